"""A pool of trial sites, over which L(m) and its gradient are cheap to estimate. It proves nothing."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.exact.pricing.arrays import Facilities, Scratch
from weberkit.exact.pricing.regions import value_at
from weberkit.model.compiled import inner, integer, kernel
from weberkit.model.fields import Floats, Ints
from weberkit.model.primitives import fill


class Pool(NamedTuple):
    """For each site and commodity, the rows that could gain there: their unit costs and limits."""

    start: Ints
    row: np.ndarray
    cost: np.ndarray
    limit: np.ndarray
    capacity: Floats  # this and the next: per list
    scarcity: Floats  # the price of that capacity


def new_pool(lists: int, entries: int) -> Pool:
    per_entry = np.empty(entries, np.int32), np.empty(entries, np.float32), np.empty(entries, np.float32)
    return Pool(np.zeros(lists + 1, np.int64), *per_entry, np.empty(lists), np.empty(lists))


@kernel
def list_site(
    facilities: Facilities, prices: Floats, scratch: Scratch, pool: Pool, site: int, xy: Floats, margin: float
) -> float:
    """Append the site's lists for prices up to ``margin`` below these. Returns -inf if the pool is full."""
    points, commodities = len(facilities.points), len(scratch.label)
    value, count = value_at(facilities, integer(0), prices, scratch, points, (xy[0], xy[1]), -math.inf)
    for k in range(commodities):
        at, end, used, critical = site * commodities + k, pool.start[site * commodities + k], 0.0, -math.inf
        for n in scratch.active[:count]:
            if scratch.flow[k * points + n] > 0.0:
                used, critical = used + scratch.flow[k * points + n], max(critical, scratch.reduced[k * points + n])
        scarcity = -critical - margin if used >= facilities.capacity[0, k] * (1 - 1e-9) > 0.0 else 0.0
        pool.capacity[at], pool.scarcity[at] = facilities.capacity[0, k], max(scarcity, 0.0)
        for n in scratch.active[:count]:
            r = k * points + n
            if scratch.reduced[r] + max(scarcity - margin, 0.0) < 0.0:
                if end == len(pool.row):
                    return -math.inf
                pool.row[end], pool.cost[end], pool.limit[end] = (
                    r,
                    scratch.reduced[r] + prices[r],
                    facilities.limit[0, r],
                )
                end += 1
        pool.start[at + 1] = end
    return value


@inner
def _smooth_knapsack(pool: Pool, at: int, prices: Floats, width: float) -> float:
    """A list's value when flows ramp up over ``width`` of reduced cost. Newton's method finds its scarcity."""
    scarcity, low, high, value = pool.scarcity[at], -1.0, math.inf, 0.0
    for _ in range(30):
        used = ramp = value = 0.0
        for e in range(pool.start[at], pool.start[at + 1]):
            entry = np.uint64(e)
            depth = 0.5 - (pool.cost[entry] - prices[np.uint64(pool.row[entry])] + scarcity) / width
            part = min(1.0, max(0.0, depth))
            used += pool.limit[entry] * part
            ramp += pool.limit[entry] * (part == depth)
            value -= pool.limit[entry] * part * (depth - 0.5 * part)
        pool.scarcity[at], excess = scarcity, used - pool.capacity[at]
        if (scarcity == 0.0 and excess <= 0.0) or abs(excess) <= 1e-4 * used:
            break
        low, high = (scarcity, high) if excess > 0.0 else (low, scarcity)
        scarcity += width * (excess / ramp if ramp > 0.0 else math.copysign(2.0, excess))
        scarcity = max(0.0, scarcity if low < scarcity < high else 0.5 * (low + high))
    return value * width - (pool.scarcity[at] * pool.capacity[at] if pool.scarcity[at] > 0.0 else 0.0)


@kernel
def site_values(pool: Pool, prices: Floats, width: float, values: Floats) -> None:
    for at in range(len(values)):
        values[at] = _smooth_knapsack(pool, at, prices, width)


@kernel
def weighted_flows(pool: Pool, prices: Floats, width: float, weights: Floats, served: Floats) -> None:
    fill(served, 0.0)
    for at in range(len(weights)):
        if weights[at] > 1e-7:
            for e in range(pool.start[at], pool.start[at + 1]):
                r = pool.row[e]
                depth = 0.5 - (pool.cost[e] - prices[r] + pool.scarcity[at]) / width
                served[r] += weights[at] * pool.limit[e] * min(1.0, max(0.0, depth))


@kernel
def best_of(facilities: Facilities, prices: Floats, scratch: Scratch, sites: Floats) -> float:
    best = math.inf
    for s in range(len(sites)):
        best = min(
            best,
            value_at(facilities, integer(0), prices, scratch, len(facilities.points), (sites[s, 0], sites[s, 1]), best)[
                0
            ],
        )
    return best
