"""The rows that can gain on a box, each with a plane under its reduced cost there."""

import math

import numpy as np

from weberkit.engine.geometry import Box, point_at, tangent
from weberkit.engine.jit.decorators import inline, inner, on_demand
from weberkit.engine.primitives import copy, fill
from weberkit.exact.lagrangian.subproblem import (
    AT_CENTRE,
    AT_X,
    AT_Y,
    AT_Z,
    EAST,
    HEIGHT,
    LIMIT,
    NORTH,
    PRICE,
    ROW,
    SLOPE,
    Subproblem,
    is_separable,
)
from weberkit.exact.lagrangian.tangent_planes import (
    REACH_LEEWAY,
    SHORT_SQUARED_CHORD,
    Plane,
    Span,
    centre_of,
    frame_of,
    lowered,
    short_arc_tangent,
    span_of,
)
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE

# The floor; the reach at the centre, and on the box; what a unit pays beyond it; whether the box is a smallest one.
_Terms = tuple[float, float, float, float, bool]

# In mean costs per unit. Without a service level a delivery from beyond the reach is not forbidden, but costs so much
# more. Allowing it only lowers a bound.
_PROHIBITIVE = 1e30

_BATCH = 2048  # rows that are loaded at a time, so that they stay in the cache

# Reference nanoseconds per row: for a plane in norm 2, on the globe, and otherwise; and to move or to drop it.
_FLAT_WORK, _ROUND_WORK, _CURVED_WORK, _MOVE_WORK = 2.5, 8.0, 30.0, 1.5


@inline
def _put_plane(rows: Floats, n: int, plane: Plane, half_tangent: float, span: Span, terms: _Terms) -> None:
    """Overwrite row n's last four columns, from its distance's tangent. It counts as far only if all the box is."""
    floor, centre_reach, box_reach, far_price, smallest = terms
    (length, east, north), shortest = lowered(plane, half_tangent, span, floor, smallest)
    slope, price = rows[SLOPE, n], rows[PRICE, n]
    rows[AT_CENTRE, n] = slope * max(plane[0], floor) - price + (far_price if plane[0] > centre_reach else 0.0)
    rows[HEIGHT, n] = slope * length - price + (far_price if shortest > box_reach else 0.0)
    rows[EAST, n] = slope * (east * span[0])
    rows[NORTH, n] = slope * (north * span[1])


@on_demand
def _lay_range(sub: Subproblem, k: int, first: int, end: int, box: Box, smallest: bool) -> None:
    """Overwrite the last four columns of commodity k's rows from ``first`` up to ``end``, for this box."""
    groups, rows = sub.groups, sub.rows[k]
    norm = groups.norm
    x, y = centre_of(box)
    frame, span = frame_of(norm, x, y), span_of(norm, box)
    centre_reach = groups.reach * REACH_LEEWAY
    box_reach = centre_reach if span[0] == 0.0 and span[1] == 0.0 else groups.reach
    far_price = sub.prices[-1] if groups.allowance > 0.0 else _PROHIBITIVE
    terms = groups.floor, centre_reach, box_reach, far_price, smallest

    begin, stop = np.uint64(first), np.uint64(end)  # unsigned indices need no test for < 0
    if norm == 2.0:
        flat = span[0], span[1], 0.0, 0.0, span[4]
        for n in range(begin, stop):
            _put_plane(rows, n, tangent(2.0, frame, (rows[AT_X, n], rows[AT_Y, n], 0.0)), 0.0, flat, terms)
        sub.work[0] += _FLAT_WORK * (end - first)
        return
    if norm == SPHERE:
        for n in range(begin, stop):
            plane, half_tangent = short_arc_tangent(frame, (rows[AT_X, n], rows[AT_Y, n], rows[AT_Z, n]))
            _put_plane(rows, n, plane, half_tangent, span, terms)
        sub.work[0] += _ROUND_WORK * (end - first)
    slow = 0
    for n in range(begin, stop):  # other norms, and arcs that are too long for the series
        point = rows[AT_X, n], rows[AT_Y, n], rows[AT_Z, n]
        cosine = point[0] * frame[0] + point[1] * frame[1] + point[2] * frame[2]
        if norm != SPHERE or 2.0 - 2.0 * cosine > SHORT_SQUARED_CHORD:
            plane = tangent(norm, frame, point)
            _put_plane(rows, n, plane, math.tan(0.5 * plane[0]) if norm == SPHERE else 0.0, span, terms)
            slow += 1
    sub.work[0] += slow * (_ROUND_WORK if norm == 1.0 else _CURVED_WORK)


