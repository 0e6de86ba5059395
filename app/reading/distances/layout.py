"""Which layout a table of distances has."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from weberkit.model.errors import InputError
from weberkit.reading import synonyms
from weberkit.reading.distances.direction import leaning
from weberkit.reading.distances.labelled_matrix import COLUMNS, ROWS, is_no_place, labelled_matrix
from weberkit.reading.distances.pair_columns import PAIR_WIDTH, pairings, table_of_pairs
from weberkit.reading.distances.pair_list import listed_routes
from weberkit.reading.distances.routes import Routes
from weberkit.reading.distances.unlabelled_matrix import unlabelled_matrix, unlabelled_table
from weberkit.reading.formats.grid import Grid, text_of
from weberkit.reading.tables.cell_parsing import holds_number, is_missing
from weberkit.reading.tables.column_choice import counts_rows, is_identifier
from weberkit.reading.tables.header import prepared
from weberkit.reading.tables.labels import MOST, Labelled
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices

_ENDS = (synonyms.ORIGIN, synonyms.DESTINATION, synonyms.FACILITY, synonyms.CUSTOMER)
_LIST_OR_MATRIX = (
    "the numbers may be a list of pairs or a matrix; for a list, name the distances with "
    f"--distances-column; for a matrix, give --distances-to {ROWS} or --distances-to {COLUMNS}"
)
_MOST_NUMBERS = 4  # columns of them in a list that no heading gives away: the site, and up to three measures


def with_labels_as_cells(source: Any) -> Any:
    """Return a pandas matrix with its index and its columns as labels, or as an array if it has no labels."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(source, pandas.DataFrame):
        return source
    is_numbered = source.index.dtype.kind == "i" and source.index.name is None
    has_text = any(isinstance(cell, str) for cell in source.head(1).to_numpy().ravel())
    if is_numbered and isinstance(source.columns, pandas.RangeIndex) and not has_text:
        return source.to_numpy()
    is_all_numbers = all(dtype.kind in "iuf" for dtype in source.dtypes)
    has_row_numbers = isinstance(source.index, pandas.RangeIndex) or not is_all_numbers
    if is_numbered and has_row_numbers:
        return source.rename(columns=str)
    names = [f"label {n + 1}" if name is None else name for n, name in enumerate(source.index.names)]
    return source.rename(columns=str).rename_axis(index=names)


def as_cells(grid: Grid) -> Grid:
    """Return the grid with its header as a row, and without empty columns on the left."""
    rows = grid.rows if grid.header is None else [(0, list(grid.header)), *grid.rows]
    if not rows:
        raise InputError("the table is empty")
    margin = min(next((n for n, cell in enumerate(row) if cell != ""), len(row)) for _, row in rows)
    if not margin:
        return replace(grid, rows=rows, header=None)
    covered = {number: {n - margin for n in columns} for number, columns in grid.covered.items()}
    return replace(grid, rows=[(number, row[margin:]) for number, row in rows], header=None, covered=covered)


def named_side(choices: Choices, table: Table | None = None) -> str | None:
    """Return the side of a matrix that the flags give to the customers. A column of that name comes first."""
    opposite = {ROWS: COLUMNS, COLUMNS: ROWS}
    sides = [side for side in opposite if table is None or not table.find(side)]
    start, end = (name if name in sides else None for name in map(choices.columns.get, ("from", "to")))
    if start is not None and start == end:
        raise InputError(f"the {start} cannot be both the sites and the customers")
    return end if start is None else opposite[start]


def is_headed_as_pairs(table: Table, customers: Labelled) -> bool:
    """Tell whether the header is that of a list. The first cell is left out, as it may be a matrix's corner."""
    if not table.has_header or len(table.header) < PAIR_WIDTH or customers.share_among(table.header) >= MOST:
        return False
    header = table.header[1:]
    if synonyms.DISTANCE.among(header) or (synonyms.ORIGIN.among(header) and synonyms.DESTINATION.among(header)):
        return True
    repeats_labels = len(set(table.texts(0))) < len(table.rows)
    has_both_ends = sum(bool(known.among(header)) for known in _ENDS) > 1
    return has_both_ends and (repeats_labels or bool(synonyms.TRAVEL_TIME.among(header)))


def _has_customers_once(table: Table, customers: Labelled) -> bool:
    """Tell whether the customers stand beside a corner cell, or are all that a column holds, as in a matrix."""
    top = table.header if table.has_header else table.rows[0][1]
    if customers.share_among(top) == 1 and not all(map(holds_number, top)):
        return True
    if len(table.rows) - len(customers.table.rows) not in (0, 1):  # a header of numbers counts as a row
        return False
    return any(customers.share_among(table.cells(n)) == 1 for n in table.columns)


