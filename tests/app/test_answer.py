"""What a summary and the tables tell a planner."""

import csv
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import weberkit as wk
from weberkit.engine.runtime.control import Control
from weberkit.jobs import sweep
from weberkit.kinds import naming
from weberkit.results.sweep import marks_of
from weberkit.results.sweep_tables import sweep_rows, sweep_text
from weberkit.text.numbers import at_most
from weberkit.text.rounding import without_dust

LINE = [[0, 0], [3, 0], [10, 0], [14, 0]]
DEMAND = [6, 1, 1, 2]


def words(result):
    return " ".join(str(result).split())


def with_a_site(**options):
    """The site at 0 alone costs 3 + 10 + 28. With a second at 14 the cost is 3 + 4."""
    return wk.WeberProblem(LINE, DEMAND, facilities=2, fixed=[[0, 0], None], customer_names=list("ABCD"), **options)


def test_the_summary_leads_with_cost_distances_and_saving():
    result = wk.solve(with_a_site(max_distance=3.5, service_level=0))
    assert (result.service.average, result.service.longest, result.service.within) == (0.7, 4, 0.9)
    assert (result.baseline.objective, result.baseline.service.within) == (41, 0.7)
    assert [line.split()[0] for line in str(result).splitlines()[2:7] if line[0] != " "] == [
        "Found",
        "Distance",
        "Reached",
        "Saving",
    ]
    assert "costs 7 demand x distance." in words(result)
    assert "0.7 on average and 4 at most, with 90% of the demand within 3.5" in words(result)
    assert "34 demand x distance (82.9%) against the existing site alone" in words(result)


def test_the_baseline_says_when_the_existing_sites_break_a_rule_or_are_too_small_or_cheaper():
    far = wk.solve(with_a_site(max_distance=5))
    assert (far.baseline.objective, far.baseline.keeps_distance) == (41, False)
    assert "70% of the demand within 5, which breaks the service rule" in words(far)
    small = wk.solve_exact(with_a_site(capacity=8))
    assert "alone cannot serve the demand: commodity 0: total demand is 10, but total capacity is 8" in words(small)
    dear = wk.solve(with_a_site(fixed_cost=[5, 50]))
    assert "costs 62 cost units: 7 for transport and 55 for 2 facilities" in words(dear)
    assert "this plan costs 16 cost units (34.8%) more than" in words(dear)
    assert wk.solve(with_a_site(), baseline=False).baseline is None


def test_the_baseline_keeps_the_existing_sites_rows_of_a_table_of_distances():
    problem = wk.WeberProblem(demand=[2, 1], facilities=2, fixed=[None, True], distances=[[5, 7], [1, 9], [9, 9]])
    result = wk.solve(problem)
    assert (result.objective, result.baseline.objective) == (9, 17)


@pytest.mark.parametrize(
    ("header", "options", "unit"),
    [
        ("Weight (t)", {}, "t x km"),
        ("pallets", {"unit": "mi"}, "pallets x mi"),
        ("demand", {"demand": "none"}, "km"),
        ("demand", {"rate": 2}, "cost units"),
        ("demand", {"rate": 2, "currency": "EUR"}, "EUR"),
    ],
)
def test_the_cost_has_its_unit(header, options, unit):
    table = pd.DataFrame({"lat": [50.1, 51.2], "lon": [8.1, 9.3], header: [3, 4]})
    assert f" {unit}." in str(wk.solve(wk.read(table, facilities=1, **options), runs=1)).splitlines()[2]


def test_statistics_take_one_line_beside_a_proof_and_stand_in_full_elsewhere(cli):
    brief = cli("solve", "demo", "--facilities", 2).out
    assert len(re.findall("^(?:Statistics|Likely|Interval|Runs test| )", brief, re.MULTILINE)) == 1
    for flags in (["--statistics"], ["--interval", "spacing"]):
        assert {"Likely", "Interval", "K-S"} <= set(cli("solve", "demo", "--facilities", 2, *flags).out.split())
    unproven = cli("solve", "demo", "--facilities", 2, "--no-bound").out
    assert ("Interval" in unproven, "not applicable" in unproven) == (True, False)


