"""Distances in the plane and on the globe.

A ``norm`` is the p of an l_p norm, or :data:`SPHERE` for arcs on the unit sphere.
"""

import numpy as np

from weberkit.model.fields import Floats, Ints

SPHERE = 0.0
EARTH_RADIUS = {"km": 6371.0088, "mi": 6371.0088 / 1.609344}  # mean radius


def distances(a: Floats, b: Floats, norm: float = 2.0) -> Floats:
    """Return the distances between coordinates that broadcast together. Checks use this, not compiled code."""
    if norm == SPHERE:
        return _arcs(a, b)
    offset = np.abs(a - b)
    major, minor = offset.max(axis=-1), offset.min(axis=-1)
    return major * (1 + (minor / np.where(major > 0, major, 1)) ** norm) ** (1 / norm)


def _arcs(a: Floats, b: Floats) -> Floats:
    """Return great-circle angles by the haversine formula, applied to the arc and to its complement.

    Differences are taken in degrees, so short arcs keep their digits, and two names for one spot (a pole,
    or longitudes a full turn apart) are exactly 0 apart.
    """
    lon, lat, other = a[..., 0] - b[..., 0], a[..., 1], b[..., 1]
    half_lon = np.radians(lon - 360 * np.round(lon / 360)) / 2
    cosines = np.sin(np.radians(90 - np.abs(lat))) * np.sin(np.radians(90 - np.abs(other)))
    near = np.sin(np.radians(lat - other) / 2) ** 2 + cosines * np.sin(half_lon) ** 2
    far = np.sin(np.radians(lat + other) / 2) ** 2 + cosines * np.cos(half_lon) ** 2
    return 2 * np.arctan2(np.sqrt(near), np.sqrt(far))


def embed(xy: Floats, norm: float) -> Floats:
    """Return rows of (x, y), or of (longitude, latitude) in degrees, as points in three dimensions."""
    if norm != SPHERE:
        points = np.zeros((len(xy), 3))
        points[:, :2] = xy
        return points
    lon, lat = np.radians(xy).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def flatten(points: Floats, norm: float) -> Floats:
    """Return the coordinates of points from :func:`embed`. On the globe a point need not have unit length."""
    if norm != SPHERE:
        return points[:, :2].copy()
    x, y, z = points.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def nearest_points(among: Floats, xy: Floats, norm: float, count: int) -> Ints:
    """Return for each of ``xy`` the ``count`` points ``among`` that are nearest in a straight line, in order."""
    from scipy.spatial import KDTree

    return KDTree(embed(among, norm)).query(embed(xy, norm), range(1, count + 1))[1]


def bounding_box(xy: Floats) -> Floats:
    """Return (left, bottom, right, top) of the points."""
    return np.concatenate([xy.min(axis=0), xy.max(axis=0)])
