"""Facilities from planners' tables: names, capacities and, for existing sites, coordinates."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.model.origin import SkippedRow
from weberkit.reading import synonyms
from weberkit.reading.formats import crs as systems
from weberkit.reading.formats.grid import Grid
from weberkit.reading.formats.load import on_sheet
from weberkit.reading.messages import LOG, warn
from weberkit.reading.problems.customers import Customers
from weberkit.reading.synonyms import all_words, words
from weberkit.reading.tables.cell_parsing import holds_number, to_degrees
from weberkit.reading.tables.column_choice import (
    amounts_called,
    instead_of_amount,
    is_numbering,
    name_column,
    only_column,
    spare_amounts,
    unit_in,
)
from weberkit.reading.tables.coordinate_warnings import warn_of_hemispheres, warn_of_strays
from weberkit.reading.tables.coordinates import (
    Place,
    axis_columns,
    find_place,
    has_place,
    place_score,
    require_degrees,
    warn_of_other_places,
)
from weberkit.reading.tables.cost_columns import (
    Costs,
    cost_fields,
    is_called_fixed_cost,
    looks_like_cost,
    warn_of_unused_costs,
)
from weberkit.reading.tables.filters import selected
from weberkit.reading.tables.header import prepared, table_in
from weberkit.reading.tables.labels import Labelled, with_whole_labels
from weberkit.reading.tables.number_columns import Field, Holds, Numbers, read_numbers
from weberkit.reading.tables.rows import Rows, read_rows
from weberkit.reading.tables.table import Table, only_table
from weberkit.reading.tables.user_choices import PLACE_FLAGS, Choices, is_none

_NOT_THE_WHOLE = synonyms.Names("used free remaining spare available unused min minimum vehicle truck")
_ADDRESS = synonyms.Names("address street zip postcode plz adresse dirección endereço indirizzo адрес 地址 住所")


@dataclass(frozen=True)
class Sites:
    names: list[str]
    capacity: Floats  # [I][1] or [I][K]; NaN where none is given
    fixed: Floats  # [I][2]; NaN where free
    fixed_cost: Floats  # [I]; NaN where none is given
    skipped: tuple[SkippedRow, ...] = ()
    rounding: float = 0.0
    labelled: Labelled | None = None


NO_SITES = Sites([], np.empty((0, 1)), np.empty((0, 2)), np.empty(0))


def _score(row: list[Any], choices: Choices, inherited: Choices) -> int:
    given = {all_words(name) for name in (choices.name, *choices.amounts) if name}
    return (
        max(place_score(row, choices), place_score(row, inherited))
        + 2 * sum(all_words(cell) in given for cell in row)
        + bool(synonyms.CAPACITY.among(row))
        + bool(synonyms.NAME.among(row) or any(map(synonyms.FACILITY.are, row)))
    )


def sites_table(grids: Sequence[Grid], choices: Choices, inherited: Choices, *, has_distances: bool = False) -> Table:
    """Of several sheets, the one that is called after facilities. Beside distances, any list of labels will do."""
    if has_distances:
        grids = list(map(with_whole_labels, grids))
    tables = [
        table_in(grid, lambda row: _score(row, choices, inherited)) for grid in on_sheet(list(grids), choices.sheet)
    ]
    is_named = choices.names_a_place or choices.amounts or choices.name
    fitting = [one for one in tables if is_named or has_place(one, choices) or _score(one.header, choices, inherited)]
    fitting = fitting or [one for one in tables if has_distances and one.has_header]
    if not fitting:
        flags = ", ".join(choices.flag(name) for name in ("name", "capacity", "lat", "lon", "x", "y"))
        raise InputError(
            "cannot find the table of facilities; it needs a header with a name, a capacity or coordinates. "
            f"Or name its columns, with {flags}"
        )
    called = [
        one for one in fitting if any(known.occur_in(one.grid.sheet) for known in (synonyms.FACILITY, synonyms.CENTER))
    ]
    return prepared(only_table(called if len(called) == 1 else fitting, "the facilities", choices.flag("sheet")))


def with_inherited_place(table: Table, choices: Choices, inherited: Choices, is_own_table: bool) -> Choices:
    """The customers' flags serve where the facilities have none. A column's number is only a last resort."""
    if choices.names_a_place or choices.point_order or not has_place(table, inherited):
        return choices
    flags = {name: getattr(inherited, name) for name in PLACE_FLAGS}
    is_by_number = any(value and value.isdigit() and value not in table.header for value in flags.values())
    if is_own_table and is_by_number and has_place(table, choices):
        return choices
    return replace(choices, **flags)


def _could_be_coordinate(cells: Sequence[Any], customers: Customers) -> bool:
    """On the globe, angles with fractions. In the plane, numbers within a width of the customers'."""
    readings = ([to_degrees(cell, mark, compass) for mark in ".," for compass in ("NS", "EW")] for cell in cells)
    values = np.array([known[0] for found in readings if (known := [one for one in found if one is not None])])
    if len(values) == 0:
        return False
    if customers.is_geographic:
        return bool((np.abs(values) <= 180).all() and (values % 1 != 0).any())
    low, high = customers.xy.min(), customers.xy.max()
    return bool(((2 * low - high <= values) & (values <= 2 * high - low)).all()) and not is_numbering(cells)


