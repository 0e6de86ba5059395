"""Compiling on a second core during a first run."""

import contextlib
import subprocess
import sys
import time
from collections.abc import Iterator

from numba.core import event

from weberkit.engine.compiled import CompileListener
from weberkit.engine.control import COMPILATION, Control

_POLL_SECONDS = 0.05


@contextlib.contextmanager
def compiling_beside(module: str, control: Control) -> Iterator[None]:
    """If the block has to compile, let a second process run ``module`` meanwhile, to fill the cache.

    Numba compiles on one core, so this nearly halves the first run. If it fails, nothing is lost but time.
    """
    helpers: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if not helpers:
            with contextlib.suppress(OSError):
                quiet = subprocess.DEVNULL
                helpers.append(subprocess.Popen([sys.executable, "-P", "-m", module], stdout=quiet, stderr=quiet))

    try:
        with event.install_listener("numba:compile", CompileListener(start)):
            yield
        if helpers:
            COMPILATION.start()
            try:
                while helpers[0].poll() is None and not control.interrupted:
                    time.sleep(_POLL_SECONDS)
            finally:
                COMPILATION.end()
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()
