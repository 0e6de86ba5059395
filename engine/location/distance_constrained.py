"""The best point for a facility that must stay within a distance of some of its customers.

The cost is convex and so is each disc, so cuts through the centre of gravity close in on it. On the globe they work in
the central projection onto the tangent plane at the start, in which great circles are straight.
"""

import math

from weberkit.engine.geometry import Frame, Point, distance, frame_at, point_at, squared_chord, tangent
from weberkit.engine.jit.decorators import inline, inner
from weberkit.engine.location.cutting_planes import centroid, clip, lay_box, spread_of
from weberkit.engine.location.targets import MOST_CUTS, Targets, cost_and_slope, weighted_distance
from weberkit.model.geometry import SPHERE

_WIDEST_ANGLE = 1.5  # in radians: the projection ends at a quarter of a turn
_FINEST = 1e-13  # of the first box: smaller polygons are rounding
_HOPELESS = 2.0  # a facility that is this many of the polygon's spreads too far will not get near enough


@inline
def _projected(norm: float, frame: Frame, east: float, north: float) -> Point:
    """The point that lies at (east, north) in the central projection onto the frame's plane."""
    x, y, z, east_x, east_y, north_x, north_y, north_z = frame
    x, y, z = x + east * east_x + north * north_x, y + east * east_y + north * north_y, z + north * north_z
    size = math.sqrt(x * x + y * y + z * z) if norm == SPHERE else 1.0
    return x / size, y / size, z / size


@inline
def _turned(origin: Frame, frame: Frame, east: float, north: float) -> tuple[float, float]:
    """Turn a slope in ``frame`` into the normal of the same cut in the frame ``origin``."""
    _, _, _, east_x, east_y, north_x, north_y, north_z = frame
    x, y, z = east * east_x + north * north_x, east * east_y + north * north_y, north * north_z
    _, _, _, east_x, east_y, north_x, north_y, north_z = origin
    return x * east_x + y * east_y, x * north_x + y * north_y + z * north_z


@inner
def furthest_of(targets: Targets, held: int, at: Point) -> tuple[float, int]:
    """The longest distance to one of the first ``held`` targets, and that target."""
    by_chord = targets.norm == 2.0 or targets.norm == SPHERE
    longest, furthest = 0.0, 0
    for n in range(held):
        target = point_at(targets.points, n)
        length = squared_chord(at, target) if by_chord else distance(targets.norm, at, target)
        if length > longest:
            longest, furthest = length, n
    return (distance(targets.norm, at, point_at(targets.points, furthest)) if held else 0.0), furthest


@inner
def locate_within_reach(
    targets: Targets, count: int, held: int, start: Point, reach: float, precision: float
) -> tuple[Point, int]:
    """The cheapest point for ``count`` targets that is within ``reach`` of the first ``held``, and the cuts it took.

    If there is none, the point whose longest such distance is least. It is never worse than ``start``.
    ``precision`` is a share of the targets' distance. Overwrites ``polygon``.
    """
    norm, polygon, origin = targets.norm, targets.polygon, frame_at(targets.norm, start)
    best, least = start, weighted_distance(targets, count, start)
    shortest = max(reach, furthest_of(targets, held, start)[0])
    half = math.tan(min(2.0 * shortest, _WIDEST_ANGLE)) if norm == SPHERE else 2.0 * shortest
    corners = lay_box(polygon, (-half, -half, half, half))
    for cut in range(MOST_CUTS):
        x, y = centroid(polygon, corners)
        at = _projected(norm, origin, x, y)
        frame = frame_at(norm, at)
        longest, furthest = furthest_of(targets, held, at)
        if longest > reach:
            _, east, north = tangent(norm, frame, point_at(targets.points, furthest))
            if longest < shortest:
                best, shortest = at, longest
        else:
            cost, east, north = cost_and_slope(targets, count, frame)
            if cost < least or shortest > reach:
                best, least, shortest = at, cost, reach

        spread = spread_of(polygon, corners, x, y)
        is_decided = shortest <= reach or longest - _HOPELESS * spread > reach
        if spread < _FINEST * half or (is_decided and spread < precision * half) or east == north == 0.0:
            return best, cut
        east, north = _turned(origin, frame, east, north)
        corners = clip(polygon, corners, x, y, east, north)
        if corners == 0 or corners > MOST_CUTS:
            break
    return best, MOST_CUTS
