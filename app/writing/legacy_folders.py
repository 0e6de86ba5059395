"""Which files are weberkit's own in a folder without a record of them, as earlier releases wrote it.

A table or a map is unchanged if the folder's result gives it again. What cannot be shown so counts as the user's.
"""

import contextlib
import csv
import io
from collections.abc import Iterator
from pathlib import Path

from weberkit.model.errors import InputError
from weberkit.report.markup import PAGE_START
from weberkit.results.data import can_be_mapped
from weberkit.results.geojson import geojson_of
from weberkit.results.stored import (
    MAP_FILE,
    PROBLEM_FILE,
    REPORT_FILE,
    RESULT_FILE,
    SWEEP_FILE,
    counts_of_sweep,
    read_result,
    read_result_alone,
)
from weberkit.results.sweep_tables import sweep_table
from weberkit.results.tables import Columns, rows_of, tables_of
from weberkit.writing.csv_files import csv_text

_JSON_START, _JSON_END = '{\n "format_version"', "\n}\n"
_PAGE_END = "</body></html>\n"
_SWEEP_START = "facilities,objective,bound,gap,status"
_LONGEST_WRITING = 600  # seconds from the first file of a folder to the last; one that is later was saved by the user


def _text(path: Path) -> str:
    """Return the file's text, or an empty one if it cannot be read."""
    try:
        return path.read_bytes().decode("utf-8-sig", "replace")
    except OSError:
        return ""


def _cells(text: str) -> list[list[str]]:
    """Return the cells of a CSV text without quotation marks and apostrophes, which releases set differently."""
    return list(csv.reader(io.StringIO(text.lstrip("\ufeff").replace("'", ""), newline="")))


def _holds(path: Path, table: Columns) -> bool:
    return _cells(_text(path)) == _cells(csv_text(rows_of(table)))


def _is_framed(path: Path, start: str, end: str) -> bool:
    text = _text(path)
    return text.startswith(start) and text.endswith(end)


def _of_result(folder: Path) -> Iterator[str]:
    """Yield the names of a result's unchanged files; none if the result and its problem do not fit each other."""
    result = read_result(folder / RESULT_FILE)
    problem = result.solved_problem
    if problem is None and (folder / PROBLEM_FILE).exists():
        return
    yield from (name for name in (RESULT_FILE, PROBLEM_FILE) if _is_framed(folder / name, _JSON_START, _JSON_END))
    if problem is None:
        return
    for name, table in tables_of(problem, result).items():
        if _holds(folder / f"{name}.csv", table):
            yield f"{name}.csv"
    if can_be_mapped(problem, result) and (text := _text(folder / MAP_FILE)) and text == geojson_of(problem, result):
        yield MAP_FILE


def counts_in(folder: Path) -> list[int]:
    """Return the counts of the sweep that the folder holds, if it holds one."""
    return counts_of_sweep(folder) if _text(folder / SWEEP_FILE).startswith(_SWEEP_START) else []


def _of_sweep(folder: Path) -> Iterator[str]:
    if not (solved := counts_in(folder)):
        return
    listed = [int(row[0]) for row in _cells(_text(folder / SWEEP_FILE)) if row and row[0].isdecimal()]
    results = {count: read_result_alone(folder / str(count)) if count in solved else None for count in listed}
    if _holds(folder / SWEEP_FILE, sweep_table(results)):
        yield SWEEP_FILE


def unchanged_files(folder: Path) -> list[str]:
    """Return the names of weberkit's own files. The report and the JSON cannot be remade, so their times count too."""
    found = [REPORT_FILE] if _is_framed(folder / REPORT_FILE, PAGE_START, _PAGE_END) else []
    for search in (_of_result, _of_sweep):
        with contextlib.suppress(InputError, csv.Error):
            found += search(folder)
    times = {name: (folder / name).stat().st_mtime for name in found}
    return [name for name in found if times[name] <= min(times.values()) + _LONGEST_WRITING]
