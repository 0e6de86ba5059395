"""Where a list of pairs has its header, and which columns hold the site, the customer and the distance."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from weberkit.model.errors import InputError
from weberkit.reading import synonyms
from weberkit.reading.declarations.headers import is_any_cost
from weberkit.reading.distances.direction import leaning
from weberkit.reading.formats.grid import Grid, filled, text_of
from weberkit.reading.messages import warn
from weberkit.reading.synonyms import Names
from weberkit.reading.tables.cell_parsing import holds_number, is_missing
from weberkit.reading.tables.column_choice import counts_rows, is_over_labels, only_column
from weberkit.reading.tables.header import SEARCHED_ROWS, counts_columns, is_units, table_under
from weberkit.reading.tables.labels import MOST, Labelled, keys_of
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices

PAIR_WIDTH = 3  # cells: from, to and distance
_WIDEST = 30  # columns of a list that only its contents show to be one. Each two of them are tried
_RANK = Names("rank ranking order seq sequence")
_NO_DISTANCE = _RANK | synonyms.DEGREES | synonyms.X | synonyms.Y | synonyms.AMOUNT


class Pairing(NamedTuple):
    """Two columns that together tell the rows apart, of which one has the customers."""

    columns: tuple[int, int]
    density: float  # the share of all pairs of their labels that are listed
    has_text: bool  # so they cannot be the distances of a matrix


def _is_pair(grid: Grid, at: int, customers: Labelled) -> bool:
    """Tell a row of data from a title or a header: it names a customer, or has a number and a label that recurs."""
    row = grid.rows[at][1]
    numbers = [cell for cell in row if holds_number(cell)]
    texts = {n: cell for n, cell in enumerate(row) if cell != "" and not holds_number(cell)}
    if len(filled(row)) > 1 and any(map(customers.has_label, texts.values())):
        return True
    has_distance = bool(numbers) or any(map(is_missing, row[1:]))
    if not has_distance or len(filled(row)) < 2 or len(row) < PAIR_WIDTH:
        return False
    if (not texts and len(numbers) >= PAIR_WIDTH) or (len(numbers) > 1 and any(map(customers.has_label, numbers))):
        return True
    below = grid.rows[at + 1 : at + SEARCHED_ROWS]
    return any(later[n : n + 1] == [text] for _, later in below for n, text in texts.items())


def _has_pandas_header(grid: Grid) -> bool:
    """Tell whether the first row is the 0, 1, 2 that pandas writes over columns without names, and so is no pair."""
    if not counts_columns(grid.rows[0][1]):
        return False
    column = [text_of(cell) for cell in grid.rows[0][1]].index("0")
    return not any(text_of(cell) == "0" for _, row in grid.rows[1:] for cell in row[column : column + 1])


def table_of_pairs(grid: Grid, customers: Labelled) -> Table:
    """Return the grid as a list of pairs. Its header is the widest row above the first pair, and the last of those."""
    searched = range(min(len(grid.rows), SEARCHED_ROWS))
    start = int(_has_pandas_header(grid))
    first_pair = next((at for at in searched[start:] if _is_pair(grid, at, customers)), 1)
    if first_pair >= len(grid.rows):
        return table_under(grid, 0)

    def may_be_header(at: int) -> bool:
        row = grid.rows[at][1]
        return len(row) >= PAIR_WIDTH and not is_units(row) and filled(row) != row[:1]

    def fitness(at: int) -> tuple[int, bool, bool, int]:
        row = grid.rows[at][1]
        width = min(len(filled(row)), len(grid.rows[first_pair][1]))
        return width, not any(map(holds_number, row)), any(map(_is_called_length, map(text_of, row))), at

    return table_under(grid, max(filter(may_be_header, range(first_pair)), key=fitness, default=None))


def pairings(table: Table, customers: Labelled) -> list[Pairing]:
    """Return the ways in which the contents alone make a list of pairs, the densest first.

    Both columns must repeat their labels, which sets a list apart from a matrix, and a third must hold numbers.
    """
    if len(table.header) > _WIDEST:
        return []
    cells = {n: table.cells(n) for n in table.columns}
    labels = {n: set(cells[n]) for n in table.columns}
    distinct_rows = len(set(zip(*cells.values(), strict=True)))
    repeating = [n for n in table.columns if 1 < len(labels[n]) < distinct_rows]
    ends = [n for n in repeating if customers.share_among(labels[n]) >= MOST]
    numeric = {n for n in table.columns if table.has_numbers(n)}
    found = []
    for start, end in itertools.product(repeating, ends):
        if numeric - {start, end} and len(set(zip(cells[start], cells[end], strict=True))) == distinct_rows:
            density = distinct_rows / (len(labels[start]) * len(labels[end]))
            found.append(Pairing((start, end), density, has_text=not numeric >= {start, end}))
    return sorted(found, key=lambda pairing: -pairing.density)


def _is_called_length(header: str) -> bool:
    """Tell whether a header is that of a distance, a time or a cost."""
    is_called = synonyms.DISTANCE.occur_in(header) or synonyms.TRAVEL_TIME.occur_in(header) or is_any_cost(header)
    return is_called and not is_over_labels(header)


def _may_be_length(table: Table, column: int) -> bool:
    header = table.header[column]
    return not (counts_rows(table, column) or is_over_labels(header) or leaning(header) or _NO_DISTANCE.are(header))


def _alone_has_customers(table: Table, column: int, customers: Labelled) -> bool:
    """Tell whether the column has all the customers, and no other could be theirs."""
    others = (n for n in table.columns if n != column and not counts_rows(table, n))
    has_all = customers.share_among(table.cells(column)) == 1
    return has_all and all(customers.share_among(table.cells(n)) < MOST for n in others)


def _unnamed_length(table: Table, numeric: list[int], customers: Labelled) -> list[int]:
    """Return the columns of numbers that the site and the customer leave over. Of three, it is usually the last."""
    found = [n for n in numeric if _may_be_length(table, n)]
    if len(found) > 1:
        found = [n for n in found if not _alone_has_customers(table, n, customers)]
    if len(found) < 2:
        return found
    ways = pairings(table, customers)
    densest = [way for way in ways if way.density == ways[0].density]
    left = [n for n in found if not densest or any(n not in way.columns for way in densest)]
    if len(table.header) > PAIR_WIDTH or 2 not in found:
        return left
    if 2 in left:
        return [2]
    has_customers_in_front = any(customers.share_among(table.cells(n)) == 1 for n in (0, 1))
    return [*left, 2] if has_customers_in_front else left


def _length_column(table: Table, taken: Sequence[int | None], customers: Labelled) -> int:
    """Return the column that is called a distance; else a time or a cost; else the one that is left over."""
    numeric = [n for n in table.columns if n not in taken and table.has_numbers(n)]
    numeric = [n for n in numeric if "shape" not in synonyms.words(table.header[n])]  # ArcGIS's straight line
    distances = [n for n in numeric if synonyms.DISTANCE.occur_in(table.header[n])]
    others = [n for n in numeric if _is_called_length(table.header[n])]
    called = synonyms.DISTANCE.best_of(table.header, distances) or others
    found = called or _unnamed_length(table, numeric, customers)
    if not found and len(table.header) == PAIR_WIDTH and 2 in numeric:
        found = [2]
    if not found or (len(table.header) > _WIDEST and not called):
        raise InputError(
            f"cannot tell which of the columns {table.listed(table.columns)} is the distance; name it with "
            "--distances-column. A matrix needs the customers' names along its top or down one of its columns"
        )
    column = only_column(table, found, "the distance", "--distances-column")
    if not called and (table.has_header or column != 2):
        warn(f"column {table.listed([column])} was taken as the distance")
    return column


def _labels_by_column(table: Table, taken: Sequence[int | None]) -> dict[int, list[str]]:
    """Return the keys of each column that may hold the sites or the customers."""
    free = [n for n in table.columns if n not in taken]

    def holds_no_labels(n: int) -> bool:
        header = table.header[n]
        return _RANK.occur_in(header) or counts_rows(table, n) or (_is_called_length(header) and table.has_numbers(n))

    usable = [n for n in free if not holds_no_labels(n)]
    needed = PAIR_WIDTH - sum(n is not None for n in taken)
    return {n: keys_of(table, n) for n in (usable if len(usable) >= needed else free)}


def _best(columns: Sequence[int], fitness: Callable[[int], Any]) -> list[int]:
    scores = [fitness(n) for n in columns]
    return [n for n, score in zip(columns, scores, strict=True) if score == max(scores)]


def _end_columns(table: Table, keys: dict[int, list[str]], customers: Labelled) -> list[int]:
    """Return the columns that suit the customers best, by their contents and then by their headers."""

    def fitness(n: int) -> tuple[bool, bool, int, float]:
        labels, lean = set(keys[n]), leaning(table.header[n])
        share = customers.share_in(labels)
        is_no_row_number = len(labels) < len(table.rows) or lean > 0
        return share >= MOST, share >= MOST and is_no_row_number, lean, share

    found = _best(list(keys), fitness)
    if not fitness(found[-1])[0]:
        customers.keys_in(set(keys[found[-1]]), "customers")  # says who is missing
    return found


def _start_column(
    table: Table, keys: dict[int, list[str]], end: int, customers: Labelled, sites: Sequence[Labelled]
) -> int:
    """Return the sites' column: one that tells the rows of a customer apart, by its contents and then by its header."""
    ends = keys_of(table, end)

    def fitness(n: int) -> tuple[bool, bool, float, int, int, int]:
        labels, lean = set(keys[n]), leaning(table.header[n])
        pairs = len(set(zip(keys[n], ends, strict=True)))
        is_no_row_number = len(labels) < len(table.rows) or lean < 0 or len(set(ends)) == 1
        known = sum(one.share_in(labels) for one in sites)
        return is_no_row_number, pairs > MOST * len(table.rows), known, -lean, pairs, -len(labels)

    found = _best([n for n in keys if n != end], fitness)
    if any(len(set(zip(keys[n], keys[found[0]], strict=True))) > len(set(keys[n])) for n in found):
        only_column(table, found, "the site", "--distances-from")
    # They all say the same. One that could also be the customers is kept, so that the direction gets its test.
    return max(
        found, key=lambda n: customers.share_in(set(keys[n])) == 1 and not synonyms.FACILITY.occur_in(table.header[n])
    )


