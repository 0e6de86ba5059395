"""Turning users' values into checked, read-only arrays, with errors that name the field."""

import itertools
import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from weberkit.model.errors import InputError

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]

LARGEST = 1e30  # products of three such values, and their squares, stay finite
LARGEST_WHOLE = 1e15  # a double holds every whole number up to here
_MOST_AXES = 3  # of any field: facilities, customers and commodities


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """Make the array read-only, and return it."""
    array.setflags(write=False)
    return array


def _place(name: str, index: Sequence[int]) -> str:
    return name + "".join(f"[{i}]" for i in index)


def _regular_shape(items: Sequence[Any]) -> tuple[int, ...] | None:
    """Return the shape of evenly nested lists of plain numbers, or None for anything else.

    It takes a whole level at a time, which is far quicker than a call for each inner list.
    """
    shape, level = [len(items)], [items]
    while True:
        types = set(map(type, itertools.chain.from_iterable(level)))
        if types <= {int, float}:
            return tuple(shape)
        if types != {list} or len(shape) == _MOST_AXES:
            return None
        level = list(itertools.chain.from_iterable(level))
        if len(set(map(len, level))) > 1:
            return None
        shape.append(len(level[0]))


def _checked_shape(name: str, value: Any) -> tuple[int, ...]:
    """Return the shape of nested lists of numbers, or raise at the first entry that is ragged or no number."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf":
        return value.shape
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple | range):
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{name} must be a number, not {value!r:.40}")
        return ()
    if (regular := _regular_shape(value)) is not None:
        return regular
    shapes = [_checked_shape(f"{name}[{i}]", item) for i, item in enumerate(value)]
    for i, shape in enumerate(shapes):
        if shape != shapes[0]:
            raise InputError(f"{name} is ragged: {name}[{i}] has shape {shape}, {name}[0] has {shapes[0]}")
    return (len(value), *shapes[0])


def numbers(name: str, value: Any, *, least: float = 0.0, most: float = LARGEST, unlimited: bool = False) -> Floats:
    """Return a read-only array of finite numbers, none below ``least``. ``unlimited`` admits infinity."""
    if hasattr(value, "__array__"):
        value = np.asarray(value)
    _checked_shape(name, value)
    try:
        array = np.array(value, dtype=np.float64, order="C")
    except OverflowError:
        raise InputError(f"{name} holds a number above {LARGEST:g}") from None
    for bad, rule in (
        (~np.isfinite(array) & ~(unlimited & (array > 0)), "must be a finite number"),
        (np.isfinite(array) & (np.abs(array) > most), f"must be at most {most:g} in size"),
        (array < least, "must not be negative" if least == 0 else f"must be at least {least:g}"),
    ):
        if bad.any():
            index = tuple(np.argwhere(bad)[0]) if array.ndim else ()
            raise InputError(f"{_place(name, index)} {rule}, but is {array[index]:g}")
    return frozen(array)


def rounding_of(dtype: Any) -> float:
    """Return the relative rounding error of a short floating-point type, and 0 for any other type."""
    is_short = isinstance(dtype, np.dtype) and dtype.kind == "f" and dtype.itemsize < 8
    return float(np.finfo(dtype).eps) / 2 if is_short else 0.0


def nulls_as_infinity(value: Any) -> Any:
    """Return nested lists with infinity in the place of each None."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.tolist()
    if not isinstance(value, list | tuple) or _regular_shape(value) is not None:
        return value
    return [math.inf if item is None else nulls_as_infinity(item) for item in value]


def unit_costs(name: str, value: Any) -> Floats:
    """Check one rate, or nested lists of them in which None or infinity forbids a pair."""
    return numbers(name, nulls_as_infinity(value), unlimited=not isinstance(value, Real))


def number(name: str, value: Any, *, least: float = 0.0, most: float = LARGEST, positive: bool = False) -> float:
    array = numbers(name, value, least=least, most=most)
    if array.ndim:
        raise InputError(f"{name} must be one number, not a list")
    if positive and array == 0:
        raise InputError(f"{name} must be above 0")
    return float(array)


def share(name: str, value: Any) -> float:
    result = number(name, value)
    if result >= 1:
        raise InputError(f"{name} is a share below 1, such as 0.001 for 0.1%; got {result:g}")
    return result


def whole(name: str, value: Any, *, least: int = 1) -> int:
    result = number(name, value, least=least)
    if result != math.floor(result):
        raise InputError(f"{name} must be a whole number, but is {result:g}")
    return int(value)


def shaped(name: str, array: Floats, *shapes: tuple[int, ...]) -> Floats:
    """Return the array if it has one of the shapes, and raise :class:`InputError` otherwise."""
    if array.shape not in shapes:
        wanted = " or ".join(_place("", shape) or "one number" for shape in shapes)
        raise InputError(f"{name} must have shape {wanted}, but has {_place('', array.shape) or 'one number'}")
    return array


def coordinates(name: str, value: Any) -> Floats:
    array = numbers(name, value, least=-math.inf)
    if array.size == 0:
        raise InputError(f"{name} is empty")
    if array.ndim != 2 or array.shape[1] != 2:
        raise InputError(f"{name} must be a list of [x, y] pairs, but has shape {_place('', array.shape)}")
    return array


def distance_unit(geographic: Any) -> str | None:
    return None if geographic is None else one_of("geographic", geographic, ("km", "mi"))


def require_degrees(name: str, lonlat: Floats) -> None:
    for j, axis in np.argwhere(np.abs(lonlat) > [360, 90]):
        what = "a latitude, from -90 to 90" if axis else "a longitude, from -360 to 360"
        raise InputError(f"{name}[{j}][{axis}] must be {what}, but is {lonlat[j, axis]:g}")


def if_known(xy: Floats) -> Floats | None:
    """Return the coordinates, or None if they were left out and NaN stands for them."""
    return None if np.isnan(xy).any() else xy


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r:.40}")
    return bool(value)


def label(value: Any) -> str:
    """Return a name as text that UTF-8 can encode."""
    return str(value).encode(errors="replace").decode()


def labels(name: str, value: Any, count: int) -> tuple[str, ...] | None:
    if value is None:
        return None
    if isinstance(value, str | dict) or not hasattr(value, "__len__") or len(value) != count:
        raise InputError(f"{name} must be a list of {count} names")
    return tuple(map(label, value))


def called(what: str, names: Sequence[str | None] | None, n: int) -> str:
    """Name an item in a message by the user's label. Its position from 0 is given only where no label tells it."""
    if not names or not names[n]:
        return f"{what} {n}"
    if names.count(names[n]) > 1:
        return f"{what} {names[n]!r} (at position {n})"
    return f"{what} {names[n]!r}"


def one_of(name: str, value: Any, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; got {value!r:.40}")
    return value


def within_limit(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"too large: {what} is {size:,}, and the limit is {limit:,}")
