"""Networks in files and reports."""

from dataclasses import asdict
from typing import Any

import numpy as np

from weberkit.kinds.base import Kind, Side, points_to_dict, section
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.model.network import FacilityType, LinkCost, NetworkProblem
from weberkit.model.solution import OUTBOUND, Solution


class NetworkKind(Kind[NetworkProblem]):
    problem_class = NetworkProblem
    flow_fields = OUTBOUND
    solution_keys = ("types", "inbound")

    def from_dict(self, data: dict[str, Any]) -> NetworkProblem:
        section("", data, "suppliers customers facility_types inbound outbound", "min_distance")
        suppliers = section("suppliers", data["suppliers"], "xy availability price", "name")
        customers = section("customers", data["customers"], "xy demand", "name")
        if not isinstance(data["facility_types"], list):
            raise InputError("facility_types must be a list")
        return NetworkProblem(
            supplier_xy=suppliers["xy"],
            availability=suppliers["availability"],
            price=suppliers["price"],
            xy=customers["xy"],
            demand=customers["demand"],
            facility_types=[
                FacilityType(
                    **section(f"facility_types[{t}]", item, "count capacity", "fixed_cost variable_cost conversion")
                )
                for t, item in enumerate(data["facility_types"])
            ],
            inbound=LinkCost(**section("inbound", data["inbound"], "unit_cost", "fixed_cost")),
            outbound=LinkCost(**section("outbound", data["outbound"], "unit_cost", "fixed_cost")),
            min_distance=data.get("min_distance", 0.0),
            supplier_names=suppliers.get("name"),
            customer_names=customers.get("name"),
        )

    def to_dict(self, problem: NetworkProblem) -> dict[str, Any]:
        split, rates = problem.suppliers, np.where(problem.link_allowed, problem.link_rate, np.inf)
        links = {"fixed_cost": problem.link_charge, "unit_cost": rates}
        suppliers = {"xy": problem.supplier_xy, "availability": problem.availability, "price": problem.price}
        return {
            "min_distance": problem.min_distance,
            "suppliers": {**suppliers, "name": problem.supplier_names},
            "customers": points_to_dict(problem),
            "facility_types": [asdict(item) for item in problem.facility_types],
            "inbound": {key: _compact(values[:, :split].T) for key, values in links.items()},
            "outbound": {key: _compact(values[:, split:]) for key, values in links.items()},
        }

    def facility_names(self, problem: NetworkProblem, solution: Solution) -> tuple[str, ...]:
        return tuple(f"{i} (type {t})" for i, t in enumerate(np.asarray(solution.types)))

    def capacities(self, problem: NetworkProblem, solution: Solution) -> Floats:
        return problem.capacity[solution.types]

    def sides(self, problem: NetworkProblem, solution: Solution) -> list[Side]:
        assert solution.inbound is not None
        suppliers = Side(
            role="supplier",
            xy=problem.supplier_xy,
            amount=problem.availability,
            names=problem.supplier_names,
            links=solution.inbound,
        )
        return [*super().sides(problem, solution), suppliers]

    def facility_columns(self, problem: NetworkProblem, solution: Solution) -> dict[str, list[Any]]:
        return {"type": np.asarray(solution.types).tolist()}


def _compact(values: Floats) -> Floats:
    """One number, if that says it all."""
    return np.array(values.flat[0]) if (values == values.flat[0]).all() and np.isfinite(values).all() else values
