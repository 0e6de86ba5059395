"""Telling a list of pairs with one site or one customer from a narrow matrix.

Any other list has two columns that repeat their labels. All that shows this one is a column with one label throughout.
"""

from collections.abc import Sequence

from weberkit.reading import synonyms
from weberkit.reading.distances.direction import leaning
from weberkit.reading.distances.labelled_matrix import is_no_place
from weberkit.reading.distances.pair_columns import PAIR_WIDTH
from weberkit.reading.formats.grid import text_of
from weberkit.reading.tables.cell_parsing import holds_number, is_missing
from weberkit.reading.tables.column_choice import counts_rows, is_identifier
from weberkit.reading.tables.labels import MOST, Labelled
from weberkit.reading.tables.table import Table

_MOST_NUMBERS = 4  # columns of them in a list that no heading gives away: the site, and up to three measures


def _unchanging(table: Table) -> list[int]:
    """Return the columns that have one value throughout."""
    same = (n for n in table.columns if len(set(table.sample(n))) == 1 and len(set(table.cells(n))) == 1)
    return [n for n in same if not is_missing(table.cell(0, n)) and not counts_rows(table, n)]


def _is_on_top(table: Table, known: Sequence[Labelled]) -> bool:
    return table.has_header and any(one.share_among(table.header) > MOST for one in known)


def _end_named_by(header: str) -> int:
    """Return the leaning of a header over labels, such as "depot" or "depot id". "Depot North" is itself a label."""
    return leaning(header) if is_identifier(header) or len(synonyms.words(header)) == 1 else 0


def is_one_to_many(table: Table, customers: Labelled, sites: Sequence[Labelled]) -> bool:
    """Tell whether a column has one label throughout that cannot be a distance. Else "time" would be a site."""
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


def may_be_one_to_many(table: Table, customers: Labelled, sites: Sequence[Labelled]) -> bool:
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
