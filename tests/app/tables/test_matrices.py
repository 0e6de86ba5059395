"""A table of distances as the only input, and the answers of routing engines."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

import weberkit as wk

SITES, CUSTOMERS = ["North", "South", "West"], ["NA", "m", "c", "d"]
LENGTHS = [[19, 16, 14, 3], [10, 17, 5, 6], [4, 23, 3, 12]]
FRAME = pd.DataFrame(LENGTHS, SITES, CUSTOMERS)
BEST = min(np.min(pair, axis=0).sum() for pair in itertools.combinations(LENGTHS, 2))
PAIRS = FRAME.stack().rename_axis(["depot", "customer"]).reset_index(name="km")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (FRAME.to_csv(), {}),
        ("Costs of 2024\n\n" + FRAME.to_csv(sep=";", index_label="site"), {}),
        (FRAME.to_csv(index_label=False), {}),
        (FRAME.reset_index(names="site").to_csv(), {}),
        (FRAME.T.to_csv(), {"distances_to": "rows"}),
        (FRAME.T.to_csv(), {"distances_from": "columns"}),
        ({"Costs": [[None, *CUSTOMERS], *FRAME.reset_index().to_numpy().tolist()]}, {}),
        (PAIRS.to_csv(index=False), {}),
        (PAIRS.to_csv(index=False, header=["a", "b", "km"]), {"distances_to": "b"}),
        (FRAME, {}),
    ],
)
def test_a_table_of_distances_is_a_whole_problem(read, saved, content, options):
    found = read(None, distances=content if content is FRAME else saved(content), **options)
    assert (found.names, found.demand, found.warnings) == (CUSTOMERS, [1] * 4, "")
    assert (found.problem.distances.tolist(), list(found.problem.candidates.names)) == (LENGTHS, SITES)


@pytest.mark.parametrize(
    "content",
    [
        FRAME.to_csv(header=False, index=False),
        FRAME.to_csv(index=False),
        pd.DataFrame(LENGTHS).to_csv(),
        pd.DataFrame(LENGTHS).to_csv(index=False),
        pd.DataFrame(LENGTHS, [1, 2, 3], [1, 2, 3, 4]).to_csv(index_label="id"),
        pd.DataFrame(LENGTHS, [101, 205, 307], [11, 12, 15, 19]).to_csv(),
        pd.DataFrame(LENGTHS, [101, 205, 307], CUSTOMERS).to_csv(index_label="minutes"),
        pd.DataFrame(LENGTHS, [101, 205, 307], CUSTOMERS).to_csv(index_label="time (h)"),
        pd.DataFrame(LENGTHS, columns=["Mile End", "b", "c", "d"]).to_csv(index=False),
        FRAME.assign(Supply=[50, 60, 70]).to_csv(),
        FRAME.assign(Total=FRAME.sum(axis=1)).to_csv(),
        LENGTHS,
    ],
)
def test_labels_may_be_numbers_or_missing(read, saved, content):
    found = read(None, distances=content if content is LENGTHS else saved(content))
    assert found.problem.distances.tolist() == LENGTHS


def test_numbers_that_may_be_labels_get_a_warning(read, saved):
    assert "column 'Werk' was taken for distances" in read(None, distances=saved("Werk,a\n101,1\n205,3\n")).warnings
    assert "row 1 counts the columns" in read(None, distances=saved("1,2,3\n9,4,5\n6,7,8\n")).warnings


def test_a_header_that_may_be_distances_gets_a_warning(read, saved):
    assert (
        "the row of 'North' was taken as the header" in read(None, distances=saved(FRAME.to_csv(header=False))).warnings
    )
    assert read(None, distances=saved("site,19,16\nP,1,2\nQ,3,4\n")).warnings == ""


@pytest.mark.parametrize("corner", ["customer", "to/from"])
def test_rows_that_are_headed_as_customers_get_a_warning(read, saved, corner):
    matrix = saved(FRAME.T.to_csv(index_label=corner))
    assert "give --distances-to rows" in read(None, distances=matrix).warnings
    for side in ("rows", "columns"):
        assert read(None, distances=matrix, distances_to=side).warnings == ""


def test_the_sites_may_have_a_sheet_beside_the_matrix(read, saved):
    book = {
        "km": [[None, "a", "b"], ["P", 1, 2], ["Q", 3, None]],
        "Sites": [["name", "fixed cost"], ["Q", 7], ["P", 5]],
    }
    problem = read(None, distances=saved(book), distances_sheet="km", candidates_sheet="Sites").problem
    assert (problem.distances.tolist(), problem.candidates.fixed_cost.tolist()) == ([[3, np.inf], [1, 2]], [7, 5])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (FRAME.to_csv(), {"demand": "d"}, "--demand needs a table of customers"),
        (FRAME.to_csv(), {"sheet": "1"}, "give --distances-sheet"),
        (FRAME.to_csv(), {"rate": "r"}, "--rate r is no number"),
        (",a,a\nP,1,2\nQ,3,4\n", {}, "more than one customer called 'a'"),
        (",a,b\nP,1,2\nQ,3,x4\n", {}, "row 3, column 'b'"),
        (PAIRS.to_csv(index=False, header=["a", "b", "km"]), {}, "name the customers' column with --distances-to"),
        ("Werk,a,b\n,1,2\n,3,4\n", {}, "row 2, column 'Werk': the cell is empty"),
        ("a,b\n", {}, "found no matrix"),
    ],
)
def test_faults_of_a_lone_table_are_named(saved, content, options, message):
    with pytest.raises(wk.InputError, match=message):
        wk.read(distances=saved(content), facilities=1, **options)


def test_a_matrix_alone_is_solved_written_and_checked(cli, saved):
    matrix = saved(FRAME.to_csv())
    run = cli("solve", "--distances", matrix.name, "--facilities", 2, "--output", "plan", "--json")
    assert (run.code, run.json()["objective"]) == (0, BEST)
    for arguments in (["plan"], [matrix, "plan"], ["--distances", matrix, "plan/result.json"]):
        assert cli("check", *arguments).code == 0
    saved((FRAME + 1).to_csv())
    assert not wk.check(matrix, "plan")
    assert "--distances FILE" in cli("solve", "--facilities", 2).err
    customers = saved("name,demand\nNA,1\nm,2\nc,3\nd,4\n", "customers.csv")
    assert cli("solve", customers, "--distances", matrix, "--facilities", 2, "--output", "other").code == 0
    assert "not read from distances alone" in cli("check", "--distances", matrix, "other").err


SOURCES, DESTINATIONS = [[13.0, 52.0], [13.5, 52.5]], [[13.1, 52.1], [13.2, 52.4], [13.6, 52.6]]
SECONDS, METRES = [[600, 1200, None], [900, 300, 60]], [[9000, 21000, None], [15000, 4000, 500]]
OSRM = {
    "code": "Ok",
    "durations": SECONDS,
    "distances": METRES,
    "sources": [{"name": "High Street", "location": xy} for xy in SOURCES],
    "destinations": [{"name": "", "location": xy} for xy in DESTINATIONS],
}
TOWNS = pd.DataFrame(DESTINATIONS, columns=["lon", "lat"]).assign(name=list("abc"), demand=[4, 5, 6])


def _array(rows):
    return np.nan_to_num(np.array(rows, float), nan=np.inf)


@pytest.mark.parametrize(
    ("more", "options", "expected"),
    [
        ({}, {}, _array(METRES)),
        ({"distances": None}, {}, _array(SECONDS)),
        ({}, {"distances_column": "durations"}, _array(SECONDS)),
        ({}, {"unit": "minutes"}, _array(SECONDS) / 60),
        ({}, {"unit": "km"}, _array(METRES) / 1000),
        ({"metadata": {"query": {"units": "mi"}}}, {"unit": "km"}, _array(METRES) * 1.609344),
    ],
)
def test_one_matrix_of_a_routing_engine_is_chosen(read, saved, more, options, expected):
    for source, answer in itertools.product((TOWNS, None), (OSRM | more, saved(json.dumps(OSRM | more), "m.json"))):
        found = read(source, distances=answer, **options)
        assert found.problem.distances == pytest.approx(expected)
        assert (found.xy, found.problem.candidates.xy.tolist()) == (DESTINATIONS, SOURCES)
        assert ("--distances-column durations" in found.warnings) == (not more and not options)


def test_coordinates_show_the_customers_side_and_a_wrong_order(read):
    answer = {"durations": [[1, 2], [3, 4]], "sources": OSRM["destinations"][:2], "destinations": OSRM["sources"]}
    found = read(TOWNS[:2], distances=answer)
    assert (found.problem.distances.tolist(), found.warnings) == ([[1, 3], [2, 4]], "")
    assert "2 of 3 customers, first number 1" in read(TOWNS[::-1], distances=OSRM).warnings
    sites = pd.DataFrame(SOURCES[::-1], columns=["lon", "lat"])
    assert "2 of 2 sites" in read(TOWNS, distances=OSRM, candidates=sites).warnings
    assert read(TOWNS, distances=OSRM | {"sources": [None, None]}).problem.distances.shape == (2, 3)


@pytest.mark.parametrize(
    ("answer", "options", "message"),
    [
        ({"code": "TooBig", "message": "Too many table coordinates"}, {}, "engine's error: 'Too many"),
        ({"error": {"code": 6004, "message": "Over the limit"}}, {}, "engine's error: 'Over"),
        ([1, 2], {}, "OSRM or openrouteservice"),
        ({"durations": [[1, 2]]}, {}, "3 customers; ask the engine"),
        ({"durations": [[1, 2, 3], [1]]}, {}, "distances"),
        ({"durations": SECONDS}, {"unit": "km"}, "--unit km fits no matrix here; there are durations"),
        (OSRM, {"distances_column": "time"}, "there are distances and durations"),
        (OSRM, {"distances_column": "durations", "unit": "km"}, "can be in s, min, h"),
    ],
)
def test_faults_of_an_engines_answer_are_named(read, saved, answer, options, message):
    with pytest.raises(wk.InputError, match=f"m.json: .*{message}"):
        read(TOWNS, distances=saved(json.dumps(answer), "m.json"), **options)


def test_an_engines_error_is_named_in_a_dictionary_too(read):
    with pytest.raises(wk.InputError, match="engine's error: 'Too many"):
        read(TOWNS, distances={"code": "TooBig", "message": "Too many table coordinates"})


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("time (min)", "min"),
        ("minutes", "min"),
        ("travel_time_min", "min"),
        ("Fahrzeit [Std]", "h"),
        ("duration_s", "s"),
        ("dist_km", "km"),
        ("Total_Miles", "mi"),
        ("distance (m)", "m"),
        ("distance", ""),
        ("min distance", ""),
        ("distance_min", ""),
        ("time (m)", ""),
        ("cost per km", ""),
        ("km/h", ""),
        ("distance (1000 km)", ""),
        ("km 2010", "km"),
    ],
)
def test_the_header_of_the_distances_gives_their_unit(read, saved, header, unit):
    pairs = saved(PAIRS.to_csv(index=False, header=["from", "to", header]))
    assert read(None, distances=pairs, distances_column=header).problem.origin.distance_unit == unit


def test_the_unit_reaches_the_result(read, saved):
    matrix = saved(FRAME.to_csv(index_label="minutes"))
    assert wk.solve(read(None, distances=matrix).problem, runs=1).units.distance == "min"
    renamed = read(None, distances=matrix, unit="hours")
    assert (renamed.problem.distances.tolist(), "seem to be in min" in renamed.warnings) == (LENGTHS, True)
    assert wk.solve(read(None, distances=LENGTHS, unit="blocks").problem, runs=1).units.distance == "blocks"


def test_any_word_is_a_unit_but_for_great_circles(read):
    assert read("x,y\n0,0\n300,400\n", unit="paces").problem.origin.distance_unit == "paces"
    assert read(TOWNS, unit="miles").problem.geographic == "mi"
    with pytest.raises(wk.InputError, match="km or mi; 'min' needs --distances"):
        read(TOWNS, unit="min")
