"""A facility's subproblem over a box of locations, by branch-and-bound in the manner of "big square, small square".

This is the one search over rectangles. Every Lagrangian bound for free locations comes from it.
"""

import math
from typing import NamedTuple

from weberkit.engine.geometry import Box
from weberkit.engine.jit.decorators import inline, inner, on_demand
from weberkit.engine.primitives import copy, sort_by
from weberkit.exact.lagrangian.active_rows import drop_idle, lay_planes, load_rows
from weberkit.exact.lagrangian.dual_function import priced_amounts
from weberkit.exact.lagrangian.dual_knapsack import bound_at_corner, cost_swing, value_at_centre
from weberkit.exact.lagrangian.flows import best_flows, bound_with_links
from weberkit.exact.lagrangian.group_arrays import BOTTOM, LEFT, RIGHT, TOP, X, Y
from weberkit.exact.lagrangian.price_lowering import lower_prices
from weberkit.exact.lagrangian.subproblem import CENTRE, HEIGHT, BoxStack, Found, Place, Subproblem, is_separable
from weberkit.exact.lagrangian.tangent_planes import box_in, centre_of, extent_of
from weberkit.model.fields import Ints
from weberkit.model.geometry import SPHERE
from weberkit.model.tolerances import DUST, EPSILON

_NOT_NOTED = -1
_PRECISION = 0.2  # of a value, as a share of the tolerance
_ABOVE_ROUNDING = 16  # a tolerance is at least this many times the rounding of a value; a finer one would chase that
_MOST_DOUBLINGS = 48  # of the tolerance, which then is above any value. Only NaN keeps a search going for so long
_WIDE_LONGITUDES = 1.0  # in radians: past this the bend of a box outweighs its height, even near a pole
_BOX_WORK = 120.0  # reference nanoseconds, beside those for its rows
# A depth-first search would crawl towards a location far below the first threshold. So its tolerance is at least this
# share of how far the threshold has fallen, and its caller searches again from there.
_SHARE_OF_FALL = 0.02


class _Corners(NamedTuple):
    is_done: bool  # none is too low
    bound: float  # on the box
    east: float  # this and the next: the signs of the last one tried
    north: float


_UNTRIED = _Corners(False, -math.inf, 0.0, 0.0)


@inline
def _halves(norm: float, box: Box) -> tuple[Box, Box, bool]:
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
def _push(stack: BoxStack, depth: int, box: Box, counts: Ints, index: int) -> None:
    entry = stack.box[depth]
    entry[LEFT], entry[BOTTOM], entry[RIGHT], entry[TOP] = box
    copy(stack.counts[depth], counts)
    stack.noted_at[depth] = index


@inline
def _note(found: Found, index: int, box: Box, value: float) -> int:
    """Note the centre if it is the best of that index or of a new one, and return the index. The last may be reused."""
    if index == _NOT_NOTED and found.filled[0] < len(found.value):
        found.value[found.filled[0]] = math.inf
        found.filled[0] += 1
    index = found.filled[0] - 1 if index == _NOT_NOTED else index
    if value < found.value[index]:
        found.xy[index, X], found.xy[index, Y] = centre_of(box)
        found.value[index] = value
    return index


@inner
def rank(found: Found) -> None:
    """Overwrite ``order`` with the noted locations, the best first."""
    for index in range(found.filled[0]):
        found.order[index] = index
    sort_by(found.value, found.order, found.filled[0])


@inline
def _centre_value(sub: Subproblem, counts: Ints, threshold: float, precision: float) -> float:
    """About the value at the centre of the box, if that is below ``threshold``.

    A 0-1 knapsack that is cut short may miss at the centre the packing that it finds at a corner, however small the
    box. So this is no more than such a knapsack has proven, as no box around the centre could prove more.
    """
    if is_separable(sub.groups):
        return value_at_centre(sub, counts, precision)
    value, proven, _ = best_flows(sub, counts, CENTRE, threshold, precision)
    return min(value, proven + precision) if sub.groups.is_single_source else value


@inline
def _corner_value(sub: Subproblem, counts: Ints, corner: Place, enough: float, precision: float) -> tuple[float, float]:
    """A value that says on which side of ``enough`` the corner is, and a proven lower bound on the planes' value there.

    If ``enough`` is inf, the bound is good to ``precision``.
    """
    if is_separable(sub.groups):
        proven = bound_at_corner(sub, counts, corner, enough, precision)
        return proven, proven
    is_exact = enough == math.inf
    value, proven, links_bind = best_flows(sub, counts, corner, enough, precision if is_exact else math.inf)
    if links_bind and (is_exact or value >= enough):
        proven = max(proven, bound_with_links(sub, counts))
    return value, proven


