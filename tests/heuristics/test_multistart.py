import os
import threading
import time
from dataclasses import replace

import joblib
import numpy as np
import pytest

import weberkit as wk
from weberkit.heuristics import MCALA, Control, descend_from, multi_start
from weberkit.heuristics.multistart import Runs

PROBLEM = wk.generate_weber(4, 12, seed=1)


def own_heuristic():
    def from_customers(problem, rng):
        return descend_from(problem, rng.permutation(problem.xy)[:4])

    return from_customers


@pytest.mark.parametrize(
    ("problem", "method"),
    [
        (PROBLEM, "search"),
        (PROBLEM, "mcala"),
        (PROBLEM, own_heuristic()),
        (wk.generate_network(4, 4), "search"),
        (wk.generate_siting(12), "search"),
    ],
)
def test_workers_change_nothing(problem, method):
    one, two = (wk.solve(problem, method=method, runs=12, seed=3, workers=workers) for workers in (1, 2))
    assert one.sample.tolist() == two.sample.tolist()
    assert (one.objective, one.bound, one.interval) == (two.objective, two.bound, two.interval)
    assert one.locations.tolist() == two.locations.tolist()


def test_seeds_differ_and_progress_counts_up():
    seen = []
    first = wk.solve(PROBLEM, method="mcala", runs=50, bound=False, progress=seen.append)
    assert first.sample.tolist() != wk.solve(PROBLEM, method="mcala", runs=50, seed=1, bound=False).sample.tolist()
    assert [step.done for step in seen if step.stage == "runs"][-1] == 50


def test_a_users_wrong_solution_is_refused():
    with pytest.raises(wk.CheckError, match="the objective is given as 1"):
        wk.solve(PROBLEM, method=lambda problem, rng: replace(MCALA()(problem, rng), objective=1.0), workers=1)
    with pytest.raises(wk.InputError, match="must return a Solution"):
        wk.solve(PROBLEM, method=lambda problem, rng: 3, workers=1)


def test_the_sample_ends_at_the_first_unfinished_run():
    assert Runs(1, {0: 5.0, 1: 6.0, 3: 1.0}).values.tolist() == [5.0, 6.0]


def test_a_killed_worker_gives_an_error_that_holds_the_finished_runs():
    def dies_late(problem, rng):
        time.sleep(0.1)
        if rng.bit_generator.seed_seq.spawn_key == (12,):
            os._exit(9)
        return MCALA()(problem, rng)

    with pytest.raises(wk.WorkerError, match="a worker was killed") as caught:
        wk.solve(PROBLEM, method=dies_late, workers=2)
    kept = caught.value.result
    assert 6 <= kept.runs <= 12
    assert kept.sample == pytest.approx(multi_start(PROBLEM, MCALA(), kept.runs).values, rel=1e-12)


@pytest.mark.slow(quick=0)
def test_the_multiprocessing_backend_gives_the_same_sample():
    with joblib.parallel_config(backend="multiprocessing"):
        found = multi_start(PROBLEM, MCALA(), 4, workers=2).values
    assert found.tolist() == multi_start(PROBLEM, MCALA(), 4).values.tolist()


def test_a_worker_process_compiles_nothing_for_a_large_problem():
    def noting_signatures(problem, rng):
        from weberkit.heuristics.weber.descent import descend

        solution = descend_from(problem, problem.xy[:2])
        return replace(solution, note=f"compiled {sum(descend.dispatcher.stats.cache_misses.values())}")

    large = wk.WeberProblem(np.random.default_rng(0).random((70_000, 2)), facilities=2)
    descend_from(large, large.xy[:2])  # this leaves the compiled code's arrays on the problem
    assert multi_start(large, noting_signatures, 2, workers=2).notes == {"compiled 0": 2}


def test_a_run_that_ignores_the_stop_is_left_behind():
    release = threading.Event()

    def stuck_after_the_first(problem, rng):
        if rng.bit_generator.seed_seq.spawn_key != (0,):
            release.wait(60)
        return MCALA()(problem, rng)

    stuck_after_the_first.releases_gil = True
    control = Control(progress=lambda _: control.interrupt())
    runs = multi_start(PROBLEM, stuck_after_the_first, 4, workers=2, control=control)
    release.set()
    assert (list(runs.finished), runs.failure, len(runs.elite)) == ([0], None, 1)


def test_a_sweep_keeps_its_counts_when_a_worker_is_lost(cli, monkeypatch):
    def dies_with_three(problem, rng):
        return os._exit(9) if len(problem.capacity) == 3 else MCALA()(problem, rng)

    monkeypatch.setattr("weberkit.jobs.phases.sampling.heuristic_for", lambda *_: dies_with_three)
    options = "--method", "mcala", "--runs", 2, "--workers", 2, "--no-bound", "--json"
    run = cli("solve", "demo", "--facilities", "1-4", *options)
    assert (run.code, [entry["facilities"] for entry in run.json()["sweep"]]) == (4, [1, 2])
    assert "with 3 facilities: a worker was killed" in run.err
