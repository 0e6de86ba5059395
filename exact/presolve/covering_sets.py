"""The sets of customers that one free facility can reach, from the points where circles cross (after Church, 1984).

Let some point be within D of each customer of a set, and widen D a little, to W. The points within W of them all form
a convex region, part of whose edge is on one customer's circle. Follow that circle: either it never leaves the region,
and the customer's own place is within W of all; or it leaves where it crosses another's circle. Those two are at most
2 D apart, so rounding moves the crossing by far less than the widening. So every such set is within one of the
*covering sets*: the customers within W, widened once more, of a customer or of a crossing.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.runtime.control import Control
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE, distances, embed, flatten

WIDENING = 1 + 1e-6
_MOST_CUSTOMERS = 3_000  # their distances are held as a matrix
_MOST_TESTS = 60_000_000  # of a crossing against a customer who may be near it
_HALVINGS = 52  # of an angle, to find a crossing in a general norm
_LEAST_RADIUS = 1e-7  # in radians. Unit vectors are too coarse for the widening of a smaller circle
_MOST_RADIUS = 1.5  # and a larger one is not convex, or nearly so
_TESTS_AT_ONCE = 1_000_000


class CoveringSets(NamedTuple):
    """P sets of customers, none of which holds another."""

    reaches: np.ndarray  # [P][J]
    xy: Floats  # [P][2]: about where a facility reaches that set


def _crossings_in_plane(offsets: Floats, radius: float, norm: float) -> Floats:
    """[2][any][2]: where the circle around the origin crosses those around these points.

    Along a circle the distance to another point never falls from its direction to the opposite one, in any norm.
    Circles may share a stretch, as in norm 1, so each pair is to be taken from both ends.
    """
    lengths = np.hypot(*offsets.T)
    along = offsets / lengths[:, None]
    across = np.array([1, -1])[:, None, None] * along[:, ::-1] * [-1, 1]
    if norm == 2:
        return offsets / 2 + across * np.sqrt(np.maximum(radius**2 - (lengths / 2) ** 2, 0.0))[:, None]
    low, high = np.zeros((2, len(offsets), 1)), np.full((2, len(offsets), 1), math.pi)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        direction = np.cos(middle) * along + np.sin(middle) * across
        points = radius * direction / distances(direction, np.zeros(2), norm)[..., None]
        is_inside = (distances(points, offsets, norm) <= radius * (1 + 1e-12))[..., None]
        low, high = np.where(is_inside, middle, low), np.where(is_inside, high, middle)
    return points


def _crossings_on_globe(centre: Floats, others: Floats, radius: float) -> Floats:
    """[2][any][2], in degrees. Bearings come from differences in degrees, so they keep their digits on short arcs."""
    (lon, lat), (turn, rise) = np.radians(centre), np.radians(others - centre).T
    parallel = np.sin(np.radians(90 - np.abs(others[:, 1])))
    bearing = np.arctan2(np.sin(turn) * parallel, np.sin(rise) + 2 * np.sin(lat) * parallel * np.sin(turn / 2) ** 2)
    aside = np.arccos(np.tan(distances(centre, others, SPHERE) / 2) / math.tan(radius))
    bearings = np.concatenate([bearing + aside, bearing - aside])[:, None]
    east = np.array([-np.sin(lon), np.cos(lon), 0.0])
    north = np.array([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)])
    outward = np.sin(bearings) * east + np.cos(bearings) * north
    points = math.cos(radius) * embed(centre[None], SPHERE) + math.sin(radius) * outward
    return flatten(points, SPHERE).reshape(2, -1, 2)


def _is_within(points: Floats, others: Floats, radius: float, norm: float) -> np.ndarray:
    """[points][others]. Squared chords are far quicker than distances, and as good for this."""
    if norm not in (2, SPHERE):
        return distances(points[:, None], others, norm) <= radius
    from scipy.spatial.distance import cdist

    chord = 2 * math.sin(radius / 2) if norm == SPHERE else radius
    return cdist(embed(points, norm) / chord, embed(others, norm) / chord, "sqeuclidean") <= 1


def _maximal(reaches: np.ndarray) -> Ints:
    """The rows that no other holds, and one of each that are equal."""
    distinct = np.array(list({row.tobytes(): n for n, row in enumerate(np.packbits(reaches, axis=1))}.values()))
    largest_first = distinct[np.argsort(-reaches[distinct].sum(axis=1), kind="stable")]
    holders = [0] * reaches.shape[1]  # for each customer, a bit for each row that was kept and has it
    kept: list[int] = []
    for row in largest_first.tolist():
        members, common = np.flatnonzero(reaches[row]).tolist(), (1 << len(kept)) - 1
        for j in members:
            if not (common := common & holders[j]):
                break
        if not common:
            for j in members:
                holders[j] |= 1 << len(kept)
            kept.append(row)
    return np.array(kept, np.int64)


def _around(xy: Floats, j: int, near: Ints, radius: float, norm: float) -> tuple[np.ndarray, Floats]:
    """The sets [any][near] of the points on customer j's circle, and those points."""
    origin = np.zeros(2) if norm == SPHERE else xy[j]  # differences keep their digits far from the origin
    centre, others = xy[j] - origin, xy[near] - origin
    lengths = distances(centre, others, norm)
    partners = others[lengths > 0] if norm not in (2, SPHERE) else others[(lengths > 0) & (near > j)]
    if norm == SPHERE:
        crossings = _crossings_on_globe(centre, partners, radius * WIDENING)
    else:
        crossings = radius * _crossings_in_plane(partners / radius, WIDENING, norm)
    points = np.vstack([centre, crossings.reshape(-1, 2)])
    parts = np.array_split(points, 1 + len(points) * len(near) // _TESTS_AT_ONCE)
    reaches = np.vstack([_is_within(part, others, radius * WIDENING**2, norm) for part in parts])
    kept = _maximal(reaches)
    return reaches[kept], points[kept] + origin


def covering_sets(xy: Floats, radius: float, norm: float, control: Control) -> CoveringSets | None:
    """``radius`` is in the geometry's unit. None if there would be too many, or the control stops."""
    if radius == math.inf:
        return CoveringSets(np.ones((1, len(xy)), bool), xy[:1])
    if len(xy) > _MOST_CUSTOMERS or (norm == SPHERE and radius > _MOST_RADIUS):
        return None
    radius = max(radius, _LEAST_RADIUS) if norm == SPHERE else radius  # a longer one only adds to the sets
    is_near = np.array([distances(point, xy, norm) <= 2 * radius * (1 + (WIDENING - 1) / 10) for point in xy])
    if (is_near.sum(axis=1).astype(float) ** 2).sum() > _MOST_TESTS:
        return None
    rows, places = [], []
    for j in range(len(xy)):
        if control.stopped:
            return None
        near = np.flatnonzero(is_near[j])
        own, points = _around(xy, j, near, radius, norm) if radius > 0 else (np.ones((1, len(near)), bool), xy[[j]])
        rows.append(np.zeros((len(own), len(xy)), bool))
        rows[-1][:, near] = own
        places.append(points)
    reaches = np.vstack(rows)
    kept = _maximal(reaches)
    return CoveringSets(reaches[kept], np.vstack(places)[kept])
