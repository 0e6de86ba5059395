import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import allocation_cost, tiny_weber, weber_optimum
from scipy.spatial import Delaunay

import weberkit as wk
from weberkit.engine.lp.programs import solve_milp
from weberkit.engine.runtime.control import Control
from weberkit.heuristics import MCALA, DiscreteApproximation, multi_start, procedure_lb
from weberkit.heuristics.weber.aggregation import aggregated
from weberkit.heuristics.weber.discrete_approximation import UNFINISHED, build_milp
from weberkit.heuristics.weber.hull import points_in_hull


@given(tiny_weber(), st.sampled_from([MCALA(), DiscreteApproximation()]))
def test_runs_end_feasible_with_the_best_flows_for_their_locations(problem, heuristic):
    solution = heuristic(problem, np.random.default_rng(0))
    assert wk.check(problem, solution).faults == ()
    assert solution.objective == pytest.approx(allocation_cost(problem, solution.locations), rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow(quick=2)
def test_the_search_finds_the_enumerated_optimum(seed):
    problem = wk.generate_weber(3, 4, seed=seed)
    assert wk.solve(problem, bound=False).objective == pytest.approx(weber_optimum(problem), rel=1e-7)


def test_the_search_beats_many_plain_starts():
    problem = wk.generate_weber(10, 50, seed=1)
    assert wk.solve(problem, runs=4, bound=False).objective < 0.98 * multi_start(problem, MCALA(), 300).values.min()


def test_starts_are_uniform_in_the_hull():
    xy = np.array([[0, 0], [6, 0], [6, 1], [0, 4], [1, 1]])
    points = points_in_hull(wk.WeberProblem(xy, facilities=1), np.random.default_rng(0), 20_000)
    assert (Delaunay(xy).find_simplex(points) >= 0).all()
    assert points.mean(axis=0) == pytest.approx([2.4, 1.4], abs=0.04)


def test_the_milp_picks_the_best_pair_of_candidates():
    problem = wk.generate_weber(2, 4, 2, seed=3)
    sites = np.array([points_in_hull(problem, np.random.default_rng(0), 5)] * 2)
    program, chosen, _ = build_milp(problem, sites)
    choice = solve_milp(program, Control(), gap=0).x[chosen].argmax(axis=1)
    best = min(allocation_cost(problem, [a, b]) for a in sites[0] for b in sites[1])
    assert allocation_cost(problem, sites[[0, 1], choice]) == pytest.approx(best)


def test_a_milp_that_was_cut_down_is_reported():
    result = wk.solve(wk.generate_weber(10, 100, flat=True), method="da", runs=2, bound=False)
    assert f"In 2 of 2 runs {UNFINISHED}." in result.notes


def test_many_customers_are_searched_on_a_stand_in_with_the_same_demand():
    problem = wk.generate_weber(4, 5000, flat=True, spare=0.1)
    small = aggregated(problem)
    assert len(small.xy) < 1000
    assert small.demand.T @ small.xy == pytest.approx(problem.demand.T @ problem.xy)
    assert wk.check(problem, wk.solve(problem, runs=2, bound=False))


def test_procedure_lb_lies_between_the_best_single_site_and_the_optimum():
    problem = wk.generate_siting(12, seed=2)
    solution = procedure_lb(problem)
    assert wk.check(problem, solution)
    assert problem.reach.sum(axis=1).max() < solution.objective <= wk.solve_exact(problem).bound
