"""An interval for each sample of an experiment, cut at known bounds and judged against known optima."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from weberkit.files.tables.experiment import Series
from weberkit.model.errors import InputError
from weberkit.stats import Interval, SampleError, optimum_interval
from weberkit.stats.coverage import SAME, Trial, judge, summarise
from weberkit.stats.interval import check_options, cut_interval, interval_to_dict


@dataclass(frozen=True)
class Entry:
    """One sample's outcome. Without an interval, ``reason`` says why."""

    series: Series
    interval: Interval | None = None  # cut at the bound
    trial: Trial | None = None  # of the interval before the cut, if the optimum is known
    reason: str = ""

    @property
    def verdict(self) -> str:
        return "withheld" if self.interval is None else self.interval.verdict

    @property
    def holds(self) -> bool | None:
        return None if self.trial is None or self.verdict == "withheld" else self.trial.outcome == "covered"


def entry_for(series: Series, statistics: dict[str, Any]) -> Entry:
    """Raises :class:`SampleError` if the sample is too small."""
    sign = -1 if series.maximize else 1
    best = series.best
    for name, limit in (("bound", series.bound), ("optimum", series.optimum)):
        if limit is not None and sign * (best - limit) < -SAME * abs(limit):
            beyond = sign * (series.values - limit) < 0
            turned = beyond.mean() > 0.5 and not series.maximize
            hint = (
                "if higher values are better, give --maximize" if turned else f"is the run valid, and the {name} exact?"
            )
            raise InputError(
                f"{series.name} has the value {best:.10g}, which is beyond its {name} {limit:.10g}; {hint}"
            )
    raw = optimum_interval(series.values, maximize=series.maximize, **statistics)
    trial = None if series.optimum is None else judge(raw, best, series.optimum, series.optimum, series.maximize)
    shown = raw if raw.low is None or series.bound is None else cut_interval(raw, best, series.bound, sign)
    return Entry(series=series, interval=shown, trial=trial)


def entries_for(experiment: Sequence[Series], statistics: dict[str, Any]) -> list[Entry]:
    """A sample that is too small does not stop the others, unless all are."""
    check_options(**statistics)
    entries = []
    for series in experiment:
        try:
            entries.append(entry_for(series, statistics))
        except SampleError as error:
            entries.append(Entry(series=series, reason=str(error)))
    if all(entry.interval is None for entry in entries):
        raise InputError(f"no sample gives an interval; for {entries[0].series.name}, {entries[0].reason}")
    return entries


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
    return data
