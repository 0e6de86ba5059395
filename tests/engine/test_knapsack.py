"""The 0-1 knapsack against enumeration."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from weberkit.engine.jit.decorators import kernel
from weberkit.engine.knapsack import new_knapsack, solve_knapsack


@kernel
def packed(sack, count, floor):
    return solve_knapsack(sack, count, floor, 0.0, 0.0)[0]


def filled(gain, size, room):
    sack = new_knapsack(*size.shape)
    sack.gain[:], sack.size[:], sack.room[:] = gain, size, room
    return sack


@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([0, 0.9, 1.1]))
def test_the_bound_holds_and_is_the_optimum_above_the_floor(seed, commodities, floor_share):
    rng = np.random.default_rng(seed)
    size = rng.integers(0, 9, (9, commodities)) + np.eye(1, commodities)
    gain, room = size.sum(axis=1) * rng.uniform(1, rng.choice([1.01, 3]), 9), rng.integers(0, 25, commodities)
    choices = np.array(list(itertools.product([0, 1], repeat=9)))
    best = (choices[(choices @ size <= room).all(axis=1)] @ gain).max()
    sack = filled(gain, size, room)
    assert best <= packed(sack, 9, floor_share * best) <= max(1, floor_share) * best * (1 + 1e-9)
    assert (sack.is_taken @ size <= room).all()
    if floor_share < 1:
        assert sack.is_taken @ gain == pytest.approx(best)


def test_a_search_that_gives_up_still_bounds_the_gain():
    size = 2.0 * np.random.default_rng(0).integers(500, 1000, (60, 1))
    room = size[::2].sum() + 1  # every other item falls short of it by 1, and no choice meets it
    assert room - 1 <= packed(filled(size[:, 0], size, room), 60, 0.0) <= room * (1 + 1e-9)
