"""Points and lines in latitude and longitude, and a plan as GeoJSON (RFC 7946)."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from weberkit.model import Problem
from weberkit.model.fields import Floats
from weberkit.results.data import ResultData, facility_names, new_first, statuses
from weberkit.results.degrees import unprojected
from weberkit.results.links import links_of
from weberkit.results.tables import clean_coordinates
from weberkit.text.rounding import without_dust

_COLLECTION_START = '{"type": "FeatureCollection", "features": [\n'


def map_points(problem: Problem, xy: Floats) -> Floats:
    """Return the points without rounding dust, and on the globe with longitudes from -180 to 180."""
    x, y = xy.T
    if problem.geographic:
        x = np.where(np.abs(x) <= 180, x, (x + 180) % 360 - 180)
    return clean_coordinates(problem, np.column_stack([x, y]))


def line_between(start: list[float], end: list[float]) -> dict[str, Any]:
    """Return a GeoJSON line, cut in two where it crosses the antimeridian."""
    if abs(start[0] - end[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    latitude = start[1] + (end[1] - start[1]) * (edge - start[0]) / (end[0] + 2 * edge - start[0] or 1)
    return {"type": "MultiLineString", "coordinates": [[start, [edge, latitude]], [[-edge, latitude], end]]}


def _features(problem: Problem, result: ResultData) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    names, sites = facility_names(result), unprojected(problem, map_points(problem, result.locations)).tolist()
    loads, status = without_dust(result.loads).tolist(), statuses(result)
    for i in new_first(result):
        own = {"role": "facility", "name": names[i], "load": loads[i]}
        yield {"type": "Point", "coordinates": sites[i]}, own | ({"status": status[i]} if result.existing else {})
    for side in links_of(problem, result.solution):
        is_supplier, own_names = side.role == "supplier", side.labels
        points = unprojected(problem, map_points(problem, side.xy)).tolist()
        for name, point, amount in zip(own_names, points, without_dust(side.amount).tolist(), strict=True):
            size = {"availability" if is_supplier else "demand": amount if amount < math.inf else None}
            yield {"type": "Point", "coordinates": point}, {"role": side.role, "name": name, **size}
        links = (part.tolist() for part in (side.facility, side.place, side.flow, side.distance))
        for i, j, amount, distance in zip(*links, strict=True):
            line = line_between(points[j], sites[i]) if is_supplier else line_between(sites[i], points[j])
            ends = {"facility": names[i], side.role: own_names[j]}
            yield line, {"role": "inbound" if is_supplier else "flow", **ends, "amount": amount, "distance": distance}


def geojson_of(problem: Problem, result: ResultData) -> str:
    features = (
        json.dumps({"type": "Feature", "geometry": geometry, "properties": properties})
        for geometry, properties in _features(problem, result)
    )
    return _COLLECTION_START + ",\n".join(features) + "\n]}\n"
