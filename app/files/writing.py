"""``write``: problems and results as JSON, and the folder of tables, map and report."""

import contextlib
import csv
import io
import json
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from weberkit.engine.control import Control
from weberkit.experiments import Entry
from weberkit.files.atomic import losing_nothing, require_writable, write_bytes, write_text
from weberkit.files.problems import FORMAT_VERSION, problem_to_dict
from weberkit.files.results import PROBLEM_FILE, RESULT_FILE, result_to_dict, result_to_json
from weberkit.files.text import as_path, to_json
from weberkit.findings import why_none
from weberkit.kinds import kind_of
from weberkit.model import Problem
from weberkit.model.errors import InputError
from weberkit.report.experiment import experiment_rows, plot_experiment
from weberkit.report.layout import Places, facility_names, places_of
from weberkit.result import Result

_DERIVED_FILES = ("facilities.csv", "flows.csv", "inbound.csv", "map.geojson", "report.html")
_TALLEST_PLOT = 200  # in inches; Matplotlib refuses a picture of about twice that


def _inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    risky = isinstance(cell, str) and (
        cell.lstrip().startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20")) or cell.startswith(("\t", "\r"))
    )
    return "'" + cell if risky else cell


def write_csv(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in rows)
    # Without a byte-order mark Excel takes a legacy code page. Plain ASCII needs none, and some programs dislike it.
    content = text.getvalue()
    write_text(path, content if content.isascii() else "\ufeff" + content)


def _facility_rows(problem: Problem, result: Result) -> Iterator[list[Any]]:
    kind = kind_of(problem)
    extra = kind.facility_columns(problem, result.solution)
    yield [
        "facility",
        "name",
        *(["longitude", "latitude"] if result.geographic else ["x", "y"]),
        "load",
        "capacity",
        *extra,
    ]
    limits = ["" if math.isinf(limit) else limit for limit in kind.capacities(problem, result.solution).tolist()]
    places = [["" if math.isnan(value) else value for value in axis] for axis in result.locations.T.tolist()]
    columns = (facility_names(result), *places, result.loads.tolist(), limits, *extra.values())
    yield from ([i, *row] for i, row in enumerate(zip(*columns, strict=True)))


def _link_rows(problem: Problem, result: Result, side: Places) -> Iterator[list[Any]]:
    names, extra = facility_names(result), kind_of(problem).flow_columns(problem, result.solution)
    yield ["facility", "facility_name", side.role, f"{side.role}_name", *extra, "amount", "distance"]
    columns = (side.facility.tolist(), side.place.tolist(), *extra.values(), side.flow.tolist(), side.distance.tolist())
    yield from ([i, names[i], j, side.names[j], *rest] for i, j, *rest in zip(*columns, strict=True))


def _wrapped(point: Sequence[float]) -> list[float]:
    return [point[0] if abs(point[0]) <= 180 else (point[0] + 180) % 360 - 180, point[1]]


