r"""A separable facility's value at one place, from the dual of each commodity's continuous knapsack.

For one commodity with reduced costs r, limits and a capacity, and for any multiplier u >= 0,

    the sum of limit * min(0, r + u), less u * capacity

is a lower bound on every choice of flows: adding u * (the flows - the capacity) adds nothing positive, and each flow
then does best at 0 or at its limit. So the search for a good u need not be exact.

:mod:`flows` gives the same value, several times as slowly; see the benchmark ``choices``.
"""

import math

import numpy as np

from weberkit.engine.jit.decorators import inner, summing
from weberkit.exact.lagrangian.subproblem import AT_CENTRE, CENTRE, EAST, LIMIT, NORTH, Place, Subproblem
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import EPSILON

_MOST_STEPS = 40  # for a multiplier. Each halves what is uncertain, or meets a kink
_CONE = 3.0  # among evenly spread customers, the largest gain is this many times the mean one
_FIRST_STRETCH = 1.5  # of the step that this suggests, so that it overshoots and brackets the best multiplier
_ROUNDINGS = 8  # in a term and in the last few sums, beside one for each term that is added
_CALL_WORK, _ROW_WORK = 15.0, 0.5  # reference nanoseconds


@summing
def gains_beyond(rows: Floats, count: int, place: Place, multiplier: float) -> tuple[float, float]:
    """What the rows gain beyond the multiplier, in all, and the sum of their limits. NaN is not hidden."""
    column, east, north = place
    gain = used = 0.0
    for n in range(np.uint64(count)):
        excess = rows[column, n] + east * rows[EAST, n] + north * rows[NORTH, n] + multiplier
        limit = 0.0 if excess >= 0.0 else rows[LIMIT, n]
        gain -= limit * excess
        used += limit
    return gain, used


@inner
def _knapsack(
    sub: Subproblem, k: int, count: int, place: Place, enough: float, precision: float
) -> tuple[float, float]:
    """A lower bound on commodity k's value, and the multiplier that gives it.

    The bound is concave in the multiplier, so its tangents on both sides of the top lie above it. The search ends
    when their crossing is within ``precision``, or if ``enough`` is finite, once it is clear on which side the top is.
    """
    capacity, multiplier, stretch = sub.groups.capacity[sub.group[0], k], sub.capacity_price[k], _FIRST_STRETCH
    best, best_multiplier = -math.inf, multiplier
    rising = falling = False  # whether a tangent on that side is known
    rising_base, rising_slope = 0.0, 0.0
    falling_base, falling_slope = 0.0, -capacity  # this line is above it too
    for _ in range(_MOST_STEPS):
        gain, used = gains_beyond(sub.rows[k], count, place, multiplier)
        sub.work[0] += _CALL_WORK + _ROW_WORK * count
        value, slope = -gain - multiplier * capacity, used - capacity
        if value > best:
            best, best_multiplier = value, multiplier
        if slope > 0.0:
            rising, rising_base, rising_slope = True, value - slope * multiplier, slope
        else:
            falling, falling_base, falling_slope = True, value - slope * multiplier, slope
        crossing = max(0.0, (falling_base - rising_base) / (rising_slope - falling_slope)) if rising else 0.0
        top = falling_base + falling_slope * crossing
        if best >= enough or top < enough < math.inf or not top - best > precision:
            break
        if rising and falling:
            multiplier = crossing
        elif used > 0.0:
            step = stretch * _CONE * gain / used * (1.0 - math.sqrt(capacity / used))
            multiplier = min(multiplier + step, crossing) if rising else max(multiplier + step, 0.0)
            stretch *= 2.0
        else:
            multiplier = 0.0
    return best, best_multiplier


@inner
def value_at_centre(sub: Subproblem, counts: Ints, precision: float) -> float:
    """The value at the centre of the box, at most ``precision`` too low. Overwrites ``value``, ``capacity_price``."""
    total = sub.groups.fixed_cost[sub.group[0]]
    for k in range(len(counts)):
        sub.value[k], sub.capacity_price[k] = _knapsack(sub, k, counts[k], CENTRE, math.inf, precision / len(counts))
        total += sub.value[k]
    return total


@inner
def bound_at_corner(sub: Subproblem, counts: Ints, place: Place, enough: float, precision: float) -> float:
    """A proven bound on the planes' value there. It is good to ``precision``, or on the right side of ``enough``."""
    fixed_cost, gains, terms = sub.groups.fixed_cost[sub.group[0]], 0.0, _ROUNDINGS
    for k in range(len(counts)):
        wanted = enough - fixed_cost + gains if k == len(counts) - 1 else math.inf
        gains -= _knapsack(sub, k, counts[k], place, wanted, precision / len(counts))[0]
        terms += counts[k]
    return fixed_cost - gains - terms * EPSILON * (fixed_cost + gains)  # all gains have one sign


@inner
def cost_swing(sub: Subproblem, counts: Ints) -> float:
    """About how much more the best flows at the centre would cost from the edge of the box."""
    swing = 0.0
    for k in range(len(counts)):
        rows = sub.rows[k]
        for n in range(np.uint64(counts[k])):
            limit = rows[LIMIT, n] if rows[AT_CENTRE, n] + sub.capacity_price[k] <= 0.0 else 0.0
            swing += limit * (abs(rows[EAST, n]) + abs(rows[NORTH, n]))
    return swing
