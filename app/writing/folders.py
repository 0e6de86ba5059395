"""A result or a sweep as a folder, in which nothing is left of an earlier one but what the user has changed."""

import contextlib
from collections.abc import Collection, Mapping
from pathlib import Path

from weberkit.engine.runtime.control import Control
from weberkit.kinds.problem_json import problem_to_json
from weberkit.model import Problem
from weberkit.reading.messages import warn
from weberkit.results.data import can_be_mapped
from weberkit.results.degrees import is_on_globe
from weberkit.results.geojson import geojson_of
from weberkit.results.result import Result
from weberkit.results.result_json import result_to_json
from weberkit.results.stored import MAP_FILE, PROBLEM_FILE, REPORT_FILE, RESULT_FILE, SWEEP_FILE
from weberkit.results.sweep import plans_of
from weberkit.results.sweep_tables import sweep_table
from weberkit.results.tables import rows_of, tables_of
from weberkit.writing.csv_files import csv_text
from weberkit.writing.ownership import RECORD_FILE, OwnFiles, own_files

_ALWAYS_DERIVED = ("facilities.csv", "flows.csv", REPORT_FILE)
_NAMES = (RESULT_FILE, PROBLEM_FILE, *_ALWAYS_DERIVED, "inbound.csv", MAP_FILE, SWEEP_FILE)


def would_replace(folder: Path, file: Path) -> bool:
    """Return whether writing into the folder could replace or remove this file."""
    folder, file = folder.resolve(), file.resolve()
    is_inside = file.parent == folder or (file.parent.parent == folder and file.parent.name.isdecimal())
    return is_inside and file.name in _NAMES and (file.name, file.parent) != (PROBLEM_FILE, folder)


def _clear(own: OwnFiles, kept: Collection[str] = ()) -> list[Path]:
    """Remove our files and the folders of a sweep's counts, but for those ``kept``. Return the changed files."""
    changed = []
    for count in [count for count in own.counts if str(count) not in kept]:
        part = own.folder / str(count)
        if part.is_dir() and not part.is_symlink():
            changed += clear(part)
            with contextlib.suppress(OSError):  # the user's files are left
                part.rmdir()
        if not (part / RECORD_FILE).exists():
            own.counts.remove(count)
    for name in _NAMES:
        if name not in kept and not own.remove(name):
            changed.append(own.folder / name)
    return changed


def clear(folder: Path) -> list[Path]:
    """Remove an earlier result or sweep, and return those of its files that stay because the user has changed them."""
    with own_files(folder) as own:
        return _clear(own)


def _warn_of_stale(changed: list[Path], folder: Path) -> None:
    """Warn of changed files that stay, but not of the folder's own report: that has a warning when it is replaced."""
    for path in changed:
        if path != folder / REPORT_FILE:
            warn(f"{path} is from an earlier result, and was left there since it has been changed")


def write_interim(folder: Path, problem: Problem, result: Result, *, is_first: bool) -> None:
    """Write the result of a job that is still running. The first such write clears the folder."""
    with own_files(folder) as own:
        if is_first:
            _clear(own)
            for name in _ALWAYS_DERIVED:  # the job's end needs these names, and until then they would pass for its own
                own.set_aside(name)
            own.write(PROBLEM_FILE, problem_to_json(problem))
        own.write(RESULT_FILE, result_to_json(result))


def write_sweep_table(folder: Path, results: Mapping[int, Result | None]) -> None:
    with own_files(folder) as own:
        own.counts = sorted({*own.counts, *(int(count) for count, result in results.items() if result)})
        own.write(SWEEP_FILE, csv_text(rows_of(sweep_table(results))))


def _write_tables(folder: Path, problem: Problem, result: Result) -> None:
    """Write all of a folder but the report. What was there is removed only once the new result is safe."""
    with own_files(folder) as own:
        own.write(RESULT_FILE, result_to_json(result))
        own.write(PROBLEM_FILE, problem_to_json(problem))
        tables = {f"{name}.csv": table for name, table in tables_of(problem, result).items()}
        has_map = is_on_globe(problem) and can_be_mapped(problem, result)
        changed = _clear(own, [RESULT_FILE, PROBLEM_FILE, *tables, *[MAP_FILE] * has_map])
        for name, table in tables.items():
            own.write(name, csv_text(rows_of(table)))
        if has_map:
            own.write(MAP_FILE, geojson_of(problem, result))
    _warn_of_stale(changed, folder)


def _write_report(folder: Path, page: str) -> None:
    with own_files(folder) as own:
        own.write(REPORT_FILE, page)


def write_result_folder(folder: Path, problem: Problem, result: Result) -> None:
    """Write a result with its tables and report.

    The report takes longest and matters least, so it comes last, and a second Ctrl-C may break it off.
    """
    _write_tables(folder, problem, result)
    with Control.current().breakable():
        from weberkit.report.page import report_page

        _write_report(folder, report_page(problem, result))


def write_sweep_folder(folder: Path, problem: Problem, results: Mapping[int, Result | None]) -> None:
    """Write sweep.csv, report.html, and a folder for each count."""
    plans = plans_of(problem, results)
    with own_files(folder) as own:  # first, since an earlier sweep.csv may only be known by the counts' results
        for count, plan in plans.items():
            _write_tables(folder / str(count), *plan)
        changed = _clear(own, [SWEEP_FILE, *map(str, plans)])
    write_sweep_table(folder, results)
    _warn_of_stale(changed, folder)
    with Control.current().breakable():
        from weberkit.report.page import sweep_pages

        pages, overview = sweep_pages(plans, results)
        _write_report(folder, overview)
        for count, page in pages:
            _write_report(folder / str(count), page)
