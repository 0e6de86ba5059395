"""Data frames of any library."""

import sys
from typing import Any

import numpy as np

from weberkit.model.fields import rounding_of
from weberkit.reading.formats.arrow import grid_from_arrow, grid_from_carrier
from weberkit.reading.formats.frame_columns import SINGLE_ROUNDING, cell_of, cells_of, grid_of_columns, with_geometry
from weberkit.reading.formats.grid import Grid, Point
from weberkit.reading.formats.limits import Limit
from weberkit.reading.messages import optional_module

_SHAPELY_POINT = 0  # its type's number


def _points(series: Any) -> list[Any]:
    """Return the cells of a GeoSeries."""
    import shapely

    geometries = np.asarray(series.array)
    cells: list[Any] = [""] * len(geometries)
    is_point = (shapely.get_type_id(geometries) == _SHAPELY_POINT) & ~shapely.is_empty(geometries)
    for n, (x, y) in zip(np.flatnonzero(is_point), shapely.get_coordinates(geometries[is_point]).tolist(), strict=True):
        cells[n] = Point(x, y)
    for n in np.flatnonzero(~is_point):
        cells[n] = cell_of(geometries[n])
    return cells


def _pandas_values(series: Any) -> list[Any]:
    return series.astype(object).where(series.notna(), "").tolist()


def _has_geoarrow(frame: Any) -> bool:
    """Tell whether a frame of pandas or Polars has a column of GeoArrow, which only Arrow can describe."""
    return any("geoarrow." in str(dtype) for dtype in getattr(frame, "dtypes", ()))


def grid_from_pandas(frame: Any, limit: Limit) -> Grid:
    """Return the grid of a pandas frame. A named index counts as a column."""
    limit.check(*frame.shape)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    if _has_geoarrow(frame):
        return grid_from_arrow(sys.modules["pyarrow"].Table.from_pandas(frame, preserve_index=False), limit)
    series = [frame.iloc[:, n] for n in range(frame.shape[1])]
    systems = {n: one.array.crs for n, one in enumerate(series) if one.dtype.name == "geometry"}
    columns = [_points(one) if n in systems else cells_of(one, _pandas_values) for n, one in enumerate(series)]
    labels = [" ".join(map(str, label)).strip() if isinstance(label, tuple) else label for label in frame.columns]
    rounding = max((rounding_of(getattr(one.dtype, "numpy_dtype", one.dtype)) for one in series), default=0.0)
    active = next((n for n in systems if labels[n] == getattr(frame, "active_geometry_name", None)), None)
    return with_geometry(grid_of_columns(labels, columns, rounding), systems, active)


def _grid_from_narwhals(frame: Any, limit: Limit) -> Grid | None:
    import narwhals

    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.head(limit.rows + 1).collect()
    limit.check(*frame.shape)
    if frame.implementation.is_pyarrow() or frame.implementation.is_pandas():
        return grid_from_frame(frame.to_native(), limit)
    if _has_geoarrow(frame.to_native()):
        optional_module("pyarrow", "parquet", "reading a column of GeoArrow")
        return grid_from_arrow(frame.to_arrow(), limit)
    has_singles = any(dtype == narwhals.Float32 for dtype in frame.schema.values())
    columns = [cells_of(frame.get_column(name), narwhals.Series.to_list) for name in frame.columns]
    return grid_of_columns(frame.columns, columns, SINGLE_ROUNDING if has_singles else 0.0)


def grid_from_frame(source: Any, limit: Limit) -> Grid | None:
    """Return the grid of a data frame of any library, or None if the source is no data frame."""
    pandas, pyarrow = sys.modules.get("pandas"), sys.modules.get("pyarrow")
    if pandas is not None and isinstance(source, pandas.Series) and source.dtype.name == "geometry":
        source = source.to_frame("geometry")
    if pandas is not None and isinstance(source, pandas.DataFrame):
        return grid_from_pandas(source, limit)
    if pyarrow is not None and isinstance(source, pyarrow.Table | pyarrow.RecordBatch):
        return grid_from_arrow(source, limit)

    import narwhals

    frame = narwhals.from_native(source, pass_through=True)
    if isinstance(frame, narwhals.DataFrame | narwhals.LazyFrame):
        return _grid_from_narwhals(frame, limit)
    if hasattr(source, "__arrow_c_stream__") or hasattr(source, "__arrow_c_array__"):
        return grid_from_carrier(source, limit)
    return None
