"""The best flows of one facility, when a plane stands for each distance and every row has its price."""

import math

import numpy as np

from weberkit.engine.jit.decorators import inline, inner, integer, on_demand
from weberkit.engine.knapsack import solve_knapsack
from weberkit.engine.primitives import fill_cheapest, sort_by
from weberkit.exact.lagrangian.groups import Facilities, Scratch
from weberkit.exact.lagrangian.link_capacities import proven_with_links, respect_links
from weberkit.model.fields import Floats
from weberkit.model.tolerances import EPSILON

Offset = tuple[float, float]  # east and north of where the planes were taken

_ROUNDINGS_PER_TERM = 4  # its flow, its product, its place in the sum, and the room that it leaves
_KNAPSACK_EFFORT = 5e6  # reference nanoseconds. What a 0-1 knapsack leaves unproven, no branch on places wins back
_CALL_WORK, _ROW_WORK, _PACK_WORK, _MATCH_WORK = (
    30.0,
    6.0,
    10.0,
    15.0,
)  # reference nanoseconds; all but the first per row


@inline
def _reduce(
    facilities: Facilities, g: int, prices: Floats, scratch: Scratch, count: int, k: int, offset: Offset
) -> tuple[int, float]:
    """Set ``reduced`` and clear ``flow`` for commodity k.

    Returns the number of rows that gain, which it lists in ``order``, and the sum of their limits.
    """
    east, north = offset
    slope, base, limit = facilities.slope[g], facilities.base[g], facilities.limit[g]
    gainful, wanted, toll = integer(0), 0.0, facilities.toll[0]
    for n in scratch.active[:count]:
        r, at = np.uint64(k * len(facilities.points) + n), np.uint64(n)  # unsigned indices need no test for < 0
        length = scratch.length[at] + scratch.east[at] * east + scratch.north[at] * north
        cost = base[r] - prices[r] + slope[r] * length + (toll if scratch.is_far[at] else 0.0)
        scratch.reduced[r] = cost
        scratch.flow[r] = 0.0
        scratch.order[gainful] = r
        gainful += cost < 0.0
        wanted += limit[r] if cost < 0.0 else 0.0
    return gainful, wanted


@inline
def _pack(limit: Floats, capacity: float, scratch: Scratch, gainful: int, wanted: float) -> None:
    """A continuous knapsack: give ``flow`` to the rows in ``order[:gainful]``, those that gain most first."""
    whole, rest = gainful, 0.0
    if wanted > capacity:
        whole, rest = fill_cheapest(scratch.reduced, limit, scratch.order, gainful, capacity)
        scratch.work[0] += _PACK_WORK * gainful
    for r in scratch.order[:whole]:
        scratch.flow[r] = limit[r]
    if whole < gainful:
        scratch.flow[scratch.order[whole]] = rest


@on_demand
def _pack_points(facilities: Facilities, g: int, scratch: Scratch, count: int, floor: float) -> float:
    """Give ``flow`` to whole points, by a 0-1 knapsack. Returns how much more the best choice may gain. Uses ``order``.

    A point's limits are all of its demand, or all 0. A choice that gains less than ``floor`` is not sought.
    """
    limit, sack, points, items = facilities.limit[g], scratch.sack, len(facilities.points), integer(0)
    commodities, size = len(scratch.label), 0.0
    for n in scratch.active[:count]:
        gain = 0.0
        for k in range(commodities):
            sack.size[items, k] = limit[k * points + n]
            gain -= limit[k * points + n] * scratch.reduced[k * points + n]
            size += limit[k * points + n] * max(0.0, -scratch.reduced[k * points + n])
        sack.gain[items], scratch.order[items] = gain, n
        items += gain > 0.0
    for k in range(commodities):
        sack.room[k] = facilities.capacity[g, k]
    missed, work = solve_knapsack(sack, items, floor, scratch.slack[0], _KNAPSACK_EFFORT)
    for item in range(items):
        if sack.is_taken[item]:
            missed -= sack.gain[item]
            for r in range(scratch.order[item], len(limit), points):
                scratch.flow[r] = limit[r]
    scratch.work[0] += work
    return missed + _ROUNDINGS_PER_TERM * EPSILON * commodities * size  # a point's commodities may cancel


