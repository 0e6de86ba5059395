"""The one way to report progress and to stop: time limits and Ctrl-C.

Solvers also count their effort, as ``work`` in reference nanoseconds: what the same steps take on a reference
machine. Limits on work give the same result everywhere, which limits on time cannot.
"""

import math
import signal
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from weberkit.engine.runtime.signals import Wakeup
from weberkit.model.solution import Solution

BUSY = "weberkit solver"  # the name of a thread that may be in foreign code after its job has ended

_WATCH_SECONDS = 0.02  # between the watcher's looks at the clock
_MOMENT = 1e-9  # the limit of a part for which no time is left. A job that is given a share of it refuses a limit of 0
_FIRST_SOLUTION_SECONDS = 2.0  # after Ctrl-C, in which another does not break off a job that has nothing to show yet


@dataclass(frozen=True)
class Progress:
    """One report from a running job. ``done`` counts runs, nodes or samples, as ``stage`` says.

    ``solution`` is the one whose ``objective`` is given, where the stage has it at hand.
    """

    stage: str
    done: int = 0
    total: int | None = None
    objective: float | None = None
    bound: float | None = None
    solution: Solution | None = field(default=None, repr=False, compare=False)


ProgressCallback = Callable[[Progress], None]


def silent(_: Progress) -> None:
    """The callback for a part of a job whose own progress would only distract."""


class _Compilation:
    """A stopwatch for the time in which weberkit's own code is compiled, which no time limit counts."""

    def __init__(self) -> None:
        self.depth = 0
        self.listeners: list[Callable[[], None]] = []  # they are called whenever it is started
        self._laps: tuple[float, float | None] = (0.0, None)  # the time so far, and since when it has been running
        self._lock = threading.RLock()

    @contextmanager
    def running(self) -> Iterator[None]:
        self._count(+1)
        try:
            for listener in tuple(self.listeners):
                listener()
            yield
        finally:
            self._count(-1)

    def _count(self, change: int) -> None:
        with self._lock:
            self.depth += change
            self._laps = self.seconds(), time.monotonic() if self.depth else None

    def seconds(self) -> float:
        total, since = self._laps
        return total if since is None else total + (time.monotonic() - since)


COMPILATION = _Compilation()
_current: ContextVar["Control"] = ContextVar("control")


def _clock() -> float:
    return time.monotonic() - COMPILATION.seconds()


class Control:
    """A job's deadline, stop flag and progress callback.

    Python code polls :attr:`stopped`. Compiled code polls ``flag[0]``, which a watcher thread raises
    inside :meth:`running`. ``spent`` is time already used, such as start-up.
    """

    def __init__(
        self, time_limit: float | None = None, progress: ProgressCallback | None = None, spent: float = 0.0
    ) -> None:
        self.time_limit = time_limit
        self.flag = np.zeros(1, np.int64)
        self._progress = progress
        self._start = _clock() - spent
        self._deadline = math.inf if time_limit is None else self._start + time_limit
        self._root = self
        self._phases: list[weakref.ref[Control]] = []
        self._interrupted_at = math.inf
        self._watched = self._pressed = self._has_solution = False
        self._breakable = 0

    @staticmethod
    def current() -> "Control":
        """The control of the job that this thread is working for, or one that never stops."""
        return _current.get(None) or Control()

    @staticmethod
    def in_job() -> bool:
        return _current.get(None) is not None

    @property
    def elapsed(self) -> float:
        return _clock() - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self._deadline - _clock())

    @property
    def interrupted(self) -> bool:
        return self._root._interrupted_at < math.inf

    @property
    def stopped(self) -> bool:
        if self.remaining <= 0:
            self.flag[0] = 1
        return bool(self.flag[0])

    @property
    def overdue(self) -> float:
        """Seconds since the deadline or the interruption; negative before."""
        return _clock() - min(self._deadline, self._root._interrupted_at)

    def interrupt(self) -> None:
        """Stop the whole job, as Ctrl-C does."""
        self._root._interrupted_at = min(self._root._interrupted_at, _clock())

    def report(self, progress: Progress) -> None:
        self._root._has_solution |= progress.solution is not None
        if self._progress is not None:
            self._progress(progress)

    def phase(
        self, share: float = 1.0, *, limit: float | None = None, progress: ProgressCallback | None = None
    ) -> "Control":
        """A control that stops after ``share`` of the remaining time, and after ``limit`` seconds."""
        seconds = min(share * self.remaining, math.inf if limit is None else limit)
        return self._part(seconds, progress)

    def with_at_least(self, seconds: float) -> "Control":
        """A control that goes on for so long even if this one's time is up. Ctrl-C still stops it."""
        return self._part(max(self.remaining, seconds), None)

    def _part(self, seconds: float, progress: ProgressCallback | None) -> "Control":
        part = Control(None if math.isinf(seconds) else max(seconds, _MOMENT), progress or self._progress)
        part._root = self._root
        self._root._phases = [ref for ref in self._root._phases if ref()] + [weakref.ref(part)]
        return part

    @contextmanager
    def running(self, *, catch_interrupt: bool = False) -> Iterator["Control"]:
        """Make this the current control, and keep its flag up to date."""
        token = _current.set(self)
        try:
            if self._root._watched:
                yield self
            else:
                with self._root._watching(catch_interrupt):
                    yield self
        finally:
            _current.reset(token)

    @contextmanager
    def breakable(self) -> Iterator[None]:
        """Within this, a second Ctrl-C raises KeyboardInterrupt, and so does a first one during compilation.

        Elsewhere in a job it does not, so that a result which is being checked or written is not lost.
        """
        self._root._breakable += 1
        try:
            yield
        finally:
            self._root._breakable -= 1

    @contextmanager
    def _watching(self, catch_interrupt: bool) -> Iterator[None]:
        wakeup = Wakeup(_WATCH_SECONDS)
        watcher = threading.Thread(target=self._watch, args=(wakeup,), daemon=True)
        watcher.start()
        try:
            self._watched = True
            with wakeup.catching_ctrl_c(self._on_interrupt) if catch_interrupt else nullcontext():
                yield
        finally:
            self._watched = False
            wakeup.hang_up()
            self._raise_flags()  # for the threads that were left behind
            watcher.join()
            wakeup.close()

    def _on_interrupt(self, *_: object) -> None:
        is_repeated, self._pressed = self._pressed, True
        self.interrupt()
        is_meant = self._has_solution or _clock() > self._interrupted_at + _FIRST_SOLUTION_SECONDS
        if self._breakable and ((is_repeated and is_meant) or COMPILATION.depth):
            raise KeyboardInterrupt

    def _watch(self, wakeup: Wakeup) -> None:
        announced = False
        while (numbers := wakeup.wait()) is not None:
            if signal.SIGINT in numbers:
                self.interrupt()
            if COMPILATION.depth and not announced:
                announced = True
                self.report(Progress("compiling"))
            self._raise_flags()

    def _raise_flags(self) -> None:
        for control in (self, *(ref() for ref in self._phases)):
            if control is not None and control.stopped:
                control.flag[0] = 1

    def __reduce__(self) -> tuple[Any, ...]:
        return _control_until, (time.time() + self.remaining,)


def _control_until(wall_clock: float) -> Control:
    """Rebuild a control in a worker process, which gets the deadline alone."""
    return Control(None if math.isinf(wall_clock) else wall_clock - time.time())
