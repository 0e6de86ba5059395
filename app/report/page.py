"""report.html: one file that needs no network."""

import io
import json
import warnings
from collections.abc import Callable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from weberkit.kinds import kind_of
from weberkit.model import Problem
from weberkit.report.charts import plot_bounds, plot_loads, plot_sample, plot_service, plot_sweep
from weberkit.report.layout import facility_names, places_of
from weberkit.report.maps import plot_map, positions
from weberkit.report.summary import details, facility_rows, statements, sweep_rows
from weberkit.report.wording import figure, printable
from weberkit.result import Result

_HOVERED = 50_000  # the places with the most demand show their names
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


def render(draw: Callable[[Axes], Any], size: tuple[float, float], kind: str = "svg") -> tuple[bytes, Axes]:
    """A picture's bytes, and its axes as they were laid out."""
    with matplotlib.rc_context({"svg.fonttype": "none", "font.size": 10}), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", ".*(Glyph|Matplotlib currently does not support)"
        )  # the browser has the fonts
        picture, data = Figure(figsize=size, layout="constrained"), io.BytesIO()
        ax = picture.subplots()
        draw(ax)
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type")) if kind == "svg" else None
        picture.savefig(data, format=kind, dpi=150, metadata=metadata)
    return data.getvalue(), ax


def _figure(title: str, draw: Callable[[Axes], Any], size: tuple[float, float], name: str) -> tuple[str, Axes]:
    data, ax = render(draw, size)
    svg = data.decode()
    return f'<figure id="{name}"><h2>{title}</h2>{svg[svg.index("<svg") :]}</figure>', ax


def _text(text: str) -> str:
    return escape(printable(text))


def _table(rows: Sequence[Sequence[str]]) -> str:
    lines = (
        "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in row)
        for row, tag in zip(rows, ["th"] + ["td"] * len(rows), strict=False)
    )
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def _definitions(lines: Sequence[tuple[str, str]]) -> str:
    return "<dl>" + "".join(f"<dt>{name}</dt><dd>{_text(text)}</dd>" for name, text in lines) + "</dl>"


def _hover_data(problem: Problem, result: Result, ax: Axes) -> str:
    """Rows of x, y (as shares of the picture) and text. Facilities come first, and so win ties."""
    names = facility_names(result)
    texts = [f"{name}\nfacility, load {figure(load, digits=5)}" for name, load in zip(names, result.loads, strict=True)]
    points = [result.locations]
    for side in places_of(problem, result):
        largest, main = np.argsort(-side.amount)[:_HOVERED], side.main_facility
        what = "demand" if side.role == "customer" else "supply"
        points.append(side.xy[largest])
        texts += [
            f"{side.names[n]}\n{what} {figure(side.amount[n], digits=5)}"
            + (f", facility {names[main[n]]}" if main[n] >= 0 else "")
            for n in largest
        ]
    shares = (ax.transData + ax.figure.transSubfigure.inverted()).transform(
        positions(problem, result, np.vstack(points))
    )
    rows = [[x, round(1 - y, 4), text] for (x, y), text in zip(shares.round(4).tolist(), texts, strict=True)]
    return json.dumps(rows, separators=(",", ":")).replace("<", "\\u003c")


def _page(title: str, body: Sequence[str]) -> str:
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    return (
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f'<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{_text(title)}</title><style>{style}</style></head>\n<body><main><h1>{_text(title)}</h1>\n"
        + "\n".join(body)
        + "\n</main></body></html>\n"
    )


def _map_with_scripts(problem: Problem, result: Result) -> tuple[str, list[str]]:
    """The map, and what shows names when it is pointed at."""
    if not (problem.has_places and result.has_places):
        return "<p>There is no map, since the customers or the sites have no coordinates.</p>", []
    the_map, ax = _figure("Map", lambda ax: plot_map(problem, result, ax), (10, 6.6), "map")
    script = Path(__file__).with_name("hover.js").read_text(encoding="utf-8")
    places = f'<script id="places" type="application/json">{_hover_data(problem, result, ax)}</script>'
    return the_map, ['<div id="tip" hidden></div>', places, f"<script>{script}</script>"]


def report_page(problem: Problem, result: Result) -> str:
    count, verb = (len(result.locations), "at a cost of" if result.sense == "min" else "and attract a demand of")
    subject = "1 facility serves" if count == 1 else f"{count} facilities serve"
    served = kind_of(problem).served
    title = f"{subject} {len(problem.xy):,} {served} {verb} {figure(result.objective)}"
    the_map, scripts = _map_with_scripts(problem, result)
    small: list[tuple[str, Callable[[Axes], Any], str]] = [
        ("How far from the optimum", lambda ax: plot_bounds(result, ax), "bounds"),
        ("The independent runs", lambda ax: plot_sample(result, ax), "sample"),
        ("Load per facility", lambda ax: plot_loads(problem, result, ax), "loads"),
        ("Demand within a distance", lambda ax: plot_service(problem, result, ax), "service"),
    ]
    credit = " Outlines: Natural Earth." if result.geographic and scripts else ""
    if result.geographic and kind_of(problem).goes_by_coordinates(problem):
        credit = " Distances go by great circles." + credit
    return _page(
        title,
        [
            _definitions([("Problem", problem.describe()), *statements(result)]),
            the_map,
            '<div class="grid">'
            + "".join(_figure(heading, draw, (5, 3.4), name)[0] for heading, draw, name in small)
            + "</div>",
            "<h2>Facilities</h2>" + _table(facility_rows(result)),
            "<h2>Details</h2>" + _definitions(details(result)),
            f"<footer>Made with weberkit {_text(result.version)}.{credit}</footer>",
            *scripts,
        ],
    )


def sweep_page(results: Mapping[int, Result | None]) -> str:
    chart, _ = _figure("Cost and proven bound", lambda ax: plot_sweep(results, ax), (10, 5), "sweep")
    links = ", ".join(f'<a href="{count}/report.html">{count}</a>' for count, result in results.items() if result)
    return _page(
        "Cost against the number of facilities",
        [chart, _table(sweep_rows(results)), f"<p>The plan for each count: {links}</p>"],
    )
