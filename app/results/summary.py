"""A result as text: the statements, the facilities, and how it was made."""

import math
import textwrap
from dataclasses import replace

import numpy as np

from weberkit.kinds import kind_named
from weberkit.model.tolerances import TIE
from weberkit.model.weber_data import BY_TABLE
from weberkit.reading.messages import abridged
from weberkit.results.data import WARNING, ResultData, facility_names, new_first, statuses
from weberkit.results.statements import statements
from weberkit.results.tables import customers_by_facility
from weberkit.text.intervals import interval_lines, outlook_lines
from weberkit.text.numbers import at_most, figure, written_out
from weberkit.text.plain import WIDTH, Lines, columns, counted, labelled, printable
from weberkit.text.rounding import without_dust
from weberkit.text.units import quantity, spelled_out

_MOST_ROWS = 12
_LONGEST_NAME = 36  # leaves the other columns room on a line of 100


def described(description: str, unit: str) -> str:
    """Return a problem's description for reading, with the unit of distance and what that measures."""
    text, measured = written_out(description), f", {quantity(unit)}s in {spelled_out(unit)}"
    if not unit:
        return text
    return text.replace(BY_TABLE, f"{measured} from a table") if BY_TABLE in text else text + measured


def heading(result: ResultData) -> str:
    return f"{result.problem.capitalize()} problem: {described(result.description, result.units.distance)}"


def _hits(result: ResultData) -> int:
    return int(np.sum(np.abs(result.sample - result.objective) <= TIE * abs(result.objective)))


def _statistics(result: ResultData, is_asked_for: bool) -> Lines:
    """Describe the interval: in full if that is asked for, in one line beside a proof, and else as far as applies."""
    if (interval := result.interval) is None:  # the notes say why
        withheld = result.raw_interval if is_asked_for or result.status != "optimal" else None
        return [] if withheld is None else interval_lines(replace(withheld, reasons=()), every_test=is_asked_for)
    if result.status != "optimal":
        return interval_lines(interval, every_test=is_asked_for) + outlook_lines(interval)
    if is_asked_for:
        return interval_lines(interval)
    runs = f"{_hits(result):,} of {result.runs:,} runs reached this value"
    return [("Statistics", f"{runs}; the proof settles it. See --statistics.")]


def details(result: ResultData, *, statistics: bool = False) -> Lines:
    """Return labelled lines with the statistics, the notes, and how the result was made."""
    lines = _statistics(result, statistics)
    has_counted_runs = any(label == "Statistics" for label, _ in lines)
    lines += [("Note", note) for note in result.notes if not note.startswith(WARNING)]
    if result.skipped_rows:
        numbers = [str(one.row) for one in result.skipped_rows]
        shown = abridged(numbers, _MOST_ROWS)
        lines.append(("Skipped", f"{len(numbers):,} row(s) that could not be read are not in this plan: {shown}"))
    effort = [f"method {result.method}"]
    if result.runs and not has_counted_runs:
        effort.append(f"{result.runs:,} runs ({_hits(result):,} reached this value)")
    if result.nodes:
        effort.append(counted(result.nodes, "node", "nodes"))
    return [*lines, ("Effort", ", ".join([*effort, f"seed {result.seed}", f"{result.seconds:.1f} s"]))]


def _place_columns(result: ResultData) -> dict[str, list[str]]:
    if not result.has_places:
        return {}
    largest = np.abs(result.locations).max(initial=0) or 1.0
    decimals = 4 if result.geographic else max(1, 4 - math.floor(math.log10(largest)))
    x, y = ([f"{value:z.{decimals}f}" for value in axis] for axis in result.locations.T.tolist())
    return {"latitude": y, "longitude": x} if result.geographic else {"x": x, "y": y}


def facility_rows(result: ResultData) -> list[list[str]]:
    """Return a header, and then a row of text for each facility, with the new ones first."""
    table = {"facility": list(facility_names(result))}
    if result.existing:
        table["status"] = statuses(result)
    table |= _place_columns(result)
    has_own_customers = kind_named(result.problem).has_own_customers
    if has_own_customers:
        table["customers"] = [f"{count:,}" for count in customers_by_facility(result)]
    table["load"] = [figure(load, digits=5) for load in without_dust(result.loads)]
    if (service := result.service) is not None and len(service.average_by_facility) == len(result.locations):
        distances = {"average": [figure(length, digits=3) for length in service.average_by_facility]}
        if has_own_customers:
            distances["longest"] = list(map(at_most, service.longest_by_facility))
        for name, cells in distances.items():
            header = f"{name} {result.units.distance}".strip()
            table[header] = [cell if load else "" for cell, load in zip(cells, result.loads, strict=True)]
    return [list(table), *([cells[i] for cells in table.values()] for i in new_first(result))]


def _shortened(name: str) -> str:
    """Shorten a name in its middle, since its end says how far away its place is."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half + 1]}..{name[3 - half :]}"


def summary(result: ResultData, *, statistics: bool = False) -> str:
    rows = facility_rows(result)
    hidden = len(rows) - 1 - _MOST_ROWS
    shown = rows if hidden <= 1 else rows[: _MOST_ROWS + 1]
    table = columns([[_shortened(row[0]), *row[1:]] for row in shown], left=2 if result.existing else 1)
    if hidden > 1:
        existing = min(hidden, len(result.existing))
        of_which = f" ({hidden - existing:,} new, {existing:,} existing)" if existing else ""
        table += f"\n... and {hidden} more{of_which}; --json and --output give all"
    parts = [
        textwrap.fill(printable(heading(result)), WIDTH),
        labelled(statements(result, statistics=statistics)),
        table,
    ]
    if result.history:
        steps = [
            [f"{s['grid']} x {s['grid']}", f"{s['lower_bound']:.3f}", f"{s['upper_bound']:.3f}"] for s in result.history
        ]
        parts.append(columns([["grid", "lower bound", "upper bound"], *steps]))
    return "\n\n".join([*parts, labelled(details(result, statistics=statistics))])
