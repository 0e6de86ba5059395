"""null in ``unit_cost``."""

import json
from dataclasses import replace

import numpy as np
import pytest
from oracles import weber_optimum

import weberkit as wk

XY = [[0, 0], [10, 0], [0, 1], [10, 2]]
CROSSED = [[1, 1, None, 1], [None, 1, 1, 2]]  # the near customers 0 and 2 cannot share a facility


def network(inbound=1, outbound=1, availability=(9, 9), capacity=9):
    return wk.NetworkProblem(
        supplier_xy=[[0, 0], [8, 0]],
        availability=availability,
        price=[0, 0],
        xy=[[0, 1], [8, 2]],
        demand=[2, 3],
        facility_types=[wk.FacilityType(1, capacity), wk.FacilityType(1, 9)],
        inbound=wk.LinkCost(0, inbound),
        outbound=wk.LinkCost(0, outbound),
    )


@pytest.mark.parametrize(
    "limits", [{"facilities": 2}, {"capacity": [5, 6]}, {"capacity": [6, 6], "link_capacity": [[9, 1.5, 9, 3]] * 2}]
)
def test_every_method_keeps_off_a_forbidden_pair_and_finds_the_optimum(limits):
    problem = wk.WeberProblem(XY, [1, 2, 3, 4], unit_cost=CROSSED, **limits)
    closed = np.where(problem.allowed[..., 0], limits.get("link_capacity", np.inf), 0)
    same = wk.WeberProblem(XY, [1, 2, 3, 4], problem.capacity, unit_cost=problem.rates, link_capacity=closed)
    results = [wk.solve(problem, method=method, runs=10) for method in ("search", "mcala", "da")]
    proofs = [wk.solve_exact(problem, method=method, gap=1e-4) for method in ("auto", "rlt", "plsb")]
    optimum = weber_optimum(same)
    for result in results + proofs:
        assert not {(0, 2), (1, 0)} & set(result.flows[["facility", "customer"]].tolist())
        assert result.bound <= optimum * (1 + 1e-9) <= result.objective * (1 + 1e-7)
    assert [(proof.status, proof.objective) for proof in proofs] == [("optimal", pytest.approx(optimum, 1e-4))] * 3


@pytest.mark.parametrize("method", ["auto", "bilevel"])
def test_a_network_keeps_off_forbidden_links(method):
    """Each type may buy only from the supplier that is far from its one customer."""
    problem = network(inbound=[[None, 1], [1, None]], outbound=[[1, None], [None, 1]])
    result = wk.solve_exact(problem, method=method, node_limit=3)
    assert result.objective == pytest.approx(2 * np.hypot(8, 1) + 3 * np.hypot(8, 2))
    assert result.bound <= result.objective


@pytest.mark.parametrize(
    "problem",
    [
        wk.WeberProblem(XY, facilities=2, unit_cost=CROSSED),
        wk.WeberProblem(XY[:1], [0], facilities=1, unit_cost=[[np.inf]]),
        network(inbound=[[None, 1], [1, 2]]),
    ],
    ids=repr,
)
def test_forbidden_pairs_are_written_as_null_and_read_back(problem, tmp_path):
    wk.write(tmp_path / "first.json", problem)
    wk.write(tmp_path / "second.json", wk.read(tmp_path / "first.json"))
    text = (tmp_path / "second.json").read_text()
    assert text == (tmp_path / "first.json").read_text()
    assert "null" in json.dumps(json.loads(text).get("inbound", json.loads(text))["unit_cost"])


def test_check_refuses_a_flow_on_a_forbidden_pair():
    free = wk.solve(wk.WeberProblem(XY, facilities=2), bound=False).solution
    assert "which unit_cost forbids" in wk.check(wk.WeberProblem(XY, facilities=2, unit_cost=CROSSED), free).faults[0]
    free = wk.solve(network(), bound=False).solution
    for side in ("inbound", "outbound"):
        solution = replace(free, types=np.arange(2))
        assert f"{side}.unit_cost forbids" in wk.check(network(**{side: [[None, None], [None, 1]]}), solution).faults[0]


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (wk.WeberProblem(XY[:2], facilities=2, unit_cost=[[1, None]] * 2), "customer 1 .* forbids every facility"),
        (wk.WeberProblem(XY, capacity=[0.5, 9], unit_cost=CROSSED), "customer 0 .* have a capacity of 0.5"),
        (wk.WeberProblem(XY[:2], capacity=[1.5, 9], unit_cost=[[1, 1], [None, None]]), "at most 1.5 of a total"),
        (network(outbound=[[1, None], [1, None]]), "customer 1 .* forbids every route"),
        (network(inbound=[[1, 1], [None, None]], availability=(4, 9)), "over the links that unit_cost allows"),
        (network(outbound=[[1, 1], [None, None]], capacity=4), "customer 1 is one that goes short"),
    ],
)
def test_forbidden_pairs_that_leave_no_plan_are_named(problem, message):
    for job in (wk.solve, wk.solve_exact):
        with pytest.raises(wk.InfeasibleError, match=message):
            job(problem)


def test_one_rate_for_all_must_be_a_number():
    for rate in (None, np.inf):
        with pytest.raises(wk.InputError, match="unit_cost must be a"):
            wk.WeberProblem(XY, facilities=2, unit_cost=rate)
