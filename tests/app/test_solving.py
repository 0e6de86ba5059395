import signal

import numpy as np
import pytest

import weberkit as wk
from weberkit.heuristics import MCALA, descend_from

PROBLEM = wk.generate_weber(5, 20, seed=2)


def test_the_interval_is_cut_at_the_bound_and_the_raw_one_is_kept():
    result = wk.solve(PROBLEM, method="mcala")
    assert result.raw_interval.low < result.bound == result.interval.low
    assert result.interval.high == result.objective == pytest.approx(result.sample.min())
    assert result.gap == pytest.approx(1 - result.bound / result.objective)


def test_without_a_bound_nothing_is_called_optimal():
    result = wk.solve(PROBLEM, bound=False)
    assert (result.bound, result.gap, result.status) == (None, None, "feasible")


def test_a_later_solution_refutes_an_interval():
    stuck = descend_from(PROBLEM, np.zeros((5, 2)))
    interval = wk.solve(PROBLEM, method=lambda problem, rng: stuck, workers=1).interval
    assert interval.verdict == "doubtful"
    assert "refutes" in interval.reasons[0]


def test_too_few_runs_give_no_interval_and_say_why():
    result = wk.solve(wk.generate_weber(20, 300), time_limit=1e-3)
    assert result.interval is None
    assert "within the time limit" in str(result)
    assert 0 <= result.bound < result.objective


def test_existing_sites_stay_and_the_bound_knows_it():
    free = wk.WeberProblem(PROBLEM.xy, PROBLEM.demand, facilities=3)
    held = wk.solve(wk.WeberProblem(PROBLEM.xy, PROBLEM.demand, facilities=3, fixed=[[-20, 5], None, None]))
    assert held.locations[0].tolist() == [-20, 5]
    assert held.bound > wk.solve(free).objective


@pytest.mark.parametrize(("solver", "stage"), [(wk.solve, "runs"), (wk.solve, "nodes"), (wk.solve_exact, "nodes")])
@pytest.mark.slow(quick=1)
def test_ctrl_c_returns_the_best_so_far(solver, stage):
    def press(progress):
        if progress.stage == stage and not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    problem, pressed = wk.generate_weber(8, 40, seed=1), []
    result = solver(problem, progress=press)
    assert (result.interrupted, result.status) == (True, "feasible")
    assert wk.check(problem, result)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    "options", [{"runs": 0}, {"seed": -1}, {"workers": 0}, {"time_limit": -1}, {"gap": 5}, {"method": "x"}]
)
def test_bad_options_are_named(options):
    with pytest.raises(wk.InputError, match=next(iter(options))):
        wk.solve(PROBLEM, **options)


def test_a_sweep_falls_and_marks_counts_without_enough_capacity():
    results = wk.sweep(wk.WeberProblem(PROBLEM.xy, capacity=8, facilities=5), range(2, 6), runs=5)
    assert results[2] is None
    assert results[3].objective > results[4].objective > results[5].objective


def test_validate_tells_a_weak_heuristic_from_a_strong_one():
    def stuck(problem, rng):
        return descend_from(problem, np.zeros((5, 2)))

    frame = wk.validate([PROBLEM], method=["search", stuck], repeats=3, size=15, workers=1).set_index("heuristic")
    assert frame["coverage"].to_dict() == frame["hit_optimum"].to_dict() == {"search": 1, "stuck": 0}
    assert frame.loc["stuck", "supported_and_wrong"] == 1


def test_validate_takes_the_other_kinds_and_leaves_a_gap_undecided(paper_network):
    assert wk.validate(wk.generate_siting(10), repeats=2)["coverage"].tolist() == [1]
    open_gap = wk.validate(paper_network, repeats=2, exact_time_limit=1e-3)
    assert (open_gap["coverage"][0], open_gap["undecided"][0]) == (0, 1)


def test_an_interrupted_study_resumes_to_the_same_table(tmp_path):
    calls = []

    def counted(problem, rng):
        calls.append(1)
        if len(calls) == 45:
            signal.raise_signal(signal.SIGINT)
        return MCALA()(problem, rng)

    options = {"method": counted, "repeats": 4, "workers": 1}
    assert wk.validate(PROBLEM, checkpoint=tmp_path / "state.json", **options).attrs["interrupted"]
    resumed = wk.validate(PROBLEM, checkpoint=tmp_path / "state.json", **options)
    assert len(calls) == 121  # only the run that was under way is repeated
    assert resumed.equals(wk.validate(PROBLEM, **options))
