"""Workbooks, and folders that held another result."""

import os
from pathlib import Path

import openpyxl
import pytest

import weberkit as wk
from weberkit.writing import xlsx
from weberkit.writing.ownership import RECORD_FILE

NAMES = ["=1+1", "+49 30", "007", "https://example.org", "<r><t>bold</t></r>", "東京 & <b>", "{=A1}"]
QUICK = ("--runs", 1, "--no-bound")


@pytest.fixture(autouse=True)
def no_charts(monkeypatch):
    monkeypatch.setattr("weberkit.report.page.render", lambda *_: b"<svg></svg>")


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_workbook_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    problem = wk.WeberProblem([[n, 0] for n in range(7)], facilities=1, customer_names=NAMES, facility_names=["=A1"])
    wk.write(tmp_path / "plan.xlsx", wk.solve(problem, runs=1))
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert (book.sheetnames, os.listdir(tmp_path)) == (["Summary", "Facilities", "Flows", "Figures"], ["plan.xlsx"])
    header, *flows = book["Flows"].values
    assert sorted((row[header.index("customer_name")], row[-1]) for row in flows) == sorted(
        zip(NAMES, [3, 2, 1, 0, 1, 2, 3], strict=True)
    )
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert ("objective", 12, "demand x distance") in list(book["Figures"].values)
    sides = {cell.value: cell.alignment.horizontal for cell in book["Flows"][1]}
    assert (sides["amount"], sides["customer_name"]) == ("right", None)


def test_a_long_table_goes_on_in_another_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "_ROWS_PER_SHEET", 60)
    wk.write(tmp_path / "plan.xlsx", wk.solve(wk.read("demo"), runs=1, bound=False))
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert (book["Flows"].max_row, book["Flows 2"].max_row) == (61, 41)


def test_a_sweep_and_a_network_go_into_one_workbook(cli):
    assert cli("solve", "demo", "--facilities", "1,3", "--capacity", 3e7, *QUICK, "-o", "out/sweep.xlsx").code == 0
    book = openpyxl.load_workbook("out/sweep.xlsx")
    assert [(row[0], row[-1]) for row in book["Sweep"].values] == [("facilities", "note"), (1, "too small"), (3, None)]
    assert [row[0] for row in book["Facilities"].values] == ["facilities", 3, 3, 3]
    assert cli("solve", "demo-network", *QUICK, "-o", "plan.XLSX").code == 0
    assert "Inbound" in openpyxl.load_workbook(Path("plan.XLSX").open("rb")).sheetnames  # noqa: SIM115
    assert "needs a result in JSON" in cli("check", "plan.XLSX").err


def test_a_folder_holds_one_result_and_whatever_is_the_users(cli):
    Path("plan/2").mkdir(parents=True)
    own = {"notes.txt", "2/notes.txt"}
    for name in own:
        Path("plan", name).write_text("mine")
    Path("flat.csv").write_text("x,y\n0,0\n1,1\n")
    plain = {"result.json", "result.problem.json", "facilities.csv", "flows.csv", "report.html", RECORD_FILE}

    def sweep(*counts):
        return {
            "sweep.csv",
            "report.html",
            RECORD_FILE,
            *(f"{n}/{name}" for n in counts for name in plain | {"map.geojson"}),
        }

    for arguments, expected in [
        (["demo-network"], plain | {"inbound.csv", "map.geojson"}),
        (["demo", "--facilities", "1-3"], sweep(1, 2, 3)),
        (["demo", "--facilities", "2,4"], sweep(2, 4)),
        (["flat.csv", "--facilities", 1], plain),
    ]:
        assert cli("solve", *arguments, *QUICK, "-o", "plan").code == 0
        assert files_in("plan") == expected | own
        assert cli("check", "plan").code == 0
    assert sorted(path.name for path in Path("plan").iterdir() if path.is_dir()) == ["2"]


def test_a_file_of_the_users_with_one_of_our_names_is_not_removed(cli):
    own = {"inbound.csv": "my,own\n", "facilities.csv": "facility,name,lat,lon,capacity\n"}
    for name, text in own.items():
        Path(name).write_text(text)
    for folder, counts in ((".", "1,2"), ("2025", "1"), (".", "1,3")):
        assert cli("solve", "demo", "--facilities", counts, *QUICK, "-o", folder).code == 0
    assert {name: Path(name).read_text() for name in own} == own
    assert sorted(path.name for path in Path().iterdir() if path.is_dir()) == ["1", "2025", "3"]
    assert [entry["facilities"] for entry in cli("check", ".", "--json").json()["sweep"]] == [1, 3]


def test_a_result_is_not_taken_for_another_problem_of_the_same_size(tmp_path):
    one, other = (wk.generate_weber(2, 5, seed=seed) for seed in (1, 2))
    wk.write(tmp_path, one, wk.solve(one, runs=1, bound=False))
    with pytest.raises(wk.InputError, match="for another problem"):
        wk.write(tmp_path, one, result := wk.solve(other, runs=1, bound=False))
    wk.write(tmp_path / "result.json", result)
    assert wk.read_result(tmp_path).solved_problem is None


def test_the_output_never_overwrites_the_input(cli):
    Path("facilities.csv").write_text("name,lat,lon\nA,50.1,8.5\n")
    book = openpyxl.Workbook()
    for row in (["x", "y"], [0, 0], [1, 2]):
        book.active.append(row)
    book.save("book.xlsx")
    before = {name: Path(name).read_bytes() for name in files_in(".")}
    for line in ("demo --sites facilities.csv -o .", "book.xlsx --facilities 1 -o ./book.xlsx"):
        run = cli("solve", *line.split())
        assert (run.code, "would overwrite" in run.err) == (2, True)
    assert {name: Path(name).read_bytes() for name in files_in(".")} == before


def test_a_stale_file_that_cannot_be_removed_is_named(cli, monkeypatch):
    def unlink(path, missing_ok=False):
        if path.name == "inbound.csv":
            raise PermissionError(13, "Access is denied")
        remove(path, missing_ok=missing_ok)

    remove = Path.unlink
    cli("solve", "demo-network", *QUICK, "-o", "plan")
    monkeypatch.setattr(Path, "unlink", unlink)
    run = cli("solve", "demo", *QUICK, "-o", "plan")
    assert (run.code, "inbound.csv is left from an earlier result" in run.err) == (2, True)
    assert wk.read_result("plan").flow_frame().customer_name.nunique() == 100
