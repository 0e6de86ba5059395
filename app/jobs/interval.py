"""An interval for each sample of an experiment, cut at known bounds and judged against known optima."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from weberkit.jobs.phases.own_calibration import calibrate_each_heuristic, saved_for_each
from weberkit.model.errors import InputError
from weberkit.reading.runs.experiment import Series
from weberkit.results.experiment import SampleResult
from weberkit.stats import Calibration, SampleError, optimum_interval
from weberkit.stats.borrowed import BORROWED
from weberkit.stats.calibration import OWN
from weberkit.stats.calibration_files import calibrations_in
from weberkit.stats.coverage import judge
from weberkit.stats.interval import check_options, cut_interval, doubted
from weberkit.stats.sample import is_beyond, sign_for


def _require_within_limits(series: Series) -> None:
    """Raise :class:`InputError` if a run passes its bound or optimum. It may pass a best known value."""
    sign, best = sign_for(series.maximize), series.best
    optimum, bound = series.optimum, series.bound
    if optimum is not None and bound is not None and is_beyond(np.array([sign * optimum]), sign * bound):
        raise InputError(f"{series.name} has the bound {bound:.10g}, which crosses its known value {optimum:.10g}")
    for name, limit in (("bound", series.bound), ("optimum", None if series.is_best_known else series.optimum)):
        if limit is not None and is_beyond(sign * series.values, sign * limit):
            beyond = sign * (series.values - limit) < 0
            hint = f"is the run valid, and the {name} exact?"
            if beyond.mean() > 0.5 and not series.maximize:
                hint = "if higher values are better, give --maximize"
            raise InputError(
                f"{series.name} has the value {best:.10g}, which is beyond its {name} {limit:.10g}; {hint}"
            )


def _sample_result(series: Series, statistics: dict[str, Any], doubts: Sequence[str]) -> SampleResult:
    sign, best = sign_for(series.maximize), series.best
    try:
        raw = doubted(optimum_interval(series.values, maximize=series.maximize, **statistics), doubts)
    except SampleError as error:
        return SampleResult(series=series, reason=str(error))
    trial = None
    if series.optimum is not None:
        optimum = sign * min(sign * series.optimum, sign * best)
        trial = judge(raw, best, optimum, optimum, series.maximize)
    shown = raw if raw.low is None or series.bound is None else cut_interval(raw, best, series.bound, sign)
    return SampleResult(series=series, interval=shown, trial=trial, statistics=statistics)


def experiment_intervals(
    experiment: Sequence[Series], statistics: dict[str, Any]
) -> tuple[list[SampleResult], list[Calibration]]:
    """Return each sample's outcome, and the calibrations made from them. Fail only if none gives an interval."""
    check_options(**statistics)
    for series in experiment:
        _require_within_limits(series)
    asked = statistics["calibration"]
    made: list[Calibration] = []
    judges: Sequence[tuple[Calibration | None, Sequence[str]]] = [(None, ())] * len(experiment)
    if asked == OWN:
        made, others = calibrate_each_heuristic(experiment)
        judges = [(calibration, ()) for calibration in others]
    elif asked not in (None, BORROWED):
        judges = saved_for_each(experiment, calibrations_in(asked))

    entries = []
    for series, (calibration, doubts) in zip(experiment, judges, strict=True):
        if asked == OWN and calibration is None:
            entries.append(SampleResult(series=series, reason="no other instance of its heuristic has a known optimum"))
        else:
            entry = _sample_result(series, statistics | {"calibration": calibration}, doubts)
            entries.append(replace(entry, calibrates_others=asked == OWN))
    if all(entry.interval is None for entry in entries):
        first = entries[0]
        opening = f"no sample gives an interval; for {first.series.name}, " if first.series.key else ""
        raise InputError(opening + first.reason)
    return entries, made
