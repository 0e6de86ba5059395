"""Groups of options that several commands take."""

import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

if TYPE_CHECKING:
    from weberkit.model import Problem

ESTIMATORS = "mle, zanakis, least-squares or nonlinear-least-squares."
INTERVALS = "calibrated, spacing, order-statistic, jackknife, golden-alt or los-lardinois."
SAMPLINGS = "mcroberts (every run) or los-lardinois (the best of each group)."
_RULES, _SITES, _CANDIDATES, _DISTANCES = "Rules", "Facilities' table", "Candidates' table", "Distances' table"

File = Annotated[str, Argument(help="A JSON problem, a table of customers, or demo.", show_default=False)]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Output = Annotated[
    Path | None, Option("--output", "-o", metavar="DIR", help="Write the result, tables and report here.")
]
Seed = Annotated[int, Option(help="Seed of the random numbers.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Limit on the whole job.")]
Workers = Annotated[int, Option(help="Parallel workers; -1 for every core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler.")]


def _in(panel: str, text: str, metavar: str | None = None, *names: str) -> Any:
    return Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


@dataclass(frozen=True)
class Spelling:
    """How a table was saved, and which of its rows count."""

    sheet: Annotated[str | None, _in("Table", "Sheet of the workbook.", "NAME")] = None
    decimal: Annotated[str | None, _in("Table", "Decimal mark: . or ,", "MARK")] = None
    encoding: Annotated[str | None, _in("Table", "Such as cp1252.", "NAME")] = None
    where: Annotated[
        list[str] | None, _in("Table", "Keep only rows with COLUMN=A,B, COLUMN!=A or COLUMN>5; repeat it.", "TEST")
    ] = None
    skip_bad_rows: Annotated[
        bool, _in("Table", "Go on without unreadable rows, and list them.", None, "--skip-bad-rows")
    ] = False


