"""Where a problem's points are on the globe: it is in degrees, or in a projection that pyproj can undo."""

from functools import lru_cache

import numpy as np

from weberkit.model import Problem
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.model.geometry import bounding_box
from weberkit.reading.formats.crs import DEGREES, transformed
from weberkit.reading.messages import warn
from weberkit.text.rounding import without_dust

DEGREES_SCALE = 10.0  # so that degrees get nine decimals: a tenth of a millimetre


@lru_cache
def _can_undo(crs: str, *box: float) -> bool:
    """Return whether a box's corners can be taken to degrees, and warn once if they cannot."""
    try:
        transformed(np.reshape(box, (2, 2)), crs, DEGREES)
    except InputError as error:
        warn(f"the plan is drawn in a plain plane, and has no GeoJSON: {error}")
        return False
    return True


def is_projected(problem: Problem) -> bool:
    """Return whether the problem lies in the plane of a projection that can be undone."""
    if problem.geographic or problem.origin.crs is None or not problem.has_places:
        return False
    return _can_undo(problem.origin.crs, *bounding_box(problem.xy))


def is_on_globe(problem: Problem) -> bool:
    return bool(problem.geographic) or is_projected(problem)


def unprojected(problem: Problem, xy: Floats) -> Floats:
    """Return points of a projected problem as longitude and latitude, and those of any other as they are."""
    return without_dust(transformed(xy, problem.origin.crs, DEGREES), DEGREES_SCALE) if is_projected(problem) else xy
