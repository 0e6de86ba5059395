"""Scans and climbs in turn: the climb finds prices, and the scan their bound and the sites that it missed."""

import math
from dataclasses import dataclass

import numpy as np

from weberkit.exact.ascent.climb import Sites, Smoothing, Summit, climb, split_prices
from weberkit.exact.ascent.fleet import Fleet, Kind
from weberkit.exact.ascent.proof import Proof, Tile, prove
from weberkit.exact.ascent.scan import Aim
from weberkit.exact.ascent.start import Start
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import TINY


@dataclass(frozen=True)
class RoundParams:
    """A round's ``roughness`` is the share of the cost of transport that it may leave unproven.

    Values are measured in a facility's mean cost of transport, and prices in their own scale.
    """

    first_roughness: float = 0.2
    shrinkage: float = 0.5  # of the roughness, once the bound is that near to the pool's value
    patience: int = 12  # or after so many rounds

    tolerance: float = 0.2  # of a scan. This and the next two: times the roughness
    margin: float = 1.0  # sites within this of the level join the pool, or stay there
    stiffness: float = 2.0
    cell: float = 1.0  # this and the next two: times the root of the roughness
    ramp: float = 0.5
    radius: float = 0.8

    on_the_edge: float = 0.9  # of the radius: a price that went this far gets a wider one
    widening: float = 1.5
    narrowing: float = 0.6
    steps: int = 35  # of a climb
    joining: int = 60  # sites from one scan of a tile
    joining_per_member: int = 10
    cutting_members: int = 4  # with fewer, a place that is too good costs L less than the cuts that would mend it


PARAMS = RoundParams()


def aim_for(kind: Kind, level: float, roughness: float, unit: float) -> Aim:
    return Aim(
        level=min(level, 0.0 if kind.optional else kind.fixed_cost),
        tolerance=PARAMS.tolerance * roughness * unit,
        cuts=kind.members >= PARAMS.cutting_members and not kind.is_fixed,
        margin=PARAMS.margin * roughness * unit,
        cell=PARAMS.cell * math.sqrt(roughness) * unit,
    )


class Rounds:
    """What passes from one round to the next. Arrays of prices end with the toll, if that is one."""

    def __init__(self, fleet: Fleet, tiles: list[Tile], start: Start, anchors: list[Floats], workers: int) -> None:
        """``anchors`` has each tile's sites of a plan. They stay in the pool, so that it can always serve every row."""
        self.fleet, self.tiles, self.anchors, self.workers = fleet, tiles, anchors, workers
        self.unit = start.unit
        self.prices = np.append(start.prices, [0.0] * fleet.has_toll)
        self.scale = np.append(start.scale, [start.scale.mean()] * fleet.has_toll)
        self.stride = np.ones(len(self.prices))  # the factor on each price's radius
        self.levels = np.where(fleet.optional, 0.0, fleet.fixed_costs - start.gain)  # of each kind's value
        self.sites = [Sites(xy=np.empty((0, 2)), weight=np.empty(0)) for _ in tiles]
        self.roughness, self.rounds_as_rough = PARAMS.first_roughness, 0
        self.pool_value = math.inf
        self.work = 0.0

    def move_to(self, fleet: Fleet, prices: Floats, scale: Floats) -> None:
        """Go on with other rows, which have these prices [R] and scales [R]."""
        rows = len(self.fleet.shared.rhs)
        self.prices, self.scale = np.append(prices, self.prices[rows:]), np.append(scale, self.scale[rows:])
        self.fleet, self.stride, self.pool_value = fleet, np.ones(len(self.prices)), math.inf

    def scan(self, stop: Ints) -> Proof:
        """The bound at the present prices. The best places that it met join the sites."""
        kinds = zip(self.fleet.kinds, self.levels.tolist(), strict=True)
        aims = [aim_for(kind, level, self.roughness, self.unit) for kind, level in kinds]
        proof = prove(self.fleet, self.tiles, *split_prices(self.fleet, self.prices), aims, stop, self.workers)
        self.work += proof.work
        for n, (tile, old) in enumerate(zip(self.tiles, self.sites, strict=True)):
            joining = proof.sites[n][: PARAMS.joining + int(PARAMS.joining_per_member * tile.members)]
            self.sites[n] = _mixed(old, np.vstack([self.anchors[n], joining]))
        return proof

    def sharpen(self, proof: Proof, transport: float) -> None:
        """Lower the roughness if the pool has told the truth about the bound, to within that share of ``transport``."""
        self.rounds_as_rough += 1
        if self.pool_value - proof.bound < self.roughness * transport or self.rounds_as_rough >= PARAMS.patience:
            self.roughness, self.rounds_as_rough = PARAMS.shrinkage * self.roughness, 0

    def climb(self, stop: Ints) -> None:
        length = math.sqrt(self.roughness) * self.scale
        smoothing = Smoothing(
            radius=PARAMS.radius * length * self.stride,
            width=PARAMS.ramp * length,
            stiffness=PARAMS.stiffness * self.roughness * self.unit,
        )
        summit = climb(self.fleet, self.tiles, self.sites, self.prices, smoothing, PARAMS.steps, stop, self.workers)
        if summit is None:
            return
        went_far = np.abs(summit.prices - self.prices) > PARAMS.on_the_edge * smoothing.radius
        self.stride = np.where(went_far, PARAMS.widening * self.stride, np.maximum(PARAMS.narrowing * self.stride, 1))
        self.prices, self.pool_value = summit.prices, summit.value
        self.work += summit.work
        self._keep_good_sites(summit)

    def _keep_good_sites(self, summit: Summit) -> None:
        """Also set each kind's level: its sites' mean value if scans cut prices, and else their least."""
        count = len(self.fleet.kinds)
        kind = np.repeat([tile.kind for tile in self.tiles], [len(values) for values in summit.values])
        value, weight = np.concatenate(summit.values), np.concatenate([sites.weight for sites in summit.sites])
        mean = np.bincount(kind, value * weight, count) / np.maximum(np.bincount(kind, weight, count), TINY)
        least = self.fleet.fixed_costs
        np.minimum.at(least, kind, value)
        self.levels = np.where(self.fleet.members >= PARAMS.cutting_members, mean, least)

        good_enough = mean + PARAMS.margin * self.roughness * self.unit
        for n, (tile, sites, values) in enumerate(zip(self.tiles, summit.sites, summit.values, strict=True)):
            order = np.lexsort([values, -sites.weight])
            order = order[((sites.weight > 0) | (values < good_enough[tile.kind]))[order]]
            self.sites[n] = Sites(xy=sites.xy[order], weight=sites.weight[order])


def _mixed(old: Sites, new: Floats) -> Sites:
    """Old and new sites in turn, so that a full pool has the best of both."""
    turn = np.argsort(np.append(np.arange(len(old.xy)), np.arange(len(new))), kind="stable")
    return Sites(xy=np.vstack([old.xy, new])[turn], weight=np.append(old.weight, np.zeros(len(new)))[turn])
