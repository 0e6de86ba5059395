"""An interval for the optimum from a heuristic's values, with a verdict on whether to trust it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from weberkit.stats import borrowed, formulas
from weberkit.stats.calibration import width_from
from weberkit.stats.calibration_files import CalibrationSource, calibration_from
from weberkit.stats.conformal import CalibratedWidth
from weberkit.stats.diagnostics import doubts_about_formula, doubts_about_order, doubts_about_values
from weberkit.stats.extremes import tenfold_gain
from weberkit.stats.hypothesis_tests import LEVEL, Verdict, fit_tests, runs_test
from weberkit.stats.sample import (
    FEWEST,
    SAMPLINGS,
    Floats,
    SampleError,
    as_sample,
    choice,
    merge_ties,
    minima_of,
    sign_for,
)
from weberkit.stats.weibull import ESTIMATORS, WeibullFit, fit_weibull

CALIBRATED = "calibrated"
METHODS = (CALIBRATED, *formulas.FROM_ORDER, *formulas.FROM_FIT)

# Earlier releases did not write these, so a file has them only where they have a value.
_ADDED_FIELDS = (
    *("ad_test", "chance_next_better", "chance_better_exists"),
    *("basis", "calibrated_on", "measured_coverage", "tenfold_gain"),
)
_NOT_RUN = Verdict(None, None, None, "not run")
_NO_FIT = Verdict(None, None, None, "fewer than 3 distinct values")


@dataclass(frozen=True)
class Interval:
    """A statistical statement about the optimum. It is never a proof.

    Attributes
    ----------
    low, high : float or None
        None if it is withheld.
    confidence_level : float
        Nominal. It is below the level asked for if one's own calibration has too few instances for that.
    verdict : str
        ``doubtful`` or ``withheld``, with ``reasons``; else ``supported``. That only says that no check has found a
        fault. What the level is worth depends on the ``basis``.
    size : int
        The number of minima that were fitted.
    chance_next_better : float
        The most that the chance can be of one more run beating all of these: 1 / (n + 1).
    chance_better_exists : float
        How often samples like this one had missed the optimum, among other people's heuristics.
    basis : str or None
        What a calibrated interval rests on. ``own``: this heuristic's runs on solved instances, so that the level is
        guaranteed on like instances. ``built-in``: those of weberkit's own heuristics, on generated problems.
        ``borrowed``: other people's heuristics, with no guarantee.
    calibrated_on : int or None
        The number of those instances; for a borrowed one, of the sources of its samples.
    measured_coverage : float or None
        How often a borrowed one held at this level, on sources that it had not seen.
    tenfold_gain : float or None
        By how much ten times the runs would probably improve the best value.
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
    ad_test: Verdict | None = None
    chance_next_better: float | None = None
    chance_better_exists: float | None = None
    basis: str | None = None
    calibrated_on: int | None = None
    measured_coverage: float | None = None
    tenfold_gain: float | None = None

    @property
    def ends(self) -> tuple[float, float] | None:
        """``(low, high)``, or None if the interval is withheld."""
        return None if self.low is None or self.high is None else (self.low, self.high)

    @property
    def width(self) -> float | None:
        """``high - low``, or None if the interval is withheld."""
        return None if self.ends is None else self.ends[1] - self.ends[0]

    def far_end(self, maximize: bool = False) -> float | None:
        """Return the end that lies away from the best value, or None if the interval is withheld."""
        return self.high if maximize else self.low

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Interval":
        """Return the interval that a result file holds."""
        kinds: dict[str, Any] = {"runs_test": Verdict, "ks_test": Verdict, "ad_test": Verdict, "fit": WeibullFit}
        parts = {key: kind(**data[key]) for key, kind in kinds.items() if data.get(key)}
        return cls(**{**data, **parts, "reasons": tuple(data["reasons"])})


def interval_to_dict(interval: Interval) -> dict[str, Any]:
    """Return the interval as a result file holds it."""
    return {key: value for key, value in asdict(interval).items() if value is not None or key not in _ADDED_FIELDS}


