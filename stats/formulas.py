"""How far below the best value each interval that has a formula reaches.

Each function takes sorted minima with at least two distinct values, and returns the width with its
nominal confidence level.
"""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from weberkit.stats.sample import Floats
from weberkit.stats.weibull import WeibullFit


def golden_alt(y: Floats, level: float, fit: WeibullFit) -> tuple[float, float]:
    """Golden and Alt's interval, equation (9) of Akyüz, Öncan and Altınel. It sets its own level."""
    return fit.scale, -math.expm1(-len(y))


def los_lardinois(y: Floats, level: float, fit: WeibullFit) -> tuple[float, float]:
    """Los and Lardinois' interval, equation (10) of the same paper, solved for the level."""
    return fit.scale * (-math.log1p(-level) / len(y)) ** (1 / fit.shape), level


def jackknife(y: Floats, level: float) -> tuple[float, float]:
    """The second-order jackknife estimate 3 y1 - 3 y2 + y3, less a multiple of its bootstrap error."""
    resampled = np.random.default_rng(0).integers(len(y), size=(1000, len(y)) if len(y) < 5000 else (200, len(y)))
    lowest = y[np.sort(np.partition(resampled, 2, axis=1)[:, :3], axis=1)] - y[0]
    weights = np.array([3.0, -3.0, 1.0])
    error = float((lowest @ weights).std())
    return max(0.0, -float((y[:3] - y[0]) @ weights)) + NormalDist().inv_cdf(0.5 + level / 2) * error, level


def _gap_factor(k: int, level: float, shape: float) -> float:
    """Return the multiple of ``y[k - 1] - y[0]`` that reaches the end of a Weibull tail with the chance ``level``."""
    return 1 / ((1 - (1 - level) ** (1 / (k - 1))) ** (-1 / shape) - 1)


def order_statistic(y: Floats, level: float) -> tuple[float, float]:
    """A multiple of the gap from the first to the fifth value. It is exact in the limit for a tail of shape 2."""
    k = min(5, len(y))
    return _gap_factor(k, level, 2.0) * float(y[k - 1] - y[0]), level


def spacing(y: Floats, level: float) -> tuple[float, float]:
    """The wider of the order-statistic interval and its like at the median, or at the first value past the ties."""
    k = max(2, len(y) // 2, int(np.searchsorted(y, y[0], side="right")) + 1)
    return max(_gap_factor(k, level, 2.0) * float(y[k - 1] - y[0]), order_statistic(y, level)[0]), level


FROM_FIT: dict[str, Callable[[Floats, float, WeibullFit], tuple[float, float]]] = {
    "golden-alt": golden_alt,
    "los-lardinois": los_lardinois,
}
FROM_ORDER: dict[str, Callable[[Floats, float], tuple[float, float]]] = {
    "spacing": spacing,
    "order-statistic": order_statistic,
    "jackknife": jackknife,
}
