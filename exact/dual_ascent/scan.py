"""L(prices) from a search over the boxes of every tile, in parallel. Every bound of the dual ascent comes from here."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, kernel
from weberkit.engine.runtime.thread_pool import parallel_map
from weberkit.exact.dual_ascent.tiles import Sites, Tiles, batches_of
from weberkit.exact.lagrangian.box_search import rank, search_boxes
from weberkit.exact.lagrangian.dual_function import dual_value
from weberkit.exact.lagrangian.group_arrays import Groups, X, Y
from weberkit.exact.lagrangian.subproblem import PRICE, ROW, Found, SearchSettings, Subproblem, new_subproblem
from weberkit.exact.lagrangian.tangent_planes import box_in
from weberkit.exact.prices import admissible
from weberkit.model.fields import Floats, Ints

_SITES, _SITES_PER_MEMBER = 60, 10  # that a tile's search gives, of the best that it has noted
_NOTED_PER_SITE = 15
_SCAN_WORK = 1e5  # the Python around the searches, in reference nanoseconds


class ScanTargets(NamedTuple):
    """The arguments of :func:`search_boxes` for each group. None of these can make a bound false."""

    threshold: Floats  # [G], no more than the fixed cost
    lowers_prices: np.ndarray  # [G]
    tolerance: float
    settings: SearchSettings


@dataclass(frozen=True)
class Scan:
    bound: float  # in the relaxation's money; -inf if it was stopped
    prices: Floats  # [P]: those of the bound
    thresholds: Floats  # [G]: as they ended
    sites: Sites  # the best locations that it met
    work: float


class _ByTile(NamedTuple):
    bound: Floats
    threshold: Floats
    first_site: Ints  # [tiles + 1]: its room in ``xy``
    xy: Floats  # [any][2]; NaN where there is none


@inline
def _keep_sites(found: Found, xy: Floats) -> None:
    """Overwrite the first of ``xy`` [any][2] with the best locations that were found."""
    rank(found)
    for n in range(min(len(xy), found.filled[0])):
        xy[n, X], xy[n, Y] = found.xy[found.order[n], X], found.xy[found.order[n], Y]


@kernel
def _scan_tiles(
    sub: Subproblem, tiles: Tiles, batch: tuple[int, int], targets: ScanTargets, ends: _ByTile, lowest: Floats
) -> None:
    """Search a batch of tiles, and overwrite their ``ends``. Lowers ``lowest`` [P] to the prices that each leaves."""
    for t in range(batch[0], batch[1]):
        if sub.stop[0] != 0:
            return
        g, box = tiles.group[t], box_in(tiles.box[t])
        ends.bound[t], ends.threshold[t] = search_boxes(
            sub, g, box, targets.threshold[g], targets.tolerance, targets.lowers_prices[g]
        )
        for k in range(len(sub.counts)):
            for n in range(sub.counts[k]):
                r = int(sub.rows[k, ROW, n])
                lowest[r] = min(lowest[r], sub.rows[k, PRICE, n])
        _keep_sites(sub.found, ends.xy[ends.first_site[t] : ends.first_site[t + 1]])


def scan(groups: Groups, tiles: Tiles, prices: Floats, targets: ScanTargets, stop: Ints, workers: int) -> Scan:
    """A proven bound for separable groups, from any ``prices`` [P] and any ``targets``. A negative price counts as 0.

    Each tile's bound holds at the prices that its search ended with, and so at any lower ones. All of them hold
    at each row's lowest price, and L is taken there.
    """
    prices = admissible(prices)
    room = _SITES + (_SITES_PER_MEMBER * tiles.members).astype(np.int64)
    ends = _ByTile(
        bound=np.full(len(room), -math.inf),
        threshold=targets.threshold[tiles.group],
        first_site=np.append(0, np.cumsum(room)),
        xy=np.full((room.sum(), 2), np.nan),
    )

    def scanned(batch: tuple[int, int]) -> tuple[Ints, Floats, float]:
        locations = _NOTED_PER_SITE * int(room.max())
        sub = new_subproblem(groups, prices, targets.settings, stop, locations=locations, with_flows=False)
        lowest = prices.copy()
        _scan_tiles(sub, tiles, batch, targets, ends, lowest)
        rows = np.flatnonzero(lowest < prices)
        return rows, lowest[rows], float(sub.work[0])

    lowest, work = prices.copy(), _SCAN_WORK
    for rows, lowered, own_work in parallel_map(scanned, batches_of(groups, tiles, workers), workers):
        lowest[rows] = np.minimum(lowest[rows], lowered)
        work += own_work
    first_tile = np.searchsorted(tiles.group, np.arange(len(groups.members)))
    sites = Sites(tile=np.repeat(np.arange(len(room)), room), xy=ends.xy, weight=np.zeros(len(ends.xy)))
    return Scan(
        bound=dual_value(groups, lowest, np.minimum.reduceat(ends.bound, first_tile)),
        prices=lowest,
        thresholds=np.minimum.reduceat(ends.threshold, first_tile),
        sites=sites.picked(~np.isnan(ends.xy[:, 0])),
        work=work,
    )
