"""A Weber problem as groups of facilities."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from weberkit.engine.allocation.instance import NEAREST, instance_of
from weberkit.engine.allocation.step import demand_prices
from weberkit.engine.runtime.control import Control
from weberkit.exact.lagrangian.group_arrays import Groups
from weberkit.exact.lagrangian.relaxation import Columns, Group, box_unit, layout_of, left_over, region_of, units_of
from weberkit.exact.prices import delivery_prices
from weberkit.heuristics.rules.search import RuleSearch
from weberkit.heuristics.weber.descent import descend_from, start_points
from weberkit.model.feasibility import most_useful
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import embed
from weberkit.model.solution import FLOW, Solution, positive_records
from weberkit.model.tolerances import BOUND_MARGIN, RULE_LEEWAY, TINY
from weberkit.model.weber import WeberProblem

_ROUNDING_SEARCH = RuleSearch(moves=20, work=5e6)  # from the plan that a node's columns suggest


def _most_facilities(problem: WeberProblem, known_cost: float) -> tuple[int, float]:
    """How many new facilities an optimum needs at most, and a bound on the plans that have more.

    With more than it takes to give each customer its own, a plan is no cheaper than the one that does so. With more
    than the known cost would pay for, it is dearer than that.
    """
    each = float(problem.fixed_cost[problem.template_row])
    held = float(problem.fixed_cost[: problem.stated_count].sum())
    dedicated = most_useful(problem)
    affordable = max(known_cost - held, 0.0) / each
    if affordable >= dedicated:
        return dedicated, math.inf
    most = int(affordable) + 1
    return most, (held + (most + 1) * each) * (1 - BOUND_MARGIN)


class WeberRelaxation:
    """Facilities of one class make a group. New ones are confined to :func:`region_of` the customers.

    That region contains an optimum under every rule. A flow is limited by its demand and its link capacity, and a
    forbidden one by 0.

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
        self._capacity = problem.usable_capacity * (1.0 if self._is_plain else 1 + RULE_LEEWAY) / self._volume
        self.price_unit = self.money / self._volume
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

    def arrays(self, groups: Sequence[Group]) -> Groups:
        problem, models = self.problem, [group.model for group in groups]
        has_branches = any(group.ranges or group.opened or group.closed for group in groups)
        shares_tariff = problem.has_one_tariff and not (has_branches or len(problem.binding_links))
        owners = groups[:1] if shares_tariff else groups
        tariff = np.arange(len(groups)) * (not shares_tariff)
        least, limit, link = self._limits(owners)
        taken = least.reshape(len(owners), problem.shape[2], -1)
        rates = self._by_row(problem.rates, owners)
        has_allowance = problem.limits_distance and problem.service_level < 1
        return Groups(
            norm=problem.metric,
            points=self._points,
            rhs=self._rhs,
            slope=np.ascontiguousarray(rates * (problem.radius * self._volume / self.money)),
            base=np.zeros(limit.shape),
            least=least,
            limit=np.ascontiguousarray(left_over(limit, least)),
            link=left_over(link, taken.sum(axis=1)) if link.size else link,
            tariff=tariff,
            capacity=left_over(self._capacity[models], taken.sum(axis=2)[tariff]),
            fixed_cost=problem.fixed_cost[models] / self.money,
            conversion=np.ones(len(models)),
            **layout_of(groups),
            reach=problem.widened_reach(RULE_LEEWAY) / problem.radius,
            allowance=problem.widened_allowance / self._volume if has_allowance else 0.0,
            is_single_source=problem.must_not_split,
            has_lower_limits=bool(least.any()),
        )

    @staticmethod
    def _by_row(array: np.ndarray, groups: Sequence[Group]) -> np.ndarray:
        """[groups][R], from an array [I][J][K]."""
        return array[[group.model for group in groups]].transpose(0, 2, 1).reshape(len(groups), -1)

    def _limits(self, groups: Sequence[Group]) -> tuple[Floats, Floats, Floats]:
        """For each group: the least and the most of each flow [R], and the most on each link [N] if any can bind."""
        problem = self.problem
        limit = self._rhs * self._by_row(problem.allowed, groups)
        link: Floats = np.empty((len(groups), 0))
        if problem.usable_links is not None and len(problem.binding_links):
            never_binding = 2 * problem.demand.sum(axis=1)
            link = np.minimum(problem.usable_links[[group.model for group in groups]], never_binding) / self._volume
            limit = np.minimum(limit, np.tile(link, problem.shape[2]))
        least = np.zeros(limit.shape)
        for g, group in enumerate(groups):
            for row, low, high in group.ranges:
                least[g, row] = max(least[g, row], low)
                limit[g, row] = min(limit[g, row], high)
            if problem.must_not_split:
                self._keep_single_source(group, least[g], limit[g])
        return least, limit, link

    def _keep_single_source(self, group: Group, least: Floats, limit: Floats) -> None:
        """Overwrite a group's least flows and limits, so that a customer is served in full, may be, or may not be."""
        rhs, least, limit = (part.reshape(-1, len(self._points)) for part in (self._rhs, least, limit))
        limit[:, (limit < rhs).any(axis=0)] = 0.0
        limit[:, list(group.closed + group.opened)] = 0.0
        least[:, list(group.opened)] = rhs[:, list(group.opened)]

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
