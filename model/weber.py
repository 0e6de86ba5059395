"""The multi-commodity capacitated multi-facility Weber problem."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from weberkit.model import fields
from weberkit.model.candidates import NO_CANDIDATE, Candidates, checked_candidates, per_item
from weberkit.model.errors import InfeasibleError, InputError
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import EARTH_RADIUS, SPHERE, distances
from weberkit.model.problem import BaseProblem
from weberkit.model.tolerances import SLACK

AUTO = "auto"
MAX_CUSTOMERS = 2_000_000
MAX_FACILITIES = 5_000
MAX_ARCS = 100_000_000


class WeberProblem(BaseProblem):
    r"""Place I facilities to serve J customers with K commodities at the least cost.

    Minimises :math:`\sum w_{ijk} c_{ijk} d(x_i, a_j)` (Akyüz, Öncan and Altınel), with ``xy`` for a,
    ``demand`` for q, ``capacity`` for s, ``unit_cost`` for c and ``link_capacity`` for u.

    Parameters
    ----------
    xy : [J][2]
        Customers' coordinates; longitude and latitude if ``geographic`` is set.
    demand : [J] or [J][K], default 1 each
    capacity : number, [I] or [I][K], optional
        Upper limits; ``inf`` is no limit. One number needs ``facilities``.
    facilities : int or "auto", optional
        How many facilities, where ``capacity`` does not say. With candidates and fixed costs, ``"auto"`` is the
        cheapest number. ``fixed`` and ``facility_names`` then list the existing sites alone.
    unit_cost : number, [J], [I][J] or [I][J][K]
        Cost per unit and distance. None or ``inf`` forbids the pair.
    link_capacity : [I][J], optional
        Limit on all commodities together between one facility and one customer.
    norm : float
        The p of the l_p distance, at least 1.
    geographic : {"km", "mi"}, optional
        Use great-circle distances in this unit.
    fixed : [I] of None or [x, y], optional
        Locations of existing sites.
    customer_names, facility_names, commodity_names : optional
    circuity : float
        Roads are this many times as long as the straight line.
    candidates : [L][2], Candidates or "customers", optional
        New facilities stand on these, at most one on each. No capacity may then be below the total demand.
    fixed_cost : number or [I]
        Paid for each open facility; it needs candidates. Those that have their own cost that instead. With
        ``"auto"``, a list has an entry for each existing site, and a last one for new facilities.

    Examples
    --------
    >>> WeberProblem([[0, 0], [4, 0], [0, 3]], demand=[2, 1, 1], capacity=[3, 2])
    <WeberProblem: 2 facilities, 3 customers>
    """

    kind = "weber"

    xy: Floats
    demand: Floats  # [J][K]
    capacity: Floats  # [I][K], inf where unlimited
    unit_cost: Floats  # broadcasts to [I][J][K]; inf where forbidden
    link_capacity: Floats | None
    norm: float
    geographic: str | None
    fixed: Floats  # [I][2], NaN where free
    customer_names: tuple[str, ...] | None
    facility_names: tuple[str, ...] | None
    commodity_names: tuple[str, ...] | None
    circuity: float
    candidates: Candidates | None
    fixed_cost: Floats  # [I]
    chooses_count: bool  # the last of the I facilities then stands for any number of new ones

    def __init__(
        self,
        xy: ArrayLike,
        demand: ArrayLike | None = None,
        capacity: ArrayLike | None = None,
        *,
        facilities: int | str | None = None,
        unit_cost: ArrayLike = 1.0,
        link_capacity: ArrayLike | None = None,
        norm: float = 2.0,
        geographic: str | None = None,
        fixed: Any = None,
        customer_names: Sequence[str] | None = None,
        facility_names: Sequence[str] | None = None,
        commodity_names: Sequence[str] | None = None,
        circuity: float = 1.0,
        candidates: Any = None,
        fixed_cost: ArrayLike = 0.0,
    ) -> None:
        chooses_count = isinstance(facilities, str) and facilities == AUTO
        if chooses_count:
            fixed = [*_listed("facilities.fixed", fixed), None]
            facility_names = None if facility_names is None else [*_listed("facilities.name", facility_names), ""]
            facilities = len(fixed)
        points = fields.coordinates("customers.xy", xy)
        customers = len(points)
        fields.within_limit("the number of customers", customers, MAX_CUSTOMERS)
        amounts = fields.numbers("customers.demand", np.ones(customers) if demand is None else demand)
        commodities = max(1, amounts.shape[1]) if amounts.ndim == 2 else 1
        fields.shaped("customers.demand", amounts, (customers,), (customers, commodities))
        limits = _capacities(capacity, facilities, commodities)
        rounding = sum(fields.rounding_of(getattr(given, "dtype", None)) for given in (demand, capacity))
        limits = meeting_demand(limits, amounts.reshape(customers, commodities), rounding)
        count = len(limits)
        fields.within_limit("facilities x customers x commodities", count * amounts.size, MAX_ARCS)
        rates = fields.unit_costs("unit_cost", unit_cost)
        fields.shaped("unit_cost", rates, (), (customers,), (count, customers), (count, customers, commodities))
        rates = rates[None] if rates.ndim == 1 else rates
        links = None
        if link_capacity is not None:
            links = fields.numbers("link_capacity", link_capacity, unlimited=True)
            fields.shaped("link_capacity", links, (count, customers))
        self._set(
            xy=points,
            demand=amounts.reshape(customers, commodities),
            capacity=limits,
            unit_cost=rates.reshape(rates.shape + (1,) * (3 - rates.ndim)),
            link_capacity=links,
            norm=fields.number("norm", norm, least=1),
            geographic=None if geographic is None else fields.one_of("geographic", geographic, ("km", "mi")),
            fixed=_fixed_sites(fixed, count),
            customer_names=fields.labels("customers.name", customer_names, customers),
            facility_names=fields.labels("facilities.name", facility_names, count),
            commodity_names=fields.labels("commodities", commodity_names, commodities),
            circuity=fields.number("circuity", circuity, least=1),
            fixed_cost=per_item("facilities.fixed_cost", fixed_cost, count),
            chooses_count=chooses_count,
        )
        self._set(candidates=checked_candidates(candidates, self.xy, self.customer_names))
        if self.geographic:
            if self.norm != 2:
                raise InputError("norm applies to the plane; latitude and longitude use great circles")
            _require_degrees("customers.xy", self.xy)
            _require_degrees("facilities.fixed", self.fixed)
            _require_degrees("candidates.xy", np.empty((0, 2)) if self.candidates is None else self.candidates.xy)
        self._require_supported_rules()

    def _require_supported_rules(self) -> None:
        if self.candidates is None:
            if self.chooses_count or self.fixed_cost.any():
                rule = "facilities auto" if self.chooses_count else "a fixed cost"
                raise InputError(f"{rule} needs candidates; --candidates customers lets any customer's place be one")
            return
        for is_given, rule in (
            (self.capacitated, "a capacity below the total demand"),
            (len(self.binding_links) > 0, "link_capacity"),
            (self.forbids_pairs, "a forbidden pair"),
            ((self.unit_cost != self.unit_cost[:1]).any(), "a unit_cost for each facility"),
            (len(set(self.fixed_cost[~self.is_fixed])) > 1, "a fixed cost for each new facility"),
        ):
            if is_given:
                raise InputError(f"{rule} cannot be combined with candidates")
        if self.chooses_count and not self.is_fixed[:-1].all():
            raise InputError("with facilities auto, every facility that is listed must be an existing site")
        if self.chooses_count and not self.candidate_costs.any():
            raise InputError("facilities auto needs a fixed cost, or every candidate would open")

    def describe(self) -> str:
        facilities, customers, commodities = self.shape
        count = "any number of" if self.chooses_count else facilities
        text = f"{count} facilit{'y' if count == 1 else 'ies'}, {customers:,} customer{'s' * (customers > 1)}"
        if self.candidates is not None:
            text += f", {len(self.candidates.xy):,} candidate{'s' * (len(self.candidates.xy) > 1)}"
        return text + (f", {commodities} commodities" if commodities > 1 else "")

    @property
    def form(self) -> str:
        return self.kind if self.candidates is None else "candidates"

    def rows_of(self, count: int) -> Ints:
        """For each facility of a solution with ``count`` of them, its row in this problem's arrays."""
        return np.minimum(np.arange(count), len(self.capacity) - 1)

    @cached_property
    def candidate_costs(self) -> Floats:
        """[L]: what it costs to open each candidate."""
        assert self.candidates is not None
        if self.candidates.fixed_cost is not None:
            return np.asarray(self.candidates.fixed_cost)
        return fields.frozen(np.full(len(self.candidates.xy), self.fixed_cost[~self.is_fixed].max(initial=0.0)))

    def fixed_costs_of(self, sites: Ints) -> Floats:
        """Per facility of a solution that stands on these candidates."""
        return np.where(sites == NO_CANDIDATE, self.fixed_cost[self.rows_of(len(sites))], self.candidate_costs[sites])

    @property
    def shape(self) -> tuple[int, int, int]:
        """(facilities, customers, commodities)."""
        return len(self.capacity), len(self.xy), self.demand.shape[1]

    @property
    def given_unit_cost(self) -> Floats:
        """``unit_cost`` in a shape that the constructor takes."""
        rates = self.unit_cost
        if rates.size == 1 and not self.forbids_pairs:
            return rates.reshape(())
        if len(rates) < len(self.capacity):
            return rates[0, :, 0]
        return rates[:, :, 0] if rates.shape[2] == 1 else rates

    @cached_property
    def forbids_pairs(self) -> bool:
        return bool(np.isinf(self.unit_cost).any())

    @cached_property
    def allowed(self) -> np.ndarray:
        """[I][J][K]: whether the facility may send the commodity to the customer."""
        return np.broadcast_to(np.isfinite(self.unit_cost), self.shape)

    @cached_property
    def rates(self) -> Floats:
        """[I][J][K]: ``unit_cost`` to calculate with. It is 0 where forbidden, so go by :attr:`allowed` too."""
        finite = np.where(np.isinf(self.unit_cost), 0.0, self.unit_cost) if self.forbids_pairs else self.unit_cost
        return np.broadcast_to(finite, self.shape)

    @cached_property
    def usable_capacity(self) -> Floats:
        """[I][K]: capacities cut to the total demand, and stretched to it where they fall short by rounding."""
        totals = self.demand.sum(axis=0)
        return _stretched(np.minimum(self.capacity, totals), totals)

    @cached_property
    def usable_links(self) -> Floats | None:
        """[I][J]: link capacities, stretched to a customer's demand where they fall short of it by rounding."""
        return None if self.link_capacity is None else _stretched(self.link_capacity, self.demand.sum(axis=1))

    @property
    def metric(self) -> float:
        """The ``norm`` argument of the geometry functions."""
        return SPHERE if self.geographic else self.norm

    @property
    def radius(self) -> float:
        """What turns the geometry functions' distances into the problem's."""
        return self.circuity * (EARTH_RADIUS[self.geographic] if self.geographic else 1.0)

    def distance(self, a: Floats, b: Floats) -> Floats:
        return self.radius * distances(a, b, self.metric)

    @cached_property
    def is_fixed(self) -> np.ndarray:
        return fields.frozen(~np.isnan(self.fixed[:, 0]))

    @cached_property
    def capacitated(self) -> bool:
        """Whether any facility's capacity can bind."""
        return bool((self.capacity < self.demand.sum(axis=0)).any())

    @cached_property
    def binding_links(self) -> Ints:
        """Rows of (facility, customer) for the link capacities that some flow could exceed."""
        if self.link_capacity is None:
            return np.empty((0, 2), np.int64)
        most = np.array([np.minimum(self.demand, limit).sum(axis=1) for limit in self.capacity])
        return np.argwhere(self.link_capacity < most)

    @cached_property
    def classes(self) -> Ints:
        """For each facility, the first one that it can trade places with at no change in cost."""
        first: dict[tuple[bytes, ...], int] = {}
        parts = [self.capacity, self.fixed, self.unit_cost, self.link_capacity]
        own = [part for part in parts if part is not None and len(part) == len(self.capacity)]
        keys = (tuple(part[i].tobytes() for part in own) for i in range(len(self.capacity)))
        return np.array([first.setdefault(key, i) for i, key in enumerate(keys)], np.int64)

    def with_first_facilities(self, count: int) -> "WeberProblem":
        """The problem with its first ``count`` facilities alone."""
        if self.chooses_count:
            raise InputError("this problem chooses its own count; give it the largest count of the sweep instead")
        if count > len(self.capacity):
            raise InputError(f"cannot keep {count} facilities: the problem has {len(self.capacity)}")
        if self.is_fixed[count:].any():
            least = self.is_fixed.nonzero()[0][-1] + 1
            raise InputError(f"the count includes existing sites, so it must be at least {least}; got {count}")
        return WeberProblem(
            self.xy,
            self.demand,
            self.capacity[:count],
            unit_cost=self.given_unit_cost if len(self.unit_cost) == 1 else self.given_unit_cost[:count],
            link_capacity=None if self.link_capacity is None else self.link_capacity[:count],
            norm=self.norm,
            geographic=self.geographic,
            fixed=self.fixed[:count],
            customer_names=self.customer_names,
            facility_names=self.facility_names and self.facility_names[:count],
            commodity_names=self.commodity_names,
            circuity=self.circuity,
            candidates=self.candidates,
            fixed_cost=self.fixed_cost[:count],
        ).with_origin(self.origin)

    def require_feasible(self) -> None:
        """Raise :class:`InfeasibleError` if totals fall short. Allocation finds subtler shortfalls."""
        new = np.count_nonzero(~self.is_fixed)
        if self.candidates is not None and new > len(self.candidates.xy):
            raise InfeasibleError(
                f"{new} new facilities need a candidate each, but there are {len(self.candidates.xy)}"
            )
        for k, (need, have) in enumerate(zip(self.demand.sum(axis=0), self.capacity.sum(axis=0), strict=True)):
            if have < need * (1 - SLACK):
                name = f" ({self.commodity_names[k]})" if self.commodity_names else ""
                raise InfeasibleError(
                    f"commodity {k}{name}: total demand is {need:.12g}, but total capacity is {have:.12g}"
                )
        if self.link_capacity is not None:
            needs, links = self.demand.sum(axis=1), self.link_capacity.sum(axis=0)
            for j in np.flatnonzero(links < needs * (1 - SLACK)):
                raise InfeasibleError(
                    f"{self.customer_label(int(j))} needs {needs[j]:.12g} in all, "
                    f"but its links carry at most {links[j]:.12g}"
                )
        if self.forbids_pairs:
            self._require_allowed_facilities()

    def _require_allowed_facilities(self) -> None:
        within_reach = np.where(self.allowed, self.capacity[:, None], 0.0).sum(axis=0)
        for j, k in np.argwhere(within_reach < self.demand * (1 - SLACK)).tolist():
            need = f"{self.customer_label(j)} needs {self.demand[j, k]:.12g} of commodity {k}"
            if not self.allowed[:, j, k].any():
                raise InfeasibleError(f"{need}, but unit_cost forbids every facility")
            raise InfeasibleError(
                f"{need}, but the facilities that unit_cost allows have a capacity of {within_reach[j, k]:.12g}"
            )