@inner
def _bound_box(sub: Subproblem, counts: Ints, enough: float, precision: float) -> _Corners:
    """A proven bound on the box, from its corners.

    The flows that are allowed do not depend on the location, and each one's value under the planes is linear in it.
    So the least value is concave, and least at a corner. This gives up at a corner that is below a finite ``enough``.
    """
    bound, east, north = math.inf, 0.0, 0.0
    for corner in range(4):  # opposite corners first, as they differ most
        east, north = (1.0 if corner & 1 else -1.0), (1.0 if 0 < corner < 3 else -1.0)
        value, proven = _corner_value(sub, counts, (HEIGHT, east, north), enough, precision)
        if value < enough < math.inf:
            return _Corners(False, -math.inf, east, north)
        bound = -math.inf if math.isnan(proven) else min(bound, proven)
    return _Corners(True, bound, east, north)


@on_demand
def search_boxes(
    sub: Subproblem, g: int, region: Box, first_threshold: float, first_tolerance: float, lowers_prices: bool
) -> tuple[float, float]:
    """A proven lower bound on the value of a member of group g anywhere in the region; and the last threshold.

    Each box is either halved or enters the bound with the least of its corners. So the bound holds for any finite
    threshold and any tolerance, which say only when to stop halving: once no corner is more than the tolerance below
    the threshold. If the search is stopped or given up, the bound is -inf.

    A location below the threshold becomes the new threshold. But if the search ``lowers_prices``, which takes
    separable groups, the threshold stays, and that location's prices fall until it is no longer below. A lower price
    lowers no value, so what was proven of a box or of a dropped row holds at the prices that ``sub.rows`` ends with.

    The search is depth first. A box's rows are only permuted among those in play for its parent, so a count is enough
    to say which rows a waiting box has. The good locations are left in ``sub.found``.
    """
    groups, settings, stack, found = sub.groups, sub.settings, sub.stack, sub.found
    size = priced_amounts(groups.rhs, sub.prices)[1] + groups.fixed_cost[g]
    finest = max(DUST, _ABOVE_ROUNDING * EPSILON * len(groups.rhs))
    threshold, tolerance = first_threshold, max(first_tolerance, finest * size)
    load_rows(sub, g, region)
    found.filled[0] = 0
    _push(stack, 0, region, sub.counts, _NOT_NOTED)

    bound, depth = math.inf, 1
    doublings, boxes, work_before = 0, 0, sub.work[0]  # the last two: since the last doubling
    while depth > 0:
        if sub.stop[0] != 0 or sub.work[0] > settings.most_work or doublings > _MOST_DOUBLINGS:
            return -math.inf, threshold
        depth -= 1
        boxes += 1
        if boxes == settings.boxes_per_doubling or sub.work[0] - work_before > settings.work_per_doubling:
            tolerance *= 2.0
            doublings, boxes, work_before = doublings + 1, 0, sub.work[0]
        precision = _PRECISION * tolerance
        box, counts, index = box_in(stack.box[depth]), stack.counts[depth], stack.noted_at[depth]
        lower, upper, by_width = _halves(groups.norm, box)
        smallest = lower == box or upper == box or depth + 3 > len(stack.box)

        lay_planes(sub, counts, box, smallest)
        sub.work[0] += _BOX_WORK
        corners = _UNTRIED
        if not (is_separable(groups) or smallest):  # a value takes long, so the centre waits for the corners
            corners = _bound_box(sub, counts, threshold - tolerance, precision)
        value = math.inf if corners.is_done else _centre_value(sub, counts, threshold, precision)
        if value < first_threshold + settings.margin:
            if smallest:  # its planes may promise what no location has, so it must not displace a real one
                _note(found, _NOT_NOTED, box, value)
            elif index != _NOT_NOTED or cost_swing(sub, counts) < settings.cell:
                index = _note(found, index, box, value)
            elif value < first_threshold:
                _note(found, index, box, value)
        if value < threshold and not lowers_prices:
            threshold = value
            tolerance = max(tolerance, _SHARE_OF_FALL * (first_threshold - value), finest * abs(value))
        elif value < threshold - precision:
            lower_prices(sub, counts, threshold)
            lay_planes(sub, counts, box, smallest)
            sub.work[0] += _BOX_WORK

        if is_separable(groups) or smallest:
            corners = _bound_box(sub, counts, math.inf if smallest else threshold - tolerance, precision)
        if corners.is_done:
            bound = min(bound, corners.bound)
            continue
        drop_idle(sub, counts)
        upper_first = (corners.east if by_width else corners.north) > 0.0  # the half with the low corner
        _push(stack, depth, lower if upper_first else upper, counts, index)
        _push(stack, depth + 1, upper if upper_first else lower, counts, index)
        depth += 2
    return bound, threshold
