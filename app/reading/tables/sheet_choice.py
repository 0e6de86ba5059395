"""Choosing which sheet of a workbook holds a table."""

from collections.abc import Sequence

from weberkit.model.errors import InputError
from weberkit.reading.formats.grid import Grid
from weberkit.reading.synonyms import Names
from weberkit.reading.tables.header import Score, table_in
from weberkit.reading.tables.table import Table


def on_sheet(grids: Sequence[Grid], sheet: str | None) -> list[Grid]:
    """Return the sheet of that name or number (from 1), or else every sheet that has cells."""
    names = [grid.sheet for grid in grids if grid.sheet is not None]
    if sheet is None or not names:
        return [grid for grid in grids if grid.rows or grid.header] or [Grid([])]
    wanted = sheet.strip().casefold()
    named = [grid for grid, name in zip(grids, names, strict=True) if name.strip().casefold() == wanted]
    found = named or [grid for number, grid in enumerate(grids, 1) if str(number) == sheet]
    if not found:
        raise InputError(f"there is no sheet {sheet!r}; the sheets are {', '.join(map(repr, names))}")
    return found[:1]


def tables_in(grids: Sequence[Grid], score: Score, sheet: str | None = None) -> list[Table]:
    """Return the table on that sheet, or on each sheet. Its header is the row with the best ``score``."""
    return [table_in(grid, score) for grid in on_sheet(grids, sheet)]


def on_sheets_called(tables: Sequence[Table], known: Names) -> list[Table]:
    """Return the tables whose sheet has one of these names in its own."""
    return [table for table in tables if known.occur_in(table.grid.sheet or "")]


def only_table(tables: Sequence[Table], what: str, flag: str) -> Table:
    """Return the one table that fits, or ask the user to choose with ``flag`` if there are several."""
    if len(tables) > 1:
        sheets = ", ".join(repr(table.grid.sheet) for table in tables)
        raise InputError(f"more than one sheet could hold {what}: {sheets}; choose with {flag}")
    return tables[0]
