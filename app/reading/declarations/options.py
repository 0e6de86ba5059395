"""The options that belong to no table, and the list of all options."""

from functools import partial

from weberkit.reading.declarations.specs import (
    NETWORK_PANEL,
    RULES_PANEL,
    SHEET,
    SITING_PANEL,
    WHERE,
    Kind,
    Option,
    Takes,
)
from weberkit.reading.declarations.tables import TABLES

_common = partial(Option, panel=None, kinds=Kind.WITH_COSTS)
_rule = partial(Option, panel=RULES_PANEL)
_weber = partial(Option, panel=RULES_PANEL, kinds=Kind.WEBER)
_cost = partial(Option, panel=RULES_PANEL, kinds=Kind.WITH_COSTS)
_network = partial(Option, panel=NETWORK_PANEL, kinds=Kind.NETWORK)
_siting = partial(Option, panel=SITING_PANEL, kinds=Kind.SITING)

_FACILITIES_HELP = "How many in all, or auto. solve also sweeps 1-12 or 2,4,6."
_SERVICE_HELP = "Only this share of the demand must be within --max-distance, as 0.95 or 95%."

# What a problem states besides its tables. A JSON problem has all of it, and so refuses these.
PROBLEM_OPTIONS = (
    _common("facilities", Takes.UNCHECKED, "N", _FACILITIES_HELP, flag_type=str),
    _common("capacity", Takes.UNCHECKED, "C", "Of each facility; repeat for each commodity.", flag_type=list[float]),
    _weber("max_distance", Takes.UNCHECKED, "D", "No delivery is longer."),
    _weber("service_level", Takes.SHARE, "S", _SERVICE_HELP),
    _cost("fixed_cost", Takes.NUMBER_OR_COLUMN, "F|COLUMN", "Paid for each open facility."),
    _weber("single_source", Takes.SWITCH, None, "Each customer has one facility."),
    _cost("rate", Takes.NUMBER_OR_COLUMN, "R|COLUMN", "Cost per unit and distance; 1 by default."),
    _rule("circuity", Takes.UNCHECKED, "F", "Roads are this many times the straight line."),
    _rule("unit", Takes.TEXT, "WORD", "What distances are called, such as min. On the globe: km (default) or mi."),
    _weber("norm", Takes.UNCHECKED, "P", "The p of the l_p distance; 2 by default."),
    _network("variable_cost", Takes.NUMBER, "V", "Per unit of product; 0 by default."),
    _network("conversion", Takes.POSITIVE_NUMBER, "C", "Product per unit of supply; 1 by default."),
    _network("inbound_rate", Takes.NUMBER_OR_COLUMN, "R|COLUMN", "From suppliers; --rate by default."),
    _network("outbound_rate", Takes.NUMBER_OR_COLUMN, "R|COLUMN", "To customers; --rate by default."),
    _network("inbound_fixed_cost", Takes.NUMBER, "F", "For each link from a supplier in use."),
    _network("outbound_fixed_cost", Takes.NUMBER, "F", "For each link to a customer in use."),
    _network("min_distance", Takes.NUMBER, "D", "A shorter link is billed as this long."),
    _siting("min_size", Takes.UNCHECKED, "S", "The least that an open site must attract."),
    _siting("theta", Takes.UNCHECKED, "T", "Size per unit of demand; 1 by default."),
    _siting("alpha", Takes.UNCHECKED, "A", "Demand fades by alpha x distance^beta."),
    _siting("beta", Takes.UNCHECKED, "B", "1 by default."),
    _siting("gamma", Takes.UNCHECKED, "G", "A site's pull is size / distance^gamma; 1 by default."),
    _siting("self_distance", Takes.UNCHECKED, "D", "Stands for a distance of 0; 1 by default."),
)

_CURRENCY = _cost("currency", Takes.TEXT, "NAME", "What the summary calls the money, such as EUR.")

# How a table was saved, and which of its rows count. A table of runs takes these too.
FILE_OPTIONS = (
    SHEET,
    Option("decimal", Takes.TEXT, "MARK", "Decimal mark: . or ,"),
    Option("encoding", Takes.TEXT, "NAME", "Such as cp1252."),
    WHERE,
    Option("skip_bad_rows", Takes.SWITCH, None, "Go on without unreadable rows, and list them."),
)

# Every keyword of ``read`` by its name, in the order of the help.
_OF_TABLES = [option for table in TABLES for option in table.options()]
OPTIONS = {option.name: option for option in (*FILE_OPTIONS, *_OF_TABLES, *PROBLEM_OPTIONS, _CURRENCY)}
