"""Cost and bound against the number of facilities."""

from collections.abc import Iterable
from typing import Any

from weberkit.engine.control import Progress, ProgressCallback, silent
from weberkit.job import start_job
from weberkit.kinds import kind_of
from weberkit.model import fields
from weberkit.model.check import Problem
from weberkit.model.errors import InfeasibleError, InputError
from weberkit.result import Result
from weberkit.solving import solve

_SHORTEST_LIMIT = 1e-3  # in seconds, for a count that begins after time is up


def sweep(
    problem: Problem,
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
    kind = kind_of(problem)
    if not isinstance(counts, Iterable):
        raise InputError(f"counts must be a list or a range, not {type(counts).__name__}")
    wanted = sorted({fields.whole("facilities", count) for count in counts})
    for count in wanted[:1] + wanted[-1:]:  # refuse a count that cannot be before any is solved
        kind.with_facilities(problem, count)
    results: dict[int, Result | None] = {}
    with control.running(catch_interrupt=True):
        for done, count in enumerate(wanted):
            if control.interrupted and any(results.values()):
                break
            control.report(Progress("counts", done, len(wanted)))
            share = None if time_limit is None else max(_SHORTEST_LIMIT, control.remaining * count / sum(wanted[done:]))
            try:
                results[count] = solve(
                    kind.with_facilities(problem, count), time_limit=share, progress=silent, **options
                )
            except InfeasibleError:
                if count == wanted[-1]:
                    raise
                results[count] = None
    return results
