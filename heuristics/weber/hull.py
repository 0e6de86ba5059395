"""Random points in the convex hull of the customers."""

from collections.abc import Sequence

import numpy as np

from weberkit.engine.runtime.memo import kept_on_problem
from weberkit.model.fields import Floats
from weberkit.model.geometry import embed, flatten
from weberkit.model.tolerances import TINY
from weberkit.model.weber import WeberProblem


def hull_corners(xy: Floats) -> Floats:
    """The corners of the convex hull, counter-clockwise. Points on one line give its two ends."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        return xy[ConvexHull(xy - xy.mean(axis=0)).vertices]
    except (QhullError, ValueError):
        along = xy[:, np.ptp(xy, axis=0).argmax()]
        return xy[[along.argmin(), along.argmax()]]


@kept_on_problem
def _fan(problem: WeberProblem) -> tuple[Floats, Floats, Floats]:
    """The hull as triangles around one corner: that corner, their two edges, and cumulative areas."""
    corners = hull_corners(problem.xy)
    spokes = corners[1:] - corners[0] if len(corners) > 2 else np.array([corners[1] - corners[0], [0, 0]])
    areas = np.cumsum(np.abs(spokes[:-1, 0] * spokes[1:, 1] - spokes[:-1, 1] * spokes[1:, 0]) + TINY)
    return corners[0], np.stack([spokes[:-1], spokes[1:]], axis=1), areas / areas[-1]


def points_in_hull(problem: WeberProblem, rng: np.random.Generator, count: int) -> Floats:
    """Draw points in the customers' hull: uniformly in the plane, and on the globe as mixtures of three."""
    if problem.geographic:
        chosen = embed(problem.xy[rng.integers(len(problem.xy), size=3 * count)], problem.metric)
        mixed = chosen.reshape(count, 3, 3) * rng.exponential(size=(count, 3, 1))
        return flatten(mixed.sum(axis=1), problem.metric)
    return points_in_hull_for_each(problem, [rng], count)[0]


def points_in_hull_for_each(problem: WeberProblem, rngs: Sequence[np.random.Generator], count: int) -> Floats:
    """Draw ``count`` points in the planar hull with each generator. Returns [len(rngs)][count][2]."""
    corner, edges, areas = _fan(problem)
    pick, outward, across = np.array([rng.random((3, count, 1)) for rng in rngs]).swapaxes(0, 1)
    triangle = edges[areas.searchsorted(pick[..., 0])]
    return corner + np.sqrt(outward) * (across * triangle[:, :, 0] + (1 - across) * triangle[:, :, 1])
