"""Which layout a table of distances has."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from weberkit.files import names
from weberkit.files.distances.matrix import bare_matrix, labelled_matrix
from weberkit.files.distances.pairs import PairColumns, listed_routes
from weberkit.files.distances.routes import MOST, Routes
from weberkit.files.formats.grid import Grid
from weberkit.files.tables.choices import Choices
from weberkit.files.tables.header import prepared, table_in
from weberkit.files.tables.labels import Labelled, key_of
from weberkit.model.candidates import checked_distances
from weberkit.model.errors import InputError


def with_labels_as_cells(source: Any) -> Any:
    """A pandas matrix has its labels in its index and its columns, whatever their type. One without is an array."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(source, pandas.DataFrame):
        return source
    is_numbered = source.index.dtype.kind == "i" and source.index.name is None
    if is_numbered and isinstance(source.columns, pandas.RangeIndex):
        return source.to_numpy()
    is_all_numbers = all(dtype.kind in "iuf" for dtype in source.dtypes)
    counts_rows = isinstance(source.index, pandas.RangeIndex) or not is_all_numbers
    if is_numbered and counts_rows:
        return source.rename(columns=str)
    names = [f"label {n + 1}" if name is None else name for n, name in enumerate(source.index.names)]
    return source.rename(columns=str).rename_axis(index=names)


def routes_in_array(given: Any, customers: int) -> Routes:
    """With a row for each site; or, if that does not fit, a column."""
    lengths = checked_distances(given)
    if customers not in lengths.shape:
        raise InputError(f"distances has the shape {list(lengths.shape)}, but there are {customers:,} customers")
    return Routes(lengths if lengths.shape[1] == customers else lengths.T, None)


def _score_as_pairs(row: list[Any]) -> int:
    ends = (names.ORIGIN, names.DESTINATION, names.FACILITY, names.CUSTOMER)
    return 2 * bool(names.DISTANCE.among(row)) + sum(bool(known.among(row)) for known in ends)


def _as_cells(grid: Grid) -> Grid:
    """With the header as a row, and without empty columns on the left."""
    rows = grid.rows if grid.header is None else [(0, list(grid.header)), *grid.rows]
    if not rows:
        raise InputError("the table is empty")
    margin = min(next((n for n, cell in enumerate(row) if cell != ""), len(row)) for _, row in rows)
    return replace(grid, rows=[(number, row[margin:]) for number, row in rows] if margin else rows, header=None)


def read_routes(
    grid: Grid, columns: PairColumns, choices: Choices, customers: Labelled, sites: Sequence[Labelled]
) -> Routes:
    """``sites`` are the tables of existing sites and of candidates, where there are any."""
    grid = _as_cells(grid)
    table = table_in(grid, _score_as_pairs)
    has_their_headers = table.has_header and len(table.header) > 2 and _score_as_pairs(table.header[1:]) > 1
    is_pairs = has_their_headers and customers.share_in(set(map(key_of, table.header))) < MOST
    is_pairs &= len(set(table.texts(0))) < len(table.rows) or bool(names.DISTANCE.among(table.header[1:]))
    found = None
    if not is_pairs and columns == PairColumns():
        found = bare_matrix(grid, customers, choices.decimal) or labelled_matrix(
            grid, customers, sites, choices.decimal
        )
    return found or listed_routes(prepared(table), columns, choices, customers, sites)
