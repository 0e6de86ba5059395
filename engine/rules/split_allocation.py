"""Split allocation: a transportation problem for each commodity, and a Lagrange multiplier for the service level.

An extra facility takes what the others have no room for, and an extra customer takes their spare room. Whatever
breaks a rule costs so much that it is used only where nothing else will do. So a feasible allocation is the best.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.allocation.flows import Flows, add_flow, arc_of, new_flows
from weberkit.engine.allocation.instance import detour_factor
from weberkit.engine.allocation.transport import TRANSPORT_TOLERANCE, Forest, flow_above, new_forest, reoptimise
from weberkit.engine.jit.decorators import inline, inner, on_demand
from weberkit.engine.primitives import copy, fill, sum_of
from weberkit.engine.rules.instance import NO_ROUTE, Rules, assessed, capacity_on, far_part, rate_of
from weberkit.engine.rules.plan import Plan, State, clear_deliveries, link
from weberkit.model.fields import Floats
from weberkit.model.tolerances import DUST, SLACK

_MOST_MULTIPLIERS = 30  # that are tried; about four are usual
_NO_ROOM = NO_ROUTE + 1.0  # the extra facility's violation, so that it is the last resort
_COST_WORK, _LIST_WORK = 3.0, 15.0  # reference nanoseconds per arc and per flow


class Transport(NamedTuple):
    """The transportation problems, with the extra facility and customer last, and three allocations that solve them."""

    forest: Forest
    capacity: Floats  # [K][I + 1]: what the bases are for
    demand: Floats  # [K][J + 1]
    cost: Floats  # [K][J + 1][I + 1], per unit
    multiplier: Floats  # [1]: on each far unit, in those costs
    highest_multiplier: float  # at which as little comes from afar as can
    prohibitive: float  # the cost of a unit of violation

    first: Flows  # this and the next two: room for a solution each
    second: Flows
    third: Flows


def most_flows(rules: Rules, slots: int) -> int:
    """The largest number of flows in a basic solution."""
    customers, commodities = rules.demand.shape
    return (customers + slots + 1) * commodities


def new_transport(rules: Rules, slots: int) -> Transport:
    """Make the transportation problems, which are empty if the rules split no customer."""
    customers, commodities = rules.demand.shape if rules.splits else (0, 1)
    highest_multiplier = rules.dearest * detour_factor(slots)
    prohibitive = highest_multiplier * (1.0 if rules.is_strict else detour_factor(slots))
    cost = np.full((commodities, customers + 1, slots + 1), prohibitive * (1.0 + _NO_ROOM))
    cost[:, -1] = 0.0
    demand = np.zeros((commodities, customers + 1))
    demand[:, :-1] = rules.demand[:customers, :commodities].T
    capacity = np.full((commodities, slots + 1), np.nan)
    flows = most_flows(rules, slots) if rules.splits else 0
    return Transport(
        forest=new_forest(capacity, customers + 1),
        capacity=capacity,
        demand=demand,
        cost=cost,
        multiplier=np.zeros(1),
        highest_multiplier=highest_multiplier,
        prohibitive=prohibitive,
        first=new_flows(flows),
        second=new_flows(flows),
        third=new_flows(flows),
    )


@inner
def _fit_capacities(rules: Rules, plan: Plan, state: State, transport: Transport, k: int) -> None:
    """Overwrite commodity k's capacities, and have its basis made anew if they differ. Its potentials guide that.

    Capacities that miss the demand by rounding are stretched to it.
    """
    need = sum_of(transport.demand[k, :-1])
    have = 0.0
    for i in range(len(plan.is_open)):
        have += capacity_on(rules, state.row[i], plan.site[i], k) if plan.is_open[i] else 0.0
    stretch = need / have if have < need < have * (1.0 + SLACK) else 1.0
    differ = False
    for i in range(len(plan.is_open)):
        capacity = stretch * capacity_on(rules, state.row[i], plan.site[i], k) if plan.is_open[i] else 0.0
        differ |= capacity != transport.capacity[k, i]
        transport.capacity[k, i] = capacity
    if differ:
        transport.capacity[k, -1] = max(0.0, need - stretch * have)
        transport.demand[k, -1] = max(0.0, stretch * have - need)
        fill(transport.forest.flow[k], 0.0)
        copy(transport.forest.room[k], transport.capacity[k])


@inner
def _set_costs(rules: Rules, plan: Plan, state: State, transport: Transport, multiplier: float) -> None:
    """Overwrite the costs of the repriced facilities, or of all if the multiplier is new. Clears ``is_repriced``."""
    customers, commodities = rules.demand.shape
    for i in range(len(plan.is_open)):
        if not plan.is_open[i]:
            state.is_repriced[i] |= multiplier != transport.multiplier[0]
        elif state.is_repriced[i] or multiplier != transport.multiplier[0]:
            state.is_repriced[i] = False
            for k in range(commodities):
                for j in range(customers):
                    length = state.length[i, j]
                    cost, violation = assessed(rules, rate_of(rules, state.row[i], j, k), length)
                    cost += transport.prohibitive * (1.0 + violation) if violation > 0.0 else 0.0
                    transport.cost[k, j, i] = cost + far_part(rules, multiplier, length)
            state.work[0] += _COST_WORK * customers * commodities
    transport.multiplier[0] = multiplier


@inner
def _solve(
    rules: Rules, plan: Plan, state: State, transport: Transport, multiplier: float, flows: Flows
) -> tuple[float, float]:
    """Overwrite ``flows`` with the best at this multiplier. Returns its true cost and its far amount."""
    _set_costs(rules, plan, state, transport, multiplier)
    (customers, commodities), slots = rules.demand.shape, len(plan.is_open)
    tolerance = TRANSPORT_TOLERANCE * transport.prohibitive
    flows.size[0] = 0
    total = far = 0.0
    for k in range(commodities):
        if sum_of(transport.demand[k]) == 0.0:
            continue
        state.work[0] += reoptimise(transport.forest, k, transport.cost[k], transport.demand[k], tolerance, state.stop)
        for node in range(slots + 1 + customers):
            i, j, amount = flow_above(transport.forest, k, node, transport.demand[k], rules.mean_amount)
            if amount > 0.0:
                source = i if i < slots and plan.is_open[i] else slots
                add_flow(flows, source, j, k, amount)
                total += amount * transport.cost[k, j, i]
                far += far_part(rules, amount, state.length[i, j]) if source < slots else 0.0
    state.work[0] += _LIST_WORK * flows.size[0]
    return total - multiplier * far, far


@inline
def _deliver(rules: Rules, state: State, flows: Flows, share: float, n: int) -> int:
    """Link a share of the ``flows`` into the state, as deliveries from number n on. Returns the next number."""
    for m in range(flows.size[0] if share > 0.0 else 0):
        i, j, k = arc_of(flows, m)
        state.customer[n], state.commodity[n], state.amount[n] = j, k, share * flows.amount[m]
        state.weight[n] = state.amount[n] * rate_of(rules, state.row[i], j, k) if i < len(state.row) else math.inf
        link(state, n, i)
        n += 1
    return n


@on_demand
def allocate_split(rules: Rules, plan: Plan, state: State, transport: Transport) -> None:
    """Overwrite the state's lists with the best allocation, and all of ``transport``.

    If the cheapest one has too much from afar, the best is a mix of two that are both the cheapest at one multiplier: a
    ``loose`` one with too much, and a ``tight`` one. The multiplier at which those two tie is tried, until no third
    allocation is cheaper there.
    """
    for k in range(len(transport.capacity)):
        _fit_capacities(rules, plan, state, transport, k)
    loose, tight, spare = transport.first, transport.second, transport.third
    loose_cost, loose_far = _solve(rules, plan, state, transport, 0.0, loose)
    tight_share = 0.0
    if loose_far > rules.far_limit:
        tight_cost, tight_far = _solve(rules, plan, state, transport, transport.highest_multiplier, tight)
        for _ in range(_MOST_MULTIPLIERS if tight_far <= rules.far_limit else 0):
            multiplier = max(0.0, (tight_cost - loose_cost) / (loose_far - tight_far))
            cost, far = _solve(rules, plan, state, transport, multiplier, spare)
            if cost + multiplier * far >= (loose_cost + multiplier * loose_far) * (1.0 - DUST):
                break
            if far > rules.far_limit:
                loose, spare, loose_cost, loose_far = spare, loose, cost, far
            else:
                tight, spare, tight_cost, tight_far = spare, tight, cost, far
        is_at_limit = tight_far >= 2.0 * rules.allowance - rules.far_limit  # or past it
        tight_share = 1.0 if is_at_limit else (loose_far - rules.allowance) / (loose_far - tight_far)
    clear_deliveries(state)
    listed = _deliver(rules, state, loose, 1.0 - tight_share, 0)
    _deliver(rules, state, tight, tight_share, listed)
