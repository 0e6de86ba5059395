import numpy as np
import pytest
from hunt.trials import FrozenTree, method_for
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import tiny_weber, weber_optimum

import weberkit as wk
from weberkit.engine.runtime.control import Control
from weberkit.exact import free_locations
from weberkit.exact.column_generation import branch_and_price
from weberkit.heuristics import MCALA


def from_a_poor_start(problem, gap=1e-5, method="auto", **limits):
    """A solver stops at the incumbent, so only a poor incumbent can show that it is too high."""
    starts = [MCALA()(problem, np.random.default_rng(seed)) for seed in range(6)]
    tree = FrozenTree(problem, max(starts, key=lambda start: start.objective), gap, Control(20), **limits)
    method_for(problem, method).run(tree)
    return tree.bound


@settings(max_examples=80)
@given(st.one_of(tiny_weber(), tiny_weber(), tiny_weber(geographic=True)), st.sampled_from([1, 3, 30]))
def test_no_bound_crosses_the_enumerated_optimum_and_auto_reaches_it(problem, nodes):
    optimum, noise = weber_optimum(problem), 1e-9 * problem.demand.sum() * problem.radius
    assert from_a_poor_start(problem, node_limit=nodes) <= optimum * (1 + 1e-9) + noise
    result = wk.solve_exact(problem, gap=1e-3, time_limit=20)
    assert result.bound <= optimum * (1 + 1e-9) + noise
    assert result.objective <= optimum * (1 + 1e-3) + noise
    assert result.status == "optimal"


@given(tiny_weber(), st.floats(0, 3e7))
def test_the_ascent_gives_valid_bounds_whenever_it_stops(problem, work):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(free_locations, "ASCENT_ROWS", 0)
        patch.setattr(free_locations, "MASTER_ROWS", 0)
        assert (
            0
            <= from_a_poor_start(problem, work_limit=work, branching_work=work)
            <= weber_optimum(problem) * (1 + 1e-9) + 1e-9
        )


def test_the_ascent_closes_the_gap_on_a_larger_problem():
    assert wk.solve(wk.generate_weber(5, 400, spare=None, flat=True), runs=5).gap < 0.005


@pytest.mark.parametrize(("seed", "flat"), [(4, False), (6, True)])
@pytest.mark.slow(quick=1)
def test_columns_respect_links_under_the_tied_prices_of_an_lp(seed, flat, monkeypatch):
    def watched(groups, *rest):
        found = generate(groups, *rest)
        columns = found.columns
        carried = (columns.share * groups.rhs - groups.least[columns.group]).reshape(-1, 2, 10).sum(axis=1)
        excess.append((carried - groups.link[columns.group]).max(initial=0))
        return found

    generate, excess = branch_and_price.generate_columns, []
    monkeypatch.setattr(branch_and_price, "generate_columns", watched)
    wk.solve_exact(wk.generate_weber(3, 10, 2, seed=seed, flat=flat), node_limit=250)
    assert len(excess) > 50
    assert max(excess) < 1e-9


PAPER_VARIANTS = [
    {"method": "auto"},
    {"method": "rlt"},
    {"method": "plsb"},
    {"method": "rlt", "partition": "continuous"},
    {"method": "plsb", "partition": "continuous"},
    {"method": "rlt", "rule": "cost-slack", "tangents": False},
    {"method": "rlt", "rule": "flow"},
]


@pytest.mark.parametrize("norm", [1, 1.647, 2])
@pytest.mark.parametrize(("size", "spare"), [((2, 5), 0.0), ((3, 4), 0.0), ((2, 4), 0.3), ((2, 4), None)])
@pytest.mark.slow(quick=4)
def test_all_methods_agree_with_enumeration(norm, size, spare):
    problem = wk.generate_weber(*size, seed=int(10 * norm), norm=norm, spare=spare)
    optimum = weber_optimum(problem)
    for options in PAPER_VARIANTS:
        result = wk.solve_exact(problem, gap=1e-4, time_limit=30, **options)
        assert result.status == "optimal", options
        assert result.bound <= optimum * (1 + 1e-9), options
        assert result.objective == pytest.approx(optimum, rel=1e-4), options


@given(tiny_weber().filter(lambda p: p.shape[2] == 1 and not p.is_fixed.any()), st.sampled_from(["rlt", "plsb"]))
def test_rlt_bounds_hold_for_fractional_data_and_link_capacities(problem, method):
    assert from_a_poor_start(problem, 1e-3, method, node_limit=25) <= weber_optimum(problem) * (1 + 1e-9) + 1e-9


def test_heuristic_backtracking_counts_the_nodes_that_it_skips():
    problem = wk.generate_weber(3, 5, seed=2)
    skipping, whole = (wk.solve_exact(problem, method="plsb", heuristic_backtracking=flag) for flag in (True, False))
    assert skipping.nodes < whole.nodes
    assert (skipping.status, whole.status) == ("feasible", "optimal")
    assert skipping.bound <= whole.objective


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (wk.generate_weber(2, 4, 2), {}, "one commodity"),
        (wk.WeberProblem([[0, 0], [1, 1]], facilities=1, geographic="km"), {}, "the plane"),
        (wk.WeberProblem([[0, 0], [1, 1]], facilities=1, fixed=[[0, 1]]), {}, "free to move"),
        (wk.WeberProblem([[0, 0], [1, 1]], [np.pi, 1], facilities=1), {"partition": "discrete"}, "three decimals"),
        (wk.generate_weber(2, 4), {"grid": 2}, "no option grid"),
    ],
)
def test_rlt_refuses_what_it_cannot_prove(problem, options, message):
    with pytest.raises(wk.InputError, match=message):
        wk.solve_exact(problem, method="rlt", **options)


@pytest.mark.parametrize("method", ["auto", "rlt", "plsb"])
@pytest.mark.parametrize("limit", [{"node_limit": 2}, {"time_limit": 1e-4}])
def test_a_limit_returns_the_incumbent_with_a_valid_bound(method, limit):
    problem = wk.generate_weber(5, 12, seed=1)
    result = wk.solve_exact(problem, method=method, **limit)
    assert result.status == "feasible"
    assert wk.check(problem, result)
    assert 0 <= result.bound <= wk.solve(problem, bound=False, runs=5).objective


@settings(max_examples=8)
@given(st.integers(0, 99), st.sampled_from([1e-4, 1e5]), st.sampled_from([1e-5, 1e6]), st.booleans())
def test_moving_scaling_and_reordering_change_nothing(seed, length, volume, identical):
    problem = wk.generate_weber(3, 7, seed=seed, flat=True)
    capacity = np.full(3, problem.demand.sum() / 2.5) if identical else problem.capacity[:, 0]
    plain = wk.solve_exact(wk.WeberProblem(problem.xy, problem.demand, capacity))
    moved = wk.solve_exact(
        wk.WeberProblem((problem.xy[::-1] + 5e4) * length, problem.demand[::-1] * volume, capacity[::-1] * volume)
    )
    assert moved.status == plain.status == "optimal"
    assert moved.objective == pytest.approx(plain.objective * length * volume, rel=1e-6)
