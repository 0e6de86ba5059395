"""How inner loops are compiled.

Compiled code here never allocates: Python hands it its scratch arrays. That lets it run without
Numba's reference counting, whose atomic counters would make threads wait for each other.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core import event

from weberkit.engine.apart import linked_on_use
from weberkit.engine.cache import keep_on_disk
from weberkit.engine.control import COMPILATION
from weberkit.engine.linking import linking_options

F = TypeVar("F", bound=Callable[..., Any])

# Numba compiles a function anew for each literal that it is called with; `integer(0)` is no literal.
integer = cast(Callable[[int], int], np.int64)
boolean = cast(Callable[[bool], bool], np.bool_)

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True, **linking_options()}


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    dispatcher = njit(**options)(function)
    keep_on_disk(dispatcher, _OPTIONS)
    return dispatcher


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep the machine code on disk."""
    return cast(F, _cached(function, _OPTIONS))


def shared(function: F) -> F:
    """Like :func:`kernel`, for a large one that other kernels call too. They link to its code, and hold no copy."""
    return cast(F, linked_on_use(function, _cached(function, _OPTIONS)))


def on_demand(function: F) -> F:
    """Like :func:`inner`, for a large part that many problems never reach. It is compiled when one does."""
    return cast(F, linked_on_use(function, _cached(function, {**_OPTIONS, "no_cpython_wrapper": True})))


def inner(function: F) -> F:
    """Compile a function that only compiled code calls. It is cached inside its callers."""
    return cast(F, njit(**_INNER_OPTIONS)(function))


def inline(function: F) -> F:
    """Like :func:`inner`, for a few lines in a hot loop."""
    return cast(F, njit(forceinline=True, **_INNER_OPTIONS)(function))


def summing(function: F) -> F:
    """Like :func:`inner`, for a loop whose sums may be taken in any order, so that it runs on vector instructions."""
    return cast(F, njit(fastmath={"reassoc"}, **_INNER_OPTIONS)(function))


class CompileListener(event.Listener):
    """Calls ``start`` and ``end`` around each compilation."""

    def __init__(self, start: Callable[[], None], end: Callable[[], None] = lambda: None) -> None:
        self._start, self._end = start, end

    def on_start(self, _: object) -> None:
        self._start()

    def on_end(self, _: object) -> None:
        self._end()


event.register("numba:compile", CompileListener(COMPILATION.start, COMPILATION.end))
