"""Tables of facilities, and workbooks that keep depots or demand beside the customers."""

import io
import math
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

import weberkit as wk

CUSTOMERS = "name,lat,lon,demand\nA,52.52,13.40,10\nB,48.14,11.58,20\nC,53.55,9.99,30\n"
SITES = "name,lat,lon,capacity\nNorth,53.5,10.1,15\nSouth,48.2,11.5,50\n"
PLACES = [["ID", "Name", "Lat", "Lon"], [1, "A", 52.5, 13.4], [2, "B", 48.1, 11.6], [3, "C", 53.6, 10.1]]
NORTH_AND_SOUTH = [[10.1, 53.5], [11.5, 48.2]]


@pytest.mark.parametrize(
    ("sites", "options"),
    [
        ("Depot capacity plan\n\n" + SITES + "Total,,,65\n", {}),
        (SITES + ",,,65\n", {}),
        (SITES + "Total demand,,,60\nUtilisation,,,0.92\n", {}),
        (SITES + "Capacities are per week,,,\n", {}),
        (SITES + "\nchecked by finance\n", {}),
        ("Lager;Breite;Länge;Lagerkapazität\nNorth;53,5;10,1;15\nSouth;48,2;11,5;50\n", {}),
        ("site,geom,max demand\nNorth,POINT(10.1 53.5),15\nSouth,POINT(11.5 48.2),50\n", {}),
        ('name,where,capacity,capacity used\nNorth,"53.5, 10.1",15,3\nSouth,"48.2, 11.5",50,4\n', {}),
        (
            SITES.replace("name,lat,lon,capacity", "a,b,c,d"),
            dict(sites_name="a", sites_lat="b", sites_lon=3, sites_capacity="d"),
        ),
        (SITES + "Closed,50,9,70\n", {"sites_where": "name!=closed"}),
        (SITES + "Broken,#N/A,#N/A,70\n", {"skip_bad_rows": True}),
    ],
)
def test_sites_are_read_as_customers_are(read, sites, options):
    found = read(CUSTOMERS, sites, **options)
    assert (found.fixed, found.capacity, found.problem.facility_names) == (
        NORTH_AND_SOUTH,
        [15, 50],
        ("North", "South"),
    )


@pytest.mark.parametrize(
    ("sites", "message"),
    [
        (SITES.replace("lat,lon", "n,e"), "'n', 'e' could be coordinates"),
        (SITES.replace("lon", "e"), "no second coordinate"),
        (SITES.replace("lat,lon", "y,x"), "give --sites-lon x --sites-lat y"),
        (SITES.replace("capacity", "throughput"), "which column is the capacity"),
        (SITES.replace("capacity", "free capacity"), "which column is the capacity"),
        (SITES.replace("11.5", ""), "row 3, column 'lon': the cell is empty"),
        (SITES.replace("48.2,11.5", "-,-"), "row 3, column 'lon'"),
        (SITES.replace("50", "n/a"), "row 3, column 'capacity'"),
        (SITES.replace("50", "#DIV/0!"), "row 3, column 'capacity'"),
        ('name,coordinates\nNorth,"53.5, 10.1"\nSouth,48.2\n', "row 3, column 'coordinates'"),
    ],
)
def test_no_site_is_freed_or_unlimited_by_a_doubt(read, sites, message):
    with pytest.raises(wk.InputError, match=message):
        read(CUSTOMERS, sites)


def test_empty_cells_free_a_site_and_the_flags_can_too(read):
    found = read(CUSTOMERS, SITES + "New,,,unlimited\nNew south,,,\n", capacity=7)
    assert (found.fixed[2:], found.capacity[2:]) == ([None, None], [math.inf, 7])
    found = read(CUSTOMERS, SITES, sites_point="none", sites_capacity="none")
    assert (found.fixed, found.capacity) == ([None, None], [math.inf] * 2)


@pytest.mark.parametrize(
    ("sites", "warning"),
    [
        (SITES.replace("capacity", "size"), "'size' of the facilities was not used"),
        (SITES.replace("lat,lon", "lon,lat"), "look swapped"),
        ("name,city,capacity\nNorth,Hamburg,15\n", "'city' holds no coordinates"),
        (SITES.replace("capacity", "capacity (t)"), "different units"),
    ],
)
def test_what_was_not_used_or_looks_wrong_gets_a_warning(read, sites, warning):
    assert warning in read(CUSTOMERS.replace("demand", "demand (kg)"), sites).warnings


def _xlsx(cell, merged=None):
    book = openpyxl.Workbook()
    for row in (["name", "capacity"], ["North", 15], ["South", cell]):
        book.active.append(row)
    if merged:
        book.active.merge_cells(merged)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("depots")
    for n, (name, capacity) in enumerate([("name", "capacity"), ("North", 15)]):
        sheet.write(n, 0, name)
        sheet.write(n, 1, capacity)
    sheet.write(2, 0, "South")
    sheet.row(2).set_cell_error(1, "#REF!")
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _ods():
    """As LibreOffice writes an error."""
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    error = (
        '<table:table-cell table:formula="of:=NA()" office:value-type="string" office:string-value="" '
        'calcext:value-type="error"><text:p>#N/A</text:p></table:table-cell>'
    )
    rows = [
        text.format(a) + (text.format(b) if b else error) for a, b in (("name", "capacity"), ("N", 15), ("S", None))
    ]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<office:body><table:table table:name="a">{body}</table:table></office:body>')
    return stream.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: _xlsx("#VALUE!"), "#VALUE!"),
        (lambda: _xlsx("=B2*2"), "never stored"),
        (lambda: _xlsx(None, "B2:B3"), "merged"),
        (_xls, "#REF!"),
        (_ods, "#N/A"),
    ],
)
def test_a_cell_that_only_seems_empty_is_named(read, make, message):
    with pytest.raises(wk.InputError, match=f"row 3, column 'capacity'.*{message}"):
        read(CUSTOMERS, make())


