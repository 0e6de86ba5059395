"""What can be simulated of Windows, of programs that embed Python, and of a prepared image."""

import csv
import importlib
import os
import pkgutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

import weberkit as wk
from weberkit.engine.jit.background import start_second_process
from weberkit.engine.runtime.control import COMPILATION
from weberkit.engine.runtime.interpreter import python_executable
from weberkit.heuristics import MCALA, descend_from


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr("weberkit.report.page.report_page", lambda *_: "")


def test_a_csv_with_accents_has_the_mark_that_excel_needs(cli, no_report):
    for name, has_mark in (("Köln", True), ("Bonn", False)):
        Path("t.csv").write_text(f"name,x,y\n{name},0,0\n", encoding="utf-8")
        cli("solve", "t.csv", "--facilities", 1, "-o", "plan")
        assert Path("plan/flows.csv").read_bytes().startswith(b"\xef\xbb\xbf") == has_mark
        with open("plan/flows.csv", encoding="utf-8-sig", newline="") as file:
            assert next(csv.DictReader(file))["customer_name"] == name


@pytest.mark.parametrize(("held", "beside"), [("flows.csv", "flows-2.csv"), ("result.json", "result-2.json")])
def test_a_file_that_is_open_elsewhere_is_named_and_nothing_is_lost(cli, no_report, monkeypatch, held, beside):
    def replace_as_on_windows(source, target):
        if Path(target).name == held:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    replace = Path.replace
    Path("plan").mkdir()
    Path("plan", held).write_text("old")
    monkeypatch.setattr(Path, "replace", replace_as_on_windows)
    monkeypatch.setattr("weberkit.cli.saving.SAVE_SECONDS", 600)
    run = cli("solve", "demo", "--runs", 2, "-o", "plan")
    assert (run.code, "This plan costs" in run.out) == (2, True)
    assert f"{held} is open in another program" in run.err
    assert Path("plan", held).read_text() == "old"
    assert {beside, "facilities.csv", "map.geojson", "report.html"} <= set(os.listdir("plan"))
    assert wk.check(Path("plan", beside if held == "result.json" else "result.json"))
    assert not [name for name in os.listdir("plan") if name.endswith(".tmp")]


@pytest.mark.parametrize(("encoding", "columns"), [("cp437", 80), ("cp1252", 40), ("ascii", 40)])
def test_help_prints_on_a_legacy_console(encoding, columns):
    environment = os.environ | {"PYTHONIOENCODING": f"{encoding}:strict", "COLUMNS": str(columns)}
    done = subprocess.run([sys.executable, "-m", "weberkit", "solve", "--help"], capture_output=True, env=environment)
    assert (done.returncode, done.stderr) == (0, b"")
    assert "Usage" in done.stdout.decode(encoding)
    assert b"\\u" not in done.stdout


@pytest.mark.parametrize(
    ("executable", "is_frozen", "is_python"),
    [
        ("/usr/bin/python3.13t", False, True),
        (r"C:\Python311\pythonw.exe", False, True),
        (r"C:\Program Files\QGIS 3.34\bin\qgis-bin.exe", False, False),
        ("/opt/python-tools/planner", False, False),
        ("/opt/planner/python", True, False),
        ("", False, False),
    ],
)
def test_only_python_is_started(monkeypatch, executable, is_frozen, is_python):
    started = []
    monkeypatch.setattr(sys, "executable", executable)
    monkeypatch.setattr(sys, "frozen", is_frozen, raising=False)
    monkeypatch.setattr(subprocess, "Popen", lambda command, **_: started.append(command[0]))
    start_second_process("locks", [])
    assert (python_executable() is not None, started) == (is_python, [executable] * is_python)


def test_without_python_to_start_a_users_runs_stay_in_the_process(monkeypatch):
    def noting_the_process(problem, rng):
        seen.add(os.getpid())
        return MCALA()(problem, rng)

    seen = set()
    monkeypatch.setattr(sys, "executable", "/usr/bin/qgis")
    assert wk.solve(wk.generate_weber(2, 5), method=noting_the_process, runs=4, workers=2).runs == 4
    assert seen == {os.getpid()}


def test_after_compile_no_kernel_is_missing_and_no_problem_compiles_one():
    """The suite begins with `weberkit compile`. The hunt's cases have arrays of every shape and order."""
    for layer in (wk.engine, wk.heuristics, wk.exact):
        for found in pkgutil.walk_packages(layer.__path__, f"{layer.__name__}."):
            for name, value in vars(importlib.import_module(found.name)).items():
                if isinstance(value, Dispatcher) and (folder := value.stats.cache_path):
                    assert list(Path(folder).glob(f"{value.__name__}-*.nbc")), name

    rates = np.asfortranarray(np.arange(1.0, 7.0).reshape(2, 3))
    xy = np.asfortranarray([[0.0, 0.0], [5.0, 1.0], [2.0, 7.0]])
    types = [wk.FacilityType(1, 9), wk.FacilityType(2, 4)]
    sides = {"supplier_xy": xy, "availability": [9] * 3, "price": [1] * 3, "inbound": wk.LinkCost(rates.T, rates.T)}
    before = COMPILATION.seconds()
    for problem in (
        wk.WeberProblem(xy, rates.T, rates[:, :2] * 9, unit_cost=rates, link_capacity=rates + 5, norm=3),
        wk.NetworkProblem(xy=xy[:1], demand=[3], facility_types=types, **sides),
        wk.NetworkProblem(xy=xy, demand=[1, 2, 3], facility_types=types, outbound=wk.LinkCost(rates, rates), **sides),
        wk.SitingProblem(xy, [3, 4, 5], min_size=2),
    ):
        wk.solve(problem, runs=2)
    for norm, capacity in ((2, None), (1, 2), (1.5, 2)):
        descend_from(
            wk.WeberProblem(xy, facilities=2, capacity=capacity, norm=norm), [[0, 1], [4, 4]], work_limit=10**6
        )
    assert COMPILATION.seconds() == before
