"""Warnings of free locations in the sea or a large lake, by Natural Earth's coarse shores."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from weberkit.kinds import kind_of
from weberkit.kinds.naming import nearest_places
from weberkit.model import Problem, check_solution
from weberkit.model.fields import Floats
from weberkit.model.geometry import EARTH_RADIUS, SPHERE, distances
from weberkit.results.data import WARNING, ResultData, facility_names, is_existing
from weberkit.results.degrees import is_on_globe, unprojected
from weberkit.text.numbers import percent, with_unit
from weberkit.text.plain import counted

_DATA = Path(__file__).parents[1] / "data"
_OFFSHORE = 4.0  # km from every shore. Nearer than that, the shores put many a coastal town in the water
_BESIDE_PLACE = 8.0  # km; a customer or a supplier shows that there is land, also where the shores lack it
_MOST_WARNINGS = 3


def stored_lines(layer: str) -> list[list[int]]:
    """Return the lines of ``outlines``, ``land`` or ``lakes`` in hundredths of a degree: a first point, then steps."""
    return json.loads((_DATA / f"{layer}.json").read_bytes())


def lines_of(layer: str) -> list[Floats]:
    """Return the lines of a layer, each as rows of longitude and latitude."""
    return [np.cumsum(np.reshape(steps, (-1, 2)), axis=0) / 100 for steps in stored_lines(layer)]


@cache
def _edges(layer: str) -> Floats:
    """Return the edges of a layer's rings, as [west or east end][longitude or latitude][edge].

    One that passes the antimeridian is there twice, a turn apart.
    """
    edges = np.vstack([np.stack([ring[:-1], ring[1:]], axis=1) for ring in lines_of(layer)])
    edges = np.where(edges[:, :1, :1] <= edges[:, 1:, :1], edges, edges[:, ::-1])
    edges[:, :, 0] -= 360 * np.floor((edges[:, :1, 0] + 180) / 360)
    edges = np.vstack([edges, edges[edges[:, 1, 0] > 180] - [360, 0]])
    return np.ascontiguousarray(edges.transpose(1, 2, 0))


def _is_inside(layer: str, lon: float, lat: float) -> bool:
    """Tell whether the way to the North Pole, which is at sea, crosses an odd number of the layer's edges."""
    edges = _edges(layer)
    (west, start), (east, end) = edges[:, :, (edges[0, 0] <= lon) & (lon < edges[1, 0])]
    crossings = start + (end - start) * (lon - west) / (east - west)
    return bool(np.count_nonzero(crossings > lat) % 2)


def _km_to_shore(layer: str, lon: float, lat: float) -> float:
    """Return the distance to the layer's nearest edge, in a plane that is true around the point."""
    km_per_degree = EARTH_RADIUS["km"] * np.radians([[np.cos(np.radians(lat))], [1.0]])
    start, end = (_edges(layer) - [[lon], [lat]]) * km_per_degree
    along = end - start
    squares = (along**2).sum(axis=0)
    share = np.clip(-(start * along).sum(axis=0) / np.where(squares > 0, squares, 1.0), 0, 1)
    return float(np.hypot(*(start + share * along)).min())


def water_at(lon: float, lat: float) -> str:
    """Return "the sea" or "a lake" for a point that is well off every shore, and else an empty text."""
    lon = (lon + 180) % 360 - 180
    if not _is_inside("land", lon, lat):
        return "the sea" if _km_to_shore("land", lon, lat) > _OFFSHORE else ""
    return "a lake" if _is_inside("lakes", lon, lat) and _km_to_shore("lakes", lon, lat) > _OFFSHORE else ""


def _move(problem: Problem, result: ResultData, facility: int, customer: int) -> str:
    """Say what it costs to move a facility to a customer, while all flows stay."""
    locations = result.locations.copy()
    locations[facility] = problem.xy[customer]
    moved = replace(result.solution, locations=locations)
    cost = check_solution(problem, moved).objective
    assert cost is not None
    extra = cost - result.objective
    text = f"moving there {'adds' if extra >= 0 else 'saves'} {with_unit(abs(extra), result.units.objective, digits=3)}"
    text += f" ({percent(abs(extra) / result.objective)})" if result.objective else ""
    keeps_rules = check_solution(problem, replace(moved, objective=cost)).ok
    return f"{text} with the same flows{'' if keeps_rules else ', but breaks the service rule'}"


def _stranded(problem: Problem, result: ResultData) -> dict[int, str]:
    """Return the water of each free facility that is in one, and not beside a customer or a supplier.

    It is left out if the nearest of those seems to be in the water too: on an island that the shores lack, or afloat.
    """
    free = np.flatnonzero(~is_existing(result) & (result.loads > 0)).tolist()
    sites = unprojected(problem, result.locations)
    waters = {i: water for i in free if (water := water_at(*sites[i]))}
    if not waters:
        return {}
    places = np.vstack([group.xy for group in kind_of(problem).places(problem)])
    nearest, _ = nearest_places(problem, result.locations[list(waters)], places)
    return {
        i: waters[i]
        for i, place in zip(waters, unprojected(problem, places[nearest]), strict=True)
        if EARTH_RADIUS["km"] * distances(sites[i], place, SPHERE) > _BESIDE_PLACE and not water_at(*place)
    }


def water_warnings(problem: Problem, result: ResultData) -> list[str]:
    """Return a note on each of the first free facilities in the water, with the nearest customer as a way out."""
    if not is_on_globe(problem) or result.sites is not None or not (waters := _stranded(problem, result)):
        return []
    names, first = facility_names(result), list(waters)[:_MOST_WARNINGS]
    nearest, lengths = nearest_places(problem, result.locations[first], problem.xy)
    found = [
        f"Facility {names[i]!r} is in {waters[i]}. Nearest is {problem.customer_label(j)}, "
        f"{with_unit(length, result.units.distance, digits=2)} away; {_move(problem, result, i, j)}."
        for i, j, length in zip(first, nearest.tolist(), lengths.tolist(), strict=True)
    ]
    if more := len(waters) - len(first):
        found.append(f"{counted(more, 'more facility is', 'more facilities are')} in the water.")
    return [WARNING + text for text in found]
