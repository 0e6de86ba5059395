"""Distances in the plane and on the globe.

Compiled code sees every point as three numbers: (x, y, 0), or a unit vector. Its ``norm`` argument
is the p of an l_p norm, or :data:`SPHERE` for arcs on the unit sphere.
"""

import math

import numpy as np

from weberkit.model.compiled import inline
from weberkit.model.fields import Floats

SPHERE = 0.0
EARTH_RADIUS = {"km": 6371.0088, "mi": 6371.0088 / 1.609344}  # mean radius

Point = tuple[float, float, float]
Frame = tuple[float, float, float, float, float, float, float, float]


def embed(xy: Floats, norm: float) -> Floats:
    """Rows of (x, y), or of (longitude, latitude) in degrees, as three-number points."""
    if norm != SPHERE:
        points = np.zeros((len(xy), 3))
        points[:, :2] = xy
        return points
    lon, lat = np.radians(xy).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def flatten(points: Floats, norm: float) -> Floats:
    """The inverse of :func:`embed`."""
    if norm != SPHERE:
        return points[:, :2].copy()
    x, y, z = points.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def distances(a: Floats, b: Floats, norm: float = 2.0) -> Floats:
    """Distances between coordinates that broadcast together. Checks use this, not the compiled code."""
    if norm == SPHERE:
        return _arcs(a, b)
    offset = np.abs(a - b)
    major, minor = offset.max(axis=-1), offset.min(axis=-1)
    return major * (1 + (minor / np.where(major > 0, major, 1)) ** norm) ** (1 / norm)


def _arcs(a: Floats, b: Floats) -> Floats:
    """The haversine formula, for the arc and for its complement.

    Differences are taken in degrees, so short arcs keep their digits, and two names for one spot (a pole,
    or longitudes a full turn apart) are exactly 0 apart.
    """
    lon, lat, other = a[..., 0] - b[..., 0], a[..., 1], b[..., 1]
    half_lon = np.radians(lon - 360 * np.round(lon / 360)) / 2
    cosines = np.sin(np.radians(90 - np.abs(lat))) * np.sin(np.radians(90 - np.abs(other)))
    near = np.sin(np.radians(lat - other) / 2) ** 2 + cosines * np.sin(half_lon) ** 2
    far = np.sin(np.radians(lat + other) / 2) ** 2 + cosines * np.cos(half_lon) ** 2
    return 2 * np.arctan2(np.sqrt(near), np.sqrt(far))


def bounding_box(xy: Floats) -> Floats:
    """(left, bottom, right, top)."""
    return np.concatenate([xy.min(axis=0), xy.max(axis=0)])


@inline
def point_at(points: Floats, i: int) -> Point:
    return points[i, 0], points[i, 1], points[i, 2]


@inline
def put_point(points: Floats, i: int, point: Point) -> None:
    points[i, 0], points[i, 1], points[i, 2] = point


@inline
def squared_chord(a: Point, b: Point) -> float:
    x, y, z = a[0] - b[0], a[1] - b[1], a[2] - b[2]
    return x * x + y * y + z * z


@inline
def distance(norm: float, a: Point, b: Point) -> float:
    x, y = abs(a[0] - b[0]), abs(a[1] - b[1])
    if norm == 2.0:
        return math.sqrt(x * x + y * y)
    if norm == SPHERE:
        return 2.0 * math.asin(min(1.0, 0.5 * math.sqrt(squared_chord(a, b))))
    if norm == 1.0 or x == 0.0 or y == 0.0:
        return x + y
    return max(x, y) * (1.0 + (min(x, y) / max(x, y)) ** norm) ** (1.0 / norm)


@inline
def frame_at(norm: float, at: Point) -> Frame:
    """A point, with the unit vectors east (x, y) and north (x, y, z) of its tangent plane."""
    x, y, z = at
    if norm != SPHERE:
        return x, y, z, 1.0, 0.0, 0.0, 1.0, 0.0
    radius = math.sqrt(x * x + y * y)
    east_x, east_y = (-y / radius, x / radius) if radius > 0.0 else (0.0, 1.0)
    return x, y, z, east_x, east_y, -z * east_y, z * east_x, radius


@inline
def step_from(norm: float, frame: Frame, east: float, north: float) -> Point:
    """The point reached by going straight from the frame's origin."""
    if norm != SPHERE:
        return frame[0] + east, frame[1] + north, 0.0
    length = math.sqrt(east * east + north * north)
    keep, turn = math.cos(length), (math.sin(length) / length if length > 0.0 else 1.0)
    x = keep * frame[0] + turn * (east * frame[3] + north * frame[5])
    y = keep * frame[1] + turn * (east * frame[4] + north * frame[6])
    z = keep * frame[2] + turn * north * frame[7]
    size = math.sqrt(x * x + y * y + z * z)
    return x / size, y / size, z / size


@inline
def tangent(norm: float, frame: Frame, target: Point) -> tuple[float, float, float]:
    """Distance from the frame's origin to ``target``, and a subgradient (east, north) of it."""
    x, y = frame[0] - target[0], frame[1] - target[1]
    if norm == 2.0:
        length = math.sqrt(x * x + y * y)
        inverse = 1.0 / length if length > 0.0 else 0.0
        return length, x * inverse, y * inverse
    if norm == SPHERE:
        z = frame[2] - target[2]
        east, north = x * frame[3] + y * frame[4], x * frame[5] + y * frame[6] + z * frame[7]
        sine = math.sqrt(east * east + north * north)
        inverse = 1.0 / sine if sine > 0.0 else 0.0
        return math.atan2(sine, 1.0 - 0.5 * (x * x + y * y + z * z)), east * inverse, north * inverse
    if norm == 1.0 or x == 0.0 or y == 0.0:
        return abs(x) + abs(y), float((x > 0.0) - (x < 0.0)), float((y > 0.0) - (y < 0.0))
    major, ratio = max(abs(x), abs(y)), min(abs(x), abs(y)) / max(abs(x), abs(y))
    power = ratio ** (norm - 1.0)
    stretch = (1.0 + power * ratio) ** (1.0 / norm)
    steep = stretch / (1.0 + power * ratio)
    east, north = (steep, steep * power) if abs(x) >= abs(y) else (steep * power, steep)
    return major * stretch, math.copysign(east, x), math.copysign(north, y)
