"""Problems, results, sweeps and intervals in a notebook. Maps are pictures, so they show wherever it is read."""

import base64
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from weberkit.kinds import kind_of
from weberkit.model import Problem
from weberkit.report import markup
from weberkit.report.charts import plot_sweep
from weberkit.report.maps import plot_map
from weberkit.report.style import render
from weberkit.results.data import ResultData, can_be_mapped
from weberkit.results.estimate import Estimate, estimate_lines
from weberkit.results.statements import statements
from weberkit.results.summary import details, facility_rows, heading
from weberkit.results.sweep import Results, featured_count, solved_of
from weberkit.results.sweep_tables import marked_rows, sweep_notes
from weberkit.stats import Interval
from weberkit.text.intervals import interval_lines, outlook_lines
from weberkit.text.numbers import figure, with_unit, written_out

_MOST_FACILITIES, _MOST_PLACES = 25, 5  # rows of a table
_MAP_SIZE, _CHART_SIZE = (7.5, 5.0), (6.0, 3.2)  # in inches
_PIXELS_PER_INCH = 90  # as shown; the picture has more


def _picture(draw: Callable[[Axes], object], size: tuple[float, float], description: str) -> str:
    data = base64.b64encode(render(draw, size, "png")).decode()
    style = f"width:{size[0] * _PIXELS_PER_INCH:.0f}px;max-width:100%"
    return f'<img alt="{description}" style="{style}" src="data:image/png;base64,{data}">'


def _map(problem: Problem | None, result: ResultData | None) -> str:
    if problem is None or not can_be_mapped(problem, result):
        return ""
    return _picture(lambda ax: plot_map(problem, result, ax), _MAP_SIZE, "map")


def _title(words: str) -> str:
    return f"<p><b>{markup.text(words)}</b></p>"


def _first_rows(rows: Sequence[Sequence[str]], count: int) -> str:
    """Return a table of a header and some of the ``count`` rows that there are, with a note of the others."""
    hidden = count - (len(rows) - 1)
    return markup.table(rows) + (f"<p>... and {hidden:,} more</p>" if hidden > 0 else "")


def problem_html(problem: Problem) -> str:
    kind, parts = kind_of(problem), []
    axes = ("longitude", "latitude") if problem.geographic else ("x", "y")
    for group in kind.places(problem):
        rows = [[group.role, *axes * problem.has_places, "availability" if group.role == "supplier" else "demand"]]
        for n in range(min(len(group.xy), _MOST_PLACES)):
            place = [f"{value:.10g}" for value in group.xy[n]] * problem.has_places
            amount = figure(group.amount[n]) if np.isfinite(group.amount[n]) else "no limit"
            rows.append([group.names[n] if group.names else str(n), *place, amount])
        parts.append(_first_rows(rows, len(group.xy)))
    total = with_unit(float(problem.demand.sum()), problem.origin.demand_unit)
    description = written_out(problem.describe())
    title = _title(f"{problem.kind.capitalize()} problem: {description}; a demand of {total} in all")
    return markup.without_mathematics(title + "".join(parts) + _map(problem, None))


def result_html(result: ResultData) -> str:
    facilities = _first_rows(facility_rows(result)[: _MOST_FACILITIES + 1], len(result.locations))
    parts = [_title(heading(result)), markup.labelled_table(statements(result)), _map(result.solved_problem, result)]
    return markup.without_mathematics("".join([*parts, facilities, markup.labelled_table(details(result))]))


def sweep_html(results: Results) -> str:
    if not (solved := solved_of(results)):
        return _title("A sweep without a plan")
    count = featured_count(results)
    chart = _picture(lambda ax: plot_sweep(results, ax), _CHART_SIZE, "cost against the number of facilities")
    plan = _map(solved[count].solved_problem, solved[count])
    parts = [markup.table(marked_rows(results)), markup.labelled_table(sweep_notes(results)), chart]
    return markup.without_mathematics("".join(parts) + (plan and _title(f"The plan with {count:,}") + plan))


def interval_html(interval: Interval) -> str:
    caveat = ("Note", "This is a statistical estimate, not a proof.")
    return markup.labelled_table([*interval_lines(interval), *outlook_lines(interval), caveat])


def estimate_html(estimate: Estimate) -> str:
    return markup.labelled_table(estimate_lines(estimate))
