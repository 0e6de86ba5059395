"""A sweep as a table, for the terminal and for files."""

import math
from collections.abc import Callable

import numpy as np

from weberkit.results.data import ResultData, warnings_of
from weberkit.results.statements import baseline_in_words
from weberkit.results.sweep import TOO_SMALL, Results, cheapest_count, marks_of, solved_of, why_none
from weberkit.results.tables import Columns
from weberkit.text.numbers import at_most, figure, percent, share_of
from weberkit.text.plain import Lines, columns, labelled
from weberkit.text.rounding import without_dust
from weberkit.text.units import quantity, spelled_out


def _text_columns(solved: dict[int, ResultData]) -> dict[str, Callable[[ResultData], str]]:
    """Return the columns that have something to say for this sweep, each as a function of a result."""
    first = next(iter(solved.values()))
    found: dict[str, Callable[[ResultData], str]] = {"cost": lambda one: figure(one.objective)}
    if any(one.bound is not None for one in solved.values()):
        found["proven bound"] = lambda one: "" if one.bound is None else figure(one.bound, math.floor)
        found["gap"] = lambda one: "" if one.gap is None else percent(one.gap)
    if first.service is not None:
        found["average"] = lambda one: figure(one.service.average, digits=3) if one.service else ""
        found["longest"] = lambda one: at_most(one.service.longest) if one.service else ""
    if first.service is not None and first.service.limit is not None:
        header = f"within {figure(first.service.limit)}"
        found[header] = lambda one: share_of(one.service.within or 0.0) if one.service else ""
    if first.baseline is not None and (alone := first.baseline.objective) is not None:
        found["saving"] = lambda one: _saved(one, alone)
    return found


def _saved(result: ResultData, against: float | None) -> str:
    return f"{1 - result.objective / against:z.1%}" if against else ""


def sweep_rows(results: Results) -> list[list[str]]:
    """Return a header and a row for each count. Its ``step`` is what it saves against the plan above it."""
    cells = _text_columns(solved_of(results))
    rows, previous = [["facilities", *cells, "step"]], None
    for count, result in results.items():
        if result is None:
            rows.append([str(count), why_none(results, count), *[""] * len(cells)])
            continue
        rows.append([str(count), *(cell(result) for cell in cells.values()), _saved(result, previous)])
        previous = result.objective
    return rows


def marked_rows(results: Results) -> list[list[str]]:
    """Return :func:`sweep_rows` with a last column for the marks."""
    return [[*row, mark] for row, mark in zip(sweep_rows(results), ["", *marks_of(results).values()], strict=True)]


def sweep_notes(results: Results) -> Lines:
    """Say what the table's columns mean, and why the largest count without a plan has none."""
    first = next(iter(solved_of(results).values()))
    length = first.units.distance
    units = (("Costs", first.units.objective), (f"{quantity(length).capitalize()}s", spelled_out(length)))
    lines = [(label, f"In {unit}.") for label, unit in units if unit]
    if first.baseline is not None and first.baseline.objective is not None:
        lines.append(("Saving", "Against the baseline."))
    lines.append(("Step", "The share of the cost that a row saves against the plan above it."))
    if first.baseline is not None:
        lines.append(("Baseline", baseline_in_words(first.baseline, first)))
    for count, result in solved_of(results).items():
        lines += [("Warning", f"With {count:,}: {text}") for text in warnings_of(result)]
    if cheapest_count(results) == max(results):
        lines.append(("Cheapest", "That is the largest count that was tried; --facilities auto tries all."))
    if unreached := getattr(results, "unreached", ()):
        lines.append(("Interrupted", f"Not solved: {', '.join(map(str, unreached))}."))
    reasons = getattr(results, "reasons", {})
    small = [count for count, mark in marks_of(results).items() if mark == TOO_SMALL]
    others = [count for count in reasons if count not in small]
    for label, count in [("Too small", count) for count in small[-1:]] + [("No plan", count) for count in others[:1]]:
        lines += [(label, f"{count:,}: {reasons[count]}.")] if count in reasons else []
    return lines


def sweep_text(results: Results) -> str:
    return f"{columns(marked_rows(results), left=0)}\n\n{labelled(sweep_notes(results))}"


def sweep_table(results: Results) -> Columns:
    """Return the sweep's table of numbers, for files."""

    def numbers(value: Callable[[ResultData], float | None]) -> np.ndarray:
        return np.array([result and value(result) for result in results.values()], float)

    return {
        "facilities": np.array(list(results)),
        "objective": without_dust(numbers(lambda one: one.objective)),
        "bound": without_dust(numbers(lambda one: one.bound), rounding=np.floor),
        "gap": without_dust(numbers(lambda one: one.gap), 1.0),
        "status": [result.status if result else why_none(results, count) for count, result in results.items()],
        "fixed_cost": without_dust(numbers(lambda one: one.costs.get("fixed", 0.0))),
        "average_distance": numbers(lambda one: one.service.average if one.service else None),
        "longest_distance": numbers(lambda one: one.service.longest if one.service else None),
        "share_within": numbers(lambda one: one.service.within if one.service else None),
        "note": list(marks_of(results).values()),
    }
