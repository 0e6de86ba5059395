"""Rows that are not data: totals and other summaries, comments, footnotes, and the header again."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from weberkit.model.fields import Ints
from weberkit.reading import synonyms
from weberkit.reading.declarations.specs import Holds
from weberkit.reading.formats.grid import filled, text_of
from weberkit.reading.messages import warn
from weberkit.reading.tables.cell_parsing import holds_number, is_error, is_missing, is_number
from weberkit.reading.tables.number_columns import Numbers
from weberkit.reading.tables.table import Table

_TOTALS = (
    r"(grand |sub-?)?totals?|sum|overall|all|(zwischen|gesamt|end)?summe|gesamt\w*|insgesamt|(teil)?ergebnis"
    r"|(eind|sub)?totaal|totale|totaux|somme|suma|soma|razem|toplam|итого|(общий )?итог|всего|合计|总计|合計|総計|합계"
)
_STATISTICS = (
    r"mean|average|avg|median|min(imum)?|max(imum)?|best( known)?|worst|std|sd|stdev|std\.? ?dev\.?|standard deviation"
    r"|count|optimum|bks|gap( \(%\))?|[257][05]%|mittelwert|durchschnitt|moyenne|promedio|média|среднее|平均"
)
_JUST_TOTAL = re.compile(rf"({_TOTALS}):?", re.IGNORECASE)
_TOTAL = re.compile(rf"({_TOTALS})\b.{{0,20}}|.{{1,30}} (sub)?total:?", re.IGNORECASE)
_STATISTIC = re.compile(rf"({_STATISTICS})\.?:?", re.IGNORECASE)
_COMMENT = re.compile(
    r"#(?!\d)|//|\*|[†‡©¹²]|[-=_+`]{3,}$|\(?\d+ rows?\b|eof$|end$"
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
_ROUNDED = 5e-3  # a labelled statistic may be shown with three digits


def _labels(row: list[Any], keys: Collection[int] = ()) -> list[str]:
    """Return the first texts of a row, where a summary has its label."""
    return [cell for n, cell in enumerate(row) if isinstance(cell, str) and cell and n not in keys][:2]


def is_total(row: list[Any], keys: Collection[int] = ()) -> bool:
    """Tell whether the row may be labelled as a total, in a column other than ``keys``. So may "Total Wine"."""
    return any(map(_TOTAL.fullmatch, _labels(row, keys)))


def is_summary(row: list[Any], keys: Collection[int] = ()) -> bool:
    """Tell whether the row's label is just the name of a total or a statistic."""
    return any(_JUST_TOTAL.fullmatch(text) or _STATISTIC.fullmatch(text) for text in _labels(row, keys))


def is_comment(text: str) -> bool:
    """Tell whether a text begins as a comment or a footnote does."""
    return bool(_COMMENT.match(text))


def _is_measure(label: str) -> bool:
    """Tell whether a label is that of a figure below the table, as "Total demand" or "Utilisation"."""
    parts = [word for word in synonyms.words(label) if not synonyms.QUALIFIER.has(word)]
    measures = synonyms.DEMAND | synonyms.CAPACITY | synonyms.SHARE
    return bool(parts) and all(map(measures.has, parts))


def _is_remark(table: Table, row: list[Any], may_be_named_total: bool) -> bool:
    texts = [text_of(cell) for cell in filled(row)]
    if not texts or is_summary(row) or texts == filled(table.header):
        return True
    if may_be_named_total and _is_measure(texts[0]):
        return True
    if is_total(row):
        return not may_be_named_total or not any(map(holds_number, texts))
    if is_error(texts[0]) or not _COMMENT.match(texts[0]):
        return False
    return len(texts) == 1 or texts[0] == "#" or not any(map(holds_number, texts[1:])) or table.grid.separator == " "


def _is_footnote(table: Table, n: int, numbers: Sequence[Numbers]) -> bool:
    """Tell whether a row below the data is prose, and not just the name of a customer that lacks its numbers."""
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


def _adds_up(found: Numbers) -> bool:
    return found.field.is_amount and found.field.holds is not Holds.PRICE


def _equals(value: float, other: float, tolerance: float = _SUM_TOLERANCE) -> bool:
    return bool(abs(value - other) <= tolerance * abs(other))


def _subtotals(table: Table, numbers: Sequence[Numbers], incomplete: np.ndarray, is_data: np.ndarray) -> set[int]:
    """Return the rows that are labelled as a total and hold one: since the last total, or of all above or below."""
    amounts = [np.nan_to_num(found.values) for found in numbers if _adds_up(found)]
    used = {found.field.column for found in numbers}
    labels = table.cells(next((n for n in table.columns if n not in used), 0))
    totals = {label for label in set(labels) if isinstance(label, str) and _TOTAL.fullmatch(label)}
    candidates = {n for n, label in enumerate(labels) if label in totals} if totals else set()
    candidates |= {n for n in np.flatnonzero(incomplete).tolist() if is_total(table.rows[n][1])}
    found: set[int] = set()
    is_part = is_data.copy()
    start = 0
    for n in sorted(candidates) if amounts else ():
        parts = slice(start, n), slice(0, n), slice(n + 1, None)
        if any(all(_equals(values[n], values[part][is_part[part]].sum()) for values in amounts) for part in parts):
            found.add(n)
            is_part[n] = False
        if not is_part[n]:
            start = n + 1
    for n in sorted(candidates - found):
        is_closing = n == len(table.rows) - 1 and is_summary(table.rows[n][1])
        if is_data[n] and (incomplete[n] or is_closing):
            warn(f"{table.row_numbers([n])} is called {_labels(table.rows[n][1])[0]!r}, but is no sum, and was kept")
    return found


