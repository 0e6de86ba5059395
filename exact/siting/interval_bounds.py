"""Proven bounds on every equilibrium of one set of sites, however many there are.

What a site attracts rises with its own size and falls with its rivals'. So a box of sizes can be
narrowed from its own corners without losing any equilibrium, and halved where that stalls.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, inner
from weberkit.engine.primitives import add_multiple, copy, copy_rows, fill, sum_of
from weberkit.engine.siting_equilibrium import SETTLE_PASSES, SETTLE_WORK, Market, settle
from weberkit.model.fields import Floats, Ints

LOW, HIGH = range(2)  # rows of a box, which has a column for each open site
VALUE, COUNT, FACTOR, CLOSED, MOST_WORK, WORK = range(6)  # slots of ``Boxes.state``

# Every computed limit is moved outwards by this share. A sum over 2,000 centers is off by a twentieth of it at most.
SAFETY = 1e-11


class BoxParams(NamedTuple):
    """How hard one set of sites is searched. A box that is given up keeps its bound, so the proof needs none."""

    passes: int = 3  # of narrowing, for each box
    most_boxes: int = 200_000
    most_depth: int = 400
    try_below: float = 1.05  # look for an equilibrium once no size's range has a larger ratio
    narrowest: float = 1.0 + 1e-9  # no range with a smaller ratio is halved


PARAMS = BoxParams()
_SPARE_STEPS = 3  # of Dinkelbach's method, beside one for each site
_RATE_WORK, _RIVAL_WORK, _CEILING_WORK = 2.0, 0.5, 6.0  # reference nanoseconds per center; the last two per site too


class Boxes(NamedTuple):
    """A stack of boxes of sizes for up to S sites and J centers, and the best solution met."""

    stack: Floats  # [depth][2][S]
    bounds: Floats  # [depth]
    rivals: Floats  # [J]: scratch
    best_sites: Ints  # [S]
    best_size: Floats  # [S]
    # The best VALUE, its COUNT of sites, the cutoff's FACTOR over it, the highest bound CLOSED, MOST_WORK and WORK.
    state: Floats
    stop: Ints  # [1]: the control's flag


def new_boxes(market: Market, stop: Ints) -> Boxes:
    sites, state = len(market.size), np.zeros(WORK + 1)
    state[MOST_WORK] = np.inf
    return Boxes(
        stack=np.empty((PARAMS.most_depth, 2, sites)),
        bounds=np.empty(PARAMS.most_depth),
        rivals=np.empty(len(market.total_attraction)),
        best_sites=np.zeros(sites, np.int64),
        best_size=np.zeros(sites),
        state=state,
        stop=stop,
    )


@inner
def _rate(market: Market, boxes: Boxes, sites: Ints, n: int, own: float, others: Floats) -> tuple[float, float]:
    """What site n attracts per unit of its size, and how fast that falls as the size grows.

    It has the size ``own``, and its rivals those in ``others`` [S]. Overwrites ``boxes.rivals``.
    """
    rivals = boxes.rivals
    fill(rivals, 0.0)
    for m in range(len(sites)):
        if m != n:
            add_multiple(rivals, others[m], market.appeal[sites[m]])
    appeal, reach, rate, fall = market.appeal[sites[n]], market.reach[sites[n]], 0.0, 0.0
    for j in range(len(rivals)):
        share = appeal[j] / (appeal[j] * own + rivals[j])
        rate, fall = rate + reach[j] * share, fall + reach[j] * share * share
    boxes.state[WORK] += len(rivals) * (_RATE_WORK + _RIVAL_WORK * len(sites))
    return rate, fall


@inner
def lower_highs(market: Market, boxes: Boxes, sites: Ints, box: Floats) -> bool:
    """Narrow the upper limits of ``box`` in place, given rivals at their least. This also holds with more sites open.

    Attracted minus own size is concave, so a Newton step from above stays above the root. The rate is
    rounded up before it is taken from 1, where the digits cancel. False if the box is empty.
    """
    for n in range(len(sites)):
        size = box[HIGH, n]
        rate, fall = _rate(market, boxes, sites, n, size, box[LOW])
        rate *= 1.0 + SAFETY
        if rate < 1.0:
            box[HIGH, n] = min(size, size * (size * fall / (1.0 - rate + size * fall) + SAFETY))
        if box[HIGH, n] < box[LOW, n]:
            return False
    return True


@inner
def _raise_lows(market: Market, boxes: Boxes, sites: Ints, box: Floats) -> bool:
    """Narrow the lower limits of ``box`` in place, given rivals at their most. False if the box is empty.

    The reciprocal of the rate is concave in the size, so Newton's step stays below the root. The rate is
    rounded down before 1 is taken from it.
    """
    for n in range(len(sites)):
        size = box[LOW, n]
        rate, fall = _rate(market, boxes, sites, n, size, box[HIGH])
        rate *= 1.0 - SAFETY
        if rate > 1.0:
            box[LOW, n] = max(size, (size + (rate - 1.0) * rate / fall) * (1.0 - SAFETY))
        if box[HIGH, n] < box[LOW, n]:
            return False
    return True


@inner
def _ceiling(market: Market, sites: Ints, box: Floats) -> float:
    """The most that the centers can give, each with the sizes in the box that suit it best (Dinkelbach).

    A center gives a mean of its reaches, weighted by attraction. That exceeds a mark only if it does so with the
    sites above the mark at their largest and the others at their least. The mark is set a little above the mean
    so far, so that rounding cannot end the search early. Each step leaves fewer sites above the mark; if the steps
    run out all the same, the sizes alone give the bound.
    """
    total = 0.0
    for j in range(len(market.total_attraction)):
        mean = -1.0
        for _ in range(len(sites) + _SPARE_STEPS):
            given = attraction = 0.0
            for n in range(len(sites)):
                reach = market.reach[sites[n], j]
                weight = market.appeal[sites[n], j] * (box[HIGH, n] if reach > mean * (1.0 + SAFETY) else box[LOW, n])
                given, attraction = given + weight * reach, attraction + weight
            if given / attraction <= mean:
                break
            mean = given / attraction
        else:
            mean = math.inf
        total += mean
    return min(total, sum_of(box[HIGH, : len(sites)])) * (1.0 + 2.0 * SAFETY)


@inner
def _try_centre(market: Market, boxes: Boxes, sites: Ints, box: Floats) -> None:
    """Look for an equilibrium from the middle of the box, and keep it in ``boxes`` if it is the best so far."""
    for n in range(len(sites)):
        market.size[n] = 0.5 * (box[LOW, n] + box[HIGH, n])
    total = settle(market, sites)
    boxes.state[WORK] += SETTLE_WORK * len(sites) * (len(sites) + SETTLE_PASSES) * len(boxes.rivals)
    if total > boxes.state[VALUE]:
        boxes.state[VALUE], boxes.state[COUNT] = total, len(sites)
        copy(boxes.best_sites, sites)
        copy(boxes.best_size, market.size)


@inline
def _widest_range(box: Floats, count: int) -> tuple[int, float]:
    """The site whose limits have the largest ratio, and that ratio."""
    widest, ratio = 0, -math.inf
    for n in range(count):
        if box[HIGH, n] / box[LOW, n] > ratio:
            widest, ratio = n, box[HIGH, n] / box[LOW, n]
    return widest, ratio


@inner
def bound_set(market: Market, boxes: Boxes, sites: Ints, bound: float) -> None:
    """Search ``boxes.stack[0]``, which has this ``bound``, until no part of it can pass the cutoff.

    A box is proven empty, or halved, or its bound enters ``state[CLOSED]``; no equilibrium is passed over.
    Overwrites all of ``boxes``, and the market's scratch.
    """
    state, depth, visited = boxes.state, 1, 0
    boxes.bounds[0] = bound
    while depth > 0:
        depth -= 1
        visited += 1
        box, alive = boxes.stack[depth], True
        for _ in range(PARAMS.passes):
            alive = alive and _raise_lows(market, boxes, sites, box) and lower_highs(market, boxes, sites, box)
        if not alive:
            continue

        bound = min(boxes.bounds[depth], _ceiling(market, sites, box))
        state[WORK] += _CEILING_WORK * len(sites) * len(boxes.rivals)
        widest, ratio = _widest_range(box, len(sites))
        if bound > state[VALUE] * state[FACTOR] and (visited == 1 or ratio < PARAMS.try_below):
            _try_centre(market, boxes, sites, box)
        out_of_room = visited > PARAMS.most_boxes or depth + 2 > len(boxes.bounds) or ratio < PARAMS.narrowest
        if bound <= state[VALUE] * state[FACTOR] or out_of_room or state[WORK] > state[MOST_WORK] or boxes.stop[0] != 0:
            state[CLOSED] = max(state[CLOSED], bound)
            continue

        upper_half = boxes.stack[depth + 1]
        copy_rows(upper_half, box)
        box[HIGH, widest] = upper_half[LOW, widest] = math.sqrt(box[LOW, widest] * box[HIGH, widest])
        boxes.bounds[depth] = boxes.bounds[depth + 1] = bound
        depth += 2
