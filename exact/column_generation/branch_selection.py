"""Choosing a branch. Any of them would be valid; see :mod:`weberkit.exact.lagrangian.branching`.

The master LP may mix columns, and so *evades* some of what a real plan would cost. A branch's score is about how much
of that it would restore.
"""

import math
from dataclasses import dataclass

import numpy as np

from weberkit.exact.lagrangian.branching import (
    NOTHING,
    Children,
    clearest_cut,
    split_by_count,
    split_by_customer,
    split_by_flow,
    split_by_link,
    split_by_region,
)
from weberkit.exact.lagrangian.group_arrays import LEFT, RIGHT, Groups, Y
from weberkit.exact.lagrangian.network import NetworkRelaxation
from weberkit.exact.lagrangian.relaxation import Columns, Group, Relaxation
from weberkit.exact.lagrangian.tangent_planes import REACH_LEEWAY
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
_LEAST_LEVEL = 1e-8  # of a column, or the use of a link; less is the LP's rounding
_WHOLE = 1e-6  # a number of facilities this near a whole one is whole
_LEAST_RANGE = 1e-7  # of a flow, on each side of a cut


@dataclass(frozen=True)
class Branch:
    """Each child puts other groups in the place of group ``g``. ``score`` is the cost that the LP evades."""

    score: float
    g: int
    children: Children


_NO_BRANCH = Branch(0.0, -1, [])


def best_branch(
    relaxation: Relaxation, groups: tuple[Group, ...], columns: Columns, *, is_single_source: bool = False
) -> Branch | None:
    """Counts come first, then the highest score. None if the LP's solution is a true one."""
    arrays, found = relaxation.arrays(groups), []
    for g, group in enumerate(groups):
        own = (columns.group == g) & (columns.level > _LEAST_LEVEL)
        if not own.any():
            continue
        level, xy, flows = columns.level[own], columns.xy[own], columns.share[own] * arrays.rhs
        if group.optional:
            found.append(_by_count(g, group, float(level.sum())))
            continue
        found.append(_by_region(arrays, g, group, level, xy, flows))
        if is_single_source:
            found.append(_by_customer(arrays, g, group, level, flows))
        elif not (arrays.suppliers or arrays.is_single_source) and group.count == 1 and found[-1].score > 0:
            found.append(_by_flow(arrays, g, group, level, xy, flows, found[-1].score))
        if isinstance(relaxation, NetworkRelaxation):
            used = level @ flows / np.maximum(arrays.limit[arrays.tariff[g]], NOTHING)
            found.append(_by_link(relaxation.charges(group), g, group, used))
    useful = [branch for branch in found if branch is not _NO_BRANCH and branch.score > _PARAMS.least_score]
    return max(useful, key=lambda branch: branch.score, default=None)


def _by_count(g: int, group: Group, built: float) -> Branch:
    """Branch on the number built, which is rounded up."""
    least = min(group.count, max(1, math.ceil(built - _WHOLE)))
    return Branch(_FIRST * (1 + least - built), g, split_by_count(group, least))


def _by_link(charges: Floats, g: int, group: Group, used: Floats) -> Branch:
    """Branch on the link of whose fixed cost the columns evade most."""
    part = used - np.floor(used + _LEAST_LEVEL)
    fractional = np.where(part > _LEAST_LEVEL, (1 - part) * np.sqrt(np.abs(part)), 0.0)
    # Even whole links may not add up to whole facilities, so a larger group is split in the end.
    shared = _PARAMS.whole_link * (group.count > 1) * (used > _LEAST_LEVEL)
    evaded = charges * (fractional + shared)
    n = int(np.argmax(evaded))
    return Branch(float(evaded[n]), g, split_by_link(group, n))


def _by_customer(arrays: Groups, g: int, group: Group, level: Floats, flows: Floats) -> Branch:
    """Branch on the customer who is most evenly shared, by amount."""
    points = len(arrays.points)
    amounts = arrays.rhs.reshape(-1, points).sum(axis=0)
    serves = flows.reshape(len(level), -1, points).any(axis=1)
    share = np.minimum(level @ serves, 1.0) if group.count == 1 else (level[:, None] * serves).max(axis=0)
    may_serve = arrays.limit[arrays.tariff[g]].reshape(-1, points).any(axis=0)
    is_open = may_serve & (share > _LEAST_LEVEL) & (share < 1 - _WHOLE)
    # The smallest customers must be branched on too, in the end.
    evaded = np.minimum(share, 1 - share) * np.maximum(amounts, _PARAMS.customer) * is_open
    n = int(evaded.argmax())
    weight = _PARAMS.customer if group.count == 1 else _PARAMS.customer_in_group
    return Branch(weight * float(evaded[n]), g, split_by_customer(group, n))


