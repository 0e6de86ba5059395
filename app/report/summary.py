"""A result in a planner's words."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from weberkit.findings import Findings, why_none
from weberkit.model.tolerances import TIE
from weberkit.model.weber_data import BY_TABLE
from weberkit.report.layout import facility_names
from weberkit.report.wording import columns, figure, interval_lines, labelled, outlook_lines, percent

_MOST_ROWS = 12
_WORTH_WAITING = 0.05  # of the gap; a smaller gain is called little
_MAINLY = 3  # a gain so many times the other is named alone
_LONGEST_NAME = 44  # leaves the other columns room on a line of 100


def _count_claim(least: int, used: int) -> str:
    if least == used:
        return f"No plan has fewer than {used:,} facilit{'y' if used == 1 else 'ies'}."
    return f"No plan has fewer than {least:,} facilities; none with fewer than {used:,} was found."


def statements(result: Findings) -> list[tuple[str, str]]:
    """What was found, what is proven and what is likely: one labelled sentence each."""
    minimise = result.sense == "min"
    parts = ""
    if result.costs.get("fixed"):
        transport, fixed = (figure(result.costs.get(part, 0.0)) for part in ("transport", "fixed"))
        parts = f": {transport} for transport, and {fixed} for {len(result.locations):,} site(s)"
    lines = [("Found", f"This plan {'costs' if minimise else 'attracts'} {figure(result.objective)}{parts}.")]
    if result.bound is None or result.gap is None:
        claim = "No bound was computed." if result.target_gap is None else "Nothing; see the note."
        if result.count_bound is not None:
            claim = f"{_count_claim(result.count_bound, len(result.locations))} There is no bound on the cost."
        lines.append(("Proven", claim))
    else:
        bound = figure(result.bound, math.floor if minimise else math.ceil)
        claim = f"Nothing can cost less than {bound}" if minimise else f"Nothing can attract more than {bound}"
        if result.count_bound is not None:
            count = len(result.locations)
            claim = f"{_count_claim(result.count_bound, count)} With {count:,}, nothing can cost less than {bound}"
        verdict = "optimal within" if result.status == "optimal" else "a gap of at most"
        lines.append(("Proven", f"{claim}: {verdict} {percent(result.gap)}."))
    interval = result.interval
    if interval is not None and interval.low is not None and interval.high is not None:
        end = interval.low if minimise else interval.high
        if end == result.bound:
            guess = "The runs add nothing to the proven bound."
        elif abs(end - result.objective) <= TIE * abs(end):
            guess = "This plan is probably the optimum (an estimate, not a proof)."
        else:
            side = "above" if minimise else "below"
            guess = f"The optimum is probably {side} {figure(end)} (an estimate, not a proof)."
        doubt = " Do not rely on it." if interval.verdict == "doubtful" and end != result.bound else ""
        lines.append(("Likely", guess + doubt))
    return lines + _more_time(result)


def _more_time(result: Findings) -> list[tuple[str, str]]:
    """What twice the time would bring, where a gap remains."""
    if not (result.outlook and result.gap):
        return []
    plan, bound = (result.outlook.get(part, 0.0) for part in ("plan", "bound"))
    if not plan + bound >= _WORTH_WAITING * result.gap:
        return [
            ("More time", "The plan and the bound had all but stopped improving, so twice the time would bring little.")
        ]
    source = "a better plan" if plan > _MAINLY * bound else "a better bound" if bound > _MAINLY * plan else "both sides"
    limit = f" (a limit of {figure(2 * (result.time_limit or result.seconds), digits=2)} s)"
    narrower = percent(max(result.gap - plan - bound, 0.0))
    return [("More time", f"Twice the time{limit} would probably narrow the gap to about {narrower}, from {source}.")]


def details(result: Findings) -> list[tuple[str, str]]:
    """The interval with its tests, the notes, and how the result was made."""
    if result.interval is not None:
        lines = interval_lines(result.interval)
        if result.status != "optimal":  # else the proof has settled it
            lines += outlook_lines(result.interval)
    elif result.raw_interval is not None:  # it was withheld, and the notes say why
        lines = interval_lines(replace(result.raw_interval, reasons=()))
    else:
        lines = []
    lines += [("Note", note) for note in result.notes]
    if result.skipped_rows:
        numbers = [str(one.row) for one in result.skipped_rows]
        shown = ", ".join(numbers[:_MOST_ROWS]) + (", ..." if len(numbers) > _MOST_ROWS else "")
        lines.append(("Skipped", f"{len(numbers):,} row(s) that could not be read are not in this plan: {shown}"))
    effort = [f"method {result.method}"]
    if result.runs:
        hits = int(np.sum(np.abs(result.sample - result.objective) <= TIE * abs(result.objective)))
        effort.append(f"{result.runs:,} runs ({hits:,} reached this value)")
    if result.nodes:
        effort.append(f"{result.nodes:,} node{'s' * (result.nodes > 1)}")
    return [*lines, ("Effort", ", ".join([*effort, f"seed {result.seed}", f"{result.seconds:.1f} s"]))]


def facility_rows(result: Findings) -> list[list[str]]:
    """A header, then one row per facility."""
    axes = ["latitude", "longitude"] if result.geographic else ["x", "y"]
    rows = [["facility", *axes * result.has_places, "customers", "load"]]
    pairs = np.unique(result.flows["customer"] * len(result.locations) + result.flows["facility"])
    served = np.bincount(pairs % max(1, len(result.locations)), minlength=len(result.locations))
    decimals = max(1, 4 - math.floor(math.log10(np.nan_to_num(np.abs(result.locations)).max(initial=0) or 1.0)))
    for name, (x, y), count, load in zip(facility_names(result), result.locations, served, result.loads, strict=True):
        place = [f"{y:.4f}", f"{x:.4f}"] if result.geographic else [f"{x:.{decimals}f}", f"{y:.{decimals}f}"]
        rows.append([name, *place * result.has_places, f"{count:,}", figure(load, digits=5)])
    return rows


def summary(result: Findings) -> str:
    rows = facility_rows(result)
    hidden = len(rows) - 1 - _MOST_ROWS
    table = columns([[row[0][:_LONGEST_NAME], *row[1:]] for row in (rows if hidden <= 1 else rows[: _MOST_ROWS + 1])])
    if hidden > 1:
        table += f"\n... and {hidden} more; --json and --output give all"
    unit = f", distances in {result.geographic}" if result.geographic and BY_TABLE not in result.description else ""
    parts = [f"{result.problem.capitalize()} problem: {result.description}{unit}", labelled(statements(result)), table]
    if result.history:
        steps = [
            [f"{s['grid']} x {s['grid']}", f"{s['lower_bound']:.3f}", f"{s['upper_bound']:.3f}"] for s in result.history
        ]
        parts.append(columns([["grid", "lower bound", "upper bound"], *steps]))
    return "\n\n".join([*parts, labelled(details(result))])


def sweep_rows(results: Mapping[int, Findings | None]) -> list[list[str]]:
    """A header, then one row per number of facilities."""
    rows, previous = [["facilities", "cost", "proven bound", "gap", "saving"]], 0.0
    for count, result in results.items():
        if result is None:
            rows.append([str(count), why_none(results, count), "", "", ""])
            continue
        proof = ["", ""] if result.bound is None else [figure(result.bound, math.floor), percent(result.gap or 0)]
        rows.append(
            [str(count), figure(result.objective), *proof, f"{1 - result.objective / previous:.1%}" if previous else ""]
        )
        previous = result.objective
    return rows
