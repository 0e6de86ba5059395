"""Heuristics from OR-Tools, NetworkX, scikit-learn and SciPy, on problems that are solved exactly here."""

import itertools
from functools import partial

import numpy as np

from corpus.sample import Sample, draw


def _shortest_tour(distance: np.ndarray) -> float:
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    arcs = [(a, b, model.new_bool_var("")) for a, b in itertools.permutations(range(len(distance)), 2)]
    model.add_circuit(arcs)
    model.minimize(sum(int(distance[a, b]) * used for a, b, used in arcs))
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    assert solver.solve(model) == cp_model.OPTIMAL
    return solver.objective_value


def _routing(distance: np.ndarray, first: str, improvements: int, rng: np.random.Generator) -> float:
    """OR-Tools is deterministic, so each run numbers the cities anew."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    order = rng.permutation(len(distance))
    manager = pywrapcp.RoutingIndexManager(len(distance), 1, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(distance[np.ix_(order, order)].tolist()))
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = getattr(routing_enums_pb2.FirstSolutionStrategy, first)
    parameters.solution_limit = 1 + improvements
    return model.SolveWithParameters(parameters).ObjectiveValue()


def _tours(cities: int, seed: int) -> list[Sample]:
    xy = np.random.default_rng([cities, seed]).uniform(0, 1000, (cities, 2))
    distance = np.linalg.norm(xy[:, None] - xy, axis=2).round().astype(int)
    runs = {
        "OR-Tools routing, nearest neighbour": partial(_routing, distance, "PATH_CHEAPEST_ARC", 0),
        "OR-Tools routing, descent": partial(_routing, distance, "PATH_CHEAPEST_ARC", 1000),
    }
    optimum, instance = _shortest_tour(distance), f"tour of {cities}, seed {seed}"
    return [Sample("OR-Tools routing", name, instance, optimum, draw(run, seed)) for name, run in runs.items()]


def _least_squares_on_a_line(x: np.ndarray, clusters: int) -> float:
    """Optimal clusters on a line are intervals, so dynamic programming finds them."""
    x = np.sort(x)
    sums, squares = np.append(0, np.cumsum(x)), np.append(0, np.cumsum(x**2))
    size = np.arange(len(sums)) - np.arange(len(sums))[:, None]
    within = squares - squares[:, None] - (sums - sums[:, None]) ** 2 / np.maximum(size, 1)
    within[size <= 0] = np.inf
    best = within[0]
    for _ in range(clusters - 1):
        best = (best[:, None] + within).min(axis=0)
    return float(best[-1])


def _clusters(points: int, clusters: int, seed: int) -> list[Sample]:
    from sklearn.cluster import KMeans

    rng = np.random.default_rng([points, clusters, seed])
    x = rng.choice(rng.uniform(0, 100, 12), points) + rng.normal(0, 3, points)

    def run(start: str, rng: np.random.Generator) -> float:
        return KMeans(clusters, init=start, n_init=1, tol=0, random_state=rng.integers(2**31)).fit(x[:, None]).inertia_

    optimum, instance = _least_squares_on_a_line(x, clusters), f"{clusters} clusters of {points}, seed {seed}"
    return [
        Sample("k-means", f"k-means, {start} start", instance, optimum, draw(partial(run, start), seed))
        for start in ("random", "k-means++")
    ]


def _largest_cut(weight: np.ndarray) -> float:
    """By enumeration: every side of one half of the nodes against every side of the other."""
    half = len(weight) // 2
    left, right = (np.array(list(itertools.product((-1.0, 1.0), repeat=n))) for n in (half, len(weight) - half))
    within_left = np.einsum("ai,ij,aj->a", left, weight[:half, :half], left)
    within_right = np.einsum("ai,ij,aj->a", right, weight[half:, half:], right)
    agreement = within_left[:, None] + within_right + 2 * left @ weight[:half, half:] @ right.T
    return float(weight.sum() - agreement.min()) / 4


def _cuts(nodes: int, seed: int) -> list[Sample]:
    import networkx as nx

    rng = np.random.default_rng([nodes, seed])
    upper = np.triu(rng.integers(1, 20, (nodes, nodes)) * (rng.random((nodes, nodes)) < 0.3), 1)
    graph = nx.from_numpy_array(upper + upper.T)

    def run(rng: np.random.Generator) -> float:
        start = set(np.flatnonzero(rng.random(nodes) < 0.5).tolist())
        return nx.approximation.one_exchange(graph, start, seed=int(rng.integers(2**31)), weight="weight")[0]

    name, optimum = "NetworkX cut by exchange", _largest_cut(upper + upper.T)
    return [Sample(name, name, f"cut of {nodes}, seed {seed}", optimum, draw(run, seed), maximize=True)]


def _assignments(rows: int, columns: int, seed: int) -> list[Sample]:
    """Flows that fall as the distance on a grid rises. By the rearrangement inequality that layout is optimal."""
    from scipy.optimize import quadratic_assignment

    rng = np.random.default_rng([rows, columns, seed])
    cells = np.array(list(itertools.product(range(rows), range(columns))))
    distance = np.abs(cells[:, None] - cells).sum(axis=2)
    pairs, flow = np.triu_indices(len(cells), 1), np.zeros(distance.shape)
    nearest_first = np.argsort(distance[pairs] + rng.random(len(pairs[0])))
    flow[pairs[0][nearest_first], pairs[1][nearest_first]] = np.sort(rng.geometric(0.3, len(nearest_first)) - 1)[::-1]
    flow += flow.T

    def run(rng: np.random.Generator) -> float:
        return quadratic_assignment(flow, distance, options={"P0": "randomized", "rng": rng, "maxiter": 5}).fun

    name, instance = "SciPy's FAQ assignment", f"grid of {rows} x {columns}, seed {seed}"
    return [Sample(name, name, instance, float((flow * distance).sum()), draw(run, seed))]


def _colourings(nodes: int, colours: int, seed: int) -> list[Sample]:
    """Edges join only different planted colours, and a clique has one node of each: so that many are optimal."""
    import networkx as nx

    rng = np.random.default_rng([nodes, colours, seed])
    planted = np.arange(nodes) % colours
    joined = (rng.random((nodes, nodes)) < 0.25) & (planted[:, None] != planted)
    joined[:colours, :colours] = True
    edges = np.argwhere(np.triu(joined, 1))

    def run(rng: np.random.Generator) -> float:
        graph = nx.empty_graph(nodes)
        graph.add_edges_from(rng.permutation(nodes)[edges].tolist())
        return 1 + max(nx.greedy_color(graph, "largest_first", interchange=True).values())

    name, instance = "NetworkX greedy colouring", f"{colours} colours on {nodes}, seed {seed}"
    return [Sample(name, name, instance, colours, draw(run, seed))]


def _independent_sets(nodes: int, seed: int) -> list[Sample]:
    import networkx as nx

    graph = nx.gnp_random_graph(nodes, 0.25, seed)
    _, optimum = nx.max_weight_clique(nx.complement(graph), weight=None)
    values = draw(lambda rng: len(nx.maximal_independent_set(graph, seed=int(rng.integers(2**31)))), seed)
    name = "NetworkX independent set"
    return [Sample(name, name, f"graph of {nodes}, seed {seed}", optimum, values, maximize=True)]


JOBS = [
    *(partial(_tours, cities, seed) for cities in (20, 30, 40, 55) for seed in range(5)),
    *(partial(_clusters, n, k, seed) for n in (100, 600) for k in (5, 10, 20, 40) for seed in range(3)),
    *(partial(_cuts, nodes, seed) for nodes in (18, 24) for seed in range(8)),
    *(partial(_assignments, *grid, seed) for grid in ((4, 4), (4, 6), (5, 7), (6, 9)) for seed in range(6)),
    *(partial(_colourings, n, k, seed) for n in (40, 70) for k in (4, 7) for seed in range(4)),
    *(partial(_independent_sets, nodes, seed) for nodes in (30, 50, 70) for seed in range(6)),
]
