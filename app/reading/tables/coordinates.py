"""Which columns say where a row is: latitude and longitude, x and y, or one column of points."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.reading import synonyms
from weberkit.reading.declarations.specs import Holds
from weberkit.reading.formats import crs as systems
from weberkit.reading.formats.geometry import is_geometry, point_in, srid_in
from weberkit.reading.formats.grid import Point
from weberkit.reading.messages import LOG, warn
from weberkit.reading.synonyms import Names, all_words
from weberkit.reading.tables.cell_parsing import is_coordinate, is_missing, is_number, rough_number, split_pair
from weberkit.reading.tables.column_choice import only_column
from weberkit.reading.tables.number_columns import Field, Numbers
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices

AXES = {"lat": synonyms.LATITUDE, "lon": synonyms.LONGITUDE, "x": synonyms.X, "y": synonyms.Y}
ON_GLOBE, IN_PLANE = ("lon", "lat"), ("x", "y")
_ROLES = {"lon": "longitude", "lat": "latitude", "x": "x", "y": "y"}
_MANY_BEYOND = 0.2  # of the rows; so many impossible degrees are no typing errors


@dataclass(frozen=True)
class CoordinateColumns:
    """Where a table has its coordinates. Longitude or x comes first, and both are one column if it holds points."""

    columns: tuple[int, int]
    is_geographic: bool
    is_reversed: bool = False  # in a column of pairs, latitude is written first
    crs: Any = None

    @property
    def is_one_column(self) -> bool:
        return self.columns[0] == self.columns[1]

    def description(self, table: Table) -> str:
        first, second = (table.listed([column]) for column in self.columns)
        roles = ("longitude", "latitude") if self.is_geographic else ("x", "y")
        if self.is_one_column:
            return f"{' and '.join(roles[::-1] if self.is_reversed else roles)} = {first}"
        return f"latitude = {second}, longitude = {first}" if self.is_geographic else f"x = {first}, y = {second}"

    def flags(self, table: Table, choices: Choices, *, geographic: bool, swapped: bool = False) -> str:
        """Return the flags that read the same columns in another way."""
        if self.is_one_column:
            order = "x,y" if not geographic else "lat,lon" if self.is_reversed != swapped else "lon,lat"
            return choices.flag("point-order", order)
        columns = self.columns[::-1] if swapped else self.columns
        axes = ON_GLOBE if geographic else IN_PLANE
        return " ".join(choices.flag(axis, table.name_of(n)) for axis, n in zip(axes, columns, strict=True))

    def fields(self, table: Table, is_optional: bool = False) -> list[Field]:
        holds = (Holds.LONGITUDE, Holds.LATITUDE) if self.is_geographic else (Holds.COORDINATE, Holds.COORDINATE)
        if not self.is_one_column:
            return [Field(column, kind, is_optional) for column, kind in zip(self.columns, holds, strict=True)]
        cells = table.cells(self.columns[0])
        # One number alone must not pass for both.
        pairs = [pair_in(cell) or (cell if is_missing(cell) else "?",) * 2 for cell in cells]
        is_shapes = any(map(is_geometry, table.sample(self.columns[0])))
        unreadable = "is no point, and no polygon with a centroid" if is_shapes else "is not two coordinates"
        order = (1, 0) if self.is_reversed else (0, 1)
        return [
            Field(self.columns[0], kind, is_optional, [pair[part] for pair in pairs], unreadable)
            for part, kind in zip(order, holds, strict=True)
        ]


def pair_in(cell: Any) -> tuple[Any, Any] | None:
    return point_in(cell) or split_pair(cell)


def _called(header: Sequence[Any], known: Names) -> list[int]:
    """Return the columns called after an axis, also in brackets as "Y (latitude)", but not after both axes."""
    found = [n for n, cell in enumerate(header) if isinstance(cell, str) and any(map(known.has, all_words(cell)))]
    found = sorted({*found, *known.among(header)})
    return known.best_of(header, [n for n in found if _order_in(header[n]) is None])


def _order_in(header: str) -> str | None:
    """Return the order of a pair, if its header spells it out."""
    text = " ".join(all_words(header))
    orders = {
        "lat,lon": r"\blat(itude?)? ?(and )?(lon|lng)|纬经",
        "lon,lat": r"\b(long?|lng|longitude?) ?(and )?lat|经纬",
        "x,y": r"\bx ?y\b",
    }
    return next((order for order, pattern in orders.items() if re.search(pattern, text)), None)


def place_score(row: list[Any], *choices: Choices) -> int:
    """Return how surely a row would name the coordinates, were it the header, under the best of these choices."""
    headers = {all_words(cell) for cell in row} | {synonyms.words(cell) for cell in row}
    named = max(sum(not name.isdigit() and all_words(name) in headers for name in one.place_columns) for one in choices)
    for pair in (ON_GLOBE, IN_PLANE):
        first, second = (_called(row, AXES[axis]) for axis in pair)
        if first and second and len({*first, *second}) > 1:
            return 2 * named + 2
    return 2 * named + any(isinstance(cell, str) and (synonyms.POINT.are(cell) or _order_in(cell)) for cell in row)


def axis_columns(table: Table, axis: str) -> list[int]:
    """Return the columns that hold an axis: by a plain name, even if their cells are bad, or else by their numbers."""
    called = _called(table.header, AXES[axis])
    return [n for n in called if AXES[axis].are(table.header[n]) or any(map(is_coordinate, table.sample(n)))]


def all_axis_columns(table: Table) -> list[int]:
    """Return the columns that look like a latitude, a longitude, an x or a y."""
    return [n for axis in AXES for n in axis_columns(table, axis)]


def _holds_points(table: Table, column: int) -> bool:
    """Tell whether a column holds points. Under an unknown header, 52,5 and "1, 2" are not taken for any."""
    if column == table.grid.geometry:
        return True
    header = table.header[column]
    cells = table.present(column)
    if synonyms.POINT.occur_in(header) or _order_in(header):
        return any(is_geometry(cell) or split_pair(cell) for cell in cells)
    pairs = [pair for cell in cells if not is_number(cell) and (pair := split_pair(cell))]
    fractions = [pair for pair in pairs if all(re.search(r"[.,°]", part) for part in pair)]
    return 2 * (len(fractions) + sum(map(is_geometry, cells))) > len(cells)


def point_columns(table: Table) -> list[int]:
    return [n for n in table.columns if _holds_points(table, n)]


def _guessed_order(table: Table, column: int, choices: Choices, is_geographic: bool | None) -> str:
    """Guess the order in pairs: longitude first in geometries, latitude first otherwise, x and y if no degrees."""
    cells = table.sample(column)
    pairs = [pair for cell in cells if (pair := pair_in(cell))]
    numbers = [[rough_number(part) or 0.0 for part in pair] for pair in pairs] or [[0.0, 0.0]]
    first, second = np.quantile(np.abs(numbers), 0.75, axis=0, method="lower")  # the typical size of each half
    name = table.listed([column])
    if is_geographic is False or (is_geographic is None and (max(first, second) > 360 or min(first, second) > 90)):
        return "x,y"
    is_whole = all(re.fullmatch(r"-?\d+(\.0)?", str(part)) for pair in pairs for part in pair)
    plane = choices.flag("point-order", "x,y")
    if any(map(is_geometry, cells)):
        if is_geographic is None and second > 90:
            return "x,y"
        if is_geographic is None and is_whole:
            warn(f"the points in column {name} were read as longitude and latitude; for the plane, give {plane}")
        return "lon,lat"
    if first > 90 or any(re.search(r"[EW]", str(pair[0]), re.IGNORECASE) for pair in pairs):
        return "lon,lat"
    if second <= 90 and not any(re.search(r"[NS]", str(pair[0]), re.IGNORECASE) for pair in pairs):
        other = choices.flag("point-order", "lon,lat")
        warn(f"the pairs in column {name} were read as latitude, longitude; if not, give {other} or {plane}")
    return "lat,lon"


def _crs_of(table: Table, column: int) -> Any:
    if column in table.grid.systems:
        return table.grid.systems[column]
    codes = {srid_in(cell) for cell in table.cells(column)} - {None} if any(map(srid_in, table.sample(column))) else ()
    if len(codes) > 1:
        raise InputError(f"column {table.listed([column])} mixes reference systems; give all points one SRID")
    if any(isinstance(cell, Point) for cell in table.sample(column)):
        warn(
            f"the points in column {table.listed([column])} have no reference system; "
            "if their file has one, give its path or a GeoDataFrame, since other libraries drop it"
        )
    return next((f"EPSG:{code}" for code in codes), None)


def _point_place(table: Table, column: int, choices: Choices, is_geographic: bool | None) -> CoordinateColumns:
    crs, order = _crs_of(table, column), choices.point_order
    if order is None and crs is not None and not systems.is_local(crs):
        return CoordinateColumns((column, column), systems.is_geographic(crs), crs=crs)
    if order is None and column == table.grid.geometry:
        order = "lon,lat" if is_geographic and crs is None else "x,y"
    order = order or _order_in(table.header[column]) or _guessed_order(table, column, choices, is_geographic)
    return CoordinateColumns((column, column), order != "x,y", is_reversed=order == "lat,lon")


def _axis_place(table: Table, axes: tuple[str, str], choices: Choices) -> CoordinateColumns:
    found = []
    for axis in axes:
        given = getattr(choices, axis)
        candidates = [table.named(given)] if given else axis_columns(table, axis)
        if not candidates:
            raise InputError(
                f"none of the columns {table.listed(table.columns)} looks like the {_ROLES[axis]}; "
                f"name it with {choices.flag(axis)}"
            )
        found.append(only_column(table, candidates, f"the {_ROLES[axis]}", choices.flag(axis)))
    if found[0] != found[1]:
        return CoordinateColumns((found[0], found[1]), axes == ON_GLOBE)
    if not any(map(pair_in, table.sample(found[0]))):
        raise InputError(f"column {table.listed(found[:1])} cannot be both coordinates, as it holds no pairs")
    return _point_place(table, found[0], choices, axes == ON_GLOBE)


def _has_axes(table: Table, axes: tuple[str, str]) -> bool:
    return all(axis_columns(table, axis) for axis in axes)


def _geometry_leads(table: Table, column: int) -> bool:
    """Tell whether a format's own points are used: always, unless they are projected or areas beside other columns."""
    crs = table.grid.systems.get(column)
    if not any(map(point_in, table.sample(column))):
        return not _has_axes(table, ON_GLOBE) and not _has_axes(table, IN_PLANE)
    return not _has_axes(table, ON_GLOBE) or (crs is not None and systems.is_geographic(crs))


