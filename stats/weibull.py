"""Estimators for the three-parameter Weibull distribution.

Equation numbers are those of Akyüz, Öncan and Altınel. Every estimator sees the sample sorted and
scaled to run from 0 to 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from weberkit.stats.sample import Floats, SampleError, as_sample, choice, merge_ties, sign_for

_NEAREST, _FURTHEST = 1e-9, 100.0  # the location's distance below the minimum, in ranges of the sample
_AT_MINIMUM_BELOW, _GUMBEL_ABOVE = 10 * _NEAREST, 0.5 * _FURTHEST  # a fit past these has run to its limit
_FLATTEST, _STEEPEST = 0.02, 2000  # shapes
_AT_MINIMUM = "the fit has no interior optimum: its location runs up to the best value"
_GUMBEL = "the fit runs off towards a Gumbel distribution, which has no end"

Estimate = tuple[float, float, float, str | None]  # location, scale, shape, flaw


@dataclass(frozen=True)
class WeibullFit:
    """A fitted distribution of minima, or its mirror image if ``maximize``.

    ``location`` estimates the optimum. ``flaw`` says what is wrong with a degenerate fit, whose
    numbers are then finite stand-ins and no estimate.
    """

    location: float
    scale: float
    shape: float
    estimator: str
    flaw: str | None = None
    maximize: bool = False

    def cdf(self, values: ArrayLike) -> Floats:
        """Return the chance of a value no greater than each of these."""
        distance = (np.asarray(values, float) - self.location) * sign_for(self.maximize)
        with np.errstate(over="ignore"):
            beyond = np.exp(-((np.maximum(distance, 0) / self.scale) ** self.shape))
        return beyond if self.maximize else 1 - beyond


def _zanakis(z: Floats) -> Estimate:
    """Zanakis' closed-form estimates from order statistics: equations (12) to (14)."""
    flaw, second = None, z[z > 0][0]
    if z[1] == 0:
        flaw = "the two best values tie, so Zanakis' location would be the best value; the next value was used"
    if second < 0.5:
        location = -max(second**2 / (1 - 2 * second), _NEAREST)
    else:
        location = -second
        flaw = "Zanakis' location is undefined: the second value lies in the upper half of the range"

    def above(share: float) -> float:
        return z[math.ceil(share * len(z)) - 1] - location

    ratio = above(0.97366) / above(0.16731)
    if ratio <= 1:
        return location, above(0.63), 1.0, "Zanakis' shape is undefined: most values tie"
    return location, above(0.63), 2.989 / math.log(ratio), flaw


def _plotting_positions(count: int) -> Floats:
    return (np.arange(1, count + 1) - 0.3) / (count + 0.4)  # median ranks


def _flaw_at_limit(location: float) -> str | None:
    return _AT_MINIMUM if -location < _AT_MINIMUM_BELOW else _GUMBEL if -location > _GUMBEL_ABOVE else None


def _least_squares(z: Floats) -> Estimate:
    """Golden's search for the location that makes equation (11) straightest, then its regression line."""
    from scipy.optimize import minimize_scalar
    from statsmodels.regression.linear_model import OLS

    y = np.log(-np.log1p(-_plotting_positions(len(z))))

    def crookedness(log_gap: float) -> float:
        return -np.corrcoef(np.log(z + math.exp(log_gap)), y)[0, 1]

    grid = np.linspace(math.log(_NEAREST), math.log(_FURTHEST), 40)
    best = int(np.argmin([crookedness(point) for point in grid]))
    bracket = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    gap = math.exp(minimize_scalar(crookedness, bounds=bracket, method="bounded", options={"xatol": 1e-9}).x)
    intercept, shape = OLS(y, np.column_stack([np.ones(len(z)), np.log(z + gap)])).fit().params
    return -gap, math.exp(-intercept / shape), shape, _flaw_at_limit(-gap)


