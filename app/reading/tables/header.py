"""Finding a table's header below titles, or finding that it has none."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import zip_longest
from typing import Any

from weberkit.model.errors import InputError
from weberkit.reading.formats.geometry import is_geometry
from weberkit.reading.formats.grid import Grid, Row, filled, text_of, trimmed
from weberkit.reading.messages import warn
from weberkit.reading.synonyms import all_words
from weberkit.reading.tables.alignment import aligned
from weberkit.reading.tables.cell_parsing import holds_number, is_coordinate, is_missing, is_number, split_pair
from weberkit.reading.tables.table import Table, listed_rows

Score = Callable[[list[Any]], int]  # how much of what is sought a row would name, were it the header

SEARCHED_ROWS = 100
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-°%#$€£]?|°[NE]|deg(rees?)?|k?[mg]|mi|m[23²³]|t|tons?|tonnes|units?|pcs|pallets|lbs?"
    r"|eur|usd|gbp|m?s|sec(onds)?|min|h|\w+/(a|d|y|yr|year|week|day|month)",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_+:]{3,}|:?-+:")


def count_named(row: list[Any], given: Iterable[str]) -> int:
    """Count the cells of a row that spell one of the ``given`` names of columns."""
    wanted = set(map(all_words, given))
    return sum(all_words(cell) in wanted for cell in row)


def _is_datum(cell: Any) -> bool:
    return holds_number(cell) or is_coordinate(cell) or is_geometry(cell) or split_pair(cell) is not None


def is_units(row: list[Any]) -> bool:
    texts = [text_of(cell) for cell in row]
    return all(_UNIT.fullmatch(text) for text in texts) or all(_RULE.fullmatch(text) for text in filled(texts))


def _usual_width(rows: list[Row]) -> int:
    """Return the commonest width of the rows with data."""
    widths = Counter(len(trimmed(row)) for _, row in rows if any(map(_is_datum, row)))
    return max(widths, key=lambda width: (widths[width], width), default=1)


def _header_position(grid: Grid, score: Score) -> int | None:
    """Return the row that names the most of what is sought. Where none names anything, the row of text above the data.

    A title may name something too. It loses to a row that is as wide as the data.
    """
    rows = grid.rows[:SEARCHED_ROWS]
    width = _usual_width(grid.rows[: 3 * SEARCHED_ROWS])
    has_data = [any(map(_is_datum, row)) for _, row in rows]
    is_wide = [len(trimmed(row)) >= width and len(filled(row)) >= min(2, width) for _, row in rows]
    first_data = next((at for at in range(len(rows)) if has_data[at] and is_wide[at]), None)

    def is_mostly_text(row: list[Any]) -> bool:
        return sum(not _is_datum(cell) for cell in filled(row)) >= min(2, len(filled(row)))

    scores = {at: score(row) for at, (_, row) in enumerate(rows) if is_mostly_text(row)}
    if any(scores.values()):
        best = max((scores[at], is_wide[at]) for at in scores)
        tied = [at for at in scores if (scores[at], is_wide[at]) == best]
        above_data = [at for at in tied if first_data is not None and at < first_data]
        return above_data[-1] if above_data and width == 1 else tied[0]
    if first_data is None:
        return max(range(len(rows)), key=lambda at: len(filled(rows[at][1])), default=None)
    above = [at for at in range(first_data) if is_wide[at] and not has_data[at]]
    above = [at for at in above if not any(map(is_missing, filled(rows[at][1]))) or at == above[0] < first_data - 1]
    named = [at for at in above if not is_units(rows[at][1]) and not str(rows[at][1][0]).startswith("# ")]
    return (named or above)[-1] if above else None


def _with_upper_row(header: list[str], upper: Row | None, number: int) -> list[str]:
    """Return the header with its empty cells filled from the row above, as in a header of two rows."""
    if upper is None or upper[0] != number - 1 or len(filled(upper[1])) < 2 or any(map(is_number, upper[1])):
        return header
    return [own or text_of(above) for own, above in zip_longest(header, upper[1], fillvalue="")]


def _is_count(rows: list[Row]) -> bool:
    """Tell whether the first row counts the points, and perhaps the facilities, and is no point itself."""
    first = [text_of(cell) for cell in trimmed(rows[0][1])]
    if len(rows) < 2 or not all(re.fullmatch(r"[0-9]{1,9}", cell) for cell in first):
        return False
    if len(first) < len(trimmed(rows[1][1])):
        return True
    has_fractions = all("." in text_of(row[0]) for _, row in rows[1:SEARCHED_ROWS])
    return len(first) > 1 and _may_be_count(rows) and has_fractions


def _may_be_count(rows: list[Row]) -> bool:
    first = [text_of(cell) for cell in trimmed(rows[0][1])]
    return (
        len(first) > 1 and first[0] == str(len(rows) - 1) and first[1].isdecimal() and 0 < int(first[1]) < len(rows) - 1
    )


def counts_columns(row: list[Any]) -> bool:
    """Tell whether a row is 0, 1, 2 and so on, as pandas writes it over columns without names."""
    return all(text_of(cell) == str(n) for n, cell in enumerate(filled(row)))


def _has_pandas_header(rows: list[Row]) -> bool:
    """Tell whether the first row is 0, 1, 2, as pandas writes it over columns without names, above fractions."""
    if len(rows) < 2 or len(filled(rows[0][1])) < 2 or not counts_columns(rows[0][1]):
        return False
    return rows[0][1][0] == "" or all("." in text_of(row[0]) for _, row in rows[1:SEARCHED_ROWS])


def _without_header(grid: Grid) -> Table:
    rows = grid.rows
    start = next((at for at, (_, row) in enumerate(rows) if len(filled(row)) > 1 or _is_datum(row[0])), 0)
    if _usual_width(rows[:SEARCHED_ROWS]) == 1:
        start = next((at for at, (_, row) in enumerate(rows) if _is_datum(row[0]) or is_missing(row[0])), start)
    rows = rows[start:]
    if rows and not grid.labels and (_is_count(rows) or _has_pandas_header(rows)):
        rows = rows[1:]
    width = _usual_width(rows[:SEARCHED_ROWS])
    header = [str(label) for label in grid.labels] or [f"column {n + 1}" for n in range(width)]
    return Table(header, rows, grid, has_header=False)


def table_in(grid: Grid, score: Score) -> Table:
    """Return the table in a grid. It is only a candidate, so nothing is reported or refused before :func:`prepared`."""
    if grid.header is not None:
        return Table(grid.header, grid.rows, grid)
    return table_under(grid, _header_position(grid, score))


def table_under(grid: Grid, at: int | None) -> Table:
    """Return the table whose header is the row at this position; with None, the one that has no header."""
    if at is None:
        return _without_header(grid)
    number, cells = grid.rows[at]
    header = _with_upper_row([text_of(cell) for cell in cells], grid.rows[at - 1] if at else None, number)
    return Table(header, grid.rows[at + 1 :], grid)


def _report_rows_above(table: Table) -> None:
    """Refuse a count that is wrong, and warn of numbers that were left out."""
    above = table.grid.rows[: len(table.grid.rows) - len(table.rows) - table.has_header]
    if not table.has_header and not above and not table.grid.labels and _may_be_count(table.rows):
        warn(f"row {table.rows[0][0]} was read as a point; if it counts the points and facilities, remove it")
    if table.grid.header is not None or not above:
        return
    if not table.has_header and _is_count(table.grid.rows[len(above) - 1 :]):
        number, counts = above.pop()
        points = sum(any(map(_is_datum, row)) for _, row in table.rows)
        if points in {int(text_of(cell)) for cell in filled(counts)}:
            counts = []
        elif len(filled(counts)) == 1:
            raise InputError(f"row {number} promises {text_of(counts[0])} points, but {points:,} rows follow")
        above.append((number, counts))
    if numbers := [number for number, cells in above if sum(map(is_number, cells)) > 1]:
        warn(f"skipped {listed_rows(numbers)} above the table")


def prepared(table: Table) -> Table:
    """Return the table that was chosen, without a row of units and with its header lined up."""
    if not table.rows:
        raise InputError("the table has a header but no rows" if table.has_header else "the table is empty")
    _report_rows_above(table)
    header_row = table.grid.rows[-len(table.rows) - 1][0] if table.has_header and table.grid.header is None else None
    while table.has_header and len(table.rows) > 1 and is_units(table.rows[0][1]):
        if not all(_RULE.fullmatch(text_of(cell)) for cell in filled(table.rows[0][1])):
            warn(f"skipped row {table.rows[0][0]}, which holds units")
        table = table.with_rows(range(1, len(table.rows)))
    return aligned(table, header_row)
