"""Weber problems and networks in the one form that pricing reads."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from weberkit.exact.pricing.arrays import Facilities
from weberkit.exact.pricing.master import Columns
from weberkit.heuristics.descent import descend_from, start_points
from weberkit.heuristics.network_search import NetworkSearch
from weberkit.model.allocation import demand_prices, instance_of
from weberkit.model.check import check_solution
from weberkit.model.control import Control
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import bounding_box, distances, embed
from weberkit.model.network import NetworkProblem
from weberkit.model.network_mending import feasible_network, network_solution
from weberkit.model.solution import Solution
from weberkit.model.tolerances import BOUND_MARGIN, EPSILON
from weberkit.model.weber import WeberProblem

_LEAST_MONEY = 1e-140  # in a smaller unit, scaled costs could overflow
_LEAST_LIMIT = 1e-60  # spreading a fixed cost over more than the limit only lowers it, and keeps it finite
_LEAST_SHARE = 1e-8  # of a row, in the master LP; less is its rounding
_SUM_ROUNDING = 64 * EPSILON  # of NumPy's pairwise sums


@dataclass(frozen=True)
class Group:
    """``count`` identical facilities somewhere in ``box``; up to that many if ``optional``.

    ``kind`` is a Weber problem's facility class or a network's type. Each of them pays for the links
    in ``opened``, and none uses those in ``closed``. ``ranges`` lists (row, least, most) for the flow of each.
    """

    kind: int
    count: int
    box: tuple[float, ...]
    optional: bool = False
    opened: tuple[int, ...] = ()
    closed: tuple[int, ...] = ()
    ranges: tuple[tuple[int, float, float], ...] = ()


class Relaxation(Protocol):
    """Amounts are scaled to a mean of 1, and costs so that the first incumbent pays 1 per unit."""

    money: float
    root: tuple[Group, ...]
    prices: Floats

    @property
    def columns(self) -> Columns:
        """The incumbent's facilities."""

    def facilities(self, groups: Sequence[Group]) -> Facilities:
        """The groups as compiled code reads them."""

    def charges(self, group: Group) -> Floats:
        """Per row: the fixed cost of a link, where the relaxation spreads it over the flow."""

    def solutions(self, kinds: Ints, xy: Floats, shares: Floats) -> list[Solution]:
        """Candidate solutions from one kind, point and row of shares per facility."""


def _scales(amounts: Floats, cost: float) -> tuple[float, float]:
    """The units of amount and of money."""
    return float(amounts.mean()), max(cost / amounts.size, _LEAST_MONEY)


def _layout(groups: Sequence[Group]) -> dict[str, Any]:
    """The fields of :class:`Facilities` that say where the groups are and how many."""
    return {
        "box": np.array([group.box for group in groups], float),
        "members": np.array([group.count for group in groups], float),
        "optional": np.array([group.optional for group in groups]),
    }


def _left_over(room: Floats, taken: Floats) -> Floats:
    """What demanded flows leave of a limit, rounded up. A node that asks for too much is empty; any bound holds."""
    return np.maximum(room - taken * (1 - _SUM_ROUNDING), 0.0)


class WeberRelaxation:
    """Facilities of one class make a group. A new one keeps to the customers' bounding box, or to the globe.

    Moving a facility into that box shortens each of its distances in every l_p norm, so the box holds an optimum.
    A flow is limited by its demand and its link, and a forbidden one by 0.
    """

    def __init__(self, problem: WeberProblem, incumbent: Solution) -> None:
        self.problem, self._incumbent = problem, incumbent
        self._volume, self.money = _scales(problem.demand, incumbent.objective)
        self._unit = math.pi / 180 if problem.geographic else 1.0
        self._rhs = problem.demand.T.ravel() / self._volume
        region = np.array([-180, -90, 180, 90]) if problem.geographic else bounding_box(problem.xy)
        self._kinds, counts = np.unique(problem.classes, return_counts=True)
        boxes = np.where(problem.is_fixed[:, None], np.tile(problem.fixed, 2), region) * self._unit
        self.root = tuple(
            Group(i, n, tuple(boxes[i])) for i, n in zip(self._kinds.tolist(), counts.tolist(), strict=True)
        )
        prices = demand_prices(instance_of(problem), start_points(problem, incumbent.locations), Control.current().flag)
        self.prices = prices.ravel() * self._volume / self.money
        self.sites = np.searchsorted(self._kinds, problem.classes), incumbent.locations * self._unit

    @property
    def columns(self) -> Columns:
        flows, (facilities, customers, _) = self._incumbent.flows, self.problem.shape
        share = np.zeros((facilities, len(self._rhs)))
        j, k = flows["customer"], flows["commodity"]
        demand = np.maximum(self.problem.demand[j, k], 1e-300)
        np.add.at(share, (flows["facility"], k * customers + j), flows["amount"] / demand)
        return Columns(*self.sites, np.ones(facilities), share)

    def facilities(self, groups: Sequence[Group]) -> Facilities:
        problem, kinds = self.problem, [group.kind for group in groups]
        rates, allowed = (
            part[kinds].transpose(0, 2, 1).reshape(len(kinds), -1) for part in (problem.rates, problem.allowed)
        )
        limit = self._rhs * allowed
        link: Floats = np.empty((len(kinds), 0))
        if problem.link_capacity is not None and len(problem.binding_links):
            never_binding = 2 * problem.demand.sum(axis=1)
            link = np.minimum(problem.link_capacity[kinds], never_binding) / self._volume
            limit = np.minimum(limit, np.tile(link, problem.shape[2]))
        least = np.zeros(limit.shape)
        for g, group in enumerate(groups):
            for row, low, high in group.ranges:
                least[g, row] = max(least[g, row], low)
                limit[g, row] = min(limit[g, row], high)
        taken = least.reshape(len(kinds), problem.shape[2], -1)
        return Facilities(
            norm=problem.metric,
            floor=0.0,
            suppliers=0,
            points=instance_of(problem).points,
            rhs=self._rhs,
            slope=np.ascontiguousarray(rates * (problem.radius * self._volume / self.money)),
            base=np.zeros(limit.shape),
            least=least,
            limit=np.ascontiguousarray(_left_over(limit, least)),
            link=_left_over(link, taken.sum(axis=1)) if link.size else link,
            capacity=_left_over(problem.usable_capacity[kinds] / self._volume, taken.sum(axis=2)),
            fixed_cost=np.zeros(len(kinds)),
            conversion=np.ones(len(kinds)),
            **_layout(groups),
        )

    def charges(self, group: Group) -> Floats:
        return np.zeros(len(self._rhs))

    def solutions(self, kinds: Ints, xy: Floats, shares: Floats) -> list[Solution]:
        locations = np.empty_like(xy)
        locations[np.argsort(self.problem.classes, kind="stable")] = xy[np.argsort(kinds, kind="stable")]
        return [descend_from(self.problem, locations / self._unit)]


