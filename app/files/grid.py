"""The cells of a CSV file, a workbook or a DataFrame, before any meaning is given to them."""

import csv
import io
import itertools
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from weberkit.files.text import decode, read_bytes
from weberkit.model.errors import InputError
from weberkit.model.fields import within_limit
from weberkit.model.weber import MAX_CUSTOMERS

Row = tuple[int, list[Any]]  # the number that the user sees, and the cells: text, or a workbook's numbers

_SEPARATORS = ("\t", ";", "|", ",", " ")  # in the order that wins a tie
_MOST_ROWS = MAX_CUSTOMERS + 1000


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. ``separator`` is empty unless they come from text with several columns."""

    rows: list[Row]
    separator: str = ""
    sheet: str | None = None


def _cleaned(number: int, cells: Any) -> Row:
    row = [cell.strip().strip("\ufeff\u200b") if isinstance(cell, str) else cell for cell in cells]
    while row and row[-1] == "":
        row.pop()
    return number, row


def _split(text: str, separator: str) -> Any:
    lines = io.StringIO(text) if separator != " " else (line.strip() for line in io.StringIO(text))
    return csv.reader(lines, delimiter=separator or "\x1f", skipinitialspace=separator != "\t")


def _agreement(sample: str, separator: str) -> int:
    """How many lines this separator splits into the commonest number of cells, if that is at least 2."""
    try:
        widths = Counter(len(row) for row in itertools.islice(_split(sample, separator), 300) if any(row))
    except csv.Error:
        return 0
    count = max((count for width, count in widths.items() if width > 1), default=0)
    return count if count >= widths[1] or (count > 1 and separator not in ", ") else 0


def grid_from_text(text: str, separator: str | None = None) -> Grid:
    within_limit("the number of lines", text.count("\n"), 2 * _MOST_ROWS)
    skipped = 0
    if declared := re.match(r'"?sep=(.)"?[^\n]*\n', text):
        separator, text, skipped = separator or declared[1], text[declared.end() :], 1
    if separator is None:
        scores = {candidate: _agreement(text[:100_000], candidate) for candidate in _SEPARATORS}
        scores[" "] *= not any(scores[candidate] for candidate in _SEPARATORS[:-1])
        separator = next((key for key, score in scores.items() if score >= max(1, 0.7 * max(scores.values()))), "")
    reader, rows, line = _split(text, separator), [], 0
    try:
        for cells in reader:
            if reader.line_num > line + 1 and any(cell.count(separator or "\n") > 3 for cell in cells):
                raise csv.Error("a quotation mark is not closed")
            rows.append(_cleaned(line + 1 + skipped, cells))
            line = reader.line_num
    except csv.Error as error:
        raise InputError(f"row {line + 1 + skipped}: {error}") from None
    return Grid([row for row in rows if row[1]], separator)


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def grids_from_workbook(data: bytes, sheet: str | None) -> list[Grid]:
    """The sheet of that name or number (from 1), or else every sheet that has cells."""
    from python_calamine import CalamineError, CalamineWorkbook

    grids = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        if sheet is not None:
            named = [name for name in names if name.casefold() == sheet.casefold()]
            names = named or [name for n, name in enumerate(names, 1) if str(n) == sheet]
            if not names:
                raise InputError(
                    f"there is no sheet {sheet!r}; the sheets are {', '.join(map(repr, book.sheet_names))}"
                )
        for name in names:
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = [row for row in itertools.starmap(_cleaned, enumerate(cells, 1)) if row[1]]
            grids += [Grid(rows, sheet=name)] if rows else []
    except CalamineError as error:
        raise InputError(f"cannot read the workbook: {error}") from None
    return grids or [Grid([])]


def grid_from_frame(frame: Any) -> Grid:
    """Rows are numbered by position, from 0. A named index counts as a column."""
    within_limit("the number of rows", len(frame), _MOST_ROWS)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = itertools.starmap(_cleaned, enumerate([list(map(str, frame.columns)), *cells], -1))
    return Grid([row for row in rows if row[1]])


def grids_from(source: Any, sheet: str | None, encoding: str | None) -> list[Grid]:
    """The grids of a table given by its path, or as a DataFrame."""
    if hasattr(source, "columns"):
        return [grid_from_frame(source)]
    data = read_bytes(Path(source))
    return grids_from_workbook(data, sheet) if is_workbook(data) else [grid_from_text(decode(data, encoding))]
