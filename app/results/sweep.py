"""The results of a sweep, and its marks: the counts that are too small, and the cheapest."""

from collections.abc import Mapping
from typing import Any, TypeVar

from weberkit.kinds import kind_of
from weberkit.model import Problem
from weberkit.model.tolerances import TIE
from weberkit.results.data import ResultData

R = TypeVar("R", bound=ResultData)
Results = Mapping[int, ResultData | None]  # a Sweep, or a plain dict without its attributes
TOO_SMALL = "too small"


class Sweep(dict[int, Any]):
    """A result for each count, or None. A count without one is infeasible, unless it is among the ``undecided``.

    ``reasons`` says for each such count why it has no plan. ``unreached`` has those that Ctrl-C left out.
    """

    def __init__(self, *entries: Any) -> None:
        super().__init__(*entries)
        self.undecided: set[int] = set()
        self.reasons: dict[int, str] = {}
        self.unreached: list[int] = []


def why_none(results: Mapping[int, Any], count: int) -> str:
    """Say why a count of the sweep has no result."""
    return "no plan found" if count in getattr(results, "undecided", ()) else "infeasible"


def solved_of(results: Mapping[int, R | None]) -> dict[int, R]:
    return {count: result for count, result in results.items() if result is not None}


def _pays_to_open(result: ResultData) -> bool:
    problem = result.solved_problem
    return bool(result.costs.get("fixed")) if problem is None else kind_of(problem).pays_to_open(problem)


def cheapest_count(results: Results) -> int | None:
    """Return the smallest count of the least cost; None if the sweep was cut short, or more is always cheaper."""
    solved = solved_of(results)
    is_cut_short = getattr(results, "unreached", ()) or any(result.interrupted for result in solved.values())
    if is_cut_short or not any(map(_pays_to_open, solved.values())):
        return None
    least = min(result.objective for result in solved.values())
    return min(count for count, result in solved.items() if result.objective <= least * (1 + TIE))


def featured_count(results: Results) -> int:
    """Return the count whose plan a page shows first: the cheapest, or else the largest with a plan."""
    return cheapest_count(results) or max(solved_of(results))


def plans_of(problem: Problem, results: Mapping[int, R | None]) -> dict[int, tuple[Problem, R]]:
    """Return the problem and the result of each count that has a plan."""
    kind = kind_of(problem)
    return {count: (kind.with_facilities(problem, count), result) for count, result in solved_of(results).items()}


def marks_of(results: Results) -> dict[int, str]:
    """Return a remark for each count, which is mostly empty.

    A count is called cheapest, and not just the cheapest found, if the other counts' bounds prove it.
    """
    solved = solved_of(results)
    marks = {count: "interrupted" if one and one.interrupted else "" for count, one in results.items()}
    for count in results.keys() - solved.keys():
        is_infeasible = why_none(results, count) == "infeasible"
        marks[count] = TOO_SMALL if is_infeasible and count < max(solved, default=0) else ""
    if (cheapest := cheapest_count(results)) is not None:
        cost = solved[cheapest].objective * (1 - TIE)
        is_proven = all((result.bound or 0.0) >= cost for count, result in solved.items() if count != cheapest)
        is_complete = all(why_none(results, count) == "infeasible" for count in results.keys() - solved.keys())
        marks[cheapest] = "cheapest" if is_proven and is_complete else "cheapest found"
    return marks
