"""``write``: problems, results and sweeps as JSON, as a workbook, or as a folder of tables with a report."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from weberkit.kinds import kind_of
from weberkit.kinds.problem_json import problem_to_json
from weberkit.model import Problem
from weberkit.model.errors import InputError
from weberkit.reading.files import as_path
from weberkit.results.result import Result
from weberkit.results.result_json import result_to_json, sweep_to_json
from weberkit.results.sweep import solved_of
from weberkit.results.tables import require_matching_problem
from weberkit.stats.calibration import Calibration
from weberkit.stats.calibration_files import document_of
from weberkit.text.json_text import to_json
from weberkit.writing.atomic import deferring_errors, write_text
from weberkit.writing.folders import write_result_folder, write_sweep_folder
from weberkit.writing.workbooks import (
    is_workbook,
    require_workbook_writable,
    write_result_workbook,
    write_sweep_workbook,
)


@deferring_errors()
def write(
    path: str | os.PathLike[str],
    problem: Problem | Calibration | None = None,
    result: Result | Mapping[int, Result | None] | None = None,
) -> None:
    """Write a problem, a result or a sweep as a JSON file; or, with its problem, a folder with tables and a report.

    A result or a sweep goes into one workbook if the path ends in ``.xlsx``. A workbook of that name is replaced
    only if it is still as weberkit wrote it. In a folder, files that the user has changed are kept.

    A :class:`weberkit.stats.Calibration` alone is written as JSON too.
    """
    target = as_path("path", path)
    if isinstance(problem, Calibration):
        write_text(target, to_json(document_of([problem])))
        return
    if result is None and isinstance(problem, Result | Mapping):
        problem, result = None, problem
    if problem is not None and not isinstance(problem, Problem):
        raise InputError(f"write takes the problem before the result, not {type(problem).__name__}")
    if result is None:
        if problem is None:
            raise InputError("write needs a problem, a result, or both")
        if is_workbook(target):
            raise InputError("a workbook is for a result; a problem alone is written as JSON")
        write_text(target, problem_to_json(problem))
    else:
        _write_results(target, problem, result)


def _write_results(target: Path, problem: Problem | None, found: Any) -> None:
    """Write a result or a sweep. A sweep is matched to the problem by its largest count with a plan."""
    is_one = isinstance(found, Result)
    is_filled = isinstance(found, Mapping) and any(found.values())
    if not (is_one or (is_filled and all(one is None or isinstance(one, Result) for one in found.values()))):
        raise InputError(f"write takes a result, or what sweep returns, not {type(found).__name__}")
    last = found if is_one else found[count := max(solved_of(found))]
    if problem is not None:
        require_matching_problem(problem if is_one else kind_of(problem).with_facilities(problem, count), last)
    if is_workbook(target):
        if (named := problem or last.solved_problem) is None:
            raise InputError("a workbook needs the problem too, for its names: write(path, problem, result)")
        require_workbook_writable(target)
        (write_result_workbook if is_one else write_sweep_workbook)(target, named, found)
    elif problem is None:
        write_text(target, result_to_json(found) if is_one else sweep_to_json(found))
    else:
        (write_result_folder if is_one else write_sweep_folder)(target, problem, found)