def test_a_result_file_keeps_all_that_the_summary_says(tmp_path):
    result = wk.solve(with_a_site(max_distance=5))
    wk.write(tmp_path / "r.json", result)
    assert str(wk.read_result(tmp_path / "r.json")) == str(result)
    data = json.loads((tmp_path / "r.json").read_text())
    (tmp_path / "r.json").write_text(json.dumps(data | {"service": data["service"] | {"average": "far"}}))
    with pytest.raises(wk.InputError, match="average must be a number"):
        wk.read_result(tmp_path / "r.json")


@pytest.mark.parametrize("few", [0, 10**6])
def test_facilities_are_named_by_the_nearest_place_with_its_distance(few, monkeypatch):
    monkeypatch.setattr(naming, "_FEW_PAIRS", few)
    xy = [[10, 50], [10, 51], [10.1, 50.6]]
    sites = [[10, 50], [10, 50.6], [10, 50]]
    problem = wk.WeberProblem(xy, facilities=3, fixed=sites, geographic="km", customer_names=["South", "North", ""])
    assert wk.solve(problem, runs=1).facility_names == ("at South", "near North (44 km)", "at South #2")


def test_tables_have_no_rounding_dust(tmp_path, monkeypatch):
    monkeypatch.setattr("weberkit.report.page.report_page", lambda *_: "")
    problem = wk.WeberProblem([[-2.2374, 53.4809], [0, 51]], [0.1 + 0.2, 0.1], facilities=1, geographic="km")
    exact = wk.solve(problem, runs=1)
    dusty = wk.Solution(exact.objective, np.array([[-2.237399999999999, 53.48090000000001]]), exact.flows)
    wk.write(tmp_path, problem, wk.Result("weber", "min", "feasible", dusty, geographic="km"))
    (facility,), (flow, _) = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines())) for name in ("facilities.csv", "flows.csv")
    )
    assert (facility["longitude"], facility["latitude"], facility["load"]) == ("-2.2374", "53.4809", "0.4")
    assert (flow["amount"], flow["distance"]) == ("0.3", "0")
    assert not re.search(r"e-\d|0{8}|9{8}", (tmp_path / "map.geojson").read_text())


@given(st.floats(-1e300, 1e300), st.sampled_from([0, 1e-9, 1, 1e7]))
def test_rounding_moves_a_number_by_less_than_a_check_could_see(value, scale):
    assert abs(without_dust(value, scale) - value) <= 1e-10 * (scale or abs(value)) + 1e-14 * abs(value)


def test_frames_have_names_and_add_up_to_the_cost(tmp_path):
    problem = wk.read("demo", facilities=3)
    result = wk.solve(problem, runs=1, bound=False)
    facilities, flows = result.facility_frame(), result.flow_frame()
    assert (flows.amount * flows.distance).sum() == pytest.approx(result.objective, rel=1e-9)
    assert flows.groupby("facility_name").amount.sum().to_dict() == dict(
        zip(facilities.name, facilities.load, strict=True)
    )
    points, lines = result.facility_frame(geo=True), result.flow_frame(geo=True).set_index("customer_name")
    assert (points.crs.to_epsg(), points.geometry.x.tolist()) == (4326, facilities.longitude.tolist())
    assert lines.geometry["Madrid"].coords[-1] == (-3.7026, 40.4165)

    wk.write(tmp_path / "r.json", result)
    with pytest.raises(wk.InputError, match="without its problem"):
        wk.read_result(tmp_path / "r.json").flow_frame()
    assert wk.read_result(tmp_path / "r.json").flow_frame(problem).equals(flows)
    with pytest.raises(wk.InputError, match="has no suppliers"):
        result.inbound_frame()


