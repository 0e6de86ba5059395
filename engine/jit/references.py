"""Passing named tuples by reference into and within compiled code.

Numba passes a tuple field by field, and an array as seven numbers or more. With dozens of arrays that makes every call
slow, and compiling slower still. Here a named tuple that Python passes is unpacked once, onto the stack, and compiled
code sees one pointer to it. Fields are read by name as usual; a reference cannot be indexed, unpacked or returned.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.datamodel import models
from numba.core.types.containers import BaseNamedTuple, BaseTuple
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, register_model, unbox

_WORD_BYTES = 8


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


def by_reference(kind: Any) -> Any:
    """The Numba type under which an argument of this type is passed: a reference in place of each named tuple."""
    if isinstance(kind, BaseNamedTuple):
        return _Reference(kind)
    if isinstance(kind, BaseTuple):
        return BaseTuple.from_types([by_reference(part) for part in kind])
    return kind


def _least_bytes(kind: Any) -> int:
    """A lower limit on the size of a value of this type."""
    if isinstance(kind, BaseTuple):
        return sum(map(_least_bytes, kind))
    if isinstance(kind, types.Array):
        return _WORD_BYTES * (5 + 2 * kind.ndim)
    return _WORD_BYTES if kind in (types.int64, types.float64) else 0


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())

    def from_argument(self, builder: Any, value: Any) -> Any:
        """Tell LLVM that the fields can be read at any time, so that it may move the reads out of loops."""
        size = _least_bytes(self.fe_type.target)
        if isinstance(value, ir.Argument) and size > 0:
            value.attributes.dereferenceable = size
            value.attributes.align = _WORD_BYTES
        return value


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        """A field that is itself a named tuple is a reference too."""
        if name not in kind.target.fields:
            return None
        field = kind.target[kind.target.fields.index(name)]
        return _Reference(field) if isinstance(field, BaseNamedTuple) else field


def _constant_memory(module: Any) -> Any:
    """The tag of LLVM's type-based alias analysis for memory that no store changes."""
    zero, one = ir.IntType(64)(0), ir.IntType(64)(1)
    field = module.add_metadata(["field", module.add_metadata(["weberkit"]), zero])
    return module.add_metadata([field, field, zero, one])


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    position = kind.target.fields.index(name)
    address = cgutils.gep_inbounds(builder, pointer, 0, position)
    if isinstance(kind.target[position], BaseNamedTuple):
        return address
    value = builder.load(address)
    value.set_metadata("tbaa", _constant_memory(builder.module))
    return value


def _unpack(kind: Any, value: Any, address: Any, unboxer: Any) -> None:
    """Emit code that writes a Python value to an address. It cannot fail, as the dispatcher has matched the types."""
    builder = unboxer.builder
    if isinstance(kind, BaseTuple):
        for position, field in enumerate(kind):
            item = unboxer.pyapi.tuple_getitem(value, position)
            _unpack(field, item, cgutils.gep_inbounds(builder, address, 0, position), unboxer)
    elif isinstance(kind, types.Array):
        unboxer.pyapi.numba_array_adaptor(value, builder.bitcast(address, cgutils.voidptr_t))
    else:
        builder.store(unboxer.unbox(kind, value).value, address)


@unbox(_Reference)
def _onto_the_stack(kind: _Reference, value: Any, unboxer: Any) -> NativeValue:
    """Emit the part of a kernel's wrapper that unpacks a named tuple. Numba never inlines a kernel into its wrapper.

    To LLVM a read of constant memory is no read, so it would drop these writes but for the barrier that follows them.
    """
    builder = unboxer.builder
    with builder.goto_entry_block():
        address = builder.alloca(unboxer.context.get_value_type(kind.target))
    _unpack(kind.target, value, address, unboxer)
    builder.asm(ir.FunctionType(ir.VoidType(), [address.type]), "", "r,~{memory}", [address], side_effect=True)
    return NativeValue(address)
