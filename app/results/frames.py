"""A result's tables as data frames, with or without geometry."""

from typing import Any

import numpy as np

from weberkit.model import Problem
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.reading.messages import optional_module
from weberkit.results.data import ResultData, can_be_mapped
from weberkit.results.geojson import line_between, wrapped
from weberkit.results.links import links_of
from weberkit.results.tables import Columns, clean_coordinates, facility_table, link_table, require_matching_problem


def _problem_of(result: ResultData, given: Problem | None) -> Problem:
    problem = result.solved_problem if given is None else given
    if problem is None:
        raise InputError("this result was read without its problem, which has the names and places; pass that in")
    if not isinstance(problem, Problem):
        raise InputError(f"expected the result's problem, not {type(problem).__name__}")
    require_matching_problem(problem, result)
    return problem


def _frame(table: Columns) -> Any:
    import pandas as pd

    return pd.DataFrame({name: list(cells) if isinstance(cells, tuple) else cells for name, cells in table.items()})


def _libraries(problem: Problem, result: ResultData) -> tuple[Any, Any]:
    if not can_be_mapped(problem, result):
        raise InputError("a GeoDataFrame needs the coordinates of the customers and of the sites")
    geopandas, shapely = (optional_module(name, "geo", "a GeoDataFrame") for name in ("geopandas", "shapely"))
    return geopandas, shapely


def _crs(problem: Problem) -> Any:
    return "EPSG:4326" if problem.geographic else problem.origin.crs


def _points(problem: Problem, xy: Floats) -> Floats:
    return clean_coordinates(problem, wrapped(xy) if problem.geographic else xy)


def facility_frame(result: ResultData, given: Problem | None, geo: bool) -> Any:
    problem = _problem_of(result, given)
    frame = _frame(facility_table(problem, result))
    if not geo:
        return frame
    geopandas, shapely = _libraries(problem, result)
    return geopandas.GeoDataFrame(frame, geometry=shapely.points(_points(problem, result.locations)), crs=_crs(problem))


def link_frame(result: ResultData, given: Problem | None, geo: bool, role: str) -> Any:
    """Return the links to the customers or from the suppliers. Each line runs the way that the goods do."""
    problem = _problem_of(result, given)
    side = next((side for side in links_of(problem, result.solution) if side.role == role), None)
    if side is None:
        raise InputError(f"a {problem.kind} problem has no {role}s")
    frame = _frame(link_table(problem, result, side))
    if not geo:
        return frame
    geopandas, shapely = _libraries(problem, result)
    ends = np.stack([_points(problem, result.locations)[side.facility], _points(problem, side.xy)[side.place]], axis=1)
    ends = ends[:, ::-1] if role == "supplier" else ends
    lines = shapely.linestrings(ends)
    if problem.geographic:
        for n in np.flatnonzero(np.ptp(ends[:, :, 0], axis=1) > 180):
            lines[n] = shapely.geometry.shape(line_between(*ends[n].tolist()))
    return geopandas.GeoDataFrame(frame, geometry=lines, crs=_crs(problem))
