"""From solved instances to a calibrated interval: ``validate``, ``solve``, ``interval`` and ``estimate_optimum``."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import weberkit as wk
from weberkit.heuristics import descend_from
from weberkit.stats import calibrate, optimum_interval, read_calibration
from weberkit.stats.calibration_files import built_in

QUICK = {"estimator": "zanakis", "workers": 1}


def one_descent(problem, rng):
    return descend_from(problem, rng.permutation(problem.xy)[: len(problem.capacity)])


def from_one_corner(problem, rng):
    return descend_from(problem, problem.xy.min(axis=0) - rng.random((len(problem.capacity), 2)))


def flat(seed):
    return wk.generate_weber(3, 10, flat=True, spare=None, seed=seed)


def flowing(text):
    return " ".join(str(text).split())


@pytest.fixture
def experiment(cli):
    """Two heuristics on 20 solved instances and an unsolved one: {(heuristic, instance): (values, optimum)}."""
    rng, samples = np.random.default_rng(0), {}
    for n, optimum in enumerate(rng.integers(100, 200, 21).tolist()):
        for name, excess in (("tabu", 0.01), ("a_b & c|d", 0.2)):
            values = optimum * (1 + excess * (rng.uniform(1, 2) + 0.1 * rng.random(10)))
            samples[name, f"i{n}"] = values, optimum if n < 20 else ""
    rows = [
        f"{name},{instance},{optimum},{value!r}"
        for (name, instance), (values, optimum) in samples.items()
        for value in values.tolist()
    ]
    Path("runs.csv").write_text("\n".join(["heuristic,instance,optimum,value", *rows]))
    return samples


BY = ("runs.csv", "--by", "heuristic", "--by", "instance", "--optimum", "optimum", "--estimator", "zanakis")


def test_each_heuristic_is_calibrated_apart_and_each_instance_judged_by_the_others(cli, experiment):
    found = cli("interval", *BY, "--calibration", "own", "--json", "-o", "out").json()
    rows = {tuple(row["by"].values()): row for row in found["rows"]}
    assert found["coverage"]["coverage"] == 0.95
    assert (rows["tabu", "i0"]["calibrated_on"], rows["tabu", "i20"]["calibrated_on"]) == (19, 20)

    own = calibrate(*zip(*(experiment["tabu", f"i{n}"] for n in range(20)), strict=True), heuristic="tabu")
    assert read_calibration("out", "tabu") == own
    assert rows["tabu", "i20"]["low"] == optimum_interval(experiment["tabu", "i20"][0], calibration=own).low
    again = cli("interval", *BY, "--calibration", "out/calibration.json", "--json").json()["rows"]
    assert [row["low"] for row in again[-2:]] == [row["low"] for row in found["rows"][-2:]]
    assert Path("out/narrowing.png").read_bytes().startswith(b"\x89PNG")


def test_a_heuristic_that_is_picked_with_where_keeps_its_name(cli, experiment):
    flags = "runs.csv", "--by", "instance", "--optimum", "optimum", "--estimator", "zanakis", "--calibration"
    made = cli("interval", *flags, "own", "--where", "heuristic=tabu", "-o", "out")
    assert "by construction" in flowing(made.out)
    assert read_calibration("out").heuristic == "tabu"
    other = cli("interval", *flags, "out", "--where", "heuristic!=tabu")
    assert "is that of 'tabu', not of 'a_b & c|d'" in flowing(other.out)
    assert "guaranteed" not in other.out


def test_settings_with_swapped_values_are_two_heuristics(cli, experiment):
    text = Path("runs.csv").read_text().replace("heuristic", "algorithm,variant")
    Path("runs.csv").write_text(text.replace("tabu", "10,100").replace("a_b & c|d", "100,10"))
    flags = "runs.csv", "--by", "algorithm", "--by", "variant", *BY[3:], "--json", "--calibration"
    made = cli("interval", *flags, "own", "-o", "out").json()["rows"]
    again = cli("interval", *flags, "out").json()["rows"]
    assert [row["low"] for row in again[-2:]] == [row["low"] for row in made[-2:]]


def test_a_folder_for_each_heuristic_tells_them_apart(cli, experiment):
    for (name, instance), (values, _) in experiment.items():
        Path("runs", name[:1]).mkdir(parents=True, exist_ok=True)
        np.savetxt(f"runs/{name[:1]}/{instance}.txt", values)
    optima = [f"{instance},{optimum}" for (name, instance), (_, optimum) in experiment.items() if name == "tabu"]
    Path("optima.csv").write_text("\n".join(["instance,optimum", *optima]))
    run = cli("interval", "runs", "--optimum-file", "optima.csv", "--calibration", "own", "--json")
    assert {row["calibrated_on"] for row in run.json()["rows"]} == {19, 20}
    assert "2 heuristics, told apart by folder" in run.err


def test_a_table_for_a_paper_keeps_names_as_text_and_says_what_it_rests_on(cli, experiment):
    markdown = cli("interval", *BY, "--table", "markdown").out
    assert r"| a\_b \& c\|d | i0 | 10 |" in markdown
    assert "Borrowed, with no guarantee" in markdown
    latex = cli("interval", *BY, "--table", "latex", "--calibration", "own").out
    assert r"a\_b \& c\textbar{}d & i0 & 10 &" in latex
    assert r"nominal 95\%" in latex
    assert latex.count(r"\\") == 1 + len(experiment)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--by instance --by heuristic --column value --calibration own", "a known optimum"),
        ("--by instance --by heuristic --column value --calibration nothing.json", "cannot read the calibration"),
        ("--by instance --by heuristic --column value --calibration runs.csv", "is not JSON"),
        ("--by instance --by heuristic --column value --calibration mcala --interval spacing", "not for spacing"),
        ("--by instance --by heuristic --optimum 50 --bound 60 --column value", "crosses its known value"),
        ("--table html", "--table must be"),
    ],
)
def test_flags_that_do_not_fit_are_refused(cli, experiment, flags, message):
    run = cli("interval", "runs.csv", *flags.split())
    assert (run.code, run.out) == (2, "")
    assert message in run.err


def test_validate_gives_the_calibration_that_solve_uses():
    problems = {f"p{seed}": flat(seed) for seed in range(5)} | {"again": flat(0)}
    settings = {"size": 10, "repeats": 1, "confidence_level": 0.8, **QUICK}
    frame = wk.validate(problems, method=one_descent, calibration="own", **settings)
    assert set(frame["basis"]) == {"own"}
    assert frame["holds_best_known"][:5].mean() >= 0.8

    options = {"runs": 10, "calibration": frame.attrs["calibration"], "bound": False, **QUICK}
    interval = wk.solve(flat(9), method=one_descent, confidence_level=0.8, **options).interval
    assert (interval.basis, interval.calibrated_on, interval.confidence_level) == ("own", 5, 0.8)
    other = wk.solve(flat(9), method="mcala", confidence_level=0.8, **options).interval
    assert "is that of 'one_descent', not of 'mcala'" in other.reasons[0]


def test_the_commands_hand_the_calibration_on_as_a_file(cli):
    for seed in range(3):
        wk.write(f"p{seed}.json", flat(seed))
    flags = "--method", "mcala", "--workers", 1, "--estimator", "zanakis"
    study = cli("validate", "p0.json", "p1.json", "p1.json", "--repeats", 1, "-o", "study", *flags)
    assert "at most 66%; 95% needs 19" in flowing(study.err)
    found = cli("solve", "p2.json", "--calibration", "study/calibration.json", "--json", *flags).json()
    assert (found["interval"]["basis"], found["interval"]["verdict"]) == ("own", "doubtful")
    assert "its own calibration over" in cli("validate", "p2.json", "--calibration", "study", "-o", "study").err


@pytest.mark.parametrize(
    ("problem", "method", "name"),
    [
        (flat(0), "mcala", "mcala"),
        (flat(0), "search", "search, weber"),
        (wk.WeberProblem(flat(0).xy, facilities=3, candidates="customers"), "search", "search, candidates"),
        (wk.generate_network(2, 3), "search", "search, network"),
        (wk.generate_siting(10), "search", "search, siting"),
    ],
)
def test_weberkits_heuristics_have_a_built_in_calibration(problem, method, name):
    interval = wk.solve(problem, method=method, runs=5, bound=False, **QUICK).raw_interval
    assert (interval.basis, interval.calibrated_on) == ("built-in", len(built_in()[name].instances))


def test_a_users_heuristic_borrows_one_and_is_told_how_to_get_its_own():
    result = wk.solve(flat(0), method=one_descent, runs=5, bound=False, **QUICK)
    summary = flowing(result.summary(statistics=True))
    assert f"nominal 95%, measured {result.interval.measured_coverage:.1%}" in summary
    assert "For a guarantee, calibrate" in summary
    assert "supported" not in summary


def test_the_trees_better_plan_is_reported_checked_and_stored(tmp_path):
    problem = flat(1)
    result = wk.solve(problem, method=from_one_corner, runs=5, **QUICK)
    optimum = wk.solve_exact(problem).objective
    assert result.objective == result.sample.min() > 1.01 * optimum
    assert result.known_plan.objective == pytest.approx(optimum, rel=1e-3)
    assert "above a known plan" in flowing(result)
    assert "optimum is proven to lie between" in flowing(result)
    assert wk.solve(problem, runs=5, **QUICK).known_plan is None

    wk.write(tmp_path / "result.json", result)
    stored = wk.read_result(tmp_path / "result.json")
    assert stored.known_plan.locations.tolist() == result.known_plan.locations.tolist()
    assert wk.check(problem, stored).ok
    forged = replace(stored, known_plan=replace(stored.known_plan, objective=0.9 * optimum))
    assert any("known plan" in fault for fault in wk.check(problem, forged).faults)
    assert json.loads((tmp_path / "result.json").read_text())["objective"] == result.objective


def slowly_better(rng):
    return 100 + rng.weibull(2)


def test_until_runs_on_to_a_narrow_interval_and_widens_it_for_that():
    wide, narrow = (wk.estimate_optimum(slowly_better, until=share, **QUICK) for share in (0.2, 0.03))
    assert len(wide.sample) == 30 < len(narrow.sample)
    assert narrow.sample[:30].tolist() == wide.sample.tolist()
    assert narrow.interval.high - narrow.interval.low <= 0.03 * narrow.best
    assert narrow.interval.low < optimum_interval(narrow.sample).low < 100


def test_until_says_when_the_runs_end_first_and_refuses_a_formula():
    found = wk.estimate_optimum(slowly_better, 60, until=1e-6, **QUICK)
    assert len(found.sample) == 60
    assert "not yet within 0.0001%" in found.notes[0]
    with pytest.raises(wk.InputError, match="would not keep its level"):
        wk.estimate_optimum(slowly_better, until=0.1, interval="spacing")
