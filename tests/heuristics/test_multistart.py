import os
import signal
import threading
import time
from dataclasses import replace

import joblib
import pytest
from distributed import Client, LocalCluster

import weberkit as wk
from weberkit.heuristics import MCALA, descend_from, multi_start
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


def test_a_dask_cluster_gives_the_local_result_even_if_a_worker_dies(cli):
    def slow(problem, rng):
        time.sleep(0.1)
        return MCALA()(problem, rng)

    local, study = wk.solve(PROBLEM, runs=10), wk.validate(PROBLEM, method="mcala", repeats=2)
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**settings) as cluster, Client(cluster) as client:
        wk.write("problem.json", PROBLEM)
        remote = cli("solve", "problem.json", "--runs", 10, "--scheduler", cluster.scheduler_address, "--json").json()
        assert (remote["sample"], remote["objective"]) == (local.sample.tolist(), local.objective)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
        killer = threading.Timer(0.7, os.kill, (next(iter(client.run(os.getpid).values())), signal.SIGKILL))
        with joblib.parallel_config(backend="dask"):
            assert wk.validate(PROBLEM, method="mcala", repeats=2).equals(study)
            killer.start()
            survived = wk.solve(PROBLEM, method=slow, runs=40, bound=False)
        assert killer.finished.is_set()
    assert survived.sample == pytest.approx(multi_start(PROBLEM, MCALA(), 40).values, rel=1e-12)
