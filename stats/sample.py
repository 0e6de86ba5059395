"""Checking a sample of objective values, and the two ways to draw extremes from runs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]

SAMPLINGS = ("mcroberts", "los-lardinois")
TIE = 1e-7  # values closer than this share of their size are one local optimum
SAME = 1e-5  # a value this close to the optimum, as a share of it, is the optimum
FEWEST = 5  # values for any interval
_LARGEST_WHOLE = 1e15  # past this every double is a whole number


class SampleError(ValueError):
    """The values or the options cannot be used. The message says why."""


def as_sample(values: ArrayLike, least: int = 1) -> Floats:
    """Return the values as a flat array, or raise :class:`SampleError` unless they are ``least`` finite numbers."""
    try:
        sample = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise SampleError(f"the values must be numbers: {error}") from None
    if sample.ndim != 1:
        raise SampleError(f"the values must be a flat list, one per run, but have shape {sample.shape}")
    for n in np.flatnonzero(~(np.abs(sample) < 1e150)):
        raise SampleError(f"values[{n}] is {sample[n]}; every value must be a finite number below 1e150")
    if len(sample) < least:
        raise SampleError(f"too few values: {len(sample)}, and at least {least} are needed")
    return sample


def sign_for(maximize: bool) -> int:
    """Return the factor that makes a lower value the better one."""
    return -1 if maximize else 1


def best_of(values: Floats, maximize: bool) -> float:
    return float(values.max() if maximize else values.min())


def is_beyond(values: Floats, limit: float) -> bool:
    """Return whether a value is below the limit by more than rounding. At a limit of 0 the values give the scale."""
    return bool(values.min() - limit < -max(SAME * abs(limit), TIE * np.abs(values).max()))


def choice(name: str, value: str, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise SampleError(f"{name} must be one of {', '.join(choices)}; got {value!r}")
    return value


def merge_ties(sample: Floats) -> Floats:
    """Return the sample in its order, with values that differ by rounding alone set to the least of them.

    The tolerance shrinks with the sample's range, so that a large constant added to it merges little.
    Whole numbers carry no rounding, and are never merged.
    """
    if (sample % 1 == 0).all() and np.abs(sample).max() < _LARGEST_WHOLE:
        return sample
    ordered, size, spread = np.sort(sample), np.abs(sample).min(), np.ptp(sample)
    tolerance = max(0.01 * TIE * size, min(TIE * size, 1e-3 * spread))
    levels = [ordered[0]]
    for value in ordered:
        if value - levels[-1] > tolerance:
            levels.append(value)
    return np.array(levels)[np.searchsorted(levels, sample, side="right") - 1]


def minima_of(sample: Floats, sampling: str, group_size: int, distinct: bool = False) -> Floats:
    """Return the minima that a Weibull distribution is fitted to, in the order drawn.

    McRoberts takes each run's path as a sample, so its minimum is the run's result. Los and Lardinois
    take the best of each ``group_size`` runs; as they first proposed it, of ``distinct`` values only.
    """
    if distinct:
        sample = sample[np.sort(np.unique(sample, return_index=True)[1])]
    if sampling == "mcroberts":
        return sample
    groups = len(sample) // group_size
    return sample[: groups * group_size].reshape(groups, group_size).min(axis=1)
