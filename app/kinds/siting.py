"""Siting problems in files and reports."""

from typing import Any

import numpy as np

from weberkit.kinds.base import Kind, points_to_dict, section
from weberkit.model.siting import SitingProblem
from weberkit.model.solution import Solution


class SitingKind(Kind[SitingProblem]):
    problem_class = SitingProblem
    served = "centers"
    solution_keys = ("sizes",)

    def from_dict(self, data: dict[str, Any]) -> SitingProblem:
        section("", data, "centers min_size", "theta beta gamma self_distance alpha")
        centers = section("centers", data.pop("centers"), "xy demand", "name")
        return SitingProblem(centers["xy"], centers["demand"], customer_names=centers.get("name"), **data)

    def to_dict(self, problem: SitingProblem) -> dict[str, Any]:
        keys = ("min_size", "theta", "alpha", "beta", "gamma", "self_distance")
        return {**{key: getattr(problem, key) for key in keys}, "centers": points_to_dict(problem)}

    def facility_names(self, problem: SitingProblem, solution: Solution) -> tuple[str, ...]:
        sites = np.flatnonzero(np.asarray(solution.sizes))
        return tuple(problem.customer_names[k] if problem.customer_names else f"center {k}" for k in sites)

    def facility_columns(self, problem: SitingProblem, solution: Solution) -> dict[str, list[Any]]:
        return {"size": [size for size in np.asarray(solution.sizes).tolist() if size > 0]}
