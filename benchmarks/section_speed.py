"""MCALA starts per second beside SciPy and POT, and what a second worker adds."""

import time
from collections.abc import Callable, Iterator

import numpy as np
import peers
from common import Tables, instance, table
from threadpoolctl import threadpool_limits

import weberkit as wk
from weberkit.heuristics import MCALA, DiscreteApproximation, multi_start


def _rate(start: Callable[[np.random.Generator], object], seconds: float = 4.0) -> float:
    rng, count = np.random.default_rng(0), 0
    start(rng)
    began = time.perf_counter()
    while (spent := time.perf_counter() - began) < seconds or count < 3:
        start(rng)
        count += 1
    return count / spent


def _compare(name: str, problem: wk.WeberProblem) -> list[str]:
    ours, row = _rate(lambda rng: MCALA()(problem, rng)), []
    for make in (peers.scipy_allocator, peers.pot_allocator):
        if make is peers.pot_allocator and problem.link_capacity is not None:
            row += ["cannot", ""]
            continue
        allocate = make(problem)
        rate = _rate(lambda rng, allocate=allocate: peers.alternate(problem, allocate, rng))
        row += [f"{rate:.3g}", f"{ours / rate:.1f}x"]
    return [name, f"{ours:,.0f}", *row]


def _workers() -> Iterator[list[str]]:
    for name in ("weber-10x100-flat", "weber-5x30x3", "weber-20x150"):
        problem = wk.read(instance(name))
        runs, seconds = int(10 * _rate(lambda rng, problem=problem: MCALA()(problem, rng), 1)), []
        for workers in (1, 2):
            began = time.perf_counter()
            multi_start(problem, MCALA(), runs, workers=workers)
            seconds.append(time.perf_counter() - began)
        yield [name, f"{runs:,}", f"{seconds[0]:.1f} s", f"{seconds[1]:.1f} s", f"{seconds[0] / seconds[1]:.2f}x"]


def run() -> Tables:
    problems = {name: wk.read(instance(name)) for name in ("weber-5x30", "weber-10x100-flat", "weber-5x30x3")}
    problems["25x1000, flat, seed 1"] = wk.generate_weber(25, 1000, flat=True, seed=1)
    with threadpool_limits(1):
        starts = table(
            "instance | weberkit | SciPy `linprog` loop | ratio | POT `emd` loop | ratio",
            (_compare(*item) for item in problems.items()),
        )
    seconds = 1 / _rate(lambda rng: DiscreteApproximation()(problems["weber-10x100-flat"], rng))
    return {
        "starts": starts + f"\n\nOne run of discrete approximation on weber-10x100-flat takes {seconds:.1f} s.",
        "workers": table("instance | MCALA runs | 1 worker | 2 workers | ratio", _workers()),
    }
