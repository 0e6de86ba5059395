"""OpenDocument workbooks. Calamine gives their values alone, so a pass over the XML finds the rest, and the size."""

import io
import zipfile
from collections.abc import Iterator
from xml.parsers import expat

from weberkit.reading.files import check_unpacked
from weberkit.reading.formats.grid import UNCALCULATED, UNREADABLE
from weberkit.reading.formats.limits import Limit
from weberkit.reading.formats.sheets import CELL_BYTES, Block, Sheet, check_extent, with_values
from weberkit.reading.tables.cell_parsing import is_error

_CELLS = ("table:table-cell", "table:covered-table-cell")
_NO_RESULT = ("", "0", "0.0")  # what writers that cannot calculate give as a formula's value


def _count(attributes: dict[str, str], what: str) -> int:
    return int(attributes.get(f"table:number-{what}", 1))


class _Survey:
    """Follows the elements of content.xml. One row or cell there may stand for any number that are alike."""

    def __init__(self, limit: Limit) -> None:
        self.sheets: dict[str, Sheet] = {}
        self._limit = limit
        self._size = 0  # in bytes, of all sheets with their repeats written out, as Calamine holds them at once
        self._attributes: dict[str, str] = {}  # of the cell at hand
        self._text: list[str] | None = None  # that it shows; None if it has no paragraph
        self._begin_sheet(Sheet(""))

    def _begin_sheet(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._rows, self._columns = range(1, 1), range(0)  # of the cell at hand
        self._last_row = self._width = self._filled_rows = self._filled_cells = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._columns = range(self._columns.stop, self._columns.stop + _count(attributes, "columns-repeated"))
            self._attributes, self._text = attributes, None
        elif tag == "text:p" and self._text is None:
            self._text = []
        elif tag == "table:table-row":
            self._rows = range(self._rows.stop, self._rows.stop + _count(attributes, "rows-repeated"))
            self._columns = range(0)
            if attributes.get("table:visibility", "visible") != "visible":
                self._sheet.hidden.append(self._rows)
        elif tag == "table:table":
            name = attributes.get("table:name", "")
            self._begin_sheet(self.sheets.setdefault(name, Sheet(name)))

    def read(self, text: str) -> None:
        if self._text is not None:
            self._text.append(text)

    def end(self, tag: str) -> None:
        if tag in _CELLS:
            self._end_cell()
        elif tag == "table:table":
            check_extent(self._sheet.name, self._last_row, self._width, self._filled_cells)
            self._grow(CELL_BYTES * (self._last_row * self._width - self._filled_cells))

    def _end_cell(self) -> None:
        attributes, text = self._attributes, "".join(self._text or ())
        if self._text is None and "office:value-type" not in attributes and "table:formula" not in attributes:
            return
        self._measure(len(text))
        if "table:number-rows-spanned" in attributes or "table:number-columns-spanned" in attributes:
            self._sheet.merged.append(self._spanned("rows-spanned", "columns-spanned"))
        if attributes.get("calcext:value-type") == "error" or ("table:formula" in attributes and is_error(text)):
            self._sheet.errors.append((Block(self._rows, self._columns), text if is_error(text) else UNREADABLE))
        elif "table:formula" in attributes and self._text is None and attributes.get("office:value", "") in _NO_RESULT:
            self._sheet.errors.append((self._spanned("matrix-rows-spanned", "matrix-columns-spanned"), UNCALCULATED))

    def _spanned(self, down: str, across: str) -> Block:
        """Return the cell at hand, with as many more as these two attributes say."""
        rows = range(self._rows.start, self._rows.stop + _count(self._attributes, down) - 1)
        return Block(rows, range(self._columns.start, self._columns.stop + _count(self._attributes, across) - 1))

    def _measure(self, characters: int) -> None:
        if self._last_row < self._rows.stop - 1:
            self._last_row = self._rows.stop - 1
            self._filled_rows += len(self._rows)
            self._limit.check(self._filled_rows)
        cells = len(self._rows) * len(self._columns)
        self._width = max(self._width, self._columns.stop)
        self._filled_cells += cells
        self._grow(cells * (CELL_BYTES + characters))

    def _grow(self, size: int) -> None:
        self._size += size
        check_unpacked(self._size)


def sheets_of_ods(data: bytes, limit: Limit) -> Iterator[Sheet]:
    """Return the sheets of an ods file. A formula without a paragraph, which shows its result, is uncalculated."""
    survey = _Survey(limit)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = survey.start
    parser.CharacterDataHandler = survey.read
    parser.EndElementHandler = survey.end
    with zipfile.ZipFile(io.BytesIO(data)).open("content.xml") as content:
        parser.ParseFile(content)
    return with_values(data, survey.sheets)
