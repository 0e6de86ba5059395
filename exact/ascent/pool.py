"""A pool of trial sites, over which a smoothed L(prices) and its gradient are cheap. It proves nothing.

Prices are given as a ``step`` from those at which the pool was made. Under a service level the pool has each row
twice: near, and then far, whose step is less that of the toll.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.compiled import inline, inner, integer, kernel, summing
from weberkit.engine.geometry import distance
from weberkit.engine.primitives import fill
from weberkit.engine.references import referenced
from weberkit.exact.ascent.table import AT_CENTRE, LIMIT, ROW, Table, X, Y, Z, lay_planes
from weberkit.exact.ascent.values import value_at_centre
from weberkit.exact.pricing.planes import LENIENCE, frame_of
from weberkit.model.fields import Floats, Ints

GAIN, MASS, STEEPNESS = range(3)  # of an entry: price less cost; its limit x its ramp's width; 1 / that width

_MOST_STEPS = 30  # to find the price of a capacity, or the level of a kind
_FULL_ENOUGH = 1e-4  # the share by which the flows may then miss it
_BLIND_STEP = 2.0  # in widths of the ramp, where no flow is on it to steer by
_FALL = 1.5  # of the mean margin: how far a capacity's price may fall below what it is at the highest prices


class Pool(NamedTuple):
    """For each site and commodity, a list of the rows that could gain there. Single precision halves its memory."""

    start: Ints  # [lists + 1]: where each begins in the next two
    row: np.ndarray  # [entries]
    entry: np.ndarray  # [3][entries]
    capacity: Floats  # [lists]
    scarcity: Floats  # [lists]: the price of that capacity


class Margins(NamedTuple):
    """How far the prices of a table are above those of the pool, and its toll below."""

    price: Floats  # [R]
    toll: float
    width: Floats  # [R]: of the ramp over which a flow rises from 0 to its limit


def new_pool(lists: int, entries: int) -> Pool:
    return Pool(
        start=np.zeros(lists + 1, np.int64),
        row=np.empty(entries, np.uint32),
        entry=np.empty((3, entries), np.float32),
        capacity=np.empty(lists),
        scarcity=np.empty(lists),
    )


def joined(pools: list[Pool], lists: list[int]) -> Pool:
    """The first so many lists of each pool, in one."""
    parts = [(pool, count, pool.start[count]) for pool, count in zip(pools, lists, strict=True)]
    sizes = np.concatenate([np.diff(pool.start[: count + 1]) for pool, count, _ in parts])
    return Pool(
        start=np.concatenate([[0], np.cumsum(sizes)]),
        row=np.concatenate([pool.row[:end] for pool, _, end in parts]),
        entry=np.ascontiguousarray(np.hstack([pool.entry[:, :end] for pool, _, end in parts])),
        capacity=np.concatenate([pool.capacity[:count] for pool, count, _ in parts]),
        scarcity=np.concatenate([pool.scarcity[:count] for pool, count, _ in parts]),
    )


@inline
def _mean_margin(table: Table, k: int, count: int, margins: Margins) -> float:
    """Of the rows that the facility at the centre would serve."""
    cells, total, served = table.cells[k], 0.0, 0
    for n in range(np.uint64(count)):
        if cells[AT_CENTRE, n] + table.scarcity[k] <= 0.0:
            total += margins.price[int(cells[ROW, n])]
            served += 1
    return total / max(served, 1)


@inline
def _append_list(table: Table, k: int, count: int, margins: Margins, x: float, y: float, pool: Pool, at: int) -> bool:
    """Write list ``at``, from the reduced costs at (x, y). False if the pool is full."""
    cells, here, end = table.cells[k], frame_of(table.norm, x, y)[:3], pool.start[at]
    margin = _mean_margin(table, k, count, margins) if table.scarcity[k] > 0.0 else 0.0
    least_scarcity = max(0.0, table.scarcity[k] - _FALL * margin)
    for n in range(np.uint64(count)):
        if cells[AT_CENTRE, n] + least_scarcity < 0.0:
            if end == len(pool.row):
                return False
            r = int(cells[ROW, n])
            is_far = margins.toll > 0.0
            is_far = (
                is_far and distance(table.norm, here, (cells[X, n], cells[Y, n], cells[Z, n])) > table.reach * LENIENCE
            )
            pool.row[end] = r + len(margins.price) * is_far
            pool.entry[GAIN, end] = -cells[AT_CENTRE, n] - margins.price[r] - margins.toll * is_far
            pool.entry[MASS, end] = cells[LIMIT, n] * margins.width[r]
            pool.entry[STEEPNESS, end] = 1.0 / margins.width[r]
            end += 1
    pool.start[at + 1] = end
    pool.capacity[at] = table.capacity[k]
    pool.scarcity[at] = max(0.0, table.scarcity[k] - margin)
    return True


@kernel
def list_sites(whole: Table, counts: Ints, margins: Margins, sites: Floats, precision: float, pool: Pool) -> int:
    """Overwrite a new pool with the lists of the ``sites`` [any][2], until it is full or stopped. Returns how many."""
    table = referenced(whole)
    for s in range(len(sites)):
        if table.stop[0] != 0:
            return s
        x, y = sites[s, X], sites[s, Y]
        for k in range(len(counts)):
            lay_planes(table, k, integer(0), counts[k], (x, y, x, y), np.bool_(False))
        value_at_centre(table, counts, precision)
        for k in range(len(counts)):
            if not _append_list(table, k, counts[k], margins, x, y, pool, s * len(counts) + k):
                return s
    return len(sites)


@summing
def _on_ramps(pool: Pool, at: int, step: Floats, scarcity: float, sharpness: float) -> tuple[float, float, float]:
    """For one list: what its flows gain beyond the scarcity, their sum, and how fast that falls with the scarcity."""
    gain = used = fall = 0.0
    for e in range(np.uint64(pool.start[at]), np.uint64(pool.start[at + 1])):
        steepness, mass = sharpness * pool.entry[STEEPNESS, e], np.float64(pool.entry[MASS, e])
        depth = 0.5 + (pool.entry[GAIN, e] + step[pool.row[e]] - scarcity) * steepness
        part = depth if depth < 1.0 else 1.0
        part = part if part > 0.0 else 0.0
        gain += mass * part * (depth - 0.5 * part)
        used += mass * steepness * part
        fall += mass * steepness * steepness if part == depth else 0.0
    return gain / sharpness, used / sharpness, fall / sharpness


@inner
def _smooth_knapsack(pool: Pool, at: int, step: Floats, sharpness: float) -> tuple[float, int]:
    """A list's value, and the passes over it that this took.

    Overwrites its ``scarcity``, which Newton's method finds within a shrinking bracket.
    """
    scarcity, low, high, gain, passes = pool.scarcity[at], -1.0, math.inf, 0.0, 0
    if pool.start[at] == pool.start[at + 1]:
        return 0.0, 0
    blind_step = _BLIND_STEP / pool.entry[STEEPNESS, pool.start[at]]
    while passes < _MOST_STEPS:
        gain, used, fall = _on_ramps(pool, at, step, scarcity, sharpness)
        passes += 1
        pool.scarcity[at] = scarcity
        excess = used - pool.capacity[at]
        if (scarcity == 0.0 and excess <= 0.0) or abs(excess) <= _FULL_ENOUGH * used:
            break
        low, high = (scarcity, high) if excess > 0.0 else (low, scarcity)
        if abs(excess) < fall * blind_step:
            scarcity += excess / fall
        else:
            scarcity += math.copysign(blind_step, excess)
            blind_step *= 2.0
        scarcity = max(0.0, scarcity if low < scarcity < high else 0.5 * (low + high))
    return -gain - pool.scarcity[at] * pool.capacity[at], passes


@kernel
def list_values(whole: Pool, first: int, end: int, step: Floats, sharpness: float, values: Floats) -> int:
    """Overwrite ``values`` and ``scarcity`` for these lists, with ramps this much steeper. Returns entries read."""
    pool, read = referenced(whole), 0
    for at in range(first, end):
        values[at], passes = _smooth_knapsack(pool, at, step, sharpness)
        read += passes * (pool.start[at + 1] - pool.start[at])
    return read


@kernel
def weighted_flows(pool: Pool, first: int, end: int, step: Floats, weights: Floats, served: Floats) -> int:
    """Overwrite ``served`` with the flows behind :func:`list_values`, by ``weights`` [lists]. Returns entries read."""
    fill(served, 0.0)
    read = 0
    for at in range(first, end):
        if weights[at] > 0.0:
            weight, scarcity = weights[at], pool.scarcity[at]
            for e in range(np.uint64(pool.start[at]), np.uint64(pool.start[at + 1])):
                r, steepness = pool.row[e], pool.entry[STEEPNESS, e]
                depth = 0.5 + (pool.entry[GAIN, e] + step[r] - scarcity) * steepness
                served[r] += weight * pool.entry[MASS, e] * steepness * min(1.0, max(0.0, depth))
            read += pool.start[at + 1] - pool.start[at]
    return read


@kernel
def spread_members(first: Ints, members: Floats, optional: np.ndarray, wishes: Floats, weights: Floats) -> None:
    """Overwrite ``weights`` [sites] with those nearest to the ``wishes`` that place each kind's members.

    Kind g's sites begin at ``first[g]``. Its weights are its wishes less one threshold, and not negative.
    Newton's method finds that threshold from below (Michelot's).
    """
    for g in range(len(members)):
        threshold = -math.inf
        for _ in range(_MOST_STEPS):
            total, count = 0.0, 0
            for s in range(first[g], first[g + 1]):
                total += wishes[s] if wishes[s] > threshold else 0.0
                count += wishes[s] > threshold
            if count == 0 or not (total - members[g]) / count > threshold:
                break
            threshold = (total - members[g]) / count
        if optional[g]:
            threshold = max(threshold, 0.0)
        for s in range(first[g], first[g + 1]):
            weights[s] = max(0.0, wishes[s] - threshold)
