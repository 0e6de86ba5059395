"""The tables that ``read`` takes, each with its columns."""

from collections.abc import Callable
from dataclasses import replace

from weberkit.reading import synonyms
from weberkit.reading.declarations import headers
from weberkit.reading.declarations.specs import (
    NETWORK_PANEL,
    RULES_PANEL,
    Column,
    Holds,
    Kind,
    Option,
    TableSpec,
    Takes,
)

AT_CUSTOMERS = "customers"  # in place of a table of candidates

CUSTOMERS = TableSpec(
    prefix="",
    rows="customers",
    amount=Column(
        "demand", Holds.DEMAND, help="Column of the demand; repeat for several commodities; none for 1 each."
    ),
    has_commodities=True,
    columns=(Column("rate", Holds.PRICE, keywords=("outbound_rate", "rate")),),
    named_after=synonyms.CUSTOMER,
    has_places=True,
)

ORDER_LINES = TableSpec(
    prefix="demand_",
    rows="demand",
    file=Option("demand_file", Takes.TABLE, "FILE", "Table with demand or order lines, to be summed."),
    amount=Column("demand", Holds.DEMAND),
    helps={"sheet": "The same, on a sheet of the workbook."},
    other_options=(Option("key", Takes.TEXT, "A=B", "The customers' column that those lines refer to, = theirs."),),
)

_CAPACITY_HELP = "Column of the capacities; repeat for each commodity; or none."
# The costs of a facility. Each keyword serves the sites and the candidates, and the customers who are candidates.
FACILITY_COSTS = (Column("fixed_cost", Holds.PRICE, is_called=(headers.is_fixed_cost,), keywords=("fixed_cost",)),)

SITES = TableSpec(
    prefix="sites_",
    rows="facilities",
    file=Option(
        "sites", Takes.TABLE, "FILE", "Table of existing sites, or of facilities' capacities.", None, Kind.WEBER
    ),
    panel="Facilities' table",
    amount=Column("capacity", Holds.CAPACITY, help=_CAPACITY_HELP, may_be_empty=True),
    has_commodities=True,
    columns=tuple(replace(column, may_be_empty=True) for column in FACILITY_COSTS),
    named_after=synonyms.FACILITY,
    has_places=True,
    helps={
        "where": "As --where. Alone, it picks the facilities among the customers.",
        "point": "As --point; none places every facility anew.",
    },
)

_CANDIDATES_HELP = "New facilities stand on the places in this table, or on customers."
CANDIDATES = replace(
    SITES,
    prefix="candidates_",
    rows="candidates",
    file=Option("candidates", Takes.TABLE, f"FILE|{AT_CUSTOMERS}", _CANDIDATES_HELP, RULES_PANEL, Kind.WEBER, str),
    panel="Candidates' table",
    columns=FACILITY_COSTS,
    helps={"capacity": "As --sites-capacity."},
)

# As a list of pairs, whose three columns are found together. ``reading/distances`` also reads a matrix.
_DISTANCES_HELP = "From sites to customers: a matrix, or rows of from, to and distance."
DISTANCES = TableSpec(
    prefix="distances_",
    rows="distances",
    file=Option("distances", Takes.TABLE, "FILE", _DISTANCES_HELP, RULES_PANEL, Kind.WEBER),
    panel="Distances' table",
    amount=Column("length", Holds.DISTANCE, may_be_empty=True),
    other_options=(
        Option("distances_from", Takes.TEXT, "COLUMN", "In a list of pairs: the site."),
        Option("distances_to", Takes.TEXT, "COLUMN", "The customer. In a matrix: rows or columns."),
        Option("distances_column", Takes.TEXT, "COLUMN", "The distance."),
    ),
)

_SUPPLIERS_HELP = "Table of suppliers: places, availability, price."
_PRICE_TESTS = (headers.is_bare_price, headers.is_price, headers.is_cost_per_unit)
SUPPLIERS = TableSpec(
    prefix="suppliers_",
    rows="suppliers",
    file=Option("suppliers", Takes.TABLE, "FILE", _SUPPLIERS_HELP, NETWORK_PANEL, Kind.NETWORK),
    panel="Suppliers' and types' tables",
    amount=Column("availability", Holds.CAPACITY, help="Column of what each has, or none.", may_be_empty=True),
    columns=(
        Column("price", Holds.PRICE, is_called=_PRICE_TESTS, help="Column of the prices, or none.", may_be_empty=True),
        Column("rate", Holds.PRICE, keywords=("inbound_rate",)),
    ),
    named_after=synonyms.SUPPLIER,
    has_places=True,
    helps={"where": "As --where. Alone, it picks the suppliers among the customers."},
)


def _of_a_type(name: str, is_called: Callable[[str], bool], holds: Holds = Holds.PRICE) -> Column:
    """Declare a column of the types. An empty cell takes the value of the option of the same name."""
    return Column(name, holds, is_called=(is_called,), may_be_empty=True)


_TYPES_HELP = "Table of the types of facility, instead of flags."
TYPES = TableSpec(
    prefix="types_",
    rows="types of facility",
    file=Option("types", Takes.TABLE, "FILE", _TYPES_HELP, NETWORK_PANEL, Kind.NETWORK),
    panel=SUPPLIERS.panel,
    columns=(
        _of_a_type("count", headers.is_count),
        _of_a_type("capacity", headers.is_capacity, Holds.CAPACITY),
        _of_a_type("fixed_cost", headers.is_facility_cost),
        _of_a_type("variable_cost", headers.is_variable_cost),
        _of_a_type("conversion", headers.is_conversion),
        _of_a_type("rate", headers.is_rate),
        _of_a_type("inbound_rate", headers.is_link_rate(synonyms.INBOUND)),
        _of_a_type("outbound_rate", headers.is_link_rate(synonyms.OUTBOUND)),
        _of_a_type("inbound_fixed_cost", headers.is_link_charge(synonyms.INBOUND)),
        _of_a_type("outbound_fixed_cost", headers.is_link_charge(synonyms.OUTBOUND)),
    ),
    named_after=synonyms.FACILITY,
)

# The tables that have a file of their own, or a sheet in the customers' workbook.
SIDE_TABLES = (ORDER_LINES, SITES, CANDIDATES, DISTANCES, SUPPLIERS, TYPES)
TABLES = (CUSTOMERS, *SIDE_TABLES)

# What ``weberkit interval`` reads, once ``reading/runs`` has given it a row for each run. It is no table of ``read``.
RUNS = TableSpec(prefix="", rows="runs", amount=Column("value", Holds.VALUE))
