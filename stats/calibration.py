"""The interval ``calibrated``: as wide as it had to be on many heuristics whose optima are known.

No formula can see an optimum that a heuristic never comes near, so the width is measured, by split conformal
prediction. Each sample of a corpus gets a score: how far its best value is from the optimum, in units of its own
spread. A new sample's width is its spread times a high quantile of those scores.

Samples with a few coarse values, as counts and greedy rules give, miss far more often than their spread and their
ties suggest. They are calibrated apart, and their unit is the step between values.

This assumes that the new heuristic and problem are no harder to judge than the corpus. Everything here minimises.
"""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import NormalDist

import numpy as np

from weberkit.stats.sample import TIE, Floats, merge_ties

FILE = Path(__file__).with_name("calibration.json")

SIZES = (5, 7, 10, 15, 20, 30, 50)  # of the samples that are calibrated; others lie between, or count as the last
LEVELS = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 0.99)
HIT_CLASSES = (1, 2, 3, 5, 10)  # the fewest runs on the best value, in each class of the chance of a miss

# Samples of one heuristic are alike, so the corpus holds less than its count suggests, and a new heuristic can be
# harder than all in it. The risk that is allowed on the corpus is therefore this share of the nominal one.
RISK_ALLOWED = 2 / 3

# Where most runs agree, the spread says nothing of a better value that they all missed. The width is then at least
# this share of the best value: enough for the published runs that are stuck in that way.
AGREEMENT_FLOOR = 0.0025

# A sample is coarse if at most this share of its values are distinct, and they are this share of the best one apart.
_FEW_VALUES, _COARSE_STEP = 0.4, 0.002

# A value this many times the range of all the others away from them looks like a failed run's stand-in.
_STRAY = 30

# A normal distribution has no end. A best value that stands out this much further than its would is no sign of one.
_STANDING_OUT = 1.15
_FEWEST_TO_STAND_OUT = 10


@dataclass(frozen=True)
class Evidence:
    """What the width is made from. It depends on where 0 is only if most runs agree, or few values differ."""

    size: int
    hits: float  # runs on the best value; of a longer sample, those in ``SIZES[-1]`` runs
    coarse: bool
    unit: float  # the step between coarse values; else the mean distance from the best, over the root of the hits
    floor: float  # the least width, at any level


def evidence_of(ordered: Floats) -> Evidence:
    """For sorted values whose ties have been merged."""
    size, best, distinct = len(ordered), float(ordered[0]), np.unique(ordered)
    counted, on_best = min(size, SIZES[-1]), int((ordered == best).sum())
    hits = max(1.0, on_best * counted / size)
    # Where values come in steps, a better one is a whole step away. One whole number alone is taken for a count.
    step = float(np.diff(distinct).min()) if len(distinct) > 1 else float(best.is_integer())
    coarse = len(distinct) <= _FEW_VALUES * counted and step >= _COARSE_STEP * abs(best)
    agreed = AGREEMENT_FLOOR * abs(best) if 2 * on_best > size else 0.0
    return Evidence(
        size=size,
        hits=hits,
        coarse=coarse,
        unit=step if coarse else float((ordered - best).mean()) / math.sqrt(hits),
        floor=max(step, agreed, 2 * math.ulp(best)),
    )


def at_level(factors: Sequence[float], level: float) -> float:
    """From one factor for each of the ``LEVELS``, interpolated in the logarithm of the risk.

    Past the last level it grows in inverse proportion to the risk, as the corpus's own tail roughly does.
    """
    surprises = -np.log1p(-np.array([0.0, *LEVELS]))
    factor = float(np.interp(-math.log1p(-level), surprises, [0.0, *factors]))
    return factor * max(1.0, (1 - LEVELS[-1]) / (1 - level))


@dataclass(frozen=True)
class Calibration:
    factors: Sequence[Sequence[float]]  # [SIZES][LEVELS]: the width in units
    coarse_factors: Sequence[Sequence[float]]  # the same for coarse samples
    missed: Sequence[Sequence[float]]  # [SIZES][HIT_CLASSES, then coarse]: the share of samples that missed the optimum

    def width(self, evidence: Evidence, level: float) -> float:
        """Between the table's sizes the factor is interpolated in logarithms."""
        table = self.coarse_factors if evidence.coarse else self.factors
        at_size = [np.interp(math.log(evidence.size), np.log(SIZES), column) for column in np.transpose(table)]
        return max(at_level(at_size, level) * evidence.unit, evidence.floor)

    def chance_of_miss(self, evidence: Evidence) -> float:
        """How often samples of this size and class had missed the optimum."""
        column = np.transpose(self.missed)[_class_of(evidence)]
        return float(np.interp(math.log(evidence.size), np.log(SIZES), column))


