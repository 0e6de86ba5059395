"""Recomputing a solution's feasibility and objective, with none of the solvers' code."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from weberkit.model.candidates import NO_CANDIDATE
from weberkit.model.errors import CheckError
from weberkit.model.fields import Floats, Ints, called
from weberkit.model.network import NetworkProblem
from weberkit.model.siting import SitingProblem
from weberkit.model.solution import Records, Solution
from weberkit.model.tolerances import ARC_ROUNDING, CHECK
from weberkit.model.weber import WeberProblem

Problem = WeberProblem | NetworkProblem | SitingProblem

_Label = Callable[[int], str]  # names the item at a position

_MOST_LISTED = 10  # faults of one sort


@dataclass(frozen=True)
class Check:
    """The recomputed objective (None if the solution is malformed) and every fault found."""

    objective: float | None
    faults: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.ok


class _Malformed(Exception):
    """The solution does not fit the problem, so nothing can be recomputed."""


def check_solution(problem: Problem, solution: Solution) -> Check:
    """Test every constraint, and the objective that the solution claims."""
    faults: list[str] = []
    try:
        locations = solution.locations
        is_known = np.isfinite(locations) | (np.isnan(locations) & (solution.sites is not None))
        if locations.ndim != 2 or locations.shape[1] != 2 or not is_known.all():
            raise _Malformed("locations must be finite [x, y] pairs")
        if problem.geographic and (np.abs(locations[:, 1]) > 90).any():
            raise _Malformed("a location's latitude is outside -90 to 90")
        objective, leeway = _CHECKS[problem.kind](problem, solution, faults)
    except _Malformed as fault:
        return Check(None, (str(fault),))
    if not abs(objective - solution.objective) <= CHECK * abs(objective) + leeway:
        faults.append(f"the objective is given as {solution.objective:.12g}, but is {objective:.12g}")
    return Check(objective, tuple(faults))


def _arc_noise(problem: Problem, rates: Floats, amounts: Floats) -> float:
    """Return how far two sound formulas for great circles may disagree on a cost near 0; 0 for other distances.

    It counts the flows in use at the lowest of their rates, so that no dear pair can widen it.
    """
    paid = (rates > 0) & (amounts > 0)
    if not (problem.has_great_circles and paid.any()):
        return 0.0
    return float(ARC_ROUNDING * problem.radius * rates[paid].min() * amounts[paid].sum())


def verified(problem: Problem, solution: Solution) -> Solution:
    """Return the solution with its objective recomputed. Raise :class:`CheckError` if it has a fault."""
    check = check_solution(problem, solution)
    if check.faults or check.objective is None:
        raise CheckError("a solution failed its check: " + "; ".join(check.faults[:3]))
    return replace(solution, objective=check.objective)


def _totals(name: str, table: Records | None, **sizes: int) -> Floats:
    """Return the sum of the amounts for each value of the named index fields, whose ranges it checks."""
    if table is None or not {"amount", *sizes} <= set(table.dtype.names or ()):
        raise _Malformed(f"{name} must have the fields {', '.join(sizes)} and amount")
    for key, size in sizes.items():
        for n in np.flatnonzero((table[key] < 0) | (table[key] >= size)).tolist():
            raise _Malformed(f"{name}[{n}].{key} is {table[key][n]}, outside 0 to {size - 1}")
    for n in np.flatnonzero(~(np.isfinite(table["amount"]) & (table["amount"] >= 0))).tolist():
        raise _Malformed(f"{name}[{n}].amount is {table['amount'][n]:g}; it must be finite and not negative")
    totals = np.zeros(tuple(sizes.values()))
    np.add.at(totals, tuple(table[key] for key in sizes), table["amount"])
    return totals


def _compare(
    faults: list[str], text: str, labels: Sequence[_Label], actual: Floats, limit: Floats, *, equal: bool = False
) -> None:
    """Note each entry that passes its limit, or differs from it, by more than the tolerance of that limit.

    ``labels`` name an entry's position along each axis, and fill the blanks of ``text``.
    """

    def describe(*at: int) -> str:
        names = (label(n) for label, n in zip(labels, at, strict=True))
        return text.format(*names, actual=actual[at], limit=limit[at])

    excess = np.abs(actual - limit) if equal else actual - limit
    _add_faults(faults, ~(excess <= CHECK * limit), describe)


def _add_faults(faults: list[str], bad: np.ndarray, describe: Callable[..., str]) -> None:
    """Add a fault for each of the first few true entries of ``bad``, worded by ``describe(*index)``."""
    places = np.argwhere(bad)
    faults.extend(describe(*at) for at in places[:_MOST_LISTED].tolist())
    if len(places) > _MOST_LISTED:
        faults.append(f"and {len(places) - _MOST_LISTED} more like that")


def _check_weber(problem: WeberProblem, solution: Solution, faults: list[str]) -> tuple[float, float]:
    _, customers, commodities = problem.shape
    flows, locations = solution.flows, solution.locations
    facilities, rows = len(locations), problem.rows_of(len(locations))
    if facilities < problem.least_count or (facilities > problem.stated_count and not problem.chooses_count):
        raise _Malformed(f"there are {facilities} locations for {problem.stated_count} facilities")
    if problem.candidates is not None:
        _check_candidates(problem, solution, faults)
    elif not np.isfinite(locations).all():
        raise _Malformed("locations must be finite [x, y] pairs")
    facility, customer, commodity = _facility_label(problem, solution), problem.customer_label, problem.commodity_label
    received = _totals("flows", flows, customer=customers, commodity=commodities)
    shipped = _totals("flows", flows, facility=facilities, commodity=commodities)
    text = "{} gets {actual:.12g} of {}, but its demand is {limit:.12g}"
    _compare(faults, text, (customer, commodity), received, problem.demand, equal=True)
    text = "{} ships {actual:.12g} of {}, above its capacity of {limit:.12g}"
    _compare(faults, text, (facility, commodity), shipped, problem.capacities_of(solution))
    if problem.link_capacity is not None:
        carried = _totals("flows", flows, facility=facilities, customer=customers)
        text = "the link from {} to {} carries {actual:.12g}, above its {limit:.12g}"
        _compare(faults, text, (facility, customer), carried, problem.link_capacity[rows])
    for held in np.flatnonzero(problem.is_fixed & (problem.distances is None)).tolist():
        moved = problem.distance(locations[held], problem.fixed[held])
        if moved != 0 and not moved <= CHECK * problem.distance(problem.fixed[held], problem.xy).mean():
            faults.append(f"{facility(held)} is fixed at {problem.fixed[held].tolist()}, but has moved")
    i, j, k = flows["facility"], flows["customer"], flows["commodity"]
    forbidden = (flows["amount"] > 0) & ~problem.allowed[rows[i], j, k]
    _add_faults(faults, forbidden, lambda n: f"{facility(i[n])} serves {customer(j[n])}, which unit_cost forbids")
    if problem.distances is not None or problem.limits_distance:
        _check_distances(problem, solution, faults)
    if problem.single_source:
        pairs = np.unique((j * facilities + i)[flows["amount"] > 0])
        sources = np.bincount(pairs // facilities)
        _add_faults(
            faults, sources > 1, lambda n: f"{customer(n)} has {sources[n]} facilities, but must have a single source"
        )
    return weber_cost(problem, solution), _arc_noise(problem, problem.rates[rows[i], j, k], flows["amount"])


def _facility_label(problem: WeberProblem, solution: Solution) -> _Label:
    """Return what names a facility of the solution. The names are looked up only when there is a fault to word."""
    return lambda i: called("facility", problem.given_names_of(solution), i)


def _check_candidates(problem: WeberProblem, solution: Solution, faults: list[str]) -> None:
    """Check that each new facility stands on a candidate of its own, with that one's coordinates or NaN."""
    assert problem.candidates is not None
    sites, count, rows = solution.sites, len(problem.candidates.xy), problem.rows_of(len(solution.locations))
    is_new = ~problem.is_fixed[rows]
    is_listed = sites is not None and np.shape(sites) == is_new.shape and np.asarray(sites).dtype.kind == "i"
    if (
        sites is None
        or not is_listed
        or not np.where(is_new, (sites >= 0) & (sites < count), sites == NO_CANDIDATE).all()
    ):
        raise _Malformed(f"sites must give each new facility a candidate from 0 to {count - 1}, and others none")
    places = problem.site_xy[problem.sites_on(rows, sites)]
    is_astray = ~np.isclose(solution.locations, places, rtol=0, atol=0, equal_nan=True).all(axis=1)
    facility = _facility_label(problem, solution)
    candidate = partial(called, "candidate", problem.candidates.names)
    text = "{} is not on its {}, at {}"
    _add_faults(
        faults, is_astray & is_new, lambda i: text.format(facility(i), candidate(int(sites[i])), places[i].tolist())
    )
    if problem.distances is not None:
        _add_faults(
            faults, is_astray & ~is_new, lambda i: f"{facility(i)} is fixed at {places[i].tolist()}, but has moved"
        )
    _add_faults(faults, np.bincount(sites[is_new]) > 1, lambda n: f"{candidate(n)} has more than one facility")


