"""One climb: the best prices for a pool of sites, within a box around the present ones.

Two things make L smooth. Flows rise along a ramp, not in a step. And a kind's members are spread over its sites,
at a cost in the square of how far the weights move from those of the last climb (the method of multipliers).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weberkit.engine.crew import side_by_side
from weberkit.exact.ascent.fleet import Fleet
from weberkit.exact.ascent.pool import (
    Margins,
    Pool,
    joined,
    list_sites,
    list_values,
    new_pool,
    spread_members,
    weighted_flows,
)
from weberkit.exact.ascent.proof import Tile
from weberkit.exact.ascent.quasi_newton import maximise
from weberkit.exact.ascent.table import table_for
from weberkit.model.fields import Floats, Ints

MOST_ENTRIES = 8_000_000  # in the pool's lists; this sets the memory, and the time of a step
_SHARD_ENTRIES, _MOST_SHARDS = 60_000, 8  # a thread takes at least so many entries at a time
_SHARP = 30.0  # ramps this many times as steep give values that are nearly exact
_LEAST_AMOUNT = 1e-6  # for scaling the steps of a row with next to no demand
_SITES_PER_ROW = 3.0  # about so many sites with a weight serve a row
_ENTRY_WORK, _SITE_WORK, _ROW_WORK, _STEP_WORK = 1.2, 25.0, 20.0, 7e4  # reference nanoseconds of a step
_TILE_WORK = 5e4  # and of the Python around listing a tile


class Sites(NamedTuple):
    """Of one tile, the most useful first."""

    xy: Floats  # [any][2]
    weight: Floats  # [any]: the members that the last climb put there


@dataclass(frozen=True)
class Smoothing:
    """Arrays have an entry for each price: the rows', and then the toll if that is one."""

    radius: Floats  # of the box around the prices
    width: Floats  # of the ramps
    stiffness: float  # what it costs to move a member between sites


@dataclass(frozen=True)
class Summit:
    prices: Floats
    sites: list[Sites]
    values: list[Floats]  # of each tile's sites
    value: float  # of the weights and the exact flows at these prices: about what L is, if no site is missing
    work: float


