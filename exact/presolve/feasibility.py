"""A first plan that keeps the rules, the fewest facilities that one can have, or the reason why there is none."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weberkit.engine.runtime.control import Control, Progress
from weberkit.exact.presolve.count_bound import CountBound
from weberkit.exact.presolve.covering_milp import Cover
from weberkit.exact.presolve.explanations import UNDECIDED, account_of, advice_on_count, rules_in_words
from weberkit.heuristics.methods import search_for
from weberkit.heuristics.rules.search import Attempt, RuleSearch, rule_search
from weberkit.model.check import Problem
from weberkit.model.errors import InfeasibleError, NoPlanError
from weberkit.model.feasibility import most_useful
from weberkit.model.solution import Solution
from weberkit.model.weber import MAX_ARCS, MAX_FACILITIES, WeberProblem


@dataclass(frozen=True)
class PresolveParams:
    """Work is in reference nanoseconds. Shares are of the time that is left."""

    quick_work: float = 5e7  # for the first search at a count, and for one from a MILP's answer
    long_work: float = 4e8  # for each search after a MILP has not decided
    long_searches: int = 3
    searches_within_limit: int = 200  # for a first plan, which may take all of a time limit
    long_moves: int = 4  # times those of a usual run
    few_customers: int = 400  # for which a MILP is quick
    nodes: int = 2_000  # of a MILP, without a time limit
    nodes_with_loads: int = 200
    milp_share: float = 0.5
    first_proof_seconds: float = 1.5  # left for the MILPs of a small problem without a plan, however short the limit
    advice_seconds: float = 5.0  # to find how many facilities would be enough
    growth: float = 1.3  # of the count, until a plan is found
    rough_growth: float = 4.0  # the same where any plan will do and customers are many, as each failure is slow


_PARAMS = PresolveParams()


@dataclass(frozen=True)
class Presolved:
    problem: Problem  # with a count, where the fewest facilities were asked for
    first_plan: Solution | None = None  # where a run may fail to find one
    count_bound: int | None = None  # no plan has fewer facilities, the existing ones included

    def with_first_plan(self) -> Problem:
        """The problem with that plan as its ``known_plan``, for a user's heuristic or another job."""
        problem: Any = self.problem
        return problem if self.first_plan is None else problem.with_known_plan(self.first_plan)


def presolve_weber(problem: WeberProblem, seed: int, control: Control, patient: Control, *, advice: bool) -> Presolved:
    """Find a first plan under planners' rules, and the count if the fewest facilities are wanted.

    ``patient`` limits the search for a first plan, and ``control`` what follows. Without a plan this raises
    :class:`InfeasibleError` if there is a proof, and else :class:`NoPlanError`. With ``advice``, those say how many
    facilities would be enough.
    """
    if not (problem.wants_fewest or _may_fail(problem)) or problem.known_plan is not None:
        return Presolved(problem, problem.known_plan)
    search = _FeasibilitySearch(problem, np.random.default_rng(seed), control, patient)
    if not problem.chooses_count:
        return Presolved(problem, search.first_plan(advice=advice))
    if not problem.wants_fewest:
        return Presolved(problem, search.any_plan(growth=_PARAMS.rough_growth if search.is_large else _PARAMS.growth))
    plan, bound = search.fewest(search.any_plan()), search.bound
    counted = problem.with_new_facilities(len(plan.locations) - bound.existing)
    return Presolved(counted, plan, int(bound.least) + bound.existing)


def _may_fail(problem: WeberProblem) -> bool:
    """Whether a run may end without a plan. The other forms' own solvers say why a problem has none."""
    return problem.form.endswith("rules")


