"""What a workbook's values do not show: formulas that were never calculated, merges, hidden rows and odd dates."""

import datetime
import io
import struct
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt

import weberkit as wk
from weberkit.reading.formats.sheets import with_parts

CUSTOMERS = "name,x,y,demand\na,0,0,5\nb,10,0,6\n"
HEADER = ["name", "x", "y", "capacity", "note"]
SITES = [HEADER, ["s1", 1, 1, 500], ["s2", 40, 40]]
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def _cells(rows):
    return [(r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell is not None]


def _zipped(parts):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return stream.getvalue()


# Each writer takes a merge as (top, bottom, left, right) and a hidden row, which count from 0.


def xlsx(rows, merge=None, hidden=None, style=None):
    book = openpyxl.Workbook()
    for r, c, cell in _cells(rows):
        written = book.active.cell(r + 1, c + 1, cell)
        if style and c == HEADER.index("note"):
            written.number_format = style
    if merge:
        top, bottom, left, right = (n + 1 for n in merge)
        book.active.merge_cells(None, top, left, bottom, right)
    if hidden:
        book.active.row_dimensions[hidden + 1].hidden = True
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xls(rows, merge=None, hidden=None, style=None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for r, c, cell in _cells(rows):
        number_format = style if c == HEADER.index("note") else None
        sheet.write(r, c, cell, xlwt.easyxf(num_format_str=number_format))
    if merge:
        sheet.merged_ranges.append(merge)
    if hidden:
        sheet.row(hidden).hidden = True
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _ods_cell(cell, spans):
    if isinstance(cell, bytes):
        return cell.decode()
    if cell is None:
        return "<table:table-cell/>"
    kind = '"string"' if isinstance(cell, str) else f'"float" office:value="{cell}"'
    return f"<table:table-cell office:value-type={kind}{spans}><text:p>{cell}</text:p></table:table-cell>"


def ods(rows, merge=None, hidden=None, repeats=1):
    """A cell in bytes is its own XML. The last row stands ``repeats`` times."""
    top, bottom, left, right = merge or (-1,) * 4
    spans = f' table:number-rows-spanned="{bottom - top + 1}" table:number-columns-spanned="{right - left + 1}"'
    body = ""
    for r, row in enumerate(rows):
        attributes = ' table:visibility="filter"' * (r == hidden)
        attributes += f' table:number-rows-repeated="{repeats}"' * (r == len(rows) - 1)
        cells = "".join(_ods_cell(cell, spans * ((r, c) == (top, left))) for c, cell in enumerate(row))
        body += f"<table:table-row{attributes}>{cells}</table:table-row>"
    return _zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<office:body><table:table table:name="S">{body}</table:table></office:body>',
        }
    )


