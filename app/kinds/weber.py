"""Weber problems in files and reports."""

from typing import Any

import numpy as np

from weberkit.kinds.base import Kind, Places, points_to_dict, section
from weberkit.kinds.naming import by_nearest_place, made_unique
from weberkit.model.candidates import NO_CANDIDATE, Candidates
from weberkit.model.check import transport_cost
from weberkit.model.fields import Floats, if_known, nulls_as_infinity
from weberkit.model.solution import Records, Solution
from weberkit.model.weber import AUTO, WeberProblem

_OPTIONAL_KEYS = "unit_cost link_capacity norm geographic commodities circuity candidates"
_RULE_KEYS = ("distances", "max_distance", "service_level", "single_source")  # called as the problem's arguments are


class WeberKind(Kind[WeberProblem]):
    problem_class = WeberProblem
    takes_count = True

    def from_dict(self, data: dict[str, Any]) -> WeberProblem:
        section("", data, "customers facilities", f"{_OPTIONAL_KEYS} {' '.join(_RULE_KEYS)}")
        needed = "demand" if data.get("distances") is not None else "xy demand"
        customers = section("customers", data["customers"], needed, "xy name" if needed == "demand" else "name")
        facilities = section("facilities", data["facilities"], "", "capacity count name fixed fixed_cost")
        return WeberProblem(
            xy=customers.get("xy"),
            demand=customers["demand"],
            capacity=nulls_as_infinity(facilities.get("capacity")),
            facilities=facilities.get("count"),
            link_capacity=nulls_as_infinity(data.get("link_capacity")),
            fixed=facilities.get("fixed"),
            customer_names=customers.get("name"),
            facility_names=facilities.get("name"),
            commodity_names=data.get("commodities"),
            candidates=_candidates_from(data.get("candidates")),
            fixed_cost=facilities.get("fixed_cost", 0.0),
            **{key: data[key] for key in ("unit_cost", "norm", "geographic", "circuity") if key in data},
            **{key: data[key] for key in _RULE_KEYS if data.get(key) is not None},
        )

    def to_dict(self, problem: WeberProblem) -> dict[str, Any]:
        unlimited = np.isinf(problem.capacity).all()
        facilities: dict[str, Any] = {"count": len(problem.capacity)} if unlimited else {"capacity": problem.capacity}
        listed = slice(problem.stated_count)
        if problem.is_fixed.any():
            facilities["fixed"] = list(map(fixed_entry, problem.fixed[listed], problem.is_fixed))
        if problem.chooses_count:
            facilities["count"] = AUTO
        facilities["fixed_cost"] = problem.fixed_cost if problem.fixed_cost.any() else None
        return {
            "norm": problem.norm,
            "geographic": problem.geographic,
            "commodities": problem.commodity_names,
            "customers": points_to_dict(problem),
            "facilities": {**facilities, "name": problem.facility_names and problem.facility_names[listed]},
            "unit_cost": problem.given_unit_cost,
            "link_capacity": problem.link_capacity,
            "circuity": None if problem.circuity == 1 else problem.circuity,
            "max_distance": problem.max_distance,
            "service_level": None if problem.service_level == 1 else problem.service_level,
            "single_source": problem.single_source or None,
            "candidates": problem.candidates and _candidates_to_dict(problem.candidates),
            "distances": problem.distances,
        }

    def facility_names(self, problem: WeberProblem, solution: Solution) -> tuple[str, ...]:
        """Name each facility as its candidate or the user does; else by the nearest customer; else by a number."""
        given = problem.given_names_of(solution)
        near = [""] * len(given)
        if not all(given) and problem.distances is None:
            near = by_nearest_place(problem, solution.locations, problem.xy, problem.customer_names or ())
        names = (name or place or _number(solution, i) for i, (name, place) in enumerate(zip(given, near, strict=True)))
        return made_unique(list(names))

    def with_facilities(self, problem: WeberProblem, count: int) -> WeberProblem:
        return problem.with_first_facilities(count)

    def least_count(self, problem: WeberProblem) -> int:
        return int(np.flatnonzero(problem.is_fixed).max(initial=0)) + 1

    def existing_alone(self, problem: WeberProblem) -> list[WeberProblem]:
        if problem.is_fixed.all() or not problem.is_fixed.any():
            return []
        alone = problem.with_existing_sites_alone()
        return [alone, alone.without_longest_distance()] if alone.limits_distance else [alone]

    def pays_to_open(self, problem: WeberProblem) -> bool:
        return problem.pays_to_open

    def is_priced(self, problem: WeberProblem) -> bool:
        has_fixed_costs = problem.fixed_cost.any() or self.pays_to_open(problem)
        return bool(has_fixed_costs or ((problem.unit_cost != 1) & np.isfinite(problem.unit_cost)).any())

    def idle_cost(self, problem: WeberProblem, count: int, more: int) -> float:
        own = problem.candidate_fixed_costs
        return float((problem.fixed_cost[count:more] if own is None else np.sort(own)[::-1][: more - count]).sum())

    def capacities(self, problem: WeberProblem, solution: Solution) -> Floats:
        return problem.capacities_of(solution).sum(axis=1)

    def lengths(self, problem: WeberProblem, solution: Solution, group: Places, links: Records) -> Floats:
        return problem.lengths_of(solution)

    def facility_columns(self, problem: WeberProblem, solution: Solution) -> dict[str, list[Any]]:
        columns = {"fixed": problem.is_fixed[problem.rows_of(len(solution.locations))].tolist()}
        if solution.sites is not None:
            columns["candidate"] = [None if site == NO_CANDIDATE else site for site in solution.sites.tolist()]
        if solution.sites is not None or problem.fixed_cost.any():
            columns["fixed_cost"] = problem.fixed_costs_of(solution).tolist()
        return columns

    def existing_facilities(self, problem: WeberProblem) -> tuple[int, ...]:
        return tuple(np.flatnonzero(problem.is_fixed).tolist())

    def existing_places(self, problem: WeberProblem) -> Floats:
        return problem.fixed[~np.isnan(problem.fixed[:, 0])]

    def candidate_places(self, problem: WeberProblem) -> Floats:
        if problem.candidates is None or np.array_equal(problem.candidates.xy, problem.xy):
            return np.empty((0, 2))
        return problem.candidates.xy[~np.isnan(problem.candidates.xy[:, 0])]

    def costs(self, problem: WeberProblem, solution: Solution) -> dict[str, float]:
        if not problem.special_rule:
            return {}
        return {"transport": transport_cost(problem, solution), "fixed": float(problem.fixed_costs_of(solution).sum())}

    def flow_columns(self, problem: WeberProblem, solution: Solution) -> dict[str, list[Any]]:
        labels = problem.commodity_names or range(problem.shape[2])
        return {"commodity": [labels[k] for k in solution.flows["commodity"].tolist()]}


def _candidates_from(value: Any) -> Any:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, list):
        return Candidates(value)
    found = section("candidates", value, "", "xy fixed_cost name capacity")
    return Candidates(found.get("xy"), found.get("fixed_cost"), found.get("name"), found.get("capacity"))


def _candidates_to_dict(candidates: Candidates) -> dict[str, Any] | None:
    """Return the candidates for JSON, or None for the empty list that distances from existing sites imply."""
    own = {"fixed_cost": candidates.fixed_cost, "capacity": candidates.capacity, "name": candidates.names}
    return {"xy": if_known(candidates.xy), **own} if len(candidates.xy) else None


def fixed_entry(xy: Floats, is_fixed: bool) -> Any:
    if not is_fixed:
        return None
    return True if if_known(xy) is None else xy.tolist()


def _number(solution: Solution, i: int) -> str:
    return str(i) if solution.sites is None or solution.sites[i] == NO_CANDIDATE else f"candidate {solution.sites[i]}"
