"""GeoPackages and shapefiles, whose layers count as sheets."""

import zipfile
from dataclasses import replace
from pathlib import Path

from weberkit.reading.files import UNPACKING_ERRORS, check_bytes, check_unpacked
from weberkit.reading.formats.frames import grid_from_pandas
from weberkit.reading.formats.grid import Grid
from weberkit.reading.formats.limits import Limit
from weberkit.reading.messages import failing_as, optional_module

_LAYERED = (".gpkg", ".shp")


def _members(path: Path) -> list[zipfile.ZipInfo]:
    with zipfile.ZipFile(path) as archive:
        return archive.infolist()


def has_layers(path: Path) -> bool:
    if path.suffix.lower() != ".zip":
        return path.suffix.lower() in _LAYERED and path.is_file()
    try:
        return any(member.filename.lower().endswith(".shp") for member in _members(path))
    except UNPACKING_ERRORS:  # reading it will say why
        return False


def _check_size(path: Path) -> None:
    """Refuse a file that is too large. A shapefile keeps its columns in a file beside it."""
    check_bytes(path.stat().st_size)
    if path.suffix.lower() == ".zip":
        check_unpacked(sum(member.file_size for member in _members(path)))
    if path.suffix.lower() == ".shp":
        for columns in filter(Path.is_file, map(path.with_suffix, (".dbf", ".DBF"))):
            check_bytes(columns.stat().st_size, columns.name)


def grids_from_layers(path: Path, limit: Limit) -> list[Grid]:
    _check_size(path)
    geopandas = optional_module("geopandas", "geo", f"reading a {path.suffix} file")
    import pyogrio  # which GeoPandas requires

    with failing_as("cannot read the file"):
        names = geopandas.list_layers(path)["name"].tolist()
        limit = limit.for_any_sheet() if len(names) > 1 else limit
        for name in names:
            limit.check(pyogrio.read_info(path, layer=name, force_feature_count=True)["features"])
        frames = [geopandas.read_file(path, layer=name) for name in names]
    return [replace(grid_from_pandas(frame, limit), sheet=name) for name, frame in zip(names, frames, strict=True)]
