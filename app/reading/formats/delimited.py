"""Text whose cells are separated by commas, semicolons, tabs, bars or spaces."""

import contextlib
import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import Any

from weberkit.model.errors import InputError
from weberkit.model.fields import within_limit
from weberkit.reading.formats.geometry import is_geometry
from weberkit.reading.formats.grid import Grid, cleaned
from weberkit.reading.formats.limits import LONG, Limit
from weberkit.reading.synonyms import X, has_known_name

_SEPARATORS = ("\t", ";", "|", ",", " ")  # in the order that wins a tie
_TIE = 0.7  # of the best score. Decimal commas make a comma look nearly as good as the true separator
_SAMPLE_CHARACTERS, _SAMPLE_ROWS, _HEADER_ROWS = 100_000, 300, 20
_MOST_SEPARATORS_IN_A_CELL = 3  # of one that spans lines; more mean that it has swallowed whole rows
_MOST_LINES = 2 * LONG.most  # with the empty ones
_DECLARATION = re.compile(r'"?sep=(.)"?[^\n]*')
_GEOMETRY = re.compile(r"POLYGON[ ZM]*\(|\b0[01][0-9A-F]{72}", re.I)  # in well-known text or binary
_LONGEST_POLYGON = 100_000_000  # characters; a detailed coast has millions


def _lines(text: str) -> Iterator[str]:
    """Yield the lines with their ends. A ``StringIO`` would copy the text, at four bytes a character."""
    return map(itemgetter(0), re.finditer(r".*\n|.+", text))


def _split(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":
        lines = map(str.strip, lines)
    return csv.reader(lines, delimiter=separator or "\x1f", skipinitialspace=separator != "\t")


@contextlib.contextmanager
def _room_for_polygons(opening: str) -> Iterator[None]:
    """Lift the csv module's limit on a cell for a while, if the text's ``opening`` shows geometries."""
    usual = csv.field_size_limit()
    if _GEOMETRY.search(opening, 0, _SAMPLE_CHARACTERS):
        csv.field_size_limit(max(usual, _LONGEST_POLYGON))
    try:
        yield
    finally:
        csv.field_size_limit(usual)


def _agreement(sample: str, separator: str) -> int:
    """Count the lines that this separator splits into the commonest number of cells, if that is at least 2."""
    try:
        rows = itertools.islice(_split(_lines(sample), separator), _SAMPLE_ROWS)
        widths = Counter(len(row) for row in rows if any(row))
    except csv.Error:
        return 0
    count = max((count for width, count in widths.items() if width > 1), default=0)
    is_rare_in_prose = separator not in ", "
    return count if count >= widths[1] or count > (1 if is_rare_in_prose else 2) else 0


def _splits_a_header(sample: str, separator: str) -> bool:
    """Tell whether the separator splits off a known header. If not, it may belong to a cell, as in Mon;Wed."""
    rows = itertools.islice(_split(_lines(sample), separator), _HEADER_ROWS)
    return any(len(row) > 1 and any(has_known_name(cell) or X.are(cell) for cell in row) for row in rows)


def _separator_of(text: str) -> str:
    """Return the separator of the cells, which is empty if there is one column."""
    scores = {candidate: _agreement(text[:_SAMPLE_CHARACTERS], candidate) for candidate in _SEPARATORS}
    is_wkt = any(map(is_geometry, text[:_SAMPLE_CHARACTERS].split("\n", 3)[:3]))
    if is_wkt or any(scores[candidate] for candidate in _SEPARATORS[:-1]):
        scores[" "] = 0
    enough = max(1, _TIE * max(scores.values()))
    tied = [candidate for candidate, score in scores.items() if score >= enough]
    return max(tied, key=lambda candidate: _splits_a_header(text[:_SAMPLE_CHARACTERS], candidate), default="")


def check_rows(lines: Iterable[str], opening: str, limit: Limit) -> None:
    """Count the rows and their cells without keeping them. ``opening`` is the start of the same text."""
    rows = cells = 0
    with _room_for_polygons(opening), contextlib.suppress(csv.Error):  # reading the text will say where
        declared = _DECLARATION.match(opening)
        reader = _split(lines, declared[1] if declared else _separator_of(opening))
        for row in itertools.islice(reader, _MOST_LINES + 1):
            if any(row):
                rows += 1
                cells += len(row)
                limit.check(rows, cells // rows)
        within_limit("the least number of lines", reader.line_num, _MOST_LINES)


def grid_from_text(text: str, separator: str | None = None) -> Grid:
    if declared := _DECLARATION.match(text):
        separator = separator or declared[1]
        text = text[declared.end() :]
    if separator is None:
        separator = _separator_of(text)
    if separator == " ":
        text = text.expandtabs()

    reader = _split(_lines(text), separator)
    rows = []
    line = 0
    try:
        with _room_for_polygons(text):
            for cells in reader:
                spans_lines = reader.line_num > line + 1
                if spans_lines and any(cell.count(separator or "\n") > _MOST_SEPARATORS_IN_A_CELL for cell in cells):
                    raise csv.Error("a quotation mark is not closed")
                if any(cells := cleaned(cells)):
                    rows.append((line + 1, cells))
                line = reader.line_num
    except csv.Error as error:
        raise InputError(f"row {line + 1}: {error}") from None
    return Grid(rows, separator=separator, lines=["", *text.split("\n")] if separator == " " else ())
