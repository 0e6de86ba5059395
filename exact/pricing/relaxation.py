"""Weber problems and networks in the one form that pricing reads."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from weberkit.exact.pricing.knapsack import Facilities
from weberkit.exact.pricing.master import Columns
from weberkit.heuristics.descent import descend_from, start_points
from weberkit.heuristics.network_search import NetworkSearch
from weberkit.model.allocation import demand_prices, instance_of
from weberkit.model.control import Control
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import bounding_box, distances, embed
from weberkit.model.network import NetworkProblem
from weberkit.model.network_flow import network_solution
from weberkit.model.solution import Solution
from weberkit.model.weber import WeberProblem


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
    volume = float(amounts.mean())
    return volume, cost / amounts.size


def _layout(groups: Sequence[Group]) -> tuple[Floats, Floats, Floats]:
    boxes, counts, optional = zip(*((g.box, g.count, g.optional) for g in groups), strict=True)
    return np.array(boxes, float), np.array(counts, float), np.array(optional, float)


class WeberRelaxation:
    """Facilities keep to the customers' bounding box, which holds an optimum in every norm."""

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
        rates = np.broadcast_to(problem.unit_cost, problem.shape)[kinds].transpose(0, 2, 1).reshape(len(kinds), -1)
        link: Floats
        limit, link = np.tile(self._rhs, (len(kinds), 1)), np.empty((len(kinds), 0))
        if problem.link_capacity is not None and len(problem.binding_links):
            link = problem.link_capacity[kinds] / self._volume
            limit = np.minimum(limit, np.tile(link, problem.shape[2]))
        least = np.zeros(limit.shape)
        for g, group in enumerate(groups):
            for row, low, high in group.ranges:
                least[g, row], limit[g, row] = max(least[g, row], low), min(limit[g, row], high)
        taken = least.reshape(len(kinds), problem.shape[2], -1)
        return Facilities(
            problem.metric,
            0.0,
            0,
            instance_of(problem).points,
            self._rhs,
            np.ascontiguousarray(rates * (problem.radius * self._volume / self.money)),
            np.zeros(limit.shape),
            least,
            np.maximum(limit - least, 0.0),
            np.maximum(link - taken.sum(axis=1), 0.0) if link.size else link,
            np.maximum(problem.capacity[kinds] / self._volume - taken.sum(axis=2), 0.0),
            np.zeros(len(kinds)),
            np.ones(len(kinds)),
            *_layout(groups),
        )

    def charges(self, group: Group) -> Floats:
        return np.zeros(len(self._rhs))

    def solutions(self, kinds: Ints, xy: Floats, shares: Floats) -> list[Solution]:
        locations = np.empty_like(xy)
        locations[np.argsort(self.problem.classes, kind="stable")] = xy[np.argsort(kinds, kind="stable")]
        return [descend_from(self.problem, locations / self._unit)]


def _cheapest_delivery(problem: NetworkProblem) -> Floats:
    """Per customer, a cost per unit that no route undercuts. At these prices no facility gains."""
    split, conversion = problem.suppliers, problem.conversion[:, None]
    apart = distances(problem.supplier_xy[:, None], problem.xy)
    made = problem.price / conversion + problem.variable_cost[:, None]
    rates = zip(made, problem.link_rate[:, :split] / conversion, problem.link_rate[:, split:], strict=True)
    return np.min(
        [(cost[:, None] + np.minimum(into[:, None], out) * apart).min(axis=0) for cost, into, out in rates], axis=0
    )


class NetworkRelaxation:
    """A link that is neither opened nor closed pays its fixed cost in proportion to its flow."""

    def __init__(self, problem: NetworkProblem, incumbent: Solution) -> None:
        self.problem = problem
        self._volume, self.money = _scales(problem.demand, incumbent.objective)
        self._points, self._limit = embed(problem.points, 2.0), problem.link_limit / self._volume
        self._price = problem.link_price * self._volume / self.money
        box = tuple(bounding_box(problem.points))
        self.root = tuple(Group(t, n, box, optional=True) for t, n in enumerate(problem.count.tolist()) if n)
        delivery = _cheapest_delivery(problem)
        self.first_bound = float(delivery @ problem.demand) * (1 - 1e-11)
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
        base = self._price[kinds] + np.array([self.charges(g) for g in groups]) / np.maximum(limit, 1e-100)
        for g, group in enumerate(groups):
            limit[g, list(group.closed)] = 0.0
            fixed_cost[g] += problem.link_charge[group.kind, list(group.opened)].sum() / self.money
        return Facilities(
            2.0,
            problem.min_distance,
            problem.suppliers,
            self._points,
            problem.amounts / self._volume,
            problem.link_rate[kinds] * self._volume / self.money,
            base,
            np.zeros(limit.shape),
            limit,
            np.empty((len(kinds), 0)),
            problem.capacity[kinds, None] / self._volume,
            fixed_cost,
            problem.conversion[kinds],
            *_layout(groups),
        )

    def charges(self, group: Group) -> Floats:
        charges = self.problem.link_charge[group.kind] / self.money
        charges[list(group.opened + group.closed)] = 0.0
        return charges

    def solutions(self, kinds: Ints, xy: Floats, shares: Floats) -> list[Solution]:
        problem = self.problem
        direct = network_solution(problem, kinds, xy, np.where(shares > 1e-8, shares, 0.0) * problem.amounts)
        return [direct, NetworkSearch(0, math.inf).improve(problem, kinds, xy, np.random.default_rng(0))]
