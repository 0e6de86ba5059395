"""Each step of the Lagrangian bound, against an LP, enumeration, or arithmetic with fifty digits."""

import itertools
import math
from collections import Counter
from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import lengths
from scipy.optimize import linprog

import weberkit as wk
from weberkit.engine.jit.decorators import kernel
from weberkit.exact.lagrangian import branching
from weberkit.exact.lagrangian.active_rows import lay_planes, load_rows
from weberkit.exact.lagrangian.box_search import search_boxes
from weberkit.exact.lagrangian.dual_function import dual_value
from weberkit.exact.lagrangian.flows import best_flows, bound_with_links
from weberkit.exact.lagrangian.group_arrays import Groups
from weberkit.exact.lagrangian.network import delivery_bound
from weberkit.exact.lagrangian.relaxation import Group
from weberkit.exact.lagrangian.subproblem import EAST, HEIGHT, LIMIT, NORTH, ROW, SearchSettings, new_subproblem
from weberkit.exact.lagrangian.tangent_planes import centre_of, extent_of
from weberkit.model.geometry import SPHERE, embed

SEEDS = st.integers(0, 10**6)
GO_ON = np.zeros(1, np.int64)


@kernel
def planes_on(sub, box, smallest):
    load_rows(sub, 0, box)
    lay_planes(sub, sub.counts, box, smallest)
    return centre_of(box), extent_of(sub.groups.norm, box)


def distance_planes(xy, box, smallest, **fields):
    """The planes under the points' distances, as [length, east, north][point]; and the box's centre and extent.

    With a rate of 1 and no price a reduced cost is a distance. A demanded flow keeps each row in play.
    """
    ones = np.ones((1, len(xy)))
    groups, _, _ = one_group(np.random.default_rng(0), xy, slope=ones, base=0 * ones, least=ones, **fields)
    sub = new_subproblem(groups, np.zeros(len(xy)), SearchSettings(), GO_ON)
    centre, extent = planes_on(sub, box, smallest)
    assert sub.rows[0, ROW].tolist() == list(range(len(xy)))
    return sub.rows[0, [HEIGHT, EAST, NORTH]], centre, extent[:2]


@kernel
def _flows_at(sub, east, spoil):
    value, proven, linked = best_flows(sub, sub.counts, (np.int64(HEIGHT), east, 0.0), math.inf, 0.0)
    for r in range(len(spoil)):
        sub.flows.amount[r] *= spoil[r]
    return value, max(proven, bound_with_links(sub, sub.counts)) if linked else proven


def flows_at(sub, length, rise, east, spoil):
    """(value, proven bound) under these planes. ``spoil`` scales the flows between the two, as a fault would."""
    groups, shape = sub.groups, (len(sub.counts), len(length))
    slope = groups.slope.reshape(shape)
    sub.counts[:] = len(length)
    sub.rows[:, ROW], sub.rows[:, LIMIT] = np.arange(len(groups.rhs)).reshape(shape), groups.limit.reshape(shape)
    sub.rows[:, HEIGHT] = (groups.base - sub.prices).reshape(shape) + slope * length
    sub.rows[:, EAST], sub.rows[:, NORTH] = slope * rise, 0.0
    return _flows_at(sub, east, spoil)


@kernel
def _search(sub, box, level, tolerance):
    return search_boxes(sub, 0, box, level, tolerance, False)


def search(sub, level, tolerance):
    return _search(sub, tuple(sub.groups.box[0]), level, tolerance)


def one_group(rng, xy, commodities=1, suppliers=0, links=False, norm=2.0, demanded=0.2, **fields):
    """Random arrays for one facility, and prices under which some rows gain."""
    points, rows = len(xy), len(xy) * commodities
    limit = rng.integers(0, 4, (1, rows)) * rng.choice([1.0, 0.37])
    arrays = {
        "norm": norm,
        "floor": 0.0,
        "suppliers": suppliers,
        "points": embed(xy, norm),
        "rhs": limit[0] + 1,
        "slope": rng.integers(0, 4, (1, rows)) * 1.0,
        "base": rng.integers(0, 2, (1, rows)) * 1.0,
        "least": (rng.random((1, rows)) < demanded * (suppliers == 0)) * 0.5,
        "limit": limit,
        "link": rng.uniform(0, 2 * commodities, (1, points * links)),
        "capacity": rng.uniform(0, 2 * points, (1, commodities)),
        "fixed_cost": rng.random(1),
        "conversion": rng.choice([1.0, 0.7, 1.3], 1),
        "box": np.concatenate([xy.min(axis=0), xy.max(axis=0)])[None],
        "members": np.ones(1),
        "optional": np.zeros(1, bool),
        "tariff": np.zeros(1, np.int64),
    }
    prices = np.where(np.arange(rows) < suppliers, -rng.integers(0, 2, rows), rng.integers(0, 9, rows)) * 1.0
    groups = Groups(**arrays | fields)
    groups = groups._replace(has_lower_limits=bool(groups.least.any()))
    return groups, prices, new_subproblem(groups, prices, SearchSettings(), GO_ON)


