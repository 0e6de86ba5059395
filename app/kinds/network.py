"""Networks in files and reports."""

from dataclasses import asdict
from typing import Any

import numpy as np

from weberkit.kinds.base import Kind, Places, points_to_dict, section, surface_to_dict
from weberkit.kinds.naming import by_nearest_place, made_unique
from weberkit.model.check import link_amounts
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.model.network import FacilityType, LinkCost, NetworkProblem
from weberkit.model.solution import OUTBOUND, Solution


class NetworkKind(Kind[NetworkProblem]):
    problem_class = NetworkProblem
    flow_fields = OUTBOUND
    solution_keys = ("types", "inbound")

    def from_dict(self, data: dict[str, Any]) -> NetworkProblem:
        section("", data, "suppliers customers facility_types inbound outbound", "min_distance geographic circuity")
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
            facility_types=[_type_from(f"facility_types[{t}]", item) for t, item in enumerate(data["facility_types"])],
            inbound=LinkCost(**section("inbound", data["inbound"], "unit_cost", "fixed_cost")),
            outbound=LinkCost(**section("outbound", data["outbound"], "unit_cost", "fixed_cost")),
            supplier_names=suppliers.get("name"),
            customer_names=customers.get("name"),
            **{key: data[key] for key in ("min_distance", "geographic", "circuity") if key in data},
        )

    def to_dict(self, problem: NetworkProblem) -> dict[str, Any]:
        split, rates = problem.suppliers, np.where(problem.link_allowed, problem.link_rate, np.inf)
        links = {"fixed_cost": problem.link_charge, "unit_cost": rates}
        suppliers = {"xy": problem.supplier_xy, "availability": problem.availability, "price": problem.price}
        return {
            "min_distance": problem.min_distance,
            **surface_to_dict(problem),
            "suppliers": {**suppliers, "name": problem.supplier_names},
            "customers": points_to_dict(problem),
            "facility_types": [_type_to_dict(item) for item in problem.facility_types],
            "inbound": {key: _compact(values[:, :split].T) for key, values in links.items()},
            "outbound": {key: _compact(values[:, split:]) for key, values in links.items()},
        }

    def facility_names(self, problem: NetworkProblem, solution: Solution) -> tuple[str, ...]:
        """Name each facility by the nearest customer or supplier, else by a number; and by its type, of several."""
        places = [*(problem.customer_names or [""] * len(problem.xy)), *(problem.supplier_names or ())]
        near = by_nearest_place(problem, solution.locations, np.vstack([problem.xy, problem.supplier_xy]), places)
        names = []
        for i, t in enumerate(np.asarray(solution.types)):
            kind = problem.facility_types[t].name or f"type {t}"
            is_plain = len(problem.facility_types) == 1
            names.append(f"{i} ({kind})" if not near[i] else near[i] if is_plain else f"{kind} {near[i]}")
        return made_unique(names)

    def with_facilities(self, problem: NetworkProblem, count: int) -> NetworkProblem:
        return problem.with_count(count)

    def idle_cost(self, problem: NetworkProblem, count: int, more: int) -> float:
        """Return 0, as a facility that is not built costs nothing."""
        return 0.0

    def pays_to_open(self, problem: NetworkProblem) -> bool:
        return bool(problem.fixed_cost.any())

    def is_priced(self, problem: NetworkProblem) -> bool:
        money = (problem.price, problem.fixed_cost, problem.variable_cost, problem.link_charge)
        return bool(any(part.any() for part in money) or (problem.link_rate[problem.link_allowed] != 1).any())

    def costs(self, problem: NetworkProblem, solution: Solution) -> dict[str, float]:
        amounts, types, split = link_amounts(problem, solution), solution.types, problem.suppliers
        per_unit = amounts * problem.link_price[types]
        transport = amounts * problem.link_rate[types] * problem.billed(solution.locations[:, None], problem.points)
        parts = {
            "supply": per_unit[:, :split],
            "inbound": transport[:, :split],
            "processing": per_unit[:, split:],
            "outbound": transport[:, split:],
            "links": problem.link_charge[types][amounts > 0],
            "fixed": problem.fixed_cost[types],
        }
        return {name: float(part.sum()) for name, part in parts.items()}

    def capacities(self, problem: NetworkProblem, solution: Solution) -> Floats:
        return problem.capacity[solution.types]

    def places(self, problem: NetworkProblem) -> list[Places]:
        suppliers = Places("supplier", problem.supplier_xy, problem.availability, problem.supplier_names)
        return [*super().places(problem), suppliers]

    def facility_columns(self, problem: NetworkProblem, solution: Solution) -> dict[str, list[Any]]:
        types = np.asarray(solution.types).tolist()
        names = {"type_name": [problem.facility_types[t].name for t in types]}
        has_names = any(one.name for one in problem.facility_types)
        return {"type": types, **(names if has_names else {}), "fixed_cost": problem.fixed_cost[types].tolist()}


def _type_from(name: str, item: Any) -> FacilityType:
    """Return the facility type in a JSON object, whose capacity must be there but may be null."""
    if isinstance(item, dict) and item.get("capacity", 0) is None:
        item = {**item, "capacity": np.inf}
    return FacilityType(**section(name, item, "count capacity", "fixed_cost variable_cost conversion name"))


def _type_to_dict(item: FacilityType) -> dict[str, Any]:
    given = {key: value for key, value in asdict(item).items() if value is not None}
    return {**given, "capacity": None if item.capacity == np.inf else item.capacity}


def _compact(values: Floats) -> Floats:
    """Return one number if all the values are that finite number, and else the values."""
    return np.array(values.flat[0]) if (values == values.flat[0]).all() and np.isfinite(values).all() else values
