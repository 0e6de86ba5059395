"""Finding the table and the column that hold one objective value for each run."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from weberkit.model.errors import InputError
from weberkit.reading import synonyms
from weberkit.reading.formats.delimited import grid_from_text
from weberkit.reading.formats.grid import Grid, filled
from weberkit.reading.messages import LOG, warn
from weberkit.reading.runs.benchmark_logs import grid_of_results
from weberkit.reading.tables import column_choice
from weberkit.reading.tables.cell_parsing import holds_number, is_missing, is_number, to_number
from weberkit.reading.tables.column_choice import only_column, why_no_amount
from weberkit.reading.tables.header import count_named, prepared, table_in
from weberkit.reading.tables.sheet_choice import only_table
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices
from weberkit.stats.sample import FEWEST

_SAMPLE_LINES = 1000
_LONGEST_HEADER = 30  # characters; more make a title


def grid_of_values(text: str, choices: Choices) -> Grid:
    """Split a text of runs into cells. A file of lone numbers has one column, whatever commas and spaces they hold."""
    if grid := grid_of_results(text):
        return grid
    lines = [line.strip() for line in text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]]
    lines = [line for line in lines if line and not line.startswith("# ")]
    is_lone = [holds_number(line.strip('"')) for line in lines]
    numbers = [line for line, lone in zip(lines, is_lone, strict=True) if lone]
    if 2 * len(numbers) <= max(2, len(lines)):
        return grid_from_text(text)
    titles = lines[: is_lone.index(True)]
    has_commas = any("," in line and '"' not in line for line in numbers)
    if has_commas and any(re.search(r"\S,\S", title) for title in titles) and not titles[-1].startswith('"'):
        return grid_from_text(text, ",")
    if has_commas and titles and "," in titles[-1] and synonyms.COUNTER.occur_in(titles[-1].split(",")[0]):
        return grid_from_text(text, ",")
    are_pairs = all(re.fullmatch(r"\d+ +\S+", line) for line in numbers)
    if are_pairs and column_choice.is_numbering([line.split()[0] for line in numbers]):
        return grid_from_text(text, " ")
    if has_commas and not titles and choices.decimal is None:
        if choices.amounts or ("." in text and column_choice.is_numbering([line.split(",")[0] for line in numbers])):
            return grid_from_text(text, ",")
        if "." not in text:
            raise InputError(f"{numbers[0]!r} may be one number or two columns; give --decimal , or --column 2")
    return grid_from_text(text, "")


def _as_column(grid: Grid) -> Grid:
    """Return a grid whose values are all in one row with them one below the other."""
    with_numbers = [(number, row) for number, row in grid.rows[:10] if any(map(is_number, row))]
    if len(with_numbers) != 1 or with_numbers[0] != grid.rows[-1] or grid.header is not None:
        return grid
    number, row = with_numbers[0]
    if len(grid.rows) > 1 and len(filled(grid.rows[-2][1])) == len(filled(row)) > 1:  # a header, and one run
        return grid
    return replace(grid, rows=[(number, [cell]) for cell in filled(row)], separator="", labels=())


def table_of_values(grid: Grid, given: Sequence[str]) -> Table:
    """Return the table whose header names the most that runs have. The ``given`` columns count double."""

    def score(row: list[Any]) -> int:
        named = 2 * count_named(row, [name for name in given if not name.isdigit()])
        if any(map(holds_number, row)):
            return named
        cells = [cell for cell in row if isinstance(cell, str) and len(cell) <= _LONGEST_HEADER]
        return named + sum(map((synonyms.VALUE | synonyms.COUNTER | synonyms.GROUPING).are, cells))

    return table_in(grid, score)


def values_table(grids: Sequence[Grid], given: Sequence[str]) -> Table:
    """Return the table with the ``given`` columns; else the one with numbers."""
    tables = [table_of_values(_as_column(grid), given) for grid in grids]
    numeric = [one for one in tables if any(holds_number(cell) for _, row in one.rows[:_SAMPLE_LINES] for cell in row)]
    if not numeric:
        raise InputError("there are no numbers")
    fitting = [one for one in numeric if all(one.find(name) for name in given)]
    table = prepared(only_table(fitting or numeric[:1], "the runs", "--sheet"))
    return _without_count(_without_side_table(table, given))


def _without_side_table(table: Table, given: Sequence[str]) -> Table:
    """Return the table without a short summary to the right of its runs, beyond an empty column."""
    gap = next((n for n in table.columns[1:] if not table.header[n] and not table.sample(n)), None)
    if gap is None or not table.has_header:
        return table
    beside = sum(bool(filled(row[gap:])) for _, row in table.rows)
    runs = replace(table, header=table.header[:gap], rows=[(number, row[:gap]) for number, row in table.rows])
    is_needed = any(table.find(name) and not runs.find(name) for name in given)
    if is_needed or not 0 < beside <= len(table.rows) / 2:
        return table
    LOG.info(f"Left out the shorter table to the right of column {table.listed([gap - 1])}.")
    return runs


def _counts_runs(header: str) -> bool:
    return (
        synonyms.COUNTER.occur_in(header)
        and not synonyms.VALUE.occur_in(header)
        and "time" not in synonyms.words(header)
    )


def _may_hold_values(table: Table, column: int) -> bool:
    """Tell whether a column may hold the runs' values: an amount, or a time, which a heuristic may minimise."""
    holds = why_no_amount(table, column, synonyms.VALUE)
    is_time = synonyms.TIME.occur_in(table.header[column]) and table.has_numbers(column)
    return holds is None or (holds == column_choice.OTHER and is_time)