def _stretched(limits: Floats, totals: Floats) -> Floats:
    """The limits, with each column scaled up to its total if its sum is lower."""
    room = limits.sum(axis=0)
    stretch = np.divide(totals, room, out=np.ones(len(room)), where=room > 0)
    return fields.frozen(limits * np.maximum(1.0, stretch))


def meeting_demand(capacity: Floats, demand: Floats, rounding: float) -> Floats:
    """Capacities [I][K], stretched where they miss the total demand by no more than the data's own ``rounding``.

    In single precision, three times 1/3 is 3e-8 more than 1.
    """
    if rounding == 0:
        return capacity
    totals = demand.sum(axis=0)
    is_near = capacity.sum(axis=0) >= totals * (1 - rounding)
    return fields.frozen(np.where(is_near, _stretched(capacity, totals), capacity))


def _listed(name: str, value: Any) -> list[Any]:
    if value is not None and not isinstance(value, list | tuple | np.ndarray):
        raise InputError(f"{name} must be a list")
    return [] if value is None else list(value)


def _capacities(capacity: ArrayLike | None, facilities: int | str | None, commodities: int) -> Floats:
    limits = fields.numbers("facilities.capacity", math.inf if capacity is None else capacity, unlimited=True)
    if facilities is None and limits.ndim == 0:
        raise InputError("say how many facilities: give facilities.count, or one capacity for each")
    count = len(limits) if facilities is None else fields.whole("facilities.count", facilities)
    if count == 0:
        raise InputError("facilities.capacity is empty")
    fields.within_limit("the number of facilities", count, MAX_FACILITIES)
    if limits.ndim == 0:
        return fields.frozen(np.full((count, commodities), limits))
    shapes = [(count, commodities)] + ([(count,)] if commodities == 1 else [])
    return fields.shaped("facilities.capacity", limits, *shapes).reshape(count, commodities)


def _fixed_sites(fixed: Any, count: int) -> Floats:
    sites = np.full((count, 2), np.nan)
    if fixed is not None:
        if not isinstance(fixed, list | tuple | np.ndarray) or len(fixed) != count:
            raise InputError(f"facilities.fixed must list {count} entries, each [x, y] or null")
        for i, site in enumerate(fixed):
            if site is not None and not (isinstance(site, np.ndarray) and np.isnan(site).all()):
                name = f"facilities.fixed[{i}]"
                sites[i] = fields.shaped(name, fields.numbers(name, site, least=-math.inf), (2,))
    return fields.frozen(sites)


def _require_degrees(name: str, lonlat: Floats) -> None:
    for j, axis in np.argwhere(np.abs(lonlat) > [360, 90]):
        what = "a latitude, from -90 to 90" if axis else "a longitude, from -360 to 360"
        raise InputError(f"{name}[{j}][{axis}] must be {what}, but is {lonlat[j, axis]:g}")
