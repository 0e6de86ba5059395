"""How inner loops are compiled and cached.

Compiled code here never allocates: Python hands it its work arrays. That lets it run without
Numba's reference counting, whose atomic counters would make threads wait for each other.
"""

import contextlib
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event

from weberkit.model.control import COMPILATION

F = TypeVar("F", bound=Callable[..., Any])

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
    def on_start(self, _: object) -> None:
        COMPILATION.start()

    def on_end(self, _: object) -> None:
        COMPILATION.end()


event.register("numba:compile", _CompileListener())
