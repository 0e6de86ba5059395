"""Planes that lie under the distances from every point of a box.

A plane is ``length + east * dx + north * dy``, where (dx, dy) is the offset from the box's centre. On the
globe a box is a range of longitude and latitude, and the offset is taken in the tangent plane at its centre.
"""

import math

from weberkit.engine.geometry import Box, Frame, frame_at, point_at, tangent
from weberkit.engine.jit.decorators import inline, inner, integer
from weberkit.exact.lagrangian.groups import Facilities, Scratch
from weberkit.model.fields import Floats
from weberkit.model.geometry import SPHERE
from weberkit.model.tolerances import ARC_ROUNDING, EPSILON, UNDERFLOW

Plane = tuple[float, float, float]  # length, east, north
Span = tuple[
    float, float, float, float, float
]  # of a box: wide, high, sag, its radius as an arc, a margin for rounding

# Finding a plane and its height at a corner takes some twenty operations, on numbers no larger than the
# length and the box. An error of that size matters where a huge rate multiplies it, so each plane is lowered.
_PLANE_ROUNDING = 32 * EPSILON
# At a single point the reach counts as this much longer. Then the centre of a small box reaches every customer that
# any point of it does, so the search ends even where two circles just touch. A longer reach only lowers a bound.
LENIENCE = 1 + 1e-7
_PLAIN_WORK, _CURVED_WORK = 7.0, 55.0  # reference nanoseconds per plane: in norms 1 and 2, and otherwise


@inline
def frame_of(norm: float, x: float, y: float) -> Frame:
    """The frame at a point in a box's coordinates."""
    if norm != SPHERE:
        return frame_at(norm, (x, y, 0.0))
    east_x, east_y, up, out = -math.sin(x), math.cos(x), math.sin(y), math.cos(y)
    return out * east_y, -out * east_x, up, east_x, east_y, -up * east_y, up * east_x, out


@inline
def centre_of(box: Box) -> tuple[float, float]:
    left, bottom, right, top = box
    return 0.5 * (left + right), 0.5 * (bottom + top)


@inline
def extent_of(norm: float, box: Box) -> tuple[float, float, float]:
    """(wide, high, sag): every point of the box has ``|dx| <= wide`` and ``|dy| <= high``.

    The centre is rounded, in the smallest boxes right onto an edge. So the reach is measured from the centre
    as it is, to the further edge.

    On the globe, a point that is u east and v north of a centre at latitude m, and so at latitude l, has
    ``dx = cos l sin u`` and ``dy = sin v + cos l sin m (1 - cos u)``. It lies below the tangent plane by
    ``1 - cos v + cos l cos m (1 - cos u)``, and ``sag`` is the most that this can be.
    """
    left, bottom, right, top = box
    x, y = centre_of(box)
    across, along = max(x - left, right - x), max(y - bottom, top - y)
    if norm != SPHERE:
        return across, along, 0.0
    widest = math.cos(min(max(0.0, bottom), top))  # the largest cos l
    bend = widest * 2.0 * math.sin(0.5 * across) ** 2
    wide = widest * math.sin(min(across, 0.5 * math.pi))
    high = math.sin(along) + bend * abs(math.sin(y))
    sag = 2.0 * math.sin(0.5 * along) ** 2 + bend * math.cos(y)
    return wide, high, sag


@inline
def _under_arc(plane: Plane, loss: float, radius: float) -> Plane:
    """Lower the tangent of an arc so that it holds on the curved box, no point of which is past ``radius``.

    The arc is a convex function of the position in space. Its gradient there is the plane's, plus
    tan(arc / 2) straight up, so a point's ``loss`` is at most that times the sag. Near the antipode that is
    too much, and the triangle inequality gives a level plane.
    """
    length, east, north = plane
    if loss < radius:
        return length - loss, east, north
    return length - radius, 0.0, 0.0


