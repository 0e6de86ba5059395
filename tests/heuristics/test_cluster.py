"""Runs on a real Dask cluster on this machine, and each way in which it can fail."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import dask
import joblib
import pytest
from distributed import Client, LocalCluster

import weberkit as wk
from weberkit.heuristics import MCALA, Control, dask_workers, multi_start

PROBLEM = wk.generate_weber(4, 12, seed=1)
LOOPBACK = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


@contextmanager
def running(**settings):
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        LocalCluster(**LOOPBACK, **settings) as cluster,
        Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        yield client


def killing(run):
    """A function for estimate_optimum, which needs no solver on the workers."""

    def function(rng):
        if rng.bit_generator.seed_seq.spawn_key == (run,):
            time.sleep(0.3)
            os._exit(9)
        time.sleep(0.06)
        return rng.random()

    return function


@pytest.mark.slow(quick=0)
def test_a_cluster_gives_the_local_result_even_if_a_worker_dies(cli):
    def slow(problem, rng):
        time.sleep(0.1)
        return MCALA()(problem, rng)

    local, study = wk.solve(PROBLEM, runs=10), wk.validate(PROBLEM, method="mcala", repeats=2)
    expected = multi_start(PROBLEM, MCALA(), 40).values
    with running(n_workers=2) as client:
        wk.write("problem.json", PROBLEM)
        remote = cli("solve", "problem.json", "--runs", 10, "--scheduler", client.scheduler.address, "--json").json()
        assert (remote["sample"], remote["objective"]) == (local.sample.tolist(), local.objective)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
        assert wk.validate(PROBLEM, method="mcala", repeats=2).equals(study)
        killer = threading.Timer(0.7, os.kill, (next(iter(client.run(os.getpid).values())), signal.SIGKILL))
        killer.start()
        survived = wk.solve(PROBLEM, method=slow, runs=40, bound=False)
        assert killer.finished.is_set()
    assert survived.sample == pytest.approx(expected, rel=1e-12)


@pytest.mark.slow(quick=0)
def test_a_run_that_keeps_killing_its_worker_ends_the_job_and_keeps_the_others():
    with running(n_workers=1):
        with pytest.raises(ZeroDivisionError):  # a heuristic's own error is not the cluster's
            wk.estimate_optimum(lambda rng: 1 / 0)
        with pytest.raises(wk.WorkerError, match="killed its Dask worker") as caught:
            wk.estimate_optimum(killing(8))
    assert len(caught.value.result.sample) >= 6


@pytest.mark.slow(quick=0)
def test_a_limit_that_ends_while_such_a_run_is_tried_again_names_it(monkeypatch):
    take_census = dask_workers.Cluster._take_census
    control = Control()

    def ending_time_at_a_loss(self):
        take_census(self)
        if self._last_loss > 0:
            control._deadline = 0.0

    monkeypatch.setattr(dask_workers.Cluster, "_take_census", ending_time_at_a_loss)
    monkeypatch.setattr(dask_workers, "_CENSUS_SECONDS", 0.0)
    function = killing(3)

    def heuristic(problem, rng):
        function(rng)
        return MCALA()(problem, rng)

    with running(n_workers=1):
        runs = multi_start(PROBLEM, heuristic, 8, control=control)
    assert "worker had died" in runs.failure
    assert len(runs.values) >= 2


def test_a_cluster_that_loses_its_workers_or_its_scheduler(monkeypatch):
    monkeypatch.setattr(dask_workers, "PATIENCE", 1)
    for cut, message in ((lambda cluster: cluster.scale(0), "last worker"), (lambda cluster: cluster.close(), "lost")):
        with running(n_workers=1, processes=False, protocol="tcp://") as client:
            cutter = threading.Thread(target=cut, args=(client.cluster,))
            with pytest.raises(wk.WorkerError, match=message) as caught:
                wk.estimate_optimum(killing(-1), 500, progress=lambda _, own=cutter: own.ident or own.start())
            cutter.join()
        assert len(caught.value.result.sample) >= 1


def test_a_cluster_without_workers(monkeypatch):
    monkeypatch.setattr(dask_workers, "PATIENCE", 1)
    with running(n_workers=0):
        with pytest.raises(wk.WorkerError, match="no worker"):
            wk.solve(PROBLEM, method=lambda problem, rng: MCALA()(problem, rng), time_limit=0.1)
        assert wk.check(PROBLEM, wk.solve(PROBLEM, time_limit=0.1))


@pytest.mark.parametrize(
    ("stand_in", "message"),
    [
        ("None", "scheduler cannot import weberkit"),
        ("types.SimpleNamespace(__version__='0.0.1')", "has weberkit 0.0.1"),
    ],
)
@pytest.mark.slow(quick=0)
def test_a_scheduler_without_this_weberkit_is_named(cli, stand_in, message):
    code = f"""if True:
        import sys, types, distributed
        sys.modules["weberkit"] = {stand_in}
        with distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp://", **{LOOPBACK}) as cluster:
            print(cluster.scheduler_address, flush=True)
            sys.stdin.read()
    """
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as process:
        run = cli("solve", "demo", "--scheduler", process.stdout.readline().strip())
    assert (run.code, run.out) == (4, "")
    assert message in run.err
