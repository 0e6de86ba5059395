"""Distances as rows of from, to and distance, among any other columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weberkit.files import names
from weberkit.files.distances.routes import MOST, Routes, leaning, to_customers
from weberkit.files.tables.cells import holds_number
from weberkit.files.tables.choices import Choices
from weberkit.files.tables.columns import only_column
from weberkit.files.tables.filters import selected
from weberkit.files.tables.labels import Labelled, key_of, some
from weberkit.files.tables.numbers import Field, Holds, read_numbers
from weberkit.files.tables.rows import Rows, read_rows
from weberkit.files.tables.table import Table
from weberkit.files.text import LOG, caution
from weberkit.model.candidates import MAX_DISTANCES
from weberkit.model.errors import InputError
from weberkit.model.fields import Ints, within_limit

_NO_LABELS = names.Names("rank ranking order seq sequence")
_NEARLY_ALL = 0.9  # of the pairs. In such a list, a site with a single row is likely a typing error


@dataclass(frozen=True)
class PairColumns:
    """Those that the user names."""

    start: str | None = None
    end: str | None = None
    length: str | None = None


def _distance_column(table: Table, given: str | None) -> int:
    if given is not None:
        return table.named(given)
    numeric = [n for n in table.columns if any(map(holds_number, table.sample(n)))]
    called = [
        n for n in names.DISTANCE.among(table.header) if n in numeric and "shape" not in names.words(table.header[n])
    ]
    if called:
        return only_column(table, names.DISTANCE.best_of(table.header, called), "the distance", "--distances-column")
    if len(table.header) != 3 or 2 not in numeric:
        raise InputError(
            f"cannot tell which of the columns {table.listed(table.columns)} is the distance; name it with "
            "--distances-column. A matrix needs the customers' names along its top or down its first column"
        )
    if table.has_header:
        caution(f"column {table.listed([2])} was taken as the distance")
    return 2


def _end_column(table: Table, labels: dict[int, set[str]], customers: Labelled) -> int:
    """The customers' column: by its contents, then by its header. Of two that say no more, the second."""

    def fitness(n: int) -> tuple[bool, int, float]:
        share = customers.share_in(labels[n])
        return share >= MOST, leaning(table.header[n]), share

    def customers_in(n: int) -> list[int]:
        row_of = {key: row for row, key in enumerate(customers.keys_in(labels[n], "customers", needs_all=False))}
        return [row_of.get(key_of(cell), -1) for cell in table.cells(n)]

    best = max(map(fitness, labels))
    found = [n for n in labels if fitness(n) == best]
    if not best[0]:
        customers.keys_in(labels[found[-1]], "customers")  # says who is missing
    if len(labels) > 2 and any(customers_in(n) != customers_in(found[0]) for n in found[1:]):
        only_column(table, found, "the customer", "--distances-to")
    return found[-1]


def _start_column(table: Table, labels: dict[int, set[str]], end: int, sites: Sequence[Labelled]) -> int:
    """The sites' column: one that tells the rows of a customer apart; by its contents, then by its header."""

    def fitness(n: int) -> tuple[bool, float, int, bool]:
        makes_pairs = len({*zip(table.texts(n), table.texts(end), strict=True)}) > MOST * len(table.rows)
        known = sum(one.share_in(labels[n]) for one in sites)
        return makes_pairs, known, -leaning(table.header[n]), len(labels[n]) < len(table.rows)

    return max((n for n in labels if n != end), key=fitness)


def _numbered(cells: list[Any]) -> tuple[Ints, list[Any]]:
    """A number for each cell, and the label that each number stands for."""
    position: dict[str, int] = {}
    numbers = np.array([position.setdefault(key_of(cell), len(position)) for cell in cells])
    return numbers, [cells[n] for n in np.unique(numbers, return_index=True)[1]]


def _as_matrix(rows: Rows, start: int, end: int, customers: Labelled) -> Routes:
    starts, ends, (values,) = rows.table.cells(start), rows.table.cells(end), rows.values
    (i, origins), (j, destinations) = _numbered(starts), _numbered(ends)
    both, places = _numbered(starts + ends)
    if len(origins) == len(destinations) == len(places) - 1 and 2 * len(starts) == len(places) * len(origins):
        (i, j), origins, destinations = np.split(both, 2), places, places  # a triangle lacks one place on each side
    within_limit("the number of sites x customers", len(origins) * len(destinations), MAX_DISTANCES)
    lengths = np.full((len(origins), len(destinations)), np.nan)
    lengths[i, j] = values
    for n in np.flatnonzero(~np.isclose(lengths[i, j], values, rtol=0, atol=0, equal_nan=True))[:1]:
        twins = rows.table.row_numbers(np.flatnonzero((i == i[n]) & (j == j[n])).tolist())
        raise InputError(f"{twins} differ on the distance from {some([origins[i[n]]])} to {some([destinations[j[n]]])}")
    for numbers, labels, others in ((i, origins, destinations), (j, destinations, origins)):
        counts = np.bincount(numbers)
        if (counts == 1).any() and np.median(counts) >= max(2, _NEARLY_ALL * (len(others) - 1)):
            caution(f"{some([labels[n] for n in np.flatnonzero(counts == 1)])} is in one row alone; is it misspelt?")
    return to_customers(lengths, origins, destinations, customers)


def listed_routes(
    table: Table, given: PairColumns, choices: Choices, customers: Labelled, sites: Sequence[Labelled]
) -> Routes:
    if len(table.header) < 3:
        raise InputError("distances need a matrix with the customers' names, or columns for from, to and distance")
    length = _distance_column(table, given.length)
    start, end = (None if name is None else table.named(name) for name in (given.start, given.end))
    others = [n for n in table.columns if n not in (length, start, end)]
    usable = [n for n in others if not _NO_LABELS.occur_in(table.header[n])]
    labels = {n: set(map(key_of, table.cells(n))) for n in (usable if len(usable) > 1 else others)}
    end = _end_column(table, labels, customers) if end is None else end
    start = _start_column(table, labels, end, sites) if start is None else start

    numbers = read_numbers(table, [Field(length, Holds.DISTANCE, is_optional=True)], choices.decimal)
    unnamed = {
        n: table.complaint(n, column, "")
        for column in (start, end)
        for n, cell in enumerate(table.cells(column))
        if cell == ""
    }
    is_line = ~np.isin(np.arange(len(table.rows)), list(unnamed))
    rows = read_rows(table, numbers, selected(table, (), choices), choices, complaints=unnamed, known_data=is_line)
    LOG.info(
        f"Distances: from = {table.listed([start])}, to = {table.listed([end])}, length = {table.listed([length])}."
    )
    return replace(_as_matrix(rows, start, end, customers), skipped=rows.skipped)
