"""The groups of options in the help, the most used first."""

RULES = "Rules"
NETWORK = "A network with suppliers"
SITING = "Siting"
TABLE = "Reading the table"
SEARCH = "Search"
PAPERS = "The papers' methods"
EXPERIMENT = "Experiment"
INTERVAL = "Interval"
SITES = "Facilities' table"
CANDIDATES = "Candidates' table"
DISTANCES = "Distances' table"
SUPPLIERS = "Suppliers' and types' tables"

# None is the first panel, "Options".
PANELS = (
    None,
    EXPERIMENT,
    RULES,
    NETWORK,
    SITING,
    TABLE,
    SEARCH,
    PAPERS,
    INTERVAL,
    SITES,
    CANDIDATES,
    DISTANCES,
    SUPPLIERS,
)
COMMON = ("facilities", "capacity", "sites", "output", "time_limit", "as_json")
