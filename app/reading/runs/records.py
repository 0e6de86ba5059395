"""Runs that name their own fields: JSON, JSON Lines, and lines such as ``cost: 12``."""

import itertools
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from weberkit.model.errors import InputError
from weberkit.reading import synonyms
from weberkit.reading.formats.grid import Grid
from weberkit.reading.tables.cell_parsing import is_number

Record = dict[str, Any]

_DEEPEST = 5  # levels of nested objects that become columns; results lie in the first two or three
_LONGEST_LINE = 200  # characters of a line that may be a label and its value
_LABELLED = re.compile(r"([^\W\d][\w .()/-]*?)(?:\s*[:=]\s*|\s+)([^\s:=]+)")
_REMARKS = ("#", "//", "```")
_SAMPLE_BYTES = 1_000_000  # of a file's start; a record with a solution in it may be long


def _is_flat_list(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and not any(isinstance(one, list | dict) for one in value)


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(one, dict) for one in value)


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else value


def _fields(record: Record, prefix: str = "", depth: int = 1) -> Iterator[tuple[str, Any]]:
    """Yield a record's fields. Those of nested objects have names such as ``result.cost``."""
    for name, value in record.items():
        if not isinstance(value, dict):
            yield prefix + name, value
        elif depth < _DEEPEST:
            yield from _fields(value, f"{prefix}{name}.", depth + 1)


def _names_result(name: str) -> bool:
    return synonyms.VALUE.occur_in(name) or "best" in synonyms.words(name)


def _cells(record: Record) -> Record:
    """Return a record's cells by header. A list is left out, unless it is a sample of values in place of one."""
    fields = dict(_fields(record))
    cells = {name: _cell(value) for name, value in fields.items() if not isinstance(value, list)}
    called = [name for name in cells if _names_result(name) and not synonyms.REFERENCE.occur_in(name)]
    if any(is_number(cells[name]) for name in called):
        return cells
    for name, value in fields.items():
        if _is_flat_list(value) and (synonyms.VALUE.are(name) or name == "runs"):
            cells |= {f"{name} {n}": _cell(one) for n, one in enumerate(value, 1)}
    return cells


def grid_from_records(records: Sequence[Record], numbers: Iterable[int] | None = None) -> Grid:
    """Return a grid with a row for each record, by default numbered from 1, and a column for each field of any."""
    flat = list(map(_cells, records))
    header = list(dict.fromkeys(name for cells in flat for name in cells))
    rows = [[cells.get(name, "") for name in header] for cells in flat]
    return Grid(list(zip(numbers or itertools.count(1), rows, strict=False)), header=header, is_machine_written=True)


def records_in(data: Any) -> list[Record] | None:
    """Return the rows of JSON that is a table in one of the usual ways; None for other JSON and our own files."""
    if _is_records(data):
        return list(data)
    if not isinstance(data, dict) or not data or "sample" in data or "format_version" in data:
        return None
    lists = [name for name, value in data.items() if _is_records(value)]
    if len(lists) == 1:
        shared = {name: value for name, value in data.items() if name not in lists}
        return [shared | record for record in data[lists[0]]]
    if lists and len(lists) == len(data):
        return [{"sample": name} | record for name in lists for record in data[name]]
    if not all(map(_is_flat_list, data.values())):
        return None
    if any(map(synonyms.VALUE.occur_in, data)) and len({len(column) for column in data.values()}) == 1:
        return [dict(zip(data, cells, strict=True)) for cells in zip(*data.values(), strict=True)]
    return [{"sample": name, "values": values} for name, values in data.items()]


def _is_blank(line: str) -> bool:
    return not line.strip() or line.startswith(_REMARKS)


def is_json_lines(data: bytes) -> bool:
    """Tell whether the first line is an object and the next begins another, judging by their ASCII bytes alone."""
    text = data[:_SAMPLE_BYTES].replace(b"\0", b"").decode("ascii", errors="ignore")
    lines = [line.strip() for line in text.splitlines() if not _is_blank(line)]
    return len(lines) > 1 and lines[0].startswith("{") and lines[0].endswith("}") and lines[1].startswith("{")


def grid_from_json_lines(text: str) -> tuple[Grid, dict[int, str]]:
    """Return the grid, and by position why a line is no record. A job that was killed leaves half a line."""
    records: dict[int, Record] = {}  # by line number
    complaints = {}
    for number, line in enumerate(text.split("\n"), 1):
        if _is_blank(line):
            continue
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict):
            complaints[len(records)] = f"{line.strip()[:40]!r} is not a whole JSON object"
            record = {}
        records[number] = record
    if not any(records.values()):
        raise InputError("no line is a JSON object with fields")
    return grid_from_records(list(records.values()), records.keys()), complaints


def record_in_log(text: str) -> Record | None:
    """Return the last value of each label, if the text has a line such as ``Cost 27591`` and no rows of numbers."""
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    if any(line[0].isdigit() for line in lines):
        return None
    matches = (_LABELLED.fullmatch(line) for line in lines if len(line) <= _LONGEST_LINE)
    record = {match[1]: match[2] for match in matches if match}
    return record if any(map(_names_result, record)) else None
