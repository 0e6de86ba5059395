"""How a node is divided: by the number of facilities built, by region, by a flow, or by the use of a link.

Identical facilities are never told apart. A branch says how many of a group lie on each side of a
line, so no two nodes differ by a mere relabelling.

The LP's columns only choose the branch. What a bound needs is that the children hold every solution of
their parent, and each rule says why they do.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from weberkit.exact.pricing.arrays import Facilities
from weberkit.exact.pricing.master import Columns
from weberkit.exact.pricing.relaxation import Group, Relaxation
from weberkit.model.fields import Floats
from weberkit.model.geometry import SPHERE, distances, flatten

_SMALL = 0.5  # columns this close, in units of the mean cost per unit, are told apart by their flows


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
        if not arrays.suppliers and group.count == 1 and found[-1].score > 0:
            found.append(_by_flow(arrays, g, group, level, xy, flows, found[-1].score))
        if arrays.suppliers:
            found.append(
                _by_link(relaxation.charges(group), g, group, level @ flows / np.maximum(arrays.limit[g], 1e-100))
            )
    return max((branch for branch in found if branch.score > 1e-11), key=lambda b: b.score, default=None)


def _by_count(g: int, group: Group, built: float) -> Branch:
    """Either fewer than some number of the group are built, or that many are and the rest stay optional."""
    least = min(group.count, max(1, math.ceil(built - 1e-6)))
    fewer = [replace(group, count=least - 1)]
    more = [replace(group, count=least, optional=False), replace(group, count=group.count - least)]
    return Branch(1e100 * (1 + least - built), g, [fewer, more])


def _by_link(charges: Floats, g: int, group: Group, used: Floats) -> Branch:
    """Either no facility of the group uses a link, or one does. They are alike, so let the first pay in full."""
    part = used - np.floor(used + 1e-8)
    # Even whole links may not add up to whole facilities, so a larger group is split in the end.
    evaded = charges * (
        np.where(part > 1e-8, (1 - part) * np.sqrt(np.abs(part)), 0.0) + 1e-3 * (group.count > 1) * (used > 1e-8)
    )
    n = int(np.argmax(evaded))
    paying = [replace(group, count=1, opened=(*group.opened, n)), replace(group, count=group.count - 1)]
    return Branch(float(evaded[n]), g, [[replace(group, closed=(*group.closed, n))], paying])


def _lengths(arrays: Facilities, xy: Floats, points: np.ndarray) -> Floats:
    """Billed distances from points in a box's coordinates to some of the problem's points."""
    degrees = 180 / math.pi if arrays.norm == SPHERE else 1.0
    targets = flatten(arrays.points[points], arrays.norm)
    return np.maximum(distances(xy[:, None] * degrees, targets, arrays.norm), arrays.floor)


def _by_flow(
    arrays: Facilities, g: int, group: Group, level: Floats, xy: Floats, flows: Floats, evaded: float
) -> Branch:
    """Cut one flow's range at its mean, where the columns ship more the nearer they are.

    The group has one facility, whose flow is on one side of the cut or the other.
    In a small box this removes an error that halving the box would only halve.
    """
    mean, rows = level @ flows, np.flatnonzero(flows.any(axis=0))
    lengths = _lengths(arrays, xy, rows % len(arrays.points))
    saving = -arrays.slope[g, rows] * (level @ ((flows - mean)[:, rows] * (lengths - level @ lengths)))
    row, spread = int(rows[saving.argmax()]), np.ptp(lengths, axis=0).max()
    low, high = flows[:, row].min(), flows[:, row].max()
    if not low + 1e-7 < mean[row] < high - 1e-7 or spread * arrays.slope[g].mean() > _SMALL:
        return Branch(0.0, g, [])
    ranges = (row, 0.0, float(mean[row])), (row, float(mean[row]), math.inf)
    children = [[replace(group, ranges=(*group.ranges, part))] for part in ranges]
    return Branch(min(1.01 * evaded, 3 * float(saving.max())), g, children)


def _by_region(arrays: Facilities, g: int, group: Group, level: Floats, xy: Floats, flows: Floats) -> Branch:
    """Cut where the group's columns fall most clearly into two clusters."""
    weight = (flows * arrays.slope[g]).reshape(len(level), -1, len(arrays.points)).sum(axis=1) * level[:, None]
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
    lengths = _lengths(arrays, np.vstack([xy, mass @ xy / mass.sum()]), used)
    evaded = (lengths @ weight[:, used].sum(axis=0)).min() - (lengths[:-1] * weight[:, used]).sum()
    below = float(level[xy[:, axis] < line].sum() / level.sum() * group.count)
    return Branch(float(evaded), g, _split(group, axis, line, min(int(below), group.count - 1)))


def _split(group: Group, axis: int, line: float, k: int) -> list[list[Group]]:
    """Children with k, k + 1, fewer and more of the group's facilities below the line.

    Fewer than k below means at least n - k + 1 above. More than k + 1 means at least k + 2 below. The rest
    keep the whole box. Both halves hold the line itself.
    """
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
