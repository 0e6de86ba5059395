"""The location subproblem: the point that minimises a weighted sum of distances."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.model.compiled import inner, integer, kernel
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE, Point, distance, distances, embed, frame_at, point_at, step_from, tangent
from weberkit.model.primitives import copy, fill_cheapest
from weberkit.model.tolerances import EPSILON, UNDERFLOW

_CUTS = 120  # each leaves at most 5/9 of the area
_ROUNDINGS_PER_CUT = 8
Box = tuple[float, float, float, float]


class Pull(NamedTuple):
    """Weighted targets that pull on one facility, and work space. Distances count at least ``floor``."""

    norm: float
    floor: float
    targets: Floats
    weight: Floats
    key: Floats
    order: Ints
    polygon: Floats


def new_pull(size: int, norm: float, floor: float = 0.0) -> Pull:
    vectors = np.empty(size), np.empty(size), np.empty(size, np.int64)
    return Pull(norm, floor, np.empty((size, 3)), *vectors, np.empty((4, 2 * _CUTS + 8)))


@inner
def pull_cost(pull: Pull, count: int, at: Point) -> float:
    total = 0.0
    for n in range(count):
        total += pull.weight[n] * max(pull.floor, distance(pull.norm, at, point_at(pull.targets, n)))
    return total


@inner
def _newton_step(pull: Pull, count: int, at: Point) -> tuple[float, float, Point, Point, int]:
    """At one point: the cost, the gain to expect, Newton's and Weiszfeld's next points, the nearest target.

    Targets under the point are left out of the gradient and hold it back with their weight
    (Vardi and Zhang), so the gain is 0 where a customer is the optimum.
    """
    frame = frame_at(pull.norm, at)
    cost = east = north = stiffness = ee = en = nn = held = strongest = 0.0
    nearest = 0
    for n in range(count):
        length, to_east, to_north = tangent(pull.norm, frame, point_at(pull.targets, n))
        weight = pull.weight[n]
        if length == 0.0:
            held += weight
            continue
        spring = weight / length
        if spring > strongest:
            strongest, nearest = spring, n
        cost += weight * length
        east += weight * to_east
        north += weight * to_north
        stiffness += spring
        ee += spring * to_north * to_north
        en -= spring * to_east * to_north
        nn += spring * to_east * to_east
    force = math.sqrt(east * east + north * north)
    if force <= held:
        return cost, 0.0, at, at, nearest
    share = 1.0 - held / force
    safe = step_from(pull.norm, frame, -share * east / stiffness, -share * north / stiffness)
    determinant = ee * nn - en * en
    if held > 0.0 or determinant <= 1e-9 * stiffness * stiffness:
        return cost, 4.0 * (force - held) ** 2 / stiffness, safe, safe, nearest
    dx, dy = (en * north - nn * east) / determinant, (en * east - ee * north) / determinant
    return cost, -(dx * east + dy * north), step_from(pull.norm, frame, dx, dy), safe, nearest


@inner
def _weiszfeld(pull: Pull, count: int, at: Point, tolerance: float) -> tuple[Point, float]:
    """Newton steps where they descend; else the better of Weiszfeld's step and the nearest customer."""
    cost, gain, bold, safe, nearest = _newton_step(pull, count, at)
    for _ in range(200):
        if gain <= tolerance * cost:
            break
        trial = bold
        step = _newton_step(pull, count, trial)
        if step[0] >= cost or bold == safe:
            customer = point_at(pull.targets, nearest)
            trial = customer if pull_cost(pull, count, customer) <= pull_cost(pull, count, safe) else safe
            step = _newton_step(pull, count, trial)
            if step[0] >= cost:
                break
        at = trial
        cost, gain, bold, safe, nearest = step
    return at, cost


@inner
def _median(pull: Pull, count: int, axis: int) -> float:
    total = 0.0
    for n in range(count):
        pull.key[n], pull.order[n] = pull.targets[n, axis], n
        total += pull.weight[n]
    middle, _ = fill_cheapest(pull.key, pull.weight, pull.order, count, 0.5 * total)
    return pull.key[pull.order[min(middle, count - 1)]]


@inner
def _clip(polygon: Floats, corners: int, x: float, y: float, east: float, north: float) -> int:
    """Keep the part of the polygon that lies downhill of (x, y). Returns its number of corners."""
    kept = 0
    for a in range(corners):
        b = a + 1 if a + 1 < corners else 0
        here = east * (polygon[0, a] - x) + north * (polygon[1, a] - y)
        there = east * (polygon[0, b] - x) + north * (polygon[1, b] - y)
        if here <= 0.0:
            polygon[2, kept], polygon[3, kept] = polygon[0, a], polygon[1, a]
            kept += 1
        if here < 0.0 < there or there < 0.0 < here:
            part = here / (here - there)
            polygon[2, kept] = polygon[0, a] + part * (polygon[0, b] - polygon[0, a])
            polygon[3, kept] = polygon[1, a] + part * (polygon[1, b] - polygon[1, a])
            kept += 1
    copy(polygon[0], polygon[2, :kept])
    copy(polygon[1], polygon[3, :kept])
    return kept


