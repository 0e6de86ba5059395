"""The Lagrangian dual function L, from bounds on the facilities' subproblems."""

import math

from weberkit.engine.jit.decorators import inline, shared
from weberkit.exact.lagrangian.group_arrays import Groups
from weberkit.model.fields import Floats
from weberkit.model.tolerances import BOUND_MARGIN, EPSILON


@inline
def priced_amounts(rhs: Floats, prices: Floats) -> tuple[float, float]:
    """The rows' ``prices @ rhs``, and the sum of the sizes of its terms."""
    total = size = 0.0
    for r in range(len(rhs)):
        total += prices[r] * rhs[r]
        size += abs(prices[r]) * rhs[r]
    return total, size


@shared
def dual_value(groups: Groups, prices: Floats, bounds: Floats) -> float:
    """A proven lower bound on L(prices), from ``bounds`` [G] on the value of each group's members.

    Take any plan. Adding price x (amount - flow) for each row changes nothing for a demand, and adds nothing positive
    for a supply. Nor does adding the service level's price x (the amount from afar - the allowance). What results is
    the prices times their sides, plus each facility's value. An optional one that stays unbuilt has the value 0.
    If a price has the wrong sign for this argument, the bound is -inf.

    The margin covers the rounding in this sum, in scaling the data, and in each reduced cost, which is a few
    units in the last place of its price.
    """
    refund = prices[-1] * groups.allowance if groups.allowance > 0.0 else 0.0
    has_right_signs = refund >= 0.0
    for r in range(groups.suppliers):
        has_right_signs &= prices[r] <= 0.0

    total, size = priced_amounts(groups.rhs, prices)
    total -= refund
    size += refund
    for g in range(len(bounds)):
        value = min(bounds[g], 0.0) if groups.optional[g] else bounds[g]
        total += groups.members[g] * value
        size += groups.members[g] * abs(value)
    bound = total - (BOUND_MARGIN + EPSILON * len(groups.rhs)) * size
    return bound if has_right_signs and math.isfinite(bound) else -math.inf
