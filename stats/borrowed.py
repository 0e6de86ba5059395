"""The calibration that is borrowed from other people's heuristics, for one that has none of its own.

No formula can see an optimum that a heuristic never comes near, so the width is measured. Each sample of a corpus gets
a score: how far its best value is from the optimum, in units of its own spread. A new sample's width is its spread
times a high quantile of those scores, in which each source of samples weighs the same.

Samples with a few coarse values, as counts and greedy rules give, miss far more often than their spread suggests. They
are calibrated apart, and their unit comes from the step between values.

This guarantees nothing, as a new heuristic is not drawn like those of the corpus. So the coverage that was measured
with each source held out goes with every interval. Everything here minimises.
"""

import json
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from weberkit.stats.calibration import damped, growth
from weberkit.stats.conformal import LEVELS, CalibratedWidth, at_level
from weberkit.stats.extremes import GROUPS, spread_of
from weberkit.stats.sample import TIE, Floats, merge_ties

FILE = Path(__file__).with_name("borrowed.json")
BORROWED = "borrowed"

SIZES = (5, 7, 10, 15, 20, GROUPS)  # of the samples that are calibrated; others lie between, or follow from the last
HIT_CLASSES = (1, 2, 3, 5, 10)  # the fewest runs on the best value, in each class of the chance of a miss

# Up to ``GROUPS`` runs, the highest scores fall with about this power of the runs. A sample that is too short for a
# size gets its last score lowered so, and every source then counts at every size.
_FALL = 0.4

# Past that, a width that rests on no spread shrinks with this power of the runs.
_THINNING = 0.15

# The runs may have been ended at a moment when the spread was small by chance.
_SEQUENTIAL = 1.3

# Where most runs agree, the spread says nothing of a better value that they all missed. The width is then at least
# this share of the best value: enough for the published runs that are stuck in that way.
AGREEMENT_FLOOR = 0.0025

# A sample is coarse if at most this share of its values are distinct, and they are this share of the best one apart.
_FEW_VALUES, _COARSE_STEP = 0.4, 0.002


@dataclass(frozen=True)
class Evidence:
    """What the width is made from. It depends on where 0 is only if most runs agree, or few values differ."""

    size: int
    hits: float  # runs on the best value; of a longer sample, those in ``GROUPS`` runs
    coarse: bool
    unit: float  # from the step between coarse values; else the spread
    floor: float  # the least width, at any level


def evidence_of(ordered: Floats) -> Evidence:
    """Return what the width is made from, for sorted values whose ties have been merged."""
    size, best, distinct = len(ordered), float(ordered[0]), np.unique(ordered)
    counted, on_best = min(size, GROUPS), int((ordered == best).sum())
    thinned = (counted / size) ** _THINNING
    # Where values come in steps, a better one is a whole step away. One whole number alone is taken for a count.
    step = float(np.diff(distinct).min()) if len(distinct) > 1 else float(best.is_integer())
    coarse = len(distinct) <= _FEW_VALUES * counted and step >= _COARSE_STEP * abs(best)
    agreed = AGREEMENT_FLOOR * abs(best) * thinned if 2 * on_best > size else 0.0
    return Evidence(
        size=size,
        hits=max(1.0, on_best * counted / size),
        coarse=coarse,
        unit=damped(step, best) * thinned if coarse else spread_of(ordered) * growth(1, size),
        floor=max(step, agreed, 2 * math.ulp(best)),
    )


