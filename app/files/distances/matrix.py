"""A matrix of distances, with the customers along its top or down its side, or with no labels at all."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from weberkit.files import names
from weberkit.files.distances.routes import MOST, Routes, leaning, mirrored, to_customers
from weberkit.files.formats.grid import Grid, Row, filled, text_of, trimmed
from weberkit.files.tables.cells import holds_number, is_missing
from weberkit.files.tables.columns import is_numbering
from weberkit.files.tables.labels import Labelled, key_of, some
from weberkit.files.tables.numbers import Field, Holds, read_numbers
from weberkit.files.tables.remarks import is_comment, is_summary
from weberkit.files.tables.table import Table
from weberkit.files.text import caution
from weberkit.model.candidates import MAX_DISTANCES
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, within_limit

_SEARCHED_ROWS = 20  # for the header
_CORNER = re.compile(r"\\|/| vs\.? | by ")  # parts what the side holds from what the top does
_OTHER_COLUMNS = (
    *(names.LATITUDE, names.LONGITUDE, names.POINT, names.DEMAND, names.QUANTITY, names.CAPACITY, names.FIXED_COST),
    *(names.NAME, names.IDENTIFIER, names.PLACE, names.REMARK, names.RATE, names.Names("nearest closest best")),
)


@dataclass(frozen=True)
class _Cells(Table):
    """A matrix whose cells are read as one column, row by row."""

    read: Sequence[int] = ()  # the columns that hold its numbers

    def listed(self, columns: Any) -> str:
        return "of distances"

    def fault(self, n: int, column: int, what: str) -> InputError:
        row, at = divmod(n, len(self.read))
        return Table(self.header, self.rows, self.grid).fault(row, self.read[at], what)


def _require_full_rows(table: Table) -> None:
    """A workbook leaves out empty cells at the end, and so may a triangle. In other text a short row has slipped."""
    steps = {len(after) - len(before) for (_, before), (_, after) in itertools.pairwise(table.rows)}
    may_be_short = table.grid.separator == "" or steps == {1}
    for number, row in table.rows:
        if len(trimmed(row)) > len(table.header) or (len(row) < len(table.header) and not may_be_short):
            raise InputError(
                f"row {number}{table.on_sheet} has {len(row)} cells, but the matrix is {len(table.header)} wide"
            )


def _values(table: Table, columns: Sequence[int], decimal: str | None) -> Floats:
    _require_full_rows(table)
    table.warn_of_hidden_rows()
    within_limit("the number of distances", len(table.rows) * len(columns), MAX_DISTANCES)
    padded = (row + [""] * (len(table.header) - len(row)) for _, row in table.rows)
    cells = [row[n] for row in padded for n in columns]
    flat = _Cells(table.header, table.rows, table.grid, read=columns)
    (numbers,) = read_numbers(flat, [Field(0, Holds.DISTANCE, is_optional=True, cells=cells)], decimal)
    for n in sorted(numbers.complaints):
        raise flat.fault(n, 0, numbers.complaints[n])
    if numbers.unit:
        caution(f"the distances were read without their unit {numbers.unit!r}")
    return numbers.values.reshape(len(table.rows), len(columns))


def _is_no_place(label: Any) -> bool:
    """Whether it labels a total, a footnote, or something else that a table of places has."""
    if not isinstance(label, str) or re.search(r"\d", label):
        return is_comment(text_of(label))
    is_cost = names.MONEY.occur_in(label) or label.casefold() in ("x", "y")
    return is_cost or is_summary([label]) or is_comment(label) or any(known.are(label) for known in _OTHER_COLUMNS)


def _header_position(rows: list[Row]) -> int | None:
    """Below any titles, and above at least one row."""
    widest = max(len(trimmed(row)) for _, row in rows[:_SEARCHED_ROWS])
    for at, (_, row) in enumerate(rows[:-1][:_SEARCHED_ROWS]):
        if len(trimmed(row)) >= widest - 1 and (len(filled(row)) > 1 or widest == 2):
            return at
    return None


def _with_header(grid: Grid, at: int) -> Table:
    """The matrix under that row, whose corner cell may be left out."""
    header, rows = [text_of(cell) for cell in trimmed(grid.rows[at][1])], grid.rows[at + 1 :]
    lacks_corner = header[0] != "" and max(len(trimmed(row)) for _, row in rows) == len(header) + 1
    return Table([""] * lacks_corner + header, rows, grid)


def _has_customers_on_top(table: Table, customers: Labelled, sites: Sequence[Labelled]) -> bool:
    """By the labels; then by the sites' labels, by the corner, and by which side has the customers alone."""
    top, side = set(map(key_of, table.header[1:])), set(map(key_of, table.cells(0)))
    of_side, *of_top = _CORNER.split(table.header[0], maxsplit=1)
    for lead in (
        customers.share_in(top) - customers.share_in(side),
        sum(known.share_in(side) - known.share_in(top) for known in sites),
        sum(map(leaning, of_top)) - leaning(of_side),
    ):
        if lead:
            return lead > 0
    if len(top) != len(side):
        customers_side = "top" if len(top) < len(side) else "side"
        caution(f"both sides have the customers' labels; the shorter, the {customers_side}, was taken for them")
    return len(top) <= len(side)


