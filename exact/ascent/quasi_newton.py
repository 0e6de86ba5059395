"""L-BFGS within a box, for a concave function.

SciPy's L-BFGS-B takes several times as long over a step as the pool takes to evaluate it, on one core. This one
merely projects its steps onto the box.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from weberkit.model.fields import Floats

_MEMORY = 6  # pairs of a step and the change in the gradient
_SUFFICIENT = 1e-4  # Armijo: the share of the gain that the gradient promises, which a step must bring
_SHORTEST_RETRY = 0.1  # of a step that failed
_LEAST_BEND = 1e-10  # the cosine between a step and the fall of the gradient, for the pair to be kept


def _direction(gradient: Floats, pairs: deque[tuple[Floats, Floats, float]]) -> Floats:
    """The two-loop recursion (Nocedal, 1980)."""
    direction, factors = gradient.copy(), []
    for step, fall, bend in reversed(pairs):
        factors.append(step @ direction / bend)
        direction -= factors[-1] * fall
    if pairs:
        _, fall, bend = pairs[-1]
        direction *= bend / (fall @ fall)
    for (step, fall, bend), factor in zip(pairs, reversed(factors), strict=True):
        direction += (factor - fall @ direction / bend) * step
    return direction


def maximise(
    function: Callable[[Floats], tuple[float, Floats]], low: Floats, high: Floats, calls: int, stop: Callable[[], bool]
) -> Floats:
    """The best point within so many calls of ``function``, which gives a value and a gradient. It starts from 0."""
    point, length = np.zeros(len(low)), 1.0
    value, gradient = function(point)
    pairs: deque[tuple[Floats, Floats, float]] = deque(maxlen=_MEMORY)
    direction = None
    for _ in range(calls - 1):
        if stop():
            break
        if direction is None:
            is_free = np.where(gradient > 0, point < high, point > low)
            direction, length = _direction(gradient * is_free, pairs) * is_free, 1.0
        trial = np.minimum(np.maximum(point + length * direction, low), high)
        step = trial - point
        promised = float(gradient @ step)
        if not promised > 0:
            if not pairs:
                break
            pairs.clear()
            direction = None
            continue
        trial_value, trial_gradient = function(trial)
        gained = trial_value - value
        if not gained >= _SUFFICIENT * promised:
            length *= max(_SHORTEST_RETRY, 0.5 * promised / (promised - gained))  # the top of a parabola
            continue
        fall = (gradient - trial_gradient) * is_free
        bend = float(step @ fall)
        if bend > _LEAST_BEND * np.sqrt((step @ step) * (fall @ fall)):
            pairs.append((step, fall, bend))
        point, value, gradient, direction = trial, trial_value, trial_gradient, None
    return point
