"""Tables that version 0.1.0 misread or refused, each with its right answer."""

import json
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import polars
import pytest

import weberkit as wk

pytestmark = pytest.mark.filterwarnings("ignore::weberkit.model.errors.InputWarning")


@pytest.fixture
def run(cli):
    shutil.copytree(Path(__file__).parent / "faults", ".", dirs_exist_ok=True)

    def command(line, *more):
        file, *flags = line.split()
        if file.startswith("runs-"):
            return cli("interval", file, *flags, *more, "--json")
        start = ["customers.csv", "--sites", file] if file.startswith("sites-") else [file, "--facilities", 1]
        return cli("solve", *start, "--runs", 2, "--workers", 1, *flags, *more, "--json", "-o", "plan")

    return command


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    monkeypatch.setattr("weberkit.report.page.report_page", lambda *_: "")


@pytest.mark.parametrize(
    ("line", "objective", "said"),
    [
        ("spaced-header.txt", 428.4263, ""),
        ("regions.csv --where region!=north", 773.4123, ""),
        ("demand-id.csv", 170.7107, "demand = 'population'"),
        ("xy-in-degrees.csv --lon X --lat Y", 27_102.17, ""),
        ("bare-total.csv", 15.46761, "Warning: skipped row 5"),
        ("sites-one-column.csv", 83_284.19, ""),
        ("sites-spanish.csv", 83_284.19, ""),
    ],
)
def test_the_cost_is_right(run, line, objective, said):
    done = run(line)
    assert done.json()["objective"] == pytest.approx(objective, rel=1e-6)
    assert said in done.err


@pytest.mark.parametrize(
    ("line", "demand", "first", "name"),
    [
        ("regions.csv --where region=north --where kind=retail", [1], [10, 53.5], "A"),
        ("demand-type.csv", [10, 20], [13.4, 52.52], "A"),
        ("demand-type.csv --demand none", [1, 1], [13.4, 52.52], "A"),
        ("flag-column.csv", [9000, 1000, 500], [13.4, 52.52], "Alder"),
        ("missing-cells.csv --skip-bad-rows", [10, 10, 10], [13.4, 52.52], "A"),
        ("count-first.txt", [1, 1, 1], [10, 20], None),
        ("points.geojson", [3, 4], [13.4, 52.5], "A"),
        ("one-column.csv", [10, 20, 30], [13.4, 52.52], "A"),
        ("wkt.csv", [10, 20], [13.4, 52.52], "A"),
        ("demand-elsewhere.xlsx", [5, 100, 5], [13.4, 52.52], "A"),
        ("depots-among-customers.csv", [20, 30, 30], [11.58, 48.14], "B"),
        ("chinese.csv", [8, 4], [117.3, 31.9], "甲"),
        ("cp1251.csv", [8, 4, 5], [37.62, 55.75], "Москва"),
    ],
)
def test_the_customers_are_right(run, line, demand, first, name):
    assert run(line).code == 0
    customers = json.loads(Path("plan/result.problem.json").read_text())["customers"]
    assert (np.ravel(customers["demand"]).tolist(), customers["xy"][0]) == (demand, first)
    assert customers.get("name", [None])[0] == name


@pytest.mark.parametrize(
    ("line", "code", "parts"),
    [
        ("two-weights.csv", 2, ["'POP2020', 'HOUSING_UNITS'", "--demand"]),
        ("failed-geocode.csv --facilities 2", 0, ["Warning: row 6: 0, 0"]),
        ("xy-in-degrees.csv", 0, ["Warning", "--lon X --lat Y"]),
        ("missing-cells.csv", 2, ["2 of 5 rows", "row 3", "row 5", "--skip-bad-rows"]),
        ("sites-utilisation.csv", 2, ["which column", "'max pallets', 'capacity utilisation %'"]),
        ("sites-footnote.csv", 3, ["total demand is 60, but total capacity is 30", "skipped row 4"]),
        ("sites-dash.csv", 0, ["Warning: the dash in column 'capacity', row 3"]),
        ("sites-error-cells.xlsx --sites-sheet depots", 2, ["sheet 'depots'", "row 3, column 'lon': '#N/A'"]),
        ("runs-with-timeout.csv", 2, ["row 3, column 'result': 'timeout'"]),
    ],
)
def test_doubts_are_spoken(run, line, code, parts):
    done = run(line)
    assert done.code == code
    assert [part for part in parts if part not in done.err] == []


