"""A round of the dual ascent: better prices for a pool of sites, then a scan for their bound and for better sites."""

import math
from dataclasses import dataclass, replace

import numpy as np

from weberkit.exact.dual_ascent.pool_building import pool_for
from weberkit.exact.dual_ascent.scan import Scan, ScanTargets, scan
from weberkit.exact.dual_ascent.smoothed_dual import maximise, new_smoothed_dual
from weberkit.exact.dual_ascent.tiles import NO_SITES, Sites, Tiles, mixed
from weberkit.exact.lagrangian.group_arrays import Groups
from weberkit.exact.lagrangian.subproblem import SearchSettings
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import TINY


@dataclass(frozen=True)
class RoundParams:
    """A round's relative ``tolerance`` is the share of the cost of transport that it may leave unproven.

    Values are measured in a facility's mean cost of transport, and prices in their own scale.
    """

    first_tolerance: float = 0.2
    shrinkage: float = 0.5  # of the tolerance, once the bound is that near to the pool's value
    patience: int = 12  # or after so many rounds

    scan_tolerance: float = 0.2  # of a scan. This and the next two: times the tolerance
    margin: float = 1.0  # sites within this of the threshold join the pool, or stay there
    proximal_weight: float = 2.0
    cell: float = 1.0  # this and the next two: times the root of the tolerance
    ramp: float = 0.5
    radius: float = 0.8

    tile_share: float = 0.05  # of a budget of work, after each of which the scan of a tile doubles its tolerance

    on_the_edge: float = 0.9  # of the radius: a price that went this far gets a wider one
    widening: float = 1.5
    narrowing: float = 0.6
    steps: int = 35  # of L-BFGS
    members_to_lower_prices: int = 4  # with fewer, a place that is too good costs L less than lower prices would


PARAMS = RoundParams()
_PYTHON_WORK = 2e5  # around the kernels that improve the prices, in reference nanoseconds


def _lowers_prices(groups: Groups) -> np.ndarray:
    return (groups.members >= PARAMS.members_to_lower_prices) & ~groups.is_fixed


def targets_for(
    groups: Groups, thresholds: Floats, tolerance: float, unit: float, budget: float = math.inf
) -> ScanTargets:
    """The targets of a scan, which grows coarser on a plateau rather than spend much of the ``budget`` of work."""
    settings = SearchSettings(
        margin=PARAMS.margin * tolerance * unit,
        cell=PARAMS.cell * math.sqrt(tolerance) * unit,
        work_per_doubling=PARAMS.tile_share * budget,
    )
    highest = np.where(groups.optional, 0.0, groups.fixed_cost)
    absolute = PARAMS.scan_tolerance * tolerance * unit
    return ScanTargets(np.minimum(thresholds, highest), _lowers_prices(groups), absolute, settings)


@dataclass
class Rounds:
    """What passes from one round to the next. Its arrays are replaced, never changed, so copies may share them."""

    groups: Groups
    tiles: Tiles
    anchors: Sites  # those of a plan. They stay in the pool, so that it can always serve every row
    unit: float  # a facility's mean cost of transport
    prices: Floats  # [P]
    scale: Floats  # of each price
    thresholds: Floats  # [G]: of each group's value
    workers: int
    sites: Sites = NO_SITES
    radius_factor: Floats | float = 1.0  # on each price's trust region
    tolerance: float = PARAMS.first_tolerance
    rounds_at_tolerance: int = 0
    pool_value: float = math.inf  # of its weights and exact flows: about what L is, if no site is missing
    work: float = 0.0

    def on_rows(self, groups: Groups, prices: Floats, scale: Floats) -> "Rounds":
        """To go on with other rows, which have these prices [R] and scales [R]."""
        rows = len(self.groups.rhs)
        prices, scale = np.append(prices, self.prices[rows:]), np.append(scale, self.scale[rows:])
        return replace(self, groups=groups, prices=prices, scale=scale, radius_factor=1.0, pool_value=math.inf)

    def take_work(self) -> float:
        """That since the last call."""
        work, self.work = self.work, 0.0
        return work

    def scan(self, stop: Ints, budget: float = math.inf) -> Scan:
        """The bound at the present prices, within the ascent's ``budget`` of work. The best places join the sites."""
        targets = targets_for(self.groups, self.thresholds, self.tolerance, self.unit, budget)
        scanned = scan(self.groups, self.tiles, self.prices, targets, stop, self.workers)
        self.work += scanned.work
        self.sites = mixed(self.sites, self.anchors, scanned.sites)
        return scanned

    def tighten(self, scanned: Scan, transport: float) -> None:
        """Lower the tolerance if the pool has told the truth about the bound, to within that share of ``transport``."""
        self.rounds_at_tolerance += 1
        if self.pool_value - scanned.bound < self.tolerance * transport or self.rounds_at_tolerance >= PARAMS.patience:
            self.tolerance, self.rounds_at_tolerance = PARAMS.shrinkage * self.tolerance, 0

    def improve_prices(self, stop: Ints, steps: int = PARAMS.steps) -> None:
        """Move to the best prices for the pool of sites within a trust region, and keep the sites that are good."""
        groups, tiles, prices = self.groups, self.tiles, self.prices
        length = math.sqrt(self.tolerance) * self.scale
        radius, width = PARAMS.radius * length * self.radius_factor, PARAMS.ramp * length
        proximal = PARAMS.proximal_weight * self.tolerance * self.unit
        pool, sites, work = pool_for(groups, tiles, self.sites, prices, radius, width, proximal, stop, self.workers)
        dual = new_smoothed_dual(groups, tiles.group[sites.tile], sites.weight, pool, width, proximal, stop)
        change = maximise(dual, -np.minimum(radius, prices), radius, steps, self.workers)
        if change is None:
            return
        self.prices = np.maximum(prices + change, 0.0)
        went_far = np.abs(self.prices - prices) > PARAMS.on_the_edge * radius
        narrower = np.maximum(PARAMS.narrowing * self.radius_factor, 1)
        self.radius_factor = np.where(went_far, PARAMS.widening * self.radius_factor, narrower)
        self.pool_value = float((self.prices * dual.sides).sum() + (dual.weight * dual.value).sum())
        self.work += work + float(dual.work.sum()) + _PYTHON_WORK
        self._keep_good_sites(sites._replace(weight=dual.weight), dual.value)

    def _keep_good_sites(self, sites: Sites, values: Floats) -> None:
        """Also set each group's threshold: its sites' mean value if scans lower prices, and else their least."""
        group, count = self.tiles.group[sites.tile], len(self.groups.members)
        placed = np.maximum(np.bincount(group, sites.weight, count), TINY)
        mean = np.bincount(group, values * sites.weight, count) / placed
        least = self.groups.fixed_cost.copy()
        np.minimum.at(least, group, values)
        self.thresholds = np.where(_lowers_prices(self.groups), mean, least)

        is_good = (sites.weight > 0) | (values < mean[group] + PARAMS.margin * self.tolerance * self.unit)
        order = np.lexsort([values, -sites.weight, sites.tile])
        self.sites = sites.picked(order[is_good[order]])
