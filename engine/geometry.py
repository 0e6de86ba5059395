"""Distances and tangents for compiled code.

It sees every point as three numbers: (x, y, 0), or a unit vector. Its ``norm`` argument is the p of an
l_p norm, or ``SPHERE`` for arcs on the unit sphere.
"""

import math

import numpy as np

from weberkit.engine.jit.decorators import inline
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE, embed
from weberkit.model.tolerances import ARC_ROUNDING

Point = tuple[float, float, float]
Box = tuple[float, float, float, float]  # left, bottom, right, top
Frame = tuple[float, float, float, float, float, float, float, float]  # a point, then east (x, y), then north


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
    major, minor = max(x, y), min(x, y)  # only their ratio is raised to the power, which cannot overflow
    return major * (1.0 + (minor / major) ** norm) ** (1.0 / norm)


@inline
def between(norm: float, a: Point, b: Point, part: float) -> Point:
    """The point of the shortest way from a to b that lies above the given part of the straight line."""
    x, y, z = a[0] + part * (b[0] - a[0]), a[1] + part * (b[1] - a[1]), a[2] + part * (b[2] - a[2])
    if norm != SPHERE or part == 0.0:
        return x, y, z
    size = math.sqrt(x * x + y * y + z * z)
    return (x / size, y / size, z / size) if size > 0.0 else a


@inline
def frame_at(norm: float, at: Point) -> Frame:
    """A point, with the unit vectors east and north of its tangent plane."""
    x, y, z = at
    if norm != SPHERE:
        return x, y, z, 1.0, 0.0, 0.0, 1.0, 0.0
    radius = math.sqrt(x * x + y * y)
    east_x, east_y = (-y / radius, x / radius) if radius > 0.0 else (0.0, 1.0)
    return x, y, z, east_x, east_y, -z * east_y, z * east_x, radius


@inline
def step_from(norm: float, frame: Frame, east: float, north: float) -> Point:
    """The point reached by going straight from the frame's origin."""
    from_x, from_y, from_z, east_x, east_y, north_x, north_y, north_z = frame
    if norm != SPHERE:
        return from_x + east, from_y + north, 0.0
    length = math.sqrt(east * east + north * north)
    keep = math.cos(length)
    turn = math.sin(length) / length if length > 0.0 else 1.0
    x = keep * from_x + turn * (east * east_x + north * north_x)
    y = keep * from_y + turn * (east * east_y + north * north_y)
    z = keep * from_z + turn * north * north_z
    size = math.sqrt(x * x + y * y + z * z)
    return x / size, y / size, z / size


@inline
def tangent(norm: float, frame: Frame, target: Point) -> tuple[float, float, float]:
    """Distance from the frame's origin to ``target``, and a subgradient (east, north) of it."""
    from_x, from_y, from_z, east_x, east_y, north_x, north_y, north_z = frame
    x, y = from_x - target[0], from_y - target[1]
    if norm == 2.0:
        length = math.sqrt(x * x + y * y)
        inverse = 1.0 / length if length > 0.0 else 0.0
        return length, x * inverse, y * inverse
    if norm == SPHERE:
        z = from_z - target[2]
        east = x * east_x + y * east_y
        north = x * north_x + y * north_y + z * north_z
        sine = math.sqrt(east * east + north * north)
        cosine = 1.0 - 0.5 * (x * x + y * y + z * z)
        inverse = 1.0 / sine if sine > 0.0 else 0.0
        return math.atan2(sine, cosine), east * inverse, north * inverse
    if norm == 1.0 or x == 0.0 or y == 0.0:
        return abs(x) + abs(y), float((x > 0.0) - (x < 0.0)), float((y > 0.0) - (y < 0.0))
    major = max(abs(x), abs(y))
    ratio = min(abs(x), abs(y)) / major
    power = ratio ** (norm - 1.0)
    stretch = (1.0 + power * ratio) ** (1.0 / norm)  # the distance over its major part
    steep = stretch / (1.0 + power * ratio)  # the slope along the major axis
    east, north = (steep, steep * power) if abs(x) >= abs(y) else (steep * power, steep)
    return major * stretch, math.copysign(east, x), math.copysign(north, y)


def snap_to_targets(locations: Floats, points: Floats, facility: Ints, target_xy: Floats) -> None:
    """On the globe, give a facility that stands on one of its targets that target's own degrees.

    The way from unit vectors back to degrees moves a point, and a delivery of no length would get a cost. The
    facilities are at ``points`` [I][3], and ``locations`` [I][2] are overwritten. ``facility[n]`` is compared with
    ``target_xy[n]``.
    """
    offset = np.abs(points[facility] - embed(target_xy, SPHERE)).max(axis=1)
    close = np.flatnonzero(offset < ARC_ROUNDING)
    for n in close[np.argsort(-offset[close], kind="stable")]:  # the nearest has the last word
        locations[facility[n]] = target_xy[n]
