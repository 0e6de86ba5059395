"""Problems as JSON, format version 1."""

import difflib
from dataclasses import asdict
from typing import Any

import numpy as np

from weberkit.model import FacilityType, LinkCost, NetworkProblem, Problem, SitingProblem, WeberProblem
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, nulls_as_infinity, one_of

FORMAT_VERSION = 1


def _section(name: str, value: Any, required: str, optional: str = "") -> dict[str, Any]:
    """An object with just these keys, given as words."""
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


def require_version(data: Any) -> None:
    if not isinstance(data, dict):
        raise InputError("the file must hold one JSON object")
    if (version := data.get("format_version", 1)) != FORMAT_VERSION or isinstance(version, bool):
        raise InputError(f"format_version is {version!r}, and this release of weberkit reads {FORMAT_VERSION}")


def _weber(data: dict[str, Any]) -> WeberProblem:
    _section("", data, "customers facilities", "unit_cost link_capacity norm geographic commodities")
    customers = _section("customers", data["customers"], "xy demand", "name")
    facilities = _section("facilities", data["facilities"], "", "capacity count name fixed")
    return WeberProblem(
        customers["xy"],
        customers["demand"],
        nulls_as_infinity(facilities.get("capacity")),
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


def _network(data: dict[str, Any]) -> NetworkProblem:
    _section("", data, "suppliers customers facility_types inbound outbound", "min_distance")
    suppliers = _section("suppliers", data["suppliers"], "xy availability price", "name")
    customers = _section("customers", data["customers"], "xy demand", "name")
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
                **_section(f"facility_types[{t}]", item, "count capacity", "fixed_cost variable_cost conversion")
            )
            for t, item in enumerate(data["facility_types"])
        ],
        inbound=LinkCost(**_section("inbound", data["inbound"], "unit_cost", "fixed_cost")),
        outbound=LinkCost(**_section("outbound", data["outbound"], "unit_cost", "fixed_cost")),
        min_distance=data.get("min_distance", 0.0),
        supplier_names=suppliers.get("name"),
        customer_names=customers.get("name"),
    )


def _siting(data: dict[str, Any]) -> SitingProblem:
    _section("", data, "centers min_size", "theta beta gamma self_distance alpha")
    centers = _section("centers", data.pop("centers"), "xy demand", "name")
    return SitingProblem(centers["xy"], centers["demand"], customer_names=centers.get("name"), **data)


def problem_from_dict(data: Any) -> Problem:
    require_version(data)
    if "problem" not in data:
        raise InputError("missing key 'problem', which is weber, network or siting")
    kind = one_of("problem", data["problem"], ("weber", "network", "siting"))
    if "objective" in data:
        raise InputError("this is a result, not a problem (it has the key 'objective')")
    body = {key: value for key, value in data.items() if key not in ("problem", "format_version")}
    return _weber(body) if kind == "weber" else _network(body) if kind == "network" else _siting(body)


def _plain(value: Any) -> Any:
    """Arrays as lists with whole numbers bare and infinity as null; keys without a value left out."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, np.ndarray):
        if np.isinf(value).any():
            return np.where(np.isinf(value), np.array(None), value).tolist()
        return (value.astype(np.int64) if (value % 1 == 0).all() and (abs(value) < 1e15).all() else value).tolist()
    return list(value) if isinstance(value, tuple) else value


def _compact(values: Floats) -> Floats:
    return np.array(values.flat[0]) if (values == values.flat[0]).all() and np.isfinite(values).all() else values


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    customers = {"xy": problem.xy, "demand": problem.demand, "name": problem.customer_names}
    body: dict[str, Any]
    if isinstance(problem, WeberProblem):
        unlimited = np.isinf(problem.capacity).all()
        facilities: dict[str, Any] = {"count": len(problem.capacity)} if unlimited else {"capacity": problem.capacity}
        if problem.is_fixed.any():
            facilities["fixed"] = [None if np.isnan(site[0]) else site.tolist() for site in problem.fixed]
        body = {
            "norm": problem.norm,
            "geographic": problem.geographic,
            "commodities": problem.commodity_names,
            "customers": customers,
            "facilities": {**facilities, "name": problem.facility_names},
            "unit_cost": problem.given_unit_cost,
            "link_capacity": problem.link_capacity,
        }
    elif isinstance(problem, NetworkProblem):
        split, rates = problem.suppliers, np.where(problem.link_allowed, problem.link_rate, np.inf)
        links = {"fixed_cost": problem.link_charge, "unit_cost": rates}
        suppliers = {"xy": problem.supplier_xy, "availability": problem.availability, "price": problem.price}
        body = {
            "min_distance": problem.min_distance,
            "suppliers": {**suppliers, "name": problem.supplier_names},
            "customers": customers,
            "facility_types": [asdict(item) for item in problem.facility_types],
            "inbound": {key: _compact(values[:, :split].T) for key, values in links.items()},
            "outbound": {key: _compact(values[:, split:]) for key, values in links.items()},
        }
    else:
        keys = ("min_size", "theta", "alpha", "beta", "gamma", "self_distance")
        body = {**{key: getattr(problem, key) for key in keys}, "centers": customers}
    return _plain({"format_version": FORMAT_VERSION, "problem": problem.kind, **body})
