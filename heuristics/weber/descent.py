"""Alternating location and allocation, compiled: the descent under every Weber heuristic.

Kernels take ``locations`` [I][3], which they move in place.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.allocation.flows import Flows, arc_of, in_use
from weberkit.engine.allocation.glop import AllocationLP, arc_costs
from weberkit.engine.allocation.greedy import greedy_flows
from weberkit.engine.allocation.instance import POWER_WORK, Instance, fits_compiled, instance_of, rate_of
from weberkit.engine.allocation.repair import feasible_flows
from weberkit.engine.allocation.state import Allocation
from weberkit.engine.allocation.step import allocate, audit, new_allocation
from weberkit.engine.geometry import point_at, put_point, snap_to_targets
from weberkit.engine.jit.decorators import inline, inner, shared
from weberkit.engine.location.targets import Targets, new_targets, weighted_distance
from weberkit.engine.location.weber_point import locate
from weberkit.engine.primitives import END, fill, hash_code
from weberkit.engine.runtime.control import Control
from weberkit.heuristics.annealing import cannot_reach
from weberkit.model.check import weber_solution
from weberkit.model.errors import InputError
from weberkit.model.fields import LARGEST, Floats, Ints
from weberkit.model.geometry import embed, flatten
from weberkit.model.solution import FLOW, Records, Solution, positive_records, records
from weberkit.model.tolerances import CHECK, PLAN, TIE, UNDERFLOW
from weberkit.model.weber import WeberProblem

_FINGERPRINT, COST = 3, 4  # columns of ``Descent.last_optimum``, after the point
_MOST_STEPS = 1000
LEAST_RELIABLE_COST = UNDERFLOW * LARGEST**2 / CHECK  # distances that underflow cannot weigh in a larger one

_HASH_STRIDE = 7919  # a prime that keeps the commodities of a customer apart in a fingerprint

# Reference nanoseconds per facility that is moved and per flow; and the passes over its flows that a move takes.
_MOVE_WORK, _FLOW_WORK = 150.0, 4.0
_NEWTON_PASSES, _CUTTING_PASSES = 8.0, 25.0


class Descent(NamedTuple):
    allocation: Allocation
    targets: Targets
    is_fixed: np.ndarray  # [I]
    last_optimum: Floats  # [I][5]: each facility's last best point, with the fingerprint and the cost of its flows
    fingerprint: Floats  # [I]: of its present flows
    first: Ints  # [I]: where the linked list of its flows begins
    following: Ints  # per flow: the next in that list


def new_descent(instance: Instance, is_fixed: np.ndarray, points: Floats, control: Control) -> Descent:
    allocation = new_allocation(instance, points, control.flag)
    facilities, most_flows = len(points), len(allocation.flows.amount)
    return Descent(
        allocation=allocation,
        targets=new_targets(most_flows, instance.norm),
        is_fixed=is_fixed.copy(),
        last_optimum=np.full((facilities, COST + 1), np.nan),
        fingerprint=np.empty(facilities),
        first=np.empty(facilities, np.int64),
        following=np.empty(most_flows, np.int64),
    )


@inner
def _list_by_facility(state: Descent) -> None:
    """Overwrite ``first``, ``following`` and ``fingerprint`` for the allocation's flows."""
    allocation = state.allocation
    fill(state.first, END)
    fill(state.fingerprint, 0.0)
    for n in range(allocation.flows.size[0]):
        i, j, k = arc_of(allocation.flows, n)
        state.following[n] = state.first[i]
        state.first[i] = n
        state.fingerprint[i] += allocation.flows.amount[n] * hash_code(j + _HASH_STRIDE * k + 1)


@inline
def _gather_targets(instance: Instance, state: Descent, i: int) -> int:
    """Overwrite ``state.targets`` with the customers of facility i whose flows cost something. Returns their number."""
    count, n = 0, state.first[i]
    while n != END:
        _, j, k = arc_of(state.allocation.flows, n)
        put_point(state.targets.points, count, point_at(instance.points, j))
        state.targets.weight[count] = state.allocation.flows.amount[n] * rate_of(instance, i, j, k)
        count += state.targets.weight[count] > 0.0
        n = state.following[n]
    return count


@shared
def relocate(instance: Instance, state: Descent, locations: Floats, precision: float) -> float:
    """Move each facility whose flows have changed to its best point. Returns the total cost.

    Overwrites ``locations`` and all of ``state`` but its allocation.
    """
    last_optimum, work, total = state.last_optimum, state.allocation.work, 0.0
    passes = _CUTTING_PASSES if instance.distance_work == POWER_WORK else _NEWTON_PASSES
    _list_by_facility(state)
    for i in range(len(locations)):
        at = point_at(locations, i)
        if state.fingerprint[i] != last_optimum[i, _FINGERPRINT] or at != point_at(last_optimum, i):
            count = _gather_targets(instance, state, i)
            if state.is_fixed[i]:
                cost = weighted_distance(state.targets, count, at)
            else:
                at, cost = locate(state.targets, count, at, precision)
            put_point(locations, i, at)
            put_point(last_optimum, i, at)
            last_optimum[i, _FINGERPRINT], last_optimum[i, COST] = state.fingerprint[i], cost
            work[0] += _MOVE_WORK + count * passes * instance.distance_work
        total += last_optimum[i, COST]
    work[0] += _FLOW_WORK * state.allocation.flows.size[0]
    return total


