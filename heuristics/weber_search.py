"""Iterated search for Weber problems: a random move, a descent, and annealing to accept it."""

import math
from dataclasses import dataclass

import numpy as np

from weberkit.heuristics.annealing import tolerated
from weberkit.heuristics.coarsen import coarsened
from weberkit.heuristics.descent import Descent, descend, descend_from, end_locations, new_descent, start_points
from weberkit.heuristics.weber_moves import Mover, perturb, survey
from weberkit.model.allocation import Instance, instance_of
from weberkit.model.compiled import kernel
from weberkit.model.control import Control
from weberkit.model.fields import Floats
from weberkit.model.geometry import embed
from weberkit.model.primitives import copy_rows, stream_from
from weberkit.model.solution import Solution
from weberkit.model.weber import WeberProblem

_PRECISION = 1e-7


@kernel
def _anneal(
    instance: Instance, state: Descent, mover: Mover, points: Floats, moves: int, work: float, heat: float
) -> None:
    """Improve ``points[0]``. The other two layers hold the current and the trial solution."""
    best, current, trial = points[0], points[1], points[2]
    lowest = cost = descend(instance, state, best, _PRECISION, math.inf, work)
    copy_rows(current, best)
    survey(instance, state, mover, current)
    for move in range(moves):
        progress = max(move / moves, state.flows.work[0] / work)
        if progress >= 1.0 or state.flows.stop[0] != 0 or not 0.0 < lowest < math.inf:
            return
        if progress > 0.9 and cost > lowest * (1.0 + _PRECISION):
            copy_rows(current, best)
            cost = lowest
        copy_rows(trial, current)
        perturb(instance, state, mover, trial)
        target = cost + tolerated(mover.stream, heat * lowest / len(best), progress)
        value = descend(instance, state, trial, _PRECISION, target, math.inf)
        if value < target and abs(value - cost) > _PRECISION * cost:
            copy_rows(current, trial)
            survey(instance, state, mover, current)
            cost = value
            if cost < lowest:
                copy_rows(best, current)
                lowest = cost


@dataclass(frozen=True)
class WeberSearch:
    """One run of at most ``moves`` moves and ``work`` reference nanoseconds.

    With ``parents`` it starts from the first and recombines with all; such runs are not independent.
    """

    moves: int
    work: float
    parents: tuple[Solution, ...] = ()

    releases_gil = True

    def __call__(self, problem: WeberProblem, rng: np.random.Generator) -> Solution:
        small = coarsened(problem)
        facilities, customers, _ = small.shape
        start = self.parents[0].locations if self.parents else _spread_out(small, rng)
        free = np.flatnonzero(~problem.is_fixed)
        if len(free):
            donors = np.array([embed(parent.locations, problem.metric) for parent in self.parents])
            mover = Mover(
                stream_from(rng),
                free,
                problem.classes,
                bool((problem.classes[free] == free[0]).all()),
                donors.reshape(-1, facilities, 3),
                np.empty(customers),
                *np.empty((2, facilities)),
                *np.empty((2, facilities), np.int64),
            )
            points = np.array([start_points(problem, start)] * 3)
            work = self.work if small is problem else 0.6 * self.work
            heat = (0.1 if mover.alike else 0.3) * (rng.random() ** 2 if self.parents else 1.0)
            _anneal(
                instance_of(small),
                new_descent(small, points[0], Control.current()),
                mover,
                points,
                self.moves,
                work,
                heat,
            )
            start = end_locations(problem, points[0])
        return descend_from(problem, start, math.inf if small is problem else 0.4 * self.work)


def _spread_out(problem: WeberProblem, rng: np.random.Generator) -> Floats:
    """Customers drawn in turn, in proportion to demand times distance from those drawn before."""
    weight, points = problem.demand.sum(axis=1), instance_of(problem).points
    apart, chosen = np.full(len(weight), 1e100), []
    for mark in rng.random(len(problem.capacity)):
        odds = np.cumsum(weight * np.sqrt(apart))
        chosen.append(min(odds.searchsorted(mark * odds[-1]), len(odds) - 1))
        offset = points - points[chosen[-1]]
        apart = np.minimum(apart, np.einsum("ij,ij->i", offset, offset))
    return problem.xy[rng.permutation(chosen)]