def _cheapest_delivery(problem: NetworkProblem) -> Floats:
    """Per customer, a cost per unit that no route undercuts. At these prices no facility gains.

    By the triangle inequality the two legs of a route are together at least as long as the straight line from
    supplier to customer, and each unit of length costs at least the lower of their rates.
    """
    split = problem.suppliers
    apart = distances(problem.supplier_xy[:, None], problem.xy)
    cheapest = np.full(len(problem.xy), np.inf)
    for t in np.flatnonzero(problem.count):
        made = problem.price / problem.conversion[t] + problem.variable_cost[t]
        rate = np.minimum(problem.link_rate[t, :split, None] / problem.conversion[t], problem.link_rate[t, split:])
        allowed = problem.link_allowed[t, :split, None] & problem.link_allowed[t, split:]
        cheapest = np.minimum(cheapest, (made[:, None] + rate * apart).min(axis=0, where=allowed, initial=np.inf))
    return np.where(cheapest < np.inf, cheapest, 0.0)  # a customer with no route has no demand


class NetworkRelaxation:
    """Facilities of one type make an optional group, within the bounding box of all points.

    A link that is neither opened nor closed pays the share of its fixed cost that its flow is of its limit.
    That is nothing for an unused link, and no more than the whole for a used one.
    """

    def __init__(self, problem: NetworkProblem, incumbent: Solution) -> None:
        self.problem = problem
        self._volume, self.money = _scales(problem.demand, incumbent.objective)
        self._points, self._limit = embed(problem.points, 2.0), problem.link_limit / self._volume
        self._price = problem.link_price * self._volume / self.money
        box = tuple(bounding_box(problem.points))
        self.root = tuple(Group(t, n, box, optional=True) for t, n in enumerate(problem.count.tolist()) if n)
        delivery = _cheapest_delivery(problem)
        self.first_bound = float(delivery @ problem.demand) * (1 - BOUND_MARGIN)
        self.prices = np.append(np.zeros(problem.suppliers), delivery * self._volume / self.money)
        types, inbound, flows = incumbent.types, incumbent.inbound, incumbent.flows
        assert types is not None and inbound is not None
        amounts = np.zeros((len(types), len(problem.points)))
        amounts[inbound["facility"], inbound["supplier"]] = inbound["amount"]
        amounts[flows["facility"], problem.suppliers + flows["customer"]] = flows["amount"]
        group = np.searchsorted([g.kind for g in self.root], types)
        share = amounts / np.maximum(problem.amounts, 1e-300)
        self.columns = Columns(group, incumbent.locations.copy(), np.ones(len(types)), share)

    def facilities(self, groups: Sequence[Group]) -> Facilities:
        problem, kinds = self.problem, [group.kind for group in groups]
        limit, fixed_cost = self._limit[kinds], problem.fixed_cost[kinds] / self.money
        charges = np.array([self.charges(group) for group in groups])
        spread = np.divide(charges, np.maximum(limit, _LEAST_LIMIT), out=np.zeros(limit.shape), where=limit > 0)
        for g, group in enumerate(groups):
            limit[g, list(group.closed)] = 0.0
            fixed_cost[g] += problem.link_charge[group.kind, list(group.opened)].sum() / self.money
        return Facilities(
            norm=2.0,
            floor=problem.min_distance,
            suppliers=problem.suppliers,
            points=self._points,
            rhs=problem.amounts / self._volume,
            slope=problem.link_rate[kinds] * self._volume / self.money,
            base=self._price[kinds] + spread,
            least=np.zeros(limit.shape),
            limit=limit,
            link=np.empty((len(kinds), 0)),
            capacity=problem.capacity[kinds, None] / self._volume,
            fixed_cost=fixed_cost,
            conversion=problem.conversion[kinds],
            **_layout(groups),
        )

    def charges(self, group: Group) -> Floats:
        charges = self.problem.link_charge[group.kind] / self.money
        charges[list(group.opened + group.closed)] = 0.0
        return charges

    def solutions(self, kinds: Ints, xy: Floats, shares: Floats) -> list[Solution]:
        problem = self.problem
        amounts = np.where(shares > _LEAST_SHARE, shares, 0.0) * problem.amounts
        found = [NetworkSearch(0, math.inf).improve(problem, kinds, xy, np.random.default_rng(0))]
        if check_solution(problem, network_solution(problem, kinds, xy, amounts)):  # then it needs little mending
            found.insert(0, feasible_network(problem, kinds, xy, amounts))
        return [solution for solution in found if solution is not None]
