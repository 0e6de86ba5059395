"""What all formats of workbooks share: a sheet's values, and what else must be known to read them rightly."""

import io
import zipfile
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from weberkit.model.candidates import MAX_DISTANCES
from weberkit.model.errors import InputError
from weberkit.model.fields import within_limit
from weberkit.reading.formats.grid import MERGED, UNCALCULATED, Grid, Row, filled, numbered

CELL_BYTES = 32  # that Calamine takes for each cell of the rectangle around a sheet's values, empty or not
_MOST_EMPTY_CELLS = 20_000_000  # in that rectangle: 640 MB


class Block(NamedTuple):
    """A rectangle of cells. Rows are numbered from 1, as the user sees them, and columns from 0."""

    rows: range
    columns: range


def block_between(top: int, left: int, bottom: int, right: int) -> Block:
    """Return the block with these corners, whose rows and columns both count from 0."""
    return Block(range(top + 1, bottom + 2), range(left, right + 1))


@dataclass
class Sheet:
    """A sheet's values, and what they do not show."""

    name: str
    rows: list[Row] = field(default_factory=list)
    errors: list[tuple[Block, str]] = field(default_factory=list)  # bad cells that the values have as empty or as 0
    merged: list[Block] = field(default_factory=list)
    hidden: list[range] = field(default_factory=list)  # of row numbers
    hides_errors: bool = False


def check_extent(name: str, rows: int, columns: int, used: int) -> None:
    """Refuse a sheet whose values lie so far apart that the empty cells between would exhaust the memory.

    ``used`` is the size of the table without its empty rows and columns. That may be a sparse matrix of distances.
    """
    if rows * columns - min(used, MAX_DISTANCES) > _MOST_EMPTY_CELLS:
        from xlsxwriter.utility import xl_rowcol_to_cell

        raise InputError(
            f"too large: sheet {name!r} reaches to {xl_rowcol_to_cell(rows - 1, columns - 1)}, with over "
            f"{_MOST_EMPTY_CELLS:,} empty cells; is there a stray cell far from the table? Ctrl+End finds it"
        )


def with_parts(data: bytes, changed: Mapping[str, bytes]) -> bytes:
    """Return a zipped workbook with some of its parts replaced."""
    if not changed:
        return data
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w") as target:
        for name in dict.fromkeys(source.namelist()):
            target.writestr(name, changed.get(name) or source.read(name))
    return copy.getvalue()


def with_values(data: bytes, known: Mapping[str, Sheet]) -> Iterator[Sheet]:
    """Yield each sheet of a workbook, with the values that Calamine reads added to what is ``known`` of it by name."""
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for name in book.sheet_names:
        values = book.get_sheet_by_name(name)
        sheet = known.get(name) or Sheet(name, hides_errors=True)
        if values.start is not None:
            margin = [""] * values.start[1]  # the empty columns on the left, which Calamine leaves out
            rows = numbered(values.iter_rows(), 1)
            sheet.rows = [(number, margin + cells) for number, cells in rows] if margin else rows
        sheet.merged += [block_between(*first, *last) for first, last in values.merged_cell_ranges or ()]
        del values  # before the next sheet takes its room
        yield sheet


def _cell(cells: list[Any], column: int) -> Any:
    return cells[column] if column < len(cells) else ""


def _put(cells: list[Any], column: int, value: Any) -> None:
    cells.extend([""] * (column + 1 - len(cells)))
    cells[column] = value


def _among(numbers: list[int], wanted: range) -> list[int]:
    """Return those of the sorted numbers that are in a range, which may span a whole sheet."""
    return numbers[bisect_left(numbers, wanted.start) : bisect_left(numbers, wanted.stop)]


def _mark_errors(rows: dict[int, list[Any]], errors: list[tuple[Block, str]]) -> None:
    """Write each error into its cells, but for those cells of an uncalculated formula that were given values."""
    for block, text in errors:
        within_limit("the range of a formula", len(block.rows) * len(block.columns), _MOST_EMPTY_CELLS)
        for number in block.rows:
            cells = rows.setdefault(number, [])
            for column in block.columns:
                if text != UNCALCULATED or _cell(cells, column) in ("", 0):
                    _put(cells, column, text)


def _fill_merged(rows: dict[int, list[Any]], merged: list[Block]) -> dict[int, set[int]]:
    """Fill the cells under each merge, and give their columns by row number.

    Text holds for each row below it, and leaves the cells beside it empty, as a title must. A number may be each
    cell's or their total, so the others become bad cells. Rows and columns that are otherwise empty stay so.
    """
    numbers = sorted(rows)
    columns = sorted({column for cells in rows.values() for column, cell in enumerate(cells) if cell != ""})
    covered = defaultdict(set)
    for block in merged:
        top, left = block.rows.start, block.columns.start
        if (value := _cell(rows.get(top, []), left)) == "":
            continue
        is_text = isinstance(value, str) and any(map(str.isalpha, value))
        is_lone = len(block.rows) == 1 and len(filled(rows[top])) == 1  # as a year above the table
        may_be_title = is_text or is_lone or not isinstance(value, int | float | str)
        for number in _among(numbers, block.rows):
            for column in _among(columns, block.columns):
                if (number, column) == (top, left):
                    continue
                covered[number].add(column)
                if column == left:
                    _put(rows[number], column, value if is_text else MERGED)
                elif not may_be_title:
                    _put(rows[number], column, MERGED)
    return dict(covered)


def grid_of(sheet: Sheet) -> Grid:
    rows = dict(sheet.rows)
    _mark_errors(rows, sheet.errors)
    covered = _fill_merged(rows, sheet.merged) if sheet.merged else {}
    numbers = sorted(rows)
    return Grid(
        [(number, rows[number]) for number in numbers],
        sheet=sheet.name,
        hides_errors=sheet.hides_errors,
        hidden={number for hidden in sheet.hidden for number in _among(numbers, hidden)},
        covered=covered,
    )
