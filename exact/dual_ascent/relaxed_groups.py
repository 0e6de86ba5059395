"""Relaxations of the groups of facilities, on which the dual ascent is quicker. A bound on them holds."""

import numpy as np

from weberkit.exact.lagrangian.group_arrays import Groups
from weberkit.exact.lagrangian.weber import WeberRelaxation
from weberkit.model.fields import Ints


def separable_root(relaxation: WeberRelaxation) -> Groups:
    """The root's groups, without single sourcing or links that commodities share. That only lowers L."""
    groups = relaxation.arrays(relaxation.root)
    return groups._replace(is_single_source=False, link=np.empty((len(groups.link), 0)))


def with_best_tariff(groups: Groups) -> Groups:
    """Every group gets each row's lowest rate and highest limit. That only lowers L."""
    if len(groups.slope) == 1:
        return groups
    limit = groups.limit.max(axis=0, keepdims=True)
    slope = groups.slope.min(axis=0, keepdims=True, where=groups.limit > 0, initial=groups.slope.max())
    return groups._replace(slope=slope, limit=limit, tariff=0 * groups.tariff)


def merged(groups: Groups, most: int) -> tuple[Groups, Ints]:
    """With one tariff: at most so many free groups that must be built, and which of them each group has become.

    Groups of like capacity merge, and get the largest capacity and the least fixed cost among them. Free groups share
    one box. So each plan is one of the merged groups at no higher cost, and a bound on the latter holds.
    """
    free, part = np.flatnonzero(~(groups.is_fixed | groups.optional)), np.arange(len(groups.members))
    if len(free) <= most or len(groups.slope) > 1:
        return groups, part
    for alike in np.array_split(free[np.argsort(groups.capacity[free].sum(axis=1), kind="stable")], most):
        part[alike] = alike[0]
    firsts, part = np.unique(part, return_inverse=True)
    small = groups.picked(firsts)._replace(members=np.bincount(part, groups.members).astype(float))
    np.maximum.at(small.capacity, part, groups.capacity)
    np.minimum.at(small.fixed_cost, part, groups.fixed_cost)
    return small, part
