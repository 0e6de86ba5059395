"""Each step of the RLT, bilevel and siting bounds, against enumeration or exact arithmetic."""

import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hunt.trials import FrozenTree
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import equilibria, network_cost_at, vertices, weber_cost
from scipy.optimize import linprog

import weberkit as wk
from weberkit.engine.location.cutting_planes import weber_point
from weberkit.engine.lp.programs import Answer, Program, solve_lp, solve_milp
from weberkit.engine.runtime.control import Control
from weberkit.engine.siting_equilibrium import most_sites, new_market
from weberkit.exact.bilevel import solver as bilevel
from weberkit.exact.bilevel.master import build_master, grid_cells
from weberkit.exact.rlt.heuristic import Alternation
from weberkit.exact.rlt.linear_relaxation import Relaxation, _gradients
from weberkit.exact.rlt.logical_tests import tighten
from weberkit.exact.rlt.polytope import polytope_of
from weberkit.exact.siting import enumeration, outer_approximation
from weberkit.exact.siting.interval_bounds import CLOSED, FACTOR, VALUE, new_boxes
from weberkit.exact.tree import Tree
from weberkit.heuristics import procedure_lb
from weberkit.model.geometry import bounding_box

SEEDS = st.integers(0, 10**6)


@given(SEEDS)
def test_any_duals_bound_an_lp_and_glops_are_tight(seed):
    rng = np.random.default_rng(seed)
    matrix, cost, inside = rng.normal(size=(4, 6)), rng.normal(size=6), rng.random(6)
    program = Program()
    program.rows(-np.inf, matrix @ inside + 0.1, (matrix, program.variables(-1, 2, cost)[None]))
    truth = linprog(cost, matrix, matrix @ inside + 0.1, bounds=(-1, 2)).fun
    assert program.arrays().dual_bound(rng.normal(size=4), cost) <= truth
    assert truth - 1e-8 < solve_lp(program, Control()).bound <= truth


def test_an_entry_that_lost_its_digits_cannot_lift_an_lps_bound():
    """y = 1 must allow x up to 1, but (big - 1) * y has been rounded to big * y."""
    program, big = Program(), 1e17
    x, y = program.variables([0, 1], [2, 1], [-1, 0])
    program.rows(-np.inf, [big], (1, [x]), (big - 1, [y]))
    assert program.arrays().dual_bound(np.array([-1.0]), np.array([-1.0, 0])) <= -1


@given(SEEDS, st.sampled_from([0, 5e6, -1e11]), st.sampled_from([1, 1e9, 1e12]), st.booleans())
def test_the_location_bound_is_below_the_exact_optimum(seed, offset, dear, two_dear):
    """In norm 1 some pair of the targets' coordinates is optimal, and fractions give its cost exactly."""
    rng = np.random.default_rng(seed)
    xy, weights = offset + rng.random((5, 2)), rng.random(5)
    weights[: 1 + two_dear] = dear
    optimum = sum(
        min(sum(Fraction(w) * abs(Fraction(a) - Fraction(b)) for w, a in zip(weights, axis, strict=True)) for b in axis)
        for axis in xy.T
    )
    _, cost, lower = weber_point(xy, weights, 1.0, bounding_box(xy))
    assert optimum * (1 - 1e-8) <= lower <= optimum <= cost * (1 + 1e-14)


@pytest.mark.parametrize("norm", [1, 1.0001, 1.647, 2, 1000, 1e17])
def test_rlts_supports_lie_under_the_norm(norm):
    vectors = np.vstack([np.random.default_rng(0).normal(size=(50, 2)), [[1, 1], [1, 0], [0, 0]]])
    larger = np.abs(vectors).max(axis=1, keepdims=True)
    sizes = larger[:, 0] * np.linalg.norm(vectors / np.maximum(larger, 1e-300), norm, axis=1)
    heights = _gradients(vectors, norm) @ vectors.T
    assert (heights <= sizes * (1 + 1e-15)).all()
    assert heights.diagonal() == pytest.approx(sizes)


@settings(max_examples=25)
@given(SEEDS, st.sampled_from([1, np.pi]), st.sampled_from([1, 1.647, 2]), st.booleans())
def test_an_rlt_node_keeps_its_vertices_and_bounds_them(seed, scale, norm, links):
    rng, base = np.random.default_rng(seed), wk.generate_weber(2, 3, seed=seed, spare=0.2 * (seed % 2), links=links)
    link_capacity = base.link_capacity * scale if links else None
    limits = {"unit_cost": base.unit_cost, "link_capacity": link_capacity, "norm": norm}
    problem = wk.WeberProblem(base.xy, base.demand * scale, base.capacity * scale, **limits)
    polytope = polytope_of(problem)
    alternation, corners = Alternation(problem, polytope), vertices(problem)[..., 0]

    # A node around one vertex: some of its arcs are closed, or known to be positive.
    real = corners[rng.integers(len(corners))]
    vertex, decided = alternation.with_spare(real).round(9), rng.random(polytope.upper.shape) < 0.4
    low = np.where(decided & (vertex > 0), np.minimum(vertex / 2, 1.0), 0.0)
    high = np.where(decided & (vertex == 0), 0.0, polytope.upper)
    low, high = tighten(polytope, np.ceil(low) if polytope.whole else low, high)
    assert (low <= vertex + 1e-8).all() and (vertex <= high + 1e-8).all()

    cost = sum(weber_cost(problem, weights) for weights in real * problem.rates[..., 0])
    other = alternation.with_spare(corners[0]).clip(0)
    cuts = [(other, alternation.locate(other)[2])]
    assert alternation.locate(low)[2] <= cost * (1 + 1e-8)
    assert 0 <= Relaxation(problem, polytope, True).solve(low, high, cuts, Control())[0] + 1e-6 <= cost + 2e-6


