"""Customers from planners' tables."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, if_known
from weberkit.model.origin import SkippedRow
from weberkit.reading import synonyms
from weberkit.reading.formats import crs as systems
from weberkit.reading.formats.grid import Grid, text_of
from weberkit.reading.formats.load import on_sheet
from weberkit.reading.messages import LOG, naming_file, warn
from weberkit.reading.problems.demand_column import (
    demand_candidates,
    demand_columns,
    demand_unit,
    report_unit_demand,
    warn_of_mixed_units,
)
from weberkit.reading.problems.depot_rows import depots_among
from weberkit.reading.problems.order_lines import has_demand, joined_demand, key_candidates, order_tables
from weberkit.reading.tables.cell_parsing import holds_number, is_missing
from weberkit.reading.tables.column_choice import amounts_called, is_numbering, name_column
from weberkit.reading.tables.coordinate_warnings import warn_of_hemispheres, warn_of_strays, warn_of_wrong_surface
from weberkit.reading.tables.coordinates import (
    Place,
    find_place,
    has_place,
    place_score,
    require_degrees,
    warn_of_other_places,
)
from weberkit.reading.tables.cost_columns import Costs, cost_fields, warn_of_unused_costs
from weberkit.reading.tables.filters import Selection, selected, shared_out
from weberkit.reading.tables.header import prepared, table_in
from weberkit.reading.tables.labels import Labelled, with_whole_labels
from weberkit.reading.tables.number_columns import Field, Holds, Numbers, read_numbers
from weberkit.reading.tables.rows import Rows, read_rows
from weberkit.reading.tables.table import Table, only_table
from weberkit.reading.tables.user_choices import Choices, is_none

_SURELY_NUMBERED = 10  # rows that count up from 0 or 1. Fewer may be x as well
_NO_DEMAND_ADVICE = "If a column is the wrong one, name the right one; --demand none gives each customer 1"


@dataclass(frozen=True)
class Elsewhere:
    """What the user says of the tables beside that of the customers."""

    sheets: tuple[str, ...] = ()  # of the same workbook, which hold facilities or candidates
    sites_where: tuple[str, ...] = ()  # picks the facilities among the customers' own rows
    sites_prefix: str = "--sites-"  # of the flag for that; in a network it picks the suppliers
    takes_sites: bool = True  # depots among the customers' rows may be read as existing sites
    orders: Sequence[Grid] | None = None  # the sheet or the file that holds the demand
    key: str | None = None
    rate: str | None = None  # the column of the rates
    costs: Costs | None = None  # if the customers are the candidates
    wants_globe: bool = False  # a unit of distance was given
    has_distances: bool = False  # so coordinates may be missing


@dataclass(frozen=True)
class Customers:
    xy: Floats  # NaN if there are none
    is_geographic: bool
    crs: Any  # of ``xy``, if it is known
    demand: Floats | None  # [J][K]
    demand_headers: list[str]
    demand_unit: str
    rate: Floats | None
    fixed_cost: Floats | None
    names: list[str] | None
    skipped: tuple[SkippedRow, ...]
    rounding: float
    table: Table  # with all its rows
    depots: tuple[str, ...]  # the conditions that pick the facilities among those rows
    labelled: Labelled

    @property
    def has_places(self) -> bool:
        return if_known(self.xy[:1]) is not None

    @property
    def amounts(self) -> Floats:
        """[J][K]: the demand, or 1 each."""
        return np.ones((len(self.xy), 1)) if self.demand is None else self.demand


def _is_called(table: Table, *known: synonyms.Names) -> bool:
    return any(one.occur_in(table.grid.sheet or "") for one in known)


def _placeless_score(row: list[Any]) -> int:
    return any(known.among(row) for known in (synonyms.DEMAND, synonyms.QUANTITY)) + any(
        known.are(cell) for known in (synonyms.NAME, synonyms.CUSTOMER) for cell in row
    )


def _customer_table(grids: Sequence[Grid], choices: Choices, elsewhere: Elsewhere) -> Table:
    """The one sheet with coordinates; of several, the one with a demand or with the customers' name."""
    sheets = on_sheet(list(grids), choices.sheet)
    if len(sheets) > 1:
        spoken_for = [*(elsewhere.orders or ()), *(on_sheet(list(grids), name)[0] for name in elsewhere.sheets)]
        sheets = [grid for grid in sheets if not any(grid is other for other in spoken_for)] or sheets
    if elsewhere.has_distances:
        sheets = list(map(with_whole_labels, sheets))
    tables = [
        table_in(grid, lambda row: place_score(row, choices) or elsewhere.has_distances * _placeless_score(row))
        for grid in sheets
    ]
    placed = [table for table in tables if has_place(table, choices)]
    if not placed and elsewhere.has_distances:
        return only_table(
            [one for one in tables if _is_called(one, synonyms.CUSTOMER)] or tables, "the customers", "--sheet"
        )
    if len(placed) < 2:
        return placed[0] if placed else max(tables, key=lambda table: len(table.rows))
    likely = [table for table in placed if not _is_called(table, synonyms.FACILITY, synonyms.SUPPLIER)] or placed
    called = [table for table in likely if _is_called(table, synonyms.CUSTOMER)]
    with_demand = [table for table in likely if demand_candidates(table, ())]
    table = only_table(with_demand or called or placed, "the customers", "--sheet")
    if called and not any(table is one for one in called):
        only_table([*called, table], "the customers", "--sheet")
    others = ", ".join(repr(other.grid.sheet) for other in placed if other is not table)
    warn(f"only sheet {table.grid.sheet!r} was read as customers, not {others}; --sites-sheet reads existing sites")
    return table


