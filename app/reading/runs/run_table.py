"""A long table of runs, and what its layout says of its columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from weberkit.model.fields import Ints
from weberkit.reading.tables.table import Table


@dataclass(frozen=True)
class RunTable:
    """A table with a row for each run, or for each step of a run. Columns go by their position."""

    table: Table
    value: int | None = None  # of the runs' values, if the layout says which
    keys: tuple[int, ...] = ()  # those by which the layout tells samples apart
    optimum: int | None = None  # of the optimum that goes with ``value``
    trace: int | None = None  # rows that agree in this column are the steps of one run
    incidental: tuple[int, ...] = ()  # those that are known not to tell samples apart
    complaints: Mapping[int, str] = field(default_factory=dict)  # by position: why a row cannot be read
    note: str = ""  # tells the user how the table was rearranged
    is_rearranged: bool = False  # the rows are not those of one file, so a gap in their numbers means nothing


class GatheredTable(Table):
    """The rows of many files. The last column names each row's file, and so does a complaint."""

    def complaint(self, n: int, column: int, what: str) -> str:
        return f"{super().complaint(n, column, what)}, in {self.rows[n][1][-1]}"


def codes_of(table: Table, columns: Sequence[int]) -> Ints:
    """Number the rows from 0 by their cells in these columns, in the order of first appearance."""
    if not columns:
        return np.zeros(len(table.rows), int)
    codes: dict[tuple[str, ...], int] = {}
    return np.array([codes.setdefault(cells, len(codes)) for cells in zip(*map(table.texts, columns), strict=True)])


def positions_by_code(codes: Ints) -> list[Ints]:
    """Return for each code the positions that have it, in their order."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
