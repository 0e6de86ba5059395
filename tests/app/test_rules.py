"""Planners' rules, from tables and JSON to the result and its check."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import weberkit as wk
from weberkit.heuristics import MCALA
from weberkit.kinds.problem_json import problem_to_dict
from weberkit.model.solution import FLOW, records

XY = [[0, 0], [1, 0], [10, 0], [11, 0]]
PLACES = wk.Candidates([[0, 0], [5, 0], [11, 0]], [3, 100, 4], ["west", "middle", "east"])


@pytest.fixture
def tables(cli, monkeypatch):
    monkeypatch.setattr("weberkit.report.page.report_page", lambda *_: "")
    Path("t.csv").write_text("name,x,y,demand,tariff,rent\na,0,0,2,1,9\nb,1,0,1,5,1\nc,10,0,1,1,1\nd,11,0,2,1,9\n")
    Path("c.csv").write_text("site,x,y,fixed cost,capacity\nwest,0,0,3,99\nmiddle,5,0,100,99\neast,11,0,4,99\n")
    Path("s.csv").write_text("name,x,y,Fixkosten\nold,1,0,50\n")
    return lambda flags: cli("solve", "t.csv", "--runs", 2, *flags.split(), "--json", "-o", "plan")


@pytest.mark.parametrize(
    ("flags", "transport", "fixed", "names"),
    [
        ("--candidates c.csv --facilities auto", 2, 7, ["west", "east"]),
        ("--candidates c.csv --facilities 1", 33, 3, ["west"]),
        ("--candidates c.csv --facilities 2 --fixed-cost none --rate tariff --circuity 1.5", 9, 0, ["west", "east"]),
        ("--candidates c.csv --facilities auto --rate 0.1", 3.3, 3, ["west"]),
        ("--candidates c.csv --facilities auto --sites s.csv", 3, 54, ["old", "east"]),
        ("--candidates c.csv --candidates-where site!=west --facilities auto", 33, 4, ["east"]),
        ("--candidates customers --facilities auto --fixed-cost rent", 4, 2, ["b", "c"]),
        ("--candidates customers --facilities auto", 4, 2, ["b", "c"]),
        ("--candidates customers --facilities 3 --fixed-cost none --where name!=c", 0, 0, ["a", "b", "d"]),
        ("--candidates c.csv --facilities auto --sites s.csv --fixed-cost capacity", 31, 50, ["old"]),
        ("--facilities 2 --sites s.csv", 3, 50, ["old", "at d"]),
        ("--facilities auto --candidates customers --fixed-cost none --capacity 3", 2, 0, ["a", "d"]),
        ("--facilities auto --candidates c.csv --rate 0.1 --max-distance 9", 0.2, 7, ["west", "east"]),
        ("--facilities auto --candidates c.csv --rate 0.1 --max-distance 9 --service-level 50%", 3.3, 3, ["west"]),
        ("--facilities 2 --candidates c.csv --candidates-capacity x --single-source", 33, 7, ["west", "east"]),
    ],
)
def test_rules_from_tables(cli, tables, flags, transport, fixed, names):
    result = tables(flags).json()
    assert (result["status"], result["facility_names"]) == ("optimal", names)
    assert result["costs"] == {"transport": pytest.approx(transport), "fixed": fixed}
    assert (cli("check", "plan").code, cli("check", "t.csv", "plan").code) == (0, 0)
    with open("plan/facilities.csv", newline="") as file:
        assert sum(float(row["fixed_cost"]) for row in csv.DictReader(file)) == fixed


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ("--facilities 2 --fixed-cost rent", 2, "needs --sites or --candidates"),
        ("--facilities 2 --service-level 0.9", 2, "give max_distance too"),
        ("--facilities 2 --max-distance 5 --service-level 95", 2, "0.95 for 95%"),
        ("--facilities 2 --max-distance 5 --method da", 2, "cannot take a longest distance"),
        ("--facilities 2 --distances-column km", 2, "needs a table"),
        ("--facilities 1 --max-distance 2", 3, "2 facilities would be enough, and no fewer"),
        ("--facilities 2 --capacity 2", 3, "it takes 3 facilities"),
        ("--facilities auto --capacity 1.5 --single-source", 3, "customer 'd' with 2; a capacity of 2 would"),
        (
            "--facilities 2 --candidates c.csv --max-distance 0.5",
            3,
            "customer 'c' at 1; the distance must be at least 1",
        ),
        ("--facilities 2 --candidates c.csv --fixed-cost lease", 2, "no column 'lease'"),
        ("--facilities 2 --candidates c.csv --method mcala", 2, "cannot take candidates"),
        ("--facilities 2 --candidates-lat y", 2, "needs a table"),
        ("--facilities 2 --circuity 0.5", 2, "at least 1"),
        ("--facilities 2 --rate -1", 2, "negative"),
        ("--facilities 4 --candidates c.csv", 3, "there are 3"),
    ],
)
def test_what_cannot_be_done_is_refused(tables, flags, code, message):
    run = tables(flags)
    assert (run.code, message in run.err) == (code, True)


def test_a_candidate_needs_its_place_and_its_cost(tables):
    Path("c.csv").write_text("site,x,y,fixed cost\nwest,0,0,\nmiddle,,,1\neast,11,0,4\n")
    assert "2 of 3 rows" in tables("--candidates c.csv --facilities 1").err
    result = tables("--candidates c.csv --facilities 2 --fixed-cost 6 --skip-bad-rows").json()
    assert (result["costs"]["fixed"], result["skipped_rows"][0]["file"]) == (10, "c.csv")


@pytest.mark.parametrize(
    "settings",
    [
        {"facilities": 2, "unit_cost": [1, 2, 3, 4], "circuity": 1.3},
        {"facilities": 2, "candidates": "customers", "fixed_cost": 2},
        {"facilities": "auto", "candidates": PLACES},
        {"facilities": "auto", "candidates": PLACES, "fixed": [[2, 2]], "facility_names": ["old"], "capacity": 9},
        {"facilities": "auto", "max_distance": 2, "service_level": 0.7, "single_source": True, "capacity": 2},
        {"facilities": "auto", "fixed_cost": [4, 1], "fixed": [[2, 2]], "capacity": [1, 2]},
        {"facilities": 2, "fixed": [True, None], "distances": [[1, 2, None, 4], [4, 3, 2, 1]]},
        {"facilities": 2, "candidates": wk.Candidates(XY, capacity=[1, None, 2, 2])},
    ],
)
def test_problems_and_results_come_back_from_json(tmp_path, settings):
    problem = wk.WeberProblem(XY, **settings)
    result = wk.solve(problem, runs=2)
    wk.write(tmp_path / "p.json", problem)
    wk.write(tmp_path / "r.json", result)
    again, stored = wk.read(tmp_path / "p.json"), wk.read_result(tmp_path / "r.json")
    assert problem_to_dict(again) == json.loads((tmp_path / "p.json").read_text())
    assert (wk.check(again, stored).objective, stored.costs) == (result.objective, result.costs)


def test_the_check_knows_the_rules():
    problem = wk.WeberProblem(XY, facilities=2, candidates=PLACES)
    plan = wk.solve(problem, runs=1).solution
    for change, fault in (
        ({"locations": np.array([[0.5, 0], [11, 0]])}, "not on its candidate"),
        ({"locations": np.zeros((2, 2)), "sites": np.zeros(2, int)}, "more than one facility"),
        ({"sites": None}, "sites must give"),
        ({"sites": np.array([-1, 2])}, "sites must give"),
        ({"objective": plan.objective - 7}, "the objective is given as"),
    ):
        assert fault in " ".join(wk.check(problem, replace(plan, **change)).faults)
    with pytest.raises(wk.InputError, match="cannot keep to candidates"):
        MCALA()(problem, np.random.default_rng(0))
    with pytest.raises(wk.InputError, match="with candidates, method must be one of auto"):
        wk.solve_exact(problem, method="rlt")


@pytest.mark.parametrize(
    ("rules", "fault"),
    [
        ({"max_distance": 9}, "customer 0 over 10, beyond the longest distance of 9"),
        ({"max_distance": 9, "service_level": 0.8}, "0.75 of the demand is within 9, below the service level"),
        ({"max_distance": 12, "circuity": 1.25, "unit_cost": 0.8}, "over 12.5"),
        ({"single_source": True}, "customer 0 has 2 facilities"),
        ({"distances": [[0, 1], [None, 0]]}, "customer 0, to which it has no route"),
        ({"candidates": wk.Candidates([[0, 0], [10, 0]], capacity=[5, 1])}, "above its capacity of 1"),
    ],
)
def test_the_check_knows_the_limits(rules, fault):
    xy, flows = np.array([[0.0, 0], [10, 0]]), records(FLOW, [0, 1, 1], [0, 0, 1], [0, 0, 0], [0.5, 0.5, 1])
    plan = wk.Solution(5.0, xy, flows, sites=np.arange(2))
    assert wk.check(wk.WeberProblem(xy, facilities=2, candidates=xy), plan)
    assert fault in " ".join(wk.check(wk.WeberProblem(xy, facilities=2, **{"candidates": xy} | rules), plan).faults)


def test_with_free_locations_auto_is_the_best_count_of_a_sweep():
    rng = np.random.default_rng(0)
    xy, rules = rng.random((20, 2)), {"fixed_cost": 0.5, "max_distance": 0.4}
    swept = wk.sweep(wk.WeberProblem(xy, facilities=6, **rules), range(1, 7), runs=2, bound=False)
    problem = wk.WeberProblem(xy, facilities="auto", **rules)
    assert (swept[1], swept.undecided) == (None, set())
    assert wk.solve(problem, runs=3).objective == pytest.approx(min(one.objective for one in swept.values() if one))
    fewest = wk.WeberProblem(xy, facilities="auto", max_distance=0.4)
    assert wk.validate(fewest, repeats=1, size=5)["hit_optimum"].tolist() == [1]


def test_fixed_costs_add_to_a_plain_problem_and_the_papers_exact_methods_refuse_them():
    plain = wk.generate_weber(2, 6, seed=1, flat=True)
    problem = wk.WeberProblem(plain.xy, plain.demand, plain.capacity, fixed_cost=[100, 250])
    first, second = wk.solve(plain, runs=5), wk.solve(problem, method="mcala")
    assert (second.status, second.objective) == ("optimal", pytest.approx(first.objective + 350))
    with pytest.raises(wk.InputError, match="need a problem without fixed costs"):
        wk.solve_exact(problem, method="rlt")
    with pytest.raises(wk.InputError, match="link_capacity cannot be combined with single_source"):
        wk.WeberProblem(XY, facilities=2, link_capacity=np.full((2, 4), 0.5), single_source=True)


@pytest.mark.slow(quick=0)
def test_auto_is_the_best_count_of_a_sweep_and_the_rest_of_the_product_works(tmp_path):
    rules = {"candidates": "customers", "fixed_cost": 3e9}
    swept = wk.sweep(wk.read("demo", facilities=8, **rules), range(4, 8), runs=2, bound=False)
    problem = wk.read("demo", facilities="auto", **rules)
    result = wk.solve(problem, runs=8)
    assert result.objective == pytest.approx(min(one.objective for one in swept.values()))
    assert 3 < len(result.locations) < 8
    assert result.interval.low <= result.objective
    assert "for transport and" in str(result)
    assert wk.validate(problem, repeats=1, size=5)["hit_optimum"].tolist() == [1]
    wk.write(tmp_path, problem, result)
    assert result.facility_names[0] in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("method", ["auto", "rlt", "plsb"])
def test_rates_and_circuity_are_as_the_same_costs_for_each_pair(method):
    base = wk.generate_weber(2, 5, seed=3)
    rates = np.array([1, 2, 0.5, 3, 1])
    ruled = wk.WeberProblem(base.xy, base.demand, base.capacity, unit_cost=rates, circuity=1.25)
    plain = wk.WeberProblem(base.xy, base.demand, base.capacity, unit_cost=np.tile(1.25 * rates, (2, 1)))
    first, second = wk.solve_exact(ruled, method=method), wk.solve_exact(plain, gap=1e-6)
    assert first.status == "optimal"
    assert first.bound <= second.objective <= first.objective * (1 + 1e-6)


def test_wrong_parts_of_the_cost_fail_the_check(cli, tables):
    result = tables("--candidates c.csv --facilities 2").json()
    result["costs"]["fixed"] = 0
    Path("plan/result.json").write_text(json.dumps(result))
    assert "the fixed cost is given as 0, but is 7" in cli("check", "plan").out


def test_a_result_beyond_the_range_of_its_data_opens_again(tmp_path):
    problem = wk.WeberProblem([[0, 0], [1e16, 0]], [1e15, 1e15], facilities=1, candidates="customers")
    wk.write(tmp_path / "r.json", wk.solve(problem, runs=1))
    assert wk.check(problem, tmp_path / "r.json").objective == pytest.approx(1e31)
