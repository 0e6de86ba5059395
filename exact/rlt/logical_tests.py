"""The logical tests and the cycle prevention of sections 7.2.1 and 7.2.6, on the limits of the flows."""

import numpy as np

from weberkit.engine.jit.decorators import inner, kernel
from weberkit.engine.primitives import sum_of
from weberkit.exact.rlt.polytope import Polytope
from weberkit.model.fields import Floats, Ints

_WHOLE_PASSES, _FRACTIONAL_PASSES = 1000, 20  # of the tests; on fractions they can creep on for ever


@inner
def _balance(low: Floats, high: Floats, total: float, noise: float) -> float:
    """Narrow the limits of flows that add up to ``total``. Returns by how much.

    A flow is at most the total less the least of the others, and at least the total less their most.
    """
    narrowed = 0.0
    room = total - sum_of(low) + noise
    for n in range(len(low)):
        most = min(high[n], low[n] + room)
        narrowed += high[n] - most
        high[n] = most
    excess = sum_of(high) - total + noise
    for n in range(len(low)):
        least = max(low[n], high[n] - excess)
        narrowed += least - low[n]
        low[n] = least
    return narrowed


@kernel
def label_forest(low: Floats, noise: float, label: Ints) -> bool:
    """Whether the positive arcs form a forest. If so ``label`` gets each facility's component, then each customer's."""
    facilities, customers = low.shape
    for node in range(len(label)):
        label[node] = node
    for i in range(facilities):
        for j in range(customers):
            if low[i, j] <= noise:
                continue
            kept, merged = label[i], label[facilities + j]
            if kept == merged:
                return False
            for node in range(len(label)):
                if label[node] == merged:
                    label[node] = kept
    return True


@inner
def _prevent_cycles(low: Floats, high: Floats, noise: float, label: Ints) -> float:
    """Close each arc whose ends other positive arcs have joined. Returns by how much the limits narrowed."""
    facilities, customers = low.shape
    narrowed = 0.0
    for i in range(facilities):
        for j in range(customers):
            if label[i] == label[facilities + j] and low[i, j] <= noise:
                narrowed += high[i, j] - low[i, j]
                high[i, j] = low[i, j]
    return narrowed


@kernel
def _apply_tests(
    supply: Floats, demand: Floats, noise: float, forests: bool, passes: int, low: Floats, high: Floats, label: Ints
) -> bool:
    """Narrow ``low`` and ``high`` until no test changes them. False if no vertex is left. Overwrites ``label``."""
    for _ in range(passes):
        narrowed = 0.0
        for i in range(len(supply)):
            narrowed += _balance(low[i], high[i], supply[i], noise)
        for j in range(len(demand)):
            narrowed += _balance(low[:, j], high[:, j], demand[j], noise)
        for i in range(len(supply)):
            for j in range(len(demand)):
                if low[i, j] > high[i, j]:
                    return False
        if forests:
            if not label_forest(low, noise, label):
                return False
            narrowed += _prevent_cycles(low, high, noise, label)
        if narrowed <= noise:
            break
    return True


def components(low: Floats, noise: float) -> tuple[Ints, Ints] | None:
    """Labels of the facilities and customers in the forest of positive arcs; None if they hold a cycle."""
    label = np.empty(sum(low.shape), np.int64)
    return (label[: len(low)], label[len(low) :]) if label_forest(low, noise, label) else None


def tighten(polytope: Polytope, low: Floats, high: Floats) -> tuple[Floats, Floats] | None:
    """Narrower limits that keep every vertex within the given ones. None if there is no such vertex."""
    low, high, label = low.copy(), high.copy(), np.empty(sum(low.shape), np.int64)
    supply, demand = polytope.supply.copy(), polytope.demand  # a read-only array would be compiled for anew
    passes = _WHOLE_PASSES if polytope.whole else _FRACTIONAL_PASSES
    has_vertex = _apply_tests(supply, demand, polytope.noise, polytope.forests, passes, low, high, label)
    return (low, high) if has_vertex else None
