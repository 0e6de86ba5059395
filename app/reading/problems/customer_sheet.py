"""Choosing the sheet that holds the customers."""

from collections.abc import Sequence
from typing import Any

from weberkit.reading import synonyms
from weberkit.reading.declarations.tables import DISTANCES, ORDER_LINES, SIDE_TABLES
from weberkit.reading.formats.grid import Grid
from weberkit.reading.messages import warn
from weberkit.reading.problems.demand_column import demand_candidates
from weberkit.reading.problems.inputs import Inputs
from weberkit.reading.tables.coordinates import has_place, place_score
from weberkit.reading.tables.header import table_in
from weberkit.reading.tables.labels import with_whole_labels
from weberkit.reading.tables.sheet_choice import on_sheet, on_sheets_called, only_table
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices


def sheets_of_other_tables(inputs: Inputs) -> list[Grid]:
    """Return the sheets of the customers' workbook that the user names for facilities, suppliers or distances."""
    tables = [spec for spec in SIDE_TABLES if spec is not ORDER_LINES and spec.keyword not in inputs.options]
    named = [sheet for choices in map(inputs.choices, tables) for sheet in (choices.sheet, *choices.joined_sheets)]
    return [on_sheet(inputs.grids, sheet)[0] for sheet in named if sheet is not None]


def customer_table(inputs: Inputs, choices: Choices, order_sheets: Sequence[Grid]) -> Table:
    """Return the one table with coordinates; of several, the one with a demand or with the customers' name."""
    has_distances = inputs.is_given(DISTANCES)
    sheets = on_sheet(inputs.grids, choices.sheet)
    if len(sheets) > 1:
        spoken_for = [*order_sheets, *sheets_of_other_tables(inputs)]
        sheets = [grid for grid in sheets if not any(grid is other for other in spoken_for)] or sheets
    if has_distances:
        sheets = list(map(with_whole_labels, sheets))

    def score(row: list[Any]) -> int:
        if (found := place_score(row, choices)) or not has_distances:
            return found
        return bool(synonyms.GOODS.among(row)) + any(map((synonyms.NAME | synonyms.CUSTOMER).are, row))

    tables = [table_in(grid, score) for grid in sheets]
    placed = [table for table in tables if has_place(table, choices)]
    if len(placed) > 1:
        return _likeliest(placed)
    if not placed and has_distances:
        return only_table(on_sheets_called(tables, synonyms.CUSTOMER) or tables, "the customers", "--sheet")
    return placed[0] if placed else max(tables, key=lambda table: len(table.rows))


def _likeliest(placed: Sequence[Table]) -> Table:
    """Return the customers' table among several with coordinates, and warn of the others."""
    serving = synonyms.FACILITY | synonyms.SUPPLIER
    likely = [table for table in placed if not on_sheets_called([table], serving)] or placed
    called = on_sheets_called(likely, synonyms.CUSTOMER)
    with_demand = [table for table in likely if demand_candidates(table, ())]
    table = only_table(with_demand or called or placed, "the customers", "--sheet")
    if called and not any(table is one for one in called):
        only_table([*called, table], "the customers", "--sheet")
    others = ", ".join(repr(other.grid.sheet) for other in placed if other is not table)
    warn(f"only sheet {table.grid.sheet!r} was read as customers, not {others}; --sites-sheet reads existing sites")
    return table
