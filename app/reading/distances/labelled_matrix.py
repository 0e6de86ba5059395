"""A matrix of distances, with the customers along its top or down one of its columns."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weberkit.model.candidates import MAX_DISTANCES
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, within_limit
from weberkit.reading import synonyms
from weberkit.reading.declarations.headers import is_fixed_cost
from weberkit.reading.declarations.specs import Holds
from weberkit.reading.distances.direction import Side, customers_side, leaning
from weberkit.reading.distances.routes import Routes, is_between_same_places, to_customers
from weberkit.reading.formats.grid import Grid, filled, text_of, trimmed
from weberkit.reading.messages import warn
from weberkit.reading.synonyms import Names
from weberkit.reading.tables.cell_parsing import holds_number, is_error
from weberkit.reading.tables.column_choice import counts_rows, is_identifier, is_numbering
from weberkit.reading.tables.labels import MOST, Labelled, key_of, keys_of, listed_labels
from weberkit.reading.tables.number_columns import UNDER_A_MERGE, Field, error_complaint, read_numbers, require_numbers
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.totals_and_notes import is_comment, is_summary
from weberkit.reading.units import symbol_of, unit_in_header

ROWS, COLUMNS = "rows", "columns"  # what --distances-from and --distances-to call the sides of a matrix

TOP_ROWS = 20  # that show a matrix's layout
_CORNER = re.compile(r"\\|/| vs\.? | by ")  # parts what the side holds from what the top does
_OTHER_COLUMNS = (
    synonyms.DEGREES
    | synonyms.POINT
    | synonyms.AMOUNT
    | synonyms.FIXED_COST
    | synonyms.LABEL
    | synonyms.PLACE
    | synonyms.REMARK
    | synonyms.RATE
    | Names("nearest closest best supply availability")
)


@dataclass(frozen=True)
class _Cells(Table):
    """A matrix whose cells are read as one column, row by row."""

    read: Sequence[int] = ()  # the columns that hold its numbers

    def listed(self, columns: Any) -> str:
        return "of distances"

    def fault(self, n: int, column: int, what: str) -> InputError:
        row, at = divmod(n, len(self.read))
        return Table(self.header, self.rows, self.grid).fault(row, self.read[at], what)


def _require_full_rows(table: Table) -> None:
    """Refuse a row that has slipped. Only a workbook or a triangle may leave out the empty cells at the end."""
    steps = {len(after) - len(before) for (_, before), (_, after) in itertools.pairwise(table.rows)}
    may_be_short = table.grid.separator == "" or steps == {1}
    for number, row in table.rows:
        if len(trimmed(row)) > len(table.header) or (len(row) < len(table.header) and not may_be_short):
            raise InputError(
                f"row {number}{table.on_sheet} has {len(row)} cells, but the matrix is {len(table.header)} wide"
            )


def _require_own_numbers(table: Table, columns: Sequence[int], lengths: Floats) -> None:
    """Refuse a cell under merged text such as "4 km", unless its row has no distance and so is a subtitle."""
    for n, (number, _) in enumerate(table.rows):
        for column, length in zip(columns, lengths[n], strict=True) if number in table.grid.covered else ():
            if table.is_borrowed(n, column, length) and np.isfinite(lengths[n]).any():
                raise InputError(
                    f"row {number}{table.on_sheet}, column {table.listed([column])}: the cell {UNDER_A_MERGE}"
                )


def _require_readable_labels(table: Table, side: int) -> None:
    """Refuse an error in place of a label, which would pass for a comment and be left out with its distances."""
    for n, label in enumerate(table.cells(side)):
        if is_error(label) and any(map(holds_number, table.rows[n][1])):
            raise table.fault(n, side, error_complaint(label))
    for n, label in enumerate(table.header):
        if n != side and is_error(label) and table.has_numbers(n):
            raise InputError(f"the label of column {n + 1} of the matrix, {label!r}, {error_complaint(label)}")


def values_in(table: Table, columns: Sequence[int], decimal: str | None) -> tuple[Floats, str]:
    """Return the distances in these columns, and the symbol of the unit that their cells have, if any."""
    _require_full_rows(table)
    table.warn_of_hidden_rows()
    within_limit("the number of distances", len(table.rows) * len(columns), MAX_DISTANCES)
    padded = (row + [""] * (len(table.header) - len(row)) for _, row in table.rows)
    cells = [row[n] for row in padded for n in columns]
    flat = _Cells(table.header, table.rows, table.grid, read=columns)
    (numbers,) = read_numbers(flat, [Field(0, Holds.DISTANCE, is_optional=True, cells=cells)], decimal)
    require_numbers(flat, numbers)
    if numbers.unit and not symbol_of(numbers.unit):
        warn(f"the distances were read without their unit {numbers.unit!r}")
    lengths = numbers.values.reshape(len(table.rows), len(columns))
    _require_own_numbers(table, columns, lengths)
    return lengths, symbol_of(numbers.unit)


def is_no_place(label: Any) -> bool:
    """Tell whether it labels a total, a footnote, or something else that a table of places has."""
    if not isinstance(label, str) or re.search(r"\d", label):
        return is_comment(text_of(label)) or is_fixed_cost(text_of(label))
    is_cost = is_fixed_cost(label) or synonyms.MONEY.occur_in(label) or synonyms.CHARGE.lead(label, synonyms.QUALIFIER)
    is_column = label.casefold() in ("x", "y") or _OTHER_COLUMNS.are(label)
    return is_cost or is_column or is_summary([label]) or is_comment(label)


def _under_header(grid: Grid) -> Table | None:
    """Return the matrix under its header, which is below any titles and may lack its corner cell."""
    widest = max(len(trimmed(row)) for _, row in grid.rows[:TOP_ROWS])
    top = grid.rows[:-1][:TOP_ROWS]
    is_wide = [len(trimmed(row)) >= widest - 1 and (len(filled(row)) > 1 or widest == 2) for _, row in top]
    if not any(is_wide):
        return None
    at = is_wide.index(True)
    header, rows = [text_of(cell) for cell in trimmed(grid.rows[at][1])], grid.rows[at + 1 :]
    table = Table(header, rows, grid)
    if header[0] == "" or max(len(trimmed(row)) for _, row in rows) != len(header) + 1:
        return table
    may_end_in_corner = table.holds_text(len(header), TOP_ROWS) or len(grid.rows[at][1]) == len(header) + 1
    has_labels_last = may_end_in_corner and not table.holds_text(0, TOP_ROWS)
    return replace(table, header=[*header, ""] if has_labels_last else ["", *header])


def _looks_like_labels(table: Table, column: int) -> bool:
    header = table.header[column]
    if header == "":
        return bool(table.sample(column))
    has_number = bool(re.search(r"\d", header))  # as in "site 1", which is one of the sites
    is_headed = not has_number and synonyms.OVER_LABELS.lead(header)
    return is_headed or bool(_CORNER.search(header)) or table.holds_text(column, TOP_ROWS)


def _label_column(table: Table, customers: Labelled, sites: Sequence[Labelled]) -> int | None:
    """Return the column that labels the rows: the one that the other tables know best, and else the first."""
    has_customers_on_top = customers.share_among(table.header) >= MOST

    def share_known(n: int) -> float:
        tables = [customers, *sites] if has_customers_on_top else [customers]
        share = max(known.share_among(table.cells(n)) for known in tables)
        return share if share >= MOST else 0

    def may_be_labels(n: int) -> bool:
        if n > 0 and any(known.has_label(table.header[n]) for known in (customers, *sites)):
            return False
        if n == 0 or _looks_like_labels(table, n):
            return True
        return not holds_number(table.header[n]) and customers.has_label(table.cell(0, n)) and share_known(n) == 1

    def fitness(n: int) -> tuple[float, bool, float, bool, bool]:
        is_likely = _looks_like_labels(table, n) or customers.is_named_in(
            table.header[n], set(map(key_of, table.cells(n)))
        )
        is_index = counts_rows(table, n)
        share = 0 if is_index and has_customers_on_top else share_known(n)
        return is_likely * share, is_likely or share == 1, share, not is_index, n == 0

    found = list(filter(may_be_labels, table.columns))
    on_top, after_first = (customers.share_among(top) for top in (table.header, table.header[1:]))
    if has_customers_on_top and on_top > max(after_first, share_known(0)):
        found.remove(0)  # the first column is a customer's
    return max(found, key=fitness, default=None)


def _places(table: Table, side: int | None, known: Sequence[Labelled]) -> tuple[list[int], list[int], list[Any]]:
    """Return the rows and the columns that are places, and the labels of the others. What a table lists is a place."""

    def is_known(label: Any) -> bool:
        return any(one.share_among([label]) for one in known)

    def is_other_column(n: int) -> bool:
        is_text = not table.has_numbers(n) and table.holds_text(n, TOP_ROWS)
        return (is_text or is_no_place(table.header[n])) and not is_known(table.header[n])

    labels = [] if side is None else table.cells(side)
    columns = [n for n in table.columns if n != side and not counts_rows(table, n)]
    other_columns = set(filter(is_other_column, columns))
    other_rows = [label for label in labels if is_no_place(label) and not is_known(label)]
    rows = [n for n, label in enumerate(labels) if label not in other_rows]
    others = [*(table.header[n] for n in sorted(other_columns)), *other_rows]
    return rows, [n for n in columns if n not in other_columns], others


def _is_corner(header: str) -> bool:
    """Tell whether a header says what the rows or the numbers are, as "site", "from/to" and "minutes" do."""
    is_unit = len(header) > 1 and bool(symbol_of(header))  # a customer may be called "m"
    is_heading = (synonyms.OVER_LABELS | synonyms.DISTANCE | synonyms.TRAVEL_TIME).are(header) or is_identifier(header)
    has_number = bool(re.search(r"\d", header))
    return is_unit or bool(_CORNER.search(header)) or (is_heading and not has_number)


def _lone_label_column(table: Table, nobody: Labelled) -> int | None:
    """Return the column that labels the rows, where no other table has the labels. It may have been left empty."""
    if (side := _label_column(table, nobody, ())) is None:
        return None
    corner, cells = table.header[side], table.cells(side)
    is_empty = corner != "" and not table.sample(side)
    if not (_looks_like_labels(table, side) or _is_corner(corner) or is_numbering(cells) or is_empty):
        warn(f"column {table.listed([side])} was taken for distances; if it labels the rows, leave its header empty")
        return None
    top = [table.header[n] for n in table.columns if n != side]
    if corner != "" and not _is_corner(corner) and all(map(holds_number, top)) and not is_numbering(top):
        warn(f"the row of {corner!r} was taken as the header; if it holds distances, put a row of labels above it")
    return side


def labels_along(grid: Grid, named: str | None, nobody: Labelled) -> list[Any]:
    """Return the labels of the places in a matrix's ``ROWS`` or ``COLUMNS``, where no other table has any of them.

    If neither side is ``named``, they are those of the columns.
    """
    if (table := _under_header(grid)) is None:
        return []
    side = _lone_label_column(table, nobody)
    if named is None and side is not None and leaning(_CORNER.split(table.header[side])[0]) > 0:
        warn(
            f"the rows were taken as the sites, though they are headed {table.header[side]!r}; "
            f"if they are the customers, give --distances-to {ROWS}"
        )
    rows, columns, _ = _places(table, side, ())
    if named != ROWS:
        return [table.header[n] for n in columns]
    return [""] * len(table.rows) if side is None else table.with_rows(rows).cells(side)


def _with_top_labels_alone(
    table: Table, customers: Labelled, sites: Sequence[Labelled], decimal: str | None, customers_in: str | None
) -> Routes | None:
    """Read a matrix whose header lists the customers. Return None if its rows, without labels, cannot be as asked."""
    (lengths, unit), labels = values_in(table, table.columns, decimal), table.header
    count = len(customers.table.rows)
    is_numbered = all(map(holds_number, labels))
    if customers_in is None and is_numbered and len(lengths) == count < len(labels):
        raise InputError(
            f"the header has the customers' labels, but there is also a row for each of the {count:,} customers; "
            f"say which are the customers, with --distances-to {ROWS} or --distances-to {COLUMNS}"
        )
    are_sites_on_top = all(known.share_among(labels) == 1 for known in sites)
    if len(lengths) == len(labels) and are_sites_on_top and is_between_same_places(lengths):
        warn("the rows of the matrix have no labels, and were taken as the places of its header, in order")
        if customers_in == ROWS:
            lengths = lengths.T
        return to_customers(lengths, labels, labels, customers, unit)
    if customers_in == ROWS:
        return None
    warn("the rows of the matrix have no labels, and were taken as the sites in order")
    return to_customers(lengths, None, labels, customers, unit)


def labelled_matrix(
    grid: Grid, customers: Labelled, sites: Sequence[Labelled], decimal: str | None, customers_in: str | None
) -> Routes | None:
    """Return None if neither a row nor a column lists the customers. The user may say which side has them."""
    if (table := _under_header(grid)) is None:
        return None
    if (side := _label_column(table, customers, sites)) is None:
        return _with_top_labels_alone(table, customers, sites, decimal, customers_in)
    top, down = set(map(key_of, table.header)), keys_of(table, side)
    if customers.share_in(top) < MOST and (customers.share_in(down) < MOST or len(set(down)) < len(down)):
        return None

    _require_readable_labels(table, side)
    kept, read, others = _places(table, side, [customers, *sites])
    if others:
        warn(f"{listed_labels(others)} in the matrix was not taken for a place, and was not used")
    table = table.with_rows(kept)
    if "" in table.cells(side):
        raise table.fault(table.cells(side).index(""), side, "")
    if unlabelled := [n for n in read if table.header[n] == ""]:
        raise InputError(f"column {unlabelled[0] + 1} of the matrix has no label")
    if not read or not table.rows:
        raise InputError("the matrix has labels, but no distances")
    lengths, unit = values_in(table, read, decimal)
    unit = unit or unit_in_header(table.header[side])
    of_rows, *of_columns = _CORNER.split(table.header[side], maxsplit=1)
    rows = Side(table.cells(side), of_rows, f"the {ROWS}", f"--distances-to {ROWS}")
    columns = Side([table.header[n] for n in read], "".join(of_columns), f"the {COLUMNS}", f"--distances-to {COLUMNS}")
    if customers_in is None:
        customers_in = ROWS if customers_side(rows, columns, lengths, customers, sites) is rows else COLUMNS
    if customers_in == ROWS:
        return to_customers(lengths.T, columns.labels, rows.labels, customers, unit)
    return to_customers(lengths, rows.labels, columns.labels, customers, unit)
