"""A Weber problem with candidates as compiled code reads it: open some of S sites, to serve J customers.

Without capacities each customer takes its nearest open site, so its commodities and rates add up to one weight.
The sites are the existing ones and the candidates together. Both they and the customers are in block order.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from weberkit.engine.allocation.instance import distance_work_of, span_of
from weberkit.engine.candidates.blocks import Blocks, blocks_of, clearance, sketched
from weberkit.engine.geometry import Point, distance, point_at
from weberkit.engine.jit.decorators import inline
from weberkit.engine.runtime.memo import kept_on_problem
from weberkit.model.candidates import NO_CANDIDATE
from weberkit.model.check import weber_solution
from weberkit.model.fields import Floats, Ints
from weberkit.model.solution import FLOW, Solution, records
from weberkit.model.weber import WeberProblem

ANY_COUNT = 0
_FAR_SPANS = 2.0  # what stands for the distance to a second site where only one is open


class Choice(NamedTuple):
    """A p-median problem, or an uncapacitated facility location problem if the count is free."""

    norm: float
    customers: Blocks
    weight: Floats  # [J]: the cost per unit of the geometry's distance
    sites: Blocks
    fixed_cost: Floats  # [S]
    is_existing: np.ndarray  # [S]: it stays open
    facilities: int  # the number of open sites, the existing included; or ANY_COUNT
    far: float  # beyond any distance
    distance_work: float
    table: Floats  # [S][J]: given distances, or [0][0]. With them, the blocks' points are only a sketch
    table_minima: Floats  # [S][B]: the least of them for each block of customers


@inline
def length_to(choice: Choice, site: int, point: Point, j: int) -> float:
    """The distance from a site, which is at ``point``, to customer j."""
    if len(choice.table) > 0:
        return choice.table[np.uint64(site), np.uint64(j)]
    return distance(choice.norm, point, point_at(choice.customers.points, j))


@inline
def clearance_to(choice: Choice, site: int, point: Point, b: int) -> float:
    """A lower bound on the distance from a site to every customer of block b."""
    if len(choice.table) > 0:
        return choice.table_minima[site, b]
    return clearance(choice.norm, choice.customers, b, point)


@dataclass(frozen=True)
class Selection:
    """A `Choice`, and the way back to its problem's numbers."""

    choice: Choice
    customer: Ints  # [J]
    origin: Ints  # [S]: among the existing sites, followed by the candidates

    @cached_property
    def existing(self) -> Ints:
        """The existing sites, in the problem's order."""
        return np.argsort(self.origin)[: np.count_nonzero(self.choice.is_existing)]

    def sites_of(self, solution: Solution) -> Ints:
        assert solution.sites is not None
        chosen = solution.sites[solution.sites != NO_CANDIDATE] + len(self.existing)
        return np.concatenate([self.existing, np.argsort(self.origin)[chosen]])


@kept_on_problem
def selection_of(problem: WeberProblem) -> Selection:
    """The problem's arrays for compiled code, with its sites and customers sorted into blocks."""
    problem.require_feasible()
    assert problem.candidates is not None
    held = problem.is_fixed
    first_new = np.full(len(problem.candidates.xy), held.argmin())
    candidate_costs = problem.fixed_costs_on(first_new, np.arange(len(first_new)))
    fixed_cost = np.concatenate([problem.fixed_cost[held], candidate_costs])
    weight = problem.radius * (problem.demand * problem.rates[0]).sum(axis=1)
    if problem.distances is None:
        norm, site_xy, xy = problem.metric, problem.site_xy, problem.xy
    else:
        norm, (site_xy, xy) = 2.0, sketched(problem.distances)
    customers, customer = blocks_of(xy, norm)
    sites, origin = blocks_of(site_xy, norm)
    table: Floats = np.empty((0, 0))
    table_minima = table
    if problem.distances is not None:
        table = problem.distances[np.ix_(origin, customer)]
        table_minima = np.minimum.reduceat(table, customers.start[:-1], axis=1)
    choice = Choice(
        norm=norm,
        customers=customers,
        weight=weight[customer],
        sites=sites,
        fixed_cost=fixed_cost[origin],
        is_existing=origin < np.count_nonzero(held),
        facilities=ANY_COUNT if problem.chooses_count else len(held),
        far=_FAR_SPANS * span_of(problem) or 1.0,
        distance_work=distance_work_of(problem),
        table=table,
        table_minima=table_minima,
    )
    return Selection(choice, customer, origin)


def solution_with(problem: WeberProblem, opened: Ints, home: Ints) -> Solution:
    """The solution with these sites open, in which each of its customers takes its ``home`` site."""
    assert problem.candidates is not None
    selection = selection_of(problem)
    existing = selection.existing
    new = opened[~selection.choice.is_existing[opened]]
    new = new[np.argsort(selection.origin[new])]
    rows = problem.rows_of(len(opened))
    is_held = problem.is_fixed[rows]

    sites = np.full(len(opened), NO_CANDIDATE)
    sites[~is_held] = selection.origin[new] - len(existing)
    locations = problem.site_xy[problem.sites_on(rows, sites)]
    facility_at = np.empty(len(selection.origin), np.int64)
    facility_at[existing] = np.flatnonzero(is_held)
    facility_at[new] = np.flatnonzero(~is_held)

    server = np.empty(len(home), np.int64)
    server[selection.customer] = facility_at[home]
    j, k = np.nonzero(problem.demand)
    flows = records(FLOW, server[j], j, k, problem.demand[j, k])
    return weber_solution(problem, locations, flows, sites)
