"""Coordinate reference systems. Only those other than plain longitude and latitude need pyproj."""

import re
from typing import Any

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.reading.messages import optional_module

DEGREES = "EPSG:4326"

_DEGREES_BY_NAME = re.compile(r"(.*EPSG\D+(\d+\.\d+:)?4326|.*CRS:?84)", re.IGNORECASE)
# A map projection serves as a plane while its scale over the points is true to this share. UTM keeps 0.1%
# within its zone; Web Mercator is 50% off in Europe.
_TRUE_SCALE = 0.01
_SAMPLE = 1000


def is_plain_degrees(crs: Any) -> bool:
    return isinstance(crs, str) and bool(_DEGREES_BY_NAME.fullmatch(crs))


def _parsed(crs: Any) -> Any:
    pyproj = optional_module("pyproj", "geo", "reading a reference system other than longitude and latitude")
    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"unknown coordinate reference system {str(crs)[:60]!r}") from None


def name_of(crs: Any) -> str:
    return "longitude and latitude" if is_plain_degrees(crs) else str(_parsed(crs).name)


def text_of(crs: Any) -> str:
    """Return the system as text that a JSON file can hold: its code if it has one."""
    return str(_parsed(crs).to_string())


def is_geographic(crs: Any) -> bool:
    return is_plain_degrees(crs) or bool(_parsed(crs).is_geographic)


def is_local(crs: Any) -> bool:
    """Tell whether it is a plane that is not tied to the globe, as on a site plan."""
    return not is_geographic(crs) and not _parsed(crs).is_projected


def unit_of(crs: Any) -> str:
    return str(_parsed(crs).axis_info[0].unit_name)


def transformed(xy: Floats, source: Any, target: Any) -> Floats:
    """Return the points in the other system, with the eastward coordinate first. Rows of NaN stay so."""
    if source is target or (is_plain_degrees(source) and is_plain_degrees(target)):
        return xy
    systems = _parsed(source), _parsed(target)
    import pyproj

    known = ~np.isnan(xy).any(axis=1)
    moved = xy.copy()
    failure = f"the points cannot be taken from {name_of(source)} to {name_of(target)}"
    try:
        transformer = pyproj.Transformer.from_crs(*systems, always_xy=True)
        moved[known] = np.column_stack(transformer.transform(*xy[known].T.tolist()))
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{failure}: {error}") from None
    if not np.isfinite(moved[known]).all():
        raise InputError(f"{failure}; is that the system that they are in?")
    return moved


def keeps_distances(xy: Floats, crs: Any) -> bool:
    """Tell whether straight lines in this projection are true to scale, in every direction, where the points are."""
    extremes = np.concatenate([xy.argmin(axis=0), xy.argmax(axis=0)])
    lonlat = transformed(np.vstack([xy[extremes], xy[:: 1 + len(xy) // _SAMPLE]]), crs, DEGREES)
    import pyproj

    factors = pyproj.Proj(_parsed(crs)).get_factors(*lonlat.T)
    scales = np.concatenate([factors.tissot_semimajor, factors.tissot_semiminor])
    return bool((np.abs(scales - 1) <= _TRUE_SCALE).all())
