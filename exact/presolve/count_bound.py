"""The proven least number of new facilities. Every proof that raises it is here."""

import math

import numpy as np

from weberkit.engine.runtime.control import Control
from weberkit.exact.presolve.covering_milp import Cover, options_of, solve_cover
from weberkit.exact.presolve.covering_sets import CoveringSets, covering_sets
from weberkit.model.feasibility import fewest_by_capacity, fewest_by_distance, most_useful
from weberkit.model.tolerances import RULE_LEEWAY
from weberkit.model.weber import WeberProblem


class CountBound:
    """No plan has fewer than :attr:`least` new facilities. It is inf if there is no plan with any number.

    Its methods take the problem with some count of new facilities. Where those are not alike, the count is the
    problem's own, and the bound says only whether that can do.
    """

    def __init__(self, problem: WeberProblem) -> None:
        self._problem, self.least = problem, 0.0
        self.existing = problem.existing_count
        self.is_countable = problem.has_like_new_facilities and not problem.is_fixed.all()
        self._sets: CoveringSets | None = None
        self._has_sought_sets = False
        if self.is_countable:
            self._raise_to(max(fewest_by_capacity(problem), self.existing == 0))
        self._raise_to(fewest_by_distance(problem))

    def _raise_to(self, proven: float) -> None:
        """If even as many as can be of use are too few, so is any number."""
        if proven > self.least:
            is_hopeless = self.is_countable and proven > most_useful(self._problem)
            self.least = math.inf if is_hopeless else proven

    def new_in(self, counted: WeberProblem) -> int:
        """The number of new facilities that a problem with a count has."""
        return len(counted.capacity) - self.existing

    def allows(self, counted: WeberProblem) -> bool:
        """Whether this count has not been ruled out."""
        return self.new_in(counted) >= self.least

    def rule_out(self, counted: WeberProblem) -> None:
        """Take note that a check or a solver has proven this count infeasible. Fewer facilities can do no more."""
        self._raise_to(self.new_in(counted) + 1)

    def solve_milp(self, counted: WeberProblem, control: Control, share: float, nodes: int, *, loads: bool) -> Cover:
        """Raise the bound by the covering MILP, which gets that ``share`` of the time that its set-up leaves.

        The MILP has only this count's facilities, so it proves no more than that these are too few.
        """
        needs_sets = counted.candidates is None and not counted.is_fixed.all()
        if control.stopped or (needs_sets and self._covering_sets(control) is None):
            return Cover(0)
        if (options := options_of(counted, self._sets if needs_sets else None)) is None:
            return Cover(0)
        cover = solve_cover(counted, options, control.phase(share), nodes, with_loads=loads)
        self._raise_to(min(cover.least, self.new_in(counted) + 1))
        return cover

    def _covering_sets(self, control: Control) -> CoveringSets | None:
        """The sets of all customers. They are sought once, unless time runs out on that."""
        problem, wanted = self._problem, np.flatnonzero(self._problem.demand.any(axis=1))
        if self._has_sought_sets or len(wanted) == 0:
            return self._sets
        radius = problem.widened_reach(RULE_LEEWAY) / problem.radius
        if (found := covering_sets(problem.xy[wanted], radius, problem.metric, control)) is not None:
            reaches = np.zeros((len(found.xy), len(problem.xy)), bool)
            reaches[:, wanted] = found.reaches
            self._sets = found._replace(reaches=reaches)
        self._has_sought_sets = found is not None or not control.stopped
        return self._sets
