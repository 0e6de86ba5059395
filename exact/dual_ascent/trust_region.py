"""One climb: the best prices for a pool of sites, within a box around the present ones."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from weberkit.engine.runtime.thread_pool import parallel_map
from weberkit.exact.dual_ascent.aggregation import Fleet
from weberkit.exact.dual_ascent.lbfgs import new_newton
from weberkit.exact.dual_ascent.pool_building import pool_for
from weberkit.exact.dual_ascent.site_pool import Pool
from weberkit.exact.dual_ascent.smoothed_dual import BY_SHARD, Hill, run_stages, stages_for
from weberkit.exact.dual_ascent.tiles import Sites, Tiles
from weberkit.model.fields import Floats, Ints

_SHARD_ENTRIES, _MOST_SHARDS = 100_000, 8  # a thread takes at least so many entries at a time
_LEAST_AMOUNT = 1e-6  # for scaling the steps of a row with next to no demand
_SITES_PER_ROW = 3.0  # about so many sites with a weight serve a row
_CLIMB_WORK = 2e5  # the Python around a climb, in reference nanoseconds


@dataclass(frozen=True)
class Smoothing:
    """Arrays have an entry for each price."""

    radius: Floats  # of the box around the prices
    width: Floats  # of the ramps
    stiffness: float  # what it costs to move a member between sites
    steps: int


@dataclass(frozen=True)
class Summit:
    prices: Floats
    sites: Sites
    values: Floats  # of the sites
    value: float  # of the weights and the exact flows at these prices: about what L is, if no site is missing
    work: float


def _hill_of(fleet: Fleet, tiles: Tiles, sites: Sites, pool: Pool, smoothing: Smoothing, stop: Ints) -> Hill:
    """The shards do not depend on the workers, and so neither does the order of any sum."""
    group, count, sides = tiles.group[sites.tile], len(sites.tile), fleet.sides
    shards = min(max(len(pool.row) // _SHARD_ENTRIES, 1), _MOST_SHARDS)
    shard_start = np.searchsorted(pool.start[: -1 : fleet.commodities], len(pool.row) * np.arange(shards) // shards)
    amounts = np.maximum(np.abs(sides), _LEAST_AMOUNT)
    bend = amounts / smoothing.width + _SITES_PER_ROW * amounts**2 / smoothing.stiffness
    rows = len(fleet.rhs) * (1 + fleet.has_toll)
    return Hill(
        pool=pool,
        shard_start=np.append(shard_start, count),
        group_start=np.searchsorted(group, np.arange(len(fleet.members) + 1)),
        members=fleet.members,
        optional=fleet.optional,
        fixed_cost=fleet.fixed_cost[group],
        last_weight=sites.weight,
        stiffness=smoothing.stiffness,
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


def climb(
    fleet: Fleet, tiles: Tiles, sites: Sites, prices: Floats, smoothing: Smoothing, stop: Ints, workers: int
) -> Summit | None:
    """None if it is stopped, or if the data are beyond the pool's single precision."""
    radius, width = smoothing.radius, smoothing.width
    pool, sites, work = pool_for(fleet, tiles, sites, prices, radius, width, smoothing.stiffness, stop, workers)
    hill = _hill_of(fleet, tiles, sites, pool, smoothing, stop)
    newton = new_newton(-np.minimum(radius, prices) / hill.scale, radius / hill.scale)
    stages, shards = stages_for(smoothing.steps), range(len(hill.served))
    for part in [stages] if len(shards) == 1 else stages[:, None]:
        parallel_map(partial(run_stages, hill, newton, part), shards if part[0] in BY_SHARD else [0], workers)
    if stop[0] or not all(np.isfinite(part).all() for part in (hill.value, hill.weight, newton.point)):
        return None
    prices = np.maximum(prices + hill.scale * newton.point, 0.0)
    return Summit(
        prices=prices,
        sites=sites._replace(weight=hill.weight),
        values=hill.value,
        value=float((prices * hill.sides).sum() + (hill.weight * hill.value).sum()),
        work=work + float(hill.work.sum()) + _CLIMB_WORK,
    )
