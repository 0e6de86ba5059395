"""The multi-commodity capacitated alternate location-allocation heuristic."""

from dataclasses import dataclass

import numpy as np

from weberkit.heuristics.weber.descent import descend_from
from weberkit.heuristics.weber.hull import points_in_hull
from weberkit.model.solution import Solution
from weberkit.model.weber import WeberProblem


@dataclass(frozen=True)
class MCALA:
    """One descent from random points in the customers' hull (Akyüz, Öncan and Altınel, section 2.2.1)."""

    releases_gil = True

    def __call__(self, problem: WeberProblem, rng: np.random.Generator) -> Solution:
        return descend_from(problem, points_in_hull(problem, rng, len(problem.capacity)))
