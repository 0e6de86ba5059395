"""An experiment's intervals as plots: sample by sample, and against the number of runs."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from weberkit.reading.runs.heuristic_names import heuristics_of
from weberkit.report.style import FAINT, INK, LIKELY, PALETTE, axes, label, plain_numbers
from weberkit.results.experiment import SampleResult, widths_by_runs
from weberkit.stats.sample import FEWEST
from weberkit.text.intervals import level, verdict_in_words

_MOST_NAMED = 250  # rows of a plot, and lines of one
_FEW_RUNS = 1000  # up to which an axis has three ticks for each power of ten
_MARGIN = 3.2  # above and below the widths, so that the axis spans a power of ten and has a label
_LINEAR_PERCENT = 0.1  # an axis is logarithmic beyond this
_INSIDE, _OUTSIDE = ("|", INK, "optimum"), ("x", "#c8463d", "optimum, outside")  # marker, colour and label


def _level_of(entries: Sequence[SampleResult]) -> str:
    levels = sorted((entry.interval for entry in entries if entry.interval), key=lambda one: one.confidence_level)
    return " to ".join(dict.fromkeys((level(levels[0]), level(levels[-1]))))


def plot_experiment(entries: Sequence[SampleResult], ax: Axes) -> None:
    """Plot how far each interval, and each known optimum, lies beyond the best run."""
    axes(ax)
    for row, entry in enumerate(entries):
        interval, best, optimum = entry.interval, entry.series.best, entry.series.optimum
        percent = 100 / (abs(best) or 1.0)
        if interval is not None and interval.width is not None:
            colour = LIKELY if entry.verdict == "supported" else FAINT
            ax.barh(row, interval.width * percent, 0.6, color=colour, label=verdict_in_words(entry.verdict))
        if optimum is not None:
            marker, colour, name = _OUTSIDE if entry.holds is False else _INSIDE
            ax.plot(abs(optimum - best) * percent, row, marker, color=colour, label=name, clip_on=False)
    if len(entries) <= _MOST_NAMED:
        ax.set_yticks(range(len(entries)), [label(entry.series.name) for entry in entries], fontsize=8)
    ax.set_xscale("symlog", linthresh=_LINEAR_PERCENT, subs=range(2, 10))
    ax.xaxis.set_major_formatter(lambda value, _: f"{value:g}%")
    ax.set_xlabel(f"beyond the best run, at a nominal level of {_level_of(entries)}")
    ax.set(xlim=(-0.05 * _LINEAR_PERCENT, max(1.0, ax.get_xlim()[1])), ylim=(len(entries) - 0.5, -0.5))
    handles, names = ax.get_legend_handles_labels()
    if distinct := dict(zip(names, handles, strict=True)):
        ax.legend(
            distinct.values(), distinct, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, fontsize=8
        )


def _plot_band(entry: SampleResult, ax: Axes) -> None:
    runs, best, width = np.transpose(widths_by_runs(entry))
    far = best + width if entry.series.maximize else best - width
    ax.fill_between(runs, best, far, color=LIKELY, alpha=0.5, linewidth=0, label="interval, before any cut")
    ax.plot(runs, best, color=INK, marker=".", label="best run")
    if entry.series.optimum is not None:
        name = "best known" if entry.series.is_best_known else "optimum"
        ax.axhline(entry.series.optimum, color=INK, linestyle=":", label=name)
    plain_numbers(ax.yaxis, 6)
    ax.set_ylabel("value")


def _percent_by_runs(entry: SampleResult) -> dict[int, float]:
    return {runs: 100 * width / abs(best) for runs, best, width in widths_by_runs(entry) if best and np.isfinite(width)}


def _medians(curves: Sequence[dict[int, float]]) -> dict[int, float]:
    """Return the median of the curves, at the numbers of runs that at least half of them have."""
    by_runs = {runs: [curve[runs] for curve in curves if runs in curve] for runs in sorted(set().union(*curves))}
    return {runs: float(np.median(some)) for runs, some in by_runs.items() if 2 * len(some) >= len(curves)}


def _plot_widths(entries: Sequence[SampleResult], ax: Axes) -> None:
    """Plot widths against runs. A few samples are named; many are drawn faintly, under each heuristic's median."""
    curves = [_percent_by_runs(entry) for entry in entries]
    named = {entry.series.name: curve for entry, curve in zip(entries, curves, strict=True)}
    if len(entries) > len(PALETTE):
        for curve in curves:
            ax.plot([*curve], [*curve.values()], color=FAINT, linewidth=0.6, marker=".", markersize=2)
        heuristics, groups = heuristics_of([entry.series for entry in entries]), defaultdict(list)
        for heuristic, curve in zip(heuristics, curves, strict=True):
            groups[f"median, {heuristic}" if 1 < len(set(heuristics)) <= len(PALETTE) else "median"].append(curve)
        named = {name: _medians(group) for name, group in groups.items()}
    for colour, (name, curve) in zip(PALETTE, named.items(), strict=False):
        ax.plot([*curve], [*curve.values()], color=colour, marker="o", markersize=4, label=label(name).lstrip("_"))
    ax.set_yscale("symlog", linthresh=_LINEAR_PERCENT, subs=range(2, 10))
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:g}%")
    if np.isfinite(ax.dataLim.intervaly).all():
        narrowest, widest = ax.dataLim.intervaly
        ax.set_ylim(narrowest / _MARGIN, max(widest * _MARGIN, _LINEAR_PERCENT))
    ax.set_ylabel("width, as a share of the best value")


def plot_against_runs(entries: Sequence[SampleResult], ax: Axes) -> None:
    """Plot the interval that the first so many runs would have given."""
    given = [entry for entry in entries if entry.interval is not None][:_MOST_NAMED]
    axes(ax).set_xscale("log")
    if len(given) == 1:
        _plot_band(given[0], ax)
    else:
        _plot_widths(given, ax)
    most = max(len(entry.series.values) for entry in given)
    ticks = [step * 10**power for power in range(8) for step in ((1, 2, 5) if most <= _FEW_RUNS else (1,))]
    ticks = [tick for tick in ticks if FEWEST <= tick <= most]
    ax.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    ax.xaxis.set_minor_formatter("")
    ax.set_xlabel(f"runs, at a nominal level of {_level_of(given)}")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
