"""The 0-1 knapsack problem with a capacity for each commodity, by branch-and-bound."""

from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, inner
from weberkit.engine.primitives import copy, sort_by, sum_of
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import BOUND_MARGIN, DUST, EPSILON

_OUT, _FREE, _IN = range(3)  # an item's state in a node
_NONE = -1
_LEAST_NODES = 400  # that a search may have, whatever its effort
_ITEM_WORK, _STEP_WORK = 40.0, 8.0  # reference nanoseconds: per item, and per item and node


class Knapsack(NamedTuple):
    """A knapsack problem with room for N items. The caller fills the first three fields."""

    gain: Floats  # [N], positive
    size: Floats  # [N][K]
    room: Floats  # [K]
    is_taken: np.ndarray  # [N]: the best choice that was found
    bulk: Floats  # this and the rest: scratch
    key: Floats
    order: Ints
    state: np.ndarray
    path: Ints
    left: Floats  # [2][K]


def new_knapsack(items: int, commodities: int) -> Knapsack:
    return Knapsack(
        gain=np.empty(items),
        size=np.empty((items, commodities)),
        room=np.empty(commodities),
        is_taken=np.empty(items, bool),
        bulk=np.empty(items),
        key=np.empty(items),
        order=np.empty(items, np.int64),
        state=np.empty(items, np.int8),
        path=np.empty(items, np.int64),
        left=np.empty((2, commodities)),
    )


@inline
def _fits(size: Floats, room: Floats, item: int) -> bool:
    fits = True
    for k in range(len(room)):
        fits &= size[item, k] <= room[k]
    return fits


@inline
def _take(size: Floats, room: Floats, item: int) -> None:
    for k in range(len(room)):
        room[k] -= size[item, k]


@inline
def _solve_node(knapsack: Knapsack, count: int, depth: int, record: bool) -> tuple[float, float, int]:
    """A bound on the node's gain, the gain of its greedy choice, and the first item that this has to pass over.

    The bound pools all capacities and may cut one item. To ``record`` is to overwrite ``is_taken`` with the choice.
    """
    gain, size, bulk = knapsack.gain, knapsack.size, knapsack.bulk
    room, greedy_room = knapsack.left[0], knapsack.left[1]
    copy(room, knapsack.room)
    greedy = pooled = 0.0
    for item in knapsack.path[:depth]:
        if knapsack.state[item] == _IN:
            greedy += gain[item]
            _take(size, room, item)
    for k in range(len(room)):
        greedy_room[k] = room[k]
        pooled += room[k]

    bound, critical = greedy, _NONE
    for item in knapsack.order[:count]:
        is_taken = knapsack.state[item] == _IN
        if knapsack.state[item] == _FREE and _fits(size, room, item):
            if pooled > 0.0:
                bound += gain[item] * min(1.0, pooled / bulk[item])
                pooled -= bulk[item]
            is_taken = _fits(size, greedy_room, item)
            if is_taken:
                greedy += gain[item]
                _take(size, greedy_room, item)
            elif critical == _NONE:
                critical = item
        if record:
            knapsack.is_taken[item] = is_taken
    return max(bound, greedy), greedy, critical


@inline
def _to_beat(best: float, floor: float, slack: float) -> float:
    """The gain that a node must promise to be searched."""
    return best * (1.0 + DUST) + slack if best > floor else floor


@inline
def _decide_clear_items(knapsack: Knapsack, count: int, critical: int, to_beat: float) -> tuple[float, int, float]:
    """Decide the items whose other choice cannot gain ``to_beat``, and put the others first in ``order``.

    Charge each unit of room what the critical item gains for it, and refund all of the room. That lowers no choice's
    gain, and each item then gains or loses by itself. Treating it otherwise costs that much of the sum. Only with
    one commodity are the gainers sure to fit together.

    Returns a bound on the choices that this rules out, the number left free, and the gain of those that it puts in.
    """
    gain, bulk, order = knapsack.gain, knapsack.bulk, knapsack.order
    charge = gain[critical] / bulk[critical]
    most = size = 0.0
    for k in range(len(knapsack.room)):
        most += charge * knapsack.room[k]
    for item in order[:count]:
        fits = _fits(knapsack.size, knapsack.room, item)
        knapsack.key[item] = gain[item] - charge * bulk[item] if fits else -np.inf
        most += max(0.0, knapsack.key[item])
        size += gain[item] * fits
    most += EPSILON * count * size

    ruled_out, free, held, is_before = 0.0, 0, 0.0, True
    for place in range(count):
        item = order[place]
        is_before &= item != critical
        otherwise, goes_in = most - abs(knapsack.key[item]), knapsack.key[item] > 0.0
        if otherwise > to_beat or (goes_in and not (is_before and len(knapsack.room) == 1)):
            order[place], order[free] = order[free], item
            free += 1
            continue
        ruled_out, knapsack.state[item] = max(ruled_out, otherwise), _IN if goes_in else _OUT
        if goes_in:
            held += gain[item]
            _take(knapsack.size, knapsack.room, item)
    return ruled_out, free, held


@inline
def _backtrack(knapsack: Knapsack, depth: int) -> int:
    """Put the last item that is in out, and free those after it. Returns the new depth; 0 if there is none."""
    while depth > 0 and knapsack.state[knapsack.path[depth - 1]] == _OUT:
        depth -= 1
        knapsack.state[knapsack.path[depth]] = _FREE
    if depth > 0:
        knapsack.state[knapsack.path[depth - 1]] = _OUT
    return depth


@inner
def solve_knapsack(knapsack: Knapsack, count: int, floor: float, slack: float, effort: float) -> tuple[float, float]:
    """A proven upper bound on the gain of the first ``count`` items, and the work. Overwrites all else in ``knapsack``.

    The search is depth first, and branches on the item that the greedy choice has to pass over. It leaves a node
    that cannot beat the ``floor``; once a choice has, one that cannot beat that by ``slack``; and every node once its
    work has passed ``effort``. Each node that it leaves enters the bound.
    """
    for item in range(count):
        knapsack.bulk[item] = sum_of(knapsack.size[item])
        knapsack.key[item] = -knapsack.gain[item] / knapsack.bulk[item]
        knapsack.order[item], knapsack.state[item] = item, _FREE
    sort_by(knapsack.key, knapsack.order, count)

    bound, best, critical = _solve_node(knapsack, count, 0, True)
    ceiling, free, nodes = bound, count, 1
    if critical != _NONE and bound > _to_beat(best, floor, slack):
        ceiling, free, held = _decide_clear_items(knapsack, count, critical, _to_beat(best, floor, slack))
        ceiling, depth = max(ceiling, best), 0
        most_nodes = max(_LEAST_NODES, effort / (_STEP_WORK * max(free, 1)))
        while nodes == 1 or depth > 0:
            bound, greedy, critical = _solve_node(knapsack, free, depth, False)
            if held + greedy > best:
                best = held + _solve_node(knapsack, free, depth, True)[1]
                for item in knapsack.order[free:count]:
                    knapsack.is_taken[item] = knapsack.state[item] == _IN
            nodes += 1
            if critical != _NONE and held + bound > _to_beat(best, floor, slack) and nodes < most_nodes:
                knapsack.state[critical], knapsack.path[depth] = _IN, critical
                depth += 1
            else:
                ceiling, depth = max(ceiling, held + bound), _backtrack(knapsack, depth)
    return ceiling * (1.0 + BOUND_MARGIN + EPSILON * count), _ITEM_WORK * count + _STEP_WORK * nodes * free