def _by_position(table: Table, choices: Choices) -> Choices:
    """For a table without a header: x, y and perhaps a demand, after a name or the rows' numbers."""
    first = table.sample(0)
    is_named = not any(holds_number(cell) for cell in first) and not all(map(is_missing, first))
    is_numbered = is_numbering(first) and len(table.header) > 2
    start = int(is_named or is_numbered)
    roles = ["x", "y", "demand"][: len(table.header) - start]

    def flags(first_column: int, count: int = 3) -> str:
        pairs = zip(("x", "y", "demand")[:count], table.columns[first_column:], strict=False)
        return " ".join(choices.flag(role, table.name_of(n)) for role, n in pairs)

    if len(table.header) - start < 2:
        raise InputError("the table has no header, and fewer than two columns of coordinates")
    if len(table.header) - start > 3:
        number, row = table.rows[0]
        raise InputError(
            f"the table has no header, and row {number} is {', '.join(map(text_of, row))[:100]}; "
            f"name the coordinates by number, as in {flags(start, 2)}, and any demand with --demand"
        )
    if is_numbered and len(table.header) == 3 and len(first) < _SURELY_NUMBERED:
        raise InputError(
            "the table has no header, and its first column may be x or the rows' numbers; "
            f"give {flags(0)}, or {flags(1)}"
        )
    taken = ", ".join([*["a name" if is_named else "a number"] * start, *roles])
    warn(f"the table has no header; its columns were taken as {taken}")
    x, y, *demand = (table.name_of(n) for n in table.columns[start:])
    return replace(choices, x=x, y=y, amounts=choices.amounts or tuple(demand))


def _no_coordinates(table: Table) -> InputError:
    return InputError(
        f"found no latitude and longitude, x and y, or points among the columns {table.listed(table.columns)}"
        f"{table.on_sheet}. Name the columns with --lat and --lon, --x and --y, or --point. "
        "Addresses and postal codes must be geocoded first, unless --distances gives a table of distances"
    )


