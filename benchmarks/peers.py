"""The same work done with other libraries."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

import weberkit as wk
from weberkit.heuristics.weber.hull import points_in_hull

Allocator = Callable[[np.ndarray], np.ndarray]


@njit(cache=True)
def weiszfeld(xy: np.ndarray, weights: np.ndarray, locations: np.ndarray) -> None:
    for i in range(len(locations)):
        served, (x, y) = np.flatnonzero(weights[i] > 0), locations[i]
        for _ in range(100 if len(served) else 0):
            total = east = north = 0.0
            for j in served:
                pull = weights[i, j] / max(np.sqrt((x - xy[j, 0]) ** 2 + (y - xy[j, 1]) ** 2), 1e-9)
                total, east, north = total + pull, east + pull * xy[j, 0], north + pull * xy[j, 1]
            step, x, y = abs(east / total - x) + abs(north / total - y), east / total, north / total
            if step < 1e-5:
                break
        locations[i] = x, y


def scipy_allocator(problem: wk.WeberProblem) -> Allocator:
    facilities, customers, commodities = problem.shape
    demand = sparse.kron(np.ones((1, facilities)), sparse.eye(customers * commodities), "csr")
    limits = [sparse.kron(sparse.eye(facilities), sparse.kron(np.ones((1, customers)), sparse.eye(commodities)))]
    sides = [problem.capacity.ravel()]
    if problem.link_capacity is not None:
        limits.append(sparse.kron(sparse.eye(facilities * customers), np.ones((1, commodities))))
        sides.append(problem.link_capacity.ravel())
    rows = sparse.vstack(limits, "csr"), np.concatenate(sides), demand, problem.demand.ravel()
    return lambda costs: linprog(costs.ravel(), *rows).x.reshape(problem.shape)


def pot_allocator(problem: wk.WeberProblem) -> Allocator:
    import ot

    supply, demand = problem.capacity[:, 0].copy(), problem.demand[:, 0].copy()
    return lambda costs: ot.emd(supply, demand, np.ascontiguousarray(costs[:, :, 0]))[:, :, None]


def alternate(problem: wk.WeberProblem, allocate: Allocator, rng: np.random.Generator) -> float:
    """MCALA around another library's allocation, with a compiled location step."""
    rates, xy, cost = np.broadcast_to(problem.unit_cost, problem.shape), problem.xy.copy(), np.inf
    locations = points_in_hull(problem, rng, len(problem.capacity))
    lengths = cdist(locations, xy)
    while True:
        weights = (allocate(rates * lengths[:, :, None]) * rates).sum(axis=2)
        weiszfeld(xy, weights, locations)
        lengths = cdist(locations, xy)
        previous, cost = cost, float((weights * lengths).sum())
        if previous - cost <= 1e-7 * cost:
            return cost


def k_means(xy: np.ndarray, count: int) -> float:
    from sklearn.cluster import KMeans

    return float(cdist(xy, KMeans(count, n_init=100, random_state=0).fit(xy).cluster_centers_).min(axis=1).sum())


def p_median(xy: np.ndarray, count: int) -> float:
    """spopt's p-median, with the customers as candidate sites."""
    import pulp
    from spopt.locate import PMedian

    model = PMedian.from_cost_matrix(cdist(xy, xy), np.ones(len(xy)), count).solve(pulp.PULP_CBC_CMD(msg=False))
    return float(model.problem.objective.value())


def scip_gap(problem: wk.WeberProblem, seconds: float, gap: float) -> tuple[float, float]:
    """SCIP on the MINLP: its proven gap and its time."""
    from pyscipopt import Model, quicksum

    model, (facilities, customers, commodities), p = Model(), problem.shape, problem.norm
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": gap})
    low, high, rates = (
        problem.xy.min(axis=0),
        problem.xy.max(axis=0),
        np.broadcast_to(problem.unit_cost, problem.shape),
    )
    flow: Any = np.empty(problem.shape, object)
    terms = []
    for i in range(facilities):
        site = [model.addVar(lb=low[axis], ub=high[axis]) for axis in (0, 1)]
        for j in range(customers):
            length, (x, y) = (
                model.addVar(ub=(high - low).sum()),
                (site[axis] - problem.xy[j, axis] for axis in (0, 1)),
            )
            model.addCons(x * x + y * y <= length * length if p == 2 else abs(x) ** p + abs(y) ** p <= length**p)
            flow[i, j] = [
                model.addVar(ub=min(problem.demand[j, k], problem.capacity[i, k])) for k in range(commodities)
            ]
            terms += [rates[i, j, k] * flow[i, j, k] * length for k in range(commodities)]
            if problem.link_capacity is not None:
                model.addCons(quicksum(flow[i, j]) <= problem.link_capacity[i, j])
    for k in range(commodities):
        model.addConss([quicksum(flow[i, :, k]) <= problem.capacity[i, k] for i in range(facilities)])
        model.addConss([quicksum(flow[:, j, k]) == problem.demand[j, k] for j in range(customers)])
    total = model.addVar(obj=1)
    model.addCons(quicksum(terms) <= total)
    model.optimize()
    return 1 - max(model.getDualbound(), 0) / model.getPrimalbound(), model.getSolvingTime()
