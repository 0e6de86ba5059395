"""How a node is divided: by the number of facilities built, by region, by a flow, by a customer, or by a link.

Identical facilities are never told apart. A branch says how many of a group lie on each side of a
line, so no two nodes differ by a mere relabelling.

The LP's columns only choose the branch. What a bound needs is that the children hold every solution of
their parent, and each rule says why they do.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from weberkit.exact.column_generation.master import Columns
from weberkit.exact.lagrangian.groups import LEFT, RIGHT, Facilities, X, Y
from weberkit.exact.lagrangian.relaxation import Group, Relaxation
from weberkit.exact.lagrangian.tangent_planes import LENIENCE
from weberkit.model.fields import Floats
from weberkit.model.geometry import SPHERE, distances, flatten


@dataclass(frozen=True)
class BranchingParams:
    """Scores are in the relaxation's money. They only rank the branches."""

    small_box: float = 0.5  # columns this close, in mean costs per unit, are told apart by their flows
    flow_bonus: float = 3  # a flow's score is this many times what it saves
    flow_preference: float = 1.01  # and at most this many times that of halving the box
    whole_link: float = 1e-3  # of its charge: the score of a link that a larger group uses a whole number of times
    customer: float = 0.05  # per unit that one facility shares with others, under a single source
    customer_in_group: float = 1e-4  # and per unit that a larger group's columns share
    out_of_reach: float = 0.3  # per unit that is near to a column, and far from the group's best single point
    whole_facilities: float = 1e-3  # on a cut's score, where each column is a whole facility and so evades nothing
    least_score: float = 1e-11


_PARAMS = BranchingParams()
_FIRST = 1e100  # a score above all costs
_NOTHING = 1e-100  # stands in for a mass or a limit of 0
_LEAST_LEVEL = 1e-8  # of a column, or the use of a link; less is the LP's rounding
_WHOLE = 1e-6  # a number of facilities this near a whole one is whole
_LEAST_RANGE = 1e-7  # of a flow, on each side of a cut


@dataclass(frozen=True)
class Branch:
    """Each child puts other groups in the place of group ``g``. ``score`` is the cost that the LP evades."""

    score: float
    g: int
    children: list[list[Group]]


def best_branch(
    relaxation: Relaxation, groups: tuple[Group, ...], columns: Columns, *, is_whole: bool = False
) -> Branch | None:
    """Counts come first, then the highest score. None if the LP's solution is a true one."""
    facilities, found = relaxation.facilities(groups), []
    for g, group in enumerate(groups):
        own = (columns.group == g) & (columns.level > _LEAST_LEVEL)
        if not own.any():
            continue
        level, xy, flows = columns.level[own], columns.xy[own], columns.share[own] * facilities.rhs
        if group.optional:
            found.append(_by_count(g, group, float(level.sum())))
            continue
        found.append(_by_region(facilities, g, group, level, xy, flows))
        if is_whole:
            found.append(_by_customer(facilities, g, group, level, flows))
        elif not (facilities.suppliers or facilities.is_whole) and group.count == 1 and found[-1].score > 0:
            found.append(_by_flow(facilities, g, group, level, xy, flows, found[-1].score))
        if facilities.suppliers:
            used = level @ flows / np.maximum(facilities.limit[g], _NOTHING)
            found.append(_by_link(relaxation.charges(group), g, group, used))
    return max((branch for branch in found if branch.score > _PARAMS.least_score), key=lambda b: b.score, default=None)


def _by_count(g: int, group: Group, built: float) -> Branch:
    """Either fewer than some number of the group are built, or that many are and the rest stay optional."""
    least = min(group.count, max(1, math.ceil(built - _WHOLE)))
    fewer = [replace(group, count=least - 1)]
    more = [replace(group, count=least, optional=False), replace(group, count=group.count - least)]
    return Branch(_FIRST * (1 + least - built), g, [fewer, more])


def _by_link(charges: Floats, g: int, group: Group, used: Floats) -> Branch:
    """Either no facility of the group uses a link, or one does. They are alike, so let the first pay in full."""
    part = used - np.floor(used + _LEAST_LEVEL)
    fractional = np.where(part > _LEAST_LEVEL, (1 - part) * np.sqrt(np.abs(part)), 0.0)
    # Even whole links may not add up to whole facilities, so a larger group is split in the end.
    shared = _PARAMS.whole_link * (group.count > 1) * (used > _LEAST_LEVEL)
    evaded = charges * (fractional + shared)
    n = int(np.argmax(evaded))
    paying = [replace(group, count=1, opened=(*group.opened, n)), replace(group, count=group.count - 1)]
    return Branch(float(evaded[n]), g, [[replace(group, closed=(*group.closed, n))], paying])


def _by_customer(facilities: Facilities, g: int, group: Group, level: Floats, flows: Floats) -> Branch:
    """With a single source, either no facility of the group serves a customer or one does. Let that be the first."""
    points = len(facilities.points)
    amounts = facilities.rhs.reshape(-1, points).sum(axis=0)
    serves = flows.reshape(len(level), -1, points).any(axis=1)
    share = np.minimum(level @ serves, 1.0) if group.count == 1 else (level[:, None] * serves).max(axis=0)
    is_open = facilities.limit[g].reshape(-1, points).any(axis=0) & (share > _LEAST_LEVEL) & (share < 1 - _WHOLE)
    # The smallest customers must be branched on too, in the end.
    evaded = np.minimum(share, 1 - share) * np.maximum(amounts, _PARAMS.customer) * is_open
    n = int(evaded.argmax())
    barred = replace(group, closed=(*group.closed, n))
    serving = [replace(group, count=1, opened=(*group.opened, n)), replace(barred, count=group.count - 1)]
    weight = _PARAMS.customer if group.count == 1 else _PARAMS.customer_in_group
    return Branch(weight * float(evaded[n]), g, [[barred], serving])


