"""Which heuristic to run, how long each run is, and when there have been enough.

Run lengths are counted in moves and in reference work, never in seconds on this machine, so one
seed gives one result wherever the runs take place.
"""

from dataclasses import replace

import numpy as np

from weberkit.heuristics.discrete import DiscreteApproximation
from weberkit.heuristics.mcala import MCALA
from weberkit.heuristics.multistart import Heuristic, Runs, multi_start
from weberkit.heuristics.network_search import NetworkSearch
from weberkit.heuristics.siting_search import SitingSearch
from weberkit.heuristics.weber_search import WeberSearch
from weberkit.model.check import Problem
from weberkit.model.control import Control, Progress, silent
from weberkit.model.equilibrium import most_sites
from weberkit.model.errors import InputError
from weberkit.model.fields import one_of
from weberkit.model.network import NetworkProblem
from weberkit.model.weber import WeberProblem

Search = WeberSearch | NetworkSearch | SitingSearch

METHODS = ("search", "mcala", "da")
DEFAULT_SECONDS = 20.0  # runs are sized as for this time limit where none is given
_RUN_SHARE = 0.02  # of the time limit, in reference seconds
_MOST_RUNS = {"search": 8, "mcala": 1000, "da": 10}  # within a time limit, in multiples of the usual number


def search_for(problem: Problem, seconds: float | None = None) -> Search:
    """The search for this kind of problem, sized so that about 20 runs per core fit the sampling time."""
    work = 1e9 * _RUN_SHARE * max(seconds or DEFAULT_SECONDS, 0.01)
    if isinstance(problem, WeberProblem):
        classes = problem.classes[~problem.is_fixed]
        free, kinds = len(classes), len(np.unique(classes))
        return WeberSearch(50 + 60 * free + free**2 * (1 + 8 * (kinds - 1)), work)
    if isinstance(problem, NetworkProblem):
        return NetworkSearch(150 + 15 * len(problem.points), work)
    return SitingSearch(100 + 10 * len(problem.xy) * most_sites(problem), work)


def heuristic_for(problem: Problem, method: str | Heuristic, seconds: float | None = None) -> Heuristic:
    """The heuristic of that name, or the user's own."""
    if callable(method):
        return method
    if one_of("method", method, METHODS) == "search":
        return search_for(problem, seconds)
    if not isinstance(problem, WeberProblem):
        raise InputError(f"method {method} is for Weber problems; a {problem.kind} problem takes search")
    return MCALA() if method == "mcala" else DiscreteApproximation()


def name_of(method: str | Heuristic) -> str:
    return method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)


def settled(runs: Runs) -> bool:
    """Whether so many runs agree on the best value that more search is unlikely to beat it."""
    best, values = runs.elite[0].objective, runs.values
    return len(values) > 0 and float(np.mean(np.abs(values - best) <= 1e-7 * abs(best))) >= 0.3


def draw_sample(
    problem: Problem, heuristic: Heuristic, count: int, most: int, seed: int, workers: int, control: Control
) -> Runs:
    """``count`` runs; then, if they disagree, more until there are ``most`` or time is up."""
    runs = multi_start(problem, heuristic, count, seed=seed, workers=workers, control=control)
    if most > count and not (runs.failure or control.stopped or settled(runs)):
        runs.absorb(multi_start(problem, heuristic, range(count, most), seed=seed, workers=workers, control=control))
    return runs


def most_runs(method: str | Heuristic, count: int) -> int:
    return count * (_MOST_RUNS[method] if isinstance(method, str) else 10)


def intensify(
    problem: Problem, search: Search, runs: Runs, patience: int, seed: int, workers: int, control: Control
) -> None:
    """Search on from the best solutions, recombining them, until ``patience`` rounds bring nothing.

    What it finds joins the elite but not the sample: these runs depend on each other.
    """
    stale, round_, search = 0, 0, replace(search, moves=search.moves // 2, work=search.work / 2)
    while stale < patience and round_ < 4 * patience and not (control.stopped or runs.failure):
        elite, round_ = runs.elite, round_ + 1
        control.report(Progress("refining", round_, None, elite[0].objective))
        first = stale // 2 % len(elite) if stale % 2 else 0
        heir = replace(search, parents=elite[first:] + elite[:first])
        found = multi_start(
            problem, heir, range(1, 5), seed=(seed, round_), workers=workers, control=control.phase(progress=silent)
        )
        found.finished.clear()
        runs.absorb(found)
        gain = abs(runs.elite[0].objective - elite[0].objective)
        stale = 0 if gain > 1e-7 * abs(elite[0].objective) else stale + 1
