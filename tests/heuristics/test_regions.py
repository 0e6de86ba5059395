"""Clusters, the search by regions, and many descents in one call."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import weberkit as wk
from weberkit.engine.runtime.control import Control
from weberkit.exact.methods import solvers_for
from weberkit.heuristics import MCALA, descend_from, multi_start, multistart
from weberkit.heuristics.methods import search_for
from weberkit.heuristics.weber.clustering import clusters_of
from weberkit.heuristics.weber.popmusic import RegionalSearch
from weberkit.model import check_solution
from weberkit.model.geometry import embed


@given(st.integers(0, 10**6), st.integers(1, 60))
def test_clusters_have_weight_and_their_centres_of_gravity(seed, size):
    rng = np.random.default_rng(seed)
    points, weight = embed(rng.integers(0, 6, (50, 2)) * 1.0, 2.0), rng.integers(0, 3, 50) + (np.arange(50) == 0) * 1.0
    label, centres = clusters_of(points, weight, size)
    assert len(centres) == min(size, len(np.unique(points[weight > 0], axis=0)))
    for n, centre in enumerate(centres):
        assert centre == pytest.approx(np.average(points[label == n], axis=0, weights=weight[label == n]))


@pytest.mark.parametrize("capacity", [None, 4])
def test_regions_carry_facilities_from_one_end_to_the_other(capacity):
    """Forty tight squares lie far apart, so the optimum has a facility in the middle of each."""
    middles = 100.0 * np.array([(x, y) for x in range(8) for y in range(5)])
    xy = (middles[:, None] + [(-1, -1), (-1, 1), (1, -1), (1, 1)]).reshape(-1, 2)
    problem = wk.WeberProblem(xy, capacity=capacity, facilities=40)
    start = xy[:40]
    regional = RegionalSearch(problem, start, np.random.default_rng(0))
    regional.run(2e8)
    assert regional.solution().objective == pytest.approx(160 * np.sqrt(2), rel=1e-6)
    assert descend_from(problem, start).objective > 2 * regional.cost


@pytest.mark.parametrize("seed", range(6))
def test_rounds_never_raise_the_cost_and_keep_every_limit(seed):
    rng = np.random.default_rng(seed)
    base = wk.generate_weber(
        20, 90, 1 + seed % 2, seed=seed, flat=seed < 3, spare=[0, 0.2, None][seed % 3], links=False
    )
    rates = np.where((rng.random(base.shape) < 0.1) & (seed >= 3), np.inf, base.rates)
    fixed = [xy if n < 4 else None for n, xy in enumerate(base.xy[:20])]
    problem = wk.WeberProblem(
        base.xy - 50, base.demand, base.capacity, unit_cost=rates, fixed=fixed, geographic="km" if seed == 2 else None
    )
    regional, costs = RegionalSearch(problem, problem.xy[:20], rng), []
    for _ in range(4):
        regional.run(1e7)
        costs.append(regional.cost)
    assert (np.diff(costs) <= 1e-9 * costs[0]).all()
    assert costs[-1] < costs[0]
    assert check_solution(problem, regional.solution())


@pytest.mark.parametrize(
    "problem",
    [wk.generate_weber(5, 30), wk.generate_weber(4, 20, 2, links=False), wk.generate_weber(6, 40, spare=None)],
    ids=repr,
)
def test_many_runs_in_one_call_give_what_each_gives_alone(problem):
    def batch(numbers):
        return multistart._run_batch(problem, MCALA(), (7,), numbers, Control())[0]

    together, alone = batch(range(80)), multistart.Runs(1)
    for n in range(80):
        alone.absorb(batch(range(n, n + 1)))
    assert np.isfinite(MCALA().values_of(problem, [np.random.default_rng(0)])).all()
    assert together.finished == alone.finished
    assert [one.locations.tolist() for one in together.elite] == [one.locations.tolist() for one in alone.elite]


@pytest.mark.parametrize("towns", [20, 50])
@pytest.mark.slow(quick=0)
def test_unequal_capacities_find_the_towns_that_they_just_fit(towns):
    rng = np.random.default_rng(0)
    middles, size = 10.0 * np.column_stack(np.divmod(np.arange(towns), 10)), rng.uniform(1, 6, towns)
    xy = (middles[:, None] + [(0, 0), (0.3, 0), (-0.3, 0), (0, 0.3), (0, -0.3)]).reshape(-1, 2)
    problem = wk.WeberProblem(xy, np.repeat(size, 5), capacity=rng.permutation(5 * size))
    assert wk.solve(problem, runs=10, time_limit=20, bound=False).objective == pytest.approx(1.2 * size.sum())


@pytest.mark.parametrize("options", [{}, {"flat": True, "spare": 0.05}], ids=["own rates", "own capacities"])
@pytest.mark.slow(quick=1)
def test_moves_that_follow_prices_beat_blind_ones_at_equal_work(options):
    problem = wk.generate_weber(16, 120, seed=3, **options)
    blind = search_for(problem, 3)
    found = [
        multi_start(problem, search, 12).values.mean()
        for search in (solvers_for(problem).with_prices(problem, blind, 1), blind)
    ]
    assert found[0] < found[1]
