"""The tree over candidates: price a node, decide the options that its bound decides, and branch on what is left."""

import math
from dataclasses import dataclass, replace

import numpy as np

from weberkit.exact.candidates.decisions import CLOSED, FREE, OPEN, Decisions, Priced, reduced_cost_bounds
from weberkit.exact.candidates.neighbours import neighbours_of
from weberkit.exact.candidates.relaxation import Relaxation
from weberkit.exact.candidates.uncapacitated import UncapacitatedRelaxation
from weberkit.exact.candidates.volume_algorithm import Volume
from weberkit.exact.candidates.with_rules import RulesRelaxation
from weberkit.exact.tree import Tree
from weberkit.model.fields import Floats, Ints
from weberkit.model.weber import WeberProblem


@dataclass(frozen=True)
class BranchingParams:
    root_steps: int = 100  # in one round at the root, after which options are decided and a plan is tried
    node_steps: int = 60
    root_progress: float = 0.01  # a round that closes less of the way to the cutoff is idle
    node_progress: float = 0.15
    brisk_progress: float = 0.1  # while the root's rounds close more, the search has to wait
    few_prices: int = 64  # so many settle quickly: a node's rounds are then half as long, and must gain twice as much
    root_idle_rounds: int = 2
    plans_share: float = 0.3  # of the tree's work, for descents from rounded plans
    fractional_count: float = 0.1  # a number of facilities this far from a whole one is branched on


_PARAMS = BranchingParams()


@dataclass(frozen=True)
class _Node:
    decisions: Decisions
    prices: Floats  # its parent's


def choose_candidates(tree: Tree[WeberProblem]) -> None:
    """Raise the tree's bound until it meets its gap or a limit. Each customer must be free to take its nearest site."""
    if tree.value > 0 and not tree.control.stopped:
        _Solver(tree, UncapacitatedRelaxation(tree.problem, tree.incumbent)).search()


def choose_under_rules(tree: Tree[WeberProblem]) -> None:
    """Raise the tree's bound until it meets its gap or a limit."""
    neighbours = neighbours_of(tree.problem, len(tree.incumbent.locations), tree.control) if tree.value > 0 else None
    if neighbours is not None:
        _Solver(tree, RulesRelaxation(tree.problem, tree.incumbent, neighbours, tree.control)).search()


