"""The tree over candidates: price a node, decide the sites that its bound decides, and branch on one that is left."""

from dataclasses import dataclass

import numpy as np

from weberkit.engine.candidates.instance import ANY_COUNT, selection_of
from weberkit.exact.candidates.relaxation import CLOSED, FREE, OPEN, Priced, flipped_bounds, priced
from weberkit.exact.candidates.volume import Volume
from weberkit.exact.tree import Tree
from weberkit.heuristics.candidates.plan import distances_to_nearest
from weberkit.heuristics.candidates.search import CandidateSearch
from weberkit.model.fields import Floats, Ints
from weberkit.model.weber import WeberProblem


@dataclass(frozen=True)
class ChoosingParams:
    first_lead: float = 0.3  # the first prices lie so far from the nearest open site to the next
    least_scale: float = 1e-3  # of a step, as a share of the mean cost per weight
    root_steps: int = 100  # in one round at the root, after which sites are decided and a plan is tried
    node_steps: int = 60
    root_progress: float = 0.01  # a round that closes less of the way to the cutoff is idle
    node_progress: float = 0.15
    root_idle_rounds: int = 2
    descent_work: float = 1e8  # for the descent from a rounded plan, which may take ten times that
    plans_share: float = 0.3  # of the tree's work, for all such descents
    descent_per_pair: float = 2.0  # what one is taken to cost, in reference nanoseconds per customer and site


_PARAMS = ChoosingParams()


@dataclass(frozen=True)
class _Node:
    state: np.ndarray  # [S]
    radius: Floats  # [J]: its parent's prices


def choose_candidates(tree: Tree[WeberProblem]) -> None:
    """Raise the tree's bound until it meets its gap or a limit."""
    if tree.value > 0 and not tree.control.stopped:
        solver = _Solver(tree)
        tree.search(0.0, solver.root, solver.expand)


class _Solver:
    def __init__(self, tree: Tree[WeberProblem]) -> None:
        self.tree, self.selection = tree, selection_of(tree.problem)
        self.choice = choice = self.selection.choice
        to_home, to_second = distances_to_nearest(choice, self.selection.sites_of(tree.incumbent))
        # At the optimum a price lies between the costs from the nearest two open sites.
        typical = tree.value / (choice.weight.sum() or 1.0)
        lead = np.where(to_second < choice.far, to_second - to_home, typical)
        self.scale = np.maximum(to_home + lead, _PARAMS.least_scale * typical)
        state = np.where(choice.is_existing, OPEN, FREE).astype(np.int8)
        self.root = _Node(state, to_home + _PARAMS.first_lead * lead)
        self.descent = CandidateSearch(moves=0, work=_PARAMS.descent_work)
        self.rng = np.random.default_rng(0)
        self.plans_work = 0.0

    def expand(self, bound: float, node: _Node) -> None:
        tree, state = self.tree, node.state.copy()
        if not self.settle_count(state):
            return
        if not (state == FREE).any():
            self.close_single_plan(bound, state)
            return
        first = priced(self.choice, node.radius, state, tree.control.flag)
        if first is None:
            tree.push(bound, node)
            return
        volume = Volume(self.choice, node.radius, self.scale, first, tree.control.flag, is_warm=tree.nodes > 0)
        bound = self.ascend(bound, state, volume)
        tree.nodes += 1
        free = np.flatnonzero(state == FREE)
        if bound >= tree.cutoff or tree.exhausted or len(free) == 0:
            tree.push(bound, _Node(state, volume.radius))
            return
        site = free[np.abs(volume.share[free] - 0.5).argmin()]
        for decision in (CLOSED, OPEN):
            child = state.copy()
            child[site] = decision
            tree.push(bound, _Node(child, volume.radius))

    def settle_count(self, state: np.ndarray) -> bool:
        """Decide the free sites if the count leaves no choice. False if the state allows no plan."""
        count, opened, possible = (
            self.choice.facilities,
            np.count_nonzero(state == OPEN),
            np.count_nonzero(state != CLOSED),
        )
        if count == ANY_COUNT:
            return bool(possible > 0)
        if count in (opened, possible):
            state[state == FREE] = CLOSED if count == opened else OPEN
        return bool(opened <= count <= possible)

    def close_single_plan(self, bound: float, state: np.ndarray) -> None:
        """With every site decided, prices equal to the plan's own costs give its cost as the bound."""
        sites = np.flatnonzero(state == OPEN)
        found = priced(self.choice, distances_to_nearest(self.choice, sites)[0], state, np.zeros(1, np.int64))
        assert found is not None
        self.tree.nodes += 1
        self.tree.work += found.work
        if found.bound < self.tree.value:
            self.try_plan(sites)
        self.tree.close(max(bound, found.bound))

    def ascend(self, bound: float, state: np.ndarray, volume: Volume) -> float:
        """Rounds of steps, until they gain too little. Returns the node's bound, and decides sites in ``state``."""
        tree, is_root = self.tree, self.tree.nodes == 0
        steps = _PARAMS.root_steps if is_root else _PARAMS.node_steps
        enough = _PARAMS.root_progress if is_root else _PARAMS.node_progress
        idle_rounds = 0
        while idle_rounds < (_PARAMS.root_idle_rounds if is_root else 1):
            before, is_moving = volume.best.bound, True
            for _ in range(steps):
                work = None if tree.exhausted or volume.best.bound >= tree.cutoff else volume.advance(state, tree.value)
                if not (is_moving := work is not None):
                    break
                tree.work += work or 0.0
            bound = max(bound, volume.best.bound)
            if bound >= tree.cutoff or tree.exhausted:
                break
            self.round_off(state, volume)
            self.decide(state, volume.best)
            if is_root:
                tree.report(min(bound, tree.bound))
            if not is_moving or not (state == FREE).any():
                break
            is_idle = volume.best.bound - before < enough * (tree.cutoff - before)
            idle_rounds = idle_rounds + 1 if is_idle else 0
        return bound

    def decide(self, state: np.ndarray, found: Priced) -> None:
        """Hold each site to the best set's choice where the other choice is bounded by the cutoff.

        The plans that this gives up are closed with that bound. The best set itself stays, so the count still fits.
        """
        bounds = flipped_bounds(found, state, self.choice.facilities)
        is_decided = (state[found.sites] == FREE) & (bounds >= self.tree.cutoff)
        if is_decided.any():
            self.tree.close(float(bounds[is_decided].min()))
            state[found.sites[is_decided]] = np.where(found.is_chosen[is_decided], OPEN, CLOSED)

    def round_off(self, state: np.ndarray, volume: Volume) -> None:
        """Descend from the sites that were chosen most, and from the best set, within the share of such work."""
        if self.plans_work > _PARAMS.plans_share * self.tree.work and self.tree.nodes > 0:
            return
        share = np.where(state == OPEN, np.inf, volume.share)
        count = self.choice.facilities or int(np.count_nonzero(share > 0.5))
        self.try_plan(np.argsort(-share, kind="stable")[:count])
        self.try_plan(volume.best.sites[volume.best.is_chosen])

    def try_plan(self, sites: Ints) -> None:
        self.tree.offer(self.descent.improve(self.tree.problem, sites, self.rng))
        work = _PARAMS.descent_per_pair * len(self.choice.weight) * len(self.choice.fixed_cost)
        self.plans_work += work
        self.tree.work += work
