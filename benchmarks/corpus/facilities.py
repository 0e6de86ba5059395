"""Our own heuristics at several efforts, on all three kinds of problem, against the exact solvers."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import weberkit as wk
from corpus.sample import RUNS, Sample
from weberkit.heuristics import MCALA, DiscreteApproximation, multi_start
from weberkit.heuristics.network.search import NetworkSearch
from weberkit.heuristics.siting.search import SitingSearch
from weberkit.heuristics.weber.search import WeberSearch

GAP = 1e-4  # a problem that is not proven to this within the node limit is left out
SEEDS = range(300, 304)


def _searches(name: str, search: type, *efforts: int) -> dict[tuple[str, str], Any]:
    return {(name, f"{name}, {moves} moves"): search(moves, math.inf) for moves in efforts}


WEBER = {("MCALA", "MCALA"): MCALA(), **_searches("Weber search", WeberSearch, 5, 60)}
WITH_DA = {**WEBER, ("discrete approximation",) * 2: DiscreteApproximation(node_limit=1, max_flows=600)}
NETWORK = _searches("network search", NetworkSearch, 0, 3, 15)
SITING = _searches("siting search", SitingSearch, 3, 20, 100)

# name: (generator, node limit, heuristics)
CLASSES: dict[str, tuple[Callable[..., Any], int, dict[tuple[str, str], Any]]] = {
    "weber 5x15": (partial(wk.generate_weber, 5, 15), 400, WITH_DA),
    "weber 5x30": (partial(wk.generate_weber, 5, 30), 400, WITH_DA),
    "weber 6x20, norm 1": (partial(wk.generate_weber, 6, 20, norm=1, spare=0.2), 400, WITH_DA),
    "weber 7x35": (partial(wk.generate_weber, 7, 35, spare=0.1), 300, WITH_DA),
    "weber 12x40, no capacities": (partial(wk.generate_weber, 12, 40, spare=None), 100, WEBER),
    "weber 15x80, flat": (partial(wk.generate_weber, 15, 80, spare=None, flat=True), 50, WEBER),
    "weber 30x150, flat": (partial(wk.generate_weber, 30, 150, spare=None, flat=True), 30, WEBER),
    "network 4x4": (partial(wk.generate_network, 4, 4), 1000, NETWORK),
    "network 6x6": (partial(wk.generate_network, 6, 6), 1000, NETWORK),
    "network 3x10": (partial(wk.generate_network, 3, 10), 1000, NETWORK),
    "network 8x8": (partial(wk.generate_network, 8, 8), 1000, NETWORK),
    "siting 20": (partial(wk.generate_siting, 20), 50_000, SITING),
    "siting 25": (partial(wk.generate_siting, 25, min_size=170), 50_000, SITING),
    "siting 30": (partial(wk.generate_siting, 30), 50_000, SITING),
    "siting 40": (partial(wk.generate_siting, 40), 50_000, SITING),
}


def _samples(name: str, seed: int) -> list[Sample]:
    generate, nodes, heuristics = CLASSES[name]
    problem = generate(seed=seed)
    exact = wk.solve_exact(problem, gap=GAP, node_limit=nodes, workers=1)
    if exact.status != "optimal":
        return []
    drawn = {key: multi_start(problem, run, RUNS, seed=seed, workers=1).values for key, run in heuristics.items()}
    better = max if problem.sense == "max" else min
    optimum = better(exact.objective, *map(better, drawn.values()))
    return [
        Sample(family, heuristic, f"{name}, seed {seed}", optimum, values.tolist(), maximize=problem.sense == "max")
        for (family, heuristic), values in drawn.items()
    ]


JOBS = [partial(_samples, name, seed) for name in CLASSES for seed in SEEDS]
