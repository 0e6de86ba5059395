"""One allocation, by the method that suits the instance; its audit; and its prices."""

import math

import numpy as np

from weberkit.engine.allocation.flows import Flows, add_flow, arc_of, in_use
from weberkit.engine.allocation.instance import COUPLED, NEAREST, NO_LINK, TRANSPORT, WIDE_RATES, Instance, rate_of
from weberkit.engine.allocation.link_capacities import lay_out_lp, solve_coupled
from weberkit.engine.allocation.nearest import assign_nearest
from weberkit.engine.allocation.state import Allocation, empty_allocation
from weberkit.engine.allocation.transport import TRANSPORT_TOLERANCE, flow_above, reoptimise
from weberkit.engine.geometry import distance, point_at, put_point
from weberkit.engine.jit.decorators import kernel, on_demand, shared
from weberkit.engine.lp.simplex import TOLERANCE
from weberkit.engine.primitives import fill
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import distances, flatten
from weberkit.model.tolerances import PLAN

# With more customers than these, in all and per facility, a first basis is worth a rough solve on a sample.
THINNING_CUSTOMERS = 2_000
_THINNING_PER_FACILITY = 40
_THINNING_STEP = 6
_TOKEN_DEMAND = 1e-9  # of the mean: it keeps the sample's total above 0

_SHARP = 1e-6  # an allocation should tell costs apart to this share of the dearest arc in use
_MOST_PASSES = 4  # each sharpens by at least a factor of ten, and mostly by millions


def new_allocation(instance: Instance, locations: Floats, stop: Ints) -> Allocation:
    """Make the state for a series of allocations, the first of which will be from these points."""
    allocation = empty_allocation(instance, stop)
    many = max(THINNING_CUSTOMERS, _THINNING_PER_FACILITY * len(locations))
    if instance.mode == COUPLED:
        lay_out_lp(instance, allocation.lp)
    elif instance.mode == TRANSPORT and len(instance.points) > many:
        # Potentials from a sample of the customers make the greedy first basis nearly optimal.
        sampled = _sampled(instance)
        rough = new_allocation(sampled, locations, stop)
        allocate(sampled, rough, locations)
        allocation.forest.potential[:] = rough.forest.potential
    return allocation


def _sampled(instance: Instance) -> Instance:
    """Make a smaller instance from every few customers, with the total demand of all."""
    real, spare = instance.demand[:, :-1], instance.demand[:, -1]
    demand = real[:, ::_THINNING_STEP] + _TOKEN_DEMAND * instance.volume
    demand *= (real.sum(axis=1) / demand.sum(axis=1))[:, None]
    return instance._replace(
        points=instance.points[::_THINNING_STEP].copy(),
        demand=np.ascontiguousarray(np.column_stack([demand, spare])),
        rate=instance.rate[:, ::_THINNING_STEP].copy(),
    )


@on_demand
def _update_costs(instance: Instance, allocation: Allocation, locations: Floats, moved: int) -> None:
    """Overwrite ``allocation.cost`` for the facilities in ``allocation.moved[:moved]``."""
    customers, commodities = len(instance.points), len(instance.capacity)
    for j in range(customers):
        customer = point_at(instance.points, j)
        for n in range(moved):
            i = allocation.moved[n]
            length = distance(instance.norm, point_at(locations, i), customer)
            for k in range(commodities):
                rate = rate_of(instance, i, j, k)
                allocation.cost[k, j, i] = length * rate if rate < math.inf else instance.dearest
    allocation.work[0] += moved * customers * (instance.distance_work + commodities)


@on_demand
def _solve_transport(instance: Instance, allocation: Allocation, dearest: float) -> bool:
    """Solve each commodity's transportation problem in ``allocation.forest``, and list its flows.

    False if a forbidden pair is needed.
    """
    (commodities, facilities), customers = instance.capacity.shape, len(instance.points)
    forest, tolerance, served = allocation.forest, TRANSPORT_TOLERANCE * dearest, True
    for k in range(commodities):
        allocation.work[0] += reoptimise(forest, k, allocation.cost[k], instance.demand[k], tolerance, allocation.stop)
        for node in range(facilities + customers):
            i, j, amount = flow_above(forest, k, node, instance.demand[k], instance.volume)
            if amount == 0.0:
                continue
            if rate_of(instance, i, j, k) < math.inf:
                add_flow(allocation.flows, i, j, k, amount)
            else:
                served = False
    return served


