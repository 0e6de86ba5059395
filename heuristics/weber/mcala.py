"""The multi-commodity capacitated alternate location-allocation heuristic."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weberkit.heuristics.weber.batch_descent import can_descend_together, costs_from
from weberkit.heuristics.weber.descent import descend_from
from weberkit.heuristics.weber.hull import points_in_hull, points_in_hull_for_each
from weberkit.model.fields import Floats
from weberkit.model.solution import Solution
from weberkit.model.weber import WeberProblem


@dataclass(frozen=True)
class MCALA:
    """One descent from random points in the customers' hull (Akyüz, Öncan and Altınel, section 2.2.1)."""

    releases_gil = True

    def __call__(self, problem: WeberProblem, rng: np.random.Generator) -> Solution:
        return descend_from(problem, points_in_hull(problem, rng, len(problem.capacity)))

    def values_of(self, problem: WeberProblem, rngs: Sequence[np.random.Generator]) -> Floats | None:
        """What the runs with these generators would reach, or NaN. None if the problem needs Python in each run."""
        if not can_descend_together(problem):
            return None
        return costs_from(problem, points_in_hull_for_each(problem, rngs, len(problem.capacity)))
