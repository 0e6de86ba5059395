"""Supplier networks: which facilities to build where, between suppliers and customers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from weberkit.model import fields
from weberkit.model.errors import InfeasibleError, InputError
from weberkit.model.fields import Floats, Ints
from weberkit.model.problem import BaseProblem
from weberkit.model.tolerances import SLACK

MAX_POINTS = 1_000
MAX_CANDIDATES = 200
_PER_TYPE = ("count", "capacity", "fixed_cost", "variable_cost", "conversion")


@dataclass(frozen=True)
class FacilityType:
    """Up to ``count`` facilities. Each turns a unit of supply into ``conversion`` units of product.

    ``capacity`` and ``variable_cost`` refer to the product. A capacity of None or ``inf`` is no limit.
    """

    count: int
    capacity: float
    fixed_cost: float = 0.0
    variable_cost: float = 0.0
    conversion: float = 1.0
    name: str | None = None


@dataclass(frozen=True)
class LinkCost:
    """What a used link costs: ``fixed_cost``, plus ``unit_cost`` per unit and distance.

    Each is one number, or one per pair: [supplier][type] inbound, [type][customer] outbound.
    None or ``inf`` in ``unit_cost`` forbids the pair.
    """

    fixed_cost: ArrayLike = 0.0
    unit_cost: ArrayLike = 1.0


class NetworkProblem(BaseProblem):
    """The location-allocation problem with fixed costs of Lara and Grossmann, model (2).

    ``availability`` is their a, ``price`` cs, ``demand`` d and ``min_distance`` D^L: a floor on the
    distance that is billed. Solvers see suppliers, then customers, as one list of ``points``.

    An availability of None or ``inf`` is no limit. With ``geographic`` set to ``"km"`` or ``"mi"``, coordinates are
    longitude and latitude, and distances are great circles. Roads are ``circuity`` times as long.
    """

    kind = "network"

    supplier_xy: Floats
    availability: Floats
    price: Floats
    facility_types: tuple[FacilityType, ...]
    min_distance: float
    supplier_names: tuple[str, ...] | None
    points: Floats
    count: Ints  # this and the next four: per type
    capacity: Floats
    fixed_cost: Floats
    variable_cost: Floats
    conversion: Floats
    link_charge: Floats  # [type][point]
    link_rate: Floats  # [type][point]; 0 where forbidden
    link_allowed: np.ndarray  # [type][point]

    def __init__(
        self,
        *,
        supplier_xy: ArrayLike,
        availability: ArrayLike,
        price: ArrayLike,
        xy: ArrayLike,
        demand: ArrayLike,
        facility_types: Sequence[FacilityType],
        inbound: LinkCost = LinkCost(),
        outbound: LinkCost = LinkCost(),
        min_distance: float = 0.0,
        supplier_names: Sequence[str] | None = None,
        customer_names: Sequence[str] | None = None,
        geographic: str | None = None,
        circuity: float = 1.0,
    ) -> None:
        sources, sinks = (fields.coordinates("suppliers.xy", supplier_xy), fields.coordinates("customers.xy", xy))
        fields.within_limit("suppliers + customers", len(sources) + len(sinks), MAX_POINTS)
        types = tuple(_checked_type(f"facility_types[{t}]", item) for t, item in enumerate(facility_types))
        if not types:
            raise InputError("facility_types is empty")
        fields.within_limit("the sum of facility_types[].count", sum(t.count for t in types), MAX_CANDIDATES)

        def vector(name: str, value: Any, points: Floats, unlimited: bool = False) -> Floats:
            return fields.shaped(name, fields.numbers(name, value, unlimited=unlimited), (len(points),))

        def per_link(key: str, read: Callable[[str, Any], Floats]) -> Floats:
            into = _per_pair(f"inbound.{key}", getattr(inbound, key), (len(sources), len(types)), read)
            out = _per_pair(f"outbound.{key}", getattr(outbound, key), (len(types), len(sinks)), read)
            return fields.frozen(np.ascontiguousarray(np.hstack([into.T, out])))

        rates = per_link("unit_cost", fields.unit_costs)
        self._set(
            supplier_xy=sources,
            availability=vector("suppliers.availability", fields.nulls_as_infinity(availability), sources, True),
            price=vector("suppliers.price", price, sources),
            xy=sinks,
            demand=vector("customers.demand", demand, sinks),
            facility_types=types,
            min_distance=fields.number("min_distance", min_distance),
            supplier_names=fields.labels("suppliers.name", supplier_names, len(sources)),
            customer_names=fields.labels("customers.name", customer_names, len(sinks)),
            points=fields.frozen(np.vstack([sources, sinks])),
            link_charge=per_link("fixed_cost", fields.numbers),
            link_rate=fields.frozen(np.where(np.isinf(rates), 0.0, rates)),
            link_allowed=fields.frozen(np.isfinite(rates)),
            **{key: fields.frozen(np.array([getattr(t, key) for t in types])) for key in _PER_TYPE},
            geographic=fields.distance_unit(geographic),
            circuity=fields.number("circuity", circuity, least=1),
        )
        if self.geographic:
            fields.require_degrees("suppliers.xy", sources)
            fields.require_degrees("customers.xy", sinks)

    def describe(self) -> str:
        return f"{self.suppliers} suppliers, {len(self.xy)} customers, up to {self.count.sum()} facilities"

    @property
    def suppliers(self) -> int:
        return len(self.supplier_xy)

    def with_count(self, count: int) -> "NetworkProblem":
        """Return the problem with up to ``count`` facilities of its one type."""
        if len(self.facility_types) > 1:
            raise InputError("a sweep of a network needs one type of facility; several types have their own counts")
        if count > self.count[0]:
            raise InputError(f"cannot keep {count} facilities: the problem has up to {self.count[0]}")
        only_type = replace(self.facility_types[0], count=count)
        return self._with(facility_types=(only_type,), count=fields.frozen(np.array([count])))

    def billed(self, a: Floats, b: Floats) -> Floats:
        """Return the distances that are paid for, between coordinates that broadcast together."""
        return np.maximum(self.distance(a, b), self.min_distance)

    @property
    def finite_availability(self) -> Floats:
        """The availabilities, with infinity replaced by what the worst converter needs for all the demand."""
        return np.where(np.isinf(self.availability), self.demand.sum() / self.conversion.min(), self.availability)

    @property
    def finite_capacity(self) -> Floats:
        return np.where(np.isinf(self.capacity), self.demand.sum(), self.capacity)

    @cached_property
    def _stretch(self) -> float:
        """The factor that makes supply and capacity meet the demand, where they fall short by rounding."""
        product = self.most_product(self.count)
        return max(1.0, self.demand.sum() / product) if product > 0 else 1.0

    @property
    def usable_availability(self) -> Floats:
        return self.finite_availability * self._stretch

    @property
    def usable_capacity(self) -> Floats:
        return self.finite_capacity * self._stretch

    @property
    def amounts(self) -> Floats:
        """Usable availability, then demand, per point."""
        return np.concatenate([self.usable_availability, self.demand])

    @property
    def link_price(self) -> Floats:
        """[type][point]: the cost per unit that does not depend on distance."""
        into = np.broadcast_to(self.price, (len(self.count), self.suppliers))
        return np.hstack([into, np.repeat(self.variable_cost[:, None], len(self.xy), axis=1)])

    @property
    def link_limit(self) -> Floats:
        """[type][point]: the most that one link can carry; 0 if it is forbidden."""
        output = np.minimum(self.usable_capacity, self.demand.sum())[:, None]
        into = np.minimum(self.usable_availability, output / self.conversion[:, None])
        return np.hstack([into, np.minimum(self.demand, output)]) * self.link_allowed

    def most_product(self, built: Ints) -> float:
        """Return the most that ``built[type]`` facilities can make from all the supply."""
        supply, capacity, product = self.finite_availability.sum(), self.finite_capacity, 0.0
        for t in np.argsort(-self.conversion):
            made = min(built[t] * capacity[t], supply * self.conversion[t])
            supply, product = supply - made / self.conversion[t], product + made
        return product

    def require_feasible(self) -> None:
        """Raise :class:`InfeasibleError` if capacity or supply falls short."""
        need, room = self.demand.sum(), self.count * self.finite_capacity
        if room.sum() < need * (1 - SLACK):
            raise InfeasibleError(
                f"total demand is {need:.12g}, but all facilities together have capacity {room.sum():.12g}"
            )
        product = self.most_product(self.count)
        if product < need * (1 - SLACK):
            raise InfeasibleError(
                f"total demand is {need:.12g}, but the total supply of {self.availability.sum():.12g} "
                f"gives at most {product:.12g} after conversion"
            )
        supplied = (self.count > 0) & self.link_allowed[:, : self.suppliers].any(axis=1)
        reached = self.link_allowed[supplied, self.suppliers :].any(axis=0)
        for j in np.flatnonzero(~reached & (self.demand > 0)).tolist():
            raise InfeasibleError(
                f"{self.customer_label(j)} needs {self.demand[j]:.12g}, but unit_cost forbids every route to it"
            )


def _checked_type(name: str, item: FacilityType) -> FacilityType:
    if not isinstance(item, FacilityType):
        raise InputError(f"{name} must be a FacilityType")
    is_unlimited = item.capacity is None or (isinstance(item.capacity, float) and item.capacity == math.inf)
    return FacilityType(
        fields.whole(f"{name}.count", item.count, least=0),
        math.inf if is_unlimited else fields.number(f"{name}.capacity", item.capacity),
        fields.number(f"{name}.fixed_cost", item.fixed_cost),
        fields.number(f"{name}.variable_cost", item.variable_cost),
        fields.number(f"{name}.conversion", item.conversion, positive=True),
        None if item.name is None else fields.label(item.name),
    )


def _per_pair(name: str, value: ArrayLike, shape: tuple[int, int], read: Callable[[str, Any], Floats]) -> Floats:
    return np.broadcast_to(fields.shaped(name, read(name, value), (), shape), shape)
