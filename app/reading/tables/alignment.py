"""Lining a header up with its rows. In text, one cell too many or too few moves all those after it."""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from weberkit.model.errors import InputError
from weberkit.reading.formats.grid import filled, trimmed
from weberkit.reading.messages import warn
from weberkit.reading.synonyms import CAPACITY, COUNTER, IDENTIFIER, NUMBER, REMARK
from weberkit.reading.tables.cell_parsing import is_number
from weberkit.reading.tables.table import Table, listed_rows

Splitter = Callable[[str], list[str]]

_SAMPLE_ROWS = 300
_FEWEST_NUMBERED = 3


def _at_wide_gaps(line: str) -> list[str]:
    return re.split(r"\s{2,}", line.strip())


def _at_positions(header: str, lines: Sequence[str]) -> Splitter:
    """Return a splitter that parts fixed-width columns where all lines have a space, before a header and some text."""
    width = max(map(len, [header, *lines]))
    padded = [line.ljust(width) for line in (header, *lines)]
    occupied = "".join(" " if set(column) == {" "} else "x" for column in zip(*padded, strict=True))
    starts = [0]
    for span in list(re.finditer(r"x+", occupied))[1:]:
        part = slice(*span.span())
        if header[part].strip() and any(line[part].strip() for line in lines):
            starts.append(span.start())

    def split(line: str) -> list[str]:
        if any(line[start - 1 : start].strip() and line[start : start + 1].strip() for start in starts[1:]):
            return [line.strip()]  # text across a boundary
        return [line[start:end].strip() for start, end in itertools.pairwise([*starts, None])]

    return split


def _joined_at_narrow_gaps(header: str, count: int) -> list[str]:
    """Return the header in ``count`` cells, if its gaps tell which words belong together."""
    gaps = sorted((len(gap) for gap in re.findall(r"\s+", header.strip())), reverse=True)
    if not 1 < count <= len(gaps) or gaps[count - 2] == gaps[count - 1]:
        return []
    return re.split(rf"\s{{{gaps[count - 2]},}}", header.strip())


def _fits(header: list[str], cells: list[str]) -> bool:
    """Tell whether there is a cell for each column, and none has swallowed a second number."""
    return len(cells) == len(header) > 1 and all(sum(map(is_number, cell.split())) < 2 for cell in cells)


def _ways_to_split(header: str, lines: Sequence[str]) -> Iterator[tuple[list[str], Splitter]]:
    """Yield each way to split as the header's cells and the rows' splitter; those that need most evidence first."""
    yield _at_wide_gaps(header), _at_wide_gaps
    yield header.split(), str.split
    yield _at_wide_gaps(header), str.split
    yield _joined_at_narrow_gaps(header, len(lines[0].split())), str.split
    if all("  " in line.strip() for line in lines):
        by_position = _at_positions(header, lines)
        yield by_position(header), by_position


def _split_again(table: Table, header_row: int) -> Table:
    """Split a table with spaces between its columns in the way that fits best, as names may hold spaces too."""
    text = table.grid.lines
    header = text[header_row]
    lines = [text[number] for number, row in table.rows[:_SAMPLE_ROWS] if sum(map(is_number, row)) > 1]
    if not lines or any('"' in line for line in (header, *lines)):
        return table
    if header.lstrip().startswith("# ") and len(header.split()) == len(lines[0].split()) + 1:  # as NumPy writes it
        header = header.replace("#", " ", 1)

    def agreement(way: tuple[list[str], Splitter]) -> int:
        return sum(_fits(way[0], way[1](line)) for line in lines)

    names, split = best = max(_ways_to_split(header, lines), key=agreement)
    if 2 * agreement(best) <= len(lines):
        return table
    if split is str.split:
        return replace(table, header=names)
    return replace(table, header=names, rows=[(number, split(text[number])) for number, _ in table.rows])


def _require_matching_header(table: Table, width: int) -> None:
    """Refuse a header that does not have the ``width`` of every row, unless only optional last columns are absent."""
    uncovered = filled(table.header[width:])
    is_optional = all(REMARK.occur_in(name) or CAPACITY.occur_in(name) for name in uncovered)
    if width < len(table.header) and is_optional and (table.grid.separator != " " or not uncovered):
        return
    advice = "separate the columns with commas" if table.grid.separator == " " else "give every column one name"
    raise InputError(
        f"the header has {len(trimmed(table.header))} cells ({table.listed(table.columns)}), but row "
        f"{table.rows[0][0]} has {width} cells, and no row fits it; {advice}, "
        "and put quotation marks around a name or a number that holds the separator"
    )


def _has_row_names(table: Table, data: Sequence[list[Any]]) -> bool:
    """Tell whether each row has one cell more than the header: a first one that counts the rows, and has no name."""
    if (IDENTIFIER | NUMBER | COUNTER).occur_in(table.header[0]):
        return False
    is_one_longer = all(len(trimmed(row)) == len(table.header) + 1 for row in data)
    is_numbered = [row[0] for row in data] == [str(n) for n in range(1, len(data) + 1)]
    return len(data) >= _FEWEST_NUMBERED and is_one_longer and is_numbered


def _misshapen_rows(table: Table) -> dict[int, str]:
    width = len(table.header)
    odd = [(number, row) for number, row in table.rows if len(row) != width]
    if not odd:
        return {}
    is_mostly_even = 2 * len(odd) <= len(table.rows)
    last_may_be_empty = is_mostly_even and any(len(row) == width and row[-1] == "" for _, row in table.rows)
    found, short = {}, []
    for number, row in odd:
        count = f"has {len(row)} cells, but the table has {width} columns"
        has_overflowed = len(trimmed(row)) > width or (last_may_be_empty and len(trimmed(row)) == width < len(row))
        if has_overflowed:
            found[number] = f"{count}; a name or a number that holds the separator needs quotation marks"
        elif len(row) < width and table.grid.separator == " ":
            found[number] = count
        elif is_mostly_even and 2 < len(row) < len(trimmed(table.header)):
            short.append(number)
    if short:
        warn(f"there are fewer cells than columns in {listed_rows(short)}; the last columns were taken as empty")
    return found


def aligned(table: Table, header_row: int | None) -> Table:
    """Return the table with a header that fits, and a note of each row that does not."""
    if not table.grid.separator:  # the cells of a sheet or a frame cannot move
        widest = max(len(row) for _, row in table.rows)
        unnamed = ["" if table.has_header else f"column {n + 1}" for n in range(len(table.header), widest)]
        return replace(table, header=table.header + unnamed)
    if table.grid.separator == " " and header_row is not None:
        table = _split_again(table, header_row)
    data = [row for _, row in table.rows[:_SAMPLE_ROWS] if sum(map(is_number, row)) > 1]
    if _has_row_names(table, data):
        warn("the header is one cell short, and the first column was taken as the rows' numbers, as R writes them")
        table = replace(table, header=["", *table.header])
    if data and all(len(trimmed(row)) > len(table.header) for row in data):
        _require_matching_header(table, len(trimmed(data[0])))
    if data and all(len(row) < len(table.header) for row in data):
        _require_matching_header(table, max(map(len, data)))
    return replace(table, misshapen=_misshapen_rows(table))
