"""Search by regions, for plans with many facilities (after Taillard's POPMUSIC).

A move touches a few neighbours. So a region of them is searched alone, on the demand that they serve, at a cost that
does not grow with the plan. Regions that share no facility can all be taken over, and the flows are then renewed.
"""

import math
import sys
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weberkit.engine.allocation.flows import COMMODITY, CUSTOMER, FACILITY, in_use
from weberkit.engine.allocation.instance import Instance, instance_of
from weberkit.engine.runtime.control import Control
from weberkit.engine.runtime.thread_pool import parallel_map
from weberkit.heuristics.weber.anneal import Annealed, anneal
from weberkit.heuristics.weber.descent import COST, descend, end_locations, final_solution, new_descent, start_points
from weberkit.heuristics.weber.moves import new_mover
from weberkit.model.fields import Floats, Ints
from weberkit.model.solution import Solution
from weberkit.model.weber import WeberProblem


@dataclass(frozen=True)
class RegionParams:
    smallest: int = 6  # facilities in a region
    largest: int = 14
    in_two_parts: float = 0.3  # the odds of a region with a dear part and a cheap one, between which facilities move
    draws: int = 6  # each part's middle is the dearest or the cheapest of so many
    fewest_regions: int = 4  # in a round, even if they overlap
    moves_per_facility: int = 10
    few_gains: float = 0.1  # where a smaller share of the regions gains, the next get more moves
    growth: float = 1.05  # of the moves, for each such round
    most_growth: float = 8.0
    precision: float = 1e-6  # of the descent that renews the flows


_PARAMS = RegionParams()
_REGION_WORK = 1.5e5  # the Python around one region, in reference nanoseconds


class _Region(NamedTuple):
    facilities: Ints
    seed: int


class RegionalSearch:
    """A plan that improves round by round. The problem must have no link capacities that bind."""

    def __init__(self, problem: WeberProblem, locations: Floats, rng: np.random.Generator, workers: int = 1) -> None:
        self.problem, self.instance, self.rng, self.workers = problem, instance_of(problem), rng, workers
        self.points = start_points(problem, locations)
        self.state = new_descent(self.instance, problem.is_fixed, self.points, Control.current())
        self.cost, self.work, self.growth = math.inf, 0.0, 1.0

    @property
    def locations(self) -> Floats:
        return end_locations(self.problem, self.points)

    def solution(self) -> Solution:
        return final_solution(self.problem, self.state, self.points)

    def run(self, work: float) -> None:
        """Rounds for about that much work, or until the job stops."""
        control, limit = Control.current(), self.work + work
        self._descend()
        while self.work < limit and 0 < self.cost < math.inf and not control.stopped:
            self._round(limit)

    def _descend(self) -> None:
        work = self.state.allocation.work
        self.cost = descend(self.instance, self.state, self.points, _PARAMS.precision, math.inf, math.inf)
        self.work += float(work[0])
        work[0] = 0.0

    def _round(self, work_limit: float) -> None:
        costs = self.state.last_optimum[:, COST]
        arcs, amounts = in_use(self.state.allocation.flows)
        order = np.argsort(arcs[:, FACILITY], kind="stable")
        first = np.searchsorted(arcs[order, FACILITY], np.arange(len(costs) + 1))
        regions = self._regions(costs)
        allowance = max(work_limit - self.work, 0.0) / len(regions) + _REGION_WORK

        def searched(region: _Region) -> Annealed:
            flows = np.concatenate([order[first[i] : first[i + 1]] for i in region.facilities])
            return self._search(region, arcs[flows], amounts[flows], allowance)

        found = parallel_map(searched, regions, self.workers)
        self.work += sum(one.work + _REGION_WORK for one in found)
        before = np.array([costs[region.facilities].sum() for region in regions])
        gains = before - [one.cost for one in found]
        gaining = [n for n in np.argsort(-gains, kind="stable") if gains[n] > _PARAMS.precision * before[n]]
        is_moved = np.zeros(len(costs), bool)
        for n in gaining:
            if not is_moved[facilities := regions[n].facilities].any():
                self.points[facilities], is_moved[facilities] = found[n].points, True
        if gaining:
            self._descend()
        if len(gaining) < _PARAMS.few_gains * len(regions):
            self.growth = min(_PARAMS.growth * self.growth, _PARAMS.most_growth)
        else:
            self.growth = max(self.growth / _PARAMS.growth, 1.0)

    def _around(self, middle: int, count: int) -> Ints:
        """The ``count`` facilities nearest to the one in the ``middle``, with that one."""
        offsets = self.points - self.points[middle]
        squares = np.einsum("ij,ij->i", offsets, offsets)
        squares[middle] = -1.0
        return np.argpartition(squares, count - 1)[:count]

    def _regions(self, costs: Floats) -> list[_Region]:
        """Random regions, each with a facility that may move. Past the first few, they do not overlap."""
        rng, is_free = self.rng, ~self.problem.is_fixed
        regions: list[_Region] = []
        is_taken = np.zeros(len(costs), bool)
        for middle in rng.permutation(np.flatnonzero(is_free)):
            is_needed = len(regions) < _PARAMS.fewest_regions
            if is_taken[middle] and not is_needed:
                continue
            size = min(int(rng.integers(_PARAMS.smallest, _PARAMS.largest + 1)), len(costs))
            if rng.random() < _PARAMS.in_two_parts:
                drawn = rng.choice(np.flatnonzero(is_free & (~is_taken | is_needed)), _PARAMS.draws)
                dear, cheap = drawn[costs[drawn].argmax()], drawn[costs[drawn].argmin()]
                facilities = np.union1d(self._around(dear, size - size // 2), self._around(cheap, size - size // 2))
            else:
                facilities = np.sort(self._around(middle, size))
            if is_needed or not is_taken[facilities].any():
                regions.append(_Region(facilities=facilities, seed=int(rng.integers(sys.maxsize))))
                is_taken[facilities] = True
        return regions

    def _search(self, region: _Region, arcs: Ints, amounts: Floats, work_limit: float) -> Annealed:
        facilities, rng = region.facilities, np.random.default_rng(region.seed)
        if len(arcs) == 0 or self.state.allocation.stop[0]:
            return Annealed(points=self.points[facilities], cost=math.inf, work=0.0)
        part, is_fixed = _part_of(self.instance, facilities, arcs, amounts), self.problem.is_fixed[facilities]
        no_donors = np.empty((0, len(facilities), 3))
        mover = new_mover(self.problem.classes[facilities], is_fixed, len(part.points), no_donors, rng)
        moves = int(self.growth * _PARAMS.moves_per_facility * len(facilities))
        return anneal(part, mover, self.points[facilities], moves, work_limit, temperature_share=rng.random() ** 2)


def _part_of(instance: Instance, facilities: Ints, arcs: Ints, amounts: Floats) -> Instance:
    """The instance of these facilities, whose customers want what the flows now bring them."""
    customers, position = np.unique(arcs[:, CUSTOMER], return_inverse=True)
    capacity = np.ascontiguousarray(instance.capacity[:, facilities])
    demand = np.zeros((len(capacity), len(customers) + 1))
    np.add.at(demand, (arcs[:, COMMODITY], position), amounts)
    demand[:, -1] = np.maximum(capacity.sum(axis=1) - demand.sum(axis=1), 0.0)
    rate = instance.rate[:, customers] if instance.rate.shape[1] > 1 else instance.rate
    return instance._replace(
        points=instance.points[customers],
        demand=demand,
        capacity=capacity,
        rate=np.ascontiguousarray(rate[:, :, facilities]),
        volume=float(demand[:, :-1].mean()),
    )
