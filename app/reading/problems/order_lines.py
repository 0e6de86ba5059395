"""Demand that is kept in a table of its own, with a line per customer or per order, and joined on a key."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.model.origin import SkippedRow
from weberkit.reading import synonyms
from weberkit.reading.declarations.tables import ORDER_LINES
from weberkit.reading.formats.grid import Grid
from weberkit.reading.messages import LOG, warn
from weberkit.reading.problems.customer_sheet import sheets_of_other_tables
from weberkit.reading.problems.demand_column import demand_candidates, demand_columns, warn_of_mixed_units
from weberkit.reading.problems.inputs import Inputs
from weberkit.reading.synonyms import all_words, words
from weberkit.reading.tables.cell_parsing import is_missing
from weberkit.reading.tables.coordinates import has_place
from weberkit.reading.tables.header import count_named, prepared, table_in
from weberkit.reading.tables.labels import first_repeat, key_of, keys_of
from weberkit.reading.tables.reader import TableReader
from weberkit.reading.tables.sheet_choice import on_sheets_called, only_table
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.totals_and_notes import is_summary, is_total
from weberkit.reading.tables.user_choices import Choices, shell_quoted

_BY_CONTENTS = 3  # the rank of two columns whose headers say nothing. That is never enough


def _tables_of_lines(grids: Sequence[Grid], choices: Choices) -> list[Table]:
    """Return the table of each grid, under the header that best names a demand and a customer."""

    def score(row: list[Any]) -> int:
        known = bool(synonyms.GOODS.among(row)) + bool(synonyms.CUSTOMER.among(row))
        return 2 * count_named(row, choices.amounts) + known

    return [table_in(grid, score) for grid in grids]


def _has_demand(table: Table, choices: Choices) -> bool:
    return all(table.find(name) for name in choices.amounts) if choices.amounts else bool(demand_candidates(table, ()))


def order_table(
    inputs: Inputs, named: Sequence[Grid] | None, customers: Table, taken: Collection[int], choices: Choices
) -> Table | None:
    """Return the table among the ``named`` sheets; else, if the customers have no demand, a sheet that has theirs."""
    if choices.wants_no_amount:
        return None
    if named is not None:
        tables = _tables_of_lines(named, choices)
        return only_table(
            [one for one in tables if _has_demand(one, choices)] or tables, "the demand", "--demand-sheet"
        )
    key = inputs.options.get("key")
    spoken_for = [customers.grid, *sheets_of_other_tables(inputs)]
    others = [grid for grid in inputs.grids if grid.rows and not any(grid is one for one in spoken_for)]
    sheets = _tables_of_lines(others, choices)
    tables = [one for one in sheets if _has_demand(one, choices) and not has_place(one, Choices())]
    joinable = [one for one in tables if key or _key_candidates(customers, one, taken)]
    if _has_demand(customers, choices) and not key:
        for one in joinable if not choices.amounts else ():
            warn(f"sheet {one.grid.sheet!r} has a demand too, which was not used; see --demand-sheet")
        return None
    if not joinable:
        if key:
            raise InputError("--key joins a table of demand; name that with --demand-sheet or --demand-file")
        for one in tables or on_sheets_called(sheets, synonyms.GOODS | synonyms.ORDERS):
            flag = choices.flag("demand-sheet", one.grid.sheet)
            warn(f"sheet {one.grid.sheet!r} may hold the demand; to join it, give {flag}, --key and --demand")
        return None
    orders = only_table(joinable, "the demand", "--demand-sheet")
    warn(f"the demand was taken from sheet {orders.grid.sheet!r}; --demand none gives each customer 1 instead")
    return orders


def _key_rank(own: str, theirs: str, is_text: bool) -> int:
    """Rank how surely two headers name one thing, with 0 the surest. Two columns of small numbers match by chance."""
    if (synonyms.CUSTOMER | synonyms.RECIPIENT).occur_in(theirs) or "ship to" in " ".join(words(theirs)):
        return 0
    if all_words(own) == all_words(theirs):
        return 1
    if is_text or (words(own) and {*words(own)} < {*words(theirs)} and synonyms.PLACE.occur_in(theirs)):
        return 2
    return _BY_CONTENTS


def _key_candidates(customers: Table, orders: Table, taken: Collection[int]) -> list[tuple[int, int]]:
    """Return pairs of a customers' column without repeats, and an orders' column most of whose cells are in it."""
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
                ranked[own, theirs] = rank, -share
    best = [pair for pair, rank in ranked.items() if rank == min(ranked.values()) and rank[0] < _BY_CONTENTS]
    # A bare "ID" of the lines may be their own. Then any other column that fits as well is a rival.
    for own, theirs in best[:1]:
        if synonyms.IDENTIFIER.are(orders.header[theirs]) and len(set(orders.cells(theirs))) == len(orders.rows):
            best += [pair for pair in ranked if pair[0] == own and pair not in best]
    return best


def _matches(customers: Table, orders: Table, pair: tuple[int, int]) -> list[int]:
    """Return the position of each line's customer, or -1 if it has none."""
    position = {key: n for n, key in enumerate(keys_of(customers, pair[0])) if key}
    return [position.get(key, -1) for key in keys_of(orders, pair[1])]


