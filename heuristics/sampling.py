"""When there have been enough independent runs."""

from dataclasses import dataclass

import numpy as np

from weberkit.engine.runtime.control import Control
from weberkit.heuristics.multistart import Heuristic, Runs, multi_start
from weberkit.model.check import Problem
from weberkit.model.tolerances import TIE


@dataclass(frozen=True)
class SamplingParams:
    agreement: float = 0.3  # with this share of the runs on the best value, more search is unlikely to beat it
    first_runs: int = 10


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
    runs: Runs,
) -> None:
    """Add to ``runs`` until there are ``count``; then, if they disagree, more until there are ``most``.

    If there may be more, runs that add little are made only in the ``spare`` time: those past ``count``, and those past
    a first few that agree.
    """
    first = min(count, _PARAMS.first_runs) if most > count and spare is not control else count
    for start, end in ((0, first), (first, count), (count, most)):
        done = len(runs.values)
        is_cut_short = done < start or runs.failure or (runs.elite and control.stopped)
        if done >= end or is_cut_short or (start == count and settled(runs)):
            continue
        within = spare if start == count or (start == first and settled(runs)) else control
        multi_start(problem, heuristic, range(done, end), seed=seed, workers=workers, control=within, earlier=runs)
