"""What makes rlt and bilevel fast: the Lagrangian bound of a node, and the screening of cells."""

from dataclasses import replace

import numpy as np
import pytest
from hunt.trials import FrozenTree
from oracles import vertices, weber_cost

import weberkit as wk
from weberkit.engine.lp.programs import solve_milp
from weberkit.engine.runtime.control import Control
from weberkit.exact.bilevel import screening
from weberkit.exact.bilevel.master import build_master, grid_cells
from weberkit.exact.bilevel.solver import bilevel, one_descent
from weberkit.exact.rlt.branch_and_bound import partition_flows
from weberkit.exact.rlt.heuristic import Alternation, slicing_start
from weberkit.exact.rlt.lagrangian import Lagrangian
from weberkit.exact.rlt.logical_tests import components, tighten
from weberkit.exact.rlt.polytope import polytope_of
from weberkit.exact.tree import Tree


def _overpriced(solution, factor):
    return replace(solution, objective=factor * solution.objective)


@pytest.mark.parametrize("seed", range(12))
def test_the_lagrangian_bounds_a_vertex_from_any_prices_and_closes_in_on_it(seed):
    rng, base = np.random.default_rng(seed), wk.generate_weber(2, 3, seed=seed, spare=0.2 * (seed % 2))
    scale, norm = (1, np.pi)[seed // 6], (1, 1.647, 2)[seed % 3]
    problem = wk.WeberProblem(base.xy, base.demand * scale, base.capacity * scale, unit_cost=base.unit_cost, norm=norm)
    polytope, corners = polytope_of(problem), vertices(problem)[..., 0]
    real = corners[rng.integers(len(corners))]
    vertex = Alternation(problem, polytope).with_spare(real).clip(0)
    cost = sum(weber_cost(problem, weights) for weights in real * problem.rates[..., 0])

    incumbent = replace(slicing_start(problem), objective=1.001 * cost)
    lagrangian = Lagrangian(Tree(problem, incumbent, 1e-6, Control()), polytope)
    priced = lagrangian.start(incumbent.locations)._replace(prices=rng.normal(0, 5, 4))
    for width in (1.0, 0.3, 1e-5):
        low, high = vertex * (1 - width), vertex + width * (polytope.upper - vertex).clip(0)
        bound, priced = lagrangian.solve(0.0, low, high, priced)
        assert bound <= cost * (1 + 1e-9)
    assert bound >= 0.999 * cost


def test_the_masters_solution_is_a_transportation_plan():
    problem = wk.generate_weber(4, 8, seed=1, spare=0.1)
    polytope, start = polytope_of(problem), slicing_start(problem)
    lagrangian = Lagrangian(Tree(problem, _overpriced(start, 2), 1e-3, Control()), polytope)
    _, priced = lagrangian.solve(0.0, 0 * polytope.upper, polytope.upper, lagrangian.start(start.locations))
    flows = lagrangian.flows(priced.columns)
    assert flows.sum(axis=0) == pytest.approx(polytope.demand, rel=1e-5)
    assert flows.sum(axis=1) == pytest.approx(polytope.supply, rel=1e-5)


def test_a_stopped_lagrangian_proves_nothing():
    problem, control = wk.generate_weber(3, 6), Control()
    polytope, start = polytope_of(problem), slicing_start(problem)
    lagrangian = Lagrangian(Tree(problem, start, 1e-3, control), polytope)
    control.flag[0] = 1
    assert (
        lagrangian.solve(-np.inf, 0 * polytope.upper, polytope.upper, lagrangian.start(start.locations))[0] == -np.inf
    )


def test_the_forest_test_closes_the_arc_that_would_make_a_cycle():
    polytope = polytope_of(wk.WeberProblem([[0, 0], [1, 0], [0, 1]], [10, 10, 10], [15, 15]))
    low = np.array([[1.0, 1, 0, 0], [1, 0, 0, 0]])
    assert tighten(polytope, low, polytope.upper)[1][1, 1] == 0
    low[1, 1] = 1
    assert components(low, 0.0) is None
    assert tighten(polytope, low, polytope.upper) is None


@pytest.mark.parametrize("size", [(3, 9), (4, 8), (5, 10), (2, 30)])
def test_rlt_proves_the_papers_sizes_in_few_nodes(size):
    problem = wk.generate_weber(*size, seed=3)
    paper, default = wk.solve_exact(problem, method="rlt", node_limit=300), wk.solve_exact(problem, workers=1)
    assert paper.status == "optimal"
    assert paper.bound <= default.objective * (1 + 1e-9)
    assert default.bound <= paper.objective * (1 + 1e-9)


@pytest.mark.parametrize("partition", ["discrete", "continuous"])
def test_rlt_closes_in_on_the_optimum_under_an_incumbent_that_stays_poor(partition):
    problem = wk.generate_weber(3, 7, seed=2)
    best = wk.solve_exact(problem, gap=1e-6, workers=1).solution
    tree = FrozenTree(problem, _overpriced(best, 1.02), 1e-4, Control(), node_limit=150)
    partition_flows(tree, use_rlt=True, partition=partition)
    assert 0.9 * best.objective < tree.bound <= best.objective


@pytest.mark.parametrize("most_pairs", [0, 400])
def test_a_cells_bound_is_below_the_master_that_must_build_there(most_pairs, monkeypatch):
    monkeypatch.setattr(screening, "_MOST_PAIRS", most_pairs)
    problem = wk.generate_network(2, 2, seed=most_pairs)
    types, cells = np.repeat([0, 1], problem.count), grid_cells(problem, 2)
    bounds = screening.cell_bounds(problem, one_descent(problem), cells, Control())
    for t, cell in ((0, 0), (0, 3), (1, 1), (1, 2)):
        program, built, _ = build_master(problem, types, cells, 1.0)
        program.rows([1], np.inf, (1, built[None, types == t, cell]))
        forced = solve_milp(program, Control(), gap=0).bound
        assert 0.5 * forced < bounds[t, cell] <= forced * (1 + 1e-9)


def test_screening_drops_most_cells_and_keeps_the_papers_bound(paper_network):
    best, cells = wk.solve_exact(paper_network, workers=1).solution, grid_cells(paper_network, 8)
    bounds = screening.cell_bounds(paper_network, best, cells, Control())
    assert (bounds > screening.cost_in_master(paper_network, best, cells)).mean() > 0.5
    tree = Tree(paper_network, best, 1e-3, Control(), node_limit=1)
    bilevel(tree, grid=8)
    assert tree.bound == pytest.approx(5002.145, abs=1e-3)