def _require_no_hidden_place(table: Table, taken: Collection[int], customers: Customers, choices: Choices) -> None:
    """Without coordinates every facility is placed anew. So ask if some columns could be coordinates."""
    axes = ("lat", "lon") if customers.is_geographic else ("x", "y")
    advice = f"name them with {choices.flag(axes[0])} and {choices.flag(axes[1])}"
    advice += f", or give {choices.flag('point', 'none')} to place every facility anew"
    if stray := [n for axis in ("lat", "lon", "x", "y") for n in axis_columns(table, axis)]:
        raise InputError(f"column {table.listed(stray[:1])} has no second coordinate beside it; {advice}")
    spare = [n for n in table.columns if n not in taken and not synonyms.MONEY.occur_in(table.header[n])]
    fitting = [n for n in spare if _could_be_coordinate(table.sample(n), customers)]
    if len(fitting) > 1:
        raise InputError(f"the columns {table.listed(fitting)} could be coordinates; {advice}")
    addresses = [
        n for known in (_ADDRESS, synonyms.PLACE, synonyms.POINT) for n in known.among(table.header) if table.sample(n)
    ]
    if addresses:
        warn(f"column {table.listed(addresses[:1])} holds no coordinates, so every facility is placed anew")


def _commodity_columns(table: Table, commodities: Sequence[str], taken: Collection[int], flag: str) -> list[int]:
    """A column with the name of each commodity, such as "capacity frozen" for "demand frozen"."""

    def own_words(header: str) -> set[str]:
        generic = (synonyms.CAPACITY, synonyms.DEMAND, synonyms.LIMIT)
        return {word for word in words(header) if not any(known.has(word) for known in generic)}

    free = [n for n in table.columns if n not in taken]
    own = [[n for n in free if own_words(table.header[n]) == own_words(name)] for name in commodities]
    if all(len(columns) == 1 for columns in own) and len({columns[0] for columns in own}) == len(own):
        return [columns[0] for columns in own]
    if amounts_called(table, synonyms.CAPACITY, taken) or any(own):
        raise InputError(
            f"with several commodities each needs its own capacity column, such as 'capacity {commodities[0]}'; "
            f"or name them in order, by repeating {flag}"
        )
    return []


