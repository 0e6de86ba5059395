"""Points in the encodings of geographic data: GeoJSON, well-known text and well-known binary."""

import math
import re
import struct
from numbers import Real
from typing import Any

from weberkit.reading.formats.grid import Point

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_WKT_POINT = re.compile(
    rf"(?:SRID=\d+;\s*)?(?:MULTI)?POINT\s*Z?M?\s*\(\(?\s*({_NUMBER})\s+({_NUMBER})(?:\s+{_NUMBER}){{0,2}}\s*\)?\)", re.I
)
_WKT = re.compile(
    r"(?:SRID=\d+;\s*)?(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)[ ZM]*(\(|EMPTY)", re.I
)
_HEX_WKB = re.compile(r"(?:0101|0000|0020)[0-9A-F]{38,62}", re.I)

# In the type of well-known binary: PostGIS sets high bits, and ISO adds thousands, for Z and M.
_HAS_SRID, _TYPE_BITS, _ISO_STEP = 0x20000000, 0xFFFF, 1000
_WKB_POINT = 1
_WKB_NAMES = {2: "LINESTRING", 3: "POLYGON", 4: "MULTIPOINT", 5: "MULTILINESTRING", 6: "MULTIPOLYGON"}
_WKB_TYPES = range(1, 18)  # with collections, curves and surfaces
_WKB_ORDERS = {b"\0": ">", b"\1": "<"}


def cell_from_geojson(geometry: Any) -> Point | str:
    """Return a point; else text that names the geometry, or an empty cell if there is none."""
    if geometry is None:
        return ""
    if not isinstance(geometry, dict):
        return str(geometry)
    kind, position = geometry.get("type"), geometry.get("coordinates")
    if kind == "MultiPoint" and isinstance(position, list | tuple) and len(position) == 1:
        kind, position = "Point", position[0]
    if kind != "Point":
        return f"{kind} (...)".upper()
    if not isinstance(position, list | tuple) or len(position) == 1:
        return f"POINT {position}"
    if not position:
        return ""
    if not all(isinstance(number, Real) and not isinstance(number, bool) for number in position[:2]):
        return f"POINT {position}"
    return Point(position[0], position[1])


def from_wkb(data: bytes) -> tuple[Point | str, int | None]:
    """Return the cell, and the SRID if there is one. Bytes that are no geometry are shown as they are."""
    if (order := _WKB_ORDERS.get(data[:1])) is None:
        return repr(data), None
    try:
        (code,) = struct.unpack_from(f"{order}I", data, 1)
        if (kind := (code & _TYPE_BITS) % _ISO_STEP) not in _WKB_TYPES:
            return repr(data), None
        if kind != _WKB_POINT:
            return f"{_WKB_NAMES.get(kind, 'GEOMETRYCOLLECTION')} (...)", None
        if code & _HAS_SRID:
            srid, x, y = struct.unpack_from(f"{order}Idd", data, 5)
        else:
            srid, x, y = None, *struct.unpack_from(f"{order}dd", data, 5)
    except struct.error:
        return repr(data), None
    return "" if math.isnan(x) else Point(x, y), srid


def _hex_wkb(text: str) -> bytes | None:
    """Return the well-known binary that a text spells in hexadecimal digits, if it does."""
    return bytes.fromhex(text) if _HEX_WKB.fullmatch(text) and len(text) % 2 == 0 else None


def is_geometry(cell: Any) -> bool:
    """Tell whether the cell holds a geometry of any kind."""
    return isinstance(cell, Point) or (isinstance(cell, str) and bool(_WKT.match(cell) or _HEX_WKB.fullmatch(cell)))


def point_in(cell: Any) -> Point | None:
    if not isinstance(cell, str):
        return cell if isinstance(cell, Point) else None
    if match := _WKT_POINT.fullmatch(cell):
        return Point(float(match[1]), float(match[2]))
    if data := _hex_wkb(cell):
        return point_in(from_wkb(data)[0])
    return None


def srid_in(cell: Any) -> int | None:
    """Return the EPSG code that PostGIS writes into a geometry. 0 stands for none."""
    if not isinstance(cell, str):
        return None
    if match := re.match(r"SRID=(\d+);", cell, re.I):
        return int(match[1]) or None
    if data := _hex_wkb(cell):
        return from_wkb(data)[1] or None
    return None