class _Hill:
    """The smoothed L, as a function of the step from the prices at which its pool was made."""

    def __init__(
        self, fleet: Fleet, tiles: Sequence[Tile], pool: Pool, sites: list[Sites], stiffness: float, workers: int
    ) -> None:
        self.fleet, self.pool, self.stiffness, self.workers = fleet, pool, stiffness, workers
        self.commodities = fleet.commodities
        self.members, self.optional = fleet.members, fleet.optional
        self.sides = sides_of(fleet)
        kind_of_site = np.repeat([tile.kind for tile in tiles], [len(own.xy) for own in sites])
        self.first = np.searchsorted(kind_of_site, np.arange(len(fleet.kinds) + 1))
        self.fixed_cost = fleet.fixed_costs[kind_of_site]
        self.anchor = np.concatenate([own.weight for own in sites])
        self.weights, self.by_list = np.empty(len(self.anchor)), np.empty(len(pool.capacity))
        shards = int(np.clip(len(pool.row) // _SHARD_ENTRIES, 1, _MOST_SHARDS))
        self.ends = np.searchsorted(pool.start[:-1], np.linspace(0, len(pool.row), shards + 1)).tolist()
        self.ends[-1] = len(pool.capacity)
        self.served = np.empty((shards, len(fleet.shared.rhs) * (1 + fleet.has_toll)))
        self.work = 0.0

    def in_shards(self, function: Callable[[int, int, int], int]) -> None:
        """Call it with each shard's number, first list and end."""
        read = side_by_side(
            lambda n: function(n, self.ends[n], self.ends[n + 1]), range(len(self.served)), self.workers
        )
        self.work += _ENTRY_WORK * sum(read)

    def for_pool(self, step: Floats) -> Floats:
        return np.append(step[:-1], step[:-1] - step[-1]) if self.fleet.has_toll else step

    def site_values(self, step: Floats, sharpness: float) -> Floats:
        in_pool = self.for_pool(step)
        self.in_shards(lambda _, first, end: list_values(self.pool, first, end, in_pool, sharpness, self.by_list))
        by_site = self.by_list if self.commodities == 1 else self.by_list.reshape(-1, self.commodities).sum(axis=1)
        return by_site + self.fixed_cost

    def at(self, step: Floats) -> tuple[float, Floats]:
        """The height, less a constant, and the gradient. Overwrites ``weights``."""
        values = self.site_values(step, 1.0)
        spread_members(self.first, self.members, self.optional, self.anchor - values / self.stiffness, self.weights)
        in_pool, weights = self.for_pool(step), np.repeat(self.weights, self.commodities)
        self.in_shards(lambda n, first, end: weighted_flows(self.pool, first, end, in_pool, weights, self.served[n]))
        served = self.served.sum(axis=0)
        if self.fleet.has_toll:
            near, far = served.reshape(2, -1)
            served = np.append(near + far, -far.sum())
        moved = self.weights - self.anchor
        self.work += _SITE_WORK * len(weights) + _ROW_WORK * len(step) + _STEP_WORK
        return step @ self.sides + self.weights @ values + 0.5 * self.stiffness * (moved @ moved), self.sides - served


def sides_of(fleet: Fleet) -> Floats:
    """What each price is multiplied by in L."""
    return np.append(fleet.shared.rhs, [-fleet.shared.allowance] * fleet.has_toll)


def split_prices(fleet: Fleet, prices: Floats) -> tuple[Floats, float]:
    """The rows' prices, and the toll."""
    return (prices[:-1], float(prices[-1])) if fleet.has_toll else (prices, float(fleet.shared.toll[0]))


def _pool_for(
    fleet: Fleet,
    tiles: Sequence[Tile],
    sites: list[Sites],
    centre: Floats,
    smoothing: Smoothing,
    stop: Ints,
    workers: int,
) -> tuple[Pool, list[Sites], float]:
    """The pool, the sites that fit their tile's share of it, and the work."""
    rows, commodities = len(fleet.shared.rhs), fleet.commodities
    prices, toll = split_prices(fleet, centre)
    margin = smoothing.radius + 0.5 * smoothing.width
    margins = Margins(price=margin[:rows], toll=float(margin[rows:].sum()), width=smoothing.width[:rows])
    raised, members = prices + margins.price, sum(tile.members for tile in tiles)

    def listed(n: int) -> tuple[Pool, int, float]:
        tile, xy = tiles[n], np.ascontiguousarray(sites[n].xy)
        table, counts = table_for(fleet, fleet.kinds[tile.kind], raised, toll - margins.toll, tile.box, stop)
        share = 0.5 * (tile.members / members + 1 / len(tiles))
        entries = int(min(max(share * MOST_ENTRIES, counts.sum()), len(xy) * counts.sum()))
        pool = new_pool(len(xy) * commodities, entries)
        return pool, list_sites(table, counts, margins, xy, smoothing.stiffness, pool), table.work[0] + _TILE_WORK

    pools, counts, works = zip(*side_by_side(listed, range(len(tiles)), workers), strict=True)
    kept = [Sites(xy=own.xy[:count], weight=own.weight[:count]) for own, count in zip(sites, counts, strict=True)]
    return joined(list(pools), [count * commodities for count in counts]), kept, sum(works)


def climb(
    fleet: Fleet,
    tiles: Sequence[Tile],
    sites: list[Sites],
    centre: Floats,
    smoothing: Smoothing,
    steps: int,
    stop: Ints,
    workers: int,
) -> Summit | None:
    """None if it is stopped before it has a pool."""
    pool, sites, work = _pool_for(fleet, tiles, sites, centre, smoothing, stop, workers)
    if stop[0]:
        return None
    hill = _Hill(fleet, tiles, pool, sites, smoothing.stiffness, workers)
    amounts = np.maximum(np.abs(hill.sides), _LEAST_AMOUNT)
    bend = amounts / smoothing.width + _SITES_PER_ROW * amounts**2 / smoothing.stiffness
    scale = 1 / np.sqrt(bend)  # so that all rows bend alike

    def scaled(point: Floats) -> tuple[float, Floats]:
        height, gradient = hill.at(scale * point)
        return height, scale * gradient

    low, high = -np.minimum(smoothing.radius, centre) / scale, smoothing.radius / scale
    step = scale * maximise(scaled, low, high, steps, lambda: bool(stop[0]))
    hill.at(step)
    values, prices = hill.site_values(step, _SHARP), np.maximum(centre + step, 0.0)
    ends = np.cumsum([len(own.xy) for own in sites])[:-1]
    return Summit(
        prices=prices,
        sites=[own._replace(weight=weight) for own, weight in zip(sites, np.split(hill.weights, ends), strict=True)],
        values=np.split(values, ends),
        value=float(prices @ hill.sides + hill.weights @ values),
        work=work + hill.work,
    )