def _capacity_columns(table: Table, choices: Choices, demands: Sequence[str], taken: Collection[int]) -> list[int]:
    """The user's; else one called capacity, or "max" of what the demand is. Where one might be meant, ask."""
    flag = choices.flag("capacity")
    if choices.wants_no_amount:
        return []
    if choices.amounts:
        if len(choices.amounts) != max(1, len(demands)):
            raise InputError(f"give {flag} once for each commodity, so {max(1, len(demands))} time(s)")
        return [table.named(name) for name in choices.amounts]
    if len(demands) > 1:
        return _commodity_columns(table, demands, taken, flag)

    called = [n for n in synonyms.CAPACITY.among(table.header) if n not in taken]
    found = [n for n in amounts_called(table, synonyms.CAPACITY, taken) if not _NOT_THE_WHOLE.occur_in(table.header[n])]
    found += [n for n in called if n not in found and synonyms.CAPACITY.are(table.header[n]) and _is_text(table, n)]
    limits = [n for n in amounts_called(table, synonyms.LIMIT, taken) if n not in called]
    of_the_demand = [n for n in limits if demands and {*words(demands[0])} < {*words(table.header[n])}]
    if found or of_the_demand:
        return [
            only_column(table, synonyms.CAPACITY.best_of(table.header, found or of_the_demand), "the capacity", flag)
        ]
    parts = [n for n in called if instead_of_amount(table, n) is None and not synonyms.MONEY.occur_in(table.header[n])]
    quantities = amounts_called(table, synonyms.QUANTITY, taken) if called else []
    if doubtful := list(dict.fromkeys(limits + quantities + parts)):
        raise InputError(
            f"which column is the capacity, if any: {table.listed(dict.fromkeys(doubtful + called))}? "
            f"Give {choices.flag('capacity', table.name_of(doubtful[0]))}, or {flag} none"
        )
    return []


def _is_text(table: Table, column: int) -> bool:
    """Such as "unlimited" in every row. Under a plain name it is read all the same, cell by cell."""
    return not any(map(holds_number, table.sample(column)))


def _half_places(table: Table, numbers: Sequence[Numbers]) -> dict[int, str]:
    """Complaints of the rows with one coordinate alone."""
    found = {}
    for own, other in (numbers, numbers[::-1]):
        for n in np.flatnonzero(np.isnan(own.values) & ~np.isnan(other.values)).tolist():
            found[n] = table.complaint(n, own.field.column, "")
    return found


def among_customers(
    xy: Floats, table: Table, place: Place, customers: Customers, choices: Choices, what: str = "facilities"
) -> Floats:
    """The points in the customers' coordinates."""
    own = place.crs if place.crs is not None else systems.DEGREES if place.is_geographic else None
    if own is not None and customers.crs is not None:
        return systems.transformed(xy, own, customers.crs)
    if place.is_geographic != customers.is_geographic:
        raise InputError(
            f"{what} and customers must both have latitude and longitude, or both x and y; to read these "
            f"like the customers', give {place.flags(table, choices, geographic=customers.is_geographic)}"
        )
    return xy


def _warn_of_limits(
    rows: Rows, limits: Sequence[int], used: Collection[int], customers: Customers, choices: Choices
) -> None:
    """Columns that might have been the capacity, and a capacity in another unit than the demand."""
    table = rows.table
    unused = {n for known in (synonyms.CAPACITY, synonyms.LIMIT) for n in known.among(table.header) if table.sample(n)}
    unused = (unused if limits else unused | {*spare_amounts(table, used)}) - {*used}
    if unused := {n for n in unused if not (synonyms.MONEY.occur_in(table.header[n]) or looks_like_cost(table, n))}:
        warn(
            f"{table.listed(sorted(unused))} of the facilities was not used; "
            f"{choices.flag('capacity')} names the capacity, and --fixed-cost the fixed cost"
        )
    for column, demand in zip(limits, customers.demand_headers, strict=False):
        units = unit_in(table.header[column]), unit_in(demand)
        if all(units) and units[0] != units[1]:
            warn(f"{table.listed([column])} and {demand!r} seem to be in different units; nothing was converted")


