"""Alternating allocation and location under planners' rules, on the cost plus a penalty for violations."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.allocation.flows import Flows, add_flow, new_flows
from weberkit.engine.jit.decorators import inner
from weberkit.engine.primitives import END, Stream, stream_from
from weberkit.engine.rules.instance import Rules
from weberkit.engine.rules.location import Locator, new_locator, relocate
from weberkit.engine.rules.plan import Plan, State, evaluate, new_state, penalised_cost, reprice
from weberkit.engine.rules.single_source import Assignment, allocate_single_source, new_assignment
from weberkit.engine.rules.split_allocation import Transport, allocate_split, most_flows, new_transport
from weberkit.heuristics.annealing import cannot_reach
from weberkit.model.fields import Ints

_MOST_STEPS = 200


class Descent(NamedTuple):
    """The state of a descent, and the scratch of its steps."""

    state: State
    assignment: Assignment
    transport: Transport
    locator: Locator
    stream: Stream


def new_descent(rules: Rules, slots: int, rng: np.random.Generator, stop: Ints) -> tuple[Descent, Flows]:
    deliveries = 2 * most_flows(rules, slots) if rules.splits else len(rules.amount)  # a mix of two allocations
    descent = Descent(
        state=new_state(rules, slots, deliveries, stop),
        assignment=new_assignment(rules, slots),
        transport=new_transport(rules, slots),
        locator=new_locator(rules, slots, deliveries),
        stream=stream_from(rng),
    )
    return descent, new_flows(deliveries)


@inner
def keep_flows(rules: Rules, state: State, flows: Flows) -> None:
    """Overwrite ``flows`` with the state's deliveries, if customers are split."""
    flows.size[0] = 0
    for i in range(len(state.row) if rules.splits else 0):
        n = state.first[i]
        while n != END:
            add_flow(flows, i, state.customer[n], state.commodity[n], state.amount[n])
            n = state.following[n]


@inner
def descend(rules: Rules, plan: Plan, descent: Descent, precision: float, target: float) -> float:
    """Alternate until a step gains nothing. Returns the cost plus the penalty; the state then belongs to the plan.

    It gives up early once its steps are too short to get below ``target``. ``precision`` is a share of a distance.
    """
    state, value = descent.state, math.inf
    for step in range(_MOST_STEPS + 1):
        reprice(rules, plan, state)
        if rules.splits:
            allocate_split(rules, plan, state, descent.transport)
        else:
            allocate_single_source(rules, plan, state, descent.assignment, descent.stream)
        evaluate(rules, plan, state)
        previous, value = value, penalised_cost(plan, state)
        gain = previous - value
        if gain <= precision * precision * value or cannot_reach(target, value, gain):
            break
        if step == _MOST_STEPS or (state.stop[0] != 0 and step > 0):
            break
        if not relocate(rules, plan, state, descent.locator, precision):
            break
    return value
