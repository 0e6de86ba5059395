"""Iterated search on a Weber instance: a random move, a descent, and annealing to accept it."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.allocation.instance import Instance
from weberkit.engine.jit.decorators import kernel
from weberkit.engine.primitives import copy_rows
from weberkit.engine.runtime.control import Control
from weberkit.heuristics.annealing import CoolingSchedule, new_schedule, progress_of, tolerated_loss
from weberkit.heuristics.weber.descent import Descent, descend, new_descent
from weberkit.heuristics.weber.lagrangian_moves import find_nearest_sites
from weberkit.heuristics.weber.moves import Mover, perturb, update_odds
from weberkit.model.fields import Floats
from weberkit.model.tolerances import TIE


class AnnealParams(NamedTuple):
    temperature_if_alike: float = 0.1  # the loss that is tolerated at first, in mean costs of one facility
    temperature: float = 0.3  # where facilities differ, swaps must cross higher ridges
    temperature_if_biased: float = 0.15
    intensify: float = 0.9  # past this share of a run, moves start from the best solution


class Annealed(NamedTuple):
    points: Floats  # [I][3]
    cost: float
    work: float


_PARAMS = AnnealParams()
_BEST, _CURRENT, _TRIAL = range(3)


@kernel
def _anneal(instance: Instance, state: Descent, mover: Mover, points: Floats, schedule: CoolingSchedule) -> float:
    """Improve ``points[_BEST]`` [I][3], and return its cost. Overwrites the other layers, ``state`` and ``mover``."""
    best, current, trial = points[_BEST], points[_CURRENT], points[_TRIAL]
    lowest = cost = descend(instance, state, best, TIE, math.inf, schedule.work)
    copy_rows(current, best)
    update_odds(instance, state, mover, current)
    for move in range(schedule.moves):
        progress = progress_of(schedule, move, state.allocation.work[0])
        if progress >= 1.0 or not 0.0 < lowest < math.inf:
            break
        if progress > _PARAMS.intensify and cost > lowest * (1.0 + TIE):
            copy_rows(current, best)
            find_nearest_sites(mover.bias, mover.chain, current)
            cost = lowest
        copy_rows(trial, current)
        perturb(instance, mover, trial)
        target = cost + tolerated_loss(mover.stream, schedule.temperature * lowest / len(best), progress)
        value = descend(instance, state, trial, TIE, target, math.inf)
        if value < target and abs(value - cost) > TIE * cost:
            copy_rows(current, trial)
            update_odds(instance, state, mover, current)
            cost = value
            if cost < lowest:
                copy_rows(best, current)
                lowest = cost
    return lowest


def anneal(
    instance: Instance, mover: Mover, start: Floats, moves: int, work: float, temperature_share: float
) -> Annealed:
    """Search from the points ``start`` [I][3]. At a small share of the usual temperature, it stays close to them."""
    usual = _PARAMS.temperature_if_alike if mover.alike else _PARAMS.temperature
    if len(mover.bias.sites):
        usual = _PARAMS.temperature_if_biased
    points = np.array([start] * (_TRIAL + 1))
    state = new_descent(instance, mover.is_fixed, start, Control.current())
    cost = _anneal(instance, state, mover, points, new_schedule(moves, work, temperature_share * usual))
    return Annealed(points=points[_BEST], cost=cost, work=float(state.allocation.work[0]))
