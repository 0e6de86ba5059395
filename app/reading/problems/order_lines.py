"""Demand that is kept in a table of its own, with a line per customer or per order, and joined on a key."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.model.origin import SkippedRow
from weberkit.reading import synonyms
from weberkit.reading.formats.grid import Grid
from weberkit.reading.messages import LOG, warn
from weberkit.reading.problems.demand_column import demand_candidates, demand_columns, warn_of_mixed_units
from weberkit.reading.synonyms import all_words, words
from weberkit.reading.tables.cell_parsing import is_missing
from weberkit.reading.tables.filters import selected
from weberkit.reading.tables.header import prepared, table_in
from weberkit.reading.tables.labels import key_of
from weberkit.reading.tables.number_columns import Field, Holds, read_numbers
from weberkit.reading.tables.rows import Rows, read_rows
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.totals_and_notes import is_summary, is_total
from weberkit.reading.tables.user_choices import Choices, typed

_BY_CONTENTS = 3  # the rank of two columns whose headers say nothing. That is never enough


@dataclass(frozen=True)
class Joined:
    """The summed demand of each customer that was kept."""

    demand: Floats  # [J][K]
    headers: list[str]
    skipped: tuple[SkippedRow, ...]


def order_tables(grids: Sequence[Grid], choices: Choices) -> list[Table]:
    """The tables that have the demand's columns."""
    given = {all_words(name) for name in choices.amounts}

    def score(row: list[Any]) -> int:
        named = sum(all_words(cell) in given for cell in row)
        return (
            2 * named
            + bool(synonyms.DEMAND.among(row) or synonyms.QUANTITY.among(row))
            + bool(synonyms.CUSTOMER.among(row))
        )

    return [table_in(grid, score) for grid in grids]


def has_demand(table: Table, choices: Choices) -> bool:
    return all(table.find(name) for name in choices.amounts) if choices.amounts else bool(demand_candidates(table, ()))


def _key_rank(own: str, theirs: str, is_text: bool) -> int | None:
    """How surely two headers name one thing; 0 is surest. Two columns of small numbers match by chance."""
    if (
        synonyms.CUSTOMER.occur_in(theirs)
        or synonyms.RECIPIENT.occur_in(theirs)
        or "ship to" in " ".join(words(theirs))
    ):
        return 0
    if all_words(own) == all_words(theirs):
        return 1
    if is_text or (words(own) and {*words(own)} < {*words(theirs)} and synonyms.PLACE.occur_in(theirs)):
        return 2
    return None


def key_candidates(customers: Table, orders: Table, taken: Collection[int]) -> list[tuple[int, int]]:
    """Pairs of a customers' column without repeats, and an orders' column most of whose cells are in it."""
    amounts = demand_candidates(orders, ())
    ranked: dict[tuple[int, int], tuple[int, float]] = {}
    for own in (n for n in customers.columns if n not in taken):
        keys = [key_of(cell) for cell in customers.cells(own) if not is_missing(cell)]
        known = set(keys)
        if 2 * len(known) <= len(keys):
            continue
        for theirs in (n for n in orders.columns if n not in amounts):
            cells = [key_of(cell) for cell in orders.sample(theirs)]
            share = sum(cell in known for cell in cells) / max(1, len(cells))
            rank = _key_rank(customers.header[own], orders.header[theirs], not any(map(str.isdigit, cells)))
            if share >= 0.5:
                ranked[own, theirs] = _BY_CONTENTS if rank is None else rank, -share
    best = [pair for pair, rank in ranked.items() if rank == min(ranked.values()) and rank[0] < _BY_CONTENTS]
    # A bare "ID" of the lines may be their own. Then any other column that fits as well is a rival.
    for own, theirs in best[:1]:
        if synonyms.IDENTIFIER.are(orders.header[theirs]) and len(set(orders.cells(theirs))) == len(orders.rows):
            best += [pair for pair in ranked if pair[0] == own and pair not in best]
    return best


def _matches(customers: Table, orders: Table, pair: tuple[int, int]) -> list[int]:
    """For each line, its customer's position; -1 if there is none."""
    position = {key: n for n, key in enumerate(map(key_of, customers.cells(pair[0]))) if key}
    return [position.get(key_of(cell), -1) for cell in orders.cells(pair[1])]


def _key_columns(customers: Table, orders: Table, key: str | None, taken: Collection[int]) -> tuple[int, int]:
    if key is not None:
        own, equals, theirs = key.partition("=")
        return customers.named(own), orders.named(theirs if equals else own)
    pairs = key_candidates(customers, orders, taken)
    if not pairs:
        raise InputError(
            f"found no key that joins the customers ({customers.listed(customers.columns)}) to their demand "
            f"({orders.listed(orders.columns)}); name both columns with --key COLUMN=COLUMN"
        )
    if any(_matches(customers, orders, pair) != _matches(customers, orders, pairs[0]) for pair in pairs[1:]):
        flags = (f"--key {typed(f'{customers.name_of(own)}={orders.name_of(theirs)}')}" for own, theirs in pairs)
        raise InputError(f"more than one key could join the customers to their demand; choose {' or '.join(flags)}")
    return pairs[0]


def _require_distinct_keys(customers: Table, column: int) -> None:
    first: dict[str, int] = {}
    for n, key in enumerate(map(key_of, customers.cells(column))):
        if key and first.setdefault(key, n) != n:
            raise customers.fault(n, column, f"is in row {customers.rows[first[key]][0]} too, so it cannot be the key")


def joined_demand(
    customers: Table, kept: Rows, orders: Table, key: str | None, taken: Collection[int], choices: Choices
) -> Joined:
    """Sum each customer's lines. A line of a customer who was left out goes with it; one of nobody is a bad row."""
    orders = prepared(orders)
    own, theirs = _key_columns(customers, orders, key, taken)
    _require_distinct_keys(kept.table, own)
    columns = demand_columns(orders, choices, [theirs])
    if not columns:
        raise InputError(
            f"none of the columns {orders.listed(orders.columns)} looks like a demand; name it with --demand"
        )

    is_known = np.array(_matches(customers, orders, (own, theirs))) >= 0
    owners = np.array(_matches(kept.table, orders, (own, theirs)))
    unknown = f"is not in column {customers.listed([own])} of the customers"
    complaints = {n: orders.complaint(n, theirs, unknown) for n in np.flatnonzero(~is_known).tolist()}
    selection = selected(orders, choices.where, choices)
    selection = replace(selection, is_wanted=selection.is_wanted & ((owners >= 0) | ~is_known))
    numbers = read_numbers(orders, [Field(column, Holds.DEMAND) for column in columns], choices.decimal)
    is_line = is_known & [not is_total(row, [theirs]) or not is_summary(row, [theirs]) for _, row in orders.rows]
    lines = read_rows(orders, numbers, selection, choices, complaints=complaints, known_data=is_line)
    warn_of_mixed_units(lines.table)

    owners = owners[lines.positions]
    count = len(kept.positions)
    LOG.info(
        f"Summed {orders.listed(columns)} over {len(owners):,} rows{orders.on_sheet}, "
        f"where {orders.listed([theirs])} is a customer's {customers.listed([own])}."
    )
    if len(idle := np.setdiff1d(np.arange(count), owners)):
        warn(f"{len(idle):,} customer(s) have no line of demand, and so a demand of 0: {kept.table.row_numbers(idle)}")
    demand = np.column_stack([np.bincount(owners, values, count) for values in lines.values]).astype(float)
    return Joined(demand, [orders.header[n] for n in columns], lines.skipped)
