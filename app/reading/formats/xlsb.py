"""Excel's binary workbooks. Calamine gives their values alone, so a pass over the records (MS-XLSB) finds the rest."""

import io
import struct
import zipfile
from collections.abc import Iterator

from weberkit.reading.formats.sheets import Sheet, block_between, check_extent, with_parts, with_values
from weberkit.reading.formats.xlsx import related_parts

BOOK_PART = "xl/workbook.bin"

# The types of records.
_ROW, _SHEET, _MERGE = 0, 156, 176
_FILLED_CELLS = range(2, 12)
_SHORT_NUMBER, _NUMBERS = 2, (5, 9)  # the latter are doubles: a constant and a formula's result

_ROW_FLAGS, _IS_HIDDEN = 11, 0x10  # the place of that byte in a row's record, and its bit
_STYLE, _VALUE = 4, 8  # their places in a cell's record, after its column
_SHEET_TEXTS = 8  # the place of the identifier of a sheet's part, which its name follows
_SHORT_FLAGS, _IS_WHOLE = 0b11, 0b10
_HUGE = 1e9  # from here a number is no date or duration, and Calamine fails if its style says that it is one


def _varying(data: bytes | bytearray, at: int) -> tuple[int, int]:
    """Return a number of seven bits a byte, in which the eighth says that more follow, and where it ends."""
    number = shift = 0
    while True:
        byte = data[at]
        number |= (byte & 0x7F) << shift
        at, shift = at + 1, shift + 7
        if byte < 0x80:
            return number, at


def _records(data: bytes | bytearray) -> Iterator[tuple[int, int]]:
    """Yield the type of each record, and where its contents begin."""
    at = 0
    while at < len(data):
        kind, at = _varying(data, at)
        size, at = _varying(data, at)
        yield kind, at
        at += size


def _text(data: bytes, at: int) -> tuple[str, int]:
    """Return a string, and where it ends."""
    (length,) = struct.unpack_from("<i", data, at)
    end = at + 4 + 2 * max(0, length)
    return data[at + 4 : end].decode("utf-16-le"), end


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """Yield the name of each sheet, and that of its part."""
    book, parts = archive.read(BOOK_PART), related_parts(archive, "workbook.bin")
    for kind, at in _records(book):
        if kind == _SHEET:
            identifier, end = _text(book, at + _SHEET_TEXTS)
            if identifier in parts:
                yield _text(book, end)[0], parts[identifier]


def _is_huge(data: bytearray, kind: int, at: int) -> bool:
    """Tell whether a record's number is too large for a date. A short one is whole, or the upper half of a double."""
    if kind == _SHORT_NUMBER:
        (bits,) = struct.unpack_from("<I", data, at + _VALUE)
        (number,) = struct.unpack("<d", struct.pack("<II", 0, bits & ~_SHORT_FLAGS))
        return not bits & _IS_WHOLE and abs(number) >= _HUGE
    return kind in _NUMBERS and abs(struct.unpack_from("<d", data, at + _VALUE)[0]) >= _HUGE


def _surveyed(name: str, data: bytearray) -> Sheet:
    """Find a sheet's hidden rows and merges, and check its extent. Huge numbers lose their style in ``data``."""
    sheet = Sheet(name, hides_errors=True)
    row, rows, columns = 0, set(), set()
    for kind, at in _records(data):
        if kind in _FILLED_CELLS:
            (column,) = struct.unpack_from("<I", data, at)
            rows.add(row)
            columns.add(column)
            if _is_huge(data, kind, at):
                struct.pack_into("<I", data, at + _STYLE, 0)
        elif kind == _ROW:
            (row,) = struct.unpack_from("<I", data, at)
            if data[at + _ROW_FLAGS] & _IS_HIDDEN:
                sheet.hidden.append(range(row + 1, row + 2))
        elif kind == _MERGE:
            top, bottom, left, right = struct.unpack_from("<4I", data, at)
            sheet.merged.append(block_between(top, left, bottom, right))
    check_extent(name, max(rows, default=0) + 1, max(columns, default=0) + 1, len(rows) * len(columns))
    return sheet


def sheets_of_xlsb(data: bytes) -> Iterator[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    sheets, changed = {}, {}
    for name, part in _sheet_parts(archive):
        stored = archive.read(part)
        records = bytearray(stored)
        sheets[name] = _surveyed(name, records)
        if records != stored:
            changed[part] = bytes(records)
    return with_values(with_parts(data, changed), sheets)
