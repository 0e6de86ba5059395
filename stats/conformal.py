"""From scores on solved instances to a factor for a level: split conformal prediction.

Let a new instance be drawn like k solved ones, so that their k + 1 scores are exchangeable. The new score is then as
likely to take any rank among them. So it is at most the r-th lowest of the k with a chance of at least r / (k + 1),
whatever the score is. No level above k / (k + 1) can be had in this way.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

LEVELS = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 0.99)  # for which tables of factors are shipped

# A user's problems are not drawn like those of a shipped calibration. So it allows only this share of the nominal risk.
RISK_ALLOWED = 2 / 3

_ROUNDING = 1e-9  # 20 x 0.95 is 19, though not in binary


class CalibratedWidth(NamedTuple):
    """How far a calibrated interval reaches beyond the best run, and what that rests on."""

    width: float
    level: float
    basis: str
    calibrated_on: int  # instances; or for a borrowed one, sources
    doubts: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    measured_coverage: float | None = None


def rank_for(count: int, level: float) -> int:
    """Return the rank, from 1, of the score that is the factor for a level. It may exceed ``count``."""
    return max(1, math.ceil((count + 1) * level - _ROUNDING))


def count_needed(level: float) -> int:
    """Return the fewest scores that can guarantee the level."""
    return max(1, math.ceil(level / (1 - level) - _ROUNDING))


def with_reserve(level: float) -> float:
    """Return the higher level at which a shipped calibration is read; see ``RISK_ALLOWED``."""
    return 1 - RISK_ALLOWED * (1 - level)


def at_level(factors: Sequence[float], level: float) -> float:
    """Interpolate one factor for each of the ``LEVELS`` at this level, in the logarithm of the risk."""
    surprises = -np.log1p(-np.array([0.0, *LEVELS]))
    factor = float(np.interp(-math.log1p(-level), surprises, [0.0, *factors]))
    return factor * extrapolation_factor(LEVELS[-1], level)


def extrapolation_factor(highest: float, level: float) -> float:
    """Return what multiplies a factor past the highest measured level. The scores' tail is about 1 / risk."""
    return max(1.0, (1 - highest) / (1 - level))
