"""Discrete and continuous partitioning of the flows, over the projected location bound or the RLT bounds."""

import math
from dataclasses import dataclass, replace

import numpy as np

from weberkit.exact.column_generation.boxstep import Generated
from weberkit.exact.rlt.heuristic import Alternation
from weberkit.exact.rlt.lagrangian import Lagrangian
from weberkit.exact.rlt.linear_relaxation import Relaxation
from weberkit.exact.rlt.logical_tests import tighten
from weberkit.exact.rlt.polytope import Polytope, polytope_of
from weberkit.exact.tree import Tree
from weberkit.heuristics.weber.descent import descend_from
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, one_of
from weberkit.model.solution import Solution
from weberkit.model.tolerances import BOUND_MARGIN, SLACK
from weberkit.model.weber import WeberProblem

PARTITIONS = ("discrete", "continuous")
RULES = ("slack", "cost-slack", "flow", "range")
_INTERIOR = 0.1  # the mu of (7.23)
_NARROWEST = 100  # a flow's range is not cut below this many times the polytope's noise


@dataclass(frozen=True)
class _Node:
    low: Floats
    high: Floats
    locations: Floats  # the parent's heuristic solution, or the node's own once it is bounded
    flows: Floats | None = None  # what the branching rule looks at, once it is bounded
    priced: Generated | None = None  # likewise the parent's or its own; only with the RLT bounds


def partition_flows(
    tree: Tree[WeberProblem],
    *,
    use_rlt: bool,
    partition: str | None = None,
    rule: str | None = None,
    tangents: bool = True,
    heuristic_backtracking: bool = False,
) -> None:
    """Raise the tree's bound until it meets its gap or a limit.

    ``partition`` is discrete (section 7.2) or continuous (section 7.4). By default it is discrete where the data allow
    that, for the projected location bound and for heuristic backtracking. The Lagrangian bound gains little from
    knowing only that a flow is positive, so it gets continuous partitioning.
    ``rule`` picks the arc: slack (7.18a), cost-slack (7.18b, c), flow (7.4) or range (7.22).
    """
    polytope = polytope_of(tree.problem)
    vertices = polytope.whole and polytope.forests
    if partition is None:
        discrete = vertices and (heuristic_backtracking or not use_rlt)
    else:
        discrete = one_of("partition", partition, PARTITIONS) == "discrete"
    if discrete and not vertices:
        raise InputError(
            "discrete partitioning needs amounts with at most three decimals and no link capacities; "
            "use partition continuous"
        )
    if heuristic_backtracking and not discrete:
        raise InputError("heuristic backtracking needs discrete partitioning")
    rule = one_of("rule", rule or ("slack" if use_rlt else "flow" if discrete else "range"), RULES)
    if tree.value > 0:
        relaxation = Relaxation(tree.problem, polytope, tangents) if use_rlt else None
        solver = _Solver(tree, polytope, relaxation, discrete=discrete, rule=rule, skip=heuristic_backtracking)
        root = _Node(0 * polytope.upper, polytope.upper, tree.incumbent.locations)
        tree.search(0.0, root, solver.expand, depth_first=discrete)


