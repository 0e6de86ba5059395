"""The one form in which pricing reads Weber problems and networks: groups of identical facilities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from weberkit.exact.column_generation.master import Columns
from weberkit.exact.lagrangian.groups import Facilities
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import bounding_box
from weberkit.model.problem import BaseProblem
from weberkit.model.solution import Solution

_GLOBE = (-180, -90, 180, 90)
_LEAST_MONEY = 1e-140  # in a smaller unit, scaled costs could overflow


@dataclass(frozen=True)
class Group:
    """``count`` identical facilities somewhere in ``box``; up to that many if ``optional``.

    ``model`` is a Weber problem's facility class or a network's type. Each of them pays for the links
    in ``opened``, or with a single source serves those customers. None uses the links in ``closed``.
    ``ranges`` lists (row, least, most) for the flow of each.
    """

    model: int
    count: int
    box: tuple[float, ...]
    optional: bool = False
    opened: tuple[int, ...] = ()
    closed: tuple[int, ...] = ()
    ranges: tuple[tuple[int, float, float], ...] = ()


class Relaxation(Protocol):
    """Amounts are scaled to a mean of 1, and costs so that the first incumbent pays 1 per unit."""

    money: float
    root: tuple[Group, ...]

    @property
    def prices(self) -> Floats:
        """Those to start from."""

    @property
    def columns(self) -> Columns:
        """The incumbent's facilities."""

    def facilities(self, groups: Sequence[Group]) -> Facilities:
        """The groups as compiled code reads them."""

    def charges(self, group: Group) -> Floats:
        """Per row: the fixed cost of a link, where the relaxation spreads it over the flow."""

    def solutions(self, models: Ints, xy: Floats, shares: Floats) -> list[Solution]:
        """Candidate solutions from one model, point and row of shares per facility."""


def units_of(amounts: Floats, cost: float) -> tuple[float, float]:
    """The units of amount and of money."""
    return float(amounts.mean()) or 1.0, max(cost / amounts.size, _LEAST_MONEY)


def box_unit(problem: BaseProblem) -> float:
    """What turns the problem's coordinates into those of a box: radians on the globe."""
    return math.pi / 180 if problem.geographic else 1.0


def region_of(problem: BaseProblem, points: Floats) -> Floats:
    """A box that holds an optimum, in the problem's coordinates: the points' bounding box, or the whole globe.

    Moving a facility into the bounding box shortens each of its distances, in every l_p norm.
    """
    return np.array(_GLOBE, float) if problem.geographic else bounding_box(points)


def layout_of(groups: Sequence[Group]) -> dict[str, Any]:
    """The fields of :class:`Facilities` that say where the groups are and how many."""
    return {
        "box": np.array([group.box for group in groups], float),
        "members": np.array([group.count for group in groups], float),
        "optional": np.array([group.optional for group in groups]),
    }
