"""L(prices) from scans of every tile, side by side. This is the only source of the ascent's bounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weberkit.engine.crew import side_by_side
from weberkit.engine.geometry import flatten
from weberkit.exact.ascent.fleet import Fleet
from weberkit.exact.ascent.scan import Aim, new_trail, scan
from weberkit.exact.ascent.table import PRICE, ROW, table_for
from weberkit.exact.pricing.arrays import LEFT, RIGHT, VALUE
from weberkit.exact.pricing.regions import lagrangian
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE
from weberkit.model.tolerances import DUST, EPSILON


@dataclass(frozen=True)
class TilingParams:
    """Tiles are scanned side by side. A price near an edge may be cut on both sides, so they should not be small."""

    members: int = 32  # to a tile
    most: int = 64  # for one kind
    rows: int = 400  # there is also a tile for so many rows
    most_for_rows: int = 8  # up to this many, for all kinds together
    sample: int = 10_000  # of the points, by which the tiles are laid
    sites: int = 400  # that a scan may note, and more for each member
    sites_per_member: int = 200


_PARAMS = TilingParams()
_TILE_WORK = 6e4  # the Python around one scan, in reference nanoseconds
_ABOVE_ROUNDING = 16  # a tolerance is at least this many times the rounding of a value


class Tile(NamedTuple):
    """A part of the box of one kind."""

    kind: int
    box: Floats  # [4]
    members: float  # its share of them


@dataclass(frozen=True)
class Proof:
    bound: float  # in the relaxation's money; -inf if it was stopped
    prices: Floats  # [R]: as they were cut
    sites: list[Floats]  # [any][2] for each tile: the places that were noted, best first
    work: float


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


def tiles_of(fleet: Fleet) -> list[Tile]:
    """Tiles that cover each kind's box, kind by kind."""
    points, norm = fleet.shared.points, fleet.shared.norm
    xy = flatten(points[:: 1 + len(points) // _PARAMS.sample], norm)
    xy = np.radians(xy) if norm == SPHERE else xy
    free = sum(not kind.is_fixed for kind in fleet.kinds)
    for_rows = min(len(fleet.shared.rhs) // _PARAMS.rows, _PARAMS.most_for_rows) // max(free, 1)
    tiles = []
    for g, kind in enumerate(fleet.kinds):
        count = max(for_rows, min(kind.members // _PARAMS.members, _PARAMS.most))
        boxes = _covering(kind.box, xy, 1 if kind.is_fixed else count)
        tiles += [Tile(kind=g, box=box, members=kind.members / len(boxes)) for box in boxes]
    return tiles


class _Scanned(NamedTuple):
    bound: float
    rows: Ints  # whose prices were cut
    prices: Floats
    sites: Floats
    work: float


def _scan_tile(fleet: Fleet, tile: Tile, prices: Floats, toll: float, aim: Aim, stop: Ints) -> _Scanned:
    if stop[0]:
        return _Scanned(bound=-math.inf, rows=np.empty(0, np.int64), prices=prices[:0], sites=np.empty((0, 2)), work=0)
    table, counts = table_for(fleet, fleet.kinds[tile.kind], prices, toll, tile.box, stop)
    trail = new_trail(len(counts), _PARAMS.sites + int(_PARAMS.sites_per_member * tile.members))
    bound = scan(table, counts, tile.box, aim, trail)
    rows, ends = np.hstack([table.cells[k, [ROW, PRICE], :count] for k, count in enumerate(counts * aim.cuts)])
    is_cut = ends < prices[rows.astype(np.int64)]
    noted = trail.sites[: trail.noted[0]]
    return _Scanned(
        bound=bound,
        rows=rows[is_cut].astype(np.int64),
        prices=ends[is_cut],
        sites=noted[np.argsort(noted[:, VALUE], kind="stable"), :VALUE],
        work=table.work[0] + _TILE_WORK,
    )


def prove(
    fleet: Fleet, tiles: Sequence[Tile], prices: Floats, toll: float, aims: Sequence[Aim], stop: Ints, workers: int
) -> Proof:
    """A proven bound from any ``prices`` [R], a toll that is not negative, and any ``aims`` for each kind.

    Each tile's bound holds at the prices that its scan ended with, and so at any lower ones. All of them hold
    at each row's lowest price, and L is taken there.
    """
    size = float((prices * fleet.shared.rhs).sum()) + fleet.fixed_costs.max()
    finest = max(DUST, _ABOVE_ROUNDING * EPSILON * len(prices)) * size  # a finer scan would only chase rounding
    aims = [aim._replace(tolerance=max(aim.tolerance, finest)) for aim in aims]
    scans = side_by_side(lambda tile: _scan_tile(fleet, tile, prices, toll, aims[tile.kind], stop), tiles, workers)

    lowest, bounds = prices.copy(), np.full(len(fleet.kinds), math.inf)
    for tile, scanned in zip(tiles, scans, strict=True):
        lowest[scanned.rows] = np.minimum(lowest[scanned.rows], scanned.prices)
        bounds[tile.kind] = min(bounds[tile.kind], scanned.bound)
    facilities = fleet.shared._replace(members=fleet.members, optional=fleet.optional, toll=np.array([toll]))
    return Proof(
        bound=lagrangian(facilities, lowest, bounds),
        prices=lowest,
        sites=[scanned.sites for scanned in scans],
        work=sum(scanned.work for scanned in scans),
    )
