"""The location subproblem: the point that minimises a weighted sum of distances."""

import math

from weberkit.engine.geometry import Point, distance, frame_at, point_at, put_point, step_from, tangent
from weberkit.engine.jit.decorators import inner, on_demand
from weberkit.engine.location.cutting_planes import cut_down
from weberkit.engine.location.targets import Targets, weighted_distance
from weberkit.engine.primitives import fill_cheapest
from weberkit.model.geometry import SPHERE

_MOST_STEPS = 200  # Newton's method takes about five; Weiszfeld's can crawl
_MOST_MAPS = 6  # on the globe under a floor. The second mostly finds nothing more
_FLAT = 1e-9  # of the largest determinant that the Hessian could have: below it the targets lie on a line
_WEISZFELD_GAIN = 4.0  # a step of his is short, so what is left to gain is taken as this many times its own gain


@inner
def _newton_step(targets: Targets, count: int, at: Point) -> tuple[float, float, Point, Point, int]:
    """Evaluate a point. Returns (cost, gain to expect, Newton's next point, Weiszfeld's, the nearest target).

    Targets under the point are left out of the gradient and hold it back with their weight
    (Vardi and Zhang), so the gain is 0 where a customer is the optimum.
    """
    frame = frame_at(targets.norm, at)
    cost = east = north = stiffness = held = strongest = 0.0
    ee = en = nn = 0.0  # the Hessian
    nearest = 0
    for n in range(count):
        length, to_east, to_north = tangent(targets.norm, frame, point_at(targets.points, n))
        weight = targets.weight[n]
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
    safe = step_from(targets.norm, frame, -share * east / stiffness, -share * north / stiffness)
    determinant = ee * nn - en * en
    if held > 0.0 or determinant <= _FLAT * stiffness * stiffness:
        return cost, _WEISZFELD_GAIN * (force - held) ** 2 / stiffness, safe, safe, nearest
    dx = (en * north - nn * east) / determinant
    dy = (en * east - ee * north) / determinant
    return cost, -(dx * east + dy * north), step_from(targets.norm, frame, dx, dy), safe, nearest


@inner
def _weiszfeld(targets: Targets, count: int, at: Point, tolerance: float) -> tuple[Point, float]:
    """Descend by Newton's method, or where that fails by Weiszfeld's step or to the nearest target."""
    cost, gain, bold, safe, nearest = _newton_step(targets, count, at)
    for _ in range(_MOST_STEPS):
        if gain <= tolerance * cost:
            break
        trial = bold
        step = _newton_step(targets, count, trial)
        if step[0] >= cost or bold == safe:
            customer = point_at(targets.points, nearest)
            is_better = weighted_distance(targets, count, customer) <= weighted_distance(targets, count, safe)
            trial = customer if is_better else safe
            step = _newton_step(targets, count, trial)
            if step[0] >= cost:
                break
        at = trial
        cost, gain, bold, safe, nearest = step
    return at, cost


@on_demand
def _median(targets: Targets, count: int, axis: int) -> float:
    """The weighted median of the targets along one axis. Overwrites ``key`` and ``order``."""
    total = 0.0
    for n in range(count):
        targets.key[n], targets.order[n] = targets.points[n, axis], n
        total += targets.weight[n]
    middle, _ = fill_cheapest(targets.key, targets.weight, targets.order, count, 0.5 * total)
    return targets.key[targets.order[min(middle, count - 1)]]


@on_demand
def _locate_by_cuts(targets: Targets, count: int, start: Point, tolerance: float) -> tuple[Point, float]:
    """The best of the start, the point that cuts find in the targets' box, and the target nearest to that."""
    left, bottom, right, top = math.inf, math.inf, -math.inf, -math.inf
    for n in range(count):
        x, y, _ = point_at(targets.points, n)
        left, bottom, right, top = min(left, x), min(bottom, y), max(right, x), max(top, y)
    best, cost, _ = cut_down(targets, count, (left, bottom, right, top), tolerance)
    nearest, shortest = best, math.inf
    for n in range(count):
        length = distance(2.0, best, point_at(targets.points, n))
        if length < shortest:
            nearest, shortest = point_at(targets.points, n), length
    for other in (start, nearest):
        other_cost = weighted_distance(targets, count, other)
        if other_cost <= cost:
            best, cost = other, other_cost
    return best, cost


@on_demand
def _locate_on_globe_with_floor(targets: Targets, count: int, start: Point, tolerance: float) -> tuple[Point, float]:
    """Locate by cuts in the plane that keeps each target's distance and bearing from the best point so far.

    The cost and its slope are true at the middle of that plane, so a point that stays put is a local optimum.
    Overwrites ``mapped``.
    """
    best, lowest = start, weighted_distance(targets, count, start)
    flat = Targets(
        norm=2.0,
        floor=targets.floor,
        points=targets.mapped,
        weight=targets.weight,
        key=targets.key,
        order=targets.order,
        polygon=targets.polygon,
        mapped=targets.mapped,
    )
    for _ in range(_MOST_MAPS):
        frame = frame_at(SPHERE, best)
        for n in range(count):
            length, east, north = tangent(SPHERE, frame, point_at(targets.points, n))
            put_point(targets.mapped, n, (-length * east, -length * north, 0.0))
        found, _ = _locate_by_cuts(flat, count, (0.0, 0.0, 0.0), tolerance)
        trial = step_from(SPHERE, frame, found[0], found[1])
        gain = lowest - weighted_distance(targets, count, trial)
        if gain > 0.0:
            best, lowest = trial, lowest - gain
        if gain <= tolerance * lowest:
            break
    return best, weighted_distance(targets, count, best)


@on_demand
def locate(targets: Targets, count: int, start: Point, tolerance: float) -> tuple[Point, float]:
    """The best point for the first ``count`` targets, to a share ``tolerance`` of its cost, and that cost.

    It is never worse than ``start``. Overwrites the scratch in ``targets``.
    """
    if count == 0:
        return start, 0.0
    if targets.floor == 0.0 and (targets.norm == 2.0 or targets.norm == SPHERE):
        return _weiszfeld(targets, count, start, tolerance)
    if targets.floor == 0.0 and targets.norm == 1.0:
        median = (_median(targets, count, 0), _median(targets, count, 1), 0.0)
        return median, weighted_distance(targets, count, median)
    if targets.norm == SPHERE:
        return _locate_on_globe_with_floor(targets, count, start, tolerance)
    return _locate_by_cuts(targets, count, start, tolerance)
