"""The allocation subproblem in compiled code: the cheapest flows from given locations.

Without capacities each customer takes its cheapest facility. With them, each commodity is a
transportation problem. Link capacities that can bind couple those into one LP. All three restart
from their last answer.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.model.compiled import inline, inner, integer, kernel
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import (
    SPHERE,
    Point,
    distance,
    distances,
    embed,
    flatten,
    point_at,
    put_point,
    squared_chord,
)
from weberkit.model.primitives import fill
from weberkit.model.simplex import Tableau, add_column, add_entry, clear, new_tableau, optimise
from weberkit.model.tolerances import PLAN
from weberkit.model.transport import Forest, new_forest, reoptimise
from weberkit.model.weber import WeberProblem

NEAREST, TRANSPORT, COUPLED = 0, 1, 2
MAX_COUPLED_ROWS = 2_000
_UNMET_COST = 1e4  # in units of the dearest arc
# Gains below these shares of the dearest arc are rounding to the two simplex methods.
_TRANSPORT_TOLERANCE = 1e-13
_COUPLED_TOLERANCE = 1e-10
_WIDE_RATES = 1e3  # rates this far apart can blur the cheap arcs
_SHARP = 1e-6  # an allocation should tell costs apart to this share of the dearest arc in use
_MOST_PASSES = 4  # each sharpens by at least a factor of ten, and mostly by millions


class Instance(NamedTuple):
    """A Weber problem as compiled code reads it. A last, costless customer takes spare capacity."""

    mode: int
    norm: float
    points: Floats  # [J][3]
    demand: Floats  # [K][J + 1]
    capacity: Floats  # [K][I]
    rate: Floats  # [K or 1][J or 1][I]; inf where forbidden
    link_row: Ints  # [J][I]: the LP row of a link that can bind, else -1
    link_limit: Floats
    dearest: float  # no arc costs more per unit; in a transportation problem, a forbidden one costs this
    wide_rates: bool  # some rates are far above others
    volume: float  # the mean demand
    by_chord: bool  # the nearest facility in space is the cheapest
    distance_work: float


class Flows(NamedTuple):
    """The state of an allocation. After :func:`allocate` it lists ``size[0]`` flows."""

    priced: Floats  # the locations that ``cost`` or ``nearest`` belong to
    moved: Ints
    cost: Floats  # [K][J + 1][I]
    cost_unit: Floats  # what 1 stands for in the LP's costs
    nearest: Floats  # [K][J]
    forest: Forest
    lp: Tableau
    arc: Ints  # rows of (facility, customer, commodity)
    amount: Floats
    size: Ints
    work: Floats  # nanoseconds on a reference machine: a clock that every machine reads alike
    stop: Ints


def fits_compiled(problem: WeberProblem) -> bool:
    """Whether the link capacities, if any, make an LP small enough for a dense inverse."""
    facilities, customers, commodities = problem.shape
    links = len(problem.binding_links)
    return links == 0 or (facilities + customers) * commodities + links <= MAX_COUPLED_ROWS


def instance_of(problem: WeberProblem) -> Instance:
    """Arrays for compiled code, kept on the problem. Links are left out unless :func:`fits_compiled`."""
    if "_instance" not in vars(problem):
        problem.require_feasible()
        vars(problem)["_instance"] = _build_instance(problem)
    return vars(problem)["_instance"]


def _build_instance(problem: WeberProblem) -> Instance:
    facilities, customers, _ = problem.shape
    capacity = problem.usable_capacity
    spare = np.maximum(0.0, capacity.sum(axis=0) - problem.demand.sum(axis=0))
    rate = problem.radius * problem.unit_cost.T * np.ones(facilities)

    links = problem.binding_links if fits_compiled(problem) else problem.binding_links[:0]
    link_row = np.full((customers if len(links) else 0, facilities), -1)
    link_limit: Floats = np.empty(0)
    if problem.link_capacity is not None and len(links):
        link_row[links[:, 1], links[:, 0]] = np.arange(len(links))
        link_limit = problem.link_capacity[links[:, 0], links[:, 1]]
    mode = COUPLED if len(links) else TRANSPORT if problem.capacitated else NEAREST

    span = np.ptp(np.vstack([problem.xy, problem.fixed[problem.is_fixed]]), axis=0).sum()
    highest_rate = rate.max(where=rate < np.inf, initial=0.0)
    lowest_rate = rate.min(where=rate > 0, initial=np.inf)
    dearest = float(highest_rate * (math.pi if problem.geographic else span)) or 1.0
    if mode == TRANSPORT and problem.forbids_pairs:
        dearest *= _detour_factor(facilities)
    same_for_all = not problem.forbids_pairs and bool((rate == rate[..., :1]).all())
    return Instance(
        mode=mode,
        norm=problem.metric,
        points=embed(problem.xy, problem.metric),
        demand=np.ascontiguousarray(np.vstack([problem.demand, spare]).T),
        capacity=capacity.T.copy(),
        rate=np.ascontiguousarray(rate),
        link_row=link_row,
        link_limit=link_limit,
        dearest=dearest,
        wide_rates=bool(highest_rate > _WIDE_RATES * lowest_rate),
        volume=float(problem.demand.mean()) or 1.0,
        by_chord=problem.metric in (2.0, SPHERE) and same_for_all,
        distance_work={2.0: 3.0, 1.0: 2.0, SPHERE: 18.0}.get(problem.metric, 40.0),
    )


def _detour_factor(facilities: int) -> float:
    """No optimum uses an arc that costs this many times as much as those of a feasible allocation.

    A unit can be taken off it along a cycle that meets each facility at most once.
    """
    return 2.0 * (facilities + 1)


def new_flows(instance: Instance, locations: Floats, stop: Ints) -> Flows:
    """The state for allocations, the first of which will be from these points."""
    (commodities, facilities), customers = instance.capacity.shape, len(instance.points)
    rows = (facilities + customers) * commodities + len(instance.link_limit)
    arcs = facilities * customers * commodities
    flows = Flows(
        np.full((facilities, 3), np.nan),
        np.empty(facilities, np.int64),
        np.zeros((commodities, 0 if instance.mode == NEAREST else customers + 1, facilities)),
        np.ones(1),
        np.full((commodities, customers), np.inf),
        new_forest(instance.capacity, customers + 1),
        new_tableau(rows, arcs, 3 * arcs) if instance.mode == COUPLED else _NO_TABLEAU,
        np.empty((rows, 3), np.int64),
        np.empty(rows),
        np.zeros(1, np.int64),
        np.zeros(1),
        stop,
    )
    if instance.mode == COUPLED:
        _lay_out_lp(instance, flows.lp)
    elif instance.mode == TRANSPORT and customers > max(2000, 40 * facilities):
        # Potentials from every sixth customer make the greedy first basis nearly optimal.
        thinned = _thinned(instance, 6)
        allocate(thinned, rough := new_flows(thinned, locations, stop), locations)
        flows.forest.potential[:] = rough.forest.potential
    return flows


def _thinned(instance: Instance, step: int) -> Instance:
    demand = instance.demand[:, :-1:step] + 1e-9 * instance.volume
    demand *= (instance.demand[:, :-1].sum(axis=1) / demand.sum(axis=1))[:, None]
    demand = np.ascontiguousarray(np.column_stack([demand, instance.demand[:, -1]]))
    return instance._replace(points=instance.points[::step].copy(), demand=demand, rate=instance.rate[:, ::step].copy())


_NO_TABLEAU = new_tableau(0, 0, 0)


@kernel
def _lay_out_lp(instance: Instance, lp: Tableau) -> None:
    (commodities, facilities), customers = instance.capacity.shape, len(instance.points)
    supplies, links = commodities * customers, commodities * (customers + facilities)
    for k in range(commodities):
        for j in range(customers):
            lp.rhs[k * customers + j] = instance.demand[k, j] / instance.volume
            lp.cost[k * customers + j] = _UNMET_COST
        for i in range(facilities):
            lp.rhs[supplies + k * facilities + i] = instance.capacity[k, i] / instance.volume
    for n in range(len(instance.link_limit)):
        lp.rhs[links + n] = instance.link_limit[n] / instance.volume
    clear(lp)
    for k in range(commodities):
        for j in range(customers):
            for i in range(facilities):
                add_column(lp, 0.0)
                if rate_of(instance, i, j, k) == math.inf:
                    continue  # an empty column never enters the basis
                add_entry(lp, k * customers + j, 1.0)
                add_entry(lp, supplies + k * facilities + i, 1.0)
                if instance.link_row[j, i] >= 0:
                    add_entry(lp, links + instance.link_row[j, i], 1.0)


@inline
def rate_of(instance: Instance, i: int, j: int, k: int) -> float:
    rate = instance.rate
    return rate[k if rate.shape[0] > 1 else 0, j if rate.shape[1] > 1 else 0, i]


@inline
def _list_flow(flows: Flows, i: int, j: int, k: int, amount: float) -> None:
    n = flows.size[0]
    flows.arc[n, 0], flows.arc[n, 1], flows.arc[n, 2], flows.amount[n] = i, j, k, amount
    flows.size[0] = n + 1


@inline
def _rank(instance: Instance, locations: Floats, i: int, customer: Point, j: int, k: int) -> float:
    if instance.by_chord:
        return squared_chord(point_at(locations, i), customer)
    rate = rate_of(instance, i, j, k)
    return rate * distance(instance.norm, point_at(locations, i), customer) if rate < math.inf else rate


@inner
def _assign_nearest(instance: Instance, flows: Flows, locations: Floats, moved: int) -> None:
    """Compare each customer with the facilities that moved, and with all if its own moved away."""
    (commodities, facilities), ranked = instance.capacity.shape, 0
    has_moved = flows.forest.depth
    fill(has_moved, 0)
    for n in range(moved):
        has_moved[flows.moved[n]] = 1
    for k in range(commodities):
        homes, nearest = flows.forest.parent[k, facilities:], flows.nearest[k]
        for j in range(len(instance.points)):
            if instance.demand[k, j] <= 0.0:
                continue
            customer, home, lowest = point_at(instance.points, j), homes[j], nearest[j]
            if has_moved[home]:
                lowest = _rank(instance, locations, home, customer, j, k)
            everyone = lowest > nearest[j]
            ranked += facilities if everyone else moved
            for n in range(facilities if everyone else moved):
                i = n if everyone else flows.moved[n]
                rank = _rank(instance, locations, i, customer, j, k)
                if rank < lowest:
                    home, lowest = i, rank
            homes[j], nearest[j] = home, lowest
            _list_flow(flows, home, j, k, instance.demand[k, j])
    flows.work[0] += ranked * (2.0 if instance.by_chord else instance.distance_work) + 8.0 * flows.size[0]


@inner
def _reprice(instance: Instance, flows: Flows, locations: Floats, moved: int) -> None:
    customers, commodities = len(instance.points), len(instance.capacity)
    for j in range(customers):
        customer = point_at(instance.points, j)
        for n in range(moved):
            i = flows.moved[n]
            length = distance(instance.norm, point_at(locations, i), customer)
            for k in range(commodities):
                rate = rate_of(instance, i, j, k)
                flows.cost[k, j, i] = length * rate if rate < math.inf else instance.dearest
    flows.work[0] += moved * customers * (instance.distance_work + commodities)


@inner
def _transport(instance: Instance, flows: Flows, dearest: float) -> bool:
    """Solve each commodity's transportation problem and list its flows. False if a forbidden pair is needed."""
    (commodities, facilities), customers = instance.capacity.shape, len(instance.points)
    forest, tolerance, served = flows.forest, _TRANSPORT_TOLERANCE * dearest, True
    noise = 1e-14 * instance.volume * customers  # what sums of the largest amounts leave behind
    for k in range(commodities):
        flows.work[0] += reoptimise(forest, k, flows.cost[k], instance.demand[k], tolerance, flows.stop)
        for node in range(facilities + customers):
            above, amount = forest.parent[k, node], forest.flow[k, node]
            i, j = (node, above - facilities) if node < facilities else (above, node - facilities)
            if not 0 <= j < customers:
                continue
            demand = instance.demand[k, j]
            if amount <= max(1e-12 * demand, min(noise, 1e-3 * demand)):
                continue
            if rate_of(instance, i, j, k) < math.inf:
                _list_flow(flows, i, j, k, amount)
            else:
                served = False
    return served


