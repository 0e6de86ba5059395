"""Cost and bound against the number of facilities."""

from collections.abc import Iterable
from typing import Any

from weberkit.model import fields
from weberkit.model.control import Progress, ProgressCallback, silent
from weberkit.model.errors import InfeasibleError, InputError
from weberkit.model.weber import WeberProblem
from weberkit.result import Result
from weberkit.solving import solve, start_job


def sweep(
    problem: WeberProblem,
    counts: Iterable[int],
    *,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
    **options: Any,
) -> dict[int, Result | None]:
    """Solve with the problem's first n facilities, for each n in ``counts``.

    A count with too little capacity maps to None. The counts share ``time_limit``; ``options`` go to
    :func:`solve`. Ctrl-C returns those done so far.
    """
    control = start_job(problem, time_limit, 0, -1, progress)
    if not isinstance(problem, WeberProblem):
        raise InputError(f"a sweep needs a Weber problem; a {problem.kind} problem chooses its own count")
    wanted = sorted({fields.whole("facilities", count) for count in counts})
    for count in wanted[:1] + wanted[-1:]:
        problem.with_first_facilities(count)
    results: dict[int, Result | None] = {}
    with control.running(catch_interrupt=True):
        for done, count in enumerate(wanted):
            if control.interrupted and any(results.values()):
                break
            control.report(Progress("counts", done, len(wanted)))
            share = None if time_limit is None else max(1e-3, control.remaining * count / sum(wanted[done:]))
            try:
                results[count] = solve(
                    problem.with_first_facilities(count), time_limit=share, progress=silent, **options
                )
            except InfeasibleError:
                if count == wanted[-1]:
                    raise
                results[count] = None
    return results
