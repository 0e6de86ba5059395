"""Good prices by the volume algorithm of Barahona and Anbil: supergradient steps along a running average.

The same average of the chosen sets comes near the LP's solution, and guides rounding and branching.
Nothing here can make a bound false.
"""

from dataclasses import dataclass

import numpy as np

from weberkit.engine.candidates.instance import Choice
from weberkit.exact.candidates.relaxation import Priced, priced
from weberkit.model.fields import Floats, Ints


@dataclass(frozen=True)
class VolumeParams:
    first_step: float = 0.5  # as a share of the step that would reach the target
    longest_step: float = 2.0
    growth: float = 1.1  # after a gain along a direction that still rises
    shrinkage: float = 0.66  # after so many steps without one:
    patience: int = 5
    first_memory: float = 0.9  # the largest share of the newest supergradient in the average
    fading: float = 0.97  # of that, with each step: far from the best prices old supergradients mislead
    last_memory: float = 0.05
    least_memory: float = 0.8  # as a share of the largest
    warm_step: float = 0.2  # this and the next: at first, where the prices are those of a parent
    warm_memory: float = 0.1
    least_lead: float = 1e-3  # the target is at least this share above the bound
    longest_move: float = 0.5  # of a radius in one step, as a share of that customer's scale


_PARAMS = VolumeParams()
_STEP_WORK, _ROW_WORK = 6e4, 25.0  # reference nanoseconds of Python: in all, and per customer and site


class Volume:
    """Prices are kept as radii: a customer's price over its weight. ``scale`` [J] is the size of a step for each."""

    def __init__(
        self, choice: Choice, radius: Floats, scale: Floats, first: Priced, stop: Ints, *, is_warm: bool = False
    ) -> None:
        self._choice, self._scale, self._stop = choice, scale, stop
        self._metric = choice.weight * scale
        self.radius, self.best = radius, first
        self.share = np.zeros(len(choice.fixed_cost))  # how often each site was chosen of late
        self.share[first.sites[first.is_chosen]] = 1.0
        self._direction = first.shortfall.copy()
        self._step = _PARAMS.warm_step if is_warm else _PARAMS.first_step
        self._memory = _PARAMS.warm_memory if is_warm else _PARAMS.first_memory
        self._failures = 0

    def _product(self, first: Floats, second: Floats) -> float:
        return float((self._metric * first * second).sum())

    def advance(self, state: np.ndarray, target: float) -> float | None:
        """One step towards the value ``target``. Returns its work; None if stopped, or if no direction is left."""
        steepness = self._product(self._direction, self._direction)
        if not steepness > 0:
            return None
        lead = max(target - self.best.bound, _PARAMS.least_lead * target)
        move = np.clip(self._step * lead / steepness * self._direction, -_PARAMS.longest_move, _PARAMS.longest_move)
        radius = np.maximum(self.radius + move * self._scale, 0.0)
        found = priced(self._choice, radius, state, self._stop)
        if found is None:
            return None

        if found.bound > self.best.bound:
            self.radius, self.best, self._failures = radius, found, 0
            if self._product(found.shortfall, self._direction) >= 0:
                self._step = min(_PARAMS.longest_step, self._step * _PARAMS.growth)
        else:
            self._failures += 1
            if self._failures % _PARAMS.patience == 0:
                self._step *= _PARAMS.shrinkage
        self._average(found)
        return found.work + _STEP_WORK + _ROW_WORK * (len(radius) + len(state))

    def _average(self, found: Priced) -> None:
        """Mix the new supergradient in, at the share that makes the average shortest."""
        change = found.shortfall - self._direction
        size = self._product(change, change)
        shortest = -self._product(self._direction, change) / size if size > 0 else 1.0
        memory = min(max(shortest, _PARAMS.least_memory * self._memory), self._memory)
        self._memory = max(_PARAMS.last_memory, _PARAMS.fading * self._memory)
        self._direction += memory * change
        self.share *= 1 - memory
        self.share[found.sites[found.is_chosen]] += memory
