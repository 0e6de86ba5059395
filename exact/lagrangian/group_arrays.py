"""Groups of identical facilities, as compiled code reads them.

There are G groups, N points and K commodities. Row ``k * N + n`` is commodity k at point n, so there are R = K * N
rows. Amounts are scaled to a mean of 1.

Each row has a price. Under a service level one more price follows them, on the amount that comes from beyond the
reach. So an array of *prices* has P = R or R + 1 entries.
"""

from typing import NamedTuple

import numpy as np

from weberkit.model.fields import Floats, Ints

LEFT, BOTTOM, RIGHT, TOP = range(4)  # columns of a box
X, Y = range(2)  # columns of a location


class Groups(NamedTuple):
    """A unit on a row costs ``base + slope * max(distance, floor)``.

    Groups may share one of T tariffs, which are sets of costs and limits,
    so that the size need not grow with groups x rows.
    """

    norm: float
    points: Floats  # [N][3]
    rhs: Floats  # [R]: the amounts

    slope: Floats  # [T][R], not negative
    base: Floats  # [T][R], not negative
    least: (
        Floats  # [T][R]: the lower limits that branches have set. The next two and the capacities are what they leave
    )
    limit: Floats  # [T][R]
    link: Floats  # [T][N], on all commodities together, finite; [T][0] if there are none

    tariff: Ints  # [G]
    capacity: Floats  # [G][K], finite
    fixed_cost: Floats  # [G]
    conversion: Floats  # [G]: output per unit of input
    box: Floats  # [G][4]; radians on the globe
    members: Floats  # [G]
    optional: np.ndarray  # [G]: whether a member may stay unbuilt

    floor: float = 0.0
    suppliers: int = 0  # the first rows are inputs, and upper limits; the others are demands
    reach: float = np.inf  # the longest distance of a delivery
    allowance: float = 0.0  # the amount that may come from further away, under a service level
    is_single_source: bool = False  # a facility serves all of a point or none of it
    has_lower_limits: bool = False  # some entry of ``least`` is positive

    @property
    def commodities(self) -> int:
        return self.capacity.shape[1]

    @property
    def is_fixed(self) -> np.ndarray:
        """[G]: whether the box is a point."""
        return (self.box[:, LEFT:RIGHT] == self.box[:, RIGHT:]).all(axis=1)

    @property
    def has_service_level(self) -> bool:
        return self.allowance > 0

    @property
    def sides(self) -> Floats:
        """[P]: what each price is multiplied by in L."""
        return self.with_service_entry(self.rhs, -self.allowance)

    def with_service_entry(self, by_row: Floats, entry: float = 0.0) -> Floats:
        """An array [P] from one of the rows [R], and the service level's entry if there is one."""
        return np.append(by_row, entry) if self.has_service_level else by_row

    def picked(self, chosen: Ints) -> "Groups":
        """These of the groups, in which one may repeat."""
        fields = ("tariff", "capacity", "fixed_cost", "conversion", "box", "members", "optional")
        return self._replace(**{name: getattr(self, name)[chosen] for name in fields})
