"""L(prices) from scans of every tile, side by side. This is the only source of the ascent's bounds."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, kernel
from weberkit.engine.jit.references import referenced
from weberkit.engine.primitives import sort_by
from weberkit.engine.runtime.thread_pool import parallel_map
from weberkit.exact.dual_ascent.aggregation import Fleet
from weberkit.exact.dual_ascent.tiles import Sites, Tiles, batches_of
from weberkit.exact.lagrangian.active_rows import PRICE, ROW, Table, gather, new_table
from weberkit.exact.lagrangian.box_search import Aims, Trail, new_trail, scan
from weberkit.exact.lagrangian.dual_function import lagrangian_of
from weberkit.exact.prices import admissible
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import DUST, EPSILON

_SITES, _SITES_PER_MEMBER = 60, 10  # that a tile's scan gives, of the best that it has noted
_NOTED_PER_SITE = 15
_ABOVE_ROUNDING = 16  # a tolerance is at least this many times the rounding of a value
_PROOF_WORK = 1e5  # the Python around the scans, in reference nanoseconds


@dataclass(frozen=True)
class Proof:
    bound: float  # in the relaxation's money; -inf if it was stopped
    prices: Floats  # [R]: as they were cut
    levels: Floats  # [G]: as they ended
    sites: Sites  # the best places that it met
    work: float


class _Findings(NamedTuple):
    """For each tile."""

    bound: Floats
    level: Floats
    first_site: Ints  # [tiles + 1]: its room in ``xy``
    xy: Floats  # [any][2]; NaN where there is none


@inline
def _keep_sites(trail: Trail, xy: Floats) -> None:
    """Overwrite the first of ``xy`` [any][2] with the best places that were noted."""
    for s in range(trail.noted[0]):
        trail.order[s] = s
    sort_by(trail.value, trail.order, trail.noted[0])
    for n in range(min(len(xy), trail.noted[0])):
        xy[n, 0], xy[n, 1] = trail.xy[trail.order[n], 0], trail.xy[trail.order[n], 1]


@kernel
def _scan_tiles(
    fleet: Fleet,
    tiles: Tiles,
    batch: tuple[int, int],
    prices: Floats,
    aims: Aims,
    whole: Table,
    trail: Trail,
    findings: _Findings,
    lowest: Floats,
) -> None:
    """Scan a batch of tiles, each from these ``prices`` [R]. Overwrites their findings, the table and the trail.

    Lowers ``lowest`` [R] to the prices that each scan has ended with.
    """
    table = referenced(whole)
    for t in range(batch[0], batch[1]):
        if table.stop[0] != 0:
            return
        gather(table, referenced(fleet), tiles.group[t], prices, tiles.box[t])
        findings.bound[t], findings.level[t] = scan(table, tiles.box[t], aims, tiles.group[t], referenced(trail))
        for k in range(len(table.counts)):
            for n in range(table.counts[k]):
                r = int(table.cells[k, ROW, n])
                lowest[r] = min(lowest[r], table.cells[k, PRICE, n])
        _keep_sites(trail, findings.xy[findings.first_site[t] : findings.first_site[t + 1]])


def prove(fleet: Fleet, tiles: Tiles, prices: Floats, aims: Aims, stop: Ints, workers: int) -> Proof:
    """A proven bound, from any ``prices`` and any ``aims``. A negative price or toll counts as 0.

    Each tile's bound holds at the prices that its scan ended with, and so at any lower ones. All of them hold
    at each row's lowest price, and L is taken there.
    """
    prices, toll = fleet.split(admissible(prices))
    size = float((prices * fleet.rhs).sum() + fleet.fixed_cost.max())
    finest = max(DUST, _ABOVE_ROUNDING * EPSILON * len(prices)) * size  # a finer scan would only chase rounding
    aims = aims._replace(tolerance=max(aims.tolerance, finest))
    room = _SITES + (_SITES_PER_MEMBER * tiles.members).astype(np.int64)
    findings = _Findings(
        bound=np.full(len(room), -math.inf),
        level=aims.level[tiles.group],
        first_site=np.append(0, np.cumsum(room)),
        xy=np.full((room.sum(), 2), np.nan),
    )

    def scanned(batch: tuple[int, int]) -> tuple[Ints, Floats, float]:
        table, lowest = new_table(fleet, toll, stop), prices.copy()
        trail = new_trail(fleet.commodities, _NOTED_PER_SITE * int(room.max()))
        _scan_tiles(fleet, tiles, batch, prices, aims, table, trail, findings, lowest)
        rows = np.flatnonzero(lowest < prices)
        return rows, lowest[rows], float(table.work[0])

    lowest, work = prices.copy(), _PROOF_WORK
    for rows, cut, own_work in parallel_map(scanned, batches_of(fleet, tiles, workers), workers):
        lowest[rows] = np.minimum(lowest[rows], cut)
        work += own_work
    first_tile = np.searchsorted(tiles.group, np.arange(len(fleet.members)))
    bounds = np.minimum.reduceat(findings.bound, first_tile)
    sites = Sites(tile=np.repeat(np.arange(len(room)), room), xy=findings.xy, weight=np.zeros(len(findings.xy)))
    return Proof(
        bound=lagrangian_of(fleet.rhs, lowest, toll * fleet.allowance, fleet.members, fleet.optional, bounds),
        prices=lowest,
        levels=np.minimum.reduceat(findings.level, first_tile),
        sites=sites.picked(~np.isnan(findings.xy[:, 0])),
        work=work,
    )
