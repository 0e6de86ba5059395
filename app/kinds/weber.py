"""Weber problems in files and reports."""

from typing import Any

import numpy as np

from weberkit.kinds.base import Kind, points_to_dict, section
from weberkit.model.fields import Floats, nulls_as_infinity
from weberkit.model.solution import Solution
from weberkit.model.weber import WeberProblem


class WeberKind(Kind[WeberProblem]):
    problem_class = WeberProblem
    takes_count = True

    def from_dict(self, data: dict[str, Any]) -> WeberProblem:
        section("", data, "customers facilities", "unit_cost link_capacity norm geographic commodities")
        customers = section("customers", data["customers"], "xy demand", "name")
        facilities = section("facilities", data["facilities"], "", "capacity count name fixed")
        return WeberProblem(
            xy=customers["xy"],
            demand=customers["demand"],
            capacity=nulls_as_infinity(facilities.get("capacity")),
            facilities=facilities.get("count"),
            unit_cost=data.get("unit_cost", 1.0),
            link_capacity=nulls_as_infinity(data.get("link_capacity")),
            norm=data.get("norm", 2.0),
            geographic=data.get("geographic"),
            fixed=facilities.get("fixed"),
            customer_names=customers.get("name"),
            facility_names=facilities.get("name"),
            commodity_names=data.get("commodities"),
        )

    def to_dict(self, problem: WeberProblem) -> dict[str, Any]:
        unlimited = np.isinf(problem.capacity).all()
        facilities: dict[str, Any] = {"count": len(problem.capacity)} if unlimited else {"capacity": problem.capacity}
        if problem.is_fixed.any():
            facilities["fixed"] = [None if np.isnan(site).any() else site.tolist() for site in problem.fixed]
        return {
            "norm": problem.norm,
            "geographic": problem.geographic,
            "commodities": problem.commodity_names,
            "customers": points_to_dict(problem),
            "facilities": {**facilities, "name": problem.facility_names},
            "unit_cost": problem.given_unit_cost,
            "link_capacity": problem.link_capacity,
        }

    def facility_names(self, problem: WeberProblem, solution: Solution) -> tuple[str, ...]:
        """The user's names; else a number, with the nearest of its customers if they have names."""
        names = []
        for i in range(len(solution.locations)):
            given = problem.facility_names[i] if problem.facility_names else ""
            near = "" if given else _nearest_name(problem, solution, i)
            names.append(given or (f"{i} (near {near})" if near else str(i)))
        return tuple(names)

    def with_facilities(self, problem: WeberProblem, count: int) -> WeberProblem:
        return problem.with_first_facilities(count)

    def capacities(self, problem: WeberProblem, solution: Solution) -> Floats:
        return problem.capacity.sum(axis=1)

    def facility_columns(self, problem: WeberProblem, solution: Solution) -> dict[str, list[Any]]:
        return {"fixed": problem.is_fixed.tolist()}

    def flow_columns(self, problem: WeberProblem, solution: Solution) -> dict[str, list[Any]]:
        labels = problem.commodity_names or range(problem.shape[2])
        return {"commodity": [labels[k] for k in solution.flows["commodity"].tolist()]}


def _nearest_name(problem: WeberProblem, solution: Solution, i: int) -> str:
    if not problem.customer_names:
        return ""
    own = solution.flows["customer"][solution.flows["facility"] == i]
    if len(own) == 0:
        return ""
    return problem.customer_names[own[problem.distance(solution.locations[i], problem.xy[own]).argmin()]]
