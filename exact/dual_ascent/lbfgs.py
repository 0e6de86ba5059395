"""L-BFGS within a box, for a concave function. The caller evaluates it at ``trial``, and calls :func:`advance`.

A step of SciPy's L-BFGS-B takes longer than the pool takes to evaluate it, and holds Python's lock. This one is
compiled, and merely projects its steps onto the box.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, inner
from weberkit.engine.primitives import add_multiple, copy, dot
from weberkit.model.fields import Floats, Ints

_MEMORY = 6  # pairs of a step and the fall of the gradient along it
_SUFFICIENT = 1e-4  # Armijo: the share of the gain that the gradient promises, which a step must bring
_SHORTEST_RETRY = 0.1  # of a step that failed
_LEAST_BEND = 1e-10  # the cosine between a step and the fall of the gradient, for the pair to be kept
_VALUE, _LENGTH, _PROMISED = range(3)  # slots of ``numbers``: at the best point; of the trial step; its linear gain


class Lbfgs(NamedTuple):
    """For N variables, which start at 0."""

    low: Floats  # [N]
    high: Floats  # [N]
    trial: Floats  # [N]
    trial_gradient: Floats  # [N]: for the caller to overwrite
    point: Floats  # [N]: the best so far
    gradient: Floats  # [N]: there
    is_free: Floats  # [N]: 0 where the gradient leads out of the box, else 1
    direction: Floats  # [N]
    steps: Floats  # [_MEMORY + 1][N]: a ring, with room for a pair that may not be kept
    falls: Floats  # the same
    bends: Floats  # [_MEMORY + 1]: the product of each pair
    factors: Floats  # [_MEMORY + 1]: scratch
    pairs: Ints  # [1]: how many have been kept
    numbers: Floats


def new_lbfgs(low: Floats, high: Floats) -> Lbfgs:
    trial, trial_gradient, point, gradient, is_free, direction = np.zeros((6, len(low)))
    return Lbfgs(
        low=low,
        high=high,
        trial=trial,
        trial_gradient=trial_gradient,
        point=point,
        gradient=gradient,
        is_free=is_free,
        direction=direction,
        steps=np.empty((_MEMORY + 1, len(low))),
        falls=np.empty((_MEMORY + 1, len(low))),
        bends=np.empty(_MEMORY + 1),
        factors=np.empty(_MEMORY + 1),
        pairs=np.zeros(1, np.int64),
        numbers=np.array([-math.inf, 1.0, 0.0]),
    )


@inline
def _set_direction(lbfgs: Lbfgs) -> None:
    """The two-loop recursion (Nocedal, 1980) on the free variables. Overwrites ``is_free`` and ``direction``."""
    direction, newest, ring = lbfgs.direction, lbfgs.pairs[0] - 1, _MEMORY + 1
    for n in range(len(direction)):
        is_free = lbfgs.point[n] < lbfgs.high[n] if lbfgs.gradient[n] > 0.0 else lbfgs.point[n] > lbfgs.low[n]
        lbfgs.is_free[n] = is_free
        direction[n] = lbfgs.gradient[n] * is_free
    oldest = max(0, newest + 1 - _MEMORY)
    for pair in range(newest, oldest - 1, -1):
        at = pair % ring
        lbfgs.factors[at] = dot(lbfgs.steps[at], direction) / lbfgs.bends[at]
        add_multiple(direction, -lbfgs.factors[at], lbfgs.falls[at])
    if newest >= 0:
        fall = lbfgs.falls[newest % ring]
        stretch = lbfgs.bends[newest % ring] / dot(fall, fall)
        for n in range(len(direction)):
            direction[n] *= stretch
    for pair in range(oldest, newest + 1):
        at = pair % ring
        add_multiple(direction, lbfgs.factors[at] - dot(lbfgs.falls[at], direction) / lbfgs.bends[at], lbfgs.steps[at])
    lbfgs.numbers[_LENGTH] = 1.0


@inline
def _accept(lbfgs: Lbfgs, value: float) -> None:
    """Move to the trial point, and keep the pair that this gives if the function bends along it."""
    at = lbfgs.pairs[0] % (_MEMORY + 1)
    step, fall = lbfgs.steps[at], lbfgs.falls[at]
    for n in range(len(step)):
        step[n] = lbfgs.trial[n] - lbfgs.point[n]
        fall[n] = (lbfgs.gradient[n] - lbfgs.trial_gradient[n]) * lbfgs.is_free[n]
    lbfgs.bends[at] = dot(step, fall)
    lbfgs.pairs[0] += lbfgs.bends[at] > _LEAST_BEND * math.sqrt(dot(step, step) * dot(fall, fall))
    copy(lbfgs.point, lbfgs.trial)
    copy(lbfgs.gradient, lbfgs.trial_gradient)
    lbfgs.numbers[_VALUE] = value


@inner
def advance(lbfgs: Lbfgs, value: float) -> bool:
    """Take the ``value`` and the gradient at ``trial``, and overwrite that with the next. False if there is none."""
    numbers = lbfgs.numbers
    gained, promised = value - numbers[_VALUE], numbers[_PROMISED]
    turns = gained >= _SUFFICIENT * promised
    if turns:
        _accept(lbfgs, value)
    else:
        numbers[_LENGTH] *= max(_SHORTEST_RETRY, 0.5 * promised / (promised - gained))  # the top of a parabola
    while True:
        if turns:
            _set_direction(lbfgs)
        promised = 0.0
        for n in range(len(lbfgs.trial)):
            aimed = lbfgs.point[n] + numbers[_LENGTH] * lbfgs.direction[n] * lbfgs.is_free[n]
            lbfgs.trial[n] = min(max(aimed, lbfgs.low[n]), lbfgs.high[n])
            promised += lbfgs.gradient[n] * (lbfgs.trial[n] - lbfgs.point[n])
        numbers[_PROMISED] = promised
        if promised > 0.0 or lbfgs.pairs[0] == 0:
            return promised > 0.0
        lbfgs.pairs[0], turns = 0, True  # the box has bent the step downhill, so follow the gradient