def _class_of(evidence: Evidence) -> int:
    if evidence.coarse:
        return len(HIT_CLASSES)
    return int(np.searchsorted(HIT_CLASSES, evidence.hits, side="right")) - 1


@cache
def shipped() -> Calibration:
    """The calibration on the whole corpus. ``benchmarks/calibrate.py`` writes it."""
    data = json.loads(FILE.read_text(encoding="utf-8"))
    return Calibration(factors=data["factors"], coarse_factors=data["coarse_factors"], missed=data["missed"])


def _is_stray(ordered: Floats) -> bool:
    """Whether the first value is far from all the others, which differ enough to tell."""
    others = ordered[1:]
    return len(np.unique(others)) > 2 and others[0] - ordered[0] > _STRAY * (others[-1] - others[0])


def doubts_about(ordered: Floats, level: float) -> list[str]:
    """How a sample, or what is asked of it, is unlike those on which the level was met."""
    doubts, size = [], len(ordered)
    if level > LEVELS[-1]:
        doubts.append(f"the corpus is too small to show a level above {LEVELS[-1]:.0%}, so the width is extrapolated")
    if ordered[0] == ordered[-1] == 0:
        doubts.append("every value is 0, which gives no scale; the width assumes whole numbers")
    if _is_stray(-ordered[::-1]):
        doubts.append("the worst value is so far from all others that it may stand for a failed run")
    if _is_stray(ordered):
        doubts.append("the best run stands far out from the others; it may be a failed run's stand-in")
    elif size >= _FEWEST_TO_STAND_OUT and ordered[0] < ordered[1]:
        excess = (ordered - ordered[0]) / (ordered[-1] - ordered[0])
        usual = NormalDist().inv_cdf((size - 0.375) / (size + 0.25))  # Blom: the expected extreme, in deviations
        if excess.mean() > _STANDING_OUT * usual * excess.std(ddof=1):
            doubts.append("the best run stands far out from the others, which show no sign of an end below them")
    return doubts


def _outcome(values: Floats, optimum: float) -> tuple[Evidence, float]:
    """A sample's evidence, and how far its best value is from the optimum."""
    ordered = np.sort(merge_ties(values))
    miss = float(ordered[0] - optimum)
    return evidence_of(ordered), miss if miss > TIE * abs(optimum) else 0.0


def _score(evidence: Evidence, miss: float) -> float:
    """The least factor that would have covered the optimum."""
    if miss <= evidence.floor:
        return 0.0
    return miss / evidence.unit if evidence.unit > 0 else math.inf


def conformal_rank(count: int, level: float) -> int:
    """Which of so many sorted scores is the factor for a level, counted from 0."""
    return min(math.ceil((count + 1) * (1 - RISK_ALLOWED * (1 - level))), count) - 1


def _factors(outcomes: list[tuple[Evidence, float]]) -> list[float]:
    """The conformal quantile for each level. Where no factor would have done, the largest that did stands in."""
    scores = np.array([_score(evidence, miss) for evidence, miss in outcomes] or [0.0])
    scores = np.sort(np.minimum(scores, scores[np.isfinite(scores)].max()))
    return [float(scores[conformal_rank(len(scores), level)]) for level in LEVELS]


def _missed(outcomes: list[tuple[Evidence, float]]) -> list[float]:
    classes = [_class_of(evidence) for evidence, _ in outcomes]
    counts = np.bincount(classes, minlength=len(HIT_CLASSES) + 1)
    misses = np.bincount(classes, [miss > 0 for _, miss in outcomes], minlength=len(counts))
    *by_hits, coarse = ((misses + 1) / (counts + 2)).tolist()  # Laplace's rule: never 0 or 1
    return [*np.minimum.accumulate(by_hits).tolist(), coarse]  # more hits are no worse, and some classes are empty


def fit(corpus: Iterable[tuple[Floats, float]]) -> Calibration:
    """Calibrate on (values in the order drawn, optimum). Each size takes the first so many values of each sample."""
    samples = list(corpus)
    by_size = [[_outcome(values[:n], optimum) for values, optimum in samples if len(values) >= n] for n in SIZES]

    def table(coarse: bool) -> list[list[float]]:
        rows = [_factors([(one, miss) for one, miss in outcomes if one.coarse == coarse]) for outcomes in by_size]
        return np.maximum.accumulate(rows[::-1])[::-1].tolist()  # chance must not give a shorter sample less

    return Calibration(factors=table(False), coarse_factors=table(True), missed=[*map(_missed, by_size)])
