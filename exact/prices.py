"""Prices for a bound: first ones under planners' rules, and the range that the bounds assume."""

import numpy as np

from weberkit.model.fields import Floats
from weberkit.model.solution import Solution
from weberkit.model.tolerances import TINY
from weberkit.model.weber import WeberProblem


def admissible(prices: Floats, ceiling: Floats | float = np.inf) -> Floats:
    """The nearest prices from 0 to the ceiling, with 0 for any that is not finite.

    A bound whose argument needs that range takes its prices through this, so it holds whatever it is handed.
    """
    return np.minimum(np.where((prices > 0) & (prices < np.inf), prices, 0.0), ceiling)


def delivery_prices(problem: WeberProblem, solution: Solution) -> Floats:
    """[J][K]: what a unit costs in the solution. Where the count is free, that includes a share of a new facility."""
    flows, rows = solution.flows, problem.rows_of(len(solution.locations))
    i, j, k = flows["facility"], flows["customer"], flows["commodity"]
    loads = np.bincount(i, flows["amount"], len(rows))
    avoidable = problem.fixed_costs_of(solution) * (problem.chooses_count & ~problem.is_fixed[rows])
    lengths = np.where(flows["amount"] > 0, problem.lengths_of(solution), 0.0)
    shares = flows["amount"] / np.maximum(loads[i], TINY)
    costs = np.zeros(problem.demand.shape)
    np.add.at(costs, (j, k), flows["amount"] * problem.rates[rows[i], j, k] * lengths + shares * avoidable[i])
    return np.divide(costs, problem.demand, out=np.zeros(costs.shape), where=problem.demand > 0)
