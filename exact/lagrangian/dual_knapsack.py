r"""The value of a facility at one place: its fixed cost, plus cost less price on its best flows.

For one commodity with reduced costs r, limits and a capacity, and for any ``scarcity`` u >= 0,

    the sum of limit * min(0, r + u), less u * capacity

is a lower bound on every choice of flows: adding u * (the flows - the capacity) adds nothing positive, and each flow
then does best at 0 or at its limit. So the search for a good u need not be exact.
"""

import math

import numpy as np

from weberkit.engine.jit.decorators import inline, inner, integer, summing
from weberkit.engine.primitives import sum_of
from weberkit.exact.lagrangian.active_rows import AT_CENTRE, EAST, HEIGHT, LIMIT, NORTH, PRICE, Table
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import EPSILON

Place = tuple[int, float, float]  # the column of the reduced costs, and how many times EAST and NORTH are added
CENTRE = (integer(AT_CENTRE), 0.0, 0.0)

_MOST_STEPS = 40  # for a scarcity. Each halves what is uncertain, or meets a kink
_CONE = 3.0  # among evenly spread customers, the largest gain is this many times the mean one
_FIRST_STRETCH = 1.5  # of the step that this suggests, so that it overshoots and brackets the best scarcity
_ROUNDINGS = 8  # in a term and in the last few sums, beside one for each term that is added
_CALL_WORK, _ROW_WORK = 15.0, 0.5  # reference nanoseconds


@summing
def _gains(cells: Floats, count: int, place: Place, scarcity: float) -> tuple[float, float]:
    """What the rows gain beyond the scarcity, in all, and the sum of their limits. NaN is not hidden."""
    column, east, north = place
    gain = used = 0.0
    for n in range(np.uint64(count)):
        excess = cells[column, n] + east * cells[EAST, n] + north * cells[NORTH, n] + scarcity
        limit = 0.0 if excess >= 0.0 else cells[LIMIT, n]
        gain -= limit * excess
        used += limit
    return gain, used


@inner
def _knapsack(table: Table, k: int, count: int, place: Place, enough: float, precision: float) -> tuple[float, float]:
    """A lower bound on commodity k's value, and the scarcity that gives it.

    The bound is concave in the scarcity, so its tangents on both sides of the top lie above it. The search ends
    when their crossing is within ``precision``, or if ``enough`` is finite, once it is clear on which side the top is.
    """
    capacity, scarcity, stretch = table.capacity[k], table.scarcity[k], _FIRST_STRETCH
    best, best_scarcity = -math.inf, scarcity
    rising = falling = False  # whether a tangent on that side is known
    rising_base, rising_slope = 0.0, 0.0
    falling_base, falling_slope = 0.0, -capacity  # this line is above it too
    for _ in range(_MOST_STEPS):
        gain, used = _gains(table.cells[k], count, place, scarcity)
        table.work[0] += _CALL_WORK + _ROW_WORK * count
        value, slope = -gain - scarcity * capacity, used - capacity
        if value > best:
            best, best_scarcity = value, scarcity
        if slope > 0.0:
            rising, rising_base, rising_slope = True, value - slope * scarcity, slope
        else:
            falling, falling_base, falling_slope = True, value - slope * scarcity, slope
        crossing = max(0.0, (falling_base - rising_base) / (rising_slope - falling_slope)) if rising else 0.0
        top = falling_base + falling_slope * crossing
        if best >= enough or top < enough < math.inf or not top - best > precision:
            break
        if rising and falling:
            scarcity = crossing
        elif used > 0.0:
            step = stretch * _CONE * gain / used * (1.0 - math.sqrt(capacity / used))
            scarcity = min(scarcity + step, crossing) if rising else max(scarcity + step, 0.0)
            stretch *= 2.0
        else:
            scarcity = 0.0
    return best, best_scarcity


@inner
def value_at_centre(table: Table, counts: Ints, precision: float) -> float:
    """The value at the centre of the box, to within ``precision``. Overwrites ``value`` and ``scarcity``."""
    total = table.fixed_cost[0]
    for k in range(len(counts)):
        table.value[k], table.scarcity[k] = _knapsack(table, k, counts[k], CENTRE, math.inf, precision / len(counts))
        total += table.value[k]
    return total


@inline
def _bound_corner(table: Table, counts: Ints, place: Place, enough: float, precision: float) -> float:
    """A proven bound on the planes' value there. It is good to ``precision``, or on the right side of ``enough``."""
    gains, terms = 0.0, _ROUNDINGS
    for k in range(len(counts)):
        wanted = enough - table.fixed_cost[0] + gains if k == len(counts) - 1 else math.inf
        gains -= _knapsack(table, k, counts[k], place, wanted, precision / len(counts))[0]
        terms += counts[k]
    return table.fixed_cost[0] - gains - terms * EPSILON * (table.fixed_cost[0] + gains)  # all gains have one sign


@inner
def bound_box(
    table: Table, counts: Ints, enough: float, precision: float, smallest: bool
) -> tuple[float, float, float]:
    """A proven bound on the box, and the signs east and north of the last corner tried.

    The flows that are allowed do not depend on the place, and each one's value under the planes is linear in it.
    So the least value is concave, and least at a corner. Unless the box is one of the ``smallest``, this ends at a
    corner that is below ``enough``, and the bound is then -inf.
    """
    bound, east, north = math.inf, 0.0, 0.0
    for corner in range(4):  # opposite corners first, as they differ most
        east, north = (1.0 if corner & 1 else -1.0), (1.0 if 0 < corner < 3 else -1.0)
        value = _bound_corner(
            table, counts, (integer(HEIGHT), east, north), math.inf if smallest else enough, precision
        )
        if value < enough and not smallest:
            return -math.inf, east, north
        bound = -math.inf if math.isnan(value) else min(bound, value)
    return bound, east, north


@inner
def pull_at_centre(table: Table, counts: Ints) -> float:
    """About how much the flows from the centre would cost more on the edge of the box."""
    pull = 0.0
    for k in range(len(counts)):
        cells = table.cells[k]
        for n in range(np.uint64(counts[k])):
            limit = cells[LIMIT, n] if cells[AT_CENTRE, n] + table.scarcity[k] <= 0.0 else 0.0
            pull += limit * (abs(cells[EAST, n]) + abs(cells[NORTH, n]))
    return pull


@inner
def cut_prices(table: Table, counts: Ints, level: float) -> None:
    """Lower prices so that the value that :func:`value_at_centre` has just found rises to ``level``.

    Each row gives up the same share of what it gains beyond the scarcity. L then loses no more than this one
    facility's value rises. No price rises, or falls below 0. Overwrites ``PRICE`` and ``scarcity``.
    """
    kept = (table.fixed_cost[0] - level) / -sum_of(table.value)
    for k in range(len(counts)):
        cells, capacity, allowed = table.cells[k], table.capacity[k], -kept * table.value[k]
        if not allowed < -table.value[k]:
            continue
        scarcity = table.scarcity[k] = min(table.scarcity[k], allowed / capacity)
        gain, _ = _gains(cells, counts[k], CENTRE, scarcity)
        share = 1.0 - (allowed - scarcity * capacity) / gain
        for n in range(np.uint64(counts[k])):
            cut = share * -(cells[AT_CENTRE, n] + scarcity)
            if cut > 0.0 and share > 0.0:
                cells[PRICE, n] = max(cells[PRICE, n] - cut, 0.0)
