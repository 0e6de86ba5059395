"""The ascent: rounds on ever finer stand-ins, and then on the problem itself."""

from dataclasses import dataclass

import numpy as np

from weberkit.exact.ascent.climb import MOST_ENTRIES
from weberkit.exact.ascent.fleet import Fleet, fleet_of, merged, rows_in, stand_in
from weberkit.exact.ascent.proof import Tile, tiles_of
from weberkit.exact.ascent.rounds import Rounds
from weberkit.exact.ascent.start import start_from
from weberkit.exact.pricing.arrays import LEFT, RIGHT
from weberkit.exact.pricing.weber import WeberRelaxation
from weberkit.exact.tree import Tree
from weberkit.heuristics.weber.clusters import Clusters, clusters_of
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import TINY


@dataclass(frozen=True)
class AscentParams:
    kinds: int = 64  # each is scanned by itself, so more of one tariff are merged
    last_share: float = 0.01  # the ascent ends once its roughness is this share of the gap
    finest: float = 1e-8  # or this

    coarsest: int = 300  # points of the first stand-in
    coarsest_per_facility: int = 16  # if that is more
    refinement: int = 5  # from one stand-in to the next
    least_shrinkage: float = 2.5  # the problem has at least this many times the points of its last stand-in
    blur: float = 0.5  # a stand-in is good to a roughness of this, over its points per facility
    stand_in_share: float = 0.4  # of the time and the work that are left, for each
    entries_per_row: int = 30  # a pool with fewer has too few sites to climb on


_PARAMS = AscentParams()


def ascend(tree: Tree, relaxation: WeberRelaxation, last_share: float = _PARAMS.last_share) -> tuple[float, Floats]:
    """The best proven bound found, and its prices. Ends at the tree's gap or limits, or once little is left to gain."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):  # threads would change the order of NumPy's sums
        return _Ascent(tree, relaxation).run(last_share)


class _Ascent:
    def __init__(self, tree: Tree, relaxation: WeberRelaxation) -> None:
        self.tree, self.money, self.facilities = tree, relaxation.money, len(relaxation.site_xy)
        fleet = fleet_of(relaxation)
        self.fleet = merged(fleet, _PARAMS.kinds) if fleet.has_one_tariff else fleet
        self.start = start_from(relaxation.deliveries, self.facilities, len(fleet.shared.rhs))
        self.transport = self.start.unit * self.facilities
        tiles = tiles_of(self.fleet)
        anchors = [
            _within(tile, relaxation.site_xy[self.fleet.kind_of_group[relaxation.site_group] == tile.kind])
            for tile in tiles
        ]
        self.rounds = Rounds(self.fleet, tiles, self.start, anchors, tree.workers)

    def count_work(self) -> None:
        self.tree.work += self.rounds.work
        self.rounds.work = 0.0

    def run(self, last_share: float) -> tuple[float, Floats]:
        tree, rounds = self.tree, self.rounds
        self.climb_ladder()
        best, prices = 0.0, self.start.prices
        while True:
            proof = rounds.scan(tree.control.flag)
            self.count_work()
            if proof.bound * self.money > best:
                best, prices = proof.bound * self.money, proof.prices
            rounds.sharpen(proof, self.transport)
            tree.pause(best)
            while self.is_fine(best, last_share) and not tree.exhausted and tree.pause(best, is_stalled=True):
                pass  # a better plan may make finer rounds worth their while
            if tree.exhausted or best >= tree.cutoff or self.is_fine(best, last_share) or not _can_climb(self.fleet):
                return best, prices
            rounds.climb(tree.control.flag)

    def is_fine(self, bound: float, last_share: float) -> bool:
        left = (self.tree.value - bound) / self.money
        return self.rounds.roughness < max(last_share * left / self.transport, _PARAMS.finest)

    def climb_ladder(self) -> None:
        """Leave the rounds with the prices and the sites of the finest stand-in."""
        fleet, rounds, prices = self.fleet, self.rounds, self.start.prices
        size = max(_PARAMS.coarsest, _PARAMS.coarsest_per_facility * self.facilities)
        if not (fleet.has_one_tariff and fleet.pulls.any()):
            return
        clusters: Clusters | None = None
        while size * _PARAMS.least_shrinkage <= len(fleet.shared.points) and not self.tree.exhausted:
            clusters = clusters_of(fleet.shared.points, fleet.pulls, size, clusters)
            small, row = stand_in(fleet, clusters), rows_in(fleet, clusters)
            rounds.move_to(small, *(_means(fleet, row, values) for values in (prices, self.start.scale)))
            self.rough_out(_PARAMS.blur * self.facilities / size)
            prices = rounds.prices[row]
            size *= _PARAMS.refinement
            if size * fleet.commodities * _PARAMS.entries_per_row > MOST_ENTRIES:
                break
        rounds.move_to(fleet, prices, self.start.scale)

    def rough_out(self, roughness: float) -> None:
        """Rounds on a stand-in, down to that roughness."""
        tree, rounds = self.tree, self.rounds
        control = tree.control.phase(_PARAMS.stand_in_share)
        work_limit = tree.work + _PARAMS.stand_in_share * (tree.work_limit - tree.work)
        while True:
            rounds.sharpen(rounds.scan(control.flag), self.transport)
            rounds.climb(control.flag)
            self.count_work()
            if rounds.roughness <= roughness or control.stopped or tree.work > work_limit:
                return


def _can_climb(fleet: Fleet) -> bool:
    return not fleet.has_one_tariff or len(fleet.shared.rhs) * _PARAMS.entries_per_row <= MOST_ENTRIES


def _within(tile: Tile, xy: Floats) -> Floats:
    return xy[((tile.box[LEFT:RIGHT] <= xy) & (xy <= tile.box[RIGHT:])).all(axis=1)]


def _means(fleet: Fleet, row: Ints, values: Floats) -> Floats:
    """For each row of the stand-in, the mean of its rows' values, by amount."""
    weight = np.maximum(fleet.shared.rhs, TINY)
    return np.bincount(row, weight * values) / np.bincount(row, weight)
