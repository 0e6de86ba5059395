"""Where one facility does best under given prices: a proven search over boxes, and a quick local one."""

import math

import numpy as np

from weberkit.engine.geometry import Box, point_at
from weberkit.engine.jit.decorators import boolean, inline, inner, kernel, shared
from weberkit.exact.lagrangian.flows import Offset, best_flows, tighter_bound
from weberkit.exact.lagrangian.groups import ACTIVE, BOTTOM, LEFT, RIGHT, TOP, Facilities, Scratch, X, Y
from weberkit.exact.lagrangian.tangent_planes import centre_of, extent_of, lay_planes
from weberkit.model.fields import Floats
from weberkit.model.geometry import SPHERE
from weberkit.model.tolerances import BOUND_MARGIN, EPSILON

_OVERSHOOT = 1.5  # Weiszfeld's step may be stretched by any factor below 2
_SHORTEST_PARALLEL = 1e-9  # keeps a step east finite at a pole
_WIDE_LONGITUDES = 1.0  # in radians: past this the bend of a box outweighs its height, even near a pole
_SLACK_SHARE = 0.3  # of the tolerance, for the choice of whole points
# A depth-first search would crawl towards a place that is far below the value known at first. So its tolerance is at
# least this share of how far that has fallen, and its caller searches again from there.
SURPRISE = 0.02
_FINEST_TOLERANCE = 0.01 * BOUND_MARGIN  # of the priced amounts; a finer search would only chase rounding
_MOST_WORK = 2e10  # of one search, in reference nanoseconds: several times what the largest master LP needs


@inner
def _bracket_at(
    facilities: Facilities, g: int, prices: Floats, scratch: Scratch, count: int, at: tuple[float, float], enough: float
) -> tuple[float, float, int]:
    """What :func:`value_at` gives, with a proven lower bound on that value in the middle."""
    x, y = at
    count = lay_planes(facilities, g, prices, scratch, count, (x, y, x, y), boolean(False))
    value, proven, _ = best_flows(facilities, g, prices, scratch, count, (0.0, 0.0), enough)
    return value, proven, count


@inline
def value_at(
    facilities: Facilities, g: int, prices: Floats, scratch: Scratch, count: int, at: tuple[float, float], enough: float
) -> tuple[float, int]:
    """The best value found at a point, and the number of points whose flows it set.

    It is exact if it is below ``enough``, unless a 0-1 knapsack was cut short.
    Overwrites what :func:`lay_planes` and :func:`best_flows` do.
    """
    value, _, count = _bracket_at(facilities, g, prices, scratch, count, at, enough)
    return value, count


@inner
def downhill(facilities: Facilities, g: int, scratch: Scratch, count: int, x: float, y: float) -> tuple[float, float]:
    """A Weiszfeld step within the group's box, for the flows that :func:`value_at` has just set."""
    east = north = stiffness = held = 0.0
    for n in scratch.active[:count]:
        weight = 0.0
        for r in range(n, len(scratch.flow), len(facilities.points)):
            weight += (facilities.least[g, r] + scratch.flow[r]) * facilities.slope[g, r]
        if scratch.length[n] > 0.0:
            east += weight * scratch.east[n]
            north += weight * scratch.north[n]
            stiffness += weight / scratch.length[n]
        else:
            held += weight
    force = math.sqrt(east * east + north * north)
    if not held < force < math.inf:
        return x, y
    step = _OVERSHOOT * (1.0 - held / force) / stiffness
    parallel = max(math.cos(y), _SHORTEST_PARALLEL) if facilities.norm == SPHERE else 1.0  # the length of a unit of x
    return into_box(facilities.box[g], x - step * east / parallel, y - step * north)


@inline
def into_box(box: Floats, x: float, y: float) -> tuple[float, float]:
    return min(max(x, box[LEFT]), box[RIGHT]), min(max(y, box[BOTTOM]), box[TOP])


