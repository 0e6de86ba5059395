"""Matching the labels in a table of distances to the rows of the customers or the sites."""

import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from weberkit.model.errors import InputError
from weberkit.reading import synonyms
from weberkit.reading.formats.grid import Grid, text_of
from weberkit.reading.tables.table import Table

MOST = 0.5  # of a table's rows: so many among some labels make those the labels of that table

_MOST_NAMED = 5
_OF_ANY_TABLE = synonyms.LABEL | synonyms.NUMBER | synonyms.ORIGIN | synonyms.DESTINATION  # words of a header
_MEASURES = synonyms.AMOUNT | synonyms.X | synonyms.LATITUDE | synonyms.LABEL


def key_of(cell: Any) -> str:
    """Return a label as it is compared, in which the number 7 equals "007", and both forms of a letter are one."""
    text = unicodedata.normalize("NFKC", text_of(cell)).casefold()
    return text.lstrip("0") or "0" if text.isdigit() else text


def keys_of(table: Table, column: int) -> list[str]:
    return list(map(key_of, table.cells(column)))


def first_repeat(keys: Iterable[str | None]) -> tuple[int, int] | None:
    """Return both positions of the first key that comes again, not counting None."""
    first: dict[str, int] = {}
    for n, key in enumerate(keys):
        if key is not None and first.setdefault(key, n) != n:
            return first[key], n
    return None


def listed_labels(labels: Sequence[Any]) -> str:
    more = f" and {len(labels) - _MOST_NAMED:,} more" if len(labels) > _MOST_NAMED else ""
    return ", ".join(repr(text_of(label)[:60]) for label in labels[:_MOST_NAMED]) + more


def with_whole_labels(grid: Grid) -> Grid:
    """Undo the split at spaces of a list of labels such as "Depot 1", under a header of one word.

    Such a list is a table only beside distances. A title of one word differs from it by the header that follows.
    """
    if grid.separator != " " or len(grid.rows) < 2 or len(grid.rows[0][1]) > 1:
        return grid
    is_heading = synonyms.OVER_LABELS.are(grid.rows[0][1][0])
    if not is_heading or _MEASURES.among(grid.rows[1][1]):
        return grid
    rows = [(number, [grid.lines[number].strip()] if len(row) > 1 else row) for number, row in grid.rows]
    return replace(grid, rows=rows[1:], header=rows[0][1], separator="", lines=())


@dataclass(frozen=True)
class Labelled:
    """The rows that were read of a table, which a table of distances may call by any column that tells them apart."""

    table: Table
    name: int | None  # the column of their names
    numbers: Collection[int]  # the columns that were read as amounts or coordinates
    flag: str  # that names the former

    @cached_property
    def _keys(self) -> dict[int, list[str]]:
        others = [n for n in self.table.columns if n not in self.numbers and n != self.name]
        columns = others if self.name is None else [self.name, *others]
        return {n: keys_of(self.table, n) for n in columns}

    @cached_property
    def _labels(self) -> set[str]:
        """The keys in those columns that tell most rows apart."""
        columns = (set(keys) - {""} for keys in self._keys.values())
        return {key for keys in columns if len(keys) > MOST * len(self.table.rows) for key in keys}

    def has_label(self, cell: Any) -> bool:
        return key_of(cell) in self._labels

    def _hits(self, labels: Collection[str]) -> dict[int, int]:
        """Count for each column how many of its keys are among the labels."""
        return {n: len(set(keys).intersection(labels) - {""}) for n, keys in self._keys.items()}

    def _best_columns(self, labels: Collection[str]) -> list[int]:
        """Return the columns that have the most of their keys among the labels, the names first."""
        hits = self._hits(labels)
        return [n for n in hits if hits[n] == max(hits.values())]

    def share_in(self, labels: Collection[str]) -> float:
        """Return the greatest share of these rows that one column finds among the labels, counting each key once."""
        return max(self._hits(labels).values(), default=0) / len(self.table.rows)

    def share_among(self, cells: Iterable[Any]) -> float:
        """Return :meth:`share_in` for the keys of these cells."""
        return self.share_in(set(map(key_of, cells)))

    def is_named_in(self, heading: str, labels: Collection[str]) -> bool:
        """Tell whether a heading above the labels has a word of the header that they have here, as "from zone" has."""
        if not self.table.has_header or self.share_in(labels) < MOST:
            return False
        own = {word for n in self._best_columns(labels) for word in synonyms.words(self.table.header[n])}
        shared = own.intersection(synonyms.words(heading))
        return any(not _OF_ANY_TABLE.has(word) for word in shared)

    def labels_in(self, labels: Collection[str]) -> list[str]:
        """Return each row's label as it is written here, from the column that :meth:`keys_in` takes."""
        return self.table.texts(self._best_columns(labels)[0])

    def keys_in(self, labels: Collection[str], what: str, *, needs_all: bool = True) -> list[str]:
        """Return each row's key, from the column that has most among the labels. The names win a tie."""
        if not self._keys:
            raise InputError(f"the {what} have no names to look up here; give them a column of names")
        best = self._best_columns(labels)
        column, keys = best[0], self._keys[best[0]]
        header = key_of(self.table.header[column])
        if self.table.has_header and header in labels and header not in keys:
            raise InputError(
                f"{self.table.listed([column])} was read as the header of the {what}, but has distances as one of "
                "them would; if it is one, put a row with a header such as 'name' above it"
            )
        if column != self.name and self.share_in(labels) and any(self._keys[n] != keys for n in best):
            raise InputError(
                f"the labels fit more than one column of the {what}: {self.table.listed(best)}; choose with {self.flag}"
            )
        if repeat := first_repeat(key if key in labels else None for key in keys):
            raise InputError(
                f"{self.table.row_numbers(repeat)} of the {what} are both called "
                f"{listed_labels([self.table.cell(repeat[1], column)])}, so their distances cannot be told apart"
            )
        missing = [self.table.cell(n, column) for n, key in enumerate(keys) if key not in labels]
        if missing and needs_all:
            raise InputError(
                f"there are no distances for {listed_labels(missing)}, "
                f"in column {self.table.listed([column])} of the {what}"
            )
        return keys
