"""The centroids of polygons and multipolygons, by area and without their holes."""

from typing import Any

import numpy as np

from weberkit.model.fields import Floats
from weberkit.reading.formats.grid import Area, Point

_TURN = 360.0
_BROKEN = "POLYGON (without an area)"


def _ring_centroid(ring: Floats) -> tuple[float, Floats]:
    """Return a ring's area and its centroid, by the shoelace formula about its first vertex."""
    local = ring - ring[0]
    crosses = local[:-1, 0] * local[1:, 1] - local[1:, 0] * local[:-1, 1]
    if not (doubled := crosses.sum()):
        return 0.0, ring[0]
    return abs(doubled) / 2, ring[0] + crosses @ (local[:-1] + local[1:]) / (3 * doubled)


def _unwrapped(ring: Floats) -> Floats:
    """Return a ring whose edges go the short way round the globe. One that circles a pole stays as it is."""
    lon = np.unwrap(ring[:, 0], period=_TURN)
    is_circling = abs(lon[-1] - lon[0]) > _TURN / 2 or np.ptp(lon) == 0
    return ring if is_circling else np.column_stack([lon, ring[:, 1]])


def _centroid(rings: list[Floats], signs: list[int], is_on_globe: bool) -> Point:
    """Return the centroid of rings, of which the holes have the sign -1; or NaN if they enclose nothing.

    On the globe, each ring is taken on that side of the date line which is nearer to the largest.
    """
    measured = [_ring_centroid(_unwrapped(ring) if is_on_globe else ring) for ring in rings]
    areas, centers = map(np.array, zip(*measured, strict=True))
    if is_on_globe:
        centers[:, 0] -= _TURN * np.round((centers[:, 0] - centers[areas.argmax(), 0]) / _TURN)
    weights = areas * signs
    x, y = (weights @ centers / weights.sum()).tolist() if weights.sum() > 0 else (np.nan, np.nan)
    return Point((x + _TURN / 2) % _TURN - _TURN / 2 if is_on_globe else x, y)


def area_cell(polygons: Any) -> Area | str:
    """Return the cell of polygons, each a list of rings with the outer one first. Text says that they are broken."""
    try:
        rings = [np.array([position[:2] for position in ring], float) for polygon in polygons for ring in polygon]
        signs = [-1 if n else 1 for polygon in polygons for n in range(len(polygon))]
        if not any(map(len, rings)):
            return ""
        with np.errstate(all="ignore"):
            in_plane = _centroid(rings, signs, is_on_globe=False)
            may_cross = np.ptp(np.concatenate(rings)[:, 0]) > _TURN / 2
            on_globe = _centroid(rings, signs, is_on_globe=True) if may_cross else in_plane
    except (TypeError, ValueError, LookupError, OverflowError):
        return _BROKEN
    return Area(in_plane, on_globe) if np.isfinite([in_plane, on_globe]).all(axis=1).any() else _BROKEN
