"""The exact method and the search take turns: the tree pauses now and then, and the schedule says whose turn it is."""

import math
from collections.abc import Callable
from typing import Any

from weberkit.engine.runtime.control import Control, Progress
from weberkit.exact.tree import Tree
from weberkit.heuristics.multistart import Runs
from weberkit.heuristics.refining import Refiner
from weberkit.jobs.phases.outlook import Trend, outlook_of
from weberkit.jobs.phases.preparation import Prepared
from weberkit.jobs.phases.schedule import Schedule
from weberkit.model.check import verified

FROM_THE_TREE = -1  # the number under which the tree's solution joins the runs' best
_FEW_RUNS = 2  # with fewer, and no time left, nothing shows that the plan is near its best

RestOfSample = Callable[[Control], Refiner | None]


class Turns:
    """Improves the best of some runs, and bounds it with a ``tree`` if the job has an exact method.

    The ``refiner`` searches on from the best runs. If runs have waited for the root's pricing, the search's first turn
    is ``rest_of_sample``, which gives the refiner.

    Effort is in seconds within a time limit. Without one it is work, so that one seed gives one result.
    """

    def __init__(
        self,
        prepared: Prepared,
        schedule: Schedule,
        runs: Runs,
        refiner: Refiner | None,
        *,
        gap: float,
        node_limit: float = math.inf,
        rest_of_sample: RestOfSample | None = None,
    ) -> None:
        self._prepared, self._schedule, self._control = prepared, schedule, schedule.for_turns()
        self._runs, self._refiner, self._rest_of_sample = runs, refiner, rest_of_sample
        self._plan, self._bound = Trend(), Trend()  # the first is of the best plan's value, negated
        self._turns = self._idle_turns = 0
        self._refining_work = 0.0
        self._could_prove_more = False  # a limit has ended the bound, not its method
        self.tree = self._new_tree(gap, node_limit) if schedule.proves else None
        self._counted = self._effort()  # the effort that has been put down to one side or the other
        self._plan.add(0.0, -self._value)

    def _new_tree(self, gap: float, node_limit: float) -> Tree:
        prepared = self._prepared
        tree = Tree(
            prepared.problem,
            verified(prepared.problem, self._runs.best()),
            gap,
            self._control,
            node_limit=node_limit,
            work_limit=self._schedule.proof_work,
            branching_work=self._schedule.usual_branching(prepared.method),
            workers=prepared.workers,
            floor=prepared.floor,
            on_pause=self._on_pause,
        )
        self._bound.add(0.0, tree.sign * tree.bound)
        return tree

    def run(self, **options: Any) -> None:
        """Grow the tree with these options of its method. What that leaves of the effort goes to the search."""
        if (tree := self.tree) is not None:
            if options or not (tree.exhausted or self._runs.failure):  # only the method can refuse an option
                tree.grow(self._prepared.method.run, **options)
            self._count(self._bound, tree.sign * tree.bound)
            self._could_prove_more = tree.exhausted
        self._complete_sample()
        while self._can_search and not (tree and tree.gap_is_met):
            self._search()

    def outlook(self) -> dict[str, float]:
        """What twice the effort would probably bring; see :func:`outlook_of`."""
        if self.tree is None:
            return {}
        is_untried = self._control.stopped and len(self._runs.values) < _FEW_RUNS and self._refiner is not None
        return outlook_of(
            self.tree, self._plan, self._bound, is_untried=is_untried, could_prove_more=self._could_prove_more
        )

    @property
    def _value(self) -> float:
        return self._runs.sign * self._runs.best().objective

    def _effort(self) -> float:
        if self._control.time_limit is not None:
            return self._control.elapsed
        return self._refining_work + (self.tree.work if self.tree else 0.0)

    def _count(self, trend: Trend, value: float) -> None:
        before, self._counted = self._counted, self._effort()
        trend.add(self._counted - before, value)

    @property
    def _can_search(self) -> bool:
        if self._refiner is None or self._control.stopped or self._runs.failure:
            return False
        return self._schedule.may_refine(self._prepared.problem, self._refining_work, self._idle_turns)

    def _on_pause(self, bound: float, is_stalled: bool) -> bool:
        """Let the search have the turns that are its due, and say whether it had any."""
        tree, schedule = self.tree, self._schedule
        assert tree is not None
        self._count(self._bound, bound)
        tree.branching_work = schedule.branching_work(tree, self._prepared.method, self._bound)
        turns, has_sampled = self._turns, self._complete_sample()
        while self._can_search and bound < tree.cutoff:
            if not (is_stalled or schedule.is_search_due(self._plan, self._bound, self._control.time_limit)):
                break
            self._search()
            is_stalled = False
        return has_sampled or self._turns > turns

    def _complete_sample(self) -> bool:
        """Make the runs that have waited, if any. Their time counts for neither side."""
        if self._rest_of_sample is None or self.tree is None:
            return False
        draw, self._rest_of_sample = self._rest_of_sample, None
        self._refiner = draw(self._control)
        self.tree.offer(self._runs.best())
        self._plan, self._counted = Trend(), self._effort()
        self._plan.add(0.0, -self._value)
        return True

    def _search(self) -> None:
        """One turn of the refiner, from the best plans of the runs and of the tree."""
        assert self._refiner is not None
        tree, runs = self.tree, self._runs
        if tree is not None:
            runs.keep(tree.incumbent, FROM_THE_TREE)
        before, best = self._value, runs.best()
        self._turns += 1
        bound = None if tree is None else tree.known_bound
        self._control.report(Progress("refining", self._turns, objective=best.objective, bound=bound, solution=best))
        self._refining_work += self._refiner.turn(runs, self._idle_turns, self._control)
        self._count(self._plan, -self._value)

        gap = 0.0 if bound is None else before - runs.sign * bound
        is_idle = self._schedule.is_idle(before - self._value, before, gap)
        self._idle_turns = self._idle_turns + 1 if is_idle else 0
        if tree is not None:
            tree.offer(runs.best())
