"""The interval ``calibrated``: as wide as it had to be on many heuristics whose optima are known.

No formula can see an optimum that a heuristic never comes near, so the width is measured, by split conformal
prediction. Each sample of a corpus gets a score: how far its best value is from the optimum, in units of its own
spread. A new sample's width is its spread times a high quantile of those scores.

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

# A normal distribution has no end. A best value that stands out this much further than its would is no sign of one.
_STANDING_OUT = 1.15
_FEWEST_TO_STAND_OUT = 10


@dataclass(frozen=True)
class Evidence:
    """What the width is made from. Only the floor of a sample whose runs mostly agree depends on where 0 is."""

    size: int
    hits: float  # runs on the best value; of a longer sample, those in ``SIZES[-1]`` runs
    spread: float  # the mean distance from the best value, over the root of the hits
    floor: float  # the least width, at any level


def evidence_of(ordered: Floats) -> Evidence:
    """For sorted values whose ties have been merged."""
    size, best = len(ordered), float(ordered[0])
    on_best = int((ordered == best).sum())
    hits = max(1.0, on_best * min(1.0, SIZES[-1] / size))
    floor = 1.0 if best.is_integer() else 0.0
    if on_best < size:  # where values come in steps, as counts do, a better one is a whole step away
        floor = float(np.diff(np.unique(ordered)).min())
    if 2 * on_best > size:
        floor = max(floor, AGREEMENT_FLOOR * abs(best))
    floor = max(floor, 2 * math.ulp(best))
    return Evidence(size=size, hits=hits, spread=float((ordered - best).mean()) / math.sqrt(hits), floor=floor)


@dataclass(frozen=True)
class Calibration:
    factors: Sequence[Sequence[float]]  # [SIZES][LEVELS]: the width in spreads
    missed: Sequence[Sequence[float]]  # [SIZES][HIT_CLASSES]: the share of samples that missed the optimum

    def width(self, evidence: Evidence, level: float) -> float:
        """Between the table's entries the factor is interpolated, in logarithms of the size and of the risk.

        Past the last level it grows in inverse proportion to the risk, as the corpus's own tail roughly does.
        """
        at_size = [np.interp(math.log(evidence.size), np.log(SIZES), column) for column in np.transpose(self.factors)]
        surprises = -np.log1p(-np.array([0.0, *LEVELS]))
        factor = float(np.interp(-math.log1p(-level), surprises, [0.0, *at_size]))
        factor *= max(1.0, (1 - LEVELS[-1]) / (1 - level))
        return max(factor * evidence.spread, evidence.floor)

    def chance_of_miss(self, evidence: Evidence) -> float:
        """How often samples of this size, with so many runs on their best value, had missed the optimum."""
        column = np.transpose(self.missed)[_hit_class(evidence)]
        return float(np.interp(math.log(evidence.size), np.log(SIZES), column))


def _hit_class(evidence: Evidence) -> int:
    return int(np.searchsorted(HIT_CLASSES, evidence.hits, side="right")) - 1


@cache
def shipped() -> Calibration:
    """The calibration on the whole corpus. ``benchmarks/calibrate.py`` writes it."""
    data = json.loads(FILE.read_text(encoding="utf-8"))
    return Calibration(factors=data["factors"], missed=data["missed"])


def doubts_about(ordered: Floats, level: float) -> list[str]:
    """How a sample, or what is asked of it, is unlike those on which the level was met."""
    doubts, size = [], len(ordered)
    if level > LEVELS[-1]:
        doubts.append(f"the corpus is too small to show a level above {LEVELS[-1]:.0%}, so the width is extrapolated")
    if ordered[0] == ordered[-1] == 0:
        doubts.append("every value is 0, which gives no scale; the width assumes whole numbers")
    if size >= _FEWEST_TO_STAND_OUT and ordered[0] < ordered[1]:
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
    return miss / evidence.spread if evidence.spread > 0 else math.inf


def _factors(scores: Floats) -> list[float]:
    """The conformal quantile for each level. Where no factor would have done, the largest that did stands in."""
    scores = np.sort(np.minimum(scores, scores[np.isfinite(scores)].max()))
    ranks = (math.ceil((len(scores) + 1) * (1 - RISK_ALLOWED * (1 - level))) for level in LEVELS)
    return [float(scores[min(rank, len(scores)) - 1]) for rank in ranks]


def fit(corpus: Iterable[tuple[Floats, float]]) -> Calibration:
    """Calibrate on (values in the order drawn, optimum). Each size takes the first so many values of each sample."""
    samples, factors, missed = list(corpus), [], []
    for size in SIZES:
        outcomes = [_outcome(values[:size], optimum) for values, optimum in samples if len(values) >= size]
        factors.append(_factors(np.array([_score(evidence, miss) for evidence, miss in outcomes])))
        classes = [_hit_class(evidence) for evidence, _ in outcomes]
        counts = np.bincount(classes, minlength=len(HIT_CLASSES))
        misses = np.bincount(classes, [miss > 0 for _, miss in outcomes], minlength=len(HIT_CLASSES))
        shares = (misses + 1) / (counts + 2)  # Laplace's rule: never 0 or 1
        missed.append(np.minimum.accumulate(shares).tolist())  # more hits are no worse, and some classes are empty
    # A shorter sample knows less, so chance must not give it the smaller factor.
    rising = np.maximum.accumulate(np.array(factors)[::-1])[::-1]
    return Calibration(factors=rising.tolist(), missed=missed)
