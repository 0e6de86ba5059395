"""The root's groups of facilities, in a form whose size does not grow with groups x rows unless their rates differ."""

from dataclasses import dataclass, replace

import numpy as np

from weberkit.exact.pricing.arrays import BOTTOM, LEFT, RIGHT, TOP, Facilities
from weberkit.exact.pricing.weber import WeberRelaxation
from weberkit.heuristics.weber.clusters import Clusters
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE
from weberkit.model.tolerances import TINY


@dataclass(frozen=True)
class Kind:
    """``members`` identical facilities in ``box``; up to that many if ``optional``. Kinds may share their arrays."""

    slope: Floats  # [R]: the cost of a unit over a unit of distance
    limit: Floats  # [R]
    capacity: Floats  # [K]
    fixed_cost: float
    box: Floats  # [4]
    members: int
    optional: bool

    @property
    def is_fixed(self) -> bool:
        return bool(self.box[LEFT] == self.box[RIGHT] and self.box[BOTTOM] == self.box[TOP])


@dataclass(frozen=True)
class Fleet:
    """It leaves out that links are shared by commodities, and that customers must stay whole. That only lowers L."""

    shared: Facilities  # for what does not depend on the group: the points, the amounts, the reach and the toll
    kinds: tuple[Kind, ...]
    kind_of_group: Ints

    @property
    def members(self) -> Floats:
        return np.array([kind.members for kind in self.kinds], float)

    @property
    def optional(self) -> np.ndarray:
        return np.array([kind.optional for kind in self.kinds])

    @property
    def fixed_costs(self) -> Floats:
        return np.array([kind.fixed_cost for kind in self.kinds])

    @property
    def commodities(self) -> int:
        return len(self.kinds[0].capacity)

    @property
    def pulls(self) -> Floats:
        """[N]: what each point's demand costs the first kind over a unit of distance."""
        return (self.shared.rhs * self.kinds[0].slope).reshape(self.commodities, -1).sum(axis=0)

    @property
    def has_toll(self) -> bool:
        """Whether the toll is a price to be chosen."""
        return self.shared.allowance > 0

    @property
    def has_one_tariff(self) -> bool:
        return all(kind.slope is self.kinds[0].slope for kind in self.kinds)


def fleet_of(relaxation: WeberRelaxation) -> Fleet:
    problem = relaxation.problem
    has_one_tariff = len(problem.unit_cost) == 1 and len(problem.binding_links) == 0
    shared, kinds = relaxation.split_facilities(relaxation.root[0]), []
    slope, limit = shared.slope[0], shared.limit[0]
    for group in relaxation.root:
        if not has_one_tariff:
            own = relaxation.split_facilities(group)
            slope, limit = own.slope[0], own.limit[0]
        kind = Kind(
            slope=slope,
            limit=limit,
            capacity=relaxation.capacity[group.model],
            fixed_cost=float(relaxation.fixed_cost[group.model]),
            box=np.array(group.box, float),
            members=group.count,
            optional=group.optional,
        )
        kinds.append(kind)
    return Fleet(shared=shared, kinds=tuple(kinds), kind_of_group=np.arange(len(kinds)))


def _best_of(kinds: list[Kind]) -> Kind:
    """A kind that can do whatever any of these can, in the same box, at no higher cost."""
    first, slope, limit = kinds[0], kinds[0].slope, kinds[0].limit
    for kind in kinds:
        if kind.slope is not first.slope:
            # A row with the limit 0 is never used, so its slope says nothing.
            slope = np.where(limit > 0, slope, kind.slope)
            slope = np.where(kind.limit > 0, np.minimum(slope, kind.slope), slope)
            limit = np.maximum(limit, kind.limit)
    return replace(
        first,
        slope=slope,
        limit=limit,
        capacity=np.max([kind.capacity for kind in kinds], axis=0),
        fixed_cost=min(kind.fixed_cost for kind in kinds),
        members=sum(kind.members for kind in kinds),
    )


def merged(fleet: Fleet, most: int) -> Fleet:
    """A fleet with at most so many free kinds that must be built, by merging those of like capacity.

    Each plan of the given fleet is one of the merged fleet at no higher cost, so a bound on the latter holds.
    """
    kinds = fleet.kinds
    free = [g for g, kind in enumerate(kinds) if not (kind.is_fixed or kind.optional)]
    if len(free) <= most:
        return fleet
    free.sort(key=lambda g: kinds[g].capacity.sum())
    parts = [part.tolist() for part in np.array_split(free, most)]
    parts += [[g] for g in sorted(set(range(len(kinds))) - set(free))]
    part_of_kind = np.empty(len(kinds), np.int64)
    for n, part in enumerate(parts):
        part_of_kind[part] = n
    best = tuple(_best_of([kinds[g] for g in part]) for part in parts)
    return replace(fleet, kinds=best, kind_of_group=part_of_kind[fleet.kind_of_group])


def rows_in(fleet: Fleet, clusters: Clusters) -> Ints:
    """[R]: for each row, that of its cluster."""
    return (np.arange(fleet.commodities)[:, None] * len(clusters.centre) + clusters.label).ravel()


def stand_in(fleet: Fleet, clusters: Clusters) -> Fleet:
    """A fleet of one tariff, with each cluster's demand at its centre. A bound on it proves nothing."""
    row, first, points = rows_in(fleet, clusters), fleet.kinds[0], clusters.centre
    if fleet.shared.norm == SPHERE:
        points = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), TINY)
    rhs = np.bincount(row, fleet.shared.rhs)
    slope = np.bincount(row, fleet.shared.rhs * first.slope) / np.maximum(rhs, TINY)
    limit = np.bincount(row, first.limit)
    return replace(
        fleet,
        shared=fleet.shared._replace(points=np.ascontiguousarray(points), rhs=rhs),
        kinds=tuple(replace(kind, slope=slope, limit=limit) for kind in fleet.kinds),
    )
