"""One heuristic's runs on one problem."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

RUNS = 50  # in each sample that is drawn here


@dataclass(frozen=True)
class Sample:
    """``family`` names the algorithm and ``heuristic`` its setting. A family is held out whole."""

    family: str
    heuristic: str
    instance: str
    optimum: float
    values: list[float]
    maximize: bool = False
    published: bool = False

    @property
    def sign(self) -> int:
        return -1 if self.maximize else 1


def draw(run: Callable[[np.random.Generator], float], seed: int) -> list[float]:
    return [float(run(np.random.default_rng([seed, n]))) for n in range(RUNS)]
