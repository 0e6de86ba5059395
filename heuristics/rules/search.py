"""The search under planners' rules: the size of a run, its room for facilities, and what it returns."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weberkit.engine.runtime.control import Control
from weberkit.engine.runtime.memo import kept_on_problem
from weberkit.heuristics.annealing import Search, new_schedule
from weberkit.heuristics.rules.anneal import Attempt, Options, anneal
from weberkit.model.errors import NoPlanError
from weberkit.model.feasibility import fewest_by_capacity
from weberkit.model.solution import Solution
from weberkit.model.weber import MAX_FACILITIES, WeberProblem


class RuleSearchParams(NamedTuple):
    moves: int = 100  # in any run
    moves_per_facility: int = 60
    moves_per_pair: int = 8  # of facilities
    moves_per_customer_pair: float = 1.0  # more, where customers are whole and capacities bind
    moves_if_free: float = 0.25  # of those, with free locations: a move costs more, and the bound needs the time
    temperature: float = 0.05  # the loss that is tolerated at first, in mean costs of one facility
    first_slots: int = 8  # for new facilities where the count is free; they grow while more than
    most_in_use: float = 0.75  # this share of them is in use
    growth: float = 1.5


_PARAMS = RuleSearchParams()


@dataclass(frozen=True)
class RuleSearch(Search):
    """The search for Weber problems under planners' rules. It also recombines with all its ``parents``.

    A run that finds no feasible plan starts again from the ``fallback``.
    """

    stops_when_feasible: bool = False
    fallback: Solution | None = None

    def __call__(self, problem: WeberProblem, rng: np.random.Generator) -> Solution:
        found = self.attempt(problem, self.parents[0] if self.parents else None, rng)
        if found.is_feasible:
            return found.solution
        if self.fallback is None:
            raise NoPlanError("the search found no plan that keeps the rules; there may be one all the same")
        found = self.attempt(problem, self.fallback, rng)
        return found.solution if found.is_feasible else self.fallback

    def attempt(
        self, problem: WeberProblem, start: Solution | None, rng: np.random.Generator, *, is_cold: bool = False
    ) -> Attempt:
        """Search from the start's facilities, which may be too few, and from its flows if it has any.

        A cold search accepts no loss.
        """
        slots, work = len(problem.capacity), 0.0
        if problem.chooses_count:
            start, slots, work = self._with_enough_slots(problem, start, rng)
        temperature = _PARAMS.temperature * self.temperature_share(rng)
        schedule = new_schedule(self.moves, self.work, 0.0 if is_cold else temperature)
        options = Options(_fewest_facilities(problem), stops_when_feasible=self.stops_when_feasible)
        found = anneal(problem, start, self.parents, slots, schedule, options, rng)
        return found._replace(work=found.work + work)

    def _with_enough_slots(
        self, problem: WeberProblem, start: Solution | None, rng: np.random.Generator
    ) -> tuple[Solution, int, float]:
        """Find a start with about the right number of facilities, where that is free. Returns (start, slots, work)."""
        known = [len(plan.locations) for plan in (start, *self.parents) if plan is not None]
        slots = _slots_for(problem, max(known) if known else _fewest_facilities(problem))
        if start is not None:
            return start, slots, 0.0
        existing, work = len(problem.capacity) - 1, 0.0
        schedule, options = new_schedule(0, self.work, 0.0), Options(_fewest_facilities(problem), adds=True)
        while True:
            found = anneal(problem, start, (), slots, schedule, options, rng)
            start, count, work = found.solution, len(found.solution.locations), work + found.work
            has_room = count - existing <= _PARAMS.most_in_use * (slots - existing)
            if has_room or slots == _slots_for(problem, math.inf) or Control.current().stopped:
                return start, slots, work
            slots = _slots_for(problem, count)


@kept_on_problem
def _fewest_facilities(problem: WeberProblem) -> int:
    """The number that a first plan must have for its capacities, where the count is free; else 1."""
    problem.require_feasible()
    return max(1, len(problem.capacity) - 1 + int(fewest_by_capacity(problem))) if problem.chooses_count else 1


def _slots_for(problem: WeberProblem, count: float) -> int:
    """The room for a search from a plan of ``count`` facilities, where that number is free."""
    existing = len(problem.capacity) - 1
    most = MAX_FACILITIES if problem.candidates is None else existing + len(problem.candidates.xy)
    return int(min(most, existing + max(_PARAMS.first_slots, _PARAMS.growth * (count - existing))))


def rule_search(problem: WeberProblem, work: float, first_plan: Solution | None = None) -> RuleSearch:
    """The search that fits this problem. Where the count is free, it is sized for that of the first plan."""
    plan = first_plan or problem.known_plan
    count = len(problem.capacity) if plan is None else len(plan.locations)
    moves = _PARAMS.moves + _PARAMS.moves_per_facility * count + _PARAMS.moves_per_pair * count**2
    if problem.needs_packing:
        share = _PARAMS.moves_if_free if problem.candidates is None else 1.0
        moves += int(share * _PARAMS.moves_per_customer_pair * len(problem.xy) ** 2)
    elif problem.candidates is not None:  # no more than there are swaps
        moves = min(moves, _PARAMS.moves + count * max(1, len(problem.site_xy) - count))
    return RuleSearch(moves=moves, work=work, fallback=plan)
