"""How a job's time and effort are shared between its phases."""

import math
from dataclasses import dataclass

from weberkit.engine.runtime.control import Control
from weberkit.exact.methods import Groundwork, Method, compiling, floor_for, groundwork_for, guided
from weberkit.heuristics.annealing import Search
from weberkit.heuristics.methods import DEFAULT_SECONDS, most_runs
from weberkit.heuristics.multistart import Heuristic
from weberkit.model.check import Problem


@dataclass(frozen=True)
class BudgetParams:
    """Each share is of the time that is left when its phase begins. What a phase does not use passes on."""

    groundwork: float = 0.5  # for the fewest facilities; a first plan under planners' rules may take all the time
    first_plan_seconds: float = 1.0  # and at least this long
    first_bound: float = 0.3
    first_bound_seconds: float = 3.0  # it may take this long however short the limit; loading its code can take half
    first_bound_per_row: float = 4e-6  # and this much longer for each demand
    guide: float = 0.15  # for the prices that guide a search
    first_runs: int = 2  # within a time limit, after which the root is priced ahead of the other runs
    poor_floor: float = 0.3  # if the first bound leaves such a gap
    sample_before_proof: float = 0.58
    sample_in_haste: float = 0.35  # the same with less time than the next; the bound's first rounds then gain most
    haste_seconds: float = 1.0
    sample_before_refining: float = 0.8  # with no bound to prove
    sample_alone: float = 0.95  # the rest is for the check and the interval
    more_searches: float = 0.2  # runs of the search that add little are made only within this share
    turns: float = 0.94  # for the bound and the refining together
    patience: int = 3  # turns of refining without gain
    patience_within_limit: int = 30
    proof_work: float = 6e9  # for the bound where no time limit ends it, in reference nanoseconds
    refining_work: float = 6e9  # the same for the refining
    refining_rows: int = 500_000  # with more demands it needs a time limit, as each turn takes seconds and much memory

    exact_runs: int = 8  # `solve_exact` starts from the best of so many
    exact_patience: int = 6
    exact_run_seconds: float = 2 * DEFAULT_SECONDS  # they are sized as for a limit of at most this
    free_plan_seconds: float = 2.0  # the same for the one run that precedes a paper's method
    exact_sample: float = 0.3
    exact_proof: float = 0.98


PARAMS = BudgetParams()


@dataclass(frozen=True)
class Budget:
    """Hands each phase its control and its limits.

    With no ``time_limit`` all effort is counted, so one seed gives one result. With one, and no fixed number of
    runs, the job ``fills`` the time: it makes more runs, and refines for longer.
    """

    control: Control
    time_limit: float | None
    fills: bool = False

    def lay_groundwork(self, problem: Problem, seed: int, method: Method | None) -> Groundwork:
        """``method`` will prove the bound, and is compiled meanwhile."""
        seconds = max(self.control.remaining, PARAMS.first_plan_seconds)
        with compiling(method, self.control), self.control.breakable():
            return groundwork_for(problem, seed, self.control.phase(PARAMS.groundwork), seconds)

    def first_bound(self, problem: Problem, workers: int) -> float:
        """The floor of the tree, which stands even if that gets no time."""
        seconds = PARAMS.first_bound_seconds + PARAMS.first_bound_per_row * problem.demand.size
        control = self.control.phase(PARAMS.first_bound).with_at_least(seconds)
        with control.running(), control.breakable():
            return floor_for(problem, workers)

    def guided(self, problem: Problem, search: Search, workers: int) -> Search:
        control = self.control.phase(PARAMS.guide)
        with control.running(), control.breakable():
            return guided(problem, search, workers)

    def for_sample(self, *, proof_follows: bool, refining_may_follow: bool) -> Control:
        if proof_follows:
            is_in_haste = self.control.remaining < PARAMS.haste_seconds
            return self.control.phase(PARAMS.sample_in_haste if is_in_haste else PARAMS.sample_before_proof)
        return self.control.phase(PARAMS.sample_before_refining if refining_may_follow else PARAMS.sample_alone)

    def first_runs(self, workers: int) -> int:
        return 1 if workers == 1 else PARAMS.first_runs

    def prices_root_first(self, floor: float, objective: float) -> bool:
        """Whether the rest of the sample waits. Where the limit is too short for both, the bound would say nothing."""
        return self.time_limit is not None and math.isfinite(floor) and floor < (1 - PARAMS.poor_floor) * objective

    def most_runs(self, method: str | Heuristic, count: int) -> int:
        return most_runs(method, count) if self.fills else count

    def for_more_runs(self, sample: Control, *, refining_may_follow: bool) -> Control:
        return self.control.phase(PARAMS.more_searches) if refining_may_follow else sample

    def for_turns(self) -> Control:
        return self.control.phase(PARAMS.turns)

    def proof_work(self, method: Method) -> tuple[float, float]:
        """The limits on a tree's work: in all, and for nodes after the root."""
        if self.time_limit is None:
            return PARAMS.proof_work, method.quick_branching
        return math.inf, math.inf

    def refining_work(self, problem: Problem) -> float:
        if self.time_limit is not None:
            return math.inf
        return PARAMS.refining_work if problem.demand.size <= PARAMS.refining_rows else 0.0

    @property
    def patience(self) -> int:
        return PARAMS.patience_within_limit if self.fills else PARAMS.patience

    @property
    def exact_patience(self) -> int:
        return PARAMS.exact_patience

    @property
    def exact_runs(self) -> int:
        return PARAMS.exact_runs

    @property
    def exact_run_seconds(self) -> float:
        return min(self.time_limit or math.inf, PARAMS.exact_run_seconds)

    @property
    def free_plan_seconds(self) -> float:
        return min(self.time_limit or math.inf, PARAMS.free_plan_seconds)

    def for_exact_sample(self) -> Control:
        return self.control.phase(PARAMS.exact_sample)

    def for_exact_proof(self) -> Control:
        return self.control.phase(PARAMS.exact_proof)