def _lengths(facilities: Facilities, xy: Floats, points: np.ndarray) -> Floats:
    """Billed distances from points in a box's coordinates to some of the problem's points."""
    degrees = 180 / math.pi if facilities.norm == SPHERE else 1.0
    targets = flatten(facilities.points[points], facilities.norm)
    return np.maximum(distances(xy[:, None] * degrees, targets, facilities.norm), facilities.floor)


def _by_flow(
    facilities: Facilities, g: int, group: Group, level: Floats, xy: Floats, flows: Floats, evaded: float
) -> Branch:
    """Cut one flow's range at its mean, where the columns ship more the nearer they are.

    The group has one facility, whose flow is on one side of the cut or the other.
    In a small box this removes an error that halving the box would only halve.
    """
    mean, rows = level @ flows, np.flatnonzero(flows.any(axis=0))
    lengths = _lengths(facilities, xy, rows % len(facilities.points))
    saving = -facilities.slope[g, rows] * (level @ ((flows - mean)[:, rows] * (lengths - level @ lengths)))
    row, spread = int(rows[saving.argmax()]), np.ptp(lengths, axis=0).max()
    low, high = flows[:, row].min(), flows[:, row].max()
    is_small = spread * facilities.slope[g].mean() <= _PARAMS.small_box
    if not (is_small and low + _LEAST_RANGE < mean[row] < high - _LEAST_RANGE):
        return Branch(0.0, g, [])
    ranges = (row, 0.0, float(mean[row])), (row, float(mean[row]), math.inf)
    children = [[replace(group, ranges=(*group.ranges, part))] for part in ranges]
    return Branch(min(_PARAMS.flow_preference * evaded, _PARAMS.flow_bonus * float(saving.max())), g, children)


def clearest_cut(xy: Floats, mass: Floats) -> tuple[int, float] | None:
    """The axis and the line that part weighted points into two clusters with the most variance between them."""
    best, found = 0.0, None
    for axis in (X, Y):
        order = np.argsort(xy[:, axis])
        at, before = xy[order, axis], np.cumsum(mass[order])
        moment = np.cumsum(mass[order] * (at - at[0]))
        after = np.maximum(before[-1] - before[:-1], _NOTHING)
        apart = (moment[-1] - moment[:-1]) / after - moment[:-1] / before[:-1]
        merit = np.where(at[1:] > at[:-1], before[:-1] * after * apart**2, 0.0)
        if len(merit) and merit.max() > best:
            cut = merit.argmax()
            best = merit[cut]
            found = axis, at[0] + moment[cut] / before[cut] + 0.5 * apart[cut]
    return found


def _by_region(facilities: Facilities, g: int, group: Group, level: Floats, xy: Floats, flows: Floats) -> Branch:
    """Cut where the group's columns fall most clearly into two clusters."""
    by_point = (flows * facilities.slope[g]).reshape(len(level), -1, len(facilities.points)).sum(axis=1)
    weight = by_point * level[:, None]
    amounts = flows.reshape(len(level), -1, len(facilities.points)).sum(axis=1) * level[:, None]
    has_reach = facilities.reach < math.inf  # then the place matters even to customers who cost nothing
    mass = weight.sum(axis=1) + (
        amounts.sum(axis=1) * weight.sum() / amounts.sum() if has_reach and amounts.any() else 0.0
    )
    mass = np.ldexp(mass, -math.frexp(mass.max())[1]) + _NOTHING  # near 1, so that its square is finite
    # Near a pole, many degrees of longitude are no distance, and cutting them would part nothing.
    lengths_of_axes = np.array([np.cos(xy[:, Y]).mean() if facilities.norm == SPHERE else 1.0, 1.0])
    cut = clearest_cut(xy * lengths_of_axes, mass)
    if cut is None:
        return Branch(0.0, g, [])
    axis, line = cut[0], cut[1] / lengths_of_axes[cut[0]]
    if not group.box[LEFT + axis] < line < group.box[RIGHT + axis]:
        return Branch(0.0, g, [])
    used = (amounts if has_reach else weight).any(axis=0)
    lengths = _lengths(facilities, np.vstack([xy, mass @ xy / mass.sum()]), used)
    is_far = lengths > facilities.reach * LENIENCE**2
    stranded = is_far @ (amounts[:, used] * ~is_far[:-1]).sum(axis=0)
    dearer = lengths @ weight[:, used].sum(axis=0) - (lengths[:-1] * weight[:, used]).sum()
    evaded = (np.maximum(dearer, 0.0) + _PARAMS.out_of_reach * stranded).min()
    if (np.abs(level - np.rint(level)) < _WHOLE).all():
        evaded *= _PARAMS.whole_facilities
    below = float(level[xy[:, axis] < line].sum() / level.sum() * group.count)
    return Branch(float(evaded), g, split_group(group, axis, line, min(int(below), group.count - 1)))


def split_group(group: Group, axis: int, line: float, k: int) -> list[list[Group]]:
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
