"""Each customer's nearest sites, in order. The bound needs no others, as long as its prices stay low enough."""

from typing import Any, NamedTuple

import numpy as np

from weberkit.engine.runtime.control import Control
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import embed
from weberkit.model.tolerances import ARC_ROUNDING, BOUND_MARGIN, UNDERFLOW
from weberkit.model.weber import WeberProblem

_NEIGHBOURS = 10  # a customer gets as many sites as lie around so many facilities,
_FEW_PAIRS = 500_000  # or more, for so many pairs in all;
MOST_PAIRS = 4_000_000  # but no more than make so many,
_FEWEST_EACH = 12  # and never fewer than this
_CHORD_ROUNDING = 1e-7  # near the antipode, chords tell arcs apart to half their digits
_PAIRS_AT_ONCE = 250_000


class Neighbours(NamedTuple):
    """Distances are the problem's, rounded down. No site that is left out is nearer than ``horizon``."""

    site: np.ndarray  # [J][M]
    length: Floats  # [J][M]; inf where there is no route
    horizon: Floats  # [J]; inf if none is left out


def least_distances(problem: WeberProblem, sites: np.ndarray, customers: np.ndarray) -> Floats:
    """Distances that are not above the true ones, nor above those that a check finds."""
    lengths = problem.site_distances(sites, customers) * (1 - BOUND_MARGIN)
    return np.maximum(lengths - ARC_ROUNDING * problem.radius, 0.0) if problem.has_great_circles else lengths


def site_tree(problem: WeberProblem) -> Any:
    """A k-d tree of the sites, to be asked for the customers' points as :func:`embed` gives them."""
    from scipy.spatial import KDTree

    return KDTree(embed(problem.site_xy, problem.metric))


def _nearest_sites(problem: WeberProblem, tree: Any | None, customers: Ints, count: int) -> Ints:
    """[customers][count], in any order. A k-d tree is as exact as its squared chords are."""
    sites = len(problem.site_xy)
    if count == sites:
        return np.broadcast_to(np.arange(sites), (len(customers), sites))
    if tree is not None:
        return tree.query(embed(problem.xy[customers], problem.metric), range(1, count + 1))[1]
    return np.argpartition(problem.site_distances(np.arange(sites), customers[:, None]), count, axis=1)[:, :count]


def neighbours_of(problem: WeberProblem, facilities: int, control: Control) -> Neighbours | None:
    """The neighbours for plans with about so many facilities. None if the control stops first."""
    sites, customers = len(problem.site_xy), len(problem.xy)
    wanted = max(_FEW_PAIRS // customers, _NEIGHBOURS * sites // facilities)
    listed = min(sites, max(_FEWEST_EACH, min(wanted, MOST_PAIRS // customers)))
    neighbours = Neighbours(
        np.empty((customers, listed), np.int32), np.empty((customers, listed)), np.full(customers, np.inf)
    )
    is_euclidean = problem.distances is None and problem.norm == 2
    tree = site_tree(problem) if is_euclidean and listed + 1 < sites else None
    step = max(1, _PAIRS_AT_ONCE // (listed if is_euclidean else sites))
    for first in range(0, customers, step):
        if control.stopped:
            return None
        part = np.arange(first, min(first + step, customers))
        nearest = _nearest_sites(problem, tree, part, min(listed + 1, sites))
        lengths = least_distances(problem, nearest, part[:, None])
        order = lengths.argsort(axis=1, kind="stable")
        nearest, lengths = np.take_along_axis(nearest, order, 1), np.take_along_axis(lengths, order, 1)
        neighbours.site[part], neighbours.length[part] = nearest[:, :listed], lengths[:, :listed]
        if listed < sites:
            neighbours.horizon[part] = np.maximum(
                lengths[:, listed] * (1 - _CHORD_ROUNDING) - UNDERFLOW * problem.radius, 0.0
            )
    return neighbours
