"""Slow, plain ways to the right answer, which share no code with the solvers."""

import itertools
from collections import defaultdict
from fractions import Fraction
from functools import cache

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, fsolve, linprog, milp, minimize

import weberkit as wk


def lengths(problem, point, xy=None):
    """From a point to the customers, or to ``xy``."""
    xy, circuity = problem.xy if xy is None else xy, getattr(problem, "circuity", 1)
    if unit := getattr(problem, "geographic", None):
        (lon, lat), (own_lon, own_lat) = np.radians(xy).T, np.radians(point)
        half = np.sin((lat - own_lat) / 2) ** 2 + np.cos(lat) * np.cos(own_lat) * np.sin((lon - own_lon) / 2) ** 2
        return circuity * 2 * 6371.0088 / {"km": 1, "mi": 1.609344}[unit] * np.arcsin(np.sqrt(np.clip(half, 0, 1)))
    return circuity * np.linalg.norm(xy - point, problem.norm, axis=1)


def weber_cost(problem, weights):
    """The least weighted distance from one point, by Nelder-Mead from several starts."""

    def cost(point):
        return weights @ lengths(problem, point)

    used = problem.xy[weights > 0]
    if len(used) < 3:
        return min(map(cost, problem.xy))
    best = min([*used, used.mean(axis=0)], key=cost)
    for start in (used.mean(axis=0), best, None):
        start = best if start is None else start
        options = {"xatol": 1e-9, "fatol": 1e-11, "initial_simplex": start + np.array([[0, 0], [1, 0.3], [-0.2, 1]])}
        best = min(best, minimize(cost, start, method="Nelder-Mead", options=options).x, key=cost)
    return cost(best)


def constraints(problem):
    """(upper rows, their sides, demand rows, their sides) on the flows, flattened."""
    facilities, customers, commodities = problem.shape
    upper = np.kron(np.eye(facilities), np.kron(np.ones(customers), np.eye(commodities)))
    sides = problem.capacity.ravel()
    if problem.link_capacity is not None:
        upper = np.vstack([upper, np.kron(np.eye(facilities * customers), np.ones(commodities))])
        sides = np.append(sides, problem.link_capacity)
    demand = np.kron(np.ones(facilities), np.eye(customers * commodities))
    return upper[np.isfinite(sides)], sides[np.isfinite(sides)], demand, problem.demand.ravel()


def allocation_cost(problem, locations):
    costs = problem.unit_cost * np.array([lengths(problem, point) for point in locations])[:, :, None]
    return linprog(np.broadcast_to(costs, problem.shape).ravel(), *constraints(problem)).fun


def vertices(problem):
    upper, sides, demand, needs = constraints(problem)
    matrix = np.block([[upper, np.eye(len(upper))], [demand, np.zeros((len(demand), len(upper)))]])
    bases = np.array(list(itertools.combinations(range(matrix.shape[1]), len(matrix))))
    squares = matrix[:, bases].transpose(1, 0, 2)
    regular = np.abs(np.linalg.det(squares)) > 0.5
    levels = np.linalg.solve(squares[regular], np.append(sides, needs)[None, :, None])[:, :, 0]
    points = np.zeros((len(levels), matrix.shape[1]))
    np.put_along_axis(points, bases[regular], levels, axis=1)
    feasible = points[(points > -1e-9).all(axis=1), : demand.shape[1]]
    return np.unique(feasible.round(10).clip(0), axis=0).reshape(-1, *problem.shape)


def weber_optimum(problem):
    """The best vertex of the transportation polytope."""

    @cache
    def cost(i, weights):
        if i is not None:
            return np.array(weights) @ lengths(problem, problem.fixed[i])
        return weber_cost(problem, np.array(weights))

    return min(
        sum(
            cost(i if problem.is_fixed[i] else None, tuple(row))
            for i, row in enumerate((flows * problem.unit_cost).sum(axis=2))
        )
        for flows in vertices(problem)
    )