@inline
def box_in(row: Floats) -> Box:
    return row[LEFT], row[BOTTOM], row[RIGHT], row[TOP]


@inline
def _stack_box(scratch: Scratch, depth: int, box: Box, count: int) -> None:
    entry = scratch.stack[depth]
    entry[LEFT], entry[BOTTOM], entry[RIGHT], entry[TOP] = box
    entry[ACTIVE] = count


@inline
def halves(norm: float, box: Box) -> tuple[Box, Box, bool]:
    """The lower and the upper half of the box across its longer side, and whether that side is its width.

    The halves share an edge, so they cover the box. One is the box itself if no double lies within that side.
    """
    left, bottom, right, top = box
    x, y = centre_of(box)
    wide, high, _ = extent_of(norm, box)
    by_width = wide >= high
    if norm == SPHERE:
        by_width |= right - left > max(_WIDE_LONGITUDES, top - bottom) or wide > 0.5 * (top - bottom)
    if by_width:
        return (left, bottom, x, top), (x, bottom, right, top), True
    return (left, bottom, right, y), (left, y, right, top), False


@inline
def _bound_corners(
    facilities: Facilities,
    g: int,
    prices: Floats,
    scratch: Scratch,
    count: int,
    box: Box,
    enough: float,
    smallest: bool,
) -> tuple[float, bool, Offset]:
    """A proven bound on the box from the planes that lie on it: a concave function is least at a corner.

    Returns (bound, whether a corner is below ``enough``, the last corner tried). Unless the box is one of the
    ``smallest``, it ends at such a corner, and the bound is then void.
    """
    wide, high, _ = extent_of(facilities.norm, box)
    bound, below, offset = math.inf, False, (0.0, 0.0)
    for corner in range(4):  # opposite corners first, as they differ most
        offset = (wide if corner & 1 else -wide), (high if 0 < corner < 3 else -high)
        value, proven, linked = best_flows(facilities, g, prices, scratch, count, offset, enough)
        below |= value < enough
        if below and not smallest:
            break
        if linked:
            proven = max(proven, tighter_bound(facilities, g, scratch, count))
        bound = -math.inf if math.isnan(proven) else min(bound, proven)
    return bound, below, offset


@inner
def _nearest_point(facilities: Facilities, g: int, scratch: Scratch, count: int) -> tuple[float, float]:
    """The active point with the lowest plane. At a huge rate, a point gains only with the facility right on it."""
    nearest = scratch.active[0]
    for n in scratch.active[:count]:
        if scratch.length[n] < scratch.length[nearest]:
            nearest = n
    x, y, z = point_at(facilities.points, nearest)
    if facilities.norm == SPHERE:
        x, y = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
    return into_box(facilities.box[g], x, y)


@inline
def _priced_amounts(rhs: Floats, prices: Floats) -> tuple[float, float]:
    """``prices @ rhs``, and the sum of the sizes of its terms."""
    total = size = 0.0
    for r in range(len(prices)):
        total += prices[r] * rhs[r]
        size += abs(prices[r]) * rhs[r]
    return total, size


