"""The solvers under planners' rules, against a MILP on HiGHS, enumeration and SLSQP."""

import functools
import itertools
from dataclasses import replace

import numpy as np
import pytest
from hunt.trials import FrozenTree, method_for
from hypothesis import given, settings
from hypothesis import strategies as st
from rules_oracle import best_by_highs, random_rules
from scipy.optimize import minimize

import weberkit as wk
from weberkit.engine.runtime.control import Control
from weberkit.exact import free_locations
from weberkit.exact.candidates import neighbours
from weberkit.exact.presolve import count_bound
from weberkit.exact.presolve.covering_sets import covering_sets
from weberkit.model.geometry import SPHERE, distances


@pytest.mark.parametrize("seed", range(24))
def test_random_mixes_of_the_rules_agree_with_a_milp(seed):
    arguments = random_rules(seed, 8, 5)
    problem, best = wk.WeberProblem(**arguments), best_by_highs(arguments)
    if best is None:
        with pytest.raises(wk.InfeasibleError):
            wk.solve_exact(problem, workers=1)
        return
    result = wk.solve_exact(problem, gap=1e-7, workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best[0], rel=1e-6))
    assert result.bound <= best[0] * (1 + 1e-9)
    assert result.count_bound == (best[1] if problem.wants_fewest else None)


def frozen_bound(problem, known, **limits):
    """The bound of a tree that believes in a value 3% too high, and may not learn better."""
    tree = FrozenTree(problem, replace(known, objective=1.03 * known.objective), 1e-9, Control(), **limits)
    method_for(problem, "auto").run(tree)
    return tree.bound


@pytest.mark.parametrize("seed", range(30, 46))
def test_from_a_poor_plan_the_bound_rises_to_the_optimum_and_no_further(seed, monkeypatch):
    arguments = random_rules(seed, 6, 4) | {"fixed_cost": 50.0}
    if (best := best_by_highs(arguments)) is None:
        return
    if seed % 2:  # most routes are left out, as in a large problem
        monkeypatch.setattr(neighbours, "MOST_PAIRS", 1)
        monkeypatch.setattr(neighbours, "_FEWEST_EACH", 2)
    problem = wk.WeberProblem(**arguments)
    known = wk.solve(problem, runs=1, bound=False).solution
    assert best[0] * (1 - 1e-7) <= frozen_bound(problem, known) <= best[0] * (1 + 1e-9)


def cheapest_within(xy, weight, is_held, reach):
    """The least cost of one facility that is within reach of the held points; inf if none is."""

    def slack(point):
        return reach**2 - np.square(xy[is_held] - point).sum(axis=1)

    def cost(point):
        return weight @ np.hypot(*(xy - point).T)

    start = xy[is_held].mean(axis=0) + 1e-3 if is_held.any() else xy.mean(axis=0) + 1e-3
    rule = [{"type": "ineq", "fun": slack}] if is_held.any() else []
    found = minimize(cost, start, constraints=rule, method="SLSQP", options={"ftol": 1e-11, "maxiter": 300}).x
    return min((cost(point) for point in (found, *xy) if (slack(point) > -1e-6).all()), default=np.inf)


def best_by_enumeration(xy, demand, capacity, reach, level):
    """For each number of facilities, the least transport cost over all partitions and all sets of far customers."""

    @functools.cache
    def cost_of(members, far):
        own = list(members)
        is_held = np.array([j not in far for j in own])
        return np.inf if demand[own].sum() > capacity else cheapest_within(xy[own], demand[own], is_held, reach)

    everyone, best = range(len(xy)), np.full(len(xy) + 1, np.inf)
    subsets = (set(far) for size in everyone for far in itertools.combinations(everyone, size))
    for far in [far for far in subsets if demand[list(far)].sum() <= (1 - level) * demand.sum() + 1e-9]:
        for homes in itertools.product(*(range(j + 1) for j in everyone)):
            parts = [tuple(j for j in everyone if homes[j] == i) for i in set(homes)]
            cost = sum(cost_of(part, frozenset(far.intersection(part))) for part in parts)
            best[len(parts)] = min(best[len(parts)], cost)
    return np.minimum.accumulate(best)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow(quick=3)
def test_free_locations_agree_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    xy, demand = rng.uniform(0, 60, (5, 2)), rng.integers(1, 9, 5)
    capacity, level = rng.choice([12, 40]), rng.choice([1, 0.75])
    best = best_by_enumeration(xy, demand, capacity, 14, level)
    fewest = int(np.argmax(np.isfinite(best)))
    rules = {"capacity": capacity, "max_distance": 14, "service_level": level, "single_source": True}
    count, fixed_cost, optimum = [
        ("auto", 0, best[fewest]),
        ("auto", 90, (best + 90 * np.arange(6)).min()),
        (max(fewest, 3), 5, best[max(fewest, 3)] + 5 * max(fewest, 3)),
    ][seed % 3]
    problem = wk.WeberProblem(xy, demand, facilities=count, fixed_cost=fixed_cost, **rules)
    result = wk.solve_exact(problem, gap=1e-5, workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=2e-5))
    assert result.count_bound == (fewest if seed % 3 == 0 else None)
    if seed % 3:
        assert optimum * (1 - 1e-3) <= frozen_bound(problem, result.solution, node_limit=150) <= optimum * (1 + 1e-6)
    if fewest > 1:
        with pytest.raises(wk.InfeasibleError, match=f"{fewest} facilities"):
            wk.solve(wk.WeberProblem(xy, demand, facilities=fewest - 1, **rules))