def test_frames_keep_a_projected_system_and_a_networks_inbound_flows():
    import geopandas

    points = geopandas.points_from_xy([500_000, 510_000], [5_500_000, 5_520_000])
    table = geopandas.GeoDataFrame({"demand": [2, 3]}, geometry=points, crs="EPSG:32632")
    result = wk.solve(wk.read(table, suppliers=table[["geometry"]][:1], facilities=1, conversion=0.5), runs=1)
    inbound = result.inbound_frame(geo=True)
    assert (inbound.crs.to_epsg(), inbound.amount.tolist()) == (32632, [10])
    assert inbound.geometry[0].coords[0] == (500_000, 5_500_000)


def test_a_sweep_marks_counts_that_are_too_small_and_the_cheapest():
    xy, fixed = [*LINE, [30, 0]], [[0, 0], [3, 0], None, None, None]
    swept = wk.sweep(wk.WeberProblem(xy, facilities=5, capacity=2, fixed=fixed, fixed_cost=10), range(1, 6), runs=3)
    assert marks_of(swept) == {1: "too small", 2: "too small", 3: "", 4: "cheapest", 5: ""}
    assert "existing site would close" in swept.reasons[1]
    assert re.search("Too small +2: .*total capacity is 4", sweep_text(swept))
    unproven = wk.sweep(wk.WeberProblem(LINE, facilities=2, fixed_cost=1), [1, 2], runs=1, bound=False)
    assert marks_of(unproven) == {1: "", 2: "cheapest found"}
    assert not any(marks_of(wk.sweep(wk.WeberProblem(LINE, facilities=2), [1, 2], runs=1)).values())
    free_to_open = wk.WeberProblem(LINE, facilities=2, fixed=[[0, 0], None], fixed_cost=[5, 0])
    assert not any(marks_of(wk.sweep(free_to_open, [1, 2], runs=1)).values())


def test_an_interrupted_sweep_says_so_and_calls_no_count_cheapest():
    def interrupt(progress):
        if progress.solution is not None:
            Control.current().interrupt()

    swept = wk.sweep(wk.WeberProblem(LINE, facilities=3, fixed_cost=1), [1, 2, 3], progress=interrupt, workers=1)
    assert marks_of(swept) == {1: "interrupted"}
    assert "Not solved: 2, 3." in sweep_text(swept)


def test_the_longest_distance_is_never_rounded_down():
    assert [at_most(length) for length in (100.4, 100 + 1e-8, 0.1234, 1234.2, 0)] == [
        "101",
        "100",
        "0.124",
        "1,235",
        "0",
    ]


@pytest.mark.parametrize(
    ("given", "counts"), [("2,4,6", [2, 4, 6]), ("5, 1-2,2", [1, 2, 5]), ("1,000", None), ("2,,3", None)]
)
def test_a_sweep_takes_a_list(cli, given, counts):
    run = cli("solve", "demo", "--facilities", given, "--runs", 1, "--no-bound", "--json")
    assert (run.code == 2) if counts is None else [entry["facilities"] for entry in run.json()["sweep"]] == counts


def test_a_counts_first_plan_stands_if_its_second_try_finds_none(monkeypatch):
    problem, tries = wk.WeberProblem(LINE, facilities=1), []
    slow = wk.Result("weber", "min", "feasible", wk.solve(problem, runs=1).solution, seconds=1.0)

    def solve(*_, **__):
        tries.append(None)
        if len(tries) > 1:
            raise wk.NoPlanError("none")
        return slow

    monkeypatch.setattr(sweep, "solve", solve)
    assert (wk.sweep(problem, [1], time_limit=0.5)[1].objective, len(tries)) == (slow.objective, 2)


