"""A Weber problem from its tables: the customers, and perhaps their demand, facilities, candidates and distances."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from weberkit.files import arguments
from weberkit.files.distances.joining import joined
from weberkit.files.distances.reading import read_routes, routes_in_array, with_labels_as_cells
from weberkit.files.distances.routes import Routes
from weberkit.files.formats.grid import Grid
from weberkit.files.formats.sources import load_table, on_sheet
from weberkit.files.tables.choices import is_none, typed
from weberkit.files.tables.costs import Costs
from weberkit.files.tables.customers import Customers, Elsewhere, read_customers
from weberkit.files.tables.labels import some
from weberkit.files.tables.sites import NO_SITES, Sites, read_sites, sites_table
from weberkit.files.tables.table import Table
from weberkit.files.text import LOG, about
from weberkit.model import Candidates, WeberProblem, fields
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, if_known
from weberkit.model.origin import Origin
from weberkit.model.weber import AUTO, MAX_FACILITIES
from weberkit.model.weber_data import meeting_demand


def problem_from_tables(source: Any, grids: list[Grid], options: Mapping[str, Any]) -> WeberProblem:
    """``grids`` are those of ``source``, and ``options`` the checked keywords of ``read``."""
    tables = _Tables(source, grids, options)
    elsewhere = tables.elsewhere()
    with about(source):
        customers = read_customers(grids, arguments.customer_choices(options), elsewhere)
    with about(options.get("sites", source)):
        sites = tables.sites(customers)
    with about(source if tables.is_at_customers else options.get("candidates", source)):
        candidates = tables.candidates(customers)
    is_existing, distances, skipped = ~np.isnan(sites.fixed[:, 0]), None, customers.skipped + sites.skipped
    with about(options.get("distances", source)):
        if (routes := tables.routes(customers, sites, candidates)) is not None:
            distances, is_existing, candidates = joined(routes, sites, candidates)
            skipped += routes.skipped
    with about(source):
        problem = _weber_problem(customers, sites, is_existing, candidates, distances, options)
    skipped += candidates.skipped if candidates else ()
    return problem.with_origin(Origin(arguments.recorded(options, source), skipped))


def _column(options: Mapping[str, Any], name: str) -> str | None:
    """Of an option that is a number or a column."""
    return options[name] if isinstance(options.get(name), str) else None


def _number(options: Mapping[str, Any], name: str, default: float) -> float:
    return default if _column(options, name) else options.get(name, default)


class _Tables:
    """Finds each table beside that of the customers."""

    def __init__(self, source: Any, grids: list[Grid], options: Mapping[str, Any]) -> None:
        self.source, self.grids, self.options = source, grids, options
        self.is_at_customers = arguments.is_at_customers(options.get("candidates"))
        self.has_candidates = self.is_given("candidates")
        column = _column(options, "fixed_cost")
        self.has_distances = self.is_given("distances")
        self.costs = None
        if not is_none(column):
            self.costs = Costs(column, must_have_column=True, has_default="fixed_cost" in options and column is None)
        if column and self.costs and not (self.has_candidates or self.is_given("sites") or "sites_where" in options):
            raise InputError(f"--fixed-cost {typed(column)} is no number; as a column it needs --sites or --candidates")

    def is_given(self, role: str) -> bool:
        return role in self.options or f"{role}_sheet" in self.options

    def grids_of(self, keyword: str) -> list[Grid]:
        """Those of the file under that keyword; else those of the customers' workbook."""
        if keyword in self.options:
            return load_table(self.options[keyword], self.options.get("encoding"))
        if self.grids[0].sheet is None:
            raise InputError(
                f"only a workbook has sheets; for a table in another file, give {arguments.flag_of(keyword)}"
            )
        return self.grids

    def require_no_flags(self, role: str) -> None:
        if stray := [name for name in self.options if name.startswith(f"{role}_")]:
            raise InputError(f"{arguments.flag_of(stray[0])} needs a table: give --{role} FILE or --{role}-sheet")

    def elsewhere(self) -> Elsewhere:
        options, orders = self.options, None
        if "demand_file" in options or "demand_sheet" in options:
            with about(options.get("demand_file", self.source)):
                orders = on_sheet(self.grids_of("demand_file"), options.get("demand_sheet"))
        in_workbook = [
            role for role in ("sites", "candidates", "distances") if self.is_given(role) and role not in options
        ]
        return Elsewhere(
            sheets=tuple(options[f"{role}_sheet"] for role in in_workbook),
            sites_where=() if self.is_given("sites") else tuple(options.get("sites_where", ())),
            has_own_sites=self.is_given("sites"),
            orders=orders,
            key=options.get("key"),
            rate=_column(options, "rate"),
            costs=self.costs if self.is_at_customers else None,
            wants_globe="unit" in options,
            has_distances=self.has_distances,
        )

    def sites(self, customers: Customers) -> Sites:
        """From a table of their own, from another sheet, or from among the customers' rows."""
        choices, inherited = arguments.site_choices(self.options), arguments.customer_choices(self.options)
        table: Table = customers.table
        if customers.depots:
            choices = replace(choices, where=customers.depots, name=choices.name or inherited.name)
        elif self.is_given("sites"):
            table = sites_table(self.grids_of("sites"), choices, inherited, has_distances=self.has_distances)
        else:
            self.require_no_flags("sites")
            return NO_SITES
        costs = self.costs and replace(self.costs, must_have_column=not self.has_candidates, has_default=True)
        return read_sites(table, choices, inherited, customers, costs, has_distances=self.has_distances)

    def candidates(self, customers: Customers) -> Sites | None:
        if self.is_at_customers or not self.has_candidates:
            self.require_no_flags("candidates")
        if not self.has_candidates:
            return None
        if self.is_at_customers:
            empty = np.full(len(customers.xy), np.nan)
            own_costs = empty if customers.fixed_cost is None else customers.fixed_cost
            return Sites(customers.names or [], empty[:, None], customers.xy, own_costs, labelled=customers.labelled)
        choices, inherited = arguments.candidate_choices(self.options), arguments.customer_choices(self.options)
        table = sites_table(self.grids_of("candidates"), choices, inherited, has_distances=self.has_distances)
        return read_sites(
            table, choices, inherited, customers, self.costs, are_candidates=True, has_distances=self.has_distances
        )

    def routes(self, customers: Customers, sites: Sites, candidates: Sites | None) -> Routes | None:
        if not self.has_distances:
            self.require_no_flags("distances")
            return None
        given = with_labels_as_cells(self.options.get("distances"))
        if isinstance(given, np.ndarray | list):
            return routes_in_array(given, len(customers.xy))
        choices = arguments.distance_choices(self.options)
        grids = self.grids_of("distances") if given is None else load_table(given, self.options.get("encoding"))
        grids = on_sheet(grids, choices.sheet)
        if len(grids) > 1:
            raise InputError(
                f"the workbook has the sheets {some([grid.sheet for grid in grids])}; choose with --distances-sheet"
            )
        known = [found.labelled for found in (sites, candidates) if found is not None and found.labelled is not None]
        routes = read_routes(grids[0], arguments.pair_columns(self.options), choices, customers.labelled, known)
        count, missing = len(routes.lengths), int(np.isnan(routes.lengths).sum())
        LOG.info(
            f"Read the distances from {count:,} sites" + (f"; {missing:,} pairs have no route." if missing else ".")
        )
        return routes


