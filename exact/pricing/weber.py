"""A Weber problem as groups of facilities."""

import math
from collections.abc import Sequence

import numpy as np

from weberkit.engine.allocation.instance import instance_of
from weberkit.engine.allocation.step import demand_prices
from weberkit.engine.control import Control
from weberkit.exact.pricing.arrays import Facilities
from weberkit.exact.pricing.master import Columns
from weberkit.exact.pricing.relaxation import Group, layout_of, units_of
from weberkit.heuristics.weber.descent import descend_from, start_points
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import bounding_box
from weberkit.model.solution import Solution
from weberkit.model.tolerances import EPSILON, TINY
from weberkit.model.weber import WeberProblem

_SUM_ROUNDING = 64 * EPSILON  # of NumPy's pairwise sums
_GLOBE = (-180, -90, 180, 90)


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
        self._volume, self.money = units_of(problem.demand, incumbent.objective)
        self._unit = math.pi / 180 if problem.geographic else 1.0  # of the boxes' coordinates
        self._rhs = problem.demand.T.ravel() / self._volume
        region = np.array(_GLOBE) if problem.geographic else bounding_box(problem.xy)
        self._models, counts = np.unique(problem.classes, return_counts=True)
        boxes = np.where(problem.is_fixed[:, None], np.tile(problem.fixed, 2), region) * self._unit
        self.root = tuple(
            Group(i, n, tuple(boxes[i])) for i, n in zip(self._models.tolist(), counts.tolist(), strict=True)
        )
        prices = demand_prices(instance_of(problem), start_points(problem, incumbent.locations), Control.current().flag)
        self.prices = prices.ravel() * self._volume / self.money
        self.site_group = np.searchsorted(self._models, problem.classes)  # this and the next: the incumbent's
        self.site_xy = incumbent.locations * self._unit

    @property
    def columns(self) -> Columns:
        flows, (facilities, customers, _) = self._incumbent.flows, self.problem.shape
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
        taken = least.reshape(len(models), problem.shape[2], -1)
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
            capacity=_left_over(problem.usable_capacity[models] / self._volume, taken.sum(axis=2)),
            fixed_cost=np.zeros(len(models)),
            conversion=np.ones(len(models)),
            **layout_of(groups),
        )

    def charges(self, group: Group) -> Floats:
        return np.zeros(len(self._rhs))

    def solutions(self, models: Ints, xy: Floats, shares: Floats) -> list[Solution]:
        locations = np.empty_like(xy)
        locations[np.argsort(self.problem.classes, kind="stable")] = xy[np.argsort(models, kind="stable")]
        return [descend_from(self.problem, locations / self._unit)]