@shared
def descend(
    instance: Instance, state: Descent, locations: Floats, precision: float, target: float, work_limit: float
) -> float:
    """Alternate until a step gains less than the share ``precision``. Returns the cost, or inf with no flows.

    It gives up early once its steps are too short to get below ``target``. Overwrites ``locations`` and ``state``.
    """
    cost = math.inf
    for _ in range(_MOST_STEPS):
        if not allocate(instance, state.allocation, locations):
            return math.inf
        previous = cost
        cost = relocate(instance, state, locations, precision)
        gain = previous - cost
        if gain <= precision * cost or cannot_reach(target, cost, gain):
            break
        if state.allocation.stop[0] != 0 or state.allocation.work[0] > work_limit:
            break
    return cost


def start_points(problem: WeberProblem, locations: Floats) -> Floats:
    """Convert locations to points for compiled code, with the existing sites in their places."""
    if problem.is_fixed.any():
        locations = np.where(problem.is_fixed[:, None], problem.fixed, locations)
    return embed(locations, problem.metric)


def end_locations(problem: WeberProblem, points: Floats) -> Floats:
    """Convert points back to locations, with the existing sites exactly as they were given."""
    locations = flatten(points, problem.metric)
    locations[problem.is_fixed] = problem.fixed[problem.is_fixed]
    return locations


def _checked(problem: WeberProblem, locations: Floats) -> Floats:
    """Convert a caller's locations to the one type of array that compiled code takes, and check them."""
    try:
        array = np.ascontiguousarray(locations, dtype=float)
    except (TypeError, ValueError):
        raise InputError("locations must be a list of [x, y] pairs") from None
    if array.shape != problem.fixed.shape:
        raise InputError(f"locations must be {len(problem.fixed):,} [x, y] pairs, but has the shape {array.shape}")
    if not np.isfinite(array[~problem.is_fixed]).all():
        raise InputError("locations must be finite")
    return array


def descend_from(problem: WeberProblem, locations: Floats, work_limit: float = math.inf) -> Solution:
    """Run MCALA from these locations, one for each facility, to a local optimum."""
    control, instance = Control.current(), instance_of(problem)
    points = start_points(problem, _checked(problem, locations))
    return final_solution(problem, new_descent(instance, problem.is_fixed, points, control), points, work_limit)


def final_solution(problem: WeberProblem, state: Descent, points: Floats, work_limit: float = math.inf) -> Solution:
    """The solution that a descent from these points ends at. Overwrites them and ``state``."""
    control, instance = Control.current(), instance_of(problem)
    served = descend(instance, state, points, PLAN, math.inf, float(work_limit)) < math.inf
    if not (served and fits_compiled(problem)):
        return _descend_on_glop(problem, state, points, control)

    arcs, amounts = in_use(state.allocation.flows)
    flows = records(FLOW, *arcs.T, amounts)
    cost, feasible = audit(instance, state.allocation.flows, points, np.empty(len(state.following)))
    if feasible and not problem.geographic and cost > LEAST_RELIABLE_COST:
        return Solution(cost + float(problem.fixed_cost.sum()), end_locations(problem, points), flows)
    if not feasible:
        flows = feasible_flows(problem, end_locations(problem, points), flows)
    return _solution(problem, points, flows)


def _solution(problem: WeberProblem, points: Floats, flows: Records) -> Solution:
    """The solution as it will be written, and its cost as a check will find it."""
    locations = end_locations(problem, points)
    if problem.geographic:
        of_new = flows[~problem.is_fixed[flows["facility"]]]
        snap_to_targets(locations, points, of_new["facility"], problem.xy[of_new["customer"]])
    return weber_solution(problem, locations, flows)


def _descend_on_glop(problem: WeberProblem, state: Descent, points: Floats, control: Control) -> Solution:
    """Go on where the compiled descent had to leave out the link capacities, or found no feasible flows."""
    lp = None if control.stopped else AllocationLP(problem)
    cost, flows = math.inf, None
    for _ in range(_MOST_STEPS):
        locations = end_locations(problem, points)
        amounts = None if lp is None else lp.solve(arc_costs(problem, locations))
        if amounts is None and flows is not None:
            break
        if amounts is None:
            amounts = greedy_flows(problem, locations)
        # Only the repair may call the problem infeasible: the simplex methods give up on some that are not.
        flows = feasible_flows(problem, locations, positive_records(FLOW, amounts))

        size = len(flows)
        arcs = np.column_stack([flows["facility"], flows["customer"], flows["commodity"]])
        listed = state.allocation._replace(flows=Flows(arcs, flows["amount"].copy(), np.array([size])))
        state = state._replace(
            allocation=listed, targets=new_targets(size, problem.metric), following=np.empty(size, np.int64)
        )
        previous, cost = cost, relocate(instance_of(problem), state, points, PLAN)
        if previous - cost <= TIE * cost or control.stopped:
            break
    assert flows is not None
    return _solution(problem, points, flows)
