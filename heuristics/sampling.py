"""When there have been enough independent runs, and how to search on from the best of them."""

from dataclasses import dataclass, replace

import numpy as np

from weberkit.engine.control import Control, Progress, silent
from weberkit.heuristics.annealing import Search
from weberkit.heuristics.multistart import Heuristic, Runs, multi_start
from weberkit.model.check import Problem
from weberkit.model.tolerances import TIE


@dataclass(frozen=True)
class SamplingParams:
    agreement: float = 0.3  # with this share of the runs on the best value, more search is unlikely to beat it
    runs_per_round: int = 4  # of refining; each is half as long as a run of the sample
    rounds_per_patience: int = 4  # refining ends after this many times its patience, even while it gains


_PARAMS = SamplingParams()


def settled(runs: Runs) -> bool:
    """Whether enough runs agree on the best value."""
    best, values = runs.elite[0].objective, runs.values
    return len(values) > 0 and float(np.mean(np.abs(values - best) <= TIE * abs(best))) >= _PARAMS.agreement


def draw_sample(
    problem: Problem, heuristic: Heuristic, count: int, most: int, *, seed: int, workers: int, control: Control
) -> Runs:
    """``count`` runs; then, if they disagree, more until there are ``most`` or time is up."""
    runs = multi_start(problem, heuristic, count, seed=seed, workers=workers, control=control)
    if most > count and runs.elite and not (runs.failure or control.stopped or settled(runs)):
        runs.absorb(multi_start(problem, heuristic, range(count, most), seed=seed, workers=workers, control=control))
    return runs


def refine(
    problem: Problem, search: Search, runs: Runs, patience: int, *, seed: int, workers: int, control: Control
) -> None:
    """Search on from the best solutions, recombining them, until ``patience`` rounds bring nothing.

    What it finds joins the elite but not the sample: these runs depend on each other.
    """
    shorter = replace(search, moves=search.moves // 2, work=search.work / 2)
    numbers = range(1, _PARAMS.runs_per_round + 1)  # not run 0, which is made even when time is up
    idle_rounds = 0
    for round_ in range(1, _PARAMS.rounds_per_patience * patience + 1):
        if idle_rounds >= patience or control.stopped or runs.failure:
            return
        elite = runs.elite
        control.report(Progress("refining", round_, objective=elite[0].objective, solution=elite[0]))
        # After a round without gain, every other one starts from the next of the elite.
        first = idle_rounds // 2 % len(elite) if idle_rounds % 2 else 0
        heir = replace(shorter, parents=elite[first:] + elite[:first])
        quiet = control.phase(progress=silent)
        found = multi_start(problem, heir, numbers, seed=(seed, round_), workers=workers, control=quiet)
        found.finished.clear()
        runs.absorb(found)
        gain = abs(runs.elite[0].objective - elite[0].objective)
        idle_rounds = 0 if gain > TIE * abs(elite[0].objective) else idle_rounds + 1