def optimum_interval(
    values: ArrayLike,
    confidence_level: float = 0.95,
    maximize: bool = False,
    *,
    method: str = CALIBRATED,
    estimator: str = "mle",
    sampling: str = "mcroberts",
    group_size: int = 10,
    distinct: bool = False,
    bootstrap: int = 0,
    calibration: CalibrationSource | None = None,
    sequential: bool = False,
) -> Interval:
    """Estimate where the optimum lies from the results of independent runs of a heuristic.

    Parameters
    ----------
    values : array_like
        One objective value per run, in the order drawn; at least 5.
    confidence_level : float
    maximize : bool
    method : {"calibrated", "spacing", "order-statistic", "jackknife", "golden-alt", "los-lardinois"}
        ``calibrated`` is as wide as it had to be on instances with known optima; see ``calibration``. It uses every
        run, whatever the sampling. The others are formulas, which hold far less often than their level says.
        The last two rest on the Weibull fit, and are withheld if the runs test or the K-S test fails.
    estimator : {"mle", "zanakis", "least-squares", "nonlinear-least-squares"}
    sampling : {"mcroberts", "los-lardinois"}
        Fit every run's value, or the best of each ``group_size`` runs.
    distinct : bool
        Leave out repeats of a value first.
    bootstrap : int
        Simulated samples for the tests of the fit; 0 gives the paper's plain test.
    calibration : Calibration, path or str, optional
        This heuristic's own, from :func:`calibrate` or a file; or the name of a built-in one, such as ``"mcala"``.
        Without one it is borrowed from other people's heuristics, and its level is no more than a guide.
    sequential : bool
        The runs were ended once their interval was narrow enough. A calibrated one then widens, to keep its level.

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
        calibration=calibration,
    )
    sign = sign_for(maximize)
    runs = merge_ties(sign * as_sample(values, least=FEWEST))
    minima, best = minima_of(runs, sampling, group_size, distinct), float(runs.min())
    if len(minima) < FEWEST:
        raise SampleError(f"too few values: {sampling} sampling leaves {len(minima)}, and at least {FEWEST} are needed")
    result = _without_ends(runs, minima, method, confidence_level, estimator, bootstrap, maximize)
    if method in formulas.FROM_FIT and (failures := _failed_conditions(result)):
        return replace(result, reasons=failures)

    ordered = np.sort(runs if method == CALIBRATED else minima)
    doubts, remarks = doubts_about_order(result.runs_test), []
    if method == CALIBRATED:
        found = calibrated_width(runs, confidence_level, calibration, sequential)
        width, level, remarks = found.width, found.level, list(found.remarks)
        doubts += [*found.doubts, *doubts_about_values(ordered, is_borrowed=found.basis == borrowed.BORROWED)]
        result = replace(
            result, basis=found.basis, calibrated_on=found.calibrated_on, measured_coverage=found.measured_coverage
        )
    elif method in formulas.FROM_FIT and result.fit is not None:
        width, level = formulas.FROM_FIT[method](ordered, confidence_level, result.fit)
        doubts += doubts_about_formula(runs, len(minima), result.fit.flaw)
    else:
        width, level = 0.0, confidence_level
        if ordered[0] < ordered[-1]:
            width, level = formulas.FROM_ORDER[method](ordered, level)
        doubts += doubts_about_formula(runs, len(minima), None)
    if ordered[0] == ordered[-1] or (width == 0 and method != CALIBRATED):
        consequence = "the interval has no width" if width == 0 else "they show no spread"
        remarks.append(
            f"{result.best_count} of {len(runs)} runs reached the same best value, so {consequence}; "
            "a heuristic that always stops at one wrong value would look the same"
        )
    low, high = sorted((sign * best, sign * (best - width)))
    verdict = "doubtful" if doubts else "supported"
    return replace(result, low=low, high=high, confidence_level=level, verdict=verdict, reasons=(*doubts, *remarks))


def calibrated_width(
    runs: Floats, level: float, calibration: CalibrationSource | None, sequential: bool
) -> CalibratedWidth:
    """Return the width by a calibration, or by the borrowed one for None.

    The runs are in the order drawn, are to be minimised, and have their ties merged.
    """
    found = calibration_from(calibration)
    if found is None:
        return borrowed.shipped().calibrated_width(np.sort(runs), level, sequential)
    return width_from(found, runs, level, sequential)


def _without_ends(
    runs: Floats, minima: Floats, method: str, level: float, estimator: str, bootstrap: int, maximize: bool
) -> Interval:
    """Return a withheld interval with the sample's fit, tests and chances. The values are to be minimised."""
    values = -minima if maximize else minima
    fit, ks_test, ad_test = None, _NO_FIT, _NO_FIT
    if len(np.unique(minima)) >= 3:
        fit = fit_weibull(values, estimator, maximize=maximize)
        ks_test, ad_test = fit_tests(values, fit, bootstrap)
    return Interval(
        low=None,
        high=None,
        confidence_level=level,
        method=method,
        verdict="withheld",
        reasons=(),
        size=len(minima),
        best_count=int((runs == runs.min()).sum()),
        fit=fit,
        runs_test=runs_test(minima),
        ks_test=ks_test,
        ad_test=ad_test,
        chance_next_better=1 / (len(runs) + 1),
        chance_better_exists=borrowed.shipped().chance_of_miss(borrowed.evidence_of(np.sort(runs))),
        tenfold_gain=tenfold_gain(np.sort(runs)),
    )


