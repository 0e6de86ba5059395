"""The ascent's proof against a grid of places, and its trees and first bounds against enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hunt.trials import FrozenTree, first_bound
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import allocation_cost, lengths, tiny_weber, weber_cost, weber_optimum
from rules_oracle import best_by_highs, random_rules
from scipy.optimize import minimize

import weberkit as wk
from weberkit.engine.jit.decorators import kernel
from weberkit.engine.runtime.control import Control
from weberkit.exact import free_locations
from weberkit.exact.dual_ascent import lbfgs
from weberkit.exact.dual_ascent.relaxed_groups import merged, separable_root, with_best_tariff
from weberkit.exact.dual_ascent.scan import ScanTargets, scan
from weberkit.exact.dual_ascent.tiles import tiles_of
from weberkit.exact.lagrangian.subproblem import SearchSettings
from weberkit.exact.lagrangian.weber import WeberRelaxation
from weberkit.heuristics import MCALA

GO_ON = np.zeros(1, np.int64)


def scattered(rng, customers, **options):
    """On the globe, some customers are too far apart for the series of the arc."""
    geographic = rng.choice([None, None, "km"])
    xy = rng.uniform(-1, 1, (customers, 2)) * ([rng.choice([10, 180]), rng.choice([10, 85])] if geographic else 50)
    norm = 2 if geographic else rng.choice([1, 1.5, 2, 2, 4])
    demand = rng.integers(0, 9, (customers, rng.integers(1, 3))) + (np.arange(customers) == 0)[:, None]
    return {"xy": xy, "demand": demand, "norm": norm, "geographic": geographic, **options}


def lagrangian_on_a_grid(problem, prices):
    """L with each facility on the best of many places, by sorting. The true L is no higher. ``prices`` is [J][K]."""
    (left, bottom), (right, top) = problem.xy.min(axis=0), problem.xy.max(axis=0)
    grid = itertools.product(np.linspace(left, right, 25), np.linspace(bottom, top, 25))
    apart = np.array([lengths(problem, np.array(place)) for place in [*grid, *problem.xy]])
    total = (prices * problem.demand).sum()
    for i in range(len(problem.capacity)):
        values = np.zeros(len(apart))
        for k, capacity in enumerate(problem.capacity[i]):
            reduced = np.minimum(apart * problem.rates[i, :, k] - prices[:, k], 0.0)
            order = reduced.argsort(axis=1)
            flows = np.diff(np.minimum(problem.demand[order, k].cumsum(axis=1), capacity), prepend=0.0)
            values += (flows * np.take_along_axis(reduced, order, axis=1)).sum(axis=1)
        total += values.min()
    return total


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([1e-3, 0.3]))
def test_scans_prove_no_more_than_the_lagrangian_of_the_prices_that_they_end_with(seed, cuts, tolerance):
    rng = np.random.default_rng(seed)
    data = scattered(rng, 30)
    capacity = data["demand"].sum(axis=0) * rng.choice([0.35, 0.5, 2], (3, 1))
    problem = wk.WeberProblem(**data, capacity=capacity, unit_cost=rng.integers(1, 4, (3, 30)) if seed % 2 else 1)
    relaxation = WeberRelaxation(problem, MCALA()(problem, rng))
    groups, given_prices = separable_root(relaxation), rng.uniform(0, 3, problem.demand.size)
    count = len(groups.members)
    targets = ScanTargets(-rng.uniform(0, 15, count), np.full(count, cuts), tolerance, SearchSettings(1.0, 1.0))
    proof = scan(groups, tiles_of(groups._replace(members=100 * groups.members)), given_prices, targets, GO_ON, 1)

    assert ((proof.prices >= 0) & (proof.prices <= given_prices)).all()
    assert cuts or (proof.prices == given_prices).all()
    assert (
        proof.bound
        <= lagrangian_on_a_grid(problem, proof.prices.reshape(-1, 30).T * relaxation.price_unit) / relaxation.money
    )
    if cuts:  # no place is left below its level
        assert proof.bound >= proof.prices @ groups.rhs + groups.members @ (targets.threshold - 1.01 * tolerance)


def test_a_scan_without_cuts_finds_the_lagrangian():
    rng = np.random.default_rng(3)
    problem = wk.WeberProblem(rng.uniform(0, 50, (40, 2)), rng.integers(1, 9, 40), capacity=[50, 70, 90])
    relaxation = WeberRelaxation(problem, MCALA()(problem, rng))
    groups, prices = separable_root(relaxation), rng.uniform(1, 2, 40)
    targets = ScanTargets(np.zeros(3), np.zeros(3, bool), 1e-6, SearchSettings())
    proof = scan(groups, tiles_of(groups), prices, targets, GO_ON, 1)
    on_the_grid = lagrangian_on_a_grid(problem, prices[:, None] * relaxation.price_unit) / relaxation.money
    assert on_the_grid - 0.01 * 40 < proof.bound <= on_the_grid


def test_merged_groups_can_do_all_that_their_members_could():
    problem = wk.generate_weber(9, 12, 2, links=False)
    groups = separable_root(WeberRelaxation(problem, MCALA()(problem, np.random.default_rng(0))))
    small, part = merged(with_best_tariff(groups), 2)
    assert sorted(small.members) == [4, 5]
    assert (small.capacity[part] >= groups.capacity).all()
    assert (small.slope[0] <= groups.slope).all()


@kernel
def advanced(state, value):
    return lbfgs.advance(state, value)


def test_the_projected_steps_end_where_scipys_do():
    rng = np.random.default_rng(0)
    root, pull = rng.normal(size=(30, 20)), rng.normal(size=20) * 10
    bend, box = root.T @ root, np.full(20, 0.4)
    state = lbfgs.new_lbfgs(-box, box)
    for _ in range(200):
        state.trial_gradient[:] = pull - bend @ state.trial
        if not advanced(state, pull @ state.trial - state.trial @ bend @ state.trial / 2):
            break
    theirs = minimize(
        lambda x: (x @ bend @ x / 2 - pull @ x, bend @ x - pull), 0 * box, jac=True, bounds=[(-0.4, 0.4)] * 20
    )
    assert 0 < (np.abs(theirs.x) == 0.4).sum() < 20
    assert state.point == pytest.approx(theirs.x, abs=1e-3)


@settings(max_examples=60)
@given(st.one_of(tiny_weber(), tiny_weber(geographic=True)), st.sampled_from([2, 25]))
def test_branching_on_regions_from_a_poor_plan_stays_below_the_enumerated_optimum(problem, nodes):
    start = MCALA()(problem, np.random.default_rng(0))
    tree = FrozenTree(problem, replace(start, objective=1.2 * start.objective), 1e-6, Control(), node_limit=nodes)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(free_locations, "ASCENT_ROWS", 0)
        free_locations.solve_weber(tree)
    assert tree.bound <= weber_optimum(problem) * (1 + 1e-9) + 1e-9 * problem.demand.sum() * problem.radius


@pytest.mark.parametrize("options", [{"seed": 1}, {"seed": 2, "flat": True, "spare": 0.1}])
def test_both_trees_close_in_on_the_same_optimum(options, monkeypatch):
    problem = wk.generate_weber(4, 24, **options)
    by_columns = wk.solve_exact(problem, gap=1e-5)
    monkeypatch.setattr(free_locations, "ASCENT_ROWS", 0)
    too_high = replace(by_columns.solution, objective=1.002 * by_columns.objective)
    tree = FrozenTree(problem, too_high, 1e-6, Control(), node_limit=150)
    free_locations.solve_weber(tree)
    assert tree.nodes > 1
    assert 0.997 * by_columns.objective < tree.bound <= by_columns.objective


@given(st.one_of(tiny_weber(), tiny_weber(geographic=True)))
def test_the_first_bound_is_below_the_enumerated_optimum(problem):
    assert (
        0 <= first_bound(problem) <= weber_optimum(problem) * (1 + 1e-9) + 1e-9 * problem.demand.sum() * problem.radius
    )


@pytest.mark.parametrize("seed", range(16))
def test_the_first_bound_with_candidates_is_below_a_milps_optimum(seed):
    arguments = random_rules(seed, 8, 5) | {"fixed_cost": 20.0}
    if (best := best_by_highs(arguments)) is not None:
        assert 0 < first_bound(wk.WeberProblem(**arguments)) <= best[0]


@pytest.mark.parametrize("seed", range(6))
def test_the_first_bound_is_exact_for_one_facility_and_for_existing_sites(seed):
    rng = np.random.default_rng(seed)
    data = scattered(rng, 40)
    data["xy"] = data["xy"] / 4  # where the oracle's local search finds the optimum
    alone = wk.WeberProblem(**data, facilities=1)
    assert first_bound(alone) == pytest.approx(weber_cost(alone, alone.demand.sum(axis=1)), rel=1e-6)
    held = wk.WeberProblem(**data, capacity=[0.4 * alone.demand.sum(axis=0)] * 3, fixed=data["xy"][:3] + 1)
    assert first_bound(held) == pytest.approx(allocation_cost(held, held.fixed), rel=1e-7)
    unlimited = wk.WeberProblem(**data, facilities=3, fixed=held.fixed, unit_cost=rng.uniform(1, 5, (3, 40)))
    assert first_bound(unlimited) == pytest.approx(allocation_cost(unlimited, held.fixed), rel=1e-7)


@pytest.mark.parametrize("dear", [1e3, 1e9, np.inf])
def test_the_first_bound_does_not_mind_pairs_that_are_too_dear_to_use(dear):
    rng = np.random.default_rng(0)
    rates = np.where(np.arange(4)[:, None] == rng.integers(4, size=80), dear, 1.0)
    problem = wk.WeberProblem(rng.random((80, 2)), facilities=4, unit_cost=rates)
    assert 0.4 < first_bound(problem) / wk.solve(problem, runs=3, bound=False).objective < 1
