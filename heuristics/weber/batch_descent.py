"""Many descents in one compiled call. Each has the value that :func:`descend_from` would give."""

import math

import numpy as np

from weberkit.engine.allocation.instance import Instance, instance_of
from weberkit.engine.allocation.step import THINNING_CUSTOMERS, audit
from weberkit.engine.jit.decorators import inline, kernel
from weberkit.engine.primitives import copy, fill
from weberkit.engine.runtime.control import Control
from weberkit.heuristics.weber.descent import LEAST_RELIABLE_COST, Descent, descend, new_descent
from weberkit.model.fields import Floats
from weberkit.model.tolerances import PLAN
from weberkit.model.weber import WeberProblem


def can_descend_together(problem: WeberProblem) -> bool:
    """Whether descents need no Python between them, as links, many customers and the globe do."""
    return len(problem.binding_links) == 0 and len(problem.xy) <= THINNING_CUSTOMERS and not problem.geographic


@inline
def _reset(instance: Instance, state: Descent) -> None:
    """Reset the state to that of a new descent."""
    allocation, forest = state.allocation, state.allocation.forest
    fill(allocation.priced[:, 0], math.nan)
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


def costs_from(problem: WeberProblem, locations: Floats) -> Floats:
    """Descend from each of the ``locations`` [any][I][2]. Returns the objectives.

    One is NaN if its flows need a repair, or if the job has stopped.
    """
    starts, instance = np.zeros((*locations.shape[:2], 3)), instance_of(problem)
    starts[:, :, :2] = np.where(problem.is_fixed[:, None], problem.fixed, locations)
    state, costs = new_descent(instance, problem.is_fixed, starts[0], Control.current()), np.full(len(starts), np.nan)
    _descend_each(instance, state, starts, np.empty(len(state.allocation.flows.amount)), costs)
    return costs + float(problem.fixed_cost.sum())