def _lengths(arrays: Groups, xy: Floats, points: np.ndarray) -> Floats:
    """Billed distances from points in a box's coordinates to some of the problem's points."""
    degrees = 180 / math.pi if arrays.norm == SPHERE else 1.0
    targets = flatten(arrays.points[points], arrays.norm)
    return np.maximum(distances(xy[:, None] * degrees, targets, arrays.norm), arrays.floor)


def _by_flow(arrays: Groups, g: int, group: Group, level: Floats, xy: Floats, flows: Floats, evaded: float) -> Branch:
    """Cut one flow's range at its mean, where the columns ship more the nearer they are.

    In a small box this removes an error that halving the box would only halve.
    """
    mean, rows = level @ flows, np.flatnonzero(flows.any(axis=0))
    lengths = _lengths(arrays, xy, rows % len(arrays.points))
    saving = -arrays.slope[arrays.tariff[g], rows] * (level @ ((flows - mean)[:, rows] * (lengths - level @ lengths)))
    row, spread = int(rows[saving.argmax()]), np.ptp(lengths, axis=0).max()
    low, high = flows[:, row].min(), flows[:, row].max()
    is_small = spread * arrays.slope[arrays.tariff[g]].mean() <= _PARAMS.small_box
    if not (is_small and low + _LEAST_RANGE < mean[row] < high - _LEAST_RANGE):
        return _NO_BRANCH
    score = min(_PARAMS.flow_preference * evaded, _PARAMS.flow_bonus * float(saving.max()))
    return Branch(score, g, split_by_flow(group, row, float(mean[row])))


def _by_region(arrays: Groups, g: int, group: Group, level: Floats, xy: Floats, flows: Floats) -> Branch:
    """Cut where the group's columns fall most clearly into two clusters."""
    by_point = (flows * arrays.slope[arrays.tariff[g]]).reshape(len(level), -1, len(arrays.points)).sum(axis=1)
    weight = by_point * level[:, None]
    amounts = flows.reshape(len(level), -1, len(arrays.points)).sum(axis=1) * level[:, None]
    has_reach = arrays.reach < math.inf  # then the place matters even to customers who cost nothing
    mass = weight.sum(axis=1)
    if has_reach and amounts.any():
        mass += amounts.sum(axis=1) * weight.sum() / amounts.sum()
    mass = np.ldexp(mass, -math.frexp(mass.max())[1]) + NOTHING  # near 1, so that its square is finite
    # Near a pole, many degrees of longitude are no distance, and cutting them would part nothing.
    lengths_of_axes = np.array([np.cos(xy[:, Y]).mean() if arrays.norm == SPHERE else 1.0, 1.0])
    cut = clearest_cut(xy * lengths_of_axes, mass)
    if cut is None:
        return _NO_BRANCH
    axis, line = cut[0], cut[1] / lengths_of_axes[cut[0]]
    if not group.box[LEFT + axis] < line < group.box[RIGHT + axis]:
        return _NO_BRANCH
    used = (amounts if has_reach else weight).any(axis=0)
    lengths = _lengths(arrays, np.vstack([xy, mass @ xy / mass.sum()]), used)
    is_far = lengths > arrays.reach * REACH_LEEWAY**2
    stranded = is_far @ (amounts[:, used] * ~is_far[:-1]).sum(axis=0)
    dearer = lengths @ weight[:, used].sum(axis=0) - (lengths[:-1] * weight[:, used]).sum()
    evaded = (np.maximum(dearer, 0.0) + _PARAMS.out_of_reach * stranded).min()
    if (np.abs(level - np.rint(level)) < _WHOLE).all():
        evaded *= _PARAMS.whole_facilities
    below = float(level[xy[:, axis] < line].sum() / level.sum() * group.count)
    return Branch(float(evaded), g, split_by_region(group, axis, line, min(int(below), group.count - 1)))
