"""Reading results back: the files of an output folder, and :func:`read_result`."""

import contextlib
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from weberkit.kinds.problem_json import problem_from_dict
from weberkit.model.errors import InputError
from weberkit.reading.encoding import decode
from weberkit.reading.files import as_path, parse_json, read_bytes
from weberkit.reading.messages import naming_file
from weberkit.results.result import Result
from weberkit.results.result_json import result_from_dict
from weberkit.results.tables import matches_problem

RESULT_FILE, PROBLEM_FILE = "result.json", "result.problem.json"  # in an output folder
MAP_FILE, REPORT_FILE = "map.geojson", "report.html"
SWEEP_FILE = "sweep.csv"  # in that of a sweep


def _result_file(path: str | os.PathLike[str]) -> Path:
    file = as_path("the result's file", path)
    return file / RESULT_FILE if file.is_dir() else file


def _load(file: Path) -> Any:
    return parse_json(decode(read_bytes(file)))


def counts_of_sweep(folder: Path) -> list[int]:
    """Return the counts with a plan that the folder's sweep.csv lists; none if that is missing or left over."""
    try:
        rows = [line.split(",") for line in (folder / SWEEP_FILE).read_text("utf-8-sig", "replace").splitlines()]
    except OSError:
        return []
    counts = [int(row[0]) for row in rows if row[0].isdecimal() and any(row[1:2])]
    is_left_over = (folder / RESULT_FILE).exists() and not any((folder / str(n) / RESULT_FILE).exists() for n in counts)
    return [] if is_left_over else counts


def read_result_alone(path: str | os.PathLike[str]) -> Result:
    """Read a result as :func:`read_result` does, but without its problem, which takes long to read."""
    with naming_file(file := _result_file(path)):
        if file.suffix.lower() == ".xlsx":
            raise InputError(
                "a workbook cannot be read back; this needs a result in JSON: solve with --output FOLDER or --json"
            )
        return result_from_dict(_load(file))


def read_result(path: str | os.PathLike[str]) -> Result:
    """Read a result file, or the one in an output folder. That comes with the problem which the folder holds."""
    result, file = read_result_alone(path), _result_file(path)
    if file.name == RESULT_FILE:
        with contextlib.suppress(InputError):  # the result is whole without it
            problem = problem_from_dict(_load(file.with_name(PROBLEM_FILE)))
            return replace(result, solved_problem=problem) if matches_problem(problem, result) else result
    return result
