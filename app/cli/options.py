"""Groups of options that several commands take."""

import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from weberkit.cli.panels import CANDIDATES, DISTANCES, INTERVAL, NETWORK, RULES, SEARCH, SITES, SITING, SUPPLIERS, TABLE

if TYPE_CHECKING:
    from weberkit.model import Problem

ESTIMATORS = "mle, zanakis, least-squares or nonlinear-least-squares."
INTERVALS = "calibrated, spacing, order-statistic, jackknife, golden-alt or los-lardinois."
SAMPLINGS = "mcroberts (every run) or los-lardinois (the best of each group)."

_CALIBRATION = "A saved calibration of this heuristic. With known optima, own makes one: 19 instances guarantee 95%."
_FILE = "A table of customers, a JSON problem, or demo, demo-network or demo-siting."
_COUNT_OR_RANGE = re.compile(r"\s*(\d{1,12})(?:\s*(?:-|\.\.)\s*(\d{1,12}))?\s*")


def _in(panel: str | None, text: str, metavar: str | None = None, *names: str) -> Any:
    return Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


File = Annotated[str, Argument(help=_FILE, show_default=False)]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Output = Annotated[
    Path | None,
    _in(None, "A folder for the tables and the report, or a workbook: plan.xlsx.", "PATH", "--output", "-o"),
]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Limit on the whole job.")]
Baseline = Annotated[bool, _in(SEARCH, "Solve for the existing sites alone too, and give the saving.")]
Seed = Annotated[int, _in(SEARCH, "Seed of the random numbers.")]
Workers = Annotated[int, _in(SEARCH, "Parallel workers; -1 for every core.")]
Scheduler = Annotated[str | None, _in(SEARCH, "Send the runs to this Dask scheduler.", "ADDRESS")]


@dataclass(frozen=True)
class Spelling:
    """How a table was saved, and which of its rows count."""

    sheet: Annotated[str | None, _in(TABLE, "Sheet of the workbook.", "NAME")] = None
    decimal: Annotated[str | None, _in(TABLE, "Decimal mark: . or ,", "MARK")] = None
    encoding: Annotated[str | None, _in(TABLE, "Such as cp1252.", "NAME")] = None
    where: Annotated[
        list[str] | None, _in(TABLE, "Keep only rows with COLUMN=A,B, COLUMN!=A or COLUMN>5; repeat it.", "TEST")
    ] = None
    skip_bad_rows: Annotated[
        bool, _in(TABLE, "Go on without unreadable rows, and list them.", None, "--skip-bad-rows")
    ] = False


