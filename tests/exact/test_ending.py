"""Every solver ends on counted work, prices its root first, and proves nothing from prices out of range."""

import math
from pathlib import Path

import numpy as np
import pytest
from hunt.ending import solve_unlimited
from hypothesis import given, settings
from hypothesis import strategies as st
from rules_oracle import best_by_highs, random_rules

import weberkit as wk
from weberkit.engine.jit.decorators import kernel
from weberkit.engine.runtime.control import Control
from weberkit.exact.candidates import neighbours
from weberkit.exact.candidates.uncapacitated import UncapacitatedRelaxation
from weberkit.exact.candidates.with_rules import RulesRelaxation
from weberkit.exact.dual_ascent.relaxed_groups import separable_root
from weberkit.exact.dual_ascent.rounds import targets_for
from weberkit.exact.dual_ascent.scan import scan
from weberkit.exact.dual_ascent.tiles import tiles_of
from weberkit.exact.lagrangian.box_search import search_boxes
from weberkit.exact.lagrangian.dual_function import dual_value
from weberkit.exact.lagrangian.network import NetworkRelaxation
from weberkit.exact.lagrangian.subproblem import SearchSettings, new_subproblem
from weberkit.exact.lagrangian.weber import WeberRelaxation
from weberkit.exact.tree import Tree
from weberkit.heuristics import MCALA
from weberkit.jobs.phases.schedule import Schedule, ScheduleParams

FILES = Path(__file__).parent / "proofs"
GO_ON = np.zeros(1, np.int64)
SEEDS = st.integers(0, 10**6)
XY = np.random.default_rng(0).uniform(0, 100, (300, 2))


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize(
    ("name", "work", "least"),
    [("hang-two-commodities", 6e8, 14_800), ("hang-two-commodities", 6e9, 15_232), ("hang-one-commodity", 6e9, 6_515)],
)
def test_a_knapsack_that_is_cut_short_does_not_keep_boxes_halving(name, work, least):
    ending = solve_unlimited(wk.read(FILES / f"{name}.json"), work, runs=4)
    assert ending.faults == []
    assert least < ending.result.bound <= ending.result.objective


@kernel
def searched(sub, box):
    return search_boxes(sub, 0, box, 0.0, 1e-2, False)[0]


def test_a_search_over_boxes_that_runs_out_of_work_proves_nothing():
    problem = wk.generate_weber(3, 30)
    relaxation = WeberRelaxation(problem, MCALA()(problem, np.random.default_rng(0)))
    groups, prices = relaxation.arrays(relaxation.root), 1.5 * relaxation.prices
    free, limited = (
        new_subproblem(groups, prices, SearchSettings(), GO_ON),
        new_subproblem(groups, prices, SearchSettings(most_work=2e3), GO_ON),
    )
    box = tuple(groups.box[0])
    assert searched(free, box) > -math.inf
    assert searched(limited, box) == -math.inf
    assert limited.work[0] < 1e4 < free.work[0]


def test_a_tree_ends_though_its_solver_counts_no_work_and_never_closes_a_node():
    problem = wk.generate_weber(3, 9)
    tree = Tree(problem, MCALA()(problem, np.random.default_rng(0)), 0.0, Control(), work_limit=1e6)
    tree.search(5.0, "root", tree.push)
    assert (tree.bound, tree.work) == (5.0, 1e6)


@pytest.mark.parametrize(
    "options",
    [
        {"facilities": 1},
        {"facilities": 2, "capacity": 3, "single_source": True},
        {"facilities": 2, "max_distance": 0.1, "service_level": 0.5},
        {"facilities": 2, "candidates": "customers"},
        {"facilities": 2, "candidates": "customers", "capacity": 1, "max_distance": 1},
        {"facilities": "auto"},
        {"facilities": "auto", "capacity": 1, "max_distance": 1},
        {"facilities": "auto", "candidates": "customers"},
        {"facilities": 2, "fixed": [[0, 0], None], "geographic": "km"},
    ],
)
@pytest.mark.parametrize("customers", [2, 70])
def test_without_demand_the_fixed_costs_are_proven(options, customers):
    problem = wk.WeberProblem(XY[:customers] / 2, np.zeros(customers), fixed_cost=5, **options)
    count = 1 if options["facilities"] == "auto" else options["facilities"]
    for result in (wk.solve(problem, runs=2, workers=1), wk.solve_exact(problem, workers=1)):
        assert (result.status, result.objective) == ("optimal", 5 * count)
        assert str(result)