def cut_interval(interval: Interval, best: float, bound: float, sign: int) -> Interval:
    """Return the part of the interval from a proven ``bound`` to the ``best`` value. ``sign`` is -1 to maximise."""
    assert interval.low is not None and interval.high is not None
    far = min(sign * interval.low, sign * interval.high)
    low, high = sorted((sign * min(max(far, sign * bound), sign * best), best))
    if low == high and not interval.reasons:
        interval = replace(interval, reasons=("the interval has no width because the solution meets the proven bound",))
    gain = interval.tenfold_gain and min(interval.tenfold_gain, high - low)
    return replace(interval, low=low, high=high, tenfold_gain=gain)


def doubted(interval: Interval, reasons: Sequence[str]) -> Interval:
    """Return the interval marked as doubtful for these further reasons, if there are any."""
    if not reasons or interval.verdict == "withheld":
        return interval
    return replace(interval, verdict="doubtful", reasons=(*reasons, *interval.reasons))


def check_options(**options: Any) -> int:
    """Refuse bad options of :func:`optimum_interval` before any run is made. Returns the runs per minimum."""
    names = {"method": METHODS, "estimator": ESTIMATORS, "sampling": SAMPLINGS}
    for name, value in options.items():
        if name in names:
            choice("interval method" if name == "method" else name, value, names[name])
        elif name == "confidence_level":
            if not isinstance(value, Real) or not 0 < float(value) < 1:
                raise SampleError(f"confidence_level must lie between 0 and 1, such as 0.95; got {value}")
        elif name in ("group_size", "bootstrap"):
            if not isinstance(value, int | np.integer) or value < (name == "group_size"):
                raise SampleError(f"{name} must be a whole number, at least {int(name == 'group_size')}; got {value!r}")
        elif name == "calibration":
            if value is not None and options.get("method", CALIBRATED) != CALIBRATED:
                raise SampleError(f"a calibration is for the interval {CALIBRATED}, not for {options['method']}")
        elif name != "distinct":
            raise TypeError(f"unexpected keyword argument {name!r}")
    return options.get("group_size", 10) if options.get("sampling") == "los-lardinois" else 1


def _failed_conditions(result: Interval) -> tuple[str, ...]:
    """Return those of the paper's conditions for an interval from a Weibull fit that the sample fails."""
    reasons = []
    if result.fit is None:
        reasons.append("a Weibull fit needs at least 3 distinct values")
    reasons += doubts_about_order(result.runs_test, LEVEL)
    if result.ks_test.passed is False:
        reasons.append(f"the values do not look like a Weibull sample: the K-S test {result.ks_test}")
    return tuple(reasons)
