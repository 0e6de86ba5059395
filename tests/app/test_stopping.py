"""Time limits and Ctrl-C. These assert on the stop flag and the result; benchmarks/ has the seconds.

A solver that ignored the flag here would run for minutes or hours.
"""

import json
import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import weberkit as wk
from weberkit.engine.lp import programs as lp
from weberkit.engine.lp.stoppable import completes
from weberkit.engine.runtime.control import BUSY, COMPILATION, Control
from weberkit.engine.siting_equilibrium import siting_solution
from weberkit.exact.tree import Tree
from weberkit.heuristics import MCALA
from weberkit.heuristics.siting.batch_closing import close_in_batches
from weberkit.heuristics.weber.discrete_approximation import build_milp

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals or limits of POSIX")


def network(points, facilities, conversions=(0.9, 0.9), supply=1.0):
    base = wk.generate_network(points // 5, points - points // 5, seed=1)
    capacity = 1.3 * base.demand.sum() / facilities
    return wk.NetworkProblem(
        supplier_xy=base.supplier_xy,
        availability=supply * base.availability,
        price=base.price,
        xy=base.xy,
        demand=base.demand,
        facility_types=[wk.FacilityType(facilities // 2, capacity, 7, 0.08, conversion) for conversion in conversions],
        inbound=wk.LinkCost(10, 0.3),
        outbound=wk.LinkCost(10, 0.3),
    )


def forbidding(problem):
    rates = np.where(np.random.default_rng(0).random(problem.shape[:2]) < 0.3, np.inf, 1.0)
    return wk.WeberProblem(problem.xy, problem.demand, problem.capacity, unit_cost=rates)


@pytest.mark.parametrize(
    ("make", "methods"),
    [
        (lambda: wk.generate_weber(10, 200), "search mcala da auto rlt plsb"),
        (lambda: wk.generate_weber(10, 100, 3), "search auto"),
        (lambda: wk.generate_weber(10, 400, 3), "search"),
        (lambda: forbidding(wk.generate_weber(20, 500, spare=0.1)), "search"),
        (lambda: wk.generate_weber(100, 20_000, flat=True), "search auto"),
        (lambda: network(1000, 200), "search auto"),
        (lambda: network(1000, 100, conversions=(0.3, 1.0), supply=1.4), "search bilevel"),
        (lambda: wk.generate_siting(2000, min_size=110), "search auto"),
        (lambda: wk.generate_siting(300, min_size=16), "search paper"),
    ],
)
def test_with_the_flag_up_from_the_start_every_method_gives_a_checked_plan(make, methods):
    problem, control = make(), Control()
    control.interrupt()
    with control.running():
        for method in methods.split():
            result = (wk.solve if method in ("search", "mcala", "da") else wk.solve_exact)(problem, method=method)
            assert (result.interrupted, result.status, result.runs) == (True, "feasible", 0)
            assert wk.check(problem, result)


def test_very_many_sites_are_settled_to_an_equilibrium():
    problem = wk.generate_siting(400, min_size=22)
    result = siting_solution(problem, *close_in_batches(problem, problem.candidates, Control()))
    assert wk.check(problem, result)
    assert result.objective > 1.05 * problem.reach.sum(axis=1).max()
    assert len(close_in_batches(problem, problem.candidates, Control(0.0))[0]) == 1


@pytest.fixture(scope="module")
def hard_program():
    problem = wk.generate_weber(10, 100)
    return build_milp(problem, np.random.default_rng(0).uniform(0, 100, (10, 10, 2)))[0]


@pytest.mark.parametrize(
    "solve",
    [
        lambda program, control: lp.solve_lp(program, control).finished,
        lambda program, control: lp.solve_milp(program, control, gap=0).finished,
    ],
)
def test_an_interruption_reaches_or_tools(hard_program, solve, monkeypatch):
    control = Control()
    monkeypatch.setattr(lp, "completes", lambda *arguments: (control.interrupt(), completes(*arguments))[1])
    assert not solve(hard_program, control)
    for thread in [thread for thread in threading.enumerate() if thread.name == BUSY]:
        thread.join(60)
        assert not thread.is_alive()


def test_a_solver_that_does_not_react_is_left_and_told_again():
    told, release = [], threading.Event()
    assert not completes(lambda: release.wait(60), lambda: told.append(1), Control(0.0))
    release.set()
    assert len(told) > 1


@posix
def test_the_watcher_works_with_over_1024_open_files():
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 2048)), hard))
    files = [os.open(os.devnull, os.O_RDONLY) for _ in range(1100)]
    try:
        with Control(0.05).running() as control:
            for _ in range(3000):
                if not control.flag[0]:  # as compiled code sees it: only the watcher can raise it
                    time.sleep(0.01)
            assert control.flag[0] == 1
    finally:
        for file in files:
            os.close(file)


