"""Workbooks of Excel 97-2003. xlrd reads them, since it knows of errors and hidden rows, and Calamine does not."""

import datetime
import io
from collections.abc import Iterator
from typing import Any

from weberkit.reading.formats.grid import UNCALCULATED, numbered
from weberkit.reading.formats.sheets import Sheet, block_between, with_values

# The record RecalcId (MS-XLS 2.4.215) names the program that calculated the workbook. xlwt cannot, and writes none.
_CALCULATED = b"\xc1\x01\x08\x00\xc1\x01"


def _date(days: float, mode: int) -> Any:
    """Return the date or the time that a cell's number stands for, or the number if it is too large for one."""
    import xlrd

    try:
        moment = xlrd.xldate_as_datetime(days, mode)
    except (OverflowError, ValueError):
        return days
    if days < 1:
        return moment.time()
    return moment.date() if moment.time() == datetime.time() else moment


def _rows(sheet: Any, is_calculated: bool) -> Iterator[list[Any]]:
    """Yield the cells of each row. Empty text, as against an empty cell, is what xlwt stores for a formula."""
    import xlrd

    def cell(kind: int, value: Any) -> Any:
        match kind:
            case xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code.get(value, "#N/A")
            case xlrd.XL_CELL_BOOLEAN:
                return bool(value)
            case xlrd.XL_CELL_DATE:
                return _date(value, sheet.book.datemode)
            case xlrd.XL_CELL_TEXT if value == "" and not is_calculated:
                return UNCALCULATED
        return value

    for row in range(sheet.nrows):
        yield list(map(cell, sheet.row_types(row), sheet.row_values(row)))


def _sheet(sheet: Any, is_calculated: bool) -> Sheet:
    return Sheet(
        sheet.name,
        numbered(_rows(sheet, is_calculated), 1),
        merged=[block_between(top, left, below - 1, beside - 1) for top, below, left, beside in sheet.merged_cells],
        hidden=[range(row + 1, row + 2) for row, details in sheet.rowinfo_map.items() if details.hidden],
    )


def sheets_of_xls(data: bytes) -> Iterator[Sheet]:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True, formatting_info=True)
    except Exception:  # xlrd fails in many ways. Calamine may still read the values, or says why not
        return with_values(data, {})
    is_calculated = _CALCULATED in data
    return (_sheet(sheet, is_calculated) for sheet in book.sheets())