def _require_one_end(table: Table, keys: dict[int, list[str]], ends: Sequence[int], customers: Labelled) -> None:
    """Ask if these columns, which suit the customers equally well, put different ones in a row."""

    def customers_in(n: int) -> list[int]:
        row_of = {key: row for row, key in enumerate(customers.keys_in(set(keys[n]), "customers", needs_all=False))}
        return [row_of.get(key, -1) for key in keys[n]]

    if any(customers_in(n) != customers_in(ends[0]) for n in ends[1:]):
        only_column(table, ends, "the customer", "--distances-to")


def chosen_columns(
    table: Table, choices: Choices, customers: Labelled, sites: Sequence[Labelled]
) -> tuple[int, int, int]:
    """Return the columns of the site, the customer and the distance. The first two may yet prove to be swapped."""
    if len(table.header) < PAIR_WIDTH:
        raise InputError("distances need a matrix with the customers' names, or columns for from, to and distance")
    named = {role: table.named(name) for role, name in choices.columns.items()}
    start, end, length = map(named.get, ("from", "to", "column"))
    if len(set(named.values())) < len(named):
        raise InputError("--distances-from, --distances-to and --distances-column must name different columns")
    if length is None:
        length = _length_column(table, (start, end), customers)
    keys = _labels_by_column(table, (start, end, length))
    ends = _end_columns(table, keys, customers) if end is None else [end]
    if start is None:
        start = _start_column(table, keys, ends[-1], customers, sites)
    _require_one_end(table, keys, [n for n in ends if n != start], customers)
    return start, ends[-1], length
