"""Rows as CSV files, in which users' text cannot run as a formula."""

import csv
import io
import re
from typing import Any

from weberkit.results.tables import Rows

_SIGNS = r"=+\-@\uff1d\uff0b\uff0d\uff20"  # that start a formula, also in their full-width forms
_MAY_BE_FORMULA = re.compile(rf"[{_SIGNS}\t\r]")  # a quick test for a whole row
# Where Excel splits on semicolons or tabs, the quotation marks around a cell stand in the middle of a line and protect
# nothing. So a cell may also begin after any of those or a line break, and with quotation marks that Excel drops.
_BEFORE_FORMULA = re.compile(rf"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[{_SIGNS}])|^(?=[\t\r])""")


def _inert(cell: Any) -> Any:
    """Put an apostrophe before whatever a spreadsheet would run as a formula."""
    return _BEFORE_FORMULA.sub("'", cell) if isinstance(cell, str) else cell


def csv_text(rows: Rows) -> str:
    """Return the rows as CSV.

    A row has all its text in quotation marks if some holds another separator, at which a program may split too.
    """
    text = io.StringIO()
    plain, quoting = csv.writer(text), csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        texts = "".join([cell for cell in row if isinstance(cell, str)])
        writer = quoting if ";" in texts or "\t" in texts else plain
        writer.writerow(map(_inert, row) if _MAY_BE_FORMULA.search(texts) else row)
    # Without a byte-order mark Excel takes a legacy code page. Plain ASCII needs none, and some programs dislike it.
    content = text.getvalue()
    return content if content.isascii() else "\ufeff" + content
