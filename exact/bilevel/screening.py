"""Which cells a master needs: those in which a facility can be part of its optimum.

With a price on each supply and demand, the master falls apart into one knapsack for each type and cell.
Their values bound every solution of the master that builds a given type in a given cell. Where that is above a
solution that is known, the master's optimum does not build it there, and stays the same without that choice.
"""

import math

import numpy as np

from weberkit.engine.jit.decorators import inner, kernel
from weberkit.engine.lp.programs import Program, solve_lp
from weberkit.engine.runtime.control import Control
from weberkit.exact.bilevel.master import least_distances
from weberkit.exact.lagrangian.dual_function import dual_value
from weberkit.exact.lagrangian.flows import best_flows
from weberkit.exact.lagrangian.group_arrays import Groups
from weberkit.exact.lagrangian.network import NetworkRelaxation
from weberkit.exact.lagrangian.subproblem import (
    AT_CENTRE,
    CENTRE,
    EAST,
    LIMIT,
    NORTH,
    ROW,
    SearchSettings,
    Subproblem,
    new_subproblem,
)
from weberkit.model.check import link_amounts
from weberkit.model.fields import Floats
from weberkit.model.network import NetworkProblem
from weberkit.model.solution import Solution
from weberkit.model.tolerances import BOUND_MARGIN

_DEAREST = 1e6  # in mean costs per unit. The LP only suggests prices, so its costs may be cut to what GLOP can take
_MOST_PAIRS = 400  # of a supplier and a customer. Each takes a knapsack in every cell


def cost_in_master(problem: NetworkProblem, solution: Solution, cells: Floats) -> float:
    """What a master pays for a solution's facilities and flows, with each facility in its best cell."""
    weights = problem.link_rate[solution.types] * link_amounts(problem, solution)
    billed = problem.billed(solution.locations[:, None], problem.points)
    in_best_cells = (weights @ least_distances(problem, cells).T).min(axis=1)
    return float(solution.objective - (weights * billed).sum() + in_best_cells.sum())


def _prices(groups: Groups, least: Floats, control: Control) -> Floats | None:
    """The duals of the master's LP relaxation, in which the facilities of a type are counted together."""
    split, limit = groups.suppliers, groups.limit[:, None]
    members = groups.members[:, None]
    unit_cost = groups.base[:, None] + groups.slope[:, None] * least
    fixed_cost = np.broadcast_to(groups.fixed_cost[:, None], unit_cost.shape[:2])
    capacity = np.minimum(groups.capacity, groups.rhs[split:].sum())

    program = Program()
    built = program.variables(0, members, np.minimum(fixed_cost, _DEAREST))
    flow = program.variables(0, limit * members[:, None], np.minimum(unit_cost, _DEAREST))
    inputs, outputs = flow[:, :, :split], flow[:, :, split:]
    needed = np.where(np.arange(len(groups.rhs)) < split, -math.inf, groups.rhs)
    priced = program.rows(needed, groups.rhs, (1, flow.reshape(-1, len(needed)).T))
    program.rows(0 * built, 0, (groups.conversion[:, None, None], inputs), (-1, outputs))
    program.rows(-math.inf, 0 * built, (1, outputs), (-capacity, built))
    program.rows(-math.inf, 0 * flow, (1, flow), (-limit, built[:, :, None]))
    program.rows(-math.inf, groups.members, (1, built))

    duals = solve_lp(program, control).duals
    if duals is None:
        return None
    prices = duals[priced]
    prices[:split] = np.minimum(prices[:split], 0.0)
    return prices


@inner
def _value(sub: Subproblem) -> float:
    """A proven bound on the facility's value at the reduced costs in ``AT_CENTRE``."""
    return best_flows(sub, sub.counts, CENTRE, math.inf, 0.0)[1]


@inner
def _value_with_two_links(sub: Subproblem, charges: Floats) -> float:
    """A bound on the value of a facility that pays in full for a link in and a link out, as (5j) and (5l) demand.

    Other links pay their fixed cost in proportion to their flow. For the two, a lower cost takes that part back.
    Changes the reduced costs and restores them.
    """
    limit, reduced, lowest = sub.rows[0, LIMIT], sub.rows[0, AT_CENTRE], math.inf
    for source in range(sub.groups.suppliers):
        for sink in range(sub.groups.suppliers, len(limit)):
            if limit[source] == 0.0 or limit[sink] == 0.0:  # a facility that needs such a link is idle, and can go
                continue
            source_cost, sink_cost = reduced[source], reduced[sink]
            reduced[source] -= charges[source] / limit[source] * (1.0 + BOUND_MARGIN)
            reduced[sink] -= charges[sink] / limit[sink] * (1.0 + BOUND_MARGIN)
            lowest = min(lowest, _value(sub) + charges[source] + charges[sink])
            reduced[source], reduced[sink] = source_cost, sink_cost
    return lowest


@kernel
def _value_cells(sub: Subproblem, charges: Floats, least: Floats, values: Floats, by_pairs: bool) -> None:
    """Overwrite ``values`` [G][cell] with a bound on a built facility's value at the distances ``least`` [cell][N]."""
    groups, rows = sub.groups, sub.rows[0]
    for g in range(len(values)):
        sub.group[0], sub.counts[0], tariff = g, len(groups.rhs), groups.tariff[g]
        for cell in range(len(least)):
            if sub.stop[0] != 0:
                return
            for r in range(len(groups.rhs)):
                rows[ROW, r], rows[LIMIT, r], rows[EAST, r], rows[NORTH, r] = r, groups.limit[tariff, r], 0.0, 0.0
                rows[AT_CENTRE, r] = groups.base[tariff, r] - sub.prices[r] + groups.slope[tariff, r] * least[cell, r]
            values[g, cell] = _value_with_two_links(sub, charges[g]) if by_pairs else _value(sub)


def cell_bounds(problem: NetworkProblem, known: Solution, cells: Floats, control: Control) -> Floats:
    """[type][cell]: a lower bound on the solutions of the master that build this type in this cell.

    The Lagrangian bound gives each facility its best cell, or leaves it unbuilt. To build one in a given cell
    raises that bound by what the cell's value is above the best. That holds for any prices; ``known`` sets the units.
    """
    relaxation = NetworkRelaxation(problem, known)
    groups = relaxation.arrays(relaxation.root)
    least = least_distances(problem, cells) / problem.radius
    bounds = np.full((len(problem.count), len(cells)), -math.inf)
    prices = _prices(groups, least, control)
    if prices is None:
        return bounds

    values = np.full((len(relaxation.root), len(cells)), -math.inf)
    charges = np.array([relaxation.charges(group) for group in relaxation.root])
    by_pairs = problem.suppliers * len(problem.xy) <= _MOST_PAIRS
    _value_cells(new_subproblem(groups, prices, SearchSettings(), control.flag), charges, least, values, by_pairs)
    if not (values > -math.inf).all():
        return bounds
    best = np.minimum(values.min(axis=1), 0.0)
    loss = (values - best[:, None]) * (1 - BOUND_MARGIN)
    models = [group.model for group in relaxation.root]
    bounds[models] = relaxation.money * (dual_value(groups, prices, best) + loss)
    return bounds
