"""Handing named tuples on by reference inside compiled code.

Numba passes a tuple field by field, and an array as seven numbers or more. With dozens of arrays that makes every call
slow, and compiling slower still. A reference is one pointer, and its fields are read as the tuple's are.
"""

from typing import Any, TypeVar

from numba.core import cgutils, types
from numba.core.datamodel import models
from numba.core.types.containers import BaseNamedTuple
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, overload, register_model

T = TypeVar("T")


def referenced(value: T) -> T:
    """A reference to a named tuple, which holds until the calling function returns. In Python, the tuple itself."""
    return value


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"Reference{self.target.instance_class.__name__}", ()


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        """A field that is itself a named tuple is a reference too."""
        if name not in kind.target.fields:
            return None
        field = kind.target[kind.target.fields.index(name)]
        return _Reference(field) if isinstance(field, BaseNamedTuple) else field


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    position = kind.target.fields.index(name)
    address = cgutils.gep_inbounds(builder, pointer, 0, position)
    return address if isinstance(kind.target[position], BaseNamedTuple) else builder.load(address)


@intrinsic
def _on_the_stack(_: Any, kind: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(kind)(kind), build


@overload(referenced, inline="always")  # so that the copy is on the caller's stack
def _compiled(value: Any) -> Any:
    def implementation(value: Any) -> Any:
        return _on_the_stack(value)

    return implementation
