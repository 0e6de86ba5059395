"""The values file of ``weberkit interval``: one objective value per run."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from weberkit.files.cells import is_number
from weberkit.files.grid import Grid, grid_from_text, grids_from_workbook, is_workbook
from weberkit.files.table import Table, headerless, matching, table_in
from weberkit.files.text import decode, parse_json, read_bytes
from weberkit.model import fields
from weberkit.model.errors import InputError

_VALUE = "value values objective obj cost costs length result score fitness makespan distance"
_COUNTER = "run runs seed id index n trial iteration"


def _is_value(cell: Any) -> bool:
    """A number, or a failed run's stand-in for one, which must not pass for a header."""
    return is_number(cell) or str(cell).casefold().lstrip("+-#") in (
        "nan",
        "inf",
        "infinity",
        "na",
        "n/a",
        "none",
        "null",
    )


def _grid(text: str, column: str | None, decimal: str | None) -> Grid:
    """A file of lone numbers has one column, whatever commas and spaces they hold."""
    lines = [line.strip() for line in text.split("\n") if line.strip() and not line.startswith("# ")]
    numbers = [line for line in lines if is_number(line.strip('"'))]
    titles = lines[: len(lines) - len(numbers)]
    if len(numbers) <= max(1, len(titles)) or (
        titles and not is_number(titles[-1]) and re.search(r"[,;\t]", titles[-1])
    ):
        return grid_from_text(text)
    if not titles and decimal is None and any("," in line for line in numbers) and "." not in text and '"' not in text:
        if column is not None:
            return grid_from_text(text, ",")
        raise InputError(f"{numbers[0]!r} may be one number or two columns; give --decimal , or --column")
    return grid_from_text(text, "")


def _table(grid: Grid, decimal: str | None) -> Table:
    """The table that starts at the first row with a number, under the row before it."""
    first = next((at for at, (_, row) in enumerate(grid.rows) if _is_value(row[-1]) or is_number(row[0])), None)
    if first is None:
        raise InputError("there are no numbers")
    if len(grid.rows) == first + 1:  # all in one row
        grid = Grid([(grid.rows[first][0], [cell]) for cell in grid.rows[first][1]], grid.separator)
        first = 0
    above = [
        row for _, row in grid.rows[:first] if not str(row[0]).startswith("#") and len(row) >= len(grid.rows[first][1])
    ]
    named = [row for row in above if len(row) == 1 and matching(row, _VALUE) and len(str(row[0])) < 16]
    header = (named or above)[-1] if above else None
    table = table_in(grid, lambda row: row is header, decimal)
    width = len(grid.rows[first][1])
    return (
        table
        or headerless(grid, decimal)
        or Table([f"column {n + 1}" for n in range(width)], grid.rows[first:], grid, decimal)
    )


def value_column(table: Table, given: str | None, taken: Collection[int] = ()) -> int:
    """The column of the runs' values. Those that are ``taken`` hold something else."""
    if given is not None:
        return table.named(given)
    free = [n for n in range(len(table.header)) if n not in taken]
    numeric = [n for n in free if any(map(is_number, table.cells(n)[:20]))]
    counters = {n for n, cell in enumerate(table.header) if not cell or matching([cell], _COUNTER)}
    found = [n for n in matching(table.header, _VALUE) if n in numeric] or [n for n in numeric if n not in counters]
    if taken and not found:
        raise InputError(f"none of the columns {table.listed(free)} looks like the runs' values; name it with --column")
    return table.single(found or numeric or [0], "the values", "--column")


def values_or_table(
    path: Path, column: str | None, sheet: str | None, decimal: str | None, encoding: str | None
) -> fields.Floats | Table:
    """The values of a JSON list or a result file. Else the table, which may be a bare list of numbers."""
    data = read_bytes(path)
    if is_workbook(data):
        sheets = grids_from_workbook(data, sheet)
        grids = [grid for grid in sheets if any(is_number(cell) for _, row in grid.rows for cell in row)] or sheets[:1]
        if len(grids) > 1:
            raise InputError(f"choose one of the sheets {', '.join(repr(grid.sheet) for grid in grids)} with --sheet")
        return _table(grids[0], decimal)
    text = decode(data, encoding)
    if text.lstrip().startswith(("[", "{")):
        found: Any = parse_json(text)
        return fields.numbers("values", found.get("sample") if isinstance(found, dict) else found, least=-np.inf)
    return _table(_grid(text, column, decimal), decimal)
