"""Clusters of customers whose demand travels about equally far to reach their centres."""

from typing import NamedTuple

import numpy as np

from weberkit.engine.runtime.control import Control
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import TINY

_NEAR_THE_WORST = 0.4  # halving a cluster leaves 0.35 of its error in each half, so those above this are due too
_LEAST_SHARE = 0.25  # of the clusters is halved in a pass, which limits the number of passes


class Clusters(NamedTuple):
    label: Ints  # [N]: each point's cluster
    centre: Floats  # [clusters][3]: of gravity. On the globe it lies under the surface


def _centres(axes: Floats, weight: Floats, label: Ints, count: int) -> tuple[Floats, Floats]:
    """The clusters' centres of gravity [3][count], and their weights."""
    mass = np.bincount(label, weight, count).astype(float)
    return np.array([np.bincount(label, weight * axis, count) for axis in axes]) / np.maximum(mass, TINY), mass


def clusters_of(points: Floats, weight: Floats, size: int, start: Clusters | None = None) -> Clusters:
    """Keep halving the clusters whose weight lies furthest from the centre, until there are ``size``.

    There are fewer if no more can be halved, or if the job stops. Some weight must be positive.
    """
    axes, control = np.ascontiguousarray(points.T[: 3 if points[:, 2].any() else 2]), Control.current()
    weight = weight / weight.max()
    label, count = (np.zeros(len(points), np.int64), 1) if start is None else (start.label.copy(), len(start.centre))
    centres, mass = _centres(axes, weight, label, count)
    while count < size and not control.stopped:
        offsets = axes - centres[:, label]
        spread = np.array([np.bincount(label, weight * offset**2, count) for offset in offsets])
        is_upper = np.choose(spread.argmax(axis=0)[label], offsets) > 0
        sides = np.bincount(2 * label + is_upper, weight, 2 * count).reshape(-1, 2)
        error = np.sqrt(spread.sum(axis=0) * mass) * sides.all(axis=1)  # about what its weight travels
        if not error.any():
            break
        due = max(int((error >= _NEAR_THE_WORST * error.max()).sum()), int(_LEAST_SHARE * np.count_nonzero(error)))
        halved = np.argsort(-error, kind="stable")[: min(due, size - count)]
        upper_label = np.arange(count)
        upper_label[halved] = count + np.arange(len(halved))
        label, count = np.where(is_upper, upper_label[label], label), count + len(halved)
        centres, mass = _centres(axes, weight, label, count)
    return Clusters(label=label, centre=np.pad(centres.T, ((0, 0), (0, 3 - len(axes)))))
