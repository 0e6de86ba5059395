"""Finding the customers' coordinates, also in a table without a header."""

from dataclasses import replace
from typing import Any

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.reading.formats.grid import text_of
from weberkit.reading.messages import warn
from weberkit.reading.tables.cell_parsing import is_missing
from weberkit.reading.tables.column_choice import is_numbering
from weberkit.reading.tables.coordinate_warnings import (
    warn_of_hemispheres,
    warn_of_other_places,
    warn_of_strays,
    warn_of_wrong_surface,
)
from weberkit.reading.tables.coordinates import CoordinateColumns, find_place, has_place, on_measuring_surface
from weberkit.reading.tables.reader import Records
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices, is_none

_SURELY_NUMBERED = 10  # rows that count up from 0 or 1. Fewer may be x as well


def _by_position(table: Table, choices: Choices) -> Choices:
    """Return the choices for a table without a header: x, y and perhaps a demand, after a name or the rows' numbers."""
    first = table.sample(0)
    is_named = not table.has_numbers(0) and not all(map(is_missing, first))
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


def customer_place(table: Table, given: Choices, has_distances: bool) -> tuple[CoordinateColumns | None, Choices]:
    """Return the coordinates' columns, and the choices with those added that a table without a header implies."""
    choices = given
    if not table.has_header and not given.place_columns and not has_place(table, given):
        if has_distances and sum(map(table.has_numbers, table.columns[1:])) < 2:
            raise InputError("with --distances, a table of customers without coordinates needs a header")
        choices = _by_position(table, given)
    place = None if has_distances and is_none(choices.point) else find_place(table, choices)
    if place is None and not has_distances:
        raise InputError(
            f"found no latitude and longitude, x and y, or points among the columns {table.listed(table.columns)}"
            f"{table.on_sheet}. Name the columns with --lat and --lon, --x and --y, or --point. "
            "Addresses and postal codes must be geocoded first, unless --distances gives a table of distances. "
            "If this is one, put --distances in front of it"
        )
    return place, choices


def customer_points(
    records: Records, place: CoordinateColumns | None, used: list[int], given: Choices, wants_globe: bool
) -> tuple[Floats, bool, Any]:
    """Return the points, whether they are on the globe, and their system; and warn of what looks wrong."""
    if place is None:
        return records.xy, False, None
    table, written = records.table, records.xy
    xy, is_geographic, crs = on_measuring_surface(written, place, wants_globe)
    if not table.grid.is_machine_written:
        warn_of_other_places(table, written, used, given)
        warn_of_wrong_surface(table, written, place, given)
        warn_of_hemispheres(table, written, place)
        warn_of_strays(table, xy, is_geographic)
    return xy, is_geographic, crs
