"""Output folders that the releases wrote are still read whole, checked, and replaced.

Each was written by the code of the commit that it is filed under; 0.1.0 is commit 007f065. The reports are cut down to
their first and last lines.
"""

import json
import shutil
from pathlib import Path

import pytest

import weberkit as wk
from weberkit.kinds.problem_json import problem_to_json
from weberkit.results.result_json import result_to_json

STORED = Path(__file__).parents[1] / "app" / "format_1"
WITHOUT_PROBLEM = [f"0.1.0/{name}" for name in ("weber", "network", "siting")]
WITH_PROBLEM = [f"ebd72e2/{name}" for name in ("candidates", "distances", "network", "siting")]


@pytest.mark.parametrize("name", WITHOUT_PROBLEM + WITH_PROBLEM)
def test_a_result_is_read_whole(name):
    result = wk.read_result(STORED / name)
    assert json.loads(result_to_json(result)) == json.loads((STORED / name / "result.json").read_text())
    assert "Proven" in str(result)


@pytest.mark.parametrize("name", WITH_PROBLEM)
def test_a_folder_has_its_problem_and_passes_the_check(name):
    problem = wk.read_result(STORED / name).solved_problem
    assert json.loads(problem_to_json(problem)) == json.loads((STORED / name / "result.problem.json").read_text())
    assert wk.check(STORED / name)


@pytest.mark.parametrize("name", WITH_PROBLEM)
def test_a_folder_is_known_as_our_own_and_gets_the_same_tables_again(name, tmp_path, monkeypatch):
    monkeypatch.setattr("weberkit.report.page.report_page", lambda *_: "")
    folder = shutil.copytree(STORED / name, tmp_path / "plan", copy_function=shutil.copy)
    result = wk.read_result(folder)
    wk.write(folder, result.solved_problem, result)
    assert list(folder.glob("*yours*")) == []
    for table in (STORED / name).glob("*.csv"):
        assert (folder / table.name).read_text("utf-8-sig") == table.read_text("utf-8-sig")