def _record(kind, contents=b""):
    return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(contents)]) + contents


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb(rows, merge=None, hidden=None, style=None):
    """With a ``style``, the notes are durations."""
    sheet = _record(129) + _record(148, struct.pack("<4I", 0, len(rows) - 1, 0, 4)) + _record(145)
    for r, row in enumerate(rows):
        sheet += _record(0, struct.pack("<IIHBBBI", r, 0, 300, 0, 0x10 * (r == hidden), 0, 0)) if row else b""
        for _, c, cell in _cells([row]):
            place = struct.pack("<II", c, bool(style) and c == HEADER.index("note"))
            is_text = isinstance(cell, str)
            sheet += _record(6, place + _wide(cell)) if is_text else _record(5, place + struct.pack("<d", cell))
    sheet += _record(146) + (_record(176, struct.pack("<4I", *merge)) if merge else b"") + _record(130)
    book = _record(131) + _record(156, bytes(8) + _wide("r1") + _wide("S")) + _record(144) + _record(132)
    styles = _record(617, struct.pack("<I", 2)) + b"".join(_record(47, struct.pack("<HH12x", 0, n)) for n in (0, 46))
    relation = '<Relationships><Relationship Id="r1" Type="' + RELATIONS + '/{}" Target="{}"/></Relationships>'
    return _zipped(
        {
            "[Content_Types].xml": "<Types/>",
            "_rels/.rels": relation.format("officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": book,
            "xl/_rels/workbook.bin.rels": relation.format("worksheet", "worksheets/sheet1.bin"),
            "xl/styles.bin": styles,
            "xl/worksheets/sheet1.bin": sheet,
        }
    )


WRITERS = [xlsx, xls, ods, xlsb]

_TIMES = [0, 13.5 / 1440, 0.5, 1.25]  # in days, as a workbook stores them
_MINUTES = [0, 13.5, 720, 1800]


def _with_times(write, style):
    """A list of pairs whose last column, at the place of the notes, is formatted as times."""
    times = _TIMES
    if write is ods:
        cell = '<table:table-cell office:value-type="time" office:time-value="{}"><text:p>.</text:p></table:table-cell>'
        times = [cell.format(time).encode() for time in ("PT00H00M00S", "PT00H13M30S", "PT12H00M00S", "PT30H00M00S")]
    pairs = [
        [site, customer, "car", "day", time]
        for (site, customer), time in zip(["Pa", "Pb", "Qa", "Qb"], times, strict=True)
    ]
    rows = [["from", "to", "mode", "shift", "time"], *pairs]
    return write(rows) if write is ods else write(rows, style=style)


@pytest.mark.parametrize("style", ["[h]:mm:ss", "h:mm", "mm:ss"])
@pytest.mark.parametrize("write", WRITERS)
def test_times_are_read_as_minutes(read, saved, write, style):
    found = read(CUSTOMERS, distances=saved(_with_times(write, style), "times.book"))
    assert found.problem.distances.ravel().tolist() == pytest.approx(_MINUTES)
    assert "the times in column 'time' were read as minutes" in found.warnings
    assert found.problem.origin.distance_unit == "min"


def test_a_matrix_of_times_takes_no_bare_number(read, saved):
    rows = [[None, "a", "b"], ["P", 0, datetime.time(0, 20)], ["Q", datetime.timedelta(hours=25), datetime.time(1)]]
    found = read(None, distances=saved({"S": rows}))
    assert (found.problem.distances.tolist(), found.warnings.count("minutes")) == ([[0, 20], [1500, 60]], 1)
    rows[1][1] = 0.01
    with pytest.raises(wk.InputError, match=r"row 2, column 'a': '0.01' is a bare number among times"):
        read(None, distances=saved({"S": rows}))


def test_a_long_time_is_read_in_the_calendar_of_1904(read, saved):
    with xlsxwriter.Workbook(stream := io.BytesIO(), {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["site", *"abcd"])
        sheet.write_row(1, 0, ["P", *_TIMES], book.add_format({"num_format": "h:mm"}))
    assert read(None, distances=saved(stream.getvalue())).problem.distances.tolist() == [_MINUTES]


def test_a_time_of_day_is_no_demand_and_no_coordinate(read):
    rows = [["x", "y", "opens"], [0, 1, datetime.time(8)], [2, 5, datetime.time(9)]]
    assert (read({"S": rows}).demand, "opens" in read({"S": rows}).warnings) == ([1, 1], False)
    with pytest.raises(wk.InputError, match="is not a number"):
        read({"S": rows}, x="opens", y="y")


def _with_formula(write, mode="auto"):
    """Three customers from XlsxWriter, the demands of whose last two are left to ``write``."""
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        book.set_calc_mode(mode)
        sheet = book.add_worksheet()
        for r, c, cell in _cells([["x", "y", "demand"], [0, 0, 5], [1, 0, 6], [0, 1]]):
            sheet.write(r, c, cell)
        write(sheet)
    return stream.getvalue()


def _from_pandas(engine):
    frame = pd.DataFrame({"x": [0, 1, 0], "y": [0, 0, 1], "demand": [5, 6, "=400*2"]})
    frame.to_excel(stream := io.BytesIO(), engine=engine, index=False)
    return stream.getvalue()


def _ending_in(write, cell):
    return write([["x", "y", "demand"], [0, 0, 5], [1, 0, 6], [0, 1, cell]])


def _ods_formula(value, shown):
    return b'<table:table-cell table:formula="of:=A1"%s>%s</table:table-cell>' % (value, shown)


ZERO = b' office:value-type="float" office:value="0"'


@pytest.mark.parametrize(
    "make",
    [
        lambda: _from_pandas("xlsxwriter"),
        lambda: _from_pandas("openpyxl"),
        lambda: _with_formula(lambda sheet: sheet.write("C4", "=400*2"), "manual"),
        lambda: _with_formula(lambda sheet: sheet.write_formula("C4", "=400*2", None, "")),
        lambda: _with_formula(lambda sheet: sheet.write_array_formula("C3:C4", "{=A2:A3+6}", None, 6)),
        lambda: _ending_in(xls, xlwt.Formula("400*2")),
        lambda: _ending_in(ods, _ods_formula(b"", b"")),
        lambda: _ending_in(ods, _ods_formula(ZERO, b"")),
    ],
)
def test_a_formula_that_was_never_calculated_is_a_bad_cell(read, make):
    with pytest.raises(wk.InputError, match=r"1 of 3 rows.*row 4, column 'demand'.*never stored"):
        read(make())


def _as_if_calculated(parts):
    return with_parts(_with_formula(lambda sheet: sheet.write("C4", "=C2-5")), parts)


def _without_order_to_calculate():
    book = zipfile.ZipFile(io.BytesIO(_as_if_calculated({}))).read("xl/workbook.xml")
    return _as_if_calculated({"xl/workbook.xml": book.replace(b' fullCalcOnLoad="1"', b"")})


def _with_excels_chain():
    with zipfile.ZipFile(stream := io.BytesIO(_as_if_calculated({})), "a") as archive:
        archive.writestr("xl/calcChain.xml", '<calcChain><c r="C4" i="1"/></calcChain>')
    return stream.getvalue()


@pytest.mark.parametrize(
    ("make", "value"),
    [
        (_without_order_to_calculate, 0),
        (_with_excels_chain, 0),
        (lambda: _with_formula(lambda sheet: sheet.write_formula("C4", "=400*2", None, 800)), 800),
        (lambda: _with_formula(lambda sheet: sheet.write_row("C4", [0, "=400*2"])), 0),
        (lambda: _ending_in(ods, _ods_formula(ZERO, b"<text:p>0</text:p>")), 0),
    ],
)
def test_a_stored_value_is_read_even_if_it_is_zero(read, make, value):
    assert read(make()).demand == [5, 6, value]


def test_an_error_that_is_stored_as_zero_is_a_bad_cell(read):
    with pytest.raises(wk.InputError, match="row 4, column 'demand': '#DIV/0!'"):
        read(_ending_in(ods, _ods_formula(ZERO, b"<text:p>#DIV/0!</text:p>")))


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize(
    ("rows", "merge"),
    [
        (SITES, (1, 2, 3, 3)),
        (SITES, (1, 2, 3, 4)),
        (SITES, (2, 2, 2, 3)),
        ([HEADER, ["s1", 1, 1, "500 t"], SITES[2]], (1, 2, 3, 3)),
        ([["name", "note", "capacity"], ["s1", None, 500], ["s2", "ask the owner"]], (2, 2, 1, 2)),
    ],
    ids=["down", "block", "across", "with a unit", "text across"],
)
def test_a_merge_does_not_lift_or_double_a_capacity(read, write, rows, merge):
    with pytest.raises(wk.InputError, match=r"1 of 2 rows.*row 3, column 'capacity'.*merged"):
        read(CUSTOMERS, write(rows, merge))


@pytest.mark.parametrize("margin", [0, 2])
@pytest.mark.parametrize("merge", [(1, 1, 1, 2), (1, 2, 1, 1)], ids=["across", "down"])
def test_a_merged_distance_with_a_unit_is_a_bad_cell(read, saved, merge, margin):
    rows = [[None] * margin + row for row in (["site", "a", "b"], ["s1", "4 km", "5 km"], ["s2", "6 km", "7 km"])]
    top, bottom, left, right = merge
    matrix = saved(xlsx(rows, (top, bottom, left + margin, right + margin)), "matrix.xlsx")
    with pytest.raises(wk.InputError, match=f"row {bottom + 1} .*column '{'ab'[right - 1]}': the cell is merged"):
        read(CUSTOMERS, distances=matrix)


def test_a_merged_subtitle_in_a_matrix_is_no_fault(saved):
    matrix = saved(xlsx([["site", "a", "b"], ["Uplands"], ["s1", 4, 5]], (1, 1, 0, 2)), "matrix.xlsx")
    customers = pd.DataFrame({"name": ["a", "b"], "demand": [5, 6]})
    assert wk.read(customers, facilities=1, distances=matrix).distances.tolist() == [[4, 5]]


@pytest.mark.parametrize(
    ("rows", "merge", "message"),
    [
        ([["site", "a", "b"], ["s1", 1, 2], ["=Z1", 3, 4]], None, "row 3, column 'site'.*formula"),
        ([["town", "s1", "=Z1"], ["a", 1, 2], ["b", 3, 4]], None, "label of column 3.*formula"),
        ([["from", "to", "km"], ["s1", "a", 1], ["=A2", "b", 2]], None, "row 3, column 'from'.*formula"),
        ([["from", "to", "km"], ["s1", "a", 1], ["#N/A", "b", 2]], None, "row 3, column 'from'.*error"),
        ([["from", "to", "km"], [101, "a", 1], [None, "b", 2]], (1, 2, 0, 0), "row 3, column 'from'.*merged"),
    ],
)
def test_a_bad_cell_is_no_label_of_distances(read, saved, rows, merge, message):
    with pytest.raises(wk.InputError, match=message):
        read(CUSTOMERS, distances=saved(xlsx(rows, merge), "distances.xlsx"))


@pytest.mark.parametrize("write", WRITERS)
def test_merges_that_only_shape_a_sheet_change_nothing(read, write):
    table = [["region", "x", "y", "demand"], ["north", 0, 0, 5], [None, 1, 0, 6]]
    assert read(write(table, (1, 2, 0, 0)), where="region=north").demand == [5, 6]
    for rows, merge in [
        ([["Our customers"], *table], (0, 0, 0, 3)),
        ([[2026], *table], (0, 0, 0, 3)),
        ([*table, ["Source: our own survey"]], (3, 3, 0, 3)),
        (table, (2, 3, 3, 4)),
    ]:
        assert read(write(rows, merge)).demand == [5, 6]


@pytest.mark.parametrize("write", WRITERS)
def test_hidden_rows_get_a_warning_if_they_are_used(read, write):
    book = write([["name", "x", "y", "demand"], ["a", 0, 0, 5], ["b", 1, 0, 6], ["c", 0, 1, 7]], hidden=2)
    found = read(book)
    assert (found.demand, found.warnings.startswith("row 3 of sheet"), "hidden" in found.warnings) == ([5, 6, 7], 1, 1)
    assert read(book, where="name!=b").warnings == ""


def test_hidden_rows_of_a_matrix_get_a_warning(read, saved):
    matrix = saved(xlsx([[None, "a", "b"], ["s1", 1, 2], ["s2", 3, 4]], hidden=2), "matrix.xlsx")
    assert "hidden" in read(CUSTOMERS, distances=matrix).warnings


@pytest.mark.parametrize("write", [xlsx, xls, xlsb])
@pytest.mark.parametrize("style", ["yyyy-mm-dd", "[h]:mm"])
def test_a_number_that_no_date_can_hold_stops_nothing(read, capfd, write, style):
    rows = [["name", "x", "y", "demand", "note"], ["a", 0, 0, 5, 1e15], ["b", 1, 0, 6, -1e300], ["c", 0, 1, 7, 1e9]]
    assert read(write(rows, style=style)).demand == [5, 6, 7]
    assert "panicked" not in capfd.readouterr().err


@pytest.mark.parametrize("write", [xlsx, xls])
def test_a_date_is_no_number(read, write):
    rows = [["name", "x", "y", None, "demand"], ["a", 0, 0, None, datetime.date(2026, 3, 1)]]
    with pytest.raises(wk.InputError, match="'2026-03-01' is not a number"):
        read(write(rows, style="yyyy-mm-dd"), demand="demand")


@pytest.mark.parametrize("write", WRITERS)
def test_a_table_keeps_its_place_in_the_sheet(read, write):
    rows = [[None], [None, None, "x", "y"], [None, None, 0, 0], [None, None, 1, "?"]]
    with pytest.raises(wk.InputError, match="row 4, column 'y'"):
        read(write(rows), x="3", y="4")


def _with_far_cell(place, value):
    book = openpyxl.load_workbook(io.BytesIO(xlsx([["x", "y"], [1, 2]])))
    book.active[place] = value
    book.active[place].number_format = "0.0"
    book.save(stream := io.BytesIO())
    return stream.getvalue()


FAR_CELL = [None] * 99 + ["."]
FAR_DOWN = b'</table:table-row><table:table-row table:number-rows-repeated="899997"/><table:table-row>'


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: _with_far_cell("CV900000", "."), "reaches to CV900000.*stray cell"),
        (lambda: ods([["x", "y"], [0, 0, FAR_DOWN, *FAR_CELL]]), "reaches to CV900000.*stray cell"),
        (lambda: xlsb([["x", "y"], *[[]] * 29_998, [None] * 701 + ["."]]), "reaches to ZZ30000.*stray cell"),
        (lambda: ods([["x", "y"], [0, 0]], repeats=3_000_000), "limit of 2,000,000 customers"),
        (lambda: ods([["x", "y"], [0] * 50], repeats=1_000_000), "unpacked"),
        (lambda: ods([["x", "y"], [0, 0, "long " * 200]], repeats=1_000_000), "unpacked"),
    ],
)
def test_a_small_workbook_that_would_fill_the_memory_is_refused(read, make, message):
    with pytest.raises(wk.InputError, match=f"too large.*{message}"):
        read(make())