def _check_distances(problem: WeberProblem, solution: Solution, faults: list[str]) -> None:
    """Check that each delivery has a route, and that enough of them are within the longest distance."""
    i, j, amounts = solution.flows["facility"], solution.flows["customer"], solution.flows["amount"]
    lengths = np.where(amounts > 0, problem.lengths_of(solution), 0.0)
    facility = _facility_label(problem, solution)

    def delivery(n: int) -> str:
        return f"{facility(i[n])} serves {problem.customer_label(j[n])}"

    _add_faults(faults, np.isinf(lengths), lambda n: f"{delivery(n)}, to which it has no route")
    is_far = lengths > problem.widened_reach(CHECK)
    if problem.service_level == 1:
        beyond = f"beyond the longest distance of {problem.reach:.12g}"
        _add_faults(faults, is_far & np.isfinite(lengths), lambda n: f"{delivery(n)} over {lengths[n]:.12g}, {beyond}")
    elif (far := amounts[is_far].sum()) > problem.far_allowance + CHECK * problem.demand.sum():
        faults.append(
            f"{1 - far / problem.demand.sum():.12g} of the demand is within {problem.reach:.12g}, "
            f"below the service level of {problem.service_level:.12g}"
        )


def transport_cost(problem: WeberProblem, solution: Solution) -> float:
    """Return the sum of amount x unit cost x distance. A flow without a route counts 0: it is a fault instead."""
    i, j, k = solution.flows["facility"], solution.flows["customer"], solution.flows["commodity"]
    rates = problem.rates[problem.rows_of(len(solution.locations))[i], j, k]
    lengths = problem.lengths_of(solution)
    return float((solution.flows["amount"] * rates * np.where(np.isinf(lengths), 0.0, lengths)).sum())


