"""Alternating flows and locations for a network's built facilities."""

import math
from typing import NamedTuple

from weberkit.engine.geometry import point_at, put_point
from weberkit.engine.jit.decorators import inner, shared
from weberkit.engine.location.targets import Targets, new_targets, weighted_distance
from weberkit.engine.location.weber_point import locate
from weberkit.engine.network_flow.instance import Network
from weberkit.engine.network_flow.step import NetworkFlows, find_flows, lay_out, new_network_flows
from weberkit.engine.primitives import copy_rows, fill, sum_of
from weberkit.heuristics.annealing import cannot_reach
from weberkit.heuristics.network.plan import Plan, drop
from weberkit.model.fields import Ints


class DescentParams(NamedTuple):
    """A descent is rough at first, and thorough once it is near its target. Precisions are shares of the cost."""

    rough_location: float = 1e-6
    thorough_location: float = 1e-10
    rough_gain: float = 1e-4  # a step that gains less ends that stage
    thorough_gain: float = 1e-9
    hopeless: float = 1.01  # it gives up if it cannot get below this multiple of the target
    near: float = 1.005  # a rough result below this multiple is worth the thorough stage
    most_steps: int = 100


_PARAMS = DescentParams()
_MOVE_WORK, _ROUGH_WORK, _THOROUGH_WORK = 200.0, 30.0, 250.0  # reference nanoseconds per facility, and per link


class Descent(NamedTuple):
    flows: NetworkFlows
    targets: Targets
    without_floor: Targets  # the same arrays. The location step is many times faster, and differs only next to a point


def new_descent(network: Network, facilities: int, stop: Ints) -> Descent:
    targets = new_targets(len(network.points), network.norm, network.floor)
    return Descent(new_network_flows(network, facilities, stop), targets, targets._replace(floor=0.0))


@inner
def _relocate(network: Network, descent: Descent, plan: Plan, thorough: bool) -> float:
    """Move ``plan.locations`` to the best points for ``flows.amount``. Overwrites ``targets``.

    Returns the whole cost, in which idle facilities count for nothing.
    """
    flows, targets = descent.flows, descent.targets
    stepping = descent.targets if thorough else descent.without_floor
    precision = _PARAMS.thorough_location if thorough else _PARAMS.rough_location
    total = 0.0
    for f in range(plan.size[0]):
        t, count, busy = plan.types[f], 0, False
        for n in range(len(network.points)):
            amount = flows.amount[f, n]
            if amount > 0.0:
                busy = True
                total += network.charge[t, n] + network.price[t, n] * amount
                put_point(targets.points, count, point_at(network.points, n))
                targets.weight[count] = network.rate[t, n] * amount
                count += targets.weight[count] > 0.0
        at, _ = locate(stepping, count, point_at(plan.locations, f), precision)
        put_point(plan.locations, f, at)
        total += weighted_distance(targets, count, at) + busy * network.fixed_cost[t]
        flows.work[0] += _MOVE_WORK + count * (_THOROUGH_WORK if thorough else _ROUGH_WORK)
    return total


@shared
def descend(network: Network, descent: Descent, plan: Plan, target: float) -> float:
    """Improve the plan's locations and flows, and drop its idle facilities. Overwrites ``descent``.

    Returns the cost, or inf if the facilities cannot meet the demand.
    """
    flows, types = descent.flows, plan.types[: plan.size[0]]
    best, thorough = math.inf, False
    lay_out(network, flows, types)
    for f in range(len(types)):
        fill(flows.amount[f], 0.0)
    for _ in range(_PARAMS.most_steps):
        if not find_flows(network, flows, types, plan.locations, thorough):
            break
        cost = _relocate(network, descent, plan, thorough)
        gain = best - cost
        if gain > 0.0:
            best = cost
            copy_rows(plan.amount, flows.amount[: len(types)])
        if flows.lp.stop[0] != 0:
            break
        stalled = gain <= (_PARAMS.thorough_gain if thorough else _PARAMS.rough_gain) * cost
        if stalled or cannot_reach(_PARAMS.hopeless * target, cost, gain):
            if thorough or best > _PARAMS.near * target:
                break
            thorough = True
    if best == math.inf:
        return best

    copy_rows(flows.amount, plan.amount[: len(types)])  # the last flows need not have been the best
    if thorough:
        best = _relocate(network, descent, plan, thorough)
    for f in range(len(types) - 1, -1, -1):
        if sum_of(plan.amount[f]) == 0.0:
            drop(plan, f)
    return best
