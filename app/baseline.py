"""The existing sites alone, against which a plan's saving is measured."""

from collections.abc import Callable
from dataclasses import replace

from weberkit.engine.control import Control, silent
from weberkit.exact.cover.solver import advising
from weberkit.kinds import kind_of
from weberkit.measures import Baseline
from weberkit.model.check import Problem
from weberkit.model.errors import InfeasibleError, NoPlanError
from weberkit.result import Result

_SHARE = 0.1  # of the time limit
_RUNS = 2  # nothing moves, so they differ only under a single source
_GAP = 1e-4


def baseline_for(problem: Problem, control: Control, solve: Callable[..., Result], seed: int) -> Baseline | None:
    """None unless there are existing sites and new ones. Where they cannot keep the service distance, it is dropped.

    ``solve`` is handed in, since that calls this.
    """
    attempts, reason = kind_of(problem).existing_alone(problem), ""
    if not attempts:
        return None
    sites = len(attempts[0].capacity)
    for alone in attempts:
        limit = None if control.time_limit is None else _SHARE * control.time_limit
        try:
            with advising(False):
                found = solve(alone, runs=_RUNS, gap=_GAP, time_limit=limit, seed=seed, workers=1, progress=silent)
        except (InfeasibleError, NoPlanError) as error:
            verb = "cannot" if isinstance(error, InfeasibleError) else "could not be made to"
            reason = f"{verb} serve the demand: {error}"
        else:
            service = found.service and replace(found.service, average_by_facility=(), longest_by_facility=())
            return Baseline(sites, found.objective, found.bound, service, keeps_distance=alone is attempts[0])
    return Baseline(sites, reason=reason)
