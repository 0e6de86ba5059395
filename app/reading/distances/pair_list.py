"""Distances as rows of from, to and distance, among any other columns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from weberkit.model.candidates import MAX_DISTANCES
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, Ints, within_limit
from weberkit.reading.declarations.tables import DISTANCES
from weberkit.reading.distances.direction import Side, customers_side
from weberkit.reading.distances.pair_columns import chosen_columns
from weberkit.reading.distances.routes import Routes, to_customers
from weberkit.reading.messages import LOG, warn
from weberkit.reading.tables.cell_parsing import is_error
from weberkit.reading.tables.cost_columns import warn_of_unused_costs
from weberkit.reading.tables.labels import Labelled, key_of, listed_labels
from weberkit.reading.tables.number_columns import error_complaint
from weberkit.reading.tables.reader import Records, TableReader
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices
from weberkit.reading.units import symbol_of, unit_in_header

_NEARLY_ALL = 0.9  # of the pairs. In such a list, a site with a single row is likely a typing error


def _numbered(cells: list[Any]) -> tuple[Ints, list[Any]]:
    """Return a number for each cell, and the label that each number stands for."""
    position: dict[str, int] = {}
    numbers = np.array([position.setdefault(key_of(cell), len(position)) for cell in cells])
    return numbers, [cells[n] for n in np.unique(numbers, return_index=True)[1]]


def _as_matrix(rows: Records, start: int, end: int) -> tuple[Floats, list[Any], list[Any]]:
    """Return the distances as a matrix, with the labels of its rows and those of its columns."""
    assert rows.amounts is not None
    starts, ends, values = rows.table.cells(start), rows.table.cells(end), rows.amounts[:, 0]
    (i, origins), (j, destinations) = _numbered(starts), _numbered(ends)
    both, places = _numbered(starts + ends)
    if len(origins) == len(destinations) == len(places) - 1 and 2 * len(starts) == len(places) * len(origins):
        (i, j), origins, destinations = np.split(both, 2), places, places  # a triangle lacks one place on each side
    within_limit("the number of sites x customers", len(origins) * len(destinations), MAX_DISTANCES)
    lengths = np.full((len(origins), len(destinations)), np.nan)
    lengths[i, j] = values
    for n in np.flatnonzero(~np.isclose(lengths[i, j], values, rtol=0, atol=0, equal_nan=True))[:1]:
        twins = rows.table.row_numbers(np.flatnonzero((i == i[n]) & (j == j[n])).tolist())
        origin, destination = listed_labels([origins[i[n]]]), listed_labels([destinations[j[n]]])
        raise InputError(f"{twins} differ on the distance from {origin} to {destination}")
    for numbers, labels, others in ((i, origins, destinations), (j, destinations, origins)):
        counts = np.bincount(numbers)
        if (counts == 1).any() and np.median(counts) >= max(2, _NEARLY_ALL * (len(others) - 1)):
            lone = [labels[n] for n in np.flatnonzero(counts == 1)]
            warn(f"{listed_labels(lone)} is in one row alone; is it misspelt?")
    return lengths, origins, destinations


def listed_routes(table: Table, choices: Choices, customers: Labelled, sites: Sequence[Labelled]) -> Routes:
    start, end, length = chosen_columns(table, choices, customers, sites)
    reader = TableReader(DISTANCES, table, choices, find_amount=lambda *_: [length])
    unnamed = {
        n: table.complaint(n, column, error_complaint(cell))
        for column in (start, end)
        for n, cell in enumerate(table.cells(column))
        if cell == "" or is_error(cell)
    }
    is_line = np.array(["" not in ends for ends in zip(table.cells(start), table.cells(end), strict=True)], bool)
    rows = reader.read(complaints=unnamed, known_data=is_line)
    lengths, origins, destinations = _as_matrix(rows, start, end)
    if not choices.columns.keys() & {"from", "to"}:
        first, second = (
            Side(labels, table.header[n], f"column {table.listed([n])}", choices.flag("to", table.name_of(n)))
            for n, labels in ((start, origins), (end, destinations))
        )
        if customers_side(first, second, lengths, customers, sites) is first:
            start, end = end, start
            lengths, origins, destinations = lengths.T, destinations, origins
    site, customer, distance = (table.listed([n]) for n in (start, end, length))
    LOG.info(f"Distances: site = {site}, customer = {customer}, length = {distance}.")
    warn_of_unused_costs(table, (start, end, length), "distances", "--distances-column names what a delivery costs")
    unit = symbol_of(reader.amount_numbers()[0].unit) or unit_in_header(table.header[length])
    return replace(to_customers(lengths, origins, destinations, customers, unit), skipped=rows.skipped)
