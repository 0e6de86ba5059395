"""Calling a compiled function without compiling it along with the caller.

Numba compiles all that a function could call, and optimises it again inside each caller. A problem without capacities
would so wait for two simplex methods that it never runs. A call that is made here holds only the callee's name and the
types of its arguments. The first time that it is reached it asks Python for the machine code, which is then loaded or
compiled, and it keeps the address.
"""

import pkgutil
import typing
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

_SIMPLE_TYPES = {bool: types.boolean, int: types.int64, float: types.float64, type(None): types.none}


def _compiled_type(annotation: Any) -> Any:
    if annotation in _SIMPLE_TYPES:
        return _SIMPLE_TYPES[annotation]
    return types.Tuple([_compiled_type(part) for part in typing.get_args(annotation)])


def _returned_type(function: Callable[..., Any]) -> Any:
    """The Numba type of a function's return annotation, which callers need before the function is typed."""
    return _compiled_type(typing.get_type_hints(function)["return"])


def _address_of(name: str, arguments: tuple[Any, ...]) -> int:
    dispatcher = pkgutil.resolve_name(name).dispatcher
    dispatcher.compile(arguments)
    compiled = dispatcher.overloads[arguments]
    if compiled.signature.return_type != _returned_type(dispatcher.py_func):
        raise TypeError(f"{name} returns {compiled.signature.return_type}, which is not what its annotation says")
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _emit_python_call(context: Any, builder: Any, function: Callable[[], int]) -> Any:
    """Code that calls a function of Python's for an integer. Any exception, a signal handler's too, goes to the caller.

    That is why it is no ctypes callback, which would swallow the exception and return an arbitrary number.
    """
    python = context.get_python_api(builder)
    lock = python.gil_ensure()

    def leave_if_null(pointer: Any) -> None:
        with builder.if_then(cgutils.is_null(builder, pointer), likely=False):
            python.gil_release(lock)
            context.call_conv.return_exc(builder)

    callee = python.unserialize(python.serialize_object(function))
    leave_if_null(callee)
    answer = python.call_function_objargs(callee, ())
    python.decref(callee)
    leave_if_null(answer)
    number = python.long_as_ulonglong(answer)
    python.decref(answer)
    python.gil_release(lock)
    return number


def _emit_address(context: Any, builder: Any, name: str, arguments: tuple[Any, ...]) -> Any:
    """Code that gives the callee's address. Two threads may both ask for it, and get the same."""
    word, module = ir.IntType(64), builder.module
    kept = ir.GlobalVariable(module, word, module.get_unique_name("address"))
    kept.linkage, kept.initializer = "internal", word(0)

    with builder.if_then(cgutils.is_null(builder, builder.load_atomic(kept, "acquire", 8)), likely=False):
        address = _emit_python_call(context, builder, partial(_address_of, name, arguments))
        builder.store_atomic(address, kept, "release", 8)
    return builder.load_atomic(kept, "acquire", 8)


def linked_on_use(function: Callable[..., Any], dispatcher: Any) -> Callable[..., Any]:
    """What Python and compiled code call in place of a function, which ``dispatcher`` compiles."""
    name = f"{function.__module__}:{function.__name__}"

    def proxy(*arguments: Any) -> Any:
        return dispatcher(*arguments)

    vars(proxy)["dispatcher"] = dispatcher
    proxy.__module__, proxy.__doc__ = function.__module__, function.__doc__
    proxy.__name__ = proxy.__qualname__ = function.__name__

    class _Call(AbstractTemplate):
        key = proxy

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return None if keywords else _returned_type(function)(*map(types.unliteral, arguments))

    infer_global(proxy, types.Function(_Call))

    @lower_builtin(proxy, types.VarArg(types.Any))
    def _emit_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention, returned, arguments = context.call_conv, signature.return_type, tuple(signature.args)
        pointer = convention.get_function_type(returned, arguments).as_pointer()
        callee = builder.inttoptr(_emit_address(context, builder, name, arguments), pointer)
        status, value = convention.call_function(builder, callee, returned, arguments, values)
        with builder.if_then(status.is_error, likely=False):
            convention.return_status_propagate(builder, status)
        return value

    return proxy
