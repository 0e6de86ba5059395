"""Groups of options that several commands take."""

import inspect
import re
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Argument, Option

from weberkit.cli.help_panels import INTERVAL, SEARCH
from weberkit.reading.declarations import specs
from weberkit.reading.declarations.options import FILE_OPTIONS, OPTIONS
from weberkit.reading.declarations.specs import Takes
from weberkit.reading.declarations.tables import SIDE_TABLES

if TYPE_CHECKING:
    from weberkit.model import Problem

ESTIMATORS = "mle, zanakis, least-squares or nonlinear-least-squares."
INTERVALS = "calibrated, spacing, order-statistic, jackknife, golden-alt or los-lardinois."
SAMPLINGS = "mcroberts (every run) or los-lardinois (the best of each group)."

_CALIBRATION = "A saved calibration of this heuristic. With known optima, own makes one: 19 instances guarantee 95%."
_FILE = "A table of customers, a JSON problem, or demo, demo-network or demo-siting. None for --distances alone."
_COUNT_OR_RANGE = re.compile(r"\s*(\d{1,12})(?:\s*(?:-|\.\.)\s*(\d{1,12}))?\s*")
_FLAG_TYPES: dict[Takes, Any] = {
    Takes.TEXT: str,
    Takes.TEXTS: list[str],
    Takes.SWITCH: bool,
    Takes.TABLE: Path,
    Takes.NUMBER: float,
    Takes.POSITIVE_NUMBER: float,
    Takes.NUMBER_OR_COLUMN: str,
    Takes.SHARE: str,
    Takes.UNCHECKED: float,
}

_Group = TypeVar("_Group")


def _in(panel: str | None, text: str, metavar: str | None = None, *names: str) -> Any:
    return Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


File = Annotated[str | None, Argument(help=_FILE, show_default=False)]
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


def _with_flags(options: Iterable[specs.Option]) -> Callable[[type[_Group]], type[_Group]]:
    """Return a class decorator that adds a field for each of these options of ``read``."""

    def add_fields(group: type[_Group]) -> type[_Group]:
        annotations = dict(inspect.get_annotations(group))
        for option in options:
            flag = _in(option.panel, option.help, option.metavar, specs.flag_of(option.name))
            flag_type = option.flag_type or _FLAG_TYPES[option.takes]
            annotations[option.name] = Annotated[bool if flag_type is bool else flag_type | None, flag]
            setattr(group, option.name, False if flag_type is bool else None)
        group.__annotations__ = annotations
        return group

    return add_fields


@dataclass(frozen=True)
@_with_flags(FILE_OPTIONS)
class Spelling:
    """How a table was saved, and which of its rows count."""


@dataclass(frozen=True)
@_with_flags(OPTIONS.values())
class Source:
    """What turns a table of customers into a problem: a field for each keyword of ``read``."""

    facilities: str | None = None
    distances: Path | None = None

    def counts(self) -> list[int]:
        """Return the numbers of facilities that were asked for, in order; none for auto."""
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
        """Return the keywords for ``read``. A sweep's problem has its largest count."""
        from weberkit.model.errors import InputError

        counts = self.counts()
        if len(counts) > 1 and not sweep:
            raise InputError("only solve takes a range or a list of facilities")
        return {**asdict(self), "facilities": counts[-1] if counts else self.facilities}

    def files(self, file: str | None) -> list[Path]:
        """Return the paths of all the files that may be read."""
        tables = [getattr(self, table.keyword) for table in SIDE_TABLES]
        return [Path(given) for given in (file, *tables) if given is not None]

    def read(self, file: str | None, *, sweep: bool = False) -> "Problem":
        from weberkit.model.errors import InputError
        from weberkit.reading.read import read

        if file is None and self.distances is None:
            raise InputError("Missing argument FILE: customers, a JSON problem or demo; or give --distances FILE alone")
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
