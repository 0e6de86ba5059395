"""Tables of distances, and the tables beside them that have no coordinates."""

import itertools
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import weberkit as wk
from weberkit.model.solution import FLOW

INF = np.inf
CUSTOMERS = "id,name,demand\n11,Aach,5\n12,Bonn,1\n13,Celle,2\n"
WANTED = [[1.5, 9, INF], [7, 2, 3]]
SAMPLES = Path(__file__).with_name("distances")
ZONES = "id,demand\n1,5\n2,1\n3,2\n"


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Reads a table of distances beside the customers. Other tables are given as text, by their keyword."""
    monkeypatch.chdir(tmp_path)

    def run(distances, customers=CUSTOMERS, **options):
        tables = {"customers": customers, "distances": distances, **options}
        for name in ("customers", "distances", "sites", "candidates"):
            if isinstance(tables.get(name), str) and "\n" in tables[name]:
                Path(f"{name}.csv").write_text(tables[name], encoding="utf-8")
                tables[name] = f"{name}.csv"
        with warnings.catch_warnings(record=True) as run.warnings:
            warnings.simplefilter("always")
            return wk.read(tables.pop("customers"), **{"facilities": 2} | tables)

    return run


@pytest.mark.parametrize(
    "text",
    [
        "site,Aach,Bonn,Celle\nNorth,1.5,9,\nSouth,7,2,3\n",
        ",Celle,BONN,Aach,Ulm\nNorth,-,9,1.5,4\nSouth,3,2,7,4\n",
        "Aach,Bonn,Celle\nNorth,1.5,9,NA\nSouth,7,2,3\n",
        "Road distances;;\n\n;North;South\nAach;1,5;7\nBonn;9;2\nCelle;inf;3\n",
        "site,11,12,013\nNorth,1.5 km,9 km,\nSouth,7 km,2 km,3 km\n",
        "from,to,distance\nNorth,Aach,1.5\nNorth,Bonn,9\nSouth,Aach,7\nSouth,Bonn,2\nSouth,Celle,3\nSouth,Celle,3\n",
        "km,minutes,customer,depot\n1.5,4,11,North\n9,4,12,North\n,,13,North\n7,5,11,South\n2,6,12,South\n3,7,13,South\n",
        "customer,lat,lon,demand,North,South,Min\nAach,47.8,8.9,5,1.5,7,1.5\nBonn,50.7,7.1,1,9,2,2\nCelle,52.6,10,2,,3,3\n",
        ",,Aach,Bonn,Celle\n,North,1.5,9,\n,South,7,2,3\n,Grand Total,8.5,11,3\n,Source: OSRM\n",
        "from,to,km\nNorth,Aach,1.5\nNorth,Bonn,9\nSouth,Aach,7\nSouth,Bonn,2\nSouth,Celle,3\n"
        "Aach,North,1\nBonn,North,9\nAach,South,7\nBonn,South,2\nCelle,South,3\n",
        "North,Aach,1.5\nNorth,Bonn,9\nSouth,Aach,7\nSouth,Bonn,2\nSouth,Celle,3\n",
        "1.5 km,11,North\n9 km,12,North\n7 km,11,South\n2 km,12,South\n3 km,13,South\n",
        "Distances from depots to customers\nmode,a,b,c\n"
        "bus,North,Aach,1.5\nbus,North,Bonn,9\nbus,South,Aach,7\nbus,South,Bonn,2\nbus,South,Celle,3\n",
        "0,1,2\nNorth,Aach,1.5\nNorth,Bonn,9\nSouth,Aach,7\nSouth,Bonn,2\nSouth,Celle,3\n",
        "a,b,c\nNorth,Ulm,NA\nNorth,Aach,1.5\nNorth,Bonn,9\nSouth,Aach,7\nSouth,Bonn,2\nSouth,Celle,3\n",
        "town,North,South\nUlm,4 km,5 km\nAach,1.5 km,7 km\nBonn,9 km,2 km\nCelle,,3 km\n",
        ",,0\nNorth,Aach,1.5\nNorth,Bonn,9\nSouth,Aach,7\nSouth,Bonn,2\nSouth,Celle,3\n",
        "from,to,2024\nNorth,Aach,1.5\nNorth,Bonn,9\nSouth,Aach,7\nSouth,Bonn,2\nSouth,Celle,3\n",
        "Aach,Bonn,Celle,site\n1.5,9,,North\n7,2,3,South\n",
        "North,town,South\n1.5,Aach,7\n9,Bonn,2\n,Celle,3\n",
        ",id,state,North,South,Capex\n0,11,BW,1.5,7,4\n1,12,NW,9,2,4\n2,13,NI,,3,4\n",
    ],
)
def test_every_layout_gives_the_same_table(read, text):
    problem = read(text)
    assert (problem.distances.tolist(), problem.candidates.names) == (WANTED, ("North", "South"))
    assert (problem.has_places, problem.demand.ravel().tolist()) == (False, [5, 1, 2])


@pytest.mark.parametrize(
    "source",
    [
        pd.DataFrame(WANTED, ["North", "South"], ["Aach", "Bonn", "Celle"]),
        pd.DataFrame(WANTED, ["North", "South"], [11, 12, 13]).T,
        pd.DataFrame(WANTED),
        pd.DataFrame([("N", 11, 1.5), ("N", 12, 9), ("S", 11, 7), ("S", 12, 2), ("S", 13, 3)]),
        "time_zone,town,value\n1,Aach,1.5\n1,Bonn,9\n2,Aach,7\n2,Bonn,2\n2,Celle,3\n",
        np.array(WANTED),
        np.array(WANTED).T,
        "Aach,Bonn,Celle\n1.5,9,\n7,2,3\n",
        ",0,1,2\n0,1.5,9,\n1,7,2,3\n",
        ",1,2\n11,1.5,7\n12,9,2\n13,,3\n",
        "1.5,9,\n7,2,3\n",
        "1.5,7\n9,2\n,3\n",
    ],
)
def test_frames_arrays_and_bare_numbers(read, source):
    assert read(source).distances.tolist() == WANTED


def said(read):
    return "\n".join(str(warning.message) for warning in read.warnings)


def best_site(problem):
    """The name and the cost of the best single candidate, by trying each."""
    costs = problem.distances @ problem.demand.ravel()
    return problem.candidates.names[costs.argmin()], costs.min()


@pytest.mark.parametrize(
    ("customers", "distances", "options", "best"),
    [
        ("01_villages", "01_times", {"distances_column": 3}, ("North", 76)),
        ("01_villages", "01_times", {"distances_column": "time"}, ("North", 76)),
        ("01_villages", "01_times", {}, ("North", 76)),
        ("01_villages", "09_times", {}, ("North", 76)),
        ("02_zones", "02_qgis", {"distances_to": "InputID"}, ("4", 210)),
        ("02_zones", "02_qgis", {"candidates": SAMPLES / "02_sites.csv"}, ("4", 210)),
        ("07_areas", "07_times", {"candidates": SAMPLES / "07_sites.csv"}, ("West", 550)),
    ],
)
def test_tables_that_were_misread(read, customers, distances, options, best):
    assert best_site(read(SAMPLES / f"{distances}.csv", SAMPLES / f"{customers}.csv", facilities=1, **options)) == best
    assert said(read) == ""


def test_headings_that_go_against_the_labels_are_a_question(read):
    with pytest.raises(wk.InputError, match="--distances-to InputID or --distances-to TargetID"):
        read(SAMPLES / "02_qgis.csv", SAMPLES / "02_zones.csv")


def test_a_square_under_the_customers_labels_takes_their_names_places_and_fixed_costs(read):
    tables = SAMPLES / "04_cij.csv", SAMPLES / "04_nodes.csv"
    result = wk.solve(read(*tables, facilities="auto"), runs=2, workers=1)
    assert (result.objective, sorted(result.facility_names)) == (9, ["1", "2", "3"])
    assert sorted(result.locations[:, 0]) == [0, 4, 9]
    assert "'Fixed Cost' was taken as their fixed cost" in said(read)
    assert read(*tables, fixed_cost="Fixed Cost").candidates.fixed_cost.tolist() == [3, 3, 3]
    assert (read(*tables, fixed_cost="none").candidates.fixed_cost, "Fixed Cost" in said(read)) == (None, False)
    assert (read(*tables, fixed_cost=7).candidates.fixed_cost, "was not used" in said(read)) == (None, True)


def test_sites_that_only_share_the_customers_numbers_take_nothing_from_them(read):
    problem = read("site,1,2,3\n1,4,5,6\n2,7,8,9\n", "id,x,y,rent\n1,0,0,5\n2,1,0,6\n3,0,1,7\n")
    assert (problem.candidates.fixed_cost, np.isnan(problem.candidates.xy).all()) == (None, True)
    assert "'rent' of the customers looks like a cost" in said(read)


@pytest.mark.parametrize("text", ["West,East,sector\n5,20,S1\n25,6,S2\n25,6,S3\n", "East,West\n20,5\n6,25\n6,25\n"])
def test_sites_keep_their_coordinates_where_the_customers_have_none(read, text):
    problem = read(text, SAMPLES / "07_areas.csv", candidates=SAMPLES / "07_sites.csv")
    assert best_site(problem) == ("West", 550)
    assert (problem.geographic, problem.candidates.xy.tolist()) == ("km", [[-5.2, 50.1], [-4.6, 50.3]])


def test_coordinates_that_no_distance_needs_may_be_bad(read):
    candidates = "site,lat,lon\nWest,50.1,-5.2\nEast,,\n"
    problem = read(SAMPLES / "07_times.csv", SAMPLES / "07_areas.csv", candidates=candidates)
    assert (best_site(problem), problem.geographic) == (("West", 550), None)
    assert "lack these sites' coordinates: row 3" in said(read)


@pytest.mark.parametrize(
    ("text", "flag", "first_site"),
    [
        (",1,2,3\n1,4,5,6\n2,7,8,9\n3,9,3,7\n", "rows", [4, 7, 9]),
        (",1,2,3\n1,4,5,6\n2,7,8,9\n3,9,3,7\n", "columns", [4, 5, 6]),
        ("from/to,1,2,3,4\n1,4,5,6,7\n2,7,8,9,6\n3,9,3,7,5\n", "rows", [4, 7, 9]),
        ("1,2,3,4\n4,5,6,7\n7,8,9,6\n9,3,7,5\n", "rows", [4, 7, 9]),
        ("a,b,km\n" + "".join(f"{a},{b},{10 * a + b}\n" for a in (1, 2, 3) for b in (1, 2, 3)), "a", [11, 21, 31]),
    ],
)
def test_a_table_that_fits_both_ways_is_refused_with_the_flag_that_settles_it(read, advice, text, flag, first_site):
    with pytest.raises(wk.InputError) as refusal:
        read(text, ZONES)
    assert ["--distances-to", flag] in advice(str(refusal.value))
    problem = read(text, ZONES, distances_to=flag)
    assert (problem.candidates.names[0], problem.distances[0].tolist()) == ("1", first_site)


def test_a_heading_like_the_customers_own_gives_the_direction(read):
    rows = "".join(f"{a},{b},{10 * a + b}\n" for a in (1, 2, 3) for b in (1, 2, 3))
    problem = read("from_zone,to_school,minutes\n" + rows, ZONES.replace("id", "zone"))
    assert (problem.distances[0].tolist(), said(read)) == ([11, 21, 31], "")
    assert read("from_id,to_id,minutes\n" + rows, ZONES).distances[0].tolist() == [11, 12, 13]
    assert "if not, give --distances-to from_id" in said(read)


def test_a_list_of_candidates_may_have_spaces_in_its_names(read):
    problem = read("id,Depot 1,Depot 2\n1,4,5\n2,6,7\n3,8,9\n", ZONES, candidates="site\nDepot 2\nDepot 1\n")
    assert (problem.candidates.names, problem.distances[0].tolist()) == (("Depot 2", "Depot 1"), [5, 7, 9])


def test_a_sparse_list_behind_row_numbers_is_no_matrix(read):
    problem = read("OBJECTID,from_id,to_id,time\n1,7,2,30\n2,8,3,40\n3,9,1,50\n", ZONES)
    assert problem.distances.tolist() == [[INF, 30, INF], [INF, INF, 40], [50, INF, INF]]


def test_a_list_with_one_site_is_no_matrix(read):
    problem = read("from_id,to_id,travel_time_p50\n1,7,30\n2,7,40\n3,7,50\n", ZONES, facilities=1)
    assert (problem.candidates.names, problem.distances.tolist()) == (("7",), [[30, 40, 50]])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("b,a,c\n11,101,5\n12,101,6\n13,101,7\n", {"candidates": "id,capacity\n101,9\n"}),
        ("town,depot,drive,mode\n11,101,5,car\n12,101,6,car\n13,101,7,car\n", {"distances_column": "drive"}),
        ("town,depot id,drive,mode\n11,101,5,car\n12,101,6,car\n13,101,7,car\n", {}),
        ("depot,drive,b\n101,5,11\n101,6,12\n101,7,13\n", {}),
    ],
)
def test_a_list_with_one_site_is_known_by_the_other_tables(read, text, options):
    problem = read(text, facilities=1, **options)
    assert (problem.candidates.names, problem.distances.tolist()) == (("101",), [[5, 6, 7]])


@pytest.mark.parametrize(
    ("text", "lengths"),
    [(",a,b,c\n0,North,11,5\n1,South,11,6\n", [[5], [6]]), ("a,b,c\nNorth,11,5\n", [[5]])],
)
def test_a_list_with_one_customer_is_no_matrix(read, text, lengths):
    problem = read(text, "id,demand\n11,5\n", facilities=1)
    assert (problem.candidates.names[0], problem.distances.tolist()) == ("North", lengths)


@pytest.mark.parametrize(
    ("text", "customers", "lengths"),
    [
        ("j,i,d\n11,1,5.5\n12,1,6.5\n13,1,7.5\n", CUSTOMERS, [5.5, 6.5, 7.5]),
        ("j,i,d,mode\nAach,1,5,car\nBonn,1,6,car\nCelle,1,7,car\n", CUSTOMERS, [5, 6, 7]),
        ("101,11,5\n101,12,6\n101,13,7\n", CUSTOMERS, [5, 6, 7]),
        ("i,j,d\n101,Aach,5\n", "name,demand\nAach,1\n", [5]),
    ],
)
def test_one_number_beside_every_customer_may_be_a_site_or_a_distance(read, text, customers, lengths):
    with pytest.raises(wk.InputError, match="may be a list of pairs or a matrix"):
        read(text, customers, facilities=1)
    assert read(text, customers, facilities=1, distances_column=3).distances.tolist() == [lengths]
    assert len(read(text, customers, facilities=1, distances_to="rows").distances) > 1


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (",North,South\nAach,4,5\nBonn,4,6\nCelle,4,7\n", {}),
        ("town,North,South\nAach,4,5\nBonn,4,6\nCelle,4,7\n", {"candidates": "site\nNorth\nSouth\n"}),
        ("town,state_code,North,South\nAach,BW,4,5\nBonn,BW,3,6\nCelle,BW,2,7\n", {}),
    ],
)
def test_a_narrow_matrix_with_one_value_in_a_column_stays_one(read, text, options):
    assert read(text, **options).candidates.names == ("North", "South")


def test_labels_become_the_names_where_a_table_has_none(read):
    problem = read("site,70,80\n5,1,2\n6,3,4\n", "lsoa,demand\n80,1\n70,1\n", sites="branch,capacity\n6,9\n")
    assert (problem.customer_names, problem.facility_names[0], problem.candidates.names) == (("80", "70"), "6", ("5",))


@pytest.mark.parametrize("header", ["Variable cost", "Lagerkosten", "Capex", "handling (EUR)", "price"])
@pytest.mark.parametrize("whose", ["customers", "facilities", "candidates", "distances"])
def test_a_cost_that_is_not_used_gets_a_warning(read, whose, header):
    tables = {
        "customers": "name,demand\nAach,5\nBonn,1\n",
        "facilities": "name,rent\nNorth,3\n",
        "candidates": "name,rent\nSouth,3\n",
        "distances": "from,to,km\nNorth,Aach,1\nNorth,Bonn,9\nSouth,Aach,7\nSouth,Bonn,2\n",
    }
    top, *rows = tables[whose].splitlines()
    tables[whose] = f"{top},{header}\n" + "".join(f"{row},4\n" for row in rows)
    read(sites=tables.pop("facilities"), fixed_cost="rent", **tables)
    assert said(read).startswith(f"column {header!r} of the {whose} looks like a cost, and was not used")
    assert len(read.warnings) == 1


def test_faults_of_a_plan_use_the_labels(read):
    problem = read("site,1,2,3\n7,1,,3\n8,1,,1\n", ZONES)
    with pytest.raises(wk.InfeasibleError, match=r"no route from any site to customer '2'$"):
        problem.require_feasible()
    flows = np.array([(0, j, 0, amount) for j, amount in enumerate([5, 1, 2])], FLOW)
    plan = wk.Solution(11.0, np.full((2, 2), np.nan), flows, sites=np.array([0, 1]))
    assert wk.check(problem, plan).faults == ("facility '7' serves customer '2', to which it has no route",)


@st.composite
def written_tables(draw):
    """Distances by site and customer, the customers' labels, and the distances in one of many layouts."""
    sites, customers = (
        [f"{prefix}{first + n}" for n in range(draw(st.integers(2, 5)))]
        for prefix, first in (
            draw(st.sampled_from([("", 1), ("", 101), ("Depot ", 1)])),
            draw(st.sampled_from([("", 1), ("", 0), ("Way to store ", 1)])),
        )
    )
    pairs = list(itertools.product(sites, customers))
    lengths = dict(zip(pairs, draw(st.permutations(range(1, 40))), strict=False))
    if draw(st.booleans()):
        headers = [None, ("a", "b", "c"), ("site", "customer", "km"), ("from_id", "to_id", "travel_time_p50")]
        headers += [("TargetID", "InputID", "Distance"), ("DestinationID", "OriginID", "Total_Miles")]
        header = draw(st.sampled_from(headers))
        rows = [[*pair, lengths[pair]] for pair in draw(st.permutations(pairs))]
        rows = rows if header is None else [header, *rows]
    else:
        down, along = draw(st.permutations(sites)), draw(st.permutations(customers))
        rows = [["", *along], *([site, *(lengths[site, customer] for customer in along)] for site in down)]
        rows = list(zip(*rows, strict=True)) if draw(st.booleans()) else rows
    order = draw(st.permutations(range(len(rows[0]))))
    return lengths, customers, "".join(",".join(str(row[n]) for n in order) + "\n" for row in rows)


