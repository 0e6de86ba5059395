"""What is undecided is never worded as impossible, nor the reverse."""

import re
from pathlib import Path

import numpy as np
import pytest

import weberkit as wk
from weberkit.engine.allocation import rounding_repair
from weberkit.engine.allocation.repair import feasible_flows
from weberkit.engine.runtime.control import Control
from weberkit.exact.presolve.feasibility import _FeasibilitySearch
from weberkit.jobs import sweep
from weberkit.jobs.phases.baseline import baseline_for
from weberkit.jobs.phases.schedule import SOLVE, Schedule
from weberkit.model.solution import FLOW
from weberkit.results.statements import baseline_in_words

FILE = Path(__file__).parents[1] / "exact" / "proofs" / "undecided-yet-proven.json"
LINE = [[0, 0], [3, 0], [10, 0], [14, 0]]


def failing_once(monkeypatch):
    """The first count that is tried gets no verdict, as when time is short."""
    honest, calls = _FeasibilitySearch.plan_for, []

    def plan_for(*arguments):
        calls.append(1)
        return honest(*arguments) if len(calls) > 1 else None

    monkeypatch.setattr(_FeasibilitySearch, "plan_for", plan_for)


@pytest.mark.parametrize("limit", [0.001, 0.5])
def test_a_small_problem_is_decided_under_any_limit(cli, limit):
    run = cli("solve", FILE, "--time-limit", limit)
    assert (run.code, "ruled out" in run.err) == (3, False)


def test_a_proof_that_is_found_while_advising_decides(monkeypatch):
    failing_once(monkeypatch)
    with pytest.raises(wk.InfeasibleError, match=r"^no plan with 2 facilities .* No number of facilities"):
        wk.solve(wk.read(FILE))


def test_a_plan_that_is_found_while_advising_is_used(monkeypatch):
    failing_once(monkeypatch)
    result = wk.solve(wk.WeberProblem(LINE, facilities=3, max_distance=2), runs=2)
    assert (len(result.locations), result.objective) == (3, pytest.approx(3))


@pytest.mark.parametrize(
    ("errors", "reach", "keeps", "words"),
    [
        ([wk.InfeasibleError], 5, False, "which breaks the service rule.$"),
        ([wk.NoPlanError], 5, False, "may be able to keep it: no such plan was found, and none ruled out.$"),
        ([wk.NoPlanError], 20, True, "within 20.$"),
        ([wk.NoPlanError, wk.NoPlanError], 5, True, "may or may not be able to serve the demand: error 0"),
        ([wk.NoPlanError, wk.InfeasibleError], 5, True, "cannot serve the demand: error 1"),
        ([wk.InfeasibleError, wk.NoPlanError], 5, True, "cannot serve the demand: error 0"),
    ],
)
def test_the_baseline_says_what_is_proven_and_no_more(errors, reach, keeps, words):
    waiting = [error(f"error {n}") for n, error in enumerate(errors)]

    def solve(alone, **options):
        if waiting:
            raise waiting.pop(0)
        return wk.solve(alone, **options)

    problem = wk.WeberProblem(LINE, facilities=2, fixed=[[0, 0], None], max_distance=reach)
    baseline = baseline_for(problem, Schedule(SOLVE, Control()), solve, 0)
    assert baseline.keeps_distance == keeps
    assert re.search(words, baseline_in_words(baseline, wk.solve(problem, runs=1)))


def test_a_sweep_hands_a_proof_down_to_smaller_counts(monkeypatch):
    def solve(problem, **options):
        if len(problem.capacity) == 1:
            raise wk.NoPlanError("undecided")
        return wk.solve(problem, **options)

    monkeypatch.setattr(sweep, "solve", solve)
    problem = wk.WeberProblem(LINE, facilities=4, max_distance=1.6)
    assert wk.sweep(problem, [1, 3], runs=1).undecided == {1}
    results = wk.sweep(problem, [1, 2, 3], runs=1)
    assert (results.undecided, results.reasons[1]) == (set(), "even 2 facilities are too few")


def test_an_lp_that_gives_up_proves_nothing(monkeypatch):
    monkeypatch.setattr(rounding_repair, "optimal_point", lambda _: None)
    problem = wk.WeberProblem(LINE, facilities=2, capacity=2)
    with pytest.raises(wk.NoPlanError, match="none ruled out"):
        feasible_flows(problem, np.zeros((2, 2)), np.empty(0, FLOW))
