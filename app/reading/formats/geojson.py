"""GeoJSON (RFC 7946) as a table: a row for each feature, and a column for each property."""

import json
from typing import Any

from weberkit.model.errors import InputError
from weberkit.reading.formats.crs import DEGREES
from weberkit.reading.formats.geometry import cell_from_geojson
from weberkit.reading.formats.grid import Grid, cleaned
from weberkit.reading.formats.limits import Limit

_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", "Point", "MultiPoint", "Polygon", "MultiPolygon")
_OTHER_TYPES = ("LineString", "MultiLineString", "Topology")


def is_geojson(data: Any) -> bool:
    return isinstance(data, dict) and "problem" not in data and data.get("type") in _TYPES + _OTHER_TYPES


def _members(data: dict[str, Any], key: str) -> list[Any]:
    if not isinstance(data.get(key), list | tuple):
        raise InputError(f"a GeoJSON {data['type']} needs a list under {key!r}")
    return list(data[key])


def _features(data: dict[str, Any]) -> list[Any]:
    match data["type"]:
        case "FeatureCollection":
            return _members(data, "features")
        case "Feature":
            return [data]
        case "GeometryCollection":
            return [{"geometry": geometry} for geometry in _members(data, "geometries")]
        case "MultiPoint":
            return [{"geometry": {"type": "Point", "coordinates": xy}} for xy in _members(data, "coordinates")]
        case "Point" | "Polygon" | "MultiPolygon":
            return [{"geometry": data}]
    raise InputError(f"a {data['type']} is not supported; give GeoJSON points or polygons")


def _cell(value: Any) -> Any:
    if value is None:
        return ""
    return json.dumps(value, default=str) if isinstance(value, dict | list) else value


def _crs(data: dict[str, Any]) -> Any:
    """Return the reference system: degrees, unless QGIS or a file from before RFC 7946 names another."""
    if data.get("crs") is None:
        return DEGREES
    try:
        return str(data["crs"]["properties"]["name"])
    except (KeyError, TypeError):
        raise InputError("the member 'crs' must name its system, as in properties: {name: EPSG:25832}") from None


def grid_from_geojson(data: dict[str, Any], limit: Limit) -> Grid:
    """Return the grid whose rows are the features, numbered from 1."""
    features = _features(data)
    limit.check(len(features))
    records = []
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise InputError(f"feature {number} must be an object with a geometry and an object of properties")
        own_id = {"id": feature["id"]} if "id" in feature else {}
        records.append(own_id | (feature.get("properties") or {}))
    names = list(dict.fromkeys(name for record in records for name in record))
    rows = [
        (number, [cell_from_geojson(feature.get("geometry")), *cleaned(_cell(record.get(name)) for name in names)])
        for number, (feature, record) in enumerate(zip(features, records, strict=True), 1)
    ]
    return Grid(rows, header=["geometry", *map(str, names)], geometry=0, systems={0: _crs(data)})
