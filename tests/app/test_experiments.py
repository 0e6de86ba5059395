"""``interval --by`` on a long table, and ``estimate_optimum``."""

import csv
import os
import signal
import time
from pathlib import Path

import numpy as np
import pytest

import weberkit as wk
from weberkit.stats import optimum_interval

RNG = np.random.default_rng(1)
RUNS = {"easy": 100 + RNG.weibull(2, 20), "=stuck": 60 + RNG.weibull(2, 20), "short": np.array([5.0, 6.0])}
OPTIMA = {"easy": 100, "=stuck": 40, "short": 5}


@pytest.fixture
def table(cli):
    """The samples' rows are interleaved, as parallel jobs write them."""
    rows = sorted((n, name, value) for name, values in RUNS.items() for n, value in enumerate(values.tolist()))
    lines = [f"{name},{n},{OPTIMA[name]},{value!r}" for n, name, value in rows]
    Path("runs.csv").write_text("\n".join(["instance,seed,opt,tour", *lines]))
    return "runs.csv"


def test_each_sample_gets_its_interval_and_the_coverage_counts_the_miss(cli, table):
    found = cli("interval", table, "--by", "instance", "--optimum", "opt", "--json").json()
    rows = {row["by"]["instance"]: row for row in found["rows"]}
    assert rows["easy"]["low"] == optimum_interval(RUNS["easy"]).low
    assert {name: row["holds"] for name, row in rows.items()} == {"easy": True, "=stuck": False, "short": None}
    assert "too few" in rows["short"]["reasons"][0]
    assert (found["coverage"]["samples"], found["coverage"]["coverage"]) == (2, 0.5)


def test_the_table_is_printed_and_written_with_a_plot(cli, table):
    run = cli("interval", table, "--by", "instance", "--optimum", "opt", "-o", "out")
    assert "1 of 2 intervals hold the optimum" in run.out
    with open("out/intervals.csv", newline="") as file:
        written = {row["instance"]: row["holds"] for row in csv.DictReader(file)}
    assert written == {"'=stuck": "False", "easy": "True", "short": ""}
    assert Path("out/intervals.png").read_bytes().startswith(b"\x89PNG")


def test_a_bound_cuts_the_interval_from_a_column_or_a_number(cli, table):
    rows = cli("interval", table, "--by", "instance", "--bound", "opt", "--json").json()["rows"]
    assert [row["low"] for row in rows] == [optimum_interval(RUNS["=stuck"]).low, 100, None]
    np.savetxt("easy.txt", -RUNS["easy"])
    found = cli("interval", "easy.txt", "--maximize", "--bound", -99.9, "--optimum", -100, "--json").json()
    assert (found["high"], found["holds"]) == (-99.9, True)


def test_several_keys_and_a_column_of_senses(cli):
    lines = [f"{h};a;{sense};{value}" for h, sense in (("x", "min"), ("y", "max")) for value in (3, 1, 4, 2, 5)]
    Path("t.csv").write_text("\n".join(["heuristic;instance;sense;value", *lines]))
    rows = cli("interval", "t.csv", "--by", "instance", "--by", "heuristic", "--json").json()["rows"]
    assert [(row["by"]["heuristic"], row["best"]) for row in rows] == [("x", 1), ("y", 5)]
    assert "differ in their sense" in cli("interval", "t.csv", "--by", "instance").err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--by name", "there is no column 'name'"),
        ("--by instance", "more than one column could be the values"),
        ("--by instance --column tour --bound 70", "=stuck has the value"),
        ("--by seed --optimum opt", "differ in their optimum"),
        ("--by seed --column tour", "no sample gives an interval"),
        ("--by instance --optimum opt --maximize", "beyond its optimum"),
    ],
)
def test_a_table_that_does_not_fit_the_flags_is_refused(cli, table, flags, message):
    run = cli("interval", table, *flags.split())
    assert (run.code, run.out) == (2, "")
    assert message in run.err


def test_any_function_gives_one_sample_for_any_number_of_workers():
    reports = []
    one = wk.estimate_optimum(lambda rng: -rng.weibull(2), 40, maximize=True, seed=3, workers=1, confidence_level=0.9)
    two = wk.estimate_optimum(
        lambda rng: -rng.weibull(2), 40, maximize=True, seed=3, workers=2, progress=reports.append
    )
    assert one.sample.tolist() == two.sample.tolist()
    assert one.interval == optimum_interval(one.sample, 0.9, maximize=True)
    assert one.interval.low == one.best == one.sample.max() < 0 < one.interval.high
    assert reports[-1].done == 40
    assert "not a proof" in str(one)


def test_a_time_limit_or_ctrl_c_keeps_the_runs_so_far():
    late = wk.estimate_optimum(lambda rng: time.sleep(0.2) or 1.0, workers=1, time_limit=0.01)
    assert (late.interval, late.best) == (None, None)
    assert "within the time limit" in str(late)

    def pressing(rng):
        calls.append(1)
        if len(calls) == 9:
            signal.raise_signal(signal.SIGINT)
        return rng.random()

    calls = []
    stopped = wk.estimate_optimum(pressing, workers=1)
    assert (stopped.interrupted, stopped.interval.size) == (True, 8)


def test_a_lost_worker_keeps_the_finished_runs():
    def dies_late(rng):
        time.sleep(0.1)
        return os._exit(9) if rng.bit_generator.seed_seq.spawn_key == (12,) else rng.random()

    with pytest.raises(wk.WorkerError) as caught:
        wk.estimate_optimum(dies_late, workers=2)
    assert 5 <= len(caught.value.result.sample) <= 12


@pytest.mark.parametrize("function", [3, lambda rng: np.nan, lambda rng: (1.0, "tour"), lambda rng: None])
def test_a_function_that_gives_no_number_is_refused(function):
    with pytest.raises(wk.InputError, match="function"):
        wk.estimate_optimum(function, workers=1)


def test_a_function_that_ignores_its_generator_is_doubtful():
    own = np.random.default_rng(1)
    interval = wk.estimate_optimum(lambda rng: own.random(), workers=1).interval
    assert (interval.verdict, "drew nothing" in interval.reasons[0]) == ("doubtful", True)
    assert wk.estimate_optimum(lambda rng: rng.spawn(1)[0].random(), workers=1).interval.verdict == "supported"


@pytest.mark.parametrize("options", [{"method": "golden-alt"}, {"maximize": "min"}])
def test_options_that_would_be_misread_are_refused(options):
    with pytest.raises(wk.InputError):
        wk.estimate_optimum(lambda rng: rng.random(), workers=1, **options)


def test_a_sample_may_be_called_sum_and_samples_that_are_mixed_get_a_warning(cli):
    lines = [f"{name},max,{value}" for name in ("sum", "mean") for value in (3, 1, 4, 2, 5)]
    Path("t.csv").write_text("\n".join(["heuristic,sense,value", *lines, "total,,30"]))
    rows = cli("interval", "t.csv", "--by", "heuristic", "--json").json()["rows"]
    assert [(row["by"]["heuristic"], row["runs"]) for row in rows] == [("sum", 5), ("mean", 5)]
    Path("t.csv").write_text(Path("t.csv").read_text().replace("sum", "first"))
    pooled = cli("interval", "t.csv", "--json")
    assert (pooled.json()["best"], "add --by heuristic" in pooled.err) == (5, True)
