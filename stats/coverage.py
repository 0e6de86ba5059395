"""Measuring how often intervals hold an optimum that is known."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from weberkit.stats.interval import Interval, optimum_interval
from weberkit.stats.sample import SAME, SampleError, as_sample, best_of, is_beyond, sign_for


@dataclass(frozen=True)
class Trial:
    """One interval, judged. ``outcome`` is covered, missed, undecided or withheld."""

    outcome: str
    interval: Interval
    hit: bool  # the sample reached the optimum, or the best known value
    holds_best_known: bool
    width: float | None  # this and the next: as shares of the optimum
    distance: float | None  # of the far end from the optimum


def judge(interval: Interval, best: float, optimum: float, bound: float, maximize: bool) -> Trial:
    """Judge the interval of a sample whose best value is ``best``.

    The optimum lies between the known value ``optimum`` and ``bound``. An interval that ends between
    the two is undecided.
    """
    sign, size = sign_for(maximize), abs(optimum) or 1.0
    outcome, holds, width, distance = "withheld", False, None, None
    if (end := interval.far_end(maximize)) is not None and interval.width is not None:
        holds = sign * (end - optimum) <= SAME * size
        outcome = "covered" if sign * (end - bound) <= SAME * size else "undecided" if holds else "missed"
        width, distance = interval.width / size, abs(end - optimum) / size
    hit = sign * (best - optimum) <= SAME * size
    return Trial(outcome, interval, hit, holds, width, distance)


def binomial_interval(successes: int, count: int, level: float = 0.95) -> tuple[float, float]:
    """Return Wilson's confidence interval for a share of successes."""
    z = NormalDist().inv_cdf(0.5 + level / 2)
    reach = z * math.sqrt(successes * (count - successes) / count + z * z / 4)
    middle, total = successes + z * z / 2, count + z * z
    return max(0.0, (middle - reach) / total), min(1.0, (middle + reach) / total)


def _share(flags: Iterable[bool | None]) -> float | None:
    known = [flag for flag in flags if flag is not None]
    return sum(known) / len(known) if known else None


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.median(known)) if known else None


def summarise(trials: Sequence[Trial]) -> dict[str, Any]:
    """Return shares and medians over the trials; None where there is nothing to count.

    Coverage counts the intervals that were given. Undecided ones count as not covered.
    """
    given = [trial for trial in trials if trial.outcome != "withheld"]
    covered = sum(trial.outcome == "covered" for trial in given)
    low, high = binomial_interval(covered, len(given)) if given else (None, None)
    return {
        "samples": len(trials),
        "coverage": covered / len(given) if given else None,
        "coverage_low": low,
        "coverage_high": high,
        "undecided": _share(t.outcome == "undecided" for t in given),
        "holds_best_known": _share(t.holds_best_known for t in given),
        "samples_that_missed": sum(not t.hit for t in given),
        "coverage_when_missed": _share(t.outcome == "covered" for t in given if not t.hit),
        "coverage_when_supported": _share(t.outcome == "covered" for t in given if t.interval.verdict == "supported"),
        "supported_and_wrong": _share(t.interval.verdict == "supported" and t.outcome == "missed" for t in trials),
        "width": _median(t.width for t in given),
        "distance": _median(t.distance for t in given),
        "runs_test_passed": _share(t.interval.runs_test.passed for t in trials),
        "ks_test_passed": _share(t.interval.ks_test.passed for t in trials),
        "withheld": _share(t.outcome == "withheld" for t in trials),
        "doubtful": _share(t.interval.verdict == "doubtful" for t in trials),
        "hit_optimum": _share(t.hit for t in trials),
    }


def measure_coverage(
    samples: Iterable[ArrayLike], optimum: float, *, bound: float | None = None, maximize: bool = False, **options: Any
) -> dict[str, Any]:
    """Measure how often the interval holds a known optimum, on independent samples from one heuristic.

    If ``optimum`` is only the best known value, give the proven ``bound``. ``options`` go to
    :func:`optimum_interval`.

    Examples
    --------
    >>> samples = 100 + np.random.default_rng(0).weibull(2, (20, 30))
    >>> measure_coverage(samples, 100, method="golden-alt", estimator="zanakis")["coverage"]
    1.0
    """
    trials: list[Trial] = []
    limit = optimum if bound is None else bound
    as_sample([optimum, limit])
    sign = sign_for(maximize)
    for values in map(as_sample, samples):
        best = best_of(values, maximize)
        if is_beyond(sign * values, sign * limit):
            raise SampleError(f"sample {len(trials)} has the value {best:g}, which is beyond the optimum {limit:g}")
        trials.append(judge(optimum_interval(values, maximize=maximize, **options), best, optimum, limit, maximize))
    return summarise(trials)
