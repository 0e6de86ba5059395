"""An experiment's intervals as text, as a table for a paper, and as rows for a CSV file."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from weberkit.report.paper_tables import latex_table, markdown_table
from weberkit.results.experiment import SampleResult, coverage_of, entry_to_dict
from weberkit.stats import Interval
from weberkit.text.intervals import basis_lines, level, level_in_words, sample_lines
from weberkit.text.numbers import figure
from weberkit.text.plain import Lines, columns, labelled

_CSV_KEYS = (
    "sense best best_count low high verdict method confidence_level chance_next_better chance_better_exists "
    "bound optimum holds basis calibrated_on measured_coverage tenfold_gain"
)
_YES_NO = {True: "yes", False: "NO", None: "-"}
PAPER_FORMATS = {"markdown": markdown_table, "latex": latex_table}


def _intervals(entries: Sequence[SampleResult]) -> list[Interval]:
    return [entry.interval for entry in entries if entry.interval is not None]


def _known_as(entries: Sequence[SampleResult]) -> str:
    kinds = {entry.series.is_best_known for entry in entries if entry.series.optimum is not None}
    return " or ".join("best known" if is_best_known else "optimum" for is_best_known in sorted(kinds))


def _rows(entries: Sequence[SampleResult]) -> list[list[str]]:
    """Return a header and a row for each sample. The level has a column only if it differs."""
    with_optimum = any(entry.series.optimum is not None for entry in entries)
    with_level = len({level(interval) for interval in _intervals(entries)}) > 1
    header = [*entries[0].series.key, "runs", "best", "hits", "far end", "width", *["level"] * with_level, "doubts"]
    rows = [header + [_known_as(entries), "holds"] * with_optimum]
    for entry in entries:
        interval, series = entry.interval, entry.series
        hits = "-" if interval is None else str(interval.best_count)
        row = [*series.key.values(), f"{len(series.values):,}", figure(series.best), hits]
        if interval is None or interval.width is None or (far_end := interval.far_end(series.maximize)) is None:
            row += ["-", "-"]
        else:
            row += [figure(far_end), f"{interval.width / abs(series.best):.2%}" if series.best else "-"]
        row += ["-" if interval is None else level(interval)] * with_level
        row.append("none" if entry.verdict == "supported" else entry.verdict)
        row += ["-" if series.optimum is None else figure(series.optimum), _YES_NO[entry.holds]] * with_optimum
        rows.append(row)
    return rows


def _coverage_lines(entries: Sequence[SampleResult]) -> Lines:
    coverage, judged = coverage_of(entries), [entry for entry in entries if entry.holds is not None]
    if coverage is None or not judged:
        return []

    def count(part: Sequence[SampleResult]) -> str:
        return f"{sum(bool(entry.holds) for entry in part):,} of {len(part):,}"

    held = f"{count(judged)} intervals hold the {_known_as(entries).replace('known', 'known value')}"
    if any(entry.calibrates_others for entry in entries):
        return [("Coverage", f"{held}; that is by construction, as each is calibrated on the others")]
    spread = f"{coverage['coverage']:.1%}; 95% range {coverage['coverage_low']:.0%} to {coverage['coverage_high']:.0%}"
    missed = [entry for entry in judged if entry.trial is not None and not entry.trial.hit]
    return [("Coverage", f"{held} ({spread})"), ("", f"{count(missed)} where the best run missed it")]


def _commonest(entries: Sequence[SampleResult]) -> Interval:
    """Return an interval with the commonest level and verdict, and the fewest instances that any rests on."""
    intervals = _intervals(entries)
    usual = Counter(map(level, intervals)).most_common(1)[0][0]
    fewest = min((one.calibrated_on for one in intervals if one.calibrated_on), default=None)
    verdict = Counter(one.verdict for one in intervals).most_common(1)[0][0]
    return replace(next(one for one in intervals if level(one) == usual), calibrated_on=fewest, verdict=verdict)


def _findings(entries: Sequence[SampleResult]) -> Lines:
    """Return the coverage, and as notes the reasons that most intervals give, such as too few instances."""
    counts = Counter(reason for interval in _intervals(entries) for reason in interval.reasons)
    return _coverage_lines(entries) + [("Note", reason) for reason, count in counts.items() if 2 * count > len(entries)]


def paper_table(entries: Sequence[SampleResult], form: str) -> str:
    """Return the table in one of the ``PAPER_FORMATS``, with a caption that says what the intervals are."""
    usual = _commonest(entries)
    sentences = [
        f"Intervals for the optimum ({level_in_words(usual)}), each from the best value to its far end.",
        *(text for label, text in basis_lines(usual) if label),
        *(f"{text[0].upper()}{text[1:]}." for label, text in _findings(entries) if label),
        "They are statistical estimates, not proofs.",
    ]
    return PAPER_FORMATS[form](_rows(entries), len(entries[0].series.key), " ".join(sentences))


def experiment_text(entries: Sequence[SampleResult]) -> str:
    """Return the text for the terminal: a table of the samples, or all about one sample that is not grouped."""
    first, series = entries[0], entries[0].series
    if not series.key and first.interval is not None:
        lines = sample_lines(first.interval, series.best, len(series.values))
        if series.optimum is not None and first.holds is not None:
            lines.append(("Optimum", f"{figure(series.optimum)} is {'in' if first.holds else 'OUTSIDE'} the interval"))
        return labelled(lines)
    table, usual = columns(_rows(entries), left=len(series.key)), _commonest(entries)
    lines = [("Intervals", f"{level_in_words(usual)}; each runs from the best value to its far end")]
    lines += basis_lines(usual) + _findings(entries)
    if unanimous := sum(entry.interval is not None and np.ptp(entry.series.values) == 0 for entry in entries):
        note = f"in {unanimous} sample(s) all runs agree, as they would if always stuck at one wrong value"
        lines.append(("Note", note))
    if any(entry.verdict != "supported" for entry in entries):
        lines.append(("Note", "--json and --output give the reasons for each doubt"))
    return f"{table}\n\n{labelled([*lines, ('', 'These are statistical estimates, not proofs.')])}"


def experiment_rows(entries: Sequence[SampleResult]) -> list[list[Any]]:
    """Return a header and a row for each sample, for a CSV file."""
    keys = _CSV_KEYS.split()
    own = ["runs", *keys, "reasons"]
    rows: list[list[Any]] = [[*(f"by {name}" if name in own else name for name in entries[0].series.key), *own]]
    for entry in entries:
        data = entry_to_dict(entry)
        cells = ["" if data.get(key) is None else data[key] for key in keys]
        rows.append([*entry.series.key.values(), len(entry.series.values), *cells, "; ".join(data["reasons"])])
    return rows
