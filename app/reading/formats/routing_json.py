"""The JSON of OSRM's table service and of openrouteservice's matrix service.

Both have ``durations`` in seconds, ``distances``, or both: a row for each source, a column for each destination, and
null where there is no route. Distances are in metres, unless openrouteservice repeats other ``units`` of the query.
"""

from typing import Any

import numpy as np

from weberkit.model.candidates import checked_distances
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.reading.formats.grid import BareMatrix
from weberkit.reading.messages import LOG, warn
from weberkit.reading.units import METRES, SECONDS, symbol_of

_SIZES = {"distances": METRES, "durations": SECONDS}  # each matrix, with the units that it can be given in


def is_routing_matrix(data: Any) -> bool:
    """Tell whether JSON has one of the matrices, and is not meant as a problem, which may have distances too."""
    return isinstance(data, dict) and not data.keys() & {"problem", "demand"} and bool(data.keys() & _SIZES)


def _member(data: Any, *path: str) -> Any:
    """Return what nested objects have under these keys, or None."""
    for key in path:
        data = data.get(key) if isinstance(data, dict) else None
    return data


def _waypoints(data: dict[str, Any], key: str, count: int) -> Floats | None:
    """Return the longitudes and latitudes of the sources or the destinations, if all of them have any."""
    try:
        xy = np.array([point["location"][:2] for point in data[key]], float)
    except (KeyError, TypeError, ValueError):
        return None
    if len(xy) != count:
        raise InputError(f"there are {len(xy):,} {key}, but the matrix is for {count:,}")
    return xy if xy.shape == (count, 2) and (np.abs(xy) <= (180, 90)).all() else None


def _chosen(data: dict[str, Any], named: str | None, unit: str) -> str:
    """Return the matrix that the user names, or else the one that can have this unit, or else the distances."""
    present = [name for name in _SIZES if data.get(name) is not None]
    if named is not None:
        wanted = [name for name in present if named.casefold() in (name, name.removesuffix("s"))]
    else:
        wanted = [name for name in present if not unit or unit in _SIZES[name]]
    if not wanted:
        asked = f"--unit {unit}" if named is None else f"--distances-column {named}"
        raise InputError(f"{asked} fits no matrix here; there are {' and '.join(present) or 'none'}")
    if len(wanted) > 1:
        warn("the distances were used, and not the durations; choose with --distances-column durations or distances")
    return wanted[0]


def routing_matrix(data: Any, named: str | None, unit: str | None) -> BareMatrix:
    """Return one matrix of an engine's answer: the one that is ``named``, converted to ``unit``, if those are given."""
    if not is_routing_matrix(data):
        if failure := _member(data, "message") or _member(data, "error", "message") or _member(data, "error"):
            raise InputError(f"this is no matrix, but a routing engine's error: {failure!r:.200}")
        raise InputError("distances in JSON must be the answer of OSRM or openrouteservice: 'durations' or 'distances'")
    wanted = symbol_of(unit or "")
    name = _chosen(data, named, wanted)
    stated = _member(data, "metadata", "query", "units") or _member(data, "info", "query", "units") or "m"
    own, sizes = "s" if name == "durations" else symbol_of(str(stated)), _SIZES[name]
    if own not in sizes or (unit and wanted not in sizes):
        raise InputError(f"the {name} can be in {', '.join(sizes)}, but not in {unit if own in sizes else stated!r}")
    lengths = checked_distances(data[name])
    if wanted:
        lengths = lengths * sizes[own] / sizes[wanted]
    LOG.info(f"Distances: the routing engine's {name}, in {wanted or own}.")
    if estimated := data.get("fallback_speed_cells"):
        warn(f"OSRM found no route for some pairs, such as {estimated!r:.40}, and estimated them by straight lines")
    rows, columns = lengths.shape
    return BareMatrix(
        lengths, wanted or own, _waypoints(data, "sources", rows), _waypoints(data, "destinations", columns)
    )