MIXED = (
    "name,type,lat,lon,demand,capacity\nNorth,Depot,53.5,10.1,,15\nA,Shop,52.5,13.4,10,\nSouth,Depot,48.2,11.5,0,50\n"
)


def test_depots_among_the_customers(read):
    for found in (read(MIXED, facilities=2), read(MIXED.replace("Depot", "1"), sites_where="type=1")):
        assert (found.names, found.fixed, found.capacity) == (["A"], NORTH_AND_SOUTH, [15, 50])
    assert read(MIXED, where="type=shop").fixed == [None]


def test_rows_that_may_be_depots_or_customers_are_asked_about(cli, saved, advice):
    command = "solve", saved(MIXED.replace(",,15", ",9,15")), "--facilities", 2, "--runs", 1, "--json"
    refusal = cli(*command, "--where", "name!=nobody")
    assert refusal.code == 2
    results = [cli(*command, *flags).json() for flags in advice(refusal.err.partition("Error")[2])]
    assert [result["description"].split(", ")[1] for result in results] == ["1 customer", "1 customer", "3 customers"]
    assert results[1]["facility_names"] == ["North", "South"]


ORDERS = [
    ["ID", "Customer ID", "Product", "Qty"],
    [1, "2", "p", 5],
    [2, 2, "q", 70],
    [3, 1, "p", 30],
    ["Total", None, None, 105],
]


def test_order_lines_are_summed_on_their_key(read):
    found = read({"Customers": PLACES, "Orders": ORDERS})
    assert found.demand == [30, 75, 0]
    assert "1 customer(s) have no line" in found.warnings
    assert read({"Customers": PLACES, "Orders": ORDERS}, where=["product=p", "name!=A"]).demand == [5, 0]
    assert read({"Customers": PLACES, "Orders": ORDERS}, demand="none").demand == [1, 1, 1]


def test_demand_may_come_from_another_file_or_frame(read):
    places = pd.DataFrame(PLACES[1:], columns=PLACES[0])
    lines = pd.DataFrame({"to": ["c", "A", "C"], "dry": [1, 2, 3], "cold": [4, 5, 6]})
    assert read(places, demand_file=lines, demand=["dry", "cold"]).demand == [2, 5, 0, 0, 4, 10]
    numbered = lines.assign(to=[3, 1, 3])
    with pytest.raises(wk.InputError, match="--key"):
        read(places, demand_file=numbered, demand="dry")
    assert read(places, demand_file=numbered, demand="dry", key="ID=to").demand == [2, 0, 4]


def test_a_join_loses_nothing_in_silence(read):
    book = {"Customers": PLACES, "Orders": [*ORDERS[:-1], [4, 9, "p", 8]]}
    with pytest.raises(wk.InputError, match=r"sheet 'Orders'.*row 5, column 'Customer ID': '9' is not in"):
        read(book)
    assert [(row.sheet, row.row) for row in read(book, skip_bad_rows=True).problem.origin.skipped_rows] == [
        ("Orders", 5)
    ]
    with pytest.raises(wk.InputError, match="cannot be the key"):
        read({"Customers": [*PLACES, [2, "D", 50.1, 8.7]], "Orders": ORDERS})
    with pytest.raises(wk.InputError, match="--demand-sheet"):
        read({"Customers": PLACES, "2025": ORDERS, "2026": ORDERS})
    assert read({"Customers": PLACES, "2025": ORDERS[:2], "2026": ORDERS}, demand_sheet=2025).demand == [0, 5, 0]


def test_a_total_of_capacities_never_becomes_a_facility_in_silence(read):
    assert read(CUSTOMERS, SITES + "Gesamtergebnis,,,65\n").capacity == [15, 50]
    assert "holds the sum of the other rows" in read(CUSTOMERS, SITES + "Network,,,65\n").warnings


def test_the_lines_own_numbers_are_no_key(read):
    lines = [[1, 2, 5], [2, 2, 70], [3, 1, 30]]
    assert read({"Customers": PLACES, "Orders": [["ID", "Ship to", "Qty"], *lines]}).demand == [30, 75, 0]
    with pytest.raises(wk.InputError, match="--key ID=ID or --key ID=Ziel"):
        read({"Customers": PLACES, "Orders": [["ID", "Ziel", "Qty"], *lines]})


def test_subtotals_and_filters_among_order_lines(read):
    places = [[*row, "status" if n == 0 else "active"] for n, row in enumerate(PLACES)]
    lines = [["Customer ID", "status", "Qty"], ["001", "open", 5], ["001", "void", 7], ["001", "Total", 12]]
    assert read({"Customers": places, "Orders": lines}, where="status!=void").demand == [5, 0, 0]


def test_a_sheet_of_demand_that_cannot_be_joined_is_mentioned(read):
    assert "--demand-sheet Demand" in read({"Customers": PLACES, "Demand": [["ID", "Jan"], [1, 5]]}).warnings
