"""The questions that each kind of problem answers, with the usual answers."""

import difflib
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, if_known
from weberkit.model.problem import BaseProblem
from weberkit.model.solution import FLOW, Records, Solution

P = TypeVar("P", bound=BaseProblem)


@dataclass(frozen=True)
class Units:
    """The words for the units in a summary. Each is empty where the input does not say."""

    objective: str = ""
    demand: str = ""
    distance: str = ""


@dataclass(frozen=True)
class Places:
    """The customers or the suppliers: places that facilities have links to."""

    role: str  # also the field of the links that numbers them
    xy: Floats
    amount: Floats
    names: tuple[str, ...] | None


class Kind(ABC, Generic[P]):
    """What files and reports ask of a kind of problem. A subclass overrides the answers that differ."""

    problem_class: type[P]
    served = "customers"  # what a report calls the points with a demand
    has_own_customers = True  # else each facility has a share of them all
    flow_fields: np.dtype[Any] = FLOW
    solution_keys: tuple[str, ...] = ()  # of a result file, beside those that every kind has
    takes_count = False  # whether the user says how many facilities there are

    @abstractmethod
    def from_dict(self, data: dict[str, Any]) -> P:
        """Return the problem in a JSON object, whose version and kind have been taken out."""

    @abstractmethod
    def to_dict(self, problem: P) -> dict[str, Any]:
        """Return the problem for a JSON object. It may hold arrays, and None for a key to leave out."""

    @abstractmethod
    def facility_names(self, problem: P, solution: Solution) -> tuple[str, ...]: ...

    def with_facilities(self, problem: P, count: int) -> P:
        """Return the problem for one count of a sweep."""
        raise InputError(f"a {problem.kind} problem chooses its own count, so it has no sweep")

    def least_count(self, problem: P) -> int:
        """Return the least count of a sweep: any smaller one would leave out an existing site."""
        return 1

    def existing_alone(self, problem: P) -> list[P]:
        """Return the problem without its new facilities, under all rules and then fewer; nothing unless it has both."""
        return []

    def pays_to_open(self, problem: P) -> bool:
        """Return whether a new facility has a fixed cost."""
        return False

    def is_priced(self, problem: P) -> bool:
        """Return whether the objective is in money, and not just amounts times distances."""
        return True

    def units(self, problem: P) -> Units:
        demand = problem.origin.demand_unit
        of_globe = problem.geographic if problem.distances is None else None
        distance = of_globe or problem.origin.distance_unit
        objective = f"{demand or 'demand'} x {distance or 'distance'}"
        if self.is_priced(problem):
            objective = "cost units"
        elif distance and (problem.demand == 1).all():
            objective = distance
        return Units(objective=problem.origin.currency or objective, demand=demand, distance=distance)

    def idle_cost(self, problem: P, count: int, more: int) -> float:
        """Return the most that it can cost to add idle facilities to a plan, from ``count`` up to ``more``."""
        return np.inf

    def costs(self, problem: P, solution: Solution) -> dict[str, float]:
        """Return the parts of the objective by name, where there is more than one to tell."""
        return {}

    def candidate_places(self, problem: P) -> Floats:
        """Return the candidates to mark on a map; none if facilities can stand anywhere or at the customers."""
        return np.empty((0, 2))

    def capacities(self, problem: P, solution: Solution) -> Floats:
        """Return each facility's capacity over all commodities; inf where there is no limit."""
        return np.full(len(solution.locations), np.inf)

    def places(self, problem: P) -> list[Places]:
        """Return the customers, followed by the suppliers if there are any."""
        demand = problem.demand.reshape(len(problem.xy), -1).sum(axis=1)
        return [Places(role="customer", xy=problem.xy, amount=demand, names=problem.customer_names)]

    def lengths(self, problem: P, solution: Solution, group: Places, links: Records) -> Floats:
        """Return the distance of each of the solution's links to these places."""
        return problem.distance(solution.locations[links["facility"]], group.xy[links[group.role]])

    def existing_facilities(self, problem: P) -> tuple[int, ...]:
        """Return the facilities that are existing sites, which have the same numbers in every plan."""
        return ()

    def existing_places(self, problem: P) -> Floats:
        """Return the existing sites to mark on the map of a problem without a plan."""
        return np.empty((0, 2))

    @abstractmethod
    def facility_columns(self, problem: P, solution: Solution) -> dict[str, list[Any]]:
        """Return this kind's own columns of facilities.csv."""

    def flow_columns(self, problem: P, solution: Solution) -> dict[str, list[Any]]:
        """Return this kind's own columns of flows.csv."""
        return {}


def points_to_dict(problem: BaseProblem) -> dict[str, Any]:
    """Return the customers or centers for a problem's JSON."""
    return {"xy": if_known(problem.xy), "demand": problem.demand, "name": problem.customer_names}


def surface_to_dict(problem: BaseProblem) -> dict[str, Any]:
    """Return the keys of a problem's JSON that say how distances are measured."""
    return {"geographic": problem.geographic, "circuity": None if problem.circuity == 1 else problem.circuity}


def section(name: str, value: Any, required: str, optional: str = "") -> dict[str, Any]:
    """Return the value if it is a JSON object with just these keys, which are given as words. Else raise."""
    prefix, known = f"{name}." if name else "", [*required.split(), *optional.split()]
    if not isinstance(value, dict):
        raise InputError(f"{name} must be an object with the keys {', '.join(known)}")
    for key in value:
        if key not in known:
            close = difflib.get_close_matches(key.lower(), known, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known)}"
            raise InputError(f"unknown key '{prefix}{key}'; {hint}")
    for key in required.split():
        if value.get(key) is None:
            raise InputError(f"missing key '{prefix}{key}'")
    return value