def read_sites(
    table: Table,
    choices: Choices,
    inherited: Choices,
    customers: Customers,
    costs: Costs | None = None,
    *,
    are_candidates: bool = False,
    has_distances: bool = False,
) -> Sites:
    """``inherited`` are the customers' choices. The table may be the customers' own.

    Candidates need their places, unless there is a table of distances. If the customers have none, see ``own_places``.
    """
    is_own_table, needs_places = table is not customers.table, are_candidates and not has_distances
    place = None
    if not is_none(choices.point) and customers.has_places:
        choices = with_inherited_place(table, choices, inherited, is_own_table)
        place = find_place(table, choices, customers.is_geographic)
    if needs_places and place is None:
        flags = ", ".join(choices.flag(name) for name in ("lat", "lon", "x", "y", "point"))
        raise InputError(f"found no coordinates among the columns {table.listed(table.columns)}; see {flags}")
    taken = list(place.columns) if place else []
    prices = cost_fields(table, costs, taken)
    taken += [price.column for price in prices]
    demands = [] if is_own_table else [n for n in table.columns if table.header[n] in customers.demand_headers]
    limits = _capacity_columns(table, choices, customers.demand_headers, taken + demands)
    name = name_column(table, choices, taken + limits + demands, synonyms.FACILITY)
    used = [*([] if name is None else [name]), *dict.fromkeys(taken), *limits]
    if place is None and not is_none(choices.point) and not has_distances:
        _require_no_hidden_place(table, used, customers, choices)

    fields = place.fields(table, is_optional=not are_candidates) if place else []
    fields += [Field(column, Holds.CAPACITY, is_optional=True) for column in limits]
    of_limits = slice(len(fields) - len(limits), len(fields))
    fields += prices
    numbers = read_numbers(table, fields, choices.decimal)
    if place:
        require_degrees(table, place, numbers, choices)
    selection = selected(table, choices.where, choices)
    rows = read_rows(table, numbers, selection, choices, complaints=_half_places(table, numbers[:2]) if place else {})

    count = len(rows.positions)
    written = np.column_stack(rows.values[:2]) if place else np.full((count, 2), np.nan)
    fixed = among_customers(written, table, place, customers, choices) if place else written
    capacity = np.column_stack(rows.values[of_limits]) if limits else np.full((count, 1), np.nan)
    is_fixed = ~np.isnan(fixed[:, 0])
    what = (
        f"candidates{table.on_sheet}"
        if are_candidates
        else f"facilities{table.on_sheet}" + ("" if has_distances else f", {is_fixed.sum()} of them fixed,")
    )
    LOG.info(f"Read {count:,} {what} from {table.listed(used)}.")
    if not choices.wants_no_amount:
        axes = [n for axis in ("lat", "lon", "x", "y") for n in axis_columns(table, axis)] if has_distances else []
        _warn_of_limits(rows, limits, [*used, *selection.columns, *axes], customers, choices)
    declined = [n for n in table.columns if costs is None and is_called_fixed_cost(table.header[n])]
    of_customers = [] if is_own_table else customers.labelled.numbers
    whose = "candidates" if are_candidates else "facilities"
    warn_of_unused_costs(rows.table, [*used, *declined, *of_customers], whose, "--fixed-cost names the fixed cost")
    if fields and not has_distances and len(bare := np.flatnonzero(~is_fixed & np.isnan(capacity).all(axis=1))):
        warn(f"{rows.table.row_numbers(bare)}: with no coordinates and no capacity, this is a facility to be placed")
    placed = rows.table.with_rows(np.flatnonzero(is_fixed).tolist())
    if place and is_own_table:
        warn_of_hemispheres(placed, written[is_fixed], place)
        warn_of_other_places(placed, written[is_fixed], used, choices)
    if place:
        warn_of_strays(placed, fixed[is_fixed], customers.is_geographic, customers.xy)
    labels = [""] * count if name is None else rows.table.texts(name)
    fixed_cost = rows.values[-1] if prices else np.full(count, np.nan)
    if prices and not are_candidates and len(empty := np.flatnonzero(np.isnan(fixed_cost))):
        warn(f"{rows.table.row_numbers(empty)}: an empty fixed cost is that of --fixed-cost F, or else 0")
    labelled = Labelled(rows.table, name, [*taken, *limits], choices.flag("name"))
    return Sites(labels, capacity, fixed, fixed_cost, rows.skipped, table.grid.rounding, labelled)
