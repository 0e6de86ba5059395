"""A Weber problem from its tables: the customers, and perhaps their demand, facilities, candidates and distances."""

from dataclasses import replace
from typing import Any

import numpy as np

from weberkit.model import Candidates, WeberProblem, fields
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, if_known
from weberkit.model.weber import AUTO, MAX_FACILITIES
from weberkit.model.weber_data import meeting_demand
from weberkit.reading import keywords
from weberkit.reading.distances.layout import read_routes, routes_in_array, with_labels_as_cells
from weberkit.reading.distances.own_places import with_own_places
from weberkit.reading.distances.routes import Routes
from weberkit.reading.formats.limits import DISTANCES
from weberkit.reading.formats.load import load_table, on_sheet
from weberkit.reading.messages import LOG, naming_file
from weberkit.reading.problems.customers import Customers, warn_of_customers_costs
from weberkit.reading.problems.inputs import Reading
from weberkit.reading.problems.site_distances import joined
from weberkit.reading.problems.sites import NO_SITES, Sites, read_sites, sites_table
from weberkit.reading.tables.cost_columns import Costs, costs_at_customers, is_called_fixed_cost
from weberkit.reading.tables.labels import Labelled, some
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import is_none, typed

_COST_ADVICE = (
    "--rate names the cost per unit and distance, and with --candidates customers --fixed-cost the fixed cost"
)


def weber_from_tables(reading: Reading) -> WeberProblem:
    tables = _Tables(reading)
    tables.require_cost_column(has_table=tables.has_distances)
    customers = tables.customers()
    with naming_file(reading.file_of("sites")):
        sites = tables.sites(customers)
    with naming_file(reading.source if tables.is_at_customers else reading.file_of("candidates")):
        candidates = tables.candidates(customers)
    is_existing, distances, skipped = ~np.isnan(sites.fixed[:, 0]), None, sites.skipped
    with naming_file(reading.file_of("distances")):
        routes = tables.routes(customers, sites, candidates)
    if routes is not None:
        with naming_file(reading.file_of("distances")):
            distances, is_existing, sites, candidates, at_customers = joined(routes, sites, candidates)
        skipped += routes.skipped
        customers = replace(customers, names=customers.names or routes.customer_labels)
        tables.require_cost_column(has_table=at_customers is not None)
        if at_customers is not None:
            customers, candidates = tables.at_customers(customers, candidates, at_customers)
        if not customers.has_places:
            customers, sites, candidates = tables.placed(customers, sites, candidates)
    tables.warn_of_costs(customers, sites, candidates)
    with naming_file(reading.source):
        problem = _weber_problem(customers, sites, is_existing, candidates, distances, reading)
    return problem.with_origin(reading.origin(customers, skipped, candidates.skipped if candidates else ()))