@settings(max_examples=100)
@given(table=written_tables(), lists_sites=st.booleans())
def test_any_layout_is_the_same_problem_or_is_refused(read, table, lists_sites):
    lengths, customers, text = table
    sites = sorted({site for site, _ in lengths})
    candidates = "\n".join(["id", *sites]) if lists_sites else None
    try:
        problem = read(text, "\n".join(["id", *customers]), candidates=candidates)
    except wk.InputError as refusal:
        assert "--distances-" in str(refusal)
        assert any(label.isdigit() for label in (*sites, *customers))
        return
    if "by the headings, though the labels fit both ways" in said(read):
        assert sites == customers  # from and to then keep their stated meaning
        return
    pairs = itertools.product(problem.candidates.names, problem.customer_names)
    assert dict(zip(pairs, problem.distances.ravel(), strict=True)) == lengths


def test_a_square_table_goes_from_row_to_column_and_a_triangle_both_ways(read):
    square = read(",Aach,Bonn,Celle\nAach,0,1,2\nBonn,3,0,4\nCelle,5,6,0\n", candidates="customers")
    assert square.distances.tolist() == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
    for text in (
        ",Aach,Bonn,Celle\nAach,,1,2\nBonn,,,4\nCelle,,,\n",
        "from,to,km\nAach,Bonn,1\nAach,Celle,2\nBonn,Celle,4\n",
    ):
        assert read(text, candidates="customers").distances.tolist() == [[0, 1, 2], [1, 0, 4], [2, 4, 0]]
        assert len(read.warnings) == 2


