"""The ascent: rounds on ever finer stand-ins, and then on the problem itself."""

from dataclasses import dataclass

import numpy as np

from weberkit.exact.dual_ascent.aggregation import Fleet, fleet_of, merged, rows_in, stand_in
from weberkit.exact.dual_ascent.initial_prices import Start, start_from
from weberkit.exact.dual_ascent.pool_building import MOST_ENTRIES
from weberkit.exact.dual_ascent.rounds import Rounds
from weberkit.exact.dual_ascent.tiles import on_tiles, tiles_of
from weberkit.exact.lagrangian.weber import WeberRelaxation
from weberkit.exact.tree import Tree
from weberkit.heuristics.weber.clustering import Clusters, clusters_of
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import TINY


@dataclass(frozen=True)
class AscentParams:
    groups: int = 64  # each is scanned by itself, so more of one tariff are merged
    last_share: float = 0.01  # the ascent ends once its roughness is this share of the gap
    finest: float = 1e-8  # or this
    priced: float = 0.025  # from this roughness on, it takes turns with the search
    share_before_branching: float = 0.05
    branching_round: float = 6e7  # with more work to a round, branching is too slow to be of use

    coarsest: int = 300  # points of the first stand-in
    coarsest_per_facility: int = 16  # if that is more
    refinement: int = 5  # from one stand-in to the next
    least_shrinkage: float = 2.5  # the problem has at least this many times the points of its last stand-in
    blur: float = 0.5  # a stand-in is good to a roughness of this, over its points per facility
    stand_in_share: float = 0.4  # of the time and the work that are left, for each
    finest_per_facility: int = 4_000  # points of a stand-in; more would add nothing
    finest_stand_in: float = 1e-3  # and neither would a lower roughness

    entries_per_row: int = 60  # a pool with fewer has too few sites to climb on. The stand-in's prices then stand
    first_scan: float = 0.01  # and are scanned with this roughness
    next_scan: float = 0.25  # and again with this share of it, down to the stand-in's


_PARAMS = AscentParams()


@dataclass(frozen=True)
class Root:
    bound: float  # in the problem's money
    prices: Floats  # [R]: those of the bound
    rounds: Rounds
    can_branch: bool  # its groups are the relaxation's, and its rounds are quick


def ascend(
    tree: Tree,
    relaxation: WeberRelaxation,
    *,
    start: Start | None = None,
    may_branch: bool = False,
    is_last: bool = True,
    last_share: float = _PARAMS.last_share,
) -> Root:
    """Ends at the tree's gap or limits, or once little is left to gain: sooner, if branching can go on from there.

    By default it starts from the incumbent.
    If it ``is_last``, no other method will raise the bound, and it waits while the search narrows the gap.
    """
    rounds, money = _first_rounds(tree, relaxation, start), relaxation.money
    fleet, transport = rounds.fleet, rounds.unit * len(relaxation.site_xy)
    can_climb = _can_climb(fleet, len(fleet.points))
    may_branch &= can_climb and len(fleet.members) == len(relaxation.root)
    finest = _PARAMS.finest if can_climb else rounds.roughness
    if not can_climb:
        rounds.roughness = max(rounds.roughness, _PARAMS.first_scan)

    best, prices = 0.0, fleet.split(rounds.prices)[0]
    while True:
        proof = rounds.scan(tree.control.flag, tree.work_limit)
        work = rounds.take_work()
        tree.work += work
        if proof.bound * money > best:
            best, prices = proof.bound * money, proof.prices
        tree.pause(best, is_rough=rounds.roughness > _PARAMS.priced)
        if can_climb:
            rounds.sharpen(proof, transport)
        else:
            rounds.roughness *= _PARAMS.next_scan

        # For an incumbent above this, the rounds are fine enough. So it is worth waiting for a better one.
        can_branch = may_branch and work < _PARAMS.branching_round
        share = _PARAMS.share_before_branching if can_branch else last_share
        fine_above = best + money * transport * rounds.roughness / share
        waits = is_last and not can_branch
        while waits and tree.value > fine_above and not tree.exhausted and tree.pause(best, is_stalled=True):
            pass
        is_fine = tree.value > fine_above or rounds.roughness < _PARAMS.next_scan * finest
        is_affordable = can_climb or tree.work + work / _PARAMS.next_scan < tree.work_limit
        if tree.exhausted or best >= tree.cutoff or is_fine or not is_affordable:
            return Root(bound=best, prices=prices, rounds=rounds, can_branch=can_branch)
        if can_climb:
            rounds.climb(tree.control.flag)


def _first_rounds(tree: Tree, relaxation: WeberRelaxation, start: Start | None) -> Rounds:
    fleet, part = merged(fleet_of(relaxation), _PARAMS.groups)
    facilities, tiles = len(relaxation.site_xy), tiles_of(fleet)
    start = start or start_from(relaxation.deliveries(), facilities, len(fleet.rhs))
    anchors = on_tiles(tiles, part[relaxation.site_group], relaxation.site_xy, np.zeros(facilities))
    return _climb_ladder(tree, Rounds.starting(fleet, tiles, anchors, start, tree.workers), facilities)


def _can_climb(fleet: Fleet, points: int) -> bool:
    return len(fleet.slope) > 1 or points * fleet.commodities * _PARAMS.entries_per_row <= MOST_ENTRIES


def _climb_ladder(tree: Tree, rounds: Rounds, facilities: int) -> Rounds:
    """The rounds with the prices and the sites of the finest stand-in, if the problem is large enough for one."""
    fleet, rows = rounds.fleet, len(rounds.fleet.rhs)
    pulls = (fleet.rhs * fleet.slope[0]).reshape(fleet.commodities, -1).sum(axis=0)
    if len(fleet.slope) > 1 or not pulls.any():
        return rounds
    prices, scale = rounds.prices[:rows], rounds.scale[:rows]
    size = max(_PARAMS.coarsest, _PARAMS.coarsest_per_facility * facilities)
    clusters: Clusters | None = None
    largest = min(len(pulls) / _PARAMS.least_shrinkage, _PARAMS.finest_per_facility * facilities)
    while size <= largest and _can_climb(fleet, size) and not tree.exhausted:
        clusters = clusters_of(fleet.points, pulls, size, clusters)
        row = rows_in(fleet, clusters)
        rounds = rounds.on_rows(stand_in(fleet, clusters), _means(fleet, row, prices), _means(fleet, row, scale))
        _rough_out(
            tree, rounds, max(_PARAMS.blur * facilities / size, _PARAMS.finest_stand_in), rounds.unit * facilities
        )
        prices = rounds.prices[row]
        size *= _PARAMS.refinement
    return rounds.on_rows(fleet, prices, scale)


def _rough_out(tree: Tree, rounds: Rounds, roughness: float, transport: float) -> None:
    """Rounds on a stand-in, down to that roughness."""
    control = tree.control.phase(_PARAMS.stand_in_share)
    work_limit = tree.work + _PARAMS.stand_in_share * (tree.work_limit - tree.work)
    while True:
        rounds.sharpen(rounds.scan(control.flag, tree.work_limit), transport)
        rounds.climb(control.flag)
        tree.work += rounds.take_work()
        if rounds.roughness <= roughness or control.stopped or tree.work > work_limit:
            return


def _means(fleet: Fleet, row: Ints, values: Floats) -> Floats:
    """For each row of the stand-in, the mean of its rows' values, by amount."""
    weight = np.maximum(fleet.rhs, TINY)
    return np.bincount(row, weight * values) / np.bincount(row, weight)
