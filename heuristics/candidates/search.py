"""Iterated search among candidates: a few nearby sites are forced open, a descent follows, and annealing accepts."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weberkit.engine.candidates.instance import ANY_COUNT, Choice, length_to, selection_of, solution_with
from weberkit.engine.geometry import distance, point_at
from weberkit.engine.jit.decorators import inner, kernel
from weberkit.engine.primitives import Stream, below, fill, stream_from, uniform
from weberkit.engine.runtime.control import Control
from weberkit.heuristics.annealing import CoolingSchedule, Search, new_schedule, progress_of, tolerated_loss
from weberkit.heuristics.candidates.descent import Scratch, best_exchange, descend, exchange, new_scratch
from weberkit.heuristics.candidates.plan import NOWHERE, Plan, copy_plan, empty_plan, evaluate, open_site
from weberkit.model.fields import Ints
from weberkit.model.solution import Solution
from weberkit.model.weber import WeberProblem


class CandidateSearchParams(NamedTuple):
    moves: int = 20  # in any run
    moves_per_facility: int = 20
    temperature: float = 0.01  # the loss that is tolerated at first, in mean costs of one facility
    most_forced: int = 3  # sites in one move
    window: float = 2.0  # they lie within so many facilities' worth of candidates, in block order
    alone: float = 0.5  # where the count is free, the chance that a forced site replaces none
    failed_draws: int = 5  # that end the first plan, where the count is free
    longest_descent: float = 10.0  # as a multiple of a run's work


_PARAMS = CandidateSearchParams()


@inner
def _drawn_site(choice: Choice, plan: Plan, stream: Stream) -> int:
    """The closed site nearest to a customer who is drawn in proportion to its cost; NOWHERE if all are open."""
    total = 0.0
    for j in range(len(choice.weight)):
        total += choice.weight[j] * plan.to_home[j]
    left, drawn = uniform(stream) * total, 0
    while drawn + 1 < len(choice.weight) and left >= choice.weight[drawn] * plan.to_home[drawn]:
        left -= choice.weight[drawn] * plan.to_home[drawn]
        drawn += 1
    nearest, shortest = NOWHERE, math.inf
    for site in range(len(plan.is_open)):
        length = length_to(choice, site, point_at(choice.sites.points, site), drawn)
        if length < shortest and not plan.is_open[site]:
            nearest, shortest = site, length
    plan.work[0] += len(plan.is_open) * choice.distance_work + 2 * len(choice.weight)
    return nearest


@inner
def _complete(choice: Choice, plan: Plan, scratch: Scratch, stream: Stream) -> None:
    """Open sites up to the count; where that is free, for as long as those drawn gain."""
    while plan.size[0] < max(choice.facilities, 1):
        open_site(choice, plan, _drawn_site(choice, plan, stream))
    evaluate(choice, plan)
    failures = 0
    while choice.facilities == ANY_COUNT and failures < _PARAMS.failed_draws and scratch.stop[0] == 0:
        site = _drawn_site(choice, plan, stream)
        if site == NOWHERE:
            return
        change, closing = best_exchange(choice, plan, scratch, site)
        if change < 0.0 and closing == NOWHERE:
            exchange(choice, plan, scratch, site, closing)
            failures = 0
        else:
            failures += 1


@inner
def _perturb(choice: Choice, plan: Plan, scratch: Scratch, stream: Stream) -> int:
    """Force a few nearby sites open. Returns the last that closed for them, or NOWHERE."""
    sites = len(plan.is_open)
    window = min(sites, int(_PARAMS.window * sites / plan.size[0]) + 1)
    first, closed = below(stream, sites), NOWHERE
    for _ in range(1 + below(stream, _PARAMS.most_forced)):
        site = (first + below(stream, window)) % sites
        if plan.is_open[site]:
            continue
        change, closing = best_exchange(choice, plan, scratch, site)
        if choice.facilities == ANY_COUNT and closing == NOWHERE and uniform(stream) > _PARAMS.alone:
            closing = _nearest_new_site(choice, plan, site)
        if change < math.inf:
            exchange(choice, plan, scratch, site, closing)
            closed = closing
    return closed


@inner
def _nearest_new_site(choice: Choice, plan: Plan, site: int) -> int:
    """The open site nearest to this one that may close; NOWHERE if there is none."""
    point, nearest, shortest = point_at(choice.sites.points, site), NOWHERE, math.inf
    for other in plan.opened[: plan.size[0]]:
        length = distance(choice.norm, point, point_at(choice.sites.points, other))
        if length < shortest and not choice.is_existing[other]:
            nearest, shortest = other, length
    return nearest


@kernel
def _anneal(
    choice: Choice,
    plans: tuple[Plan, Plan, Plan],
    scratch: Scratch,
    start: Ints,
    stream: Stream,
    schedule: CoolingSchedule,
) -> None:
    """Fill the first of the empty ``plans`` with the best that follows from the sites ``start``.

    Overwrites the other two, and ``scratch``.
    """
    best, current, trial = plans
    for site in start:
        open_site(choice, best, site)
    _complete(choice, best, scratch, stream)
    fill(scratch.is_due, True)
    descent_work = _PARAMS.longest_descent * schedule.work
    descend(choice, best, scratch, NOWHERE, descent_work)
    copy_plan(current, best)
    for move in range(schedule.moves):
        progress = progress_of(schedule, move, best.work[0])
        if progress >= 1.0 or best.cost[0] == 0.0:
            break
        copy_plan(trial, current)
        fill(scratch.is_due, False)
        descend(choice, trial, scratch, _perturb(choice, trial, scratch, stream), best.work[0] + descent_work)
        temperature = schedule.temperature * best.cost[0] / best.size[0]
        if trial.cost[0] < current.cost[0] + tolerated_loss(stream, temperature, progress):
            copy_plan(current, trial)
            if current.cost[0] < best.cost[0]:
                copy_plan(best, current)
    if schedule.moves > 0:  # a change may have made room for a swap far away
        fill(scratch.is_due, True)
        descend(choice, best, scratch, NOWHERE, best.work[0] + schedule.work)


@dataclass(frozen=True)
class CandidateSearch(Search):
    def __call__(self, problem: WeberProblem, rng: np.random.Generator) -> Solution:
        selection = selection_of(problem)
        return self.improve(problem, selection.sites_of(self.parents[0]) if self.parents else selection.existing, rng)

    def improve(self, problem: WeberProblem, sites: Ints, rng: np.random.Generator) -> Solution:
        """Search from these distinct sites in block order. They include the existing ones, and may be too few."""
        choice, work = selection_of(problem).choice, np.zeros(1)
        best, current, trial = (empty_plan(choice, work) for _ in range(3))
        scratch = new_scratch(choice, Control.current().flag)
        schedule = new_schedule(self.moves, self.work, _PARAMS.temperature)
        _anneal(choice, (best, current, trial), scratch, np.array(sites), stream_from(rng), schedule)
        return solution_with(problem, best.opened[: best.size[0]], best.home)


def candidate_search(problem: WeberProblem, work: float) -> CandidateSearch:
    """Size the search. A count that is free is taken to be the root of the number of candidates."""
    assert problem.candidates is not None
    count = math.isqrt(len(problem.candidates.xy)) if problem.chooses_count else len(problem.capacity)
    return CandidateSearch(moves=_PARAMS.moves + _PARAMS.moves_per_facility * count, work=work)
