"""Naming a facility by the nearest place that has a name."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import nearest_points
from weberkit.model.problem import BaseProblem
from weberkit.text.numbers import figure

_FEW_PAIRS = 300_000  # of a facility and a place, for which comparing all is quicker than loading a search tree
_ON_THE_SPOT = 1e-5  # of the places' extent, or of this many kilometres or miles:
_GLOBE_EXTENT = 1_000.0
_CONTENDERS = 8  # of the nearest in a straight line, among which the problem's own distance decides


def nearest_places(problem: BaseProblem, locations: Floats, xy: Floats) -> tuple[Ints, Floats]:
    """Return for each location the nearest of the places at ``xy``, and the distance to it."""
    if len(locations) * len(xy) <= _FEW_PAIRS:
        among = np.broadcast_to(np.arange(len(xy)), (len(locations), len(xy)))
    else:
        among = nearest_points(xy, locations, problem.metric, min(_CONTENDERS, len(xy)))
    lengths = problem.distance(locations[:, None], xy[among])
    return among[np.arange(len(locations)), lengths.argmin(axis=1)], lengths.min(axis=1)


def by_nearest_place(problem: BaseProblem, locations: Floats, xy: Floats, names: Sequence[str]) -> list[str]:
    """Return a name such as "at Madrid" or "near Brno (36 km)" for each location; all empty without named places."""
    named = np.flatnonzero([bool(name) for name in names])
    if len(named) == 0 or len(locations) == 0 or np.isnan(locations).any() or np.isnan(xy).any():
        return [""] * len(locations)
    nearest, lengths = nearest_places(problem, locations, xy[named])
    extent = _GLOBE_EXTENT if problem.geographic else np.ptp(xy, axis=0).max()
    unit = f" {problem.geographic}" if problem.geographic else ""
    return [
        f"at {names[n]}" if length <= _ON_THE_SPOT * extent else f"near {names[n]} ({figure(length, digits=2)}{unit})"
        for n, length in zip(named[nearest].tolist(), lengths.tolist(), strict=True)
    ]


def made_unique(names: Sequence[str]) -> tuple[str, ...]:
    """Return the names, with a number after each that has occurred before."""
    seen: Counter[str] = Counter()
    found = []
    for name in names:
        seen[name] += 1
        found.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return tuple(found)