def value_by_lp(groups, prices, length):
    """The facility's least value by HiGHS, when the points are these lengths away."""
    points, commodities = len(length), groups.capacity.shape[1]
    cost = groups.base[0] - prices + groups.slope[0] * np.tile(length, commodities)
    output = np.arange(points) >= groups.suppliers
    rows, sides = np.kron(np.eye(commodities), output), groups.capacity[0]
    if groups.link.size:
        rows, sides = np.vstack([rows, np.tile(np.eye(points), commodities)]), np.append(sides, groups.link)
    balance = ([np.where(output, 1, -groups.conversion[0])], [0]) if groups.suppliers else (None, None)
    found = linprog(cost, rows, sides, *balance, bounds=np.c_[0 * cost, groups.limit[0]])
    return groups.fixed_cost[0] + groups.least[0] @ cost + found.fun


SEPARABLE = {"demanded": 0.0}
SHAPES = st.sampled_from(
    [
        SEPARABLE,
        SEPARABLE | {"commodities": 2},
        {},
        {"commodities": 2},
        {"commodities": 3, "links": True},
        {"suppliers": 3},
    ]
)


@settings(max_examples=300)
@given(SEEDS, SHAPES)
def test_best_flows_match_an_lp_even_where_planes_are_negative(seed, shape):
    rng = np.random.default_rng(seed)
    groups, prices, sub = one_group(rng, rng.random((7, 2)), **shape)
    length, rise = rng.integers(-3, 4, 7), rng.integers(-1, 2, 7)  # whole numbers make ties
    truth = value_by_lp(groups, prices, length + 0.5 * rise)
    value, proven = flows_at(sub, length, rise, 0.5, np.ones(len(prices)))
    assert (value, proven) == pytest.approx((truth, truth), abs=1e-8)
    assert proven <= value + 1e-12


@settings(max_examples=100)
@given(SEEDS)
def test_the_bound_with_links_holds_whatever_the_flows_are(seed):
    rng = np.random.default_rng(seed)
    groups, prices, sub = one_group(rng, rng.random((7, 2)), commodities=3, links=True)
    length = rng.random(7)
    proven = flows_at(sub, length, 0.0, 0.0, rng.integers(0, 3, 21) / 2)[1]
    assert proven <= value_by_lp(groups, prices, length) + 1e-9


def exact_distance(a, b, norm):
    with localcontext(prec=50):
        return sum(abs(Decimal(x) - Decimal(y)) ** Decimal(norm) for x, y in zip(a, b, strict=True)) ** (
            1 / Decimal(norm)
        )


@settings(max_examples=200)
@given(SEEDS, st.sampled_from([1.0, 2.0, 2.0, 3.0]), st.sampled_from([0, 5e6]), st.sampled_from([1, 3, 1e4, 1e11]))
def test_planes_stay_under_the_distances_to_the_last_digit(seed, norm, offset, ulps):
    """The points are the box's own corners, where a plane touches 0 and any excess meets a huge rate."""
    rng = np.random.default_rng(seed)
    low = offset + rng.random(2)
    high = low + np.spacing(low) * np.round(ulps * rng.uniform(0.5, 1.5, 2))
    corners = np.array(list(itertools.product(*zip(low, high, strict=True))))
    xy = np.vstack([corners, low + rng.normal(size=2)])
    floor = rng.choice([0.0, 0.0, high[0] - low[0]])
    planes, centre, (wide, tall) = distance_planes(xy, (*low, *high), ulps == 1, norm=norm, floor=floor)
    for corner in corners:
        east, north = corner - centre
        assert abs(east) <= wide and abs(north) <= tall
        for n, height in enumerate(planes[0] + planes[1] * (east / wide) + planes[2] * (north / tall)):
            billed = max(exact_distance(corner, xy[n], norm), Decimal(floor))
            assert Decimal(height) <= billed * Decimal(1 + 1e-15)


