"""A matrix of distances that does not label the customers, and so has them in the order of their table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from weberkit.reading.distances.labelled_matrix import COLUMNS, ROWS, TOP_ROWS, values_in
from weberkit.reading.distances.routes import Routes, by_position, mirrored
from weberkit.reading.formats.grid import Grid, Row, filled, text_of
from weberkit.reading.messages import warn
from weberkit.reading.tables.cell_parsing import holds_number, is_missing, to_number
from weberkit.reading.tables.column_choice import is_numbering
from weberkit.reading.tables.labels import Labelled
from weberkit.reading.tables.table import Table


def _is_square_of_distances(rows: list[Row]) -> bool:
    """Tell whether the diagonal is 0. A first row of 0, 1, 2 is then distances, and no header."""
    if any(len(row) != len(rows) for _, row in rows):
        return False
    return all(to_number(row[n], ".") == 0 for n, (_, row) in enumerate(rows))


def without_header(grid: Grid, sites: Sequence[Labelled]) -> tuple[list[Any] | None, list[Row]]:
    """Split off a first row that counts the columns or lists the sites, and then a column that counts the rows."""
    rows, first = grid.rows, grid.rows[0][1]
    lists_sites = bool(sites) and all(known.share_among(first) == 1 for known in sites)
    is_header = is_numbering(filled(first)) or (lists_sites and not any(map(holds_number, first)))
    if len(rows) == 1 or not is_header or len(set(first)) < len(first) or _is_square_of_distances(rows):
        return None, rows
    has_index = first[0] == "" and text_of(rows[1][1][0]) in ("0", "1")
    labels = first[has_index:] if lists_sites or not sites else None
    return labels, [(number, row[has_index:]) for number, row in rows[1:]]


def unlabelled_table(
    grid: Grid, customers: Labelled, sites: Sequence[Labelled], customers_in: str | None
) -> tuple[Table, list[Any] | None] | None:
    """Return the numbers and any labels above, if each customer has a row or a column and no side lists them."""
    labels, rows = without_header(grid, sites)
    if not all(holds_number(cell) or is_missing(cell) for _, row in rows[:TOP_ROWS] for cell in row):
        return None
    corners = [0, *(n for n, cell in enumerate(grid.rows[0][1]) if cell == "")]
    edges = [[cell for _, row in grid.rows for cell in row[n : n + 1]] for n in corners]
    if not (labels and customers_in == ROWS):
        edges.append(grid.rows[0][1])
    if any(customers.share_among(edge) == 1 for edge in edges):
        return None
    width = max(len(row) for _, row in rows)
    sizes = {ROWS: [len(rows)], COLUMNS: [width], None: [len(rows), width]}[customers_in]
    if len(customers.table.rows) not in sizes:
        return None
    table = Table([f"column {n + 1}" for n in range(width)], rows, grid, has_header=False)
    return table, labels if labels and len(labels) == width else None


def unlabelled_matrix(
    table: Table, labels: list[Any] | None, customers: Labelled, decimal: str | None, customers_in: str | None
) -> Routes:
    """Read what :func:`unlabelled_table` found."""
    lengths, unit = values_in(table, table.columns, decimal)
    has_named_sites = labels is not None and not any(map(holds_number, labels))
    if customers_in is None:
        customers_in = COLUMNS if lengths.shape[1] == len(customers.table.rows) and not has_named_sites else ROWS
    if lengths.shape[0] == lengths.shape[1]:
        lengths = mirrored(lengths)
    if customers_in == COLUMNS:
        warn("the matrix has no names; its rows were taken as the sites and its columns as the customers, in order")
        return by_position(lengths, unit)
    if labels is None:
        warn("the matrix has no names; its columns were taken as the sites and its rows as the customers, in order")
        return by_position(lengths.T, unit)
    warn("the rows of the matrix have no labels, and were taken as the customers in order")
    return replace(by_position(lengths.T, unit), sites=labels)