def _order_table(
    grids: Sequence[Grid], table: Table, taken: Collection[int], choices: Choices, elsewhere: Elsewhere
) -> Table | None:
    """The table that the user names; else, if the customers have no demand, the sheet that has one for them."""
    if choices.wants_no_amount:
        return None
    if elsewhere.orders is not None:
        tables = order_tables(elsewhere.orders, choices)
        return only_table([one for one in tables if has_demand(one, choices)] or tables, "the demand", "--demand-sheet")
    sites = [on_sheet(list(grids), name)[0] for name in elsewhere.sheets]
    others = [grid for grid in grids if grid.rows and not any(grid is one for one in (table.grid, *sites))]
    sheets = order_tables(others, choices)
    tables = [one for one in sheets if has_demand(one, choices) and not has_place(one, Choices())]
    joinable = [one for one in tables if elsewhere.key or key_candidates(table, one, taken)]
    if has_demand(table, choices) and not elsewhere.key:
        for one in joinable if not choices.amounts else ():
            warn(f"sheet {one.grid.sheet!r} has a demand too, which was not used; see --demand-sheet")
        return None
    if not joinable:
        if elsewhere.key:
            raise InputError("--key joins a table of demand; name that with --demand-sheet or --demand-file")
        called = [one for one in sheets if _is_called(one, synonyms.DEMAND, synonyms.QUANTITY, synonyms.ORDERS)]
        for one in tables or called:
            flag = choices.flag("demand-sheet", one.grid.sheet)
            warn(f"sheet {one.grid.sheet!r} may hold the demand; to join it, give {flag}, --key and --demand")
        return None
    orders = only_table(joinable, "the demand", "--demand-sheet")
    warn(f"the demand was taken from sheet {orders.grid.sheet!r}; --demand none gives each customer 1 instead")
    return orders


def on_its_surface(xy: Floats, place: Place, wants_globe: bool) -> tuple[Floats, bool, Any]:
    """Projected points stay in their plane if it keeps distances. All others with a system go to WGS 84."""
    if place.crs is None:
        return xy, place.is_geographic, systems.DEGREES if place.is_geographic else None
    if not place.is_geographic:
        name = systems.name_of(place.crs)
        if not wants_globe and systems.keeps_distances(xy, place.crs):
            LOG.info(f"Distances are in the plane of {name}, whose unit is the {systems.unit_of(place.crs)}.")
            return xy, False, place.crs
        LOG.info(f"The points were taken from {name} to latitude and longitude, for true distances.")
    return systems.transformed(xy, place.crs, systems.DEGREES), True, systems.DEGREES


def _warn_of_capacities(table: Table, used: Collection[int]) -> None:
    if found := [n for n in amounts_called(table, synonyms.CAPACITY, used) if table.sample(n)]:
        warn(
            f"column {table.listed(found)} of the customers looks like a capacity, and was not used; "
            "capacities come from --capacity, --sites, --sites-where or a table of --candidates"
        )


def _find_place(table: Table, given: Choices, has_distances: bool) -> tuple[Place | None, Choices]:
    """The coordinates' columns, and the choices with those that a table without a header implies."""
    choices = given
    if not table.has_header and not given.names_a_place and not has_place(table, given):
        if has_distances and sum(any(map(holds_number, table.sample(n))) for n in table.columns[1:]) < 2:
            raise InputError("with --distances, a table of customers without coordinates needs a header")
        choices = _by_position(table, given)
    place = None if has_distances and is_none(choices.point) else find_place(table, choices)
    if place is None and not has_distances:
        raise _no_coordinates(table)
    return place, choices


def _without_depots(
    table: Table,
    demands: Sequence[Numbers],
    conditions: list[str],
    used: list[int],
    choices: Choices,
    elsewhere: Elsewhere,
) -> tuple[Selection, tuple[str, ...]]:
    """The customers' rows, and the conditions that pick the facilities among the others."""
    selection = selected(table, conditions, choices)
    if elsewhere.sites_where:
        sites = selected(table, elsewhere.sites_where, replace(choices, prefix=elsewhere.sites_prefix))
        may_be_both = elsewhere.takes_sites and sites.columns <= selection.columns
        return selection if may_be_both else selection & sites.opposite(), elsewhere.sites_where
    if found := depots_among(table, demands, selection, used, choices, may_be_sites=elsewhere.takes_sites):
        return selection & selected(table, [found], choices).opposite(), (found, *conditions)
    return selection, ()


def _points(
    rows: Rows, place: Place | None, used: list[int], given: Choices, wants_globe: bool
) -> tuple[Floats, bool, Any]:
    """As :func:`on_its_surface`, with warnings of what looks wrong. Without a place they are NaN."""
    if place is None:
        return np.full((len(rows.positions), 2), np.nan), False, None
    written = np.column_stack(rows.values[:2])
    xy, is_geographic, crs = on_its_surface(written, place, wants_globe)
    if not rows.table.grid.is_machine_written:
        warn_of_other_places(rows.table, written, used, given)
        warn_of_wrong_surface(rows.table, written, place, given)
        warn_of_hemispheres(rows.table, written, place)
        warn_of_strays(rows.table, xy, is_geographic)
    return xy, is_geographic, crs


