"""What the searches of all three kinds of problem share: their size, and the rule that accepts a move."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from weberkit.engine.jit.decorators import inline
from weberkit.engine.primitives import Stream, uniform
from weberkit.model.solution import Solution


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


@inline
def tolerated_loss(stream: Stream, temperature: float, progress: float) -> float:
    """How much worse the next solution may be: exponential, with a mean that falls from ``temperature`` to 0."""
    return -temperature * (1.0 - progress) ** 2 * math.log(1.0 - uniform(stream))
