"""A result's tables as data frames, with or without geometry."""

from typing import Any

import numpy as np

from weberkit.model import Problem
from weberkit.model.errors import InputError
from weberkit.reading.messages import optional_module
from weberkit.results.data import ResultData, can_be_mapped
from weberkit.results.geojson import line_between, map_points
from weberkit.results.links import links_of
from weberkit.results.tables import facility_table, link_table, require_matching_problem


def data_frame(result: ResultData, given: Problem | None, geo: bool, role: str | None = None) -> Any:
    """Return the facilities, or else the links to the places of a ``role``. Each line runs the way that goods do."""
    import pandas as pd

    problem = result.solved_problem if given is None else given
    if problem is None:
        raise InputError("this result was read without its problem, which has the names and places; pass that in")
    if not isinstance(problem, Problem):
        raise InputError(f"expected the result's problem, not {type(problem).__name__}")
    require_matching_problem(problem, result)
    side = next((side for side in links_of(problem, result.solution) if side.role == role), None)
    if role and side is None:
        raise InputError(f"a {problem.kind} problem has no {role}s")
    table = facility_table(problem, result) if side is None else link_table(problem, result, side)
    frame = pd.DataFrame({name: list(cells) if isinstance(cells, tuple) else cells for name, cells in table.items()})
    if not geo:
        return frame

    if not can_be_mapped(problem, result):
        raise InputError("a GeoDataFrame needs the coordinates of the customers and of the sites")
    geopandas, shapely = (optional_module(name, "geo", "a GeoDataFrame") for name in ("geopandas", "shapely"))
    sites, crs = map_points(problem, result.locations), "EPSG:4326" if problem.geographic else problem.origin.crs
    if side is None:
        return geopandas.GeoDataFrame(frame, geometry=shapely.points(sites), crs=crs)
    ends = np.stack([sites[side.facility], map_points(problem, side.xy)[side.place]], axis=1)
    ends = ends[:, ::-1] if role == "supplier" else ends
    lines = shapely.linestrings(ends)
    if problem.geographic:
        for n in np.flatnonzero(np.ptp(ends[:, :, 0], axis=1) > 180):
            lines[n] = shapely.geometry.shape(line_between(*ends[n].tolist()))
    return geopandas.GeoDataFrame(frame, geometry=lines, crs=crs)
