"""When there have been enough independent runs."""

from dataclasses import dataclass

import numpy as np

from weberkit.engine.control import Control
from weberkit.heuristics.multistart import Heuristic, Runs, multi_start
from weberkit.model.check import Problem
from weberkit.model.tolerances import TIE


@dataclass(frozen=True)
class SamplingParams:
    agreement: float = 0.3  # with this share of the runs on the best value, more search is unlikely to beat it


_PARAMS = SamplingParams()


def settled(runs: Runs) -> bool:
    """Whether enough runs agree on the best value."""
    best, values = runs.elite[0].objective, runs.values
    return len(values) > 0 and float(np.mean(np.abs(values - best) <= TIE * abs(best))) >= _PARAMS.agreement


def draw_sample(
    problem: Problem,
    heuristic: Heuristic,
    count: int,
    most: int,
    *,
    seed: int,
    workers: int,
    control: Control,
    spare: Control,
) -> Runs:
    """``count`` runs; then, if they disagree, more until there are ``most`` or the ``spare`` time is up."""
    runs = multi_start(problem, heuristic, count, seed=seed, workers=workers, control=control)
    if most > count and runs.elite and not (runs.failure or spare.stopped or settled(runs)):
        runs.absorb(multi_start(problem, heuristic, range(count, most), seed=seed, workers=workers, control=spare))
    return runs
