"""``estimate_optimum``: run any randomised function many times, and bound its optimum."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from weberkit.bracketing import interval_or_reason
from weberkit.engine.control import ProgressCallback
from weberkit.heuristics.multistart import multi_start
from weberkit.job import sample_size, start_clock
from weberkit.model.errors import InputError, WorkerError
from weberkit.model.fields import Floats, frozen
from weberkit.model.solution import FLOW, Solution
from weberkit.report.markup import labelled_table
from weberkit.report.wording import labelled, sample_lines
from weberkit.stats import Interval

_UNUSED = "the function drew nothing from the generator that it is given, so workers may repeat each other's runs"


@dataclass(frozen=True, eq=False)
class Estimate:
    """A sample of a heuristic's values with its interval. ``print`` it for a summary.

    Attributes
    ----------
    sample : ndarray
        The value of each run, in the order of their numbers.
    interval : Interval or None
        None if too few runs finished; ``notes`` then says so.
    """

    sample: Floats
    interval: Interval | None
    maximize: bool
    seed: int
    seconds: float
    interrupted: bool = False
    notes: tuple[str, ...] = ()

    @property
    def best(self) -> float | None:
        if len(self.sample) == 0:
            return None
        return float(self.sample.max() if self.maximize else self.sample.min())

    def _lines(self) -> list[tuple[str, str]]:
        lines = []
        if self.interval is not None and self.best is not None:
            lines = sample_lines(self.interval, self.best, len(self.sample))
        return [*lines, *(("Note", note) for note in self.notes)]

    def __str__(self) -> str:
        return labelled(self._lines())

    def _repr_html_(self) -> str:
        return labelled_table(self._lines())


@dataclass(frozen=True)
class _Goal:
    """All that the multi-start needs of a problem."""

    sense: str


@dataclass(frozen=True)
class _Valued:
    """A function from a generator to a value, as a heuristic whose solutions have nothing but that value."""

    function: Callable[[np.random.Generator], float]

    gives_values_only = True

    @property
    def releases_gil(self) -> bool:
        return getattr(self.function, "releases_gil", False)

    def __call__(self, problem: _Goal, rng: np.random.Generator) -> Solution:
        before = _position(rng)
        value = self.function(rng)
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"the function must return one finite number, but a run returned {value!r:.60}")
        return Solution(
            float(value), np.empty((0, 2)), np.empty(0, FLOW), note=_UNUSED if _position(rng) == before else None
        )


def _position(rng: np.random.Generator) -> object:
    """What changes when numbers are drawn from a generator, or others are spawned from it."""
    return rng.bit_generator.state, getattr(rng.bit_generator.seed_seq, "n_children_spawned", 0)


def estimate_optimum(
    function: Callable[[np.random.Generator], float],
    runs: int | None = None,
    *,
    maximize: bool = False,
    seed: int = 0,
    workers: int = -1,
    time_limit: float | None = None,
    interval: str = "calibrated",
    progress: ProgressCallback | None = None,
    **statistics: Any,
) -> Estimate:
    """Run a heuristic many times in parallel, and give an interval for the optimum of its problem.

    Ctrl-C returns the runs so far, with ``interrupted`` set. Inside ``joblib.parallel_config`` the runs go
    to that backend, such as a Dask cluster.

    Parameters
    ----------
    function : callable
        One run: it takes a NumPy generator, draws all its randomness from that, and returns the value reached.
    runs : int, optional
        30 by default.
    seed, workers : int
        One seed gives one sample for any number of workers (-1: every core).
    time_limit : float, optional
        Seconds after which no run starts. One that ends later is left out, and so are all after it.
    interval : str
        The ``method`` of :func:`weberkit.stats.optimum_interval`.
    progress : callable, optional
        Called with a :class:`Progress` now and then.
    **statistics
        Its other options: confidence_level, estimator, sampling, group_size, distinct, bootstrap.

    Examples
    --------
    >>> found = estimate_optimum(lambda rng: 100 + rng.weibull(2), workers=1)
    >>> len(found.sample), found.interval.low < 100 < found.best
    (30, True)
    """
    if not callable(function):
        raise InputError(f"expected a function from a generator to a value, not {type(function).__name__}")
    if not isinstance(maximize, bool | np.bool_):
        raise InputError(f"maximize must be True or False; got {maximize!r}")
    if "method" in statistics:
        raise InputError(f"name the kind of interval with interval={statistics['method']!r}")
    control = start_clock(time_limit, seed, workers, progress)
    statistics["method"] = interval
    count = sample_size(runs, statistics)
    goal = _Goal("max" if maximize else "min")
    with control.running(catch_interrupt=True):
        drawn = multi_start(goal, _Valued(function), count, seed=seed, workers=workers, control=control)

    sample = frozen(drawn.values)
    late = len(sample) < count and not (control.interrupted or drawn.failure)
    found, reason = interval_or_reason(sample, maximize, late, statistics)
    notes = ["Interrupted: these are the runs so far."] if control.interrupted else []
    if found is None:
        notes.append(f"No interval: {reason}.")
    elif late:
        notes.append(f"Only {len(sample):,} of {count:,} runs finished within the time limit.")
    if found is not None and found.verdict != "withheld" and drawn.notes.total() == len(drawn.finished):
        found = replace(found, verdict="doubtful", reasons=(_UNUSED, *found.reasons))
    estimate = Estimate(
        sample=sample,
        interval=found,
        maximize=maximize,
        seed=int(seed),
        seconds=control.elapsed,
        interrupted=control.interrupted,
        notes=tuple(notes),
    )
    if drawn.failure:
        raise WorkerError(f"{drawn.failure}; the first {len(sample)} runs are kept", estimate)
    return estimate
