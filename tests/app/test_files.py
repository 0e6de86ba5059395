import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import weberkit as wk
from weberkit.kinds.problem_json import problem_to_dict
from weberkit.reading.runs.experiment import read_experiment
from weberkit.results.result_json import result_to_json

pytestmark = pytest.mark.filterwarnings("ignore::weberkit.model.errors.InputWarning")

PLAIN = "name,lat,lon,demand\nKöln,50.94,6.96,1200.5\nSão Paulo,-23.55,-46.63,3000\n"
RELEASED = Path(__file__).parent / "format_1"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        PLAIN.replace(",", "\t").replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("demand\n", "demand\n-,deg,deg,t\n") + "TOTAL,27.39,-39.67,4200.5\n",
        "sep=|\n" + PLAIN.replace(",", "|"),
        "Customers, 2026\n\n" + PLAIN.replace("\nS", "\n,,,\nS") + "Total,,,4200.5\n",
        "Demand (t);LONGITUDE [°];Customer Name;Latitude\n1.200,5;6,96;Köln;50,94\n3.000;-46,63;São Paulo;-23,55\n",
        'id,city,lng,lat,population\n1,Köln,6.96,50.94," 1,200.5 "\n2,São Paulo,\u221246.63,-23.55,"3,000"\n',
        "name;lat;lon;weight\nKöln;50°56'24\"N;6.96 E;1\u00a0200.5\nSão Paulo;23.55°S;46.63W;3'000\n",
    ],
)
def test_tables_read_the_same_however_they_were_saved(saved, content):
    problem = wk.read(saved(content), facilities=1)
    assert problem.xy == pytest.approx(np.array([[6.96, 50.94], [-46.63, -23.55]]))
    assert problem.demand.ravel().tolist() == [1200.5, 3000]
    assert (problem.customer_names, problem.geographic) == (("Köln", "São Paulo"), "km")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN.replace("3000", "n/a"), "row 3, column 'demand': 'n/a' is not a number"),
        (PLAIN.replace("3000", ""), "row 3, column 'demand': the cell is empty"),
        (PLAIN.replace("3000", "-3"), "row 3, column 'demand': '-3' is negative"),
        (PLAIN.replace("3000", "3,000"), "row 3 has 5 cells"),
        (PLAIN.replace("50.94", "150.94"), "row 2, column 'lat': '150.94' is no latitude"),
        (PLAIN + "Bonn\n", "row 4, column 'lon': the cell is empty"),
        ("x;y;demand\n1;2;1.234\n3;4;5\n", "--decimal"),
        ("x,y,weight,volume\n1,2,3,4\n", "'weight', 'volume'; choose with --demand"),
        ("x,y,demand,type\n1,2,3,Demand\n4,5,6,Supply\n", "mixes supply and demand"),
        ("a,b,c\n1,2,3\n", "Name the columns"),
        ("x,y\n#DIV/0!,2\n1,2\n", "row 2, column 'x'"),
        ("x,y\n", "no rows"),
        ("", "empty"),
        (bytes(range(256)), "not a text file"),
        (b"PK\x03\x04broken", "cannot read the workbook"),
        ("NAME: a\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n0 1 0\n", "no coordinates"),
        ("DIMENSION: 2\nNODE_COORD_SECTION\n1 0 0\n", "DIMENSION is 2"),
    ],
)
def test_bad_or_ambiguous_tables_name_the_cause(saved, content, message):
    with pytest.raises(wk.InputError, match=re.escape(message)):
        wk.read(saved(content), facilities=1)


def test_flags_settle_what_a_table_leaves_open(saved):
    path = saved("e;n;a;b;type\n1;2;1.234;4;Demand\n3;4;5;6;Supply\n")
    problem = wk.read(
        path, facilities=1, x="e", y="2", demand=["a", "b"], decimal=",", where="type=demand", capacity=[2000, 9]
    )
    assert (problem.xy.tolist(), problem.demand.tolist()) == ([[1, 2]], [[1234, 4]])
    assert (problem.commodity_names, problem.capacity.tolist()) == (("a", "b"), [[2000, 9]])


def test_skipped_rows_are_reported(saved):
    with pytest.warns(wk.InputWarning, match="row 4"):
        wk.read(saved(PLAIN + "Total,,,4200.5\n"), facilities=1)


