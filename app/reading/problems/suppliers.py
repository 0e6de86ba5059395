"""Suppliers from planners' tables: places, and perhaps names, availabilities, prices and rates."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.model.origin import SkippedRow
from weberkit.reading import synonyms
from weberkit.reading.formats.grid import Grid
from weberkit.reading.formats.load import on_sheet
from weberkit.reading.messages import LOG, warn
from weberkit.reading.problems.customers import Customers
from weberkit.reading.problems.sites import among_customers, with_inherited_place
from weberkit.reading.synonyms import all_words
from weberkit.reading.tables.cell_parsing import holds_number
from weberkit.reading.tables.column_choice import (
    FLAG,
    IDENTIFIER,
    SHARE,
    instead_of_amount,
    name_column,
    only_column,
    unit_in,
)
from weberkit.reading.tables.coordinate_warnings import warn_of_hemispheres, warn_of_strays
from weberkit.reading.tables.coordinates import (
    axis_columns,
    find_place,
    has_place,
    place_score,
    require_degrees,
    warn_of_other_places,
)
from weberkit.reading.tables.filters import selected
from weberkit.reading.tables.header import prepared, table_in
from weberkit.reading.tables.number_columns import Field, Holds, read_numbers
from weberkit.reading.tables.rows import Rows, read_rows
from weberkit.reading.tables.table import Table, only_table
from weberkit.reading.tables.user_choices import Choices, is_none

_OF_A_PRICE = (synonyms.PRICE, synonyms.MONEY, synonyms.CURRENCY, synonyms.MEASURE, synonyms.PURCHASE)
_OF_AN_AMOUNT = (
    synonyms.AVAILABILITY,
    synonyms.CAPACITY,
    synonyms.QUANTITY,
    synonyms.OUTPUT,
    synonyms.SPAN,
    synonyms.MEASURE,
)


@dataclass(frozen=True)
class Suppliers:
    xy: Floats
    names: list[str] | None
    availability: Floats  # inf where there is no limit
    price: Floats
    rate: Floats | None
    skipped: tuple[SkippedRow, ...]


def suppliers_table(grids: Sequence[Grid], choices: Choices, inherited: Choices) -> Table:
    """Of several sheets with coordinates, the one that is called after suppliers."""

    def score(row: list[Any]) -> int:
        return max(place_score(row, choices), place_score(row, inherited))

    tables = [table_in(grid, score) for grid in on_sheet(list(grids), choices.sheet)]
    placed = [table for table in tables if has_place(table, choices) or has_place(table, inherited)] or tables
    called = [table for table in placed if synonyms.SUPPLIER.occur_in(table.grid.sheet or "")]
    return prepared(only_table(called or placed, "the suppliers", choices.flag("sheet")))


def _is_money_per_unit(header: str) -> bool:
    """Such as "EUR/t" and "$ per ton"."""
    has_currency = synonyms.CURRENCY.occur_in(header) or any(sign in header for sign in "$€£")
    return has_currency and synonyms.MEASURE.lead(header, synonyms.CURRENCY)


def _price_columns(table: Table, given: str | None, taken: Collection[int]) -> list[int]:
    """The user's; else the one called price; else cost. "CO2 cost" and "price per km" are neither."""
    if given is not None:
        return [] if is_none(given) else [table.named(given)]
    free = [
        n for n in table.columns if n not in taken and not any(map(synonyms.LENGTH.has, all_words(table.header[n])))
    ]
    ranked = (
        [n for n in free if synonyms.PRICE.lead(table.header[n], *_OF_A_PRICE)],
        [n for n in free if synonyms.MONEY.lead(table.header[n], *_OF_A_PRICE) or _is_money_per_unit(table.header[n])],
    )
    found = synonyms.PRICE.best_of(table.header, next(filter(None, ranked), []))
    return found and [only_column(table, found, "the price", "--suppliers-price")]


def _availability_columns(table: Table, choices: Choices, taken: Collection[int], demands: Sequence[str]) -> list[int]:
    """The user's; else one called availability or capacity; else one called like the demand, or another quantity."""
    if choices.amounts:
        return [] if choices.wants_no_amount else [table.named(choices.amounts[0])]
    limits = (synonyms.AVAILABILITY, synonyms.CAPACITY, synonyms.LIMIT)
    free = [n for n in table.columns if n not in taken and instead_of_amount(table, n, limits) != SHARE]
    ranked = (
        [n for n in free if any(known.lead(table.header[n], *_OF_AN_AMOUNT) for known in limits)],
        [n for n in free if table.header[n] in demands],
        [n for n in free if synonyms.QUANTITY.lead(table.header[n], *_OF_AN_AMOUNT)],
    )
    found = next(filter(None, ranked), [])
    return found and [only_column(table, found, "the availability", choices.flag("availability"))]


