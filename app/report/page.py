"""report.html: one file that needs no network."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from weberkit.kinds import kind_of
from weberkit.model import Problem
from weberkit.model.tolerances import TIE
from weberkit.report import charts, markup
from weberkit.report.mapdata import MOST_SHOWN, map_data
from weberkit.report.style import PALETTE, render
from weberkit.results.data import ResultData, can_be_mapped, new_first
from weberkit.results.degrees import is_on_globe
from weberkit.results.statements import statements
from weberkit.results.summary import described, details, facility_rows
from weberkit.results.sweep import Results, featured_count, marks_of
from weberkit.results.sweep_tables import sweep_notes, sweep_rows
from weberkit.text.numbers import with_unit
from weberkit.text.plain import counted
from weberkit.text.units import quantity

Plan = tuple[Problem, ResultData]

_CHART_SIZE = 5.0, 3.4  # in inches, at which its text can still be read on a phone
# The library's link to its home page, for a control that is switched off, and to a file for debuggers.
_LINKS_OUT = re.compile(r'href="https://leafletjs\.com"|//# sourceMappingURL=\S+')


def _asset(name: str) -> str:
    return _LINKS_OUT.sub("", (Path(__file__).parent / name).read_text(encoding="utf-8"))


def _chart(title: str, draw: Callable[[Axes], object]) -> str:
    svg = render(draw, _CHART_SIZE).decode()
    return f'<figure class="chart"><h2>{title}</h2>{svg[svg.index("<svg") :]}</figure>'


def _grid(pictures: Sequence[str]) -> str:
    return f'<div class="grid">{"".join(pictures)}</div>'


def _has_map(plans: Iterable[Plan]) -> bool:
    return all(can_be_mapped(problem, result) for problem, result in plans)


def _panels(problem: Problem, result: ResultData) -> tuple[str, str]:
    """Return what a page has of one plan above its map, and what below."""
    ends = [result.bound, *((result.interval.low, result.interval.high) if result.interval else ())]
    has_range = any(end is not None and abs(end - result.objective) > TIE * abs(result.objective) for end in ends)
    has_spread = result.runs > 1 and np.ptp(result.sample) > TIE * abs(result.objective)
    unit = result.units.distance
    within = f"Demand within a {quantity(unit)}"
    wanted = (
        ("Load per facility", result.loads.any(), partial(charts.plot_loads, problem, result)),
        (within, charts.has_distances(result), partial(charts.plot_service, problem, result)),
        ("How far from the optimum", has_range, partial(charts.plot_bounds, result)),
        ("The independent runs", has_spread, partial(charts.plot_sample, result)),
    )
    pictures = [_chart(title, draw) for title, has_content, draw in wanted if has_content]
    above = markup.definitions([("Problem", described(problem.describe(), unit)), *statements(result)])
    return above, _facilities(result, can_be_mapped(problem, result)) + _grid(pictures) + _details(result)


def _facilities(result: ResultData, has_map: bool) -> str:
    rows = facility_rows(result)
    buttons = [
        f'<button data-facility="{i}" style="--colour:{PALETTE[i % len(PALETTE)]}"'
        f"{' data-existing' * (i in result.existing)}>{markup.text(row[0])}</button>"
        for i, row in zip(new_first(result).tolist(), rows[1:], strict=True)
    ]
    return f'<h2>Facilities</h2><div class="scroll">{markup.table(rows, buttons if has_map else None)}</div>'


def _details(result: ResultData) -> str:
    """Return the section of details. Beside a proof the statistics are folded away."""
    if result.status != "optimal" or result.interval is None:
        return "<h2>Details</h2>" + markup.definitions(details(result))
    brief = [line for line in details(result) if line[0] != "Statistics"]
    folded = [line for line in details(result, statistics=True) if line[0] not in dict(brief)]
    summary = "<summary>The statistics, which the proof has settled</summary>"
    return f"<h2>Details</h2>{markup.definitions(brief)}<details>{summary}{markup.definitions(folded)}</details>"


def _map(plans: Sequence[Plan]) -> str:
    if not _has_map(plans):
        return "<p>There is no map, since the customers or the sites have no coordinates.</p>"
    problem = plans[0][0]
    kind = kind_of(problem)
    keys = ["new facility"] * any(len(result.existing) < len(result.locations) for _, result in plans)
    keys = [*keys, "existing site"] if plans[0][1].existing else ["facility"]
    keys += [group.role for group in kind.places(problem)]
    keys += ["candidate"] * bool(len(kind.candidate_places(problem)))
    legend = "".join(f'<span class="key {key.replace(" ", "-")}">{key}</span>' for key in keys)
    hint = f"Drag and zoom. Choose a facility to pick out its {kind.served}."
    hint += f" Only the {MOST_SHOWN:,} with the most demand are drawn." * (len(problem.xy) > MOST_SHOWN)
    return (
        f'<figure><div id="map" aria-label="Map"><noscript>The map needs JavaScript.</noscript></div>'
        f'<figcaption>{legend} {hint}</figcaption></figure><div id="chosen" hidden></div><div id="tip" hidden></div>'
        f'<script id="map-data" type="application/json">{map_data(plans)}</script>'
    )


def _footer(plan: Plan) -> str:
    problem, result = plan
    notes = [f"Made with weberkit {markup.text(result.version)}."]
    notes += ["Distances go by great circles."] * problem.has_great_circles
    if can_be_mapped(problem, result):
        notes += ["Map: Leaflet.", "Outlines: Natural Earth."] if is_on_globe(problem) else ["Map: Leaflet."]
    return f"<footer>{' '.join(notes)}</footer>"


def _page(title: str, body: Sequence[str], plans: Sequence[Plan]) -> str:
    has_map = _has_map(plans)
    styles = ["leaflet/leaflet.css"] * has_map + ["page.css"]
    scripts = ["leaflet/leaflet.js", "drawing.js", "map.js"] * has_map + ["counts.js"] * (len(plans) > 1)
    licence = f"<!-- Leaflet:\n{_asset('leaflet/LICENSE')}-->" * has_map
    return "\n".join(
        [
            f'{markup.PAGE_START}<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{markup.text(title)}</title><style>{''.join(map(_asset, styles))}</style></head>",
            f"<body><main><h1>{markup.text(title)}</h1>",
            *body,
            f"{_footer(plans[0])}</main>{licence}",
            *(f"<script>{_asset(name)}</script>" for name in scripts),
            "</body></html>\n",
        ]
    )


def _plan_page(plan: Plan, above: str, below: str) -> str:
    problem, result = plan
    count, served = len(result.locations), kind_of(problem).served
    subject = f"{counted(count, 'facility serves', 'facilities serve')} {counted(len(problem.xy), served[:-1], served)}"
    verb = "at a cost of" if result.sense == "min" else "and attracts" if count == 1 else "and attract"
    title = f"{subject} {verb} {with_unit(result.objective, result.units.objective)}"
    return _page(title, [above, _map([plan]), below], [plan])


def report_page(problem: Problem, result: ResultData) -> str:
    return _plan_page((problem, result), *_panels(problem, result))


def _overview(plans: Mapping[int, Plan], panels: Mapping[int, tuple[str, str]], results: Results) -> str:
    """Return a sweep's page, which has all counts. counts.js shows one at a time."""
    first = featured_count(results)
    index = {count: n for n, count in enumerate(plans)}

    def button(count: int) -> str:
        return f'<button data-plan="{index[count]}" aria-pressed="{str(count == first).lower()}">{count}</button>'

    pictures = [_chart("Cost", lambda ax: charts.plot_sweep(results, ax))]
    if any(charts.has_distances(result) for _, result in plans.values()):
        title = quantity(plans[first][1].units.distance).capitalize()
        pictures.append(_chart(title, lambda ax: charts.plot_sweep_distances(results, ax)))
    cells = [f"{button(count) if count in plans else count} <i>{mark}</i>" for count, mark in marks_of(results).items()]
    sections = (
        f'<section data-plan="{index[count]}"{" hidden" * (count != first)}>{above}{below}</section>'
        for count, (above, below) in panels.items()
    )
    body = [
        f'<div class="scroll">{markup.table(sweep_rows(results), cells)}</div>',
        markup.definitions(sweep_notes(results)),
        _grid(pictures * (len(plans) > 1)),
        f'<nav id="counts">The plan with {"".join(map(button, plans))}</nav>',
        _map(list(plans.values())),
        "".join(sections),
    ]
    return _page("Cost against the number of facilities", body, list(plans.values()))


def sweep_pages(plans: Mapping[int, Plan], results: Results) -> tuple[Iterator[tuple[int, str]], str]:
    """Return the page of each count, and that of the sweep. Each chart is drawn once for both."""
    panels = {count: _panels(*plan) for count, plan in plans.items()}
    pages = ((count, _plan_page(plan, *panels[count])) for count, plan in plans.items())
    return pages, _overview(plans, panels, results)
