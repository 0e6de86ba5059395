"""Branching on where the facilities are, with rounds of the ascent at each node.

A node takes a few rounds from its parent's prices and sites, which is many times quicker than column generation
once there are more than some dozens of rows. The children are those of :func:`split_by_region`, so they hold every
plan of their parent, and each one's bound comes from :func:`scan` on its own boxes.
"""

from dataclasses import dataclass, replace

import numpy as np

from weberkit.exact.dual_ascent.root import Root
from weberkit.exact.dual_ascent.rounds import Rounds
from weberkit.exact.dual_ascent.tiles import NO_SITES, Tiles, on_tiles
from weberkit.exact.lagrangian.branching import clearest_cut, split_by_region
from weberkit.exact.lagrangian.group_arrays import LEFT, RIGHT
from weberkit.exact.lagrangian.relaxation import Group, layout_of
from weberkit.exact.lagrangian.weber import WeberRelaxation
from weberkit.exact.tree import Tree


@dataclass(frozen=True)
class RegionParams:
    """Shares are of the node's distance from the cutoff."""

    first_share: float = 0.5  # the tolerance of a node's first round
    later_share: float = 0.2  # and of the others
    near_share: float = 0.3  # they end with the bound this near to the pool's value
    most_rounds: int = 6
    steps: int = 25  # of L-BFGS
    widest_gap: float = 0.1  # a wider one counts as this
    finest: float = 1e-8  # tolerance
    most_repeats: int = 4  # a node with nothing to branch on is solved so many times more

    spread_power: float = 0.25  # a group's score is its capacity times this power of its sites' variance
    plans_share: float = 0.05  # of the nodes, whose sites are tried as a plan
    plan_work: float = 1e6  # this and the next: in reference nanoseconds
    node_work: float = 4e5  # the Python around one node


_PARAMS = RegionParams()


@dataclass(frozen=True)
class _Node:
    groups: tuple[Group, ...]
    rounds: Rounds  # on those groups
    is_solved: bool = False
    repeats: int = 0


def branch_on_regions(tree: Tree, relaxation: WeberRelaxation, root: Root) -> None:
    """Raise the tree's bound until it meets its gap or a limit, if the root can branch. No group may be optional."""
    if not root.can_branch:
        tree.close(root.bound)
        return
    solver = _Solver(tree, relaxation, root.rounds)
    node = _Node(relaxation.root, root.rounds, is_solved=True)
    tree.nodes += 1
    tree.search_in_parallel(root.bound, node, solver.successors, solver.solve)


class _Solver:
    def __init__(self, tree: Tree, relaxation: WeberRelaxation, rounds: Rounds) -> None:
        self.tree, self.relaxation, self.plans = tree, relaxation, 0
        self.transport = rounds.unit * len(relaxation.site_xy)

    def successors(self, bound: float, node: _Node) -> list[_Node]:
        if not node.is_solved:
            return [node]
        branch = _best_cut(node)
        if branch is None or self.plans <= _PARAMS.plans_share * self.tree.nodes:
            self.round_off(node)
        if branch is None:
            if node.repeats < _PARAMS.most_repeats and bound < self.tree.cutoff:
                return [replace(node, repeats=node.repeats + 1)]
            self.tree.close(bound)
            return []
        g, children = branch
        return [_child(node, g, replacement) for replacement in children]

    def solve(self, bound: float, node: _Node, most_work: float) -> tuple[float, _Node, float]:
        """Rounds until the bound is near the pool's value, or at the cutoff."""
        tree, money, stop = self.tree, self.relaxation.money, self.tree.control.flag
        rounds = replace(node.rounds, workers=1, radius_factor=1.0, work=_PARAMS.node_work)
        for n in range(_PARAMS.most_rounds):
            left = (tree.cutoff - bound) / money
            share = _PARAMS.later_share if n else _PARAMS.first_share
            rounds.tolerance = max(share * min(left / self.transport, _PARAMS.widest_gap), _PARAMS.finest)
            rounds.improve_prices(stop, _PARAMS.steps)
            scanned = rounds.scan(stop)
            bound = max(bound, scanned.bound * money)
            is_near = n > 0 and rounds.pool_value - scanned.bound < _PARAMS.near_share * left
            if bound >= tree.cutoff or stop[0] or is_near or rounds.work > most_work:
                break
        work = rounds.take_work()
        return bound, replace(node, rounds=rounds, is_solved=True), work

    def round_off(self, node: _Node) -> None:
        """Offer the plan that a descent reaches from each group's heaviest sites."""
        sites, places = node.rounds.sites, []
        group_of = node.rounds.tiles.group[sites.tile]
        for g, group in enumerate(node.groups):
            own = np.flatnonzero(group_of == g)
            heaviest = sites.xy[own[np.argsort(-sites.weight[own], kind="stable")]]
            places.append(np.resize(heaviest if len(own) else group.box[:2], (group.count, 2)))
        models = np.repeat([group.model for group in node.groups], [group.count for group in node.groups])
        self.tree.offer(self.relaxation.descent_from(models, np.vstack(places)))
        self.plans += 1
        self.tree.work += _PARAMS.plan_work


def _best_cut(node: _Node) -> tuple[int, list[list[Group]]] | None:
    """The group that gains most from being in several places, and its children. None if no group can be cut."""
    rounds, count = node.rounds, len(node.groups)
    sites = rounds.sites.picked(rounds.sites.weight > 0)
    group = rounds.tiles.group[sites.tile]
    share = sites.weight / rounds.groups.members[group]
    middle = np.column_stack([np.bincount(group, share * axis, count) for axis in sites.xy.T])
    variance = np.bincount(group, share * np.square(sites.xy - middle[group]).sum(axis=1), count)
    score = rounds.groups.capacity.sum(axis=1) * rounds.groups.members * variance**_PARAMS.spread_power
    for g in np.argsort(-score, kind="stable").tolist():
        xy, weight, box = sites.xy[group == g], sites.weight[group == g], node.groups[g].box
        cut = clearest_cut(xy, weight) if len(xy) > 1 else None
        if cut is not None and box[LEFT + cut[0]] < cut[1] < box[RIGHT + cut[0]]:
            axis, line = cut
            below = min(int(weight[xy[:, axis] < line].sum()), node.groups[g].count - 1)
            return g, split_by_region(node.groups[g], axis, line, below)
    return None


def _child(node: _Node, replaced: int, replacement: list[Group]) -> _Node:
    """The node with other groups in the place of one. They inherit its sites that lie in their boxes."""
    heirs = [group for group in replacement if group.count]
    own = (*node.groups[:replaced], *heirs, *node.groups[replaced + 1 :])
    parents = np.repeat(np.arange(len(node.groups)), np.where(np.arange(len(node.groups)) == replaced, len(heirs), 1))
    rounds = node.rounds
    groups = rounds.groups.picked(parents)._replace(**layout_of(own))
    tiles = Tiles(group=np.arange(len(own)), box=groups.box, members=groups.members)  # one for each group
    old = rounds.sites
    sites = on_tiles(tiles._replace(group=parents), rounds.tiles.group[old.tile], old.xy, old.weight)
    thresholds = rounds.thresholds[parents]
    return _Node(own, replace(rounds, groups=groups, tiles=tiles, sites=sites, anchors=NO_SITES, thresholds=thresholds))
