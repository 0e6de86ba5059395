"""What an allocation keeps from one call to the next."""

from typing import NamedTuple

import numpy as np

from weberkit.engine.allocation.flows import Flows, new_flows
from weberkit.engine.allocation.instance import COUPLED, NEAREST, Instance
from weberkit.engine.allocation.transport import Forest, new_forest
from weberkit.engine.lp.simplex import Tableau, new_tableau
from weberkit.model.fields import Floats, Ints

_ENTRIES_PER_ARC = 3  # its demand, its capacity and its link
_NO_TABLEAU = new_tableau(0, 0, 0, np.zeros(1, np.int64))


class Allocation(NamedTuple):
    """The costs, bases and flows of an allocation with R constraints: demands, capacities and links."""

    costed_at: Floats  # [I][3]: the locations that ``cost`` or ``nearest`` belong to
    moved: Ints  # [I]: the facilities that have moved since
    cost: Floats  # [K][J + 1][I]: per unit; not kept in the mode NEAREST
    cost_unit: Floats  # [1]: what 1 stands for in the LP's costs
    nearest: Floats  # [K][J]: in the mode NEAREST, the rank of each customer's facility
    forest: Forest  # the bases in the mode TRANSPORT; in NEAREST, each customer's facility
    lp: Tableau  # in the mode COUPLED
    flows: Flows  # with room for R
    work: Floats  # [1]: effort so far, in reference nanoseconds
    stop: Ints  # [1]: the control's flag


def empty_allocation(instance: Instance, stop: Ints) -> Allocation:
    (commodities, facilities), customers = instance.capacity.shape, len(instance.points)
    rows = (facilities + customers) * commodities + len(instance.link_limit)
    arcs = facilities * customers * commodities
    return Allocation(
        costed_at=np.full((facilities, 3), np.nan),
        moved=np.empty(facilities, np.int64),
        cost=np.zeros((commodities, 0 if instance.mode == NEAREST else customers + 1, facilities)),
        cost_unit=np.ones(1),
        nearest=np.full((commodities, customers), np.inf),
        forest=new_forest(instance.capacity, customers + 1),
        lp=new_tableau(rows, arcs, _ENTRIES_PER_ARC * arcs, stop) if instance.mode == COUPLED else _NO_TABLEAU,
        flows=new_flows(rows),
        work=np.zeros(1),
        stop=stop,
    )
