"""Good prices by the volume algorithm of Barahona and Anbil: subgradient steps along a running average.

The same average of the chosen sets comes near the LP's solution, and guides rounding and branching.
Nothing here can make a bound false.
"""

from dataclasses import dataclass

import numpy as np

from weberkit.exact.candidates.decisions import Decisions, Priced
from weberkit.exact.candidates.relaxation import Relaxation
from weberkit.model.fields import Floats, Ints


@dataclass(frozen=True)
class VolumeParams:
    first_step: float = 0.5  # as a share of the step that would reach the target
    longest_step: float = 2.0
    growth: float = 1.1  # after a gain along a direction that still rises
    shrinkage: float = 0.66  # after so many steps without one:
    patience: int = 5
    first_memory: float = 0.9  # the largest share of the newest subgradient in the average
    fading: float = 0.97  # of that, with each step: far from the best prices old subgradients mislead
    last_memory: float = 0.05
    least_memory: float = 0.8  # as a share of the largest
    warm_step: float = 0.2  # this and the next: at first, where the prices are those of a parent
    warm_memory: float = 0.1
    least_lead: float = 1e-3  # the target is at least this share above the bound
    longest_move: float = 0.5  # of a price in one step, as a share of its scale


_PARAMS = VolumeParams()
_STEP_WORK, _ROW_WORK = 6e4, 25.0  # reference nanoseconds of Python: in all, and per customer and site


class Volume:
    """The best prices so far, and the way on from them."""

    def __init__(
        self, relaxation: Relaxation, prices: Floats, first: Priced, stop: Ints, *, is_warm: bool = False
    ) -> None:
        self._relaxation, self._stop = relaxation, stop
        self._metric = relaxation.weight * relaxation.scale
        self.prices, self.best = prices, first
        self.share = np.zeros(len(first.values))  # how often each option was chosen of late
        self.share[first.chosen] = 1.0
        self._direction = first.subgradient.copy()
        self._step = _PARAMS.warm_step if is_warm else _PARAMS.first_step
        self._memory = _PARAMS.warm_memory if is_warm else _PARAMS.first_memory
        self._failures = 0

    def _product(self, first: Floats, second: Floats) -> float:
        return float((self._metric * first * second).sum())

    def advance(self, decisions: Decisions, target: float) -> float | None:
        """One step towards the value ``target``. Returns its work; None if stopped, or if no direction is left."""
        relaxation = self._relaxation
        is_held = np.where(self._direction < 0, self.prices <= 0, self.prices >= relaxation.ceiling)
        direction = np.where(is_held, 0.0, self._direction)
        steepness = self._product(direction, direction)
        if not steepness > 0:
            return None
        lead = max(target - self.best.bound, _PARAMS.least_lead * target)
        move = np.clip(self._step * lead / steepness * direction, -_PARAMS.longest_move, _PARAMS.longest_move)
        prices = np.clip(self.prices + move * relaxation.scale, 0.0, relaxation.ceiling)
        found = relaxation.priced(prices, decisions, self._stop)
        if found is None:
            return None

        if found.bound > self.best.bound:
            self.prices, self.best, self._failures = prices, found, 0
            if self._product(found.subgradient, direction) >= 0:
                self._step = min(_PARAMS.longest_step, self._step * _PARAMS.growth)
        else:
            self._failures += 1
            if self._failures % _PARAMS.patience == 0:
                self._step *= _PARAMS.shrinkage
        self._average(found)
        return found.work + _STEP_WORK + _ROW_WORK * (len(prices) + len(self.share))

    def _average(self, found: Priced) -> None:
        """Mix the new subgradient in, at the share that makes the average shortest."""
        change = found.subgradient - self._direction
        size = self._product(change, change)
        shortest = -self._product(self._direction, change) / size if size > 0 else 1.0
        memory = min(max(shortest, _PARAMS.least_memory * self._memory), self._memory)
        self._memory = max(_PARAMS.last_memory, _PARAMS.fading * self._memory)
        self._direction += memory * change
        self.share *= 1 - memory
        self.share[found.chosen] += memory
