"""Choosing a column by its name and its contents together."""

import itertools
import re
from collections.abc import Collection, Sequence
from typing import Any

from weberkit.model.errors import InputError
from weberkit.reading import synonyms
from weberkit.reading.formats.grid import text_of
from weberkit.reading.synonyms import Names, all_words, words
from weberkit.reading.tables.cell_parsing import holds_number, is_missing, to_minutes, to_number, without_unit
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices, is_none, shell_quoted

# What a column is, if it is not an amount. The words complete "... looks like".
IDENTIFIER, SHARE, DENSITY, FLAG, TEXT, OTHER = "an identifier", "a share", "a density", "a flag", "text", "no amount"

_FEWEST_COUNTING = 3  # rows that count up by one, before that is taken for numbering
_YES_OR_NO = {"0", "1", "true", "false", "yes", "no", "y", "n"}
_YEARS = range(1900, 2101)
_MOSTLY_DISTINCT = 0.8
_ROW_NUMBER = Names("objectid oid fid")


def unit_in(header: str) -> str:
    """Return what stands in brackets, as words."""
    found = re.search(r"[(\[](.*?)[)\]]", header)
    return " ".join(all_words(found[1])) if found else ""


def is_numbering(cells: Sequence[Any]) -> bool:
    """Tell whether the numbers count up from 0 or 1, perhaps starting again, as runs do for each instance."""
    numbers = [number for cell in cells if (number := to_number(cell, ".")) is not None]
    if len(numbers) < _FEWEST_COUNTING or numbers[0] not in (0, 1):
        return False
    steps = itertools.pairwise(numbers)
    return all(after == before + 1 or (after == numbers[0] <= before - _FEWEST_COUNTING) for before, after in steps)


def counts_rows(table: Table, column: int) -> bool:
    """Tell whether the column is the index that pandas, R or a GIS adds to a table, counting from 0 or 1."""
    if table.header[column] != "" and not _ROW_NUMBER.are(table.header[column]):
        return False
    cells = table.texts(column)
    return any(cells == [str(n + start) for n in range(len(cells))] for start in (0, 1))


def _is_flag(cells: Sequence[Any]) -> bool:
    found = {text_of(cell).casefold() for cell in cells if not is_missing(cell)}
    return found <= _YES_OR_NO and bool(found - {"1"})


def _is_per_something(header: str) -> bool:
    """Tell whether a header is that of a ratio, as per km2 or per head is, but not per year or per customer."""
    parts = all_words(header.replace("/", " per "))
    pairs = itertools.pairwise(parts)
    return any(word in ("per", "pro", "par", "por") and not synonyms.PERIOD.has(after) for word, after in pairs)


def is_identifier(header: str) -> bool:
    parts = words(header)
    return (
        synonyms.IDENTIFIER.occur_in(header) or header.endswith("#") or (bool(parts) and synonyms.NUMBER.has(parts[-1]))
    )


def is_over_labels(header: str) -> bool:
    """Tell whether a header is that of labels, whatever amount it mentions, as "cost center" and "time zone" are."""
    parts = words(header)
    is_group = len(parts) == 2 and (synonyms.AREA | synonyms.CENTER | synonyms.KIND).has(parts[1])
    return is_group or is_identifier(header)


def _by_header(header: str) -> str | None:
    parts = words(header)
    if "%" in header or any(map(synonyms.SHARE.has, all_words(header))):
        return SHARE
    if synonyms.DENSITY.occur_in(header) or _is_per_something(header):
        return DENSITY
    if is_identifier(header):
        return IDENTIFIER
    if synonyms.FLAG.occur_in(header) or header.endswith("?"):
        return FLAG
    is_period = parts[-1:] == ("period",) and "per" not in parts
    return OTHER if is_period or synonyms.DESCRIPTION.occur_in(header) else None


def _by_contents(header: str, cells: Sequence[Any], is_plainly_named: bool) -> str | None:
    """Return what the cells show instead of an amount. One number makes it numeric, however many cells are bad."""
    present = [cell for cell in cells if not is_missing(cell)]
    if present and not any(map(holds_number, present)):
        return FLAG if _is_flag(present) else TEXT
    if present and all(without_unit(cell)[1] == "%" for cell in present if holds_number(cell)):
        return SHARE
    if is_plainly_named:  # a demand may well be 1, 2, 3
        return None
    if _is_flag(present):
        return FLAG
    if any(to_minutes(cell) is not None for cell in present):
        return OTHER
    if "year" in words(header) and present and all(to_number(cell, ".") in _YEARS for cell in present):
        return OTHER
    return IDENTIFIER if is_numbering(present) else None


