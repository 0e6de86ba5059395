import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import allocation_cost, weber_cost

import weberkit as wk
from weberkit.engine.allocation import instance as instances
from weberkit.engine.allocation.glop import AllocationLP, arc_costs
from weberkit.engine.allocation.step import allocate, new_allocation
from weberkit.engine.location.cutting_planes import weber_point
from weberkit.heuristics import descend_from
from weberkit.model.geometry import bounding_box, embed


@given(st.integers(0, 999), st.integers(1, 3), st.sampled_from([0.0, 0.2, None]), st.booleans(), st.booleans())
def test_warm_allocations_match_glop_and_highs(seed, commodities, spare, links, flat):
    problem = wk.generate_weber(4, 12, commodities, seed=seed, spare=spare, links=links, flat=flat)
    instance, rng, glop = instances.instance_of(problem), np.random.default_rng(seed), AllocationLP(problem)
    locations = rng.uniform(0, 100, (4, 2))
    allocation = new_allocation(instance, embed(locations, 2.0), np.zeros(1, np.int64))
    flows = allocation.flows
    for _ in range(4):
        locations[rng.integers(4, size=2)] = problem.xy[rng.integers(3)]  # coincident sites make it degenerate
        assert allocate(instance, allocation, embed(locations, 2.0))
        costs, size = arc_costs(problem, locations), flows.size[0]
        ours = costs[tuple(flows.arc[:size].T)] @ flows.amount[:size]
        assert ours == pytest.approx((glop.solve(costs) * costs).sum(), rel=1e-7)
    assert ours == pytest.approx(allocation_cost(problem, locations), rel=1e-7)


@pytest.mark.parametrize("spare", [0.0, 0.2])
def test_an_allocation_started_from_thinned_customers_matches_highs(spare):
    problem = wk.generate_weber(3, 2100, spare=spare)
    solution = descend_from(problem, problem.xy[:3])
    assert wk.check(problem, solution)
    assert solution.objective == pytest.approx(allocation_cost(problem, solution.locations), rel=1e-7)


@pytest.mark.slow(quick=0)
def test_large_coupled_problems_fall_back_on_glop(monkeypatch):
    monkeypatch.setattr(instances, "MAX_COUPLED_ROWS", 5)
    problem = wk.generate_weber(3, 10, 2, seed=4)
    result = wk.solve(problem, runs=3)
    assert not instances.fits_compiled(problem)
    assert result.objective == pytest.approx(allocation_cost(problem, result.locations), rel=1e-6)
    assert result.bound <= wk.solve_exact(wk.generate_weber(3, 10, 2, seed=4)).objective


@given(
    st.integers(0, 9999),
    st.sampled_from([1, 1.05, 1.647, 2, 2, 3, 12]),
    st.sampled_from(["any", "line", "grid", "heavy"]),
)
def test_one_facility_finds_the_weber_point(seed, norm, layout):
    rng = np.random.default_rng(seed)
    xy, weights = rng.uniform(0, 10, (7, 2)), rng.uniform(0, 3, 7)
    xy = {"line": xy[:, :1] * [1, 2], "grid": xy // 4}.get(layout, xy)
    weights[0] *= 4 if layout == "heavy" else 1
    problem = wk.WeberProblem(xy, weights, facilities=1, norm=norm)
    truth = weber_cost(problem, weights)
    assert descend_from(problem, xy[[seed % 7]]).objective <= truth * (1 + 1e-7)
    _, cost, lower = weber_point(xy, weights, norm, bounding_box(xy))
    assert cost * (1 - 1e-6) <= lower <= truth * (1 + 1e-12)


def test_great_circles_match_a_known_distance_and_cross_the_antimeridian():
    quarter = wk.WeberProblem([[0, 0], [0, 90]], [2, 1], facilities=1, geographic="km")
    assert wk.solve(quarter).objective == pytest.approx(10007.557, abs=0.01)
    pacific = wk.WeberProblem([[179, 1], [179, -1], [-179, 1], [-179, -1]], facilities=1, geographic="mi")
    result = wk.solve(pacific)
    assert abs(result.locations[0, 0]) == pytest.approx(180, abs=1e-3)
    assert result.objective == pytest.approx(4 * 97.71, rel=1e-3)
    assert result.status == "optimal"
