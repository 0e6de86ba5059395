"""The calibrated interval for an answer that was searched on from the runs, and has a proven bound beside it.

Such an answer can lie far below all the runs, so their own interval says little about it. Its width is measured as
in :mod:`weberkit.stats.conformal`, on solves of hard problems: the score is how far the answer was from the optimum,
past a base, in units of the proven gap. Where the runs are much closer to the answer than the bound is, their distance
is the unit.

This assumes weberkit's own search, on a problem like those of the corpus. Everything here minimises.
"""

import json
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from weberkit.stats.calibration import BUILT_IN
from weberkit.stats.conformal import LEVELS, at_level, rank_for, with_reserve
from weberkit.stats.diagnostics import doubts_about_order
from weberkit.stats.interval import Interval
from weberkit.stats.sample import Floats

FILE = Path(__file__).with_name("answer.json")

_RUNS_REACH = 5.0  # the unit is at most this many times the mean run's distance from the answer
_BASE = 0.005  # of the answer, in every width. A gap this narrow comes from a tight bound, and may be all the plan's
_HIGHEST_LEVEL = 0.975  # that the corpus is large enough to show


def _unit(sample: Floats, answer: float, bound: float) -> float:
    return min(answer - bound, _RUNS_REACH * max(float(sample.mean()) - answer, 0.0))


def fit(corpus: Iterable[tuple[Floats, float, float, float]]) -> list[float]:
    """Return the conformal factor for each of the ``LEVELS``, from (sample, answer, bound, optimum)."""
    scores = []
    for sample, answer, bound, optimum in corpus:
        excess = answer - optimum - _BASE * abs(answer)
        scores.append(excess / _unit(sample, answer, bound) if excess > 0 else 0.0)
    scores.sort()
    return [scores[min(rank_for(len(scores), with_reserve(level)), len(scores)) - 1] for level in LEVELS]


@cache
def _shipped() -> dict[str, Any]:
    """Return the shipped factors, which ``benchmarks/calibrate.py`` writes."""
    return json.loads(FILE.read_text(encoding="utf-8"))


def answer_interval(raw: Interval, sample: Floats, answer: float, bound: float, sign: int) -> Interval:
    """Return the sample's ``raw`` interval with the ends and verdict for this answer. ``sign`` is -1 to maximise."""
    level = raw.confidence_level
    unit = _unit(sign * sample, sign * answer, sign * bound)
    width = _BASE * abs(answer) + at_level(_shipped()["factors"], level) * unit
    doubts = doubts_about_order(raw.runs_test)
    if level > _HIGHEST_LEVEL:
        doubts.append(f"too few solves were measured to show a level above {_HIGHEST_LEVEL:.1%}")
    low, high = sorted((answer, answer - sign * width))
    return replace(
        raw,
        low=low,
        high=high,
        verdict="doubtful" if doubts else "supported",
        reasons=tuple(doubts),
        basis=BUILT_IN,
        calibrated_on=_shipped()["solves"],
        tenfold_gain=None,  # the answer is no run's
    )
