"""Each customer's nearest sites, in order. The bound needs no others, as long as its prices stay low enough."""

from typing import NamedTuple

import numpy as np

from weberkit.engine.control import Control
from weberkit.model.fields import Floats
from weberkit.model.tolerances import ARC_ROUNDING, BOUND_MARGIN
from weberkit.model.weber import WeberProblem

MOST_ROUTES = 4_000_000  # in all, unless that leaves a customer fewer than:
_FEWEST_EACH = 12
_PAIRS_AT_ONCE = 250_000


class Routes(NamedTuple):
    """Distances are the problem's, rounded down. No site that is left out is nearer than ``horizon``."""

    site: np.ndarray  # [J][M]
    length: Floats  # [J][M]; inf where there is no route
    horizon: Floats  # [J]; inf if none is left out


def least_distances(problem: WeberProblem, sites: np.ndarray, customers: np.ndarray) -> Floats:
    """Not above the true ones, nor above those that a check finds."""
    lengths = problem.site_distances(sites, customers) * (1 - BOUND_MARGIN)
    is_arc = problem.geographic and problem.distances is None
    return np.maximum(lengths - ARC_ROUNDING * problem.radius, 0.0) if is_arc else lengths


def routes_of(problem: WeberProblem, control: Control) -> Routes | None:
    """None if the control stops first."""
    sites, customers = len(problem.site_xy), len(problem.xy)
    listed = min(sites, max(_FEWEST_EACH, MOST_ROUTES // customers))
    routes = Routes(np.empty((customers, listed), np.int32), np.empty((customers, listed)), np.full(customers, np.inf))
    step = max(1, _PAIRS_AT_ONCE // sites)
    for first in range(0, customers, step):
        if control.stopped:
            return None
        part = np.arange(first, min(first + step, customers))
        lengths = least_distances(problem, np.arange(sites), part[:, None])
        nearest = np.argpartition(lengths, min(listed, sites - 1), axis=1)[:, : listed + 1]
        nearest = np.take_along_axis(nearest, np.take_along_axis(lengths, nearest, 1).argsort(axis=1), 1)
        in_order = np.take_along_axis(lengths, nearest, 1)
        routes.site[part], routes.length[part] = nearest[:, :listed], in_order[:, :listed]
        if listed < sites:
            routes.horizon[part] = in_order[:, listed]
    return routes
