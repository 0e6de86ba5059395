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
from weberkit.writing.workbooks import is_workbook, write_result_workbook, write_sweep_workbook


def _is_sweep(result: Any) -> bool:
    is_filled = isinstance(result, Mapping) and any(result.values())
    return is_filled and all(one is None or isinstance(one, Result) for one in result.values())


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
    elif isinstance(result, Result):
        _write_result(target, problem, result)
    elif _is_sweep(result):
        _write_sweep(target, problem, result)
    else:
        raise InputError(f"write takes a result, or what sweep returns, not {type(result).__name__}")


def _for_workbook(given: Problem | None, known: Problem | None) -> Problem:
    if (problem := known if given is None else given) is None:
        raise InputError("a workbook needs the problem too, for its names: write(path, problem, result)")
    return problem


def _write_result(target: Path, problem: Problem | None, result: Result) -> None:
    if problem is not None:
        require_matching_problem(problem, result)
    if is_workbook(target):
        write_result_workbook(target, _for_workbook(problem, result.solved_problem), result)
    elif problem is None:
        write_text(target, result_to_json(result))
    else:
        write_result_folder(target, problem, result)


def _write_sweep(target: Path, problem: Problem | None, results: Mapping[int, Result | None]) -> None:
    solved = solved_of(results)
    if problem is not None:
        require_matching_problem(kind_of(problem).with_facilities(problem, max(solved)), solved[max(solved)])
    if is_workbook(target):
        write_sweep_workbook(target, _for_workbook(problem, solved[max(solved)].solved_problem), results)
    elif problem is None:
        write_text(target, sweep_to_json(results))
    else:
        write_sweep_folder(target, problem, results)
