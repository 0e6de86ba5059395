"""Seeded problems of all three kinds. Each is built around a plan, so each is known to be feasible."""

from dataclasses import dataclass
from functools import partial

import numpy as np

import weberkit as wk
from hunt import ingredients
from hunt.ingredients import Dice
from hunt.ordinary import ordinary
from weberkit.engine.allocation.instance import MAX_COUPLED_ROWS
from weberkit.engine.allocation.step import THINNING_CUSTOMERS
from weberkit.exact.free_locations import ASCENT_ROWS, MASTER_ROWS
from weberkit.exact.rlt.linear_relaxation import MOST_TANGENTS
from weberkit.heuristics.weber.aggregation import LEAST_SHRINKAGE, WITH_CAPACITIES, WITHOUT_CAPACITIES
from weberkit.model.geometry import EARTH_RADIUS, SPHERE, distances
from weberkit.model.solution import FLOW, INBOUND, OUTBOUND, positive_records


@dataclass(frozen=True)
class Case:
    """``planted`` is a feasible and usually poor solution. Its objective is left at 0."""

    problem: object
    planted: wk.Solution
    traits: dict

    @property
    def may_be_infeasible(self):
        """Its limits were cut by a hair. It may be refused, but any plan and any bound must still agree."""
        return self.traits.get("short by", 0) > 0

    @property
    def costs_nothing(self):
        return self.traits["family"] in ("free weber", "free network")


def _shrinkage(dice):
    return 1 - dice.pick("short by", *[0] * 24, 1e-13, 5e-12, 1e-10, 9e-10)


