"""Branch-and-price for Weber problems and networks."""

from dataclasses import dataclass, replace

import numpy as np

from weberkit.exact.pricing.arrays import new_scratch
from weberkit.exact.pricing.ascent import ascend
from weberkit.exact.pricing.branching import Branch, best_branch
from weberkit.exact.pricing.master import Columns, columns_in_use, generate_columns, new_master, set_up
from weberkit.exact.pricing.relaxation import Group, NetworkRelaxation, Relaxation, WeberRelaxation
from weberkit.exact.tree import Tree
from weberkit.model.fields import Floats
from weberkit.model.network import NetworkProblem
from weberkit.model.weber import WeberProblem

_ASCENT_ROWS = 250  # above this, first-order steps find multipliers faster than the master LP
_MASTER_ROWS = 1_250  # above this there is no master LP, and so no branching
_NODE_WORK = 6e5  # the Python around one node, in reference nanoseconds


@dataclass(frozen=True)
class _Node:
    groups: tuple[Group, ...]
    prices: Floats
    columns: Columns
    solved: bool = False


def branch_and_price(tree: Tree) -> None:
    """Raise the tree's bound until it meets its gap or a limit."""
    problem = tree.problem
    if tree.value <= 0:
        return
    relaxation: Relaxation
    bound = 0.0
    if isinstance(problem, NetworkProblem):
        relaxation = network = NetworkRelaxation(problem, tree.incumbent)
        bound = network.first_bound
    else:
        assert isinstance(problem, WeberProblem)
        relaxation = weber = WeberRelaxation(problem, tree.incumbent)
        if problem.demand.size > _ASCENT_ROWS:
            bound, relaxation.prices = ascend(tree, weber)
            if problem.demand.size + len(problem.capacity) > _MASTER_ROWS:
                tree.close(bound)
                return
    root = _Node(relaxation.root, relaxation.prices, relaxation.columns)
    tree.search(bound, root, _Pricer(tree, relaxation).expand)


class _Pricer:
    def __init__(self, tree: Tree, relaxation: Relaxation) -> None:
        self.tree, self.relaxation = tree, relaxation
        arrays = relaxation.facilities(relaxation.root)
        self.scratch = new_scratch(len(arrays.points), arrays.capacity.shape[1], tree.control.flag)

    def expand(self, bound: float, node: _Node) -> None:
        tree = self.tree
        if not node.solved:
            tree.push(*self.solve(bound, node))
            return
        branch = best_branch(self.relaxation, node.groups, node.columns)
        if branch is None or not node.groups[branch.g].optional:
            self.round_off(node)
        if branch is None or bound >= tree.cutoff:
            tree.close(bound)
            return
        for child in self.children(node, branch):
            tree.push(*((bound, child) if tree.exhausted else self.solve(bound, child)))

    def solve(self, bound: float, node: _Node) -> tuple[float, _Node]:
        tree, money, scratch = self.tree, self.relaxation.money, self.scratch
        arrays = self.relaxation.facilities(node.groups)
        master, prices = new_master(arrays, len(node.columns.group)), node.prices.copy()
        scratch.work[0] = tree.work + _NODE_WORK
        set_up(arrays, master, scratch, node.columns)
        finest = max(0.05 * min(tree.gap, 2e-3), 1e-9) * tree.value
        targets = bound / money, tree.cutoff / money, finest / money, tree.work_limit
        bound = max(bound, money * generate_columns(arrays, master, scratch, prices, targets))
        tree.work, tree.nodes = scratch.work[0], tree.nodes + 1
        return bound, _Node(node.groups, prices, columns_in_use(master), solved=True)

    @staticmethod
    def children(node: _Node, branch: Branch) -> list[_Node]:
        """The branch's children. Groups that have become alike merge; each inherits its parents' columns."""
        nodes = []
        for replacement in branch.children:
            merged: dict[Group, tuple[int, set[int]]] = {}
            for g, old in enumerate(node.groups):
                for group in replacement if g == branch.g else [old]:
                    if group.count:
                        count, parents = merged.get(key := replace(group, count=1), (0, set()))
                        merged[key] = count + group.count, parents | {g}
            if merged:
                picks = [np.flatnonzero(node.columns.group == g) for _, parents in merged.values() for g in parents]
                heirs = [n for n, (_, parents) in enumerate(merged.values()) for _ in parents]
                chosen = np.concatenate(picks)
                group_of = np.repeat(heirs, [len(pick) for pick in picks])
                columns = Columns(group_of, *(part[chosen] for part in node.columns[1:]))
                groups = tuple(replace(key, count=count) for key, (count, _) in merged.items())
                nodes.append(_Node(groups, node.prices, columns))
        return nodes

    def round_off(self, node: _Node) -> None:
        """Offer the solutions that the LP's columns suggest."""
        kinds, points, shares, columns = [], [], [], node.columns
        for g, group in enumerate(node.groups):
            if group.optional:
                continue
            own = np.flatnonzero(columns.group == g)
            own = own[np.argsort(columns.xy[own, 0])]
            ends = np.cumsum(np.maximum(columns.level[own], 0.0))
            for n in range(group.count):  # each facility takes one unit of the group's columns
                part = np.diff(np.clip(ends, n, n + 1), prepend=n)
                kinds.append(group.kind)
                points.append(part @ columns.xy[own] / part.sum() if part.sum() > 1e-9 else group.box[:2])
                shares.append(part @ columns.share[own])
        if kinds:
            for solution in self.relaxation.solutions(np.array(kinds), np.array(points), np.array(shares)):
                self.tree.offer(solution)
