"""The runs test of independence and the Kolmogorov-Smirnov and Anderson-Darling tests of a fit."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from weberkit.stats.sample import Floats, SampleError, as_sample, merge_ties
from weberkit.stats.weibull import WeibullFit, fit_weibull

LEVEL = 0.05
_EXACT_RUNS = 1000  # longer samples use the normal approximation
_EXACT_KOLMOGOROV = 140  # for longer samples SciPy, too, leaves the matrix method
_LEAST_CHANCE = 1e-15  # a value that a fit rules out counts as this unlikely, which keeps its logarithm finite


@dataclass(frozen=True)
class Verdict:
    """The outcome of a test at the 5% level. ``passed`` is None if it does not apply; ``note`` says why."""

    statistic: float | None
    p_value: float | None
    passed: bool | None
    note: str = ""

    def __str__(self) -> str:
        if self.p_value is None:
            return f"not applicable ({self.note})"
        return f"{'passed' if self.passed else 'failed'} (p = {self.p_value:.2g}{self.note and ', ' + self.note})"


def _verdict(statistic: float, p_value: float, note: str = "") -> Verdict:
    return Verdict(statistic, p_value, p_value >= LEVEL, note)


def _orders_with(runs: int, a: int, b: int) -> int:
    """Return how many orders of ``a`` items of one kind and ``b`` of another have that many runs."""
    fewer, more = runs // 2 - 1, (runs - 1) // 2
    return math.comb(a - 1, fewer) * math.comb(b - 1, more) + math.comb(a - 1, more) * math.comb(b - 1, fewer)


def runs_test(values: ArrayLike) -> Verdict:
    """Two-sided Wald-Wolfowitz test on the values in the order drawn.

    It counts runs above and below the median. Values equal to it join the side that evens out the two.
    """
    sample = merge_ties(as_sample(values))
    median = np.median(sample)
    above = min(sample > median, sample >= median, key=lambda side: abs(2 * side.sum() - len(sample)))
    a, b = int(above.sum()), int((~above).sum())
    if min(a, b) == 0:
        return Verdict(None, None, None, "all values are equal")
    runs = 1 + int((above[1:] != above[:-1]).sum())
    if len(sample) <= _EXACT_RUNS:
        counts = [_orders_with(n, a, b) for n in range(2, a + b + 1)]
        p_value = min(1.0, 2 * min(sum(counts[: runs - 1]), sum(counts[runs - 2 :])) / sum(counts))
    else:
        # As statsmodels has it, whose import would keep a job a second past its limit.
        mean = 1 + 2 * a * b / (a + b)
        variance = (mean - 1) * (mean - 2) / (a + b - 1)
        p_value = math.erfc(abs(runs - mean) / math.sqrt(2 * variance))
    return _verdict(runs, p_value)


def _kolmogorov_smirnov(sample: Floats, fit: WeibullFit) -> float:
    fitted, steps = fit.cdf(np.sort(sample)), np.arange(len(sample) + 1) / len(sample)
    return float(max((steps[1:] - fitted).max(), (fitted - steps[:-1]).max()))


def _kolmogorov_tail(count: int, distance: float) -> float:
    """P(D >= distance), by the matrix method of Marsaglia, Tsang and Wang for short samples.

    Importing scipy.stats for it would add a third to the time of a small solve.
    """
    if count > _EXACT_KOLMOGOROV:
        from scipy.stats import kstwo

        return float(kstwo.sf(distance, count))
    k = int(count * distance) + 1
    size, h = 2 * k - 1, k - count * distance
    order = np.arange(1, size + 1)[:, None] - np.arange(size)
    matrix = (order >= 0).astype(float)
    matrix[:, 0] -= h ** order[:, 0]
    matrix[-1] -= h ** order[-1]
    matrix[-1, 0] += max(0.0, 2 * h - 1) ** size
    matrix *= np.cumprod(1 / np.maximum(np.arange(size + 1), 1))[np.maximum(order, 0)]
    below = np.linalg.matrix_power(matrix, count)[k - 1, k - 1] * (math.factorial(count) / count**count)
    return float(min(1.0, max(0.0, 1 - below)))


def ks_test(values: ArrayLike, fit: WeibullFit, *, bootstrap: int = 0, seed: int = 0) -> Verdict:
    """Kolmogorov-Smirnov test of a fit.

    The plain test is the paper's. It passes too easily, since the fit has seen the sample;
    ``bootstrap`` refits that many simulated samples for a p-value that allows for this.
    """
    return fit_tests(as_sample(values), fit, bootstrap, seed)[0]


def _anderson_darling(sample: Floats, fit: WeibullFit) -> float:
    fitted = np.clip(fit.cdf(np.sort(sample)), _LEAST_CHANCE, 1 - _LEAST_CHANCE)
    weights = 2 * np.arange(len(sample)) + 1
    return float(-len(sample) - weights @ (np.log(fitted) + np.log1p(-fitted[::-1])) / len(sample))


def _anderson_darling_tail(statistic: float) -> float:
    """P(A^2 >= statistic) in the limit, by the polynomials of Marsaglia and Marsaglia (2004).

    From five values on, their number changes it by less than 0.01.
    """
    if statistic < 2:
        series = np.polyval([0.00168691, -0.011672, 0.0347962, -0.0649821, 0.247105, 2.00012], statistic)
        return float(1 - math.exp(-1.2337141 / statistic) / math.sqrt(statistic) * series)
    series = np.polyval([-0.0003146, 0.008056, -0.082433, 0.43424, -2.30695, 1.0776], statistic)
    return -math.expm1(-math.exp(series))


def ad_test(values: ArrayLike, fit: WeibullFit, *, bootstrap: int = 0, seed: int = 0) -> Verdict:
    """Anderson-Darling test of a fit. It weighs the tails, where the optimum is, more than :func:`ks_test` does.

    Like that, the plain test passes too easily, and ``bootstrap`` allows for the fit having seen the sample.
    """
    return fit_tests(as_sample(values), fit, bootstrap, seed)[1]


def fit_tests(sample: Floats, fit: WeibullFit, bootstrap: int = 0, seed: int = 0) -> tuple[Verdict, Verdict]:
    """Return the verdicts of :func:`ks_test` and :func:`ad_test`, for which each simulated sample is refitted once."""
    if bootstrap < 0:
        raise SampleError(f"bootstrap must not be negative; got {bootstrap}")
    ks, ad = _kolmogorov_smirnov(sample, fit), _anderson_darling(sample, fit)
    if not bootstrap:
        return _verdict(ks, _kolmogorov_tail(len(sample), ks)), _verdict(ad, _anderson_darling_tail(ad))
    ks_as_far = ad_as_far = 1
    for simulated in np.random.default_rng(seed).weibull(fit.shape, (bootstrap, len(sample))):
        refit = fit_weibull(simulated, fit.estimator)
        ks_as_far += _kolmogorov_smirnov(simulated, refit) >= ks
        ad_as_far += _anderson_darling(simulated, refit) >= ad
    draws = bootstrap + 1
    return _verdict(ks, ks_as_far / draws, "bootstrap"), _verdict(ad, ad_as_far / draws, "bootstrap")
