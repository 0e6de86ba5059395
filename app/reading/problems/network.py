"""A network from its tables: the customers, the suppliers, and perhaps the types of facility."""

import math
from dataclasses import replace

import numpy as np

from weberkit.model import FacilityType, LinkCost, NetworkProblem, fields
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.model.network import MAX_CANDIDATES
from weberkit.model.tolerances import SLACK
from weberkit.model.weber import AUTO
from weberkit.reading import keywords
from weberkit.reading.messages import LOG, naming_file, warn
from weberkit.reading.problems.customers import Customers, warn_of_customers_costs
from weberkit.reading.problems.facility_types import ONE_TYPE, Types, read_types
from weberkit.reading.problems.inputs import Reading, one_demand
from weberkit.reading.problems.suppliers import Suppliers, read_suppliers, suppliers_table
from weberkit.reading.tables.user_choices import typed


def network_from_tables(reading: Reading) -> NetworkProblem:
    has_own_table = reading.is_given("suppliers")
    customers = reading.customers(
        ("suppliers", "types"),
        sites_where=() if has_own_table else tuple(reading.options["suppliers_where"]),
        sites_prefix="--suppliers-",
        takes_sites=False,
        rate=reading.column(_rate_option(reading, "outbound")),
    )
    with naming_file(reading.file_of("suppliers")):
        suppliers = _suppliers(reading, customers)
    among_customers = [] if has_own_table else customers.table.header  # the suppliers' reader has warned of those
    warn_of_customers_costs(customers, "--rate names the cost per unit and distance", among_customers)
    with naming_file(reading.file_of("types")):
        types = _types(reading)
    with naming_file(reading.source):
        problem = _network(reading, customers, suppliers, types)
    return problem.with_origin(reading.origin(customers, suppliers.skipped, types.skipped))


def _rate_option(reading: Reading, side: str) -> str:
    """``rate`` stands for both sides."""
    return f"{side}_rate" if f"{side}_rate" in reading.options else "rate"


def _suppliers(reading: Reading, customers: Customers) -> Suppliers:
    """From a table of their own, from another sheet, or from among the customers' rows."""
    choices, inherited = keywords.supplier_choices(reading.options), keywords.customer_choices(reading.options)
    if reading.is_given("suppliers"):
        table = suppliers_table(reading.grids_of("suppliers"), choices, inherited)
    else:
        table, choices = customers.table, replace(choices, name=choices.name or inherited.name)
    price, rate = reading.options.get("suppliers_price"), reading.column("inbound_rate")
    return read_suppliers(table, choices, inherited, customers, price=price, rate=rate)


def _types(reading: Reading) -> Types:
    if not reading.is_given("types"):
        return ONE_TYPE
    return read_types(reading.grids_of("types"), keywords.type_choices(reading.options))


def _filled(reading: Reading, types: Types, name: str, default: float) -> Floats:
    """Per type: its own value, or else that of the flag of the same name."""
    is_empty = np.isnan(own := types.of(name))
    if name in types.values and is_empty.any() and name not in reading.options:
        empty = types.label(int(is_empty.argmax()))
        warn(f"{empty} has no {name.replace('_', ' ')}, so it is {default:g}; see {keywords.flag_of(name)}")
    return np.where(is_empty, reading.number(name, default), own)


def _capacities(reading: Reading, types: Types) -> Floats:
    given = fields.numbers("capacity", reading.options.get("capacity", math.inf), unlimited=True)
    if given.size != 1:
        raise InputError("a network takes one --capacity; for facilities of several sizes, give a table of --types")
    return np.where(np.isnan(own := types.of("capacity")), given.item(), own)


def _counts(reading: Reading, types: Types, capacity: Floats, fixed_cost: Floats, demand: Floats) -> Floats:
    """How many of each type may be built."""
    own, given = types.of("count"), reading.options.get("facilities")
    is_open = np.isnan(own)
    if not is_open.any():
        if given is not None:
            raise InputError("each of the types has its own count, so --facilities does not apply")
        return own
    if given is not None and given != AUTO:
        if len(own) > 1:
            warn(f"--facilities {given} allows so many of each type that has no count, not so many in all")
        return np.where(is_open, fields.whole("facilities", given), own)

    shares = np.divide(demand.sum(), capacity, out=np.zeros(len(own)), where=capacity > 0)
    fewest = np.maximum(np.ceil(shares * (1 - SLACK)), 1)
    if fixed_cost[is_open].all():  # the costs choose, from as many as could be of use and the size limit allows
        room = (MAX_CANDIDATES - own[~is_open].sum()) // is_open.sum()
        return np.where(is_open, np.clip(fewest + len(demand), 1, max(room, 1)), own)
    if given is None or len(own) > 1:
        free = types.label(int((is_open & (fixed_cost == 0)).argmax())) if len(own) > 1 else "a facility"
        raise InputError(f"say how many may be built with --facilities N, since {free} has no fixed cost")
    LOG.info(f"The fewest facilities that have the capacity are {fewest[0]:g}.")
    return fewest


def _link_cost(
    reading: Reading, types: Types, side: str, by_place: Floats | None, places: int
) -> tuple[Floats, Floats]:
    """[type][place]: the fixed costs and the rates. ``by_place`` has the rates of a column of the places' table."""
    option, own = _rate_option(reading, side), types.of(f"{side}_rate")
    if by_place is None and reading.column(option) and np.isnan(own).any():
        raise InputError("as a column, --rate is the customers' and so only for deliveries; give --inbound-rate too")
    if by_place is not None and not np.isnan(own).all():
        raise InputError(f"the types have an {side} rate, so the column of {keywords.flag_of(option)} does not apply")
    usual = np.full(places, reading.number(option, 1.0)) if by_place is None else by_place
    charges = np.repeat(_filled(reading, types, f"{side}_fixed_cost", 0.0)[:, None], places, axis=1)
    return charges, np.where(np.isnan(own)[:, None], usual, own[:, None])


def _network(reading: Reading, customers: Customers, suppliers: Suppliers, types: Types) -> NetworkProblem:
    if column := reading.column("fixed_cost"):
        raise InputError(f"--fixed-cost {typed(column)} is no number; a table of --types has a column 'fixed cost'")
    demand = one_demand(customers, "a network")
    capacity, fixed_cost = _capacities(reading, types), _filled(reading, types, "fixed_cost", 0.0)
    columns = (
        _counts(reading, types, capacity, fixed_cost, demand),
        capacity,
        fixed_cost,
        _filled(reading, types, "variable_cost", 0.0),
        _filled(reading, types, "conversion", 1.0),
    )
    rows = zip(*(column.tolist() for column in columns), types.names, strict=True)
    inbound = _link_cost(reading, types, "inbound", suppliers.rate, len(suppliers.xy))
    return NetworkProblem(
        supplier_xy=suppliers.xy,
        availability=suppliers.availability,
        price=suppliers.price,
        xy=customers.xy,
        demand=demand,
        facility_types=[FacilityType(*row) for row in rows],
        inbound=LinkCost(*(part.T for part in inbound)),
        outbound=LinkCost(*_link_cost(reading, types, "outbound", customers.rate, len(demand))),
        min_distance=reading.options.get("min_distance", 0.0),
        supplier_names=suppliers.names,
        customer_names=customers.names,
        geographic=reading.unit_of_distance(customers),
        circuity=reading.options.get("circuity", 1.0),
    )
