"""The multi-commodity capacitated alternate location-allocation heuristic."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weberkit.engine.allocation.instance import Instance, instance_of
from weberkit.engine.allocation.step import THINNING_CUSTOMERS, audit
from weberkit.engine.jit.decorators import inline, kernel
from weberkit.engine.primitives import copy, fill
from weberkit.engine.runtime.control import Control
from weberkit.heuristics.weber.descent import LEAST_RELIABLE_COST, Descent, descend, descend_from, new_descent
from weberkit.heuristics.weber.hull import points_in_hull, points_in_hull_for_each
from weberkit.model.fields import Floats
from weberkit.model.solution import Solution
from weberkit.model.tolerances import PLAN
from weberkit.model.weber import WeberProblem


@inline
def _reset(instance: Instance, state: Descent) -> None:
    """Reset the state to that of a new descent."""
    allocation, forest = state.allocation, state.allocation.forest
    fill(allocation.costed_at[:, 0], math.nan)
    fill(state.last_optimum[:, 0], math.nan)
    for k in range(len(forest.room)):
        fill(allocation.nearest[k], math.inf)
        fill(forest.parent[k], 0)
        fill(forest.flow[k], 0.0)
        fill(forest.potential[k], 0.0)
        copy(forest.room[k], instance.capacity[k])


@kernel
def _descend_each(instance: Instance, state: Descent, starts: Floats, totals: Floats, costs: Floats) -> None:
    """Overwrite ``costs`` with where each of the ``starts`` [any][I][3] ends, if its flows pass the audit."""
    allocation = state.allocation
    for n in range(len(starts)):
        _reset(instance, state)
        served = descend(instance, state, starts[n], PLAN, math.inf, math.inf) < math.inf
        if allocation.stop[0] != 0:
            return
        cost, feasible = audit(instance, allocation.flows, starts[n], totals)
        if served and feasible and cost > LEAST_RELIABLE_COST:
            costs[n] = cost


@dataclass(frozen=True)
class MCALA:
    """One descent from random points in the customers' hull (Akyüz, Öncan and Altınel, section 2.2.1)."""

    releases_gil = True

    def __call__(self, problem: WeberProblem, rng: np.random.Generator) -> Solution:
        return descend_from(problem, points_in_hull(problem, rng, len(problem.capacity)))

    def values_of(self, problem: WeberProblem, rngs: Sequence[np.random.Generator]) -> Floats | None:
        """What the runs with these generators would reach, from one compiled call.

        A value is NaN if its flows need a repair, or if the job has stopped. The answer is None if the descents need
        Python between them, as links, many customers and the globe do.
        """
        if len(problem.binding_links) > 0 or len(problem.xy) > THINNING_CUSTOMERS or problem.geographic:
            return None
        locations = points_in_hull_for_each(problem, rngs, len(problem.capacity))
        starts, instance = np.zeros((*locations.shape[:2], 3)), instance_of(problem)
        starts[:, :, :2] = np.where(problem.is_fixed[:, None], problem.fixed, locations)
        state = new_descent(instance, problem.is_fixed, starts[0], Control.current())
        costs = np.full(len(starts), np.nan)
        _descend_each(instance, state, starts, np.empty(len(state.allocation.flows.amount)), costs)
        return costs + float(problem.fixed_cost.sum())
