"""How inner loops are compiled.

Compiled code here never allocates: Python hands it its scratch arrays. That lets it run without
Numba's reference counting, whose atomic counters would make threads wait for each other.
"""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar, cast

from numba import config, njit, types

from weberkit.engine.jit.background import compiling_alone
from weberkit.engine.jit.cache import keep_on_disk
from weberkit.engine.jit.lazy_linking import linked_on_use
from weberkit.engine.jit.pipeline import InnerPipeline, KernelPipeline
from weberkit.engine.jit.references import by_reference
from weberkit.engine.runtime.control import COMPILATION
from weberkit.engine.runtime.signals import Postponement

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": InnerPipeline}
_SIGNALS = Postponement()


def _supervise(dispatcher: Any, *, is_cached: bool) -> None:
    """Time a function's compilation, and let signal handlers run only before and after it. Nobody else's is touched."""
    load_or_compile, compile_afresh = dispatcher.compile, dispatcher._compiler.compile

    def sheltered(signature: Any) -> Any:
        key = f"{dispatcher.py_func.__module__}:{dispatcher.__name__}{signature}"
        with compiling_alone(key) if is_cached else nullcontext(), _SIGNALS.in_force():
            return load_or_compile(signature)

    def timed(arguments: Any, returned: Any) -> Any:
        with COMPILATION.running():
            _SIGNALS.catch_up()
            compiled = compile_afresh(arguments, returned)
            _SIGNALS.catch_up()
        return compiled

    dispatcher.compile, dispatcher._compiler.compile = sheltered, timed


def _simplify_signatures(dispatcher: Any) -> None:
    """Pass named tuples by reference, and compile no copy of the function for each literal that it is called with."""
    type_of, template_for = dispatcher.typeof_pyval, dispatcher.get_call_template
    dispatcher.typeof_pyval = lambda value: by_reference(type_of(value))
    dispatcher.get_call_template = lambda arguments, named: template_for(tuple(map(types.unliteral, arguments)), named)


def _compiled(function: Callable[..., Any], *, is_cached: bool = False, **options: Any) -> Any:
    if config.DISABLE_JIT:
        return function
    dispatcher = njit(**{"pipeline_class": KernelPipeline, **options})(function)
    _supervise(dispatcher, is_cached=is_cached)
    _simplify_signatures(dispatcher)
    if is_cached:
        keep_on_disk(dispatcher, _OPTIONS)
    return dispatcher


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep the machine code on disk."""
    return cast(F, _compiled(function, is_cached=True, **_OPTIONS))


def shared(function: F) -> F:
    """Like :func:`kernel`, for a large one that other kernels call too. They link to its code, and hold no copy."""
    return cast(F, linked_on_use(function, _compiled(function, is_cached=True, **_OPTIONS)))


def on_demand(function: F) -> F:
    """Like :func:`inner`, for a large part that many problems never reach. It is compiled when one does."""
    return cast(F, linked_on_use(function, _compiled(function, is_cached=True, no_cpython_wrapper=True, **_OPTIONS)))


def inner(function: F) -> F:
    """Compile a function that only compiled code calls. It is cached inside its callers."""
    return cast(F, _compiled(function, **_INNER_OPTIONS))


def inline(function: F) -> F:
    """Like :func:`inner`, for a few lines in a hot loop."""
    return cast(F, _compiled(function, forceinline=True, **_INNER_OPTIONS))


def summing(function: F) -> F:
    """Like :func:`inner`, for a loop whose sums may be taken in any order, so that it runs on vector instructions."""
    return cast(F, _compiled(function, fastmath={"reassoc"}, **_INNER_OPTIONS))
