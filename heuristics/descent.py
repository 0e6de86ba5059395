"""Alternating location and allocation, compiled: the descent under every Weber heuristic."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.model.allocation import Flows, Instance, allocate, audit, fits_compiled, instance_of, new_flows, rate_of
from weberkit.model.allocation_lp import AllocationLP, arc_costs
from weberkit.model.allocation_mending import feasible_flows
from weberkit.model.check import weber_cost
from weberkit.model.compiled import inner, integer, kernel
from weberkit.model.control import Control
from weberkit.model.fields import LARGEST, Floats, Ints
from weberkit.model.geometry import embed, flatten, point_at, put_point
from weberkit.model.location import Pull, locate, new_pull, pull_cost
from weberkit.model.primitives import fill
from weberkit.model.solution import FLOW, Records, Solution, positive_records, records
from weberkit.model.tolerances import ARC_ROUNDING, CHECK, TIE, UNDERFLOW
from weberkit.model.weber import WeberProblem

PRECISION = 1e-11  # relative gain at which a full descent ends
_FINGERPRINT, _COST = 3, 4
_LEAST_RELIABLE_COST = UNDERFLOW * LARGEST**2 / CHECK  # distances that underflow cannot weigh in a larger one


class Descent(NamedTuple):
    """The state of a descent."""

    flows: Flows
    pull: Pull
    is_fixed: np.ndarray
    settled: Floats  # per facility: its last best point, with the fingerprint and cost of its flows
    fingerprint: Floats
    first: Ints  # this and the next: a linked list of each facility's flows
    following: Ints


def new_descent(problem: WeberProblem, points: Floats, control: Control) -> Descent:
    flows = new_flows(instance_of(problem), points, control.flag)
    facilities, most = len(problem.capacity), len(flows.amount)
    lists = np.empty(facilities, np.int64), np.empty(most, np.int64)
    settled = np.full((facilities, 5), np.nan)
    return Descent(
        flows, new_pull(most, problem.metric), problem.is_fixed.copy(), settled, np.empty(facilities), *lists
    )


@inner
def _group_flows(state: Descent) -> None:
    flows = state.flows
    fill(state.first, -1)
    fill(state.fingerprint, 0.0)
    for n in range(flows.size[0]):
        i, item = flows.arc[n, 0], flows.arc[n, 1] + 7919 * flows.arc[n, 2] + 1
        state.following[n], state.first[i] = state.first[i], n
        state.fingerprint[i] += flows.amount[n] * float((item * item * 2654435761 + item) & 0xFFFFFFF)


@kernel
def relocate(instance: Instance, state: Descent, locations: Floats, precision: float) -> float:
    """Move each facility whose flows have changed to its best point. Returns the total cost."""
    flows, pull, settled, total = state.flows, state.pull, state.settled, 0.0
    _group_flows(state)
    for i in range(len(locations)):
        at = point_at(locations, i)
        if state.fingerprint[i] != settled[i, _FINGERPRINT] or at != point_at(settled, i):
            count, n = integer(0), state.first[i]
            while n >= 0:
                j = flows.arc[n, 1]
                put_point(pull.targets, count, point_at(instance.points, j))
                pull.weight[count] = flows.amount[n] * rate_of(instance, i, j, flows.arc[n, 2])
                count, n = count + (pull.weight[count] > 0.0), state.following[n]
            at, cost = (at, pull_cost(pull, count, at)) if state.is_fixed[i] else locate(pull, count, at, precision)
            put_point(locations, i, at)
            put_point(settled, i, at)
            settled[i, _FINGERPRINT], settled[i, _COST] = state.fingerprint[i], cost
            steps = 25.0 if instance.distance_work > 30.0 else 8.0
            flows.work[0] += 150.0 + count * steps * instance.distance_work
        total += settled[i, _COST]
    flows.work[0] += 4.0 * flows.size[0]
    return total


@kernel
def descend(
    instance: Instance, state: Descent, locations: Floats, precision: float, target: float, work_limit: float
) -> float:
    """Alternate until nothing is gained, and return the cost (inf if there are no feasible flows).

    It gives up early once its steps are too short to get below ``target``.
    """
    cost = math.inf
    for _ in range(1000):
        if not allocate(instance, state.flows, locations):
            return math.inf
        previous, cost = cost, relocate(instance, state, locations, precision)
        if previous - cost <= precision * cost or cost - 3.0 * (previous - cost) > target:
            break
        if state.flows.stop[0] != 0 or state.flows.work[0] > work_limit:
            break
    return cost


def start_points(problem: WeberProblem, locations: Floats) -> Floats:
    """Locations for compiled code, with existing sites in their places."""
    if problem.is_fixed.any():
        locations = np.where(problem.is_fixed[:, None], problem.fixed, locations)
    return embed(locations, problem.metric)


def end_locations(problem: WeberProblem, points: Floats) -> Floats:
    locations = flatten(points, problem.metric)
    locations[problem.is_fixed] = problem.fixed[problem.is_fixed]
    return locations


def descend_from(problem: WeberProblem, locations: Floats, work_limit: float = math.inf) -> Solution:
    """Run MCALA from these locations to a local optimum."""
    control, instance = Control.current(), instance_of(problem)
    points = start_points(problem, locations)
    state = new_descent(problem, points, control)
    served = descend(instance, state, points, PRECISION, math.inf, work_limit) < math.inf
    if not (served and fits_compiled(problem)):
        return _descend_on_glop(problem, state, points, control)

    size = state.flows.size[0]
    flows = records(FLOW, *state.flows.arc[:size].T, state.flows.amount[:size])
    cost, feasible = audit(instance, state.flows, points, np.zeros(len(state.flows.amount)))
    if feasible and not problem.geographic and cost > _LEAST_RELIABLE_COST:
        return Solution(cost, end_locations(problem, points), flows)
    if not feasible:
        flows = feasible_flows(problem, end_locations(problem, points), flows)
    return _solution(problem, points, flows)


def _solution(problem: WeberProblem, points: Floats, flows: Records) -> Solution:
    """The solution as it will be written, and its cost as a check will find it."""
    locations = end_locations(problem, points)
    if problem.geographic:
        # The way back to degrees moves a point. One that stood on a customer must still do so.
        i, j = flows["facility"], flows["customer"]
        offset = np.abs(points[i] - instance_of(problem).points[j]).max(axis=1)
        on_customer = np.flatnonzero((offset < ARC_ROUNDING) & ~problem.is_fixed[i])
        for n in on_customer[np.argsort(-offset[on_customer], kind="stable")]:  # the nearest has the last word
            locations[i[n]] = problem.xy[j[n]]
    return Solution(weber_cost(problem, locations, flows), locations, flows)


def _descend_on_glop(problem: WeberProblem, state: Descent, points: Floats, control: Control) -> Solution:
    """Go on where the compiled descent had to leave out the link capacities, or found no feasible flows."""
    lp, cost = AllocationLP(problem), math.inf
    while True:
        locations = end_locations(problem, points)
        amounts = lp.solve(arc_costs(problem, locations))
        # Only mending may call the problem infeasible: the simplex methods give up on some that are not.
        rough = positive_records(FLOW, np.zeros(problem.shape) if amounts is None else amounts)
        flows = feasible_flows(problem, locations, rough)

        size = len(flows)
        arcs = np.column_stack([flows["facility"], flows["customer"], flows["commodity"]])
        listed = state.flows._replace(arc=arcs, amount=flows["amount"].copy(), size=np.array([size]))
        state = state._replace(flows=listed, pull=new_pull(size, problem.metric), following=np.empty(size, np.int64))
        previous, cost = cost, relocate(instance_of(problem), state, points, PRECISION)
        if previous - cost <= TIE * cost or control.stopped:
            return _solution(problem, points, flows)
