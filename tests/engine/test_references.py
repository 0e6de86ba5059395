"""Named tuples reach compiled code by reference, and literals make no copies of a function."""

import os
from typing import NamedTuple

import numpy as np
import pytest

from weberkit.engine.jit.decorators import inner, kernel


class Pair(NamedTuple):
    low: float
    high: float


class Record(NamedTuple):
    is_on: bool
    pair: Pair
    corner: tuple[int, float]
    table: np.ndarray


@inner
def width(pair, margin):
    return pair.high - pair.low + margin


@kernel
def widths(pair, margin):
    return width(pair, 1) + width(pair, 2) + width(pair, margin)


@kernel
def fill_in(records):
    for record in records:
        if record.is_on:
            record.table[record.corner[0], 0] = record.pair.high * record.corner[1]


def test_a_kernel_that_only_reads_numbers_sees_them():
    assert widths(Pair(1.0, 3.0), 3) == 12
    assert widths(Pair(0.0, 0.0), 3) == 6


def test_nested_tuples_and_strided_arrays_arrive():
    table = np.zeros((2, 4))
    on = Record(True, Pair(1.0, 3.0), (1, 2.0), table[:, 1::2])
    fill_in((on, on._replace(is_on=False, corner=(0, 2.0))))
    assert table.tolist() == [[0, 0, 0, 0], [0, 6, 0, 0]]


@pytest.mark.skipif(bool(os.environ.get("NUMBA_DISABLE_JIT")), reason="nothing is compiled")
def test_a_function_is_compiled_once_for_all_literals():
    widths(Pair(1.0, 3.0), 3)
    assert len(width.overloads) <= 1  # none, if the kernel came from the cache