def warn_of_customers_costs(customers: Customers, advice: str, read_elsewhere: Collection[str] = ()) -> None:
    """Warn of the columns that look like a cost and were not used.

    The facilities may come from the same table, so the headers that were ``read_elsewhere`` count as used.
    """
    table = customers.labelled.table
    used = [*customers.labelled.numbers, *(n for n in table.columns if table.header[n] in read_elsewhere)]
    rates = [n for n in table.columns if synonyms.RATE.lead(table.header[n], synonyms.OUTBOUND, synonyms.CARRIAGE)]
    if unused := [n for n in rates if n not in used]:
        warn(f"column {table.listed(unused)} was not used; as the cost per unit and distance, give it to --rate")
    warn_of_unused_costs(table, [*used, *rates], "customers", advice)


def read_customers(grids: Sequence[Grid], given: Choices, elsewhere: Elsewhere) -> Customers:
    table = prepared(_customer_table(grids, given, elsewhere))
    place, choices = _find_place(table, given, elsewhere.has_distances)
    axes = list(place.columns) if place else []
    orders = _order_table(grids, table, axes, choices, elsewhere)
    rates = [Field(table.named(elsewhere.rate), Holds.PRICE)] if elsewhere.rate else []
    costs = cost_fields(table, elsewhere.costs, [*axes, *(rate.column for rate in rates)])
    prices = [own.column for own in rates + costs]
    demands = demand_columns(table, choices, [*axes, *prices]) if orders is None else []
    name = name_column(table, choices, [*axes, *demands, *prices], synonyms.CUSTOMER)
    used = [*axes, *demands, *prices, *([] if name is None else [name])]

    fields = [*(place.fields(table) if place else ()), *(Field(column, Holds.DEMAND) for column in demands)]
    of_demands = slice(len(axes), len(fields))
    numbers = read_numbers(table, fields + rates + costs, choices.decimal)
    if place:
        require_degrees(table, place, numbers, choices)
    conditions, of_orders = shared_out(choices.where, table, orders) if orders else (list(choices.where), [])
    selection, depots = _without_depots(table, numbers[of_demands], conditions, used, choices, elsewhere)
    rows = read_rows(table, numbers, selection, choices, advice=_NO_DEMAND_ADVICE if demands else "")

    roles = {"demand": demands, "name": [] if name is None else [name]}
    chosen = [f"{role} = {table.listed(own)}" for role, own in roles.items() if own]
    chosen.insert(0, place.description(table) if place else "no coordinates")
    LOG.info(f"Read {len(rows.positions):,} rows{table.on_sheet}: {', '.join(chosen)}.")
    demand = np.column_stack(rows.values[of_demands]) if demands else None
    headers, skipped = [table.header[n] for n in demands], rows.skipped
    if orders is not None:
        with naming_file(orders.grid.file if orders.grid.file != table.grid.file else None):
            joined = joined_demand(table, rows, orders, elsewhere.key, axes, replace(choices, where=tuple(of_orders)))
        demand, headers, skipped = joined.demand, joined.headers, skipped + joined.skipped
    elif not demands and not choices.wants_no_amount:
        report_unit_demand(table, used)
    elif demands:
        warn_of_mixed_units(rows.table)

    xy, is_geographic, crs = _points(rows, place, used, given, elsewhere.wants_globe)
    if not table.grid.is_machine_written and not depots:
        _warn_of_capacities(rows.table, [*used, *selection.columns])
    return Customers(
        xy=xy,
        is_geographic=is_geographic,
        crs=crs,
        demand=demand,
        demand_headers=headers,
        demand_unit=demand_unit(headers, [own.unit for own in numbers[of_demands]]),
        rate=rows.values[len(fields)] if rates else None,
        fixed_cost=rows.values[-1] if costs else None,
        names=None if name is None else rows.table.texts(name),
        skipped=skipped,
        rounding=max(table.grid.rounding, orders.grid.rounding if orders else 0.0),
        table=table,
        depots=depots,
        labelled=Labelled(rows.table, name, [*axes, *demands, *prices], "--name"),
    )
