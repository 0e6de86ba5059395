"""A network without any LP, for when time is up before the first one is solved."""

import numpy as np

from weberkit.engine.allocation.greedy import cheapest_first
from weberkit.engine.network_flow.repair import feasible_network
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import embed, flatten
from weberkit.model.network import NetworkProblem
from weberkit.model.solution import Solution

_ROUNDS = 3  # of flows and centres of gravity; later ones gain little


def _outputs(problem: NetworkProblem, types: Ints) -> Floats:
    """The most that each facility may make, if all the supply is to be enough wherever the customers go.

    Where it is not enough for the worst converters, the best ones are filled first.
    """
    capacity, need = problem.usable_capacity[types], problem.demand.sum()
    if need <= problem.usable_availability.sum() * problem.conversion[types].min():
        return capacity
    order = np.argsort(-problem.conversion[types], kind="stable")
    outputs = np.empty(len(types))
    outputs[order] = np.diff(np.minimum(np.cumsum(capacity[order]), need), prepend=0.0)
    return outputs


def _flows(problem: NetworkProblem, types: Ints, locations: Floats) -> Floats:
    """Allocate greedily, as [F][N]: customers choose their facilities, and then those their suppliers."""
    billed = problem.billed(locations[:, None], problem.points)
    cost = np.where(problem.link_allowed[types], problem.link_price[types] + problem.link_rate[types] * billed, np.inf)
    cost_in, cost_out = np.hsplit(cost, [problem.suppliers])
    outbound = cheapest_first(cost_out, _outputs(problem, types), problem.demand)
    inputs = outbound.sum(axis=1) / problem.conversion[types]
    inbound = cheapest_first(cost_in.T, problem.usable_availability, inputs)
    return np.hstack([inbound.T, outbound])


def greedy_network(problem: NetworkProblem, types: Ints, locations: Floats) -> Solution:
    """Make a solution from greedy flows and centres of gravity. Flows that are not feasible are repaired."""
    points = embed(problem.points, problem.metric)
    for _ in range(_ROUNDS):
        amounts = _flows(problem, types, locations)
        weights = amounts * problem.link_rate[types]
        total = weights.sum(axis=1, keepdims=True)
        centres = np.divide(weights @ points, total, out=embed(locations, problem.metric), where=total > 0)
        locations = flatten(centres, problem.metric)
    return feasible_network(problem, types, locations, amounts)
