"""The search and the bound take turns, and the next turn goes to the one that has lately closed the gap faster."""

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass, field

from weberkit.engine.runtime.control import Control, Progress
from weberkit.exact.tree import Tree
from weberkit.heuristics.multistart import Runs
from weberkit.heuristics.refining import Refiner
from weberkit.model.tolerances import TIE, TINY


@dataclass(frozen=True)
class TurnParams:
    head_start: float = 0.05  # of the time, for the bound, which may settle the question at once
    head_start_seconds: float = 0.2  # and at least this long: its first rounds gain more than any turn of the search
    head_start_work: float = 1e8  # the same without a time limit
    least_share: float = 0.25  # each side gets at least this share of what the other has had, until it gives up
    slight_gain: float = 0.002  # a turn of the search that closes no more of the gap is idle

    # Without a time limit, the tree goes past its method's usual work only while that is worth waiting for.
    good_gap: float = 1e-3  # down to this gap
    brisk: float = 0.2  # and while the second half of its work has closed this share of the gap
    first_branching: float = 1e9  # after so much work

    few_runs: int = 2  # with fewer, and no time left, nothing shows that the plan is near its best
    carry_over: float = 0.7  # twice the effort brings about this share of what its second half brought


_PARAMS = TurnParams()
FROM_THE_TREE = -1  # the number under which the tree's solution joins the runs' best

RestOfSample = Callable[[Control], Refiner | None]


@dataclass
class Trend:
    """How a value has risen with the effort that was spent on it."""

    efforts: list[float] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    spent: float = 0.0

    def add(self, effort: float, value: float) -> None:
        self.spent += effort
        if not self.values or value > self.values[-1]:
            self.efforts.append(self.spent)
            self.values.append(value)

    @property
    def late_gain(self) -> float:
        """In the second half of the effort."""
        if not self.values:
            return 0.0
        halfway = bisect.bisect_right(self.efforts, self.spent / 2) - 1
        return self.values[-1] - self.values[max(halfway, 0)]

    @property
    def pace(self) -> float:
        return self.late_gain / max(self.spent, TINY)


