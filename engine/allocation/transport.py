"""A transportation simplex for few facilities and many customers, which keeps its basis.

The basis is a tree whose nodes are the I facilities, then the J customers. Each node stores its parent
and the flow on the arc to it. Only facilities store a potential and a depth, so a pivot takes time
in the number of facilities, however many customers there are. The tree stays strongly feasible,
which rules out cycling.

Every kernel here works on the basis of one commodity k, with its ``cost`` [J][I] and ``demand`` [J].
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, inner, on_demand
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import DUST

TRANSPORT_TOLERANCE = 1e-13  # of the dearest arc: a potential is a sum of up to I differences of costs
_NO_NODE = -1
_MOST_PIVOTS = 1000  # per node; only rounding could make it take as many
_SUM_NOISE = 1e-14  # of the total demand: what sums of the largest amounts leave behind
_MOST_NOISE = 1e-3  # of a customer's demand: a larger flow is never taken for that

# Reference nanoseconds for scanning a customer and for a pivot: a fixed part, and a part for each facility.
_SCAN_WORK, _SCAN_WORK_EACH = 6.0, 0.3
_PIVOT_WORK, _PIVOT_WORK_EACH = 90.0, 8.0


class Forest(NamedTuple):
    """The bases of the transportation problems: a spanning tree for each commodity."""

    parent: Ints  # [K][I + J]
    flow: Floats  # [K][I + J]
    potential: Floats  # [K][I]
    depth: Ints  # [I], in the tree last worked on
    path: Ints  # [I]: scratch
    room: Floats  # [K][I]: the capacities, until the first basis is made; then its first entry is NaN


def new_forest(capacity: Floats, customers: int) -> Forest:
    commodities, facilities = capacity.shape
    return Forest(
        parent=np.zeros((commodities, facilities + customers), np.int64),
        flow=np.zeros((commodities, facilities + customers)),
        potential=np.zeros((commodities, facilities)),
        depth=np.empty(facilities, np.int64),
        path=np.empty(facilities, np.int64),
        room=capacity.copy(),
    )


@inner
def _serve_whole(forest: Forest, k: int, cost: Floats, demand: Floats) -> None:
    """Hang customers on their cheapest facility with room, under the present potentials.

    Sets their ``parent`` and ``flow``, and reduces ``room``.
    """
    room, facilities = forest.room[k], cost.shape[1]
    last = len(demand) - 1
    while last > 0 and demand[last] <= 0.0:
        last -= 1
    for j in range(last):  # one customer must stay to join the facilities up
        home, lowest = _NO_NODE, math.inf
        for i in range(facilities):
            if room[i] > demand[j] and cost[j, i] - forest.potential[k, i] < lowest:
                home, lowest = i, cost[j, i] - forest.potential[k, i]
        if home != _NO_NODE:
            forest.parent[k, facilities + j] = home
            forest.flow[k, facilities + j] = demand[j]
            room[home] -= demand[j]


@inner
def _first_basis(forest: Forest, k: int, cost: Floats, demand: Floats) -> None:
    """Make a first basis: greedily for customers that fit whole, and by the north-west corner rule for the rest.

    Totals must balance. Customers without demand stay out. Overwrites ``parent``, ``flow`` and ``room``.
    """
    parent, flow, room, facilities = forest.parent[k], forest.flow[k], forest.room[k], cost.shape[1]
    _serve_whole(forest, k, cost, demand)
    root = 0
    for i in range(facilities):
        if room[i] > room[root]:
            root = i
    parent[root], flow[root] = _NO_NODE, 0.0

    # Fill one facility after another. The last to join takes whatever rounding has left.
    joined, serving, left, node = 1, root, room[root], _NO_NODE
    for j in range(len(demand)):
        if demand[j] <= 0.0 or flow[facilities + j] > 0.0:
            continue
        node, need = facilities + j, demand[j]
        parent[node] = serving
        flow[node] = min(need, left) if joined < facilities else need
        need -= flow[node]
        left -= flow[node]
        while left <= 0.0 and joined < facilities:
            serving = (serving + 1) % facilities
            joined += 1
            parent[serving] = node
            flow[serving] = min(need, room[serving]) if joined < facilities else need
            need -= flow[serving]
            left = room[serving] - flow[serving]
    for _ in range(facilities - joined):
        serving = (serving + 1) % facilities
        parent[serving], flow[serving] = node, 0.0


@inner
def _set_potentials(forest: Forest, k: int, cost: Floats) -> None:
    """Overwrite ``potential`` so that each arc of the tree has a reduced cost of 0, and ``depth``. Uses ``path``."""
    parent, potential, depth, facilities = forest.parent[k], forest.potential[k], forest.depth, cost.shape[1]
    for i in range(facilities):
        depth[i] = 0 if parent[i] == _NO_NODE else -1  # not yet known
        potential[i] = 0.0
    for start in range(facilities):
        length, i = 0, start
        while depth[i] < 0:  # up to a facility that is done
            forest.path[length] = i
            length += 1
            i = parent[parent[i]]
        for step in range(length - 1, -1, -1):  # and down again
            child = forest.path[step]
            j = parent[child] - facilities
            potential[child] = potential[i] + cost[j, child] - cost[j, i]
            depth[child] = depth[i] + 2
            i = child


@inline
def _depth(parent: Ints, depth: Ints, node: int) -> int:
    return depth[node] if node < len(depth) else depth[parent[node]] + 1


@inline
def _find_cycle(forest: Forest, k: int, facility: int, customer: int) -> tuple[int, float, int, bool]:
    """Walk up from both ends of a new arc. Among ties the choice keeps the tree strongly feasible.

    Returns the node where they meet, the most that can go round, the node whose arc then empties, and
    whether that is on the facility's side.
    """
    parent, flow, depth, facilities = forest.parent[k], forest.flow[k], forest.depth, len(forest.depth)
    a, b = facility, customer
    amount, leaving, on_facility_side = math.inf, _NO_NODE, False
    while a != b:
        if _depth(parent, depth, a) >= _depth(parent, depth, b):
            if a < facilities and flow[a] < amount:
                amount, leaving, on_facility_side = flow[a], a, True
            a = parent[a]
        else:
            if b >= facilities and flow[b] <= amount:
                amount, leaving, on_facility_side = flow[b], b, False
            b = parent[b]
    return a, amount, leaving, on_facility_side


@inner
def _pivot(forest: Forest, k: int, facility: int, customer: int) -> bool:
    """Bring in the arc between two nodes, changing ``parent`` and ``flow``.

    Returns whether any facility changed its place in the tree, so that the potentials are out of date.
    """
    parent, flow, facilities = forest.parent[k], forest.flow[k], len(forest.depth)
    apex, amount, leaving, on_facility_side = _find_cycle(forest, k, facility, customer)
    for node, change in ((facility, -amount), (customer, amount)):
        while node != apex:
            flow[node] += change if node < facilities else -change
            node = parent[node]

    # Hang the part that was cut off from the new arc, which turns the path up to the leaving arc round.
    node, above = (facility, customer) if on_facility_side else (customer, facility)
    while True:
        following, carried = parent[node], flow[node]
        parent[node], flow[node] = above, amount
        if node == leaving:
            break
        node, above, amount = following, node, carried

    moved = leaving != customer
    for i in range(facilities):
        moved |= parent[i] == customer
    return moved


@inline
def flow_above(forest: Forest, k: int, node: int, demand: Floats, mean_demand: float) -> tuple[int, int, float]:
    """The facility, the customer and the flow of the arc from a node to its parent.

    The flow is 0 at the root, where it is rounding, and for the last customer, who takes the spare capacity.
    """
    facilities, customers = len(forest.depth), len(demand) - 1
    above, amount = forest.parent[k, node], forest.flow[k, node]
    i, j = (node, above - facilities) if node < facilities else (above, node - facilities)
    if not 0 <= j < customers:
        return i, j, 0.0
    noise = min(_SUM_NOISE * mean_demand * customers, _MOST_NOISE * demand[j])
    return i, j, amount if amount > max(DUST * demand[j], noise) else 0.0


@on_demand
def reoptimise(forest: Forest, k: int, cost: Floats, demand: Floats, tolerance: float, stop: Ints) -> float:
    """Pivot until no customer gains ``tolerance`` by another facility. Overwrites the basis; returns the work."""
    customers, facilities = cost.shape
    parent, potential = forest.parent[k], forest.potential[k]
    if not math.isnan(forest.room[k, 0]):
        _first_basis(forest, k, cost, demand)
        forest.room[k, 0] = math.nan
    _set_potentials(forest, k, cost)
    j = quiet = scans = pivots = 0
    while quiet < customers and stop[0] == 0 and pivots < _MOST_PIVOTS * (customers + facilities):
        quiet += 1
        scans += 1
        home = parent[facilities + j]
        limit, better = cost[j, home] - potential[home] - tolerance, 0
        for i in range(facilities):  # counting vectorises; a search for the minimum does not
            better += cost[j, i] - potential[i] < limit
        if better > 0 and demand[j] > 0.0:
            for i in range(facilities):
                if cost[j, i] - potential[i] < limit:
                    limit, home = cost[j, i] - potential[i], i
            if parent[home] != facilities + j:
                if _pivot(forest, k, home, facilities + j):
                    _set_potentials(forest, k, cost)
                quiet = 0
                pivots += 1
        j = j + 1 if j + 1 < customers else 0
    return scans * (_SCAN_WORK + _SCAN_WORK_EACH * facilities) + pivots * (_PIVOT_WORK + _PIVOT_WORK_EACH * facilities)
