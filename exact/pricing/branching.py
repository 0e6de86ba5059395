"""How a node is divided: by the number of facilities built, by region, or by the use of a link.

Identical facilities are never told apart. A branch says how many of a group lie on each side of a
line, so no two nodes differ by a mere relabelling.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from weberkit.exact.pricing.knapsack import Facilities
from weberkit.exact.pricing.master import Columns
from weberkit.exact.pricing.relaxation import Group, Relaxation
from weberkit.model.fields import Floats
from weberkit.model.geometry import SPHERE, distances, flatten


@dataclass(frozen=True)
class Branch:
    """Each child puts other groups in the place of group ``g``. ``score`` is the cost that the LP evades."""

    score: float
    g: int
    children: list[list[Group]]


def best_branch(relaxation: Relaxation, groups: tuple[Group, ...], columns: Columns) -> Branch | None:
    """Counts come first, then the highest score. None if the LP's solution is a true one."""
    arrays, found = relaxation.facilities(groups), []
    for g, group in enumerate(groups):
        own = (columns.group == g) & (columns.level > 1e-8)
        if not own.any():
            continue
        level, xy, flows = columns.level[own], columns.xy[own], columns.share[own] * arrays.rhs
        if group.optional:
            found.append(_by_count(g, group, float(level.sum())))
            continue
        found.append(_by_region(arrays, g, group, level, xy, flows))
        if arrays.suppliers:
            found.append(
                _by_link(
                    relaxation.charges(group), g, group, level @ flows / np.maximum(arrays.limit[g], 1e-100)
                )
            )
    return max((branch for branch in found if branch.score > 1e-11), key=lambda b: b.score, default=None)


def _by_count(g: int, group: Group, built: float) -> Branch:
    least = min(group.count, max(1, math.ceil(built - 1e-6)))
    fewer = [replace(group, count=least - 1)]
    more = [replace(group, count=least, optional=False), replace(group, count=group.count - least)]
    return Branch(1e100 * (1 + least - built), g, [fewer, more])


def _by_link(charges: Floats, g: int, group: Group, used: Floats) -> Branch:
    """Either no facility of the group uses a link, or one pays for it in full."""
    part = used - np.floor(used + 1e-8)
    # Even whole links may not add up to whole facilities, so a larger group is split in the end.
    evaded = charges * (
        np.where(part > 1e-8, (1 - part) * np.sqrt(np.abs(part)), 0.0)
        + 1e-3 * (group.count > 1) * (used > 1e-8)
    )
    n = int(np.argmax(evaded))
    paying = [replace(group, count=1, opened=(*group.opened, n)), replace(group, count=group.count - 1)]
    return Branch(float(evaded[n]), g, [[replace(group, closed=(*group.closed, n))], paying])


def _by_region(arrays: Facilities, g: int, group: Group, level: Floats, xy: Floats, flows: Floats) -> Branch:
    """Cut where the group's columns fall most clearly into two clusters."""
    weight = (flows * arrays.slope[g]).reshape(len(level), -1, len(arrays.points)).sum(axis=1) * level[
        :, None
    ]
    mass = weight.sum(axis=1) + 1e-100
    best, axis, line = 0.0, 0, 0.0
    for side in (0, 1):
        order = np.argsort(xy[:, side])
        at, before = xy[order, side], np.cumsum(mass[order])
        moment = np.cumsum(mass[order] * (at - at[0]))
        after = np.maximum(before[-1] - before[:-1], 1e-100)
        apart = (moment[-1] - moment[:-1]) / after - moment[:-1] / before[:-1]
        merit = np.where(at[1:] > at[:-1], before[:-1] * after * apart**2, 0.0)
        if len(merit) and merit.max() > best:
            cut = merit.argmax()
            best, axis = merit[cut], side
            line = at[0] + moment[cut] / before[cut] + 0.5 * apart[cut]
    if not group.box[axis] < line < group.box[axis + 2] or best == 0:
        return Branch(0.0, g, [])
    used = weight.any(axis=0)
    points, unit = flatten(arrays.points[used], arrays.norm), 180 / math.pi if arrays.norm == SPHERE else 1.0
    spots = np.vstack([xy, mass @ xy / mass.sum()]) * unit
    lengths = np.maximum(distances(spots[:, None], points, arrays.norm), arrays.floor)
    evaded = (lengths @ weight[:, used].sum(axis=0)).min() - (lengths[:-1] * weight[:, used]).sum()
    below = float(level[xy[:, axis] < line].sum() / level.sum() * group.count)
    return Branch(float(evaded), g, _split(group, axis, line, min(int(below), group.count - 1)))


def _split(group: Group, axis: int, line: float, k: int) -> list[list[Group]]:
    """Children with k, k + 1, fewer and more of the group's facilities below the line."""
    low = replace(group, box=(*group.box[: axis + 2], line, *group.box[axis + 3 :]))
    high = replace(group, box=(*group.box[:axis], line, *group.box[axis + 1 :]))

    def child(below: int, above: int) -> list[Group]:
        return [
            replace(low, count=below),
            replace(high, count=above),
            replace(group, count=group.count - below - above),
        ]

    n = group.count
    children = [child(k, n - k), child(k + 1, n - k - 1)]
    if k >= 1:
        children.append(child(0, n - k + 1))
    if k + 2 <= n:
        children.append(child(k + 2, 0))
    return children
