"""Rows that are not data: totals and other summaries, comments, footnotes, and the header again."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from weberkit.files.formats.grid import filled, text_of
from weberkit.files.tables.cells import holds_number, is_error, is_missing
from weberkit.files.tables.numbers import Holds, Numbers
from weberkit.files.tables.table import Table
from weberkit.files.text import caution
from weberkit.model.fields import Ints

_TOTALS = (
    r"(grand |sub-?)?totals?|sum|summe|gesamt(summe)?|insgesamt|zwischensumme|totaal|totale?|totaux|somme|suma|soma"
    r"|razem|toplam|итого|всего|合计|总计|合計|総計|합계"
)
_STATISTICS = (
    r"mean|average|avg|median|min(imum)?|max(imum)?|best|worst|std|sd|stdev|std\.? ?dev\.?|standard deviation|count"
    r"|mittelwert|durchschnitt|moyenne|promedio|média|среднее|平均"
)
_JUST_TOTAL = re.compile(rf"({_TOTALS}):?", re.IGNORECASE)
_TOTAL = re.compile(rf"({_TOTALS})\b.{{0,20}}|.{{1,30}} (sub)?total:?", re.IGNORECASE)
_STATISTIC = re.compile(rf"({_STATISTICS})\.?:?", re.IGNORECASE)
_COMMENT = re.compile(
    r"#(?!\d)|//|\*|[†‡©¹²]|[-=_+]{3,}$|\(?\d+ rows?\b|eof$|end$"
    r"|(sources?|notes?|nb|generated|exported|printed|created|quelle|hinweis|fuente|nota|источник)\b",
    re.IGNORECASE,
)
_PROSE = re.compile(
    r"[:=]|[.!]$|^\(.*\)$|^\(?\d\)"
    r"|\b(is|are|per|all|as of|values?|figures?|data|capacit\w+|demands?|includ\w+|exclud\w+"
    r"|pro|sind|alle|angaben|kapazit\w+|par|sont|por|son|capacidad\w*)\b",
    re.IGNORECASE,
)
_WORDS_OF_A_SENTENCE = 5
_SUM_TOLERANCE = 1e-6  # a total is often rounded
_FEWEST_SUMMED = 3  # rows; 1, 2, 3 is a sum of two by chance
_SAMPLE = 100
_LAST_ROWS = 12  # in which a summary or a note is looked for, even if its numbers can be read


def _labels(row: list[Any], keys: Collection[int] = ()) -> list[str]:
    """The first texts of a row, where a summary has its label."""
    return [cell for n, cell in enumerate(row) if isinstance(cell, str) and cell and n not in keys][:2]


def is_summary(row: list[Any], keys: Collection[int] = ()) -> bool:
    """Whether the row is labelled as a total or a statistic, in a column other than ``keys``."""
    return any(_TOTAL.fullmatch(text) or _STATISTIC.fullmatch(text) for text in _labels(row, keys))


def _is_remark(table: Table, row: list[Any]) -> bool:
    texts = [text_of(cell) for cell in filled(row)]
    if not texts or is_summary(row) or texts == filled(table.header):
        return True
    if is_error(texts[0]) or not _COMMENT.match(texts[0]):
        return False
    return len(texts) == 1 or texts[0] == "#" or not any(map(holds_number, texts[1:])) or table.grid.separator == " "


def _is_footnote(table: Table, n: int, numbers: Sequence[Numbers]) -> bool:
    """Whether a row below the data is prose. A name alone may be a customer or a facility that lacks its numbers."""
    number, row = table.rows[n]
    cells = filled(row)
    is_split = len(row) != len(table.header) and bool(table.grid.separator)  # at its own commas or spaces
    if not all(isinstance(cell, str) for cell in cells) or (len(cells) > 1 and not is_split):
        return False
    if any(not np.isnan(found.values[n]) for found in numbers) and table.grid.separator != " ":
        return False
    if all(is_missing(cell) or holds_number(cell) for cell in cells) or sum(map(holds_number, cells)) > 1:
        return False
    text = " ".join(cells)
    count = len(text.split())
    stands_apart = n > 0 and number > table.rows[n - 1][0] + 1
    is_prose = count > 1 and bool(_PROSE.search(text))
    return is_prose or count >= _WORDS_OF_A_SENTENCE or (count > 2 and (is_split or stands_apart))


def _footnotes(table: Table, numbers: Sequence[Numbers], incomplete: np.ndarray, remarks: set[int]) -> set[int]:
    found = set()
    for n in reversed(range(1, len(table.rows))):
        if n not in remarks:
            if len(table.header) == 1 and _PROSE.search(text_of(table.cell(n, 0))) is None:
                break
            if not incomplete[n] or not _is_footnote(table, n, numbers):
                break
            found.add(n)
    return found


def _equals(value: float, other: float) -> bool:
    return bool(abs(value - other) <= _SUM_TOLERANCE * abs(other))


def _subtotals(table: Table, numbers: Sequence[Numbers], remarks: set[int]) -> set[int]:
    """Totals whose every number can be read. A customer may be called Total, so the sum must be right too."""
    amounts = [np.nan_to_num(found.values) for found in numbers if found.field.is_amount]
    used = {found.field.column for found in numbers}
    column = next((n for n in table.columns if n not in used), None)
    if not amounts or column is None:
        return set()
    labels = table.cells(column)
    totals = {label for label in set(labels) if isinstance(label, str) and _TOTAL.fullmatch(label)}
    found: set[int] = set()
    is_data = np.ones(len(labels), bool)
    is_data[list(remarks)] = False
    start = 0
    for n in [n for n, label in enumerate(labels) if label in totals] if totals else ():
        parts = slice(start, n), slice(0, n), slice(n + 1, None)
        if any(all(_equals(values[n], values[part][is_data[part]].sum()) for values in amounts) for part in parts):
            found.add(n)
            is_data[n] = False
            start = n + 1
    return found


def _is_sum(found: Numbers, n: int, others: Ints) -> bool:
    return _equals(found.values[n], float(np.nansum(found.values[others])))


def _is_mean(found: Numbers, n: int, others: Ints) -> bool:
    return _equals(found.values[n], float(np.nansum(found.values[others])) / len(others))


def _is_bare_total(table: Table, numbers: Sequence[Numbers], n: int, others: Ints) -> bool:
    """Whether a row without a label holds the sums of the others; or, of runs, their mean.

    A customer can have that demand by chance. So the row must also lack the name that all others have, or have
    no place of its own. Else it stays, with a warning.
    """
    present = [found for found in numbers if not np.isnan(found.values[n])]
    amounts = [found for found in present if found.field.is_amount and found.values[n] != 0]
    places = [found for found in present if not found.field.is_amount]
    used = {found.field.column for found in numbers}
    labels = [c for c in table.columns if c not in used and all(table.cell(m, c) != "" for m in others[:_SAMPLE])]
    is_unnamed = any(table.cell(n, column) == "" for column in labels)
    if is_unnamed and any(found.field.holds is Holds.VALUE and _is_mean(found, n, others) for found in amounts):
        return True
    if not amounts + places or not all(_is_sum(found, n, others) for found in amounts or places):
        return False

    has_summed_place = bool(places) and all(_is_sum(found, n, others) for found in places)
    if is_unnamed and (has_summed_place or all(_is_mean(found, n, others) for found in places)):
        return True
    lacks_place = (
        not places and any(found.field.holds is Holds.DEMAND for found in amounts) and len(present) < len(numbers)
    )
    is_beyond_chance = len(others) >= _FEWEST_SUMMED
    if not labels and (lacks_place or (has_summed_place and is_beyond_chance)):
        return True
    if has_summed_place or is_unnamed or len(others) > _FEWEST_SUMMED:
        caution(f"{table.row_numbers([n])} holds the sum of the other rows; if it is a total, remove it")
    return False


def _bare_totals(table: Table, numbers: Sequence[Numbers], data: Ints) -> set[int]:
    """The last or the first of the rows of data."""
    ends = ((data[-1], data[:-1]), (data[0], data[1:])) if len(data) > 2 else ()
    return {int(n) for n, others in ends if _is_bare_total(table, numbers, n, others)}


def remarks_in(table: Table, numbers: Sequence[Numbers], known_data: np.ndarray | None = None) -> set[int]:
    """The positions of the rows that are not data. ``known_data`` marks rows that are, whatever they are called."""
    if table.grid.is_benchmark:
        return set()
    count = len(table.rows)
    places = [found for found in numbers if not found.field.is_amount]
    incomplete = np.zeros(count, bool)
    for found in places or numbers:
        incomplete |= np.isnan(found.values)
    incomplete[[n for n, (number, _) in enumerate(table.rows) if number in table.misshapen]] = True
    if not numbers:
        incomplete[:] = True

    # Coordinates make a row data, whatever its name. Without them, any row may be a summary.
    suspects = incomplete if places else np.ones(count, bool)
    if known_data is not None:
        suspects = suspects & ~known_data
    remarks = {n for n in np.flatnonzero(suspects).tolist() if _is_remark(table, table.rows[n][1])}
    remarks |= _footnotes(table, numbers, incomplete, remarks)
    if places:
        remarks |= _subtotals(table, numbers, remarks)
        for n in reversed(range(max(1, count - _LAST_ROWS), count)):
            labels = _labels(table.rows[n][1])
            if n not in remarks and not any(
                _JUST_TOTAL.fullmatch(text) or _STATISTIC.fullmatch(text) for text in labels
            ):
                break
            remarks.add(n)
    is_data = np.ones(count, bool)
    is_data[list(remarks)] = False
    return remarks | _bare_totals(table, numbers, np.flatnonzero(is_data))
