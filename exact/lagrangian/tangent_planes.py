"""Planes that lie under the distances from every point of a box.

A plane is ``length + east * dx + north * dy``, where (dx, dy) is the offset from the box's centre. On the
globe a box is a range of longitude and latitude, and the offset is taken in the tangent plane at its centre.
"""

import math

from weberkit.engine.geometry import Box, Frame, Point, frame_at, squared_chord, tangent
from weberkit.engine.jit.decorators import inline, inner
from weberkit.exact.lagrangian.group_arrays import BOTTOM, LEFT, RIGHT, TOP
from weberkit.model.fields import Floats
from weberkit.model.geometry import SPHERE
from weberkit.model.tolerances import ARC_ROUNDING, EPSILON, UNDERFLOW

Plane = tuple[float, float, float]  # length, east, north
Span = tuple[float, float, float, float, float]  # of a box: wide, high, sag, radius as an arc, margin for rounding

# Finding a plane and its height at a corner takes some twenty operations, on numbers no larger than the
# length and the box. An error of that size matters where a huge rate multiplies it, so each plane is lowered.
_PLANE_ROUNDING = 32 * EPSILON
# At a single point the reach counts as this much longer. Then the centre of a small box reaches every customer that
# any point of it does, so the search ends even where two circles just touch. A longer reach only lowers a bound.
REACH_LEEWAY = 1 + 1e-7

# 2 asin(c / 2) = c (1 + c^2 / 24 + ...). Every term is positive, so the first few are less than the arc.
_ARC_SERIES = tuple(math.comb(2 * n, n) / (16**n * (2 * n + 1)) for n in reversed(range(12)))
SHORT_SQUARED_CHORD = 0.8  # up to here, or 5,900 km, the terms that are left out are below 1e-10 of the arc


@inline
def box_in(row: Floats) -> Box:
    return row[LEFT], row[BOTTOM], row[RIGHT], row[TOP]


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

    The centre is rounded, in the smallest boxes right onto an edge. So the extent is measured from the centre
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

    Extended to space as 2 asin(|x - a| / 2), the arc from a point a is convex in x. Its gradient is the plane's, plus
    tan(arc / 2) straight up, so a point's ``loss`` is at most that times the sag. Near the antipode that is
    too much, and the triangle inequality gives a flat plane.
    """
    length, east, north = plane
    if loss < radius:
        return length - loss, east, north
    return length - radius, 0.0, 0.0


@inline
def _towards_floor(plane: Plane, floor: float, swing: float, is_flat: bool) -> Plane:
    """Mix a plane that dips below the floor with the floor, or put the floor in its place if it ``is_flat``.

    Both lie under the billed distance, so any mix does. This one dips less, but it can still be negative.
    """
    length, east, north = plane
    part = 0.0 if is_flat or length <= floor else (length - floor) / swing
    return floor + part * (length - floor), part * east, part * north


@inline
def _least_margin(norm: float) -> float:
    return ARC_ROUNDING if norm == SPHERE else UNDERFLOW


@inline
def span_of(norm: float, box: Box) -> Span:
    """How far the box extends from its centre: what :func:`lowered` needs to know of it."""
    wide, high, sag = extent_of(norm, box)
    radius = 2.0 * math.asin(math.sqrt(min(1.0, 0.5 * sag)))
    if radius > 0.5 * math.pi:  # towards the antipode the arc sine loses its digits
        radius = min(math.pi, radius + math.sqrt(_PLANE_ROUNDING))
    margin = _PLANE_ROUNDING * (wide + high) + _least_margin(norm)
    return wide, high, sag, radius, margin


@inline
def lowered(plane: Plane, half_tangent: float, span: Span, floor: float, smallest: bool) -> tuple[Plane, float]:
    """From a distance's tangent at the centre: a plane under the billed distance on the box, and a lower bound on it.

    A distance is convex, so its tangent lies under it. In a ``smallest`` box, which will not be halved again, no plane
    dips below the floor: a huge rate would magnify even a tiny dip. ``half_tangent`` is tan(arc / 2) on the globe.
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
def short_arc_tangent(frame: Frame, target: Point) -> tuple[Plane, float]:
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


@inner
def plane_at_point(norm: float, floor: float, frame: Frame, target: Point) -> Plane:
    """The plane under a billed distance on a box that is just the frame's origin, as a search over boxes lays it."""
    if norm == SPHERE and squared_chord(frame[:3], target) <= SHORT_SQUARED_CHORD:
        plane, _ = short_arc_tangent(frame, target)
    else:
        plane = tangent(norm, frame, target)
    return lowered(plane, 0.0, (0.0, 0.0, 0.0, 0.0, _least_margin(norm)), floor, False)[0]
