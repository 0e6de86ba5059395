"""A solution of any kind as plain points and links, for tables, maps and charts; and how well it serves."""

from dataclasses import dataclass

import numpy as np

from weberkit.kinds import kind_of
from weberkit.kinds.base import Places
from weberkit.model import Problem, Solution
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import CHECK
from weberkit.results.data import Service
from weberkit.text.rounding import RESOLUTION, without_dust

_GLOBE_SCALE = 1_000.0  # in km or mi: arcs are rounded as distances of this size are, however short they are
_MOST = 0.9  # of the demand
_SHARE_DECIMALS = 7  # a check cannot tell more


@dataclass(frozen=True)
class Links(Places):
    """The customers or the suppliers with their links to facilities. Distances and flows have no rounding dust."""

    place: Ints  # this and the next three: per link
    facility: Ints
    flow: Floats
    distance: Floats
    resolution: float  # of the distances

    @property
    def labels(self) -> tuple[str, ...]:
        return self.names or tuple(f"{self.role} {n}" for n in range(len(self.xy)))

    @property
    def main_facility(self) -> Ints:
        """Per place: the facility of its largest flow, or -1."""
        main, order = np.full(len(self.xy), -1), np.argsort(self.flow)
        main[self.place[order]] = self.facility[order]
        return main


def links_of(problem: Problem, solution: Solution) -> list[Links]:
    """Return the customers' links, followed by the suppliers' if there are any."""
    kind, found = kind_of(problem), []
    for side in kind.places(problem):
        links = solution.inbound if side.role == "supplier" else solution.flows
        assert links is not None
        lengths = kind.lengths(problem, solution, side, links)
        extent = _GLOBE_SCALE if problem.geographic else np.ptp(side.xy, axis=0).max()
        scale = max(lengths.max(initial=0.0), extent if problem.distances is None else 0.0)
        own = Links(
            **vars(side),
            place=links[side.role],
            facility=links["facility"],
            flow=without_dust(links["amount"]),
            distance=without_dust(lengths, scale),
            resolution=RESOLUTION * scale,
        )
        found.append(own)
    return found


def customer_links(problem: Problem, solution: Solution) -> Links:
    return links_of(problem, solution)[0]


def share_within(side: Links, limit: float) -> float:
    """Return the share of what is delivered that travels no further than ``limit``, to a check's tolerance."""
    is_far = side.distance > limit * (1 + CHECK) + side.resolution
    return float(1 - side.flow[is_far].sum() / side.flow.sum())


def service_of(problem: Problem, solution: Solution) -> Service | None:
    """Measure how far the customers are from their facilities. Return None if nothing is delivered."""
    side, count = customer_links(problem, solution), len(solution.locations)
    if not side.flow.any():
        return None
    order = np.argsort(side.distance)
    delivered = np.cumsum(side.flow[order])
    loads, travelled = (np.bincount(side.facility, part, count) for part in (side.flow, side.flow * side.distance))
    longest = np.zeros(count)
    np.maximum.at(longest, side.facility, side.distance)
    averages = np.divide(travelled, loads, out=np.zeros(count), where=loads > 0)
    limit = problem.max_distance
    return Service(
        average=float(without_dust(travelled.sum() / loads.sum())),
        longest=float(longest.max()),
        nine_tenths=float(side.distance[order[delivered.searchsorted((_MOST - CHECK) * delivered[-1])]]),
        served=float(min(1.0, round(loads.sum() / side.amount.sum(), _SHARE_DECIMALS))),
        limit=limit,
        within=None if limit is None else float(without_dust(share_within(side, limit))),
        average_by_facility=tuple(without_dust(averages).tolist()),
        longest_by_facility=tuple(longest.tolist()),
    )