@on_demand
def _cap_unused_costs(instance: Instance, allocation: Allocation, dearest: float) -> float:
    """If dear arcs that are not in use blur the costs of those that are, cut them down in ``allocation.cost``.

    Returns the dearest cost after that. They stay too dear to be of use, so the optimum is the same.
    """
    cost, dearest_used = allocation.cost, 0.0
    for n in range(allocation.flows.size[0]):
        i, j, k = arc_of(allocation.flows, n)
        dearest_used = max(dearest_used, cost[k, j, i])
    tolerance = TOLERANCE if instance.mode == COUPLED else TRANSPORT_TOLERANCE
    ceiling = dearest_used * (WIDE_RATES + 2.0 * len(allocation.costed_at))  # at least the instance's detour factor
    if tolerance * dearest <= _SHARP * dearest_used or not 0.0 < ceiling < dearest:
        return dearest
    for k in range(cost.shape[0]):
        for j in range(cost.shape[1]):
            for i in range(cost.shape[2]):
                cost[k, j, i] = min(cost[k, j, i], ceiling)
    fill(allocation.costed_at[:, 0], math.nan)  # the next allocation must find every arc's cost again
    return ceiling


@shared
def allocate(instance: Instance, allocation: Allocation, locations: Floats) -> bool:
    """List the cheapest flows from ``locations`` [I][3]. Overwrites all of ``allocation``.

    False if link capacities or forbidden pairs seem to leave some demand unmet.
    """
    moved = 0
    for i in range(len(locations)):
        if point_at(locations, i) != point_at(allocation.costed_at, i):
            put_point(allocation.costed_at, i, point_at(locations, i))
            allocation.moved[moved] = i
            moved += 1
    if instance.mode == NEAREST:
        allocation.flows.size[0] = 0
        assign_nearest(instance, allocation, locations, moved)
        return True

    _update_costs(instance, allocation, locations, moved)
    dearest, served = instance.dearest, False
    for attempt in range(_MOST_PASSES):
        if attempt > 0:
            blurred, dearest = dearest, _cap_unused_costs(instance, allocation, dearest)
            if dearest == blurred:
                break
        allocation.flows.size[0] = 0
        if instance.mode == COUPLED:
            served = solve_coupled(instance, allocation, dearest)
        else:
            served = _solve_transport(instance, allocation, dearest)
        if not (served and instance.wide_rates):
            break
    allocation.cost_unit[0] = dearest
    return served


@kernel
def audit(instance: Instance, flows: Flows, locations: Floats, totals: Floats) -> tuple[float, bool]:
    """The cost of flows from ``locations`` [I][3], and whether they keep each constraint to ``PLAN``.

    Overwrites ``totals`` [R] with the flow on each demand, capacity and link.
    """
    (commodities, facilities), customers = instance.capacity.shape, len(instance.points)
    first_capacity, first_link = commodities * customers, commodities * (customers + facilities)
    cost = 0.0
    fill(totals, 0.0)
    for n in range(flows.size[0]):
        (i, j, k), amount = arc_of(flows, n), flows.amount[n]
        length = distance(instance.norm, point_at(locations, i), point_at(instance.points, j))
        cost += amount * rate_of(instance, i, j, k) * length
        totals[k * customers + j] += amount
        totals[first_capacity + k * facilities + i] += amount
        if instance.mode == COUPLED and instance.link_row[j, i] != NO_LINK:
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
    allocation = new_allocation(instance, locations, stop)
    allocate(instance, allocation, locations)
    commodities, customers = len(instance.capacity), len(instance.points)
    if instance.mode == COUPLED:
        of_demands, of_limits = np.split(allocation.lp.dual, [commodities * customers])
        of_capacities = of_limits[: instance.capacity.size].reshape(commodities, -1)
        prices = of_demands.reshape(commodities, customers) + of_capacities.max(axis=1, keepdims=True)
        return np.clip(prices, 0, 1) * allocation.cost_unit[0]
    if instance.mode == TRANSPORT:
        potential = allocation.forest.potential - allocation.forest.potential.max(axis=1, keepdims=True)
        return (allocation.cost[:, :customers] - potential[:, None]).min(axis=2)
    i, j, k = in_use(allocation.flows)[0].T
    lengths = distances(flatten(locations, instance.norm)[i], flatten(instance.points, instance.norm)[j], instance.norm)
    rate = np.broadcast_to(instance.rate, (commodities, customers, len(locations)))
    prices = np.zeros((commodities, customers))
    prices[k, j] = rate[k, j, i] * lengths
    return prices
