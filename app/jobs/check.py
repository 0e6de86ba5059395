"""``check``: a result against its problem, in memory or as they were written."""

import os
from pathlib import Path
from typing import Any

from weberkit.kinds import kind_named, kind_of
from weberkit.model.bounds import closes_gap, crosses, relative_gap
from weberkit.model.check import Check, Problem, check_solution
from weberkit.model.errors import InputError
from weberkit.model.solution import Solution
from weberkit.model.tolerances import CHECK
from weberkit.model.weber import AUTO
from weberkit.reading.read import read, read_again
from weberkit.results.result import Result
from weberkit.results.stored import PROBLEM_FILE, read_result_alone

# A result that does not say which gap was asked for, as none of version 0.1.0 does, may be optimal within this.
_WIDEST_UNSTATED_GAP = 0.05


def check(
    problem: Problem | str | os.PathLike[str], result: Result | Solution | str | os.PathLike[str] | None = None
) -> Check:
    """Recompute feasibility and the objective. The answer is true if there is no fault.

    Either argument may be a path. An output folder alone is checked against the problem that it holds, and a table
    is read with the options that the result has recorded.

    A result's bound cannot be proven again here. But one that crosses its solution is a fault, and so is
    the status ``optimal`` without a bound within the gap that was asked for.
    """
    if isinstance(result, str | os.PathLike):
        result = read_result_alone(result)
    if isinstance(problem, str | os.PathLike):
        problem, result = _stored(Path(problem)) if result is None else (problem_of(problem, result, {}), result)
    if not isinstance(problem, Problem):
        raise InputError(f"check takes a problem or a path first, not {type(problem).__name__}")
    if isinstance(result, Solution):
        return check_solution(problem, result)
    if not isinstance(result, Result):
        raise InputError(f"check takes a result, a solution or a path second, not {type(result).__name__}")
    if result.problem != problem.kind:
        return Check(None, (f"the result is for a {result.problem} problem, not a {problem.kind} problem",))
    found = check_solution(problem, result.solution)
    objective = result.objective if found.objective is None else found.objective
    faults = [*found.faults, *_faults_of_proof(result, objective, problem.sense)]
    if result.known_plan is not None:
        known = check_solution(problem, result.known_plan)
        faults += [f"the known plan: {fault}" for fault in known.faults]
        if result.bound is not None and crosses(result.bound, result.known_plan.objective, problem.sense):
            faults.append(f"the bound {result.bound:.12g} crosses the known plan")
    if found.objective is not None:
        for part, cost in kind_of(problem).costs(problem, result.solution).items():
            if part in result.costs and not abs(result.costs[part] - cost) <= CHECK * abs(objective):
                faults.append(f"the {part} cost is given as {result.costs[part]:.12g}, but is {cost:.12g}")
    return Check(found.objective, tuple(faults))


def _stored(path: Path) -> tuple[Problem, Result]:
    """Read the problem and the result in an output folder. The path may also be that of its result file."""
    folder = path if path.is_dir() else path.parent
    if not (folder / PROBLEM_FILE).is_file() or (path != folder and path.suffix != ".json"):
        hint = ". A workbook cannot be checked: that needs a result in JSON" * (path.suffix.lower() == ".xlsx")
        raise InputError(
            f"{path} is not an output folder with its problem; give the problem's file, then the result{hint}"
        )
    return read(folder / PROBLEM_FILE), read_result_alone(path)


def problem_of(source: str | os.PathLike[str] | None, result: Any, given: dict[str, Any]) -> Problem:
    """Read a problem as it was read for this result. The ``given`` options replace the recorded ones."""
    stored = dict(result.read_options) if isinstance(result, Result) else {}
    if isinstance(result, Solution) or (isinstance(result, Result) and kind_named(result.problem).takes_count):
        stored["facilities"] = AUTO if stored.get("facilities") == AUTO else len(result.locations)
    return read_again(source, stored, given)


def _faults_of_proof(result: Result, objective: float, sense: str) -> list[str]:
    """Return the first fault of the result's bounds or of its status, if they have one."""
    if result.bound is not None and crosses(result.bound, objective, sense):
        return [f"the bound {result.bound:.12g} crosses the objective"]
    count = len(result.locations)
    if result.count_bound is not None and result.count_bound > count:
        return [f"count_bound is {result.count_bound}, but the plan has {count} facilities"]
    if result.status != "optimal":
        return []
    if result.count_bound not in (None, count):
        return [f"the status is optimal, but count_bound is {result.count_bound} for {count} facilities"]
    if result.bound is None:
        return ["the status is optimal, but there is no bound"]
    allowed = _WIDEST_UNSTATED_GAP if result.target_gap is None else result.target_gap
    if not closes_gap(objective, result.bound, allowed + CHECK):
        gap = relative_gap(objective, result.bound)
        return [f"the status is optimal, but the gap to the bound is {100 * gap:.4g}%, above {100 * allowed:.4g}%"]
    return []
