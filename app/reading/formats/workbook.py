"""Workbooks of any format, as grids."""

import io
import zipfile
from collections.abc import Iterator

from weberkit.reading.files import check_unpacked
from weberkit.reading.formats.grid import Grid
from weberkit.reading.formats.limits import Limit
from weberkit.reading.formats.ods import sheets_of_ods
from weberkit.reading.formats.sheets import Sheet, grid_of
from weberkit.reading.formats.xls import sheets_of_xls
from weberkit.reading.formats.xlsb import BOOK_PART, sheets_of_xlsb
from weberkit.reading.formats.xlsx import sheets_of_xlsx
from weberkit.reading.messages import failing_as

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def _sheets(data: bytes, limit: Limit) -> Iterator[Sheet]:
    if data.startswith(_OLE):
        return sheets_of_xls(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_unpacked(sum(part.file_size for part in archive.infolist()))
    if "content.xml" in archive.namelist():
        return sheets_of_ods(data, limit)
    return sheets_of_xlsb(data) if BOOK_PART in archive.namelist() else sheets_of_xlsx(data)


def grids_from_workbook(data: bytes, limit: Limit) -> list[Grid]:
    """Return a grid for every sheet, in order."""
    with failing_as("cannot read the workbook"):
        return [grid_of(sheet) for sheet in _sheets(data, limit)]