@dataclass(frozen=True)
class Source(Spelling):
    """What turns a table of customers into a problem."""

    facilities: Annotated[str | None, _in(None, "How many in all, or auto. solve also sweeps 1-12 or 2,4,6.", "N")] = (
        None
    )
    capacity: Annotated[list[float] | None, _in(None, "Of each facility; repeat for each commodity.", "C")] = None
    max_distance: Annotated[float | None, _in(RULES, "No delivery is longer.", "D")] = None
    service_level: Annotated[
        str | None, _in(RULES, "Only this share of the demand must be within --max-distance, as 0.95 or 95%.", "S")
    ] = None
    candidates: Annotated[
        str | None, _in(RULES, "New facilities stand on the places in this table, or on customers.", "FILE|customers")
    ] = None
    fixed_cost: Annotated[str | None, _in(RULES, "Paid for each open facility.", "F|COLUMN")] = None
    single_source: Annotated[bool, _in(RULES, "Each customer has one facility.", None, "--single-source")] = False
    rate: Annotated[str | None, _in(RULES, "Cost per unit and distance; 1 by default.", "R|COLUMN")] = None
    currency: Annotated[str | None, _in(RULES, "What the summary calls the money, such as EUR.", "NAME")] = None
    circuity: Annotated[float | None, _in(RULES, "Roads are this many times the straight line.", "F")] = None
    distances: Annotated[
        Path | None, _in(RULES, "From sites to customers: a matrix, or rows of from, to and distance.", "FILE")
    ] = None
    unit: Annotated[str | None, _in(RULES, "For latitude and longitude: km (default) or mi.", "UNIT")] = None
    norm: Annotated[float | None, _in(RULES, "The p of the l_p distance; 2 by default.", "P")] = None
    distances_sheet: Annotated[str | None, _in(DISTANCES, "Sheet that holds them.", "NAME")] = None
    distances_from: Annotated[str | None, _in(DISTANCES, "In a list of pairs: the site.", "COLUMN")] = None
    distances_to: Annotated[str | None, _in(DISTANCES, "The customer. In a matrix: rows or columns.", "COLUMN")] = None
    distances_column: Annotated[str | None, _in(DISTANCES, "The distance.", "COLUMN")] = None
    lat: Annotated[str | None, _in(TABLE, "Column of the latitudes.", "COLUMN")] = None
    lon: Annotated[str | None, _in(TABLE, "Column of the longitudes.", "COLUMN")] = None
    x: Annotated[str | None, _in(TABLE, "Column of x, in the plane.", "COLUMN", "--x")] = None
    y: Annotated[str | None, _in(TABLE, "Column of y, in the plane.", "COLUMN", "--y")] = None
    point: Annotated[str | None, _in(TABLE, "Column with both coordinates, as pairs or WKT.", "COLUMN")] = None
    point_order: Annotated[str | None, _in(TABLE, "Of those pairs: lat,lon or lon,lat or x,y.", "ORDER")] = None
    name: Annotated[str | None, _in(TABLE, "Column of the names.", "COLUMN")] = None
    demand: Annotated[
        list[str] | None,
        _in(TABLE, "Column of the demand; repeat for several commodities; none for 1 each.", "COLUMN"),
    ] = None
    demand_sheet: Annotated[str | None, _in(TABLE, "Sheet with demand or order lines, to be summed.", "NAME")] = None
    demand_file: Annotated[Path | None, _in(TABLE, "The same, in another file.", "FILE")] = None
    key: Annotated[str | None, _in(TABLE, "The customers' column that those lines refer to, = theirs.", "A=B")] = None
    sites: Annotated[Path | None, _in(None, "Table of existing sites, or of facilities' capacities.", "FILE")] = None
    sites_sheet: Annotated[str | None, _in(SITES, "Sheet that holds that table.", "NAME")] = None
    sites_where: Annotated[
        list[str] | None, _in(SITES, "As --where. Alone, it picks the facilities among the customers.", "TEST")
    ] = None
    sites_capacity: Annotated[
        list[str] | None, _in(SITES, "Column of the capacities; repeat for each commodity; or none.", "COLUMN")
    ] = None
    sites_name: Annotated[str | None, _in(SITES, "As --name.", "COLUMN")] = None
    sites_lat: Annotated[str | None, _in(SITES, "As --lat.", "COLUMN")] = None
    sites_lon: Annotated[str | None, _in(SITES, "As --lon.", "COLUMN")] = None
    sites_x: Annotated[str | None, _in(SITES, "As --x.", "COLUMN")] = None
    sites_y: Annotated[str | None, _in(SITES, "As --y.", "COLUMN")] = None
    sites_point: Annotated[str | None, _in(SITES, "As --point; none places every facility anew.", "COLUMN")] = None
    sites_point_order: Annotated[str | None, _in(SITES, "As --point-order.", "ORDER")] = None
    candidates_sheet: Annotated[str | None, _in(CANDIDATES, "Sheet that holds them.", "NAME")] = None
    candidates_where: Annotated[list[str] | None, _in(CANDIDATES, "As --where.", "TEST")] = None
    candidates_capacity: Annotated[list[str] | None, _in(CANDIDATES, "As --sites-capacity.", "COLUMN")] = None
    candidates_name: Annotated[str | None, _in(CANDIDATES, "As --name.", "COLUMN")] = None
    candidates_lat: Annotated[str | None, _in(CANDIDATES, "As --lat.", "COLUMN")] = None
    candidates_lon: Annotated[str | None, _in(CANDIDATES, "As --lon.", "COLUMN")] = None
    candidates_x: Annotated[str | None, _in(CANDIDATES, "As --x.", "COLUMN")] = None
    candidates_y: Annotated[str | None, _in(CANDIDATES, "As --y.", "COLUMN")] = None
    candidates_point: Annotated[str | None, _in(CANDIDATES, "As --point.", "COLUMN")] = None
    candidates_point_order: Annotated[str | None, _in(CANDIDATES, "As --point-order.", "ORDER")] = None
    suppliers: Annotated[Path | None, _in(NETWORK, "Table of suppliers: places, availability, price.", "FILE")] = None
    types: Annotated[Path | None, _in(NETWORK, "Table of the types of facility, instead of flags.", "FILE")] = None
    variable_cost: Annotated[float | None, _in(NETWORK, "Per unit of product; 0 by default.", "V")] = None
    conversion: Annotated[float | None, _in(NETWORK, "Product per unit of supply; 1 by default.", "C")] = None
    inbound_rate: Annotated[str | None, _in(NETWORK, "From suppliers; --rate by default.", "R|COLUMN")] = None
    outbound_rate: Annotated[str | None, _in(NETWORK, "To customers; --rate by default.", "R|COLUMN")] = None
    inbound_fixed_cost: Annotated[float | None, _in(NETWORK, "For each link from a supplier in use.", "F")] = None
    outbound_fixed_cost: Annotated[float | None, _in(NETWORK, "For each link to a customer in use.", "F")] = None
    min_distance: Annotated[float | None, _in(NETWORK, "A shorter link is billed as this long.", "D")] = None
    suppliers_sheet: Annotated[str | None, _in(SUPPLIERS, "Sheet that holds the suppliers.", "NAME")] = None
    types_sheet: Annotated[str | None, _in(SUPPLIERS, "Sheet that holds the types.", "NAME")] = None
    suppliers_where: Annotated[
        list[str] | None, _in(SUPPLIERS, "As --where. Alone, it picks the suppliers among the customers.", "TEST")
    ] = None
    suppliers_availability: Annotated[str | None, _in(SUPPLIERS, "Column of what each has, or none.", "COLUMN")] = None
    suppliers_price: Annotated[str | None, _in(SUPPLIERS, "Column of the prices, or none.", "COLUMN")] = None
    suppliers_name: Annotated[str | None, _in(SUPPLIERS, "As --name.", "COLUMN")] = None
    suppliers_lat: Annotated[str | None, _in(SUPPLIERS, "As --lat.", "COLUMN")] = None
    suppliers_lon: Annotated[str | None, _in(SUPPLIERS, "As --lon.", "COLUMN")] = None
    suppliers_x: Annotated[str | None, _in(SUPPLIERS, "As --x.", "COLUMN")] = None
    suppliers_y: Annotated[str | None, _in(SUPPLIERS, "As --y.", "COLUMN")] = None
    suppliers_point: Annotated[str | None, _in(SUPPLIERS, "As --point.", "COLUMN")] = None
    suppliers_point_order: Annotated[str | None, _in(SUPPLIERS, "As --point-order.", "ORDER")] = None
    min_size: Annotated[float | None, _in(SITING, "The least that an open site must attract.", "S")] = None
    theta: Annotated[float | None, _in(SITING, "Size per unit of demand; 1 by default.", "T")] = None
    alpha: Annotated[float | None, _in(SITING, "Demand fades by alpha x distance^beta.", "A")] = None
    beta: Annotated[float | None, _in(SITING, "1 by default.", "B")] = None
    gamma: Annotated[float | None, _in(SITING, "A site's pull is size / distance^gamma; 1 by default.", "G")] = None
    self_distance: Annotated[float | None, _in(SITING, "Stands for a distance of 0; 1 by default.", "D")] = None

    def counts(self) -> list[int]:
        """The numbers of facilities that were asked for, in order; none for auto."""
        from weberkit.model.errors import InputError
        from weberkit.model.fields import within_limit
        from weberkit.model.weber import AUTO, MAX_FACILITIES

        if self.facilities is None or self.facilities == AUTO:
            return []
        counts: set[int] = set()
        for part in self.facilities.split(","):
            match = _COUNT_OR_RANGE.fullmatch(part)
            first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
            if not 1 <= first <= last or (part.startswith("0") and "," in self.facilities):  # 1,000 is no list
                raise InputError(
                    "--facilities takes a number from 1, a range such as 1-12, a list such as 2,4,6, or auto; "
                    f"got {self.facilities!r}"
                )
            within_limit("the number of facilities", last, MAX_FACILITIES)
            counts.update(range(first, last + 1))
        return sorted(counts)

    def keywords(self, *, sweep: bool = False) -> dict[str, Any]:
        """For ``read``. A sweep's problem has its largest count."""
        from weberkit.model.errors import InputError

        counts = self.counts()
        if len(counts) > 1 and not sweep:
            raise InputError("only solve takes a range or a list of facilities")
        return {**asdict(self), "facilities": counts[-1] if counts else self.facilities}

    def files(self, file: str) -> list[Path]:
        """All that may be read."""
        from weberkit.reading.keywords import TABLES

        return [Path(given) for given in (file, *(getattr(self, name) for name in TABLES)) if given is not None]

    def read(self, file: str, *, sweep: bool = False) -> "Problem":
        from weberkit.reading.read import read

        return read(file, **self.keywords(sweep=sweep))


@dataclass(frozen=True)
class Level:
    """Options of the interval that take one value in every command."""

    confidence_level: Annotated[float, _in(INTERVAL, "Nominal level.", None, "--confidence-level", "--level")] = 0.95
    group_size: Annotated[int, _in(INTERVAL, "Runs per group in los-lardinois sampling.")] = 10
    bootstrap: Annotated[int, _in(INTERVAL, "Simulated samples for the tests of the fit; 0 for the plain test.")] = 0
    calibration: Annotated[str | None, _in(INTERVAL, _CALIBRATION, "FILE|own")] = None


@dataclass(frozen=True)
class Statistics(Level):
    """How one interval is made."""

    interval: Annotated[str, _in(INTERVAL, INTERVALS)] = "calibrated"
    estimator: Annotated[str, _in(INTERVAL, ESTIMATORS)] = "mle"
    sampling: Annotated[str, _in(INTERVAL, SAMPLINGS)] = "mcroberts"
    distinct: Annotated[bool, _in(INTERVAL, "Leave out repeats of a value.", None, "--distinct")] = False
