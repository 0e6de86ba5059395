"""Customers and facilities from planners' tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weberkit.files.cells import is_number
from weberkit.files.grid import Grid
from weberkit.files.table import Table, headerless, matching, table_in, text_of, words
from weberkit.files.text import LOG, caution
from weberkit.model.errors import InputError

_NAMES = {
    "lon": "lon lng long longitude longitud lange laenge langengrad laengengrad",
    "lat": "lat latitude latitud breite breitengrad",
    "x": "x xcoord xcoordinate easting",
    "y": "y ycoord ycoordinate northing",
}
_DEMAND = (
    "demand demands bedarf nachfrage demanda demande",
    "weight weights volume population pop quantity qty amount tons tonnes units pallets orders sales "
    "menge gewicht einwohner",
)
_LABEL = (
    "name",
    "city customer town place location site facility depot warehouse label store ort stadt kunde",
    "id code",
)
_CAPACITY = "capacity capacities cap kapazitat"
_SUPPLY_WORDS = {"supply", "supplier", "source", "plant", "factory", "depot", "warehouse", "dc", "origin", "inbound"}
_DEMAND_WORDS = {"demand", "customer", "client", "store", "sink", "destination", "outbound"}


@dataclass(frozen=True)
class Choices:
    """What the user says about a table. Columns go by header, or by number from 1."""

    x: str | None = None
    y: str | None = None
    lon: str | None = None
    lat: str | None = None
    demand: Sequence[str] = ()
    name: str | None = None
    where: str | None = None
    decimal: str | None = None


def _has(row: list[Any], axis: str, choices: Choices) -> bool:
    given = getattr(choices, axis)
    if given is None:
        return bool(matching(row, _NAMES[axis]))
    return any(text_of(cell) == given or words(cell) == words(given) != () for cell in row) or (
        given.isdigit() and len(row) >= int(given) and not is_number(row[int(given) - 1])
    )


def _axes(row: list[Any], choices: Choices) -> tuple[str, str] | None:
    """Which pair of coordinates a header has."""
    pairs = (
        [("x", "y")]
        if choices.x or choices.y
        else [("lon", "lat")]
        if choices.lon or choices.lat
        else [("lon", "lat"), ("x", "y")]
    )
    return next((pair for pair in pairs if len(row) > 1 and all(_has(row, axis, choices) for axis in pair)), None)


def _coordinate_columns(table: Table, choices: Choices) -> dict[int, str]:
    axes = _axes(table.header, choices) or (("lon", "lat") if choices.lon else ("x", "y"))
    found = [
        table.named(given)
        if (given := getattr(choices, axis))
        else table.single(matching(table.header, _NAMES[axis]), axis, f"--{axis}")
        for axis in axes
    ]
    if found[0] == found[1]:
        raise InputError(
            f"column {table.listed(found[:1])} cannot be both coordinates; put each in a column of its own"
        )
    return dict(zip(found, ("EW", "NS") if axes[0] == "lon" else ("any", "any"), strict=True))


def _name_column(table: Table, given: str | None, used: Sequence[int]) -> int | None:
    if given:
        return table.named(given)
    return next((n for names in _LABEL for n in matching(table.header, names) if n not in used), None)


def _demand_columns(table: Table, choices: Choices, used: Sequence[int]) -> list[int]:
    if choices.demand:
        found = [table.named(name) for name in choices.demand]
        if len({*found, *used}) < len(found) + len(used):
            raise InputError(f"a column is named twice among the coordinates and {table.listed(found)}")
        return found
    for names in _DEMAND:
        if found := [n for n in matching(table.header, names) if n not in used]:
            return [table.single(found, "the demand", "--demand (repeat it for several commodities)")]
    return []


def _customer_table(grids: list[Grid], choices: Choices) -> tuple[Table, Choices]:
    tables = [
        table for grid in grids if (table := table_in(grid, lambda row: bool(_axes(row, choices)), choices.decimal))
    ]
    if len(tables) > 1:
        with_demand = [table for table in tables if any(matching(table.header, names) for names in _DEMAND)]
        sheets = ", ".join(repr(table.grid.sheet) for table in tables)
        if len(with_demand) != 1:
            raise InputError(f"more than one sheet has coordinates: {sheets}; choose with --sheet")
        tables = with_demand
        caution(
            f"of the sheets {sheets} only {tables[0].grid.sheet!r} was read as customers; "
            "--sites-sheet reads existing sites"
        )
    if tables:
        return tables[0], choices
    bare = headerless(grids[0], choices.decimal)
    if bare is not None and ((choices.x and choices.y) or (choices.lon and choices.lat)):
        return bare, choices
    if bare is not None and len(bare.header) in (2, 3):
        caution(f"the table has no header; its columns were taken as x, y{', demand' * (len(bare.header) == 3)}")
        return bare, replace(choices, x="1", y="2", demand=["3"][: len(bare.header) - 2])
    if not grids[0].rows:
        raise InputError("the table is empty")
    wanted = [repr(name) for name in (choices.x, choices.y, choices.lon, choices.lat) if name]
    widest = max(grids[0].rows[:20], key=lambda row: len(row[1]))
    raise InputError(
        f"found no header with {' and '.join(wanted) or 'latitude and longitude, or x and y'}; row {widest[0]} has "
        f"{', '.join(repr(text_of(cell)[:30]) for cell in widest[1][:12])}. "
        "Name the columns with --lat and --lon, or --x and --y"
    )


def _only_customers(table: Table, where: str | None, used: Sequence[int]) -> Table:
    """The rows that ``where`` picks. Without it, refuse a table that has supply rows too."""
    if where is not None:
        name, equals, wanted = where.partition("=")
        if not equals:
            raise InputError(f"--where takes COLUMN=VALUE or COLUMN=VALUE,VALUE; got {where!r}")
        values = {value.strip().casefold() for value in (wanted, *wanted.split(","))}
        cells = table.cells(table.named(name))
        rows = [row for row, cell in zip(table.rows, cells, strict=True) if text_of(cell).casefold() in values]
        if not rows:
            raise InputError(f"no row has {wanted!r} in column {name!r}")
        LOG.info(f"Kept {len(rows):,} of {len(table.rows):,} rows with {where}.")
        return replace(table, rows=rows)
    for column in set(range(len(table.header))) - set(used):
        kinds = sorted({cell for cell in table.cells(column) if isinstance(cell, str) and cell})
        supply = [kind for kind in kinds[:9] if _SUPPLY_WORDS & {word.removesuffix("s") for word in words(kind)}]
        demand = [kind for kind in kinds[:9] if _DEMAND_WORDS & {word.removesuffix("s") for word in words(kind)}]
        typed = {"type", "kind", "role", "category"} & set(words(table.header[column]))
        if 1 < len(kinds) < 9 and supply and (demand or typed):
            name, keep = (table.header[column], (demand or [kind for kind in kinds if kind not in supply] or kinds)[0])
            raise InputError(
                f"column {name!r} mixes supply and demand rows ({', '.join(kinds)}); keep the customers with "
                f'--where "{name}={keep}", or weigh every row alike with --where "{name}={",".join(kinds)}"'
            )
    return table


def customers_from_grids(grids: list[Grid], choices: Choices) -> dict[str, Any]:
    """Arguments for a Weber problem."""
    table, choices = _customer_table(grids, choices)
    axes = _coordinate_columns(table, choices)
    demands = _demand_columns(table, choices, list(axes))
    name = _name_column(table, choices.name, [*axes, *demands])
    used = [*axes, *demands, *([] if name is None else [name])]
    table = _only_customers(table.without_remarks(list(axes)), choices.where, used)
    values = table.numbers(axes | dict.fromkeys(demands, "amount"))
    geographic, (first, second) = "NS" in axes.values(), axes
    roles = {"latitude": [second], "longitude": [first]} if geographic else {"x": [first], "y": [second]}
    roles |= {"demand": demands, "name": used[2 + len(demands) :]}
    sheet = f" of sheet {table.grid.sheet!r}" if table.grid.sheet else ""
    chosen = ", ".join(f"{role} = {table.listed(columns)}" for role, columns in roles.items() if columns)
    LOG.info(f"Read {len(table.rows):,} rows{sheet}: {chosen}.")
    if not demands:
        spare = [n for n in range(len(table.header)) if n not in used and is_number(table.cells(n)[0])]
        hint = f"; to use {table.listed(spare)}, give --demand" if spare else ""
        (caution if spare else LOG.info)(f"There is no demand column, so each customer has a demand of 1{hint}.")
    return {
        "xy": np.column_stack([values[first], values[second]]),
        "demand": np.column_stack([values[n] for n in demands]) if demands else None,
        "geographic": "km" if geographic else None,
        "customer_names": None if name is None else [text_of(cell) for cell in table.cells(name)],
        "commodity_names": [table.header[n] for n in demands] if len(demands) > 1 else None,
    }


def facilities_from_grids(grids: list[Grid], choices: Choices, customers: dict[str, Any]) -> tuple[list[str], Any, Any]:
    """Names, capacities (NaN where none is given) and fixed locations (NaN where free)."""

    def is_header(row: list[Any]) -> bool:
        return bool(_axes(row, choices) or _axes(row, Choices()) or matching(row, _CAPACITY) or matching(row, "name"))

    tables = [table for grid in grids if (table := table_in(grid, is_header, choices.decimal))]
    if len(tables) != 1:
        cause = (
            "choose its sheet with --sites-sheet" if tables else "it needs a header with name, capacity or coordinates"
        )
        raise InputError(f"cannot find the table of facilities; {cause}")
    table = tables[0]
    choices = choices if _axes(table.header, choices) else Choices()
    axes = _coordinate_columns(table, choices) if _axes(table.header, choices) else {}
    if axes and ("NS" in axes.values()) != bool(customers["geographic"]):
        raise InputError("facilities and customers must both have latitude and longitude, or both x and y")
    limits = _capacity_columns(table, customers.get("commodity_names"))
    name = _name_column(table, None, [*axes, *limits])
    used = [*([] if name is None else [name]), *axes, *limits]
    if not axes and (
        stray := [n for n, cell in enumerate(table.header) if matching([cell], " ".join(_NAMES.values()))]
    ):
        raise InputError(f"column {table.listed(stray[:1])} has no second coordinate beside it")
    table = table.without_remarks(list(axes))
    values = table.numbers(axes | dict.fromkeys(limits, "amount"), dict.fromkeys([*axes, *limits], np.nan))
    fixed = np.column_stack([values[n] for n in axes]) if axes else np.full((len(table.rows), 2), np.nan)
    for n, axis in np.argwhere(np.isnan(fixed) & ~np.isnan(fixed[:, ::-1])):
        raise table.fault(n, list(axes)[axis], "")
    ignored = [n for n, cell in enumerate(table.header) if cell and n not in used]
    LOG.info(
        f"Read {len(table.rows)} facilities, {np.isfinite(fixed[:, 0]).sum()} of them fixed, from the columns "
        f"{table.listed(used)}{f' (not {table.listed(ignored)})' if ignored else ''}."
    )
    capacity = np.column_stack([values[n] for n in limits]) if limits else np.full((len(table.rows), 1), np.nan)
    return [text_of(cell) if name is not None else "" for cell in table.cells(name or 0)], capacity, fixed


def _capacity_columns(table: Table, commodities: Sequence[str] | None) -> list[int]:
    """One column; or, with several commodities, one that has the name of each."""
    found = matching(table.header, _CAPACITY)
    if not commodities:
        return [table.single(found, "the capacity", "a table that has one")] if found else []
    generic = set(f"{_CAPACITY} {_DEMAND[0]}".split())
    own = [
        [n for n, cell in enumerate(table.header) if set(words(cell)) - generic == set(words(name)) - generic]
        for name in commodities
    ]
    if all(len(columns) == 1 for columns in own) and len({columns[0] for columns in own}) == len(own):
        return [columns[0] for columns in own]
    if found or any(own):
        raise InputError(
            f"with several commodities each needs its own capacity column, such as 'capacity {commodities[0]}'"
        )
    return []
