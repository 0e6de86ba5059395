"""Data frames of any library, and the files that one reads: Parquet, GeoPackage and shapefiles."""

import io
import json
import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from weberkit.files.formats.crs import DEGREES
from weberkit.files.formats.geometry import cell_from_geojson, cell_from_wkb
from weberkit.files.formats.grid import MOST_ROWS, Grid, Point, cleaned, numbered
from weberkit.files.text import caution, optional_module
from weberkit.model.errors import InputError
from weberkit.model.fields import rounding_of, within_limit

_SHAPELY_POINT = 0  # its type's number
_PLAIN = (str, int, float, bool, Point)


def _cell(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Decimal):
        value = float(value)
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, _PLAIN):
        return value
    if isinstance(value, bytes):
        return cell_from_wkb(value)
    if hasattr(value, "__geo_interface__"):
        return cell_from_geojson(value.__geo_interface__)
    return str(value.tolist() if isinstance(value, np.ndarray) else value)


def _cells(values: list[Any]) -> list[Any]:
    if set(map(type, values)) <= {str, int}:
        return values
    return [value if type(value) is float and value == value else _cell(value) for value in values]


def _grid(labels: Sequence[Any], columns: list[list[Any]], rounding: float) -> Grid:
    """Rows are numbered by position, from 0.

    Labels of text count as row -1, since a frame that was read from a messy file may have its header further down.
    Labels that are all numbers are never data.
    """
    rows = numbered(zip(*columns, strict=True), 0)
    if not all(isinstance(label, Integral) for label in labels):
        return Grid([(-1, cleaned(map(str, labels))), *rows], rounding=rounding)
    if not set(labels) <= set(range(2 * len(labels) + 1)):
        caution("the columns' labels are numbers, and were not taken as a row; if they are one, read with header=None")
    return Grid(rows, labels=tuple(map(int, labels)), rounding=rounding)


def _points(series: Any) -> list[Any]:
    """The cells of a GeoSeries."""
    import shapely

    geometries = np.asarray(series.array)
    cells: list[Any] = [""] * len(geometries)
    is_point = (shapely.get_type_id(geometries) == _SHAPELY_POINT) & ~shapely.is_empty(geometries)
    for n, (x, y) in zip(np.flatnonzero(is_point), shapely.get_coordinates(geometries[is_point]).tolist(), strict=True):
        cells[n] = Point(x, y)
    for n in np.flatnonzero(~is_point):
        cells[n] = _cell(geometries[n])
    return cells


def _with_geometry(grid: Grid, column: int, crs: Any) -> Grid:
    if grid.labels:
        return replace(grid, geometry=column, crs=crs)
    return replace(grid, rows=grid.rows[1:], header=grid.rows[0][1], geometry=column, crs=crs)


def _grid_from_pandas(frame: Any) -> Grid:
    """A named index counts as a column."""
    within_limit("the number of rows", len(frame), MOST_ROWS)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    series = [frame.iloc[:, n] for n in range(frame.shape[1])]
    geometries = [n for n, one in enumerate(series) if one.dtype.name == "geometry"]
    columns = [
        _points(one) if n in geometries else _cells(one.astype(object).where(one.notna(), "").tolist())
        for n, one in enumerate(series)
    ]
    labels = [" ".join(map(str, label)).strip() if isinstance(label, tuple) else label for label in frame.columns]
    rounding = max((rounding_of(getattr(one.dtype, "numpy_dtype", one.dtype)) for one in series), default=0.0)
    grid = _grid(labels, columns, rounding)
    if not geometries:
        return grid
    active = next((n for n in geometries if labels[n] == getattr(frame, "active_geometry_name", None)), geometries[0])
    return _with_geometry(grid, active, series[active].array.crs)


def _grid_from_narwhals(frame: Any) -> Grid:
    import narwhals

    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    within_limit("the number of rows", len(frame), MOST_ROWS)
    has_singles = any(dtype == narwhals.Float32 for dtype in frame.schema.values())
    columns = [_cells(frame.get_column(name).to_list()) for name in frame.columns]
    return _grid(frame.columns, columns, rounding_of(np.dtype(np.float32)) if has_singles else 0.0)


def grid_from_frame(source: Any) -> Grid | None:
    """None if the source is no data frame."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(source, pandas.Series) and source.dtype.name == "geometry":
        source = source.to_frame("geometry")
    if pandas is not None and isinstance(source, pandas.DataFrame):
        return _grid_from_pandas(source)

    import narwhals

    frame = narwhals.from_native(source, pass_through=True)
    if isinstance(frame, narwhals.DataFrame | narwhals.LazyFrame):
        return _grid_from_narwhals(frame)
    if hasattr(source, "__arrow_c_stream__"):
        pyarrow = optional_module("pyarrow", "parquet", "reading an Arrow stream")
        try:
            return grid_from_frame(pyarrow.table(source))
        except (pyarrow.ArrowException, TypeError):  # a stream of one column
            return None
    return None


def grid_from_parquet(data: bytes) -> Grid:
    """GeoParquet too, where its geometry is well-known binary."""
    pyarrow = optional_module("pyarrow", "parquet", "reading Parquet")
    import pyarrow.parquet as parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        within_limit("the number of rows", file.metadata.num_rows, MOST_ROWS)
        table = file.read()
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"cannot read the Parquet file: {error}") from None
    grid = grid_from_frame(table)
    assert grid is not None
    if b"geo" not in (table.schema.metadata or {}):
        return grid
    try:
        geo = json.loads(table.schema.metadata[b"geo"])
        column = table.column_names.index(geo["primary_column"])
        crs = geo["columns"][geo["primary_column"]].get("crs", DEGREES)
        if isinstance(crs, dict) and "id" in crs:
            crs = f"{crs['id']['authority']}:{crs['id']['code']}"
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError("the GeoParquet metadata do not name the geometry's column and reference system") from None
    return _with_geometry(grid, column, crs)


def grids_from_layers(path: Path) -> list[Grid]:
    """The layers of a GeoPackage or a shapefile, which count as sheets."""
    geopandas = optional_module("geopandas", "geo", f"reading a {path.suffix} file")
    try:
        names = geopandas.list_layers(path)["name"].tolist()
        frames = [geopandas.read_file(path, layer=name) for name in names]
    except (RuntimeError, ValueError) as error:
        raise InputError(f"cannot read the file: {error}") from None
    return [replace(_grid_from_pandas(frame), sheet=name) for name, frame in zip(names, frames, strict=True)]
