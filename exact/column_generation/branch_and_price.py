"""Branch-and-price for Weber problems and networks."""

from dataclasses import dataclass, replace

import numpy as np

from weberkit.exact.column_generation.branching import Branch, best_branch
from weberkit.exact.column_generation.master import Columns, columns_in_use, new_master, set_up
from weberkit.exact.column_generation.pricing import Targets, generate_columns
from weberkit.exact.dual_ascent.branch_and_bound import branch_on_regions
from weberkit.exact.dual_ascent.root import ascend
from weberkit.exact.lagrangian.groups import X, new_scratch
from weberkit.exact.lagrangian.network import NetworkRelaxation
from weberkit.exact.lagrangian.relaxation import Group, Relaxation
from weberkit.exact.lagrangian.weber import WeberRelaxation
from weberkit.exact.tree import Tree
from weberkit.model.fields import Floats
from weberkit.model.network import NetworkProblem
from weberkit.model.tolerances import SLACK
from weberkit.model.weber import WeberProblem


@dataclass(frozen=True)
class PricingParams:
    ascent_rows: int = 60  # above this the ascent is quicker than the master LP. Without rules or links it branches
    master_rows: int = 1_250  # above this there is no master LP, and so no branching
    precision: float = 0.05  # to which a node is solved, as a share of the gap asked for
    widest_gap: float = 2e-3  # a wider gap counts as this, or nodes would branch on poor solutions
    split_share: float = 4.0  # customers are split while a branch evades so many times the way to the cutoff
    first_patience: float = 3e8  # of a node with whole customers. It doubles if that leaves nothing to branch on
    first_pause: float = 2e9  # of any other, so that the search gets its turns. It then goes on for twice as long
    root_pause: float = 3e8  # the root's is no more than this for each second that is left
    noise: float = 0.3  # of a node's slack: after a branch that evades less, finer prices gain more than branches do
    widest_batch: int = 8  # of nodes whose children are solved side by side
    node_work: float = 6e5  # the Python around one node, in reference nanoseconds


PARAMS = PricingParams()


@dataclass(frozen=True)
class _Node:
    groups: tuple[Group, ...]
    prices: Floats
    columns: Columns
    solved: bool = False
    is_whole: bool = False  # under a single source, whether it is priced so
    patience: float = PARAMS.first_pause  # the work after which its solve ends, though it is rough
    is_rough: bool = False
    is_final: bool = False  # it had nothing to branch on, and is solved finely before it is closed
    is_fine: bool = False  # it is solved as finely, though it may be divided
    slack: float = 0.0  # by which its LP is above its bound, in the relaxation's money


def branches_by_ascent(problem: WeberProblem) -> bool:
    """Whether the ascent does all, so that the master LP is not needed."""
    is_plain = problem.form == problem.kind and len(problem.binding_links) == 0
    return is_plain and problem.demand.size > PARAMS.ascent_rows


def price_weber(tree: Tree[WeberProblem]) -> None:
    """Raise the tree's bound until it meets its gap or a limit."""
    if tree.value <= 0 or tree.exhausted:
        return
    problem, relaxation = tree.problem, WeberRelaxation(tree.problem, tree.incumbent)
    rows = problem.demand.size
    if tree.control.stopped:
        return
    if rows <= PARAMS.ascent_rows:
        _Pricer(tree, relaxation).search(0.0, relaxation.prices)
    elif branches_by_ascent(problem) or rows + len(problem.capacity) > PARAMS.master_rows:
        root = ascend(tree, relaxation, may_branch=branches_by_ascent(problem))
        if root.can_branch:
            branch_on_regions(tree, relaxation, root)
        else:
            tree.close(root.bound)
    else:
        root = ascend(tree, relaxation, is_last=False)
        _Pricer(tree, relaxation).search(root.bound, root.prices)
    tree.close(relaxation.bound_on_the_rest)


def price_network(tree: Tree[NetworkProblem]) -> None:
    """Raise the tree's bound until it meets its gap or a limit."""
    if tree.value > 0:
        relaxation = NetworkRelaxation(tree.problem, tree.incumbent)
        _Pricer(tree, relaxation).search(relaxation.first_bound, relaxation.prices)


