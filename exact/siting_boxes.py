"""Proven bounds on every equilibrium of one set of sites, however many there are.

What a site attracts rises with its own size and falls with its rivals'. So a box of sizes can be
narrowed from its own corners without losing any equilibrium, and halved where that stalls.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.model.compiled import inner
from weberkit.model.equilibrium import Market, settle
from weberkit.model.fields import Floats, Ints
from weberkit.model.primitives import copy, copy_rows, fill

LOW, HIGH = 0, 1
_SAFETY = 1e-11  # every computed limit is moved outwards by this share
_MOST_BOXES = 200_000


class Boxes(NamedTuple):
    """A stack of boxes [depth][LOW or HIGH][site] with their bounds, and the best solution met."""

    stack: Floats
    bounds: Floats
    rivals: Floats
    best_sites: Ints
    best_size: Floats
    state: Floats  # the best value, its number of sites, the cutoff over it, the highest bound given up, work
    stop: Ints


VALUE, COUNT, FACTOR, CLOSED, WORK = range(5)


def new_boxes(market: Market, stop: Ints) -> Boxes:
    sites, depth = len(market.size), 400
    best = np.zeros(sites, np.int64), np.zeros(sites)
    return Boxes(
        np.empty((depth, 2, sites)), np.empty(depth), np.empty(len(market.total_pull)), *best, np.zeros(5), stop
    )


@inner
def _rate(market: Market, boxes: Boxes, sites: Ints, n: int, own: float, others: Floats) -> tuple[float, float]:
    """What site n attracts per unit of its size, and how fast that falls as the size grows."""
    rivals = boxes.rivals
    fill(rivals, 0.0)
    for m in range(len(sites)):
        if m != n:
            appeal = market.appeal[sites[m]]
            for j in range(len(rivals)):
                rivals[j] += appeal[j] * others[m]
    appeal, reach, rate, fall = market.appeal[sites[n]], market.reach[sites[n]], 0.0, 0.0
    for j in range(len(rivals)):
        share = appeal[j] / (appeal[j] * own + rivals[j])
        rate, fall = rate + reach[j] * share, fall + reach[j] * share * share
    boxes.state[WORK] += len(rivals) * (2.0 + 0.5 * len(sites))
    return rate, fall


@inner
def lower_highs(market: Market, boxes: Boxes, sites: Ints, box: Floats) -> bool:
    """Narrow the upper limits, given rivals at their least. This also holds with more sites open.

    Attracted minus own size is concave, so a Newton step from above stays above the root. The rate is
    rounded up before it is taken from 1, where the digits cancel. False if the box is empty.
    """
    for n in range(len(sites)):
        size = box[HIGH, n]
        rate, fall = _rate(market, boxes, sites, n, size, box[LOW])
        rate *= 1.0 + _SAFETY
        if rate < 1.0:
            box[HIGH, n] = min(size, size * (size * fall / (1.0 - rate + size * fall) + _SAFETY))
        if box[HIGH, n] < box[LOW, n]:
            return False
    return True


@inner
def _raise_lows(market: Market, boxes: Boxes, sites: Ints, box: Floats) -> bool:
    """Narrow the lower limits, given rivals at their most. False if the box is empty.

    The reciprocal of the rate is concave in the size, so Newton's step stays below the root. The rate is
    rounded down before 1 is taken from it.
    """
    for n in range(len(sites)):
        size = box[LOW, n]
        rate, fall = _rate(market, boxes, sites, n, size, box[HIGH])
        rate *= 1.0 - _SAFETY
        if rate > 1.0:
            box[LOW, n] = max(size, (size + (rate - 1.0) * rate / fall) * (1.0 - _SAFETY))
        if box[HIGH, n] < box[LOW, n]:
            return False
    return True


@inner
def _ceiling(market: Market, sites: Ints, box: Floats) -> float:
    """The most that the centers can give, each with the sizes in the box that suit it best (Dinkelbach).

    A center gives a mean of its reaches, weighted by pull. That exceeds a mark only if it does so with the
    sites above the mark at their largest and the others at their least. The mark is set a little above the mean
    so far, so that rounding cannot end the search early.
    """
    total = 0.0
    for j in range(len(market.total_pull)):
        mean = -1.0
        while True:
            given = pull = 0.0
            for n in range(len(sites)):
                reach = market.reach[sites[n], j]
                weight = market.appeal[sites[n], j] * (box[HIGH, n] if reach > mean * (1.0 + _SAFETY) else box[LOW, n])
                given, pull = given + weight * reach, pull + weight
            if given / pull <= mean:
                break
            mean = given / pull
        total += mean
    return min(total, box[HIGH, : len(sites)].sum()) * (1.0 + 2.0 * _SAFETY)


@inner
def _try_centre(market: Market, boxes: Boxes, sites: Ints, box: Floats) -> None:
    for n in range(len(sites)):
        market.size[n] = 0.5 * (box[LOW, n] + box[HIGH, n])
    total = settle(market, sites)
    boxes.state[WORK] += 12.0 * len(sites) * (len(sites) + 4) * len(boxes.rivals)
    if total > boxes.state[VALUE]:
        boxes.state[VALUE], boxes.state[COUNT] = total, len(sites)
        copy(boxes.best_sites, sites)
        copy(boxes.best_size, market.size)


@inner
def bound_set(market: Market, boxes: Boxes, sites: Ints, bound: float) -> None:
    """Search ``boxes.stack[0]`` until no part of it can pass the cutoff. Records what it finds and gives up.

    A box is proven empty, or halved, or its bound enters ``state[CLOSED]``; no equilibrium is passed over.
    """
    state, depth, visited = boxes.state, 1, 0
    boxes.bounds[0] = bound
    while depth > 0:
        depth, visited = depth - 1, visited + 1
        box, alive = boxes.stack[depth], True
        for _ in range(3):
            alive = alive and _raise_lows(market, boxes, sites, box) and lower_highs(market, boxes, sites, box)
        if not alive:
            continue
        bound, widest, ratio = min(boxes.bounds[depth], _ceiling(market, sites, box)), 0, -math.inf
        state[WORK] += 6.0 * len(sites) * len(boxes.rivals)
        for n in range(len(sites)):
            if box[HIGH, n] / box[LOW, n] > ratio:
                widest, ratio = n, box[HIGH, n] / box[LOW, n]
        if bound > state[VALUE] * state[FACTOR] and (visited == 1 or ratio < 1.05):
            _try_centre(market, boxes, sites, box)
        spent = visited > _MOST_BOXES or boxes.stop[0] != 0 or depth + 2 > len(boxes.bounds) or ratio < 1.0 + 1e-9
        if bound <= state[VALUE] * state[FACTOR] or spent:
            state[CLOSED] = max(state[CLOSED], bound)
            continue
        copy_rows(boxes.stack[depth + 1], box)
        box[HIGH, widest] = boxes.stack[depth + 1, LOW, widest] = math.sqrt(box[LOW, widest] * box[HIGH, widest])
        boxes.bounds[depth] = boxes.bounds[depth + 1] = bound
        depth += 2
