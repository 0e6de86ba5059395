"""Which rows count: the header, totals and notes, filters, bad rows, and rows that look wrong."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import weberkit as wk
from weberkit.reading.runs.experiment import read_experiment

pytestmark = pytest.mark.filterwarnings("ignore::weberkit.model.errors.InputWarning")

PLAIN = "name,region,lat,lon,demand\nA,north,53.5,10.1,1\nB,north,54.3,10.2,2\nC,south,48.1,11.6,4\nD,west,50.9,6.9,8\n"


@pytest.mark.parametrize(
    "content",
    [
        "SHOP NO.   X    Y    DEMAND   READY TIME\n   1   10   20   5   800\n   2   30   40   7   900\n",
        "NAME       X   Y  DEMAND\nNew York  10  20       5\nBoston    30  40       7\n",
        "NAME     NOTE  X   Y   DEMAND\nNew York       10  20  5\nBoston   big   30  40  7\n",
        "# x y demand\n10 20 5\n30 40 7\n",
        "    x   y  demand\n0  10  20       5\n1  30  40       7\n",
        "| x | y | demand |\n|---|---|---|\n| 10 | 20 | 5 |\n| 30 | 40 | 7 |\n",
        "Report: x and y by shop\n\nname,Location,,demand\n,x,y,\na,10,20,5\nb,30,40,7\n",
        "x,y,demand,notes\n10,20,5\n30,40,7\n",
        "x,y,demand\n10,20,5,\n30,40,7\n",
        "2\n10 20 5\n30 40 7\n",
        "2 1\n10 20 5\n30 40 7\n",
        "a,10,20,5\nb,30,40,7\n",
    ],
)
def test_a_header_is_lined_up_with_its_rows(read, content):
    found = read(content)
    assert (found.xy, found.demand) == ([[10, 20], [30, 40]], [5, 7])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("SHOP NO. X Y DEMAND OPEN\n1 10 20 5 800\n2 30 40 7 900\n", "the header has 6 cells"),
        ("shop,no,x,y,demand,open\n1,10,20,5,800\n2,30,40,7,900\n", "the header has 6 cells"),
        ("x,y,demand\n1,10,20,5\n2,30,40,7\n", "the header has 3 cells"),
        ("x y demand open\n10 20 5 8\n30 7 9\n1 2 3 4\n", "row 3 has 3 cells"),
        ("x,y,demand,note\n1,2,3,000,\n4,5,6,\n7,8,9,\n", "row 2 has 5 cells"),
        ("4\n10 20 5\n30 40 7\n", "promises 4 points, but 2 rows follow"),
        ("1 10 20\n2 30 40\n3 50 10\n", "x or the rows' numbers"),
    ],
)
def test_a_table_that_does_not_line_up_is_refused(read, content, message):
    with pytest.raises(wk.InputError, match=message):
        read(content)


def test_numbered_rows_without_a_header(read):
    assert read("3\n1 10 20 5\n2 30 40 7\n3 50 10 9\n").demand == [5, 7, 9]
    assert read("\n".join(f"{n} {n * n} 7" for n in range(1, 12))).xy[2] == [9, 7]
    assert read("2 1\n10 20 120 5\n30 40 120 7\n", x=1, y=2, demand=4).demand == [5, 7]


@pytest.mark.parametrize(
    "ending",
    [
        ",,206.8,38.8,15",
        ",,,,15",
        ",,51.7,9.7,15",
        "Total,,206.8,38.8,15\nAverage,,51.7,9.7,3.75",
        "Итого,,,,15",
        "\nSource: sales, 2026",
        "All figures are in tonnes,,,,",
        "(4 rows)",
    ],
)
def test_totals_and_notes_are_skipped_with_a_warning(read, ending):
    found = read(PLAIN + ending)
    assert (found.demand, "skipped row" in found.warnings) == ([1, 2, 4, 8], True)


def test_a_customer_is_not_taken_for_a_total(read):
    found = read(PLAIN.replace("B,", "Total,"))
    assert (found.names, found.warnings) == (["A", "Total", "C", "D"], "")
    found = read(PLAIN + "E,east,52.5,13.4,15")
    assert (found.demand[-1], "holds the sum of the other rows" in found.warnings) == (15, True)
    assert read("name,x,y,demand\na,1,5,2\nb,2,3,4\nSubtotal,3,8,6\nc,9,9,1\n").names == ["a", "b", "c"]


@pytest.mark.parametrize("ending", ["mean,5\nstd,2", ",20", ",5", "Best,2", "Costs are in euros"])
def test_summaries_of_runs_are_no_runs(saved, ending):
    assert read_experiment(saved(f"run,cost\n1,2\n2,7\n3,5\n4,6\n{ending}")).samples[0].values.tolist() == [2, 7, 5, 6]


@pytest.mark.parametrize(
    ("where", "names"),
    [
        ("region!=north", "CD"),
        ("Region <> NORTH,west", "C"),
        ("region==south", "C"),
        (["region!=west", "demand>1"], "BC"),
        ("demand>=4", "CD"),
        ("demand=2.0", "B"),
        ("lat<50", "C"),
    ],
)
def test_filters(read, where, names):
    assert read(PLAIN, where=where).names == list(names)


@pytest.mark.parametrize("where", ["region", "region~=north", "region=east", "demand=>4", "demand>big", "zone=1"])
def test_a_filter_that_cannot_be_meant_is_refused(read, where):
    with pytest.raises(wk.InputError):
        read(PLAIN, where=where)


def test_a_filter_neither_hides_a_typing_error_nor_trusts_an_error_cell(read):
    assert "no row has 'nort'" in read(PLAIN, where="region!=nort").warnings
    with pytest.raises(wk.InputError, match="row 5, column 'region'"):
        read(PLAIN.replace("west", "#REF!"), where="region!=north")
    assert read(PLAIN.replace("53.5", "?"), where="region!=north").names == ["C", "D"]


def test_runs_can_be_filtered(saved):
    path = saved("heuristic,cost\na,1\nb,9\na,3\n")
    assert read_experiment(path, where=["heuristic!=b"]).samples[0].values.tolist() == [1, 3]


@given(st.lists(st.sampled_from(["5", "0", "", "x", "-1", "#N/A", "1,2,3"]), min_size=1, max_size=30))
def test_every_row_is_read_or_accounted_for(tmp_path, cells):
    cells = ["7", *cells, "7"]
    path = tmp_path / "t.csv"
    path.write_text("name,x,y,demand\n" + "".join(f"c{n},{n}.5,-3,{cell}\n" for n, cell in enumerate(cells)))
    bad = [n + 2 for n, cell in enumerate(cells) if not cell.isdigit()]
    problem = wk.read(path, facilities=1, skip_bad_rows=True)
    assert [row.row for row in problem.origin.skipped_rows] == bad
    assert problem.xy[:, 0].tolist() == [n + 0.5 for n, cell in enumerate(cells) if cell.isdigit()]
    if bad:
        with pytest.raises(wk.InputError, match=f"{len(bad)} of {len(cells)} rows"):
            wk.read(path, facilities=1)


def test_skipping_is_not_advised_where_it_would_not_help(read):
    with pytest.raises(wk.InputError) as caught:
        read("x,y,demand\n1,2,\n3,4,\n")
    assert "--skip-bad-rows" not in str(caught.value)
    with pytest.raises(wk.InputError, match="swapped, give --lon lat --lat lon"):
        read("lat,lon\n-122.4,37.7\n-118.2,34.1\n-87.6,41.9\n", skip_bad_rows=True)
    with pytest.raises(wk.InputError, match="plane, give --x lon --y lat"):
        read("lat,lon\n5820000,391000\n5330000,691000\n")


@pytest.mark.parametrize(
    ("row", "warning"),
    [("0,0", "row 6: 0, 0"), ("13.4,52.5", "row 6: latitude and longitude look swapped"), ("-52.5,13.4", "row 6: far")],
)
def test_a_row_that_looks_wrong_gets_a_warning_and_stays(read, row, warning):
    found = read(f"{PLAIN}E,east,{row},3\n")
    assert (len(found.xy), found.warnings.count("\n")) == (5, 0)
    assert warning in found.warnings


@pytest.mark.parametrize("seed", range(10))
def test_ordinary_tables_get_no_warning(read, seed):
    rng = np.random.default_rng(seed)
    for header, xy in (
        ("x,y", rng.uniform(0, 80, (30, 2))),
        ("x,y", rng.normal(0, 10, (30, 2))),
        ("lon,lat", rng.uniform([-120, 25], [-70, 48], (30, 2))),
        ("lon,lat", rng.uniform([-180, -55], [180, 70], (30, 2))),
    ):
        assert read("\n".join([header, *(f"{x},{y}" for x, y in xy)])).warnings == ""


def test_the_wrong_surface_gets_a_hint_that_works(cli, saved, advice):
    for content, geographic in (("x,y\n-73.9,40.7\n-87.6,41.9\n", "km"), ("lat,lon\n10,20\n30,45\n50,10\n", None)):
        command = "solve", saved(content), "--facilities", 1, "--runs", 1, "--json"
        (flags,) = advice(re.search("Warning.*", cli(*command).err)[0])
        again = cli(*command, *flags)
        assert (again.json()["geographic"], "Warning" in again.err) == (geographic, False)


@pytest.mark.parametrize("name", ["Best", "Somme", "Max", "Total"])
def test_a_last_place_may_be_called_like_a_statistic(read, name):
    assert read(f"{PLAIN}{name},west,51.5,5.4,3\n").names[-1] == name


def test_a_row_without_a_place_is_a_total_only_if_it_adds_up(read):
    assert read(PLAIN + "Whole network,,,,15\n").demand == [1, 2, 4, 8]
    with pytest.raises(wk.InputError, match="row 6"):
        read(PLAIN + "Total Wine & More,,,,55\n")


@pytest.mark.parametrize("ending", ["Record,1", "count,4\nmean,5\n25%,4.25\nmax,7", "CV,0.4"])
def test_any_label_below_numbered_runs_is_no_run(saved, ending):
    assert read_experiment(saved(f"run,cost\n1,2\n2,7\n3,5\n4,6\n{ending}")).samples[0].values.tolist() == [2, 7, 5, 6]


def test_a_first_line_that_counts(read, saved):
    assert read("3 2\n1.5 2\n7.5 1\n4.5 9\n").xy[0] == [1.5, 2]
    assert "if it counts the points" in read("3 2\n1 2\n7 1\n4 9\n").warnings
    assert read_experiment(saved("5\n101\n103\n102\n108\n104\n")).samples[0].best == 101
    assert len(read_experiment(saved("5\n4\n6\n5\n7\n3\n")).samples[0].values) == 6


def test_a_separator_inside_every_row_and_the_row_names_of_r(read):
    assert read("x,y,demand,days\n" + "".join(f"{n},2,5,Mon;Wed\n" for n in (4, 1, 7, 9))).demand == [5] * 4
    assert read('"x" "y" "demand"\n"1" 10 20 5\n"2" 30 40 7\n"3" 50 10 9\n').xy[0] == [10, 20]


def test_thousands_with_dots_beside_degrees_with_points(read):
    content = "lat;lon;Einwohner\n52.52;13.41;361.200\n48.14;11.58;950\n"
    assert "give --decimal ," in read(content).warnings
    assert read(content, decimal=",").demand == [361_200, 950]


@pytest.mark.parametrize("content", ["lat,Longitude (W)\n40.7,74.1\n", "lat,lon,EW\n40.7,74.1,W\n"])
def test_a_hemisphere_that_is_stated_apart_gets_a_warning(read, content):
    assert "says west" in read(content).warnings