def test_other_triangles_and_a_corner_that_turns_the_matrix(read):
    for text in (
        ",Aach,Bonn,Celle\nAach,0,1,2\nBonn,0,0,4\nCelle,0,0,0\n",
        ",Aach,Bonn,Celle\nAach,0\nBonn,1,0\nCelle,2,4,0\n",
        "0,,\n1,0,\n2,4,0\n",
        "0,1,2\n1,0,4\n2,4,0\n",
    ):
        assert read(text).distances.tolist() == [[0, 1, 2], [1, 0, 4], [2, 4, 0]]
    assert read("to \\ from,Aach,Bonn,Celle\nAach,0,1,2\nBonn,3,0,4\nCelle,5,6,0\n").distances[0].tolist() == [0, 3, 5]


def test_numbers_that_label_both_sites_and_customers(read):
    customers = "id,demand\n1,5\n2,1\n"
    for corner in ("customer", ""):
        assert read(f"{corner},1,2,3\n1,10,20,30\n2,40,50,60\n", customers).distances.tolist() == [
            [10, 40],
            [20, 50],
            [30, 60],
        ]
    rows = "\n1,2,1,10\n1,1,2,20\n2,1,1,30\n2,2,2,40\n"
    assert read("OriginID,DestinationID,DestinationRank,Total_Miles" + rows, customers).distances.tolist() == [
        [20, 10],
        [30, 40],
    ]
    with pytest.raises(wk.InputError, match="--distances-to"):
        read("OriginID,DestinationID,DestinationNo,Total_Miles" + rows, customers)
    assert read("a,b,c,km" + rows, customers, distances_from="a", distances_to="b").distances[0].tolist() == [20, 10]


