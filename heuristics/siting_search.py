"""Iterated search over sets of sites, and the paper's Procedure LB."""

from dataclasses import dataclass

import numpy as np

from weberkit.heuristics.annealing import tolerated
from weberkit.model.compiled import inner, kernel
from weberkit.model.control import Control
from weberkit.model.equilibrium import Market, most_sites, new_market, settle, siting_solution
from weberkit.model.fields import Floats, Ints
from weberkit.model.primitives import Stream, below, copy, stream_from, uniform
from weberkit.model.siting import SitingProblem
from weberkit.model.solution import Solution


@kernel
def thin_out(market: Market, sites: Ints, count: int) -> tuple[int, float]:
    """Close the smallest of ``sites[:count]`` until the rest are a solution: (sites left, total size)."""
    while True:
        total = settle(market, sites[:count])
        if total > 0.0 or count == 1:
            return count, total
        smallest = 0
        for n in range(count):
            if market.size[n] < market.size[smallest]:
                smallest = n
        count -= 1
        sites[smallest], market.size[smallest] = sites[count], market.size[count]
        for n in range(count):
            market.size[n] = max(market.size[n], market.min_size)


@inner
def _perturb(candidates: Ints, sites: Ints, count: int, stream: Stream) -> int:
    """Swap one or more sites for closed ones, or open one more."""
    while True:
        site, draw, is_open = candidates[below(stream, len(candidates))], uniform(stream), False
        for n in range(count):
            is_open |= sites[n] == site
        if not is_open and draw < 0.3 and count < len(sites):
            sites[count] = site
            count += 1
        elif not is_open:
            sites[below(stream, count)] = site
        if uniform(stream) < 0.55:
            return count


@kernel
def _anneal(
    market: Market,
    candidates: Ints,
    sets: Ints,
    count: int,
    sizes: Floats,
    stream: Stream,
    moves: int,
    work: float,
    stop: Ints,
) -> int:
    """Improve the first ``count`` sites of ``sets[0]``. Returns their number, and fills ``sizes``."""
    best, current, trial = sets[0], sets[1], sets[2]
    copy(current, best)
    highest = value = spent = 0.0
    kept = count
    for move in range(moves + 1):
        progress = max(move / (moves + 1), spent / work)
        if move > 0 and (progress >= 1.0 or stop[0] != 0):
            break
        copy(trial, current)
        size = _perturb(candidates, trial, count, stream) if move > 0 else count
        for n in range(size):
            market.size[n] = max(value / size, market.min_size)
        left, total = thin_out(market, trial, size)
        spent += 12.0 * (1 + size - left) * size * (size + 4) * (len(market.total_pull) + size)
        if total > value - tolerated(stream, 0.02 * highest, progress):
            copy(current, trial)
            count, value = left, total
            if value > highest:
                copy(best, trial)
                copy(sizes, market.size)
                kept, highest = left, value
    return kept


@dataclass(frozen=True)
class SitingSearch:
    """One run of at most ``moves`` moves and ``work`` reference nanoseconds, from the first parent if any."""

    moves: int
    work: float
    parents: tuple[Solution, ...] = ()

    releases_gil = True

    def __call__(self, problem: SitingProblem, rng: np.random.Generator) -> Solution:
        problem.require_feasible()
        candidates, room = problem.candidates, most_sites(problem)
        start = rng.permutation(candidates)[: rng.integers(room // 2, room) + 1]
        if self.parents and self.parents[0].sizes is not None:
            start = np.flatnonzero(self.parents[0].sizes)
        sets, sizes = np.zeros((3, room), np.int64), np.empty(room)
        sets[0, : len(start)] = start
        limits = self.moves, self.work, Control.current().flag
        count = _anneal(new_market(problem, room), candidates, sets, len(start), sizes, stream_from(rng), *limits)
        return siting_solution(problem, sets[0, :count], sizes[:count])


def procedure_lb(problem: SitingProblem, sites: Ints | None = None) -> Solution:
    """A solution by Procedure LB (Fernandes et al., section 5): a lower bound on the optimum.

    All sites compete, or the given ones; the V largest stay; then the smallest closes until each
    reaches ``min_size``. The paper's KKT points are equilibria here. The result is never worse than
    the best single site (Proposition 4.1).
    """
    problem.require_feasible()
    candidates = problem.candidates
    alone = problem.reach[candidates].sum(axis=1)
    single = siting_solution(problem, candidates[[alone.argmax()]], alone[[alone.argmax()]])
    sites = candidates if sites is None else np.intersect1d(sites, candidates)
    if len(sites) == 0:
        return single
    reach, appeal, size = problem.reach[sites], problem.appeal[sites], np.ones(len(sites))
    for _ in range(100):  # this iteration, unlike Newton's, lets sites die out
        size *= (reach * appeal) @ (1 / (size @ appeal))
    largest = np.argsort(-size)[: most_sites(problem)]
    market, sites = new_market(problem, len(largest)), sites[largest]
    market.size[:] = np.maximum(size[largest], problem.min_size)
    count, total = thin_out(market, sites, len(sites))
    return siting_solution(problem, sites[:count], market.size[:count]) if total > single.objective else single
