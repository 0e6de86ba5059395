"""Intervals for an optimum from the values of any heuristic. It knows nothing of facilities."""

from weberkit.stats.calibration import Calibration, calibrate
from weberkit.stats.calibration_files import read_calibration
from weberkit.stats.coverage import measure_coverage
from weberkit.stats.hypothesis_tests import Verdict, ad_test, ks_test, runs_test
from weberkit.stats.interval import Interval, optimum_interval
from weberkit.stats.sample import SampleError
from weberkit.stats.weibull import WeibullFit, fit_weibull

__all__ = [
    "Calibration",
    "Interval",
    "SampleError",
    "Verdict",
    "WeibullFit",
    "ad_test",
    "calibrate",
    "fit_weibull",
    "ks_test",
    "measure_coverage",
    "optimum_interval",
    "read_calibration",
    "runs_test",
]
