"""A list of flows from facilities to customers, which compiled code fills."""

from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline
from weberkit.model.fields import Floats, Ints

FACILITY, CUSTOMER, COMMODITY = range(3)  # columns of ``Flows.arc``


class Flows(NamedTuple):
    """Room for N flows, of which the first ``size[0]`` are in use."""

    arc: Ints  # [N][3]
    amount: Floats  # [N]
    size: Ints  # [1]


def new_flows(room: int) -> Flows:
    return Flows(arc=np.empty((room, 3), np.int64), amount=np.empty(room), size=np.zeros(1, np.int64))


def in_use(flows: Flows) -> tuple[Ints, Floats]:
    """Views of the arcs and the amounts that are in use."""
    return flows.arc[: flows.size[0]], flows.amount[: flows.size[0]]


@inline
def add_flow(flows: Flows, i: int, j: int, k: int, amount: float) -> None:
    """Append a flow of commodity k from facility i to customer j."""
    n = flows.size[0]
    flows.arc[n, FACILITY], flows.arc[n, CUSTOMER], flows.arc[n, COMMODITY] = i, j, k
    flows.amount[n] = amount
    flows.size[0] = n + 1


@inline
def arc_of(flows: Flows, n: int) -> tuple[int, int, int]:
    """The facility, customer and commodity of flow n."""
    return flows.arc[n, FACILITY], flows.arc[n, CUSTOMER], flows.arc[n, COMMODITY]