def _switch_sizes():
    """(facilities, customers, commodities, traits) at which another code path takes over, with one more customer."""
    return {
        "rlt thins its tangents": (2, MOST_TANGENTS, 1, {}),
        "ascent": (3, ASCENT_ROWS, 1, {}),
        "ascent, two commodities": (2, ASCENT_ROWS // 2, 2, {}),
        "guided": (8, 40, 1, {"links": None, "flat": False}),
        "stand-in for the bound": (3, 750, 1, {"links": None, "flat": True}),
        "no master": (3, MASTER_ROWS - 3, 1, {}),
        "links on glop": (3, (MAX_COUPLED_ROWS - 3) // 4, 1, {"links": "all"}),
        "merged, with capacities": (
            3,
            LEAST_SHRINKAGE * WITH_CAPACITIES.customers,
            1,
            {"links": None, "spare": 1.3, "flat": True},
        ),
        "thinned first basis": (3, THINNING_CUSTOMERS, 1, {"links": None, "spare": 1.3}),
        "merged": (3, LEAST_SHRINKAGE * WITHOUT_CAPACITIES.customers, 1, {"links": None, "spare": None, "flat": True}),
    }


def _weber(dice, facilities, customers, commodities, forced):
    rng = dice.rng
    geographic = dice.pick("geographic", None, None, None, "km")
    xy = (ingredients.globe_points if geographic else ingredients.plane_points)(dice, customers + facilities)
    xy, locations = xy[:customers], xy[customers:]
    demand = ingredients.amounts(dice, (customers, commodities))
    shares = ingredients.shares(dice, facilities, customers)
    flows = shares[:, :, None] * demand

    spare = forced.get("spare", dice.pick("spare", None, None, 1, 1, 1.3, "equal"))
    loads = flows.sum(axis=1)
    capacity = None if spare is None else 0 * loads + loads.max(axis=0) if spare == "equal" else loads * spare

    links = forced.get("links", dice.pick("links", None, None, None, "tight", "loose"))
    carried = flows.sum(axis=2)
    link_capacity = {
        "tight": np.where(rng.random(carried.shape) < 0.7, carried, np.inf),
        "loose": np.maximum(carried * 1.2, rng.uniform(0, 0.9, carried.shape) * demand.sum(axis=1)),
    }.get(links)
    if links == "all":  # every link can bind, so the LP has a known number of rows
        flows = np.broadcast_to(demand / facilities, flows.shape)
        capacity = flows.sum(axis=1) * 1.8
        link_capacity = np.tile(0.4 * demand.sum(axis=1), (facilities, 1))

    unit_cost = 1.0 if forced.get("flat") else ingredients.rates(dice, flows == 0)
    held = dice.pick("existing sites", 0, 0, 0, 0, 1, facilities)
    shrinkage = _shrinkage(dice)
    if dice.pick("a rate per customer", True, *[False] * 5):
        unit_cost = rng.uniform(0.5, 3, customers)
    link_capacity = None if link_capacity is None else link_capacity * shrinkage
    problem = wk.WeberProblem(
        xy,
        demand,
        None if capacity is None else capacity * shrinkage,
        facilities=facilities,
        unit_cost=unit_cost,
        link_capacity=link_capacity,
        norm=2 if geographic else dice.pick("norm", 2, 2, 2, 2, 1, 1.647, 3, 1000),
        geographic=geographic,
        fixed=[locations[i] if i < held else None for i in range(facilities)],
        circuity=dice.pick("circuity", 1, 1, 1, 1.3),
    )
    return problem, wk.Solution(0.0, locations, positive_records(FLOW, flows))


def small_weber(dice):
    return _weber(dice, dice.between(1, 4), dice.between(1, 9), dice.pick("commodities", 1, 1, 1, 2, 3), {})


def large_weber(dice):
    sizes = _switch_sizes()
    facilities, customers, commodities, forced = sizes[dice.pick("switch", *sizes)]
    return _weber(dice, facilities, customers + dice.pick("past the switch", 0, 1), commodities, forced)


def free_weber(dice):
    """A facility for each customer's spot."""
    count = dice.pick("spots", 1, 2, 3, 3, 5)
    geographic = dice.pick("geographic", None, "km")
    spots = (
        ingredients.globe_points(dice, count) if geographic else ingredients.plane_points(dice, count, underflow=False)
    )
    home = np.append(np.arange(count), dice.rng.integers(count, size=dice.between(0, 2)))
    demand = ingredients.amounts(dice, (len(home), 1))
    flows = (np.arange(count)[:, None] == home)[:, :, None] * demand
    problem = wk.WeberProblem(
        spots[home],
        demand,
        flows.sum(axis=1) if dice.pick("capacities", True, False) else None,
        facilities=count,
        norm=2 if geographic else dice.pick("norm", 2, 1, 3),
        geographic=geographic,
    )
    return problem, wk.Solution(0.0, np.roll(spots, 1, axis=0), positive_records(FLOW, flows))


def candidates(dice):
    """A choice among sites, with or without fixed costs, existing sites and a count."""
    rng = dice.rng
    customers, count = dice.pick("customers", 1, 3, 6, 9, 30, 70), dice.pick("candidates", 1, 2, 5, 9, 20, 40)
    held = dice.pick("existing sites", 0, 0, 0, 1, 2)
    geographic = dice.pick("geographic", None, None, "km")
    points = (ingredients.globe_points if geographic else ingredients.plane_points)(dice, customers + count + held)
    xy, places, existing = np.split(points, [customers, customers + count])
    if dice.pick("at the customers", True, False, False):
        places = xy[:count]
    demand = ingredients.amounts(dice, (customers, dice.pick("commodities", 1, 1, 2)))
    lump = min(np.ptp(points, axis=0).sum() * demand.sum() * (100 if geographic else 1), 1e29) or 1.0
    costs = dice.pick("fixed costs", 0, 0, 1e-9, 0.01, 0.03, 0.3) * lump * rng.uniform(0.1, 1, len(places))
    new = dice.between(1, min(len(places), 8))
    is_auto = costs.any() and dice.pick("auto", True, False)
    problem = wk.WeberProblem(
        xy,
        demand,
        facilities="auto" if is_auto else held + new,
        unit_cost=rng.choice([0, 1, 3, 1e9], customers)
        if dice.pick("a rate per customer", True, False, False)
        else 0.5,
        norm=2 if geographic else dice.pick("norm", 2, 2, 1, 3, 1000),
        geographic=geographic,
        fixed=[*existing, *[None] * (0 if is_auto else new)],
        circuity=dice.pick("circuity", 1, 1.3),
        candidates=wk.Candidates(places, costs),
        fixed_cost=costs.mean(),
    )
    flows = ingredients.shares(dice, held + new, customers)[:, :, None] * demand
    sites = np.append(np.full(held, -1), np.arange(new))
    return problem, wk.Solution(0.0, np.vstack([existing, places[:new]]), positive_records(FLOW, flows), sites=sites)


def _rules_around(dice, flows, lengths):
    """A longest distance and a service level that the planted flows just keep, or keep with room; or neither."""
    sort = dice.pick("distance rule", None, "strict", "strict", "service", "service")
    amounts = flows.sum(axis=2)
    if sort is None:
        return {}
    if sort == "strict":
        return {"max_distance": lengths[amounts > 0].max() * dice.pick("room", 1, 1, 1.2)}
    limit = dice.rng.choice(lengths[amounts > 0])
    level = min(1.0, amounts[lengths <= limit].sum() / amounts.sum())
    return {"max_distance": limit, "service_level": level * dice.pick("room", 1, 1, 0.9)}


def _under_rules(dice, customers, has_candidates):
    """Any mix of the planners' rules, with limits that a plan just keeps."""
    rng = dice.rng
    held, new = dice.pick("existing sites", 0, 0, 0, 1, 2), dice.between(1, 4)
    places, count = new + dice.pick("spare candidates", 0, 1, 4, 40), held + new
    geographic = dice.pick("geographic", None, None, "km")
    make_points = ingredients.globe_points if geographic else partial(ingredients.plane_points, underflow=False)
    points = make_points(dice, customers + held + places)
    xy, sites = points[:customers], points[customers:]
    demand = ingredients.amounts(dice, (customers, dice.pick("commodities", 1, 1, 2)))
    settings = {
        "norm": 2 if geographic else dice.pick("norm", 2, 2, 2, 1, 3, 1000),
        "geographic": geographic,
        "circuity": dice.pick("circuity", 1, 1.3),
    }
    lengths = wk.WeberProblem(xy, facilities=1, **settings).distance(sites[:, None], xy)
    is_single, is_auto = dice.pick("single source", True, False), dice.pick("auto", True, False)
    shares = ingredients.shares(dice, count, customers)
    if dice.pick("to the nearest", True, True, False):
        shares = np.arange(count)[:, None] == lengths[:count].argmin(axis=0)
    flows = (np.arange(count)[:, None] == shares.argmax(axis=0) if is_single else shares)[:, :, None] * demand

    loads, spare = flows.sum(axis=1), dice.pick("spare", None, None, 1, 1.3)
    is_alike = is_auto or dice.pick("alike", True, True, False)
    capacity = None if spare is None else spare * (0 * loads + loads.max(axis=0) if is_alike else loads)
    lump = min(lengths.mean() * demand.sum(), 1e29) or 1.0
    cost = dice.pick("fixed costs", 0, 0, 1e-9, 0.03, 0.3, 30) * lump / 30
    rows = held + 1 if is_auto else count
    unit_cost = rng.choice([0, 1, 3, 1e9], customers) if dice.pick("a rate per customer", True, False, False) else 0.5
    if not is_alike:
        unit_cost = ingredients.rates(dice, flows == 0)
    if has_candidates:
        own_costs = cost * rng.uniform(0.1, 1, places) if dice.pick("own costs", True, False) else None
        own_capacity = rng.uniform(0, 1.2, (places, 1)) * loads.max(axis=0)
        own_capacity[:new] = loads[held:] * (spare or 1)
        has_own = dice.pick("own capacities", True, False)
        settings["candidates"] = wk.Candidates(sites[held:], own_costs, capacity=own_capacity if has_own else None)
    if has_candidates and dice.pick("table", True, False):
        table = lengths * rng.uniform(1, 2, lengths.shape)
        is_blank = rng.random(table.shape) < dice.pick("blanks", 0, 0.4)
        is_blank[:count] &= ~flows.any(axis=2)
        settings["distances"] = np.where(is_blank, np.inf, table)
        lengths = table * settings["circuity"]
    problem = wk.WeberProblem(
        xy,
        demand,
        None if capacity is None else capacity[:rows] * _shrinkage(dice),
        facilities="auto" if is_auto else count,
        unit_cost=unit_cost,
        fixed=[*sites[:held], *[None] * (0 if is_auto else new)],
        fixed_cost=cost,
        single_source=is_single,
        **_rules_around(dice, flows, lengths[:count]),
        **settings,
    )
    chosen = np.append(np.full(held, -1), np.arange(new)) if has_candidates else None
    return problem, wk.Solution(0.0, sites[:count], positive_records(FLOW, flows), sites=chosen)


def free_under_rules(dice):
    return _under_rules(dice, dice.pick("customers", 1, 3, 4, 6, 9, 9, 20), has_candidates=False)


def candidates_under_rules(dice):
    return _under_rules(dice, dice.pick("customers", 1, 3, 6, 9, 30), has_candidates=True)


def _network_solution(types, locations, into, out):
    busy = out.sum(axis=1) > 0
    inbound = positive_records(INBOUND, into[busy].T)
    return wk.Solution(0.0, locations[busy], positive_records(OUTBOUND, out[busy]), types[busy], inbound)


def _with_free_supply(points, demand, facilities, inbound_rate):
    """A network whose suppliers, the first points, each have enough for all; and a plan through one facility."""
    suppliers = len(points) - len(demand)
    problem = wk.NetworkProblem(
        supplier_xy=points[:suppliers],
        availability=np.full(suppliers, demand.sum()),
        price=np.zeros(suppliers),
        xy=points[suppliers:],
        demand=demand,
        facility_types=[wk.FacilityType(facilities, demand.sum())],
        inbound=wk.LinkCost(0, inbound_rate),
    )
    into = demand.sum() * np.eye(1, suppliers)
    return problem, _network_solution(np.zeros(1, int), points[:1], into, demand[None])


def _places(dice, count, geographic, underflow=True):
    """Points, and a distance of about their extent."""
    if not geographic:
        points = ingredients.plane_points(dice, count, underflow)
        return points, np.ptp(points, axis=0).sum()
    points = ingredients.globe_points(dice, count)
    return points, EARTH_RADIUS[geographic] * distances(points[:, None], points, SPHERE).max()


def network(dice, geographic=None):
    rng = dice.rng
    suppliers, customers, type_count = dice.between(1, 4), dice.between(1, 4), dice.between(1, 2)
    counts = rng.integers(1, 3, type_count)
    types = np.repeat(np.arange(type_count), counts)
    points, span = _places(dice, suppliers + customers + len(types), geographic)

    conversions = {"1": [1, 1], "near": [1, 1.00001], "apart": [0.7, 1.3], "extreme": [1e-3, 1e3]}
    conversion = np.array(conversions[dice.pick("conversions", "1", *conversions)])[:type_count]
    demand = ingredients.amounts(dice, (customers,))
    out = ingredients.shares(dice, len(types), customers) * demand
    into = ingredients.shares(dice, suppliers, len(types)).T * (out.sum(axis=1) / conversion[types])[:, None]
    of_type = np.arange(type_count)[:, None] == types

    supply = dice.pick("supply", "exact", "spare", "plenty", "plenty")
    plenty = demand.sum() / conversion.min()
    availability = {"exact": into.sum(axis=0), "spare": 1.3 * into.sum(axis=0), "plenty": np.full(suppliers, plenty)}
    capacity = (of_type * out.sum(axis=1)).max(axis=1) * dice.pick("spare", 1, 1.3, 10)
    # Prices and fixed costs are of the size of the transport cost, so that none decides alone.
    price, fixed, charge = (dice.pick(name, 0, 0, 0.2, 2) for name in ("price", "fixed cost", "link charge"))
    lump = min(span * demand.mean(), 1e29)
    inbound = ingredients.rates(dice, (of_type @ into).T == 0, "inbound") * dice.pick("inbound factor", 0.3, 1, 5, 45)
    shrinkage = _shrinkage(dice)
    capacity *= shrinkage
    if dice.pick("unlimited", False, False, False, True):
        capacity[0], availability[supply][0] = np.inf, np.inf
    problem = wk.NetworkProblem(
        supplier_xy=points[:suppliers],
        availability=availability[supply] * shrinkage,
        price=price * span * rng.random(suppliers),
        xy=points[suppliers : suppliers + customers],
        demand=demand,
        facility_types=[
            wk.FacilityType(
                counts[t], capacity[t], fixed * lump * rng.random(), price * span * rng.random(), conversion[t]
            )
            for t in range(type_count)
        ],
        inbound=wk.LinkCost(
            charge * lump * rng.random((suppliers, type_count)),
            np.where(inbound < np.inf, inbound.clip(0, 1e30), np.inf),
        ),
        outbound=wk.LinkCost(charge * lump * rng.random(), ingredients.rates(dice, of_type @ out == 0, "outbound")),
        min_distance=span * dice.pick("min_distance", 0, 0, 0.01, 0.3),
        geographic=geographic,
        circuity=dice.pick("circuity", 1, 1, 1.3),
    )
    return problem, _network_solution(types, points[suppliers + customers :], into, out)


def cheap_supply(dice):
    """Free supply that is dear to move: a plane that dips under a supplier then makes losing outputs gain."""
    rng = dice.rng
    suppliers, customers, count = dice.between(2, 8), dice.between(1, 3), dice.between(1, 2)
    points = ingredients.plane_points(dice, suppliers + customers, underflow=False)
    demand = ingredients.amounts(dice, (customers,))
    inbound_rate = dice.pick("inbound factor", 3, 10, 45) * rng.uniform(1, 2, (suppliers, 1))
    return _with_free_supply(points, demand, count, inbound_rate)


def dear_and_far(dice):
    """Huge rates far from the origin, where the smallest boxes are a few doubles wide and decide the bound."""
    rng = dice.rng
    facilities, customers = dice.between(2, 3), dice.between(3, 9)
    geographic = dice.pick("geographic", None, None, "km")
    spread = dice.pick("spread", 1, 200)
    xy = (
        rng.random((customers, 2)) * spread / 100 + [13, 52]
        if geographic
        else rng.random((customers, 2)) * spread + 5e6
    )
    demand = ingredients.amounts(dice, (customers, 1))
    flows = ingredients.shares(dice, facilities, customers)[:, :, None] * demand
    dear = (rng.random(flows.shape) < 0.6) & (flows < flows.max(axis=0))
    unit_cost = np.where(dear, dice.pick("dear", 1e9, 1e12), rng.uniform(0.5, 3, flows.shape))
    problem = wk.WeberProblem(xy, demand, facilities=facilities, unit_cost=unit_cost, geographic=geographic)
    return problem, wk.Solution(0.0, xy[:facilities], positive_records(FLOW, flows))


def free_network(dice):
    """Supply that costs nothing to buy or to move, and a free facility for each customer."""
    suppliers, customers = dice.between(1, 2), dice.between(1, 3)
    points = ingredients.plane_points(dice, suppliers + customers, underflow=False)
    demand = ingredients.amounts(dice, (customers,))
    return _with_free_supply(points, demand, customers, 0)


def siting(dice, geographic=None):
    centers = dice.between(2, 7)
    xy, span = _places(dice, centers, geographic, underflow=False)
    demand = ingredients.amounts(dice, (centers,))
    settings = {
        "theta": dice.pick("theta", 1, 1, 0.01, 2.5),
        "beta": dice.pick("beta", 1, 1, 0.5, 3),
        "gamma": dice.pick("gamma", 1, 1, 0.4, 2, 4),
        "self_distance": (span or 1.0) * dice.pick("self distance", 1e-6, 0.01, 0.01, 0.3),
        "geographic": geographic,
    }
    if span == 0:
        settings["alpha"] = 0.0  # else no demand is left at the one distance there is
    trial = wk.SitingProblem(xy, demand, min_size=1, **settings)
    alone = trial.reach.sum(axis=1)
    min_size = alone.max() * dice.pick("min_size", 1e-9, 0.05, 0.15, 0.15, 0.3, 0.3, 0.6, 1)
    problem = wk.SitingProblem(xy, demand, min_size=min_size, **settings)

    site = min(np.flatnonzero(alone >= min_size), key=alone.__getitem__)
    drawn = problem.reach[site][None, :, None] / problem.theta
    sizes = np.where(np.arange(centers) == site, alone, 0.0)
    return problem, wk.Solution(0.0, xy[[site]], positive_records(FLOW, drawn), sizes=sizes)


# Each family's maker, and its share of the cases. Large problems take far longer. Ordinary ones take their turn
# by the seed, so that all other seeds keep their cases.
FAMILIES = {
    "weber": (small_weber, 35),
    "candidates": (candidates, 8),
    "dear and far": (dear_and_far, 6),
    "large weber": (large_weber, 2),
    "free weber": (free_weber, 3),
    "network": (network, 28),
    "network on the globe": (partial(network, geographic="km"), 12),
    "siting on the globe": (partial(siting, geographic="mi"), 3),
    "cheap supply": (cheap_supply, 6),
    "free network": (free_network, 2),
    "siting": (siting, 10),
    "rules": (free_under_rules, 15),
    "candidates and rules": (candidates_under_rules, 15),
    "ordinary": (ordinary, 0),
}
_ORDINARY_EVERY = 20


def case_for(seed, family=None):
    """The case of that seed, from the given family or from any."""
    dice = Dice(seed)
    drawn = dice.pick("family", *(name for name, (_, share) in FAMILIES.items() for _ in range(share)))
    drawn = "ordinary" if seed % _ORDINARY_EVERY == _ORDINARY_EVERY - 1 else drawn
    dice.traits["family"] = family or drawn
    problem, planted = FAMILIES[family or drawn][0](dice)
    return Case(problem, planted, dice.traits)
