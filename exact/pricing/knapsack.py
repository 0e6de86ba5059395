"""The best flows of one facility when the reduced cost of every row is given."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.model.compiled import inline, inner, integer
from weberkit.model.fields import Floats, Ints
from weberkit.model.primitives import fill_cheapest, sort_by

_DUST = 1e-13  # flows and gains below this share are rounding, and would make paths go round in circles


class Facilities(NamedTuple):
    """Groups of identical facilities, as compiled code reads them. Row ``k * points + n`` is commodity k at point n.

    A unit on a row costs ``base + slope * max(distance, floor)``. The first ``suppliers`` rows are
    inputs, and upper limits; the others are demands. A facility of an ``optional`` group may stay unbuilt.
    """

    norm: float
    floor: float
    suppliers: int
    points: Floats
    rhs: Floats
    slope: Floats  # this and the rest: per group
    base: Floats
    least: Floats  # flows that a branch demands; limit, link and capacity are what they leave
    limit: Floats
    link: Floats  # per point, on all commodities together; no columns if there are none
    capacity: Floats
    fixed_cost: Floats
    conversion: Floats
    box: Floats  # left, bottom, right, top; radians on the globe
    members: Floats
    optional: Floats


class Scratch(NamedTuple):
    """Work space for pricing. The points in play are the first ones of ``active``."""

    active: Ints
    length: Floats  # this and the next two: per point, a plane under its distance
    east: Floats
    north: Floats
    reduced: Floats  # this and the next two: per row
    flow: Floats
    order: Ints
    label: Floats  # this and the next: per commodity, a shortest path
    via: Ints
    stack: Floats
    seen: Floats  # x, y and value of points that were tried
    tally: Floats  # work in reference nanoseconds, and the number of points tried
    stop: Ints


def new_scratch(points: int, commodities: int, stop: Ints, remembered: int = 1) -> Scratch:
    rows = points * commodities
    per_point, per_row = np.zeros((3, points)), np.zeros((2, rows))
    return Scratch(
        np.arange(points),
        per_point[0],
        per_point[1],
        per_point[2],
        per_row[0],
        per_row[1],
        np.empty(rows, np.int64),
        np.empty(commodities),
        np.empty((commodities, 2), np.int64),
        np.empty((256, 5)),
        np.empty((remembered, 3)),
        np.zeros(2),
        stop,
    )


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
def _cheapest_relief(
    limit: Floats, link: Floats, work: Scratch, count: int, crowded: int, tie: float
) -> tuple[int, int]:
    """Bellman-Ford over the commodities: the cheapest way to take a unit off one link.

    Freed capacity either stays idle or serves another point, which may shed another commodity in
    turn; it never goes straight back to the point that shed it, which ties with a shorter path.
    Returns the last commodity freed, and the point that absorbs it or -1.
    """
    points, commodities, reduced, flow = len(link), len(work.label), work.reduced, work.flow
    for k in range(commodities):
        r = k * points + crowded
        work.label[k], work.via[k, 0], work.via[k, 1] = (
            (-reduced[r] if flow[r] > _dust(limit[r]) else math.inf),
            -1,
            crowded,
        )
    for _ in range(commodities - 1):
        for n in work.active[:count]:
            for k in range(commodities):
                gained, onward = k * points + n, n != crowded and n != work.via[k, 1]
                if onward and reduced[gained] < 0.0 and limit[gained] - flow[gained] > _dust(limit[gained]):
                    for shed in range(commodities):
                        lost = shed * points + n
                        label = work.label[k] + reduced[gained] - reduced[lost]
                        margin = tie * (abs(label) - reduced[gained])
                        if shed != k and flow[lost] > _dust(limit[lost]) and label < work.label[shed] - margin:
                            work.label[shed], work.via[shed, 0], work.via[shed, 1] = label, k, n
    lowest, last, end = math.inf, -1, -1
    for k in range(commodities):
        if work.label[k] < lowest:
            lowest, last, end = work.label[k], k, -1
        for n in work.active[:count]:
            r = k * points + n
            if (
                work.label[k] + reduced[r] < lowest
                and n != work.via[k, 1]
                and min(limit[r] - flow[r], _link_room(link, flow, n)) > _dust(limit[r])
            ):
                lowest, last, end = work.label[k] + reduced[r], k, n
    return last, end


@inner
def _respect_links(limit: Floats, link: Floats, work: Scratch, count: int) -> None:
    """Turn flows that are optimal without link capacities into ones optimal with them.

    Successive shortest paths: after each step the flows are optimal for link capacities no tighter
    than the true ones, so their value is a lower bound even if the loop ends early.
    """
    points, flow, tie = len(link), work.flow, _DUST
    for crowded in work.active[:count]:
        for _ in range(100 + 4 * count):
            amount = -_link_room(link, flow, crowded)
            if amount <= 10.0 * _dust(link[crowded]):
                break
            last, end = _cheapest_relief(limit, link, work, count, crowded, tie)
            work.tally[0] += 2.5 * count * len(work.label) ** 2
            if end >= 0:
                amount = min(
                    amount, _link_room(link, flow, end), limit[last * points + end] - flow[last * points + end]
                )
            k, steps = last, 0
            while k >= 0 and steps < len(work.label):
                before, n, steps = work.via[k, 0], work.via[k, 1], steps + 1
                amount = min(amount, flow[k * points + n])
                if before >= 0:
                    amount = min(amount, limit[before * points + n] - flow[before * points + n])
                k = before
            if k >= 0:  # a cycle, whose gain an earlier step took for a tie
                tie = min(4.0 * tie, 1e-11)
                continue
            if end >= 0:
                flow[last * points + end] += amount
            while last >= 0:
                before, n = work.via[last, 0], work.via[last, 1]
                flow[last * points + n] -= amount
                if before >= 0:
                    flow[before * points + n] += amount
                last = before


@inner
def _match(groups: Facilities, g: int, work: Scratch, count: int) -> None:
    """Networks: pair the cheapest inputs with the best outputs while a pair gains."""
    limit, reduced, flow, order, conversion = (
        groups.limit[g],
        work.reduced,
        work.flow,
        work.order,
        groups.conversion[g],
    )
    inputs, outputs = 0, groups.suppliers
    for n in work.active[:count]:
        if n < groups.suppliers:
            order[inputs] = n
            inputs += limit[n] > 0.0
        elif reduced[n] < 0.0 and limit[n] > 0.0:
            order[outputs] = n
            outputs += 1
    sort_by(reduced, order, inputs)
    sort_by(reduced, order[groups.suppliers :], outputs - groups.suppliers)
    a, b, room = 0, groups.suppliers, groups.capacity[g, 0]
    while a < inputs and b < outputs and room > 0.0:
        source, sink = order[a], order[b]
        if reduced[source] / conversion + reduced[sink] >= 0.0:
            break
        offered, wanted = (limit[source] - flow[source]) * conversion, limit[sink] - flow[sink]
        amount = min(offered, wanted, room)
        flow[source] += amount / conversion
        flow[sink] += amount
        a, b, room = a + (amount == offered), b + (amount == wanted), room - amount
    work.tally[0] += 15.0 * count


@inline
def _flow_value(least: Floats, work: Scratch, count: int) -> float:
    value = 0.0
    for first in range(0, len(work.flow), len(work.active)):
        for n in work.active[:count]:
            r = np.uint64(first + n)
            value += (least[r] + work.flow[r]) * work.reduced[r]
    return value


@inner
def best_flows(
    groups: Facilities, g: int, prices: Floats, work: Scratch, count: int, offset: tuple[float, float], enough: float
) -> float:
    """The least reduced cost of a facility at an offset from where the planes were taken.

    It sets ``work.flow`` to the flows above the least that a branch demands.
    The value is a minimum of functions linear in the offset, and so concave in it. If it reaches
    ``enough`` without link capacities, that lower value is returned and the flows may break them.
    """
    east, north = offset
    points, slope, base, limit = len(groups.points), groups.slope[g], groups.base[g], groups.limit[g]
    reduced, flow, order = work.reduced, work.flow, work.order
    for k in range(len(work.label)):
        gainful, wanted = integer(0), 0.0
        for n in work.active[:count]:
            r = np.uint64(k * points + n)
            at = np.uint64(n)
            cost = base[r] - prices[r] + slope[r] * (work.length[at] + work.east[at] * east + work.north[at] * north)
            reduced[r], flow[r], order[gainful] = cost, 0.0, r
            gainful += cost < 0.0
            wanted += limit[r] if cost < 0.0 else 0.0
        if groups.suppliers > 0:
            _match(groups, g, work, count)
            break
        whole, rest = gainful, 0.0
        if wanted > groups.capacity[g, k]:
            whole, rest = fill_cheapest(reduced, limit, order, gainful, groups.capacity[g, k])
            work.tally[0] += 10.0 * gainful
        for r in order[:whole]:
            flow[r] = limit[r]
        if whole < gainful:
            flow[order[whole]] = rest
    value = groups.fixed_cost[g] + _flow_value(groups.least[g], work, count)
    if groups.link.shape[1] > 0 and value < enough:
        _respect_links(limit, groups.link[g], work, count)
        value = groups.fixed_cost[g] + _flow_value(groups.least[g], work, count)
    work.tally[0] += 30.0 + 6.0 * count * len(work.label)
    return value
