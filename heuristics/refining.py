"""Intensification: searching on from the best solutions. What it finds joins the elite, but not the sample."""

from dataclasses import dataclass, replace
from typing import Protocol

from weberkit.engine.runtime.control import Control, silent
from weberkit.heuristics.annealing import Search
from weberkit.heuristics.multistart import Runs, multi_start
from weberkit.model.check import Problem
from weberkit.model.tolerances import TIE

_AGREEMENT = 0.3  # the share of the runs
_RUNS_PER_TURN = 4  # each is half as long as a run of the sample
_IDLE_PER_STRETCH, _LONGEST_STRETCH = 3, 4  # it grows by that much after so many idle turns, up to so many times


def settled(runs: Runs) -> bool:
    """Whether so many runs agree on the best value that searching on is unlikely to beat it."""
    best, values = runs.elite[0].objective, runs.values
    return len(values) > 0 and float((abs(values - best) <= TIE * abs(best)).mean()) >= _AGREEMENT


class Refiner(Protocol):
    def turn(self, runs: Runs, idle_turns: int, control: Control) -> float:
        """Add to the elite, after so many turns that brought nothing. Returns about the work that it took."""


@dataclass
class Recombining:
    """Short runs that start from the best solutions, and take over parts of the others."""

    problem: Problem
    search: Search
    seed: int
    workers: int
    turns: int = 0

    def turn(self, runs: Runs, idle_turns: int, control: Control) -> float:
        self.turns += 1
        elite = runs.elite
        first = idle_turns // 2 % len(elite) if idle_turns % 2 else 0  # then every other one starts from the next best
        stretch = min(1 + idle_turns // _IDLE_PER_STRETCH, _LONGEST_STRETCH) / 2
        moves, work = int(stretch * self.search.moves), stretch * self.search.work
        heir = replace(self.search, moves=moves, work=work, parents=elite[first:] + elite[:first])
        numbers = range(1, _RUNS_PER_TURN + 1)  # not run 0, which is made even when time is up
        quiet = control.phase(progress=silent)
        found = multi_start(
            self.problem, heir, numbers, seed=(self.seed, self.turns), workers=self.workers, control=quiet
        )
        found.finished.clear()
        runs.absorb(found)
        return _RUNS_PER_TURN * heir.work