@pytest.mark.parametrize("write", [xlsx, xlsb])
def test_the_gaps_within_a_table_do_not_count(read, monkeypatch, write):
    monkeypatch.setattr("weberkit.reading.formats.sheets._MOST_EMPTY_CELLS", 5)
    rows = [["x", "y", "note", "remark"], *([n, 0] for n in range(10))]
    assert len(read(write(rows)).xy) == 10
    with pytest.raises(wk.InputError, match="reaches to D14"):
        read(write([*rows, [], [], ["."]]))


def test_far_cells_without_a_value_do_not_count(read):
    assert read(_with_far_cell("XFD1048576", None)).xy == [[1, 2]]
    empty_row = [b'<table:table-cell table:number-columns-repeated="16384"/>']
    assert read(ods([["x", "y"], [1, 2], empty_row], repeats=1_048_574)).xy == [[1, 2]]


@pytest.mark.parametrize("write", WRITERS)
def test_a_damaged_workbook_is_named(read, write):
    data = write(SITES)
    if write is not xls:
        archive = zipfile.ZipFile(io.BytesIO(data))
        parts = [name for name in archive.namelist() if "sheet1" in name or name == "content.xml"]
        data = with_parts(data, {name: archive.read(name)[:75] for name in parts})
    with pytest.raises(wk.InputError, match="cannot read the workbook"):
        read(data[:700] if write is xls else data)