def _stages_of(problem, monkeypatch, **options):
    """The stages in their order, with each pause of the tree and its gap."""
    stages, pause = [], Tree.pause

    def noted(tree, bound, **flags):
        stages.append(("pause", 1 - max(tree.floor, bound) / tree.value))
        return pause(tree, bound, **flags)

    monkeypatch.setattr(Tree, "pause", noted)
    result = wk.solve(problem, workers=1, progress=lambda report: stages.append((report.stage, report.done)), **options)
    return result, stages


def test_the_root_is_priced_before_the_search_gets_more_time(monkeypatch):
    """The search is always due here, as it is on a machine so slow that setting the tree up takes its head start."""
    monkeypatch.setattr(Schedule, "is_search_due", lambda *_: True)
    monkeypatch.setattr("weberkit.jobs.phases.sampling.settled", lambda _: False)
    monkeypatch.setattr("weberkit.jobs.solve.SOLVE", ScheduleParams(patience=1))
    problem = wk.WeberProblem(XY, facilities=8, candidates=wk.Candidates(XY[:99]), max_distance=21, service_level=0.9)
    result, stages = _stages_of(problem, monkeypatch, runs=3, time_limit=30, gap=0.02)
    gaps = [gap for stage, gap in stages[: stages.index(("runs", 2))] if stage == "pause"]
    assert gaps[0] > 0.3
    assert ("refining", 1) not in stages[: stages.index(("runs", 2))]
    assert gaps[-1] < 0.05 or result.status == "optimal"
    assert len(result.sample) == 3


def _wild(rng, prices):
    """Some have the wrong sign, are far too high, or are no numbers."""
    prices = prices * rng.choice([1, 1, 1, -1, 3, 1e3], len(prices), p=rng.dirichlet(np.ones(6)))
    prices[-1] = rng.choice([prices[-1], -1e3 * np.abs(prices).sum(), np.nan, np.inf])
    return prices


@settings(max_examples=25)
@given(SEEDS)
def test_the_bound_under_rules_holds_at_any_prices(seed):
    arguments = random_rules(seed, 8, 5)
    problem, best = wk.WeberProblem(**arguments), best_by_highs(arguments)
    if best is None or problem.wants_fewest:
        return
    plan, rng = wk.solve(problem, runs=1, bound=False, workers=1, baseline=False).solution, np.random.default_rng(seed)
    every = neighbours.neighbours_of(problem, 1, Control())
    nearest_two = neighbours.Neighbours(every.site[:, :2].copy(), every.length[:, :2].copy(), every.length[:, 2].copy())
    relaxation = RulesRelaxation(problem, plan, nearest_two, Control())
    for _ in range(20):
        found = relaxation.priced(_wild(rng, relaxation.prices + relaxation.scale), relaxation.root, GO_ON)
        assert found.bound <= best[0] * (1 + 1e-9)


@settings(max_examples=10)
@given(SEEDS)
def test_the_bound_with_the_nearest_site_holds_at_any_prices(seed):
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 9, (7, 2))
    problem = wk.WeberProblem(xy, facilities=1, candidates=wk.Candidates(xy[:4] + 1))
    best = np.linalg.norm(xy[:4, None] + 1 - xy, axis=2).sum(axis=1).min()
    relaxation = UncapacitatedRelaxation(problem, wk.solve(problem, runs=1, bound=False, workers=1).solution)
    for _ in range(20):
        assert relaxation.priced(_wild(rng, relaxation.prices), relaxation.root, GO_ON).bound <= best


def test_the_ascent_takes_a_negative_price_of_the_service_level_as_none():
    problem = wk.WeberProblem([[0, 0], [1, 0], [2, 0]], facilities=1, max_distance=5, service_level=0.1)
    relaxation = WeberRelaxation(problem, wk.solve(problem, runs=1, bound=False, workers=1).solution)
    groups = separable_root(relaxation)
    prices, targets = np.append(relaxation.prices, -100.0), targets_for(groups, np.zeros(1), 0.01, 1.0)
    assert scan(groups, tiles_of(groups), prices, targets, GO_ON, 1).bound * relaxation.money <= 2


def test_a_supply_with_a_positive_price_gives_no_bound(paper_network):
    relaxation = NetworkRelaxation(paper_network, wk.solve(paper_network, runs=1, bound=False, workers=1).solution)
    groups, prices, values = relaxation.arrays(relaxation.root), relaxation.prices.copy(), np.zeros(2)
    assert dual_value(groups, prices, values) > 0
    prices[0] = 1e-3
    assert dual_value(groups, prices, values) == -math.inf
