"""Siting problems in files and reports."""

from typing import Any

import numpy as np

from weberkit.kinds.base import Kind, Units, points_to_dict, section, surface_to_dict
from weberkit.kinds.naming import made_unique
from weberkit.model.siting import SitingProblem
from weberkit.model.solution import Solution
from weberkit.text.rounding import without_dust


class SitingKind(Kind[SitingProblem]):
    problem_class = SitingProblem
    served = "centers"
    has_own_customers = False
    solution_keys = ("sizes",)

    def from_dict(self, data: dict[str, Any]) -> SitingProblem:
        section("", data, "centers min_size", "theta beta gamma self_distance alpha geographic circuity")
        centers = section("centers", data.pop("centers"), "xy demand", "name")
        return SitingProblem(centers["xy"], centers["demand"], customer_names=centers.get("name"), **data)

    def to_dict(self, problem: SitingProblem) -> dict[str, Any]:
        keys = ("min_size", "theta", "alpha", "beta", "gamma", "self_distance")
        return {
            **{key: getattr(problem, key) for key in keys},
            **surface_to_dict(problem),
            "centers": points_to_dict(problem),
        }

    def units(self, problem: SitingProblem) -> Units:
        demand = problem.origin.demand_unit
        size = (demand or "demand") if problem.theta == 1 else "units of size"
        return Units(objective=size, demand=demand, distance=problem.geographic or problem.origin.distance_unit)

    def facility_names(self, problem: SitingProblem, solution: Solution) -> tuple[str, ...]:
        sites = np.flatnonzero(np.asarray(solution.sizes))
        return made_unique([(problem.customer_names and problem.customer_names[k]) or f"center {k}" for k in sites])

    def facility_columns(self, problem: SitingProblem, solution: Solution) -> dict[str, list[Any]]:
        return {"size": [size for size in without_dust(np.asarray(solution.sizes)).tolist() if size > 0]}
