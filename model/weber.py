"""The multi-commodity capacitated multi-facility Weber problem."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from weberkit.model import fields
from weberkit.model.candidates import checked_candidates, checked_distances, checked_places, per_commodity, per_item
from weberkit.model.errors import InputError
from weberkit.model.feasibility import require_feasible
from weberkit.model.fields import Floats, Ints
from weberkit.model.solution import Solution
from weberkit.model.weber_data import WeberData, meeting_demand

AUTO = "auto"
MAX_CUSTOMERS = 2_000_000
MAX_FACILITIES = 5_000
MAX_ARCS = 100_000_000


class WeberProblem(WeberData):
    r"""Place I facilities to serve J customers with K commodities at the least cost.

    Minimises :math:`\sum w_{ijk} c_{ijk} d(x_i, a_j)` (Akyüz, Öncan and Altınel), with ``xy`` for a,
    ``demand`` for q, ``capacity`` for s, ``unit_cost`` for c and ``link_capacity`` for u.

    Parameters
    ----------
    xy : [J][2]
        Customers' coordinates; longitude and latitude if ``geographic`` is set. With ``distances`` they serve the
        map alone, and may be None.
    demand : [J] or [J][K], default 1 each
    capacity : number, [I] or [I][K], optional
        Upper limits; ``inf`` is no limit. One number needs ``facilities``.
    facilities : int or "auto", optional
        How many facilities, where ``capacity`` does not say. ``"auto"`` is the cheapest number, or without fixed costs
        the fewest. ``fixed`` and ``facility_names`` then list the existing sites alone, and other lists have an entry
        for each of those and a last one for new facilities.
    unit_cost : number, [J], [I][J] or [I][J][K]
        Cost per unit and distance. None or ``inf`` forbids the pair.
    link_capacity : [I][J], optional
        Limit on all commodities together between one facility and one customer.
    norm : float
        The p of the l_p distance, at least 1.
    geographic : {"km", "mi"}, optional
        Use great-circle distances in this unit.
    fixed : [I] of None or [x, y], optional
        Locations of existing sites. With ``distances``, True marks one whose location is not known.
    customer_names, facility_names, commodity_names : optional
    circuity : float
        Roads are this many times as long as the straight line.
    candidates : [L][2], Candidates or "customers", optional
        New facilities stand on these, at most one on each.
    fixed_cost : number or [I]
        Paid for each open facility.
    distances : [site][J], optional
        Instead of those from coordinates: a row for each existing site, then one for each candidate. None or ``inf``
        is no route.
    max_distance : float, optional
        No delivery is longer.
    service_level : float, optional
        Only this share of the demand must be within ``max_distance``.
    single_source : bool
        Each customer has one facility, for all commodities.

    Examples
    --------
    >>> WeberProblem([[0, 0], [4, 0], [0, 3]], demand=[2, 1, 1], capacity=[3, 2])
    <WeberProblem: 2 facilities, 3 customers>
    """

    def __init__(
        self,
        xy: ArrayLike | None = None,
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
        distances: Any = None,
        max_distance: float | None = None,
        service_level: float | None = None,
        single_source: bool = False,
    ) -> None:
        chooses_count = isinstance(facilities, str) and facilities == AUTO
        if chooses_count:  # add the template row, which WeberData describes
            fixed = [*_listed("facilities.fixed", fixed), None]
            facility_names = None if facility_names is None else [*_listed("facilities.name", facility_names), ""]
            facilities = len(fixed)
        table = None if distances is None else checked_distances(distances)
        points = checked_places("customers.xy", xy, None if table is None else table.shape[1])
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
        sites, is_fixed = _fixed_sites(fixed, count)
        self._set(
            xy=points,
            demand=amounts.reshape(customers, commodities),
            capacity=limits,
            unit_cost=rates.reshape(rates.shape + (1,) * (3 - rates.ndim)),
            link_capacity=links,
            norm=fields.number("norm", norm, least=1),
            geographic=fields.distance_unit(geographic),
            fixed=sites,
            is_fixed=is_fixed,
            customer_names=fields.labels("customers.name", customer_names, customers),
            facility_names=fields.labels("facilities.name", facility_names, count),
            commodity_names=fields.labels("commodities", commodity_names, commodities),
            circuity=fields.number("circuity", circuity, least=1),
            fixed_cost=per_item("facilities.fixed_cost", fixed_cost, count),
            chooses_count=chooses_count,
            distances=table,
            max_distance=None if max_distance is None else fields.number("max_distance", max_distance),
            service_level=_service_level(service_level),
            single_source=fields.switch("single_source", single_source),
        )
        existing = self.existing_count
        if table is not None and len(table) < existing:
            raise InputError(f"distances needs a row for each of the {existing} existing sites, but has {len(table)}")
        places = None if table is None else len(table) - existing
        self._set(candidates=checked_candidates(candidates, self.xy, self.customer_names, commodities, places))
        if self.geographic:
            self._require_degrees()
        self._require_fitting_rules()

    def _require_degrees(self) -> None:
        if self.norm != 2:
            raise InputError("norm applies to the plane; latitude and longitude use great circles")
        places = np.empty((0, 2)) if self.candidates is None else self.candidates.xy
        for name, lonlat in (("customers.xy", self.xy), ("facilities.fixed", self.fixed), ("candidates.xy", places)):
            fields.require_degrees(name, lonlat)

    def _require_fitting_rules(self) -> None:
        if self.service_level < 1 and self.max_distance is None:
            raise InputError("a service level is the share of the demand within a distance; give max_distance too")
        if self.distances is None and np.isnan(self.fixed[self.is_fixed]).any():
            raise InputError("an existing site needs its [x, y], unless the problem has distances")
        if self.chooses_count and not self.is_fixed[: self.stated_count].all():
            raise InputError("with facilities auto, every facility that is listed must be an existing site")
        if len(self.binding_links):
            for is_given, rule in (
                (self.candidates is not None, "candidates or distances"),
                (self.chooses_count, "facilities auto"),
                (self.limits_distance, "max_distance"),
                (self.single_source, "single_source"),
            ):
                if is_given:
                    raise InputError(f"link_capacity cannot be combined with {rule}")

    def with_first_facilities(self, count: int) -> "WeberProblem":
        """Return the problem with its first ``count`` facilities alone."""
        if self.chooses_count:
            raise InputError("this problem chooses its own count; give it the largest count of the sweep instead")
        if count > len(self.capacity):
            raise InputError(f"cannot keep {count} facilities: the problem has {len(self.capacity)}")
        if self.is_fixed[count:].any():
            least = self.is_fixed.nonzero()[0][-1] + 1
            raise InputError(f"the count includes existing sites, so it must be at least {least}; got {count}")
        return self._with_rows(np.arange(fields.whole("facilities", count)))

    def _with_rows(self, rows: Ints) -> "WeberProblem":
        """Return the problem with these rows of its facilities. They may repeat, and must include existing sites."""
        fields.within_limit("the number of facilities", len(rows), MAX_FACILITIES)
        fields.within_limit("facilities x customers x commodities", len(rows) * self.demand.size, MAX_ARCS)
        changes = {}
        for name in ("capacity", "fixed", "is_fixed", "fixed_cost", "unit_cost", "link_capacity"):
            own = getattr(self, name)
            is_shared = own is None or (name == "unit_cost" and len(own) == 1 and own.shape[2] == 1)
            changes[name] = own if is_shared else fields.frozen(own[rows])
        names = self.facility_names and tuple(self.facility_names[row] for row in rows)
        return self._with(**changes, facility_names=names, chooses_count=False, known_plan=None)

    def with_new_facilities(self, count: int) -> "WeberProblem":
        """Return the problem with its existing sites, followed by ``count`` facilities like its last new one."""
        return self._with_rows(np.append(np.flatnonzero(self.is_fixed), np.repeat(self.template_row, count)))

    def with_existing_sites_alone(self) -> "WeberProblem":
        """Return the problem without its new facilities. It must have at least one existing site."""
        return self._with_rows(np.flatnonzero(self.is_fixed))

    def without_longest_distance(self) -> "WeberProblem":
        """Return the problem in which ``max_distance`` limits nothing, and is only reported on."""
        return self._with(service_level=0.0)

    def with_known_plan(self, plan: Solution) -> "WeberProblem":
        return self._with(known_plan=plan)

    def require_feasible(self) -> None:
        """Raise :class:`InfeasibleError` if that is plain from the data. Solvers find subtler shortfalls."""
        if "_is_plausible" not in vars(self):
            require_feasible(self)
            self._set(_is_plausible=True)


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
    return per_commodity("facilities.capacity", limits, count, commodities)


def _fixed_sites(fixed: Any, count: int) -> tuple[Floats, np.ndarray]:
    """Return the fields ``fixed`` and ``is_fixed`` for the argument ``fixed``."""
    sites, is_fixed = np.full((count, 2), np.nan), np.zeros(count, bool)
    if fixed is not None:
        if not isinstance(fixed, list | tuple | np.ndarray) or len(fixed) != count:
            raise InputError(f"facilities.fixed must list {count} entries, each [x, y] or null")
        for i, site in enumerate(fixed):
            is_fixed[i] = site is not None and not (isinstance(site, np.ndarray) and np.isnan(site).all())
            if is_fixed[i] and site is not True:
                name = f"facilities.fixed[{i}]"
                sites[i] = fields.shaped(name, fields.numbers(name, site, least=-math.inf), (2,))
    return fields.frozen(sites), fields.frozen(is_fixed)


def _service_level(value: Any) -> float:
    level = fields.number("service_level", 1.0 if value is None else value)
    if level > 1:
        raise InputError(f"service_level is a share from 0 to 1, such as 0.95 for 95%; got {level:g}")
    return level
