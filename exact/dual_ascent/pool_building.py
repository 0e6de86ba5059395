"""Making the pool: for each site, the rows that could gain there while the prices stay within a box."""

from typing import NamedTuple

import numpy as np

from weberkit.engine.geometry import distance, point_at
from weberkit.engine.jit.decorators import inline, kernel
from weberkit.engine.runtime.thread_pool import parallel_map
from weberkit.exact.dual_ascent.site_pool import GAIN, MASS, STEEPNESS, Pool, joined, new_pool
from weberkit.exact.dual_ascent.tiles import Sites, Tiles, batches_of
from weberkit.exact.lagrangian.active_rows import lay_planes, load_rows
from weberkit.exact.lagrangian.dual_knapsack import value_at_centre
from weberkit.exact.lagrangian.group_arrays import Groups, X, Y
from weberkit.exact.lagrangian.subproblem import AT_CENTRE, LIMIT, ROW, SearchSettings, Subproblem, new_subproblem
from weberkit.exact.lagrangian.tangent_planes import REACH_LEEWAY, box_in, frame_of
from weberkit.model.fields import Floats, Ints

MOST_ENTRIES = 8_000_000  # in the pool's lists; this sets the memory, and the time of a step
_FALL = 1.5  # of the mean margin: how far a capacity's price may fall below what it is at the highest prices
_ROW_WORK = 1.5  # reference nanoseconds


class _Request(NamedTuple):
    """What to put into the pool."""

    margin: Floats  # [R]: by which the subproblem's prices are above those of the pool
    far_margin: float  # by which its price of the service level is below
    width: Floats  # [R]: of the ramp over which a flow rises from 0 to its limit
    precision: float  # of a site's value
    first_site: Ints  # [tiles + 1]
    quota: Ints  # [tiles]: of entries
    xy: Floats  # [sites][2]
    is_listed: np.ndarray  # [sites]: the answer


@inline
def _mean_margin(sub: Subproblem, k: int, request: _Request) -> float:
    """Of the rows that the facility at the centre would serve."""
    rows, total, served = sub.rows[k], 0.0, 0
    for n in range(np.uint64(sub.counts[k])):
        if rows[AT_CENTRE, n] + sub.capacity_price[k] <= 0.0:
            total += request.margin[int(rows[ROW, n])]
            served += 1
    return total / max(served, 1)


@inline
def _write_list(sub: Subproblem, k: int, request: _Request, s: int, pool: Pool, at: int, room: int) -> bool:
    """Overwrite list ``at``, from the reduced costs at site s. False if it would end past ``room``."""
    rows, here, end = sub.rows[k], frame_of(sub.groups.norm, request.xy[s, X], request.xy[s, Y])[:3], pool.start[at]
    groups, first_row = sub.groups, k * len(sub.groups.points)
    margin = _mean_margin(sub, k, request) if sub.capacity_price[k] > 0.0 else 0.0
    least_price = max(0.0, sub.capacity_price[k] - _FALL * margin)
    for n in range(np.uint64(sub.counts[k])):
        if rows[AT_CENTRE, n] + least_price < 0.0:
            if end == room:
                return False
            r = int(rows[ROW, n])
            point = point_at(groups.points, r - first_row)
            is_far = request.far_margin > 0.0 and distance(groups.norm, here, point) > groups.reach * REACH_LEEWAY
            pool.row[end] = r + len(request.margin) * is_far
            pool.entry[GAIN, end] = -rows[AT_CENTRE, n] - request.margin[r] - request.far_margin * is_far
            pool.entry[MASS, end] = rows[LIMIT, n] * request.width[r]
            pool.entry[STEEPNESS, end] = 1.0 / request.width[r]
            end += 1
    pool.start[at + 1] = end
    pool.capacity[at] = groups.capacity[sub.group[0], k]
    pool.capacity_price[at] = max(0.0, sub.capacity_price[k] - margin)
    sub.work[0] += _ROW_WORK * sub.counts[k]
    return True


@kernel
def _list_tiles(sub: Subproblem, tiles: Tiles, batch: tuple[int, int], request: _Request, pool: Pool) -> int:
    """Overwrite a new pool with the sites of a batch of tiles, each up to its quota. Returns the number of lists."""
    lists = 0
    for t in range(batch[0], batch[1]):
        if sub.stop[0] != 0:
            break
        load_rows(sub, tiles.group[t], box_in(tiles.box[t]))
        room = pool.start[lists] + request.quota[t]
        for s in range(request.first_site[t], request.first_site[t + 1]):
            x, y = request.xy[s, X], request.xy[s, Y]
            lay_planes(sub, sub.counts, (x, y, x, y), False)
            value_at_centre(sub, sub.counts, request.precision)
            fits = sub.stop[0] == 0
            for k in range(len(sub.counts)):
                fits = fits and _write_list(sub, k, request, s, pool, lists + k, room)
            if not fits:
                break
            request.is_listed[s] = True
            lists += len(sub.counts)
    return lists


def pool_for(
    groups: Groups,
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
    rows, margin = len(groups.rhs), radius + 0.5 * width
    most_gainful = prices + margin * groups.with_service_entry(np.ones(rows), -1.0)
    first_site = np.searchsorted(sites.tile, np.arange(len(tiles.group) + 1))
    share = 0.5 * (tiles.members / tiles.members.sum() + 1 / len(tiles.members))
    request = _Request(
        margin=margin[:rows],
        far_margin=float(margin[rows:].sum()),
        width=width[:rows],
        precision=precision,
        first_site=first_site,
        quota=np.minimum(share * MOST_ENTRIES, np.diff(first_site) * rows).astype(np.int64),
        xy=sites.xy,
        is_listed=np.zeros(len(sites.xy), bool),
    )

    def listed(batch: tuple[int, int]) -> tuple[Pool, int, float]:
        first, end = batch
        sub = new_subproblem(groups, most_gainful, SearchSettings(), stop, with_flows=False)
        pool = new_pool((first_site[end] - first_site[first]) * groups.commodities, request.quota[first:end].sum())
        return pool, _list_tiles(sub, tiles, batch, request, pool), float(sub.work[0])

    pools, lists, works = zip(*parallel_map(listed, batches_of(groups, tiles, workers), workers), strict=True)
    return joined(pools, lists), sites.picked(request.is_listed), sum(works)
