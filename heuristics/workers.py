"""Where batches of runs take place: on joblib's threads or processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

from weberkit.engine.runtime.interpreter import python_executable
from weberkit.engine.runtime.signals import on_main_thread
from weberkit.heuristics.dask_workers import BATCHES_PER_WORKER, Cluster
from weberkit.model.errors import WorkerError


class _Leavable(Parallel):
    """A ``Parallel`` whose ``timeout``, which joblib reads while it waits, runs out once ``may_leave`` says so."""

    may_leave: Callable[[], bool]
    has_left = False

    @property
    def timeout(self) -> float | None:
        if not self._backend.supports_timeout:  # a single worker, of which joblib would warn
            return None
        self.has_left = self.has_left or self.may_leave()
        return 0.0 if self.has_left else None

    @timeout.setter
    def timeout(self, _: object) -> None:
        """The constructor's value is not used."""

    def _warn_exit_early(self) -> None:
        """Do not warn of results that are left unused."""


def _as_task(caller: int, function: Callable[..., Any], *arguments: Any) -> Any:
    """Call the function. In a worker process, first leave Ctrl-C to the ``caller`` process."""
    if os.getpid() != caller and on_main_thread():
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    return function(*arguments)


class Local:
    """Runs batches on any backend of joblib but Dask."""

    def __init__(self, workers: int, prefers_threads: bool) -> None:
        prefer = "threads" if prefers_threads or python_executable() is None else "processes"
        backend, _ = get_active_backend(prefer=prefer)
        self.count = effective_n_jobs(workers)
        self.shares_memory = self.count == 1 or bool(getattr(backend, "supports_sharedmem", False))
        # `multiprocessing` cannot give results as they come. loky runs processes too, and can.
        self._settings = {"prefer": prefer} if backend.supports_return_generator else {"backend": "loky"}
        self._workers = workers

    def results(
        self,
        function: Callable[..., Any],
        problem: Any,
        tasks: Iterator[tuple[Any, ...]],
        may_leave: Callable[[], bool],
    ) -> Iterator[Any]:
        """``function(problem, *task)`` for each task, as they finish, until ``may_leave`` says not to wait."""
        parallel = _Leavable(
            self._workers,
            return_as="generator_unordered",
            batch_size=1,
            pre_dispatch=BATCHES_PER_WORKER * self.count,
            max_nbytes=None,  # else large arrays arrive as read-only maps, for which Numba compiles again
            **self._settings,
        )
        parallel.may_leave = may_leave
        try:
            yield from parallel(delayed(_as_task)(os.getpid(), function, problem, *task) for task in tasks)
        except (TimeoutError, multiprocessing.TimeoutError):
            if not parallel.has_left:
                raise
        except (BrokenExecutor, CancelledError) as error:
            cause = type(error).__name__
            raise WorkerError(f"a worker was killed or lost ({cause}); it may have run out of memory") from None


def workers_for(workers: int, prefers_threads: bool) -> Local | Cluster:
    """The backend that ``joblib.parallel_config`` has chosen; else threads or processes on this machine."""
    backend, _ = get_active_backend()
    if type(backend).__name__ == "DaskDistributedBackend" and workers != 1:
        return Cluster(backend.client)
    return Local(workers, prefers_threads)
