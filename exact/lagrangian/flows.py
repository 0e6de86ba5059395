"""The best flows of one facility at one place of a box, at the reduced costs that its rows have there."""

import math

import numpy as np

from weberkit.engine.jit.decorators import inline, inner, on_demand
from weberkit.engine.knapsack import solve_knapsack
from weberkit.engine.primitives import copy, fill_cheapest, sort_by
from weberkit.exact.lagrangian.link_capacities import proven_with_links, respect_links
from weberkit.exact.lagrangian.subproblem import EAST, LIMIT, NORTH, ROW, Flows, Place, Subproblem
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import EPSILON

_ROUNDINGS_PER_TERM = 4  # its flow, its product, its place in the sum, and the room that it leaves
_KNAPSACK_EFFORT = 5e6  # reference nanoseconds. What a 0-1 knapsack leaves unproven, no branch on places wins back
_CALL_WORK = 30.0  # reference nanoseconds
_ROW_WORK, _PACK_WORK, _MATCH_WORK = 6.0, 10.0, 15.0  # the same per row


@inline
def _reduce(rows: Floats, count: int, place: Place, flows: Flows) -> tuple[int, float]:
    """Set ``reduced`` and clear ``amount`` for one commodity's rows in play.

    Returns the number of rows that gain, which it lists in ``order``, and the sum of their limits.
    """
    column, east, north = place
    gainful, wanted = 0, 0.0
    for n in range(np.uint64(count)):  # unsigned indices need no test for < 0
        r = np.uint64(np.int64(rows[ROW, n]))
        cost = rows[column, n] + east * rows[EAST, n] + north * rows[NORTH, n]
        flows.reduced[r], flows.amount[r] = cost, 0.0
        flows.order[gainful] = r
        gainful += cost < 0.0
        wanted += rows[LIMIT, n] if cost < 0.0 else 0.0
    return gainful, wanted


@inner
def _list_points(sub: Subproblem, count: int) -> int:
    """Overwrite ``active`` with the points in play that gain in some commodity, and return their number.

    The others get no flow, with link capacities or a single source as without.
    """
    flows, points, listed = sub.flows, len(sub.groups.points), 0
    for at in range(count):
        n, gains = int(sub.rows[0, ROW, at]), False
        for r in range(n, len(flows.reduced), points):
            gains |= flows.reduced[r] < 0.0
        flows.active[listed] = n
        listed += gains
    return listed


@inline
def _pack_split(limit: Floats, capacity: float, flows: Flows, gainful: int, wanted: float) -> None:
    """A continuous knapsack: give an ``amount`` to the rows in ``order[:gainful]``, those that gain most first."""
    full, rest = gainful, 0.0
    if wanted > capacity:
        full, rest = fill_cheapest(flows.reduced, limit, flows.order, gainful, capacity)
        flows.work[0] += _PACK_WORK * gainful
    for n in range(full):
        flows.amount[flows.order[n]] = limit[flows.order[n]]
    if full < gainful:
        flows.amount[flows.order[full]] = rest


@on_demand
def _pack_points(limit: Floats, capacity: Floats, flows: Flows, count: int, least_gain: float, slack: float) -> float:
    """Serve points in full or not at all, by a 0-1 knapsack. Returns how much more the best choice may gain.

    A point's limits are all of its demand, or all 0. A choice below ``least_gain`` is not sought, nor one
    that beats the best known by less than ``slack``. Uses ``order``.
    """
    knapsack, points, items, size = flows.knapsack, len(flows.active), 0, 0.0
    for n in flows.active[:count]:
        gain = 0.0
        for k in range(len(capacity)):
            r = k * points + n
            knapsack.size[items, k] = limit[r]
            gain -= limit[r] * flows.reduced[r]
            size += limit[r] * max(0.0, -flows.reduced[r])
        knapsack.gain[items], flows.order[items] = gain, n
        items += gain > 0.0
    copy(knapsack.room, capacity)
    missed, work = solve_knapsack(knapsack, items, least_gain, slack, _KNAPSACK_EFFORT)
    for item in range(items):
        if knapsack.is_taken[item]:
            missed -= knapsack.gain[item]
            for r in range(flows.order[item], len(limit), points):
                flows.amount[r] = limit[r]
    flows.work[0] += work
    return missed + _ROUNDINGS_PER_TERM * EPSILON * len(capacity) * size  # a point's commodities may cancel


