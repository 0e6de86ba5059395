"""Lowering the prices around a location that is too good, in the course of a search over boxes.

In L the least value counts once for each member of a group. With many members it is cheaper to lower the prices of
the customers that make one location so good, since that costs L only once.
"""

import numpy as np

from weberkit.engine.jit.decorators import inner
from weberkit.engine.primitives import sum_of
from weberkit.exact.lagrangian.dual_knapsack import gains_beyond
from weberkit.exact.lagrangian.subproblem import AT_CENTRE, CENTRE, PRICE, Subproblem
from weberkit.model.fields import Ints


@inner
def lower_prices(sub: Subproblem, counts: Ints, threshold: float) -> None:
    """Lower prices so that the value that :func:`value_at_centre` has just found rises to ``threshold``.

    Each row gives up the same share of what it gains beyond the multiplier. L then loses no more than this one
    facility's value rises. No price rises, or falls below 0. Overwrites ``PRICE`` and ``capacity_price``.
    """
    kept = (sub.groups.fixed_cost[sub.group[0]] - threshold) / -sum_of(sub.value)
    for k in range(len(counts)):
        rows, capacity, allowed = sub.rows[k], sub.groups.capacity[sub.group[0], k], -kept * sub.value[k]
        if not allowed < -sub.value[k]:
            continue
        multiplier = sub.capacity_price[k] = min(sub.capacity_price[k], allowed / capacity)
        gain, _ = gains_beyond(rows, counts[k], CENTRE, multiplier)
        share = 1.0 - (allowed - multiplier * capacity) / gain
        for n in range(np.uint64(counts[k])):
            cut = share * -(rows[AT_CENTRE, n] + multiplier)
            if cut > 0.0 and share > 0.0:
                rows[PRICE, n] = max(rows[PRICE, n] - cut, 0.0)
