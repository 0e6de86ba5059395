"""One facility's flows when link capacities tie its commodities together.

This is a min-cost flow from commodities, with their capacities, to points, with their links.
:func:`respect_links` solves it with tolerances, and proves nothing. :func:`proven_with_links` turns its
answer into a bound by duality, which holds however good or bad that answer is.

Here ``limit`` [R], ``link`` [N] and ``capacity`` [K] are one group's.
"""

import math

from weberkit.engine.jit.decorators import inline, inner, on_demand
from weberkit.engine.primitives import fill, fill_cheapest
from weberkit.exact.lagrangian.subproblem import AT_POINT, FREED, Flows
from weberkit.model.fields import Floats
from weberkit.model.tolerances import EPSILON

_DUST = 1e-13  # flows and gains below this share are rounding, and would make paths go round in circles
_WIDEST_TIE = 1e-11  # how far the tolerance on gains grows when they do so all the same
_FULL = 10.0  # a link within this much dust of its capacity is full
_TIE_GROWTH = 4.0
_PATHS, _PATHS_PER_POINT = 100, 4  # far more than one link needs, unless they go round in circles
_NOBODY = -1
_PATH_WORK, _PRICE_WORK, _POINT_WORK = 2.5, 3.0, 4.0  # reference nanoseconds per step of each inner loop


@inline
def _dust(amount: float) -> float:
    return _DUST * (1.0 + amount)  # the mean amount is 1


@inline
def _link_room(link: Floats, flow: Floats, n: int) -> float:
    room = link[n]
    for r in range(n, len(flow), len(link)):
        room -= flow[r]
    return room


@inner
def _label_reliefs(limit: Floats, points: int, flows: Flows, count: int, overfull: int, tie: float) -> None:
    """Bellman-Ford: the least cost of freeing a unit of each commodity by taking one off the ``overfull`` link.

    A freed unit may serve another point, which sheds another commodity in turn. It never goes straight
    back to the point that shed it, which ties with a shorter path. Overwrites ``label`` and ``via``.
    """
    label, via, reduced, flow = flows.label, flows.via, flows.reduced, flows.amount
    commodities = len(label)
    for k in range(commodities):
        r = k * points + overfull
        label[k] = -reduced[r] if flow[r] > _dust(limit[r]) else math.inf
        via[k, FREED], via[k, AT_POINT] = _NOBODY, overfull
    for _ in range(commodities - 1):
        for n in flows.active[:count]:
            for k in range(commodities):
                gained = k * points + n
                onward = n != overfull and n != via[k, AT_POINT]
                if not (onward and reduced[gained] < 0.0 and limit[gained] - flow[gained] > _dust(limit[gained])):
                    continue
                for shed in range(commodities):
                    lost = shed * points + n
                    length = label[k] + reduced[gained] - reduced[lost]
                    margin = tie * (abs(length) - reduced[gained])
                    if shed != k and flow[lost] > _dust(limit[lost]) and length < label[shed] - margin:
                        label[shed] = length
                        via[shed, FREED], via[shed, AT_POINT] = k, n


@inner
def _cheapest_end(limit: Floats, link: Floats, flows: Flows, count: int) -> tuple[int, int]:
    """Where the cheapest path ends: the last commodity freed, and the point that takes it or _NOBODY."""
    label, flow = flows.label, flows.amount
    lowest, last, end = math.inf, _NOBODY, _NOBODY
    for k in range(len(label)):
        if label[k] < lowest:
            lowest, last, end = label[k], k, _NOBODY
        for n in flows.active[:count]:
            r = k * len(link) + n
            length = label[k] + flows.reduced[r]
            cheaper = length < lowest and n != flows.via[k, AT_POINT]
            if cheaper and min(limit[r] - flow[r], _link_room(link, flow, n)) > _dust(limit[r]):
                lowest, last, end = length, k, n
    return last, end