class _FeasibilitySearch:
    """Searches for plans with various counts of new facilities, as far as the ``bound`` on the count allows them."""

    def __init__(self, problem: WeberProblem, rng: np.random.Generator, control: Control, patient: Control) -> None:
        self.problem, self.rng, self.control, self.patient = problem, rng, control, patient
        self.bound = CountBound(problem)
        self.is_large = len(problem.xy) > _PARAMS.few_customers
        self.first_searches = _PARAMS.long_searches if control.time_limit is None else _PARAMS.searches_within_limit
        self.proof_seconds = 0.0 if self.is_large else _PARAMS.first_proof_seconds
        self.nearest_miss: Attempt | None = None

    def run(self, counted: WeberProblem, start: Solution | None, control: Control, *, is_long: bool) -> Solution | None:
        """One run of the search, up to its first feasible plan."""
        try:
            counted.require_feasible()
            if not _may_fail(counted):
                with control.running():
                    return replace(search_for(counted), moves=0)(counted, self.rng)
        except InfeasibleError:
            self.bound.rule_out(counted)
            return None
        moves = rule_search(counted, 0.0).moves * (_PARAMS.long_moves if is_long else 1)
        search = RuleSearch(moves, _PARAMS.long_work if is_long else _PARAMS.quick_work, stops_when_feasible=True)
        with control.running():
            found = search.attempt(counted, start, self.rng)
        if not found.is_feasible:
            self.nearest_miss = found
        return found.solution if found.is_feasible else None

    def solve_milp(self, counted: WeberProblem, control: Control, *, loads: bool) -> Cover:
        nodes = _PARAMS.nodes_with_loads if loads else _PARAMS.nodes
        has_limit = self.control.time_limit is not None
        return self.bound.solve_milp(counted, control, _PARAMS.milp_share, -1 if has_limit else nodes, loads=loads)

    def plan_for(
        self, counted: WeberProblem, start: Solution | None, control: Control, searches: int, proof_seconds: float = 0.0
    ) -> Solution | None:
        """A plan for a problem with a count: by a quick search, then from each MILP's answer, then by long searches.

        The MILPs of a large problem take longer than a few long searches, and so come after those. They get at
        least ``proof_seconds``.
        """
        if not self.bound.allows(counted):
            return None
        plan = self.run(counted, start, control, is_long=False)
        plan = plan or self.search_long(counted, start, control, _PARAMS.long_searches if self.is_large else 0)
        proving = control.with_at_least(proof_seconds)
        for loads in (False, True) if counted.capacitated else (False,):
            if plan is None and self.bound.allows(counted):
                start = self.solve_milp(counted, proving, loads=loads).start
                plan = None if start is None else self.run(counted, start, proving, is_long=False)
        return plan or self.search_long(counted, None, control, searches)

    def search_long(
        self, counted: WeberProblem, start: Solution | None, control: Control, runs: int
    ) -> Solution | None:
        """The first plan that up to so many long runs find."""
        for _ in range(runs):
            if control.stopped or not self.bound.allows(counted):
                break
            if (plan := self.run(counted, start, control, is_long=True)) is not None:
                return plan
        return None

    def first_plan(self, *, advice: bool) -> Solution:
        """A plan for the problem's own count, or an error that says why there is none."""
        problem, count = self.problem, len(self.problem.capacity)
        if (plan := self.plan_for(problem, None, self.patient, self.first_searches, self.proof_seconds)) is not None:
            return plan
        if self.nearest_miss is None:
            self.run(problem, None, self.patient, is_long=False)
        if self.control.interrupted:
            raise KeyboardInterrupt
        reasons = account_of(problem, self.nearest_miss)
        if advice and self.bound.is_countable:
            plan = self.plan_with_more()  # on the way it may find a plan after all, or the proof that there is none
            if plan is not None and len(plan.locations) == count:
                return plan
            reasons += advice_on_count(plan, self.bound.least + self.bound.existing)
        if self.bound.allows(problem):
            raise NoPlanError(f"{UNDECIDED}{reasons}")
        subject = "1 facility" if count == 1 else f"{count:,} facilities"
        raise InfeasibleError(f"no plan with {subject} keeps {rules_in_words(problem)}{reasons}")

    def plan_with_more(self) -> Solution | None:
        """A plan with few facilities, but no fewer than the problem has, if one is found soon."""
        self.control = self.patient = self.patient.phase(limit=_PARAMS.advice_seconds)
        self.proof_seconds, new = 0.0, self.bound.new_in(self.problem)
        try:
            return self.fewest(self.any_plan(new + 1), enough=new)
        except (InfeasibleError, NoPlanError):
            return None

    def any_plan(self, first: int = 0, growth: float = _PARAMS.growth) -> Solution:
        """A plan with any count. It tries ever more new facilities, from the least that may do or from ``first``."""
        problem, bound = self.problem, self.bound
        allowed = min(MAX_FACILITIES, MAX_ARCS // problem.demand.size) - bound.existing
        most, new = min(most_useful(problem), allowed), max(bound.least, first)
        while new < most and not self.patient.stopped:
            if (plan := self.run(problem.with_new_facilities(int(new)), None, self.patient, is_long=False)) is not None:
                return plan
            new = max(new + 1, math.ceil(growth * new))
        if bound.least <= most:
            largest = problem.with_new_facilities(most)
            plan = self.plan_for(largest, None, self.patient, self.first_searches, self.proof_seconds)
            if plan is not None:
                return plan
        if self.control.interrupted:
            raise KeyboardInterrupt
        miss = account_of(problem, self.nearest_miss)
        if bound.least == math.inf:
            raise InfeasibleError(f"no number of facilities keeps {rules_in_words(problem)}{miss}")
        if bound.least > allowed:
            count = bound.least + bound.existing
            raise NoPlanError(f"it takes at least {count:,.0f} facilities, which is too many to place")
        raise NoPlanError(f"{UNDECIDED}{miss}")

    def fewest(self, plan: Solution, enough: int = 0) -> Solution:
        """A plan with as few facilities as can be found, from this one, but with at least ``enough`` new ones.

        It tries the count that the MILP without loads allows, if that is quick. Then it takes away one at a time.
        """
        problem, bound, existing = self.problem, self.bound, self.bound.existing
        new = len(plan.locations) - existing
        if new > max(bound.least, enough) and not self.is_large:
            cover = self.solve_milp(problem.with_new_facilities(new - 1), self.control, loads=False)
            if cover.start is not None:
                hoped = max(int(bound.least), cover.count, enough)
                start = _with_only(cover.start, np.arange(len(cover.start.locations)) < existing + hoped)
                plan = self.run(problem.with_new_facilities(hoped), start, self.control, is_long=False) or plan
        while (new := len(plan.locations) - existing) > max(bound.least, enough) and not self.control.stopped:
            self.control.report(Progress("facilities", len(plan.locations)))
            loads = np.bincount(plan.flows["facility"], plan.flows["amount"], len(plan.locations))
            lightest = existing + loads[existing:].argmin()
            counted, start = problem.with_new_facilities(new - 1), _with_only(plan, np.arange(len(loads)) != lightest)
            if (fewer := self.plan_for(counted, start, self.control, _PARAMS.long_searches)) is None:
                break
            plan = fewer
        return plan


def _with_only(plan: Solution, is_kept: np.ndarray) -> Solution:
    """A start for a search: some of the plan's facilities, with their flows."""
    flows = plan.flows[is_kept[plan.flows["facility"]]]
    flows["facility"] = np.cumsum(is_kept)[flows["facility"]] - 1
    return Solution(0.0, plan.locations[is_kept], flows, sites=None if plan.sites is None else plan.sites[is_kept])
