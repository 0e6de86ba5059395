"""The one form in which the Lagrangian bound reads Weber problems and networks: groups of identical facilities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from weberkit.exact.lagrangian.group_arrays import Groups
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import bounding_box
from weberkit.model.problem import BaseProblem
from weberkit.model.solution import Solution
from weberkit.model.tolerances import EPSILON

_GLOBE = (-180, -90, 180, 90)
_LEAST_MONEY = 1e-140  # in a smaller unit, scaled costs could overflow
_SUM_ROUNDING = 64 * EPSILON  # of NumPy's pairwise sums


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


class Columns(NamedTuple):
    """C columns of the Dantzig-Wolfe master problem. Each is one facility's location and flows."""

    group: Ints  # [C]
    xy: Floats  # [C][2]
    level: Floats  # [C]: in the master's solution
    share: Floats  # [C][R]: the flow on a row over the row's amount


class Relaxation(Protocol):
    """Amounts are scaled to a mean of 1, and costs so that the first incumbent pays 1 per unit."""

    money: float
    root: tuple[Group, ...]

    @property
    def prices(self) -> Floats:
        """[R]: the rows' prices to start from."""

    @property
    def columns(self) -> Columns:
        """The incumbent's facilities."""

    def arrays(self, groups: Sequence[Group]) -> Groups:
        """The groups as compiled code reads them."""

    def solutions(self, models: Ints, xy: Floats, shares: Floats) -> list[Solution]:
        """Candidate solutions from one model, point and row of shares per facility."""


def units_of(amounts: Floats, cost: float) -> tuple[float, float]:
    """The units of amount and of money in which these amounts average 1, and so does their cost."""
    return float(amounts.mean()) or 1.0, max(cost / amounts.size, _LEAST_MONEY)


def left_over(room: Floats, taken: Floats) -> Floats:
    """What demanded flows leave of a limit, rounded up. A node that asks for too much is empty; any bound holds."""
    return np.maximum(room - taken * (1 - _SUM_ROUNDING), 0.0)


def box_unit(problem: BaseProblem) -> float:
    """What turns the problem's coordinates into those of a box: radians on the globe."""
    return math.pi / 180 if problem.geographic else 1.0


def region_of(problem: BaseProblem, points: Floats) -> Floats:
    """A box that holds an optimum, in the problem's coordinates: the points' bounding box, or the whole globe.

    Moving a facility into the bounding box shortens each of its distances, in every l_p norm.
    """
    return np.array(_GLOBE, float) if problem.geographic else bounding_box(points)


def layout_of(groups: Sequence[Group]) -> dict[str, Any]:
    """The fields of :class:`Groups` that say where the groups are and how many."""
    return {
        "box": np.array([group.box for group in groups], float),
        "members": np.array([group.count for group in groups], float),
        "optional": np.array([group.optional for group in groups]),
    }
