"""xlsx and xlsm. Calamine gives errors and formulas without a value as empty cells, so they are made text first."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from xml.etree import ElementTree

from weberkit.reading.formats.grid import UNCALCULATED
from weberkit.reading.formats.sheets import Block, Sheet, block_between, check_extent, with_parts, with_values

_TAG = rb"<(?:\w+:)?"  # the start of an element, with or without a prefix
_FILLED_CELL = re.compile(_TAG + rb"""c\s[^>]*?\br=["']([A-Z]+)(\d+)[^>]*(?<!/)>(?!</)""")
_ERROR = re.compile(rb"""(%sc\s[^>]*?\bt=["'])e(["'])""" % _TAG)
_FORMULA_WITHOUT_RESULT = re.compile(
    rb"""<(?P<prefix>(?:\w+:)?)c\b(?P<attributes>[^>]*)>\s*<\1f\b[^>]*?(?:/>|>[^<]*</\1f>)\s*"""
    rb"""(?P<value><\1v\s*/>|<\1v>(?P<zero>0(?:\.0*)?)?</\1v>)?\s*</\1c>"""
)
_ARRAY_FORMULA = re.compile(_TAG + rb"""f\s(?=[^>]*\bt=["']array)[^>]*\bref=["']([A-Z]+\d+):([A-Z]+\d+)""")
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
# From 1e9 a number is no date or duration, and Calamine fails if its style says that it is one.
_HUGE_VALUE = rb"v>-?(?:\d{10}|\d(?:\.\d*)?[eE]\+?(?:0*9|0*[1-9]\d))"
_STYLE_OF_HUGE_VALUE = re.compile(
    rb"""\ss=["']\d+["'](?=[^<>]*>\s*(?:%sf\b[^>]*?(?:/>|>[^<]*</[^>]*>)\s*)?%s%s)""" % (_TAG, _TAG, _HUGE_VALUE)
)
_HIDDEN = rb"""hidden=["'](?:1|true)"""
_ROW = re.compile(_TAG + rb"row\b([^>]*)>")
_ROW_NUMBER = re.compile(rb"""\br=["'](\d+)""")
_PUT_OFF = re.compile(rb"""\bfullCalcOnLoad=["'](?:1|true)|\bcalcOnSave=["'](?:0|false)""")


def part_called(archive: zipfile.ZipFile, ending: str) -> str | None:
    """Return the name of the part whose path ends so. Writers differ in case and in slashes."""
    ending = "/" + ending.lower()
    return next((name for name in archive.namelist() if f"/{name}".replace("\\", "/").lower().endswith(ending)), None)


def related_parts(archive: zipfile.ZipFile, book: str) -> dict[str, str]:
    """Return the parts that the main part refers to, by the identifiers that it uses for them."""
    listing = part_called(archive, f"{book}.rels")
    found = {}
    for relation in () if listing is None else ElementTree.fromstring(archive.read(listing)):
        target = posixpath.normpath(relation.get("Target", "")).lstrip("./")
        if part := part_called(archive, target):
            found[relation.get("Id", "")] = part
    return found


def _sheet_parts(archive: zipfile.ZipFile, book: bytes) -> Iterator[tuple[str, str]]:
    """Yield the name of each sheet, and that of its part."""
    parts = related_parts(archive, "workbook.xml")
    for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
        identifier = next((value for key, value in sheet.items() if key.endswith("}id")), "")
        if identifier in parts:
            yield sheet.get("name", ""), parts[identifier]


def _check_extent(name: str, xml: bytes) -> None:
    """Refuse a sheet whose filled cells lie too far apart. Its stated dimension may be wrong, or count styles."""
    from xlsxwriter.utility import xl_cell_to_rowcol

    columns, rows = set(), set()
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell[1])
        rows.add(cell[2])
    if rows:
        width = 1 + max(xl_cell_to_rowcol(f"{letters.decode()}1")[1] for letters in columns)
        check_extent(name, max(map(int, rows)), width, len(rows) * len(columns))


def _hidden_rows(xml: bytes) -> Iterator[range]:
    number = 0
    for row in _ROW.finditer(xml) if re.search(_HIDDEN, xml) else ():
        stated = _ROW_NUMBER.search(row[1])
        number = int(stated[1]) if stated else number + 1
        if re.search(_HIDDEN, row[1]):
            yield range(number, number + 1)


def _array_formulas(xml: bytes) -> Iterator[Block]:
    """Yield the cells that each array formula fills. Only the first of them holds the formula."""
    from xlsxwriter.utility import xl_cell_to_rowcol

    for first, last in _ARRAY_FORMULA.findall(xml) if b"array" in xml else ():
        yield block_between(*xl_cell_to_rowcol(first.decode()), *xl_cell_to_rowcol(last.decode()))


def _marked_formula(cell: re.Match[bytes], is_calculated: bool) -> bytes:
    """Return a formula's cell, marked if it was never calculated.

    A program that calculates may have found 0 or empty text. One that does not writes those for any formula.
    """
    is_empty_text = cell["value"] is not None and _TYPE.findall(cell["attributes"]) == [b"str"]
    if is_calculated and (cell["zero"] or is_empty_text):
        return cell[0]
    prefix, attributes = cell["prefix"], _TYPE.sub(b"", cell["attributes"])
    return b'<%sc%s t="str"><%sv>%s</%sv></%sc>' % (prefix, attributes, prefix, UNCALCULATED.encode(), prefix, prefix)


def _for_calamine(xml: bytes, is_calculated: bool) -> bytes:
    """Return a sheet's XML with errors and uncalculated formulas as text, and huge numbers without a style.

    Each search is much quicker than the substitution that it may spare.
    """
    if b't="e"' in xml or b"t='e'" in xml:
        xml = _ERROR.sub(rb"\1str\2", xml)
    if re.search(rb"[<:]f[ >]", xml):
        xml = _FORMULA_WITHOUT_RESULT.sub(partial(_marked_formula, is_calculated=is_calculated), xml)
    if re.search(_HUGE_VALUE, xml):
        xml = _STYLE_OF_HUGE_VALUE.sub(b"", xml)
    return xml


def sheets_of_xlsx(data: bytes) -> Iterator[Sheet]:
    """Return the sheets of an xlsx or xlsm workbook.

    A workbook was never calculated if it leaves that to whoever opens it, and lacks Excel's order of calculation.
    """
    archive = zipfile.ZipFile(io.BytesIO(data))
    book = archive.read(part_called(archive, "workbook.xml") or "xl/workbook.xml")
    is_calculated = not _PUT_OFF.search(book) or part_called(archive, "calcChain.xml") is not None
    sheets, changed = {}, {}
    for name, part in _sheet_parts(archive, book):
        xml = archive.read(part)
        _check_extent(name, xml)
        errors = [] if is_calculated else [(block, UNCALCULATED) for block in _array_formulas(xml)]
        sheets[name] = Sheet(name, errors=errors, hidden=list(_hidden_rows(xml)))
        if (mended := _for_calamine(xml, is_calculated)) != xml:
            changed[part] = mended
    return with_values(with_parts(data, changed), sheets)
