"""Where a general method and a special one can do the same job: what the special one buys."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
from common import Tables, table

import weberkit as wk
from weberkit.engine.jit.decorators import kernel
from weberkit.engine.runtime.control import Control
from weberkit.exact import free_locations
from weberkit.exact.candidates.branch_and_bound import choose_candidates, choose_under_rules
from weberkit.exact.lagrangian.box_search import search_boxes
from weberkit.exact.lagrangian.subproblem import SearchSettings, new_subproblem
from weberkit.exact.lagrangian.weber import WeberRelaxation
from weberkit.exact.tree import Tree
from weberkit.heuristics import MCALA, multi_start

SECONDS, GAP, MCALA_RUNS = 20, 1e-3, 200


def _seconds(step: Callable[[], object]) -> float:
    """The least of three tries, so that compiling does not count."""
    tries = []
    for _ in range(3):
        began = time.perf_counter()
        step()
        tries.append(time.perf_counter() - began)
    return min(tries)


def _plan(problem: wk.WeberProblem) -> wk.Solution:
    return wk.solve(problem, bound=False, runs=8).solution


def _proof(problem: wk.WeberProblem, plan: wk.Solution, method: Callable[[Tree], None]) -> str:
    """The time to the gap on one core, or the gap at the time limit."""
    tree = Tree(problem, plan, GAP, Control(SECONDS))
    tree.grow(method)
    return f"{tree.control.elapsed:.2f} s" if tree.gap_is_met else f"gap {1 - tree.bound / tree.value:.2%}"


def _prices() -> Iterator[list[str]]:
    for facilities, customers in ((4, 10), (5, 30), (5, 100), (5, 400)):
        problem = wk.generate_weber(facilities, customers, seed=1)
        plan, cells = _plan(problem), []
        for rows in (math.inf, 0):
            with mock.patch.object(free_locations, "ASCENT_ROWS", rows):
                cells.append(_proof(problem, plan, free_locations.solve_weber))
        yield ["prices: column generation, dual ascent", f"{facilities}x{customers}", *cells]


@kernel
def _search(sub: Any, box: Any, tolerance: float) -> float:
    return search_boxes(sub, 0, box, 0.0, tolerance, False)[0]


def _corners() -> Iterator[list[str]]:
    for customers in (30, 3_000):
        problem = wk.generate_weber(5, customers, seed=1)
        relaxation = WeberRelaxation(problem, MCALA()(problem, np.random.default_rng(0)))
        groups, cells = relaxation.arrays(relaxation.root), []
        for by_flows in (True, False):
            sub = new_subproblem(
                groups._replace(has_lower_limits=by_flows), relaxation.prices, SearchSettings(), Control().flag
            )
            seconds = _seconds(partial(_search, sub, tuple(groups.box[0]), 1e-5 * customers))
            cells.append(f"{1e3 * seconds:.2f} ms")
        yield ["a search over boxes: flows, dual knapsack", f"{customers:,} customers", *cells]


def _candidates() -> Iterator[list[str]]:
    for facilities, customers in ((20, 1_000), (20, 5_000), (5, 10_000)):
        xy = np.random.default_rng(1).uniform(0, 100, (customers, 2))
        problem = wk.WeberProblem(xy, facilities=facilities, candidates="customers")
        plan = _plan(problem)
        cells = [_proof(problem, plan, method) for method in (choose_under_rules, choose_candidates)]
        yield ["a p-median's bound: with rules, uncapacitated", f"{facilities}x{customers:,}", *cells]


def _allocation() -> Iterator[list[str]]:
    for facilities, customers in ((5, 30), (10, 200)):
        plain = wk.generate_weber(facilities, customers, seed=1, flat=True)
        links = np.full((facilities, customers), np.inf)
        links[0, 0] = plain.demand[0, 0] / 2  # one link that can bind takes the allocation to the general simplex
        linked = wk.WeberProblem(plain.xy, plain.demand, plain.capacity, link_capacity=links)
        times = [_seconds(lambda p=p: multi_start(p, MCALA(), MCALA_RUNS, workers=1)) for p in (linked, plain)]
        cells = [f"{1e3 * seconds / MCALA_RUNS:.2f} ms" for seconds in times]
        yield ["a run of MCALA: general simplex, transportation simplex", f"{facilities}x{customers}", *cells]


def run() -> Tables:
    rows = (row for pair in (_prices, _corners, _candidates, _allocation) for row in pair())
    return {"choices": table("job: general method, special method | size | general | special", rows)}
