"""Iterated search on a Weber instance: a random move, a descent, and annealing to accept it."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.allocation.instance import Instance
from weberkit.engine.jit.decorators import kernel
from weberkit.engine.primitives import copy_rows
from weberkit.engine.runtime.control import Control
from weberkit.heuristics.annealing import tolerated
from weberkit.heuristics.weber.descent import Descent, descend, new_descent
from weberkit.heuristics.weber.guide import find_homes
from weberkit.heuristics.weber.moves import Mover, perturb, survey
from weberkit.model.fields import Floats
from weberkit.model.tolerances import TIE


class AnnealParams(NamedTuple):
    heat_if_alike: float = 0.1  # the loss that is tolerated at first, in mean costs of one facility
    heat: float = 0.3  # where facilities differ, swaps must cross higher ridges
    heat_if_guided: float = 0.15
    homing: float = 0.9  # past this share of a run, moves start from the best solution


class Annealed(NamedTuple):
    points: Floats  # [I][3]
    cost: float
    work: float


_PARAMS = AnnealParams()
_BEST, _CURRENT, _TRIAL = range(3)


@kernel
def _anneal(
    instance: Instance, state: Descent, mover: Mover, points: Floats, moves: int, work_limit: float, heat: float
) -> float:
    """Improve ``points[_BEST]`` [I][3], and return its cost. Overwrites the other layers, ``state`` and ``mover``."""
    best, current, trial = points[_BEST], points[_CURRENT], points[_TRIAL]
    lowest = cost = descend(instance, state, best, TIE, math.inf, work_limit)
    copy_rows(current, best)
    survey(instance, state, mover, current)
    for move in range(moves):
        progress = max(move / moves, state.allocation.work[0] / work_limit)
        if progress >= 1.0 or state.allocation.stop[0] != 0 or not 0.0 < lowest < math.inf:
            break
        if progress > _PARAMS.homing and cost > lowest * (1.0 + TIE):
            copy_rows(current, best)
            find_homes(mover.guide, mover.trip, current)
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
    return lowest


def anneal(
    instance: Instance, is_fixed: np.ndarray, mover: Mover, start: Floats, moves: int, work_limit: float, warmth: float
) -> Annealed:
    """``warmth`` is a share of the usual heat. With less, the search stays closer to its start."""
    usual_heat = (
        _PARAMS.heat_if_guided if len(mover.guide.sites) else _PARAMS.heat_if_alike if mover.alike else _PARAMS.heat
    )
    heat = warmth * usual_heat
    points = np.array([start] * (_TRIAL + 1))
    state = new_descent(instance, is_fixed, start, Control.current())
    cost = _anneal(instance, state, mover, points, moves, work_limit, heat)
    return Annealed(points=points[_BEST], cost=cost, work=float(state.allocation.work[0]))
