"""A heuristic's own calibration: how far its best run was from the optimum on instances that have been solved.

Each instance has a *score* for each size of sample: its best run's distance from the optimum, in a unit that comes from
the sample alone. A new sample's width is its unit times a high quantile of the scores, and :mod:`conformal` has the
guarantee. A proven bound in place of an optimum only raises a score, so the guarantee stays. With a best known value in
its place, the guarantee is for that value.

Nothing shows what a heuristic does past the calibration's runs: it may stall, while its unit shrinks on. So a longer
sample keeps the far end that its first runs gave it, and with that the guarantee. It narrows as its best improves.

Everything here minimises.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from weberkit.stats.conformal import CalibratedWidth, count_needed, extrapolation_factor, rank_for, with_reserve
from weberkit.stats.extremes import GROUPS, spread_of
from weberkit.stats.sample import FEWEST, TIE, Floats, SampleError, as_sample, is_beyond, merge_ties

OWN, BUILT_IN = "own", "built-in"

# The sizes of sample that get a score. Each is at most twice the last, so little changes between two.
SIZES = (5, 7, 10, 15, 20, *(step * 10**power for power in range(1, 5) for step in (3, 5, 10, 20)))[:-1]

# Runs that all agree show no spread, yet one more may differ. So a spread is at least this share of the best value,
# over the number of runs.
_UNSEEN_SPREAD = 1e-3

# Past ``GROUPS`` runs the unit shrinks faster than a stuck heuristic's distance from the optimum. An instance with too
# few runs for a size gets its last score, grown with this power of the runs, as long samples' highest scores grow.
GROWTH = 0.05

# A run misses by more where it has more facilities to misplace: the scores grow about in proportion, up to so many.
_MOST_FACILITIES_FELT = 30

_LIKE = 2.0  # a sample is like the calibration's if it lies within this factor of their range


def damped(distance: float, best: float) -> float:
    """Return the geometric mean of a distance and the size of the best value, or the distance if that is more."""
    return math.sqrt(distance) * math.sqrt(max(abs(best), distance))


def unit_of(ordered: Floats) -> float:
    """Return the unit of a sorted sample's score: its spread, damped.

    The spread alone will not do. A cost is a sum of many parts, so on larger instances the runs lie closer together,
    as a share of the cost, but no closer to the optimum.
    """
    size = abs(float(ordered[0]))
    spread = spread_of(ordered) + _UNSEEN_SPREAD * size / len(ordered)
    return damped(spread, size) or 1.0


def growth(runs: float, more_runs: float) -> float:
    """Return the factor by which a score at ``runs`` is raised to stand for one at ``more_runs``."""
    return (max(more_runs, GROUPS) / max(runs, GROUPS)) ** GROWTH if more_runs > runs else 1.0


@dataclass(frozen=True)
class ScoredInstance:
    """What a calibration keeps of one instance."""

    runs: int  # for a reader of the file
    scores: tuple[float, ...]  # for each of the calibration's sizes
    magnitude: float  # the size of its best value
    scatter: float  # see :func:`scatter_of`
    is_best_known: bool = False  # its optimum is only the best known value
    facilities: int = 0  # in a built-in calibration


def scatter_of(ordered: Floats) -> float:
    """Return the mean run's distance from the best, as a share of the larger of their sizes.

    Unlike the spread, it hardly depends on the number of runs.
    """
    best, mean = float(ordered[0]), float(ordered.mean())
    return max(mean - best, 0.0) / (max(abs(best), abs(mean)) or 1.0)


@dataclass(frozen=True)
class Calibration:
    """The scores of one heuristic on solved instances. :func:`calibrate` makes it, and ``weberkit.write`` saves it.

    Attributes
    ----------
    heuristic : str
        Its name, if one was given.
    basis : str
        ``own``, or ``built-in`` for one that weberkit ships.
    """

    sizes: tuple[int, ...]
    instances: tuple[ScoredInstance, ...]
    heuristic: str = ""
    basis: str = OWN

    def __repr__(self) -> str:
        name = f" of {self.heuristic}" * bool(self.heuristic)
        return f"<Calibration{name}: {len(self.instances)} instances, up to {self.sizes[-1]:,} runs>"

    @property
    def highest_level(self) -> float:
        """The highest level that so many instances can guarantee."""
        return len(self.instances) / (len(self.instances) + 1)


def score_instance(values: Floats, optimum: float, sizes: Sequence[int], **facts: Any) -> ScoredInstance:
    """Score the first so many runs of a solved instance, for each of the sizes. ``facts`` are further fields."""
    by_runs = {}
    for runs in {min(size, len(values)) for size in sizes}:
        ordered = np.sort(merge_ties(values[:runs]))
        miss = float(ordered[0] - optimum)
        by_runs[runs] = miss / unit_of(ordered) if miss > TIE * abs(optimum) else 0.0
    scores = tuple(by_runs[min(size, len(values))] * growth(len(values), size) for size in sizes)
    return ScoredInstance(len(values), scores, abs(float(values.min())), scatter_of(np.sort(values)), **facts)


def _sizes_for(lengths: Sequence[int]) -> tuple[int, ...]:
    """Return the sizes to score, up to the samples' median length.

    The median and the least length are among them, so the guarantee needs no interpolation there.
    """
    median = sorted(lengths)[len(lengths) // 2]
    return tuple(sorted({*(size for size in SIZES if size < median), min(lengths), median}))


def calibrate(
    samples: Iterable[ArrayLike],
    optima: ArrayLike,
    maximize: bool | Sequence[bool] = False,
    *,
    best_known: bool | Sequence[bool] = False,
    heuristic: str = "",
) -> Calibration:
    """Calibrate the interval on a heuristic's runs on solved instances. Pass the answer as ``calibration=``.

    On a new instance that is drawn like these, the interval then holds the optimum at least as often as its level says.
    A level of 95% needs 19 instances, and 90% needs 9.

    Parameters
    ----------
    samples : iterable of array_like
        For each instance, the value of each run in the order drawn; at least 5.
    optima : array_like
        For each, or for all, the optimum or a proven bound. A bound widens the interval, and keeps the guarantee.
    maximize : bool, or one for each instance
    best_known : bool, or one for each instance
        The optimum is only the best known value. The interval is then one for such a value.
    heuristic : str
        A name, by which it is found in a file that holds several.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> optima = rng.uniform(100, 200, 19)
    >>> calibrate([optimum * (1.1 + 0.01 * rng.normal(size=30)) for optimum in optima], optima).highest_level
    0.95
    """
    drawn = [_named(f"sample {n}", values, FEWEST) for n, values in enumerate(samples)]
    limits = _named("optima", [optima] * len(drawn) if np.isscalar(optima) else optima, 0)
    if not drawn or len(drawn) != len(limits):
        raise SampleError(f"there must be one optimum for each sample; got {len(limits)} for {len(drawn)}")
    signs = np.where(_for_each("maximize", maximize, len(drawn)), -1.0, 1.0)
    may_be_beaten = _for_each("best_known", best_known, len(drawn))
    sizes, instances = _sizes_for([len(values) for values in drawn]), []
    for n, sign in enumerate(signs):
        values, optimum = sign * drawn[n], sign * limits[n]
        if is_beyond(values, optimum) and not may_be_beaten[n]:
            raise SampleError(
                f"sample {n} has the value {sign * values.min():.10g}, which is beyond its optimum {limits[n]:.10g}; "
                "give maximize=True if higher values are better, or best_known=True if it is only the best known"
            )
        instances.append(
            score_instance(values, min(optimum, values.min()), sizes, is_best_known=bool(may_be_beaten[n]))
        )
    return Calibration(sizes, tuple(instances), str(heuristic))


def _named(name: str, values: Any, least: int) -> Floats:
    try:
        return as_sample(values, least)
    except SampleError as error:
        raise SampleError(f"{name}: {error}") from None


def _for_each(name: str, flags: bool | Sequence[bool], count: int) -> np.ndarray:
    array = np.asarray(flags)
    if array.dtype != bool or array.shape not in ((), (count,)):
        raise SampleError(f"{name} must be True or False, or one of those for each sample; got {flags!r:.60}")
    return np.broadcast_to(array, count)


def leave_one_out(calibration: Calibration, n: int) -> Calibration | None:
    """Return the calibration on all instances but the n-th, to judge that one by; None if there are no others."""
    others = calibration.instances[:n] + calibration.instances[n + 1 :]
    return replace(calibration, instances=others) if others else None


def for_facilities(calibration: Calibration, count: int) -> Calibration:
    """Scale a built-in calibration to a problem with ``count`` facilities. Any other is returned as it is.

    It is as if the count were a factor of the unit. So the scores stay exchangeable, and the level holds for small and
    for large problems about alike, not only on average over both.
    """
    if calibration.basis != BUILT_IN:
        return calibration

    def felt(facilities: int) -> int:
        return max(1, min(facilities, _MOST_FACILITIES_FELT))

    def scaled(one: ScoredInstance) -> ScoredInstance:
        return replace(one, scores=tuple(score * felt(count) / felt(one.facilities) for score in one.scores))

    return replace(calibration, instances=tuple(map(scaled, calibration.instances)))


def first_look(calibration: Calibration) -> int:
    """Return the fewest runs at which a sample may be ended for its width. Shorter samples scatter too much."""
    return min(GROUPS, calibration.sizes[-1])


def _factor(calibration: Calibration, runs: int, rank: int, is_sequential: bool) -> float:
    """Return the score of that rank at so many runs, interpolated between the sizes in logarithms.

    Where the runs were ended by a look at the interval, an instance counts with its highest score at any size that may
    have been looked at. If a new instance's highest score is within that factor, its interval holds at all of those
    sizes at once. So it holds wherever the runs end. A built-in calibration always counts so, as its longest samples
    are those of its easiest problems.
    """
    sizes, scores = np.array(calibration.sizes), np.array([instance.scores for instance in calibration.instances])
    if is_sequential or calibration.basis == BUILT_IN:
        highest = scores[:, sizes >= min(first_look(calibration), runs)].max(axis=1)
        return float(np.sort(highest)[rank - 1])
    at_sizes = np.sort(scores, axis=0)[rank - 1]
    return float(np.interp(math.log(runs), np.log(sizes), at_sizes))


def _unlike(calibration: Calibration, ordered: Floats) -> list[str]:
    """Return a doubt for each way in which the sample lies outside the calibration's range."""

    def outside(value: float, known: Sequence[float]) -> bool:
        return not min(known) / _LIKE <= value <= max(known) * _LIKE

    doubts = []
    scatter, scatters = scatter_of(ordered), [instance.scatter for instance in calibration.instances]
    if outside(scatter, scatters):
        doubts.append(
            f"the mean run is {100 * scatter:.2g}% from the best, and on the calibration's instances "
            f"{100 * min(scatters):.2g}% to {100 * max(scatters):.2g}%"
        )
    magnitude, magnitudes = abs(float(ordered[0])), [instance.magnitude for instance in calibration.instances]
    if calibration.basis == OWN and outside(magnitude, magnitudes):
        doubts.append(
            f"the best value has the size {magnitude:.4g}, and on the calibration's instances {min(magnitudes):.4g} to "
            f"{max(magnitudes):.4g}, so this instance may be unlike them"
        )
    return doubts


