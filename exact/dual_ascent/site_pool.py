"""A pool of trial sites, over which a smoothed L(prices) and its gradient are cheap. It proves nothing.

Prices are given as a ``step`` from those at which the pool was made. Under a service level the pool has each row
twice: near, and then far, whose step is less that of the service level's price.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, inner, summing
from weberkit.model.fields import Floats, Ints

GAIN, MASS, STEEPNESS = range(3)  # of an entry: price less cost; its limit x its ramp's width; 1 / that width

_MOST_STEPS = 30  # to find the price of a capacity
_FULL_ENOUGH = 1e-4  # the share by which the flows may then miss it
_BLIND_STEP = 2.0  # in widths of the ramp, where no flow is on it to steer by


class Pool(NamedTuple):
    """For each site and commodity, a list of the rows that could gain there. Single precision halves its memory."""

    start: Ints  # [lists + 1]: where each begins in the next two
    row: np.ndarray  # [entries]
    entry: np.ndarray  # [3][entries]
    capacity: Floats  # [lists]
    capacity_price: Floats  # [lists]: the price of that capacity


def new_pool(lists: int, entries: int) -> Pool:
    return Pool(
        start=np.zeros(lists + 1, np.int64),
        row=np.empty(entries, np.uint32),
        entry=np.empty((3, entries), np.float32),
        capacity=np.empty(lists),
        capacity_price=np.empty(lists),
    )


def joined(pools: Sequence[Pool], lists: Sequence[int]) -> Pool:
    """The first so many lists of each pool, in one."""
    parts = [(pool, count, pool.start[count]) for pool, count in zip(pools, lists, strict=True)]
    sizes = np.concatenate([np.diff(pool.start[: count + 1]) for pool, count, _ in parts])
    return Pool(
        start=np.concatenate([[0], np.cumsum(sizes)]),
        row=np.concatenate([pool.row[:end] for pool, _, end in parts]),
        entry=np.ascontiguousarray(np.hstack([pool.entry[:, :end] for pool, _, end in parts])),
        capacity=np.concatenate([pool.capacity[:count] for pool, count, _ in parts]),
        capacity_price=np.concatenate([pool.capacity_price[:count] for pool, count, _ in parts]),
    )


@summing
def _on_ramps(pool: Pool, at: int, step: Floats, capacity_price: float, sharpness: float) -> tuple[float, float, float]:
    """For one list: what its flows gain beyond the capacity's price, their sum, and how fast that falls with it."""
    gain = used = fall = 0.0
    for e in range(np.uint64(pool.start[at]), np.uint64(pool.start[at + 1])):
        steepness, mass = sharpness * pool.entry[STEEPNESS, e], np.float64(pool.entry[MASS, e])
        depth = 0.5 + (pool.entry[GAIN, e] + step[pool.row[e]] - capacity_price) * steepness
        part = depth if depth < 1.0 else 1.0
        part = part if part > 0.0 else 0.0
        gain += mass * part * (depth - 0.5 * part)
        used += mass * steepness * part
        fall += mass * steepness * steepness if part == depth else 0.0
    return gain / sharpness, used / sharpness, fall / sharpness


@inner
def list_value(pool: Pool, at: int, step: Floats, sharpness: float) -> tuple[float, int]:
    """A list's value with ramps so many times as steep, and the passes over it that this took.

    Overwrites its ``capacity_price``, which Newton's method finds within a shrinking bracket.
    """
    capacity_price, low, high, gain, passes = pool.capacity_price[at], -1.0, math.inf, 0.0, 0
    if pool.start[at] == pool.start[at + 1]:
        return 0.0, 0
    blind_step = _BLIND_STEP / pool.entry[STEEPNESS, pool.start[at]]
    while passes < _MOST_STEPS:
        gain, used, fall = _on_ramps(pool, at, step, capacity_price, sharpness)
        passes += 1
        pool.capacity_price[at] = capacity_price
        excess = used - pool.capacity[at]
        if (capacity_price == 0.0 and excess <= 0.0) or abs(excess) <= _FULL_ENOUGH * used:
            break
        low, high = (capacity_price, high) if excess > 0.0 else (low, capacity_price)
        if abs(excess) < fall * blind_step:
            capacity_price += excess / fall
        else:
            capacity_price += math.copysign(blind_step, excess)
            blind_step *= 2.0
        capacity_price = max(0.0, capacity_price if low < capacity_price < high else 0.5 * (low + high))
    return -gain - pool.capacity_price[at] * pool.capacity[at], passes


@inline
def add_flows(pool: Pool, at: int, step: Floats, weight: float, served: Floats) -> None:
    """Add to ``served`` that multiple of the flows behind :func:`list_value`."""
    capacity_price = pool.capacity_price[at]
    for e in range(np.uint64(pool.start[at]), np.uint64(pool.start[at + 1])):
        r, steepness = pool.row[e], pool.entry[STEEPNESS, e]
        depth = 0.5 + (pool.entry[GAIN, e] + step[r] - capacity_price) * steepness
        served[r] += weight * pool.entry[MASS, e] * steepness * min(1.0, max(0.0, depth))
