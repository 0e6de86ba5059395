import itertools

import numpy as np
import pytest
from hunt.trials import FrozenTree, method_for
from oracles import network_cost_at, siting_optimum

import weberkit as wk
from weberkit.engine.runtime.control import Control
from weberkit.exact.tree import Tree
from weberkit.heuristics import procedure_lb
from weberkit.heuristics.network.search import NetworkSearch


def test_bilevel_reproduces_the_papers_table_1(paper_network):
    result = wk.solve_exact(paper_network, method="bilevel", node_limit=5)
    lower = [step["lower_bound"] for step in result.history]
    assert lower == pytest.approx([4776.392, 4916.468, 4946.704, 4968.799, 4982.116], abs=1e-3)
    assert (result.objective, result.status) == (pytest.approx(5039.304, abs=1e-3), "feasible")


def test_the_default_proves_the_papers_optimum(paper_network):
    for result in (wk.solve_exact(paper_network), wk.solve(paper_network)):
        assert result.objective == pytest.approx(5039.304, abs=1e-3)
        assert 5015.009 < result.bound <= result.objective


def random_network(seed):
    rng = np.random.default_rng(seed)
    return wk.NetworkProblem(
        supplier_xy=rng.uniform(0, 10, (2, 2)),
        availability=rng.uniform(20, 30, 2),
        price=rng.uniform(0, 3, 2),
        xy=rng.uniform(0, 10, (3, 2)),
        demand=rng.uniform(4, 9, 3) * [1, 1, seed % 3 > 0],
        facility_types=[wk.FacilityType(1, 20, 15, 0.2, 0.7), wk.FacilityType(1 + seed % 2, 9, 5, 0.5, 1.2)],
        inbound=wk.LinkCost(rng.uniform(0, 6, (2, 2)), rng.uniform(0.1, 0.6, (2, 2))),
        outbound=wk.LinkCost(rng.uniform(0, 6, (2, 3)), 0.5),
        min_distance=seed % 3,
    )


@pytest.mark.parametrize("seed", range(6))
def test_tiny_networks_agree_with_a_milp_at_trial_locations_and_with_bilevel(seed):
    problem, rng = random_network(seed), np.random.default_rng(seed)
    result = wk.solve_exact(problem, time_limit=30)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(network_cost_at(problem, result.types, result.locations), rel=1e-3)
    slots = np.repeat([0, 1], problem.count)
    for types in {chosen for size in (1, 2, 3) for chosen in itertools.combinations(slots, size)}:
        for _ in range(4):
            assert (
                result.bound
                <= network_cost_at(problem, np.array(types), rng.permutation(problem.points)[: len(types)]) + 1e-6
            )
    paper = wk.solve_exact(problem, method="bilevel", grid=4, node_limit=1)
    assert paper.bound <= result.objective * (1 + 1e-7)
    assert result.bound <= paper.objective


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow(quick=2)
def test_a_networks_bound_stays_below_the_optimum_under_a_poor_incumbent(seed):
    problem = random_network(seed)
    poor = max(
        (NetworkSearch(0, 1e9)(problem, np.random.default_rng(n)) for n in range(8)), key=lambda start: start.objective
    )
    tree = FrozenTree(problem, poor, 1e-4, Control(), node_limit=150)
    method_for(problem, "auto").run(tree)
    optimum = wk.solve(problem, bound=False).objective
    assert 0.97 * optimum < tree.bound <= optimum * (1 + 1e-9)


@pytest.mark.parametrize(
    ("theta", "beta", "gamma"), [(1, 1, 1), (2.5, 1, 1), (1, 2, 2), (0.7, 0.5, 1.5), (1, 1, 0.4), (1, 3, 2.5)]
)
@pytest.mark.slow(quick=2)
def test_siting_agrees_with_enumeration(theta, beta, gamma):
    rng = np.random.default_rng(int(10 * (theta + beta + gamma)))
    xy, demand = rng.uniform(0, 100, (7, 2)), rng.integers(10, 100, 7)
    settings = {"min_size": 70 * theta, "theta": theta, "beta": beta, "gamma": gamma, "self_distance": 1.5}
    problem, optimum = wk.SitingProblem(xy, demand, **settings), siting_optimum(xy, demand, **settings)
    assert wk.solve(problem, bound=False).objective == pytest.approx(optimum, rel=1e-8)
    for method, gap in (("auto", 1e-6), ("paper", 1e-2)):
        single = procedure_lb(problem, np.array([], int))
        tree = Tree(problem, single, gap, Control(60))
        method_for(problem, method).run(tree)
        assert optimum * (1 - gap) <= tree.incumbent.objective <= optimum * (1 + 1e-9)
        assert optimum * (1 - 1e-9) <= tree.bound <= optimum * (1 + gap)


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("nodes", [1, 4, 40])
def test_sitings_bound_holds_at_any_node_limit(method, nodes):
    problem = wk.generate_siting(15, seed=4)
    tree = Tree(problem, procedure_lb(problem, np.array([], int)), 1e-4, Control(), node_limit=nodes)
    method_for(problem, method).run(tree)
    assert tree.bound >= wk.solve(problem, bound=False).objective


def test_siting_reports_what_each_facility_draws_and_an_interval_above():
    base = wk.generate_siting(10, seed=1)
    problem = wk.SitingProblem([*base.xy, base.xy[0]], [*base.demand, 30], min_size=200, theta=2)
    result = wk.solve(problem)
    assert 2 * result.loads == pytest.approx(result.sizes[result.sizes > 0])
    assert result.objective == result.interval.low <= result.interval.high <= result.bound
    assert (result.sense, result.status) == ("max", "optimal")
