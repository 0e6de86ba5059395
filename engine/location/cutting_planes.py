"""The best point of a planar box by cuts through the centre of gravity, with a proven bound on its cost."""

import math

import numpy as np

from weberkit.engine.geometry import Box, Point, frame_at
from weberkit.engine.jit.decorators import inline, inner, kernel
from weberkit.engine.location.targets import MOST_CUTS, Targets, cost_and_slope, new_targets
from weberkit.engine.primitives import copy
from weberkit.model.fields import Floats
from weberkit.model.geometry import distances, embed
from weberkit.model.tolerances import BOUND_MARGIN, EPSILON, UNDERFLOW

_X, _Y, _NEXT_X, _NEXT_Y = range(4)  # rows of the polygon: its corners, and those after the next cut
_ROUNDINGS_PER_CUT = 8


@inline
def lay_box(polygon: Floats, box: Box) -> int:
    """Overwrite the polygon with a box. Returns its number of corners."""
    left, bottom, right, top = box
    polygon[_X, 0], polygon[_X, 1], polygon[_X, 2], polygon[_X, 3] = left, right, right, left
    polygon[_Y, 0], polygon[_Y, 1], polygon[_Y, 2], polygon[_Y, 3] = bottom, bottom, top, top
    return 4


@inline
def spread_of(polygon: Floats, corners: int, x: float, y: float) -> float:
    """A distance from (x, y) that no point of the polygon exceeds, in any norm."""
    spread = 0.0
    for a in range(corners):
        spread = max(spread, abs(polygon[_X, a] - x) + abs(polygon[_Y, a] - y))
    return spread


@inner
def clip(polygon: Floats, corners: int, x: float, y: float, east: float, north: float) -> int:
    """Overwrite the polygon with its part that lies downhill of (x, y). Returns its number of corners."""
    kept = 0
    for a in range(corners):
        b = a + 1 if a + 1 < corners else 0
        here = east * (polygon[_X, a] - x) + north * (polygon[_Y, a] - y)
        there = east * (polygon[_X, b] - x) + north * (polygon[_Y, b] - y)
        if here <= 0.0:
            polygon[_NEXT_X, kept], polygon[_NEXT_Y, kept] = polygon[_X, a], polygon[_Y, a]
            kept += 1
        if here < 0.0 < there or there < 0.0 < here:
            part = here / (here - there)
            polygon[_NEXT_X, kept] = polygon[_X, a] + part * (polygon[_X, b] - polygon[_X, a])
            polygon[_NEXT_Y, kept] = polygon[_Y, a] + part * (polygon[_Y, b] - polygon[_Y, a])
            kept += 1
    copy(polygon[_X], polygon[_NEXT_X, :kept])
    copy(polygon[_Y], polygon[_NEXT_Y, :kept])
    return kept


@inner
def centroid(polygon: Floats, corners: int) -> tuple[float, float]:
    """The centre of gravity, from a fan of triangles around the first corner; the mean corner if it has no area."""
    x0, y0 = polygon[_X, 0], polygon[_Y, 0]
    area = x = y = mean_x = mean_y = 0.0
    for a in range(1, corners):
        ax, ay = polygon[_X, a] - x0, polygon[_Y, a] - y0
        bx, by = polygon[_X, a - 1] - x0, polygon[_Y, a - 1] - y0
        piece = abs(ax * by - ay * bx)
        area += piece
        x += piece * (ax + bx)
        y += piece * (ay + by)
        mean_x += ax
        mean_y += ay
    if area > 0.0:
        return x0 + x / (3.0 * area), y0 + y / (3.0 * area)
    return x0 + mean_x / corners, y0 + mean_y / corners


@kernel
def cut_down(targets: Targets, count: int, box: Box, tolerance: float) -> tuple[Point, float, float]:
    """Minimise over the box: (point, cost, lower bound), the last two within ``tolerance``. Overwrites ``polygon``.

    It needs convexity alone, so it serves any norm and a floor on distances. The polygon always holds an
    optimum, so the least value of a tangent plane on it is a lower bound, but for the rounding that
    :func:`weber_point` allows for.
    """
    polygon = targets.polygon
    corners = lay_box(polygon, box)
    best, upper, lower = (box[0], box[1], 0.0), math.inf, 0.0
    for _ in range(MOST_CUTS):
        x, y = centroid(polygon, corners)
        cost, east, north = cost_and_slope(targets, count, frame_at(targets.norm, (x, y, 0.0)))
        if cost < upper:
            best, upper = (x, y, 0.0), cost
        drop = 0.0
        for a in range(corners):
            drop = min(drop, east * (polygon[_X, a] - x) + north * (polygon[_Y, a] - y))
        lower = max(lower, cost + drop)
        if upper - lower <= tolerance * upper:
            break
        corners = clip(polygon, corners, x, y, east, north)
        if corners == 0 or corners > MOST_CUTS:
            break
    return best, upper, min(lower, upper)


def weber_point(
    xy: Floats, weight: Floats, norm: float, box: Floats, floor: float = 0.0
) -> tuple[Floats, float, float]:
    """The best point of a planar box, its cost, and a proven lower bound on that cost.

    The cuts work within the targets' own bounding box, as moving towards it shortens every distance, and with
    its corner as the origin. There each cut moves the polygon's edge by a few roundings of the extent, and so
    the optimum by no more than that times the sum of the weights. The bound gives that up.

    A target with half of the weight is an optimum by the triangle inequality, and needs no such margin.
    """
    xy, weight = xy[weight > 0], weight[weight > 0]
    if len(xy) == 0:
        return (box[:2] + box[2:]) / 2, 0.0, 0.0

    def cost_at(point: Floats) -> float:
        return float(weight @ np.maximum(distances(point, xy, norm), floor))

    rounding = EPSILON * (len(xy) + _ROUNDINGS_PER_CUT * MOST_CUTS)
    nearest = np.clip(xy, box[:2], box[2:])  # the point of the box that is nearest to each target
    heaviest = weight.argmax()
    if floor == 0 and 2 * weight[heaviest] > (1 + rounding) * weight.sum() and (nearest == xy)[heaviest].all():
        cost = cost_at(xy[heaviest])
        return xy[heaviest].copy(), cost, cost * (1 - rounding)

    origin = nearest.min(axis=0)
    width, height = nearest.max(axis=0) - origin
    targets = new_targets(len(xy), norm, floor)
    targets.points[:], targets.weight[:] = embed(xy - origin, norm), weight
    found, _, lower = cut_down(targets, len(xy), (0.0, 0.0, width, height), BOUND_MARGIN)
    point = np.clip(origin + found[:2], box[:2], box[2:])
    extent = np.abs(xy - origin).max(axis=0).sum() + floor
    return point, cost_at(point), max(0.0, lower - weight.sum() * (rounding * extent + UNDERFLOW))