def has_place(table: Table, choices: Choices) -> bool:
    if choices.place_columns:
        return all(table.find(name) for name in choices.place_columns)
    return _has_axes(table, ON_GLOBE) or _has_axes(table, IN_PLANE) or bool(point_columns(table))


def find_place(table: Table, choices: Choices, is_geographic: bool | None = None) -> CoordinateColumns | None:
    """Return the user's columns of coordinates, or else those that fit.

    ``is_geographic`` is what another table has settled.
    """
    if choices.point:
        return _point_place(table, table.named(choices.point), choices, is_geographic)
    if choices.place_columns:
        return _axis_place(table, IN_PLANE if choices.x or choices.y else ON_GLOBE, choices)
    if table.grid.geometry is not None and _geometry_leads(table, table.grid.geometry):
        return _point_place(table, table.grid.geometry, choices, is_geographic)
    for axes in (IN_PLANE, ON_GLOBE) if is_geographic is False else (ON_GLOBE, IN_PLANE):
        if _has_axes(table, axes) and not (choices.point_order and point_columns(table)):
            return _axis_place(table, axes, choices)
    if found := point_columns(table):
        with_points = [n for n in found if any(map(pair_in, table.sample(n)))]
        column = only_column(table, with_points or found, "the coordinates", choices.flag("point"))
        return _point_place(table, column, choices, is_geographic)
    return None