@shared
def search_region(
    facilities: Facilities, g: int, prices: Floats, scratch: Scratch, known: float, tolerance: float
) -> tuple[float, float, float, float]:
    """A proven lower bound on the value of a facility of group g anywhere in its box.

    Each box is either halved or enters the bound with the least of its corners, so the bound holds for any
    ``known`` value and ``tolerance``. Those say only when to stop halving: once no corner is more than the
    tolerance below the best value known. The search is depth first, so that a box inherits its parent's points.

    A 0-1 knapsack that is cut short may miss at a box's centre the packing that it finds at a corner, however small
    the box. So halving also stops at what such a knapsack has proven at a centre, as no box around that proves more.

    Returns (bound, value, x, y), where the point is valid if its value is below ``known``. If the search is
    stopped or runs out of work, the bound is -inf. Overwrites all of ``scratch``.
    """
    tolerance = max(tolerance, _FINEST_TOLERANCE * _priced_amounts(facilities.rhs, prices)[1])
    whole, first_known = box_in(facilities.box[g]), known
    _stack_box(scratch, 0, whole, len(facilities.points))
    bound, best_x, best_y, depth = math.inf, whole[LEFT], whole[BOTTOM], 1
    provable, most_work = known, min(scratch.most_work, scratch.work[0] + _MOST_WORK)
    while depth > 0:
        if scratch.stop[0] != 0 or scratch.work[0] > most_work:
            return -math.inf, known, best_x, best_y
        depth -= 1
        box, count = box_in(scratch.stack[depth]), int(scratch.stack[depth, ACTIVE])
        lower, upper, by_width = halves(facilities.norm, box)
        smallest = lower == box or upper == box or depth + 3 > len(scratch.stack)

        count = lay_planes(facilities, g, prices, scratch, count, box, smallest)
        scratch.slack[0] = _SLACK_SHARE * tolerance if smallest else math.inf  # any choice that is low enough will do
        least, promising, corner = _bound_corners(
            facilities, g, prices, scratch, count, box, provable - tolerance, smallest
        )
        scratch.slack[0] = _SLACK_SHARE * tolerance
        if promising:
            x, y = _nearest_point(facilities, g, scratch, count) if smallest and count > 0 else centre_of(box)
            value, proven, _ = _bracket_at(facilities, g, prices, scratch, count, (x, y), known)
            provable = min(provable, value)
            if facilities.is_whole:
                provable = min(provable, proven + scratch.slack[0])
            if value < known:
                known, best_x, best_y = value, x, y
                tolerance = max(tolerance, SURPRISE * (first_known - value)) if first_known < math.inf else tolerance
        if promising and not smallest:
            upper_first = (corner[X] if by_width else corner[Y]) > 0.0  # the half with the low corner
            _stack_box(scratch, depth, lower if upper_first else upper, count)
            _stack_box(scratch, depth + 1, upper if upper_first else lower, count)
            depth += 2
        else:
            bound = min(bound, least)
    return bound, known, best_x, best_y


@kernel
def lagrangian_of(
    rhs: Floats, prices: Floats, tolls: float, members: Floats, optional: np.ndarray, bounds: Floats
) -> float:
    """L(prices) from ``bounds`` [G] on the value of each group's members.

    Take any solution. Adding price x (amount - flow) for each row changes nothing for a demand, and adds
    nothing positive for a supply. What results is ``prices @ rhs`` plus each facility's value, and an
    optional one that stays unbuilt has the value 0. Adding toll x (the amount from afar - the allowance) adds
    nothing positive either; the values have its first part, and ``tolls`` is the second. The caller must see to
    those signs.

    The margin covers the rounding in this sum, in scaling the data, and in each reduced cost, which is a few
    units in the last place of its price.
    """
    total, size = _priced_amounts(rhs, prices)
    total -= tolls
    size += tolls
    for g in range(len(bounds)):
        value = min(bounds[g], 0.0) if optional[g] else bounds[g]
        total += members[g] * value
        size += members[g] * abs(value)
    bound = total - (BOUND_MARGIN + EPSILON * len(prices)) * size
    return bound if math.isfinite(bound) else -math.inf


@kernel
def lagrangian(facilities: Facilities, prices: Floats, bounds: Floats) -> float:
    """:func:`lagrangian_of` these facilities; -inf if a supply's price is positive or the toll negative."""
    has_right_signs = facilities.toll[0] >= 0.0
    for r in range(facilities.suppliers):
        has_right_signs &= prices[r] <= 0.0
    if not has_right_signs:
        return -math.inf
    tolls = facilities.toll[0] * facilities.allowance
    return lagrangian_of(facilities.rhs, prices, tolls, facilities.members, facilities.optional, bounds)