@inner
def _coupled(instance: Instance, flows: Flows, dearest: float) -> bool:
    """Solve the LP of all commodities and list its flows. False if it leaves demand unmet."""
    (commodities, facilities), customers, lp = instance.capacity.shape, len(instance.points), flows.lp
    rows = column = len(lp.rhs)
    for k in range(commodities):
        for j in range(customers):
            for i in range(facilities):
                lp.cost[column] = flows.cost[k, j, i] / dearest
                column += 1
    flows.work[0] += optimise(lp, _COUPLED_TOLERANCE)
    served = True
    for r in range(rows):
        arc = lp.basis[r] - rows
        if arc >= 0 and lp.level[r] > 1e-12:
            i, j, k = arc % facilities, arc // facilities % customers, arc // (facilities * customers)
            _list_flow(flows, i, j, k, lp.level[r] * instance.volume)
        elif lp.basis[r] < commodities * customers and lp.level[r] > 1e-8 * lp.rhs[lp.basis[r]] + 1e-12:
            served = False
    return served


@inner
def _sharpen(instance: Instance, flows: Flows, dearest: float) -> float:
    """If dear arcs that are not in use blur the costs of those that are, cut them down in ``flows.cost``.

    Returns the dearest cost after that. They stay too dear to be of use, so the optimum is the same.
    """
    in_use = 0.0
    for n in range(flows.size[0]):
        in_use = max(in_use, flows.cost[flows.arc[n, 2], flows.arc[n, 1], flows.arc[n, 0]])
    tolerance = _COUPLED_TOLERANCE if instance.mode == COUPLED else _TRANSPORT_TOLERANCE
    ceiling = in_use * (_WIDE_RATES + 2.0 * len(flows.priced))  # at least the detour factor
    if tolerance * dearest <= _SHARP * in_use or not 0.0 < ceiling < dearest:
        return dearest
    for k in range(flows.cost.shape[0]):
        for j in range(flows.cost.shape[1]):
            for i in range(flows.cost.shape[2]):
                flows.cost[k, j, i] = min(flows.cost[k, j, i], ceiling)
    fill(flows.priced[:, 0], math.nan)  # the next allocation must price every arc again
    return ceiling


