"""The siting equilibrium: the sizes at which a set of open sites attracts just its own size."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.model.compiled import inner, kernel
from weberkit.model.fields import Floats, Ints
from weberkit.model.primitives import fill
from weberkit.model.siting import SitingProblem
from weberkit.model.solution import FLOW, Solution, positive_records
from weberkit.model.tolerances import PLAN


class Market(NamedTuple):
    """A siting problem as compiled code reads it, and work space for up to ``len(size)`` open sites."""

    reach: Floats
    appeal: Floats
    min_size: float
    size: Floats
    drawn: Floats
    trial: Floats
    total_pull: Floats
    system: Floats


def most_sites(problem: SitingProblem) -> int:
    """No solution opens more: the paper's V, with the best reach in place of the potential demand."""
    total = problem.reach.max(axis=0).sum()
    return int(min(len(problem.candidates), total / problem.min_size * (1 + 1e-9)))


def new_market(problem: SitingProblem, sites: int) -> Market:
    arrays = problem.reach.copy(), problem.appeal.copy()
    work = np.empty(sites), np.empty(sites), np.empty(sites), np.empty(len(problem.xy))
    return Market(*arrays, problem.min_size * (1 - 1e-12), *work, np.empty((sites, sites + 1)))


@inner
def _attract(market: Market, sites: Ints, size: Floats) -> float:
    """Set ``drawn`` for these sizes. Returns the largest error in a log size."""
    total, error = market.total_pull, 0.0
    fill(total, 0.0)
    for n in range(len(sites)):
        appeal = market.appeal[sites[n]]
        for j in range(len(total)):
            total[j] += appeal[j] * size[n]
    for n in range(len(sites)):
        appeal, reach, rate = market.appeal[sites[n]], market.reach[sites[n]], 1e-300
        for j in range(len(total)):
            rate += reach[j] * appeal[j] / total[j]
        market.drawn[n] = rate * size[n]
        error = max(error, abs(math.log(rate)))
    return error


@inner
def _eliminate(system: Floats, count: int) -> bool:
    """Gauss-Jordan with row pivoting; the solution replaces column ``count``."""
    for c in range(count):
        best = c
        for r in range(c + 1, count):
            if abs(system[r, c]) > abs(system[best, c]):
                best = r
        pivot = system[best, c]
        if abs(pivot) < 1e-13:
            return False
        for at in range(c, count + 1):
            system[best, at], system[c, at] = system[c, at], system[best, at] / pivot
        for r in range(count):
            factor = system[r, c] if r != c else 0.0
            for at in range(c, count + 1):
                system[r, at] -= factor * system[c, at]
    return True


@inner
def _newton_trial(market: Market, sites: Ints) -> bool:
    """Put Newton's next sizes, a step in their logarithms, into ``trial``."""
    count, size, total = len(sites), market.size, market.total_pull
    for n in range(count):
        appeal, reach = market.appeal[sites[n]], market.reach[sites[n]]
        for m in range(count):
            rival, slope = market.appeal[sites[m]], 0.0
            for j in range(len(total)):
                slope += reach[j] * appeal[j] * rival[j] / (total[j] * total[j])
            market.system[n, m] = slope * size[m] * size[n] / market.drawn[n]
        market.system[n, count] = math.log(market.drawn[n] / size[n])
    if not _eliminate(market.system, count):
        return False
    for n in range(count):
        market.trial[n] = size[n] * math.exp(min(1.5, max(-1.5, market.system[n, count])))
    return True


@kernel
def settle(market: Market, sites: Ints) -> float:
    """Solve for ``market.size``, starting from it. Returns the total, or -1 if it is no solution.

    It is none if a site falls below the minimum size or dies out; the sizes then show which. A
    solution is exact to rounding, but nothing says that it is the only one for these sites.
    """
    count, size = len(sites), market.size
    if count == 1:  # without rivals a site gets all that it reaches
        size[0] = market.reach[sites[0]].sum()
        return size[0] if size[0] >= market.min_size * (1.0 - PLAN) else -1.0
    for _ in range(60):
        error = _attract(market, sites, size)
        smallest, total = math.inf, 0.0
        for n in range(count):
            smallest, total = min(smallest, size[n]), total + size[n]
        if error < 1e-12:
            return total if smallest >= market.min_size else -1.0
        if smallest < 1e-3 * market.min_size:
            break
        if _newton_trial(market, sites) and _attract(market, sites, market.trial) < error:
            source = market.trial
        else:
            _attract(market, sites, size)
            source = market.drawn
        for n in range(count):
            size[n] = source[n]
    return -1.0


def siting_solution(problem: SitingProblem, sites: Ints, size: Floats) -> Solution:
    """The solution with these sizes, and the demand that each facility draws from each center."""
    sizes = np.zeros(len(problem.xy))
    sizes[sites] = size
    sites = np.sort(sites)
    pull = sizes[sites, None] * problem.appeal[sites]
    drawn = problem.reach[sites] * pull / pull.sum(axis=0) / problem.theta
    return Solution(float(sizes.sum()), problem.xy[sites], positive_records(FLOW, drawn[:, :, None]), sizes=sizes)
