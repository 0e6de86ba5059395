"""The best prices for a pool of sites, within a box around the present ones."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from weberkit.engine.runtime.thread_pool import parallel_map
from weberkit.exact.dual_ascent.lbfgs import new_lbfgs
from weberkit.exact.dual_ascent.pool_building import pool_for
from weberkit.exact.dual_ascent.site_pool import Pool
from weberkit.exact.dual_ascent.smoothed_dual import BY_SHARD, SmoothedDual, run_stages, stages_for
from weberkit.exact.dual_ascent.tiles import Sites, Tiles
from weberkit.exact.lagrangian.groups import Groups
from weberkit.model.fields import Floats, Ints

_SHARD_ENTRIES, _MOST_SHARDS = 100_000, 8  # a thread takes at least so many entries at a time
_LEAST_AMOUNT = 1e-6  # for scaling the steps of a row with next to no demand
_SITES_PER_ROW = 3.0  # about so many sites with a weight serve a row
_PYTHON_WORK = 2e5  # around the kernels, in reference nanoseconds


@dataclass(frozen=True)
class Smoothing:
    """Arrays have an entry for each price."""

    radius: Floats  # of the box around the prices
    width: Floats  # of the ramps
    proximal_weight: float  # what it costs to move a member between sites
    steps: int


@dataclass(frozen=True)
class Improvement:
    prices: Floats
    sites: Sites
    values: Floats  # of the sites
    value: float  # of the weights and the exact flows at these prices: about what L is, if no site is missing
    work: float


def _smoothed_dual(
    groups: Groups, tiles: Tiles, sites: Sites, pool: Pool, smoothing: Smoothing, stop: Ints
) -> SmoothedDual:
    """The shards do not depend on the workers, and so neither does the order of any sum."""
    group, count, sides = tiles.group[sites.tile], len(sites.tile), groups.sides
    shards = min(max(len(pool.row) // _SHARD_ENTRIES, 1), _MOST_SHARDS)
    shard_start = np.searchsorted(pool.start[: -1 : groups.commodities], len(pool.row) * np.arange(shards) // shards)
    amounts = np.maximum(np.abs(sides), _LEAST_AMOUNT)
    bend = amounts / smoothing.width + _SITES_PER_ROW * amounts**2 / smoothing.proximal_weight
    rows = len(groups.rhs) * (1 + groups.has_service_level)
    return SmoothedDual(
        pool=pool,
        shard_start=np.append(shard_start, count),
        group_start=np.searchsorted(group, np.arange(len(groups.members) + 1)),
        members=groups.members,
        optional=groups.optional,
        fixed_cost=groups.fixed_cost[group],
        last_weight=sites.weight,
        proximal_weight=smoothing.proximal_weight,
        sides=sides,
        scale=1 / np.sqrt(bend),
        step=np.zeros(rows),
        value=np.empty(count),
        weight=np.empty(count),
        served=np.empty((shards, rows)),
        work=np.zeros(shards),
        is_at_top=np.zeros(1, bool),
        stop=stop,
    )


def improve_prices(
    groups: Groups, tiles: Tiles, sites: Sites, prices: Floats, smoothing: Smoothing, stop: Ints, workers: int
) -> Improvement | None:
    """Maximise the smoothed L. None if it is stopped, or if the data are beyond the pool's single precision."""
    radius, width = smoothing.radius, smoothing.width
    pool, sites, work = pool_for(groups, tiles, sites, prices, radius, width, smoothing.proximal_weight, stop, workers)
    dual = _smoothed_dual(groups, tiles, sites, pool, smoothing, stop)
    lbfgs = new_lbfgs(-np.minimum(radius, prices) / dual.scale, radius / dual.scale)
    stages, shards = stages_for(smoothing.steps), range(len(dual.served))
    for part in [stages] if len(shards) == 1 else stages[:, None]:
        parallel_map(partial(run_stages, dual, lbfgs, part), shards if part[0] in BY_SHARD else [0], workers)
    if stop[0] or not all(np.isfinite(part).all() for part in (dual.value, dual.weight, lbfgs.point)):
        return None
    prices = np.maximum(prices + dual.scale * lbfgs.point, 0.0)
    return Improvement(
        prices=prices,
        sites=sites._replace(weight=dual.weight),
        values=dual.value,
        value=float((prices * dual.sides).sum() + (dual.weight * dual.value).sum()),
        work=work + float(dual.work.sum()) + _PYTHON_WORK,
    )