@inner
def _shift_along(limit: Floats, link: Floats, flows: Flows, last: int, end: int, amount: float) -> bool:
    """Move up to ``amount`` along the path in ``via``, changing ``amount``. False if the path is a cycle."""
    points, flow, via = len(link), flows.amount, flows.via
    if end != _NOBODY:
        r = last * points + end
        amount = min(amount, _link_room(link, flow, end), limit[r] - flow[r])
    k, steps = last, 0
    while k != _NOBODY and steps < len(via):
        before, n = via[k, FREED], via[k, AT_POINT]
        amount = min(amount, flow[k * points + n])
        if before != _NOBODY:
            amount = min(amount, limit[before * points + n] - flow[before * points + n])
        k, steps = before, steps + 1
    if k != _NOBODY:
        return False

    if end != _NOBODY:
        flow[last * points + end] += amount
    k = last
    while k != _NOBODY:
        before, n = via[k, FREED], via[k, AT_POINT]
        flow[k * points + n] -= amount
        if before != _NOBODY:
            flow[before * points + n] += amount
        k = before
    return True


@on_demand
def respect_links(limit: Floats, link: Floats, flows: Flows, count: int) -> bool:
    """Turn ``amount``, optimal without link capacities, into the optimum with them, by successive shortest paths.

    Returns whether any link was overloaded. Also overwrites ``label`` and ``via``.
    """
    tie, overloaded = _DUST, False
    for overfull in flows.active[:count]:
        for _ in range(_PATHS + _PATHS_PER_POINT * count):
            excess = -_link_room(link, flows.amount, overfull)
            if excess <= _FULL * _dust(link[overfull]):
                break
            overloaded = True
            _label_reliefs(limit, len(link), flows, count, overfull, tie)
            last, end = _cheapest_end(limit, link, flows, count)
            flows.work[0] += _PATH_WORK * count * len(flows.label) ** 2
            if not _shift_along(limit, link, flows, last, end, excess):
                tie = min(_TIE_GROWTH * tie, _WIDEST_TIE)  # an earlier step took the cycle's gain for a tie
    return overloaded


@inner
def _price_capacities(limit: Floats, link: Floats, flows: Flows, count: int) -> None:
    """Bellman-Ford: set ``label`` to what one more unit of each capacity would gain at the present flows."""
    price, reduced, flow, points = flows.label, flows.reduced, flows.amount, len(link)
    fill(price, 0.0)
    for _ in range(len(price)):
        changed = False
        for n in flows.active[:count]:
            entry = 0.0  # the cost of room for one more unit on this link
            if _link_room(link, flow, n) <= _FULL * _dust(link[n]):
                entry = math.inf
                for k in range(len(price)):
                    r = k * points + n
                    if flow[r] > _dust(limit[r]):
                        entry = min(entry, -reduced[r] - price[k])
            for k in range(len(price)):
                r = k * points + n
                gain = -reduced[r] - entry
                if gain > price[k] * (1.0 + _DUST) and limit[r] - flow[r] > _dust(limit[r]):
                    price[k], changed = gain, True
        flows.work[0] += _PRICE_WORK * count * len(price)
        if not changed:
            break


@inner
def proven_with_links(limit: Floats, link: Floats, capacity: Floats, flows: Flows, count: int) -> float:
    """A lower bound on ``reduced @ amount`` within limits, links and capacities. It is tight if ``amount`` is optimal.

    Charge any ``price[k] >= 0`` for each unit of capacity k that is used, and refund all of the capacity.
    That raises the value of no feasible flows. With the capacities then dropped, each link is a knapsack
    over the commodities. Overwrites ``label``, ``point_cost``, ``point_limit`` and ``order``.
    """
    _price_capacities(limit, link, flows, count)
    price, order, points = flows.label, flows.order, len(link)
    cost, amount = flows.point_cost, flows.point_limit
    total = 0.0
    for k in range(len(price)):
        total -= price[k] * capacity[k]
    for n in flows.active[:count]:
        gainful = 0
        for k in range(len(price)):
            cost[k], amount[k] = flows.reduced[k * points + n] + price[k], limit[k * points + n]
            order[gainful] = k
            gainful += cost[k] < 0.0
        whole, rest = fill_cheapest(cost, amount, order, gainful, link[n])
        for k in order[:whole]:
            total += cost[k] * amount[k]
        if whole < gainful:
            total += cost[order[whole]] * rest
    flows.work[0] += _POINT_WORK * count * len(price)
    return total * (1.0 + EPSILON * (count + 2) * (len(price) + 2))  # no term is positive, so nothing cancels