def _line(start: list[float], end: list[float]) -> dict[str, Any]:
    """A line, cut in two where it crosses the antimeridian (RFC 7946)."""
    if abs(start[0] - end[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    latitude = start[1] + (end[1] - start[1]) * (edge - start[0]) / (end[0] + 2 * edge - start[0] or 1)
    return {"type": "MultiLineString", "coordinates": [[start, [edge, latitude]], [[-edge, latitude], end]]}


def _features(result: Result, side: Places) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    names, sites, points = (
        facility_names(result),
        *([_wrapped(p) for p in xy.tolist()] for xy in (result.locations, side.xy)),
    )
    for name, site, load in zip(names, sites, result.loads.tolist(), strict=True):
        yield {"type": "Point", "coordinates": site}, {"role": "facility", "name": name, "load": load}
    for name, point, demand in zip(side.names, points, side.amount.tolist(), strict=True):
        yield {"type": "Point", "coordinates": point}, {"role": "customer", "name": name, "demand": demand}
    for i, j, amount in zip(side.facility.tolist(), side.place.tolist(), side.flow.tolist(), strict=True):
        yield (
            _line(sites[i], points[j]),
            {"role": "flow", "facility": names[i], "customer": side.names[j], "amount": amount},
        )


def write_interim(folder: Path, problem: Problem, result: Result, *, is_first: bool) -> None:
    """The result of a job that is still running. The first takes away the files of an earlier job's."""
    if is_first:
        require_writable(folder)
        for name in (RESULT_FILE, *_DERIVED_FILES):
            with contextlib.suppress(OSError):
                (folder / name).unlink()
        write_text(folder / PROBLEM_FILE, to_json(problem_to_dict(problem)))
    write_text(folder / RESULT_FILE, result_to_json(result))


def write_interim_sweep(folder: Path, results: Mapping[int, Result | None]) -> None:
    with contextlib.suppress(OSError):
        (folder / "report.html").unlink()
    write_csv(folder / "sweep.csv", _sweep_rows(results))


def _sweep_rows(results: Mapping[int, Result | None]) -> Iterator[list[Any]]:
    yield ["facilities", "objective", "bound", "gap", "status"]
    yield from ([count, one.objective, one.bound, one.gap, one.status] for count, one in results.items() if one)


def _write_tables(folder: Path, problem: Problem, result: Result) -> None:
    """All of an output folder but the report."""
    require_writable(folder)
    write_text(folder / RESULT_FILE, result_to_json(result))
    write_text(folder / PROBLEM_FILE, to_json(problem_to_dict(problem)))
    write_csv(folder / "facilities.csv", _facility_rows(problem, result))
    sides = places_of(problem, result)
    for name, side in zip(("flows.csv", "inbound.csv"), sides, strict=False):
        write_csv(folder / name, _link_rows(problem, result, side))
    if result.geographic and result.has_places and problem.has_places:
        features = (
            json.dumps({"type": "Feature", "geometry": g, "properties": p}) for g, p in _features(result, sides[0])
        )
        write_text(
            folder / "map.geojson", '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"
        )


def _write_report(folder: Path, problem: Problem, result: Result) -> None:
    """It takes longest and matters least, so it comes last, and a second Ctrl-C may break it off."""
    with Control.current().breakable():
        from weberkit.report.page import report_page

        write_text(folder / "report.html", report_page(problem, result))


def _is_sweep(result: Any) -> bool:
    is_filled = isinstance(result, Mapping) and any(result.values())
    return is_filled and all(one is None or isinstance(one, Result) for one in result.values())


def _require_belonging(problem: Problem, result: Result) -> None:
    """Tables and a map can be made only for a result with the problem's own customers and facilities."""
    if result.problem != problem.kind or result.description not in ("", problem.describe()):
        raise InputError(f"the result is for another problem: {result.description}, not {problem.describe()}")


@losing_nothing()
def write(
    path: str | os.PathLike[str],
    problem: Problem | None = None,
    result: Result | Mapping[int, Result | None] | None = None,
) -> None:
    """Write a problem, a result or a sweep as a JSON file; or, with its problem, a folder with tables and a report."""
    target = as_path("path", path)
    if result is None and isinstance(problem, Result | Mapping):
        problem, result = None, problem
    if problem is not None and not isinstance(problem, Problem):
        raise InputError(f"write takes the problem before the result, not {type(problem).__name__}")
    if result is None:
        if problem is None:
            raise InputError("write needs a problem, a result, or both")
        write_text(target, to_json(problem_to_dict(problem)))
    elif isinstance(result, Result):
        if problem is None:
            write_text(target, result_to_json(result))
        else:
            _require_belonging(problem, result)
            _write_tables(target, problem, result)
            _write_report(target, problem, result)
    elif not _is_sweep(result):
        raise InputError(f"write takes a result, or what sweep returns, not {type(result).__name__}")
    elif problem is None:
        write_text(target, to_json(sweep_to_dict(result)))
    else:
        write_sweep(target, problem, result)


def sweep_to_dict(results: Mapping[int, Result | None]) -> dict[str, Any]:
    entries = [
        {"facilities": int(count), "result": result_to_dict(result)}
        if result
        else {"facilities": int(count), "result": None, "reason": why_none(results, count)}
        for count, result in results.items()
    ]
    return {"format_version": FORMAT_VERSION, "sweep": entries}


@losing_nothing()
def write_sweep(folder: Path, problem: Problem, results: Mapping[int, Result | None]) -> None:
    """sweep.csv, report.html, and a folder for each count."""
    from weberkit.report.page import sweep_page

    require_writable(folder)
    write_csv(folder / "sweep.csv", _sweep_rows(results))
    kind = kind_of(problem)
    parts = [(folder / str(count), kind.with_facilities(problem, count), one) for count, one in results.items() if one]
    for part in parts:
        _write_tables(*part)
    for part in parts:
        _write_report(*part)
    write_text(folder / "report.html", sweep_page(results))


@losing_nothing()
def write_study(folder: Path, frame: Any, document: str, level: float) -> None:
    """validation.json, validation.csv and coverage.png."""
    from weberkit.report.charts import plot_coverage
    from weberkit.report.page import render

    write_text(folder / "validation.json", document)
    write_csv(folder / "validation.csv", [list(frame), *frame.astype(object).where(frame.notna(), "").to_numpy()])
    size = 9, min(_TALLEST_PLOT, 1.6 + 0.3 * len(frame))
    write_bytes(folder / "coverage.png", render(lambda ax: plot_coverage(frame, ax, level), size, "png")[0])


@losing_nothing()
def write_experiment(folder: Path, entries: Sequence[Entry]) -> None:
    """intervals.csv and intervals.png."""
    from weberkit.report.page import render

    write_csv(folder / "intervals.csv", experiment_rows(entries))
    size = 8, min(_TALLEST_PLOT, 1.4 + 0.17 * len(entries))
    write_bytes(folder / "intervals.png", render(lambda ax: plot_experiment(entries, ax), size, "png")[0])
