"""An interval for each sample of an experiment, cut at known bounds and judged against known optima."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from weberkit.jobs.phases.own_calibration import calibrate_each_heuristic, saved_for_each
from weberkit.model.errors import InputError
from weberkit.reading.runs.experiment import Series
from weberkit.stats import Calibration, Interval, SampleError, optimum_interval
from weberkit.stats.borrowed import BORROWED
from weberkit.stats.calibration import OWN, SIZES
from weberkit.stats.calibration_files import calibrations_in
from weberkit.stats.coverage import Trial, judge, summarise
from weberkit.stats.interval import CALIBRATED, calibrated_reach, check_options, cut_interval, doubted, interval_to_dict
from weberkit.stats.sample import merge_ties, passes


@dataclass(frozen=True)
class Entry:
    """One sample's outcome. Without an interval, ``reason`` says why."""

    series: Series
    interval: Interval | None = None  # cut at the bound
    trial: Trial | None = None  # of the interval before the cut, if the optimum is known
    reason: str = ""
    statistics: dict[str, Any] = field(default_factory=dict)  # with which the interval was made
    calibrates_others: bool = False  # so that the share of intervals that hold is fixed beforehand

    @property
    def verdict(self) -> str:
        return "withheld" if self.interval is None else self.interval.verdict

    @property
    def holds(self) -> bool | None:
        return None if self.trial is None or self.verdict == "withheld" else self.trial.outcome == "covered"


@dataclass(frozen=True)
class Study:
    entries: list[Entry]
    calibrations: list[Calibration]  # those that were made from its own samples


def _require_within_limits(series: Series) -> None:
    """No run can pass a bound or an optimum. It may well pass a best known value."""
    sign, best = -1 if series.maximize else 1, series.best
    optimum, bound = series.optimum, series.bound
    if optimum is not None and bound is not None and passes(np.array([sign * optimum]), sign * bound):
        raise InputError(f"{series.name} has the bound {bound:.10g}, which crosses its known value {optimum:.10g}")
    for name, limit in (("bound", series.bound), ("optimum", None if series.is_best_known else series.optimum)):
        if limit is not None and passes(sign * series.values, sign * limit):
            beyond = sign * (series.values - limit) < 0
            turned = beyond.mean() > 0.5 and not series.maximize
            hint = (
                "if higher values are better, give --maximize" if turned else f"is the run valid, and the {name} exact?"
            )
            raise InputError(
                f"{series.name} has the value {best:.10g}, which is beyond its {name} {limit:.10g}; {hint}"
            )


def _entry_for(series: Series, statistics: dict[str, Any], doubts: Sequence[str]) -> Entry:
    sign, best = -1 if series.maximize else 1, series.best
    try:
        raw = doubted(optimum_interval(series.values, maximize=series.maximize, **statistics), doubts)
    except SampleError as error:
        return Entry(series=series, reason=str(error))
    trial = None
    if series.optimum is not None:
        optimum = sign * min(sign * series.optimum, sign * best)
        trial = judge(raw, best, optimum, optimum, series.maximize)
    shown = raw if raw.low is None or series.bound is None else cut_interval(raw, best, series.bound, sign)
    return Entry(series=series, interval=shown, trial=trial, statistics=statistics)


def study_of(experiment: Sequence[Series], statistics: dict[str, Any]) -> Study:
    """A sample that is too small does not stop the others, unless all are."""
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
            entries.append(Entry(series=series, reason="no other instance of its heuristic has a known optimum"))
        else:
            entry = _entry_for(series, statistics | {"calibration": calibration}, doubts)
            entries.append(replace(entry, calibrates_others=asked == OWN))
    if all(entry.interval is None for entry in entries):
        first = entries[0]
        opening = f"no sample gives an interval; for {first.series.name}, " if first.series.key else ""
        raise InputError(opening + first.reason)
    return Study(entries, made)


def widths_by_runs(entry: Entry) -> list[tuple[int, float, float]]:
    """For the first so many runs of a sample: their number, their best value, and their interval's uncut width."""
    series, statistics, found = entry.series, entry.statistics, []
    sign = -1 if series.maximize else 1
    for runs in [*(size for size in SIZES if size < len(series.values)), len(series.values)]:
        values = series.values[:runs]
        merged = merge_ties(sign * values)
        if statistics["method"] == CALIBRATED:  # without the fit and the tests, which take far longer
            width = calibrated_reach(merged, statistics["confidence_level"], statistics["calibration"], False).width
        else:
            width = _width_by_formula(values, series.maximize, statistics)
        found.append((runs, sign * float(merged.min()), width))
    return found


def _width_by_formula(values: np.ndarray, maximize: bool, statistics: dict[str, Any]) -> float:
    """NaN where there is no interval."""
    plain: dict[str, Any] = statistics | {"bootstrap": 0}
    try:
        interval = optimum_interval(values, maximize=maximize, **plain)
    except SampleError:
        return np.nan
    return np.nan if interval.low is None or interval.high is None else interval.high - interval.low


def coverage_of(entries: Sequence[Entry]) -> dict[str, Any] | None:
    """The measures of :func:`weberkit.stats.measure_coverage`, over the samples whose optimum is known."""
    trials = [entry.trial for entry in entries if entry.trial is not None]
    return summarise(trials) if trials else None


def entry_to_dict(entry: Entry) -> dict[str, Any]:
    series = entry.series
    data: dict[str, Any] = {"sense": "max" if series.maximize else "min", "best": series.best}
    if entry.interval is None:
        data |= {"low": None, "high": None, "verdict": entry.verdict, "reasons": [entry.reason]}
    else:
        data |= interval_to_dict(entry.interval)
    if series.bound is not None:
        data["bound"] = series.bound
    if series.optimum is not None:
        data |= {"optimum": series.optimum, "holds": entry.holds}
    if series.optimum is not None and series.is_best_known:
        data["is_best_known"] = True
    return data
