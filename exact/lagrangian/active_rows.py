"""The rows that can matter on a box, in columns that lie side by side, so that loops run on vector instructions."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.geometry import Box, Frame, Point, point_at, tangent
from weberkit.engine.jit.decorators import boolean, inline, inner, integer
from weberkit.exact.dual_ascent.aggregation import Fleet
from weberkit.exact.lagrangian.dual_function import box_in
from weberkit.exact.lagrangian.tangent_planes import LENIENCE, Plane, Span, centre_of, frame_of, lowered, span_of
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE

# What a row is. These columns move together when rows are dropped.
X, Y, Z, SLOPE, LIMIT, PRICE, ROW = range(7)
# Its cost less its price, per unit: at the centre of the box; and a plane under that, as its height at the centre
# and its rise from there to the eastern and to the northern edge.
AT_CENTRE, HEIGHT, EAST, NORTH = range(7, 11)
_COLUMNS = 11

_Rule = tuple[float, float, bool]  # the reach, the toll, and whether the box is one of the smallest

_BATCH = 2048  # rows that are gathered at a time, so that they stay in the cache

# 2 asin(c / 2) = c (1 + c^2 / 24 + ...). Every term is positive, so the first few are less than the arc.
_ARC_SERIES = tuple(math.comb(2 * n, n) / (16**n * (2 * n + 1)) for n in reversed(range(12)))
_LONGEST_SQUARED_CHORD = 0.8  # up to here, or 5,900 km, the terms that are left out are below 1e-10 of the arc

# Reference nanoseconds per row: for a plane in norm 2, on the globe, and otherwise; and to move or to drop it.
_FLAT_WORK, _ROUND_WORK, _CURVED_WORK, _MOVE_WORK = 2.5, 8.0, 30.0, 1.5


class Table(NamedTuple):
    """One group's rows on one tile. Where kernels take ``counts`` [K], the rows in play are the first so many."""

    norm: float
    reach: float  # a unit from further away also pays the toll
    toll: float
    fixed_cost: Floats  # [1]
    capacity: Floats  # [K]
    counts: Ints  # [K]: of all its rows
    cells: Floats  # [K][column][N]
    scarcity: Floats  # [K]: the last good price of each capacity
    value: Floats  # [K]: what each commodity added to the last value
    work: Floats  # [1]: effort so far, in reference nanoseconds. Terms are halves, so their order changes no sum
    stop: Ints  # [1]: the control's flag


def new_table(fleet: Fleet, toll: float, stop: Ints) -> Table:
    commodities = fleet.commodities
    return Table(
        norm=fleet.norm,
        reach=fleet.reach,
        toll=toll,
        fixed_cost=np.zeros(1),
        capacity=np.empty(commodities),
        counts=np.zeros(commodities, np.int64),
        cells=np.empty((commodities, _COLUMNS, len(fleet.points))),
        scarcity=np.zeros(commodities),
        value=np.zeros(commodities),
        work=np.zeros(1),
        stop=stop,
    )


@inline
def _near_tangent(frame: Frame, target: Point) -> tuple[Plane, float]:
    """On the globe: :func:`tangent` with a length that is never too long, and tan(arc / 2). It calls no function."""
    from_x, from_y, from_z, east_x, east_y, north_x, north_y, north_z = frame
    x, y, z = from_x - target[0], from_y - target[1], from_z - target[2]
    east = x * east_x + y * east_y
    north = x * north_x + y * north_y + z * north_z
    square = x * x + y * y + z * z
    sine = math.sqrt(east * east + north * north)
    inverse = 1.0 / sine if sine > 0.0 else 0.0
    c = _ARC_SERIES
    series = ((((c[0] * square + c[1]) * square + c[2]) * square + c[3]) * square + c[4]) * square + c[5]
    series = (((((series * square + c[6]) * square + c[7]) * square + c[8]) * square + c[9]) * square + c[10]) * square
    return (math.sqrt(square) * (series + c[11]), east * inverse, north * inverse), sine / (2.0 - 0.5 * square)


