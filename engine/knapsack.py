"""The most that whole items can gain within capacities: a 0-1 knapsack with a limit for each commodity."""

from typing import NamedTuple

import numpy as np

from weberkit.engine.compiled import inline, inner, integer
from weberkit.engine.primitives import sort_by
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import BOUND_MARGIN, DUST

# A search that takes more steps gives up. Each step rounds the sums once, so even the most stay within BOUND_MARGIN.
_STEPS, _STEPS_PER_ITEM, _MOST_STEPS = 3_000, 20, 100_000
_ITEM_WORK, _STEP_WORK = 40.0, 25.0  # reference nanoseconds


class Sack(NamedTuple):
    """Room for N items. The caller fills the first three."""

    gain: Floats  # [N], positive
    size: Floats  # [N][K]
    room: Floats  # [K]
    is_taken: np.ndarray  # [N]: the best choice that was found
    bulk: Floats  # this and the rest: scratch
    key: Floats
    order: Ints
    path: Ints


def new_sack(items: int, commodities: int) -> Sack:
    return Sack(
        gain=np.empty(items),
        size=np.empty((items, commodities)),
        room=np.empty(commodities),
        is_taken=np.empty(items, bool),
        bulk=np.empty(items),
        key=np.empty(items),
        order=np.empty(items, np.int64),
        path=np.empty(items, np.int64),
    )


@inline
def _fits(size: Floats, room: Floats, item: int) -> bool:
    fits = True
    for k in range(len(room)):
        fits &= size[item, k] <= room[k]
    return fits


@inline
def _fractional_gain(gain: Floats, bulk: Floats, order: Ints, room: Floats) -> float:
    """The most that these items gain if all capacities are pooled and one item may be cut. They must be sorted."""
    total = left = 0.0
    for k in range(len(room)):
        left += room[k]
    for item in order:
        if bulk[item] > left:
            return total + gain[item] * (left / bulk[item])
        total += gain[item]
        left -= bulk[item]
    return total


@inner
def pack_whole(sack: Sack, count: int) -> tuple[float, float]:
    """A proven upper bound on the gain of the first ``count`` items, and the work. Overwrites the rest of ``sack``.

    The search is depth first, with the most gain per bulk first. It leaves a branch only if the fractional gain of the
    remaining items cannot beat the best choice. So it ends with the optimum, unless it gives up; the fractional gain
    of all items is then the bound.
    """
    gain, size, room, bulk, order, path = sack.gain, sack.size, sack.room, sack.bulk, sack.order, sack.path
    items = integer(0)
    for item in range(count):
        sack.is_taken[item], bulk[item] = False, 0.0
        for k in range(len(room)):
            bulk[item] += size[item, k]
        sack.key[item] = -gain[item] / bulk[item]
        order[items] = item
        items += _fits(size, room, item)
    sort_by(sack.key, order, items)

    ceiling, best, total = _fractional_gain(gain, bulk, order[:items], room), 0.0, 0.0
    depth, at = integer(0), integer(0)  # ``path[:depth]`` has the places in ``order`` of the items that are in
    steps, most_steps = 0, min(_STEPS + _STEPS_PER_ITEM * items, _MOST_STEPS)
    while steps < most_steps:
        if total + _fractional_gain(gain, bulk, order[at:items], room) > best * (1.0 + DUST):
            for place in range(at, items):
                if _fits(size, room, order[place]):
                    total += gain[order[place]]
                    for k in range(len(room)):
                        room[k] -= size[order[place], k]
                    path[depth] = place
                    depth += 1
                    steps += 1
            if total > best:
                best = total
                for item in order[:items]:
                    sack.is_taken[item] = False
                for place in path[:depth]:
                    sack.is_taken[order[place]] = True
        if depth == 0:
            ceiling = best
            break
        depth -= 1  # take the last item out, and go on without it
        at = path[depth] + 1
        total -= gain[order[at - 1]]
        for k in range(len(room)):
            room[k] += size[order[at - 1], k]
        steps += 1
    return ceiling * (1.0 + BOUND_MARGIN), _ITEM_WORK * count + _STEP_WORK * steps
