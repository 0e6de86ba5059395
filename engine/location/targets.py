"""The weighted targets of a single-facility Weber problem, and its objective."""

from typing import NamedTuple

import numpy as np

from weberkit.engine.geometry import Frame, Point, distance, point_at, tangent
from weberkit.engine.jit.decorators import inner
from weberkit.model.fields import Floats, Ints

MOST_CUTS = 120  # in a search by cuts. Each leaves at most 5/9 of the area, and adds a corner at most


class Targets(NamedTuple):
    """Room for N weighted targets. Kernels take a ``count``, and use the first so many."""

    norm: float
    floor: float  # a distance counts at least this
    points: Floats  # [N][3]
    weight: Floats  # [N]
    key: Floats  # [N]: scratch for a median
    order: Ints  # [N]: the same
    polygon: Floats  # [4][corner]: scratch for a search by cuts
    mapped: Floats  # [N][3]: scratch for the targets in a plane; only on the globe, under a floor


def new_targets(size: int, norm: float, floor: float = 0.0) -> Targets:
    return Targets(
        norm=norm,
        floor=floor,
        points=np.empty((size, 3)),
        weight=np.empty(size),
        key=np.empty(size),
        order=np.empty(size, np.int64),
        polygon=np.empty((4, 2 * MOST_CUTS + 8)),  # rounding can double the corners in one cut
        mapped=np.empty((size if floor > 0 else 0, 3)),
    )


@inner
def weighted_distance(targets: Targets, count: int, at: Point) -> float:
    """The weighted sum of the billed distances from a point."""
    total = 0.0
    for n in range(count):
        total += targets.weight[n] * max(targets.floor, distance(targets.norm, at, point_at(targets.points, n)))
    return total


@inner
def cost_and_slope(targets: Targets, count: int, frame: Frame) -> tuple[float, float, float]:
    """The weighted sum of the billed distances from the frame's origin, and a subgradient (east, north) of it."""
    cost = east = north = 0.0
    for n in range(count):
        length, to_east, to_north = tangent(targets.norm, frame, point_at(targets.points, n))
        cost += targets.weight[n] * max(length, targets.floor)
        if length > targets.floor:
            east += targets.weight[n] * to_east
            north += targets.weight[n] * to_north
    return cost, east, north
