"""Distances from sites to customers: a matrix with either along its top, or rows of (from, to, distance)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weberkit.files import names
from weberkit.files.formats.grid import Grid, filled, text_of, trimmed
from weberkit.files.tables.cells import holds_number, is_missing
from weberkit.files.tables.choices import Choices
from weberkit.files.tables.columns import only_column
from weberkit.files.tables.filters import selected
from weberkit.files.tables.header import prepared, table_in
from weberkit.files.tables.labels import Labelled, key_of, some
from weberkit.files.tables.numbers import Field, Holds, read_numbers
from weberkit.files.tables.rows import read_rows
from weberkit.files.tables.table import Table
from weberkit.files.text import LOG, caution
from weberkit.model.candidates import MAX_DISTANCES
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, within_limit
from weberkit.model.origin import SkippedRow

_DISTANCE = names.Names(
    "distance distances dist km kilometers kilometres mi miles meters metres length entfernung distanz strecke "
    "distancia distância distanza afstand odległość расстояние 距离 距離",
    compounds=True,
)
_ORIGIN = names.Names("from origin orig source src start von quelle de origen origine")
_DESTINATION = names.Names("to destination dest target end nach ziel à destino")
_SEARCHED_ROWS = 20  # for a matrix's header
_MOST = 0.5  # of the customers: so many among some labels make those the customers'
_FLAG = "--distances-column"


@dataclass(frozen=True)
class Routes:
    """[site][customer], with NaN where there is no route. A bare matrix has no labels, and goes by position."""

    lengths: Floats
    sites: list[Any] | None
    skipped: tuple[SkippedRow, ...] = ()


@dataclass(frozen=True)
class _Cells(Table):
    """A matrix whose cells are read as one column, row by row."""

    first: int = 0  # the column at which its numbers begin

    def listed(self, columns: Any) -> str:
        return "of distances"

    def fault(self, n: int, column: int, what: str) -> InputError:
        row, at = divmod(n, len(self.header) - self.first)
        return Table(self.header, self.rows, self.grid).fault(row, self.first + at, what)


def _matrix_values(table: Table, first: int, decimal: str | None) -> Floats:
    width = len(table.header)
    within_limit("the number of distances", len(table.rows) * (width - first), MAX_DISTANCES)
    cells: list[Any] = []
    for number, row in table.rows:
        is_cut_short = table.grid.separator != "" and len(row) < width  # a workbook leaves out empty cells at the end
        if len(trimmed(row)) > width or is_cut_short:
            raise InputError(f"row {number}{table.on_sheet} has {len(row)} cells, but the matrix is {width} wide")
        cells += row[first:width] + [""] * (width - len(row))
    flat = _Cells(table.header, table.rows, table.grid, first=first)
    (numbers,) = read_numbers(flat, [Field(first, Holds.DISTANCE, is_optional=True, cells=cells)], decimal)
    for n in sorted(numbers.complaints):
        raise flat.fault(n, first, numbers.complaints[n])
    if numbers.unit:
        caution(f"the distances were read without their unit {numbers.unit!r}")
    return numbers.values.reshape(len(table.rows), width - first)


def _positions(labels: Sequence[Any], what: str) -> dict[str, int]:
    found: dict[str, int] = {}
    for n, label in enumerate(labels):
        if found.setdefault(key_of(label), n) != n:
            raise InputError(f"the matrix has more than one {what} for {some([label])}")
    return found


def _mirrored(lengths: Floats, rows: dict[str, int], columns: dict[str, int]) -> Floats:
    """If the same places are on both sides, each is 0 from itself; and a triangle stands for both directions."""
    if not (both := [key for key in rows if key in columns]) or len(both) < max(len(rows), len(columns)) - 1:
        return lengths
    square = np.ix_([rows[key] for key in both], [columns[key] for key in both])
    part, is_diagonal = lengths[square], np.eye(len(both), dtype=bool)
    is_known = ~np.isnan(part) & ~is_diagonal
    if len(both) > 2 and 2 * is_known.sum() == len(both) * (len(both) - 1) and not (is_known & is_known.T).any():
        caution("each pair of places has a distance in one direction alone, which was taken for both")
        part = np.where(np.isnan(part), part.T, part)
    if np.isnan(part[is_diagonal]).all():
        caution("no place has a distance to itself, so that was taken as 0")
        part[is_diagonal] = 0.0
    lengths[square] = part
    return lengths


def _of_customers(lengths: Floats, sites: Sequence[Any], labels: Sequence[Any], customers: Labelled) -> Routes:
    """The customers' own columns, in their order."""
    rows, columns = _positions(sites, "site"), _positions(labels, "customer")
    keys = customers.keys_in(columns, "customers")
    if len(columns) > len(keys):
        LOG.info(f"The distances to {len(columns) - len(keys):,} place(s) that are not customers were not used.")
    return Routes(_mirrored(lengths, rows, columns)[:, [columns[key] for key in keys]], list(sites))