def test_a_workbook_with_a_sheet_of_existing_sites(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Plan"], [], ["Name", "X", "Y", "Volume"], [7, 1.5, 2, 10], ["b", 3, 4, "20"]):
        book.active.append(row)
    sheet = book.create_sheet("depots")
    for row in (["name", "x", "y", "capacity"], ["old", 0, 1, 12], ["new", None, None, None]):
        sheet.append(row)
    book.save(tmp_path / "plan.xlsx")
    problem = wk.read(tmp_path / "plan.xlsx", sites_sheet="depots", facilities=3, capacity=15)
    assert (problem.customer_names, problem.facility_names) == (("7", "b"), ("old", "new", ""))
    assert (problem.capacity.ravel().tolist(), problem.is_fixed.tolist()) == ([12, 15, 15], [True, False, False])


def test_dataframes_are_tables():
    frame = pd.DataFrame({"name": ["a", "b"], "Lat": [1.0, 2], "Lng": [3, 4], "demand": [5, np.nan]}).set_index("name")
    with pytest.raises(wk.InputError, match="row 1, column 'demand'"):
        wk.read(frame, facilities=1)
    problem = wk.read(frame.fillna(0), facilities=1, unit="mi")
    assert (problem.xy.tolist(), problem.customer_names, problem.geographic) == ([[3, 1], [4, 2]], ("a", "b"), "mi")


def test_tsplib_and_vrplib(saved):
    geo = wk.read(saved("EDGE_WEIGHT_TYPE : GEO\nNODE_COORD_SECTION\n1 38.24 -5.30\nEOF\n"), facilities=1)
    assert (geo.xy[0].tolist(), geo.geographic) == (pytest.approx([-5.5, 38.4]), "km")
    text = "CAPACITY : 9\nNODE_COORD_SECTION\n1 0 0\n2 1e+01 4\nDEMAND_SECTION\n2 7\n1 0\nDEPOT_SECTION\n1\n-1\n"
    vrp = wk.read(saved(text), facilities=1)
    assert (vrp.xy[1].tolist(), vrp.demand.ravel().tolist(), vrp.capacitated) == ([10, 4], [0, 7], False)


@pytest.mark.parametrize(
    "content",
    [
        "1.5\n2\n30.25\n",
        "cost\n1,5\n2\n30,25\n",
        "run,seed,objective\n1,7,1.5\n2,8,2\n3,9,30.25\n",
        "[1.5, 2, 30.25]",
        "1.5, 2, 30.25",
        "# runs\n1.5\n\n2\n30.25",
        "Trial A\nrun;z\n1;1,5\n2;2\n3;30,25\n",
    ],
)
def test_values_files(saved, content):
    assert read_experiment(saved(content), []).samples[0].values.tolist() == [1.5, 2, 30.25]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1\n2\nNaN\n4\n", "row 3"),
        ("nan\n2\n3\n4\n", "row 1"),
        ("a,b\n1,2\n3,4\n", "--column"),
        ("1,5\n2,5\n", "--decimal"),
    ],
)
def test_bad_values_files(saved, content, message):
    with pytest.raises(wk.InputError, match=message):
        read_experiment(saved(content), [])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"nrom": 2}, "unknown key 'nrom'; did you mean 'norm'"),
        ({"facilities": {"size": 1}}, "unknown key 'facilities.size'"),
        ({"format_version": 2}, "format_version"),
        ({"customers": {"xy": []}}, "missing key 'customers.demand'"),
    ],
)
def test_bad_json_names_the_key(saved, change, message):
    with pytest.raises(wk.InputError, match=message):
        wk.read(saved(json.dumps(problem_to_dict(wk.generate_weber(2, 3)) | change), "p.json"))


@pytest.mark.parametrize("kind", ["weber", "network", "siting"])
def test_stored_files_of_format_1_open_whole(kind):
    problem, result = wk.read(RELEASED / f"{kind}.json"), wk.read_result(RELEASED / f"{kind}-result.json")
    assert problem_to_dict(problem) == json.loads((RELEASED / f"{kind}.json").read_text())
    assert json.loads(result_to_json(result)) == json.loads((RELEASED / f"{kind}-result.json").read_text())
    assert wk.check(problem, result)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "p.json").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(wk.InputError, match="No space"):
        wk.write(tmp_path / "p.json", wk.generate_weber(2, 3))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
