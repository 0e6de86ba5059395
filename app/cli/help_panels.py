"""The groups of options in the help, the most used first."""

from weberkit.reading.declarations.specs import NETWORK_PANEL, RULES_PANEL, SITING_PANEL, TABLE_PANEL
from weberkit.reading.declarations.tables import SIDE_TABLES

SEARCH = "Search"
PAPERS = "The papers' methods"
EXPERIMENT = "Experiment"
INTERVAL = "Interval"

# None is the first panel, "Options". The tables' own panels come last.
PANELS = (
    *(None, EXPERIMENT, RULES_PANEL, NETWORK_PANEL, SITING_PANEL, TABLE_PANEL, SEARCH, PAPERS, INTERVAL),
    *(table.panel for table in SIDE_TABLES),
)
COMMON = ("facilities", "capacity", "sites", "output", "time_limit", "as_json")