class _Tables:
    """Reads each table of a Weber problem."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self.options = reading, reading.options
        self.is_at_customers = keywords.is_at_customers(self.options.get("candidates"))
        self.has_sites = reading.is_given("sites")
        self.has_candidates = reading.is_given("candidates")
        self.has_distances = reading.is_given("distances")
        column = reading.column("fixed_cost")
        self.costs = None
        if not is_none(column):
            has_default = "fixed_cost" in self.options and column is None
            self.costs = Costs(column, must_have_column=True, has_default=has_default)

    def require_cost_column(self, has_table: bool) -> None:
        """Refuse a column of fixed costs if no table of sites or candidates can have it."""
        has_table |= self.has_candidates or self.has_sites or "sites_where" in self.options
        if self.costs and (column := self.costs.column) and not has_table:
            raise InputError(f"--fixed-cost {typed(column)} is no number; as a column it needs --sites or --candidates")

    def customers(self) -> Customers:
        return self.reading.customers(
            ("sites", "candidates", "distances"),
            sites_where=() if self.has_sites else tuple(self.options.get("sites_where", ())),
            takes_sites=not self.has_sites,
            rate=self.reading.column("rate"),
            costs=self.costs if self.is_at_customers else None,
            has_distances=self.has_distances,
        )

    def sites(self, customers: Customers) -> Sites:
        """From a table of their own, from another sheet, or from among the customers' rows."""
        choices, inherited = keywords.site_choices(self.options), keywords.customer_choices(self.options)
        table: Table = customers.table
        if customers.depots:
            choices = replace(choices, where=customers.depots, name=choices.name or inherited.name)
        elif self.has_sites:
            table = sites_table(self.reading.grids_of("sites"), choices, inherited, has_distances=self.has_distances)
        else:
            self.reading.require_no_flags("sites")
            return NO_SITES
        costs = self.costs and replace(self.costs, must_have_column=not self.has_candidates, has_default=True)
        return read_sites(table, choices, inherited, customers, costs, has_distances=self.has_distances)

    def candidates(self, customers: Customers) -> Sites | None:
        if self.is_at_customers or not self.has_candidates:
            self.reading.require_no_flags("candidates")
        if not self.has_candidates:
            return None
        if self.is_at_customers:
            empty = np.full(len(customers.xy), np.nan)
            own_costs = empty if customers.fixed_cost is None else customers.fixed_cost
            return Sites(customers.names or [], empty[:, None], customers.xy, own_costs, labelled=customers.labelled)
        choices, inherited = keywords.candidate_choices(self.options), keywords.customer_choices(self.options)
        table = sites_table(self.reading.grids_of("candidates"), choices, inherited, has_distances=self.has_distances)
        return read_sites(
            table, choices, inherited, customers, self.costs, are_candidates=True, has_distances=self.has_distances
        )

    def at_customers(self, customers: Customers, candidates: Sites, rows: list[int]) -> tuple[Customers, Sites]:
        """Give candidates that are these customers their names, places and fixed costs. The latter count as used.

        An amount after ``--fixed-cost`` holds for all of them, as the user has not called their table one of sites.
        """
        candidates = replace(candidates, fixed=customers.xy[rows])
        if customers.names and not any(candidates.names):
            candidates = replace(candidates, names=[customers.names[j] for j in rows])
        if self.costs is None or self.costs.has_default:
            return customers, candidates
        labelled = customers.labelled
        costs = replace(self.costs, must_have_column=not self.has_sites)
        with naming_file(self.reading.source):
            found = costs_at_customers(labelled.table, rows, costs, labelled.numbers, self.options.get("decimal"))
        if found is None:
            return customers, candidates
        labelled = replace(labelled, numbers=[*labelled.numbers, found.field.column])
        return replace(customers, labelled=labelled), replace(candidates, fixed_cost=found.values)

    def placed(self, customers: Customers, sites: Sites, candidates: Sites) -> tuple[Customers, Sites, Sites]:
        """Give the sites and candidates their own coordinates, which then say whether the problem is on the globe."""
        is_geographic = None
        if self.has_sites:
            with naming_file(self.reading.file_of("sites")):
                sites, is_geographic = with_own_places(sites, keywords.site_choices(self.options), is_geographic)
        if self.has_candidates and not self.is_at_customers:
            with naming_file(self.reading.file_of("candidates")):
                choices = keywords.candidate_choices(self.options)
                candidates, is_geographic = with_own_places(candidates, choices, is_geographic)
        return replace(customers, is_geographic=bool(is_geographic)), sites, candidates

    def warn_of_costs(self, customers: Customers, sites: Sites, candidates: Sites | None) -> None:
        """Warn of the customers' costs that were not read as those of facilities, nor left out on request."""
        read = [one.table.header[n] for one in _labelled(sites, candidates) for n in one.numbers]
        declined = list(filter(is_called_fixed_cost, customers.table.header)) if self.costs is None else []
        if not customers.depots:  # else the reader of the sites has looked at the same columns
            warn_of_customers_costs(customers, _COST_ADVICE, read + declined)

    def routes(self, customers: Customers, sites: Sites, candidates: Sites | None) -> Routes | None:
        if not self.has_distances:
            self.reading.require_no_flags("distances")
            return None
        given = with_labels_as_cells(self.options.get("distances"))
        if isinstance(given, np.ndarray | list):
            return routes_in_array(given, len(customers.xy))
        choices = keywords.distance_choices(self.options)
        encoding = self.options.get("encoding")
        grids = self.reading.grids_of("distances") if given is None else load_table(given, encoding, DISTANCES)
        grids = on_sheet(grids, choices.sheet)
        if len(grids) > 1:
            raise InputError(
                f"the workbook has the sheets {some([grid.sheet for grid in grids])}; choose with --distances-sheet"
            )
        known = _labelled(sites, candidates)
        routes = read_routes(grids[0], keywords.pair_columns(self.options), choices, customers.labelled, known)
        count, missing = len(routes.lengths), int(np.isnan(routes.lengths).sum())
        LOG.info(
            f"Read the distances from {count:,} sites" + (f"; {missing:,} pairs have no route." if missing else ".")
        )
        return routes


def _labelled(*tables: Sites | None) -> list[Labelled]:
    return [found.labelled for found in tables if found is not None and found.labelled is not None]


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
    reading: Reading,
) -> WeberProblem:
    options, geographic = reading.options, reading.unit_of_distance(customers)
    count = _count(sites, options.get("facilities"))
    is_auto = isinstance(options.get("facilities"), str)
    new = count - len(sites.names)
    listed = 0 if is_auto else new
    demand = customers.amounts
    cost, capacity = reading.number("fixed_cost", 0.0), options.get("capacity", np.inf)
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
        unit_cost=reading.number("rate", 1.0) if customers.rate is None else customers.rate,
        norm=options.get("norm", customers.table.grid.norm or 2.0),
        geographic=geographic,
        fixed=[*places, *[None] * listed],
        customer_names=customers.names,
        facility_names=[*sites.names, *[""] * listed] if sites.names else None,
        commodity_names=customers.demand_headers if demand.shape[1] > 1 else None,
        candidates=None if found is None else _candidates(found, demand.shape[1], np.asarray(capacity, float), cost),
        fixed_cost=np.append(np.nan_to_num(sites.fixed_cost, nan=cost), np.full(new, cost)),
        distances=distances,
        **{name: options[name] for name in keywords.PLAIN_RULES if name in options},
    )
