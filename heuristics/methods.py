"""The heuristics for each kind of problem. Nothing else in this layer asks which kind it has.

Run lengths are counted in moves and in work, never in seconds on this machine, so one seed gives one
result wherever the runs take place.
"""

from collections.abc import Callable
from typing import Any

from weberkit.heuristics.annealing import Search
from weberkit.heuristics.candidates.search import candidate_search
from weberkit.heuristics.multistart import Heuristic
from weberkit.heuristics.network.search import network_search
from weberkit.heuristics.refining import Recombining, Refiner
from weberkit.heuristics.rules.search import rule_search
from weberkit.heuristics.siting.search import siting_search
from weberkit.heuristics.weber.discrete_approximation import DiscreteApproximation
from weberkit.heuristics.weber.mcala import MCALA
from weberkit.heuristics.weber.refining import ByRegions
from weberkit.heuristics.weber.search import WeberSearch, weber_search
from weberkit.model.check import Problem
from weberkit.model.errors import InputError
from weberkit.model.fields import one_of
from weberkit.model.solution import Solution
from weberkit.model.weber import WeberProblem

DEFAULT_SECONDS = 20.0  # runs are sized as for this time limit where none is given
_SHORTEST_SECONDS = 0.01
_RUN_SHARE = 0.02  # of the time limit, in reference seconds: about 20 runs per core then fit the sampling time
_NANOSECONDS = 1e9


_SEARCHES: dict[str, Callable[[Any, float], Search]] = {
    "weber": weber_search,
    "candidates": candidate_search,
    "network": network_search,
    "siting": siting_search,
}
PUBLISHED: dict[str, Heuristic] = {"mcala": MCALA(), "da": DiscreteApproximation()}  # for plain Weber problems
# Within a time limit a sample grows to at most so many times its usual size. Quick runs can afford more.
_GROWTH = {"search": 8, "mcala": 1000, "da": 10}
_OWN_GROWTH = 10  # for a user's heuristic


def search_for(problem: Problem, seconds: float | None = None, first_plan: Solution | None = None) -> Search:
    """The search for this problem, with runs sized for a job of so many seconds.

    Under planners' rules, a run that finds no plan falls back on the ``first_plan``.
    """
    work = _NANOSECONDS * _RUN_SHARE * max(seconds or DEFAULT_SECONDS, _SHORTEST_SECONDS)
    if isinstance(problem, WeberProblem) and problem.form.endswith("rules"):
        return rule_search(problem, work, first_plan)
    return _SEARCHES[problem.form](problem, work)


def refiner_for(problem: Problem, search: Search, seed: int, workers: int) -> Refiner:
    """What searches on from the best of that search's runs."""
    if isinstance(problem, WeberProblem) and isinstance(search, WeberSearch) and search.by_regions:
        return ByRegions(problem, search, seed, workers)
    return Recombining(problem, search, seed, workers)


def require_method(problem: Problem, method: str | Heuristic) -> None:
    """Refuse a name that is unknown, or whose heuristic does not take this problem."""
    if not callable(method) and one_of("method", method, list(_GROWTH)) in PUBLISHED and problem.form != "weber":
        obstacle = f"cannot take {problem.special_rule}" if problem.special_rule else "is for Weber problems"
        raise InputError(f"method {method} {obstacle}; this problem takes search")


def heuristic_for(problem: Problem, method: str | Heuristic, seconds: float | None = None) -> Heuristic:
    """The heuristic of that name, or the user's own."""
    require_method(problem, method)
    return method if callable(method) else PUBLISHED.get(method) or search_for(problem, seconds)


def name_of(method: str | Callable[..., object]) -> str:
    return method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)


def most_runs(method: str | Heuristic, count: int) -> int:
    """How far a sample of ``count`` runs may grow within a time limit."""
    return count * (_GROWTH[method] if isinstance(method, str) else _OWN_GROWTH)
