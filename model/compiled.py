"""How inner loops are compiled and cached.

Compiled code here never allocates: Python hands it its work arrays. That lets it run without
Numba's reference counting, whose atomic counters would make threads wait for each other.
"""

import contextlib
import hashlib
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core import event

from weberkit.model.control import COMPILATION, Control

F = TypeVar("F", bound=Callable[..., Any])

# Numba compiles a function anew for each literal that it is called with; `integer(0)` is no literal.
integer = cast(Callable[[int], int], np.int64)
boolean = cast(Callable[[bool], bool], np.bool_)

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_stamps: dict[str, str] = {}


def _stamp(module_name: str) -> str:
    """Digest of a module's source and of every compiled module that it imports from."""
    if module_name not in _stamps:
        module = sys.modules[module_name]
        used = {getattr(value, "__module__", "") for value in vars(module).values()}
        digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
        for name in sorted(used & _stamps.keys()):
            digest.update(_stamps[name].encode())
        _stamps[module_name] = digest.hexdigest()
    return _stamps[module_name]


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep the machine code on disk."""
    dispatcher = njit(**_OPTIONS)(function)
    stamp = _stamp(function.__module__)
    # RuntimeError: no folder is writable, so compile in every process.
    with contextlib.suppress(RuntimeError, AttributeError):
        dispatcher.enable_caching()
        # Numba watches the function's own file only, and would keep stale copies of its callees.
        dispatcher._cache._cache_file._source_stamp = stamp
    return cast(F, dispatcher)


def inner(function: F) -> F:
    """Compile a function that only compiled code calls. It is cached inside its callers."""
    _stamp(function.__module__)
    return cast(F, njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inline(function: F) -> F:
    """Like :func:`inner`, for a few lines in a hot loop."""
    _stamp(function.__module__)
    return cast(F, njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


class _CompileListener(event.Listener):
    def __init__(self, start: Callable[[], None], end: Callable[[], None] = lambda: None) -> None:
        self._start, self._end = start, end

    def on_start(self, _: object) -> None:
        self._start()

    def on_end(self, _: object) -> None:
        self._end()


event.register("numba:compile", _CompileListener(COMPILATION.start, COMPILATION.end))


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
        with event.install_listener("numba:compile", _CompileListener(start)):
            yield
        if helpers:
            COMPILATION.start()
            try:
                while helpers[0].poll() is None and not control.interrupted:
                    time.sleep(0.05)
            finally:
                COMPILATION.end()
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()