@pytest.mark.parametrize("side", [1, 3])
def test_bilevels_master_is_below_the_best_flows_from_any_locations(paper_network, side):
    problem, rng = paper_network, np.random.default_rng(side)
    program, _, _ = build_master(problem, np.array([0, 0, 1]), grid_cells(problem, side), 1.0)
    bound = solve_milp(program, Control(), gap=0).bound
    for types in ([1], [0, 0], [0, 1], [0, 0, 1]):
        for locations in (problem.points[: len(types)], rng.uniform(0, 5, (len(types), 2))):
            assert bound <= network_cost_at(problem, np.array(types), locations)


def test_bilevel_does_not_take_the_milp_solvers_word(paper_network, monkeypatch):
    def boastful(*arguments, **options):
        answer = solve_milp(*arguments, **options)
        return Answer(answer.x, 1.5 * answer.bound, answer.finished)

    monkeypatch.setattr(bilevel, "solve_milp", boastful)
    best = wk.solve(paper_network, runs=3, bound=False).solution
    tree = FrozenTree(paper_network, replace(best, objective=2 * best.objective), 1e-3, Control(), node_limit=1)
    bilevel.bilevel(tree)
    assert 0.99 * best.objective < tree.bound <= best.objective


def _market(seed):
    rng = np.random.default_rng(seed)
    shape = {"beta": rng.choice([1, 2]), "gamma": rng.choice([0.4, 1, 3]), "self_distance": 3}
    problem = wk.SitingProblem(rng.uniform(0, 100, (5, 2)), rng.integers(10, 100, 5), min_size=20, **shape)
    every_set = (sites for size in range(1, 6) for sites in itertools.combinations(range(5), size))
    return problem, {
        sites: equilibria(problem.reach[list(sites)], problem.appeal[list(sites)], 20) for sites in every_set
    }


@pytest.mark.parametrize("seed", range(8))
def test_sitings_branch_bounds_each_set_and_each_subtree(seed):
    problem, found = _market(seed)
    best = {frozenset(sites): max(map(sum, sizes)) for sites, sizes in found.items() if sizes}
    market = new_market(problem, most_sites(problem))
    for chosen in [(), (0,), (1, 2)]:
        for incumbent in (1.0, max(best.values()), 1e9):  # a high one leaves each set at its first bound
            boxes, allowed, bounds = (
                new_boxes(market, np.zeros(1, np.int64)),
                np.setdiff1d(range(5), chosen),
                np.zeros(5),
            )
            boxes.state[[VALUE, FACTOR]] = incumbent, 1.001
            count = enumeration.branch(
                market, boxes, np.array([*chosen, 0]), allowed, bounds, enumeration.new_reaches(5)
            )
            for sites, total in best.items():
                if sites > set(chosen):
                    places = [allowed[:count].tolist().index(site) for site in sites - set(chosen)]
                    assert total <= (boxes.state[CLOSED] if len(places) == 1 else bounds[min(places)])


@pytest.mark.parametrize("seed", range(8))
def test_the_siting_papers_lp_admits_every_equilibrium(seed):
    problem, found = _market(seed)
    solver = outer_approximation._Solver(Tree(problem, procedure_lb(problem), 1e-3, Control()), problem)
    for sites, solutions in found.items():
        for size in solutions:
            z = np.zeros(5)
            z[list(sites)] = size / solver.unit
            z = z[problem.candidates]
            phi = 1 / (solver.a @ z)
            arrays = solver.relaxation(solver.root().y, 0.8 * phi, 1.1 * phi)[0].arrays()
            point = np.concatenate([z, z > 0, phi, 1 / phi])
            assert (arrays.low - 1e-7 <= point).all() and (point <= arrays.high + 1e-7).all()
            rows = arrays.matrix @ point
            assert (arrays.row_low - 1e-7 <= rows).all() and (rows <= arrays.row_high + 1e-7).all()
            node, order = solver.root(), solver.ascending
            assert (solver.extreme_attraction(node, z.sum(), order) <= (1 + 1e-9) / phi).all()
            assert (solver.extreme_attraction(node, z.sum(), order[:, ::-1]) >= (1 - 1e-9) / phi).all()
