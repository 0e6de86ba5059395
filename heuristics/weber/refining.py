"""Searching on from the best Weber plan by regions, with every worker on the one plan."""

import math

import numpy as np

from weberkit.engine.allocation.instance import instance_of
from weberkit.engine.runtime.control import Control
from weberkit.heuristics.multistart import Runs
from weberkit.heuristics.weber.aggregation import aggregated
from weberkit.heuristics.weber.descent import Descent, final_solution, new_descent, start_points
from weberkit.heuristics.weber.popmusic import RegionalSearch
from weberkit.heuristics.weber.search import WeberSearch
from weberkit.model.solution import Solution
from weberkit.model.tolerances import TIE
from weberkit.model.weber import WeberProblem

_RUNS_PER_TURN = 8  # a turn takes the work of so many runs of the sample
_FINER = 4  # times the runs' aggregated customers. A long search would fit the plan to the accidents of so few
_FROM_REGIONS = -2  # the number under which its solutions join the elite


class ByRegions:
    """The refiner that goes on with a search by regions from the best plan."""

    def __init__(self, problem: WeberProblem, search: WeberSearch, seed: int, workers: int) -> None:
        self.problem, self.work, self.workers = problem, _RUNS_PER_TURN * search.work, workers
        self.rng = np.random.default_rng([seed, 0])
        self.regional: RegionalSearch | None = None
        self.on_all_customers: Descent | None = None  # kept for its basis
        self.reached = math.inf

    def turn(self, runs: Runs, idle_turns: int, control: Control) -> float:
        best = runs.best()
        with control.running():
            if self.regional is None or best.objective < self.reached * (1 - TIE):
                searched = aggregated(self.problem, _FINER)
                self.regional = RegionalSearch(searched, best.locations, self.rng, self.workers)
                self.reached = best.objective
            before = self.regional.work
            self.regional.run(self.work)
            solution, descent_work = self._solution(self.regional, control)
        runs.keep(solution, _FROM_REGIONS)
        self.reached = min(self.reached, solution.objective)
        return self.regional.work - before + descent_work

    def _solution(self, regional: RegionalSearch, control: Control) -> tuple[Solution, float]:
        problem = self.problem
        if regional.problem is problem:
            return regional.solution(), 0.0
        points = start_points(problem, regional.locations)
        state = self.on_all_customers or new_descent(instance_of(problem), problem.is_fixed, points, control)
        self.on_all_customers, state.allocation.work[0] = state, 0.0
        return final_solution(problem, state, points, self.work / _RUNS_PER_TURN), float(state.allocation.work[0])
