"""Demand point aggregation: nearby customers are merged into a small problem, on which moves are cheap."""

import threading
from dataclasses import dataclass

import numpy as np

from weberkit.engine.allocation.instance import instance_of
from weberkit.engine.runtime.control import Control
from weberkit.heuristics.weber.clustering import clusters_of
from weberkit.model.geometry import flatten
from weberkit.model.weber import WeberProblem


@dataclass(frozen=True)
class AggregateSize:
    """The size of an aggregated problem: ``customers``, or ``per_facility`` for each facility if that is more."""

    customers: int
    per_facility: int


WITH_CAPACITIES = AggregateSize(customers=800, per_facility=12)  # their allocations cost more
WITHOUT_CAPACITIES = AggregateSize(customers=2000, per_facility=25)
LEAST_SHRINKAGE = 2  # an aggregated problem is used only if the problem has more than this many times its customers

_lock = threading.Lock()


def aggregated(problem: WeberProblem, fineness: int = 1) -> WeberProblem:
    """The problem with nearby customers merged at their centre of gravity, or itself if it is small or time is up.

    The aggregated problem has ``fineness`` times the usual number of customers. Costs or links per pair rule merging
    out, as do most rules.
    """
    facilities, customers, _ = problem.shape
    rule = WITH_CAPACITIES if problem.capacitated else WITHOUT_CAPACITIES
    size = fineness * max(rule.customers, rule.per_facility * facilities)
    rates = problem.unit_cost
    has_one_rate_each = rates.shape[1] == 1 or (rates.shape == (1, customers, 1) and rates.all())
    mergeable = has_one_rate_each and len(problem.binding_links) == 0 and problem.form == problem.kind
    if not (mergeable and customers > LEAST_SHRINKAGE * size and problem.demand.any()):
        return problem
    with _lock:
        made = vars(problem).setdefault("_aggregated", {})
        if size not in made and (merged := _merge(problem, size)) is not None:
            made[size] = merged
    return made.get(size, problem)


def _merge(problem: WeberProblem, size: int) -> WeberProblem | None:
    """Merge the customers into ``size`` clusters. Returns None if the job stops first."""
    control = Control.current()
    if control.stopped:
        return None
    amount, has_rates = problem.demand.sum(axis=1), problem.unit_cost.shape[1] > 1
    weight = amount * problem.rates[0, :, 0] if has_rates else amount
    label, centres = clusters_of(instance_of(problem).points, weight, size)
    if control.stopped:
        return None
    return WeberProblem(
        xy=flatten(centres, problem.metric),
        demand=np.column_stack([np.bincount(label, of_commodity) for of_commodity in problem.demand.T]),
        capacity=problem.capacity,
        unit_cost=np.bincount(label, weight) / np.bincount(label, amount) if has_rates else problem.given_unit_cost,
        circuity=problem.circuity,
        norm=problem.norm,
        geographic=problem.geographic,
        fixed=problem.fixed,
        fixed_cost=problem.fixed_cost,
    )
