"""Allocation without capacities: each customer takes its cheapest facility."""

import math

from weberkit.engine.allocation.flows import add_flow
from weberkit.engine.allocation.instance import Instance, rate_of
from weberkit.engine.allocation.state import Allocation
from weberkit.engine.geometry import Point, distance, point_at, squared_chord
from weberkit.engine.jit.decorators import inline, on_demand
from weberkit.engine.primitives import fill
from weberkit.model.fields import Floats

_CHORD_WORK = 2.0
_FLOW_WORK = 8.0


@inline
def _rank(instance: Instance, locations: Floats, i: int, customer: Point, j: int, k: int) -> float:
    """A number that orders the facilities as their costs to this customer do."""
    if instance.by_chord:
        return squared_chord(point_at(locations, i), customer)
    rate = rate_of(instance, i, j, k)
    return rate * distance(instance.norm, point_at(locations, i), customer) if rate < math.inf else rate


@on_demand
def assign_nearest(instance: Instance, allocation: Allocation, locations: Floats, moved: int) -> None:
    """List a flow for each demand, from ``locations`` [I][3], of which ``allocation.moved[:moved]`` are new.

    A customer is compared with the facilities that moved, and with all only if its own moved away.
    Overwrites ``nearest``, and the forest's ``parent`` and ``depth``.
    """
    (commodities, facilities), ranked = instance.capacity.shape, 0
    has_moved = allocation.forest.depth
    fill(has_moved, 0)
    for n in range(moved):
        has_moved[allocation.moved[n]] = 1
    for k in range(commodities):
        homes, nearest = allocation.forest.parent[k, facilities:], allocation.nearest[k]
        for j in range(len(instance.points)):
            if instance.demand[k, j] <= 0.0:
                continue
            customer, home, lowest = point_at(instance.points, j), homes[j], nearest[j]
            if has_moved[home]:
                lowest = _rank(instance, locations, home, customer, j, k)
            everyone = lowest > nearest[j]
            rivals = facilities if everyone else moved
            for n in range(rivals):
                i = n if everyone else allocation.moved[n]
                rank = _rank(instance, locations, i, customer, j, k)
                if rank < lowest:
                    home, lowest = i, rank
            ranked += rivals
            homes[j], nearest[j] = home, lowest
            add_flow(allocation.flows, home, j, k, instance.demand[k, j])
    rank_work = _CHORD_WORK if instance.by_chord else instance.distance_work
    allocation.work[0] += ranked * rank_work + _FLOW_WORK * allocation.flows.size[0]
