"""A small stand-in for a problem with very many customers, on which moves are cheap."""

import heapq
import threading
from dataclasses import dataclass, field

import numpy as np

from weberkit.engine.control import Control
from weberkit.engine.geometry import flatten
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import embed
from weberkit.model.weber import WeberProblem


@dataclass(frozen=True)
class StandInSize:
    """The stand-in has ``customers``, or ``per_facility`` for each facility if that is more."""

    customers: int
    per_facility: int


WITH_CAPACITIES = StandInSize(customers=800, per_facility=12)  # their allocations cost more
WITHOUT_CAPACITIES = StandInSize(customers=2000, per_facility=25)
LEAST_SHRINKAGE = 2  # a stand-in is used only if the problem has more than this many times its customers

_lock = threading.Lock()


def coarse_size(problem: WeberProblem) -> int:
    """How many customers :func:`coarsened` leaves. Costs or links per pair rule merging out, as do most rules."""
    facilities, customers, _ = problem.shape
    rule = WITH_CAPACITIES if problem.capacitated else WITHOUT_CAPACITIES
    size = max(rule.customers, rule.per_facility * facilities)
    has_one_rate_each = problem.unit_cost.shape[1] == 1 or (
        problem.unit_cost.shape == (1, customers, 1) and problem.unit_cost.all()
    )
    mergeable = has_one_rate_each and len(problem.binding_links) == 0 and problem.form == problem.kind
    return size if mergeable and customers > LEAST_SHRINKAGE * size else customers


def coarsened(problem: WeberProblem) -> WeberProblem:
    """The problem with nearby customers merged at their centre of gravity, or itself if it is small or time is up."""
    if coarse_size(problem) == len(problem.xy) or not problem.demand.any():
        return problem
    with _lock:
        if "_coarse" not in vars(problem) and (merged := _merge(problem, coarse_size(problem))) is not None:
            vars(problem)["_coarse"] = merged
    return vars(problem).get("_coarse", problem)


@dataclass(order=True)
class _Cluster:
    """Clusters sort with the worst first."""

    negated_error: float  # about what its demand travels to reach the centre; 0 if it cannot be halved
    first_member: int
    members: Ints = field(compare=False)
    centre: Floats = field(compare=False)
    upper_half: np.ndarray = field(compare=False)


def _cluster(points: Floats, weight: Floats, members: Ints) -> _Cluster:
    mass, own = weight[members], points[members]
    centre = mass @ own / mass.sum()
    spread = mass @ (own - centre) ** 2
    axis = spread.argmax()
    upper = own[:, axis] > centre[axis]
    error = np.sqrt(spread.sum() * mass.sum()) if upper.any() and not upper.all() else 0.0
    return _Cluster(negated_error=-error, first_member=members[0], members=members, centre=centre, upper_half=upper)


def _merge(problem: WeberProblem, size: int) -> WeberProblem | None:
    """Keep halving the cluster whose demand lies furthest from its centre. None if the job stops first."""
    control = Control.current()
    if control.stopped:
        return None
    points, amount = embed(problem.xy, problem.metric), problem.demand.sum(axis=1)
    has_rates = problem.unit_cost.shape[1] > 1
    weight = amount * problem.rates[0, :, 0] if has_rates else amount
    heap = [_cluster(points, weight, np.flatnonzero(weight))]
    while len(heap) < size and heap[0].negated_error < 0:
        if control.stopped:
            return None
        worst = heapq.heappop(heap)
        heapq.heappush(heap, _cluster(points, weight, worst.members[worst.upper_half]))
        heapq.heappush(heap, _cluster(points, weight, worst.members[~worst.upper_half]))
    rates = [weight[cluster.members].sum() / amount[cluster.members].sum() for cluster in heap]
    return WeberProblem(
        xy=flatten(np.array([cluster.centre for cluster in heap]), problem.metric),
        demand=np.array([problem.demand[cluster.members].sum(axis=0) for cluster in heap]),
        capacity=problem.capacity,
        unit_cost=rates if has_rates else problem.given_unit_cost,
        circuity=problem.circuity,
        norm=problem.norm,
        geographic=problem.geographic,
        fixed=problem.fixed,
        fixed_cost=problem.fixed_cost,
    )
