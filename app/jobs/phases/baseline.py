"""The existing sites alone, against which a plan's saving is measured."""

from collections.abc import Callable
from dataclasses import replace

from weberkit.engine.runtime.control import silent
from weberkit.jobs.phases.schedule import Schedule
from weberkit.kinds import kind_of
from weberkit.model.check import Problem, check_solution
from weberkit.model.errors import InfeasibleError, NoPlanError
from weberkit.results.data import Baseline
from weberkit.results.result import Result

_RUNS = 2  # nothing moves, so they differ only under a single source
_GAP = 1e-4
_MAY_KEEP_DISTANCE = "may be able to keep it: no such plan was found, and none ruled out"


def baseline_for(problem: Problem, schedule: Schedule, solve: Callable[..., Result], seed: int) -> Baseline | None:
    """The best plan with the existing sites alone; None unless there are both existing sites and new ones.

    If no such plan keeps the service distance, that rule is dropped. ``solve`` is handed in, since that calls this.
    """
    attempts = kind_of(problem).existing_alone(problem)
    if not attempts:
        return None
    sites = len(attempts[0].capacity)
    options = {"runs": _RUNS, "gap": _GAP, "seed": seed, "workers": 1, "progress": silent, "advice": False}
    failures: list[InfeasibleError | NoPlanError] = []
    for alone in attempts:
        try:
            found = solve(alone, time_limit=schedule.baseline_seconds, **options)
        except (InfeasibleError, NoPlanError) as error:
            failures.append(error)
            continue
        service = found.service and replace(found.service, average_by_facility=(), longest_by_facility=())
        keeps_distance = not failures or check_solution(attempts[0], found.solution).ok
        is_undecided = not keeps_distance and isinstance(failures[0], NoPlanError)
        reason = _MAY_KEEP_DISTANCE if is_undecided else ""
        return Baseline(sites, found.objective, found.bound, service, keeps_distance, reason)

    # A proof comes first, and best one that holds without the service distance too.
    proofs = [error for error in failures if isinstance(error, InfeasibleError)]
    if proofs:
        return Baseline(sites, reason=f"cannot serve the demand: {proofs[-1]}")
    return Baseline(sites, reason=f"may or may not be able to serve the demand: {failures[0]}")
