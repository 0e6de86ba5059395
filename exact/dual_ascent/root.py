"""The dual ascent at the root: rounds on ever finer aggregations of the customers, and then on the problem itself."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from weberkit.exact.dual_ascent.aggregation import aggregated, cluster_rows
from weberkit.exact.dual_ascent.initial_prices import InitialPrices, initial_prices
from weberkit.exact.dual_ascent.pool_building import MOST_ENTRIES
from weberkit.exact.dual_ascent.relaxed_groups import merged, separable_root
from weberkit.exact.dual_ascent.rounds import Rounds
from weberkit.exact.dual_ascent.tiles import on_tiles, tiles_of
from weberkit.exact.lagrangian.group_arrays import Groups
from weberkit.exact.lagrangian.weber import WeberRelaxation
from weberkit.exact.tree import Tree
from weberkit.heuristics.weber.clustering import Clusters, clusters_of
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import TINY


@dataclass(frozen=True)
class AscentParams:
    groups: int = 64  # each is scanned by itself, so more of one tariff are merged
    last_share: float = 0.01  # the ascent ends once its tolerance is this share of the gap
    finest: float = 1e-8  # or this
    priced: float = 0.025  # from this tolerance on, it takes turns with the search
    share_before_branching: float = 0.05
    share_before_search: float = 2e-4  # for a search's prices, with whose high target it ends near a tolerance of 0.003
    branching_round: float = 6e7  # with more work to a round, branching is too slow to be of use

    coarsest: int = 300  # points of the first aggregation
    coarsest_per_facility: int = 16  # if that is more
    refinement: int = 5  # from one aggregation to the next
    least_shrinkage: float = 2.5  # the problem has at least this many times the points of its last aggregation
    aggregation_error: float = 0.5  # an aggregation is good to a tolerance of this, over its points per facility
    aggregation_share: float = 0.4  # of the time and the work that are left, for each
    finest_per_facility: int = 4_000  # points of an aggregation; more would add nothing
    finest_aggregation: float = 1e-3  # and neither would a lower tolerance

    entries_per_row: int = 60  # a pool with fewer has too few sites. The aggregation's prices then stand
    first_scan: float = 0.01  # and are scanned with this tolerance
    next_scan: float = 0.25  # and again with this share of it, down to the aggregation's


_PARAMS = AscentParams()


@dataclass(frozen=True)
class Root:
    bound: float  # in the problem's money
    prices: Floats  # [R]: those of the bound
    rounds: Rounds
    can_branch: bool  # its groups are the relaxation's, and its rounds are quick


class Sequel(Enum):
    """What follows the ascent, which decides how far it goes."""

    NONE = auto()  # nothing else will raise the bound, so the ascent waits while the search narrows the gap
    REGIONS = auto()  # branching on regions, if the rounds are quick enough; else nothing
    COLUMNS = auto()  # column generation
    SEARCH = auto()  # the search, whose moves follow the prices. The tree's incumbent is a mere guess


def ascend(tree: Tree, relaxation: WeberRelaxation, sequel: Sequel) -> Root:
    """Raise the root's bound up to the tree's gap or limits, or until little is left to gain before the ``sequel``."""
    start = initial_prices(relaxation, at_lowest_rates=sequel is Sequel.SEARCH)
    last_share = _PARAMS.share_before_search if sequel is Sequel.SEARCH else _PARAMS.last_share
    rounds, money = _first_rounds(tree, relaxation, start), relaxation.money
    groups, transport = rounds.groups, rounds.unit * len(relaxation.site_xy)
    fits_pool = _fits_pool(groups, len(groups.points))
    may_branch = sequel is Sequel.REGIONS and fits_pool and len(groups.members) == len(relaxation.root)
    finest = _PARAMS.finest if fits_pool else rounds.tolerance
    if not fits_pool:
        rounds.tolerance = max(rounds.tolerance, _PARAMS.first_scan)

    best, prices = 0.0, rounds.prices
    while True:
        scanned = rounds.scan(tree.control.flag, tree.work_limit)
        work = rounds.take_work()
        tree.work += work
        if scanned.bound * money > best:
            best, prices = scanned.bound * money, scanned.prices
        tree.pause(best, is_rough=rounds.tolerance > _PARAMS.priced)
        if fits_pool:
            rounds.tighten(scanned, transport)
        else:
            rounds.tolerance *= _PARAMS.next_scan

        # For an incumbent above this, the rounds are fine enough. So it is worth waiting for a better one.
        can_branch = may_branch and work < _PARAMS.branching_round
        share = _PARAMS.share_before_branching if can_branch else last_share
        fine_above = best + money * transport * rounds.tolerance / share
        waits = sequel is not Sequel.COLUMNS and not can_branch
        while waits and tree.value > fine_above and not tree.exhausted and tree.pause(best, is_stalled=True):
            pass
        is_fine = tree.value > fine_above or rounds.tolerance < _PARAMS.next_scan * finest
        is_affordable = fits_pool or tree.work + work / _PARAMS.next_scan < tree.work_limit
        if tree.exhausted or best >= tree.cutoff or is_fine or not is_affordable:
            return Root(bound=best, prices=prices[: len(groups.rhs)], rounds=rounds, can_branch=can_branch)
        if fits_pool:
            rounds.improve_prices(tree.control.flag)


def _first_rounds(tree: Tree, relaxation: WeberRelaxation, start: InitialPrices) -> Rounds:
    groups, part = merged(separable_root(relaxation), _PARAMS.groups)
    facilities, tiles = len(relaxation.site_xy), tiles_of(groups)
    anchors = on_tiles(tiles, part[relaxation.site_group], relaxation.site_xy, np.zeros(facilities))
    rounds = Rounds(
        groups=groups,
        tiles=tiles,
        anchors=anchors,
        unit=start.unit,
        prices=groups.with_service_entry(start.prices),
        scale=groups.with_service_entry(start.scale, start.scale.mean()),
        thresholds=np.where(groups.optional, 0.0, groups.fixed_cost - start.gain),
        workers=tree.workers,
    )
    return _multilevel(tree, rounds, facilities)


def _fits_pool(groups: Groups, points: int) -> bool:
    return len(groups.slope) > 1 or points * groups.commodities * _PARAMS.entries_per_row <= MOST_ENTRIES


def _multilevel(tree: Tree, rounds: Rounds, facilities: int) -> Rounds:
    """The rounds with the prices and the sites of the finest aggregation, if the problem is large enough for one."""
    groups, rows = rounds.groups, len(rounds.groups.rhs)
    weights = (groups.rhs * groups.slope[0]).reshape(groups.commodities, -1).sum(axis=0)
    if len(groups.slope) > 1 or not weights.any():
        return rounds
    prices, scale = rounds.prices[:rows], rounds.scale[:rows]
    size = max(_PARAMS.coarsest, _PARAMS.coarsest_per_facility * facilities)
    clusters: Clusters | None = None
    largest = min(len(weights) / _PARAMS.least_shrinkage, _PARAMS.finest_per_facility * facilities)
    while size <= largest and _fits_pool(groups, size) and not tree.exhausted:
        clusters = clusters_of(groups.points, weights, size, clusters)
        row = cluster_rows(groups, clusters)
        rounds = rounds.on_rows(aggregated(groups, clusters), _means(groups, row, prices), _means(groups, row, scale))
        tolerance = max(_PARAMS.aggregation_error * facilities / size, _PARAMS.finest_aggregation)
        _solve_aggregation(tree, rounds, tolerance, rounds.unit * facilities)
        prices = rounds.prices[row]
        size *= _PARAMS.refinement
    return rounds.on_rows(groups, prices, scale)


def _solve_aggregation(tree: Tree, rounds: Rounds, tolerance: float, transport: float) -> None:
    """Rounds on an aggregation, down to that tolerance."""
    control = tree.control.phase(_PARAMS.aggregation_share)
    work_limit = tree.work + _PARAMS.aggregation_share * (tree.work_limit - tree.work)
    while True:
        rounds.tighten(rounds.scan(control.flag, tree.work_limit), transport)
        rounds.improve_prices(control.flag)
        tree.work += rounds.take_work()
        if rounds.tolerance <= tolerance or control.stopped or tree.work > work_limit:
            return


def _means(groups: Groups, row: Ints, values: Floats) -> Floats:
    """For each row of the aggregation, the mean of its rows' values, by amount."""
    weight = np.maximum(groups.rhs, TINY)
    return np.bincount(row, weight * values) / np.bincount(row, weight)
