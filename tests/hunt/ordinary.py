"""Problems as planners have them: towns with whole demands, and any mix of the rules with limits that bind."""

import numpy as np

import weberkit as wk
from weberkit.model.solution import FLOW, positive_records


def _places(dice, count, geographic):
    xy = dice.rng.random((count, 2))
    if dice.pick("layout", "even", "clustered") == "clustered":
        centres = dice.rng.random((dice.between(3, 8), 2))
        xy = centres[dice.rng.integers(len(centres), size=count)] + 0.2 * (xy - 0.5)
    return xy * [9, 7] + [6, 47] if geographic else np.round(100 * xy, dice.pick("decimals", 0, 3))


def _homes(lengths, demand, capacity):
    """The largest customers first, each to the nearest facility with room for it, or else to the emptiest."""
    home, loads = np.empty(len(demand), int), np.zeros((len(lengths), demand.shape[1]))
    for j in np.argsort(-demand.sum(axis=1), kind="stable"):
        has_room = (loads + demand[j] <= capacity).all(axis=1)
        home[j] = np.where(has_room, lengths[:, j], np.inf).argmin() if has_room.any() else loads.sum(axis=1).argmin()
        loads[home[j]] += demand[j]
    return home, loads


def _distance_rule(dice, lengths, amounts):
    sort = dice.pick("distance rule", None, None, "strict", "service")
    if sort != "service":
        return {} if sort is None else {"max_distance": lengths.max() * dice.pick("room", 1.001, 1.2)}
    limit = np.quantile(lengths, dice.pick("quantile", 0.7, 0.9, 0.95))
    return {"max_distance": limit * 1.001, "service_level": amounts[lengths <= limit].sum() / amounts.sum() - 1e-3}


def ordinary(dice):
    """20 to 200 customers, and a plan that keeps the rules."""
    rng = dice.rng
    customers = dice.pick("customers", 20, 30, 30, 45, 60, 80, 120, 200)
    held, new = dice.pick("existing sites", 0, 0, 0, 1, 2), dice.between(2, 3 + customers // 25)
    count, geographic = held + new, dice.pick("geographic", None, None, "km")
    xy, sites = np.split(_places(dice, customers + count + dice.between(5, 40), geographic), [customers])
    shape = customers, dice.pick("commodities", 1, 1, 2, 3)
    is_skewed = dice.pick("skewed", True, False)
    demand = np.ceil(rng.lognormal(2, 1, shape)) if is_skewed else rng.integers(1, 20, shape).astype(float)
    settings = {
        "norm": 2 if geographic else dice.pick("norm", 2, 2, 2, 1, 1.5),
        "geographic": geographic,
        "circuity": dice.pick("circuity", 1, 1.3),
    }
    lengths = wk.WeberProblem(xy, facilities=1, **settings).distance(sites[:, None], xy)
    lump = lengths[:count].min(axis=0) @ demand.sum(axis=1) / count
    fixed_cost = dice.pick("fixed cost", 0, 0, 0.3, 1) * lump

    sort = dice.pick("locations", "free", "free", "free", "candidates", "table")
    if sort != "free":
        has_own_costs = fixed_cost > 0 and dice.pick("own costs", True, False)
        own_costs = fixed_cost * rng.uniform(0.5, 1.5, len(sites) - held) if has_own_costs else None
        settings["candidates"] = wk.Candidates(sites[held:], own_costs)
    if sort == "table":
        settings["distances"] = lengths * rng.uniform(1, 1.5, lengths.shape)
        lengths = settings["distances"] * settings["circuity"]

    spare = dice.pick("spare", np.inf, 1.03, 1.1, 1.1, 1.3)
    capacity = np.ceil(spare * demand.sum(axis=0) / count)
    home, loads = _homes(lengths[:count], demand, capacity)
    rule = _distance_rule(dice, lengths[home, np.arange(customers)], demand.sum(axis=1))
    is_auto = bool(fixed_cost or rule or spare < np.inf) and dice.pick("auto", True, False, False)
    rows = held + 1 if is_auto else count
    is_alike = is_auto or dice.pick("alike", True, True, False)
    capacity = np.maximum(capacity, loads.max(axis=0)) * np.ones((rows, 1)) if is_alike else np.ceil(1.05 * loads)
    problem = wk.WeberProblem(
        xy,
        demand,
        None if spare == np.inf else capacity,
        facilities="auto" if is_auto else count,
        unit_cost=rng.uniform(0.5, 2, customers) if dice.pick("a rate per customer", True, False, False) else 1,
        fixed=[*sites[:held], *[None] * (0 if is_auto else new)],
        fixed_cost=fixed_cost,
        single_source=dice.pick("single source", True, False),
        **rule,
        **settings,
    )
    flows = (np.arange(count)[:, None] == home)[:, :, None] * demand
    chosen = None if sort == "free" else np.append(np.full(held, -1), np.arange(new))
    return problem, wk.Solution(0.0, sites[:count], positive_records(FLOW, flows), sites=chosen)
