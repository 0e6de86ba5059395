"""The runs of an experiment: one sample, or a long table with columns that say which sample each run is of."""

import itertools
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from weberkit.files import names
from weberkit.files.formats.sources import Document, load, on_sheet
from weberkit.files.tables.choices import Choices, typed
from weberkit.files.tables.filters import selected
from weberkit.files.tables.numbers import Field, Holds, Numbers, read_numbers
from weberkit.files.tables.remarks import is_summary, is_total
from weberkit.files.tables.rows import read_rows
from weberkit.files.tables.table import Table
from weberkit.files.tables.values import grid_of_values, value_column, values_table
from weberkit.files.text import LOG, about, caution
from weberkit.model import fields
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, Ints
from weberkit.model.origin import SkippedRow
from weberkit.stats.interval import FEWEST

_SENSES = {"min": False, "minimize": False, "minimise": False, "max": True, "maximize": True, "maximise": True}


@dataclass(frozen=True)
class Series:
    """The runs of one sample, in the table's order, and what the table or the user knows of its optimum."""

    key: dict[str, str]
    values: Floats
    maximize: bool
    optimum: float | None = None
    bound: float | None = None
    is_best_known: bool = False  # the optimum is only the best known value, which a run may beat

    @property
    def name(self) -> str:
        return ", ".join(self.key.values()) or "the sample"

    @property
    def best(self) -> float:
        return float(self.values.max() if self.maximize else self.values.min())


@dataclass(frozen=True)
class Experiment:
    samples: list[Series]
    skipped: tuple[SkippedRow, ...] = ()


def read_experiment(
    path: Path,
    by: Sequence[str] = (),
    *,
    column: str | None = None,
    optimum: str | None = None,
    best_known: str | None = None,
    bound: str | None = None,
    optimum_file: Path | None = None,
    maximize: bool = False,
    where: Sequence[str] | None = None,
    skip_bad_rows: bool = False,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Experiment:
    """One series for each combination of the ``by`` columns. ``optimum`` and ``bound`` are columns, or numbers."""
    amounts = () if column is None else (column,)
    choices = Choices(amounts=amounts, where=tuple(where or ()), decimal=decimal, skip_bad_rows=skip_bad_rows)
    known = {"optimum": optimum, "bound": bound}
    named = [*by, *(given for given in known.values() if given is not None and _as_number(given) is None)]
    with about(path):
        source = load(path, encoding, partial(grid_of_values, choices=choices))
        if not isinstance(source, Document):
            table = values_table(on_sheet(source, sheet), [*named, *amounts])
            return _from_table(table, by, known, maximize, choices, taken={table.named(name) for name in named})
        if named or where:
            raise InputError(f"JSON has no columns, so none called {[*named, *(where or ())][0]!r}")
        data = source.data
        values = fields.numbers("values", data.get("sample") if isinstance(data, dict) else data, least=-np.inf)
        limits = (None if given is None else _as_number(given) for given in known.values())
        return Experiment([Series({}, values, maximize, *limits)])


def _from_table(
    table: Table,
    by: Sequence[str],
    known: dict[str, str | None],
    maximize: bool,
    choices: Choices,
    taken: Collection[int],
) -> Experiment:
    keys = [table.named(name) for name in by]
    selection = selected(table, choices.where, choices)
    chosen = value_column(table, choices, taken)
    if not keys and (empty := [a + 1 for (a, _), (b, _) in itertools.pairwise(table.rows) if b > a + 1]):
        caution(f"row {empty[0]} is empty; runs that are left out of a sample can bias it")
    numbers = read_numbers(table, [Field(chosen, Holds.VALUE)], choices.decimal)
    keyless = {n: table.complaint(n, key, "") for key in keys for n, cell in enumerate(table.cells(key)) if cell == ""}
    runs = _rows_of_samples(table, keys, numbers[0])
    advice = "If that is the wrong column, name the right one with --column"
    rows = read_rows(table, numbers, selection, choices, complaints=keyless, known_data=runs, advice=advice)
    if rows.skipped:
        caution("runs that failed are left out, which can bias the interval")

    table, values = rows.table, rows.values[0]
    limits = {what: _known(table, given, choices) for what, given in known.items()}
    senses = _senses(table, maximize)
    samples = _rows_by_key(table, keys)
    _warn_of_mixing(table, samples.values())
    found = [
        Series(
            key={table.header[n]: cell for n, cell in zip(keys, key, strict=True)},
            values=values[own],
            maximize=bool(_shared(table, senses, own, "sense")),
            optimum=_shared(table, limits["optimum"], own, "optimum"),
            bound=_shared(table, limits["bound"], own, "bound"),
        )
        for key, own in samples.items()
    ]
    LOG.info(
        f"Read {len(values):,} values from {table.listed([chosen])}{f', in {len(found):,} sample(s)' * bool(keys)}."
    )
    return Experiment(found, rows.skipped)


def _as_number(text: str) -> float | None:
    """The value of a flag that takes a column or a number, if it is a number."""
    try:
        value = float(text)
    except ValueError:
        return None
    return value if np.isfinite(value) else None


def _rows_of_samples(table: Table, keys: Sequence[int], values: Numbers) -> np.ndarray:
    """Per row, whether its labels recur often enough for a sample. A heuristic may well be called "sum" or "best"."""
    labels = [n for n in table.columns if n in keys or names.GROUPING.occur_in(table.header[n])]
    labels += names.SENSE.among(table.header)
    is_run = ~np.isnan(values.values)
    if not labels:
        return np.zeros(len(is_run), bool)
    cells = list(zip(*map(table.texts, labels), strict=True))
    counts = Counter(itertools.compress(cells, is_run))
    recurs = [
        counts[own] >= FEWEST and not is_summary(row, labels) and not is_total(row, labels)
        for own, (_, row) in zip(cells, table.rows, strict=True)
    ]
    return is_run & recurs


def _warn_of_mixing(table: Table, samples: Collection[Ints]) -> None:
    for column in names.GROUPING.best_of(table.header, names.GROUPING.among(table.header)):
        cells = table.cells(column)
        if any(len({cells[n] for n in rows}) > 1 for rows in samples) and len(set(cells)) <= len(cells) / 2:
            caution(
                f"runs that differ in column {table.listed([column])} are taken as one sample; "
                f"to part them, add --by {typed(table.name_of(column))}"
            )


def _rows_by_key(table: Table, keys: Sequence[int]) -> dict[tuple[str, ...], Ints]:
    rows: dict[tuple[str, ...], list[int]] = {}
    columns = [table.texts(column) for column in keys]
    for n in range(len(table.rows)):
        rows.setdefault(tuple(cells[n] for cells in columns), []).append(n)
    return {key: np.array(own) for key, own in rows.items()}


def _known(table: Table, given: str | None, choices: Choices) -> Floats:
    """Per row: the number that was given, or the cell of the column that was; NaN for none."""
    if given is None:
        return np.full(len(table.rows), np.nan)
    if (number := _as_number(given)) is not None:
        return np.full(len(table.rows), number)
    column = table.named(given)
    (found,) = read_numbers(table, [Field(column, Holds.VALUE, is_optional=True)], choices.decimal)
    for n, what in found.complaints.items():
        raise table.fault(n, column, f"{what}; leave the cell empty where nothing is known")
    return found.values


def _senses(table: Table, maximize: bool) -> Floats:
    """Per row, 1 to maximise: by a column ``sense`` or ``direction`` of min and max, or else by the flag."""
    for column in names.SENSE.among(table.header):
        cells = [text.casefold() for text in table.texts(column)]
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