def test_new_sites_come_first_wherever_they_are_shown_and_the_result_keeps_its_order(tmp_path):
    problem = with_a_site(geographic="km")
    wk.write(tmp_path, problem, result := wk.solve(problem))
    assert result.locations.round(6).tolist() == [[0, 0], [14, 0]]
    assert result.facility_frame()["status"].tolist() == ["existing", "new"]
    for shown in (result, wk.read_result(tmp_path)):
        assert re.search(r"at D new .* at A existing ", words(shown))
    table = pd.read_csv(tmp_path / "facilities.csv")[["facility", "name", "longitude", "load", "status"]]
    assert table.to_numpy().tolist() == [[1, "at D", 14, 3, "new"], [0, "at A", 0, 7, "existing"]]
    features = json.loads((tmp_path / "map.geojson").read_text())["features"][:2]
    assert [(one["geometry"]["coordinates"][0], one["properties"]["status"]) for one in features] == [
        (14, "new"),
        (0, "existing"),
    ]
    buttons = re.findall(
        r'<button data-facility="(\d)"[^>]*?( data-existing)?>', (tmp_path / "report.html").read_text()
    )
    assert buttons == [("1", ""), ("0", " data-existing")]


def test_many_existing_sites_do_not_push_a_new_one_out_of_the_summary():
    xy = [[n, 0] for n in range(20)] + [[99, 0]]
    text = words(wk.solve(wk.WeberProblem(xy, facilities=21, fixed=[*xy[:20], None])))
    assert "longest 20 new 99.000" in text
    assert "and 9 more (0 new, 9 existing)" in text


def test_without_a_service_rule_the_summary_says_how_much_is_reached():
    text = words(wk.solve(with_a_site(max_distance=3.5, service_level=0)))
    assert text.startswith("Weber problem: 2 facilities, 4 customers Found")
    assert "Reached 9 of 10 (90%) within 3.5, against 7 with the existing site alone. No service rule" in text
    ruled = words(wk.solve(with_a_site(max_distance=3.5, service_level=0.8)))
    assert "customers, 80% of the demand within 3.5" in ruled
    assert "Reached" not in ruled


def test_a_sweeps_saving_is_against_the_existing_sites_and_its_step_against_the_row_above():
    """The costs are 41, 7 and 3."""
    problem = wk.WeberProblem(LINE, DEMAND, facilities=3, fixed=[[0, 0], None, None])
    header, *rows = sweep_rows(wk.sweep(problem, [1, 2, 3]))
    assert header[-2:] == ["saving", "step"]
    assert [row[-2:] for row in rows] == [["0.0%", ""], ["82.9%", "82.9%"], ["92.7%", "57.1%"]]
    header, *rows = sweep_rows(wk.sweep(problem, [1, 2, 3], baseline=False))
    assert header[-2:] == ["longest", "step"]
    assert [row[-1] for row in rows] == ["", "82.9%", "57.1%"]


@pytest.mark.parametrize(
    ("unit", "name", "line"),
    [
        ("min", "travel time", "Travel time 13.2 minutes on average and 62 minutes at most"),
        ("Hours", "travel time", "Travel time 13.2 hours on average and 62 hours at most"),
        ("m", "distance", "Distance 13.2 m on average and 62 m at most"),
        ("<i>$", "distance", "Distance 13.2 <i>$ on average"),
    ],
)
def test_a_unit_of_time_makes_distances_travel_times(unit, name, line, tmp_path):
    problem = wk.WeberProblem(demand=[4, 1], facilities=1, distances=[[1, 62], [70, 70]])
    result = wk.solve(problem)
    result = replace(result, units=replace(result.units, distance=unit))
    assert line in words(result)
    assert f"{name.capitalize()}s In " in " ".join(sweep_text({1: result}).split())
    wk.write(tmp_path / "plan.xlsx", problem, result)
    assert f"average {name}" in pd.read_excel(tmp_path / "plan.xlsx", "Figures", engine="openpyxl")["figure"].tolist()
    wk.write(tmp_path / "plan", problem, result)
    page = (tmp_path / "plan" / "report.html").read_text(encoding="utf-8")
    assert f"{name} from the facility" in page
    assert "great circles" not in page
    assert "<i>" not in page
    assert f"Demand within a {name}" in page