@settings(max_examples=200)
@given(SEEDS, st.sampled_from([1.0, 0.3, 0.02, 1e-5]))
def test_planes_stay_under_great_circles(seed, size):
    rng = np.random.default_rng(seed)
    middle = rng.uniform([-180, -90], [180, 90]) if seed % 3 else np.array([0.0, 90])
    low, high = (middle + size * rng.uniform(0, [360, 180], (2, 2)) * [[-1], [1]]).clip([-180, -90], [180, 90])
    xy = np.vstack([rng.uniform([-180, -90], [180, 90], (4, 2)), low, [middle[0] - 180, -middle[1]]])
    planes, (x, y), (wide, tall) = distance_planes(xy, (*np.radians(low), *np.radians(high)), False, norm=SPHERE)
    points = embed(xy, SPHERE)
    axes = np.array([[-np.sin(x), np.cos(x), 0], [-np.sin(y) * np.cos(x), -np.sin(y) * np.sin(x), np.cos(y)]])
    inside = embed(low + rng.beta(0.2, 0.2, (200, 2)) * (high - low), SPHERE)
    offsets = inside @ axes.T
    assert (np.abs(offsets) <= np.array([wide, tall]) + 1e-15).all()
    arcs = np.arctan2(np.linalg.norm(np.cross(inside[:, None], points), axis=2), inside @ points.T)
    assert (planes[0] + offsets / [wide, tall] @ planes[1:] <= arcs).all()


def _box_with_points(rng, shape, norm, floor):
    xy = rng.integers(0, 5, (6, 2)) * 1.0 if rng.random() < 0.5 else rng.uniform(0, 4, (6, 2))
    groups, prices, sub = one_group(rng, xy, norm=norm, floor=floor, **shape)
    if groups.suppliers:  # cheap supply that is dear to move
        groups.slope[0, :3] *= 10
    inside = np.vstack([xy, rng.uniform(xy.min(axis=0), xy.max(axis=0), (4, 2))])
    billed = np.maximum(np.linalg.norm(inside[:, None] - xy, norm, axis=2), floor)
    return groups, prices, sub, min(value_by_lp(groups, prices, length) for length in billed)


@settings(max_examples=80)
@given(SEEDS, SHAPES, st.sampled_from([1.0, 1.5, 2.0]), st.sampled_from([0.0, 0.0, 0.5]))
def test_the_search_over_boxes_is_below_every_point_and_meets_the_best(seed, shape, norm, floor):
    groups, prices, sub, best = _box_with_points(np.random.default_rng(seed), shape, norm, floor)
    for known, tolerance in ((-1e9, 0.0), (best + 5, 2.0), (best + 0.3, 0.1)):  # -1e9: the first box alone
        assert -math.inf < search(sub, known, tolerance)[0] <= best + 1e-9
    level = best + 1
    for _ in range(5):  # a search is coarser the further its level falls, so each starts just above the last
        bound, value = search(sub, level, 1e-4)
        level = value + 1e-3
    length = np.maximum(np.linalg.norm(groups.points[:, :2] - sub.found.xy[0], norm, axis=1), floor)
    truth = value_by_lp(groups, prices, length)
    is_from_the_dual = not (groups.has_lower_limits or groups.suppliers or groups.link.size)
    assert -1e-8 <= truth - value <= (2.01e-5 if is_from_the_dual else 1e-8)  # that is good to a fifth of the tolerance
    assert value - 1.01e-4 <= bound <= best + 1e-9


@settings(max_examples=60)
@given(SEEDS, SHAPES)
def test_dropping_points_changes_no_value_within_the_box(seed, shape):
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 6, (8, 2))
    groups, prices, sub = one_group(rng, xy, **shape)
    low, high = np.sort(xy[0] + rng.uniform(-1, 1, (2, 2)), axis=0)
    planes_on(sub, (*low, *high), False)
    in_play = np.concatenate([rows[ROW, :count] for rows, count in zip(sub.rows, sub.counts, strict=True)])
    assert len(set(in_play)) == len(in_play)
    kept = np.isin(np.arange(len(prices)), in_play)
    pruned = groups._replace(limit=groups.limit * kept, least=groups.least * kept)
    for corner in itertools.product(*zip(low, high, strict=True)):
        length = np.linalg.norm(xy - corner, axis=1)
        assert value_by_lp(pruned, prices, length) == pytest.approx(value_by_lp(groups, prices, length), abs=1e-9)


