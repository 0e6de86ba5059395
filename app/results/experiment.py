"""The intervals of an experiment's samples, as the command ``interval`` finds them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from weberkit.kinds.problem_json import FORMAT_VERSION
from weberkit.model.origin import SkippedRow
from weberkit.reading.runs.experiment import Series
from weberkit.stats import Interval, SampleError, optimum_interval
from weberkit.stats.calibration import SIZES
from weberkit.stats.coverage import Trial, summarise
from weberkit.stats.interval import CALIBRATED, calibrated_width, interval_to_dict
from weberkit.stats.sample import merge_ties, sign_for
from weberkit.text.json_text import to_json


@dataclass(frozen=True)
class SampleResult:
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
        """Whether the interval holds the known optimum; None without either."""
        return None if self.trial is None or self.verdict == "withheld" else self.trial.outcome == "covered"


def widths_by_runs(entry: SampleResult) -> list[tuple[int, float, float]]:
    """Return the number, best value and uncut width or NaN for the first so many runs of a sample, at several sizes."""
    series = entry.series
    statistics: dict[str, Any] = entry.statistics | {"bootstrap": 0}
    found = []
    width: float | None
    sign = sign_for(series.maximize)
    for runs in [*(size for size in SIZES if size < len(series.values)), len(series.values)]:
        values = series.values[:runs]
        merged = merge_ties(sign * values)
        if statistics["method"] == CALIBRATED:  # without the fit and the tests, which take far longer
            width = calibrated_width(merged, statistics["confidence_level"], statistics["calibration"], False).width
        else:
            try:
                width = optimum_interval(values, maximize=series.maximize, **statistics).width
            except SampleError:
                width = None
        found.append((runs, sign * float(merged.min()), np.nan if width is None else width))
    return found


def coverage_of(entries: Sequence[SampleResult]) -> dict[str, Any] | None:
    """Return the measures of :func:`weberkit.stats.measure_coverage`, over the samples whose optimum is known."""
    trials = [entry.trial for entry in entries if entry.trial is not None]
    return summarise(trials) if trials else None


def entry_to_dict(entry: SampleResult) -> dict[str, Any]:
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


def experiment_to_json(entries: Sequence[SampleResult], skipped: Sequence[SkippedRow]) -> str:
    """Return the JSON of all samples with their coverage, or that of one sample that is not grouped."""
    if entries[0].series.key:
        rows = [{"by": one.series.key, "runs": len(one.series.values), **entry_to_dict(one)} for one in entries]
        data: dict[str, Any] = {"coverage": coverage_of(entries), "rows": rows}
    else:
        data = entry_to_dict(entries[0])
    if skipped:
        data["skipped_rows"] = [row._asdict() for row in skipped]
    return to_json({"format_version": FORMAT_VERSION, **data})
