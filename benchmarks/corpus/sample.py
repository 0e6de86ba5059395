"""One heuristic's runs on one problem."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

RUNS = 50  # in a sample that is drawn here, as a rule


@dataclass(frozen=True)
class Sample:
    """``family`` names the algorithm and ``heuristic`` its setting."""

    family: str
    heuristic: str
    instance: str
    optimum: float
    values: list[float]
    maximize: bool = False
    source: str = ""  # who wrote the heuristic. A source is held out whole

    @property
    def sign(self) -> int:
        return -1 if self.maximize else 1

    def minimised(self) -> tuple[np.ndarray, float]:
        """The values and the optimum."""
        return self.sign * np.array(self.values), self.sign * self.optimum


def draw(run: Callable[[np.random.Generator], float], seed: int, runs: int = RUNS) -> list[float]:
    return [float(run(np.random.default_rng([seed, n]))) for n in range(runs)]
