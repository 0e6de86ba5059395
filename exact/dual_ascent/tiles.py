"""Tiles: the parts of the groups' boxes that are worked on side by side. And sites, which lie on tiles."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weberkit.exact.lagrangian.group_arrays import LEFT, RIGHT, Groups
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE, flatten


@dataclass(frozen=True)
class TilingParams:
    """A price near an edge may be cut on both sides of it, so tiles should not be small."""

    members: int = 32  # to a tile
    most: int = 64  # for one group
    rows: int = 400  # there is also a tile for so many rows
    most_for_rows: int = 8  # up to this many, for all groups together
    sample: int = 10_000  # of the points, by which the tiles are laid
    most_batches: int = 16  # of tiles, for threads to share
    batch_rows: int = 1_000  # a batch has at least so many rows x tiles


_PARAMS = TilingParams()


class Tiles(NamedTuple):
    """Group by group. Those of one group cover its box."""

    group: Ints
    box: Floats  # [any][4]
    members: Floats  # its share of the group's


class Sites(NamedTuple):
    """Tile by tile, and on each the most useful first."""

    tile: Ints
    xy: Floats  # [any][2]
    weight: Floats  # the members that the last round put there

    def picked(self, chosen: np.ndarray) -> "Sites":
        return Sites(tile=self.tile[chosen], xy=self.xy[chosen], weight=self.weight[chosen])


NO_SITES = Sites(tile=np.empty(0, np.int64), xy=np.empty((0, 2)), weight=np.empty(0))


def _covering(box: Floats, xy: Floats, count: int) -> list[Floats]:
    """Up to ``count`` boxes that cover this one, with like numbers of the points. Neighbours share an edge."""
    if count < 2 or len(xy) < 2:
        return [box]
    axis = int(np.ptp(xy, axis=0).argmax())
    line = float(np.quantile(xy[:, axis], count // 2 / count))
    if not box[LEFT + axis] < line < box[RIGHT + axis]:
        return [box]
    lower, upper, is_below = box.copy(), box.copy(), xy[:, axis] < line
    lower[RIGHT + axis] = upper[LEFT + axis] = line
    return _covering(lower, xy[is_below], count // 2) + _covering(upper, xy[~is_below], count - count // 2)


def tiles_of(groups: Groups) -> Tiles:
    xy = flatten(groups.points[:: 1 + len(groups.points) // _PARAMS.sample], groups.norm)
    xy = np.radians(xy) if groups.norm == SPHERE else xy
    for_rows = min(len(groups.rhs) // _PARAMS.rows, _PARAMS.most_for_rows) // max(int((~groups.is_fixed).sum()), 1)
    wanted = np.clip(groups.members // _PARAMS.members, for_rows, _PARAMS.most)
    boxes = [_covering(box, xy, int(count)) for box, count in zip(groups.box, wanted, strict=True)]
    counts = np.array([len(own) for own in boxes])
    return Tiles(
        group=np.repeat(np.arange(len(boxes)), counts),
        box=np.vstack(boxes),
        members=np.repeat(groups.members / counts, counts),
    )


def batches_of(groups: Groups, tiles: Tiles, workers: int) -> list[tuple[int, int]]:
    """The first tile and the end of each thread's task. Tiles are independent, so this changes no result."""
    count = len(tiles.group)
    batches = 1 if workers == 1 else min(count, _PARAMS.most_batches, 1 + count * len(groups.rhs) // _PARAMS.batch_rows)
    return [(n * count // batches, (n + 1) * count // batches) for n in range(batches)]


def on_tiles(tiles: Tiles, group: Ints, xy: Floats, weight: Floats) -> Sites:
    """Each of these sites on every tile of its ``group`` that holds it."""
    is_held = tiles.group[:, None] == group
    for axis in range(2):
        is_held &= (tiles.box[:, LEFT + axis, None] <= xy[:, axis]) & (xy[:, axis] <= tiles.box[:, RIGHT + axis, None])
    tile, site = np.nonzero(is_held)
    return Sites(tile=tile, xy=xy[site], weight=weight[site])


def mixed(*parts: Sites) -> Sites:
    """On each tile, the parts' sites in turn, so that a full pool has the best of each."""
    turn = np.concatenate([np.arange(len(part.tile)) - np.searchsorted(part.tile, part.tile) for part in parts])
    sites = Sites(*(np.concatenate(field) for field in zip(*parts, strict=True)))
    return sites.picked(np.lexsort([turn, sites.tile]))
