"""What the report's map shows, as the JSON that map.js reads.

Positions are whole numbers on a square of a million. The customers are stored once, whatever the number of plans.
"""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from weberkit.kinds import kind_of
from weberkit.model import Problem
from weberkit.model.fields import Floats, Ints
from weberkit.report.maps import stretch_at, unwrapped, western_edge
from weberkit.report.style import PALETTE
from weberkit.results.data import ResultData, facility_names
from weberkit.results.links import Links, links_of
from weberkit.results.water import stored_lines
from weberkit.text.plain import printable
from weberkit.text.units import quantity

MOST_SHOWN = 100_000  # customers; of more, those with the most demand
_SIDE = 1e6
_LEAST_DEGREES = 0.1  # that a map spans


def _short(values: Floats, digits: int) -> list[float | None]:
    """Round to so many digits, but never more coarsely than to 1. Whole numbers are bare; None is no limit."""
    rounded = (float(f"{value:.{digits}g}" if value < 10**digits else f"{value:.0f}") for value in values.tolist())
    return [
        None if value == np.inf else int(value) if value.is_integer() and value < _SIDE**2 else value
        for value in rounded
    ]


def _links(side: Links, shown: Ints) -> dict[str, Any]:
    """Return the links by place, with the ``step`` from the place before. An amount of 0 is all that the place has."""
    number = np.full(len(side.xy), -1)
    number[shown] = np.arange(len(shown))
    place = number[side.place]
    kept = np.flatnonzero(place >= 0)
    kept = kept[np.lexsort((side.flow[kept], place[kept]))]  # so each place's largest flow comes last
    is_all = np.isclose(side.flow[kept], side.amount[side.place[kept]], atol=0)
    return {
        "step": np.diff(place[kept], prepend=0).tolist(),
        "facility": side.facility[kept].tolist(),
        "amount": _short(np.where(is_all, 0.0, side.flow[kept]), 7),
        "distance": _short(side.distance[kept], 3),
    }


def map_data(plans: Sequence[tuple[Problem, ResultData]]) -> str:
    """Return the JSON for the map of these plans, whose problems must have the same places."""
    problem, first = plans[0]
    kind = kind_of(problem)
    groups, candidates = kind.places(problem), kind.candidate_places(problem)
    everything = [*(group.xy for group in groups), candidates, *(result.locations for _, result in plans)]
    west = western_edge(problem, np.vstack(everything))
    points = unwrapped(problem, np.vstack(everything), west)
    low, high = points.min(axis=0), points.max(axis=0)
    origin = (low + high) / 2
    shape = np.array([1.0 if west is None else 1 / stretch_at(origin[1]), 1.0])  # a degree east is the shorter one
    extent = max(((high - low) * shape).max(), 0.0 if west is None else _LEAST_DEGREES) or 1.0
    scale = shape * _SIDE / extent
    shown = [np.argsort(-group.amount, kind="stable")[:MOST_SHOWN] for group in groups]

    def positions(xy: Floats) -> dict[str, list[int]]:
        x, y = np.rint((unwrapped(problem, xy, west) - origin) * scale).astype(np.int64).T
        return {"x": x.tolist(), "y": y.tolist()}

    data = {
        "palette": PALETTE,
        "distanceUnit": printable(first.units.distance),
        "distanceName": quantity(first.units.distance),
        "demandUnit": printable(first.units.demand),
        "globe": None if west is None else {"origin": origin.tolist(), "scale": scale.tolist()},
        **{layer: [] if west is None else stored_lines(layer) for layer in ("outlines", "lakes")},
        "candidates": positions(candidates),
        "sides": [
            {
                "role": group.role,
                **positions(group.xy[own]),
                "amount": _short(group.amount[own], 7),
                "names": [printable(group.names[n]) for n in own.tolist()] if group.names else own.tolist(),
            }
            for group, own in zip(groups, shown, strict=True)
        ],
        "plans": [
            {
                **positions(result.locations),
                "names": list(map(printable, facility_names(result))),
                "existing": result.existing,
                "loads": _short(result.loads, 7),
                "links": list(map(_links, links_of(own, result.solution), shown)),
            }
            for own, result in plans
        ],
    }
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
