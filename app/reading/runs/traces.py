"""A trace is the progress of one run. Its best value is the run's value, and its other rows are no runs."""

from collections.abc import Iterable, Sequence

import numpy as np

from weberkit.model.fields import Floats, Ints
from weberkit.reading import synonyms
from weberkit.reading.messages import warn
from weberkit.reading.runs.run_table import codes_of, positions_by_code
from weberkit.reading.tables.cell_parsing import rough_number
from weberkit.reading.tables.table import Table

_FEWEST_STEPS = 8  # so many independent runs come out in order about once in 20,000


def rough_numbers(table: Table, column: int) -> Floats:
    """Return a column's numbers with either decimal mark, or NaN, for judging the layout and never as values."""
    return np.array([rough_number(cell) for cell in table.cells(column)], float)


def direction(traces: Sequence[Floats]) -> int:
    """Return -1 if the traces fall and never rise, 1 if they rise and never fall, and else 0."""
    steps = np.concatenate([np.diff(trace[~np.isnan(trace)]) for trace in traces])
    return int((steps > 0).any()) - int((steps < 0).any())


def moving(table: Table, columns: Iterable[int], runs: Sequence[Ints], way: int = 1) -> list[int]:
    """Return the columns that have this :func:`direction` within the runs. By default they go forward, as clocks do."""
    readings = {n: rough_numbers(table, n) for n in columns}
    return [n for n, own in readings.items() if direction([own[rows] for rows in runs]) == way]


def trace_column(table: Table, keys: Sequence[int], values: Floats) -> int | None:
    """Return the column that names the run, if a long table has a row for each step of each run."""
    clocks = synonyms.PROGRESS.among(table.header) + synonyms.TIME.among(table.header)
    for column in synonyms.RUN.among(table.header) if clocks else ():
        runs = positions_by_code(codes_of(table, [*keys, column]))
        are_long = 1 < len(runs) <= len(values) / 2
        if are_long and direction([values[rows] for rows in runs]) and moving(table, clocks, runs):
            return column
    return None


def warn_of_lone_trace(table: Table, keys: Sequence[int], values: Floats) -> None:
    """Warn if the rows that were taken as runs look like the steps of one run for each sample."""
    clocks = synonyms.PROGRESS.among(table.header)
    if not clocks or len(values) < _FEWEST_STEPS:
        return
    samples = positions_by_code(codes_of(table, keys))
    if direction([values[rows] for rows in samples]) and moving(table, clocks, samples):
        warn("the values move one way only, as the steps of one run do; an interval needs the ends of many runs")
