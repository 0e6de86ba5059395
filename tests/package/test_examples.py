"""The examples run, and so do the commands and the Python in the docs."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
@pytest.mark.slow(quick=0)
def test_example_runs(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert re.search(r"\d", capsys.readouterr().out)
    for made in tmp_path.glob("*.csv"):  # the copy beside the script is today's
        assert_frame_equal(pd.read_csv(made), pd.read_csv(script.with_name(made.name)))


@pytest.mark.parametrize("page", ["README.md", "docs/planning.md", "docs/research.md"])
def test_the_worked_commands_print_what_the_page_shows(page, cli):
    """A bound's last digits depend on the machine, so of those lines only the start counts."""
    shutil.copytree(ROOT / "examples", "examples")
    steps = re.findall(r"```sh\n([^`]*)```\n\n```text\n([^`]*)```", (ROOT / page).read_text(encoding="utf-8"))
    assert len(steps) >= 2
    for commands, shown in steps:
        runs = [cli(*shlex.split(line)[1:]) for line in commands.replace("\\\n", "").splitlines()]
        assert {run.code for run in runs} == {0}
        printed = " ".join(runs[-1].out.split())
        for line in (" ".join(line.split()) for line in shown.splitlines()):
            certain = re.match(r"Proven [\w ]+ than \d|\d+ [\d,]+(?= [\d,]+ [\d.]+%)|Weibull fit|\S+ test \w+|.*", line)
            assert certain[0] in printed


@pytest.mark.parametrize(
    "page",
    ["README.md", "docs/research.md", "docs/rules.md", "docs/usage.md", "docs/intervals.md", "docs/architecture.md"],
)
def test_code_in_the_docs_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {"__name__": "__main__"})