def _without_count(table: Table) -> Table:
    """Return a bare list without a first number that counts the values and lies far from them."""
    if table.has_header or len(table.header) > 1:
        return table
    values = [to_number(cell, ".") for cell in table.cells(0)]
    if values[0] != len(values) - 1 or len(values) < FEWEST:
        return table
    rest = [value for value in values[1:] if value is not None]
    if not rest or 2 * min(rest) - max(rest) <= len(values) - 1 <= 2 * max(rest) - min(rest):
        return table
    warn(f"skipped row {table.rows[0][0]}, which counts the values")
    return table.with_rows(range(1, len(values)))


def value_column(table: Table, choices: Choices, taken: Collection[int]) -> int:
    """Return the column of the runs' values. Those that are ``taken`` hold something else."""
    if choices.amounts:
        return table.named(choices.amounts[0])
    if len(table.header) == 1 and not (_counts_runs(table.header[0]) and column_choice.is_numbering(table.sample(0))):
        return 0
    free = [n for n in table.columns if n not in taken and not _counts_runs(table.header[n])]
    amounts = [n for n in free if _may_hold_values(table, n)]
    called = [n for n in amounts if synonyms.VALUE.occur_in(table.header[n])]
    called = [n for n in called if not synonyms.REFERENCE.occur_in(table.header[n])]  # "optimal value" is no run's
    # A column that is called the value, and holds text with digits, is the right one in a form that we cannot read.
    unreadable = [n for n in free if synonyms.VALUE.are(table.header[n]) and re.search(r"\d", str(table.sample(n)))]
    unreadable = [n for n in unreadable if why_no_amount(table, n) == column_choice.TEXT]
    others = [n for n in amounts if table.sample(n) and (table.header[n] or not table.has_header or len(amounts) == 1)]
    others = [n for n in others if not all(map(is_missing, table.sample(n))) or len(others) > 1]
    untimed = [n for n in others if not synonyms.TIME.occur_in(table.header[n])]
    found = synonyms.VALUE.best_of(table.header, called + unreadable) or untimed or others
    if len(found) == 1 and not called + unreadable + untimed:
        warn(f"column {table.listed(found)} looks like a time, and was taken as the runs' values; see --column")
    if not found:
        raise InputError(
            f"none of the columns {table.listed(table.columns)} looks like the runs' values; name it with --column"
        )
    if all(table.cells(n) == table.cells(found[0]) for n in found[1:]):  # as a solver's cost and a checker's
        return found[0]
    return only_column(table, found, "the values", "--column")
