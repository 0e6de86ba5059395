"""Signs in a sample that its interval should not be relied on. Their absence shows nothing."""

from statistics import NormalDist

import numpy as np

from weberkit.stats.hypothesis_tests import Verdict
from weberkit.stats.sample import Floats

DEPENDENT = 0.01  # a runs test with a lower p-value makes any interval doubtful

# A value this many times the range of all the others away from them looks like a failed run's stand-in.
_STRAY = 30

# A normal distribution has no end. A best value that stands out this much further than its would is no sign of one.
_STANDING_OUT = 1.15
_FEWEST_TO_STAND_OUT = 10

# What makes an interval from a formula doubtful. Distances are the median's from the best value, as shares of that.
ENOUGH = 15  # minima
REPEATS = 3  # runs that must reach the best value, unless the sample is NARROW
NARROW = 0.005
OFTEN = 0.2  # the share of runs that must reach it in a sample that is WIDE
WIDE = 0.03


def doubts_about_order(runs_test: Verdict, level: float = DEPENDENT) -> list[str]:
    """Return a doubt if the runs test rejects the values' independence at this level."""
    is_dependent = runs_test.p_value is not None and runs_test.p_value < level
    return [f"the values do not look independent: the runs test {runs_test}"] if is_dependent else []


def _is_stray(ordered: Floats) -> bool:
    """Return whether the first value is far from all the others, which differ enough to tell."""
    others = ordered[1:]
    return len(np.unique(others)) > 2 and others[0] - ordered[0] > _STRAY * (others[-1] - others[0])


def _stands_out(ordered: Floats) -> bool:
    size = len(ordered)
    if size < _FEWEST_TO_STAND_OUT or ordered[0] == ordered[1]:
        return False
    excess = (ordered - ordered[0]) / (ordered[-1] - ordered[0])
    usual = NormalDist().inv_cdf((size - 0.375) / (size + 0.25))  # Blom: the expected extreme, in deviations
    return bool(excess.mean() > _STANDING_OUT * usual * excess.std(ddof=1))


def doubts_about_values(ordered: Floats, *, is_borrowed: bool) -> list[str]:
    """Return the doubts that sorted values raise about a calibrated interval.

    Their shape matters only if the calibration is borrowed, and so not that of this very heuristic.
    """
    doubts = []
    if ordered[0] == ordered[-1] == 0:
        doubts.append("every value is 0, which gives no scale; the width assumes whole numbers")
    if _is_stray(-ordered[::-1]):
        doubts.append("the worst value is so far from all others that it may stand for a failed run")
    if _is_stray(ordered):
        doubts.append("the best run stands far out from the others; it may be a failed run's stand-in")
    elif is_borrowed and _stands_out(ordered):
        doubts.append("the best run stands far out from the others, which show no sign of an end below them")
    return doubts


def doubts_about_formula(runs: Floats, minima: int, flaw_of_fit: str | None) -> list[str]:
    """Return the doubts about an interval from a formula on so many ``minima`` of these runs, to be minimised."""
    doubts = [f"only {minima} values; at least {ENOUGH} are needed to judge a heuristic"] if minima < ENOUGH else []
    best = runs.min()
    hits, spread = int((runs == best).sum()), float(np.median(runs) - best)
    typical = f"the median run is {spread / abs(best):.1%} from it" if best else "the median run is far from it"
    if hits < REPEATS and spread > NARROW * abs(best):
        doubts.append(f"the best value was reached {'once' if hits == 1 else 'twice'}, and {typical}")
    elif hits < OFTEN * len(runs) and spread > WIDE * abs(best):
        doubts.append(f"few runs reach the best value, and {typical}")
    return [*doubts, flaw_of_fit] if flaw_of_fit else doubts


def doubts_about_name(calibrated: str, name: str) -> list[str]:
    """Return a doubt if a calibration is that of another heuristic. A name that is unknown is empty."""
    is_other = calibrated and name and calibrated.casefold() != name.casefold()
    return [f"the calibration is that of {calibrated!r}, not of {name!r}"] if is_other else []