def require_degrees(table: Table, place: CoordinateColumns, numbers: Sequence[Numbers], choices: Choices) -> None:
    """Refuse latitudes and longitudes of which many are out of range, as then the columns are the wrong ones."""
    lon, lat = (np.abs(found.values) for found in numbers[:2])
    is_beyond = (lon > 360) | (lat > 90)
    count = int(is_beyond.sum())
    known = int(np.isfinite(lat).sum())
    are_many = count == known > 0 or count >= max(2, _MANY_BEYOND * known)
    if not place.is_geographic or not are_many:
        return
    n = int(is_beyond.argmax())
    found = numbers[1] if lat[n] > 90 else numbers[0]
    fault = table.fault(n, found.field.column, found.complaints[n])
    advice = f"if they are in a plane, give {place.flags(table, choices, geographic=False)}"
    if not ((lon > 90) | (lat > 360)).any():
        advice = f"if they are swapped, give {place.flags(table, choices, geographic=True, swapped=True)}; {advice}"
    raise InputError(f"{fault}, and {count:,} row(s) are like it; {advice}")


def on_measuring_surface(xy: Floats, place: CoordinateColumns, wants_globe: bool) -> tuple[Floats, bool, Any]:
    """Return the points on the surface where distances are measured, whether that is the globe, and its system.

    Projected points stay in their plane if it keeps distances. All others with a system go to WGS 84.
    """
    if place.crs is None:
        return xy, place.is_geographic, systems.DEGREES if place.is_geographic else None
    if not place.is_geographic:
        name = systems.name_of(place.crs)
        if not wants_globe and systems.keeps_distances(xy, place.crs):
            LOG.info(f"Distances are in the plane of {name}, whose unit is the {systems.unit_of(place.crs)}.")
            return xy, False, systems.text_of(place.crs)
        LOG.info(f"The points were taken from {name} to latitude and longitude, for true distances.")
    return systems.transformed(xy, place.crs, systems.DEGREES), True, systems.DEGREES