def _count(sites: Sites, facilities: Any) -> int:
    """With ``auto``, one more than the sites, which stands for all that are new."""
    if isinstance(facilities, str) and facilities == AUTO:
        return len(sites.names) + 1
    if facilities is None and not sites.names:
        raise InputError("say how many facilities to place with --facilities N")
    count = len(sites.names) if facilities is None else fields.whole("facilities", facilities)
    fields.within_limit("the number of facilities", count, MAX_FACILITIES)
    if count < len(sites.names):
        raise InputError(
            f"--facilities counts the facilities that were read too, so it must be at least {len(sites.names)}"
        )
    return count


def _capacities(customers: Customers, demand: Floats, sites: Sites, count: int, given: Any) -> Floats:
    commodities = demand.shape[1]
    default = fields.shaped("capacity", fields.numbers("capacity", given, unlimited=True), *{(), (1,), (commodities,)})
    own = np.vstack([sites.capacity, np.full((count - len(sites.names), sites.capacity.shape[1]), np.nan)])
    limits = np.where(np.isnan(own), default, own) * np.ones(commodities)
    rounding = customers.rounding + max(sites.rounding, fields.rounding_of(getattr(given, "dtype", None)))
    return meeting_demand(limits, demand, rounding)


def _candidates(found: Sites, commodities: int, default_capacity: Floats, default_cost: float) -> Candidates:
    """An empty cell takes the default. A column that is all empty is as none."""
    costs = None if np.isnan(found.fixed_cost).all() else np.nan_to_num(found.fixed_cost, nan=default_cost)
    limits = np.where(np.isnan(found.capacity), default_capacity, found.capacity) * np.ones(commodities)
    has_limits = not np.isnan(found.capacity).all()
    return Candidates(
        if_known(found.fixed), costs, found.names if any(found.names) else None, limits if has_limits else None
    )


def _weber_problem(
    customers: Customers,
    sites: Sites,
    is_existing: np.ndarray,
    found: Sites | None,
    distances: Floats | None,
    options: Mapping[str, Any],
) -> WeberProblem:
    if "unit" in options and not customers.is_geographic:
        raise InputError("--unit applies to latitude and longitude; name those columns with --lat and --lon")
    count = _count(sites, options.get("facilities"))
    is_auto = isinstance(options.get("facilities"), str)
    new = count - len(sites.names)
    listed = 0 if is_auto else new
    demand = np.ones((len(customers.xy), 1)) if customers.demand is None else customers.demand
    cost, capacity = _number(options, "fixed_cost", 0.0), options.get("capacity", np.inf)
    limits = _capacities(customers, demand, sites, count, capacity)
    places = [
        (True if np.isnan(xy).any() else xy) if exists else None
        for xy, exists in zip(sites.fixed, is_existing, strict=True)
    ]
    return WeberProblem(
        xy=if_known(customers.xy),
        demand=demand,
        capacity=limits,
        facilities=AUTO if is_auto else count,
        unit_cost=_number(options, "rate", 1.0) if customers.rate is None else customers.rate,
        norm=options.get("norm", customers.table.grid.norm or 2.0),
        geographic=options.get("unit", "km") if customers.is_geographic else None,
        fixed=[*places, *[None] * listed],
        customer_names=customers.names,
        facility_names=[*sites.names, *[""] * listed] if sites.names else None,
        commodity_names=customers.demand_headers if demand.shape[1] > 1 else None,
        candidates=None if found is None else _candidates(found, demand.shape[1], np.asarray(capacity, float), cost),
        fixed_cost=np.append(np.nan_to_num(sites.fixed_cost, nan=cost), np.full(new, cost)),
        distances=distances,
        **{name: options[name] for name in arguments.PLAIN_RULES if name in options},
    )
