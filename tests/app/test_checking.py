"""``check`` on what was written, and bad arguments in Python."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import weberkit as wk

FLAGS = "--x e --y n --demand b --where zone!=out --sites depots.csv --capacity 9 --facilities 2 --skip-bad-rows"


@pytest.fixture
def solved(cli, monkeypatch):
    monkeypatch.setattr("weberkit.report.page.report_page", lambda *_: "")
    Path("t.csv").write_text("e,n,a,b,zone\n0,0,1,5,in\n9,1,2,6,in\n4,7,3,?,in\n50,50,4,8,out\n")
    Path("depots.csv").write_text("name,x,y\nold,1,1\n")
    assert cli("solve", "t.csv", *FLAGS.split(), "--runs", 2, "-o", "plan").code == 0


@pytest.mark.parametrize(
    "line", ["plan", "plan/result.json", "t.csv plan", "t.csv plan/result.json", f"t.csv plan {FLAGS}"]
)
def test_check_needs_no_flags_again(cli, solved, line):
    assert cli("check", *line.split()).code == 0
    result = json.loads(Path("plan/result.json").read_text())
    result["flows"][0]["amount"] += 1
    Path("plan/result.json").write_text(json.dumps(result))
    assert cli("check", *line.split()).code == 1


def test_a_table_is_read_again_and_new_flags_count(cli, solved):
    assert cli("check", "t.csv", "plan", "--capacity", 5.5).code == 1
    assert cli("check", "plan", "--capacity", 5.5).code == 2
    Path("moved").mkdir()
    for name in ("t.csv", "depots.csv", "plan"):
        shutil.move(name, "moved")
    Path("depots.csv").write_text("name,x,y\nanother,5,5\n")
    with pytest.warns(wk.InputWarning):
        assert wk.check("moved/t.csv", "moved/plan")
    Path("moved/t.csv").write_text(Path("moved/t.csv").read_text().replace("1,5,in", "1,4,in"))
    assert (cli("check", "moved/t.csv", "moved/plan").code, cli("check", "moved/plan").code) == (1, 0)


def test_a_sweeps_folder_is_checked_count_by_count(cli, solved):
    cli("solve", "demo", "--facilities", "1-2", "--runs", 2, "-o", "sweep")
    assert [entry["ok"] for entry in cli("check", "sweep", "--json").json()["sweep"]] == [True, True]
    assert cli("check", "demo", "sweep").code == 0


def test_a_folder_without_its_problem_says_what_to_give(cli, solved):
    Path("plan/result.problem.json").unlink()
    assert "give the problem's file" in cli("check", "plan").err


@pytest.mark.parametrize(
    "call",
    [
        "wk.read(3)",
        "wk.read([[1, 2]], facilities=1)",
        "wk.read(frame, facilities=1, x=1.5)",
        "wk.read(frame, facilities='two')",
        "wk.read(frame, facilities=1, where={'x': 1})",
        "wk.read(frame, facilities=1, skip_bad_rows='no')",
        "wk.read(frame, facilities=1, capacity='big')",
        "wk.read(frame, facilities=1, x='x', lat='y')",
        "wk.read(frame, facilities=1, sites_x='x')",
        "wk.read(frame, sites=3)",
        "wk.read(frame, sites_sheet='depots')",
        "wk.read(frame[:0], facilities=1)",
        "wk.read(pd.DataFrame(), facilities=1)",
        "wk.read_result(3)",
        "wk.write(3, problem)",
        "wk.write(path, 3)",
        "wk.write(path, problem, 3)",
        "wk.write(path, result, problem)",
        "wk.write(path, wk.generate_weber(3, 9), result)",
        "wk.check(problem, 3)",
        "wk.check(3, result)",
        "wk.solve(problem, runz=2)",
        "wk.solve(problem, progress=3)",
        "wk.sweep(problem, 3)",
        "wk.validate([problem], levle=0.9)",
        "wk.estimate_optimum(print, levle=0.9)",
    ],
)
def test_bad_arguments_raise_input_error(call, tmp_path):
    stored = Path(__file__).parent / "format_1"
    problem, result = wk.read(stored / "weber.json"), wk.read_result(stored / "weber-result.json")
    frame = pd.DataFrame({"x": [1, 2], "y": [3, 4]})
    with pytest.raises(wk.InputError):
        eval(call, {"wk": wk, "pd": pd, "frame": frame, "problem": problem, "result": result, "path": tmp_path / "out"})
