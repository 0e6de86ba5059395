"""Random mixes of the planners' rules, and a MILP on HiGHS for them. It reads the arguments, never the problem."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import weberkit as wk


def random_rules(seed, customers, places):
    """Arguments of a WeberProblem in the plane, with candidates. About a third of them have no plan."""
    rng = np.random.default_rng(seed)
    held, is_auto, commodities = int(rng.integers(2)), rng.random() < 0.45, int(rng.choice([1, 1, 2]))
    new = 1 if is_auto else int(rng.integers(1, min(places, 4) + 1))
    demand = rng.integers(0, 9, (customers, commodities)) + np.eye(customers, commodities)
    rows = held + new

    def maybe(chance, value, otherwise=None):
        return value if rng.random() < chance else otherwise

    def capacities(count):
        return np.ceil(rng.uniform(0.9, 1.8, (count, 1)) * demand.sum(axis=0) / (3 if is_auto else rows))

    limit = maybe(0.6, float(rng.integers(20, 45)))
    table = np.where(
        rng.random((held + places, customers)) < 0.2, np.inf, rng.integers(0, 50, (held + places, customers))
    )
    return {
        "xy": rng.integers(0, 60, (customers, 2)),
        "demand": demand,
        "capacity": maybe(0.6, maybe(0.6, np.tile(capacities(1), (rows, 1)), capacities(rows))),
        "facilities": "auto" if is_auto else rows,
        "unit_cost": maybe(0.7, rng.uniform(0.5, 2, customers), rng.uniform(0.5, 2, (rows, customers, commodities))),
        "norm": rng.choice([1, 2, 2, 3]),
        "fixed": [*rng.integers(0, 60, (held, 2)).tolist(), *[None] * (0 if is_auto else new)],
        "circuity": rng.choice([1, 1.2]),
        "fixed_cost": maybe(0.5, float(rng.integers(30, 300)), 0.0),
        "candidates": wk.Candidates(
            rng.integers(0, 60, (places, 2)),
            maybe(0.3, rng.uniform(20, 300, places)),
            None,
            maybe(0.3, capacities(places)),
        ),
        "distances": maybe(0.3, table),
        "max_distance": limit,
        "service_level": limit and maybe(0.5, rng.choice([0.6, 0.8, 0.9])),
        "single_source": rng.random() < 0.5,
    }


class _Rows:
    def __init__(self):
        self.entries, self.sides = [], []

    def add(self, low, high, *terms):
        for coefficients, variables in terms:
            for coefficient, variable in np.broadcast(coefficients, variables):
                self.entries.append((coefficient, len(self.sides), variable))
        self.sides.append((low, high))

    def constraint(self, size):
        values, rows, columns = zip(*self.entries, strict=True)
        return LinearConstraint(
            sparse.csr_matrix((values, (rows, columns)), (len(self.sides), size)), *zip(*self.sides, strict=True)
        )


def best_by_highs(given, most_on_a_place=1):
    """(cost, number of facilities), or None if there is no plan. y[pair] facilities of a row stand on a site."""
    demand, places = given["demand"], given["candidates"]
    held = [xy for xy in given["fixed"] if xy is not None]
    is_auto = given["facilities"] == "auto"
    count = len(held) + 1 if is_auto else given["facilities"]
    xy = np.vstack([np.reshape(held, (-1, 2)), places.xy])
    lengths = np.linalg.norm(xy[:, None] - given["xy"], given["norm"], axis=2)
    lengths = given["circuity"] * (lengths if given["distances"] is None else given["distances"])
    pairs = [(i, i) for i in range(len(held))]
    pairs += [(i, s) for i in range(len(held), count) for s in range(len(held), len(xy))] * (
        most_on_a_place if is_auto else 1
    )
    row, site = np.array(pairs).T
    is_new = row >= len(held)

    def own_or(own, usual):
        return usual if own is None else np.concatenate([usual[~is_new], own[site[is_new] - len(held)]])

    capacity = np.tile(demand.sum(axis=0), (count, 1)) if given["capacity"] is None else given["capacity"]
    capacity = own_or(places.capacity, capacity[row])
    fixed_cost = own_or(places.fixed_cost, np.full(len(row), given["fixed_cost"]))
    rates = given["unit_cost"] if given["unit_cost"].ndim == 3 else given["unit_cost"][:, None]
    rates = np.broadcast_to(rates, (count, *demand.shape))[row]
    lengths, level = lengths[site][:, :, None], given["service_level"] or 1
    is_far = lengths > (given["max_distance"] or np.inf) * (1 + 1e-12)
    is_barred = (np.isinf(lengths) | (is_far & (level == 1))) & (demand.any(axis=1)[:, None])

    y = np.arange(len(row))
    x = len(row) + np.arange(rates.size).reshape(rates.shape)  # shares
    rows = _Rows()
    for j, k in np.ndindex(demand.shape):
        rows.add(1, 1, (1, x[:, j, k]))
        for n in y:
            rows.add(-np.inf, 0, (1, x[n, j, k]), (-1, n))
            if given["single_source"]:
                rows.add(0, 0, (1, x[n, j, k]), (-1, x[n, j, 0]))
    for n, k in np.ndindex(capacity.shape):
        rows.add(-np.inf, 0, (demand[:, k], x[n, :, k]), (-capacity[n, k], n))
    for i in range(count - is_auto):
        rows.add(1, 1, (1, y[row == i]))
    for s in range(len(xy)):
        rows.add(0, most_on_a_place, (1, y[site == s]))
    rows.add(0, (1 - level) * demand.sum() + 1e-9, (is_far * demand, x))

    cost = np.append(fixed_cost, demand * rates * np.where(np.isinf(lengths), 0, lengths))
    is_allowed = ~np.broadcast_to(is_barred, x.shape) | ((demand == 0) & (not given["single_source"]))
    is_facility = np.arange(len(cost)) < len(row)

    def solved(objective):
        bounds = Bounds(0, np.append(np.ones(len(row)), is_allowed))
        is_whole = is_facility | given["single_source"]
        return milp(
            objective,
            constraints=rows.constraint(len(cost)),
            integrality=is_whole,
            bounds=bounds,
            options={"mip_rel_gap": 0},
        )

    if is_auto and not fixed_cost[is_new].any():
        if (fewest := solved(1.0 * is_facility)).x is None:
            return None
        rows.add(round(fewest.fun), round(fewest.fun), (1, y))
    found = solved(cost)
    return None if found.x is None else (found.fun, round(found.x[y].sum()))