def why_no_amount(table: Table, column: int, sought: Names | None = None) -> str | None:
    """Return what the column holds instead of an amount; None if it may hold one."""
    header = table.header[column]
    parts = [word for word in words(header) if not word.isdigit() and word != "total"]
    is_plainly_named = sought is not None and sought.are(" ".join(parts))
    return _by_header(header) or _by_contents(header, table.sample(column), is_plainly_named)


def amounts_called(table: Table, known: Names, taken: Collection[int]) -> list[int]:
    """Return the columns that have one of the names and may hold an amount of goods, which a price is not."""
    called = [n for n in known.among(table.header) if n not in taken and not synonyms.MONEY.occur_in(table.header[n])]
    return [n for n in called if why_no_amount(table, n, known) is None]


def spare_amounts(table: Table, taken: Collection[int]) -> list[int]:
    """Return the other columns that hold amounts, whatever they are called."""
    free = [n for n in table.columns if n not in taken and table.has_numbers(n)]
    return [n for n in free if why_no_amount(table, n) is None]


def only_column(table: Table, found: Sequence[int], role: str, flag: str | None) -> int:
    """Return the one column that fits. If several do, ask the user to choose with ``flag``, or else to rename one."""
    if len(found) > 1:
        advice = f"choose with {flag}, as in {flag} {shell_quoted(table.name_of(found[0]))}" if flag else "rename one"
        raise InputError(f"more than one column could be {role}: {table.listed(found)}; {advice}")
    return found[0]


def _may_name(table: Table, column: int) -> bool:
    header = table.header[column]
    is_fit = _by_header(header) in (None, IDENTIFIER) or synonyms.NAME.occur_in(header)
    return is_fit and not (len(table.rows) > 2 and _is_flag(table.sample(column)))


def _is_text(table: Table, column: int) -> bool:
    cells = table.present(column)
    return 2 * sum(isinstance(cell, str) and bool(re.search(r"[^\W\d_]", cell)) for cell in cells) > len(cells)


def _is_distinct(table: Table, column: int) -> bool:
    cells = table.sample(column)
    return len(set(cells)) >= _MOSTLY_DISTINCT * len(cells)


def _tells_areas_apart(table: Table, column: int) -> bool:
    """Tell whether a column such as "zone" or "county" names the rows. If a value repeats, it only groups them."""
    cells = table.sample(column)
    is_area = synonyms.AREA.are(table.header[column]) or synonyms.PLACE.are(table.header[column])
    return is_area and 0 < len(cells) == len(set(cells))


def name_column(table: Table, choices: Choices, taken: Collection[int], holder: Names) -> int | None:
    """Return the column of the rows' names, if there is one.

    That is the user's; else a name; else text that is called after its ``holder`` or a place; else an identifier; else
    any distinct text.
    """
    if choices.name is not None:
        return None if is_none(choices.name) and not table.find(choices.name) else table.named(choices.name)
    free = [n for n in table.columns if n not in taken and table.sample(n) and _may_name(table, n)]
    texts = [n for n in free if _is_text(table, n)]

    def called(known: Names, among: list[int]) -> list[int]:
        return known.best_of(table.header, [n for n in among if known.occur_in(table.header[n])])

    own = called(holder, free)
    ranked = (
        [n for n in free if synonyms.NAME.are(table.header[n])],
        [n for n in called(synonyms.NAME, free) if holder.occur_in(table.header[n])],
        [n for n in called(synonyms.NAME, free) if _is_distinct(table, n)],
        [n for n in own if n in texts or holder.are(table.header[n])],
        called(synonyms.PLACE, texts),
        called(synonyms.CUSTOMER, texts) + called(synonyms.FACILITY, texts) + called(synonyms.NAME, free),
        [n for n in free if _by_header(table.header[n]) == IDENTIFIER and "unnamed" not in words(table.header[n])],
        [n for n in texts if _is_distinct(table, n) and not synonyms.KIND.occur_in(table.header[n])],
        [n for n in table.columns if n not in taken and _tells_areas_apart(table, n)],
    )
    return next((found[0] for found in ranked if found), None)
