"""The master MILP (5): facilities in cells, at each cell's least distances."""

import math

import numpy as np
from numpy.typing import ArrayLike

from weberkit.engine.lp.programs import Program
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import bounding_box
from weberkit.model.network import NetworkProblem

_DEAREST = 1e9  # in the master's money. Cutting a cost down keeps it a relaxation, and within SCIP's range


def grid_cells(problem: NetworkProblem, side: int) -> Floats:
    """Rows of (left, bottom, right, top)."""
    left, bottom, right, top = bounding_box(problem.points)
    x, y = np.linspace(left, right, side + 1), np.linspace(bottom, top, side + 1)
    return np.array([(x[a], y[b], x[a + 1], y[b + 1]) for a in range(side) for b in range(side)])


def least_distances(problem: NetworkProblem, cells: Floats) -> Floats:
    """(4), as [cell][point]: no place in the cell is billed a shorter distance."""
    nearest = np.clip(problem.points, cells[:, None, :2], cells[:, None, 2:])
    return problem.billed(nearest, problem.points)


def add_balances(program: Program, problem: NetworkProblem, types: Ints, flow: Ints) -> Ints:
    """Rows (5e) to (5h) on ``flow[facility, cell, point]``, in units of the mean demand. Returns outputs."""
    split, amounts = problem.suppliers, problem.amounts / problem.demand.mean()
    least = np.where(np.arange(len(amounts)) < split, 0.0, amounts)
    program.rows(least, amounts, (1, flow.reshape(-1, len(amounts)).T))
    made = program.variables(np.zeros(flow.shape[:2]), problem.usable_capacity[types, None] / problem.demand.mean())
    program.rows(0 * made, 0, (problem.conversion[types, None, None], flow[:, :, :split]), (-1, made))
    program.rows(0 * made, 0, (1, flow[:, :, split:]), (-1, made))
    return made


def build_master(
    problem: NetworkProblem, types: Ints, cells: Floats, money: float, may_build: ArrayLike = True
) -> tuple[Program, Ints, Ints]:
    """The MILP (5), with its variables w[k, p] and z[k, point]. ``may_build`` is the upper limit of w.

    A facility is in one cell at most, and a link's fixed cost is the same in all. So one z serves for all cells, which
    leaves the optimum as it is. A branch on it then holds in every cell, where the paper's z[k, p, point] would only
    move the facility next door.
    """
    volume, split = problem.demand.mean(), problem.suppliers
    unit = problem.link_price[types, None] + problem.link_rate[types, None] * least_distances(problem, cells)
    limit = problem.link_limit[types] / volume
    fixed_cost, charge, flow_cost = (
        np.minimum(cost, _DEAREST * money) / money
        for cost in (problem.fixed_cost[types], problem.link_charge[types], unit * volume)
    )
    program = Program()
    exists = program.variables(0, 1, fixed_cost, integer=True)
    built = program.variables(np.zeros(unit.shape[:2]), may_build, integer=True)
    used = program.variables(0, 1, charge, integer=True)
    flow = program.variables(0, limit[:, None], flow_cost)

    made = add_balances(program, problem, types, flow)
    program.rows(0 * exists, 0, (1, built), (-1, exists))  # (5m), which implies (5n) and (5o)
    program.rows(0 * used, math.inf, (1, exists[:, None]), (-1, used))  # (5i), (5k)
    for side in (used[:, :split], used[:, split:]):
        program.rows(0 * exists, math.inf, (1, side), (-1, exists))  # (5j), (5l)
    most = np.minimum(problem.usable_capacity[types, None], problem.demand.sum()) / volume
    program.rows(-math.inf, 0 * built, (1, made), (-most, built))  # (5q)
    program.rows(-math.inf, 0 * used, (1, flow.transpose(0, 2, 1)), (-limit, used))  # (5r), (5s)
    program.rows(-math.inf, 0 * flow, (1, flow), (-limit[:, None], built[:, :, None]))  # the same, in each cell

    later = np.flatnonzero(types[1:] == types[:-1]) + 1
    rank = np.linspace(2, 1, len(cells))[None]  # an unbuilt facility has 0, and so comes last
    program.rows(0 * later, math.inf, (1, exists[later - 1]), (-1, exists[later]))
    program.rows(0 * later, math.inf, (rank, built[later - 1]), (-rank, built[later]))  # the order of (5p), in one row
    return program, built, used
