"""Groups of facilities, in a form whose size does not grow with groups x rows unless their rates differ."""

from typing import NamedTuple

import numpy as np

from weberkit.exact.lagrangian.groups import LEFT, RIGHT
from weberkit.exact.lagrangian.relaxation import layout_of
from weberkit.exact.lagrangian.weber import WeberRelaxation
from weberkit.heuristics.weber.clustering import Clusters
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE
from weberkit.model.tolerances import TINY


class Fleet(NamedTuple):
    """G groups with T tariffs, in the units and with the rows of :class:`Facilities`.

    It leaves out that links are shared by commodities, and that customers must stay whole. That only lowers L.
    """

    norm: float
    points: Floats  # [N][3]
    rhs: Floats  # [R]: the amounts
    reach: float  # a unit from further away also pays a toll
    allowance: float  # the amount that may come from further away. If it is positive, the toll is a price
    toll: float  # if it is not
    slope: Floats  # [T][R]: the cost of a unit over a unit of distance
    limit: Floats  # [T][R]
    tariff: Ints  # [G]
    capacity: Floats  # [G][K]
    fixed_cost: Floats  # [G]
    box: Floats  # [G][4]
    members: Floats  # [G]
    optional: np.ndarray  # [G]: whether a member may stay unbuilt

    @property
    def has_toll(self) -> bool:
        """Whether arrays of prices end with the toll."""
        return self.allowance > 0

    @property
    def sides(self) -> Floats:
        """What each price is multiplied by in L."""
        return np.append(self.rhs, -self.allowance) if self.has_toll else self.rhs

    @property
    def commodities(self) -> int:
        return self.capacity.shape[1]

    @property
    def is_fixed(self) -> np.ndarray:
        """[G]: whether the box is a point."""
        return (self.box[:, LEFT:RIGHT] == self.box[:, RIGHT:]).all(axis=1)

    def split(self, prices: Floats) -> tuple[Floats, float]:
        """The rows' prices, and the toll."""
        return (prices[:-1], float(prices[-1])) if self.has_toll else (prices, self.toll)

    def with_groups(self, groups: Ints) -> "Fleet":
        """With these of its groups, in which one may repeat."""
        fields = ("tariff", "capacity", "fixed_cost", "box", "members", "optional")
        return self._replace(**{name: getattr(self, name)[groups] for name in fields})


def fleet_of(relaxation: WeberRelaxation) -> Fleet:
    problem, root = relaxation.problem, relaxation.root
    has_one_tariff = len(problem.unit_cost) == 1 and len(problem.binding_links) == 0
    tariffs, models = relaxation.facilities(root[:1] if has_one_tariff else root), [g.model for g in root]
    return Fleet(
        norm=tariffs.norm,
        points=tariffs.points,
        rhs=tariffs.rhs,
        reach=tariffs.reach,
        allowance=tariffs.allowance,
        toll=float(tariffs.toll[0]),
        slope=tariffs.slope,
        limit=tariffs.limit,
        tariff=np.arange(len(root)) * (not has_one_tariff),
        capacity=relaxation.capacity[models],
        fixed_cost=relaxation.fixed_cost[models],
        **layout_of(root),
    )


def with_best_tariff(fleet: Fleet) -> Fleet:
    """Every group gets each row's lowest rate and highest limit. That only lowers L."""
    if len(fleet.slope) == 1:
        return fleet
    limit = fleet.limit.max(axis=0, keepdims=True)
    slope = fleet.slope.min(axis=0, keepdims=True, where=fleet.limit > 0, initial=fleet.slope.max())
    return fleet._replace(slope=slope, limit=limit, tariff=0 * fleet.tariff)


def merged(fleet: Fleet, most: int) -> tuple[Fleet, Ints]:
    """With one tariff: at most so many free groups that must be built, and what each group has become.

    Groups of like capacity merge, and get the largest capacity and the least fixed cost among them. Free groups share
    one box. So each plan is one of the merged fleet at no higher cost, and a bound on the latter holds.
    """
    free, part = np.flatnonzero(~(fleet.is_fixed | fleet.optional)), np.arange(len(fleet.members))
    if len(free) <= most or len(fleet.slope) > 1:
        return fleet, part
    for alike in np.array_split(free[np.argsort(fleet.capacity[free].sum(axis=1), kind="stable")], most):
        part[alike] = alike[0]
    firsts, part = np.unique(part, return_inverse=True)
    small = fleet.with_groups(firsts)._replace(members=np.bincount(part, fleet.members).astype(float))
    np.maximum.at(small.capacity, part, fleet.capacity)
    np.minimum.at(small.fixed_cost, part, fleet.fixed_cost)
    return small, part


def rows_in(fleet: Fleet, clusters: Clusters) -> Ints:
    """[R]: for each row, that of its cluster."""
    return (np.arange(fleet.commodities)[:, None] * len(clusters.centre) + clusters.label).ravel()


def stand_in(fleet: Fleet, clusters: Clusters) -> Fleet:
    """A fleet of one tariff, with each cluster's demand at its centre. A bound on it proves nothing."""
    row, points = rows_in(fleet, clusters), clusters.centre
    if fleet.norm == SPHERE:
        points = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), TINY)
    rhs = np.bincount(row, fleet.rhs).astype(float)
    slope = np.bincount(row, fleet.rhs * fleet.slope[0]) / np.maximum(rhs, TINY)
    limit = np.bincount(row, fleet.limit[0]).astype(float)
    return fleet._replace(points=np.ascontiguousarray(points), rhs=rhs, slope=slope[None], limit=limit[None])
