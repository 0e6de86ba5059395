"""Tiny problems that compile a bound's kernels, each by solving a root. A second process runs them on a first use."""

import numpy as np

from weberkit.engine.runtime.control import Control
from weberkit.exact.candidates.branch_and_bound import choose_candidates, choose_under_rules
from weberkit.exact.dual_ascent.root import Sequel, ascend
from weberkit.exact.free_locations import solve_network, solve_weber
from weberkit.exact.lagrangian.weber import WeberRelaxation
from weberkit.exact.tree import Tree
from weberkit.heuristics.network.greedy import greedy_network
from weberkit.heuristics.weber.search import weber_search
from weberkit.model.generate import generate_network
from weberkit.model.solution import FLOW, Solution, positive_records
from weberkit.model.weber import WeberProblem

_XY = np.array([[0.0, 0.0], [0.0, 2.0], [9.0, 0.0]])
_WORK = 1e7  # in reference nanoseconds, which is enough for a round of each method


def _poor_tree(problem: WeberProblem) -> Tree:
    """A tree whose incumbent takes no search: the one facility is on the first customer."""
    cost = float(problem.distance(_XY[0], _XY).sum())
    sites = None if problem.candidates is None else np.zeros(1, np.int64)
    plan = Solution(cost, _XY[:1], positive_records(FLOW, problem.demand[None]), sites=sites)
    return Tree(problem, plan, 0.0, Control(), node_limit=1, work_limit=_WORK)


def weber_moves() -> None:
    """The search for Weber problems, which a job needs only after its first bound."""
    problem = WeberProblem(_XY, facilities=2)
    weber_search(problem, _WORK)(problem, np.random.default_rng(0))


def dual_ascent() -> None:
    tree = _poor_tree(WeberProblem(_XY, facilities=1))
    ascend(tree, WeberRelaxation(tree.problem, tree.incumbent), Sequel.COLUMNS)


def weber_columns() -> None:
    solve_weber(_poor_tree(WeberProblem(_XY, facilities=1)))


def network_columns() -> None:
    problem = generate_network(2, 2)
    types = np.repeat(np.arange(len(problem.count)), problem.count)
    plan = greedy_network(problem, types, np.zeros((len(types), 2)))
    solve_network(Tree(problem, plan, 0.0, Control(), node_limit=1))


def candidates() -> None:
    choose_candidates(_poor_tree(WeberProblem(_XY, facilities=1, candidates="customers")))


def candidates_under_rules() -> None:
    choose_under_rules(_poor_tree(WeberProblem(_XY, facilities=1, candidates="customers", max_distance=10)))
