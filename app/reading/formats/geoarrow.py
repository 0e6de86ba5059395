"""What an Arrow schema says of its geometries: in GeoArrow's extension types, or in GeoParquet's metadata."""

import json
from typing import Any, NamedTuple

from weberkit.model.errors import InputError
from weberkit.reading.formats.centroids import area_cell
from weberkit.reading.formats.crs import DEGREES
from weberkit.reading.formats.geometry import cell_from_geojson

_PREFIX = "geoarrow."
_SERIALIZED = ("wkb", "wkt")


class Geometry(NamedTuple):
    """How a column holds its geometries, and their reference system, which is None if it is not known."""

    encoding: str  # wkb or wkt; or point, polygon and so on, for coordinates in Arrow's own arrays
    crs: Any


def _system(crs: Any) -> Any:
    """Return a reference system by its code if it has one, so that plain longitude and latitude need no pyproj."""
    if isinstance(crs, str) and crs.startswith("{"):
        crs = json.loads(crs)
    if isinstance(crs, dict) and "id" in crs:
        return f"{crs['id']['authority']}:{crs['id']['code']}"
    return f"EPSG:{crs}" if isinstance(crs, str) and crs.isdecimal() else crs


def _extension(field: Any) -> tuple[str, bytes]:
    """Return the name and the metadata of a field's extension type, also of one that Arrow does not know."""
    if hasattr(field.type, "__arrow_ext_serialize__"):
        return field.type.extension_name, field.type.__arrow_ext_serialize__()
    metadata = field.metadata or {}
    return metadata.get(b"ARROW:extension:name", b"").decode(), metadata.get(b"ARROW:extension:metadata", b"")


def _geometry(field: Any, described: dict[str, Any] | None) -> Geometry | None:
    """Return how a field holds its geometries, or None if it has none.

    ``described`` is GeoParquet's entry for the field. There, unlike in GeoArrow, no system means degrees.
    """
    name, metadata = _extension(field)
    stated = None if described is None else _system(described.get("crs", DEGREES))
    if name.startswith(_PREFIX):
        own = _system(json.loads(metadata or b"{}").get("crs"))
        return Geometry(name.removeprefix(_PREFIX), own or stated)
    return None if described is None else Geometry(described.get("encoding", "wkb").lower(), stated)


def geometries_in(schema: Any) -> tuple[dict[int, Geometry], int | None]:
    """Return the columns of geometries by position, and the primary one if the schema names it."""
    try:
        geo = json.loads((schema.metadata or {}).get(b"geo", b'{"columns": {}}'))
        found = {n: _geometry(field, geo["columns"].get(field.name)) for n, field in enumerate(schema)}
        primary = next((n for n, name in enumerate(schema.names) if name == geo.get("primary_column")), None)
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError("the geographic metadata do not name the geometry's column and reference system") from None
    return {n: geometry for n, geometry in found.items() if geometry is not None}, primary


def _position(coordinates: Any) -> list[Any]:
    """Return a point's position from separate or interleaved coordinates. Those of an empty point are NaN."""
    position = [coordinates.get("x"), coordinates.get("y")] if isinstance(coordinates, dict) else list(coordinates)
    return [] if all(number is None or number != number for number in position) else position


def geometry_value(value: Any, encoding: str) -> Any:
    """Return the cell of a native geometry. Well-known binary and text stay as they are."""
    if value is None or encoding in _SERIALIZED:
        return value
    if encoding == "point":
        return cell_from_geojson({"type": "Point", "coordinates": _position(value)})
    if encoding == "multipoint":
        return cell_from_geojson({"type": "MultiPoint", "coordinates": [_position(one) for one in value]})
    if encoding in ("polygon", "multipolygon"):
        polygons = [value] if encoding == "polygon" else value
        return area_cell([[list(map(_position, ring)) for ring in rings] for rings in polygons])
    return cell_from_geojson({"type": encoding})
