"""Iterated search for Weber problems: a random move, a descent, and annealing to accept it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weberkit.engine.allocation.instance import Instance, instance_of
from weberkit.engine.compiled import kernel
from weberkit.engine.control import Control
from weberkit.engine.primitives import copy_rows
from weberkit.heuristics.annealing import Search, tolerated
from weberkit.heuristics.weber.coarsen import coarsened
from weberkit.heuristics.weber.descent import Descent, descend, descend_from, end_locations, new_descent, start_points
from weberkit.heuristics.weber.moves import Mover, new_mover, perturb, survey
from weberkit.model.fields import Floats
from weberkit.model.solution import Solution
from weberkit.model.tolerances import TIE
from weberkit.model.weber import WeberProblem


class WeberSearchParams(NamedTuple):
    moves: int = 50  # in any run
    moves_per_facility: int = 60  # that is free to move
    moves_per_pair_and_class: int = 8  # one for each pair of them, and this many more for each class past the first
    heat_if_alike: float = 0.1  # the loss that is tolerated at first, in mean costs of one facility
    heat: float = 0.3  # where facilities differ, swaps must cross higher ridges
    homing: float = 0.9  # past this share of a run, moves start from the best solution
    stand_in_share: float = 0.6  # of the work, for the search where it runs on merged customers
    last_descent_share: float = 0.4  # and for the descent on all customers that follows


_PARAMS = WeberSearchParams()
_BEST, _CURRENT, _TRIAL = range(3)
_FAR = 1e100  # a squared distance beyond any other


@kernel
def _anneal(
    instance: Instance, state: Descent, mover: Mover, points: Floats, moves: int, work_limit: float, heat: float
) -> None:
    """Improve ``points[_BEST]`` [I][3]. Overwrites the other two layers of ``points``, ``state`` and ``mover``."""
    best, current, trial = points[_BEST], points[_CURRENT], points[_TRIAL]
    lowest = cost = descend(instance, state, best, TIE, math.inf, work_limit)
    copy_rows(current, best)
    survey(instance, state, mover, current)
    for move in range(moves):
        progress = max(move / moves, state.allocation.work[0] / work_limit)
        if progress >= 1.0 or state.allocation.stop[0] != 0 or not 0.0 < lowest < math.inf:
            return
        if progress > _PARAMS.homing and cost > lowest * (1.0 + TIE):
            copy_rows(current, best)
            cost = lowest
        copy_rows(trial, current)
        perturb(instance, state, mover, trial)
        target = cost + tolerated(mover.stream, heat * lowest / len(best), progress)
        value = descend(instance, state, trial, TIE, target, math.inf)
        if value < target and abs(value - cost) > TIE * cost:
            copy_rows(current, trial)
            survey(instance, state, mover, current)
            cost = value
            if cost < lowest:
                copy_rows(best, current)
                lowest = cost


@dataclass(frozen=True)
class WeberSearch(Search):
    """The search for Weber problems. It also recombines with all its ``parents``."""

    def __call__(self, problem: WeberProblem, rng: np.random.Generator) -> Solution:
        searched = coarsened(problem)
        is_stand_in = searched is not problem
        locations = self.parents[0].locations if self.parents else _spread_out(searched, rng)
        if not (problem.is_fixed.all() or Control.current().stopped):
            work_limit = _PARAMS.stand_in_share * self.work if is_stand_in else self.work
            locations = self._search(searched, locations, work_limit, rng)
        return descend_from(problem, locations, _PARAMS.last_descent_share * self.work if is_stand_in else math.inf)

    def _search(self, problem: WeberProblem, start: Floats, work_limit: float, rng: np.random.Generator) -> Floats:
        mover = new_mover(problem, self.parents, rng)
        heat = _PARAMS.heat_if_alike if mover.alike else _PARAMS.heat
        if self.parents:  # mostly stay close to a good start
            heat *= rng.random() ** 2
        points = np.array([start_points(problem, start)] * (_TRIAL + 1))
        state = new_descent(problem, points[_BEST], Control.current())
        _anneal(instance_of(problem), state, mover, points, self.moves, work_limit, heat)
        return end_locations(problem, points[_BEST])


def weber_search(problem: WeberProblem, work: float) -> WeberSearch:
    """The search with enough moves to try every swap a few times."""
    classes = problem.classes[~problem.is_fixed]
    free, more_classes = len(classes), len(np.unique(classes)) - 1
    swaps = free**2 * (1 + _PARAMS.moves_per_pair_and_class * more_classes)
    return WeberSearch(moves=_PARAMS.moves + _PARAMS.moves_per_facility * free + swaps, work=work)


def _spread_out(problem: WeberProblem, rng: np.random.Generator) -> Floats:
    """Customers drawn in turn, in proportion to demand times distance from those drawn before."""
    weight, points = problem.demand.sum(axis=1), instance_of(problem).points
    apart, chosen = np.full(len(weight), _FAR), []
    marks, control = rng.random(len(problem.capacity)), Control.current()
    for n, mark in enumerate(marks):
        odds = np.cumsum(weight * np.sqrt(apart))
        if control.stopped:  # draw the rest at once
            chosen += np.minimum(odds.searchsorted(marks[n:] * odds[-1]), len(odds) - 1).tolist()
            break
        chosen.append(min(odds.searchsorted(mark * odds[-1]), len(odds) - 1))
        offset = points - points[chosen[-1]]
        apart = np.minimum(apart, np.einsum("ij,ij->i", offset, offset))
    return problem.xy[rng.permutation(chosen)]