@dataclass(frozen=True)
class Source(Spelling):
    """What turns a table of customers into a problem."""

    facilities: Annotated[
        str | None, _in("Problem", "How many in all; auto for the cheapest or the fewest; solve also sweeps 1-12.", "N")
    ] = None
    capacity: Annotated[list[float] | None, _in("Problem", "Of each facility; repeat for each commodity.", "C")] = None
    norm: Annotated[float | None, _in("Problem", "The p of the l_p distance; 2 by default.", "P")] = None
    unit: Annotated[str | None, _in("Problem", "For latitude and longitude: km (default) or mi.", "UNIT")] = None
    rate: Annotated[str | None, _in(_RULES, "Cost per unit and distance; 1 by default.", "R|COLUMN")] = None
    circuity: Annotated[float | None, _in(_RULES, "Roads are this many times the straight line.", "F")] = None
    candidates: Annotated[
        str | None, _in(_RULES, "New facilities stand on the places in this table, or on customers.", "FILE|customers")
    ] = None
    fixed_cost: Annotated[str | None, _in(_RULES, "Paid for each open facility.", "F|COLUMN")] = None
    max_distance: Annotated[float | None, _in(_RULES, "No delivery is longer.", "D")] = None
    service_level: Annotated[
        str | None, _in(_RULES, "Only this share of the demand must be within --max-distance, as 0.95 or 95%.", "S")
    ] = None
    single_source: Annotated[bool, _in(_RULES, "Each customer has one facility.", None, "--single-source")] = False
    distances: Annotated[
        Path | None, _in(_RULES, "From sites to customers: a matrix, or rows of from, to and distance.", "FILE")
    ] = None
    distances_sheet: Annotated[str | None, _in(_DISTANCES, "Sheet that holds them.", "NAME")] = None
    distances_from: Annotated[str | None, _in(_DISTANCES, "In a list of pairs: the site.", "COLUMN")] = None
    distances_to: Annotated[str | None, _in(_DISTANCES, "The customer.", "COLUMN")] = None
    distances_column: Annotated[str | None, _in(_DISTANCES, "The distance.", "COLUMN")] = None
    lat: Annotated[str | None, _in("Table", "Column of the latitudes.", "COLUMN")] = None
    lon: Annotated[str | None, _in("Table", "Column of the longitudes.", "COLUMN")] = None
    x: Annotated[str | None, _in("Table", "Column of x, in the plane.", "COLUMN", "--x")] = None
    y: Annotated[str | None, _in("Table", "Column of y, in the plane.", "COLUMN", "--y")] = None
    point: Annotated[str | None, _in("Table", "Column with both coordinates, as pairs or WKT.", "COLUMN")] = None
    point_order: Annotated[str | None, _in("Table", "Of those pairs: lat,lon or lon,lat or x,y.", "ORDER")] = None
    name: Annotated[str | None, _in("Table", "Column of the names.", "COLUMN")] = None
    demand: Annotated[
        list[str] | None,
        _in("Table", "Column of the demand; repeat for several commodities; none for 1 each.", "COLUMN"),
    ] = None
    demand_sheet: Annotated[str | None, _in("Table", "Sheet with demand or order lines, to be summed.", "NAME")] = None
    demand_file: Annotated[Path | None, _in("Table", "The same, in another file.", "FILE")] = None
    key: Annotated[str | None, _in("Table", "The customers' column that those lines refer to, = theirs.", "A=B")] = None
    sites: Annotated[Path | None, _in(_SITES, "Table of facilities: names, capacities, fixed locations.", "FILE")] = (
        None
    )
    sites_sheet: Annotated[str | None, _in(_SITES, "Sheet that holds that table.", "NAME")] = None
    sites_where: Annotated[
        list[str] | None, _in(_SITES, "As --where. Alone, it picks the facilities among the customers.", "TEST")
    ] = None
    sites_capacity: Annotated[
        list[str] | None, _in(_SITES, "Column of the capacities; repeat for each commodity; or none.", "COLUMN")
    ] = None
    sites_name: Annotated[str | None, _in(_SITES, "As --name.", "COLUMN")] = None
    sites_lat: Annotated[str | None, _in(_SITES, "As --lat.", "COLUMN")] = None
    sites_lon: Annotated[str | None, _in(_SITES, "As --lon.", "COLUMN")] = None
    sites_x: Annotated[str | None, _in(_SITES, "As --x.", "COLUMN")] = None
    sites_y: Annotated[str | None, _in(_SITES, "As --y.", "COLUMN")] = None
    sites_point: Annotated[str | None, _in(_SITES, "As --point; none places every facility anew.", "COLUMN")] = None
    sites_point_order: Annotated[str | None, _in(_SITES, "As --point-order.", "ORDER")] = None
    candidates_sheet: Annotated[str | None, _in(_CANDIDATES, "Sheet that holds them.", "NAME")] = None
    candidates_where: Annotated[list[str] | None, _in(_CANDIDATES, "As --where.", "TEST")] = None
    candidates_capacity: Annotated[list[str] | None, _in(_CANDIDATES, "As --sites-capacity.", "COLUMN")] = None
    candidates_name: Annotated[str | None, _in(_CANDIDATES, "As --name.", "COLUMN")] = None
    candidates_lat: Annotated[str | None, _in(_CANDIDATES, "As --lat.", "COLUMN")] = None
    candidates_lon: Annotated[str | None, _in(_CANDIDATES, "As --lon.", "COLUMN")] = None
    candidates_x: Annotated[str | None, _in(_CANDIDATES, "As --x.", "COLUMN")] = None
    candidates_y: Annotated[str | None, _in(_CANDIDATES, "As --y.", "COLUMN")] = None
    candidates_point: Annotated[str | None, _in(_CANDIDATES, "As --point.", "COLUMN")] = None
    candidates_point_order: Annotated[str | None, _in(_CANDIDATES, "As --point-order.", "ORDER")] = None

    def counts(self) -> range | None:
        """The numbers of facilities that were asked for."""
        from weberkit.model.errors import InputError

        if self.facilities in (None, "auto"):
            return None
        assert self.facilities is not None
        match = re.fullmatch(r"\s*(\d{1,12})(?:\s*(?:-|\.\.)\s*(\d{1,12}))?\s*", self.facilities)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
            raise InputError(
                f"--facilities takes a number from 1, a range such as 1-12, or auto; got {self.facilities!r}"
            )
        return range(int(match[1]), int(match[2] or match[1]) + 1)

    def keywords(self, *, sweep: bool = False) -> dict[str, Any]:
        """For ``read``. A sweep's problem has its largest count."""
        from weberkit.model.errors import InputError

        counts = self.counts()
        if counts and len(counts) > 1 and not sweep:
            raise InputError("only solve takes a range of facilities")
        return {**asdict(self), "facilities": counts[-1] if counts else self.facilities}

    def read(self, file: str, *, sweep: bool = False) -> "Problem":
        from weberkit.files.reading import read

        return read(file, **self.keywords(sweep=sweep))


@dataclass(frozen=True)
class Level:
    """Options of the interval that take one value in every command."""

    confidence_level: Annotated[float, _in("Interval", "Nominal level.", None, "--confidence-level", "--level")] = 0.95
    group_size: Annotated[int, _in("Interval", "Runs per group in los-lardinois sampling.")] = 10
    bootstrap: Annotated[int, _in("Interval", "Simulated samples for the tests of the fit; 0 for the plain test.")] = 0


@dataclass(frozen=True)
class Statistics(Level):
    """How one interval is made."""

    interval: Annotated[str, _in("Interval", INTERVALS)] = "calibrated"
    estimator: Annotated[str, _in("Interval", ESTIMATORS)] = "mle"
    sampling: Annotated[str, _in("Interval", SAMPLINGS)] = "mcroberts"
    distinct: Annotated[bool, _in("Interval", "Leave out repeats of a value.", None, "--distinct")] = False
