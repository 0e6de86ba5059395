import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import weberkit as wk
from weberkit.cli.terminal import showing_progress


def test_the_demo_fits_one_screen(cli):
    run = cli("solve", "demo")
    assert run.code == 0
    assert all(
        word in run.out for word in ("This plan costs", "Nothing can cost less", "on average", "Statistics", "London")
    )
    assert "demand = 'population'" in run.err
    assert len(run.out.splitlines()) <= 30
    assert max(map(len, run.out.splitlines())) <= 100


@pytest.mark.parametrize("kind", ["weber", "network", "siting"])
@pytest.mark.parametrize("command", ["solve", "exact"])
@pytest.mark.slow(quick=3)
def test_generate_solve_and_check(cli, kind, command):
    assert cli("generate", kind, "--seed", 2, "-o", "p.json").code == 0
    assert cli("generate", kind, "--seed", 2).out == Path("p.json").read_text()
    result = cli(command, "p.json", "--gap", 0.02, "--json").json()
    assert (result["problem"], result["status"] == "optimal") == (kind, result["gap"] <= 0.02)
    Path("r.json").write_text(json.dumps(result))
    assert cli("check", "p.json", "r.json").code == 0
    result["flows"][0]["amount"] += 1
    Path("r.json").write_text(json.dumps(result))
    assert cli("check", "p.json", "r.json").code == 1


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("solve missing.csv", 2, "missing.csv: cannot read"),
        ("solve demo --facilities 0", 2, "--facilities"),
        ("solve demo --facilities 99999999", 2, "too large"),
        ("solve demo --capacity 5", 3, "total capacity is 30"),
        ("solve demo --estimator best", 2, "estimator must be one of"),
        ("solve demo --output taken/out", 2, "cannot write"),
        ("exact demo --method rlt", 2, "the plane"),
        ("exact demo --facilities 1-3", 2, "only solve"),
        ("interval taken", 2, "too few"),
        ("check demo taken", 2, "JSON"),
        ("generate weber --customers 1000000000", 2, "too large"),
    ],
)
def test_failures_have_their_exit_code_and_no_output(cli, arguments, code, message):
    Path("taken").write_text("1\n2\n")
    run = cli(*arguments.split())
    assert (run.code, run.out) == (code, "")
    assert message in run.err


def test_interval_takes_every_option(cli):
    values = -100 - np.random.default_rng(1).weibull(2, 100)
    np.savetxt("values.txt", values)
    flags = (
        "--maximize --interval los-lardinois --estimator zanakis --sampling los-lardinois --group-size 5 --level 0.9"
    )
    found = cli("interval", "values.txt", *flags.split(), "--bootstrap", 19, "--json").json()
    assert (found["low"], found["size"], found["confidence_level"]) == (values.max(), 20, 0.9)
    assert (found["fit"]["estimator"], found["ks_test"]["note"]) == ("zanakis", "bootstrap")
    assert "not a proof" in cli("interval", "values.txt").out


def test_a_sweep_and_a_study_write_their_folders(cli):
    assert len(cli("solve", "demo", "--facilities", "1-2", "--json", "-o", "sweep").json()["sweep"]) == 2
    assert cli("check", "demo", "sweep/2/result.json").code == 0
    wk.write("p.json", wk.generate_weber(3, 8))
    run = cli(
        "validate",
        "p.json",
        "--repeats",
        2,
        "--method",
        "mcala",
        "--interval",
        "spacing",
        "--interval",
        "golden-alt",
        "-o",
        "study",
    )
    assert "golden-alt" in run.out
    assert len(json.loads(Path("study/validation.json").read_text())["rows"]) == 2
    assert Path("study/coverage.png").read_bytes().startswith(b"\x89PNG")


def test_names_cannot_drive_the_terminal(cli):
    Path("t.csv").write_text("name,x,y\n\x1b[2J[red]a,0,0\n")
    run = cli("solve", "t.csv", "--facilities", 1)
    assert "\\x1b[2J[red]a" in run.out
    assert "\x1b" not in run.out + run.err


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.slow(quick=0)
def test_ctrl_c_writes_the_best_result_so_far(tmp_path):
    problem = wk.generate_weber(20, 150)
    wk.write(tmp_path / "p.json", problem)
    command = [sys.executable, "-m", "weberkit", "solve", "p.json", "--time-limit", "60", "-o", "out", "--json"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if line.startswith("runs"))
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=100)
    assert (process.returncode, json.loads(out)["interrupted"], "Traceback" in err) == (130, True, False)
    assert wk.check(problem, wk.read_result(tmp_path / "out" / "result.json"))


@pytest.mark.parametrize("command", ["solve", "exact", "interval", "validate", "check"])
def test_a_missing_argument_is_named(cli, command):
    run = cli(command)
    assert (run.code, "Missing argument" in run.err) == (2, True)


def test_the_message_that_announces_compilation_names_the_command_that_does_it_in_advance(capsys):
    with showing_progress() as show:
        show(wk.Progress("compiling", 0))
    assert "`weberkit compile`" in capsys.readouterr().err
