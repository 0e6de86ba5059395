"""Points in small blocks, so that a loop can pass over all that are too far away. No matrix of distances is built."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.geometry import Point, distance, point_at
from weberkit.engine.jit.decorators import inline
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE, distances, embed
from weberkit.model.tolerances import ARC_ROUNDING

# Points per block: about where looking at the blocks costs as much as looking into those that are near.
_FEWEST, _MOST, _PER_ROOT = 8, 64, 0.3
_LANDMARKS = 32  # sites from which a table of distances is sketched
_LEEWAY = 1e-6  # of a distance. Compiled arcs are off by up to 1e-8 near the antipode, and others by far less


class Blocks(NamedTuple):
    """N points in B blocks. Each block lies in a ball around one of its points."""

    points: Floats  # [N][3], block by block
    start: Ints  # [B + 1]
    centre: Floats  # [B][3]
    radius: Floats  # [B], rounded up


def _halved(points: Floats, members: Ints, size: int) -> list[Ints]:
    """Halve the ``members`` along their widest axis, as a k-d tree does, until no group is above ``size``."""
    if len(members) <= size:
        return [members]
    own = points[members]
    half = len(members) // 2
    order = np.argpartition(own[:, np.ptp(own, axis=0).argmax()], half)
    return _halved(points, members[order[:half]], size) + _halved(points, members[order[half:]], size)


def blocks_of(xy: Floats, norm: float) -> tuple[Blocks, Ints]:
    """The blocks, and the number in ``xy`` of each of their points. Blocks that follow each other are mostly near."""
    points = embed(xy, norm)
    size = int(np.clip(_PER_ROOT * math.sqrt(len(xy)), _FEWEST, _MOST))
    groups = _halved(points, np.arange(len(xy)), size)
    order = np.concatenate(groups)
    sizes = [len(group) for group in groups]
    start = np.cumsum([0, *sizes])
    centres = np.array([own[np.square(points[own] - points[own].mean(axis=0)).sum(axis=1).argmin()] for own in groups])
    radius = np.maximum.reduceat(distances(xy[order], xy[np.repeat(centres, sizes)], norm), start[:-1])
    radius = radius * (1 + _LEEWAY) + (2 * ARC_ROUNDING if norm == SPHERE else 0.0)
    return Blocks(points=points[order], start=start, centre=points[centres], radius=radius), order


def sketched(table: Floats) -> tuple[Floats, Floats]:
    """Points in a plane for the sites and the customers of a table of distances, so that near ones share a block.

    They are the main components of each customer's distances from a few sites. A site stands on its nearest customer.
    Averaging over those few keeps the sketch's distances below the table's, if that obeys the triangle inequality.
    """
    landmarks = table[:: 1 + len(table) // _LANDMARKS].T
    centred = (landmarks - landmarks.mean(axis=0)) / math.sqrt(landmarks.shape[1])
    main_axes = np.linalg.eigh(centred.T @ centred)[1][:, -2:]
    xy = np.zeros((len(centred), 2))
    xy[:, : main_axes.shape[1]] = centred @ main_axes
    return xy[table.argmin(axis=1)], xy


@inline
def clearance(norm: float, blocks: Blocks, b: int, point: Point) -> float:
    """A lower bound on the distance from ``point`` to every point of block b, by the triangle inequality."""
    return distance(norm, point, point_at(blocks.centre, b)) * (1.0 - _LEEWAY) - blocks.radius[b]
