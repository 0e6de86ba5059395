"""Allocation with link capacities, as one LP on the compiled simplex.

Its rows are the demands [K][J], the capacities [K][I] and the links. After the identity, it has a column for
each arc, in the order [K][J][I]. Amounts are in units of the mean demand.
"""

import math

from weberkit.engine.allocation.flows import add_flow
from weberkit.engine.allocation.instance import NO_LINK, Instance, rate_of
from weberkit.engine.allocation.state import Allocation
from weberkit.engine.jit.decorators import kernel, on_demand
from weberkit.engine.lp.simplex import UNMET_COST, Tableau, add_column, add_entry, clear, optimise
from weberkit.model.tolerances import DUST, UNMET


@kernel
def lay_out_lp(instance: Instance, lp: Tableau) -> None:
    """Overwrite ``lp`` with the instance's rows and columns. The arcs' costs are left at 0."""
    (commodities, facilities), customers = instance.capacity.shape, len(instance.points)
    first_capacity, first_link = commodities * customers, commodities * (customers + facilities)
    for k in range(commodities):
        for j in range(customers):
            lp.rhs[k * customers + j] = instance.demand[k, j] / instance.volume
            lp.cost[k * customers + j] = UNMET_COST
        for i in range(facilities):
            lp.rhs[first_capacity + k * facilities + i] = instance.capacity[k, i] / instance.volume
    for n in range(len(instance.link_limit)):
        lp.rhs[first_link + n] = instance.link_limit[n] / instance.volume
    clear(lp)
    for k in range(commodities):
        for j in range(customers):
            for i in range(facilities):
                add_column(lp, 0.0)
                if rate_of(instance, i, j, k) == math.inf:
                    continue  # an empty column never enters the basis
                add_entry(lp, k * customers + j, 1.0)
                add_entry(lp, first_capacity + k * facilities + i, 1.0)
                if instance.link_row[j, i] != NO_LINK:
                    add_entry(lp, first_link + instance.link_row[j, i], 1.0)


@on_demand
def solve_coupled(instance: Instance, allocation: Allocation, dearest: float) -> bool:
    """Solve ``allocation.lp`` for ``allocation.cost``, which is at most ``dearest``, and list its flows.

    False if it leaves demand unmet.
    """
    (commodities, facilities), customers, lp = instance.capacity.shape, len(instance.points), allocation.lp
    rows = column = len(lp.rhs)
    for k in range(commodities):
        for j in range(customers):
            for i in range(facilities):
                lp.cost[column] = allocation.cost[k, j, i] / dearest
                column += 1
    allocation.work[0] += optimise(lp, math.inf)

    served = True
    for r in range(rows):
        column, level = lp.basis[r], lp.level[r]
        arc = column - rows
        if arc >= 0 and level > DUST:
            i = arc % facilities
            j = arc // facilities % customers
            k = arc // (facilities * customers)
            add_flow(allocation.flows, i, j, k, level * instance.volume)
        elif column < commodities * customers and level > UNMET * lp.rhs[column] + DUST:
            served = False
    return served
