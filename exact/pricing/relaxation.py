"""The one form in which pricing reads Weber problems and networks: groups of identical facilities."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from weberkit.exact.pricing.arrays import Facilities
from weberkit.exact.pricing.master import Columns
from weberkit.model.fields import Floats, Ints
from weberkit.model.solution import Solution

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
    return float(amounts.mean()), max(cost / amounts.size, _LEAST_MONEY)


def layout_of(groups: Sequence[Group]) -> dict[str, Any]:
    """The fields of :class:`Facilities` that say where the groups are and how many."""
    return {
        "box": np.array([group.box for group in groups], float),
        "members": np.array([group.count for group in groups], float),
        "optional": np.array([group.optional for group in groups]),
    }
