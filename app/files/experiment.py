"""The runs of an experiment: one sample, or a long table with columns that say which sample each run is of."""

import itertools
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from weberkit.files.cells import is_number
from weberkit.files.grid import Grid, grids_from
from weberkit.files.table import TOTAL, Table, matching, table_in, text_of, words
from weberkit.files.text import LOG, about, caution
from weberkit.files.values import value_column, values_or_table
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, Ints
from weberkit.stats.interval import FEWEST

_GROUPING = "instance problem dataset heuristic algorithm algo method solver"
_SENSES = {"min": False, "minimize": False, "minimise": False, "max": True, "maximize": True, "maximise": True}


@dataclass(frozen=True)
class Series:
    """The runs of one sample, in the table's order, and what the table or the user knows of its optimum."""

    key: dict[str, str]
    values: Floats
    maximize: bool
    optimum: float | None = None
    bound: float | None = None

    @property
    def name(self) -> str:
        return ", ".join(self.key.values()) or "the sample"

    @property
    def best(self) -> float:
        return float(self.values.max() if self.maximize else self.values.min())


def read_experiment(
    path: Path,
    by: Sequence[str],
    *,
    column: str | None = None,
    optimum: str | None = None,
    bound: str | None = None,
    maximize: bool = False,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[Series]:
    """One series for each combination of the ``by`` columns. ``optimum`` and ``bound`` are columns, or numbers."""
    with about(path):
        named = [*by, *(given for given in (optimum, bound) if given is not None and _as_number(given) is None)]
        if named:
            table = _table_with(grids_from(path, sheet, encoding), named, decimal)
        elif isinstance(source := values_or_table(path, column, sheet, decimal, encoding), Table):
            table = source
        else:
            known = (None if given is None else _as_number(given) for given in (optimum, bound))
            return [Series({}, source, maximize, *known)]
        keys = [table.named(name) for name in by]
        chosen = value_column(table, column, taken={table.named(name) for name in named})
        if not keys and (empty := [a + 1 for (a, _), (b, _) in itertools.pairwise(table.rows) if b > a + 1]):
            caution(f"row {empty[0]} is empty; runs that are left out of a sample can bias it")
        table = table.without_remarks([chosen], keep=_rows_of_samples(table, keys, chosen))
        values = table.numbers({chosen: "any"})[chosen]
        optima, bounds = (_known(table, given) for given in (optimum, bound))
        senses = _senses(table, maximize)

        found = []
        samples = _rows_by_key(table, keys)
        _warn_of_mixing(table, samples.values())
        for key, rows in samples.items():
            series = Series(
                key={table.header[n]: cell for n, cell in zip(keys, key, strict=True)},
                values=values[rows],
                maximize=bool(_shared(table, senses, rows, "sense")),
                optimum=_shared(table, optima, rows, "optimum"),
                bound=_shared(table, bounds, rows, "bound"),
            )
            found.append(series)
        LOG.info(
            f"Read {len(values):,} values from {table.listed([chosen])}{f', in {len(found):,} sample(s)' * bool(keys)}."
        )
        return found


def _as_number(text: str) -> float | None:
    """The value of a flag that takes a column or a number, if it is a number."""
    try:
        value = float(text)
    except ValueError:
        return None
    return value if np.isfinite(value) else None


def _table_with(grids: Sequence[Grid], names: Sequence[str], decimal: str | None) -> Table:
    """The table whose header has the first of these names; else the one with the first header of any kind."""

    def has_name(row: list[object]) -> bool:
        return any(words(cell) == words(names[0]) for cell in row)

    def is_header(row: list[object]) -> bool:
        return len(row) > 1 and not any(map(is_number, row))

    for test in (has_name, is_header):
        found = [table for grid in grids if (table := table_in(grid, test, decimal)) is not None]
        if len(found) > 1:
            raise InputError(
                f"choose one of the sheets {', '.join(repr(one.grid.sheet) for one in found)} with --sheet"
            )
        if found:
            return found[0]
    raise InputError(f"there is no header, so no column {names[0]!r}")


def _rows_of_samples(table: Table, keys: Sequence[int], chosen: int) -> set[int]:
    """The numbers of the rows whose keys recur often enough for a sample. A heuristic may well be called "sum"."""
    cells = zip(table.rows, table.cells(chosen), zip(*map(table.cells, keys), strict=True), strict=False)
    runs = [(number, row, key) for (number, row), value, key in cells if is_number(value)]
    counts = Counter(key for _, _, key in runs)
    return {number for number, row, key in runs if counts[key] >= FEWEST and not _has_total(row, keys)}


def _has_total(row: Sequence[object], keys: Sequence[int]) -> bool:
    return any(TOTAL.fullmatch(text_of(cell)) for n, cell in enumerate(row[:2]) if n not in keys)


def _warn_of_mixing(table: Table, samples: Collection[Ints]) -> None:
    for column in matching(table.header, _GROUPING):
        cells = table.cells(column)
        if any(len({cells[n] for n in rows}) > 1 for rows in samples) and len(set(cells)) <= len(cells) / 2:
            name = table.header[column]
            caution(f"runs that differ in column {name!r} are taken as one sample; to part them, add --by {name!r}")


def _rows_by_key(table: Table, keys: Sequence[int]) -> dict[tuple[str, ...], Ints]:
    rows: dict[tuple[str, ...], list[int]] = {}
    columns = [table.cells(column) for column in keys]
    for n in range(len(table.rows)):
        key = tuple(text_of(cells[n]) for cells in columns)
        if "" in key:
            raise table.fault(n, keys[key.index("")], "")
        rows.setdefault(key, []).append(n)
    return {key: np.array(own) for key, own in rows.items()}


def _known(table: Table, given: str | None) -> Floats:
    """Per row: the number that was given, or the cell of the column that was; NaN for none."""
    if given is None:
        return np.full(len(table.rows), np.nan)
    if (number := _as_number(given)) is not None:
        return np.full(len(table.rows), number)
    column = table.named(given)
    return table.numbers({column: "any"}, blank={column: np.nan})[column]


def _senses(table: Table, maximize: bool) -> Floats:
    """Per row, 1 to maximise: by a column ``sense`` or ``direction`` of min and max, or else by the flag."""
    for column in matching(table.header, "sense direction"):
        cells = [text_of(cell).casefold() for cell in table.cells(column)]
        if not any(cell in _SENSES for cell in cells):
            continue
        for n, cell in enumerate(cells):
            if cell not in _SENSES:
                raise table.fault(n, column, "is neither min nor max")
            if maximize and not _SENSES[cell]:
                raise table.fault(n, column, "contradicts --maximize")
        return np.array([float(_SENSES[cell]) for cell in cells])
    return np.full(len(table.rows), float(maximize))


def _shared(table: Table, column: Floats, rows: Ints, what: str) -> float | None:
    """The one value that a sample's rows have, not counting empty cells; None if all are empty."""
    filled = rows[~np.isnan(column[rows])]
    if len(filled) == 0:
        return None
    for n in filled[column[filled] != column[filled[0]]]:
        first, other = table.rows[filled[0]][0], table.rows[n][0]
        raise InputError(
            f"rows {first} and {other} are in one sample, but differ in their {what}; "
            "name every column that tells samples apart with --by"
        )
    return float(column[filled[0]])
