"""An experiment's intervals as text, as rows for a CSV file, and as a plot."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from weberkit.experiments import Entry, coverage_of, entry_to_dict
from weberkit.report.wording import columns, figure, labelled, level

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CSV_KEYS = (
    "sense best best_count low high verdict method confidence_level chance_next_better chance_better_exists "
    "bound optimum holds"
)
_YES_NO = {True: "yes", False: "NO", None: "-"}
_MOST_NAMED = 250  # rows of a plot
_LINEAR_PERCENT = 0.1  # the plot's axis is logarithmic beyond this


def _text_row(entry: Entry, with_optimum: bool) -> list[str]:
    interval, series = entry.interval, entry.series
    row = [*series.key.values(), f"{len(series.values):,}", figure(entry.series.best)]
    if interval is None or interval.low is None or interval.high is None:
        row += ["-" if interval is None else str(interval.best_count), "-", "-"]
    else:
        width = f"{(interval.high - interval.low) / abs(entry.series.best):.2%}" if entry.series.best else "-"
        row += [str(interval.best_count), figure(interval.high if series.maximize else interval.low), width]
    row.append(entry.verdict)
    if with_optimum:
        row += ["-" if series.optimum is None else figure(series.optimum), _YES_NO[entry.holds]]
    return row


def _coverage_lines(entries: Sequence[Entry]) -> list[tuple[str, str]]:
    coverage, judged = coverage_of(entries), [entry for entry in entries if entry.holds is not None]
    if coverage is None or not judged:
        return []

    def count(part: Sequence[Entry]) -> str:
        return f"{sum(bool(entry.holds) for entry in part):,} of {len(part):,}"

    spread = f"{coverage['coverage']:.1%}; 95% range {coverage['coverage_low']:.0%} to {coverage['coverage_high']:.0%}"
    missed = [entry for entry in judged if entry.trial is not None and not entry.trial.hit]
    supported = [entry for entry in judged if entry.verdict == "supported"]
    return [
        ("Coverage", f"{count(judged)} intervals hold the optimum ({spread})"),
        ("", f"{count(missed)} where the best run missed it; {count(supported)} of those that are supported"),
    ]


def experiment_text(entries: Sequence[Entry]) -> str:
    keys, with_optimum = list(entries[0].series.key), any(entry.series.optimum is not None for entry in entries)
    header = [*keys, "runs", "best", "hits", "far end", "width", "verdict", *(["optimum", "holds"] * with_optimum)]
    table = columns([header, *(_text_row(entry, with_optimum) for entry in entries)], left=len(keys))
    first = next(entry.interval for entry in entries if entry.interval is not None)
    lines = [("Intervals", f"{first.method}, nominal {level(first)}; each runs from the best value to its far end")]
    lines += _coverage_lines(entries)
    if unanimous := sum(entry.interval is not None and np.ptp(entry.series.values) == 0 for entry in entries):
        lines.append(
            ("Note", f"in {unanimous} sample(s) all runs agree, as they would if always stuck at one wrong value")
        )
    if any(entry.verdict != "supported" for entry in entries):
        lines.append(("Note", "--json and --output give the reasons for each verdict"))
    return f"{table}\n\n{labelled([*lines, ('', 'These are statistical estimates, not proofs.')])}"


def experiment_rows(entries: Sequence[Entry]) -> list[list[Any]]:
    """A header, then a row for each sample."""
    keys = _CSV_KEYS.split()
    own = ["runs", *keys, "reasons"]
    rows: list[list[Any]] = [[*(f"by {name}" if name in own else name for name in entries[0].series.key), *own]]
    for entry in entries:
        data = entry_to_dict(entry)
        cells = ["" if data.get(key) is None else data[key] for key in keys]
        rows.append([*entry.series.key.values(), len(entry.series.values), *cells, "; ".join(data["reasons"])])
    return rows


def plot_experiment(entries: Sequence[Entry], ax: "Axes") -> None:
    """How far each interval, and each known optimum, lies beyond the best run."""
    from weberkit.report.style import FAINT, INK, LIKELY, axes, label

    axes(ax)
    named: set[str] = set()

    def once(name: str) -> str:
        first = name not in named
        named.add(name)
        return name if first else ""

    for row, entry in enumerate(entries):
        interval, optimum, percent = entry.interval, entry.series.optimum, 100 / (abs(entry.series.best) or 1.0)
        if interval is not None and interval.low is not None and interval.high is not None:
            colour = LIKELY if entry.verdict == "supported" else FAINT
            ax.barh(row, (interval.high - interval.low) * percent, 0.6, color=colour, label=once(entry.verdict))
        if optimum is not None:
            marker, colour, name = (
                ("x", "#c8463d", "optimum, outside") if entry.holds is False else ("|", INK, "optimum")
            )
            ax.plot(
                abs(optimum - entry.series.best) * percent, row, marker, color=colour, label=once(name), clip_on=False
            )
    if len(entries) <= _MOST_NAMED:
        ax.set_yticks(range(len(entries)), [label(entry.series.name) for entry in entries], fontsize=8)
    ax.set_xscale("symlog", linthresh=_LINEAR_PERCENT, subs=range(2, 10))
    ax.xaxis.set_major_formatter(lambda value, _: f"{value:g}%")
    first = next(entry.interval for entry in entries if entry.interval is not None)
    ax.set_xlabel(f"beyond the best run, at a nominal level of {level(first)}")
    ax.set(xlim=(-0.05 * _LINEAR_PERCENT, max(1.0, ax.get_xlim()[1])), ylim=(len(entries) - 0.5, -0.5))
    if named:
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, fontsize=8)