def _statistics_of(column: np.ndarray) -> list[float]:
    """Return what a last row may say of a column that has at least one number."""
    known = column[~np.isnan(column)]
    deviations = [known.std(), known.std(ddof=1) if len(known) > 1 else np.nan]
    return [known.sum(), known.mean(), np.median(known), known.min(), known.max(), *deviations, len(column)]


def _closing_statistics(table: Table, numbers: Sequence[Numbers], is_data: np.ndarray) -> set[int]:
    """Return the last rows with coordinates that are labelled as a statistic, and hold one.

    Best and Somme are places too.
    """
    end = len(table.rows)
    while end > 1 and (not is_data[end - 1] or is_summary(table.rows[end - 1][1])):
        end -= 1
    columns = [found.values[:end][is_data[:end]] for found in numbers]
    if end == len(table.rows) or any(np.isnan(column).all() for column in columns):
        return set()
    with np.errstate(all="ignore"):
        expected = np.array([_statistics_of(column) for column in columns]).T

    def holds_statistic(n: int) -> bool:
        is_close = np.isclose([found.values[n] for found in numbers], expected, rtol=_ROUNDED)
        is_close |= np.isnan([found.values[n] for found in numbers])
        return bool(is_close.all(axis=1).any() or is_close[0].any())

    return {n for n in range(end, len(table.rows)) if holds_statistic(n)}


def _closing_labels(table: Table, numbers: Sequence[Numbers], is_data: np.ndarray) -> set[int]:
    """Return the last rows that have text in the column that numbers all the rows above them."""
    if len(table.header) < 2 or any(found.field.column == 0 for found in numbers):
        return set()
    cells = table.cells(0)
    end = len(cells)
    while end > 0 and (not is_data[end - 1] or not (is_number(cells[end - 1]) or is_missing(cells[end - 1]))):
        end -= 1
    if end == len(cells) or end < _FEWEST_SUMMED or not all(is_number(cells[n]) for n in np.flatnonzero(is_data[:end])):
        return set()
    return set(range(end, len(cells)))


def _is_sum(found: Numbers, n: int, others: Ints) -> bool:
    return _equals(found.values[n], float(np.nansum(found.values[others])))


def _is_mean(found: Numbers, n: int, others: Ints, tolerance: float = _SUM_TOLERANCE) -> bool:
    return _equals(found.values[n], float(np.nansum(found.values[others])) / len(others), tolerance)


def _is_bare_total(table: Table, numbers: Sequence[Numbers], n: int, others: Ints) -> bool:
    """Tell whether a row without a label holds the sums of the others; or, of runs, their mean.

    A customer can have that demand by chance. So the row must also lack the name that all others have, or have
    no place of its own. Else it stays, with a warning.
    """
    present = [found for found in numbers if not np.isnan(found.values[n])]
    amounts = [found for found in present if _adds_up(found) and found.values[n] != 0]
    places = [found for found in present if not found.field.is_amount]
    used = {found.field.column for found in numbers}
    labels = [c for c in table.columns if c not in used and all(table.cell(m, c) != "" for m in others[:_SAMPLE])]
    is_unnamed = any(table.cell(n, column) == "" for column in labels)
    if is_unnamed and any(found.field.holds is Holds.VALUE and _is_mean(found, n, others) for found in amounts):
        return True
    if not amounts + places or not all(_is_sum(found, n, others) for found in amounts or places):
        return False

    has_summed_place = bool(places) and all(_is_sum(found, n, others) for found in places)
    if is_unnamed and (has_summed_place or all(_is_mean(found, n, others, _ROUNDED) for found in places)):
        return True
    lacks_place = (
        not places and any(found.field.holds is Holds.DEMAND for found in amounts) and len(present) < len(numbers)
    )
    is_beyond_chance = len(others) >= _FEWEST_SUMMED
    if lacks_place or (has_summed_place and is_beyond_chance):
        return True
    is_free = not places and any(found.field.holds is Holds.CAPACITY for found in amounts)
    if has_summed_place or is_unnamed or is_free or len(others) > _FEWEST_SUMMED:
        warn(f"{table.row_numbers([n])} holds the sum of the other rows; if it is a total, remove it")
    return False


def totals_and_notes_in(table: Table, numbers: Sequence[Numbers], known_data: np.ndarray | None = None) -> set[int]:
    """Return the positions of the rows that are not data, sparing the ``known_data`` whatever they are called."""
    if table.grid.is_machine_written:
        return set()
    count = len(table.rows)
    places = [found for found in numbers if not found.field.is_amount]
    incomplete = np.array([not numbers or number in table.misshapen for number, _ in table.rows], bool)
    for found in places or numbers:
        incomplete |= np.isnan(found.values)

    # Coordinates make a row data, whatever its name. Without them, any row may be a summary.
    suspects = incomplete if places else np.ones(count, bool)
    if known_data is not None:
        suspects = suspects & ~known_data
    remarks = {n for n in np.flatnonzero(suspects).tolist() if _is_remark(table, table.rows[n][1], bool(places))}
    remarks |= _footnotes(table, numbers, incomplete, remarks)

    def is_data() -> np.ndarray:
        return np.isin(np.arange(count), list(remarks), invert=True)

    if places:
        remarks |= _closing_statistics(table, numbers, is_data())
        remarks |= _subtotals(table, numbers, incomplete, is_data())
    elif any(found.field.holds is Holds.VALUE for found in numbers):
        remarks |= {n for n in _closing_labels(table, numbers, is_data()) if suspects[n]}
    data = np.flatnonzero(is_data())
    ends = ((data[-1], data[:-1]), (data[0], data[1:])) if len(data) > 2 else ()
    return remarks | {int(n) for n, others in ends if _is_bare_total(table, numbers, n, others)}
