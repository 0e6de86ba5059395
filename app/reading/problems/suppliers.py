"""Reading a network's table of suppliers."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.reading import synonyms
from weberkit.reading.declarations.specs import TableSpec
from weberkit.reading.declarations.tables import CUSTOMERS, SUPPLIERS
from weberkit.reading.messages import LOG, warn
from weberkit.reading.problems.customers import Customers
from weberkit.reading.problems.inputs import Inputs
from weberkit.reading.problems.side_tables import (
    in_customers_system,
    no_coordinates,
    side_place,
    side_table,
    warn_of_other_units,
    warn_of_places,
)
from weberkit.reading.tables.column_choice import FLAG, IDENTIFIER, SHARE, only_column, why_no_amount
from weberkit.reading.tables.coordinates import all_axis_columns, has_place, place_score
from weberkit.reading.tables.reader import Records, TableReader
from weberkit.reading.tables.sheet_choice import on_sheets_called, only_table, tables_in
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices

_LIMITS = synonyms.AVAILABILITY | synonyms.CAPACITY | synonyms.LIMIT
_OF_AN_AMOUNT = (
    synonyms.AVAILABILITY | synonyms.CAPACITY | synonyms.QUANTITY | synonyms.OUTPUT | synonyms.SPAN | synonyms.MEASURE
)


def _choose_sheet(inputs: Inputs, spec: TableSpec, choices: Choices) -> Table:
    """Return the table that is called after suppliers, of several with coordinates."""
    inherited = inputs.choices(CUSTOMERS)
    tables = tables_in(inputs.grids_of(spec), lambda row: place_score(row, choices, inherited), choices.sheet)
    placed = [table for table in tables if has_place(table, choices) or has_place(table, inherited)] or tables
    return only_table(on_sheets_called(placed, synonyms.SUPPLIER) or placed, "the suppliers", choices.flag("sheet"))


def _availability_columns(table: Table, choices: Choices, taken: Collection[int], demands: Sequence[str]) -> list[int]:
    """Return the user's column; else one called availability or capacity, like the demand, or like any quantity."""
    if choices.amounts:
        return [] if choices.wants_no_amount else [table.named(choices.amounts[0])]
    free = [n for n in table.columns if n not in taken and why_no_amount(table, n, _LIMITS) != SHARE]
    ranked = (
        [n for n in free if _LIMITS.lead(table.header[n], _OF_AN_AMOUNT)],
        [n for n in free if table.header[n] in demands],
        [n for n in free if synonyms.QUANTITY.lead(table.header[n], _OF_AN_AMOUNT)],
    )
    found = next(filter(None, ranked), [])
    return found and [only_column(table, found, "the availability", choices.flag("availability"))]


def _filled(table: Table, values: Floats | None, columns: Sequence[int], default: float, meaning: str) -> Floats:
    """Return a column's values with the default in its empty cells, and in all cells if there is no such column."""
    if values is None:
        return np.full(len(table.rows), default)
    if len(empty := np.flatnonzero(np.isnan(values))):
        warn(f"{table.row_numbers(empty)}: an empty cell in {table.listed(columns)} is {meaning}")
    return np.where(np.isnan(values), default, values).ravel()


def _warn_of_unused_numbers(table: Table, used: Collection[int]) -> None:
    places = all_axis_columns(table)  # which have their own warning
    spare = [n for n in table.columns if n not in (*used, *places) and table.has_numbers(n)]
    if unused := [n for n in spare if why_no_amount(table, n) not in (IDENTIFIER, FLAG)]:
        warn(
            f"{table.listed(unused)} of the suppliers was not used; "
            "see --suppliers-availability, --suppliers-price and --inbound-rate"
        )


def read_suppliers(inputs: Inputs, customers: Customers) -> Records:
    """Read the suppliers from their table, or from among the customers' rows. Each has an availability and a price."""
    table, choices = side_table(inputs, SUPPLIERS, customers, _choose_sheet)
    place, choices = side_place(table, choices, customers)
    if place is None:
        raise no_coordinates(table, choices)
    reader = TableReader(
        SUPPLIERS, table, choices, place, partial(_availability_columns, demands=customers.demand_headers)
    )
    taken = [*reader.axes, *reader.amounts, *reader.columns.values()]
    if len(set(taken)) < len(taken):
        raise InputError(f"a column is named twice among {table.listed(taken)}")
    records = reader.read()

    prices = [n for column, n in reader.columns.items() if column.name == "price"]
    limit = f"availability = {table.listed(reader.amounts)}" if reader.amounts else "no limit on what they have"
    cost = f"price = {table.listed(prices)}" if prices else "no prices"
    LOG.info(f"Read {records.count:,} suppliers{table.on_sheet}: {place.description(table)}, {limit}, {cost}.")
    xy = in_customers_system(reader, records.xy, customers, SUPPLIERS.rows)
    if table is not customers.table:
        _warn_of_unused_numbers(records.table, [*reader.used, *reader.selection.columns])
        warn_of_other_units(reader, customers)
    warn_of_places(reader, records, xy, customers)
    availability = _filled(records.table, records.amounts, reader.amounts, np.inf, "no limit")
    price = _filled(records.table, records.values.get("price"), prices, 0.0, "a price of 0")
    return replace(records, xy=xy, values={**records.values, "availability": availability, "price": price})