@inner
def _centroid(polygon: Floats, corners: int) -> tuple[float, float]:
    x0, y0 = polygon[0, 0], polygon[1, 0]
    area = x = y = mean_x = mean_y = 0.0
    for a in range(1, corners):
        ax, ay = polygon[0, a] - x0, polygon[1, a] - y0
        bx, by = polygon[0, a - 1] - x0, polygon[1, a - 1] - y0
        piece = abs(ax * by - ay * bx)
        area, x, y = area + piece, x + piece * (ax + bx), y + piece * (ay + by)
        mean_x, mean_y = mean_x + ax, mean_y + ay
    if area > 0.0:
        return x0 + x / (3.0 * area), y0 + y / (3.0 * area)
    return x0 + mean_x / corners, y0 + mean_y / corners


@kernel
def cut_down(pull: Pull, count: int, box: Box, tolerance: float) -> tuple[Point, float, float]:
    """Minimise over a planar box by cuts through the centre of gravity: (point, cost, lower bound).

    It needs convexity alone, so it serves any norm and a floor on distances. The polygon always
    holds an optimum, so the least value of a tangent plane on it is a lower bound, but for the rounding
    that :func:`weber_point` allows for.
    """
    polygon, corners = pull.polygon, integer(4)
    polygon[0, 0], polygon[0, 1], polygon[0, 2], polygon[0, 3] = box[0], box[2], box[2], box[0]
    polygon[1, 0], polygon[1, 1], polygon[1, 2], polygon[1, 3] = box[1], box[1], box[3], box[3]
    best, upper, lower = (box[0], box[1], 0.0), math.inf, 0.0
    for _ in range(_CUTS):
        x, y = _centroid(polygon, corners)
        frame = frame_at(pull.norm, (x, y, 0.0))
        cost = east = north = drop = 0.0
        for n in range(count):
            length, to_east, to_north = tangent(pull.norm, frame, point_at(pull.targets, n))
            cost += pull.weight[n] * max(length, pull.floor)
            if length > pull.floor:
                east += pull.weight[n] * to_east
                north += pull.weight[n] * to_north
        if cost < upper:
            best, upper = (x, y, 0.0), cost
        for a in range(corners):
            drop = min(drop, east * (polygon[0, a] - x) + north * (polygon[1, a] - y))
        lower = max(lower, cost + drop)
        if upper - lower <= tolerance * upper:
            break
        corners = _clip(polygon, corners, x, y, east, north)
        if corners == 0 or corners > _CUTS:
            break
    return best, upper, min(lower, upper)


@inner
def _locate_by_cuts(pull: Pull, count: int, start: Point, tolerance: float) -> tuple[Point, float]:
    left, bottom, right, top = math.inf, math.inf, -math.inf, -math.inf
    for n in range(count):
        x, y, _ = point_at(pull.targets, n)
        left, bottom, right, top = min(left, x), min(bottom, y), max(right, x), max(top, y)
    best, cost, _ = cut_down(pull, count, (left, bottom, right, top), tolerance)
    nearest, shortest = best, math.inf
    for n in range(count):
        length = distance(2.0, best, point_at(pull.targets, n))
        if length < shortest:
            nearest, shortest = point_at(pull.targets, n), length
    for other in (start, nearest):
        other_cost = pull_cost(pull, count, other)
        if other_cost <= cost:
            best, cost = other, other_cost
    return best, cost


@inner
def locate(pull: Pull, count: int, start: Point, tolerance: float) -> tuple[Point, float]:
    """The best point for the first ``count`` targets, and its cost. Never worse than ``start``."""
    if count == 0:
        return start, 0.0
    if pull.floor == 0.0 and (pull.norm == 2.0 or pull.norm == SPHERE):
        return _weiszfeld(pull, count, start, tolerance)
    if pull.floor == 0.0 and pull.norm == 1.0:
        median = (_median(pull, count, integer(0)), _median(pull, count, integer(1)), 0.0)
        return median, pull_cost(pull, count, median)
    return _locate_by_cuts(pull, count, start, tolerance)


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

    rounding = EPSILON * (len(xy) + _ROUNDINGS_PER_CUT * _CUTS)
    nearest = np.clip(xy, box[:2], box[2:])  # the point of the box that is nearest to each target
    heaviest = weight.argmax()
    if floor == 0 and 2 * weight[heaviest] > (1 + rounding) * weight.sum() and (nearest == xy)[heaviest].all():
        cost = cost_at(xy[heaviest])
        return xy[heaviest].copy(), cost, cost * (1 - rounding)

    origin = nearest.min(axis=0)
    width, height = nearest.max(axis=0) - origin
    pull = new_pull(len(xy), norm, floor)
    pull.targets[:], pull.weight[:] = embed(xy - origin, norm), weight
    found, _, lower = cut_down(pull, len(xy), (0.0, 0.0, width, height), 1e-10)
    point = np.clip(origin + found[:2], box[:2], box[2:])
    extent = np.abs(xy - origin).max(axis=0).sum() + floor
    return point, cost_at(point), max(0.0, lower - weight.sum() * (rounding * extent + UNDERFLOW))