def test_a_stopped_search_proves_nothing():
    rng = np.random.default_rng(0)
    groups, prices, sub = one_group(rng, rng.random((5, 2)))
    bound = search(sub._replace(stop=GO_ON + 1), 9.0, 0.1)[0]
    assert bound == dual_value(groups, prices, np.array([bound])) == -math.inf


@given(SEEDS, st.booleans())
def test_the_margin_covers_a_sum_that_cancels(seed, optional):
    rng = np.random.default_rng(seed)
    groups, _, _ = one_group(rng, rng.random((50, 2)), members=np.array([3.0]), optional=np.array([optional]))
    prices = 10 ** rng.uniform(0, 12, 50)
    value = -(prices @ groups.rhs) / 3
    with localcontext(prec=60):
        truth = sum(Decimal(p) * Decimal(q) for p, q in zip(prices, groups.rhs, strict=True)) + 3 * Decimal(value)
    assert truth + Decimal(1e-8 * value) < dual_value(groups, prices, np.array([value])) < truth
    assert dual_value(groups, np.full(50, np.nan), np.array([value])) == -math.inf


def _holds(child, facilities):
    """Whether the facilities, each (x, links used), can be dealt out to the child's groups."""
    slots = [group for group in child for _ in range(group.count)]
    needed = {n for n, group in enumerate(slots) if not group.optional}
    return any(
        needed <= set(chosen)
        and all(
            slots[n].box[0] <= x <= slots[n].box[2] and set(slots[n].opened) <= used and not set(slots[n].closed) & used
            for n, (x, used) in zip(chosen, facilities, strict=True)
        )
        for chosen in itertools.permutations(range(len(slots)), len(facilities))
    )


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_the_children_of_each_branch_hold_every_solution(count):
    group, optional = Group(0, count, (0, 0, 2, 2)), Group(0, count, (0, 0, 2, 2), optional=True)
    states = [(x, used) for x in (0, 1, 2) for used in (set(), {0})]
    branches = [branching.split_by_region(group, 0, 1.0, k) for k in range(count)]
    branches.append(branching.split_by_link(group, 0))
    for facilities in itertools.combinations_with_replacement(states, count):
        assert all(any(_holds(child, facilities) for child in children) for children in branches)
    for built, least in itertools.product(range(count + 1), range(1, count + 1)):
        children = branching.split_by_count(optional, least)
        assert Counter(_holds(child, [states[0]] * built) for child in children) == {True: 1, False: 1}


@given(SEEDS)
def test_a_networks_first_bound_is_below_the_cheapest_routes(seed):
    rng = np.random.default_rng(seed)
    problem = wk.NetworkProblem(
        supplier_xy=rng.random((2, 2)),
        availability=[99, 99],
        price=rng.random(2),
        xy=rng.random((3, 2)),
        demand=rng.random(3),
        facility_types=[wk.FacilityType(3, 9, 0, rng.random(), conversion) for conversion in (0.5, 2)],
        inbound=wk.LinkCost(0, rng.uniform(0, 3, (2, 2))),
        outbound=wk.LinkCost(0, rng.uniform(0, 3, (2, 3))),
    )
    # With a facility for each customer, each route's best place is at one of its ends: so this is the optimum.
    routes = np.empty((2, 2, 2, 3))
    for t, s, end, j in np.ndindex(routes.shape):
        length = lengths(wk.WeberProblem(problem.xy, facilities=1), problem.supplier_xy[s])[j]
        inbound = (problem.price[s] + end * problem.link_rate[t, s] * length) / problem.conversion[t]
        routes[t, s, end, j] = inbound + problem.variable_cost[t] + (1 - end) * problem.link_rate[t, 2 + j] * length
    optimum = routes.min(axis=(0, 1, 2)) @ problem.demand
    assert optimum * (1 - 1e-9) < delivery_bound(problem) < optimum
