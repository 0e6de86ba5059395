"""A transportation simplex for few facilities and many customers, which keeps its basis.

The basis is a tree whose nodes are the facilities, then the customers. Each node stores its parent
and the flow on the arc to it. Only facilities store a potential and a depth, so a pivot takes time
in the number of facilities, however many customers there are. The tree stays strongly feasible,
which rules out cycling.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.model.compiled import inline, inner
from weberkit.model.fields import Floats, Ints


class Forest(NamedTuple):
    """One basis per commodity (first axis), and work space."""

    parent: Ints
    flow: Floats
    potential: Floats
    depth: Ints
    path: Ints
    room: Floats  # [commodity][facility]: capacities, until the first basis is made


def new_forest(capacity: Floats, customers: int) -> Forest:
    commodities, facilities = capacity.shape
    shape = (commodities, facilities + customers)
    per_facility = np.empty(facilities, np.int64), np.empty(facilities, np.int64)
    return Forest(
        np.zeros(shape, np.int64), np.zeros(shape), np.zeros((commodities, facilities)), *per_facility, capacity.copy()
    )


@inner
def _serve_whole(forest: Forest, k: int, cost: Floats, capacity: Floats, demand: Floats) -> None:
    """Hang customers on their cheapest facility with room, under the present potentials. Reduces ``capacity``."""
    count, last = len(capacity), len(demand) - 1
    while last > 0 and demand[last] <= 0.0:
        last -= 1
    for j in range(last):  # one customer must stay to join the facilities up
        home, lowest = -1, math.inf
        for i in range(count):
            if capacity[i] > demand[j] and cost[j, i] - forest.potential[k, i] < lowest:
                home, lowest = i, cost[j, i] - forest.potential[k, i]
        if home >= 0:
            forest.parent[k, count + j], forest.flow[k, count + j] = home, demand[j]
            capacity[home] -= demand[j]


@inner
def _plant(forest: Forest, k: int, cost: Floats, demand: Floats) -> None:
    """A first basis: greedy for customers that fit whole, the north-west corner rule for the rest.

    Totals must balance. Customers without demand stay out.
    """
    parent, flow, capacity, count = forest.parent[k], forest.flow[k], forest.room[k], cost.shape[1]
    _serve_whole(forest, k, cost, capacity, demand)
    root = 0
    for i in range(count):
        if capacity[i] > capacity[root]:
            root = i
    parent[root], flow[root] = -1, 0.0
    joined, at, left, last = 1, root, capacity[root], -1
    for j in range(len(demand)):
        if demand[j] <= 0.0 or flow[count + j] > 0.0:
            continue
        last, need, parent[count + j] = count + j, demand[j], at
        flow[last] = min(need, left) if joined < count else need
        need, left = need - flow[last], left - flow[last]
        while left <= 0.0 and joined < count:
            at, joined = (at + 1) % count, joined + 1
            parent[at], flow[at] = last, (min(need, capacity[at]) if joined < count else need)
            need, left = need - flow[at], capacity[at] - flow[at]
    for _ in range(count - joined):
        at = (at + 1) % count
        parent[at], flow[at] = last, 0.0


@inner
def _set_potentials(forest: Forest, k: int, cost: Floats) -> None:
    parent, potential, depth, count = forest.parent[k], forest.potential[k], forest.depth, cost.shape[1]
    for i in range(count):
        depth[i], potential[i] = (0 if parent[i] < 0 else -1), 0.0
    for start in range(count):
        length, i = 0, start
        while depth[i] < 0:
            forest.path[length] = i
            length, i = length + 1, parent[parent[i]]
        for step in range(length - 1, -1, -1):
            child = forest.path[step]
            j = parent[child] - count
            potential[child], depth[child] = potential[i] + cost[j, child] - cost[j, i], depth[i] + 2
            i = child


@inline
def _depth(parent: Ints, depth: Ints, node: int) -> int:
    return depth[node] if node < len(depth) else depth[parent[node]] + 1


@inner
def _pivot(forest: Forest, k: int, facility: int, customer: int) -> bool:
    """Bring in the arc between two nodes. Returns whether any facility changed its place in the tree."""
    parent, flow, depth, count = forest.parent[k], forest.flow[k], forest.depth, len(forest.depth)
    a, b, amount, leaving, on_facility_side = facility, customer, math.inf, -1, False
    while a != b:
        if _depth(parent, depth, a) >= _depth(parent, depth, b):
            if a < count and flow[a] < amount:
                amount, leaving, on_facility_side = flow[a], a, True
            a = parent[a]
        else:
            if b >= count and flow[b] <= amount:
                amount, leaving, on_facility_side = flow[b], b, False
            b = parent[b]
    for node, change in ((facility, -amount), (customer, amount)):
        while node != a:
            flow[node] += change if node < count else -change
            node = parent[node]
    node, above = (facility, customer) if on_facility_side else (customer, facility)
    while True:
        following, carried = parent[node], flow[node]
        parent[node], flow[node] = above, amount
        if node == leaving:
            break
        node, above, amount = following, node, carried
    moved = leaving != customer
    for i in range(count):
        moved |= parent[i] == customer
    return moved


@inner
def reoptimise(forest: Forest, k: int, cost: Floats, demand: Floats, tolerance: float, stop: Ints) -> float:
    """Pivot to the optimum for ``cost[customer, facility]``. Returns the work done, in nanoseconds."""
    customers, count = cost.shape
    parent, potential = forest.parent[k], forest.potential[k]
    if not math.isnan(forest.room[k, 0]):
        _plant(forest, k, cost, demand)
        forest.room[k, 0] = math.nan
    _set_potentials(forest, k, cost)
    j = quiet = scans = pivots = 0
    while quiet < customers and stop[0] == 0 and pivots < 1000 * (customers + count):
        quiet, scans = quiet + 1, scans + 1
        home = parent[count + j]
        limit, better = cost[j, home] - potential[home] - tolerance, 0
        for i in range(count):  # counting vectorises; a search for the minimum does not
            better += cost[j, i] - potential[i] < limit
        if better > 0 and demand[j] > 0.0:
            for i in range(count):
                if cost[j, i] - potential[i] < limit:
                    limit, home = cost[j, i] - potential[i], i
            if parent[home] != count + j:
                if _pivot(forest, k, home, count + j):
                    _set_potentials(forest, k, cost)
                quiet, pivots = 0, pivots + 1
        j = j + 1 if j + 1 < customers else 0
    return scans * (6.0 + 0.3 * count) + pivots * (90.0 + 8.0 * count)
