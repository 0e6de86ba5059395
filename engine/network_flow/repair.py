"""From a network's flows to a solution that keeps every constraint, or to the reason why there is none."""

import numpy as np

from weberkit.engine.allocation.rounding_repair import EXACT, STRAINED, UNSETTLED, Rows, most_deprived, repaired
from weberkit.model.check import network_cost
from weberkit.model.errors import InfeasibleError, NoPlanError
from weberkit.model.fields import Floats, Ints
from weberkit.model.network import NetworkProblem
from weberkit.model.solution import INBOUND, OUTBOUND, Solution, positive_records
from weberkit.model.tolerances import PLAN


def network_solution(problem: NetworkProblem, types: Ints, locations: Floats, amounts: Floats) -> Solution:
    """The solution with ``amounts[facility, point]``, without idle facilities or wasted input. It is not checked."""
    split = problem.suppliers
    busy = (amounts[:, split:].sum(axis=1) > 0) & (amounts[:, :split].sum(axis=1) > 0)
    types, locations, amounts = types[busy], locations[busy], amounts[busy]
    into, out = amounts[:, :split], amounts[:, split:]
    into *= (out.sum(axis=1) / problem.conversion[types] / into.sum(axis=1))[:, None]
    return Solution(
        objective=network_cost(problem, types, locations, amounts),
        locations=locations,
        flows=positive_records(OUTBOUND, out),
        types=types,
        inbound=positive_records(INBOUND, into.T),
    )


def feasible_network(problem: NetworkProblem, types: Ints, locations: Floats, amounts: Floats) -> Solution:
    """A feasible solution near these flows: on their links if it can be, else on any, else with more facilities.

    Raises :class:`InfeasibleError` if all facilities together cannot meet the demand.
    """
    amounts = np.where(problem.link_limit[types] > 0, amounts, 0.0)
    if _is_feasible(problem, types, amounts):
        return network_solution(problem, types, locations, amounts)
    for links in (amounts > 0, problem.link_limit[types] > 0):
        if (found := _repair(problem, types, locations, amounts, links, EXACT)) is not None:
            return found

    unbuilt = np.repeat(np.arange(len(problem.count)), problem.count - np.bincount(types, minlength=len(problem.count)))
    types = np.append(types, unbuilt)
    locations = np.vstack([locations, np.resize(problem.xy, (len(unbuilt), 2))])
    amounts = np.vstack([amounts, np.zeros((len(unbuilt), len(problem.points)))])
    for aim in (EXACT, STRAINED):
        if (found := _repair(problem, types, locations, amounts, problem.link_limit[types] > 0, aim)) is not None:
            return found
    if (row := most_deprived(_rows(problem, types, *np.nonzero(problem.link_limit[types])))) is None:
        raise NoPlanError(UNSETTLED)
    raise InfeasibleError(
        f"the total demand of {problem.demand.sum():.12g} cannot be met over the links that unit_cost allows, "
        "within the suppliers' availability and the facilities' capacity; "
        f"{problem.customer_label(row - problem.suppliers)} is one that goes short"
    )


def _is_feasible(problem: NetworkProblem, types: Ints, amounts: Floats) -> bool:
    into, out = np.hsplit(amounts, [problem.suppliers])
    most = np.minimum(problem.usable_capacity[types], into.sum(axis=1) * problem.conversion[types])
    return bool(
        (into.sum(axis=0) <= problem.usable_availability * (1 + PLAN)).all()
        and (out.sum(axis=1) <= most * (1 + PLAN)).all()
        and (np.abs(out.sum(axis=0) - problem.demand) <= PLAN * problem.demand).all()
    )


def _repair(
    problem: NetworkProblem, types: Ints, locations: Floats, amounts: Floats, links: np.ndarray, aim: float
) -> Solution | None:
    """The solution after changing the flows on ``links[facility, point]``, if that can make them feasible."""
    facility, point = np.nonzero(links)
    link = types[facility], point
    billed = problem.billed(locations[facility], problem.points[point])
    unit_cost = problem.link_price[link] + problem.link_rate[link] * billed
    flows = repaired(_rows(problem, types, facility, point), amounts[links], unit_cost, aim)
    if flows is None:
        return None
    amounts = np.zeros(links.shape)
    amounts[links] = flows
    return network_solution(problem, types, locations, amounts)


def _rows(problem: NetworkProblem, types: Ints, facility: Ints, point: Ints) -> Rows:
    """Build the rows for each point, each facility's capacity, and each one's output less what its input makes."""
    from scipy.sparse import csr_matrix

    points, built = len(problem.points), len(types)
    outbound = point >= problem.suppliers
    row = np.concatenate([point, points + facility, points + built + facility])
    balance = np.where(outbound, 1.0, -problem.conversion[types[facility]])
    entry = np.concatenate([np.ones(len(point)), outbound, balance])
    side = np.concatenate([problem.amounts, problem.usable_capacity[types], np.zeros(built)])
    matrix = csr_matrix((entry, (row, np.tile(np.arange(len(point)), 3))), shape=(len(side), len(point)))
    matrix.eliminate_zeros()
    equal = np.zeros(len(side), bool)
    equal[problem.suppliers : points] = True
    return Rows(matrix=matrix, side=side, equal=equal, size=side)
