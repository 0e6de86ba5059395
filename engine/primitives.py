"""Random numbers, selection and copying for compiled code, none of which allocates."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from weberkit.engine.jit.decorators import inline, inner, summing
from weberkit.model.fields import Floats, Ints

Stream = NDArray[np.uint64]

END = -1  # of a linked list
_HASH_FACTOR, _HASH_MASK = 2654435761, 0xFFFFFFF  # Knuth's multiplier, and 28 bits


def stream_from(rng: np.random.Generator) -> Stream:
    """The state of a SplitMix64 generator, seeded from ``rng``."""
    return np.array([rng.bit_generator.random_raw()], np.uint64)


@inner
def uniform(stream: Stream) -> float:
    """The next number from 0 up to 1, by SplitMix64 with its published constants. Advances ``stream`` [1]."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@inline
def below(stream: Stream, count: int) -> int:
    """Draw a whole number from 0 up to ``count``, which is left out."""
    return int(uniform(stream) * count)


@inner
def drawn_from(stream: Stream, cumulative: Floats) -> int:
    """Draw an index with odds in proportion to its step in the cumulative sums (roulette-wheel selection)."""
    mark = uniform(stream) * cumulative[-1]
    low, high = 0, len(cumulative) - 1
    while low < high:
        middle = (low + high) // 2
        if cumulative[middle] <= mark:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def fill(array: NDArray[Any], value: float) -> None:
    for i in range(len(array)):
        array[i] = value


@inline
def copy(target: NDArray[Any], source: NDArray[Any]) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inline
def sum_of(values: Floats) -> float:
    """Sum a vector. NumPy's own sum would make every start of the program import SciPy."""
    total = 0.0
    for value in values:
        total += value
    return total


@inline
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@summing
def dot(a: Floats, b: Floats) -> float:
    """The inner product of two vectors. Its terms may be summed in any order."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@inline
def copy_rows(target: Floats, source: Floats) -> None:
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


@inner
def fill_cheapest(key: Floats, weight: Floats, order: Ints, count: int, room: float) -> tuple[int, float]:
    """Fill ``room`` with the items ``order[:count]``, lowest key first, in linear expected time.

    Returns (n, rest) and rearranges ``order``: its first n items fit whole, and if n < count the
    next one gets ``rest``. This solves continuous knapsacks and weighted medians.
    """
    low, high = 0, count
    while low < high:
        pivot = key[order[(low + high) // 2]]
        less, at, more, lighter = low, low, high, 0.0
        while at < more:
            item = order[at]
            if key[item] < pivot:
                order[at], order[less] = order[less], item
                lighter += weight[item]
                less += 1
                at += 1
            elif key[item] > pivot:
                more -= 1
                order[at], order[more] = order[more], item
            else:
                at += 1
        if lighter > room:
            high = less
            continue
        room -= lighter
        for at in range(less, more):
            if weight[order[at]] > room:
                return at, room
            room -= weight[order[at]]
        low = more
    return low, room


@inner
def sort_by(key: Floats, order: Ints, count: int) -> None:
    """Sort ``order[:count]`` by key in place (Shell's method with Knuth's gaps; the lists are short)."""
    gap = 1
    while gap < count // 3:
        gap = 3 * gap + 1
    while gap > 0:
        for at in range(gap, count):
            item, slot = order[at], at
            while slot >= gap and key[order[slot - gap]] > key[item]:
                order[slot] = order[slot - gap]
                slot -= gap
            order[slot] = item
        gap //= 3


@inline
def hash_code(item: int) -> float:
    """A scattered code for a whole number. The sum of amounts times codes is a fingerprint of a facility's flows."""
    return float((item * item * _HASH_FACTOR + item) & _HASH_MASK)
