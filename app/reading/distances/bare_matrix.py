"""Distances in an array or a routing engine's answer, which have the customers in the order of their table."""

from dataclasses import replace

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.model.geometry import EARTH_RADIUS, SPHERE, distances
from weberkit.reading.distances.labelled_matrix import COLUMNS, ROWS
from weberkit.reading.distances.layout import named_side
from weberkit.reading.distances.routes import Routes, by_position
from weberkit.reading.formats.grid import BareMatrix
from weberkit.reading.messages import LOG, warn
from weberkit.reading.tables.user_choices import Choices

_FARTHEST_ROAD = 1.0  # km. An engine moves each point to the nearest road, which is seldom farther


def _far_from(waypoints: Floats | None, xy: Floats) -> list[int]:
    """Return the places that lie far from their waypoints. One without coordinates does not."""
    if waypoints is None:
        return []
    km = EARTH_RADIUS["km"] * distances(waypoints, xy, SPHERE)
    return np.flatnonzero(km > _FARTHEST_ROAD).tolist()


def warn_of_far_waypoints(xy: Floats, waypoints: Floats | None, what: str) -> None:
    if far := _far_from(waypoints, xy):
        warn(
            f"{len(far):,} of {len(xy):,} {what}s, first number {far[0] + 1}, lie over {_FARTHEST_ROAD:g} km from "
            "their points in the matrix, which are matched in order; did the request have the order of the tables?"
        )


def routes_in_order(matrix: BareMatrix, choices: Choices, xy: Floats, is_geographic: bool) -> Routes:
    """Return the routes to the customers at ``xy``. They are the columns, unless only the rows fit them."""
    sides = {COLUMNS: matrix, ROWS: matrix.transposed()}
    named = named_side(choices)
    fitting = [side for side, one in sides.items() if named in (None, side) and one.lengths.shape[1] == len(xy)]
    if not fitting:
        fault = f"distances has the shape {list(matrix.lengths.shape)}, but there are {len(xy):,} customers"
        advice = "; ask the engine with the sites as its sources and the customers as its destinations"
        raise InputError(fault + advice if matrix.unit else fault)
    degrees = xy if is_geographic else np.full_like(xy, np.nan)
    side = min(fitting, key=lambda side: len(_far_from(sides[side].column_xy, degrees)))
    found = sides[side]
    if matrix.unit:
        LOG.info(f"The customers are the {'sources' if side == ROWS else 'destinations'} of the matrix, in order.")
    warn_of_far_waypoints(degrees, found.column_xy, "customer")
    return replace(by_position(found.lengths, found.unit), site_xy=found.row_xy)
