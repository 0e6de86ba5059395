"""Parquet and GeoParquet. A small file may unpack to any size, so it is measured first, and again as it is read."""

import json
from typing import Any

from weberkit.reading.files import check_unpacked
from weberkit.reading.formats.arrow import grid_from_arrow
from weberkit.reading.formats.crs import DEGREES
from weberkit.reading.formats.grid import Grid
from weberkit.reading.formats.limits import Limit
from weberkit.reading.messages import failing_as, optional_module

_MAGIC = b"PAR1"
# The least bytes of an unpacked value. Text has an offset, and its own length shows only when it is read.
_WIDTHS = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "INT64": 8, "DOUBLE": 8, "INT96": 8, "BYTE_ARRAY": 4}
_BATCHES = 500  # so that one batch stays small even if the file unpacks to a hundred times the limit
_MOST_ARRAYS = 200_000  # in all batches together; each has a cost of its own, which a wide matrix would feel


def is_parquet(data: bytes) -> bool:
    return data.startswith(_MAGIC) and (data.endswith(_MAGIC) or b"\0" in data[:100])


def _check_stated_size(metadata: Any) -> None:
    """Refuse a file by its footer, which has the size of the still encoded pages and the number of their values."""
    columns = [metadata.schema.column(n) for n in range(metadata.num_columns)]
    widths = [_WIDTHS.get(column.physical_type, column.length) for column in columns]
    size = 0
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        for n, width in enumerate(widths):
            chunk = group.column(n)
            size += max(chunk.total_uncompressed_size, width * chunk.num_values)
    check_unpacked(size)


def _batches(file: Any) -> list[Any]:
    count = min(_BATCHES, _MOST_ARRAYS // max(1, file.metadata.num_columns))
    batches, size = [], 0
    for batch in file.iter_batches(1 + file.metadata.num_rows // max(1, count), use_threads=False):
        batches.append(batch)
        for column in batch.columns:  # one of categories counts as if each row held its own
            size += (column.dictionary_decode() if hasattr(column, "dictionary_decode") else column).nbytes
        check_unpacked(size)
    return batches


def _system_of_type(column: Any, stored: dict[bytes, bytes]) -> Any:
    """Return the reference system of a column of Parquet's own geometry type, which may be under a key of the file."""
    crs = json.loads(column.logical_type.to_json()).get("crs") or DEGREES
    if not isinstance(crs, str):
        return crs
    if crs.startswith("projjson:"):
        return stored[crs.removeprefix("projjson:").encode()].decode()
    return crs.removeprefix("srid:")


def _schema(file: Any) -> Any:
    """Return Arrow's schema with GeoParquet's metadata, made up from Parquet's types of geometry if need be."""
    stored = file.metadata.metadata or {}
    if b"geo" in stored:
        return file.schema_arrow.with_metadata({b"geo": stored[b"geo"]})
    typed = [column for column in file.schema if column.logical_type.type in ("GEOMETRY", "GEOGRAPHY")]
    described = {column.path: {"crs": _system_of_type(column, stored)} for column in typed}
    return file.schema_arrow.with_metadata({b"geo": json.dumps({"columns": described})})


def grid_from_parquet(data: bytes, limit: Limit) -> Grid:
    pyarrow = optional_module("pyarrow", "parquet", "reading Parquet")
    import pyarrow.parquet as parquet

    with failing_as("cannot read the Parquet file"):
        file = parquet.ParquetFile(pyarrow.BufferReader(data))
        limit.check(file.metadata.num_rows, len(file.schema_arrow))
        _check_stated_size(file.metadata)
        table = pyarrow.Table.from_batches(_batches(file), _schema(file))
    return grid_from_arrow(table, limit)
