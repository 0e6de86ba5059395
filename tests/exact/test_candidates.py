"""The choice among candidates, against enumeration and a MILP on HiGHS."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hunt.trials import FrozenTree
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import weberkit as wk
from weberkit.engine.candidates.instance import selection_of, solution_with
from weberkit.engine.runtime.control import Control
from weberkit.exact.candidates.branch_and_bound import choose_candidates
from weberkit.exact.candidates.decisions import CLOSED, FREE, OPEN, reduced_cost_bounds
from weberkit.exact.candidates.uncapacitated import UncapacitatedRelaxation


def random_problem(seed, customers, candidates, **changes):
    rng = np.random.default_rng(seed)
    held, is_auto = int(rng.integers(3)), rng.random() < 0.4
    new = int(rng.integers(1, min(candidates, 8) + 1))
    geographic = rng.choice([None, None, "km"])
    costs = rng.uniform(20, 600, candidates) * (100 if geographic else 1) * (is_auto or rng.random() < 0.5)
    settings = {
        "xy": rng.uniform(0, 60, (customers, 2)).round(rng.choice([-1, 3])),
        "demand": rng.integers(0, 9, (customers, rng.integers(1, 3))),
        "facilities": "auto" if is_auto else held + new,
        "unit_cost": rng.uniform(0.5, 2, customers),
        "norm": 2 if geographic else rng.choice([1, 2, 2, 3]),
        "geographic": geographic,
        "fixed": [*rng.uniform(0, 60, (held, 2)), *[None] * (0 if is_auto else new)],
        "circuity": 1.2,
        "candidates": wk.Candidates(rng.uniform(0, 60, (candidates, 2)), costs),
        "fixed_cost": 7.0,
    }
    return wk.WeberProblem(**settings | changes)


def costs_of(problem):
    """[site][customer] and [site], with the existing sites first, and their number."""
    held = problem.fixed[problem.is_fixed]
    places = np.vstack([held, problem.candidates.xy])
    weight = problem.demand.sum(axis=1) * problem.unit_cost.ravel()
    fixed = np.append(np.full(len(held), 7.0), problem.candidates.fixed_cost)
    return problem.distance(places[:, None], problem.xy) * weight, fixed, len(held)


def optimum_by_highs(problem):
    cost, fixed, held = costs_of(problem)
    sites, customers = cost.shape
    served = sparse.hstack(
        [sparse.csr_matrix((customers, sites)), sparse.kron(np.ones((1, sites)), sparse.eye(customers))]
    )
    if_open = sparse.hstack([-sparse.kron(sparse.eye(sites), np.ones((customers, 1))), sparse.eye(cost.size)])
    count = (1, sites) if problem.chooses_count else (len(problem.capacity),) * 2
    is_site = np.arange(sites + cost.size) < sites
    rows = [LinearConstraint(served, 1, 1), LinearConstraint(if_open, ub=0), LinearConstraint(1.0 * is_site, *count)]
    bounds = Bounds(1.0 * (np.arange(len(is_site)) < held), 1)
    objective = np.append(fixed, cost.ravel())
    return milp(objective, constraints=rows, integrality=is_site, bounds=bounds, options={"mip_rel_gap": 0}).fun


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_that_of_a_milp(seed):
    problem = random_problem(seed, 60, 30)
    optimum = optimum_by_highs(problem)
    result = wk.solve_exact(problem, gap=1e-7, workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-7))
    assert result.bound <= optimum * (1 + 1e-9)
    assert sum(result.costs.values()) == pytest.approx(optimum, rel=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_from_a_poor_plan_the_bound_rises_to_the_optimum_and_no_further(seed):
    problem = random_problem(seed, 25, 12)
    selection, optimum = selection_of(problem), optimum_by_highs(problem)
    new = np.flatnonzero(~selection.choice.is_existing)[: np.count_nonzero(~problem.is_fixed)]
    opened = np.append(selection.existing, new)
    poor = solution_with(problem, opened, np.full(25, opened[0]))
    # Every plan below the incumbent's value must be visited, so that is held to 3% above the optimum.
    tree = FrozenTree(problem, replace(poor, objective=1.03 * optimum), 1e-9, Control())
    choose_candidates(tree)
    assert optimum * (1 - 1e-7) <= tree.bound <= optimum * (1 + 1e-9)


@given(st.integers(0, 10**6))
def test_any_prices_bound_every_plan_of_a_node_and_those_that_flip_a_site(seed):
    problem, rng = random_problem(seed, 20, 7), np.random.default_rng(seed)
    selection = selection_of(problem)
    choice = selection.choice
    cost, fixed, _ = costs_of(problem)
    state = np.where(choice.is_existing, OPEN, rng.choice([CLOSED, FREE, FREE, FREE, FREE, OPEN], len(fixed)))
    plans = np.array(list(itertools.product([False, True], repeat=len(fixed)))[1:])
    plans = plans[plans[:, state == OPEN].all(axis=1) & ~plans[:, state == CLOSED].any(axis=1)]
    plans = plans if problem.chooses_count else plans[plans.sum(axis=1) == len(problem.capacity)]
    if len(plans) == 0:
        return
    values = np.array(
        [fixed[own].sum() + cost[own].min(axis=0).sum() for own in (selection.origin[plan] for plan in plans)]
    )
    radius = rng.uniform(0, 0.3 * choice.far * rng.random() ** 2, 20)
    relaxation = UncapacitatedRelaxation(problem, wk.solve(problem, runs=1, bound=False).solution)
    decisions = replace(relaxation.root, state=state)
    found = relaxation.priced(radius, decisions, np.zeros(1, np.int64))
    assert found.bound <= values.min()
    for site, bound in enumerate(reduced_cost_bounds(found, decisions)):
        if state[site] == FREE:
            assert bound <= values[plans[:, site] != (site in found.chosen)].min(initial=np.inf)


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_moving_scaling_and_reordering_change_nothing(seed):
    rng = np.random.default_rng(seed)
    xy, places, demand = rng.random((40, 2)), rng.random((15, 2)), rng.integers(1, 9, 40)
    order = rng.permutation(40)
    plain = wk.WeberProblem(xy, demand, facilities="auto", candidates=places, fixed_cost=2)
    moved = wk.WeberProblem(
        xy[order] * 1e3 + 5e6, demand[order], facilities="auto", candidates=places[::-1] * 1e3 + 5e6, fixed_cost=2e3
    )
    first, second = (wk.solve_exact(problem, gap=1e-8, workers=1) for problem in (plain, moved))
    assert second.objective == pytest.approx(1e3 * first.objective, rel=1e-7)
    assert sorted(14 - second.sites) == sorted(first.sites)
