"""Compiling on a second core during a first run.

Numba compiles on one core. So when a job has to compile, a second process meanwhile compiles into the cache what the
job will need later. A lock file for each function keeps the two from compiling the same one. If the second process
fails, nothing is lost but time.
"""

import contextlib
import gc
import hashlib
import os
import pkgutil
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from weberkit.engine.jit.cache import can_save
from weberkit.engine.runtime.control import COMPILATION
from weberkit.engine.runtime.interpreter import python_executable

_POLL_SECONDS = 0.02
_LONGEST_WAIT = 60.0  # seconds for one function; several times what the largest takes
_GC_THRESHOLD = 200_000  # the compiler makes many objects and little garbage


class _Locks:
    """The functions that this process is loading or compiling, as files in a folder that the other one sees."""

    def __init__(self) -> None:
        self.folder: Path | None = None
        self.second: subprocess.Popen[bytes] | None = None  # None in the second process itself
        self.held: set[str] = set()

    def take(self, name: str) -> bool:
        """False if the other process holds this lock and is still running."""
        try:
            if (folder := self.folder) is not None:
                (folder / name).touch(exist_ok=False)
        except FileExistsError:
            return self.second is not None and self.second.poll() is not None
        except OSError:  # without locks, both may compile it
            pass
        return True

    def release(self, name: str) -> None:
        self.held.discard(name)
        if (folder := self.folder) is not None:
            with contextlib.suppress(OSError):
                (folder / name).unlink()


_LOCKS = _Locks()


@contextlib.contextmanager
def compiling_alone(key: str) -> Iterator[None]:
    """Wait while the other process compiles the function with this key, and keep it from doing so within the block."""
    name = hashlib.sha256(key.encode()).hexdigest()
    if not _LOCKS.take(name):
        with COMPILATION.running():
            for _ in range(int(_LONGEST_WAIT / _POLL_SECONDS)):
                time.sleep(_POLL_SECONDS)
                if _LOCKS.take(name):
                    break
    _LOCKS.held.add(name)
    try:
        yield
    finally:
        _LOCKS.release(name)


def start_second_process(folder: str, tasks: Sequence[str]) -> subprocess.Popen[bytes] | None:
    """A quiet process that calls these functions, given as ``module:name``. None if there can be none."""
    if (python := python_executable()) is None:
        return None
    quiet = subprocess.DEVNULL
    no_console = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # on Windows
    command = [python, "-P", "-c", f"from {__name__} import run_tasks; run_tasks()", folder, *tasks]
    try:
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, creationflags=no_console)
    except OSError:
        return None


def _end_with_first_process(folder: str) -> None:
    """Wait until the pipe from the first process closes, as it does when that is killed, and then leave nothing."""
    os.read(sys.stdin.fileno(), 1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def run_tasks() -> None:
    """The main function of the second process."""
    folder, *tasks = sys.argv[1:]
    _LOCKS.folder = Path(folder)
    threading.Thread(target=_end_with_first_process, args=(folder,), daemon=True).start()
    gc.set_threshold(_GC_THRESHOLD)
    for task in tasks:
        pkgutil.resolve_name(task)()
    gc.freeze()  # there is no need to tidy up


@contextlib.contextmanager
def compiling_in_background(tasks: Sequence[str]) -> Iterator[None]:
    """As soon as the block has to compile, start a second process on these tasks. It ends with the block."""

    def start() -> None:
        if _LOCKS.folder is not None or (os.cpu_count() or 1) == 1 or not (tasks and can_save()):
            return
        with contextlib.suppress(OSError):
            folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="weberkit-", ignore_cleanup_errors=True))
            cleanup.callback(_end_second_process)
            _LOCKS.folder = Path(folder)
            for name in tuple(_LOCKS.held):
                _LOCKS.take(name)
            _LOCKS.second = start_second_process(folder, tasks)

    with contextlib.ExitStack() as cleanup:
        COMPILATION.listeners.append(start)
        try:
            yield
        finally:
            COMPILATION.listeners.remove(start)


def _end_second_process() -> None:
    second, _LOCKS.second, _LOCKS.folder = _LOCKS.second, None, None
    if second is not None:
        second.kill()
        second.communicate()
