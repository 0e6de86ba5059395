"""Iterated search for networks: a random move, a descent, and annealing to accept it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weberkit.engine.geometry import snap_to_targets
from weberkit.engine.jit.decorators import kernel
from weberkit.engine.network_flow.instance import Network, network_of
from weberkit.engine.network_flow.repair import feasible_network
from weberkit.engine.primitives import Stream, stream_from
from weberkit.engine.runtime.control import Control
from weberkit.heuristics.annealing import CoolingSchedule, Search, new_schedule, progress_of, tolerated_loss
from weberkit.heuristics.network.descent import Descent, descend, new_descent
from weberkit.heuristics.network.greedy import greedy_network
from weberkit.heuristics.network.moves import perturb
from weberkit.heuristics.network.plan import Plan, copy_plan, empty_plan
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import embed, flatten
from weberkit.model.network import NetworkProblem
from weberkit.model.solution import Solution


class NetworkSearchParams(NamedTuple):
    moves: int = 150  # in any run
    moves_per_point: int = 15
    temperature: float = 0.01  # the loss that is tolerated at first, as a share of the cost
    spare_room: int = 6  # a run may double its facilities, or add this many. More room makes its LP slower


_PARAMS = NetworkSearchParams()


@kernel
def _anneal(
    network: Network, descent: Descent, plans: tuple[Plan, Plan, Plan], stream: Stream, schedule: CoolingSchedule
) -> bool:
    """Improve the first of the ``plans``. False if its facilities cannot meet the demand.

    Overwrites the other two and ``descent``.
    """
    best, current, trial = plans
    lowest = cost = descend(network, descent, best, math.inf)
    if cost == math.inf:
        return False
    copy_plan(current, best)
    for move in range(schedule.moves):
        progress = progress_of(schedule, move, descent.flows.work[0])
        if progress >= 1.0 or current.size[0] == 0:
            break
        copy_plan(trial, current)
        perturb(network, trial, stream)
        target = cost + tolerated_loss(stream, schedule.temperature * lowest, progress)
        value = descend(network, descent, trial, target)
        if value < target:
            copy_plan(current, trial)
            cost = value
            if cost < lowest:
                copy_plan(best, trial)
                lowest = cost
    return True


@dataclass(frozen=True)
class NetworkSearch(Search):
    def __call__(self, problem: NetworkProblem, rng: np.random.Generator) -> Solution:
        parent = self.parents[0] if self.parents else None
        if parent is not None and parent.types is not None:
            return self.improve(problem, parent.types, parent.locations, rng) or parent
        order = rng.permutation(np.repeat(np.arange(len(problem.count)), problem.count))
        size = _enough_facilities(problem, order)
        while True:
            types, locations = order[:size], problem.points[rng.integers(len(problem.points), size=size)]
            if (solution := self.improve(problem, types, locations, rng)) is not None:
                return solution
            if Control.current().stopped:
                return greedy_network(problem, types, locations)
            if size == len(order):  # only the repair may call the problem infeasible
                return feasible_network(problem, types, locations, np.zeros((size, len(problem.points))))
            size = min(2 * size + 1, len(order))  # forbidden links call for more than the totals do

    def improve(
        self, problem: NetworkProblem, types: Ints, locations: Floats, rng: np.random.Generator
    ) -> Solution | None:
        """Search from these facilities. None if they cannot meet the demand, or are stopped before they do."""
        network, points, built = network_of(problem), len(problem.points), len(types)
        spare = max(_PARAMS.spare_room, built) if self.moves else 0
        room = int(min(problem.count.sum(), built + spare))
        best, current, trial = (empty_plan(room, points) for _ in range(3))
        best.size[0] = built
        best.types[:built] = types
        best.locations[:built] = embed(locations, network.norm)

        schedule = new_schedule(self.moves, self.work, _PARAMS.temperature)
        descent = new_descent(network, room, schedule.stop)
        if not _anneal(network, descent, (best, current, trial), stream_from(rng), schedule):
            return None
        built = best.size[0]
        locations = flatten(best.locations[:built], network.norm)
        if problem.geographic:
            facility, point = np.indices((built, points)).reshape(2, -1)
            snap_to_targets(locations, best.locations, facility, problem.points[point])
        return feasible_network(problem, best.types[:built], locations, best.amount[:built] * network.volume)


ONE_DESCENT = NetworkSearch(moves=0, work=math.inf)


def network_search(problem: NetworkProblem, work: float) -> NetworkSearch:
    """Size the search by the number of suppliers and customers."""
    return NetworkSearch(moves=_PARAMS.moves + _PARAMS.moves_per_point * len(problem.points), work=work)


def _enough_facilities(problem: NetworkProblem, order: Ints) -> int:
    """How many of the facilities with these types it takes, from the first, to make all the product."""
    for size in range(len(order)):
        if problem.most_product(np.bincount(order[:size], minlength=len(problem.count))) >= problem.demand.sum():
            return size
    return len(order)
