"""The data of a result. It stands apart so that the summary can read it, and a result can print its summary."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from weberkit.kinds.base import Units
from weberkit.model.bounds import relative_gap
from weberkit.model.check import Problem
from weberkit.model.fields import Floats, Ints, frozen
from weberkit.model.origin import SkippedRow
from weberkit.model.solution import Records, Solution
from weberkit.stats import Interval
from weberkit.version import __version__

WARNING = "Warning: "  # starts a note that is about the plan, and is shown with it


@dataclass(frozen=True)
class Service:
    """How far the customers are from their facilities. Averages and shares weigh by the amounts delivered."""

    average: float
    longest: float
    nine_tenths: float  # the distance within which so much of the demand is
    served: float  # the share of the demand that is served at all; below 1 only in siting
    limit: float | None = None  # the service distance, if one was given
    within: float | None = None  # the share of the demand within that
    average_by_facility: tuple[float, ...] = ()
    longest_by_facility: tuple[float, ...] = ()


@dataclass(frozen=True)
class Baseline:
    """The best plan that was found for the existing sites alone. Without one, ``reason`` says why."""

    sites: int
    objective: float | None = None
    bound: float | None = None  # proven
    service: Service | None = None
    keeps_distance: bool = True  # else this plan breaks the service rule. Unless a reason is given, every plan does
    reason: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class ResultData:
    """The fields of :class:`weberkit.Result`, which describes them and is the only subclass."""

    problem: str
    sense: str
    status: str
    solution: Solution
    bound: float | None = None
    interval: Interval | None = None
    raw_interval: Interval | None = None
    sample: Floats = field(default_factory=lambda: np.empty(0))
    method: str = ""
    seed: int = 0
    time_limit: float | None = None
    seconds: float = 0.0
    nodes: int = 0
    history: tuple[Mapping[str, float], ...] = ()
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    description: str = ""
    geographic: str | None = None
    facility_names: tuple[str, ...] = ()
    version: str = __version__
    target_gap: float | None = None
    costs: Mapping[str, float] = field(default_factory=dict)
    read_options: Mapping[str, Any] = field(default_factory=dict)
    skipped_rows: tuple[SkippedRow, ...] = ()
    count_bound: int | None = None
    outlook: Mapping[str, float] = field(default_factory=dict)
    units: Units = field(default_factory=Units)
    service: Service | None = None
    baseline: Baseline | None = None
    solved_problem: Problem | None = None
    known_plan: Solution | None = None
    existing: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        frozen(self.sample)

    @property
    def objective(self) -> float:
        return self.solution.objective

    @property
    def gap(self) -> float | None:
        """``abs(objective - bound) / abs(objective)``, or None without a bound."""
        return None if self.bound is None else relative_gap(self.objective, self.bound)

    @property
    def runs(self) -> int:
        return len(self.sample)

    @property
    def locations(self) -> Floats:
        """[x, y], or [longitude, latitude], per facility."""
        return self.solution.locations

    @property
    def has_places(self) -> bool:
        """Whether every facility has coordinates. With a table of distances they may be NaN."""
        return not np.isnan(self.locations).any()

    @property
    def flows(self) -> Records:
        """A record per positive flow: ``facility``, ``customer``, ``commodity`` (not in networks), ``amount``."""
        return self.solution.flows

    @property
    def types(self) -> Ints | None:
        return self.solution.types

    @property
    def inbound(self) -> Records | None:
        return self.solution.inbound

    @property
    def sizes(self) -> Floats | None:
        return self.solution.sizes

    @property
    def sites(self) -> Ints | None:
        """With candidates: each facility's, or -1 for an existing site."""
        return self.solution.sites

    @property
    def loads(self) -> Floats:
        """What each facility ships in all."""
        return np.bincount(self.flows["facility"], self.flows["amount"], len(self.locations)).astype(float)


def can_be_mapped(problem: Problem, result: ResultData | None) -> bool:
    """Return whether the customers have coordinates, and so do the facilities of the result if one is given."""
    return problem.has_places and (result is None or result.has_places)


def facility_names(result: ResultData) -> tuple[str, ...]:
    """Return the names of the facilities, or their numbers for a result that has no names."""
    return result.facility_names or tuple(map(str, range(len(result.locations))))


def is_existing(result: ResultData) -> np.ndarray:
    """Return for each facility whether it is an existing site."""
    return np.isin(np.arange(len(result.locations)), result.existing)


def new_first(result: ResultData) -> Ints:
    """Return the facilities in the order in which they are shown: the new ones, and then the existing sites."""
    return np.argsort(is_existing(result), kind="stable")


def statuses(result: ResultData) -> list[str]:
    """Return "new" or "existing" for each facility."""
    return ["existing" if exists else "new" for exists in is_existing(result)]


def warnings_of(result: ResultData) -> list[str]:
    """Return the notes that warn of the plan, without the word that marks them."""
    return [note.removeprefix(WARNING) for note in result.notes if note.startswith(WARNING)]
