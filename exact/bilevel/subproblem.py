"""The subproblem (6): a solution with the facilities, cells and links that the master chose."""

import numpy as np

from weberkit.engine.location.cutting_planes import weber_point
from weberkit.engine.lp.programs import Program, WarmLP
from weberkit.engine.network_flow.repair import feasible_network
from weberkit.exact.bilevel.master import add_balances
from weberkit.model.fields import Floats, Ints
from weberkit.model.network import NetworkProblem
from weberkit.model.solution import Solution
from weberkit.model.tolerances import SLACK

_LEAST_FLOW = 1e-10  # of the mean demand; less is GLOP's rounding
_MOST_STEPS = 1000


def solve_subproblem(problem: NetworkProblem, types: Ints, cells: Floats, links: np.ndarray) -> Solution | None:
    """A local optimum, by alternating flows on the given links and locations within the cells."""
    volume, program = problem.demand.mean(), Program()
    flow = program.variables(0, (links * problem.link_limit[types] / volume)[:, None])
    add_balances(program, problem, types, flow)
    lp, rate, best = WarmLP(program), problem.link_rate[types], None
    floor = problem.min_distance / problem.radius
    locations = (cells[:, :2] + cells[:, 2:]) / 2
    for _ in range(_MOST_STEPS):
        billed = problem.billed(locations[:, None], problem.points)
        cost = problem.link_price[types] + rate * billed
        x = lp.solve(cost * links / ((cost * links).max(initial=0) or 1.0))
        if x is None:
            return best
        amounts = np.where(x[flow[:, 0]] > _LEAST_FLOW, x[flow[:, 0]], 0.0) * volume
        pairs = zip(rate * amounts, cells, strict=True)
        locations = np.array([weber_point(problem.points, weight, 2.0, cell, floor)[0] for weight, cell in pairs])
        solution = feasible_network(problem, types, locations, amounts)
        if best is not None and solution.objective >= best.objective * (1 - SLACK):
            return best
        best = solution
    return best
