"""Branch-and-price: column generation at each node, for Weber problems and networks."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from weberkit.exact.column_generation.boxstep import Targets, generate_columns
from weberkit.exact.column_generation.branch_selection import Branch, best_branch
from weberkit.exact.lagrangian.group_arrays import X
from weberkit.exact.lagrangian.relaxation import Columns, Group, Relaxation
from weberkit.exact.tree import Tree
from weberkit.model.fields import Floats
from weberkit.model.tolerances import SLACK


@dataclass(frozen=True)
class BranchAndPriceParams:
    """Work is in reference nanoseconds."""

    precision: float = 0.05  # to which a node is solved, as a share of the gap asked for
    widest_gap: float = 2e-3  # a wider gap counts as this, or nodes would branch on poor solutions
    overshoot: float = 0.5  # of that gap: a node aims so far past the cutoff, as its last rounds gain much for little
    most_overshoot: float = 5e-5  # of the incumbent's cost
    split_share: float = 4.0  # single sourcing waits while a branch's score is so many times the node's gap
    noise: float = 0.3  # of a node's slack: after a branch with a lower score, finer prices gain more than branches
    first_turn: float = 2e9  # of work on a node, after which the search may have its turn. The next is twice as long
    root_turn: float = 3e8  # the root's is no more than this for each second that is left
    single_source_turn: float = 3e8  # this is doubled only if it leaves nothing to branch on
    node_work: float = 6e5  # the Python around one node


_PARAMS = BranchAndPriceParams()


class _State(Enum):
    UNSOLVED = auto()
    CUT_SHORT = auto()  # its turn has ended first
    SOLVED = auto()


class _Precision(Enum):
    COARSE = auto()  # as far as it takes to choose a branch
    FINE = auto()  # as far as the gap demands
    FINAL = auto()  # the same, as there is nothing to branch on; then it is closed


@dataclass(frozen=True)
class _Node:
    groups: tuple[Group, ...]
    prices: Floats
    columns: Columns
    turn: float  # the work after which its solve is cut short
    state: _State = _State.UNSOLVED
    precision: _Precision = _Precision.COARSE
    is_single_source: bool = False  # until then, that rule is relaxed
    slack: float = 0.0  # by which its LP is above its bound, in the relaxation's money


def finest_precision(tree: Tree) -> float:
    """How near to the best that any prices give a node's bound needs to be, in the problem's money."""
    return max(_PARAMS.precision * min(tree.gap, _PARAMS.widest_gap), SLACK) * tree.value


def branch_and_price(tree: Tree, relaxation: Relaxation, bound: float, prices: Floats) -> None:
    """Raise the tree's bound until it meets its gap or a limit, from a proven ``bound`` and the rows' ``prices``."""
    solver = _Solver(tree, relaxation)
    turn = min(_PARAMS.first_turn, max(_PARAMS.root_turn * tree.control.remaining, _PARAMS.node_work))
    root = _Node(relaxation.root, solver.root.with_service_entry(prices), relaxation.columns, turn)
    tree.search_in_parallel(bound, root, solver.successors, solver.solve)


class _Solver:
    def __init__(self, tree: Tree, relaxation: Relaxation) -> None:
        self.tree, self.relaxation = tree, relaxation
        self.root = relaxation.arrays(relaxation.root)

    def successors(self, bound: float, node: _Node) -> list[_Node]:
        """The node itself if it has yet to be solved, or to be solved better. Else its children."""
        if node.state is _State.UNSOLVED:
            return [node]
        continued = replace(node, state=_State.UNSOLVED, turn=2 * node.turn)
        if node.state is _State.CUT_SHORT and not node.is_single_source:
            return [continued]
        branch = best_branch(self.relaxation, node.groups, node.columns, is_single_source=node.is_single_source)
        if self.needs_single_source(bound, node, branch):
            return [self.with_single_source(node)]
        if branch is not None:
            return self.children(bound, node, branch)
        return [continued] if node.state is _State.CUT_SHORT else self.finish(bound, node)

    def children(self, bound: float, node: _Node, branch: Branch) -> list[_Node]:
        """Try the node's columns as a plan, and branch unless that closes it."""
        if not node.groups[branch.g].optional:
            self.round_off(node)
        if bound >= self.tree.cutoff:
            self.tree.close(bound)
            return []
        precision = _Precision.FINE if branch.score < _PARAMS.noise * node.slack else _Precision.COARSE
        unsolved = replace(node, state=_State.UNSOLVED, precision=precision)
        children = (_child(unsolved, branch.g, replacement) for replacement in branch.children)
        return [child for child in children if child is not None]

    def finish(self, bound: float, node: _Node) -> list[_Node]:
        """With nothing to branch on: try its columns as a plan, solve it finely once, and then close it."""
        self.round_off(node)
        if bound < self.tree.cutoff and node.precision is not _Precision.FINAL:
            return [replace(node, state=_State.UNSOLVED, precision=_Precision.FINAL)]
        self.tree.close(bound)
        return []

    def needs_single_source(self, bound: float, node: _Node, branch: Branch | None) -> bool:
        """Whether it is time to keep that rule. Split customers are far quicker to price, while branches gain much."""
        if node.is_single_source or not self.root.is_single_source:
            return False
        left = (self.tree.cutoff - bound) / self.relaxation.money
        return branch is None or branch.score < _PARAMS.split_share * left

    def with_single_source(self, node: _Node) -> _Node:
        """The node under that rule. Its columns lose the customers that they serve in part, so that they still fit."""
        shares = node.columns.share.reshape(len(node.columns.share), -1, len(self.root.points))
        is_wanted = self.root.rhs.reshape(shares.shape[1:]) > 0
        is_served = ((shares > 1 - SLACK) | ~is_wanted).all(axis=1, keepdims=True)
        columns = node.columns._replace(share=(1.0 * (is_served & is_wanted)).reshape(node.columns.share.shape))
        turn = _PARAMS.single_source_turn
        return replace(node, columns=columns, turn=turn, state=_State.UNSOLVED, is_single_source=True)

    def solve(self, bound: float, node: _Node, most_work: float) -> tuple[float, _Node, float]:
        """The node's bound, which is at least its parent's; the node with its prices and columns; and the work."""
        tree, money = self.tree, self.relaxation.money
        arrays = self.relaxation.arrays(node.groups)._replace(is_single_source=node.is_single_source)
        overshoot = min(_PARAMS.overshoot * tree.gap, _PARAMS.most_overshoot) * tree.value
        targets = Targets(
            bound=bound / money,
            cutoff=(tree.cutoff + overshoot) / money,
            finest=finest_precision(tree) / money,
            work_limit=min(node.turn, most_work),
            is_final=node.precision is not _Precision.COARSE,
        )
        found = generate_columns(arrays, node.prices, node.columns, targets, tree.control.flag, most_work)
        solved = replace(
            node,
            prices=found.prices,
            columns=found.columns,
            state=_State.CUT_SHORT if found.work >= targets.work_limit else _State.SOLVED,
            slack=found.lp_value - found.bound,
        )
        return max(bound, money * found.bound), solved, found.work + _PARAMS.node_work

    def round_off(self, node: _Node) -> None:
        """Offer the solutions that the LP's columns suggest."""
        models, points, shares, columns = [], [], [], node.columns
        for g, group in enumerate(node.groups):
            if group.optional:
                continue
            own = np.flatnonzero(columns.group == g)
            own = own[np.argsort(columns.xy[own, X])]
            ends = np.cumsum(np.maximum(columns.level[own], 0.0))
            for n in range(group.count):  # each facility takes one unit of the group's columns
                part = np.diff(np.clip(ends, n, n + 1), prepend=n)
                models.append(group.model)
                points.append(part @ columns.xy[own] / part.sum() if part.sum() > SLACK else group.box[:2])
                shares.append(part @ columns.share[own])
        if models:
            for solution in self.relaxation.solutions(np.array(models), np.array(points), np.array(shares)):
                self.tree.offer(solution)


def _child(node: _Node, replaced: int, replacement: list[Group]) -> _Node | None:
    """The node with other groups in the place of one. Groups that have become alike merge, and inherit columns.

    It is None if no facility is left, as such a node can serve no demand.
    """
    counts: dict[Group, int] = {}
    parents: dict[Group, set[int]] = {}
    for g, old in enumerate(node.groups):
        for group in replacement if g == replaced else [old]:
            if group.count:
                key = replace(group, count=1)
                counts[key] = counts.get(key, 0) + group.count
                parents[key] = parents.get(key, set()) | {g}
    if not counts:
        return None

    picks = [np.flatnonzero(node.columns.group == g) for own in parents.values() for g in own]
    heirs = [heir for heir, own in enumerate(parents.values()) for _ in own]
    chosen = np.concatenate(picks)
    columns = Columns(
        group=np.repeat(heirs, [len(pick) for pick in picks]),
        xy=node.columns.xy[chosen],
        level=node.columns.level[chosen],
        share=node.columns.share[chosen],
    )
    groups = tuple(replace(key, count=count) for key, count in counts.items())
    return replace(node, groups=groups, columns=columns)
