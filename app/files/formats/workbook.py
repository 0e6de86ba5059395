"""Workbooks. Calamine reads them, but gives an error cell as an empty one, so errors are turned into text first."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from weberkit.files.formats.grid import Grid, numbered
from weberkit.files.text import MAX_BYTES, UNPACKING_ERRORS
from weberkit.model.errors import InputError
from weberkit.model.fields import within_limit

# What stands for a cell whose value is not known. They read like a spreadsheet's own errors.
UNCALCULATED = "#FORMULA!"
MERGED = "#MERGED!"

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_UNPACKED = 4 * MAX_BYTES  # XML takes several times the room of the same table as CSV

_XLSX_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^>]*?\bt=["'])e(["'])""")
_XLSX_BARE_FORMULA = re.compile(
    rb"""<((?:\w+:)?)c\b((?:(?!\bt=["']str)[^>])*)>\s*<\1f\b[^>]*?(?:/>|>[^<]*</\1f>)\s*"""
    rb"""(?:<\1v\s*/>|<\1v></\1v>)?\s*</\1c>"""
)
_ODS_ERROR = re.compile(rb'<table:table-cell\s[^>]*calcext:value-type="error"[^>]*>')
_ODS_VALUE = re.compile(rb'\s(?:office|calcext):(?:string-value|value|value-type)="[^"]*"')


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def _as_uncalculated(cell: re.Match[bytes]) -> bytes:
    prefix = cell[1]
    attributes = re.sub(rb"""\st=["']\w+["']""", b"", cell[2])
    return b'<%sc%s t="str"><%sv>%s</%sv></%sc>' % (prefix, attributes, prefix, UNCALCULATED.encode(), prefix, prefix)


def _as_ods_text(cell: re.Match[bytes]) -> bytes:
    return _ODS_VALUE.sub(b"", cell[0]).replace(b" ", b' office:value-type="string" ', 1)


def _part_with_errors_as_text(name: str, xml: bytes) -> bytes:
    if name == "content.xml":
        return _ODS_ERROR.sub(_as_ods_text, xml) if b'"error"' in xml else xml
    if b't="e"' in xml or b"t='e'" in xml:
        xml = _XLSX_ERROR.sub(rb"\1str\2", xml)
    if re.search(rb"[<:]f[ >]", xml):
        xml = _XLSX_BARE_FORMULA.sub(_as_uncalculated, xml)
    return xml


def _with_errors_as_text(archive: zipfile.ZipFile) -> bytes | None:
    """An xlsx or ods file whose error cells hold their text; None if it has none."""
    within_limit("the unpacked size of the workbook", sum(part.file_size for part in archive.filelist), _MOST_UNPACKED)
    changed = {}
    for name in archive.namelist():
        if name == "content.xml" or ("worksheets/" in name and name.endswith(".xml")):
            xml = archive.read(name)
            if (mended := _part_with_errors_as_text(name, xml)) != xml:
                changed[name] = mended
    if not changed:
        return None
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as target:
        for name in dict.fromkeys(archive.namelist()):
            target.writestr(name, changed.get(name) or archive.read(name))
    return copy.getvalue()


def _xls_errors(data: bytes) -> Iterator[tuple[str, int, int, str]]:
    """The sheet, row, column and text of each error cell in a workbook of Excel 97-2003."""
    import xlrd

    for sheet in xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True).sheets():
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    yield sheet.name, row, column, xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A")


def _put(cells: list[list[Any]], row: int, column: int, value: str) -> None:
    cells.extend([] for _ in range(row + 1 - len(cells)))
    cells[row].extend([""] * (column + 1 - len(cells[row])))
    cells[row][column] = value


def _fill_merged(cells: list[list[Any]], ranges: Any) -> None:
    """Text that is merged over several rows holds for each. A number may be each row's, or their total."""
    for (top, left), (bottom, right) in ranges or ():
        if left != right or top >= len(cells) or left >= len(cells[top]) or cells[top][left] == "":
            continue
        value = cells[top][left]
        for row in range(top + 1, min(bottom + 1, len(cells))):
            is_text = isinstance(value, str) and any(map(str.isalpha, value))
            _put(cells, row, left, value if is_text else MERGED)


def grids_from_workbook(data: bytes) -> list[Grid]:
    """A grid for every sheet, in order."""
    from python_calamine import CalamineError, CalamineWorkbook

    errors: list[tuple[str, int, int, str]] = []
    hides_errors = False
    if data.startswith(_ZIP):
        try:
            archive = zipfile.ZipFile(io.BytesIO(data))
            hides_errors = "xl/workbook.bin" in archive.namelist()
            data = _with_errors_as_text(archive) or data
        except UNPACKING_ERRORS as error:
            raise InputError(f"cannot read the workbook: {error}") from None
    else:
        try:
            errors = list(_xls_errors(data))
        except Exception:  # xlrd fails in many ways. Calamine may still read the file, or says why not
            hides_errors = True

    grids = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            cells = sheet.to_python(skip_empty_area=False)
            for own, row, column, text in errors:
                if own == name:
                    _put(cells, row, column, text)
            _fill_merged(cells, sheet.merged_cell_ranges)
            grids.append(Grid(numbered(cells, 1), sheet=name, hides_errors=hides_errors))
    except CalamineError as error:
        advice = "; is there a stray cell far from the table? Ctrl+End finds it" if "limit" in str(error) else ""
        raise InputError(f"cannot read the workbook: {error}{advice}") from None
    return grids
