"""A network from its tables: the customers, the suppliers, and perhaps the types of facility."""

import numpy as np

from weberkit.model import FacilityType, LinkCost, NetworkProblem, fields
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.model.network import MAX_CANDIDATES
from weberkit.model.tolerances import SLACK
from weberkit.model.weber import AUTO
from weberkit.reading.declarations.specs import flag_of
from weberkit.reading.declarations.tables import CUSTOMERS, SUPPLIERS, TYPES
from weberkit.reading.messages import LOG, warn
from weberkit.reading.problems.customers import Customers, origin_of, read_customers, warn_of_customers_costs
from weberkit.reading.problems.facility_types import Types, read_types
from weberkit.reading.problems.inputs import Inputs
from weberkit.reading.problems.suppliers import read_suppliers
from weberkit.reading.tables.reader import Records
from weberkit.reading.tables.user_choices import shell_quoted


def network_from_tables(inputs: Inputs) -> NetworkProblem:
    """Read the customers, the suppliers and any types, and return their network."""
    customers = read_customers(inputs)
    with inputs.naming_file(SUPPLIERS):
        suppliers = read_suppliers(inputs, customers)
    # Where the suppliers share the customers' table, its columns may be theirs.
    shared = [] if inputs.is_given(SUPPLIERS) else customers.table.header
    warn_of_customers_costs(customers, "--rate names the cost per unit and distance", shared)
    with inputs.naming_file(TYPES):
        types = read_types(inputs)
    with inputs.naming_file(CUSTOMERS):
        problem = _network(inputs, customers, suppliers, types)
    return problem.with_origin(origin_of(inputs, customers, suppliers.skipped, types.skipped))


def _filled(inputs: Inputs, types: Types, name: str, default: float) -> Floats:
    """Return each type's own value, or else that of the option of the same name."""
    is_empty = np.isnan(types.of(name))
    if name in types.values and is_empty.any() and name not in inputs.options:
        empty = types.label(int(is_empty.argmax()))
        warn(f"{empty} has no {name.replace('_', ' ')}, so it is {default:g}; see {flag_of(name)}")
    return types.of(name, inputs.number(name, default))


def _counts(inputs: Inputs, types: Types, capacity: Floats, fixed_cost: Floats, demand: Floats) -> Floats:
    """Return how many of each type may be built."""
    own, given = types.of("count"), inputs.options.get("facilities")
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


def _link_cost(inputs: Inputs, types: Types, side: str, by_place: Floats | None, places: int) -> tuple[Floats, Floats]:
    """Return the fixed costs and the rates of the links on one side, each as [type][place].

    ``by_place`` has the rates of a column of the places' table.
    """
    option = f"{side}_rate" if f"{side}_rate" in inputs.options else "rate"
    own = types.of(f"{side}_rate")
    if by_place is None and inputs.column(option) and np.isnan(own).any():
        raise InputError("as a column, --rate is the customers' and so only for deliveries; give --inbound-rate too")
    if by_place is not None and not np.isnan(own).all():
        raise InputError(f"the types have an {side} rate, so the column of {flag_of(option)} does not apply")
    usual = np.full(places, inputs.number(option, 1.0)) if by_place is None else by_place
    charges = np.repeat(_filled(inputs, types, f"{side}_fixed_cost", 0.0)[:, None], places, axis=1)
    return charges, np.where(np.isnan(own)[:, None], usual, own[:, None])


def _network(inputs: Inputs, customers: Customers, suppliers: Records, types: Types) -> NetworkProblem:
    if column := inputs.column("fixed_cost"):
        raise InputError(
            f"--fixed-cost {shell_quoted(column)} is no number; a table of --types has a column 'fixed cost'"
        )
    demand = customers.single_demand("a network")
    given = fields.numbers("capacity", inputs.options.get("capacity", np.inf), unlimited=True)
    if given.size != 1:
        raise InputError("a network takes one --capacity; for facilities of several sizes, give a table of --types")
    capacity, fixed_cost = types.of("capacity", given.item()), _filled(inputs, types, "fixed_cost", 0.0)
    columns = (
        _counts(inputs, types, capacity, fixed_cost, demand),
        capacity,
        fixed_cost,
        _filled(inputs, types, "variable_cost", 0.0),
        _filled(inputs, types, "conversion", 1.0),
    )
    rows = zip(*(column.tolist() for column in columns), types.names, strict=True)
    inbound = _link_cost(inputs, types, "inbound", suppliers.values.get("rate"), len(suppliers.xy))
    return NetworkProblem(
        supplier_xy=suppliers.xy,
        availability=suppliers.values["availability"],
        price=suppliers.values["price"],
        xy=customers.xy,
        demand=demand,
        facility_types=[FacilityType(*row) for row in rows],
        inbound=LinkCost(*(part.T for part in inbound)),
        outbound=LinkCost(*_link_cost(inputs, types, "outbound", customers.values.get("rate"), len(demand))),
        min_distance=inputs.options.get("min_distance", 0.0),
        supplier_names=suppliers.names,
        customer_names=customers.names,
        geographic=customers.unit_on_globe(inputs),
        circuity=inputs.options.get("circuity", 1.0),
    )