@dataclass
class Turns:
    """Effort is in seconds within a time limit. Without one it is work, so that one seed gives one result.

    The search gives up after ``patience`` idle turns, or at ``work_limit``. If runs have waited for the root's pricing,
    its first turn is ``rest_of_sample``, which gives the refiner.
    """

    sample: Runs
    refiner: Refiner | None
    tree: Tree | None
    control: Control
    patience: int
    work_limit: float = math.inf
    rest_of_sample: RestOfSample | None = None
    plan: Trend = field(default_factory=Trend)  # of the best solution's value, negated
    bound: Trend = field(default_factory=Trend)
    idle_turns: int = 0
    turns: int = 0
    _work: float = 0.0
    _could_prove_more: bool = False  # a limit has ended the bound, not its method
    _counted: float = 0.0  # the effort that has been put down to one side or the other

    def __post_init__(self) -> None:
        self._is_timed = self.control.time_limit is not None
        self._counted = self._effort()
        self.plan.add(0.0, -self._value)
        if self.tree is not None:
            self._usual_branching, self.tree.on_pause = self.tree.branching_work, self.on_pause
            self.bound.add(0.0, self.tree.sign * self.tree.bound)

    @property
    def _value(self) -> float:
        return self.sample.sign * self.sample.best().objective

    def _effort(self) -> float:
        return self.control.elapsed if self._is_timed else self._work + (self.tree.work if self.tree else 0.0)

    def _count(self, trend: Trend, value: float) -> None:
        before, self._counted = self._counted, self._effort()
        trend.add(self._counted - before, value)

    @property
    def can_search(self) -> bool:
        is_spent = self.idle_turns >= self.patience or self._work >= self.work_limit
        return self.refiner is not None and not (is_spent or self.control.stopped or self.sample.failure)

    def on_pause(self, bound: float, is_stalled: bool) -> bool:
        """Let the search have the turns that are its due."""
        assert self.tree is not None
        self._count(self.bound, bound)
        if not self._is_timed:
            self._extend_branching(self.tree, bound)
        turns, has_sampled = self.turns, self._complete_sample()
        while self.can_search and bound < self.tree.cutoff and (self._is_search_due or is_stalled):
            self._search()
            is_stalled = False
        return has_sampled or self.turns > turns

    def _complete_sample(self) -> bool:
        """Make the runs that have waited, if any. Their time counts for neither side."""
        if self.rest_of_sample is None or self.tree is None:
            return False
        draw, self.rest_of_sample = self.rest_of_sample, None
        self.refiner = draw(self.control)
        self.tree.offer(self.sample.best())
        self.plan, self._counted = Trend(), self._effort()
        self.plan.add(0.0, -self._value)
        return True

    @property
    def _is_search_due(self) -> bool:
        limit = self.control.time_limit
        head_start = (
            _PARAMS.head_start_work if limit is None else max(_PARAMS.head_start * limit, _PARAMS.head_start_seconds)
        )
        if self.bound.spent < max(head_start, _PARAMS.least_share * self.plan.spent):
            return False
        return self.plan.spent < _PARAMS.least_share * self.bound.spent or self.plan.pace > self.bound.pace

    def _extend_branching(self, tree: Tree, bound: float) -> None:
        left = tree.value - bound
        halfway_gap = left + self.bound.late_gain
        is_brisk = tree.work < _PARAMS.first_branching or self.bound.late_gain > _PARAMS.brisk * halfway_gap
        is_worth_it = left > _PARAMS.good_gap * abs(tree.value) and is_brisk
        tree.branching_work = tree.work_limit if is_worth_it else self._usual_branching

    def _search(self) -> None:
        assert self.refiner is not None
        tree, sample = self.tree, self.sample
        if tree is not None:
            sample.keep(tree.incumbent, FROM_THE_TREE)
        before, best = self._value, sample.best()
        self.turns += 1
        bound = None if tree is None else tree.known_bound
        self.control.report(Progress("refining", self.turns, objective=best.objective, bound=bound, solution=best))
        self._work += self.refiner.turn(sample, self.idle_turns, self.control)
        self._count(self.plan, -self._value)
        left = 0.0 if bound is None else before - sample.sign * bound
        is_idle = before - self._value <= max(TIE * abs(before), _PARAMS.slight_gain * min(left, abs(before) / 100))
        self.idle_turns = self.idle_turns + 1 if is_idle else 0
        if tree is not None:
            tree.offer(sample.best())

    def finish(self) -> None:
        """The bound is done. What is left goes to the search."""
        if self.tree is not None:
            self._count(self.bound, self.tree.sign * self.tree.bound)
            self._could_prove_more = self.tree.exhausted
        self._complete_sample()
        while self.can_search and not (self.tree and self.tree.gap_is_met):
            self._search()

    def outlook(self) -> dict[str, float]:
        """By how much twice the effort would probably improve the plan and the bound, as shares of the objective.

        Neither is expected to close more than half of what is left to it.
        """
        if self.tree is None:
            return {}
        size = max(abs(self.tree.value), TINY)
        left = max(self.tree.value - self.tree.sign * self.tree.bound, 0.0)
        plan, bound = _PARAMS.carry_over * self.plan.late_gain, _PARAMS.carry_over * self.bound.late_gain
        if self.control.stopped and len(self.sample.values) < _PARAMS.few_runs and self.refiner is not None:
            plan = left
        if self.tree.nodes == 0 and len(self.bound.values) == 1:  # it has not risen yet, so there is no trend to go by
            bound = left
        plan = min(plan, left / 2)
        bound = min(bound, (left - plan) / 2) if self._could_prove_more else 0.0
        return {"plan": plan / size, "bound": bound / size}
