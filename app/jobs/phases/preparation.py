"""What comes before any run: the presolve, the choice of the parts that fit the problem, and the first bound."""

import math
from dataclasses import dataclass
from typing import Any

from weberkit.exact.methods import Method, Solvers, presolve, solvers_for
from weberkit.exact.presolve.feasibility import Presolved
from weberkit.heuristics.annealing import Search
from weberkit.heuristics.methods import search_for
from weberkit.jobs.phases.schedule import Schedule
from weberkit.model.check import Problem


@dataclass(frozen=True)
class Prepared:
    presolved: Presolved
    solvers: Solvers
    method: Method  # the exact one
    floor: float  # the first bound, which stands even if the tree gets no time
    seed: int
    workers: int

    @property
    def problem(self) -> Problem:
        """The one to solve, which has a count where the fewest facilities were asked for."""
        return self.presolved.problem

    def search(self, schedule: Schedule) -> Search:
        """The default search, sized for the job, and with prices for its moves to follow where they help."""
        search = search_for(self.problem, schedule.run_seconds, self.presolved.first_plan)
        with schedule.for_first_prices().running() as control, control.breakable():
            return self.solvers.with_prices(self.problem, search, self.workers)


def prepare(
    problem: Problem,
    schedule: Schedule,
    seed: int,
    workers: int,
    *,
    method: str = "auto",
    options: dict[str, Any] | None = None,
    advice: bool = True,
) -> Prepared:
    """Prepare for the exact ``method`` with its ``options``. If no plan is found, the error may give ``advice``."""
    with schedule.control.breakable():
        presolved = presolve(problem, seed, *schedule.for_presolve(), advice=advice)
        solvers, floor = solvers_for(presolved.problem), -math.inf
        if schedule.proves:
            with schedule.for_first_bound(presolved.problem).running():
                floor = solvers.first_bound(presolved.problem, workers)
    return Prepared(presolved, solvers, solvers.method(presolved.problem, method, options), floor, seed, workers)