@st.composite
def tiny_weber(draw, geographic=False):
    """Every variant, with duplicate and collinear customers, zero demands and fractional data."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    commodities, links = draw(st.sampled_from([(1, False), (1, False), (1, True), (2, False), (2, True)]))
    facilities = draw(st.integers(1, 2 if links or commodities > 1 else 3))
    customers = draw(st.integers(1, 3 if commodities > 1 else 4))
    xy = rng.integers(0, 3, (customers, 2)) if draw(st.booleans()) else rng.uniform(0, 10, (customers, 2))
    if geographic:
        xy = draw(st.sampled_from([(xy - 5) * [36, 18], xy + np.array([175, 60]), xy * [36, 1] + [-180, 80]]))
    demand = rng.integers(0, 6, (customers, commodities)) * draw(st.sampled_from([1, 0.1, np.pi]))
    shares = rng.dirichlet(np.ones(facilities), commodities).T
    spare = draw(st.sampled_from([1, 1.3, None]))
    even = shares @ demand.T
    return wk.WeberProblem(
        xy,
        demand,
        None if spare is None else shares * demand.sum(axis=0) * spare,
        facilities=facilities,
        unit_cost=rng.integers(0, 5, (facilities, customers, commodities)) if draw(st.booleans()) else 1,
        link_capacity=even * rng.uniform(1, 1.6, even.shape) if links else None,
        norm=2 if geographic else draw(st.sampled_from([1, 1.647, 2, 2, 3])),
        geographic="km" if geographic else None,
        fixed=[xy[0] * 0.9 if draw(st.integers(0, 4)) == 0 else None] + [None] * (facilities - 1),
    )


def network_cost_at(problem, types, locations):
    """The best flows through given facilities, with their fixed charges, by SciPy's MILP solver."""
    count, points, split = len(types), len(problem.points), problem.suppliers
    billed = np.maximum([lengths(problem, point, problem.points) for point in locations], problem.min_distance)
    price = np.array([[*problem.price, *[problem.variable_cost[t]] * len(problem.xy)] for t in types])
    cost = np.append(price + problem.link_rate[types] * billed, problem.link_charge[types])
    amounts, size = np.append(problem.availability, problem.demand), count * points
    outward = np.arange(points) >= split
    balance = np.kron(np.eye(count), np.ones(points)) * np.concatenate(
        [np.where(outward, -1, problem.conversion[t]) for t in types]
    )

    def rows(matrix, low, high):
        return LinearConstraint(np.hstack([matrix, 0 * matrix]), low, high)

    limits = [
        rows(np.kron(np.ones(count), np.eye(points)), amounts * outward, amounts),
        rows(balance, 0, 0),
        rows(np.kron(np.eye(count), outward), 0, problem.capacity[types]),
        LinearConstraint(np.hstack([np.eye(size), -np.diag(np.tile(amounts, count))]), -np.inf, 0),
    ]
    whole = np.repeat([0, 1], size)
    found = milp(cost, constraints=limits, integrality=whole, bounds=Bounds(0, np.where(whole, 1, np.inf)))
    return found.fun + problem.fixed_cost[types].sum() if found.success else np.inf


def equilibria(gain, pull, min_size):
    """The sizes that fsolve finds for one set of sites from three starts, by equation (6) of the paper."""

    def excess(logs):
        return (gain * pull / (np.exp(logs.clip(-30, 30)) @ pull)).sum(axis=1) - 1

    starts = np.log(min_size * np.random.default_rng(len(gain)).uniform(1, 3, (3, len(gain))))
    roots = (fsolve(excess, start, full_output=True, xtol=1e-13)[0] for start in starts)
    return [np.exp(logs) for logs in roots if np.abs(excess(logs)).max() < 1e-11 and logs.min() >= np.log(min_size)]


def siting_optimum(xy, demand, min_size, theta, beta, gamma, self_distance, apart=None):
    """The best equilibrium of any set of sites."""
    apart = (np.linalg.norm(xy[:, None] - xy, axis=2) if apart is None else apart) + self_distance * np.eye(len(xy))
    gain, pull = theta * demand * (1 - (apart / apart.max()) ** beta), apart**-gamma
    most = int(theta * demand.sum() / min_size)
    sets = (list(sites) for size in range(1, most + 1) for sites in itertools.combinations(range(len(xy)), size))
    return max(size.sum() for sites in sets for size in equilibria(gain[sites], pull[sites], min_size))


def worst_violation(problem, flows):
    """The most by which a Weber problem's flows miss a constraint, as a share of it, in exact arithmetic."""
    totals = defaultdict(Fraction)
    for i, j, k, amount in flows.tolist():
        for key in (("demand", j, k), ("capacity", i, k), ("link_capacity", i, j)):
            totals[key] += Fraction(amount)
    worst = 0.0
    for name in ("demand", "capacity", "link_capacity"):
        for at, limit in np.ndenumerate([] if getattr(problem, name) is None else getattr(problem, name)):
            excess = totals[name, *at] - Fraction(limit) if limit < np.inf else 0
            excess = abs(excess) if name == "demand" else excess
            if excess > 0:
                worst = max(worst, float(excess) / limit if limit else np.inf)
    return worst
