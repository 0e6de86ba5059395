import re
from dataclasses import replace

import numpy as np
import pytest

import weberkit as wk
from weberkit.model.bounds import closes_gap, proven_bound

XY = [[0, 0], [4, 0], [0, 3]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand": [1, -2, 1]}, "customers.demand[1] must not be negative"),
        ({"demand": [1, float("nan"), 1]}, "customers.demand[1] must be a finite"),
        ({"demand": [[1], [1, 2], [1]]}, "customers.demand is ragged"),
        ({"demand": [1, "2", 1]}, "customers.demand[1] must be a number"),
        ({"demand": [1, True, 1]}, "customers.demand[1] must be a number"),
        ({"demand": [1, 2]}, "customers.demand must have shape [3]"),
        ({"xy": []}, "customers.xy is empty"),
        ({"xy": [[0, 0, 0]]}, "[x, y] pairs"),
        ({"norm": 0.5}, "norm must be at least 1"),
        ({"unit_cost": [1, 2]}, "unit_cost must have shape"),
        ({"facilities": 2.5}, "whole number"),
        ({"facilities": 10**9}, "too large"),
        ({"facilities": None}, "say how many"),
        ({"fixed": [[0, 0]]}, "facilities.fixed must list 2"),
        ({"geographic": "km", "xy": [[0, 0], [0, 91], [1, 1]]}, "customers.xy[1][1] must be a latitude"),
    ],
)
def test_bad_input_names_the_field(change, message):
    with pytest.raises(wk.InputError, match=re.escape(message)):
        wk.WeberProblem(**{"xy": XY, "facilities": 2, **change})


def test_problems_and_results_are_immutable_and_own_their_data():
    xy = np.array(XY, float)
    problem = wk.WeberProblem(xy, facilities=1)
    xy[0] = 9
    assert problem.xy[0, 0] == 0
    result = wk.solve(problem)
    for array in (problem.xy, problem.demand, result.locations, result.sample):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    for owner in (problem, result):
        with pytest.raises(AttributeError):
            owner.sense = "max"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"demand": [[1, 5], [1, 5], [1, 5]], "capacity": [[9, 7], [9, 7]]},
            "commodity 1: total demand is 15, but total capacity is 14",
        ),
        (
            {"facilities": 2, "link_capacity": [[1, 0.25, 1], [1, 0.5, 1]]},
            "customer 1 needs 1 in all, but its links carry at most 0.75",
        ),
        ({"capacity": [1, 9], "link_capacity": [[1, 1, 1], [0, 0, 1]]}, "carry at most 2 of a total demand of 3"),
    ],
)
def test_infeasible_weber_problems_quote_the_totals(arguments, message):
    with pytest.raises(wk.InfeasibleError, match=message):
        wk.solve(wk.WeberProblem(XY, **arguments))


def test_rounding_in_totals_is_not_infeasibility():
    problem = wk.WeberProblem(XY[:2], [0.1, 0.2], [0.3])
    assert wk.solve(problem).objective == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("supply", "capacity", "message"), [(10, 99, "at most 5 after conversion"), (99, 4, "capacity 8")]
)
def test_infeasible_networks_say_which_total_falls_short(supply, capacity, message):
    types = [wk.FacilityType(2, capacity, conversion=0.5)]
    problem = wk.NetworkProblem(
        supplier_xy=[[0, 0]], availability=[supply], price=[1], xy=[[1, 1]], demand=[9], facility_types=types
    )
    with pytest.raises(wk.InfeasibleError, match=message):
        wk.solve_exact(problem)


def test_siting_without_a_viable_site_says_so():
    with pytest.raises(wk.InfeasibleError, match="no site reaches min_size 500"):
        wk.solve(wk.SitingProblem(XY, [10, 10, 10], min_size=500))


def _changed(table, **columns):
    table = table.copy()
    for name, factor in columns.items():
        table[name][0] = factor(table[name][0])
    return table


@pytest.mark.parametrize(
    "problem", [wk.generate_weber(3, 6, 2), wk.generate_network(3, 3), wk.generate_siting(8)], ids=repr
)
def test_check_finds_tampering(problem):
    good = wk.solve(problem, runs=2, bound=False).solution
    assert wk.check(problem, good)
    for bad in (
        replace(good, objective=good.objective * 0.999),
        replace(good, locations=good.locations + 1),
        replace(good, locations=good.locations[1:]),
        replace(good, flows=good.flows[1:]),
        replace(good, flows=_changed(good.flows, amount=lambda amount: -amount)),
        replace(good, flows=_changed(good.flows, amount=lambda _: np.nan)),
        replace(good, flows=_changed(good.flows, customer=lambda _: -1)),
    ):
        assert wk.check(problem, bad).faults


@pytest.mark.parametrize(
    ("tighter", "fault"),
    [
        ({"capacity": 1.5}, "above its capacity"),
        ({"link_capacity": [[0.5] * 3] * 2}, "the link from facility"),
        ({"fixed": [[9, 9], None]}, "has moved"),
    ],
)
def test_check_tests_each_limit(tighter, fault):
    solution = wk.solve(wk.WeberProblem(XY, facilities=2)).solution
    assert fault in " ".join(wk.check(wk.WeberProblem(XY, facilities=2, **tighter), solution).faults)


@pytest.mark.parametrize(("sense", "sign"), [("min", 1), ("max", -1)])
def test_a_bound_is_cut_at_a_plan_within_the_tolerance_and_refuted_beyond_it(sense, sign):
    assert proven_bound(100 - sign, sense, 100) == 100 - sign
    assert proven_bound(100 + sign * 1e-6, sense, 100) == 100
    assert proven_bound(100 + sign * 1e-4, sense, 100) is None
    assert proven_bound(100 - sign, sense, 100, 100 - 2 * sign) is None
    assert proven_bound(float("nan"), sense, 100) is proven_bound(None, sense, 100) is None
    assert [closes_gap(100, bound, 0.01) for bound in (100 - sign, 100 - 2 * sign, None)] == [True, False, False]


def test_auto_adds_a_template_row_that_the_user_has_not_stated():
    auto = wk.WeberProblem(XY, facilities="auto", fixed=[[0, 0]])
    given = wk.WeberProblem(XY, facilities=3, fixed=[None, None, [0, 0]])
    assert (auto.stated_count, auto.existing_count, auto.template_row) == (1, 1, 1)
    assert (given.stated_count, given.existing_count, given.template_row) == (3, 1, 1)
    assert wk.WeberProblem(XY, facilities="auto").least_count == 1