@inline
def _put_plane(cells: Floats, n: int, plane: Plane, half_tangent: float, span: Span, rule: _Rule) -> None:
    """Overwrite row n's last four columns, from its distance's tangent. It pays the toll only if all the box is far."""
    reach, toll, smallest = rule
    (length, east, north), shortest = lowered(plane, half_tangent, span, 0.0, smallest)
    slope, price = cells[SLOPE, n], cells[PRICE, n]
    cells[AT_CENTRE, n] = slope * plane[0] - price + (toll if plane[0] > reach * LENIENCE else 0.0)
    cells[HEIGHT, n] = slope * length - price + (toll if shortest > reach else 0.0)
    cells[EAST, n] = slope * (east * span[0])
    cells[NORTH, n] = slope * (north * span[1])


@inner
def lay_planes(table: Table, k: int, first: int, end: int, box: Box, smallest: bool) -> None:
    """Overwrite the last four columns of commodity k's rows from ``first`` up to ``end``, for this box."""
    norm, cells = table.norm, table.cells[k]
    x, y = centre_of(box)
    frame, span = frame_of(norm, x, y), span_of(norm, box)
    rule = table.reach, table.toll, smallest
    begin, stop = np.uint64(first), np.uint64(end)  # unsigned indices need no test for < 0
    if norm == 2.0:
        flat = span[0], span[1], 0.0, 0.0, span[4]
        for n in range(begin, stop):
            _put_plane(cells, n, tangent(2.0, frame, (cells[X, n], cells[Y, n], 0.0)), 0.0, flat, rule)
        table.work[0] += _FLAT_WORK * (end - first)
        return
    if norm == SPHERE:
        for n in range(begin, stop):
            plane, half_tangent = _near_tangent(frame, (cells[X, n], cells[Y, n], cells[Z, n]))
            _put_plane(cells, n, plane, half_tangent, span, rule)
        table.work[0] += _ROUND_WORK * (end - first)
    slow = 0
    for n in range(begin, stop):  # other norms, and arcs that are too long for the series
        point = cells[X, n], cells[Y, n], cells[Z, n]
        cosine = point[0] * frame[0] + point[1] * frame[1] + point[2] * frame[2]
        if norm != SPHERE or 2.0 - 2.0 * cosine > _LONGEST_SQUARED_CHORD:
            plane = tangent(norm, frame, point)
            _put_plane(cells, n, plane, math.tan(0.5 * plane[0]) if norm == SPHERE else 0.0, span, rule)
            slow += 1
    table.work[0] += slow * (_ROUND_WORK if norm == 1.0 else _CURVED_WORK)


@inline
def _is_idle(cells: Floats, n: np.uint64) -> bool:
    """Whether row n's plane is nowhere below 0 on the box. Then no facility there gains by serving it."""
    return cells[HEIGHT, n] - abs(cells[EAST, n]) - abs(cells[NORTH, n]) >= 0.0


@inner
def drop_idle(table: Table, k: int, first: int, end: int) -> int:
    """Move commodity k's idle rows to the back of this range, and return where they begin. The planes are spoilt."""
    cells = table.cells[k]
    table.work[0] += _MOVE_WORK * (end - first)
    while True:
        while first < end and not _is_idle(cells, np.uint64(first)):
            first += 1
        while first < end and _is_idle(cells, np.uint64(end - 1)):
            end -= 1
        if first == end:
            return end
        end -= 1
        for column in range(AT_CENTRE):
            cells[column, first], cells[column, end] = cells[column, end], cells[column, first]
        first += 1


@inner
def gather(table: Table, fleet: Fleet, g: int, prices: Floats, box: Floats) -> None:
    """Overwrite the table with group g, and with the rows that have a limit and are not idle on the box."""
    points, slope, limit = fleet.points, fleet.slope[fleet.tariff[g]], fleet.limit[fleet.tariff[g]]
    table.fixed_cost[0] = fleet.fixed_cost[g]
    for k in range(len(table.counts)):
        cells, kept = table.cells[k], integer(0)
        for begin in range(0, len(points), _BATCH):
            end = kept
            for n in range(begin, min(begin + _BATCH, len(points))):
                r = k * len(points) + n
                cells[X, end], cells[Y, end], cells[Z, end] = point_at(points, n)
                cells[SLOPE, end], cells[LIMIT, end], cells[PRICE, end] = slope[r], limit[r], prices[r]
                cells[ROW, end] = r
                end += limit[r] > 0.0
            lay_planes(table, k, kept, end, box_in(box), boolean(False))
            kept = drop_idle(table, k, kept, end)
        table.counts[k], table.capacity[k], table.scarcity[k] = kept, fleet.capacity[g, k], 0.0
        table.work[0] += _MOVE_WORK * len(points)
