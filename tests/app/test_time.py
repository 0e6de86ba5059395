"""How the time and the workers are used, and what is said about more time."""

from dataclasses import replace

import numpy as np
import pytest

import weberkit as wk
from weberkit.engine.runtime.control import Control
from weberkit.heuristics import MCALA
from weberkit.heuristics.multistart import Runs
from weberkit.jobs import sweep
from weberkit.jobs.phases.outlook import Trend
from weberkit.jobs.phases.preparation import prepare
from weberkit.jobs.phases.sampling import Sampling
from weberkit.jobs.phases.schedule import EXACT, Schedule
from weberkit.jobs.phases.turns import Turns

XY = np.random.default_rng(0).uniform(0, 100, (400, 2))


@pytest.mark.parametrize(
    "problem",
    [
        wk.generate_weber(5, 20),
        wk.generate_weber(20, 300),
        wk.generate_weber(150, 400, flat=True, spare=0.1),
        wk.WeberProblem(XY, facilities="auto", fixed_cost=300),
        wk.WeberProblem(XY, facilities=9, candidates="customers"),
        wk.WeberProblem(XY - 50, facilities=9, geographic="km"),
        wk.generate_network(5, 5),
    ],
    ids=repr,
)
def test_the_shortest_limit_has_a_bound_above_zero(problem):
    for solver in (wk.solve, wk.solve_exact):
        result = solver(problem, time_limit=1e-3)
        assert 0 < result.bound < result.objective


@pytest.mark.parametrize(
    ("problem", "solver", "options"),
    [
        (wk.generate_weber(6, 12, seed=1), wk.solve_exact, {"node_limit": 60}),
        (wk.generate_weber(6, 70, seed=1), wk.solve_exact, {"node_limit": 30}),
        (wk.generate_weber(70, 900, flat=True, spare=None), wk.solve, {"runs": 2, "gap": 0.004}),
    ],
    ids=["columns", "regions", "many facilities"],
)
@pytest.mark.slow(quick=1)
def test_one_seed_gives_one_plan_and_one_bound_for_any_workers(problem, solver, options):
    one, two = (solver(problem, workers=workers, **options) for workers in (1, 2))
    assert (one.objective, one.bound, one.nodes) == (two.objective, two.bound, two.nodes)
    assert (one.locations == two.locations).all()


@pytest.mark.parametrize("fixed_cost", [0, 40])
def test_a_sweep_hands_bounds_down_to_fewer_facilities(fixed_cost, monkeypatch):
    def without_a_bound_for_two(problem, **options):
        result = wk.solve(problem, **options)
        return replace(result, bound=0.0, status="feasible") if len(problem.capacity) == 2 else result

    monkeypatch.setattr(sweep, "solve", without_a_bound_for_two)
    results = wk.sweep(wk.WeberProblem(XY[:30], facilities=4, fixed_cost=fixed_cost), [2, 3, 4], runs=5)
    assert results[2].bound == max(results[3].bound - fixed_cost, results[4].bound - 2 * fixed_cost)
    assert results[2].bound < results[2].objective
    assert results[2].status == "feasible"


def test_a_trend_tells_what_the_second_half_of_the_effort_brought():
    trend = Trend()
    for effort, value in ((1, 10.0), (1, 16.0), (1, 15.0), (1, 18.0)):
        trend.add(effort, value)
    assert (trend.late_gain, trend.pace) == (2.0, 0.5)
    trend.add(4, 18.0)
    assert trend.late_gain == 0


class Steady:
    """Lowers the best value by a fixed step for each unit of work."""

    def __init__(self, step):
        self.step = step

    def turn(self, runs, idle_turns, control):
        runs.keep(replace(runs.best(), objective=runs.best().objective - self.step), 0)
        return 1e8


@pytest.mark.parametrize(("search_step", "bound_step", "share"), [(10, 1, 0.8), (1, 10, 0.2)])
def test_the_side_that_gains_faster_gets_most_of_the_turns(search_step, bound_step, share):
    problem, runs = wk.generate_weber(3, 200), Runs(1)
    runs.keep(MCALA()(problem, np.random.default_rng(0)), 0)
    schedule = Schedule(replace(EXACT, patience=1000), Control())
    prepared = replace(prepare(problem, schedule, 0, 1), floor=-np.inf)
    turns = Turns(prepared, schedule, runs, Steady(search_step), gap=0.0)
    tree = turns.tree
    for step in range(50):
        tree.work += 1e8
        tree.pause(step * bound_step)
    assert turns._plan.spent / (turns._plan.spent + turns._bound.spent) == pytest.approx(share, abs=0.03)


def test_where_a_gap_remains_the_summary_says_what_more_time_would_bring(tmp_path):
    result = wk.solve_exact(wk.generate_weber(8, 10, seed=1), node_limit=40)
    assert 0 < result.outlook["bound"] < result.gap
    assert "Twice the time" in str(result)
    assert "stopped improving" in str(replace(result, outlook={"plan": 0.0, "bound": 0.0}))
    wk.write(tmp_path / "result.json", result)
    assert wk.read_result(tmp_path / "result.json").outlook == result.outlook
    assert "More time" not in str(wk.solve_exact(wk.generate_weber(2, 5)))


def test_a_limit_that_leaves_no_time_is_not_taken_for_a_standstill():
    result = wk.solve(wk.read("demo"), time_limit=1e-3)
    assert sum(result.outlook.values()) >= 0.499 * result.gap


def test_the_search_goes_on_from_a_first_run_that_time_has_left_alone(monkeypatch):
    monkeypatch.setattr(Sampling, "_draw", lambda sampling, control: sampling._run_up_to(1, control))
    result = wk.solve(wk.generate_weber(16, 24, seed=1), workers=1, bound=False)
    assert result.runs == 1
    assert result.objective < result.sample[0]


def test_a_limit_that_the_start_has_used_up_still_gives_a_sweep_and_a_baseline():
    with Control(1e-6, spent=1).running():
        swept = wk.sweep(wk.WeberProblem(XY[:5], facilities=2), [1, 2], workers=1)
        joined = wk.solve(wk.WeberProblem(XY[:5], facilities=2, fixed=[XY[5], None]), workers=1)
    assert swept[2].objective < swept[1].objective
    assert joined.objective < joined.baseline.objective
