"""A Weber problem as groups of facilities."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from weberkit.engine.allocation.instance import NEAREST, instance_of
from weberkit.engine.allocation.step import demand_prices
from weberkit.engine.runtime.control import Control
from weberkit.exact.column_generation.master import Columns
from weberkit.exact.lagrangian.groups import Facilities, Limits
from weberkit.exact.lagrangian.relaxation import Group, box_unit, layout_of, region_of, units_of
from weberkit.exact.prices import delivery_prices
from weberkit.heuristics.rules.search import RuleSearch
from weberkit.heuristics.weber.descent import descend_from, start_points
from weberkit.model.feasibility import most_useful
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import embed
from weberkit.model.solution import FLOW, Solution, positive_records
from weberkit.model.tolerances import BOUND_MARGIN, EPSILON, RULE_LEEWAY, TINY
from weberkit.model.weber import WeberProblem

_SUM_ROUNDING = 64 * EPSILON  # of NumPy's pairwise sums
_PROHIBITIVE = 1e30  # a toll, in mean costs per unit
_ROUNDING_SEARCH = RuleSearch(moves=20, work=5e6)  # from the plan that a node's columns suggest


def _left_over(room: Floats, taken: Floats) -> Floats:
    """What demanded flows leave of a limit, rounded up. A node that asks for too much is empty; any bound holds."""
    return np.maximum(room - taken * (1 - _SUM_ROUNDING), 0.0)


def _limits_of(problem: WeberProblem, volume: float) -> Limits:
    """Without a service level the toll is just very high: that too only lowers a bound."""
    has_allowance = problem.limits_distance and problem.service_level < 1
    return Limits(
        reach=problem.widened_reach(RULE_LEEWAY) / problem.radius,
        toll=np.array([0.0 if has_allowance else _PROHIBITIVE]),
        allowance=problem.widened_allowance / volume if has_allowance else 0.0,
        is_whole=problem.must_not_split,
    )


def _most_facilities(problem: WeberProblem, known_cost: float) -> tuple[int, float]:
    """How many new facilities an optimum needs at most, and a bound on the plans that have more.

    With more than it takes to give each customer its own, a plan is no cheaper than the one that does so. With more
    than the known cost would pay for, it is dearer than that.
    """
    each, held = float(problem.fixed_cost[-1]), float(problem.fixed_cost[:-1].sum())
    dedicated = most_useful(problem)
    affordable = max(known_cost - held, 0.0) / each
    if affordable >= dedicated:
        return dedicated, math.inf
    most = int(affordable) + 1
    return most, (held + (most + 1) * each) * (1 - BOUND_MARGIN)


class WeberRelaxation:
    """Facilities of one class make a group. A new one keeps to :func:`region_of` the customers.

    That holds an optimum under every rule. A flow is limited by its demand and its link, and a forbidden one by 0.

    Where the count is free, the new facilities are an optional group of as many as an optimum can have. Plans with
    more cost at least ``bound_on_the_rest``.
    """

    def __init__(self, problem: WeberProblem, incumbent: Solution) -> None:
        self.problem, self._incumbent = problem, incumbent
        self._volume, self.money = units_of(problem.demand, incumbent.objective)
        self._unit = box_unit(problem)
        self._rhs = problem.demand.T.ravel() / self._volume
        self._is_plain = problem.form == problem.kind
        self._points = instance_of(problem).points if self._is_plain else embed(problem.xy, problem.metric)
        self.capacity = problem.usable_capacity * (1.0 if self._is_plain else 1 + RULE_LEEWAY) / self._volume
        self.fixed_cost = problem.fixed_cost / self.money
        self.price_unit = self.money / self._volume
        self._limits = _limits_of(problem, self._volume)
        self._rng = np.random.default_rng(0)

        region = region_of(problem, problem.xy)
        self._models, counts = np.unique(problem.classes, return_counts=True)
        boxes = np.where(problem.is_fixed[:, None], np.tile(problem.fixed, 2), region) * self._unit
        root = [Group(i, n, tuple(boxes[i])) for i, n in zip(self._models.tolist(), counts.tolist(), strict=True)]
        self.bound_on_the_rest = math.inf
        if problem.chooses_count:
            most, self.bound_on_the_rest = _most_facilities(problem, incumbent.objective)
            root[-1] = replace(root[-1], count=most, optional=True)
        self.root = tuple(root)

        classes = problem.classes[problem.rows_of(len(incumbent.locations))]
        self.site_group = np.searchsorted(self._models, classes)  # this and the next: the incumbent's
        self.site_xy = incumbent.locations * self._unit

    @cached_property
    def prices(self) -> Floats:
        """[R]: what a unit costs in the incumbent, with what its limits add where an allocation tells that."""
        problem = self.problem
        if self._is_plain and (problem.is_fixed.all() or instance_of(problem).mode != NEAREST):
            points = start_points(problem, self._incumbent.locations)
            return demand_prices(instance_of(problem), points, Control.current().flag).ravel() / self.price_unit
        return delivery_prices(problem, self._incumbent).T.ravel() / self.price_unit

    def deliveries(self, *, at_lowest_rates: bool = False) -> tuple[Ints, Ints, Floats, Floats]:
        """The incumbent's flows: each one's facility, row, amount, and cost of transport per unit."""
        problem, flows = self.problem, self._incumbent.flows
        i, j, k = flows["facility"], flows["customer"], flows["commodity"]
        rates = problem.rates[problem.rows_of(len(self.site_xy))[i], j, k]
        rates = problem.lowest_rates[j, k] if at_lowest_rates else rates
        unit_cost = rates * problem.lengths_of(self._incumbent) / self.price_unit
        return i, k * len(problem.xy) + j, flows["amount"] / self._volume, unit_cost

    @property
    def columns(self) -> Columns:
        flows, facilities, customers = self._incumbent.flows, len(self.site_xy), len(self.problem.xy)
        share = np.zeros((facilities, len(self._rhs)))
        j, k = flows["customer"], flows["commodity"]
        demand = np.maximum(self.problem.demand[j, k], TINY)
        np.add.at(share, (flows["facility"], k * customers + j), flows["amount"] / demand)
        return Columns(group=self.site_group, xy=self.site_xy, level=np.ones(facilities), share=share)

    def facilities(self, groups: Sequence[Group]) -> Facilities:
        problem, models = self.problem, [group.model for group in groups]
        rates, allowed = (
            part[models].transpose(0, 2, 1).reshape(len(models), -1) for part in (problem.rates, problem.allowed)
        )
        limit = self._rhs * allowed
        link: Floats = np.empty((len(models), 0))
        if problem.usable_links is not None and len(problem.binding_links):
            never_binding = 2 * problem.demand.sum(axis=1)
            link = np.minimum(problem.usable_links[models], never_binding) / self._volume
            limit = np.minimum(limit, np.tile(link, problem.shape[2]))
        least = np.zeros(limit.shape)
        for g, group in enumerate(groups):
            for row, low, high in group.ranges:
                least[g, row] = max(least[g, row], low)
                limit[g, row] = min(limit[g, row], high)
        if self._limits.is_whole:
            self._keep_whole(groups, least, limit)
        taken = least.reshape(len(models), problem.shape[2], -1)
        return Facilities(
            norm=problem.metric,
            floor=0.0,
            suppliers=0,
            points=self._points,
            rhs=self._rhs,
            slope=np.ascontiguousarray(rates * (problem.radius * self._volume / self.money)),
            base=np.zeros(limit.shape),
            least=least,
            limit=np.ascontiguousarray(_left_over(limit, least)),
            link=_left_over(link, taken.sum(axis=1)) if link.size else link,
            capacity=_left_over(self.capacity[models], taken.sum(axis=2)),
            fixed_cost=self.fixed_cost[models],
            conversion=np.ones(len(models)),
            **layout_of(groups),
            **self._limits._asdict(),
        )

    def _keep_whole(self, groups: Sequence[Group], least: Floats, limit: Floats) -> None:
        """Overwrite the least flows and the limits, so that a customer is served in full, may be, or may not be."""
        rhs = self._rhs.reshape(-1, len(self._points))
        for g, group in enumerate(groups):
            own_least, own_limit = least[g].reshape(rhs.shape), limit[g].reshape(rhs.shape)
            own_limit[:, (own_limit < rhs).any(axis=0)] = 0.0
            own_limit[:, list(group.closed + group.opened)] = 0.0
            own_least[:, list(group.opened)] = rhs[:, list(group.opened)]

    def charges(self, group: Group) -> Floats:
        return np.zeros(len(self._rhs))

    def _slots(self, models: Ints) -> Ints:
        """The facility that each of these stands for."""
        slots = np.argsort(self.problem.classes[self.problem.rows_of(len(models))], kind="stable")
        return slots[np.argsort(np.argsort(models, kind="stable"))]

    def descent_from(self, models: Ints, xy: Floats) -> Solution:
        """For a problem without rules."""
        return descend_from(self.problem, xy[np.argsort(self._slots(models))] / self._unit)

    def solutions(self, models: Ints, xy: Floats, shares: Floats) -> list[Solution]:
        if self._is_plain:
            return [self.descent_from(models, xy)]
        problem, locations, slots = self.problem, np.empty_like(xy), self._slots(models)
        locations[slots] = xy / self._unit
        locations[: len(problem.fixed)][problem.is_fixed[: len(locations)]] = problem.fixed[problem.is_fixed]
        amounts = np.empty((len(models), *problem.demand.shape))
        amounts[slots] = shares.reshape(len(models), problem.shape[2], -1).transpose(0, 2, 1) * problem.demand
        start = Solution(0.0, locations, positive_records(FLOW, amounts))
        found = _ROUNDING_SEARCH.attempt(problem, start, self._rng, is_cold=True)
        return [found.solution] if found.is_feasible else []
