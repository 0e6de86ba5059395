"""What the five searches share. Each is an iterated local search: a random move, a descent, and a test by annealing."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline
from weberkit.engine.primitives import Stream, uniform
from weberkit.engine.runtime.control import Control
from weberkit.model.fields import Ints
from weberkit.model.solution import Solution

_STEPS_TO_COME = 3.0  # what a descent still gains is taken to be at most this many times its last step


class CoolingSchedule(NamedTuple):
    """The cooling schedule of one run, which ends on its moves, on its work or on the control's flag."""

    moves: int
    work: float
    temperature: float  # the mean loss that is tolerated at first, in a unit that each search chooses
    stop: Ints  # [1]


def new_schedule(moves: int, work: float, temperature: float) -> CoolingSchedule:
    return CoolingSchedule(moves, float(work), temperature, Control.current().flag)


@inline
def progress_of(schedule: CoolingSchedule, move: int, work: float) -> float:
    """The share of a run that has passed at this move and after this work. From 1 on, the run is over."""
    return 1.0 if schedule.stop[0] != 0 else max(move / schedule.moves, work / schedule.work)


@inline
def tolerated_loss(stream: Stream, temperature: float, progress: float) -> float:
    """Draw how much worse the next solution may be: exponential, with a mean that falls from ``temperature`` to 0."""
    return -temperature * (1.0 - progress) ** 2 * math.log(1.0 - uniform(stream))


@inline
def cannot_reach(target: float, cost: float, gain: float) -> bool:
    """Whether a descent whose last step gained this much is too slow to bring its cost below the target."""
    return cost - _STEPS_TO_COME * gain > target


@dataclass(frozen=True)
class Search(ABC):
    """One run of at most ``moves`` moves and ``work`` reference nanoseconds.

    With ``parents`` it starts from the first of them. Such runs are not independent.
    """

    moves: int
    work: float
    parents: tuple[Solution, ...] = ()

    releases_gil = True

    @abstractmethod
    def __call__(self, problem: Any, rng: np.random.Generator) -> Solution: ...

    def temperature_share(self, rng: np.random.Generator) -> float:
        """Draw a share of the usual temperature, so that runs from a good parent mostly stay close to it."""
        return rng.random() ** 2 if self.parents else 1.0