def weber_cost(problem: WeberProblem, solution: Solution) -> float:
    return transport_cost(problem, solution) + float(problem.fixed_costs_of(solution).sum())


def weber_solution(problem: WeberProblem, locations: Floats, flows: Records, sites: Ints | None = None) -> Solution:
    """Return a solution with these parts, and with the cost that a check will find."""
    solution = Solution(0.0, locations, flows, sites=sites)
    return replace(solution, objective=weber_cost(problem, solution))


def _check_network(problem: NetworkProblem, solution: Solution, faults: list[str]) -> tuple[float, float]:
    built, types = len(solution.locations), solution.types
    if types is None or types.shape != (built,) or ((types < 0) | (types >= len(problem.count))).any():
        raise _Malformed(f"types must give each location a type from 0 to {len(problem.count) - 1}")
    into = _totals("inbound", solution.inbound, facility=built, supplier=problem.suppliers)
    out = _totals("flows", solution.flows, facility=built, customer=len(problem.xy))
    used = np.bincount(types, minlength=len(problem.count)).astype(float)
    facility, customer = "facility {}".format, problem.customer_label
    supplier = partial(called, "supplier", problem.supplier_names)
    facility_type = partial(called, "type", [one.name for one in problem.facility_types])
    text = "{} is built {actual:g} times, above its count of {limit:g}"
    _compare(faults, text, [facility_type], used, 1.0 * problem.count)
    text = "{} ships {actual:.12g}, above its availability of {limit:.12g}"
    _compare(faults, text, [supplier], into.sum(axis=0), problem.availability)
    text = "{} gets {actual:.12g}, but its demand is {limit:.12g}"
    _compare(faults, text, [customer], out.sum(axis=0), problem.demand, equal=True)
    text = "{} ships {actual:.12g}, above its capacity of {limit:.12g}"
    _compare(faults, text, [facility], out.sum(axis=1), problem.capacity[types])
    text = "{} ships {actual:.12g}, but makes {limit:.12g}"
    _compare(faults, text, [facility], out.sum(axis=1), into.sum(axis=1) * problem.conversion[types], equal=True)
    barred_in, barred_out = np.hsplit(~problem.link_allowed[types], [problem.suppliers])
    text = "facility {} buys from {}, which inbound.unit_cost forbids"
    _add_faults(faults, barred_in & (into > 0), lambda i, s: text.format(i, supplier(s)))
    text = "facility {} serves {}, which outbound.unit_cost forbids"
    _add_faults(faults, barred_out & (out > 0), lambda i, j: text.format(i, customer(j)))
    amounts = np.hstack([into, out])
    cost = network_cost(problem, types, solution.locations, amounts)
    return cost, _arc_noise(problem, problem.link_rate[types], amounts)


