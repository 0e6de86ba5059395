"""How a job's time and effort are shared between its phases."""

import math
from dataclasses import dataclass

from weberkit.engine.runtime.control import Control
from weberkit.exact.methods import Method
from weberkit.exact.tree import Tree
from weberkit.heuristics.methods import DEFAULT_SECONDS
from weberkit.jobs.phases.outlook import Trend
from weberkit.model.check import Problem
from weberkit.model.tolerances import TIE


@dataclass(frozen=True)
class ScheduleParams:
    """Each share is of the time that is left when its phase begins. What a phase does not use passes on.

    Work is in reference nanoseconds.
    """

    baseline: float = 0.1  # of the whole limit
    presolve: float = 0.5  # for the fewest facilities; a first plan under planners' rules may take all the time
    first_plan_seconds: float = 1.0  # and at least this long
    first_bound: float = 0.3
    first_bound_seconds: float = 3.0  # it may take this long however short the limit; loading its code can take half
    first_bound_per_row: float = 4e-6  # and this much longer for each demand
    first_prices: float = 0.15  # for the prices that a search's moves follow

    run_seconds: float = DEFAULT_SECONDS  # without a time limit, runs are sized as for this one
    longest_run_seconds: float = math.inf  # and with one, as for at most this
    short_run_seconds: float = 2.0  # the same for the one run that precedes a paper's method
    first_runs: int = 2  # within a time limit, after which the root is priced ahead of the other runs
    poor_floor: float = 0.3  # if the first bound leaves such a gap
    sample_before_proof: float = 0.58
    sample_in_haste: float = 0.35  # the same with less time than the next; the bound's first rounds then gain most
    haste_seconds: float = 1.0
    sample_before_refining: float = 0.8  # with no bound to prove
    sample_alone: float = 0.95  # the rest is for the check and the interval
    agreeing_runs: int = 10  # if so many runs of the search agree, the others add little
    spare_runs: float = 0.2  # runs of the search that add little are made only within this share

    turns: float = 0.94  # for the bound and the refining together
    head_start: float = 0.05  # of that time, for the bound, which may settle the question at once
    head_start_seconds: float = 0.2  # and at least this long: its first rounds gain more than any turn of the search
    head_start_work: float = 1e8  # the same without a time limit
    least_share: float = 0.25  # each side gets at least this share of what the other has had, until it gives up
    slight_gain: float = 0.002  # a turn of the search that closes no more of the gap is idle
    widest_gap: float = 0.01  # for that, a wider gap counts as this
    patience: int = 3  # idle turns in a row, after which the search gives up
    patience_when_filling: int = 30

    # Without a time limit:
    proof_work: float = 6e9
    refining_work: float = 6e9
    refining_rows: float = 500_000  # with more demands there is no refining, as a turn takes seconds and much memory
    good_gap: float = 1e-3  # the tree goes past its method's usual work only down to this gap,
    brisk: float = 0.2  # and while the second half of its work has closed this share of the gap,
    first_branching: float = 1e9  # which is asked after so much work


SOLVE = ScheduleParams()
EXACT = ScheduleParams(  # `solve_exact` needs only a good incumbent, and goes on until its gap is met
    run_seconds=2 * DEFAULT_SECONDS,
    longest_run_seconds=2 * DEFAULT_SECONDS,
    sample_before_proof=0.3,
    sample_in_haste=0.3,
    turns=0.98,
    patience=6,
    proof_work=math.inf,
    refining_work=math.inf,
    refining_rows=math.inf,
)


