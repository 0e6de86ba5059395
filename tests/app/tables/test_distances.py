"""Tables of distances, and the tables beside them that have no coordinates."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import weberkit as wk

INF = np.inf
CUSTOMERS = "id,name,demand\n11,Aach,5\n12,Bonn,1\n13,Celle,2\n"
WANTED = [[1.5, 9, INF], [7, 2, 3]]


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
