"""What every job begins and ends with: checked arguments and a clock; then a checked result."""

from typing import Any

import numpy as np

from weberkit.engine.runtime.control import Control, ProgressCallback
from weberkit.exact.tree import Tree
from weberkit.kinds import kind_of
from weberkit.model import fields
from weberkit.model.bounds import relative_gap
from weberkit.model.check import Problem, verified
from weberkit.model.errors import InputError, KeywordError
from weberkit.model.solution import Solution
from weberkit.results.links import service_of
from weberkit.results.result import Result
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


def result_of(
    problem: Problem,
    solution: Solution,
    tree: Tree | None,
    control: Control,
    count_bound: int | None = None,
    outlook: dict[str, float] | None = None,
    **record: Any,
) -> Result:
    """The solution after its check, with the tree's bound unless a solution refutes it. ``record`` adds fields.

    Where the fewest facilities were asked for, it is optimal only if it has as few as ``count_bound``.
    """
    solution = verified(problem, solution)
    bound = None if tree is None else tree.proven(solution)
    optimal = tree is not None and bound is not None and relative_gap(solution.objective, bound) <= tree.gap
    optimal &= count_bound in (None, len(solution.locations))
    notes = ["Interrupted: this is the best result so far."] if control.interrupted else []
    if tree is not None and bound is None:
        notes.append(
            f"The bound was withdrawn: the solver's value of {tree.bound:.10g} crosses a checked plan, which is a "
            "fault in weberkit. This plan has passed its check. Please report the problem."
        )
    return Result(
        problem=problem.kind,
        sense=problem.sense,
        status="optimal" if optimal else "feasible",
        solution=solution,
        bound=bound,
        count_bound=count_bound,
        outlook={} if optimal or bound is None or control.interrupted else outlook or {},
        seconds=control.elapsed,
        nodes=tree.nodes if tree else 0,
        interrupted=control.interrupted,
        notes=tuple(notes),
        target_gap=None if tree is None else tree.gap,
        description=problem.describe(),
        geographic=problem.geographic,
        facility_names=kind_of(problem).facility_names(problem, solution),
        costs=kind_of(problem).costs(problem, solution),
        units=kind_of(problem).units(problem),
        service=service_of(problem, solution),
        solved_problem=problem,
        read_options=problem.origin.options,
        skipped_rows=problem.origin.skipped_rows,
        **record,
    )
