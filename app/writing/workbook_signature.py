"""Telling a workbook that is still as weberkit wrote it from any other, which must not be replaced."""

import hashlib
import io
import re
import zipfile
from pathlib import Path

from weberkit.reading.files import UNPACKING_ERRORS
from weberkit.writing.atomic import IN_USE

AUTHOR = "weberkit"  # among a workbook's properties, which outlast the user's changes

# Earlier releases did not sign their workbooks. Those have these sheets, and XlsxWriter's settings until saved again.
_UNSIGNED_SHEETS = re.compile(r"Summary,(Sweep,)?Facilities,(Flows( \d+)?,)+(Inbound( \d+)?,)*(Figures,)?")
_XLSXWRITER = ('rupBuild="4505"/>', '<calcPr calcId="124519" fullCalcOnLoad="1"/>')


def _signature(archive: zipfile.ZipFile) -> bytes:
    parts = [(part.filename, part.CRC, part.file_size) for part in archive.infolist()]
    return f"{AUTHOR} {hashlib.sha256(repr(parts).encode()).hexdigest()}".encode()


def sign(workbook: io.BytesIO) -> None:
    """Put a checksum of the parts into the archive's comment. No program that saves the workbook again keeps both."""
    with zipfile.ZipFile(workbook, "a") as archive:
        archive.comment = _signature(archive)


def _is_from_before_signing(archive: zipfile.ZipFile) -> bool:
    """Return whether a release that did not sign its workbooks wrote this one.

    Each of its tables then has a filter, which a copy of the sheets through pandas has not.
    """
    book = archive.read("xl/workbook.xml").decode(errors="replace")
    sheets = re.findall(r'<sheet name="([^"]*)"', book)
    has_our_sheets = _UNSIGNED_SHEETS.fullmatch("".join(f"{name}," for name in sheets)) is not None
    has_filters = book.count("_xlnm._FilterDatabase") == len(sheets) - 1
    return has_our_sheets and has_filters and all(setting in book for setting in _XLSXWRITER)


def objection_to_replacing(path: Path) -> str | None:
    """Say why a workbook may not be written there. Return None for no file, an empty one, or ours unchanged."""
    if not path.is_file() or path.stat().st_size == 0:
        return None
    try:
        with zipfile.ZipFile(path) as archive:
            if archive.comment == _signature(archive):
                return None
            if f">{AUTHOR}<".encode() in archive.read("docProps/core.xml"):
                return f"{path} has been changed since weberkit wrote it"
            if _is_from_before_signing(archive):
                return None
    except PermissionError:
        return f"{path} {IN_USE}"
    except (*UNPACKING_ERRORS, KeyError):
        pass
    return f"{path} was not written by weberkit, or has been changed since"
