"""A result or a sweep as a folder, in which nothing is left of an earlier one."""

import contextlib
from collections.abc import Collection, Mapping
from pathlib import Path

from weberkit.engine.control import Control
from weberkit.files.atomic import remove, require_writable, write_text
from weberkit.files.problems import problem_to_dict
from weberkit.files.results import PROBLEM_FILE, RESULT_FILE, SWEEP_FILE, counts_of_sweep, result_to_json
from weberkit.files.spreadsheets import write_csv
from weberkit.files.text import to_json
from weberkit.kinds import kind_of
from weberkit.model import Problem
from weberkit.report.geometry import COLLECTION_START, geojson_of
from weberkit.report.markup import PAGE_START
from weberkit.report.sweeps import sweep_table
from weberkit.report.tables import rows_of, tables_of
from weberkit.result import Result

_MAP_FILE, _REPORT_FILE = "map.geojson", "report.html"
_ALWAYS_DERIVED = ("facilities.csv", "flows.csv", _REPORT_FILE)
# How each of our files begins, in every release. One that begins otherwise is the user's, and is never removed.
_STARTS = {
    RESULT_FILE: ['{\n "format_version"'],
    PROBLEM_FILE: ['{\n "format_version"'],
    "facilities.csv": ["facility,name,longitude,latitude,load,capacity,", "facility,name,x,y,load,capacity,"],
    "flows.csv": ["facility,facility_name,customer,customer_name,"],
    "inbound.csv": ["facility,facility_name,supplier,supplier_name,"],
    _MAP_FILE: [COLLECTION_START + '{"type": "Feature", "geometry": {"type": "Point"'],
    _REPORT_FILE: [PAGE_START],
    SWEEP_FILE: ["facilities,objective,bound,gap,status"],
}
_LONGEST_START = 1_000  # in bytes


def _is_ours(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            start = file.read(_LONGEST_START).decode("utf-8-sig", "replace")
    except OSError:
        return False
    return start.startswith(tuple(_STARTS[path.name]))


def would_replace(folder: Path, file: Path) -> bool:
    """Whether writing into the folder could replace or remove this file."""
    folder, file = folder.resolve(), file.resolve()
    is_inside = file.parent == folder or (file.parent.parent == folder and file.parent.name.isdecimal())
    return is_inside and file.name in _STARTS and (file.name, file.parent) != (PROBLEM_FILE, folder)


def clear(folder: Path, kept: Collection[str] = ()) -> None:
    """Remove our files from the folder but for those ``kept``, and those of a sweep's counts if it holds one."""
    require_writable(folder)
    if _is_ours(folder / SWEEP_FILE):
        for part in (folder / str(count) for count in counts_of_sweep(folder)):
            if part.name not in kept and part.is_dir() and not part.is_symlink():
                clear(part)
                with contextlib.suppress(OSError):  # the user's own files are left
                    part.rmdir()
    for name in _STARTS:
        if name not in kept and _is_ours(folder / name):
            remove(folder / name)


def write_interim(folder: Path, problem: Problem, result: Result, *, is_first: bool) -> None:
    """The result of a job that is still running."""
    if is_first:
        clear(folder)
        for name in _ALWAYS_DERIVED:  # whoever wrote them, the job's end would replace them
            remove(folder / name)
        write_text(folder / PROBLEM_FILE, to_json(problem_to_dict(problem)))
    write_text(folder / RESULT_FILE, result_to_json(result))


def write_sweep_table(folder: Path, results: Mapping[int, Result | None]) -> None:
    write_csv(folder / SWEEP_FILE, rows_of(sweep_table(results)))


def _write_tables(folder: Path, problem: Problem, result: Result) -> None:
    """All of a folder but the report. What was there goes only once the new result is safe."""
    require_writable(folder)
    write_text(folder / RESULT_FILE, result_to_json(result))
    write_text(folder / PROBLEM_FILE, to_json(problem_to_dict(problem)))
    tables = {f"{name}.csv": table for name, table in tables_of(problem, result).items()}
    has_map = bool(result.geographic) and result.has_places and problem.has_places
    clear(folder, [RESULT_FILE, PROBLEM_FILE, *tables, *[_MAP_FILE] * has_map])
    for name, table in tables.items():
        write_csv(folder / name, rows_of(table))
    if has_map:
        write_text(folder / _MAP_FILE, geojson_of(problem, result))


def write_result_folder(folder: Path, problem: Problem, result: Result) -> None:
    """The report takes longest and matters least, so it comes last, and a second Ctrl-C may break it off."""
    _write_tables(folder, problem, result)
    with Control.current().breakable():
        from weberkit.report.page import report_page

        write_text(folder / _REPORT_FILE, report_page(problem, result))


def write_sweep_folder(folder: Path, problem: Problem, results: Mapping[int, Result | None]) -> None:
    """sweep.csv, report.html, and a folder for each count."""
    kind = kind_of(problem)
    plans = {count: (kind.with_facilities(problem, count), result) for count, result in results.items() if result}
    for count, plan in plans.items():
        _write_tables(folder / str(count), *plan)
    clear(folder, [SWEEP_FILE, *map(str, plans)])
    write_sweep_table(folder, results)
    with Control.current().breakable():
        from weberkit.report.page import sweep_pages

        pages, overview = sweep_pages(plans, results)
        write_text(folder / _REPORT_FILE, overview)
        for count, page in pages:
            write_text(folder / str(count) / _REPORT_FILE, page)