def _nonlinear_least_squares(z: Floats) -> Estimate:
    """Least squares on the distribution function itself (Wilson, King and Wilson)."""
    from scipy.optimize import least_squares

    positions = _plotting_positions(len(z))

    def residuals(logs: Floats) -> Floats:
        gap, scale, shape = np.exp(logs)
        return -np.expm1(-np.exp(np.minimum(shape * np.log((z + gap) / scale), 50))) - positions

    low, high = np.log([_NEAREST, _NEAREST, _FLATTEST]), np.log([_FURTHEST, 2 * _FURTHEST, _STEEPEST])
    start = np.clip(np.log([0.1, z.mean() + 0.1, 1.5]), low, high)
    gap, scale, shape = np.exp(least_squares(residuals, start, bounds=(low, high), xtol=1e-12, ftol=1e-12).x)
    return -gap, scale, shape, _flaw_at_limit(-gap)


def _maximum_likelihood(z: Floats) -> Estimate:
    """Nelder-Mead on equation (15) from Zanakis' estimates; the best scale has a closed form.

    The likelihood is unbounded where the location meets the minimum with a shape below 1, so the
    estimate is a local maximum. If the search ends in that corner, a second start looks for one.
    """
    from scipy.optimize import minimize

    limits = [(math.log(_NEAREST), math.log(_FURTHEST)), (math.log(_FLATTEST), math.log(_STEEPEST))]

    def log_scale(logs: Floats, shape: float) -> float:
        return logs[-1] + math.log(np.exp(shape * (logs - logs[-1])).mean()) / shape

    def deviance(point: Floats) -> float:
        logs, shape = np.log(z + math.exp(point[0])), math.exp(point[1])
        return shape * log_scale(logs, shape) - point[1] - (shape - 1) * logs.mean()

    location, _, shape, _ = _zanakis(z)
    for start in ([-location, shape], [0.3, 2.5]):
        point = np.clip(np.log(start), *np.transpose(limits) + np.array([[0.3], [-0.3]]))
        options = {"xatol": 1e-7, "fatol": 1e-13, "initial_simplex": point + np.array([[0, 0], [0.25, 0], [0, 0.1]])}
        gap, shape = np.exp(minimize(deviance, point, method="Nelder-Mead", bounds=limits, options=options).x)
        flaw = _flaw_at_limit(-gap)
        if gap >= _AT_MINIMUM_BELOW and shape > 1:
            break
        flaw = "the likelihood is unbounded: the shape is below 1 and the location runs up to the best value"
    return -gap, math.exp(log_scale(np.log(z + gap), shape)), shape, flaw


_ESTIMATORS: dict[str, Callable[[Floats], Estimate]] = {
    "mle": _maximum_likelihood,
    "zanakis": _zanakis,
    "least-squares": _least_squares,
    "nonlinear-least-squares": _nonlinear_least_squares,
}
ESTIMATORS = tuple(_ESTIMATORS)


def fit_weibull(values: ArrayLike, estimator: str = "mle", *, maximize: bool = False) -> WeibullFit:
    r"""Fit :math:`F(z) = 1 - \exp(-((z - a) / b)^c)`, with location a, scale b and shape c.

    Parameters
    ----------
    values : array_like
        At least three distinct numbers.
    estimator : {"mle", "zanakis", "least-squares", "nonlinear-least-squares"}
    maximize : bool
        The values are maxima, so the location lies above them.

    Examples
    --------
    >>> fit = fit_weibull([310, 342, 353, 365, 383, 393, 403, 412, 451, 456])
    >>> round(fit.location, 1), round(fit.scale, 1), round(fit.shape, 2)
    (274.8, 126.0, 2.8)
    """
    method = _ESTIMATORS[choice("estimator", estimator, ESTIMATORS)]
    sign = sign_for(maximize)
    sample = np.sort(merge_ties(sign * as_sample(values, least=3)))
    if len(np.unique(sample)) < 3:
        raise SampleError("a Weibull fit needs at least 3 distinct values")
    least, spread = sample[0], sample[-1] - sample[0]
    location, scale, shape, flaw = method((sample - least) / spread)
    return WeibullFit(
        location=float(sign * (least + spread * location)),
        scale=float(spread * scale),
        shape=float(shape),
        estimator=estimator,
        flaw=flaw,
        maximize=maximize,
    )