def test_sites_and_candidates_are_matched_by_name_and_bring_their_limits(read):
    matrix = "site,Aach,Bonn,Celle\nNorth,1,2,3\nOld,4,5,6\nSouth,7,8,9\nWest,1,1,1\n"
    candidates = "site,capacity,fixed cost\nSouth,4,10\nNorth,,20\n"
    problem = read(matrix, sites="name,capacity,fixed cost\nOld,3,7\n", candidates=candidates, capacity=6)
    assert problem.distances[:, 0].tolist() == [4, 7, 1]
    assert (problem.is_fixed.tolist(), problem.capacity[0, 0], problem.fixed_cost[0]) == ([True, False], 3, 7)
    assert (problem.candidates.capacity.ravel().tolist(), problem.candidates.fixed_cost.tolist()) == ([4, 6], [10, 20])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("site,Aach,Bonn\nNorth,1,2\nSouth,3,4\n", {}, "no distances for 'Celle'"),
        ("site,Aach,Bonn,Celle\nNorth,1,far,3\n", {}, "row 2, column 'Bonn': 'far' is not a number"),
        ("site,Aach,Bonn,Celle\nNorth,1,-2,3\n", {}, "row 2, column 'Bonn': '-2' is negative"),
        ("site,Aach,Bonn,Celle\nNorth,1,2,3\nSouth,1,2\nWest,1,2,3\n", {}, "row 3 has 3 cells"),
        ("site,Aach,Bonn,Celle\nNorth,1,2,3\nnorth,1,2,3\n", {}, "more than one site for 'north'"),
        ("from,to,km\nN,Aach,1\nN,Bonn,1\nN,Celle,1\nN,Aach,2\n", {}, "rows 2, 5 differ on the distance from 'N'"),
        ("from,to,a,b\nN,Aach,1,2\nN,Bonn,1,2\nN,Celle,1,2\nS,Aach,1,2\n", {}, "--distances-column"),
        ("site,Aach,Bonn,Celle\nNorth,1,2,3\n", {"candidates": "name,capacity\nEast,3\n"}, "no distances for 'East'"),
        ("site,Aach,Bonn,Celle\nNorth,1,2,3\n", {"sites": "name,rent\nEast,3\n"}, "from the existing site 'East'"),
        ("site,Aach,Bonn\nNorth,1,2\n", {"customers": "name,demand\nAach,1\nAach,2\nBonn,1\n"}, "both called 'Aach'"),
        ("clinic,village,time\n", {}, "a header but no rows"),
        ("site,customer,km\n11,11,4\n12,11,5\n13,11,6\n11,12,7\n12,12,8\n13,12,9\n", {}, "or --distances-to customer"),
        ("site,Aach,Bonn,Celle\nN,1,2,3\nS,1,2,3\n", {"candidates": "N\nS\n"}, "'N' was read as the header"),
        ("from,to,km\nN,Aach,1\n", {"distances_from": "to", "distances_to": "to"}, "must name different columns"),
        ("site,Aach,Bonn,Celle\nN,1,2,3\n", {"fixed_cost": "rent"}, "as a column it needs --sites or --candidates"),
    ],
)
def test_faults_name_their_place(read, text, options, message):
    with pytest.raises(wk.InputError, match=message):
        read(text, **options)