@pytest.mark.parametrize("line", ["runs-with-units.csv", "runs-units-row.csv"])
def test_the_runs_values_are_right(run, line):
    found = run(line).json()
    assert (found["best"], found["size"]) == (498.1, 6)


def test_depots_among_the_customers_are_sites(run):
    result = run("depots-among-customers.csv").json()
    assert (result["locations"], result["facility_names"]) == ([pytest.approx([13.4, 52.52])], ["Hub"])
    assert wk.read("plan/result.problem.json").capacity.tolist() == [[500]]


@pytest.mark.parametrize("line", ["two-weights.csv", "sites-utilisation.csv", "xy-in-degrees.csv", "one-column.csv"])
def test_all_advice_works(run, advice, line):
    options = advice(run(line).err.replace("with --demand,", ""))
    assert options
    assert [run(line, *flags).code for flags in options] == [0] * len(options)


def test_skipped_rows_are_in_the_result(run):
    run("missing-cells.csv --skip-bad-rows")
    result = wk.read_result("plan")
    assert [(row.file, row.row) for row in result.skipped_rows] == [("missing-cells.csv", 3), ("missing-cells.csv", 5)]
    assert "#N/A" in result.skipped_rows[1].reason
    assert "2 row(s) that could not be read" in str(result)
    found = run("runs-with-timeout.csv --skip-bad-rows")
    assert (found.json()["size"], found.json()["skipped_rows"][0]["row"], "bias" in found.err) == (5, 3, True)


def test_a_frames_labels_are_no_customer():
    frame = pd.DataFrame([[10, 20, 5], [30, 40, 7], [50, 10, 9]])
    assert wk.read(frame, facilities=1).demand.ravel().tolist() == [5, 7, 9]
    assert wk.read(frame, facilities=1, x=1, y=2).xy.tolist() == [[20, 5], [40, 7], [10, 9]]


def test_a_column_may_be_called_by_a_number_and_any_frame_will_do():
    columns = {"x": [1, 2], "y": [3, 4], 2024: [5, 6], 2025: [7, 8]}
    assert wk.read(pd.DataFrame(columns), facilities=1, demand=2024).demand.ravel().tolist() == [5, 6]
    frame = polars.DataFrame({str(name): values for name, values in columns.items()})
    assert wk.read(frame, facilities=1, demand=2025).demand.ravel().tolist() == [7, 8]
    with pytest.raises(wk.InputError, match="did you mean 'demand'"):
        wk.read(frame, facilities=1, demnd=2025)


def test_a_sweep_can_be_written(tmp_path):
    problem = wk.WeberProblem([[0, 0], [1, 0], [5, 5]], facilities=2)
    results = wk.sweep(problem, [1, 2], runs=2)
    wk.write(tmp_path / "sweep.json", results)
    wk.write(tmp_path / "sweep", problem, results)
    assert [entry["facilities"] for entry in json.loads((tmp_path / "sweep.json").read_text())["sweep"]] == [1, 2]
    assert wk.check(tmp_path / "sweep" / "2")


def test_geodataframes_are_read_as_customers_and_as_sites():
    points = geopandas.points_from_xy([13.4, 11.58], [52.52, 48.14])
    frame = geopandas.GeoDataFrame({"name": ["a", "b"]}, geometry=points, crs=4326)
    problem = wk.read(frame, sites=frame.to_crs(25832))
    assert (problem.xy.tolist(), problem.geographic) == ([[13.4, 52.52], [11.58, 48.14]], "km")
    assert problem.fixed == pytest.approx(problem.xy)


def test_single_precision_is_not_infeasible():
    thirds = np.full(3, 1 / 3, np.float32)
    frame = pd.DataFrame({"x": [0, 1, 2], "y": [0, 0, 5], "demand": thirds})
    for problem in (
        wk.read(frame, facilities=2, capacity=0.5),
        wk.read(polars.from_pandas(frame), facilities=2, capacity=0.5),
        wk.WeberProblem(frame[["x", "y"]], thirds, [0.5, 0.5]),
    ):
        assert wk.check(problem, wk.solve(problem, runs=2))
    with pytest.raises(wk.InfeasibleError):
        wk.solve(wk.read(frame, facilities=2, capacity=0.4999999))