def _with_header(grid: Grid, at: int) -> Table:
    """The matrix under that row, whose corner cell may be left out."""
    header, rows = [text_of(cell) for cell in trimmed(grid.rows[at][1])], grid.rows[at + 1 :]
    lacks_corner = header[0] != "" and all(len(row) == len(header) + 1 and row[-1] != "" for _, row in rows)
    table = Table([""] * lacks_corner + header, rows, grid)
    for n in [n for n in range(len(rows)) if table.cell(n, 0) == ""][:1]:
        raise table.fault(n, 0, "")
    if "" in table.header[1:]:
        raise InputError(f"column {table.header.index('', 1) + 1} of the matrix has no label")
    return table


def _labelled_matrix(grid: Grid, customers: Labelled, sites: Sequence[Labelled], decimal: str | None) -> Routes | None:
    """None if neither a row nor the first column lists the customers. Where both do, sites are the rows."""
    widest = max(len(trimmed(row)) for _, row in grid.rows[:_SEARCHED_ROWS])
    wide = [at for at, (_, row) in enumerate(grid.rows[:-1][:_SEARCHED_ROWS]) if len(trimmed(row)) >= widest - 1]
    wide = [at for at in wide if len(filled(grid.rows[at][1])) > 1 or widest == 2]
    if not wide:
        return None
    top = list(map(key_of, grid.rows[wide[0]][1]))
    side = [key_of(row[0]) for _, row in grid.rows[wide[0] + 1 :]]
    along_top, along_side = customers.share_in(top), customers.share_in(side)
    if max(along_top, along_side) < _MOST or (len(set(side)) < len(side) and along_top < _MOST):
        return None
    if along_top == along_side and sites:
        along_top += sum(known.share_in(side) - known.share_in(top) for known in sites)
    table = _with_header(grid, wide[0])
    lengths = _matrix_values(table, 1, decimal)
    if along_top >= along_side:
        return _of_customers(lengths, table.cells(0), table.header[1:], customers)
    return _of_customers(lengths.T, table.header[1:], table.cells(0), customers)


def _is_bare(grid: Grid, customers: Labelled) -> bool:
    """Whether it is numbers alone, with a row or a column for each customer, and no row that names them."""
    first, count = grid.rows[0][1], len(customers.table.rows)
    is_numbers = all(holds_number(cell) or is_missing(cell) for _, row in grid.rows[:_SEARCHED_ROWS] for cell in row)
    width = max(len(row) for _, row in grid.rows)
    return is_numbers and count in (width, len(grid.rows)) and customers.share_in(set(map(key_of, first[1:]))) < 1


def _bare_matrix(grid: Grid, customers: Labelled, decimal: str | None) -> Routes:
    width = max(len(row) for _, row in grid.rows)
    table = Table([f"column {n + 1}" for n in range(width)], grid.rows, grid, has_header=False)
    lengths, is_wide = _matrix_values(table, 0, decimal), width == len(customers.table.rows)
    sites, others = ("rows", "columns") if is_wide else ("columns", "rows")
    caution(
        f"the matrix has no labels; its {sites} were taken as the sites and its {others} as the customers, in order"
    )
    return Routes(lengths if is_wide else lengths.T, None)


def _list_score(row: list[Any]) -> int:
    ends = (_ORIGIN, _DESTINATION, names.FACILITY, names.CUSTOMER)
    return 2 * bool(_DISTANCE.among(row)) + sum(bool(known.among(row)) for known in ends)


def _distance_column(table: Table, given: str | None) -> int:
    if given is not None:
        return table.named(given)
    numeric = [n for n in table.columns if any(map(holds_number, table.sample(n)))]
    called = _DISTANCE.best_of(table.header, [n for n in _DISTANCE.among(table.header) if n in numeric])
    if called:
        return only_column(table, called, "the distance", _FLAG)
    if len(table.header) != 3 or 2 not in numeric:
        raise InputError(
            f"cannot tell which of the columns {table.listed(table.columns)} is the distance; name it with {_FLAG}. "
            "A matrix needs the customers' names along its top or down its first column"
        )
    if table.has_header:
        caution(f"column {table.listed([2])} was taken as the distance")
    return 2