@pytest.mark.parametrize(
    "rules",
    [
        {"facilities": "auto", "fixed_cost": 150},
        {"facilities": 4, "max_distance": 17, "service_level": 0.85},
        {"facilities": 5, "max_distance": 21},
    ],
)
def test_the_ascent_of_large_problems_comes_near_the_optimum_under_rules(rules, monkeypatch):
    rng = np.random.default_rng(3)
    problem = wk.WeberProblem(rng.uniform(0, 60, (30, 2)), rng.integers(1, 5, 30), **rules)
    best = wk.solve_exact(problem, gap=1e-4, workers=1)
    monkeypatch.setattr(free_locations, "ASCENT_ROWS", 0)
    monkeypatch.setattr(free_locations, "MASTER_ROWS", 0)
    assert 0.96 * best.objective <= frozen_bound(problem, best.solution) <= best.objective


@given(st.integers(0, 10**6), st.sampled_from([1.0, 1.5, 2.0, 40.0, SPHERE]))
def test_whatever_a_point_reaches_is_within_a_pattern(seed, norm):
    rng = np.random.default_rng(seed)
    scale, origin = rng.choice([1e-3, 1]), np.array([175, 80]) if norm == SPHERE else rng.choice([0, 2.0**22])
    xy = rng.uniform(0, 8, (12, 2)).round(rng.choice([0, 6])) * scale + origin
    points = np.vstack([rng.uniform(0, 8, (2000, 2)) * scale + origin, ((xy[:, None] + xy) / 2).reshape(-1, 2)])
    radius = rng.choice([1, 2, 2.5]) * scale * (np.pi / 180 if norm == SPHERE else 1)
    reached = distances(points[:, None], xy, norm) <= radius
    patterns = covering_sets(xy, radius, norm, Control())
    assert (reached[:, None] <= patterns.reaches).all(axis=2).any(axis=1).all()
    assert (distances(patterns.xy[:, None], xy, norm)[patterns.reaches] <= 1.001 * radius).all()


def test_circles_that_just_touch_share_a_facility():
    grid = np.array(list(itertools.product(range(0, 8, 2), range(0, 4, 2))))
    result = wk.solve(wk.WeberProblem(grid, facilities="auto", max_distance=1), runs=3)
    assert (len(result.locations), result.count_bound, result.status) == (4, 4, "optimal")
    assert result.objective == pytest.approx(8)


def test_circles_that_share_a_stretch_in_norm_1():
    problem = wk.WeberProblem([[1, 1], [0, 3], [0, 1]], [3, 1, 5], facilities=1, norm=1, max_distance=1.5)
    assert wk.solve(problem, runs=1, bound=False).objective == pytest.approx(8.5)


def test_the_one_set_of_customers_that_meets_a_service_level_is_found():
    xy, demand = [[1, 10], [4, 5], [5, 2], [10, 2], [6, 9]], [9, 3, 9, 3, 5]
    result = wk.solve(wk.WeberProblem(xy, demand, facilities=1, max_distance=2.6, service_level=0.48), runs=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(142.021, rel=1e-5))


def test_a_plan_that_was_not_found_is_not_called_infeasible(monkeypatch):
    """Three customers of 2 do not fit two facilities of 3, but here no MILP may say so."""
    problem = wk.WeberProblem([[0, 0], [1, 0], [2, 0]], [2, 2, 2], 3, facilities=3, single_source=True)
    with pytest.raises(wk.InfeasibleError, match=r"too little room.*3 facilities would be enough, and no fewer"):
        wk.solve(problem.with_first_facilities(2))
    monkeypatch.setattr(count_bound, "solve_cover", lambda *_, **__: count_bound.Cover(0))
    with pytest.raises(wk.NoPlanError, match="none ruled out"):
        wk.solve(problem.with_first_facilities(2))
    swept = wk.sweep(problem, [1, 2, 3], runs=1)
    assert (swept[1], swept[2], swept.undecided, swept[3].objective) == (None, None, {2}, 0)
    unproven = wk.solve(wk.WeberProblem(problem.xy, [2, 2, 2], 3, facilities="auto", single_source=True), runs=1)
    assert (len(unproven.locations), unproven.count_bound, unproven.status) == (3, 2, "feasible")
    assert "none with fewer than 3 was found" in " ".join(str(unproven).split())


@settings(max_examples=4)
@given(st.integers(0, 10**6))
def test_moving_scaling_and_reordering_change_nothing(seed):
    rng = np.random.default_rng(seed)
    xy, demand, order = rng.random((12, 2)), rng.integers(1, 9, 12), rng.permutation(12)
    rules = {"facilities": "auto", "service_level": rng.choice([1, 0.8]), "single_source": True}
    plain = wk.WeberProblem(xy, demand, 25, max_distance=0.3, **rules)
    moved = wk.WeberProblem(xy[order] * 1e3 + 5e6, demand[order] / 10, 2.5, max_distance=300, **rules)
    first, second = (wk.solve_exact(problem, gap=1e-4, workers=1) for problem in (plain, moved))
    assert (second.objective, second.count_bound) == (pytest.approx(100 * first.objective, rel=2e-4), first.count_bound)


def test_one_seed_gives_one_result_for_any_number_of_workers():
    rng = np.random.default_rng(0)
    rules = {"facilities": "auto", "max_distance": 0.25, "service_level": 0.9, "single_source": True}
    problem = wk.WeberProblem(rng.random((12, 2)), rng.integers(1, 9, 12), 20, **rules)
    one, two = (wk.solve(problem, runs=4, workers=workers, bound=False) for workers in (1, 2))
    assert (one.sample.tolist(), one.locations.tolist()) == (two.sample.tolist(), two.locations.tolist())
