"""A grid from the columns of a data frame of any library."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from numbers import Integral
from typing import Any

import numpy as np

from weberkit.model.fields import rounding_of
from weberkit.reading.formats.geometry import cell_from_geojson, from_wkb
from weberkit.reading.formats.grid import UNREADABLE, Area, Grid, Point, cleaned, numbered
from weberkit.reading.messages import is_failure, warn

_PLAIN = (str, int, float, bool, Point, Area)
SINGLE_ROUNDING = rounding_of(np.dtype(np.float32))


def cell_of(value: Any) -> Any:
    """Return a value as text, a number, a point or an area. One that is missing is an empty cell."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Decimal):
        value = float(value)
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, _PLAIN):
        return value
    if isinstance(value, bytes):
        return from_wkb(value)[0]
    if hasattr(value, "__geo_interface__"):
        return cell_from_geojson(value.__geo_interface__)
    return str(value.tolist() if isinstance(value, np.ndarray) else value)


def _cells(values: list[Any]) -> list[Any]:
    if set(map(type, values)) <= {str, int}:
        return values
    return [value if type(value) is float and value == value else cell_of(value) for value in values]


def cells_of(column: Any, values_of: Callable[[Any], list[Any]]) -> list[Any]:
    """Return the cells of a column that can be sliced, from a function that lists the values of a slice.

    A value that Python cannot hold, such as a date after the year 9999, is a bad cell. It is found by halving.
    """
    try:
        return _cells(values_of(column))
    except BaseException as error:
        if not is_failure(error):
            raise
    if len(column) < 2:
        return [UNREADABLE] * len(column)
    middle = len(column) // 2
    return cells_of(column[:middle], values_of) + cells_of(column[middle:], values_of)


def grid_of_columns(labels: Sequence[Any], columns: list[list[Any]], rounding: float) -> Grid:
    """Return the grid of a data frame's columns, with the rows numbered from 0.

    Labels of text count as row -1, since a frame that was read from a messy file may have its header further down.
    Labels that are all numbers are never data.
    """
    rows = numbered(zip(*columns, strict=True), 0)
    if not all(isinstance(label, Integral) for label in labels):
        return Grid([(-1, cleaned(map(str, labels))), *rows], rounding=rounding)
    if not set(labels) <= set(range(2 * len(labels) + 1)):
        warn("the columns' labels are numbers, and were not taken as a row; if they are one, read with header=None")
    return Grid(rows, labels=tuple(map(int, labels)), rounding=rounding)


def with_geometry(grid: Grid, systems: Mapping[int, Any], primary: int | None) -> Grid:
    """Mark the columns of geometries, which ``systems`` maps to their systems. The first leads if none is primary."""
    if not systems:
        return grid
    grid = replace(grid, geometry=primary if primary in systems else min(systems), systems=systems)
    return grid if grid.labels else replace(grid, rows=grid.rows[1:], header=grid.rows[0][1])
