"""Output loses nothing of the user's: a workbook is not replaced, and a changed file is spared or kept as a copy."""

import csv
import io
import os
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import weberkit as wk
from weberkit.writing.csv_files import csv_text
from weberkit.writing.folders import write_interim
from weberkit.writing.ownership import RECORD_FILE

RELEASED = Path(__file__).parent / "format_1"  # its reports are cut down to their first and last lines
SOLVE = ("solve", "t.csv", "--runs", 1, "--no-bound", "--facilities")


@pytest.fixture(autouse=True)
def in_a_folder_with_a_table(cli, monkeypatch):
    monkeypatch.setattr("weberkit.report.page.render", lambda *_: b"<svg></svg>")
    Path("t.csv").write_text("name,x,y\na,0,0\nb,4,0\nc,0,3\n")


@pytest.fixture(scope="module")
def solved():
    problem = wk.WeberProblem([[0, 0], [4, 0]], facilities=1)
    return problem, wk.solve(problem, runs=1, bound=False)


def _contents(folder):
    return {path.as_posix(): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def _append(name):
    with open(name, "a") as file:
        file.write("my own note\n")
    return Path(name).read_bytes()


def _foreign(path):
    pd.DataFrame({"budget": [1]}).to_excel(path, sheet_name="Summary")


def _edited(path):
    book = openpyxl.load_workbook(path)
    book["Flows"]["K1"] = "my own note"
    book.save(path)


def _through_pandas(path):
    sheets = pd.read_excel(path, sheet_name=None, engine="openpyxl")
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        for name, frame in sheets.items():
            frame.assign(mine=1).to_excel(book, sheet_name=name, index=False)


@pytest.mark.parametrize("is_released", [False, True])
@pytest.mark.parametrize("change", [_foreign, _edited, _through_pandas, lambda path: path.write_text("mine")])
def test_a_workbook_of_the_users_is_not_replaced(cli, solved, monkeypatch, change, is_released):
    if is_released:
        shutil.copy(RELEASED / "plan.xlsx", "plan.xlsx")
    else:
        wk.write("plan.xlsx", *solved)
    change(Path("plan.xlsx"))
    before = _contents(".")
    monkeypatch.setattr("weberkit.jobs.solve.solve", lambda *_, **__: pytest.fail("the solve began"))
    run = cli(*SOLVE, 1, "-o", "plan.xlsx")
    assert (run.code, "plan.xlsx" in run.err, "not replaced" in run.err) == (2, True, True)
    for found in (solved[1], {1: solved[1]}):
        with pytest.raises(wk.InputError, match="not replaced"):
            wk.write("plan.xlsx", solved[0], found)
    assert _contents(".") == before


@pytest.mark.parametrize("start", [Path.touch, lambda path: shutil.copy(RELEASED / "plan.xlsx", path)])
def test_our_own_workbook_or_an_empty_file_is_replaced(cli, start):
    start(Path("plan.xlsx"))
    for counts, sheet in (("1-2", "Sweep"), (1, "Figures")):
        assert cli(*SOLVE, counts, "-o", "plan.xlsx").code == 0
        assert sheet in openpyxl.load_workbook("plan.xlsx").sheetnames


def test_a_workbook_that_is_saved_during_the_solve_costs_neither_it_nor_the_result(cli, solved, monkeypatch):
    def solve(*arguments, **options):
        _edited("plan.xlsx")
        return real(*arguments, **options)

    real = wk.solve
    wk.write("plan.xlsx", *solved)
    monkeypatch.setattr("weberkit.jobs.solve.solve", solve)
    run = cli(*SOLVE, 1, "-o", "plan.xlsx")
    assert (run.code, "has been changed since weberkit wrote it" in run.err) == (2, True)
    assert openpyxl.load_workbook("plan.xlsx")["Flows"]["K1"].value == "my own note"
    assert openpyxl.load_workbook("plan-2.xlsx")["Flows"].max_row == 4


@pytest.mark.parametrize("name", ["flows.csv", "result.json", "report.html"])
def test_a_changed_file_is_kept_as_a_copy_before_it_is_replaced(solved, name):
    wk.write("plan", *solved)
    stem, suffix = name.split(".")
    for copy in (f"{stem}-yours.{suffix}", f"{stem}-yours-2.{suffix}"):
        mine = _append(f"plan/{name}")
        with pytest.warns(wk.InputWarning, match=f"kept as {copy}"):
            wk.write("plan", *solved)
        assert (Path("plan", copy).read_bytes(), b"my own" in Path("plan", name).read_bytes()) == (mine, False)


def test_a_file_that_cannot_be_copied_stays(solved, monkeypatch):
    def copy(*_):
        raise PermissionError(13, "Access is denied")

    wk.write("plan", *solved)
    mine = _append("plan/flows.csv")
    monkeypatch.setattr(shutil, "copy2", copy)
    with pytest.warns(wk.InputWarning, match="the new one is flows-2.csv"):
        wk.write("plan", *solved)
    assert (Path("plan/flows.csv").read_bytes(), Path("plan/flows-2.csv").is_file()) == (mine, True)


def test_saving_during_a_job_keeps_a_changed_file(solved):
    wk.write("plan", *solved)
    mine = _append("plan/flows.csv")
    with pytest.warns(wk.InputWarning, match="kept as flows-yours.csv"):
        write_interim(Path("plan"), *solved, is_first=True)
    assert set(os.listdir("plan")) == {"result.json", "result.problem.json", "flows-yours.csv", RECORD_FILE}
    assert Path("plan/flows-yours.csv").read_bytes() == mine


@pytest.mark.slow(quick=4)
@pytest.mark.parametrize("is_released", [False, True])
@pytest.mark.parametrize("changed", [["2/flows.csv"], [], ["sweep.csv", "2/report.html"]])
def test_clearing_removes_all_of_ours_but_what_the_user_has_changed(cli, changed, is_released):
    if is_released:
        shutil.copytree(RELEASED / "sweep", "plan", copy_function=shutil.copy)
    else:
        assert cli(*SOLVE, "1-2", "-o", "plan").code == 0
    mine = {f"plan/{name}": _append(f"plan/{name}") for name in changed}
    run = cli(*SOLVE, 1, "-o", "plan")
    new = {f"plan/{name}" for name in ("result.json", "result.problem.json", "facilities.csv", "flows.csv")}
    left = {name: data for name, data in _contents("plan").items() if not name.endswith(RECORD_FILE)}
    assert {name: left[name] for name in left.keys() - new - {"plan/report.html"}} == mine
    assert (run.code, cli("check", "plan").code, Path("plan/2").exists()) == (0, 0, bool(changed))
    assert run.err.count("from an earlier result") == (0 if is_released else len(changed))


def test_a_released_sweep_is_replaced_by_a_sweep_without_a_word(cli):
    shutil.copytree(RELEASED / "sweep", "plan", copy_function=shutil.copy)
    run = cli(*SOLVE, "2-3", "-o", "plan")
    assert (run.code, "Warning: plan" in run.err, list(Path("plan").rglob("*yours*"))) == (0, False, [])


def test_a_released_report_that_was_saved_later_is_the_users(solved):
    shutil.copytree(RELEASED / "sweep" / "2", "plan", copy_function=shutil.copy)
    next_day = Path("plan/report.html").stat().st_mtime + 86_400
    os.utime("plan/report.html", (next_day, next_day))
    with pytest.warns(wk.InputWarning, match="report-yours.html"):
        wk.write("plan", *solved)


def test_a_damaged_record_is_made_again(solved, recwarn):
    wk.write("plan", *solved)
    before = _contents("plan")
    Path("plan", RECORD_FILE).write_text("[")
    wk.write("plan", *solved)
    assert (_contents("plan").keys(), [one for one in recwarn if one.category is wk.InputWarning]) == (
        before.keys(),
        [],
    )


@pytest.mark.parametrize(
    "name", ["a;=cmd()", "a\t+1", "a\n@x", "a\r-1", 'a;"=1"', "a; =1", "a;\uff1d1", '"=1', ";=1;=2"]
)
def test_no_text_starts_a_formula_wherever_a_spreadsheet_splits(name):
    text = csv_text([["number", "name", "amount"], [0, name, 1]]).lstrip("\ufeff")
    for separator in ",;\t":
        cells = [cell for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator) for cell in row]
        assert [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@\uff1d"))] == []
    assert list(csv.reader(io.StringIO(text.replace("'", ""), newline="")))[1] == ["0", name, "1"]


def test_harmless_text_is_only_quoted():
    assert csv_text([[0, "Mon;Wed", -1.5], [1, "a=b", None]]) == '0,"Mon;Wed",-1.5\r\n1,a=b,\r\n'
