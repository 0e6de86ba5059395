"""A pool of trial sites, over which L(prices) and its gradient are cheap to estimate. It proves nothing.

The ascent prices one group at a time, so the ``facilities`` here hold a single one. Under a service level the pool
has each row twice: near, and then far, whose price is less the toll.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.compiled import inline, inner, integer, kernel
from weberkit.engine.primitives import fill
from weberkit.exact.pricing.arrays import Facilities, Scratch, X, Y
from weberkit.exact.pricing.regions import value_at
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import SLACK

_ONLY = 0  # the group
_MOST_STEPS = 30  # to find the price of a capacity
_FULL_ENOUGH = 1e-4  # the share by which the flows may then miss it
_BLIND_STEP = 2.0  # in widths of the ramp, where no flow is on it to steer by
_LEAST_WEIGHT = 1e-7  # a site with less adds nothing to the gradient


class Pool(NamedTuple):
    """For each site and commodity, a list of the rows that could gain there. Single precision halves its memory."""

    start: Ints  # [lists + 1]: where each begins in the next three
    row: np.ndarray
    cost: np.ndarray  # per unit
    limit: np.ndarray
    capacity: Floats  # [lists]
    scarcity: Floats  # [lists]: the price of that capacity


def new_pool(lists: int, entries: int) -> Pool:
    return Pool(
        start=np.zeros(lists + 1, np.int64),
        row=np.empty(entries, np.int32),
        cost=np.empty(entries, np.float32),
        limit=np.empty(entries, np.float32),
        capacity=np.empty(lists),
        scarcity=np.empty(lists),
    )


@inline
def _scarcity(facilities: Facilities, scratch: Scratch, count: int, k: int, margin: float) -> float:
    """What the last unit of capacity k gains in the flows just set, less the margin; 0 if some is left."""
    used, critical = 0.0, -math.inf
    for n in scratch.active[:count]:
        r = k * len(facilities.points) + n
        if scratch.flow[r] > 0.0:
            used += scratch.flow[r]
            critical = max(critical, scratch.reduced[r])
    return -critical - margin if used >= facilities.capacity[_ONLY, k] * (1 - SLACK) > 0.0 else 0.0


@kernel
def list_site(
    facilities: Facilities, prices: Floats, scratch: Scratch, pool: Pool, site: int, xy: Floats, margin: float
) -> bool:
    """Append the lists of the site at ``xy`` [2], for prices up to ``margin`` below these. False if the pool is full.

    Overwrites what :func:`value_at` does.
    """
    points, commodities = len(facilities.points), len(scratch.label)
    _, count = value_at(facilities, integer(_ONLY), prices, scratch, points, (xy[X], xy[Y]), -math.inf)
    for k in range(commodities):
        at = site * commodities + k
        scarcity = _scarcity(facilities, scratch, count, k, margin)
        pool.capacity[at] = facilities.capacity[_ONLY, k]
        pool.scarcity[at] = max(scarcity, 0.0)
        end = pool.start[at]
        for n in scratch.active[:count]:
            r = k * points + n
            if scratch.reduced[r] + max(scarcity - margin, 0.0) < 0.0:
                if end == len(pool.row):
                    return False
                pool.row[end] = r + len(prices) * scratch.is_far[n]
                pool.cost[end] = scratch.reduced[r] + prices[r] - facilities.toll[0] * scratch.is_far[n]
                pool.limit[end] = facilities.limit[_ONLY, r]
                end += 1
        pool.start[at + 1] = end
    return True


@inner
def _smooth_knapsack(pool: Pool, at: int, prices: Floats, width: float) -> float:
    """A list's value when flows ramp up over ``width`` of reduced cost.

    Overwrites its ``scarcity``, which Newton's method finds within a shrinking bracket.
    """
    scarcity, low, high, value = pool.scarcity[at], -1.0, math.inf, 0.0
    for _ in range(_MOST_STEPS):
        used = ramp = value = 0.0
        for e in range(pool.start[at], pool.start[at + 1]):
            entry = np.uint64(e)
            depth = 0.5 - (pool.cost[entry] - prices[np.uint64(pool.row[entry])] + scarcity) / width
            part = min(1.0, max(0.0, depth))
            used += pool.limit[entry] * part
            ramp += pool.limit[entry] * (part == depth)
            value -= pool.limit[entry] * part * (depth - 0.5 * part)
        pool.scarcity[at] = scarcity
        excess = used - pool.capacity[at]
        if (scarcity == 0.0 and excess <= 0.0) or abs(excess) <= _FULL_ENOUGH * used:
            break
        low, high = (scarcity, high) if excess > 0.0 else (low, scarcity)
        scarcity += width * (excess / ramp if ramp > 0.0 else math.copysign(_BLIND_STEP, excess))
        scarcity = max(0.0, scarcity if low < scarcity < high else 0.5 * (low + high))
    return value * width - pool.scarcity[at] * pool.capacity[at]


@kernel
def site_values(pool: Pool, prices: Floats, width: float, values: Floats) -> None:
    """Overwrite ``values`` [lists] with each list's smoothed value at ``prices`` [R], and ``pool.scarcity``."""
    for at in range(len(values)):
        values[at] = _smooth_knapsack(pool, at, prices, width)


@kernel
def weighted_flows(pool: Pool, prices: Floats, width: float, weights: Floats, served: Floats) -> None:
    """Overwrite ``served`` [R] with the sum of the flows behind :func:`site_values`, by ``weights`` [lists]."""
    fill(served, 0.0)
    for at in range(len(weights)):
        if weights[at] > _LEAST_WEIGHT:
            for e in range(pool.start[at], pool.start[at + 1]):
                r = pool.row[e]
                depth = 0.5 - (pool.cost[e] - prices[r] + pool.scarcity[at]) / width
                served[r] += weights[at] * pool.limit[e] * min(1.0, max(0.0, depth))


@kernel
def best_of(facilities: Facilities, prices: Floats, scratch: Scratch, sites: Floats) -> float:
    """The least exact value at any of the ``sites`` [any][2], until stopped. Overwrites what :func:`value_at` does."""
    best, points = math.inf, len(facilities.points)
    for s in range(len(sites)):
        if scratch.stop[0] != 0:
            break
        value, _ = value_at(facilities, integer(_ONLY), prices, scratch, points, (sites[s, X], sites[s, Y]), best)
        best = min(best, value)
    return best