def width_from(calibration: Calibration, runs: Floats, level: float, is_sequential: bool = False) -> CalibratedWidth:
    """Return the interval's width by this calibration, for runs in the order drawn whose ties are merged.

    With too few instances for the level, one's own gives the highest that it can. A built-in one extrapolates.
    """
    count, is_own = len(calibration.instances), calibration.basis == OWN
    first = np.sort(runs[: calibration.sizes[-1]])
    doubts, remarks, stretch = _unlike(calibration, first), [], 1.0
    rank = rank_for(count, level if is_own else with_reserve(level))
    if rank_for(count, level) > count:
        highest = math.floor(1e3 * calibration.highest_level) / 10
        too_few = f"a calibration on {count:,} instance{'s' * (count > 1)} gives a level of at most {highest:g}%"
        if is_own:
            doubts.insert(0, f"{too_few}; {100 * level:.6g}% needs {count_needed(level):,}")
            level = calibration.highest_level
        else:
            doubts.insert(0, f"{too_few}, so the width is extrapolated")
            stretch = extrapolation_factor(calibration.highest_level, level)
    if is_own and (best_known := sum(instance.is_best_known for instance in calibration.instances)):
        remarks.append(
            f"{best_known:,} of the calibration's {count:,} optima are only the best known values, so the "
            "level is that of holding such a value; the true optimum may lie further off"
        )
    factor = stretch * _factor(calibration, len(first), min(rank, count), is_sequential)
    first_width = factor * unit_of(first)
    width = first_width - float(first[0] - runs.min())
    if width < 0:
        doubts.append(f"a later run lies beyond the interval of the first {len(first):,}, which refutes it")
        width = first_width
    elif is_own and len(runs) > len(first):
        remarks.append(f"the calibration goes up to {len(first):,} runs, so the far end is that of the first so many")
    if factor == 0:
        remarks.append("the calibration's best runs had reached their optima, so the interval has no width")
    return CalibratedWidth(width, level, calibration.basis, count, tuple(doubts), tuple(remarks))