def test_a_letter_matches_however_it_is_composed(read):
    assert read("site,Ko\u0308ln,Bonn\nNorth,1,2\n", "name,demand\nK\u00f6ln,1\nBonn,1\n").distances.tolist() == [
        [1, 2]
    ]


def test_a_workbook_holds_all_the_tables(tmp_path):
    with pd.ExcelWriter(tmp_path / "all.xlsx") as book:
        pd.DataFrame(WANTED, ["North", "South"], ["Aach", "Bonn", "Celle"]).to_excel(book, sheet_name="roads")
        pd.DataFrame({"town": ["Aach", "Bonn", "Celle"], "demand": [5, 1, 2]}).to_excel(
            book, sheet_name="towns", index=False
        )
    assert wk.read(tmp_path / "all.xlsx", facilities=1, distances_sheet="roads").distances.tolist() == WANTED


def test_a_plan_without_coordinates_is_printed_written_and_checked(cli):
    Path("t.csv").write_text(CUSTOMERS)
    Path("d.csv").write_text("site,Aach,Bonn,Celle\nNorth,1.5,9,\nSouth,7,2,3\n")
    run = cli(
        "solve", "t.csv", "--distances", "d.csv", "--facilities", "auto", "--max-distance", 5, "--runs", 2, "-o", "plan"
    )
    assert "This plan costs 15.5 demand x distance." in run.out
    assert "nan" not in run.out + Path("plan/facilities.csv").read_text()
    assert Path("plan/flows.csv").read_text().splitlines()[1] == "0,North,0,Aach,0,5,1.5"
    assert "There is no map" in Path("plan/report.html").read_text(encoding="utf-8")
    assert wk.read_result("plan").count_bound == 2
    assert (cli("check", "plan").code, cli("check", "t.csv", "plan").code) == (0, 0)
