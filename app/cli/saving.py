"""Keeping the best result so far in the output folder, so that a killed process leaves an answer."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from weberkit.cli import terminal
from weberkit.engine.runtime.control import Control, Progress
from weberkit.jobs.phases.result import result_of
from weberkit.kinds import kind_of
from weberkit.model import Problem
from weberkit.model.bounds import proven_bound
from weberkit.model.errors import WeberkitError
from weberkit.model.solution import Solution, sign_of
from weberkit.results.result import Result
from weberkit.writing.folders import clear, write_interim, write_sweep_table

SAVE_SECONDS = 2.0
_MOST_SHARE = 0.05  # of the job's time that saving may take
_NOTE = "The job had not ended: this is the best result that it had saved."


class Saver:
    """Takes the solutions and bounds out of a job's progress reports. A sweep has a best one for each count."""

    def __init__(self, folder: Path, problem: Problem, counts: Sequence[int], record: dict[str, Any]) -> None:
        """Prepare to save into the folder. ``counts`` are those of a sweep; ``record`` has fields of the result."""
        self._folder, self._problem, self._counts, self._record = folder, problem, counts, record
        self._sign = sign_of(problem.sense)
        self._best: dict[int | None, tuple[Solution, float | None]] = {}
        self._saved: dict[int | None, tuple[Solution, float | None]] = {}
        self._results: dict[int, Result | None] = {}

    def take(self, progress: Progress) -> None:
        if progress.solution is None:
            return
        count = self._counts[progress.done] if self._counts else None
        solution, bound = self._best.get(count, (progress.solution, None))
        if self._sign * progress.solution.objective < self._sign * solution.objective:
            solution = progress.solution
        if progress.bound is not None and (bound is None or self._sign * progress.bound > self._sign * bound):
            bound = progress.bound
        self._best[count] = solution, bound

    def save(self, control: Control) -> None:
        for count, best in list(self._best.items()):
            if self._saved.get(count) == best:
                continue
            (solution, bound), problem, folder = best, self._problem, self._folder
            if count is not None:
                problem, folder = kind_of(problem).with_facilities(problem, count), folder / str(count)
            result = result_of(problem, solution, None, control, **self._record)
            bound = proven_bound(bound, problem.sense, result.objective)
            result = replace(result, bound=bound, interrupted=True, notes=(_NOTE,))
            if count is not None and not self._saved:
                clear(self._folder)
            write_interim(folder, problem, result, is_first=count not in self._saved)
            if count is not None:
                self._results[count] = result
                write_sweep_table(self._folder, self._results)
            self._saved[count] = best

    @contextmanager
    def saving(self, control: Control) -> Iterator[None]:
        """Save every few seconds, on a thread: the job may be deep in one long step."""
        ended = threading.Event()

        def keep_saving() -> None:
            pause, has_warned = SAVE_SECONDS, False
            while not ended.wait(pause) and not control.stopped:
                began = time.monotonic()
                try:
                    self.save(control)
                except WeberkitError as error:
                    if not has_warned:
                        terminal.say(f"Warning: the best result so far could not be saved: {error}")
                    has_warned = True
                pause = max(SAVE_SECONDS, (time.monotonic() - began) / _MOST_SHARE)
                import_module("weberkit.report.page")  # the plots' libraries: now, not after a Ctrl-C

        thread = threading.Thread(target=keep_saving, daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            thread.join()