@dataclass(frozen=True)
class Borrowed:
    """The tables of a borrowed calibration."""

    factors: Sequence[Sequence[float]]  # [SIZES][LEVELS]: the width in units
    coarse_factors: Sequence[Sequence[float]]  # the same for coarse samples
    missed: Sequence[Sequence[float]]  # [SIZES][HIT_CLASSES, then coarse]: the share of samples that missed the optimum
    sources: int
    held_out: Sequence[float] = ()  # [LEVELS]: the mean of the sources' coverage, each judged by the others

    def width(self, evidence: Evidence, level: float) -> float:
        """Return the interval's width. Between the table's sizes the factor is interpolated in logarithms."""
        table = self.coarse_factors if evidence.coarse else self.factors
        at_size = [np.interp(math.log(evidence.size), np.log(SIZES), column) for column in np.transpose(table)]
        return max(at_level(at_size, level) * evidence.unit, evidence.floor)

    def chance_of_miss(self, evidence: Evidence) -> float:
        """Return how often samples of this size and class had missed the optimum."""
        column = np.transpose(self.missed)[_class_of(evidence)]
        return float(np.interp(math.log(evidence.size), np.log(SIZES), column))

    def calibrated_width(self, ordered: Floats, level: float, is_sequential: bool = False) -> CalibratedWidth:
        doubts = []
        if level > LEVELS[-1]:
            doubts.append(
                f"the corpus is too small to show a level above {LEVELS[-1]:.0%}, so the width is extrapolated"
            )
        is_measured = len(self.held_out) > 0 and LEVELS[0] <= level <= LEVELS[-1]
        return CalibratedWidth(
            width=self.width(evidence_of(ordered), level) * (_SEQUENTIAL if is_sequential else 1.0),
            level=level,
            basis=BORROWED,
            calibrated_on=self.sources,
            doubts=tuple(doubts),
            measured_coverage=float(np.interp(level, LEVELS, self.held_out)) if is_measured else None,
        )


def _class_of(evidence: Evidence) -> int:
    if evidence.coarse:
        return len(HIT_CLASSES)
    return int(np.searchsorted(HIT_CLASSES, evidence.hits, side="right")) - 1


@cache
def shipped() -> Borrowed:
    """Return the calibration on the whole corpus. ``benchmarks/calibrate.py`` writes it."""
    data = json.loads(FILE.read_text(encoding="utf-8"))
    return Borrowed(*(data[key] for key in ("factors", "coarse_factors", "missed", "sources", "held_out")))


class _Outcome(NamedTuple):
    evidence: Evidence
    has_missed: bool
    score: float  # the least factor that would have covered the optimum
    weight: float


def _outcome(values: Floats, optimum: float, weight: float, size: int) -> _Outcome:
    ordered = np.sort(merge_ties(values[:size]))
    evidence, miss = evidence_of(ordered), float(ordered[0] - optimum)
    has_missed = miss > TIE * abs(optimum)
    if not has_missed or miss <= evidence.floor:
        return _Outcome(evidence, has_missed, 0.0, weight)
    score = miss / evidence.unit if evidence.unit > 0 else math.inf
    return _Outcome(evidence, True, score if evidence.coarse else score * (len(ordered) / size) ** _FALL, weight)


def _factors(outcomes: list[_Outcome]) -> list[float]:
    """Return the scores' weighted quantile for each level. An infinite score counts as the largest finite one."""
    if not outcomes:
        return [0.0] * len(LEVELS)
    ranked = sorted(outcomes, key=lambda outcome: outcome.score)
    scores, weights = np.array([(outcome.score, outcome.weight) for outcome in ranked]).T
    scores = np.minimum(scores, scores[np.isfinite(scores)].max(initial=0.0))
    return scores[np.searchsorted(np.cumsum(weights) / weights.sum(), LEVELS)].tolist()


def _missed(outcomes: list[_Outcome]) -> list[float]:
    classes, weights = [_class_of(one.evidence) for one in outcomes], np.array([one.weight for one in outcomes])
    weights /= weights.mean()
    counts = np.bincount(classes, weights, minlength=len(HIT_CLASSES) + 1)
    misses = np.bincount(classes, weights * [one.has_missed for one in outcomes], minlength=len(counts))
    *by_hits, coarse = ((misses + 1) / (counts + 2)).tolist()  # Laplace's rule: never 0 or 1
    return [*np.minimum.accumulate(by_hits).tolist(), coarse]  # more hits are no worse, and some classes are empty


def fit(corpus: Iterable[tuple[str, Floats, float]]) -> Borrowed:
    """Calibrate on (source, values in the order drawn, optimum). Each size takes the first so many values."""
    samples = list(corpus)
    counts = Counter(source for source, _, _ in samples)
    by_size = [[_outcome(values, optimum, 1 / counts[source], n) for source, values, optimum in samples] for n in SIZES]

    def table(coarse: bool) -> list[list[float]]:
        rows = [_factors([one for one in outcomes if one.evidence.coarse == coarse]) for outcomes in by_size]
        return np.maximum.accumulate(rows[::-1])[::-1].tolist()  # chance must not give a shorter sample less

    return Borrowed(table(False), table(True), missed=[*map(_missed, by_size)], sources=len(counts))
