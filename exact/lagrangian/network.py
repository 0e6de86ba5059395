"""A network as groups of facilities."""

from collections.abc import Sequence

import numpy as np

from weberkit.engine.network_flow.repair import feasible_network, network_solution
from weberkit.exact.lagrangian.group_arrays import Groups
from weberkit.exact.lagrangian.relaxation import Columns, Group, box_unit, layout_of, region_of, units_of
from weberkit.heuristics.network.search import ONE_DESCENT
from weberkit.model.check import check_solution, link_amounts
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import embed
from weberkit.model.network import NetworkProblem
from weberkit.model.solution import Solution
from weberkit.model.tolerances import ARC_ROUNDING, BOUND_MARGIN, TINY

_LEAST_LIMIT = 1e-60  # spreading a fixed cost over more than the limit only lowers it, and keeps it finite
_LEAST_SHARE = 1e-8  # of a row, in the master LP; less is its rounding


def _cheapest_delivery(problem: NetworkProblem) -> Floats:
    """Per customer, a cost per unit that no route undercuts. At these prices no facility gains.

    By the triangle inequality the two legs of a route are together at least as long as the shortest way from
    supplier to customer, and each unit of length costs at least the lower of their rates.
    """
    split = problem.suppliers
    lengths = problem.distance(problem.supplier_xy[:, None], problem.xy)
    if problem.geographic:
        lengths = np.maximum(lengths - ARC_ROUNDING * problem.radius, 0.0)
    cheapest = np.full(len(problem.xy), np.inf)
    for t in np.flatnonzero(problem.count):
        made = problem.price / problem.conversion[t] + problem.variable_cost[t]
        rate = np.minimum(problem.link_rate[t, :split, None] / problem.conversion[t], problem.link_rate[t, split:])
        allowed = problem.link_allowed[t, :split, None] & problem.link_allowed[t, split:]
        cheapest = np.minimum(cheapest, (made[:, None] + rate * lengths).min(axis=0, where=allowed, initial=np.inf))
    return np.where(cheapest < np.inf, cheapest, 0.0)  # a customer with no route has no demand


def delivery_bound(problem: NetworkProblem, workers: int = 1) -> float:
    """What the demand costs by its cheapest routes, without any fixed cost or limit."""
    return float(_cheapest_delivery(problem) @ problem.demand) * (1 - BOUND_MARGIN)


class NetworkRelaxation:
    """Facilities of one type make an optional group, within :func:`region_of` all points.

    A link that is neither opened nor closed pays the share of its fixed cost that its flow is of its limit.
    That is nothing for an unused link, and no more than the whole for a used one.
    """

    def __init__(self, problem: NetworkProblem, incumbent: Solution) -> None:
        self.problem = problem
        self._volume, self.money = units_of(problem.demand, incumbent.objective)
        self._points, self._limit = embed(problem.points, problem.metric), problem.link_limit / self._volume
        self._price = problem.link_price * self._volume / self.money
        self._unit = box_unit(problem)
        box = tuple(region_of(problem, problem.points) * self._unit)
        self.root = tuple(Group(t, n, box, optional=True) for t, n in enumerate(problem.count.tolist()) if n)
        self.prices = np.append(np.zeros(problem.suppliers), _cheapest_delivery(problem) * self._volume / self.money)
        group = np.searchsorted([g.model for g in self.root], np.asarray(incumbent.types))
        share = link_amounts(problem, incumbent) / np.maximum(problem.amounts, TINY)
        self.columns = Columns(group=group, xy=incumbent.locations * self._unit, level=np.ones(len(group)), share=share)

    def arrays(self, groups: Sequence[Group]) -> Groups:
        problem, models = self.problem, [group.model for group in groups]
        limit, fixed_cost = self._limit[models], problem.fixed_cost[models] / self.money
        charges = np.array([self.charges(group) for group in groups])
        spread = np.divide(charges, np.maximum(limit, _LEAST_LIMIT), out=np.zeros(limit.shape), where=limit > 0)
        for g, group in enumerate(groups):
            limit[g, list(group.closed)] = 0.0
            fixed_cost[g] += problem.link_charge[group.model, list(group.opened)].sum() / self.money
        return Groups(
            norm=problem.metric,
            floor=problem.min_distance / problem.radius,
            suppliers=problem.suppliers,
            points=self._points,
            rhs=problem.amounts / self._volume,
            slope=problem.link_rate[models] * (problem.radius * self._volume / self.money),
            base=self._price[models] + spread,
            least=np.zeros(limit.shape),
            limit=limit,
            link=np.empty((len(models), 0)),
            tariff=np.arange(len(models)),
            capacity=problem.usable_capacity[models, None] / self._volume,
            fixed_cost=fixed_cost,
            conversion=problem.conversion[models],
            **layout_of(groups),
        )

    def charges(self, group: Group) -> Floats:
        """Per row: the fixed cost of a link, where the relaxation spreads it over the flow."""
        charges = self.problem.link_charge[group.model] / self.money
        charges[list(group.opened + group.closed)] = 0.0
        return charges

    def solutions(self, models: Ints, xy: Floats, shares: Floats) -> list[Solution]:
        problem, xy = self.problem, xy / self._unit
        if problem.geographic:  # a mean of latitudes may pass a pole by rounding
            xy[:, 1] = xy[:, 1].clip(-90, 90)
        amounts = np.where(shares > _LEAST_SHARE, shares, 0.0) * problem.amounts
        found = [ONE_DESCENT.improve(problem, models, xy, np.random.default_rng(0))]
        if check_solution(problem, network_solution(problem, models, xy, amounts)):  # then it needs little mending
            found.insert(0, feasible_network(problem, models, xy, amounts))
        return [solution for solution in found if solution is not None]
