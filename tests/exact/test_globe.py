"""Networks and siting in latitude and longitude."""

import numpy as np
import pytest
from hunt.trials import FrozenTree, method_for
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import lengths, network_cost_at, siting_optimum
from scipy.optimize import minimize

import weberkit as wk
from weberkit.engine.runtime.control import Control
from weberkit.heuristics.network.search import NetworkSearch

REGIONS = {"country": ([5, 47], [15, 55]), "antimeridian": ([165, -25], [195, -5]), "pole": ([-180, 80], [180, 90])}


def network_in(region, seed, **changes):
    rng = np.random.default_rng(seed)
    points = rng.uniform(*REGIONS[region], (5, 2))
    arguments = {
        "supplier_xy": points[:2],
        "availability": rng.uniform(20, 30, 2),
        "price": rng.uniform(0, 300, 2),
        "xy": points[2:],
        "demand": rng.uniform(4, 9, 3),
        "facility_types": [wk.FacilityType(1, 20, 1500, 20, 0.7), wk.FacilityType(2, 9, 500, 50, 1.2)],
        "inbound": wk.LinkCost(300, rng.uniform(0.1, 0.6, (2, 2))),
        "outbound": wk.LinkCost(200, 0.5),
        "min_distance": 150 * (seed % 2),
        "geographic": "km",
    }
    return wk.NetworkProblem(**arguments | changes)


@pytest.mark.parametrize("floor", [0, 300])
@pytest.mark.parametrize("region", REGIONS)
def test_one_facility_stands_where_nelder_mead_puts_it(region, floor):
    rng = np.random.default_rng(3)
    points, demand = rng.uniform(*REGIONS[region], (6, 2)), rng.uniform(1, 5, 5)
    problem = wk.NetworkProblem(
        supplier_xy=points[:1],
        availability=[None],
        price=[7],
        xy=points[1:],
        demand=demand,
        facility_types=[wk.FacilityType(1, None, conversion=0.5)],
        inbound=wk.LinkCost(0, 0.2),
        min_distance=floor,
        geographic="mi",
        circuity=1.25,
    )
    weights = np.append(0.2 * demand.sum() / 0.5, demand)

    def cost(at):
        return weights @ np.maximum(lengths(problem, at, points), floor) + 7 * demand.sum() / 0.5

    best = min(minimize(cost, start, method="Nelder-Mead", options={"fatol": 1e-9}).fun for start in points)
    result = wk.solve_exact(problem, gap=1e-5)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-6))
    assert result.bound <= best
    assert sum(result.costs.values()) == pytest.approx(result.objective)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.slow(quick=2)
def test_a_networks_bound_stays_below_a_milps_plan_under_a_poor_incumbent(region, seed):
    problem = network_in(region, seed)
    best = wk.solve(problem, runs=4, bound=False)
    optimum = network_cost_at(problem, best.types, best.locations)
    assert best.objective == pytest.approx(optimum, rel=1e-3)
    starts = (NetworkSearch(0, 1e9)(problem, np.random.default_rng(n)) for n in range(8))
    tree = FrozenTree(problem, max(starts, key=lambda start: start.objective), 1e-4, Control(), node_limit=150)
    method_for(problem, "auto").run(tree)
    assert 0.97 * optimum < tree.bound <= optimum * (1 + 1e-9)


@settings(max_examples=5)
@given(st.integers(0, 100), st.floats(-170, 170))
def test_turning_or_mirroring_the_globe_changes_no_cost(seed, turn):
    problem = network_in("country", seed)
    moved = problem.points * [1, -1] + [turn, 0]
    other = network_in("country", seed, supplier_xy=moved[:2], xy=moved[2:])
    one, two = (wk.solve(own, runs=4, bound=False, workers=1).objective for own in (problem, other))
    assert one == pytest.approx(two, rel=1e-4)


def test_bilevel_says_that_it_needs_the_plane_and_takes_a_circuity():
    with pytest.raises(wk.InputError, match="bilevel needs the plane"):
        wk.solve_exact(network_in("country", 0), method="bilevel")
    flat = network_in("country", 1, geographic=None, circuity=100, min_distance=90)
    paper, best = wk.solve_exact(flat, method="bilevel", grid=4, node_limit=1), wk.solve(flat, runs=4, bound=False)
    assert 0.6 * best.objective < paper.bound <= best.objective


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("region", REGIONS)
def test_siting_agrees_with_enumeration(region, method):
    rng = np.random.default_rng(1)
    xy, demand = rng.uniform(*REGIONS[region], (6, 2)), rng.integers(10, 100, 6)
    values = {"min_size": 60, "theta": 1, "beta": 1, "gamma": 1.5, "self_distance": 20}
    problem = wk.SitingProblem(xy, demand, geographic="km", **values)
    optimum = siting_optimum(xy, demand, **values, apart=np.array([lengths(problem, point) for point in xy]))
    result = wk.solve_exact(problem, method=method, gap=1e-2)
    assert optimum * 0.99 <= result.objective <= optimum * (1 + 1e-9) <= result.bound * (1 + 2e-9)


def test_two_names_for_one_spot_are_one_site():
    problem = wk.SitingProblem([[180, 5], [-180, 5], [170, 0]], [5, 5, 5], min_size=1, geographic="km")
    assert problem.candidates.tolist() == [0, 2]


@pytest.mark.parametrize("kind", ["network", "siting"])
def test_the_globe_survives_a_file(kind, tmp_path):
    problem = wk.read(f"demo-{kind}", circuity=1.2, unit="mi")
    wk.write(tmp_path / "p.json", problem)
    again = wk.read(tmp_path / "p.json")
    assert (again.geographic, again.circuity) == ("mi", 1.2)
    assert wk.check(again, wk.solve(problem, runs=1, bound=False, time_limit=1))


def test_degrees_out_of_range_are_refused():
    with pytest.raises(wk.InputError, match=r"suppliers.xy\[0\]\[1\] must be a latitude"):
        network_in("country", 0, supplier_xy=[[0, 91], [0, 0]])
    with pytest.raises(wk.InputError, match=r"centers.xy\[0\]\[0\] must be a longitude"):
        wk.SitingProblem([[400, 0]], [1], min_size=1, geographic="km")


def test_a_huge_rate_does_not_stall_column_generation():
    """A column that is priced at a rounded distance must cost that distance too, or it is added for ever."""
    xy = np.array([[0.39, 0.58], [0.52, 0.89], [0.18, 0.7], [0.01, 0.32], [1.01, 0.22], [0.68, 1]]) + np.array(
        [13.4, 52.5]
    )
    rates = [[0.9, 1, 0.3, 0.9, 0.8, 1], [0.5, 0.4, 0.6, 0.2, 1e12, 1e12]]
    problem = wk.WeberProblem(xy, [6, 9, 2, 5, 1, 3], 14.3, facilities=2, unit_cost=rates, geographic="km")
    assert wk.solve(problem, runs=5, workers=1).status == "optimal"