def _without_other_labels(table: Table, known: Sequence[Labelled]) -> tuple[Table, list[int]]:
    """The rows and the columns that are places. Whatever another table lists is one."""

    def is_other(label: Any) -> bool:
        return _is_no_place(label) and not any(one.share_in({key_of(label)}) for one in known)

    labels = [*table.header[1:], *table.cells(0)]
    if others := [label for label in labels if is_other(label)]:
        caution(f"{some(others)} in the matrix was not taken for a place, and was not used")
    rows = [n for n, label in enumerate(table.cells(0)) if label not in others]
    return table.with_rows(rows), [n for n in table.columns[1:] if table.header[n] not in others]


def labelled_matrix(grid: Grid, customers: Labelled, sites: Sequence[Labelled], decimal: str | None) -> Routes | None:
    """None if neither a row nor the first column lists the customers."""
    if (at := _header_position(grid.rows)) is None:
        return None
    table = _with_header(grid, at)
    top, side = list(map(key_of, table.header)), list(map(key_of, table.cells(0)))
    if customers.share_in(top) < MOST and (customers.share_in(side) < MOST or len(set(side)) < len(side)):
        return None
    if customers.share_in(top) > max(customers.share_in(top[1:]), customers.share_in(side)):
        caution("the rows of the matrix have no labels, and were taken as the sites in order")
        return to_customers(_values(table, table.columns, decimal), None, table.header, customers)

    table, columns = _without_other_labels(table, [customers, *sites])
    if "" in table.cells(0):
        raise table.fault(table.cells(0).index(""), 0, "")
    if "" in table.header[1:]:
        raise InputError(f"column {table.header.index('', 1) + 1} of the matrix has no label")
    lengths, along_top = _values(table, columns, decimal), [table.header[n] for n in columns]
    if _has_customers_on_top(replace(table, header=[table.header[0], *along_top]), customers, sites):
        return to_customers(lengths, table.cells(0), along_top, customers)
    return to_customers(lengths.T, along_top, table.cells(0), customers)


def _without_numbering(grid: Grid) -> list[Row]:
    """Without a row that counts the columns, and then a column that counts the rows, as pandas writes them."""
    rows, first = grid.rows, grid.rows[0][1]
    if len(rows) > 1 and is_numbering(filled(first)) and len(set(first)) == len(first):
        has_index = first[0] == "" and text_of(rows[1][1][0]) in ("0", "1")
        return [(number, row[has_index:]) for number, row in rows[1:]]
    return rows


def bare_matrix(grid: Grid, customers: Labelled, decimal: str | None) -> Routes | None:
    """None unless it is numbers alone, with a row or a column for each customer, and no side that lists them."""
    if not all(holds_number(cell) or is_missing(cell) for _, row in grid.rows[:_SEARCHED_ROWS] for cell in row):
        return None
    top, side = grid.rows[0][1], [row[0] for _, row in grid.rows]
    if any(customers.share_in(set(map(key_of, labels))) == 1 for labels in (top, side)):
        return None
    rows, count = _without_numbering(grid), len(customers.table.rows)
    width = max(len(row) for _, row in rows)
    if count not in (width, len(rows)):
        return None
    table = Table([f"column {n + 1}" for n in range(width)], rows, grid, has_header=False)
    lengths = _values(table, table.columns, decimal)
    sites, others = ("rows", "columns") if width == count else ("columns", "rows")
    caution(f"the matrix has no names; its {sites} were taken as the sites and its {others} as the customers, in order")
    if width == len(rows):
        lengths = mirrored(lengths)
    return Routes(lengths if width == count else lengths.T, None)
