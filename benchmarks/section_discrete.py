"""OR-Library's problems and the SJC instances, beside their published optima."""

from collections.abc import Callable, Iterator
from typing import Any

from common import Tables, above, solved, table
from discrete import cap, capacitated_median, capacitated_optima, orlib_optima, pmed

import weberkit as wk

_SAME = 1e-6  # the published values are rounded
_SETS: tuple[tuple[str, Callable[[str], dict[str, float]], Callable[[str], wk.WeberProblem], int], ...] = (
    ("pmed", orlib_optima, pmed, 10),
    ("cap", orlib_optima, cap, 5),
    ("cpmp", capacitated_optima, capacitated_median, 15),
)


def _holds(found: dict[str, Any], optimum: float) -> bool:
    return found["interval"] is not None and found["interval"]["low"] <= optimum * (1 + _SAME)


def _orlib() -> Iterator[list[Any]]:
    for start, optima_of, make, limit in _SETS:
        runs = [(solved(make(name), "--time-limit", limit), value) for name, value in optima_of(start).items()]
        reached = sum(found["objective"] <= value * (1 + _SAME) for found, value in runs)
        proven = sum(found["status"] == "optimal" for found, _ in runs)
        crossing = sum(found["bound"] > value * (1 + _SAME) for found, value in runs)
        intervals = f"{sum(_holds(*run) for run in runs)} of {sum(found['interval'] is not None for found, _ in runs)}"
        widest, slowest = (max(found[key] for found, _ in runs) for key in ("gap", "wall"))
        yield [
            start,
            len(runs),
            f"{limit} s",
            reached,
            proven,
            f"{widest:.3%}",
            crossing,
            intervals,
            f"{slowest:.1f} s",
        ]


def _sjc() -> Iterator[list[Any]]:
    for name, value in capacitated_optima("SJC").items():
        problem = capacitated_median(name)
        found = solved(problem, "--time-limit", 60)
        size, holds = f"{problem.shape[0]} x {problem.shape[1]}", "yes" if _holds(found, value) else "NO"
        yield [name, size, above(found["objective"], value), f"{found['gap']:.3%}", holds, f"{found['wall']:.1f} s"]


def run() -> Tables:
    counts = "optimum reached | proven to 0.01% | widest gap | bounds above it | intervals that hold it"
    return {
        "orlib": table(f"set | instances | limit | {counts} | longest wall clock", _orlib()),
        "sjc": table("instance | size | above the optimum | proven gap | the interval holds it | wall clock", _sjc()),
    }
