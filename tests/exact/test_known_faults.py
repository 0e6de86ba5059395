"""Inputs on which version 0.1.0 gave a false proof, a failed check or no answer. They are in ``proofs/``."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hunt.trials import FrozenTree, method_for
from oracles import worst_violation

import weberkit as wk
from weberkit.engine.runtime.control import Control
from weberkit.heuristics import MCALA

FILES = Path(__file__).parent / "proofs"


def file(name):
    return FILES / f"{name}.json"


def test_cheap_supply_with_a_dear_inbound_rate(cli):
    result = cli("exact", file("network-cheap-supply"), "--seed", 1, "--workers", 1, "--json").json()
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(66))
    assert result["bound"] <= 66


@pytest.mark.parametrize(
    ("name", "flags", "best"), [("forbidden-pairs", [], 1945.294), ("forbidden-pairs-tiny", ["--runs", 1], 1.058266)]
)
def test_forbidding_costs_far_from_the_origin(cli, name, flags, best):
    result = cli("solve", file(name), "--method", "mcala", "--workers", 1, *flags, "--json").json()
    assert result["bound"] <= best * (1 + 1e-6)
    assert result["status"] == "feasible" or result["objective"] == pytest.approx(best, rel=1e-4)
    exact = wk.solve_exact(wk.read(file(name)), workers=1)
    assert (exact.status, exact.objective) == ("optimal", pytest.approx(best, rel=1e-6))


@pytest.mark.parametrize("method", ["rlt", "plsb"])
def test_rounding_far_from_the_origin_does_not_lift_the_flow_bounds(method):
    problem = wk.read(file("rlt-rounding"))
    best = wk.solve(problem, bound=False, workers=1).objective
    start = MCALA()(problem, np.random.default_rng(0))
    tree = FrozenTree(problem, replace(start, objective=2 * start.objective), 1e-6, Control(), node_limit=60)
    method_for(problem, method).run(tree)
    assert 0.5 * best < tree.bound <= best


@pytest.mark.parametrize(
    ("name", "method"),
    [("network-costs-nothing", "bilevel"), ("network-costs-nothing", "auto"), ("globe-costs-nothing", "auto")],
)
def test_a_problem_that_costs_nothing_is_optimal(cli, name, method):
    result = cli("exact", file(name), "--method", method, "--time-limit", 20, "--workers", 1, "--json").json()
    assert (result["status"], result["objective"], result["bound"], result["gap"]) == ("optimal", 0, 0, 0)


@pytest.mark.parametrize("method", ["search", "mcala", "da"])
def test_every_heuristic_reaches_nothing_on_the_globe(method):
    result = wk.solve(wk.read(file("globe-costs-nothing")), method=method, workers=1)
    assert (result.status, result.objective) == ("optimal", 0)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("links-wide-demands", {"runs": 2, "bound": False}),
        ("zero-capacity", {"runs": 2, "seed": 154, "time_limit": 0.3}),
        ("loose-tolerance", {"runs": 1, "seed": 186, "time_limit": 0.04}),
    ],
)
def test_each_constraint_is_kept_to_its_own_size(name, options):
    problem = wk.read(file(name))
    assert worst_violation(problem, wk.solve(problem, workers=1, **options).flows) <= 1e-10


def test_conversions_that_only_just_meet_the_demand():
    problem = wk.read(file("network-near-conversions"))
    result = wk.solve(problem, workers=1)
    assert sorted(result.types) == [0, 1]
    assert result.inbound["amount"].sum() <= 8 * (1 + 1e-10)
    assert result.flows["amount"].sum() == pytest.approx(8.00004, rel=1e-10)


def test_a_dear_pair_does_not_widen_the_check_of_the_cost(cli):
    run = cli("check", file("dear-unused-pair"), file("dear-unused-pair-false-result"))
    assert run.code == 1
    assert "the objective is given as 0, but is 100" in run.out


@pytest.mark.parametrize("method", ["auto", "rlt", "plsb"])
def test_links_that_are_short_by_rounding_are_the_same_to_plan_and_bound(method):
    problem = wk.WeberProblem([[0, 0], [4, 0], [0, 3]], facilities=3, link_capacity=np.full((3, 3), 0.3333333333))
    result = wk.solve_exact(problem, method=method, node_limit=200)
    assert (result.status, result.objective) == ("optimal", pytest.approx(6.7664326))


@pytest.mark.parametrize("method", ["auto", "rlt", "plsb"])
def test_a_small_customer_is_not_served_from_the_rounding_of_a_large_one(method):
    problem = wk.WeberProblem([[0, 0], [4, 0], [0, 3]], [2e9, 1, 1], [2e9, 5], unit_cost=[[1, 1, 1], [None, None, 1]])
    with pytest.raises(wk.InfeasibleError, match="cannot meet every demand"):
        wk.solve_exact(problem, method=method)


def test_a_shortfall_beside_a_huge_demand_names_a_customer_that_has_it():
    rates = [[1, None, None, 1], [1, 1, 1, 1]]
    problem = wk.WeberProblem([[0, 0], [4, 0], [0, 3], [1, 1]], [1e9, 1, 1, 1], [2e9, 1.9], unit_cost=rates)
    with pytest.raises(wk.InfeasibleError, match=r"customer [12] is one that goes short"):
        wk.solve(problem)


@pytest.mark.parametrize("method", ["rlt", "plsb"])
def test_a_facility_for_each_customer_costs_exactly_nothing(method):
    problem = wk.WeberProblem([[i, i * i % 7] for i in range(8)], range(1, 9), range(1, 9))
    result = wk.solve_exact(problem, method=method, time_limit=30)
    assert (result.status, result.objective) == ("optimal", 0)
