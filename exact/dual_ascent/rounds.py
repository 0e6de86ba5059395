"""Scans and climbs in turn: the climb finds prices, and the scan their bound and the sites that it missed."""

import math
from dataclasses import dataclass, replace

import numpy as np

from weberkit.exact.dual_ascent.aggregation import Fleet
from weberkit.exact.dual_ascent.initial_prices import Start
from weberkit.exact.dual_ascent.scan import Proof, prove
from weberkit.exact.dual_ascent.tiles import NO_SITES, Sites, Tiles, mixed
from weberkit.exact.dual_ascent.trust_region import Smoothing, Summit, climb
from weberkit.exact.lagrangian.box_search import Aims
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

    tile_share: float = 0.05  # of a budget of work, after each of which the scan of a tile doubles its tolerance

    on_the_edge: float = 0.9  # of the radius: a price that went this far gets a wider one
    widening: float = 1.5
    narrowing: float = 0.6
    steps: int = 35  # of a climb
    cutting_members: int = 4  # with fewer, a place that is too good costs L less than the cuts that would mend it


PARAMS = RoundParams()


def _cuts(fleet: Fleet) -> np.ndarray:
    return (fleet.members >= PARAMS.cutting_members) & ~fleet.is_fixed


def aims_for(fleet: Fleet, levels: Floats, roughness: float, unit: float) -> Aims:
    return Aims(
        level=np.minimum(levels, np.where(fleet.optional, 0.0, fleet.fixed_cost)),
        cuts=_cuts(fleet),
        tolerance=PARAMS.tolerance * roughness * unit,
        margin=PARAMS.margin * roughness * unit,
        cell=PARAMS.cell * math.sqrt(roughness) * unit,
    )


@dataclass
class Rounds:
    """What passes from one round to the next. Its arrays are replaced, never changed, so copies may share them."""

    fleet: Fleet
    tiles: Tiles
    anchors: Sites  # those of a plan. They stay in the pool, so that it can always serve every row
    unit: float  # a facility's mean cost of transport
    prices: Floats  # they end with the toll, if that is one
    scale: Floats  # of each price
    levels: Floats  # [G]: of each group's value
    workers: int
    sites: Sites = NO_SITES
    stride: Floats | float = 1.0  # the factor on each price's radius
    roughness: float = PARAMS.first_roughness
    rounds_as_rough: int = 0
    pool_value: float = math.inf
    work: float = 0.0

    @classmethod
    def starting(cls, fleet: Fleet, tiles: Tiles, anchors: Sites, start: Start, workers: int) -> "Rounds":
        return cls(
            fleet=fleet,
            tiles=tiles,
            anchors=anchors,
            unit=start.unit,
            prices=np.append(start.prices, [0.0] * fleet.has_toll),
            scale=np.append(start.scale, [start.scale.mean()] * fleet.has_toll),
            levels=np.where(fleet.optional, 0.0, fleet.fixed_cost - start.gain),
            workers=workers,
        )

    def on_rows(self, fleet: Fleet, prices: Floats, scale: Floats) -> "Rounds":
        """To go on with other rows, which have these prices [R] and scales [R]."""
        rows = len(self.fleet.rhs)
        prices, scale = np.append(prices, self.prices[rows:]), np.append(scale, self.scale[rows:])
        return replace(self, fleet=fleet, prices=prices, scale=scale, stride=1.0, pool_value=math.inf)

    def take_work(self) -> float:
        """That since the last call."""
        work, self.work = self.work, 0.0
        return work

    def scan(self, stop: Ints, budget: float = math.inf) -> Proof:
        """The bound at the present prices. The best places that it met join the sites.

        On a plateau it grows rougher, rather than spend much of the whole ascent's ``budget`` of work.
        """
        aims = aims_for(self.fleet, self.levels, self.roughness, self.unit)
        aims = aims._replace(patient_work=PARAMS.tile_share * budget)
        proof = prove(self.fleet, self.tiles, self.prices, aims, stop, self.workers)
        self.work += proof.work
        self.sites = mixed(self.sites, self.anchors, proof.sites)
        return proof

    def sharpen(self, proof: Proof, transport: float) -> None:
        """Lower the roughness if the pool has told the truth about the bound, to within that share of ``transport``."""
        self.rounds_as_rough += 1
        if self.pool_value - proof.bound < self.roughness * transport or self.rounds_as_rough >= PARAMS.patience:
            self.roughness, self.rounds_as_rough = PARAMS.shrinkage * self.roughness, 0

    def climb(self, stop: Ints, steps: int = PARAMS.steps) -> None:
        length = math.sqrt(self.roughness) * self.scale
        smoothing = Smoothing(
            radius=PARAMS.radius * length * self.stride,
            width=PARAMS.ramp * length,
            stiffness=PARAMS.stiffness * self.roughness * self.unit,
            steps=steps,
        )
        summit = climb(self.fleet, self.tiles, self.sites, self.prices, smoothing, stop, self.workers)
        if summit is None:
            return
        went_far = np.abs(summit.prices - self.prices) > PARAMS.on_the_edge * smoothing.radius
        self.stride = np.where(went_far, PARAMS.widening * self.stride, np.maximum(PARAMS.narrowing * self.stride, 1))
        self.prices, self.pool_value = summit.prices, summit.value
        self.work += summit.work
        self._keep_good_sites(summit)

    def _keep_good_sites(self, summit: Summit) -> None:
        """Also set each group's level: its sites' mean value if scans cut prices, and else their least."""
        sites, values, count = summit.sites, summit.values, len(self.fleet.members)
        group = self.tiles.group[sites.tile]
        mean = np.bincount(group, values * sites.weight, count) / np.maximum(
            np.bincount(group, sites.weight, count), TINY
        )
        least = self.fleet.fixed_cost.copy()
        np.minimum.at(least, group, values)
        self.levels = np.where(_cuts(self.fleet), mean, least)

        is_good = (sites.weight > 0) | (values < mean[group] + PARAMS.margin * self.roughness * self.unit)
        order = np.lexsort([values, -sites.weight, sites.tile])
        self.sites = sites.picked(order[is_good[order]])
