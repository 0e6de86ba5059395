"""Telling which format a file or an object is in, and loading its grids."""

import io
import os
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from weberkit.model.errors import InputError
from weberkit.reading.encoding import decode
from weberkit.reading.files import check_unpacked, parse_json, read_bytes
from weberkit.reading.formats.benchmark_files import grid_from_benchmark
from weberkit.reading.formats.delimited import grid_from_text
from weberkit.reading.formats.frames import grid_from_frame
from weberkit.reading.formats.geojson import grid_from_geojson, is_geojson
from weberkit.reading.formats.gis_layers import grids_from_layers, has_layers
from weberkit.reading.formats.grid import Grid
from weberkit.reading.formats.limits import LONG, Limit
from weberkit.reading.formats.ods import sheets_of_ods
from weberkit.reading.formats.parquet import grid_from_parquet, is_parquet
from weberkit.reading.formats.sheets import Sheet, grid_of
from weberkit.reading.formats.text_size import check_text
from weberkit.reading.formats.tsplib import grid_from_tsplib, looks_like_tsplib
from weberkit.reading.formats.xls import sheets_of_xls
from weberkit.reading.formats.xlsb import BOOK_PART, sheets_of_xlsb
from weberkit.reading.formats.xlsx import sheets_of_xlsx
from weberkit.reading.messages import failing_as

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Document(NamedTuple):
    """JSON that is no table: a problem, a result, or a list of values."""

    data: Any


def grid_of_places(text: str) -> Grid:
    if looks_like_tsplib(text):
        return grid_from_tsplib(text)
    return grid_from_benchmark(text) or grid_from_text(text)


def _sheets(data: bytes, limit: Limit) -> Iterator[Sheet]:
    if data.startswith(_OLE):
        return sheets_of_xls(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_unpacked(sum(part.file_size for part in archive.infolist()))
    if "content.xml" in archive.namelist():
        return sheets_of_ods(data, limit)
    return sheets_of_xlsb(data) if BOOK_PART in archive.namelist() else sheets_of_xlsx(data)


def _from_file(path: Path, encoding: str | None, split: Callable[[str], Grid], limit: Limit) -> list[Grid] | Document:
    if has_layers(path):
        return grids_from_layers(path, limit)
    data = read_bytes(path)
    if data.startswith((_ZIP, _OLE)):
        with failing_as("cannot read the workbook"):
            return [grid_of(sheet) for sheet in _sheets(data, limit.for_any_sheet())]
    if is_parquet(data):
        return [grid_from_parquet(data, limit)]
    check_text(data, limit)
    text = decode(data, encoding)
    del data  # up to 500 MB, which the cells will need
    opening = text[:1000].lstrip()
    if opening.startswith(("<?xml", "<kml", "<gpx")) or opening.lower().startswith(("<html", "<!doctype", "<table")):
        raise InputError("XML, KML, GPX and HTML are not supported; save the table as CSV, xlsx or GeoJSON")
    is_list = opening.startswith("[") and text.rstrip().endswith("]")
    if not (path.suffix.lower() in (".json", ".geojson") or is_list or opening.startswith("{")):
        return [split(text)]
    parsed = parse_json(text)
    return [grid_from_geojson(parsed, limit)] if is_geojson(parsed) else Document(parsed)


def load(
    source: Any, encoding: str | None, split: Callable[[str], Grid] = grid_of_places, limit: Limit = LONG
) -> list[Grid] | Document:
    """Return a grid for each sheet of a file, or for an object in memory. ``split`` makes the grid of plain text."""
    if isinstance(source, str | os.PathLike):
        found = _from_file(Path(source), encoding, split, limit)
        return found if isinstance(found, Document) else [replace(grid, file=os.fspath(source)) for grid in found]
    if is_geojson(source):
        return [grid_from_geojson(source, limit)]
    if grid := grid_from_frame(source, limit):
        return [grid]
    if is_geojson(shape := getattr(source, "__geo_interface__", {})):
        return [grid_from_geojson(shape, limit)]
    raise InputError(f"a table is a path, a data frame or GeoJSON, not {type(source).__name__}")


def load_table(source: Any, encoding: str | None, limit: Limit = LONG) -> list[Grid]:
    found = load(source, encoding, limit=limit)
    if isinstance(found, Document):
        raise InputError("a table is needed here, and this JSON is not GeoJSON")
    return found
