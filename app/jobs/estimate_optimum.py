"""``estimate_optimum``: run any randomised function many times, and bound its optimum."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from types import SimpleNamespace
from typing import Any

import numpy as np

from weberkit.engine.runtime.control import ProgressCallback
from weberkit.heuristics.methods import name_of
from weberkit.heuristics.multistart import Runs, multi_start
from weberkit.jobs.phases.interval import interval_or_reason
from weberkit.jobs.phases.start import check_statistics, sample_size, start_clock
from weberkit.model import fields
from weberkit.model.errors import InputError, WorkerError
from weberkit.model.fields import frozen
from weberkit.model.solution import FLOW, Solution
from weberkit.results.estimate import Estimate
from weberkit.stats.calibration_files import calibration_from
from weberkit.stats.diagnostics import doubts_about_name
from weberkit.stats.interval import CALIBRATED, doubted
from weberkit.stats.sample import sign_for
from weberkit.stats.sequential import MOST_RUNS, is_narrow, looks

_UNUSED = "the function drew nothing from the generator that it is given, so workers may repeat each other's runs"


@dataclass(frozen=True)
class _ValueHeuristic:
    """A function from a generator to a value, as a heuristic whose solutions have nothing but that value."""

    function: Callable[[np.random.Generator], float]

    gives_values_only = True

    @property
    def releases_gil(self) -> bool:
        return getattr(self.function, "releases_gil", False)

    def __call__(self, problem: object, rng: np.random.Generator) -> Solution:
        before = _generator_state(rng)
        value = self.function(rng)
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"the function must return one finite number, but a run returned {value!r:.60}")
        note = _UNUSED if _generator_state(rng) == before else None
        return Solution(float(value), np.empty((0, 2)), np.empty(0, FLOW), note=note)


def _generator_state(rng: np.random.Generator) -> object:
    """Return what changes when numbers are drawn from a generator, or others are spawned from it."""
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
    until: float | None = None,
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
        30 by default. With ``until`` it is the most, and 100,000 by default.
    seed, workers : int
        One seed gives one sample for any number of workers (-1: every core).
    time_limit : float, optional
        Seconds after which no run starts. One that ends later is left out, and so are all after it.
    interval : str
        The ``method`` of :func:`weberkit.stats.optimum_interval`.
    progress : callable, optional
        Called with a :class:`Progress` now and then.
    until : float, optional
        Run until the interval is this narrow, as a share of the best value. It is widened to allow for that choice, and
        so keeps its level; a borrowed level stays a mere guide. ``notes`` says if the runs or the time
        came to an end first.
    **statistics
        Its other options: confidence_level, estimator, sampling, group_size, distinct, bootstrap, calibration.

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
    name = name_of(function).replace("<lambda>", "")
    calibration = statistics["calibration"] = calibration_from(statistics.get("calibration"), name or None)
    if until is not None:
        until = fields.number("until", until, positive=True)
        count = MOST_RUNS if runs is None else count
        if check_statistics(statistics) > 1:
            raise InputError("until needs the sampling mcroberts, as it looks at every run")
        if interval != CALIBRATED:
            raise InputError(f"until needs the interval {CALIBRATED}; {interval} would not keep its level")
    goal = SimpleNamespace(sense="max" if maximize else "min")  # all that the multi-start needs of a problem
    heuristic = _ValueHeuristic(function)
    drawn = Runs(sign_for(maximize))
    level, is_met = statistics.get("confidence_level", 0.95), False
    with control.running(catch_interrupt=True):
        for look in [count] if until is None else looks(calibration, count):
            more = range(len(drawn.values), look)
            multi_start(goal, heuristic, more, seed=seed, workers=workers, control=control, earlier=drawn)
            if len(drawn.values) < look or until is None:
                break
            if is_met := is_narrow(drawn.sign * drawn.values, until, level, calibration):
                break

    sample = frozen(drawn.values)
    late = len(sample) < count and not (control.interrupted or drawn.failure or is_met)
    found, reason = interval_or_reason(sample, maximize, late, statistics | {"sequential": until is not None})
    notes = ["Interrupted: these are the runs so far."] if control.interrupted else []
    if found is None:
        notes.append(f"No interval: {reason}.")
    elif until is not None and not is_met and not (control.interrupted or drawn.failure):
        end = "the time limit came" if late else f"all {count:,} runs were made"
        notes.append(f"The interval is not yet within {100 * until:.6g}% of the best value: {end} first.")
    elif late:
        notes.append(f"Only {len(sample):,} of {count:,} runs finished within the time limit.")
    if found is not None and calibration is not None:
        found = doubted(found, doubts_about_name(calibration.heuristic, name))
    if found is not None and drawn.notes.total() == len(drawn.finished):
        found = doubted(found, [_UNUSED])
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