def _key_columns(customers: Table, orders: Table, key: str | None, taken: Collection[int]) -> tuple[int, int]:
    if key is not None:
        own, equals, theirs = key.partition("=")
        return customers.named(own), orders.named(theirs if equals else own)
    pairs = _key_candidates(customers, orders, taken)
    if not pairs:
        raise InputError(
            f"found no key that joins the customers ({customers.listed(customers.columns)}) to their demand "
            f"({orders.listed(orders.columns)}); name both columns with --key COLUMN=COLUMN"
        )
    if any(_matches(customers, orders, pair) != _matches(customers, orders, pairs[0]) for pair in pairs[1:]):
        flags = (f"--key {shell_quoted(f'{customers.name_of(own)}={orders.name_of(theirs)}')}" for own, theirs in pairs)
        raise InputError(f"more than one key could join the customers to their demand; choose {' or '.join(flags)}")
    return pairs[0]


def summed_demand(
    inputs: Inputs, customers: Table, kept: Table, orders: Table, taken: Collection[int], choices: Choices
) -> tuple[Floats, list[str], tuple[SkippedRow, ...]]:
    """Return the demand of each of the ``kept`` customers as the sum of its lines, its headers, and the skipped lines.

    A line of a customer who was left out goes with it. A line of nobody is a bad row.
    """
    orders = prepared(orders)
    own, theirs = _key_columns(customers, orders, inputs.options.get("key"), taken)
    if repeat := first_repeat(key or None for key in keys_of(kept, own)):
        raise kept.fault(repeat[1], own, f"is in row {kept.rows[repeat[0]][0]} too, so it cannot be the key")
    reader = TableReader(ORDER_LINES, orders, choices, find_amount=demand_columns, reserved=[theirs])
    if not reader.amounts:
        raise InputError(
            f"none of the columns {orders.listed(orders.columns)} looks like a demand; name it with --demand"
        )

    is_known = np.array(_matches(customers, orders, (own, theirs))) >= 0
    owners = np.array(_matches(kept, orders, (own, theirs)))
    unknown = f"is not in column {customers.listed([own])} of the customers"
    complaints = {n: orders.complaint(n, theirs, unknown) for n in np.flatnonzero(~is_known).tolist()}
    selection = replace(reader.selection, is_wanted=reader.selection.is_wanted & ((owners >= 0) | ~is_known))
    is_line = is_known & [not is_total(row, [theirs]) or not is_summary(row, [theirs]) for _, row in orders.rows]
    lines = reader.read(selection, complaints=complaints, known_data=is_line)
    warn_of_mixed_units(lines.table)

    owners, count = owners[lines.positions], len(kept.rows)
    LOG.info(
        f"Summed {orders.listed(reader.amounts)} over {len(owners):,} rows{orders.on_sheet}, "
        f"where {orders.listed([theirs])} is a customer's {customers.listed([own])}."
    )
    if len(idle := np.setdiff1d(np.arange(count), owners)):
        warn(f"{len(idle):,} customer(s) have no line of demand, and so a demand of 0: {kept.row_numbers(idle)}")
    assert lines.amounts is not None
    demand = np.column_stack([np.bincount(owners, values, count) for values in lines.amounts.T]).astype(float)
    return demand, [orders.header[n] for n in reader.amounts], lines.skipped
