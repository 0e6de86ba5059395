"""A quick share of the hunt, and proof that it notices what it looks for."""

import time
from dataclasses import replace

import pytest

import weberkit as wk
from hunt import ending, trials
from hunt.cases import case_for
from weberkit.exact.column_generation import branch_and_price
from weberkit.exact.column_generation.boxstep import Generated
from weberkit.heuristics.weber import mcala

QUICK_SHARE = {
    "weber": 30,
    "candidates": 20,
    "dear and far": 32,
    "large weber": 3,
    "free weber": 6,
    "network": 16,
    "cheap supply": 35,
    "free network": 3,
    "siting": 10,
    "rules": 16,
    "candidates and rules": 20,
    "ordinary": 2,
}


@pytest.mark.parametrize("family", QUICK_SHARE)
def test_the_hunt_finds_no_fault(family):
    outcomes = [trials.try_case(seed, family) for seed in range(QUICK_SHARE[family])]
    assert [(outcome.seed, outcome.faults) for outcome in outcomes if outcome.faults] == []
    assert sum(outcome.counts["bounds"] for outcome in outcomes) >= 2 * len(outcomes)


@pytest.mark.parametrize(("seed", "family"), [(1570, "network"), (4937, "free weber"), (9827, "free weber")])
def test_cases_that_once_had_a_fault(seed, family):
    assert trials.try_case(seed, family).faults == []


def test_a_seed_gives_one_case():
    assert case_for(7).traits == case_for(7).traits != case_for(8).traits
    assert (case_for(7).problem.xy == case_for(7).problem.xy).all()


def _sorts_found(family):
    return (sort for seed in range(20) for sort, _ in trials.try_case(seed, family).faults)


def test_the_hunt_notices_a_bound_that_is_a_thousandth_too_high(monkeypatch):
    def boastful(*arguments):
        found = honest(*arguments)
        return found._replace(bound=1.001 * found.bound)

    honest = branch_and_price.generate_columns
    monkeypatch.setattr(branch_and_price, "generate_columns", boastful)
    assert "false bound" in _sorts_found("weber")


def test_the_hunt_notices_a_solver_that_passes_its_budget(monkeypatch):
    def spendthrift(*arguments):
        found = honest(*arguments)
        return found._replace(work=found.work + trials.WORK + ending.LAST_STEP)

    honest = branch_and_price.generate_columns
    monkeypatch.setattr(branch_and_price, "generate_columns", spendthrift)
    assert "over budget" in _sorts_found("weber")


def test_the_hunt_notices_a_solver_that_counts_nothing_and_never_ends(monkeypatch):
    def endless(groups, prices, columns, targets, stop, most_work):
        while not stop[0]:
            time.sleep(0.01)
        return Generated(targets.bound, prices, columns, 0.0, 0.0)

    monkeypatch.setattr(branch_and_price, "generate_columns", endless)
    monkeypatch.setattr(ending, "PATIENCE", 0.5)
    assert [sort for sort, _ in ending.solve_unlimited(wk.generate_weber(3, 9), runs=2).faults] == ["no end"]


def test_the_hunt_notices_a_lost_flow(monkeypatch):
    def forgetful(problem, locations):
        solution = honest(problem, locations)
        return replace(solution, flows=solution.flows[1:])

    honest = mcala.descend_from
    monkeypatch.setattr(mcala, "descend_from", forgetful)
    assert "failed check" in _sorts_found("weber")
