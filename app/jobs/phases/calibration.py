"""Which calibration the interval of a solve rests on, and whether that fits the solve."""

from typing import Any

from weberkit.heuristics.methods import PUBLISHED, name_of
from weberkit.heuristics.multistart import Heuristic
from weberkit.model.check import Problem
from weberkit.results.result import Result
from weberkit.stats.calibration import BUILT_IN, Calibration
from weberkit.stats.calibration_files import calibration_from
from weberkit.stats.diagnostics import doubts_about_name
from weberkit.stats.interval import CALIBRATED

_LARGER = 2  # a problem with more than so many times the facilities of any in a built-in calibration is unlike them


def calibration_for(problem: Problem, method: str | Heuristic, statistics: dict[str, Any]) -> Calibration | None:
    """Return the calibration that was asked for, else the built-in one; None for the borrowed one or a formula."""
    if statistics["method"] != CALIBRATED:
        return None
    asked = statistics.get("calibration")
    if asked is None and method == "search":
        asked = f"search, {problem.form}"
    elif asked is None:
        asked = next((name for name, heuristic in PUBLISHED.items() if method in (name, heuristic)), None)
    return calibration_from(asked, name_of(method))


def doubts_about_fit(calibration: Calibration | None, result: Result) -> list[str]:
    """Return doubts that the values cannot show: another heuristic, other runs, or a far larger problem."""
    if calibration is None:
        return []
    if calibration.basis != BUILT_IN:
        doubts = doubts_about_name(calibration.heuristic, result.method)
        if result.method == "search" and result.time_limit is not None:
            doubts.append("the time limit sizes the search's runs, so they may be unlike the calibration's")
        return doubts
    method = {name_of(heuristic): name for name, heuristic in PUBLISHED.items()}.get(result.method, result.method)
    doubts = doubts_about_name(calibration.heuristic.partition(",")[0], method)
    count, most = len(result.locations), max(one.facilities for one in calibration.instances)
    if count > _LARGER * most:
        doubts.append(f"the built-in calibration has problems of up to {most:,} facilities, not {count:,}")
    return doubts
