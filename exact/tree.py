"""The branch-and-bound driver that every exact solver shares."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from weberkit.engine.runtime.control import Control, Progress
from weberkit.engine.runtime.thread_pool import parallel_map
from weberkit.model.bounds import crosses, proven_bound
from weberkit.model.check import Problem, check_solution
from weberkit.model.solution import Solution, sign_of
from weberkit.model.tolerances import DUST

P = TypeVar("P", bound=Problem)
Successors = Callable[[float, Any], list[Any]]
Solve = Callable[[float, Any, float], tuple[float, Any, float]]

_WITHIN_GAP = 0.999  # nodes are closed a little inside the gap, so that rounding cannot leave the result outside it
_LAST_MOMENTS = 0.1  # of the time that a tree has had
_REPORT_SECONDS = 0.2
_NODES_PER_WIDTH = 4  # a batch has one more node for so many that are done
_WIDEST_BATCH = 8
_LEAST_NODE_WORK = 1e4  # in reference nanoseconds, whatever its solver has counted; so a limit on work ends any tree
_NEARLY_CLOSED = 0.01  # at such a gap the search may have a turn, however rough the root's prices are


@dataclass
class Tree(Generic[P]):
    """The incumbent, the open nodes, and a bound that is valid between any two nodes.

    Bounds that solvers pass in are lower bounds on ``value``: the objective, negated if the problem
    maximises. Whatever a solver leaves unexplored it must :meth:`push` or :meth:`close`.
    Solvers add reference nanoseconds to ``work``. At ``work_limit`` they stop; past ``branching_work``
    they start no node after the root. A bound that reaches ``target`` is enough, whatever the gap.
    ``floor`` was proven before the tree began. ``on_pause`` gets the bound between a solver's steps, with whether
    the solver has stalled. It may offer solutions, and says whether it has searched for any.
    """

    problem: P
    incumbent: Solution
    gap: float
    control: Control
    node_limit: float = math.inf
    work_limit: float = math.inf
    branching_work: float = math.inf
    target: float = math.inf
    workers: int = 1
    floor: float = -math.inf
    on_pause: Callable[[float, bool], bool] | None = None
    nodes: int = 0
    work: float = 0.0
    history: list[dict[str, float]] = field(default_factory=list)
    _open: list[tuple[float, int, float, Any]] = field(default_factory=list)  # a heap: priority, ticket, bound, node
    _closed: float | None = None  # None until a solver has accounted for the search space
    _ticket: Any = field(default_factory=itertools.count)
    _depth_first: bool = False
    _reported: float = -1.0
    _reported_bound: float | None = None

    @property
    def sign(self) -> int:
        return sign_of(self.problem.sense)

    @property
    def value(self) -> float:
        return self.sign * self.incumbent.objective

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this is done with."""
        return min(self.target, self.value - _WITHIN_GAP * self.gap * abs(self.value))

    @property
    def exhausted(self) -> bool:
        work_limit = self.branching_work if self.nodes else self.work_limit
        is_spent = self.control.stopped or self.nodes >= self.node_limit or self.work >= work_limit
        return is_spent or self.floor >= self.cutoff

    @property
    def out_of_time(self) -> bool:
        """Whether time is up, or so nearly that a solver has given up."""
        return self.control.stopped or self.control.remaining < _LAST_MOMENTS * self.control.elapsed

    @property
    def bound(self) -> float:
        """The bound on the optimum, in the problem's own sense.

        Unless a node is being solved, every part of the search space is open, closed, or proven to hold no optimum.
        So the least of their bounds holds for the whole. It is not cut at the incumbent, so that a false one shows.
        """
        if self._closed is None:
            return self.sign * max(self.floor, self.sign * self.problem.trivial_bound)
        waiting = self._open if self._depth_first else self._open[:1]
        return self.sign * max(self.floor, min([self._closed, *(bound for _, _, bound, _ in waiting)]))

    @property
    def known_bound(self) -> float | None:
        """The bound at the last pause, which holds even while a node is being solved. None if it is refuted."""
        bound = self._reported_bound
        return None if bound is None or crosses(bound, self.incumbent.objective, self.problem.sense) else bound

    @property
    def gap_is_met(self) -> bool:
        bound = self.proven(self.incumbent)
        return bound is not None and self.sign * bound >= self.cutoff

    def proven(self, solution: Solution) -> float | None:
        """The bound to publish beside a checked solution; None if that or the incumbent refutes it."""
        return proven_bound(self.bound, self.problem.sense, solution.objective, self.incumbent.objective)

    def offer(self, solution: Solution) -> None:
        """Keep the solution if it is better and passes its check."""
        better = self.sign * solution.objective < self.value - DUST * abs(self.value)
        if better and check_solution(self.problem, solution):
            self.incumbent = solution

    def close(self, bound: float) -> None:
        """Give up a part of the search space, in which nothing is below ``bound``."""
        self._closed = bound if self._closed is None else min(self._closed, bound)

    def push(self, bound: float, node: Any) -> None:
        if bound >= self.cutoff:
            self.close(bound)
        else:
            ticket = -next(self._ticket)  # lower for a newer node
            priority = ticket if self._depth_first else bound
            heapq.heappush(self._open, (priority, ticket, bound, node))

    def report(self, bound: float) -> None:
        """Tell of a proven bound, in the problem's own sense."""
        self._reported = self.control.elapsed
        self._reported_bound = self.sign * max(self.floor, self.sign * bound)
        best = self.incumbent
        self.control.report(
            Progress("nodes", self.nodes, objective=best.objective, bound=self.known_bound, solution=best)
        )

    def pause(self, bound: float, *, is_stalled: bool = False, is_rough: bool = False) -> bool:
        """Between two steps, with a proven bound on ``value``. True if a search for solutions has had a turn.

        While the root's pricing ``is_rough`` the search has to wait, as nothing closes the gap faster than that.
        """
        if self.control.elapsed > self._reported + _REPORT_SECONDS:
            self.report(self.sign * bound)
        bound = max(self.floor, bound)
        self._reported_bound = self.sign * bound
        if is_rough and self.value - bound > _NEARLY_CLOSED * abs(self.value):
            return False
        return self.on_pause is not None and self.on_pause(bound, is_stalled)

    def grow(self, solver: Callable[..., None], **options: Any) -> None:
        """Run an exact method. If Ctrl-C breaks it off, a node may be lost, so the last reported bound stands."""
        try:
            with self.control.running(), self.control.breakable():
                solver(self, **options)
        except KeyboardInterrupt:
            if not self.control.interrupted:
                raise
            self._open.clear()
            self._closed = None if self._reported_bound is None else self.sign * self._reported_bound

    def search(
        self, bound: float, root: Any, expand: Callable[[float, Any], None], *, depth_first: bool = False
    ) -> None:
        """Call ``expand(bound, node)`` on the best open node, or the newest, until a limit or the gap is met."""
        self._depth_first = depth_first
        self._search(bound, root, lambda batch: expand(*batch[0]), widest=1)

    def search_in_parallel(self, bound: float, root: Any, successors: Successors, solve: Solve) -> None:
        """Take the best few open nodes at a time, and solve their successors on the workers.

        ``successors`` takes a node's bound and the node, and gives the nodes that replace it. ``solve`` takes such a
        node after its parent's bound, and its share of the work that is left. It gives the new bound, the solved node
        and its work, and must not change the tree.
        """

        def expand(batch: list[tuple[float, Any]]) -> None:
            self._solve_all([(bound, new) for bound, node in batch for new in successors(bound, node)], solve)

        self._search(bound, root, expand, _WIDEST_BATCH)

    def _search(self, bound: float, root: Any, expand: Callable[[list[tuple[float, Any]]], None], widest: int) -> None:
        """Batches widen as the tree grows. Their width does not depend on the workers, and so neither does the tree."""
        self.close(math.inf)
        self.push(bound, root)
        while self._open and not self.exhausted:
            self.pause(self.sign * self.bound, is_rough=self.nodes == 0)
            batch: list[tuple[float, Any]] = []
            while self._open and len(batch) < min(widest, 1 + self.nodes // _NODES_PER_WIDTH):
                _, _, bound, node = heapq.heappop(self._open)
                if bound >= self.cutoff:
                    self.close(bound)
                else:
                    batch.append((bound, node))
            if batch:
                least_work = self.work + _LEAST_NODE_WORK * len(batch)
                expand(batch)
                self.work = max(self.work, least_work)
        self.report(self.bound)

    def _solve_all(self, nodes: list[tuple[float, Any]], solve: Solve) -> None:
        """Solve and push these nodes. Those for which there is no time, or no room under the limit, stay unsolved."""
        allowed = int(max(0, min(len(nodes), self.node_limit - self.nodes)))
        share = (self.work_limit - self.work) / max(allowed, 1)

        def attempt(entry: tuple[float, Any]) -> tuple[float, Any, float]:
            return (*entry, 0.0) if self.control.stopped else solve(*entry, share)

        for bound, node in nodes[allowed:]:
            self.push(bound, node)
        for bound, node, work in parallel_map(attempt, nodes[:allowed], self.workers):
            self.work += work
            self.nodes += work > 0
            self.push(bound, node)
