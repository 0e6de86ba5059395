"""Points and polygons in the encodings of geographic data: GeoJSON, well-known text and well-known binary."""

import math
import re
import struct
from numbers import Real
from typing import Any

import numpy as np

from weberkit.reading.formats.centroids import area_cell
from weberkit.reading.formats.grid import Area, Point

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_WKT_POINT = re.compile(
    rf"(?:SRID=\d+;\s*)?(?:MULTI)?POINT\s*Z?M?\s*\(\(?\s*({_NUMBER})\s+({_NUMBER})(?:\s+{_NUMBER}){{0,2}}\s*\)?\)", re.I
)
_WKT = re.compile(
    r"(?:SRID=\d+;\s*)?(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)[ ZM]*(\(|EMPTY)", re.I
)
_HEX_WKB = re.compile(
    r"(?:0101|0000|0020)[0-9A-F]{38,62}"  # a point
    r"|(?:01(?:0[36]00|E[BE]03)00[02468ACE]0|00[02468ACE]000(?:000[36]|03E[BE]))[0-9A-F]{64,}",  # polygons
    re.I,
)
_WKT_AREA = re.compile(r"(?:SRID=\d+;\s*)?(?:MULTI)?POLYGON[ ZM]*(?:EMPTY|\((.*)\))", re.I | re.S)

# In the type of well-known binary: PostGIS sets high bits, and ISO adds thousands, for Z and M.
_HAS_SRID, _TYPE_BITS, _ISO_STEP = 0x20000000, 0xFFFF, 1000
_HAS_Z_OR_M = 0xC0000000
_WKB_POINT, _WKB_POLYGON, _WKB_MULTIPOLYGON = 1, 3, 6
_WKB_NAMES = {2: "LINESTRING", 4: "MULTIPOINT", 5: "MULTILINESTRING"}
_WKB_TYPES = range(1, 18)  # with collections, curves and surfaces
_WKB_ORDERS = {b"\0": ">", b"\1": "<"}


def cell_from_geojson(geometry: Any) -> Point | Area | str:
    """Return a point or an area; else text that names the geometry, or an empty cell if there is none."""
    if geometry is None:
        return ""
    if not isinstance(geometry, dict):
        return str(geometry)
    kind, position = geometry.get("type"), geometry.get("coordinates")
    if kind == "MultiPoint" and isinstance(position, list | tuple) and len(position) == 1:
        kind, position = "Point", position[0]
    if kind in ("Polygon", "MultiPolygon"):
        return area_cell([position] if kind == "Polygon" else position)
    if kind != "Point":
        return f"{kind} (...)".upper()
    if not isinstance(position, list | tuple) or len(position) == 1:
        return f"POINT {position}"
    if not position:
        return ""
    if not all(isinstance(number, Real) and not isinstance(number, bool) for number in position[:2]):
        return f"POINT {position}"
    return Point(position[0], position[1])


class _Wkb:
    """Reads well-known binary from its start. Each geometry in it begins with its byte order and its type."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0
        self.srid: int | None = None

    def _take(self, layout: str) -> Any:
        found = struct.unpack_from(self._order + layout, self._data, self._at)
        self._at += struct.calcsize(self._order + layout)
        return found

    def _begin(self) -> int:
        """Read the head of a geometry, and return its type."""
        self._order = _WKB_ORDERS[self._data[self._at : self._at + 1]]
        _, code = self._take("BI")
        iso, kind = divmod(code & _TYPE_BITS, _ISO_STEP)
        self._width = 2 + iso.bit_count() + (code & _HAS_Z_OR_M).bit_count()
        if code & _HAS_SRID:
            (self.srid,) = self._take("I")
        return int(kind)

    def _count(self) -> range:
        return range(*self._take("I"))

    def _rings(self) -> list[Any]:
        rings = (self._take(f"{len(self._count()) * self._width}d") for _ in self._count())
        return [np.reshape(ring, (-1, self._width)) for ring in rings]

    def cell(self) -> Point | Area | str:
        kind = self._begin()
        if kind == _WKB_POINT:
            x, y = self._take("dd")
            return "" if math.isnan(x) else Point(x, y)
        if kind == _WKB_POLYGON:
            return area_cell([self._rings()])
        if kind == _WKB_MULTIPOLYGON:
            return area_cell([self._rings() for _ in self._count() if self._begin() == _WKB_POLYGON])
        return f"{_WKB_NAMES.get(kind, 'GEOMETRYCOLLECTION')} (...)" if kind in _WKB_TYPES else repr(self._data)


def from_wkb(data: bytes) -> tuple[Point | Area | str, int | None]:
    """Return the cell, and the SRID if there is one. Bytes that are no geometry are shown as they are."""
    reader = _Wkb(data)
    try:
        return reader.cell(), reader.srid
    except (struct.error, KeyError):
        return repr(data), None


def _hex_wkb(text: str) -> bytes | None:
    """Return the well-known binary that a text spells in hexadecimal digits, if it does."""
    return bytes.fromhex(text) if _HEX_WKB.fullmatch(text) and len(text) % 2 == 0 else None


def is_geometry(cell: Any) -> bool:
    """Tell whether the cell holds a geometry of any kind."""
    return isinstance(cell, Point | Area) or (
        isinstance(cell, str) and bool(_WKT.match(cell) or _HEX_WKB.fullmatch(cell))
    )


def point_in(cell: Any) -> Point | None:
    if not isinstance(cell, str):
        return cell if isinstance(cell, Point) else None
    if match := _WKT_POINT.fullmatch(cell):
        return Point(float(match[1]), float(match[2]))
    if data := _hex_wkb(cell):
        return point_in(from_wkb(data)[0])
    return None


def _parsed_area(text: str) -> Point | Area | str:
    """Return the cell of polygons in well-known text or in hexadecimal digits. Other text stays as it is."""
    if data := _hex_wkb(text):
        return from_wkb(data)[0]
    if not (match := _WKT_AREA.fullmatch(text)):
        return text
    polygons = []
    for part in re.split(r"\)\s*\)\s*,", match[1] or ""):
        rings = re.findall(r"\(\s*([^()\s][^()]*)", part)
        polygons.append([[position.split() for position in ring.split(",")] for ring in rings])
    return area_cell(polygons)


def centroid_in(cell: Any, is_geographic: bool) -> Point | None:
    """Return the centroid if the cell holds a polygon or a multipolygon."""
    area = _parsed_area(cell) if isinstance(cell, str) else cell
    if not isinstance(area, Area):
        return None
    return area.on_globe if is_geographic else area.in_plane


def srid_in(cell: Any) -> int | None:
    """Return the EPSG code that PostGIS writes into a geometry. 0 stands for none."""
    if not isinstance(cell, str):
        return None
    if match := re.match(r"SRID=(\d+);", cell, re.I):
        return int(match[1]) or None
    if data := _hex_wkb(cell):
        return from_wkb(data)[1] or None
    return None