def _values(rows: Rows, fields: Sequence[Field], columns: Sequence[int], default: float, meaning: str) -> Floats:
    """Those of the one column, if there is one. An empty cell takes the default."""
    if not columns:
        return np.full(len(rows.positions), default)
    values = rows.values[[own.column for own in fields].index(columns[0])]
    if len(empty := np.flatnonzero(np.isnan(values))):
        warn(f"{rows.table.row_numbers(empty)}: an empty cell in {rows.table.listed(columns)} is {meaning}")
    return np.where(np.isnan(values), default, values)


def _warn_of_amounts(table: Table, limits: Sequence[int], used: Collection[int], customers: Customers) -> None:
    """Numbers that were not used, and an availability in another unit than the demand."""
    places = [n for axis in ("lat", "lon", "x", "y") for n in axis_columns(table, axis)]  # which have their own warning
    spare = [n for n in table.columns if n not in (*used, *places) and any(map(holds_number, table.sample(n)))]
    if unused := [n for n in spare if instead_of_amount(table, n) not in (IDENTIFIER, FLAG)]:
        warn(
            f"{table.listed(unused)} of the suppliers was not used; "
            "see --suppliers-availability, --suppliers-price and --inbound-rate"
        )
    for column, demand in zip(limits, customers.demand_headers, strict=False):
        units = unit_in(table.header[column]), unit_in(demand)
        if all(units) and units[0] != units[1]:
            warn(f"{table.listed([column])} and {demand!r} seem to be in different units; nothing was converted")


def read_suppliers(
    table: Table, choices: Choices, inherited: Choices, customers: Customers, *, price: str | None, rate: str | None
) -> Suppliers:
    """``inherited`` are the customers' choices, whose table this may be. ``price`` and ``rate`` name columns."""
    is_own_table = table is not customers.table
    choices = with_inherited_place(table, choices, inherited, is_own_table)
    if (place := find_place(table, choices, customers.is_geographic)) is None:
        flags = ", ".join(choices.flag(name) for name in ("lat", "lon", "x", "y", "point"))
        raise InputError(f"found no coordinates among the columns {table.listed(table.columns)}; see {flags}")
    rates = [table.named(rate)] if rate else []
    prices = _price_columns(table, price, [*place.columns, *rates])
    limits = _availability_columns(table, choices, [*place.columns, *rates, *prices], customers.demand_headers)
    taken = [*dict.fromkeys(place.columns), *limits, *prices, *rates]
    if len(set(taken)) < len(taken):
        raise InputError(f"a column is named twice among {table.listed(taken)}")
    name = name_column(table, choices, taken, synonyms.SUPPLIER)
    used = taken if name is None else [name, *taken]

    fields = place.fields(table)
    fields += [Field(column, Holds.CAPACITY, is_optional=True) for column in limits]
    fields += [Field(column, Holds.PRICE, is_optional=True) for column in prices]
    fields += [Field(column, Holds.PRICE) for column in rates]
    numbers = read_numbers(table, fields, choices.decimal)
    require_degrees(table, place, numbers, choices)
    selection = selected(table, choices.where, choices)
    rows = read_rows(table, numbers, selection, choices)

    availability = f"availability = {table.listed(limits)}" if limits else "no limit on what they have"
    cost = f"price = {table.listed(prices)}" if prices else "no prices"
    LOG.info(
        f"Read {len(rows.positions):,} suppliers{table.on_sheet}: {place.description(table)}, {availability}, {cost}."
    )
    written = np.column_stack(rows.values[:2])
    xy = among_customers(written, table, place, customers, choices, "suppliers")
    if is_own_table:
        _warn_of_amounts(rows.table, limits, [*used, *selection.columns], customers)
        warn_of_hemispheres(rows.table, written, place)
        warn_of_other_places(rows.table, written, used, choices)
    warn_of_strays(rows.table, xy, customers.is_geographic, customers.xy)
    return Suppliers(
        xy=xy,
        names=None if name is None else rows.table.texts(name),
        availability=_values(rows, fields, limits, np.inf, "no limit"),
        price=_values(rows, fields, prices, 0.0, "a price of 0"),
        rate=rows.values[-1] if rates else None,
        skipped=rows.skipped,
    )