def test_a_second_ctrl_c_breaks_off_a_run_and_keeps_the_result():
    def pressed_twice(problem, rng):
        if rng.bit_generator.seed_seq.spawn_key == (1,):
            signal.raise_signal(signal.SIGINT)
            signal.raise_signal(signal.SIGINT)
            raise AssertionError("the second Ctrl-C must end this run")
        return MCALA()(problem, rng)

    problem = wk.generate_weber(3, 9)
    result = wk.solve(problem, method=pressed_twice, workers=1)
    assert (result.interrupted, result.runs, bool(wk.check(problem, result))) == (True, 1, True)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_does_not_wait_for_the_compiler():
    def compiling(problem, rng):
        with COMPILATION.running():
            signal.raise_signal(signal.SIGINT)
            raise AssertionError("one Ctrl-C must end this")

    with pytest.raises(KeyboardInterrupt):
        wk.solve(wk.generate_weber(3, 9), method=compiling, workers=1)


def test_a_tree_that_is_broken_off_claims_nothing_for_the_node_that_it_lost():
    problem = wk.generate_weber(3, 9)
    tree = Tree(problem, MCALA()(problem, np.random.default_rng(0)), 0.0, Control())

    def expand(bound, node):
        tree.push(0.9 * tree.value, "one child, and the other never comes")
        tree.control.interrupt()
        raise KeyboardInterrupt

    tree.grow(lambda tree: tree.search(5.0, "root", expand))
    assert tree.bound == 5.0


def test_ctrl_c_while_the_result_is_written_loses_nothing(cli, monkeypatch):
    fsync = os.fsync
    monkeypatch.setattr(os, "fsync", lambda file: (signal.raise_signal(signal.SIGINT), fsync(file)))
    assert cli("solve", "demo", "--runs", 2, "-o", "plan").code == 130
    assert wk.check("plan")


@posix
@pytest.mark.parametrize(("flags", "part"), [("exact", ""), ("solve --facilities 19-20", "19")])
@pytest.mark.slow(quick=0)
def test_a_killed_process_leaves_its_best_result(tmp_path, flags, part):
    problem = wk.generate_weber(20, 600, flat=True)
    rows = (f"{x},{y},{demand}" for (x, y), (demand,) in zip(problem.xy, problem.demand, strict=True))
    (tmp_path / "t.csv").write_text("\n".join(["x,y,demand", *rows]))
    folder = tmp_path / "plan" / part
    folder.mkdir(parents=True)
    (folder / "flows.csv").write_text("of an earlier job")
    name, *own = flags.split()
    command = [name, "t.csv", "--facilities", "20", "--capacity", "700", *own, "--time-limit", "60", "-o", "plan"]
    with subprocess.Popen([sys.executable, "-m", "weberkit", *command], cwd=tmp_path, stderr=subprocess.DEVNULL) as job:
        while job.poll() is None and not (folder / "result.json").exists():
            time.sleep(0.05)
        job.kill()
    assert job.returncode == -signal.SIGKILL
    assert wk.check(folder)
    saved = json.loads((folder / "result.json").read_text())
    assert (saved["interrupted"], saved["status"], (folder / "flows.csv").exists()) == (True, "feasible", False)
