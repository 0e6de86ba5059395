"""The most that whole items can gain within capacities: a 0-1 knapsack with a limit for each commodity."""

from typing import NamedTuple

import numpy as np

from weberkit.engine.compiled import boolean, inline, inner, integer
from weberkit.engine.primitives import copy, sort_by
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import BOUND_MARGIN, DUST, EPSILON

_OUT, _FREE, _IN = range(3)  # an item's state in a node
_NONE = -1
_MOST_NODES = 400
_ITEM_WORK, _STEP_WORK = 40.0, 8.0  # reference nanoseconds: per item, and per item and node


class Sack(NamedTuple):
    """Room for N items. The caller fills the first three."""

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


def new_sack(items: int, commodities: int) -> Sack:
    return Sack(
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
def _solve_node(sack: Sack, count: int, depth: int, record: bool) -> tuple[float, float, int]:
    """A bound on the node's gain, the gain of its greedy choice, and the first item that this has to pass over.

    The bound pools all capacities and may cut one item. To ``record`` is to overwrite ``is_taken`` with the choice.
    """
    gain, size, bulk, room, greedy_room = sack.gain, sack.size, sack.bulk, sack.left[0], sack.left[1]
    copy(room, sack.room)
    greedy = pooled = 0.0
    for item in sack.path[:depth]:
        if sack.state[item] == _IN:
            greedy += gain[item]
            _take(size, room, item)
    for k in range(len(room)):
        greedy_room[k] = room[k]
        pooled += room[k]

    bound, critical = greedy, integer(_NONE)
    for item in sack.order[:count]:
        is_taken = sack.state[item] == _IN
        if sack.state[item] == _FREE and _fits(size, room, item):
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
            sack.is_taken[item] = is_taken
    return max(bound, greedy), greedy, critical


@inner
def pack_whole(sack: Sack, count: int, floor: float) -> tuple[float, float]:
    """A proven upper bound on the gain of the first ``count`` items, and the work. Overwrites the rest of ``sack``.

    The search is depth first, and branches on the item that the greedy choice has to pass over. It leaves a node
    that cannot beat the best choice or the ``floor``, and every node once it has had too many. Each node that it
    leaves enters the bound. So that is the optimum, unless this is below the floor or the search gave up.
    """
    for item in range(count):
        sack.bulk[item] = 0.0
        for k in range(len(sack.room)):
            sack.bulk[item] += sack.size[item, k]
        sack.key[item], sack.order[item], sack.state[item] = -sack.gain[item] / sack.bulk[item], item, _FREE
    sort_by(sack.key, sack.order, count)

    ceiling, best, depth, nodes = 0.0, -1.0, integer(0), 0
    while nodes == 0 or depth > 0:
        bound, greedy, critical = _solve_node(sack, count, depth, boolean(nodes == 0))
        if greedy > best and nodes > 0:
            _solve_node(sack, count, depth, boolean(True))
        best = max(best, greedy)
        nodes += 1
        if critical != _NONE and bound > max(best * (1.0 + DUST), floor) and nodes < _MOST_NODES:
            sack.state[critical], sack.path[depth] = _IN, critical
            depth += 1
            continue
        ceiling = max(ceiling, bound)
        while depth > 0 and sack.state[sack.path[depth - 1]] == _OUT:
            depth -= 1
            sack.state[sack.path[depth]] = _FREE
        if depth > 0:
            sack.state[sack.path[depth - 1]] = _OUT
    return ceiling * (1.0 + BOUND_MARGIN + EPSILON * count), count * (_ITEM_WORK + _STEP_WORK * nodes)
