"""The runs of an experiment: one sample, or a long table with columns that say which sample each run is of."""

import itertools
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from weberkit.model import fields
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, Ints
from weberkit.model.origin import SkippedRow
from weberkit.reading import synonyms
from weberkit.reading.declarations.tables import RUNS
from weberkit.reading.formats.grid import text_of
from weberkit.reading.formats.load import Document
from weberkit.reading.messages import LOG, naming_file, warn
from weberkit.reading.runs.load import Request, load_runs
from weberkit.reading.runs.optima import BEST_KNOWN, BOUND, FLAGS, OPTIMUM, KnownOptimum, figures_in
from weberkit.reading.runs.optimum_file import optima_of_samples, table_of_optima
from weberkit.reading.runs.run_table import RunTable, codes_of, positions_by_code
from weberkit.reading.runs.sample_keys import found_keys, warn_of_mixing
from weberkit.reading.runs.traces import trace_column, warn_of_lone_trace
from weberkit.reading.runs.value_column import value_column
from weberkit.reading.runs.wide_tables import matrix_columns
from weberkit.reading.tables.number_columns import Numbers
from weberkit.reading.tables.reader import Records, TableReader
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.totals_and_notes import is_summary, is_total
from weberkit.reading.tables.user_choices import Choices, is_none, shell_quoted
from weberkit.stats.sample import FEWEST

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
    constants: dict[str, str] = field(default_factory=dict)  # the columns with the same words in all samples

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
    """Read runs as one series for each combination of the ``by`` columns, or else for each sample that they show.

    ``optimum``, ``best_known`` and ``bound`` are numbers, or columns of the ``optimum_file`` or else of the runs.
    """
    given = {OPTIMUM: optimum, BEST_KNOWN: best_known, BOUND: bound}
    stated = KnownOptimum(*(None if text is None else _as_number(text) for text in given.values()))
    columns = {role: text for role, text in given.items() if text is not None and _as_number(text) is None}
    optima = None
    if optimum_file is not None:
        with naming_file(optimum_file):
            optima = table_of_optima(optimum_file, encoding)
    of_runs = columns if optima is None else {}

    amounts = () if column is None else (column,)
    choices = Choices(
        amounts=amounts, where=tuple(where or ()), sheet=sheet, decimal=decimal, skip_bad_rows=skip_bad_rows
    )
    named = [*(name for name in by if not is_none(name)), *of_runs.values()]
    request = Request(by, named, choices, maximize, encoding)
    with naming_file(path):
        runs = load_runs(path, request)
        if isinstance(runs, RunTable):
            samples, in_table, skipped = _from_table(runs, of_runs, request)
        else:
            samples, in_table, skipped = [_from_list(runs, request)], [KnownOptimum()], ()

    listed = [KnownOptimum()] * len(samples)
    if optima is not None:
        own_name = {} if samples[0].key else {"": path.absolute().stem}
        labels = [(series.key or series.constants) | own_name for series in samples]
        titles = [series.name for series in samples]
        senses = [series.maximize for series in samples]
        with naming_file(optimum_file):
            listed = optima_of_samples(optima, columns, labels, titles, senses, decimal)
    settled = [_with_known(series, stated, *known) for series, *known in zip(samples, listed, in_table, strict=True)]
    return Experiment(settled, skipped)


def _with_known(series: Series, *sources: KnownOptimum) -> Series:
    """Return the series with each figure from the first of the sources that has it."""
    figures = zip(*sources, strict=True)
    optimum, best_known, bound = (next((one for one in own if one is not None), None) for own in figures)
    if optimum is None and best_known is not None:
        return replace(series, optimum=best_known, bound=bound, is_best_known=True)
    return replace(series, optimum=optimum, bound=bound)


def _from_list(source: Document, request: Request) -> Series:
    """Return the sample of a JSON list, or of a result."""
    if named := [*request.named, *request.choices.where]:
        raise InputError(f"JSON has no columns, so none called {named[0]!r}")
    data = source.data
    values = fields.numbers("values", data.get("sample") if isinstance(data, dict) else data, least=-np.inf)
    return Series({}, values, request.maximize)


