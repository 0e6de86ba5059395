"""Approximations with fewer customers, on which good prices are found quickly. A bound on them proves nothing."""

import numpy as np

from weberkit.exact.lagrangian.group_arrays import Groups
from weberkit.heuristics.weber.clustering import Clusters
from weberkit.model.fields import Ints
from weberkit.model.geometry import SPHERE
from weberkit.model.tolerances import TINY


def cluster_rows(groups: Groups, clusters: Clusters) -> Ints:
    """[R]: for each row, that of its cluster."""
    return (np.arange(groups.commodities)[:, None] * len(clusters.centre) + clusters.label).ravel()


def aggregated(groups: Groups, clusters: Clusters) -> Groups:
    """Groups of one tariff, with each cluster's demand at its centre."""
    row, points = cluster_rows(groups, clusters), clusters.centre
    if groups.norm == SPHERE:
        points = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), TINY)
    rhs = np.bincount(row, groups.rhs).astype(float)
    slope = np.bincount(row, groups.rhs * groups.slope[0]) / np.maximum(rhs, TINY)
    limit = np.bincount(row, groups.limit[0]).astype(float)
    return groups._replace(points=np.ascontiguousarray(points), rhs=rhs, slope=slope[None], limit=limit[None])