def _unchanging(table: Table) -> list[int]:
    """Return the columns that have one value throughout."""
    same = (n for n in table.columns if len(set(table.sample(n))) == 1 and len(set(table.cells(n))) == 1)
    return [n for n in same if not is_missing(table.cell(0, n)) and not counts_rows(table, n)]


def _is_on_top(table: Table, known: Sequence[Labelled]) -> bool:
    return table.has_header and any(one.share_among(table.header) > MOST for one in known)


def _end_named_by(header: str) -> int:
    """Return the leaning of a header over labels, such as "depot" or "depot id". "Depot North" is itself a label."""
    return leaning(header) if is_identifier(header) or len(synonyms.words(header)) == 1 else 0


def _is_one_to_many(table: Table, customers: Labelled, sites: Sequence[Labelled]) -> bool:
    """Tell whether a column has one label throughout that cannot be a distance. Else "time" would be a site.

    Nothing else tells a list with one site or one customer from a narrow matrix.
    """
    width = sum(not counts_rows(table, n) for n in table.columns)
    if len(table.header) < PAIR_WIDTH or _is_on_top(table, [customers, *sites]):
        return False
    has_length = bool((synonyms.DISTANCE | synonyms.TRAVEL_TIME).among(table.header[1:]))
    is_like_list = PAIR_WIDTH in (width, len(table.header)) or has_length
    is_one_row = len(table.rows) == 1

    def holds_labels(n: int) -> bool:
        header, cell = table.header[n], table.cell(0, n)
        if not table.has_header:
            return is_like_list and not is_one_row
        if customers.has_label(cell) and len(customers.table.rows) == 1:
            return has_length or not is_one_row  # a matrix names its customer once
        if any(known.has_label(cell) for known in sites) or _end_named_by(header) < 0:
            return True
        if is_one_row:
            return has_length or (is_like_list and not holds_number(cell))
        return is_like_list and (n == 0 or is_identifier(header) or _end_named_by(header) > 0 or not holds_number(cell))

    return any(map(holds_labels, _unchanging(table)))


def _may_be_one_to_many(table: Table, customers: Labelled, sites: Sequence[Labelled]) -> bool:
    """Tell whether one whole number stands beside every customer: a site's label, or its distance to each."""
    if _is_on_top(table, [customers, *sites]) or (len(table.rows) == 1 and not table.has_header):
        return False
    numbered = [n for n in _unchanging(table) if text_of(table.cell(0, n)).isdecimal()]
    numbered = [n for n in numbered if not is_no_place(table.header[n])]
    headed = [n for n in table.columns if numbered and table.header[n] != ""]
    numeric = {n for n in headed if table.has_numbers(n)}
    most = min(_MOST_NUMBERS, max(len(table.rows), PAIR_WIDTH - 1))  # in few rows, distances are equal by chance
    return any(
        1 < len(numeric - {end}) <= most and customers.share_among(table.cells(end)) == 1
        for end in headed
        if set(numbered) - {end}
    )


def _is_list(table: Table, customers: Labelled, sites: Sequence[Labelled], may_be_unlabelled_matrix: bool) -> bool:
    """Tell a list from a matrix by its header, or else its contents. Numbers can be labels too, so it may ask."""
    if not table.rows or is_headed_as_pairs(table, customers):
        return True
    if not may_be_unlabelled_matrix and _is_one_to_many(table, customers, sites):
        return True
    if _may_be_one_to_many(table, customers, sites):
        raise InputError(_LIST_OR_MATRIX)
    ways = [way for way in pairings(table, customers) if way.density > MOST]
    if any(way.has_text for way in ways):
        return True
    if not ways or _has_customers_once(table, customers):
        return False
    if may_be_unlabelled_matrix or (not table.has_header and customers.share_among(table.rows[0][1]) == 1):
        raise InputError(_LIST_OR_MATRIX)
    return True


def read_routes(grid: Grid, choices: Choices, customers: Labelled, sites: Sequence[Labelled]) -> Routes:
    """Read a matrix or a list of pairs. ``sites`` are the tables of existing sites and of candidates, if any."""
    grid = as_cells(grid)
    table = table_of_pairs(grid, customers)
    customers_in = named_side(choices, table)
    unlabelled = unlabelled_table(grid, customers, sites, customers_in)
    if customers_in is not None or not (choices.columns or _is_list(table, customers, sites, unlabelled is not None)):
        if unlabelled is not None:
            return unlabelled_matrix(*unlabelled, customers, choices.decimal, customers_in)
        if found := labelled_matrix(grid, customers, sites, choices.decimal, customers_in):
            return found
    if customers_in is not None:
        raise InputError(f"the {customers_in} are not the customers, by their labels or by their number")
    return listed_routes(prepared(table), choices, customers, sites)
