"""The master MILP (5): facilities in cells, at each cell's least distances."""

import math

import numpy as np

from weberkit.engine.lp import Program
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import bounding_box, distances
from weberkit.model.network import NetworkProblem

_DEAREST = 1e9  # in the master's money. Cutting a cost down keeps it a relaxation, and within SCIP's range


def grid_cells(problem: NetworkProblem, side: int) -> Floats:
    """Rows of (left, bottom, right, top)."""
    left, bottom, right, top = bounding_box(problem.points)
    x, y = np.linspace(left, right, side + 1), np.linspace(bottom, top, side + 1)
    return np.array([(x[a], y[b], x[a + 1], y[b + 1]) for a in range(side) for b in range(side)])


def add_balances(program: Program, problem: NetworkProblem, types: Ints, flow: Ints) -> Ints:
    """Rows (5e) to (5h) on ``flow[facility, cell, point]``, in units of the mean demand. Returns outputs."""
    split, amounts = problem.suppliers, problem.amounts / problem.demand.mean()
    least = np.where(np.arange(len(amounts)) < split, 0.0, amounts)
    program.rows(least, amounts, (1, flow.reshape(-1, len(amounts)).T))
    made = program.variables(np.zeros(flow.shape[:2]), problem.usable_capacity[types, None] / problem.demand.mean())
    program.rows(0 * made, 0, (problem.conversion[types, None, None], flow[:, :, :split]), (-1, made))
    program.rows(0 * made, 0, (1, flow[:, :, split:]), (-1, made))
    return made


def build_master(problem: NetworkProblem, types: Ints, cells: Floats, money: float) -> tuple[Program, Ints, Ints]:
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
    made = add_balances(program, problem, types, flow)
    program.rows(0 * used, math.inf, (1, built[:, :, None]), (-1, used))  # (5i), (5k)
    for side in (used[:, :, :split], used[:, :, split:]):
        program.rows(0 * built, math.inf, (1, side), (-1, built))  # (5j), (5l)
    program.rows(0 * types, 1, (1, built))  # (5m), which implies (5n) and (5o)
    later = np.flatnonzero(types[1:] == types[:-1]) + 1
    before = (np.tri(len(cells)), built[later - 1, None])
    program.rows(0 * built[later], math.inf, before, (-1, built[later]))  # (5p), with w[k, p] on the right
    most = np.minimum(problem.usable_capacity[types, None], problem.demand.sum()) / volume
    program.rows(-math.inf, 0 * built, (1, made), (-most, built))  # (5q)
    program.rows(-math.inf, 0 * used, (1, flow), (-limit, used))  # (5r), (5s)
    return program, built, used