@inner
def _match(facilities: Facilities, g: int, scratch: Scratch, count: int) -> None:
    """Networks: pair the cheapest inputs with the best outputs while a pair gains. Sets ``flow``; uses ``order``.

    The cost of making q units and that of placing them are each convex in q, so the first pair that does
    not gain ends the best flows. A plane can dip below 0, and an input's reduced cost with it. So an output
    that loses by itself may still gain in a pair, and is left out only if it loses with the cheapest input.
    """
    limit, conversion, suppliers = facilities.limit[g], facilities.conversion[g], facilities.suppliers
    reduced, flow = scratch.reduced, scratch.flow
    sources, sinks = scratch.order[:suppliers], scratch.order[suppliers:]
    inputs, outputs, cheapest_input = integer(0), integer(0), math.inf
    for n in scratch.active[:count]:
        if n < suppliers and limit[n] > 0.0:
            sources[inputs] = n
            inputs += 1
            cheapest_input = min(cheapest_input, reduced[n] / conversion)
    for n in scratch.active[:count]:
        if n >= suppliers and limit[n] > 0.0 and cheapest_input + reduced[n] < 0.0:
            sinks[outputs] = n
            outputs += 1
    sort_by(reduced, sources, inputs)
    sort_by(reduced, sinks, outputs)

    a, b, room = 0, 0, facilities.capacity[g, 0]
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
    scratch.work[0] += _MATCH_WORK * count


@inline
def _value(facilities: Facilities, g: int, scratch: Scratch, count: int, share: float) -> tuple[float, float]:
    """The value of a facility with its least flows and ``share`` of ``flow``, and the most that rounding adds."""
    least = facilities.least[g]
    value = size = facilities.fixed_cost[g]
    for first in range(0, len(scratch.flow), len(scratch.active)):
        for n in scratch.active[:count]:
            r = np.uint64(first + n)
            term = (least[r] + share * scratch.flow[r]) * scratch.reduced[r]
            value += term
            size += abs(term)
    return value, _ROUNDINGS_PER_TERM * EPSILON * (count * len(scratch.label) + 1) * size


@inner
def best_flows(
    facilities: Facilities, g: int, prices: Floats, scratch: Scratch, count: int, offset: Offset, enough: float
) -> tuple[float, float, bool]:
    """The least value of a facility of group g at an offset from where the planes were taken.

    The value is its fixed cost, plus cost less price on its flows. The feasible flows do not depend on the
    offset, and each one's value is linear in it, so the least value is concave in the offset.

    Returns the value, a proven lower bound on it, and whether link capacities changed the flows. If they did,
    :func:`tighter_bound` can raise that bound to the value. They are ignored if the value is ``enough``
    without them. Overwrites ``reduced``, ``flow`` and ``order``, and what :func:`respect_links` does.
    """
    for k in range(len(scratch.label)):
        gainful, wanted = _reduce(facilities, g, prices, scratch, count, k, offset)
        if facilities.suppliers > 0:
            _match(facilities, g, scratch, count)
        elif not facilities.is_whole:
            _pack(facilities.limit[g], facilities.capacity[g, k], scratch, gainful, wanted)
    missed = 0.0
    if facilities.is_whole:
        missed = _pack_points(facilities, g, scratch, count, _value(facilities, g, scratch, count, 0.0)[0] - enough)
    scratch.work[0] += _CALL_WORK + _ROW_WORK * count * len(scratch.label)
    value, rounding = _value(facilities, g, scratch, count, 1.0)
    proven = value - rounding - missed

    has_links = facilities.link.shape[1] > 0
    if has_links and value < enough and respect_links(facilities.limit[g], facilities.link[g], scratch, count):
        return _value(facilities, g, scratch, count, 1.0)[0], proven, True
    return value, proven, False


@on_demand
def tighter_bound(facilities: Facilities, g: int, scratch: Scratch, count: int) -> float:
    """A proven bound that counts the link capacities, for the flows that :func:`best_flows` has just set."""
    demanded, rounding = _value(facilities, g, scratch, count, 0.0)
    free = proven_with_links(facilities.limit[g], facilities.link[g], facilities.capacity[g], scratch, count)
    return demanded - rounding + free
