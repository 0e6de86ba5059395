"""A solution of any kind as plain points and links, for tables, maps and charts."""

from dataclasses import dataclass

import numpy as np

from weberkit.model import NetworkProblem, Problem, WeberProblem
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import distances
from weberkit.result import Result


@dataclass(frozen=True)
class Places:
    """Customers or suppliers, and their links to facilities."""

    role: str
    xy: Floats
    amount: Floats
    names: tuple[str, ...]
    place: Ints  # this and the rest: per link
    facility: Ints
    flow: Floats
    distance: Floats

    @property
    def main_facility(self) -> Ints:
        """Per place: the facility of its largest flow, or -1."""
        main, order = np.full(len(self.xy), -1), np.argsort(self.flow)
        main[self.place[order]] = self.facility[order]
        return main


def places_of(problem: Problem, result: Result) -> list[Places]:
    """The customers; then the suppliers, if there are any."""
    measure = problem.distance if isinstance(problem, WeberProblem) else distances
    demand = problem.demand.reshape(len(problem.xy), -1).sum(axis=1)
    sides = [("customer", problem.xy, demand, problem.customer_names, result.flows)]
    if isinstance(problem, NetworkProblem) and result.inbound is not None:
        sides.append(("supplier", problem.supplier_xy, problem.availability, problem.supplier_names, result.inbound))
    return [
        Places(
            role,
            xy,
            amount,
            names or tuple(f"{role} {n}" for n in range(len(xy))),
            links[role],
            links["facility"],
            links["amount"],
            measure(result.locations[links["facility"]], xy[links[role]]),
        )
        for role, xy, amount, names, links in sides
    ]


def facility_names(result: Result) -> tuple[str, ...]:
    return result.facility_names or tuple(map(str, range(len(result.locations))))


def capacities(problem: Problem, result: Result) -> Floats:
    """Per facility, over all commodities; inf where there is no limit."""
    if isinstance(problem, WeberProblem):
        return problem.capacity.sum(axis=1)
    if isinstance(problem, NetworkProblem):
        return problem.capacity[result.types]
    return np.full(len(result.locations), np.inf)
