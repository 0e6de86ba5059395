"""The bilevel decomposition of Lara and Grossmann. Equation numbers are theirs.

A MILP places facilities in the cells of a grid at each cell's least distances, which bounds the cost
from below. Its choice of facilities, cells and links then gives a solution.

The MILP is a relaxation: every facility lies in some cell, and is there no nearer to any point than the
cell is. But SCIP solves it within tolerances, and where costs or amounts lie many orders apart its dual
bound can exceed the optimum. So that figure counts only as far as the Lagrangian bound confirms it.
"""

import math

import numpy as np

from weberkit.exact.pricing.solver import branch_and_price
from weberkit.exact.tree import Tree
from weberkit.heuristics.plan import search_for
from weberkit.model.control import silent
from weberkit.model.fields import Floats, Ints, whole, within_limit
from weberkit.model.geometry import bounding_box, distances
from weberkit.model.location import weber_point
from weberkit.model.lp import Program, WarmLP, solve_milp
from weberkit.model.network import NetworkProblem
from weberkit.model.network_mending import feasible_network
from weberkit.model.solution import Solution

_MOST_LINKS = 150_000  # facilities x cells x points in one master
_INCUMBENT_COST = 1e3  # in the master's money, which suits SCIP's absolute tolerances
_DEAREST = 1e9  # in that money. Cutting a cost down keeps the master a relaxation, and within SCIP's range
_MASTER_SHARE = 0.95  # of the time left; the rest is for confirming
_CONFIRMING_WORK = 2e10  # in reference nanoseconds. The first node is mostly enough


def _cells(problem: NetworkProblem, side: int) -> Floats:
    """Rows of (left, bottom, right, top)."""
    box = bounding_box(problem.points)
    x, y = np.linspace(box[0], box[2], side + 1), np.linspace(box[1], box[3], side + 1)
    return np.array([(x[a], y[b], x[a + 1], y[b + 1]) for a in range(side) for b in range(side)])


def _add_balances(program: Program, problem: NetworkProblem, types: Ints, flow: Ints) -> Ints:
    """Rows (5e) to (5h) on ``flow[facility, cell, point]``, in units of the mean demand. Returns outputs."""
    split, amounts = problem.suppliers, problem.amounts / problem.demand.mean()
    least = np.where(np.arange(len(amounts)) < split, 0.0, amounts)
    program.rows(least, amounts, (1, flow.reshape(-1, len(amounts)).T))
    made = program.variables(np.zeros(flow.shape[:2]), problem.capacity[types, None] / problem.demand.mean())
    program.rows(0 * made, 0, (problem.conversion[types, None, None], flow[:, :, :split]), (-1, made))
    program.rows(0 * made, 0, (1, flow[:, :, split:]), (-1, made))
    return made


def _master(problem: NetworkProblem, types: Ints, cells: Floats, money: float) -> tuple[Program, Ints, Ints]:
    """The MILP (5), with its variables w[k, p] and z[k, p, point]."""
    volume, split = problem.demand.mean(), problem.suppliers
    nearest = np.clip(problem.points, cells[:, None, :2], cells[:, None, 2:])
    least = np.maximum(distances(nearest, problem.points), problem.min_distance)  # (4)
    unit = problem.link_price[types, None] + problem.link_rate[types, None] * least
    limit = problem.link_limit[types, None] / volume
    program = Program()
    fixed_cost, charge, flow_cost = (
        np.minimum(cost, _DEAREST * money) / money
        for cost in (problem.fixed_cost[types, None], problem.link_charge[types, None], unit * volume)
    )
    built = program.variables(np.zeros(unit.shape[:2]), 1, fixed_cost, integer=True)
    used = program.variables(np.zeros(unit.shape), 1, charge, integer=True)
    flow = program.variables(0, limit, flow_cost)
    made = _add_balances(program, problem, types, flow)
    program.rows(0 * used, math.inf, (1, built[:, :, None]), (-1, used))  # (5i), (5k)
    for side in (used[:, :, :split], used[:, :, split:]):
        program.rows(0 * built, math.inf, (1, side), (-1, built))  # (5j), (5l)
    program.rows(0 * types, 1, (1, built))  # (5m), which implies (5n) and (5o)
    later = np.flatnonzero(types[1:] == types[:-1]) + 1
    before = (np.tri(len(cells)), built[later - 1, None])
    program.rows(0 * built[later], math.inf, before, (-1, built[later]))  # (5p), with w[k, p] on the right
    most = np.minimum(problem.capacity[types, None], problem.demand.sum()) / volume
    program.rows(-math.inf, 0 * built, (1, made), (-most, built))  # (5q)
    program.rows(-math.inf, 0 * used, (1, flow), (-limit, used))  # (5r), (5s)
    return program, built, used


