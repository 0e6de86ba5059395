"""Flows that take no LP, for a first solution when time is up."""

import numpy as np

from weberkit.engine.allocation.glop import arc_costs
from weberkit.model.fields import Floats
from weberkit.model.weber import WeberProblem


def cheapest_first(cost: Floats, supply: Floats, demand: Floats, limit: Floats | None = None) -> Floats:
    """Allocate greedily: each demand, the largest first, takes from the cheapest sources that have some left.

    ``cost`` [I][J] is inf where a pair is forbidden, and ``limit`` [I][J] caps each flow. Where those stand in the way,
    some demand may stay unmet. Returns the flows [I][J].
    """
    amounts = np.zeros(cost.shape)
    left = supply.astype(float)
    by_demand = np.ascontiguousarray(cost.T)
    for j in np.argsort(-demand, kind="stable")[: np.count_nonzero(demand)].tolist():
        need = demand[j]
        offers = np.where(left > 0, by_demand[j], np.inf)
        while need > 0 and offers[i := offers.argmin()] < np.inf:
            amounts[i, j] = min(need, left[i], np.inf if limit is None else limit[i, j])
            need -= amounts[i, j]
            left[i] -= amounts[i, j]
            offers[i] = np.inf
    return amounts


def greedy_flows(problem: WeberProblem, locations: Floats) -> Floats:
    """Allocate one commodity after another, in what the earlier ones leave of the links. Returns [I][J][K]."""
    cost = np.where(problem.allowed, arc_costs(problem, locations), np.inf)
    amounts = np.zeros(problem.shape)
    for k in range(problem.shape[2]):
        room = None if problem.usable_links is None else np.maximum(problem.usable_links - amounts.sum(axis=2), 0.0)
        amounts[:, :, k] = cheapest_first(cost[:, :, k], problem.usable_capacity[:, k], problem.demand[:, k], room)
    return amounts