@kernel
def allocate(instance: Instance, flows: Flows, locations: Floats) -> bool:
    """List the cheapest flows. False if link capacities or forbidden pairs seem to leave some demand unmet."""
    moved = integer(0)
    for i in range(len(locations)):
        if point_at(locations, i) != point_at(flows.priced, i):
            put_point(flows.priced, i, point_at(locations, i))
            flows.moved[moved] = i
            moved += 1
    flows.size[0] = 0
    if instance.mode == NEAREST:
        _assign_nearest(instance, flows, locations, moved)
        return True
    _reprice(instance, flows, locations, moved)
    dearest, served = instance.dearest, False
    for attempt in range(_MOST_PASSES):
        if attempt > 0:
            blurred, dearest = dearest, _sharpen(instance, flows, dearest)
            if dearest == blurred:
                break
        flows.size[0] = 0
        served = (
            _coupled(instance, flows, dearest) if instance.mode == COUPLED else _transport(instance, flows, dearest)
        )
        if not (served and instance.wide_rates):
            break
    flows.cost_unit[0] = dearest
    return served


@kernel
def audit(instance: Instance, flows: Flows, locations: Floats, totals: Floats) -> tuple[float, bool]:
    """The cost of the listed flows, and whether they keep each constraint to ``PLAN`` of its size.

    ``totals`` is zeroed work space with an entry for each demand, each capacity and each link, in that order.
    """
    (commodities, facilities), customers = instance.capacity.shape, len(instance.points)
    first_capacity, first_link = commodities * customers, commodities * (customers + facilities)
    cost = 0.0
    for n in range(flows.size[0]):
        i, j, k, amount = flows.arc[n, 0], flows.arc[n, 1], flows.arc[n, 2], flows.amount[n]
        length = distance(instance.norm, point_at(locations, i), point_at(instance.points, j))
        cost += amount * rate_of(instance, i, j, k) * length
        totals[k * customers + j] += amount
        totals[first_capacity + k * facilities + i] += amount
        if instance.mode == COUPLED and instance.link_row[j, i] >= 0:
            totals[first_link + instance.link_row[j, i]] += amount
    kept = True
    for k in range(commodities):
        for j in range(customers):
            kept &= abs(totals[k * customers + j] - instance.demand[k, j]) <= PLAN * instance.demand[k, j]
        for i in range(facilities):
            kept &= totals[first_capacity + k * facilities + i] <= (1.0 + PLAN) * instance.capacity[k, i]
    for n in range(len(instance.link_limit)):
        kept &= totals[first_link + n] <= (1.0 + PLAN) * instance.link_limit[n]
    return cost, kept


def demand_prices(instance: Instance, locations: Floats, stop: Ints) -> Floats:
    """[K][J]: the duals of the demand rows when the facilities are at these points."""
    flows = new_flows(instance, locations, stop)
    allocate(instance, flows, locations)
    commodities, customers = len(instance.capacity), len(instance.points)
    if instance.mode == COUPLED:
        prices = flows.lp.dual[: commodities * customers].reshape(commodities, customers)
        scarcity = flows.lp.dual[commodities * customers :][: instance.capacity.size].reshape(commodities, -1)
        return np.clip(prices + scarcity.max(axis=1, keepdims=True), 0, 1) * flows.cost_unit[0]
    if instance.mode == TRANSPORT:
        potential = flows.forest.potential - flows.forest.potential.max(axis=1, keepdims=True)
        return (flows.cost[:, :customers] - potential[:, None]).min(axis=2)
    i, j, k = flows.arc[: flows.size[0]].T
    ends = flatten(locations, instance.norm)[i], flatten(instance.points, instance.norm)[j]
    prices = np.zeros((commodities, customers))
    rate = np.broadcast_to(instance.rate, (commodities, customers, len(locations)))
    prices[k, j] = rate[k, j, i] * distances(*ends, instance.norm)
    return prices
