"""Compiling on a second core during a first run."""

import contextlib
import os
import subprocess
import time
from collections.abc import Iterator

from weberkit.engine.jit.cache import can_save
from weberkit.engine.runtime.control import COMPILATION, Control
from weberkit.engine.runtime.interpreter import python_executable

_POLL_SECONDS = 0.05
# The compiler makes many objects and little garbage, and there is no need to tidy up at the end.
_RUN_WITH_LITTLE_COLLECTION = (
    "import gc, runpy, sys; gc.set_threshold(200_000); runpy.run_module(sys.argv[1], run_name='__main__'); gc.freeze()"
)


def started(module: str) -> subprocess.Popen[bytes] | None:
    """A quiet process that runs the module; None if there can be none."""
    if (python := python_executable()) is None:
        return None
    quiet = subprocess.DEVNULL
    no_console = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # on Windows
    try:
        command = [python, "-P", "-c", _RUN_WITH_LITTLE_COLLECTION, module]
        return subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, creationflags=no_console)
    except OSError:
        return None


@contextlib.contextmanager
def compiling_beside(module: str | None, control: Control) -> Iterator[None]:
    """If the block has to compile, let a second process run ``module`` meanwhile, to fill the cache.

    Numba compiles on one core, so this nearly halves the first run. If it fails, nothing is lost but time.
    """
    if module is None or (os.cpu_count() or 1) == 1:
        yield
        return
    helpers: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if not helpers and can_save() and (helper := started(module)) is not None:
            helpers.append(helper)

    COMPILATION.listeners.append(start)
    try:
        yield
        if helpers:
            with COMPILATION.running():
                while helpers[0].poll() is None and not control.interrupted:
                    time.sleep(_POLL_SECONDS)
    finally:
        COMPILATION.listeners.remove(start)
        for helper in helpers:
            helper.kill()
            helper.wait()
