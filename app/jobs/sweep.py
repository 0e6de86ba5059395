"""Cost and bound against the number of facilities."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from weberkit.engine.runtime.control import Control, Progress, ProgressCallback
from weberkit.jobs.phases.baseline import baseline_for
from weberkit.jobs.phases.interval import with_bound
from weberkit.jobs.phases.schedule import SOLVE, Schedule
from weberkit.jobs.phases.start import require_problem, start_clock
from weberkit.jobs.solve import solve
from weberkit.kinds import kind_of
from weberkit.model import fields
from weberkit.model.check import Problem
from weberkit.model.errors import InfeasibleError, InputError, NoPlanError, WorkerError
from weberkit.results.result import Result
from weberkit.results.sweep import Sweep

_LOADING_SECONDS, _LOADING_COUNTS = 1.5, 2  # the first so many counts load compiled code, for at most so long
_OVERRUN_SHARE, _OVERRUN_SECONDS = 0.3, 1.5  # of the limit: the counts share so much even if start-up has taken all


def sweep(
    problem: Problem,
    counts: Iterable[int],
    *,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
    **options: Any,
) -> dict[int, Result | None]:
    """Solve with the problem's first n facilities, for each n in ``counts``.

    A count that is infeasible maps to None. So does one for which no plan was found, and none ruled out; the answer's
    attribute ``undecided`` has those, and ``reasons`` says why each has no plan.
    If no count has a plan, the largest one's error is raised.

    The counts share ``time_limit``; ``options`` go to
    :func:`solve`. Ctrl-C returns those done so far; so does the ``result`` of a :class:`WorkerError`.
    """
    require_problem(problem)
    control = start_clock(time_limit, 0, -1, progress)
    kind = kind_of(problem)
    if not isinstance(counts, Iterable):
        raise InputError(f"counts must be a list or a range, not {type(counts).__name__}")
    wanted = sorted({fields.whole("facilities", count) for count in counts})
    for count in wanted[-1:]:  # refuse a count that cannot be before any is solved
        kind.with_facilities(problem, count)
    results, alone = Sweep(), None
    with control.running(catch_interrupt=True):
        if fields.switch("baseline", options.pop("baseline", True)) and wanted:
            largest = kind.with_facilities(problem, wanted[-1])
            alone = baseline_for(largest, Schedule(SOLVE, control), solve, options.get("seed", 0))
        for done, count in enumerate(wanted):
            if control.interrupted and any(results.values()):
                break
            report = partial(_report, control, done, len(wanted))
            report(Progress("counts"))
            own = options | {"progress": report, "baseline": False}
            if count < wanted[-1]:
                own["advice"] = False  # the larger counts will tell how many are enough
            try:
                if count < (least := kind.least_count(problem)):
                    reason = f"the count includes them, so it must be at least {least}"
                    raise InfeasibleError(f"an existing site would close: {reason}")
                result = _solve_count(kind.with_facilities(problem, count), control, wanted, done, **own)
            except (InfeasibleError, NoPlanError) as error:
                if count == wanted[-1] and not any(results.values()):
                    raise
                results[count], results.reasons[count] = None, str(error)
                results.undecided |= {count} if isinstance(error, NoPlanError) else set()
            except WorkerError as error:
                results |= {count: error.result} if isinstance(error.result, Result) else {}
                kept = f"; the sweep keeps {sum(map(bool, results.values()))} count(s)"
                raise WorkerError(
                    f"with {count} facilities: {error}{kept}", results if any(results.values()) else None
                ) from None
            except KeyboardInterrupt:
                if not (control.interrupted and any(results.values())):
                    raise
            else:
                results[count] = replace(result, baseline=alone)
                report(Progress("counts", objective=result.objective, bound=result.bound, solution=result.solution))
    results.unreached = [count for count in wanted if count not in results]
    _hand_down_bounds(problem, results)
    _hand_down_infeasibility(results)
    return results


def _solve_count(problem: Problem, control: Control, wanted: list[int], done: int, **options: Any) -> Result:
    """With its share of the time that is left, which is larger for more facilities.

    The first counts load the solvers, which can take all of a short share. Such a count gets a second try.
    """
    if control.time_limit is None:
        return solve(problem, **options)
    share = (wanted[done] + wanted[-1]) / sum(count + wanted[-1] for count in wanted[done:])
    least = min(_OVERRUN_SHARE * control.time_limit, _OVERRUN_SECONDS) / len(wanted)

    def attempt() -> tuple[Result, bool]:
        limit = max(least, share * control.remaining)
        with control.with_at_least(limit).running():
            result = solve(problem, time_limit=limit, **options)
        return result, limit < result.seconds < _LOADING_SECONDS

    result, was_loading = attempt()
    if not (was_loading and done < _LOADING_COUNTS) or result.status == "optimal" or control.interrupted:
        return result
    try:
        again, _ = attempt()
    except NoPlanError:  # the first try has shown that there is one
        return result
    better, other = sorted([again, result], key=lambda one: one.objective)
    better = replace(better, interrupted=again.interrupted)
    return with_bound(better, max(better.bound or 0.0, other.bound or 0.0)) if better.bound is not None else better


def _hand_down_bounds(problem: Problem, results: Sweep) -> None:
    """Raise each count's bound to what those of larger counts prove.

    Any plan can be filled up with idle facilities, at no more than their fixed costs. So it costs at least the larger
    count's bound, less those.
    """
    proven = {count: result.bound for count, result in results.items() if result and result.bound is not None}
    idle = kind_of(problem).idle_cost
    for count in proven:
        inherited = max(bound - idle(problem, count, more) for more, bound in proven.items() if more >= count)
        if inherited > proven[count]:
            results[count] = with_bound(results[count], inherited)


def _hand_down_infeasibility(results: Sweep) -> None:
    """A count is infeasible if a larger one is, and a still larger one has a plan. That shows room for idle ones."""
    largest_solved = max((count for count, result in results.items() if result), default=0)
    infeasible = [count for count in results.reasons if count not in results.undecided and count < largest_solved]
    for count in [count for count in results.undecided if count < max(infeasible, default=0)]:
        results.undecided -= {count}
        results.reasons[count] = f"even {max(infeasible):,} facilities are too few"


def _report(control: Control, done: int, total: int, progress: Progress) -> None:
    """One count's progress, as that of the sweep."""
    control.report(
        progress if progress.stage == "compiling" else replace(progress, stage="counts", done=done, total=total)
    )
