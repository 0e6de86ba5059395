"""How a group is divided: by the number of facilities built, by region, by a flow, by a customer, or by a link.

Each function gives the *children*: lists of groups, each of which takes the group's place in a new node. What a bound
needs is that the children hold every plan of their parent, and each function says why they do.

Identical facilities are never told apart. A branch says how many of a group lie on each side of a line, so no two
nodes differ by a mere relabelling.
"""

import math
from dataclasses import replace

import numpy as np

from weberkit.exact.lagrangian.group_arrays import LEFT, RIGHT, X, Y
from weberkit.exact.lagrangian.relaxation import Group
from weberkit.model.fields import Floats

Children = list[list[Group]]

NOTHING = 1e-100  # stands in for a mass or a limit of 0


def split_by_count(group: Group, least: int) -> Children:
    """Either fewer than ``least`` of an optional group are built, or that many are and the rest stay optional."""
    fewer = [replace(group, count=least - 1)]
    more = [replace(group, count=least, optional=False), replace(group, count=group.count - least)]
    return [fewer, more]


def split_by_link(group: Group, point: int) -> Children:
    """Either no facility of the group uses a link, or one does. They are alike, so let the first pay for it in full."""
    barred = replace(group, closed=(*group.closed, point))
    paying = replace(group, count=1, opened=(*group.opened, point))
    return [[barred], [paying, replace(group, count=group.count - 1)]]


def split_by_customer(group: Group, point: int) -> Children:
    """With a single source, either no facility of the group serves a customer or just one does. Let it be the first."""
    [barred], [serving, _] = split_by_link(group, point)
    return [[barred], [serving, replace(barred, count=group.count - 1)]]


def split_by_flow(group: Group, row: int, amount: float) -> Children:
    """The group has one facility, whose flow on the row is at most the amount, or at least."""
    assert group.count == 1
    return [[replace(group, ranges=(*group.ranges, part))] for part in ((row, 0.0, amount), (row, amount, math.inf))]


def split_by_region(group: Group, axis: int, line: float, k: int) -> Children:
    """Children with k, k + 1, fewer and more of the group's facilities below the line.

    Fewer than k below means at least n - k + 1 above. More than k + 1 means at least k + 2 below. The rest
    keep the whole box. Both halves hold the line itself.
    """
    low_box, high_box = list(group.box), list(group.box)
    low_box[RIGHT + axis] = high_box[LEFT + axis] = line
    low, high = replace(group, box=tuple(low_box)), replace(group, box=tuple(high_box))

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


def clearest_cut(xy: Floats, mass: Floats) -> tuple[int, float] | None:
    """The axis and the line that part weighted points into two clusters with the most variance between them."""
    best, found = 0.0, None
    for axis in (X, Y):
        order = np.argsort(xy[:, axis])
        at, before = xy[order, axis], np.cumsum(mass[order])
        moment = np.cumsum(mass[order] * (at - at[0]))
        after = np.maximum(before[-1] - before[:-1], NOTHING)
        gap = (moment[-1] - moment[:-1]) / after - moment[:-1] / before[:-1]
        merit = np.where(at[1:] > at[:-1], before[:-1] * after * gap**2, 0.0)
        if len(merit) and merit.max() > best:
            cut = merit.argmax()
            best = merit[cut]
            found = axis, at[0] + moment[cut] / before[cut] + 0.5 * gap[cut]
    return found
