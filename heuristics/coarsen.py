"""A small stand-in for a problem with very many customers, on which moves are cheap."""

import heapq
import threading

import numpy as np

from weberkit.model.geometry import embed, flatten
from weberkit.model.weber import WeberProblem

_lock = threading.Lock()


def coarse_size(problem: WeberProblem) -> int:
    """How many customers :func:`coarsened` leaves. Costs or links per customer rule merging out."""
    facilities, customers, _ = problem.shape
    size = max(800, 12 * facilities) if problem.capacitated else max(2000, 25 * facilities)
    mergeable = problem.unit_cost.shape[1] == 1 and len(problem.binding_links) == 0
    return size if mergeable and customers > 2 * size else customers


def coarsened(problem: WeberProblem) -> WeberProblem:
    """The problem with nearby customers merged at their centre of gravity, or itself if it is small."""
    if coarse_size(problem) == len(problem.xy) or not problem.demand.any():
        return problem
    with _lock:
        if "_coarse" not in vars(problem):
            vars(problem)["_coarse"] = _merge(problem, coarse_size(problem))
    return vars(problem)["_coarse"]


def _merge(problem: WeberProblem, size: int) -> WeberProblem:
    """Keep halving the cluster whose demand lies furthest from its centre."""
    points, weight = embed(problem.xy, problem.metric), problem.demand.sum(axis=1)

    def cluster(members: np.ndarray) -> tuple[float, int, np.ndarray, np.ndarray, np.ndarray]:
        mass, own = weight[members], points[members]
        centre = mass @ own / mass.sum()
        spread = mass @ (own - centre) ** 2
        side = own[:, spread.argmax()] > centre[spread.argmax()]
        error = np.sqrt(spread.sum() * mass.sum()) if side.any() and not side.all() else 0.0
        return -error, members[0], members, centre, side

    heap = [cluster(np.flatnonzero(weight))]
    while len(heap) < size and heap[0][0] < 0:
        _, _, members, _, side = heapq.heappop(heap)
        heapq.heappush(heap, cluster(members[side]))
        heapq.heappush(heap, cluster(members[~side]))
    return WeberProblem(
        flatten(np.array([item[3] for item in heap]), problem.metric),
        np.array([problem.demand[item[2]].sum(axis=0) for item in heap]),
        problem.capacity,
        norm=problem.norm,
        geographic=problem.geographic,
        fixed=problem.fixed,
    )
