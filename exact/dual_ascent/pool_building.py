"""Making the pool: for each site, the rows that could gain there while the prices stay within a box."""

from typing import NamedTuple

import numpy as np

from weberkit.engine.geometry import distance
from weberkit.engine.jit.decorators import boolean, inline, integer, kernel
from weberkit.engine.jit.references import referenced
from weberkit.engine.runtime.thread_pool import parallel_map
from weberkit.exact.dual_ascent.aggregation import Fleet
from weberkit.exact.dual_ascent.site_pool import GAIN, MASS, STEEPNESS, Pool, joined, new_pool
from weberkit.exact.dual_ascent.tiles import Sites, Tiles, batches_of
from weberkit.exact.lagrangian.active_rows import AT_CENTRE, LIMIT, ROW, Table, X, Y, Z, gather, lay_planes, new_table
from weberkit.exact.lagrangian.dual_knapsack import value_at_centre
from weberkit.exact.lagrangian.tangent_planes import LENIENCE, frame_of
from weberkit.model.fields import Floats, Ints

MOST_ENTRIES = 8_000_000  # in the pool's lists; this sets the memory, and the time of a step
_FALL = 1.5  # of the mean margin: how far a capacity's price may fall below what it is at the highest prices
_ROW_WORK = 1.5  # reference nanoseconds


class _Order(NamedTuple):
    """What to list."""

    raised: Floats  # [R]: the highest prices that matter
    margin: Floats  # [R]: by which they are above those of the pool
    toll_margin: float  # by which the table's toll is below
    width: Floats  # [R]: of the ramp over which a flow rises from 0 to its limit
    precision: float  # of a site's value
    first_site: Ints  # [tiles + 1]
    quota: Ints  # [tiles]: of entries
    xy: Floats  # [sites][2]
    is_listed: np.ndarray  # [sites]: the answer


@inline
def _mean_margin(table: Table, k: int, order: _Order) -> float:
    """Of the rows that the facility at the centre would serve."""
    cells, total, served = table.cells[k], 0.0, 0
    for n in range(np.uint64(table.counts[k])):
        if cells[AT_CENTRE, n] + table.scarcity[k] <= 0.0:
            total += order.margin[int(cells[ROW, n])]
            served += 1
    return total / max(served, 1)


@inline
def _write_list(table: Table, k: int, order: _Order, s: int, pool: Pool, at: int, room: int) -> bool:
    """Overwrite list ``at``, from the reduced costs at site s. False if it would end past ``room``."""
    cells, here, end = table.cells[k], frame_of(table.norm, order.xy[s, X], order.xy[s, Y])[:3], pool.start[at]
    margin = _mean_margin(table, k, order) if table.scarcity[k] > 0.0 else 0.0
    least_scarcity = max(0.0, table.scarcity[k] - _FALL * margin)
    for n in range(np.uint64(table.counts[k])):
        if cells[AT_CENTRE, n] + least_scarcity < 0.0:
            if end == room:
                return False
            r, point = int(cells[ROW, n]), (cells[X, n], cells[Y, n], cells[Z, n])
            is_far = order.toll_margin > 0.0 and distance(table.norm, here, point) > table.reach * LENIENCE
            pool.row[end] = r + len(order.margin) * is_far
            pool.entry[GAIN, end] = -cells[AT_CENTRE, n] - order.margin[r] - order.toll_margin * is_far
            pool.entry[MASS, end] = cells[LIMIT, n] * order.width[r]
            pool.entry[STEEPNESS, end] = 1.0 / order.width[r]
            end += 1
    pool.start[at + 1] = end
    pool.capacity[at] = table.capacity[k]
    pool.scarcity[at] = max(0.0, table.scarcity[k] - margin)
    table.work[0] += _ROW_WORK * table.counts[k]
    return True


@kernel
def _list_tiles(fleet: Fleet, tiles: Tiles, batch: tuple[int, int], order: _Order, whole: Table, pool: Pool) -> int:
    """Overwrite a new pool with the sites of a batch of tiles, each up to its quota. Returns the number of lists."""
    table, lists = referenced(whole), integer(0)
    for t in range(batch[0], batch[1]):
        if table.stop[0] != 0:
            break
        gather(table, referenced(fleet), tiles.group[t], order.raised, tiles.box[t])
        room = pool.start[lists] + order.quota[t]
        for s in range(order.first_site[t], order.first_site[t + 1]):
            x, y = order.xy[s, X], order.xy[s, Y]
            for k in range(len(table.counts)):
                lay_planes(table, k, integer(0), table.counts[k], (x, y, x, y), boolean(False))
            value_at_centre(table, table.counts, order.precision)
            fits = table.stop[0] == 0
            for k in range(len(table.counts)):
                fits = fits and _write_list(table, k, order, s, pool, lists + k, room)
            if not fits:
                break
            order.is_listed[s] = True
            lists += len(table.counts)
    return lists


def pool_for(
    fleet: Fleet,
    tiles: Tiles,
    sites: Sites,
    prices: Floats,
    radius: Floats,
    width: Floats,
    precision: float,
    stop: Ints,
    workers: int,
) -> tuple[Pool, Sites, float]:
    """The pool for prices within ``radius`` of these, the sites that fit their tile's share of it, and the work."""
    rows, margin = len(fleet.rhs), radius + 0.5 * width
    prices, toll = fleet.split(prices)
    first_site = np.searchsorted(sites.tile, np.arange(len(tiles.group) + 1))
    share = 0.5 * (tiles.members / tiles.members.sum() + 1 / len(tiles.members))
    order = _Order(
        raised=prices + margin[:rows],
        margin=margin[:rows],
        toll_margin=float(margin[rows:].sum()),
        width=width[:rows],
        precision=precision,
        first_site=first_site,
        quota=np.minimum(share * MOST_ENTRIES, np.diff(first_site) * rows).astype(np.int64),
        xy=sites.xy,
        is_listed=np.zeros(len(sites.xy), bool),
    )

    def listed(batch: tuple[int, int]) -> tuple[Pool, int, float]:
        first, end = batch
        table = new_table(fleet, toll - order.toll_margin, stop)
        pool = new_pool((first_site[end] - first_site[first]) * fleet.commodities, order.quota[first:end].sum())
        return pool, _list_tiles(fleet, tiles, batch, order, table, pool), float(table.work[0])

    pools, lists, works = zip(*parallel_map(listed, batches_of(fleet, tiles, workers), workers), strict=True)
    return joined(pools, lists), sites.picked(order.is_listed), sum(works)