@dataclass(frozen=True)
class Schedule:
    """Hands each phase its control and its limits.

    With no ``time_limit`` all effort is counted, so one seed gives one result. With one, and no fixed number of
    runs, the job ``fills`` the time: it makes more runs, and refines for longer. It ``proves`` a bound, and it
    ``refines`` the best runs if its heuristic is the default search.
    """

    params: ScheduleParams
    control: Control
    time_limit: float | None = None
    fills: bool = False
    proves: bool = True
    refines: bool = True

    @property
    def baseline_seconds(self) -> float | None:
        return None if self.control.time_limit is None else self.params.baseline * self.control.time_limit

    def for_presolve(self) -> tuple[Control, Control]:
        """The controls for the presolve once it has a plan, and until then."""
        return self.control.phase(self.params.presolve), self.control.with_at_least(self.params.first_plan_seconds)

    def for_first_bound(self, problem: Problem) -> Control:
        seconds = self.params.first_bound_seconds + self.params.first_bound_per_row * problem.demand.size
        return self.control.phase(self.params.first_bound).with_at_least(seconds)

    def for_first_prices(self) -> Control:
        return self.control.phase(self.params.first_prices)

    @property
    def run_seconds(self) -> float:
        """The length of the job that a run is sized for."""
        return min(self.time_limit or self.params.run_seconds, self.params.longest_run_seconds)

    @property
    def short_run_seconds(self) -> float:
        return min(self.run_seconds, self.params.short_run_seconds)

    def for_sample(self) -> Control:
        params = self.params
        if self.proves:
            is_in_haste = self.control.remaining < params.haste_seconds
            return self.control.phase(params.sample_in_haste if is_in_haste else params.sample_before_proof)
        return self.control.phase(params.sample_before_refining if self.refines else params.sample_alone)

    def runs_before_root(self, workers: int) -> int:
        """The runs after which :meth:`prices_root_first` is asked; 0 if the sample never waits."""
        if self.time_limit is None or not (self.proves and self.refines):
            return 0
        return 1 if workers == 1 else self.params.first_runs

    def prices_root_first(self, floor: float, objective: float) -> bool:
        """Whether the rest of the sample waits. Where the limit is too short for both, the bound would say nothing."""
        return math.isfinite(floor) and floor < (1 - self.params.poor_floor) * objective

    def needed_runs(self, count: int) -> int:
        """Of a sample of ``count``, those that are made in the sample's time even if they agree."""
        return min(count, self.params.agreeing_runs) if self.fills and self.refines else count

    def for_spare_runs(self, sample: Control) -> Control:
        """The control for runs that add little."""
        return self.control.phase(self.params.spare_runs) if self.refines else sample

    def for_turns(self) -> Control:
        return self.control.phase(self.params.turns)

    @property
    def proof_work(self) -> float:
        return self.params.proof_work if self.time_limit is None else math.inf

    def usual_branching(self, method: Method) -> float:
        """The work past which the tree starts no node after the root."""
        return math.inf if self.proof_work == math.inf else method.usual_branching

    def branching_work(self, tree: Tree, method: Method, bound: Trend) -> float:
        """The same at a pause of the tree, which goes past the usual work while that is worth waiting for."""
        left = tree.value - bound.latest
        is_brisk = bound.late_gain > self.params.brisk * (left + bound.late_gain)
        is_promising = tree.work < self.params.first_branching or is_brisk
        is_open = left > self.params.good_gap * abs(tree.value)
        return self.proof_work if is_promising and is_open else self.usual_branching(method)

    def may_refine(self, problem: Problem, work: float, idle_turns: int) -> bool:
        """Whether the search may go on after so much work, and so many idle turns in a row."""
        params = self.params
        is_affordable = work < params.refining_work and problem.demand.size <= params.refining_rows
        patience = params.patience_when_filling if self.fills else params.patience
        return idle_turns < patience and (is_affordable or self.time_limit is not None)

    def is_search_due(self, plan: Trend, bound: Trend, seconds: float | None) -> bool:
        """Whether the next turn is the search's. The turns have so many ``seconds``, or else count work."""
        params = self.params
        head_start = params.head_start_work
        if seconds is not None:
            head_start = max(params.head_start * seconds, params.head_start_seconds)
        if bound.spent < max(head_start, params.least_share * plan.spent):
            return False
        return plan.spent < params.least_share * bound.spent or plan.pace > bound.pace

    def is_idle(self, gain: float, value: float, gap: float) -> bool:
        """Whether a turn of the search has gained next to nothing on a plan of that ``value``, with that ``gap``."""
        return gain <= max(TIE * abs(value), self.params.slight_gain * min(gap, self.params.widest_gap * abs(value)))
