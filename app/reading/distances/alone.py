"""Who the customers are in a table of distances that comes without a table of theirs."""

from dataclasses import replace
from typing import Any

from weberkit.model.errors import InputError
from weberkit.reading.distances.direction import leaning
from weberkit.reading.distances.labelled_matrix import COLUMNS, ROWS, labels_along
from weberkit.reading.distances.layout import as_cells, is_headed_as_pairs, named_side
from weberkit.reading.distances.pair_columns import PAIR_WIDTH, table_of_pairs
from weberkit.reading.distances.unlabelled_matrix import without_header
from weberkit.reading.formats.grid import Grid
from weberkit.reading.messages import warn
from weberkit.reading.tables.cell_parsing import holds_number, is_missing
from weberkit.reading.tables.labels import Labelled, first_repeat, key_of, keys_of, listed_labels
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices

_NOBODY = Labelled(Table([], [(1, [])], Grid([])), None, (), "")  # customers whom no label fits


def _customers_column(table: Table, choices: Choices) -> int | None:
    """Return the customers' column in a list of pairs, or None if the table is a matrix."""
    if named_side(choices, table) is not None:
        return None
    if "to" in choices.columns:
        return table.named(choices.columns["to"])
    ends = [n for n in table.columns if leaning(table.header[n]) > 0]
    has_repeats = len(table.header) >= PAIR_WIDTH and first_repeat(filter(None, keys_of(table, 0))) is not None
    has_two_sides = has_repeats and (table.holds_text(1) or len(ends) == 1)
    if not (choices.columns or has_two_sides or is_headed_as_pairs(table, _NOBODY)):
        return None
    if len(ends) != 1:
        raise InputError(
            "in a list of pairs, name the customers' column with --distances-to: "
            f"one of {table.listed(table.columns)}. For a matrix, give --distances-to {COLUMNS}"
        )
    return ends[0]


def with_customers_side(grid: Grid, choices: Choices) -> Choices:
    """Return the choices with ``--distances-to`` settled: a column of a list, and by default a matrix's columns."""
    table = table_of_pairs(as_cells(grid), _NOBODY)
    column = _customers_column(table, choices)
    side = table.name_of(column) if column is not None else (named_side(choices, table) or COLUMNS)
    return replace(choices, columns={**choices.columns, "to": side})


def customer_labels(grid: Grid, choices: Choices) -> list[Any]:
    """Return a label for each customer, which is empty in a matrix that has none."""
    grid = as_cells(grid)
    table = table_of_pairs(grid, _NOBODY)
    if (column := _customers_column(table, choices)) is not None:
        return list({key_of(cell): cell for cell in table.cells(column) if cell != ""}.values())
    side = named_side(choices, table)
    edges = [*grid.rows[0][1], *(row[0] for _, row in grid.rows)]
    if edges[0] != "" and all(holds_number(cell) or is_missing(cell) for cell in edges):
        _, rows = without_header(grid, ())
        if len(rows) < len(grid.rows):
            warn(f"row {grid.rows[0][0]} counts the columns, and was taken as their header")
        return [""] * (len(rows) if side == ROWS else max(len(row) for _, row in rows))
    labels = labels_along(grid, side, _NOBODY)
    if not labels:
        raise InputError("found no matrix, which has a row for each site and a column for each customer")
    if repeat := first_repeat(key_of(label) or None for label in labels):
        raise InputError(f"the matrix has more than one customer called {listed_labels([labels[repeat[1]]])}")
    return labels
