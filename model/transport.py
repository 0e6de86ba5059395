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


def new_forest(commodities: int, facilities: int, customers: int) -> Forest:
    shape = (commodities, facilities + customers)
    per_facility = np.empty(facilities, np.int64), np.empty(facilities, np.int64)
    return Forest(np.empty(shape, np.int64), np.empty(shape), np.empty((commodities, facilities)), *per_facility)


@inner
def plant(forest: Forest, k: int, capacity: Floats, demand: Floats) -> None:
    """Start from the north-west corner rule. Totals must balance; customers without demand stay out."""
    parent, flow, count = forest.parent[k], forest.flow[k], len(capacity)
    root = 0
    for i in range(count):
        if capacity[i] > capacity[root]:
            root = i
    parent[root], flow[root] = -1, 0.0
    joined, at, left, last = 1, root, capacity[root], -1
    for j in range(len(demand)):
        parent[count + j], flow[count + j] = at, 0.0
        if demand[j] <= 0.0:
            continue
        last, need = count + j, demand[j]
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