class _Solver:
    def __init__(self, tree: Tree[WeberProblem], relaxation: Relaxation) -> None:
        self.tree, self.relaxation = tree, relaxation
        self.plans_work = 0.0

    def search(self) -> None:
        self.tree.search(0.0, _Node(self.relaxation.root, self.relaxation.prices), self.expand)

    def expand(self, bound: float, node: _Node) -> None:
        tree, decisions = self.tree, self.relaxation.settled(node.decisions)
        if decisions is None:
            return
        children = None
        if len(decisions.free) == 0:
            leaf = self.relaxation.leaf(decisions)
            bound, children = max(bound, leaf.bound), leaf.children
            tree.work += leaf.work
            if leaf.bound < tree.value and (children is None or self.may_try_plans):
                self.try_plan(np.flatnonzero(decisions.state == OPEN), leaf.source)
            if children is None or bound >= tree.cutoff:
                tree.nodes += 1
                tree.close(bound)
                return
        first = self.relaxation.priced(node.prices, decisions, tree.control.flag)
        if first is None:
            tree.push(bound, node)
            return
        tree.work += first.work
        volume = Volume(self.relaxation, node.prices, first, tree.control.flag, is_warm=tree.nodes > 0)
        bound, decisions = self.ascend(bound, decisions, volume)
        tree.nodes += 1
        if bound >= tree.cutoff or tree.exhausted:
            children = [decisions]
        elif children is None:
            children = self.branches(decisions, volume.share)
        for child in children:
            tree.push(bound, _Node(child, volume.prices))

    def branches(self, decisions: Decisions, share: Floats) -> list[Decisions]:
        """At most some number of a group open, or more do; else one option is closed, or it is open."""
        for g, (own, least, most) in enumerate(decisions.groups() if self.relaxation.branches_on_count else ()):
            count = float(share[own].sum())
            if least < count < most and abs(count - round(count)) > _PARAMS.fractional_count:
                fewer, more = decisions.most.copy(), decisions.least.copy()
                fewer[g], more[g] = math.floor(count), math.floor(count) + 1
                return [replace(decisions, most=fewer), replace(decisions, least=more)]
        if len(free := decisions.free) == 0:
            return [decisions]
        option = int(free[np.abs(share[free] - 0.5).argmin()])
        return [decisions.with_state(option, CLOSED), decisions.with_state(option, OPEN)]

    def ascend(self, bound: float, decisions: Decisions, volume: Volume) -> tuple[float, Decisions]:
        """Rounds of steps, until they gain too little. Returns the node's bound, and what that has decided."""
        tree, is_root = self.tree, self.tree.nodes == 0
        steps = _PARAMS.root_steps if is_root else _PARAMS.node_steps
        enough = _PARAMS.root_progress if is_root else _PARAMS.node_progress
        if not is_root and len(volume.prices) <= _PARAMS.few_prices:
            steps, enough = steps // 2, 2 * enough
        idle_rounds = 0
        while idle_rounds < (_PARAMS.root_idle_rounds if is_root else 1):
            before = volume.best.bound
            is_moving = self.take_steps(decisions, volume, steps)
            bound = max(bound, volume.best.bound)
            if bound >= tree.cutoff or tree.exhausted:
                break
            self.round_off(decisions, volume)
            decisions = self.fix_by_reduced_costs(decisions, volume.best)
            gained, left = volume.best.bound - before, tree.cutoff - before
            if is_root:
                tree.pause(min(bound, tree.bound), is_rough=gained > _PARAMS.brisk_progress * left)
            if not is_moving or len(decisions.free) == 0:
                break
            is_idle = not gained >= enough * left
            idle_rounds = idle_rounds + 1 if is_idle else 0
        return bound, decisions

    def take_steps(self, decisions: Decisions, volume: Volume, steps: int) -> bool:
        """So many steps of the volume algorithm. False if they end early: at the cutoff, a limit or the best prices."""
        tree = self.tree
        for _ in range(steps):
            if tree.exhausted or volume.best.bound >= tree.cutoff:
                return False
            if (work := volume.advance(decisions, tree.value)) is None:
                return False
            tree.work += work
        return True

    def fix_by_reduced_costs(self, decisions: Decisions, found: Priced) -> Decisions:
        """Hold each option to the best set's choice where the other choice is bounded by the cutoff.

        The plans that this gives up are closed with that bound. The best set itself stays, so the counts still fit.
        """
        bounds = reduced_cost_bounds(found, decisions)
        options = np.flatnonzero((decisions.state == FREE) & (bounds >= self.tree.cutoff))
        if len(options) == 0:
            return decisions
        self.tree.close(float(bounds[options].min()))
        return decisions.with_state(options, np.where(np.isin(options, found.chosen), OPEN, CLOSED))

    @property
    def may_try_plans(self) -> bool:
        return self.plans_work <= _PARAMS.plans_share * self.tree.work or self.tree.nodes == 0

    def round_off(self, decisions: Decisions, volume: Volume) -> None:
        """Descend from the options that were chosen most, and from the best set, within the share of such work."""
        if not self.may_try_plans:
            return
        share, favourites = np.where(decisions.state == OPEN, np.inf, volume.share), []
        for own, least, most in decisions.groups():
            count = min(max(int(np.count_nonzero(share[own] > 0.5)), least), most)
            favourites.append(own.start + np.argsort(-share[own], kind="stable")[:count])
        self.try_plan(np.concatenate(favourites), None)
        self.try_plan(volume.best.chosen, None)

    def try_plan(self, options: Ints, source: Ints | None) -> None:
        solution, work = self.relaxation.plan_from(options, source)
        if solution is not None:
            self.tree.offer(solution)
        self.plans_work += work
        self.tree.work += work
