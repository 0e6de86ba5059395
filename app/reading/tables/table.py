"""A grid with a header: its columns by name, and its cells by column."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from weberkit.model.errors import InputError
from weberkit.reading.formats.grid import Grid, Row, text_of
from weberkit.reading.messages import abridged, warn
from weberkit.reading.synonyms import all_words, words
from weberkit.reading.tables.cell_parsing import holds_number, is_missing

_MOST_LISTED = 20
_SAMPLE = 200  # cells that show what a column holds


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[Row]
    grid: Grid
    has_header: bool = True  # else the columns are called by their numbers
    misshapen: Mapping[int, str] = field(default_factory=dict)  # by row number: why it does not line up
    # For each column that was joined from another sheet: that sheet, and its row numbers by those of this one.
    joined: Mapping[int, tuple[str | None, Mapping[int, int]]] = field(default_factory=dict)

    @property
    def columns(self) -> range:
        return range(len(self.header))

    def find(self, name: str) -> list[int]:
        """Return the columns that the user may mean: by a header, as nearly as need be; else by a number from 1."""
        name = name.strip()
        forms: tuple[Callable[[str], object], ...] = (str, str.casefold, all_words, words)
        for form in forms if self.has_header or self.grid.labels else ():
            if found := [n for n, cell in enumerate(self.header) if form(cell) == form(name) != ()]:
                return found
        number = name.removeprefix("column ")
        return [n for n in self.columns if str(n + 1) == number]

    def named(self, name: str) -> int:
        found = self.find(name)
        if not found:
            raise InputError(f"there is no column {name!r}; the columns are {self.listed(self.columns)}")
        if len(found) > 1:
            numbers = " or ".join(str(n + 1) for n in found)
            raise InputError(f"more than one column is called {name!r}; give its number instead, {numbers}")
        return found[0]

    def name_of(self, column: int) -> str:
        """Return the name by which a flag means this column and no other."""
        header = self.header[column]
        is_usable = header and header.isprintable() and (self.has_header or self.grid.labels)
        return header if is_usable and self.find(header) == [column] else str(column + 1)

    def listed(self, columns: Iterable[int]) -> str:
        names = [repr(self.header[n][:60] or f"column {n + 1}") for n in columns]
        return abridged(names, _MOST_LISTED)

    @property
    def on_sheet(self) -> str:
        """Words to follow "rows" or "column" in a message."""
        return f" of sheet {self.grid.sheet!r}" if self.grid.sheet else ""

    def cell(self, n: int, column: int) -> Any:
        row = self.rows[n][1]
        return row[column] if column < len(row) else ""

    def cells(self, column: int) -> list[Any]:
        return [row[column] if column < len(row) else "" for _, row in self.rows]

    def texts(self, column: int) -> list[str]:
        return [cell if isinstance(cell, str) else text_of(cell) for cell in self.cells(column)]

    def sample(self, column: int) -> list[Any]:
        """Return the first cells that are not empty."""
        cells = (row[column] for _, row in self.rows if column < len(row) and row[column] != "")
        return list(itertools.islice(cells, _SAMPLE))

    def present(self, column: int) -> list[Any]:
        """Return the cells of the :meth:`sample` that are no placeholders for a missing value."""
        return [cell for cell in self.sample(column) if not is_missing(cell)]

    def has_numbers(self, column: int) -> bool:
        """Tell whether any of the column's first cells is a number."""
        return any(map(holds_number, self.sample(column)))

    def holds_text(self, column: int, first: int = _SAMPLE) -> bool:
        """Tell whether most of the column's first cells are words."""
        cells = [cell for cell in self.sample(column)[:first] if not is_missing(cell)]
        return 2 * sum(map(holds_number, cells)) < len(cells)

    def is_borrowed(self, n: int, column: int, value: float) -> bool:
        """Tell whether a cell lies under a merge, and passes for empty or has its ``value`` from the merged text."""
        is_covered = column in self.grid.covered.get(self.rows[n][0], ())
        return is_covered and (self.cell(n, column) == "" or math.isfinite(value))

    def with_rows(self, positions: Sequence[int]) -> "Table":
        return self if len(positions) == len(self.rows) else replace(self, rows=[self.rows[n] for n in positions])

    def complaint(self, n: int, column: int, what: str) -> str:
        """Return the words for a cell and what is wrong with it."""
        cell = text_of(self.cell(n, column))
        found = f"{cell[:60]!r} {what}" if cell else "the cell is empty"
        source = ""
        if column in self.joined:
            sheet, numbers = self.joined[column]
            row = numbers.get(self.rows[n][0])
            source = f" (from row {row} of sheet {sheet!r})" if row else f" (sheet {sheet!r} has no such row)"
        return f"column {self.listed([column])}{source}: {found}"

    def fault(self, n: int, column: int, what: str) -> InputError:
        sheet = f"sheet {self.grid.sheet!r}, " if self.grid.sheet else ""
        return InputError(f"{sheet}row {self.rows[n][0]}, {self.complaint(n, column, what)}")

    def row_numbers(self, positions: Iterable[int]) -> str:
        return listed_rows([self.rows[n][0] for n in positions]) + self.on_sheet

    def warn_of_hidden_rows(self) -> None:
        """Warn of the rows that a filter or the user has hidden in the sheet, and that are read like any other."""
        if self.grid.hidden and (hidden := [number for number, _ in self.rows if number in self.grid.hidden]):
            warn(
                f"{listed_rows(hidden)}{self.on_sheet}: hidden by a filter or by hand, and read all the same; "
                "to leave rows out, delete them or pick the others with a flag such as --where"
            )


def listed_rows(numbers: Sequence[int]) -> str:
    shown = ", ".join(map(str, numbers[:_MOST_LISTED]))
    more = f" and {len(numbers) - _MOST_LISTED:,} more" if len(numbers) > _MOST_LISTED else ""
    return f"row{'s' * (len(numbers) > 1)} {shown}{more}"
