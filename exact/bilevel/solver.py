"""Masters on ever finer grids, each with its subproblem."""

import numpy as np

from weberkit.engine.lp.programs import solve_milp
from weberkit.engine.runtime.control import silent
from weberkit.exact.bilevel.master import build_master, grid_cells
from weberkit.exact.bilevel.screening import cell_bounds, cost_in_master
from weberkit.exact.bilevel.subproblem import solve_subproblem
from weberkit.exact.free_locations import solve_network
from weberkit.exact.tree import Tree
from weberkit.heuristics.network.search import ONE_DESCENT
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, Ints, whole, within_limit
from weberkit.model.network import NetworkProblem
from weberkit.model.solution import Solution
from weberkit.model.tolerances import TIE

_MOST_LINKS = 150_000  # facilities x cells x points in one master
_INCUMBENT_COST = 1e3  # in the master's money, which suits SCIP's absolute tolerances
_MASTER_GAP = 1e-8  # the paper's table gives its bounds to seven digits
_MASTER_SHARE = 0.95  # of the time left; the rest is for confirming
_CONFIRMING_GAP = 0.1  # of the gap asked for
_CONFIRMING_WORK = 2e10  # in reference nanoseconds. The first node is mostly enough


def one_descent(problem: NetworkProblem) -> Solution:
    """A first solution, which sets the master's scale and stands if there is no time for a master."""
    if problem.geographic:
        raise InputError("method bilevel needs the plane, not latitude and longitude; method auto takes those")
    return ONE_DESCENT(problem, np.random.default_rng(0))


def _confirm(tree: Tree[NetworkProblem], claimed: float) -> float:
    """A proven bound by branch-and-price, which stops once it reaches the claimed one."""
    control = tree.control.phase(progress=silent)
    second = Tree(tree.problem, tree.incumbent, _CONFIRMING_GAP * tree.gap, control, target=claimed, floor=tree.floor)
    second.work_limit = second.branching_work = _CONFIRMING_WORK
    with control.running():
        solve_network(second)
    return second.bound


def _solve_grid(tree: Tree[NetworkProblem], types: Ints, cells: Floats) -> tuple[float, bool] | None:
    """Solve one master, and offer its subproblem's solution.

    Returns the master's bound, which is yet to be confirmed, and whether it was solved to the end; None if it gave
    nothing. The choices that are screened out count in that bound with their own.
    """
    problem, control = tree.problem, tree.control.phase(_MASTER_SHARE)
    bounds = cell_bounds(problem, tree.incumbent, cells, control)[types]
    ceiling = cost_in_master(problem, tree.incumbent, cells) + TIE * tree.value
    is_out = bounds > max(ceiling, bounds.min())
    kept_facilities, kept_cells = ~is_out.all(axis=1), ~is_out.all(axis=0)
    types, cells = types[kept_facilities], cells[kept_cells]
    may_build = ~is_out[kept_facilities][:, kept_cells]

    money = tree.value / _INCUMBENT_COST
    program, built, used = build_master(problem, types, cells, money, may_build)
    answer = solve_milp(program, control, gap=_MASTER_GAP)
    if answer.x is None:
        return None
    k, p = np.nonzero(answer.x[built] > 0.5)
    solution = solve_subproblem(problem, types[k], cells[p], answer.x[used[k]] > 0.5)
    if solution is not None:
        tree.offer(solution)
    claimed = float(bounds[is_out].min(initial=answer.bound * money))
    return max(0.0, claimed), answer.finished


def bilevel(tree: Tree[NetworkProblem], grid: int = 1, grid_step: int = 1) -> None:
    """Refine a ``grid`` x ``grid`` partition by ``grid_step`` until the tree meets its gap or a limit.

    Each master counts as a node. Successive grids are not nested, so the best bound so far is kept.
    """
    problem = tree.problem
    side, step = whole("grid", grid), whole("grid_step", grid_step)
    types = np.repeat(np.arange(len(problem.count)), problem.count)
    bound = confirmed = 0.0
    links_per_cell = len(types) * len(problem.points)
    within_limit("for method bilevel, facilities x cells x points", links_per_cell * side**2, _MOST_LINKS)
    while bound < tree.cutoff and not tree.exhausted and links_per_cell * side**2 <= _MOST_LINKS:
        tree.report(bound)
        outcome = _solve_grid(tree, types, grid_cells(problem, side))
        if outcome is None:
            break
        claimed, is_finished = outcome
        if min(claimed, tree.value) > confirmed:
            confirmed = max(confirmed, _confirm(tree, claimed))
        lower = min(claimed, confirmed)
        bound, tree.nodes = max(bound, lower), tree.nodes + 1
        tree.history.append({"grid": side, "lower_bound": lower, "upper_bound": tree.value})
        side += step
        if not is_finished:
            break
    tree.close(bound)
