"""Iterated search over sets of sites: a random change, the sizes that follow, and annealing to accept it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inner, kernel
from weberkit.engine.primitives import Stream, below, copy, stream_from, uniform
from weberkit.engine.runtime.control import Control
from weberkit.engine.siting_equilibrium import (
    SETTLE_PASSES,
    SETTLE_WORK,
    Market,
    most_sites,
    new_market,
    siting_solution,
)
from weberkit.heuristics.annealing import CoolingSchedule, Search, new_schedule, progress_of, tolerated_loss
from weberkit.heuristics.siting.batch_closing import close_in_batches, needs_batches
from weberkit.heuristics.siting.procedure_lb import thin_out
from weberkit.model.fields import Floats, Ints
from weberkit.model.siting import SitingProblem
from weberkit.model.solution import Solution


class SitingSearchParams(NamedTuple):
    moves: int = 100  # in any run
    moves_per_swap: int = 10  # for each pair of a center and an open site
    temperature: float = 0.02  # the loss that is tolerated at first, as a share of the value
    add: float = 0.3  # a new site joins the others, and replaces none
    last_change: float = 0.55  # a move ends after each change with this chance


_PARAMS = SitingSearchParams()
_BEST, _CURRENT, _TRIAL = range(3)


@inner
def _perturb(candidates: Ints, sites: Ints, count: int, stream: Stream) -> int:
    """Swap some of ``sites[:count]`` for closed ``candidates``, or open more. Returns their new number."""
    while True:
        site = candidates[below(stream, len(candidates))]
        draw, is_open = uniform(stream), False
        for n in range(count):
            is_open |= sites[n] == site
        if not is_open and draw < _PARAMS.add and count < len(sites):
            sites[count] = site
            count += 1
        elif not is_open:
            sites[below(stream, count)] = site
        if uniform(stream) < _PARAMS.last_change:
            return count


@kernel
def _anneal(
    market: Market, candidates: Ints, sets: Ints, count: int, sizes: Floats, stream: Stream, schedule: CoolingSchedule
) -> int:
    """Improve the first ``count`` sites of ``sets[_BEST]`` [S]. Returns their number, and fills ``sizes`` [S].

    At first those are the start's, or 0 where they are not known. Overwrites the other two ``sets`` and the
    market's scratch.
    """
    best, current, trial = sets[_BEST], sets[_CURRENT], sets[_TRIAL]
    copy(current, best)
    highest = value = work = 0.0
    best_count = count
    for move in range(schedule.moves):  # the first settles the start, and is never left out
        progress = progress_of(schedule, move, work) if move > 0 else 0.0
        if progress >= 1.0:
            break
        copy(trial, current)
        opened = _perturb(candidates, trial, count, stream) if move > 0 else count
        for n in range(opened):
            market.size[n] = max(value / opened if move > 0 else sizes[n], market.min_size)
        left, total = thin_out(market, trial, opened)
        settled = 1 + opened - left
        work += SETTLE_WORK * settled * opened * (opened + SETTLE_PASSES) * (len(market.total_attraction) + opened)
        if total > value - tolerated_loss(stream, schedule.temperature * highest, progress):
            copy(current, trial)
            count, value = left, total
            if value > highest:
                copy(best, trial)
                copy(sizes, market.size)
                best_count, highest = left, value
    return best_count


@dataclass(frozen=True)
class SitingSearch(Search):
    def __call__(self, problem: SitingProblem, rng: np.random.Generator) -> Solution:
        problem.require_feasible()
        candidates, room = problem.candidates, most_sites(problem)
        start = rng.permutation(candidates)[: rng.integers(room // 2, room) + 1]
        known = self.parents[0].sizes if self.parents else None
        if known is not None:
            start = np.flatnonzero(known)
        sets, sizes = np.zeros((_TRIAL + 1, room), np.int64), np.zeros(room)
        if needs_batches(problem, len(start)):
            if known is None:
                start, start_sizes = close_in_batches(problem, start, Control.current())
            else:
                start_sizes = known[start]
            sizes[: len(start)] = start_sizes
        sets[_BEST, : len(start)] = start
        schedule = new_schedule(1 + self.moves, self.work, _PARAMS.temperature)
        count = _anneal(new_market(problem, room), candidates, sets, len(start), sizes, stream_from(rng), schedule)
        return siting_solution(problem, sets[_BEST, :count], sizes[:count])


def siting_search(problem: SitingProblem, work: float) -> SitingSearch:
    """Size the search by the number of swaps between an open site and a center."""
    swaps = len(problem.xy) * most_sites(problem)
    return SitingSearch(moves=_PARAMS.moves + _PARAMS.moves_per_swap * swaps, work=work)
