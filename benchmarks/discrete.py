"""The published problems with candidates, and their optima. The formats are OR-Library's and Lorena's."""

import numpy as np
from common import DATA, records
from scipy.sparse.csgraph import shortest_path

import weberkit as wk

FOLDER = DATA / "public" / "discrete"


def _numbers(*parts: str) -> np.ndarray:
    return np.array(FOLDER.joinpath(*parts).read_text().split(), float)


def orlib_optima(start: str) -> dict[str, float]:
    rows = records(FOLDER / "orlib" / "optima.csv")
    return {row["instance"]: float(row["upper"]) for row in rows if row["instance"].startswith(start)}


def capacitated_optima(start: str) -> dict[str, float]:
    rows = records(FOLDER / "capacitated" / "optima.csv")
    return {row["instance"]: float(row["value"]) for row in rows if row["instance"].startswith(start)}


def pmed(name: str) -> wk.WeberProblem:
    """A p-median on the shortest paths of a graph. Of a repeated edge the last counts."""
    numbers = _numbers("orlib", f"{name}.txt").astype(int)
    points, _, count = numbers[:3]
    graph = np.zeros((points, points))
    for a, b, length in numbers[3:].reshape(-1, 3):
        graph[a - 1, b - 1] = graph[b - 1, a - 1] = length
    return wk.WeberProblem(facilities=int(count), distances=shortest_path(graph))


def cap(name: str) -> wk.WeberProblem:
    """Warehouses with capacities and fixed costs. The file has the cost of all of a customer's demand."""
    numbers = _numbers("orlib", f"{name}.txt")
    sites = int(numbers[0])
    capacity, fixed_cost = numbers[2 : 2 + 2 * sites].reshape(-1, 2).T
    customers = numbers[2 + 2 * sites :].reshape(-1, 1 + sites)
    demand, costs = customers[:, 0], customers[:, 1:].T
    candidates = wk.Candidates(fixed_cost=fixed_cost, capacity=capacity)
    return wk.WeberProblem(None, demand, facilities="auto", candidates=candidates, distances=costs / demand)


def floored_distances(xy: np.ndarray) -> np.ndarray:
    return np.floor(np.hypot(*(axis[:, None] - axis for axis in xy.T)))


def capacitated_free(name: str) -> wk.WeberProblem:
    """The same points, demands and capacity, with free locations. Customers may be split, and pay by the unit."""
    row = next(row for row in records(FOLDER / "capacitated" / "optima.csv") if row["instance"] == name)
    points = _numbers("capacitated", row["file"])[2:].reshape(-1, 4)
    return wk.WeberProblem(points[:, :2], points[:, 3], float(row["capacity"]), facilities=int(row["p"]))


def capacitated_median(name: str) -> wk.WeberProblem:
    """Each customer has a single source, and the cost is the plain sum of the distances."""
    row = next(row for row in records(FOLDER / "capacitated" / "optima.csv") if row["instance"] == name)
    points = _numbers("capacitated", row["file"])[2:].reshape(-1, 4)
    xy, demand = points[:, :2], points[:, 3]
    return wk.WeberProblem(
        xy,
        demand,
        float(row["capacity"]),
        facilities=int(row["p"]),
        unit_cost=1 / demand,
        candidates="customers",
        distances=floored_distances(xy) if row["distances"] == "floor" else None,
        single_source=True,
    )
