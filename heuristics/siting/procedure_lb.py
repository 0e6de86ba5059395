"""Procedure LB of Fernandes, Júdice, Sherali and Antunes (section 5): close the smallest site until all are viable."""

import numpy as np

from weberkit.engine.jit.decorators import kernel
from weberkit.engine.siting_equilibrium import (
    NO_SOLUTION,
    Market,
    gives_up,
    most_sites,
    new_market,
    settle,
    siting_solution,
)
from weberkit.model.fields import Ints
from weberkit.model.siting import SitingProblem
from weberkit.model.solution import Solution

_COMPETITION_STEPS = 100  # enough to rank the sites, which is all they are for


@kernel
def thin_out(market: Market, sites: Ints, count: int) -> tuple[int, float]:
    """Close the smallest of ``sites[:count]`` until the rest are a solution: (sites left, total size).

    It starts from ``market.size``. Overwrites ``sites`` and the market's scratch.
    """
    while True:
        total = settle(market, sites[:count])
        if total != NO_SOLUTION or count == 1:
            return count, total
        if gives_up(market, count):  # one site alone needs no settling
            count = 1
            continue
        smallest = 0
        for n in range(count):
            if market.size[n] < market.size[smallest]:
                smallest = n
        count -= 1
        sites[smallest] = sites[count]
        market.size[smallest] = market.size[count]
        for n in range(count):
            market.size[n] = max(market.size[n], market.min_size)


def procedure_lb(problem: SitingProblem, sites: Ints | None = None) -> Solution:
    """A solution by Procedure LB: a lower bound on the optimum.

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
    draw = reach * appeal
    for _ in range(_COMPETITION_STEPS):  # this iteration, unlike Newton's, lets sites die out
        size *= draw @ (1 / (size @ appeal))
    largest = np.argsort(-size)[: most_sites(problem)]
    market, sites = new_market(problem, len(largest)), sites[largest]
    market.size[:] = np.maximum(size[largest], problem.min_size)
    count, total = thin_out(market, sites, len(sites))
    return siting_solution(problem, sites[:count], market.size[:count]) if total > single.objective else single
