"""Other people's heuristics, each calibrated on 19 of its own instances and judged on the rest."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import corpus
import numpy as np
from calibrate import held_out, runs_and_miss
from common import Tables, table
from corpus.sample import Sample
from joblib import Parallel, delayed

from weberkit.stats.borrowed import Borrowed
from weberkit.stats.calibration import calibrate, width_from
from weberkit.stats.conformal import CalibratedWidth, count_needed

LEVEL = 0.95
SOLVED, JUDGED = count_needed(LEVEL), 10  # instances in each split
SPLITS = 400


class _Judged(NamedTuple):
    holds: bool
    width: float  # as a share of the best value
    is_doubted: bool


def _judged(reach: CalibratedWidth, runs: np.ndarray, miss: float) -> _Judged:
    return _Judged(reach.width >= miss, reach.width / (abs(runs.min()) or np.nan), bool(reach.doubts))


def _by_own(solved: Sequence[Sample], new: Iterable[Sample]) -> list[_Judged]:
    calibration = calibrate(*zip(*(sample.minimised() for sample in solved), strict=True), best_known=True)
    return [_judged(width_from(calibration, runs, LEVEL), runs, miss) for runs, miss in map(runs_and_miss, new)]


def _holds(group: Sequence[_Judged]) -> str:
    return f"{np.mean([one.holds for one in group]):.1%}" if group else "-"


def _width(group: Sequence[_Judged]) -> str:
    median = np.nanmedian([one.width for one in group])
    return f"{median:.2%}" if median < 1 else f"{median:,.0%}"


def _at_random(samples: list[Sample], others: Borrowed) -> list[str]:
    rng, own = np.random.default_rng(0), []
    for _ in range(SPLITS):
        shuffled = [samples[n] for n in rng.permutation(len(samples))]
        own += _by_own(shuffled[:SOLVED], shuffled[SOLVED : SOLVED + JUDGED])
    lent = [
        _judged(others.calibrated_width(np.sort(runs), LEVEL), runs, miss) for runs, miss in map(runs_and_miss, samples)
    ]
    doubted = f"{np.mean([one.is_doubted for one in own]):.0%}"
    return [samples[0].heuristic, str(len(samples)), _holds(own), _width(own), doubted, _holds(lent), _width(lent)]


def _small_to_large(heuristics: Iterable[list[Sample]]) -> Iterator[list[str]]:
    """The optimum's size stands for the instance's."""
    everything = []
    for samples in heuristics:
        ordered = sorted(samples, key=lambda sample: abs(sample.optimum))
        judged = _by_own(ordered[:SOLVED], ordered[SOLVED:])
        everything += judged
        yield [samples[0].heuristic, *_transfer(judged)]
    yield ["**all**", *_transfer(everything)]


def _transfer(judged: Sequence[_Judged]) -> list[str]:
    doubted = [one for one in judged if one.is_doubted]
    others = [one for one in judged if not one.is_doubted]
    return [f"{len(judged):,}", _holds(judged), f"{len(doubted):,}", _holds(doubted), _holds(others)]


def run() -> Tables:
    samples = corpus.load()
    names = sorted({sample.heuristic for sample in samples})
    heuristics = [[sample for sample in samples if sample.heuristic == name] for name in names]
    heuristics = [own for own in heuristics if len(own) >= SOLVED + JUDGED]
    others = held_out(samples)
    return {
        "own": table(
            "heuristic | instances | own: holds | median width | doubted | borrowed: holds | median width",
            Parallel(-1)(delayed(_at_random)(own, others[own[0].source]) for own in heuristics),
        ),
        "small-to-large": table(
            "heuristic | larger instances | holds | doubted | holds, where doubted | holds, where not",
            _small_to_large(heuristics),
        ),
    }
