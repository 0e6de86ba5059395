"""Smaller problems for the dual ascent: relaxations with fewer groups, and approximations with fewer customers."""

import numpy as np

from weberkit.exact.lagrangian.groups import Groups
from weberkit.exact.lagrangian.weber import WeberRelaxation
from weberkit.heuristics.weber.clustering import Clusters
from weberkit.model.fields import Ints
from weberkit.model.geometry import SPHERE
from weberkit.model.tolerances import TINY


def separable_root(relaxation: WeberRelaxation) -> Groups:
    """The root's groups, without single sourcing or links that commodities share. That only lowers L."""
    groups = relaxation.arrays(relaxation.root)
    return groups._replace(is_single_source=False, link=np.empty((len(groups.link), 0)))


def with_best_table(groups: Groups) -> Groups:
    """Every group gets each row's lowest rate and highest limit. That only lowers L."""
    if len(groups.slope) == 1:
        return groups
    limit = groups.limit.max(axis=0, keepdims=True)
    slope = groups.slope.min(axis=0, keepdims=True, where=groups.limit > 0, initial=groups.slope.max())
    return groups._replace(slope=slope, limit=limit, table=0 * groups.table)


def merged(groups: Groups, most: int) -> tuple[Groups, Ints]:
    """With one table: at most so many free groups that must be built, and which of them each group has become.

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


def cluster_rows(groups: Groups, clusters: Clusters) -> Ints:
    """[R]: for each row, that of its cluster."""
    return (np.arange(groups.commodities)[:, None] * len(clusters.centre) + clusters.label).ravel()


def aggregated(groups: Groups, clusters: Clusters) -> Groups:
    """Groups of one table, with each cluster's demand at its centre. A bound on them proves nothing."""
    row, points = cluster_rows(groups, clusters), clusters.centre
    if groups.norm == SPHERE:
        points = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), TINY)
    rhs = np.bincount(row, groups.rhs).astype(float)
    slope = np.bincount(row, groups.rhs * groups.slope[0]) / np.maximum(rhs, TINY)
    limit = np.bincount(row, groups.limit[0]).astype(float)
    return groups._replace(points=np.ascontiguousarray(points), rhs=rhs, slope=slope[None], limit=limit[None])