def _subproblem(problem: NetworkProblem, types: Ints, cells: Floats, links: np.ndarray) -> Solution | None:
    """A local optimum of (6), by alternating flows on the given links and locations within the cells."""
    volume, program = problem.demand.mean(), Program()
    flow = program.variables(0, (links * problem.link_limit[types] / volume)[:, None])
    _add_balances(program, problem, types, flow)
    lp, rate, best = WarmLP(program), problem.link_rate[types], None
    locations = (cells[:, :2] + cells[:, 2:]) / 2
    while True:
        billed = np.maximum(distances(locations[:, None], problem.points), problem.min_distance)
        x = lp.solve(problem.link_price[types] + rate * billed)
        if x is None:
            return best
        amounts = np.where(x[flow[:, 0]] > 1e-10, x[flow[:, 0]], 0.0) * volume
        pulls = zip(rate * amounts, cells, strict=True)
        locations = np.array(
            [weber_point(problem.points, pull, 2.0, cell, problem.min_distance)[0] for pull, cell in pulls]
        )
        solution = feasible_network(problem, types, locations, amounts)
        if best is not None and solution.objective >= best.objective * (1 - 1e-9):
            return best
        best = solution


def _confirm(tree: Tree, claimed: float) -> float:
    """A proven bound by branch-and-price, which stops once it reaches the claimed one."""
    control = tree.control.phase(progress=silent)
    second = Tree(tree.problem, tree.incumbent, 0.1 * tree.gap, control, target=claimed)
    second.work_limit = second.branching_work = _CONFIRMING_WORK
    with control.running():
        branch_and_price(second)
    return second.bound


def _seek_free_plan(tree: Tree, problem: NetworkProblem) -> None:
    """If the optimum costs nothing, no other plan is within any gap, and no grid may be fine enough to find it."""
    solution = search_for(problem)(problem, np.random.default_rng(0))
    if solution.objective == 0:
        tree.offer(solution)


def bilevel(tree: Tree, grid: int = 1, grid_step: int = 1) -> None:
    """Refine a ``grid`` x ``grid`` partition by ``grid_step`` until the tree meets its gap or a limit.

    Each master counts as a node. Successive grids are not nested, so the best bound so far is kept.
    """
    problem = tree.problem
    assert isinstance(problem, NetworkProblem)
    side, step = whole("grid", grid), whole("grid_step", grid_step)
    types = np.repeat(np.arange(len(problem.count)), problem.count)
    bound = confirmed = 0.0
    links_per_cell = len(types) * len(problem.points)
    within_limit("for method bilevel, facilities x cells x points", links_per_cell * side**2, _MOST_LINKS)
    while bound < tree.cutoff and not tree.exhausted and links_per_cell * side**2 <= _MOST_LINKS:
        tree.report(bound)
        cells, money = _cells(problem, side), tree.value / _INCUMBENT_COST
        program, built, used = _master(problem, types, cells, money)
        answer = solve_milp(program, tree.control.phase(_MASTER_SHARE), gap=1e-8)
        if answer.x is None:
            break
        k, p = np.nonzero(answer.x[built] > 0.5)
        solution = _subproblem(problem, types[k], cells[p], answer.x[used[k, p]] > 0.5)
        if solution is not None:
            tree.offer(solution)
        claimed = max(0.0, answer.bound * money)
        if min(claimed, tree.value) > confirmed:
            confirmed = max(confirmed, _confirm(tree, claimed))
        if claimed == 0 and tree.nodes == 0:
            _seek_free_plan(tree, problem)
        lower = min(claimed, confirmed)
        bound, tree.nodes = max(bound, lower), tree.nodes + 1
        tree.history.append({"grid": side, "lower_bound": lower, "upper_bound": tree.value})
        side += step
        if not answer.finished:
            break
    tree.close(bound)
