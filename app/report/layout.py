"""A solution of any kind as plain points and links, for tables, maps and charts."""

from dataclasses import dataclass

import numpy as np

from weberkit.findings import Findings
from weberkit.kinds import kind_of
from weberkit.model import Problem
from weberkit.model.fields import Floats, Ints


@dataclass(frozen=True)
class Places:
    """Customers or suppliers, and their links to facilities."""

    role: str
    xy: Floats
    amount: Floats
    names: tuple[str, ...]
    place: Ints  # this and the rest: per link
    facility: Ints
    flow: Floats
    distance: Floats

    @property
    def main_facility(self) -> Ints:
        """Per place: the facility of its largest flow, or -1."""
        main, order = np.full(len(self.xy), -1), np.argsort(self.flow)
        main[self.place[order]] = self.facility[order]
        return main


def places_of(problem: Problem, result: Findings) -> list[Places]:
    """The customers; then the suppliers, if there are any."""
    return [
        Places(
            role=side.role,
            xy=side.xy,
            amount=side.amount,
            names=side.names or tuple(f"{side.role} {n}" for n in range(len(side.xy))),
            place=side.links[side.role],
            facility=side.links["facility"],
            flow=side.links["amount"],
            distance=kind_of(problem).lengths(problem, result.solution, side),
        )
        for side in kind_of(problem).sides(problem, result.solution)
    ]


def facility_names(result: Findings) -> tuple[str, ...]:
    return result.facility_names or tuple(map(str, range(len(result.locations))))