def _end_columns(table: Table, distance: int, customers: Labelled, sites: Sequence[Labelled]) -> tuple[int, int]:
    """Those of the sites and of the customers: by their contents, then by their headers, then by their order."""
    labels = {n: set(map(key_of, table.cells(n))) for n in table.columns if n != distance}

    def called(n: int, *known: names.Names) -> bool:
        return any(one.occur_in(table.header[n]) for one in known)

    def as_customers(n: int) -> tuple[bool, int, float, int]:
        share = customers.share_in(labels[n])
        by_name = called(n, _DESTINATION, names.CUSTOMER) - called(n, _ORIGIN, names.FACILITY)
        return share >= _MOST, by_name, share, n

    to = max(labels, key=as_customers)
    if not as_customers(to)[0]:
        customers.keys_in(labels[to], "customers")  # says who is missing

    def as_sites(n: int) -> tuple[bool, float, bool, bool]:
        makes_pairs = 2 * len({*zip(table.texts(n), table.texts(to), strict=True)}) > len(table.rows)
        known = sum(one.share_in(labels[n]) for one in sites)
        return makes_pairs, known, called(n, _ORIGIN, names.FACILITY), len(labels[n]) < len(table.rows)

    return max((n for n in labels if n != to), key=as_sites), to


def _listed_routes(table: Table, choices: Choices, customers: Labelled, sites: Sequence[Labelled]) -> Routes:
    if len(table.header) < 3:
        raise InputError("distances need a matrix with the customers' names, or columns for from, to and distance")
    distance = _distance_column(table, choices.amounts[0] if choices.amounts else None)
    start, end = _end_columns(table, distance, customers, sites)
    numbers = read_numbers(table, [Field(distance, Holds.DISTANCE, is_optional=True)], choices.decimal)
    is_line = np.array([a != "" != b for a, b in zip(table.cells(start), table.cells(end), strict=True)])
    unnamed = {
        n: table.complaint(n, start if table.cell(n, start) == "" else end, "")
        for n in np.flatnonzero(~is_line).tolist()
    }
    rows = read_rows(table, numbers, selected(table, (), choices), choices, complaints=unnamed, known_data=is_line)
    LOG.info(
        f"Distances: from = {table.listed([start])}, to = {table.listed([end])}, length = {table.listed([distance])}."
    )

    ends = []
    for column in (start, end):
        cells, position = rows.table.cells(column), dict[str, int]()
        index = np.array([position.setdefault(key_of(cell), len(position)) for cell in cells])
        ends.append((index, [cells[n] for n in np.unique(index, return_index=True)[1]]))
    (i, origins), (j, destinations) = ends
    within_limit("the number of sites x customers", len(origins) * len(destinations), MAX_DISTANCES)
    lengths, (values,) = np.full((len(origins), len(destinations)), np.nan), rows.values
    lengths[i, j] = values
    for n in np.flatnonzero(~np.isclose(lengths[i, j], values, rtol=0, atol=0, equal_nan=True))[:1]:
        twins = rows.table.row_numbers(np.flatnonzero((i == i[n]) & (j == j[n])).tolist())
        raise InputError(f"{twins} differ on the distance from {some([origins[i[n]]])} to {some([destinations[j[n]]])}")
    return replace(_of_customers(lengths, origins, destinations, customers), skipped=rows.skipped)


def read_routes(grid: Grid, choices: Choices, customers: Labelled, sites: Sequence[Labelled]) -> Routes:
    """``sites`` are the tables of existing sites and of candidates, where there are any."""
    if grid.header is not None:
        grid = replace(grid, rows=[(0, list(grid.header)), *grid.rows], header=None)
    if not grid.rows:
        raise InputError("the table is empty")
    table = table_in(grid, _list_score)
    is_list = bool(choices.amounts) or (
        table.has_header and len(table.header) > 2 and _list_score(table.header[1:]) > 1
    )
    is_list &= bool(choices.amounts) or customers.share_in(set(map(key_of, table.header))) < _MOST
    if not is_list and _is_bare(grid, customers):
        return _bare_matrix(grid, customers, choices.decimal)
    found = None if is_list else _labelled_matrix(grid, customers, sites, choices.decimal)
    return found or _listed_routes(prepared(table), choices, customers, sites)
