"""The siting equilibrium: the sizes at which a set of open sites attracts just its own size."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, inner, kernel
from weberkit.engine.primitives import add_multiple, copy, fill, sum_of
from weberkit.engine.runtime.control import Control
from weberkit.model.fields import Floats, Ints
from weberkit.model.siting import SitingProblem
from weberkit.model.solution import FLOW, Solution, positive_records
from weberkit.model.tolerances import DUST, PLAN, SLACK, TINY

SETTLED = 1e-12  # the largest error in a log size at an equilibrium: what sums over the centers can reach
_MOST_STEPS = 60
LONGEST_STEP = 1.5  # of Newton's method, in a log size
_DYING = 1e-3  # a site below this share of the minimum size will not come back
_SINGULAR = 1e-13  # a pivot of the Newton system, whose entries are at most 1
_BRIEF = 50_000  # sites squared times centers
NO_SOLUTION = -1.0

# Settling S sites takes SETTLE_WORK * S * (S + SETTLE_PASSES) reference nanoseconds for each center.
SETTLE_WORK, SETTLE_PASSES = 12.0, 4


class Market(NamedTuple):
    """A siting problem with J centers as compiled code reads it, and scratch for up to S open sites.

    Kernels take ``sites``, the open ones. The arrays of length S follow their order.
    """

    reach: Floats  # [J][J]
    appeal: Floats  # [J][J]
    min_size: float
    size: Floats  # [S]
    drawn: Floats  # [S]: what each site attracts at given sizes
    trial: Floats  # [S]: Newton's next sizes
    total_attraction: Floats  # [J]: the sum of size x appeal
    system: Floats  # [S][S + 1]: Newton's equations
    stop: Ints  # [1]: the control's flag


def most_sites(problem: SitingProblem) -> int:
    """Return a limit on the number of open sites: the paper's V, with the best reach for the potential demand."""
    total = problem.reach.max(axis=0).sum()
    return int(min(len(problem.candidates), total / problem.min_size * (1 + SLACK)))


def new_market(problem: SitingProblem, sites: int) -> Market:
    return Market(
        reach=problem.reach.copy(),
        appeal=problem.appeal.copy(),
        min_size=problem.min_size * (1 - DUST),
        size=np.empty(sites),
        drawn=np.empty(sites),
        trial=np.empty(sites),
        total_attraction=np.empty(len(problem.xy)),
        system=np.empty((sites, sites + 1)),
        stop=Control.current().flag,
    )


@inline
def gives_up(market: Market, sites: int) -> bool:
    """Whether the job has stopped, and so many sites would take long to settle."""
    return market.stop[0] != 0 and sites * sites * len(market.total_attraction) > _BRIEF


@inner
def _attract(market: Market, sites: Ints, size: Floats) -> float:
    """Overwrite ``total_attraction`` and ``drawn`` for these sizes. Returns the largest error in a log size."""
    total, error = market.total_attraction, 0.0
    fill(total, 0.0)
    for n in range(len(sites)):
        add_multiple(total, size[n], market.appeal[sites[n]])
    for n in range(len(sites)):
        appeal, reach, rate = market.appeal[sites[n]], market.reach[sites[n]], TINY
        for j in range(len(total)):
            rate += reach[j] * appeal[j] / total[j]
        market.drawn[n] = rate * size[n]
        error = max(error, abs(math.log(rate)))
    return error


@inner
def _eliminate(system: Floats, count: int) -> bool:
    """Solve a linear system in place, by Gauss-Jordan elimination with row pivoting.

    The solution replaces column ``count``. Returns False if the system is singular.
    """
    for c in range(count):
        best = c
        for r in range(c + 1, count):
            if abs(system[r, c]) > abs(system[best, c]):
                best = r
        pivot = system[best, c]
        if abs(pivot) < _SINGULAR:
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
    """Put Newton's next sizes, a step in their logarithms, into ``trial``. Overwrites ``system``."""
    count, size, total = len(sites), market.size, market.total_attraction
    for n in range(count):
        if gives_up(market, count):
            return False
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
        market.trial[n] = size[n] * math.exp(min(LONGEST_STEP, max(-LONGEST_STEP, market.system[n, count])))
    return True


@kernel
def settle(market: Market, sites: Ints) -> float:
    """Solve for ``market.size``, starting from it. Returns the total, or NO_SOLUTION. Overwrites all scratch.

    There is none if a site falls below the minimum size or dies out; the sizes then show which. Nor is there if
    it gives up. A solution is exact to rounding, but nothing says that it is the only one for these sites.
    """
    count, size = len(sites), market.size
    if count == 1:  # without rivals a site gets all that it reaches
        size[0] = sum_of(market.reach[sites[0]])
        return size[0] if size[0] >= market.min_size * (1.0 - PLAN) else NO_SOLUTION
    for _ in range(_MOST_STEPS):
        error = _attract(market, sites, size)
        smallest, total = math.inf, 0.0
        for n in range(count):
            smallest, total = min(smallest, size[n]), total + size[n]
        if error < SETTLED:
            return total if smallest >= market.min_size else NO_SOLUTION
        if smallest < _DYING * market.min_size or gives_up(market, count):
            break
        if _newton_trial(market, sites) and _attract(market, sites, market.trial) < error:
            copy(size, market.trial[:count])
        else:
            _attract(market, sites, size)
            copy(size, market.drawn[:count])
    return NO_SOLUTION


def siting_solution(problem: SitingProblem, sites: Ints, size: Floats) -> Solution:
    """The solution with these sizes, and the demand that each facility draws from each center."""
    sizes = np.zeros(len(problem.xy))
    sizes[sites] = size
    sites = np.sort(sites)
    attraction = sizes[sites, None] * problem.appeal[sites]
    drawn = problem.reach[sites] * attraction / attraction.sum(axis=0) / problem.theta
    flows = positive_records(FLOW, drawn[:, :, None])
    return Solution(objective=float(sizes.sum()), locations=problem.xy[sites], flows=flows, sizes=sizes)