@inner
def lay_planes(sub: Subproblem, counts: Ints, box: Box, smallest: bool) -> None:
    """Overwrite the reduced costs and the planes of the rows in play, for this box.

    In a ``smallest`` box the planes stand for the centre too: at a huge rate, a row gains only right on its point.
    """
    for k in range(len(counts)):
        _lay_range(sub, k, 0, counts[k], box, smallest)
        if smallest:
            copy(sub.rows[k, AT_CENTRE], sub.rows[k, HEIGHT, : counts[k]])


@inline
def _is_idle(rows: Floats, n: np.uint64) -> bool:
    """Whether row n's plane is nowhere below 0 on the box. Then no facility there gains by serving it."""
    return rows[HEIGHT, n] - abs(rows[EAST, n]) - abs(rows[NORTH, n]) >= 0.0


@inline
def _swap(rows: Floats, one: int, other: int) -> None:
    for column in range(AT_CENTRE):
        rows[column, one], rows[column, other] = rows[column, other], rows[column, one]


@inner
def _drop_idle_rows(sub: Subproblem, k: int, first: int, end: int) -> int:
    """Move commodity k's idle rows to the back of this range, and return where they begin."""
    rows = sub.rows[k]
    sub.work[0] += _MOVE_WORK * (end - first)
    while True:
        while first < end and not _is_idle(rows, np.uint64(first)):
            first += 1
        while first < end and _is_idle(rows, np.uint64(end - 1)):
            end -= 1
        if first == end:
            return end
        end -= 1
        _swap(rows, first, end)
        first += 1


@on_demand
def _drop_idle_points(sub: Subproblem, counts: Ints) -> None:
    """Drop a point's rows together, if all are idle and no branch demands a flow on one. Suppliers stay.

    With true distances no input has a negative reduced cost. So an output that does not gain by itself can be taken
    out of any flows at no loss. The planes then bound what is left.
    """
    groups, end = sub.groups, counts[0]
    least = groups.least[groups.tariff[sub.group[0]]]
    for n in range(counts[0] - 1, -1, -1):
        is_needed = sub.rows[0, ROW, n] < groups.suppliers
        for k in range(len(counts)):
            rows = sub.rows[k]
            is_needed |= rows[LIMIT, n] > 0.0 and not _is_idle(rows, np.uint64(n))
            is_needed |= least[int(rows[ROW, n])] > 0.0
        if not is_needed:
            end -= 1
            for k in range(len(counts)):
                _swap(sub.rows[k], n, end)
    sub.work[0] += _MOVE_WORK * counts[0] * len(counts)
    fill(counts, end)


@inner
def drop_idle(sub: Subproblem, counts: Ints) -> None:
    """Move the rows that cannot gain on the last box out of play, and lower ``counts``.

    The planes do not move with their rows, so they must be laid again.
    """
    if not is_separable(sub.groups):
        _drop_idle_points(sub, counts)
        return
    for k in range(len(counts)):
        counts[k] = _drop_idle_rows(sub, k, 0, counts[k])


@on_demand
def load_rows(sub: Subproblem, g: int, box: Box) -> None:
    """Make this the subproblem of a member of group g, with the rows that can gain on the box. They have no planes.

    Unless the groups are separable, all commodities list the same points in the same order.
    """
    groups, prices, tariff = sub.groups, sub.prices, sub.groups.tariff[g]
    points, slope, base, limit = groups.points, groups.slope[tariff], groups.base[tariff], groups.limit[tariff]
    is_aligned = not is_separable(groups)
    sub.group[0] = g
    for k in range(len(sub.counts)):
        rows, kept = sub.rows[k], 0
        for begin in range(0, len(points), _BATCH):
            end = kept
            for n in range(begin, min(begin + _BATCH, len(points))):
                r = k * len(points) + n
                rows[AT_X, end], rows[AT_Y, end], rows[AT_Z, end] = point_at(points, n)
                rows[SLOPE, end], rows[LIMIT, end], rows[PRICE, end] = slope[r], limit[r], prices[r] - base[r]
                rows[ROW, end] = r
                end += limit[r] > 0.0 or is_aligned
            _lay_range(sub, k, kept, end, box, False)
            kept = end if is_aligned else _drop_idle_rows(sub, k, kept, end)
        sub.counts[k], sub.capacity_price[k] = kept, 0.0
        sub.work[0] += _MOVE_WORK * len(points)
    if is_aligned:
        _drop_idle_points(sub, sub.counts)