class _Pricer:
    def __init__(self, tree: Tree, relaxation: Relaxation) -> None:
        self.tree, self.relaxation = tree, relaxation
        facilities = relaxation.facilities(relaxation.root)
        self.points, self.commodities = len(facilities.points), facilities.capacity.shape[1]
        self.has_single_source, self.amounts = facilities.is_whole, facilities.rhs

    def search(self, bound: float, prices: Floats) -> None:
        patience = min(PARAMS.first_pause, max(PARAMS.root_pause * self.tree.control.remaining, PARAMS.node_work))
        root = _Node(self.relaxation.root, prices, self.relaxation.columns, patience=patience)
        self.tree.search_in_batches(bound, root, self.expand, PARAMS.widest_batch)

    def expand(self, batch: list[tuple[float, _Node]]) -> None:
        """Solve what follows from each of these nodes, side by side."""
        unsolved = [(bound, successor) for bound, node in batch for successor in self.successors(bound, node)]
        self.tree.solve_nodes(unsolved, self.solve)

    def successors(self, bound: float, node: _Node) -> list[_Node]:
        """The node itself if it has yet to be solved, or solved better. Else try its columns as a plan, and branch."""
        if not node.solved:
            return [node]
        if node.is_rough and not node.is_whole:
            return [replace(node, patience=2 * node.patience, solved=False)]
        branch = best_branch(self.relaxation, node.groups, node.columns, is_whole=node.is_whole)
        if self.has_single_source and not node.is_whole and self.is_due_whole(bound, branch):
            return [self.as_whole(node)]
        if branch is None and node.is_rough:
            return [replace(node, patience=2 * node.patience, solved=False)]
        if branch is None or not node.groups[branch.g].optional:
            self.round_off(node)
        if branch is None and bound < self.tree.cutoff and not node.is_final:
            return [replace(node, solved=False, is_final=True)]
        if branch is None or bound >= self.tree.cutoff:
            self.tree.close(bound)
            return []
        return _children(replace(node, is_fine=branch.score < PARAMS.noise * node.slack), branch)

    def is_due_whole(self, bound: float, branch: Branch | None) -> bool:
        """Split customers are far quicker to price, and do for as long as branching on places can gain much."""
        left = (self.tree.cutoff - bound) / self.relaxation.money
        return branch is None or branch.score < PARAMS.split_share * left

    def as_whole(self, node: _Node) -> _Node:
        """With its columns' customers rounded down, so that they still fit."""
        columns = node.columns
        shares = columns.share.reshape(len(columns.share), -1, self.points)
        is_wanted = self.amounts.reshape(shares.shape[1:]) > 0
        is_served = ((shares > 1 - SLACK) | ~is_wanted).all(axis=1, keepdims=True)
        share = (1.0 * (is_served & is_wanted)).reshape(columns.share.shape)
        columns = columns._replace(share=share)
        return replace(node, columns=columns, solved=False, is_whole=True, patience=PARAMS.first_patience)

    def solve(self, bound: float, node: _Node, most_work: float) -> tuple[float, _Node, float]:
        """The node's bound, which is at least its parent's; the node with its prices and columns; and the work."""
        tree, money = self.tree, self.relaxation.money
        facilities = self.relaxation.facilities(node.groups)
        facilities = facilities._replace(is_whole=node.is_whole, toll=facilities.toll.copy())
        scratch = new_scratch(self.points, self.commodities, tree.control.flag, most_work)
        master, prices = new_master(facilities, len(node.columns.group), scratch.stop), node.prices.copy()
        finest = max(PARAMS.precision * min(tree.gap, PARAMS.widest_gap), SLACK) * tree.value
        targets = Targets(
            bound=bound / money,
            cutoff=tree.cutoff / money,
            finest=finest / money,
            work_limit=min(node.patience, most_work),
            is_final=node.is_final or node.is_fine,
        )
        set_up(facilities, master, scratch, node.columns)
        bound = max(bound, money * generate_columns(facilities, master, scratch, prices, targets))
        work = float(scratch.work[0])
        solved = replace(
            node,
            prices=prices,
            columns=columns_in_use(master),
            solved=True,
            is_rough=work >= targets.work_limit,
            slack=float(master.level @ master.lp.cost) - bound / money,
        )
        return bound, solved, work + PARAMS.node_work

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


def _children(node: _Node, branch: Branch) -> list[_Node]:
    """The branch's children. One with no facility at all can serve no demand, and is left out."""
    children = (_child(node, branch.g, replacement) for replacement in branch.children)
    return [child for child in children if child is not None]


def _child(node: _Node, replaced: int, replacement: list[Group]) -> _Node | None:
    """The node with other groups in the place of one. Groups that have become alike merge, and inherit columns."""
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
    return replace(node, groups=groups, columns=columns, solved=False, is_final=False)