def _from_table(
    runs: RunTable, known_columns: Mapping[str, str], request: Request
) -> tuple[list[Series], list[KnownOptimum], tuple[SkippedRow, ...]]:
    """Return a long table's samples and what it knows of their optima, whose columns ``known_columns`` names."""
    table, choices = runs.table, request.choices
    if runs.note:
        LOG.info(runs.note)
    asked = [table.named(name) for name in request.by if not is_none(name) or table.find(name)]
    keys = asked if request.by else list(runs.keys)
    columns = {role: table.named(name) for role, name in known_columns.items()}
    reader = TableReader(
        RUNS, table, choices, find_amount=partial(_value_column, runs), reserved=[*keys, *columns.values()]
    )
    (chosen,) = reader.amounts
    if runs.optimum is not None and chosen == runs.value:
        columns.setdefault(OPTIMUM, runs.optimum)
    rows = _readable_rows(runs, reader, keys)
    assert rows.amounts is not None
    table, values = rows.table, rows.amounts[:, 0]

    taken = {chosen, *columns.values(), *runs.incidental}
    if not request.by and (added := found_keys(table, values, keys, taken)):
        keys += added
        flags = " ".join(f"--by {shell_quoted(table.name_of(n))}" for n in keys)
        LOG.info(f"The runs fall into groups, and were parted as with {flags}. To pool them, give --by none.")
    table, values = _one_row_a_run(table, values, keys, runs.trace, request.maximize)
    warn_of_mixing(table, values, keys, taken - set(runs.keys))
    warn_of_lone_trace(table, keys, values)

    figures = figures_in(table, columns, choices.decimal, is_of_runs=True)
    senses = _senses(table, request.maximize)
    unchanging = [n for n in table.columns if table.holds_text(n) and len(set(table.cells(n))) == 1]
    constants = {table.header[n]: text_of(table.cell(0, n)) for n in unchanging}
    found, known = [], []
    for own in positions_by_code(codes_of(table, keys)):
        key = {table.header[n]: text_of(table.cell(own[0], n)) for n in keys}
        found.append(Series(key, values[own], bool(_shared(table, senses, own, "sense")), constants=constants))
        known.append(KnownOptimum(*(_shared(table, figures[role], own, role) for role in FLAGS)))
    LOG.info(
        f"Read {len(values):,} values from {table.listed([chosen])}{f', in {len(found):,} sample(s)' * bool(keys)}."
    )
    return found, known, rows.skipped


def _value_column(runs: RunTable, table: Table, choices: Choices, taken: Collection[int]) -> list[int]:
    """Return the column of the values: the user's, the one that the layout defines, or the one that fits."""
    if runs.value is not None and not choices.amounts:
        return [runs.value]
    try:
        return [value_column(table, choices, {*taken, *runs.incidental})]
    except InputError as error:
        if choices.amounts or runs.is_rearranged or len(matrix_columns(table)) < FEWEST:
            raise
        raise InputError(f"{error}. If each row is a sample, give --by row; if each column is, --by column") from None


def _readable_rows(runs: RunTable, reader: TableReader, keys: Sequence[int]) -> Records:
    """Return the rows that are wanted and hold a value."""
    table, selection = runs.table, reader.selection
    empty = [a + 1 for (a, _), (b, _) in itertools.pairwise(table.rows) if b > a + 1]
    if empty and not keys and not runs.is_rearranged:
        warn(f"row {empty[0]} is empty; runs that are left out of a sample can bias it")
    (numbers,) = reader.amount_numbers()
    for n in runs.complaints:
        numbers.complaints.pop(n, None)  # the layout's complaint is the cause
    keyless = {n: table.complaint(n, key, "") for key in keys for n, cell in enumerate(table.cells(key)) if cell == ""}
    is_run = _rows_of_samples(table, keys, numbers)
    advice = "If that is the wrong column, name the right one with --column"
    complaints = {**keyless, **runs.complaints}
    rows = reader.read(selection, complaints=complaints, known_data=is_run, advice=advice)
    if rows.skipped:
        warn("runs that failed are left out, which can bias the interval")
    return rows


def _one_row_a_run(
    table: Table, values: Floats, keys: Sequence[int], trace: int | None, maximize: bool
) -> tuple[Table, Floats]:
    """Return the best row of each run, where the rows are its steps. ``trace`` is the run's column, if known."""
    if trace is None:
        trace = trace_column(table, keys, values)
        if trace is None:
            return table, values
        LOG.info(f"Rows that agree in column {table.listed([trace])} are the trace of one run.")
    runs = positions_by_code(codes_of(table, [*keys, trace]))
    losses = np.where(_senses(table, maximize) == 1, -values, values)
    best = [int(rows[np.argmin(losses[rows])]) for rows in runs]
    if len(runs) < len(values) and all(step == rows[0] for step, rows in zip(best, runs, strict=True)):
        warn("no run improves on its first value; check the column, and whether to give --maximize")
    return table.with_rows(best), values[best]


def _as_number(text: str) -> float | None:
    """Return the value of a flag that takes a column or a number, if it is a number."""
    try:
        value = float(text)
    except ValueError:
        return None
    return value if np.isfinite(value) else None


def _rows_of_samples(table: Table, keys: Sequence[int], values: Numbers) -> np.ndarray:
    """Tell for each row whether its labels recur enough for a sample, even if a heuristic is called "sum"."""
    labels = [n for n in table.columns if n in keys or synonyms.GROUPING.occur_in(table.header[n])]
    labels += synonyms.SENSE.among(table.header)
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


def _senses(table: Table, maximize: bool) -> Floats:
    """Return 1 for each row that maximises: by a column ``sense`` or ``direction``, or else by the flag."""
    for column in synonyms.SENSE.among(table.header):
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
    """Return the one value that a sample's rows have, not counting empty cells; None if all are empty."""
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
