"""Rows as the sheets of a workbook, in which users' text stays text."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from weberkit.results.tables import Rows
from weberkit.text.plain import Lines, printable
from weberkit.writing.atomic import write_bytes
from weberkit.writing.workbook_signature import AUTHOR, sign

_ROWS_PER_SHEET = 1_048_575  # below the header; Excel takes no more
_MEASURED_ROWS = 200  # for the columns' widths
_NARROWEST, _NUMBER_WIDTH, _WIDEST, _PROSE_WIDTH = 9, 14, 40, 110  # in characters
_LARGE = 1_000  # from here a number is shown with separators and without decimals
_FILTER_BUTTON = 2  # steps of indentation that keep a header clear of it


def _write_text_cell(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    text = text.encode(errors="replace").decode()
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(row, column, text, style)


def _fill(sheet: Any, body: Rows, styles: Mapping[str, Any]) -> None:
    for r, row in enumerate(body, start=1):
        for c, cell in enumerate(row):
            if isinstance(cell, str):
                if cell:
                    _write_text_cell(sheet, r, c, cell, styles["text"])
            elif isinstance(cell, bool):
                sheet.write_boolean(r, c, cell)
            elif cell is not None:
                sheet.write_number(r, c, cell, styles["large"] if abs(cell) >= _LARGE else None)


def _width(cells: Sequence[Any], widest: int) -> int:
    lengths = (len(cell) if isinstance(cell, str) else min(len(str(cell)), _NUMBER_WIDTH) for cell in cells)
    return min(max(_NARROWEST, *lengths) + 3, widest)


def write_workbook(path: Path, summary: Lines, tables: Mapping[str, Rows]) -> None:
    """Write the summary, and a sheet for each table. One that is too long goes on in "Flows 2" and so on."""
    from xlsxwriter import Workbook

    data = io.BytesIO()
    with Workbook(data, {"in_memory": True}) as book:
        book.set_properties({"author": AUTHOR})
        styles = {
            "over text": book.add_format({"bold": True}),
            "over numbers": book.add_format({"bold": True, "align": "right", "indent": _FILTER_BUTTON}),
            "large": book.add_format({"num_format": "#,##0"}),
        }
        wrapping = book.add_format({"text_wrap": True, "valign": "top"})
        prose = {"Summary": [(label, printable(text)) for label, text in summary]}
        for title, rows in {**prose, **tables}.items():
            header, *body = rows
            for part, first in enumerate(range(0, max(1, len(body)), _ROWS_PER_SHEET)):
                sheet = book.add_worksheet(f"{title} {part + 1}" if part else title)
                own = body[first : first + _ROWS_PER_SHEET]
                for c, cells in enumerate(zip(header, *own[:_MEASURED_ROWS], strict=True)):
                    sheet.set_column(c, c, _width(cells, _PROSE_WIDTH if title in prose else _WIDEST))
                    has_text = any(isinstance(cell, str) and cell for cell in cells[1:])
                    _write_text_cell(sheet, 0, c, cells[0], styles["over text" if has_text else "over numbers"])
                _fill(sheet, own, styles | {"text": wrapping if title in prose else None})
                if title in tables:
                    sheet.freeze_panes(1, 0)
                    sheet.autofilter(0, 0, len(own), len(header) - 1)
    sign(data)
    write_bytes(path, data.getvalue())
