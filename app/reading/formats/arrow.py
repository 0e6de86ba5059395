"""Arrow tables and streams. Columns are taken by position, since two may have one name."""

from functools import partial
from typing import Any

from weberkit.reading.formats.frame_columns import SINGLE_ROUNDING, cells_of, grid_of_columns, with_geometry
from weberkit.reading.formats.geoarrow import Geometry, geometries_in, geometry_value
from weberkit.reading.formats.grid import Grid
from weberkit.reading.formats.limits import Limit
from weberkit.reading.messages import failing_as, optional_module


def _values(column: Any, geometry: Geometry | None) -> list[Any]:
    if geometry is None:
        return column.to_pylist()
    stored = column.cast(getattr(column.type, "storage_type", column.type))
    return [geometry_value(value, geometry.encoding) for value in stored.to_pylist()]


def grid_from_arrow(table: Any, limit: Limit) -> Grid:
    """Return the grid of a table or a record batch of pyarrow."""
    import pyarrow

    limit.check(table.num_rows, table.num_columns)
    geometries, primary = geometries_in(table.schema)
    columns = [cells_of(one, partial(_values, geometry=geometries.get(n))) for n, one in enumerate(table.columns)]
    rounding = SINGLE_ROUNDING if pyarrow.float32() in table.schema.types else 0.0
    grid = grid_of_columns(table.schema.names, columns, rounding)
    return with_geometry(grid, {n: geometry.crs for n, geometry in geometries.items()}, primary)


def _batches_of_array(source: Any) -> Any:
    """Return a stream of the source's rows. An array of geometries is one column, though it may look like several."""
    import pyarrow

    described, _ = source.__arrow_c_array__()
    field = pyarrow.Field._import_from_c_capsule(described)  # pyarrow 15 has no other way
    schema = pyarrow.schema([field.with_name("geometry")])
    geometries, _ = geometries_in(schema)
    if geometries:
        return pyarrow.table([pyarrow.array(source)], schema=schema).to_reader()
    return pyarrow.table(pyarrow.record_batch(source)).to_reader()


def grid_from_carrier(source: Any, limit: Limit) -> Grid | None:
    """Return the grid of any object that hands over Arrow data, or None for a lone column that has no geometries."""
    pyarrow = optional_module("pyarrow", "parquet", "reading an Arrow stream")
    try:
        is_stream = hasattr(source, "__arrow_c_stream__")
        reader = pyarrow.RecordBatchReader.from_stream(source) if is_stream else _batches_of_array(source)
    except (pyarrow.ArrowException, TypeError):
        return None
    batches, rows = [], 0
    with failing_as("cannot read the Arrow stream"):
        for batch in reader:  # no further than the limit
            batches.append(batch)
            rows += batch.num_rows
            limit.check(rows, batch.num_columns)
    return grid_from_arrow(pyarrow.Table.from_batches(batches, reader.schema), limit)
