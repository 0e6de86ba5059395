"""A grid with a header: finding columns by name, and reading them as numbers."""

import re
import unicodedata
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weberkit.files.cells import decimal_marks, is_number, to_degrees, to_number
from weberkit.files.grid import Grid, Row
from weberkit.files.text import caution
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats

_TOTALS = ("total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt")
TOTAL = re.compile(rf"({'|'.join(_TOTALS)})\b.{{0,20}}", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-°%]?|deg(rees?)?|k?[mg]|mi|m[23²³]|t|tons?|tonnes|units?|pcs|pallets|eur|usd", re.IGNORECASE
)
_REMARK = re.compile(r"#(?![A-Z/0]+[!?]|N/A)|//|\*|(source|notes?|generated|exported|printed|created)\b", re.IGNORECASE)


def words(header: Any) -> tuple[str, ...]:
    """A header's words, without case, accents or bracketed units."""
    text = unicodedata.normalize("NFKD", str(header)).replace("ß", "ss")
    text = "".join(char for char in text if not unicodedata.combining(char))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"(?<=.)[(\[].*?[)\]]", " ", text))
    return tuple(re.findall(r"[^\W_]+", text.casefold()))


def text_of(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def matching(header: Sequence[Any], names: str) -> list[int]:
    """The columns with one of these names; failing that, those with one among their words."""
    known, split = set(names.split()), [words(cell) for cell in header]
    exact = [n for n, parts in enumerate(split) if "".join(parts) in known]
    return exact or [n for n, parts in enumerate(split) if known & set(parts)]


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[Row]
    grid: Grid
    decimal: str | None = None

    def named(self, name: str) -> int:
        """The column that the user names, by its header or its number from 1."""
        forms: tuple[Callable[[str], object], ...] = (str, str.casefold, words)
        for form in forms:
            if found := [n for n, cell in enumerate(self.header) if form(cell) == form(name.strip()) != ()]:
                return self.single(found, name, "the column's number")
        if name.isdigit() and 1 <= int(name) <= len(self.header):
            return int(name) - 1
        raise InputError(f"there is no column {name!r}; the columns are {self.listed(range(len(self.header)))}")

    def single(self, found: list[int], role: str, remedy: str) -> int:
        if len(found) > 1:
            raise InputError(f"more than one column could be {role}: {self.listed(found)}; choose with {remedy}")
        return found[0]

    def listed(self, columns: Sequence[int]) -> str:
        return ", ".join(repr(self.header[n]) for n in columns[:20])

    def cells(self, column: int) -> list[Any]:
        return [row[column] if column < len(row) else "" for _, row in self.rows]

    def fault(self, n: int, column: int, complaint: str) -> InputError:
        number, row = self.rows[n]
        cell = text_of(row[column]) if column < len(row) else ""
        sheet = f"sheet {self.grid.sheet!r}, " if self.grid.sheet else ""
        found = f"{cell[:60]!r} {complaint}" if cell else "the cell is empty"
        return InputError(f"{sheet}row {number}, column {self.header[column]!r}: {found}")

    def without_remarks(self, numeric: Sequence[int], keep: Container[int] = ()) -> "Table":
        """Without totals, comments and repeated headers, each reported. Refuses rows that are too long.

        The rows whose numbers are in ``keep`` are known to be data.
        """
        kept, skipped = [], []
        for number, row in self.rows:
            if number not in keep and self._is_remark(row, numeric, last=number == self.rows[-1][0]):
                skipped.append(str(number))
            elif len(row) > len(self.header):
                raise InputError(
                    f"row {number} has {len(row)} cells, but the header has {len(self.header)}; "
                    "a name or a number that holds the separator needs quotation marks"
                )
            else:
                kept.append((number, row))
        if skipped:
            shown = ", ".join(skipped[:10]) + (", ..." if len(skipped) > 10 else "")
            caution(f"skipped {len(skipped)} row(s) that hold a total, a comment or the header again: row {shown}")
        if not kept:
            raise InputError("the table has a header but no rows")
        return replace(self, rows=kept)

    def _is_remark(self, row: list[Any], numeric: Sequence[int], last: bool) -> bool:
        if len(numeric) > 1 and numeric[0] < len(row) and is_number(row[numeric[0]]):
            return last and any(text_of(cell).casefold().rstrip(":") in _TOTALS for cell in row)
        texts = [text_of(cell) for cell in row if cell != ""]
        if any(TOTAL.fullmatch(text) for text in texts[:2]) or texts == [cell for cell in self.header if cell]:
            return True
        return bool(_REMARK.match(texts[0])) and not any(map(is_number, texts))

    def numbers(self, kinds: Mapping[int, str], blank: Mapping[int, float] | None = None) -> dict[int, Floats]:
        """Columns as numbers. A kind is ``any``, ``amount``, ``NS`` or ``EW``; ``blank`` gives empty cells a value."""
        marks = {n: decimal_marks(self.cells(n), degrees=kind in ("NS", "EW")) for n, kind in kinds.items()}
        found: dict[int, Floats] = {}
        for column, kind in kinds.items():
            cells, mark, default = (self.cells(column), self._decimal_mark(column, marks), (blank or {}).get(column))
            found[column] = values = np.empty(len(cells))
            for n, cell in enumerate(cells):
                value = to_degrees(cell, mark, kind) if kind in ("NS", "EW") else to_number(cell, mark)
                if value is None and (cell != "" or default is None):
                    raise self.fault(
                        n, column, f"does not use the decimal mark {mark!r}" if is_number(cell) else "is not a number"
                    )
                values[n] = default if value is None else value
            bad, complaint = {
                "any": (np.abs(values) > 1e150, "is too large"),
                "amount": (values < 0, "is negative"),
                "NS": (np.abs(values) > 90, "is no latitude (-90 to 90); are latitude and longitude swapped?"),
                "EW": (np.abs(values) > 360, "is no longitude (-360 to 360)"),
            }[kind]
            if bad.any():
                raise self.fault(int(bad.argmax()), column, complaint)
        return found

    def _decimal_mark(self, column: int, marks: Mapping[int, tuple[dict[str, int], int | None]]) -> str:
        """The user's; else what the column proves; else what the others prove. 1.234 alone proves nothing."""
        proven, either = marks[column]
        if self.decimal or proven:
            return self.decimal or min(proven, key=proven.__getitem__)
        if either is None:
            return "."
        others, cell = {mark for found, _ in marks.values() for mark in found}, self.cells(column)[either]
        if len(others) == 1:
            return others.pop()
        if "." in cell and not others and self.grid.separator != ";":
            if self.grid.separator != ",":
                caution(
                    f"{cell} in column {self.header[column]!r} was read with a decimal point; if not, give --decimal ,"
                )
            return "."
        raise self.fault(
            either, column, "may hold a decimal mark or a thousands separator; say which with --decimal . or ,"
        )


def table_in(grid: Grid, is_header: Callable[[list[Any]], bool], decimal: str | None) -> Table | None:
    """The table under the first row that ``is_header`` accepts. Title rows above it hold no data."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ','; got {decimal!r}")
    for at, (_, row) in enumerate(grid.rows[:100]):
        if is_header(row):
            if above := [str(number) for number, cells in grid.rows[:at] if sum(map(is_number, cells)) > 1]:
                caution(f"skipped row {', '.join(above)} above the header")
            rows = grid.rows[at + 1 :]
            if len(rows) > 1 and all(_UNIT.fullmatch(text_of(cell)) for cell in rows[0][1]):
                caution(f"skipped row {rows[0][0]}, which holds units")
                rows = rows[1:]
            return Table([text_of(cell) for cell in row], rows, grid, decimal)
    return None


def headerless(grid: Grid, decimal: str | None) -> Table | None:
    """The grid with numbered columns, if its first row is all numbers."""
    if grid.rows and all(map(is_number, grid.rows[0][1])):
        return Table([f"column {n + 1}" for n in range(len(grid.rows[0][1]))], grid.rows, grid, decimal)
    return None