class _Solver:
    def __init__(
        self, tree: Tree, polytope: Polytope, relaxation: Relaxation | None, *, discrete: bool, rule: str, skip: bool
    ) -> None:
        self.tree, self.problem, self.polytope, self.relaxation = tree, tree.problem, polytope, relaxation
        self.discrete, self.rule, self.skip = discrete, rule, skip
        self.alternation = Alternation(tree.problem, self.polytope)
        self.lagrangian = None if relaxation is None else Lagrangian(tree, self.polytope)
        self.lp_due, self.lp_pause = 0, 1  # the node at which the LP is next solved, and the nodes since the last
        self.incumbent_cut: tuple[Solution, tuple[Floats, float]] | None = None

    def expand(self, bound: float, node: _Node) -> None:
        if node.flows is None:
            self.bound_node(bound, node)
        else:
            self.branch(bound, node, node.flows)

    def cut(self, flows: Floats) -> tuple[Floats, float]:
        flows = np.maximum(flows, 0.0)
        return flows, self.alternation.locate(flows)[2]

    def cuts(self, node: _Node) -> list[tuple[Floats, float]]:
        """(7.12) from the incumbent, and (7.13) from the flows that suit the parent's locations."""
        incumbent = self.tree.incumbent
        if self.incumbent_cut is None or self.incumbent_cut[0] is not incumbent:
            amounts = np.zeros(self.problem.shape[:2])
            amounts[incumbent.flows["facility"], incumbent.flows["customer"]] = incumbent.flows["amount"]
            self.incumbent_cut = incumbent, self.cut(self.alternation.with_spare(amounts))
        flows = self.alternation.allocate(node.locations)
        return [self.incumbent_cut[1]] + ([] if flows is None else [self.cut(flows)])

    def bound_node(self, bound: float, node: _Node) -> None:
        """Apply the logical tests, and queue the node with the best of its parent's bound and its own."""
        tree, limits = self.tree, tighten(self.polytope, node.low, node.high)
        tree.nodes += 1
        if limits is None:
            return
        low, high = limits
        node = replace(node, low=low, high=high)
        if self.lagrangian is None or (low == high).all():
            bound, node = self.bound_as_published(bound, node)
        else:
            bound, node = self.bound_by_prices(self.lagrangian, bound, node)
            if bound < tree.cutoff and tree.nodes >= self.lp_due and not tree.control.stopped:
                bound, node = self.try_the_lp(bound, node)
        tree.push(bound, node)

    def bound_by_prices(self, lagrangian: Lagrangian, bound: float, node: _Node) -> tuple[float, _Node]:
        """The Lagrangian bound. The sites that it suggests start the alternating heuristic."""
        proven, priced = lagrangian.solve(bound, node.low, node.high, node.priced or lagrangian.start(node.locations))
        bound, locations = max(bound, proven), lagrangian.sites(priced.columns, node.locations)
        if bound < self.tree.value and not self.tree.control.stopped:
            self.tree.offer(descend_from(self.problem, locations))
        return bound, _Node(node.low, node.high, locations, lagrangian.flows(priced.columns), priced)

    def try_the_lp(self, bound: float, node: _Node) -> tuple[float, _Node]:
        """The LP takes far longer than the prices. So each time that it adds nothing, it rests twice as long."""
        published, guided = self.bound_as_published(bound, node)
        has_gained = published > bound
        self.lp_pause = 1 if has_gained else 2 * self.lp_pause
        self.lp_due = self.tree.nodes + self.lp_pause
        return (published, guided) if has_gained else (bound, node)

    def bound_as_published(self, bound: float, node: _Node) -> tuple[float, _Node]:
        """The projected location bound, the LP's if there is one, and the heuristic within the node's limits.

        No cost is negative, so the best locations for the least flows cost no more than any of the node's plans.
        """
        tree, low, high = self.tree, node.low, node.high
        locations, _, projected = self.alternation.locate(low)  # (7.3)
        bound, relaxed = max(bound, projected * (1 - BOUND_MARGIN)), None
        if bound >= tree.cutoff and (high > low).any():
            return bound, node
        self.alternation.restrict(low, high)
        if self.relaxation is not None and (high > low).any():
            linear, relaxed = self.relaxation.solve(low, high, self.cuts(node), tree.control)
            bound = max(bound, linear)  # (7.17)
            if relaxed is not None:
                locations = self.alternation.locate(relaxed)[0]
        found = self.alternation.alternate(locations) if bound < tree.value else None
        guide: Floats = (low + high) / 2
        if found is not None:
            locations, guide, cost = found
            if cost < tree.value * (1 - SLACK):
                tree.offer(descend_from(self.problem, locations))
        if relaxed is not None and self.rule != "flow":
            guide = relaxed
        return bound, replace(node, locations=locations, flows=guide)

    def choose(self, node: _Node, flows: Floats, eligible: np.ndarray) -> tuple[int, int]:
        span, slack = node.high - node.low, np.minimum(flows - node.low, node.high - flows).clip(0)
        by_range = np.where(eligible, self.polytope.cost * span, -1.0)
        scores = {"slack": span * slack, "cost-slack": self.polytope.cost * slack, "flow": flows, "range": by_range}
        score = np.where(eligible, scores[self.rule], -1.0)
        arc = np.where(score >= score.max() - SLACK * span.max(), by_range, -2.0).argmax()
        if not self.discrete and slack.flat[arc] < _INTERIOR * span.flat[arc]:  # (7.23)
            arc = by_range.argmax()
        i, j = divmod(int(arc), span.shape[1])
        return i, j

    def branch(self, bound: float, node: _Node, flows: Floats) -> None:
        """Cut one flow's range in two. Where all vertices are whole, none lies between two whole numbers."""
        eligible = (node.high - node.low > _NARROWEST * self.polytope.noise) & ((node.low == 0) | (not self.discrete))
        if not eligible.any():
            self.tree.close(bound)
            return
        arc = self.choose(node, flows, eligible)
        middle = 0.0 if self.discrete else (node.low[arc] + node.high[arc]) / 2
        raised, lowered = node.low.copy(), node.high.copy()
        lowered[arc] = math.floor(middle) if self.polytope.whole else middle
        raised[arc] = lowered[arc] + 1 if self.polytope.whole else middle
        if self.skip and self.fixes_others(node, raised):
            self.tree.close(bound)  # skipped, so the bound must still count it
        else:
            locations = self.tree.incumbent.locations if self.discrete else node.locations
            self.tree.push(bound, replace(node, high=lowered, locations=locations, flows=None))
        self.tree.push(bound, replace(node, low=raised, flows=None))

    def fixes_others(self, node: _Node, raised: Floats) -> bool:
        """Whether making one arc positive decides further arcs: heuristic backtracking does not return there."""
        limits = tighten(self.polytope, raised, node.high)
        return limits is not None and bool(
            (((limits[0] > 0) | (limits[1] == 0)) & (raised == 0) & (node.high > 0)).any()
        )
