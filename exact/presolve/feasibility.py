"""A first plan that keeps the rules, the fewest facilities that one can have, or the reason why there is none."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

import numpy as np

from weberkit.engine.runtime.control import Control, Progress
from weberkit.exact.presolve.covering_milp import Cover, berths_of, solve_cover
from weberkit.exact.presolve.covering_sets import Patterns, patterns_of
from weberkit.exact.presolve.explanations import UNDECIDED, account_of, rules_in_words
from weberkit.heuristics.methods import search_for
from weberkit.heuristics.rules.search import Attempt, RuleSearch, rule_search
from weberkit.model.check import Problem
from weberkit.model.errors import InfeasibleError, NoPlanError
from weberkit.model.feasibility import fewest_by_capacity, fewest_by_distance, most_useful
from weberkit.model.solution import FLOW, Solution
from weberkit.model.tolerances import RULE_LEEWAY
from weberkit.model.weber import MAX_ARCS, MAX_FACILITIES, WeberProblem


@dataclass(frozen=True)
class CoverParams:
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


_PARAMS = CoverParams()
_ADVISING = ContextVar("advising", default=True)


@contextmanager
def advising(is_wanted: bool) -> Iterator[None]:
    """Whether an error is to say how many facilities would be enough. That takes time, and a sweep will tell anyway."""
    token = _ADVISING.set(is_wanted)
    try:
        yield
    finally:
        _ADVISING.reset(token)


@dataclass(frozen=True)
class Groundwork:
    """The problem to solve: with a count where the fewest were asked for, and a known plan where it needs one."""

    problem: Problem
    count_bound: int | None = None  # no plan has fewer facilities, the existing ones included


def lay_groundwork(problem: WeberProblem, seed: int, control: Control, least_seconds: float) -> Groundwork:
    """Raises :class:`InfeasibleError` with a proof, and :class:`NoPlanError` without one.

    The control may stop this once it has a plan. Until then it goes on for ``least_seconds`` in any case.
    """
    if not (problem.wants_fewest or _is_doubtful(problem)) or problem.known_plan is not None:
        return Groundwork(problem)
    seeker = _Seeker(problem, np.random.default_rng(seed), control, least_seconds)
    if not problem.chooses_count:
        return Groundwork(problem.with_known_plan(seeker.first_plan()))
    if not problem.wants_fewest:
        growth = _PARAMS.rough_growth if seeker.is_large else _PARAMS.growth
        return Groundwork(problem.with_known_plan(seeker.any_plan(growth=growth)))
    plan = seeker.fewest(seeker.any_plan())
    counted = problem.with_new_facilities(len(plan.locations) - seeker.existing)
    return Groundwork(counted.with_known_plan(plan), int(seeker.least) + seeker.existing)


def _is_doubtful(problem: WeberProblem) -> bool:
    """Whether a run may end without a plan. The other forms' own solvers say why a problem has none."""
    return problem.form.endswith("rules")


