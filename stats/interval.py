"""An interval for the optimum from a heuristic's values, with a verdict on whether to trust it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from weberkit.stats import limits
from weberkit.stats.goodness import Verdict, ks_test, runs_test
from weberkit.stats.sample import SAMPLINGS, Floats, SampleError, as_sample, choice, extremes, merge_ties
from weberkit.stats.weibull import ESTIMATORS, WeibullFit, fit_weibull

FEWEST = 5  # minima for any interval
ENOUGH = 15  # minima for a supported one
REPEATS = 3  # runs that must reach the best value, unless the sample is narrow
NARROW = 0.005  # the median's distance from the best value, as a share of it
WIDE = 0.03
_NOT_RUN = Verdict(None, None, None, "not run")


@dataclass(frozen=True)
class Interval:
    """A statistical statement about the optimum. It is never a proof.

    ``verdict`` is ``supported``, ``doubtful`` or ``withheld``, and ``reasons`` says why. A withheld
    interval has no ``low`` and ``high``. ``confidence_level`` is nominal; ``size`` counts the minima used.
    """

    low: float | None
    high: float | None
    confidence_level: float
    method: str
    verdict: str
    reasons: tuple[str, ...]
    size: int = 0
    best_count: int = 0
    fit: WeibullFit | None = None
    runs_test: Verdict = _NOT_RUN
    ks_test: Verdict = _NOT_RUN

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Interval":
        """The inverse of :func:`dataclasses.asdict`."""
        kinds: dict[str, Any] = {"runs_test": Verdict, "ks_test": Verdict, "fit": WeibullFit}
        parts = {key: kind(**data[key]) for key, kind in kinds.items() if data.get(key)}
        return cls(**{**data, **parts, "reasons": tuple(data["reasons"])})


def optimum_interval(
    values: ArrayLike,
    confidence_level: float = 0.95,
    maximize: bool = False,
    *,
    method: str = "spacing",
    estimator: str = "mle",
    sampling: str = "mcroberts",
    group_size: int = 10,
    distinct: bool = False,
    bootstrap: int = 0,
) -> Interval:
    """Estimate where the optimum lies from the results of independent runs of a heuristic.

    Parameters
    ----------
    values : array_like
        One objective value per run, in the order drawn; at least 5.
    confidence_level : float
    maximize : bool
    method : {"spacing", "order-statistic", "jackknife", "golden-alt", "los-lardinois"}
        The last two rest on the Weibull fit, and are withheld if the runs test or the K-S test fails.
    estimator : {"mle", "zanakis", "least-squares", "nonlinear-least-squares"}
    sampling : {"mcroberts", "los-lardinois"}
        Fit every run's value, or the best of each ``group_size`` runs.
    distinct : bool
        Leave out repeats of a value first.
    bootstrap : int
        Simulated samples for the K-S test; 0 gives the paper's plain test.

    Examples
    --------
    >>> values = [100, 100.2, 100, 100.4, 100.1, 100, 100.3, 100.2, 100.1, 100.5] * 2
    >>> interval = optimum_interval(values)
    >>> interval.high, interval.low < 100, interval.verdict
    (100.0, True, 'supported')
    """
    check_options(
        confidence_level=confidence_level,
        method=method,
        estimator=estimator,
        sampling=sampling,
        group_size=group_size,
        bootstrap=bootstrap,
    )
    sign = -1.0 if maximize else 1.0
    runs = merge_ties(sign * as_sample(values, least=FEWEST))
    minima, best = extremes(runs, sampling, group_size, distinct), float(runs.min())
    if len(minima) < FEWEST:
        raise SampleError(f"too few values: {sampling} sampling leaves {len(minima)}, and at least {FEWEST} are needed")
    ordered, kinds = np.sort(minima), len(np.unique(minima))
    fit = fit_weibull(sign * minima, estimator, maximize=maximize) if kinds >= 3 else None
    fitness = Verdict(None, None, None, "fewer than 3 distinct values")
    if fit is not None:
        fitness = ks_test(sign * minima, fit, bootstrap=bootstrap)
    independence, hits = runs_test(minima), int((runs == best).sum())
    result = Interval(
        low=None,
        high=None,
        confidence_level=confidence_level,
        method=method,
        verdict="withheld",
        reasons=(),
        size=len(minima),
        best_count=hits,
        fit=fit,
        runs_test=independence,
        ks_test=fitness,
    )

    doubts, remarks = _doubts(runs, len(minima), independence), []
    if method in limits.FROM_FIT:
        if gates := _gates(result):
            return replace(result, reasons=gates)
        assert fit is not None
        width, level = limits.FROM_FIT[method](ordered, confidence_level, fit)
        doubts += [fit.flaw] if fit.flaw else []
    else:
        width, level = limits.FROM_ORDER[method](ordered, confidence_level) if kinds > 1 else (0.0, confidence_level)
    if width == 0:
        remarks.append(
            f"{hits} of {len(runs)} runs reached the same best value, so the interval has no width; "
            "a heuristic that always stops at one wrong value would look the same"
        )
    low, high = sorted((sign * best, sign * (best - width)))
    verdict = "doubtful" if doubts else "supported"
    return replace(result, low=low, high=high, confidence_level=level, verdict=verdict, reasons=(*doubts, *remarks))


def check_options(**options: Any) -> int:
    """Refuse bad options of :func:`optimum_interval` before any run is made. Returns the runs per minimum."""
    names = {"method": limits.METHODS, "estimator": ESTIMATORS, "sampling": SAMPLINGS}
    for name, value in options.items():
        if name in names:
            choice("interval method" if name == "method" else name, value, names[name])
        elif name == "confidence_level":
            if not 0 < value < 1:
                raise SampleError(f"confidence_level must lie between 0 and 1, such as 0.95; got {value}")
        elif name in ("group_size", "bootstrap"):
            if not isinstance(value, int | np.integer) or value < (name == "group_size"):
                raise SampleError(f"{name} must be a whole number, at least {int(name == 'group_size')}; got {value!r}")
        elif name != "distinct":
            raise TypeError(f"unexpected keyword argument {name!r}")
    return options.get("group_size", 10) if options.get("sampling") == "los-lardinois" else 1


def _gates(result: Interval) -> tuple[str, ...]:
    """The paper's conditions for an interval from a Weibull fit."""
    reasons = []
    if result.fit is None:
        reasons.append("a Weibull fit needs at least 3 distinct values")
    if result.runs_test.passed is False:
        reasons.append(f"the values do not look independent: the runs test {result.runs_test}")
    if result.ks_test.passed is False:
        reasons.append(f"the values do not look like a Weibull sample: the K-S test {result.ks_test}")
    return tuple(reasons)


def _doubts(runs: Floats, size: int, independence: Verdict) -> list[str]:
    """Signs of a weak heuristic or a poor sample."""
    doubts, best = [], runs.min()
    hits, spread = int((runs == best).sum()), float(np.median(runs) - best)
    typical = f"the median run is {spread / abs(best):.1%} from it" if best else "the median run is far from it"
    if size < ENOUGH:
        doubts.append(f"only {size} values; at least {ENOUGH} are needed to judge a heuristic")
    if independence.p_value is not None and independence.p_value < 0.01:
        doubts.append(f"the values do not look independent: the runs test {independence}")
    if hits < REPEATS and spread > NARROW * abs(best):
        doubts.append(f"the best value was reached {'once' if hits == 1 else 'twice'}, and {typical}")
    elif hits < 0.2 * len(runs) and spread > WIDE * abs(best):
        doubts.append(f"few runs reach the best value, and {typical}")
    return doubts