def network_cost(problem: NetworkProblem, types: np.ndarray, locations: Floats, amounts: Floats) -> float:
    """Return the cost of built facilities with ``amounts[facility, point]`` on their links."""
    billed = problem.billed(locations[:, None], problem.points[None])
    variable = amounts * (problem.link_price[types] + problem.link_rate[types] * billed)
    return float(problem.fixed_cost[types].sum() + variable.sum() + problem.link_charge[types][amounts > 0].sum())


def link_amounts(problem: NetworkProblem, solution: Solution) -> Floats:
    """Return the flows of a network's solution as a dense array, [facility][point]."""
    inbound, outbound = solution.inbound, solution.flows
    assert inbound is not None
    amounts = np.zeros((len(solution.locations), len(problem.points)))
    np.add.at(amounts, (inbound["facility"], inbound["supplier"]), inbound["amount"])
    np.add.at(amounts, (outbound["facility"], problem.suppliers + outbound["customer"]), outbound["amount"])
    return amounts


def _check_siting(problem: SitingProblem, solution: Solution, faults: list[str]) -> tuple[float, float]:
    sizes, centers = solution.sizes, len(problem.xy)
    if sizes is None or sizes.shape != (centers,) or not (np.isfinite(sizes) & (sizes >= 0)).all():
        raise _Malformed(f"sizes must be {centers} numbers, none negative")
    sites = np.flatnonzero(sizes)
    if len(sites) == 0:
        raise _Malformed("no site is open")
    leeway = CHECK * np.ptp(problem.xy, axis=0).max()
    if solution.locations.shape != (len(sites), 2) or (np.abs(solution.locations - problem.xy[sites]) > leeway).any():
        raise _Malformed("locations must be the open centers, in order")
    site, center = (partial(called, what, problem.customer_names) for what in ("site", "center"))
    for k in sites[sizes[sites] < problem.min_size * (1 - CHECK)]:
        faults.append(f"{site(k)} has size {sizes[k]:.12g}, below min_size {problem.min_size:.12g}")
    pull = sizes[:, None] * problem.appeal
    drawn = problem.reach * pull / pull.sum(axis=0)
    text = "{} has size {actual:.12g}, but attracts {limit:.12g}"
    _compare(faults, text, [site], sizes, drawn.sum(axis=1), equal=True)
    written = _totals("flows", solution.flows, facility=len(sites), customer=centers)
    text = "{} is said to draw {actual:.12g} from {}, but draws {limit:.12g}"
    _compare(faults, text, (lambda i: site(sites[i]), center), written, drawn[sites] / problem.theta, equal=True)
    return float(sizes.sum()), 0.0


# The one place where this layer asks which kind it has. Each function adds the faults that it finds, and returns
# the objective with what it may be off by beside the tolerance.
_CHECKS: dict[str, Callable[[Any, Solution, list[str]], tuple[float, float]]] = {
    "weber": _check_weber,
    "network": _check_network,
    "siting": _check_siting,
}