@inline
def _towards_floor(plane: Plane, floor: float, swing: float, level: bool) -> Plane:
    """Mix a plane that dips below the floor with the floor, or put the floor in its place if ``level`` is set.

    Both lie under the billed distance, so any mix does. This one dips less, but it can still be negative.
    """
    length, east, north = plane
    part = 0.0 if level or length <= floor else (length - floor) / swing
    return floor + part * (length - floor), part * east, part * north


@inline
def span_of(norm: float, box: Box) -> Span:
    """How far the box reaches from its centre: what :func:`lowered` needs to know of it."""
    wide, high, sag = extent_of(norm, box)
    radius = 2.0 * math.asin(math.sqrt(min(1.0, 0.5 * sag)))
    if radius > 0.5 * math.pi:  # towards the antipode the arc sine loses its digits
        radius = min(math.pi, radius + math.sqrt(_PLANE_ROUNDING))
    margin = _PLANE_ROUNDING * (wide + high) + (ARC_ROUNDING if norm == SPHERE else UNDERFLOW)
    return wide, high, sag, radius, margin


@inline
def lowered(plane: Plane, half_tangent: float, span: Span, floor: float, smallest: bool) -> tuple[Plane, float]:
    """From a distance's tangent at the centre, a plane under the billed distance on the box, and the least of that.

    A distance is convex, so its tangent lies under it. In a ``smallest`` box, which will not be halved again, no plane
    dips below the floor: a huge rate would make much of the least dip. ``half_tangent`` is tan(arc / 2) on the globe.
    """
    length, east, north = plane
    wide, high, sag, radius, margin = span
    rounding = margin + _PLANE_ROUNDING * length
    if sag > 0.0:
        length, east, north = _under_arc(plane, half_tangent * sag, radius)
    length -= rounding
    swing = abs(east) * wide + abs(north) * high
    shortest = max(floor, length - swing)
    if length - swing < floor:
        length, east, north = _towards_floor((length, east, north), floor, swing, smallest)
    return (length, east, north), shortest


@inline
def _can_matter(facilities: Facilities, g: int, prices: Floats, n: int, shortest: float, toll: float) -> bool:
    """Whether point n can be in the best flows from some place that is at least ``shortest`` away, and pays ``toll``.

    With true distances no input has a negative reduced cost. So an output that does not gain by itself can
    be dropped from any flows at no loss, unless a branch demands it. The planes then bound what is left.
    """
    matters = n < facilities.suppliers
    for r in range(n, len(prices), len(facilities.points)):
        matters |= facilities.base[g, r] + facilities.slope[g, r] * shortest + toll < prices[r]
        matters |= facilities.least[g, r] > 0.0
    return matters


@inner
def lay_planes(
    facilities: Facilities, g: int, prices: Floats, scratch: Scratch, count: int, box: Box, smallest: bool
) -> int:
    """Put a plane under each active point's billed distance on the box, and drop the points that cannot matter.

    Returns the number of points kept, which it moves to the front of ``active[:count]``. Overwrites
    ``length``, ``east``, ``north`` and ``is_far``. A point is far only if its plane is beyond the reach on all the box.
    """
    norm, floor = facilities.norm, facilities.floor
    x, y = centre_of(box)
    frame = frame_of(norm, x, y)
    span = span_of(norm, box)
    wide, high, sag, _, _ = span
    reach = facilities.reach * (LENIENCE if wide == high == 0.0 else 1.0)

    kept = integer(0)
    for at in range(count):
        n = scratch.active[at]
        plane = tangent(norm, frame, point_at(facilities.points, n))
        half_tangent = math.tan(0.5 * plane[0]) if sag > 0.0 else 0.0
        plane, shortest = lowered(plane, half_tangent, span, floor, smallest)
        scratch.length[n], scratch.east[n], scratch.north[n] = plane
        scratch.is_far[n] = shortest > reach

        scratch.active[at] = scratch.active[kept]
        scratch.active[kept] = n
        kept += _can_matter(facilities, g, prices, n, shortest, facilities.toll[0] if shortest > reach else 0.0)
    scratch.work[0] += count * (_PLAIN_WORK if norm == 2.0 or norm == 1.0 else _CURVED_WORK)
    return kept
