"""What every job begins with: checked arguments, and a running clock."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from weberkit.engine.jit.background import compiling_in_background
from weberkit.engine.runtime.control import Control, ProgressCallback
from weberkit.exact.methods import warm_ups_for
from weberkit.model import fields
from weberkit.model.check import Problem
from weberkit.model.errors import InputError, KeywordError
from weberkit.stats.interval import check_options
from weberkit.text.progress import notebook_progress

SAMPLE_SIZE = 30
MAX_RUNS = 10_000_000
_MOST_WORKERS = 1024


def require_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a problem, not {type(problem).__name__}; weberkit.read() makes one from a file or table"
        )


def start_job(
    problem: Problem, time_limit: float | None, seed: int, workers: int, progress: ProgressCallback | None
) -> Control:
    """Check what every job is given, and start its clock."""
    require_problem(problem)
    control = start_clock(time_limit, seed, workers, progress)
    problem.require_feasible()
    return control


def start_clock(time_limit: float | None, seed: int, workers: int, progress: ProgressCallback | None) -> Control:
    for name, value in (("seed", seed), ("workers", workers)):
        if not isinstance(value, int | np.integer):
            raise InputError(f"{name} must be an integer; got {value!r}")
    fields.whole("seed", seed, least=0)
    if fields.whole("workers", workers, least=-1) == 0 or workers > _MOST_WORKERS:
        raise InputError(f"workers must be from 1 to {_MOST_WORKERS}, or -1 for every core; got {workers}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {type(progress).__name__}")
    limit = None if time_limit is None else fields.number("time_limit", time_limit, positive=True)
    if Control.in_job():
        return Control.current().phase(limit=limit, progress=progress)
    return Control(limit, notebook_progress() if progress is None else progress)


def check_statistics(statistics: dict[str, Any]) -> int:
    """Check the interval's options, which take every keyword that a job does not know. Returns the runs per minimum."""
    try:
        return check_options(**statistics)
    except TypeError as error:
        raise KeywordError(str(error)) from None


def sample_size(runs: int | None, statistics: dict[str, Any]) -> int:
    """Check the interval's options, and return the number of runs to make."""
    runs_per_minimum = check_statistics(statistics)
    count = SAMPLE_SIZE * runs_per_minimum if runs is None else fields.whole("runs", runs)
    fields.within_limit("runs", count, MAX_RUNS)
    return count


@contextmanager
def running_job(problem: Problem, control: Control) -> Iterator[None]:
    """Within this, Ctrl-C stops the job, and on a first use a second process compiles ahead of it."""
    tasks = [f"{task.__module__}:{task.__name__}" for task in warm_ups_for(problem)]
    with control.running(catch_interrupt=True), compiling_in_background(tasks):
        yield