@on_demand
def _match(limit: Floats, room: float, conversion: float, suppliers: int, flows: Flows, in_play: Floats) -> None:
    """Networks: pair the cheapest inputs with the best outputs while a pair gains. Sets ``amount``; uses ``order``.

    The cost of making q units and that of placing them are each convex in q, so the first pair that does
    not gain ends the best flows. A plane can dip below 0, and an input's reduced cost with it. So an output
    that loses by itself may still gain in a pair, and is left out only if it loses with the cheapest input.
    """
    reduced, flow = flows.reduced, flows.amount
    sources, sinks = flows.order[:suppliers], flows.order[suppliers:]
    inputs, outputs, cheapest_input = 0, 0, math.inf
    for row in in_play:
        n = int(row)
        if n < suppliers and limit[n] > 0.0:
            sources[inputs] = n
            inputs += 1
            cheapest_input = min(cheapest_input, reduced[n] / conversion)
    for row in in_play:
        n = int(row)
        if n >= suppliers and limit[n] > 0.0 and cheapest_input + reduced[n] < 0.0:
            sinks[outputs] = n
            outputs += 1
    sort_by(reduced, sources, inputs)
    sort_by(reduced, sinks, outputs)

    a, b = 0, 0
    while a < inputs and b < outputs and room > 0.0:
        source, sink = sources[a], sinks[b]
        if reduced[source] / conversion + reduced[sink] >= 0.0:
            break
        offered = (limit[source] - flow[source]) * conversion
        wanted = limit[sink] - flow[sink]
        amount = min(offered, wanted, room)
        flow[source] += amount / conversion
        flow[sink] += amount
        room -= amount
        a += amount == offered
        b += amount == wanted
    flows.work[0] += _MATCH_WORK * len(in_play)


@inner
def _value(sub: Subproblem, counts: Ints, share: float) -> tuple[float, float]:
    """The value of the facility with its least flows and a ``share`` of ``amount``, and the most that rounding adds."""
    g, flows, terms = sub.group[0], sub.flows, 1
    least = sub.groups.least[sub.groups.tariff[g]]
    value = size = sub.groups.fixed_cost[g]
    for k in range(len(counts)):
        row = sub.rows[k, ROW]
        for n in range(np.uint64(counts[k])):
            r = np.uint64(np.int64(row[n]))
            term = (least[r] + share * flows.amount[r]) * flows.reduced[r]
            value += term
            size += abs(term)
        terms += counts[k]
    return value, _ROUNDINGS_PER_TERM * EPSILON * terms * size


@on_demand
def best_flows(sub: Subproblem, counts: Ints, place: Place, enough: float, slack: float) -> tuple[float, float, bool]:
    """Overwrite ``sub.flows`` with the best flows on the rows in play.

    Returns their value, a proven lower bound on the least value, and whether link capacities changed the flows. If
    they did, :func:`bound_with_links` can raise that bound to the value. They are ignored if the value is ``enough``
    without them. With a single source, the value may be up to ``slack`` above the least.
    """
    groups, flows, g = sub.groups, sub.flows, sub.group[0]
    limit, link, capacity = groups.limit[groups.tariff[g]], groups.link[groups.tariff[g]], groups.capacity[g]
    for k in range(len(counts)):
        gainful, wanted = _reduce(sub.rows[k], counts[k], place, flows)
        if groups.suppliers > 0:
            _match(limit, capacity[k], groups.conversion[g], groups.suppliers, flows, sub.rows[k, ROW, : counts[k]])
        elif not groups.is_single_source:
            _pack_split(limit, capacity[k], flows, gainful, wanted)
        sub.work[0] += _ROW_WORK * counts[k]
    missed = 0.0
    points = _list_points(sub, counts[0]) if groups.is_single_source or len(link) > 0 else 0
    if groups.is_single_source:
        missed = _pack_points(limit, capacity, flows, points, _value(sub, counts, 0.0)[0] - enough, slack)
    sub.work[0] += _CALL_WORK
    value, rounding = _value(sub, counts, 1.0)
    proven = value - rounding - missed

    if len(link) > 0 and value < enough and respect_links(limit, link, flows, points):
        return _value(sub, counts, 1.0)[0], proven, True
    return value, proven, False


@on_demand
def bound_with_links(sub: Subproblem, counts: Ints) -> float:
    """A proven bound that counts the link capacities, for the flows that :func:`best_flows` has just set."""
    groups, g = sub.groups, sub.group[0]
    limit, link = groups.limit[groups.tariff[g]], groups.link[groups.tariff[g]]
    demanded, rounding = _value(sub, counts, 0.0)
    free = proven_with_links(limit, link, groups.capacity[g], sub.flows, _list_points(sub, counts[0]))
    return demanded - rounding + free
