"""Batches on a Dask cluster. They go straight to its client: joblib's backend waits for ever on a failed task."""

import contextlib
import itertools
import math
import pkgutil
import queue
import sys
import time
import weakref
from collections.abc import Callable, Iterator
from typing import Any

from weberkit.engine.runtime.warning_filters import ignoring
from weberkit.model.errors import WorkerError

PATIENCE = 10  # seconds to wait for the scheduler, and for a worker while there is none
BATCHES_PER_WORKER = 2  # under way at a time, here and on this machine
_POLL_SECONDS = 0.05
_FETCH_SECONDS = 1.0
_CENSUS_SECONDS = 0.5  # between counts of the workers
_VERSION = "weberkit:__version__"
_LOST = ("CommClosedError", "FutureCancelledError", "CancelledError", "ClosedClientError")
_KILLER_ADVICE = "it may run out of memory, or crash"

_checked: "weakref.WeakSet[Any]" = weakref.WeakSet()


def require_same_weberkit(client: Any) -> None:
    """Raise :class:`WorkerError` unless the scheduler and all workers have this version of weberkit.

    The scheduler needs it because it unpickles every task. What is sent to ask is a function of Python's own, which any
    interpreter can run.
    """
    if client in _checked:
        return
    own = pkgutil.resolve_name(_VERSION)
    try:
        found = {"scheduler": client.run_on_scheduler(pkgutil.resolve_name, _VERSION)}
    except (ImportError, AttributeError) as error:
        found = {"scheduler": error}
    answers = client.run(pkgutil.resolve_name, _VERSION, on_error="return")
    found |= {f"worker at {address}": answer for address, answer in answers.items()}
    for who, version in found.items():
        if version != own:
            has = f"cannot import weberkit ({version})" if isinstance(version, Exception) else f"has weberkit {version}"
            python = ".".join(map(str, sys.version_info[:2]))
            raise WorkerError(f"the Dask {who} {has}; install weberkit {own} there, on Python {python}")
    _checked.add(client)


class _Opaque:
    """Keeps Dask from looking into a value, in which it would rebuild dataclasses and take strings for its keys."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _run(function: Callable[..., Any], problem: _Opaque, task: _Opaque) -> Any:
    return function(problem.value, *task.value)


def _held(problem: _Opaque) -> _Opaque:
    return problem


class Cluster:
    """Runs batches on the workers of a Dask client."""

    shares_memory = False

    def __init__(self, client: Any) -> None:
        self._client = client
        self._counted = self._had_workers = time.monotonic()
        self._last_loss = -math.inf
        self._fetch_seconds = _FETCH_SECONDS
        with self._explaining():
            require_same_weberkit(client)
            threads = client.nthreads()
        self._addresses = set(threads)
        self.count = max(1, sum(threads.values()))

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        """Turn Dask's failures into one error. Those of a heuristic pass."""
        try:
            yield
        except Exception as error:
            name = type(error).__name__
            if name == "KilledWorker":
                raise WorkerError(f"a run killed its Dask worker each time it was tried; {_KILLER_ADVICE}") from None
            if name in _LOST or self._client.status != "running":
                raise WorkerError(f"the Dask scheduler or a worker was lost ({name})") from None
            if isinstance(error, ImportError) or "deserializ" in str(error):
                cause = error.__cause__ or error
                raise WorkerError(f"the Dask cluster lacks the code of a run: {cause}") from None
            raise

    def _take_census(self) -> None:
        """Check, now and then, that the scheduler answers and has workers, and note when one is lost."""
        now = time.monotonic()
        if now < self._counted + _CENSUS_SECONDS:
            return
        if self._client.status != "running":
            raise WorkerError("the connection to the Dask scheduler was lost")
        try:
            addresses = set(self._client.sync(self._client.scheduler.ncores, callback_timeout=PATIENCE))
        except (OSError, TimeoutError):
            raise WorkerError("the Dask scheduler does not answer") from None
        self._counted = now
        self._last_loss = now if self._addresses - addresses else self._last_loss
        self._had_workers = now if addresses else self._had_workers
        self._addresses = addresses
        if now > self._had_workers + PATIENCE:
            lost = "lost its last worker, and " if self._last_loss > -math.inf else ""
            raise WorkerError(f"the Dask cluster {lost}has had no worker for {PATIENCE} s")

    def _fetched(self, finished: "queue.SimpleQueue[Any]") -> tuple[Any, Any] | None:
        """The next future that has finished, with its value. One whose worker died with the value is awaited again."""
        try:
            future = finished.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return None
        try:
            return future, future.result(timeout=self._fetch_seconds)
        except TimeoutError:
            if future.status == "error":
                raise future.exception() from None
        self._fetch_seconds *= 2  # or else the value is large
        future.add_done_callback(finished.put)
        return None

    def results(
        self,
        function: Callable[..., Any],
        problem: Any,
        tasks: Iterator[tuple[Any, ...]],
        may_leave: Callable[[], bool],
    ) -> Iterator[Any]:
        """``function(problem, *task)`` for each task, as they finish, until ``may_leave`` says not to wait.

        Dask tries a task again if its worker dies. The problem is a task's result, so each worker gets it once.
        """
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        submitted: dict[Any, float] = {}
        priorities = itertools.count(0, -1)
        try:
            with self._explaining(), ignoring("Sending large graph"):
                held = self._client.submit(_held, _Opaque(problem), pure=False)
                while True:
                    for task in itertools.islice(tasks, BATCHES_PER_WORKER * self.count - len(submitted)):
                        # In order, since a sample ends at the first run that is missing.
                        order = {"priority": next(priorities), "fifo_timeout": 0}
                        future = self._client.submit(_run, function, held, _Opaque(task), pure=False, **order)
                        submitted[future] = time.monotonic()
                        future.add_done_callback(finished.put)
                    if not submitted:
                        return
                    if (found := self._fetched(finished)) is not None:
                        del submitted[found[0]]
                        yield found[1]
                        continue
                    self._take_census()
                    if may_leave():
                        break
            if min(submitted.values()) < self._last_loss:
                raise WorkerError(f"time ran out on a run whose Dask worker had died; {_KILLER_ADVICE}")
        finally:
            for future in submitted:
                future.release()
