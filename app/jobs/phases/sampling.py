"""The sample of ``solve``: independent runs of a heuristic, as many as the schedule allows."""

from functools import partial

from weberkit.engine.runtime.control import Control
from weberkit.heuristics.annealing import Search
from weberkit.heuristics.methods import heuristic_for, most_runs, refiner_for
from weberkit.heuristics.multistart import Heuristic, Runs, multi_start
from weberkit.heuristics.refining import Refiner, settled
from weberkit.jobs.phases.preparation import Prepared
from weberkit.jobs.phases.schedule import Schedule
from weberkit.jobs.phases.turns import RestOfSample
from weberkit.model.solution import sign_of


class Sampling:
    """Makes ``count`` runs of a method; and more while they disagree, if the job fills its time."""

    def __init__(self, prepared: Prepared, schedule: Schedule, method: str | Heuristic, count: int) -> None:
        self._prepared, self._schedule, self._count = prepared, schedule, count
        self._most = most_runs(method, count) if schedule.fills else count
        self._search: Search | None = prepared.search(schedule) if schedule.refines else None
        self._heuristic = self._search or heuristic_for(prepared.problem, method, schedule.run_seconds)
        self._problem = prepared.presolved.with_first_plan() if callable(method) else prepared.problem
        self.runs = Runs(sign_of(prepared.problem.sense))

    def start(self) -> RestOfSample | None:
        """Draw the sample. If most of it must wait for the root's pricing, returns what draws the rest."""
        schedule, control = self._schedule, self._schedule.for_sample()
        if first := min(self._count, schedule.runs_before_root(self._prepared.workers)):
            self._run_up_to(first, control)
            if not control.stopped and schedule.prices_root_first(self._prepared.floor, self.runs.best().objective):
                return partial(self._resume, control.remaining)
        self._draw(control)
        return None

    def refiner(self) -> Refiner | None:
        """What searches on from the default search's runs, unless they agree. Other methods' runs stand as they are."""
        is_alone = len(self.runs.values) == 1 < self._count  # time has left the first with none to agree with
        if self._search is None or (settled(self.runs) and not is_alone):
            return None
        return refiner_for(self._problem, self._search, self._prepared.seed, self._prepared.workers)

    def _resume(self, seconds: float, control: Control) -> Refiner | None:
        """Go on for the seconds that the sample had left when it gave way, as far as the root has spared them."""
        self._draw(control.phase(limit=seconds))
        return self.refiner()

    def _draw(self, control: Control) -> None:
        """Runs that add little take only spare time: those past a first few that agree, and those past the count."""
        needed, spare = self._schedule.needed_runs(self._count), self._schedule.for_spare_runs(control)
        if self._may_go_on(0, control):
            self._run_up_to(needed, control)
        if self._may_go_on(needed, control):
            self._run_up_to(self._count, spare if settled(self.runs) else control)
        if self._may_go_on(self._count, control) and not settled(self.runs):
            self._run_up_to(self._most, spare)

    def _may_go_on(self, expected: int, control: Control) -> bool:
        """Whether the runs so far were not cut short. The very first is made even if time is up."""
        runs = self.runs
        return len(runs.values) >= expected and not (runs.failure or (runs.elite and control.stopped))

    def _run_up_to(self, end: int, control: Control) -> None:
        if numbers := range(len(self.runs.values), end):
            seed, workers = self._prepared.seed, self._prepared.workers
            multi_start(
                self._problem, self._heuristic, numbers, seed=seed, workers=workers, control=control, earlier=self.runs
            )
