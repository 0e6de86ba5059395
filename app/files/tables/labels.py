"""Matching the labels in a table of distances to the rows of the customers or the sites."""

import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from weberkit.files.formats.grid import text_of
from weberkit.files.tables.table import Table
from weberkit.model.errors import InputError

_MOST_NAMED = 5


def key_of(cell: Any) -> str:
    """A workbook may hold one key as the number 7 here and as the text "007" there, and a letter in two forms."""
    text = unicodedata.normalize("NFKC", text_of(cell)).casefold()
    return text.lstrip("0") or "0" if text.isdigit() else text


def some(labels: Sequence[Any]) -> str:
    more = f" and {len(labels) - _MOST_NAMED:,} more" if len(labels) > _MOST_NAMED else ""
    return ", ".join(repr(text_of(label)[:60]) for label in labels[:_MOST_NAMED]) + more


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
        return {n: list(map(key_of, self.table.cells(n))) for n in columns}

    def share_in(self, labels: Collection[str]) -> float:
        """The most of these rows that one column finds among the labels, counting each key once."""
        found = (len(set(keys).intersection(labels) - {""}) for keys in self._keys.values())
        return max(found, default=0) / len(self.table.rows)

    def keys_in(self, labels: Collection[str], what: str, *, needs_all: bool = True) -> list[str]:
        """Each row's key, from the column that has most among the labels. The names win a tie."""
        if not self._keys:
            raise InputError(f"the {what} have no names to look up here; give them a column of names")
        hits = {n: len(set(keys).intersection(labels) - {""}) for n, keys in self._keys.items()}
        best = [n for n in hits if hits[n] == max(hits.values())]
        column, keys = best[0], self._keys[best[0]]
        if column != self.name and hits[column] and any(self._keys[n] != keys for n in best):
            raise InputError(
                f"the labels fit more than one column of the {what}: {self.table.listed(best)}; choose with {self.flag}"
            )
        first: dict[str, int] = {}
        for n, key in enumerate(keys):
            if key in labels and first.setdefault(key, n) != n:
                raise InputError(
                    f"{self.table.row_numbers([first[key], n])} of the {what} are both called "
                    f"{some([self.table.cell(n, column)])}, so their distances cannot be told apart"
                )
        missing = [self.table.cell(n, column) for n, key in enumerate(keys) if key not in labels]
        if missing and needs_all:
            raise InputError(
                f"there are no distances for {some(missing)}, in column {self.table.listed([column])} of the {what}"
            )
        return keys
