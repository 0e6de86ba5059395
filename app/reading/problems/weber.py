"""A Weber problem from its tables: the customers, and perhaps their demand, facilities, candidates and distances."""

from typing import Any

import numpy as np

from weberkit.kinds.weber import fixed_entry
from weberkit.model import Candidates, WeberProblem, fields
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, if_known
from weberkit.model.weber import AUTO, MAX_FACILITIES
from weberkit.model.weber_data import meeting_demand
from weberkit.reading.declarations.tables import CANDIDATES, CUSTOMERS, DISTANCES, FACILITY_COSTS
from weberkit.reading.problems.customers import Customers, origin_of, read_customers, warn_of_customers_costs
from weberkit.reading.problems.inputs import Inputs
from weberkit.reading.problems.site_distances import customers_in, load_distances, with_distances
from weberkit.reading.problems.sites import Sites, labelled_tables, read_candidates, read_sites, require_table_for_costs
from weberkit.reading.tables.reader import declined_columns

_COST_ADVICE = (
    "--rate names the cost per unit and distance, and with --candidates customers --fixed-cost the fixed cost"
)
_PLAIN_RULES = ("circuity", "max_distance", "service_level", "single_source")  # called as the problem's arguments are


def weber_from_tables(inputs: Inputs) -> WeberProblem:
    """Read the customers and any other tables, and return their Weber problem."""
    require_table_for_costs(inputs, has_table=inputs.is_given(DISTANCES))
    table = load_distances(inputs) if inputs.is_given(DISTANCES) else None
    customers = read_customers(inputs) if table is None or inputs.has_customers else customers_in(inputs, table)
    sites = read_sites(inputs, customers)
    candidates = read_candidates(inputs, customers)
    distances = None
    if table is not None:
        distances, customers, sites, candidates = with_distances(inputs, table, customers, sites, candidates)
    else:
        inputs.require_no_options(DISTANCES)
    if not customers.depots:  # else the reader of the sites has looked at the same columns
        read = [one.table.header[n] for one in labelled_tables(sites, candidates) for n in one.numbers]
        declined = declined_columns(FACILITY_COSTS, customers.table, inputs.choices(CANDIDATES))
        warn_of_customers_costs(customers, _COST_ADVICE, read + [customers.table.header[n] for n in declined])
    with inputs.naming_file(CUSTOMERS):
        problem = _weber_problem(inputs, customers, sites, candidates, distances)
    return problem.with_origin(origin_of(inputs, customers, sites.skipped, candidates.skipped if candidates else ()))


def _count(sites: Sites, facilities: Any) -> int:
    """Return the number of facilities; with ``auto``, the sites and one more that stands for all the new ones."""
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


def _capacities(customers: Customers, sites: Sites, count: int, given: Any) -> Floats:
    """Return each facility's capacity by commodity: its own, or else the ``given`` one."""
    commodities = customers.demand.shape[1]
    default = fields.shaped("capacity", fields.numbers("capacity", given, unlimited=True), *{(), (1,), (commodities,)})
    own = np.vstack([sites.capacity, np.full((count - len(sites.names), sites.capacity.shape[1]), np.nan)])
    limits = np.where(np.isnan(own), default, own) * np.ones(commodities)
    rounding = customers.rounding + max(sites.rounding, fields.rounding_of(getattr(given, "dtype", None)))
    return meeting_demand(limits, customers.demand, rounding)


def _candidates(found: Sites, commodities: int, default_capacity: Floats, default_cost: float) -> Candidates:
    """Return the problem's candidates. An empty cell takes the default. A column that is all empty is as none."""
    own_costs = found.values.get("fixed_cost", np.nan)
    costs = None if np.isnan(own_costs).all() else np.nan_to_num(own_costs, nan=default_cost)
    limits = np.where(np.isnan(found.capacity), default_capacity, found.capacity) * np.ones(commodities)
    has_limits = not np.isnan(found.capacity).all()
    names = found.names if any(found.names) else None
    return Candidates(if_known(found.xy), costs, names, limits if has_limits else None)


def _weber_problem(
    inputs: Inputs, customers: Customers, sites: Sites, found: Sites | None, distances: Floats | None
) -> WeberProblem:
    options, geographic = inputs.options, customers.unit_on_globe(inputs)
    count = _count(sites, options.get("facilities"))
    is_auto = isinstance(options.get("facilities"), str)
    listed = 0 if is_auto else count - len(sites.names)
    demand = customers.demand
    cost, capacity = inputs.number("fixed_cost", 0.0), options.get("capacity", np.inf)
    limits = _capacities(customers, sites, count, capacity)
    fixed_cost = np.full(count, cost, float)
    fixed_cost[: len(sites.names)] = np.nan_to_num(sites.values.get("fixed_cost", cost), nan=cost)
    return WeberProblem(
        xy=if_known(customers.xy),
        demand=demand,
        capacity=limits,
        facilities=AUTO if is_auto else count,
        unit_cost=customers.values.get("rate", inputs.number("rate", 1.0)),
        norm=options.get("norm", customers.table.grid.norm or 2.0),
        geographic=geographic,
        fixed=[*map(fixed_entry, sites.xy, sites.is_existing), *[None] * listed],
        customer_names=customers.names,
        facility_names=[*sites.names, *[""] * listed] if sites.names else None,
        commodity_names=customers.demand_headers if demand.shape[1] > 1 else None,
        candidates=None if found is None else _candidates(found, demand.shape[1], np.asarray(capacity, float), cost),
        fixed_cost=fixed_cost,
        distances=distances,
        **{name: options[name] for name in _PLAIN_RULES if name in options},
    )