class _Seeker:
    """``least`` is the proven least number of new facilities."""

    def __init__(self, problem: WeberProblem, rng: np.random.Generator, control: Control, seconds: float) -> None:
        self.problem, self.rng, self.control = problem, rng, control
        self.patient = control.with_at_least(seconds)
        self.existing = int(np.count_nonzero(problem.is_fixed))
        self.is_countable = problem.has_like_new_facilities and not problem.is_fixed.all()
        self.least = max(fewest_by_capacity(problem), self.existing == 0) if self.is_countable else 0
        self.first_searches = _PARAMS.long_searches if control.time_limit is None else _PARAMS.searches_within_limit
        self.is_large = len(problem.xy) > _PARAMS.few_customers
        self.nearest_miss: Attempt | None = None
        self.proof_seconds = 0.0 if self.is_large else _PARAMS.first_proof_seconds
        self._patterns: Patterns | None = None
        self._has_sought_patterns = False

    def with_count(self, new: int) -> WeberProblem:
        return self.problem.with_new_facilities(new)

    def patterns(self, control: Control) -> Patterns | None:
        """They are sought once, unless time runs out on that."""
        problem, wanted = self.problem, np.flatnonzero(self.problem.demand.any(axis=1))
        if self._has_sought_patterns or len(wanted) == 0:
            return self._patterns
        radius = problem.widened_reach(RULE_LEEWAY) / problem.radius
        if (found := patterns_of(problem.xy[wanted], radius, problem.metric, control)) is not None:
            reaches = np.zeros((len(found.xy), len(problem.xy)), bool)
            reaches[:, wanted] = found.reaches
            self._patterns = found._replace(reaches=reaches)
        self._has_sought_patterns = found is not None or not control.stopped
        return self._patterns

    def search(
        self, problem: WeberProblem, start: Solution | None, control: Control, *, is_long: bool
    ) -> Solution | None:
        """One run, up to its first feasible plan."""
        try:
            problem.require_feasible()
            if not _is_doubtful(problem):
                with control.running():
                    return replace(search_for(problem), moves=0)(problem, self.rng)
        except InfeasibleError:
            self.least = max(self.least, len(problem.capacity) - self.existing + 1)
            return None
        moves = rule_search(problem, 0.0).moves * (_PARAMS.long_moves if is_long else 1)
        search = RuleSearch(moves, _PARAMS.long_work if is_long else _PARAMS.quick_work, stops_when_feasible=True)
        with control.running():
            found = search.attempt(problem, start, self.rng)
        if not found.is_feasible:
            self.nearest_miss = found
        return found.solution if found.is_feasible else None

    def prove(self, problem: WeberProblem, control: Control, *, with_loads: bool) -> Cover:
        """Raise ``least`` by a MILP over the facilities of a problem with a count."""
        needs_patterns = problem.candidates is None and not problem.is_fixed.all()
        if control.stopped or (needs_patterns and self.patterns(control) is None):
            return Cover(0)
        if (berths := berths_of(problem, self._patterns if needs_patterns else None)) is None:
            return Cover(0)
        has_limit = self.control.time_limit is not None
        nodes = -1 if has_limit else _PARAMS.nodes_with_loads if with_loads else _PARAMS.nodes
        cover = solve_cover(problem, berths, control.phase(_PARAMS.milp_share), nodes, with_loads=with_loads)
        self.least = max(self.least, min(cover.least, len(problem.capacity) - self.existing + 1))
        return cover

    def plan_for(
        self, problem: WeberProblem, start: Solution | None, control: Control, searches: int, proof_seconds: float = 0.0
    ) -> Solution | None:
        """A plan for a problem with a count: by a quick search, then from each MILP's answer, then by long searches.

        The MILPs of a large problem take longer than a few long searches, and so come after those. They get at
        least ``proof_seconds``.
        """
        new = len(problem.capacity) - self.existing
        if new < self.least:
            return None
        plan = self.search(problem, start, control, is_long=False)
        for _ in range(_PARAMS.long_searches if self.is_large else 0):
            if plan is None and new >= self.least and not control.stopped:
                plan = self.search(problem, start, control, is_long=True)
        proving = control.with_at_least(proof_seconds)
        for with_loads in (False, True)[: 1 + problem.capacitated]:
            if plan is None and new >= self.least:
                start = self.prove(problem, proving, with_loads=with_loads).start
                plan = None if start is None else self.search(problem, start, proving, is_long=False)
        while plan is None and new >= self.least and searches > 0 and not control.stopped:
            plan = self.search(problem, None, control, is_long=True)
            searches -= 1
        return plan

    def first_plan(self) -> Solution:
        """For a problem with a count."""
        problem, new = self.problem, len(self.problem.capacity) - self.existing
        self.least = max(self.least, fewest_by_distance(problem))
        if (plan := self.plan_for(problem, None, self.patient, self.first_searches, self.proof_seconds)) is not None:
            return plan
        if self.nearest_miss is None:
            self.search(problem, None, self.patient, is_long=False)
        if self.control.interrupted:
            raise KeyboardInterrupt
        miss = account_of(problem, self.nearest_miss)
        plan, advice = self.advice(new)  # on the way it may find a plan after all, or the proof that there is none
        count = len(problem.capacity)
        if plan is not None and len(plan.locations) == count:
            return plan
        if new >= self.least:
            raise NoPlanError(f"{UNDECIDED}{miss}{advice}")
        subject = "1 facility" if count == 1 else f"{count:,} facilities"
        raise InfeasibleError(f"no plan with {subject} keeps {rules_in_words(problem)}{miss}{advice}")

    def advice(self, new: int) -> tuple[Solution | None, str]:
        """A plan with few new facilities, but at least ``new``, if one is found soon; and how many are enough."""
        if not self.is_countable or not _ADVISING.get():
            return None, ""
        self.control = self.patient = self.patient.phase(limit=_PARAMS.advice_seconds)
        self.proof_seconds = 0.0
        try:
            plan = self.fewest(self.any_plan(new + 1), enough=new)
        except InfeasibleError:
            self.least = math.inf
            return None, ". No number of facilities would be enough"
        except NoPlanError:
            return None, ""
        is_proven = len(plan.locations) == self.least + self.existing
        return plan, f". {len(plan.locations):,} facilities would be enough" + (", and no fewer" if is_proven else "")

    def any_plan(self, first: int = 0, growth: float = _PARAMS.growth) -> Solution:
        """With ever more new facilities, from the least that may do."""
        problem = self.problem
        self.least = max(self.least, fewest_by_distance(problem))
        allowed = min(MAX_FACILITIES, MAX_ARCS // problem.demand.size) - self.existing
        most, new = min(most_useful(problem), allowed), max(self.least, first)
        while new < most and not self.patient.stopped:
            if (plan := self.search(self.with_count(int(new)), None, self.patient, is_long=False)) is not None:
                return plan
            new = max(new + 1, math.ceil(growth * new))
        if self.least <= most:
            plan = self.plan_for(self.with_count(most), None, self.patient, self.first_searches, self.proof_seconds)
            if plan is not None:
                return plan
        if self.control.interrupted:
            raise KeyboardInterrupt
        miss = account_of(problem, self.nearest_miss)
        if self.least > most_useful(problem):
            raise InfeasibleError(f"no number of facilities keeps {rules_in_words(problem)}{miss}")
        if self.least > allowed:
            raise NoPlanError(
                f"it takes at least {self.least + self.existing:,.0f} facilities, which is too many to place"
            )
        raise NoPlanError(f"{UNDECIDED}{miss}")

    def fewest(self, plan: Solution, enough: int = 0) -> Solution:
        """Try the count that the MILP without loads allows, if that is quick. Then take away one facility at a time.

        It does not go below ``enough`` new ones.
        """
        new = len(plan.locations) - self.existing
        is_worth_trying = new > max(self.least, enough) and not self.is_large
        cover = self.prove(self.with_count(new - 1), self.control, with_loads=False) if is_worth_trying else Cover(0)
        if cover.start is not None:
            hoped = max(int(self.least), cover.count, enough)
            start = _first_of(cover.start, self.existing + hoped)
            plan = self.search(self.with_count(hoped), start, self.control, is_long=False) or plan
        while (new := len(plan.locations) - self.existing) > max(self.least, enough) and not self.control.stopped:
            self.control.report(Progress("facilities", len(plan.locations)))
            fewer = self.plan_for(
                self.with_count(new - 1), _without_lightest(plan, self.existing), self.control, _PARAMS.long_searches
            )
            if fewer is None:
                break
            plan = fewer
        return plan


def _first_of(start: Solution, count: int) -> Solution:
    sites = None if start.sites is None else start.sites[:count]
    return Solution(0.0, start.locations[:count], np.empty(0, FLOW), sites=sites)


def _without_lightest(plan: Solution, existing: int) -> Solution:
    """Without the new facility that ships least, and without its flows. The existing ones come first."""
    loads = np.bincount(plan.flows["facility"], plan.flows["amount"], len(plan.locations))
    lightest = existing + int(loads[existing:].argmin())
    flows = plan.flows[plan.flows["facility"] != lightest]
    flows["facility"] -= flows["facility"] > lightest
    sites = None if plan.sites is None else np.delete(plan.sites, lightest)
    return Solution(0.0, np.delete(plan.locations, lightest, axis=0), flows, sites=sites)
