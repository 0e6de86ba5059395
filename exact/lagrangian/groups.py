"""What the pricing kernels read, and the space that they work in.

There are G groups of identical facilities, N points and K commodities. Row ``k * N + n`` is commodity k
at point n, so there are R = K * N rows. Amounts are scaled to a mean of 1.
"""

from typing import NamedTuple

import numpy as np

from weberkit.engine.knapsack import Knapsack, new_knapsack
from weberkit.model.fields import Floats, Ints

LEFT, BOTTOM, RIGHT, TOP, ACTIVE = range(5)  # columns of a box; the last only on the stack
X, Y, VALUE = range(3)  # columns of a site
FREED, AT_POINT = range(2)  # columns of ``Scratch.via``

MOST_DEPTH = 256  # of the search over boxes: 128 halvings of each side, where a double has 53 bits


class Facilities(NamedTuple):
    """Groups of identical facilities. A unit on a row costs ``base + slope * max(distance, floor)``."""

    norm: float
    floor: float
    suppliers: int  # the first rows are inputs, and upper limits; the others are demands
    points: Floats  # [N][3]
    rhs: Floats  # [R]: the amounts
    slope: Floats  # [G][R], not negative
    base: Floats  # [G][R], not negative
    least: Floats  # [G][R]: flows that a branch demands; the next three are what these leave
    limit: Floats  # [G][R]
    link: Floats  # [G][N], on all commodities together, finite; [G][0] if there are none
    capacity: Floats  # [G][K], finite
    fixed_cost: Floats  # [G]
    conversion: Floats  # [G]: output per unit of input
    box: Floats  # [G][4]; radians on the globe
    members: Floats  # [G]
    optional: np.ndarray  # [G]: whether a member may stay unbuilt
    reach: float  # a unit from further away also pays the toll; inf if there is no such rule
    toll: Floats  # [1], not negative. Under a service level it is a price, which solvers overwrite
    allowance: float  # the amount that may come from further away, under a service level; else 0
    is_whole: bool  # a facility serves all of a point or none of it


class Limits(NamedTuple):
    """The last fields of :class:`Facilities`, as they are without such rules."""

    reach: float = np.inf
    toll: Floats = np.zeros(1)
    allowance: float = 0.0
    is_whole: bool = False


class Scratch(NamedTuple):
    """Space for pricing. Kernels take a ``count``: the points in play are ``active[:count]``."""

    active: Ints  # [N]: a permutation of the points
    length: Floats  # [N]: a plane under each distance is length + east * dx + north * dy
    east: Floats  # [N]
    north: Floats  # [N]
    is_far: np.ndarray  # [N]: all of the box is beyond the reach
    reduced: Floats  # [R]: cost less price, per unit
    flow: Floats  # [R]: above the least that a branch demands
    order: Ints  # [R]: rows being sorted
    label: Floats  # [K]: the length of a shortest path
    via: Ints  # [K][2]: its last step
    parcel_cost: Floats  # [K]: one point's reduced costs
    parcel_limit: Floats  # [K]: and its limits
    sack: Knapsack  # for whole points
    slack: Floats  # [1]: how far from the best a choice of them may be
    stack: Floats  # [depth][5]: boxes to be searched
    work: Floats  # [1]: effort so far, in reference nanoseconds
    stop: Ints  # [1]: the control's flag
    most_work: float  # past which a search over boxes is given up


def new_scratch(points: int, commodities: int, stop: Ints, most_work: float = np.inf) -> Scratch:
    rows = points * commodities
    return Scratch(
        active=np.arange(points),
        length=np.zeros(points),
        east=np.zeros(points),
        north=np.zeros(points),
        is_far=np.zeros(points, bool),
        reduced=np.zeros(rows),
        flow=np.zeros(rows),
        order=np.empty(rows, np.int64),
        label=np.empty(commodities),
        via=np.empty((commodities, 2), np.int64),
        parcel_cost=np.empty(commodities),
        parcel_limit=np.empty(commodities),
        sack=new_knapsack(points, commodities),
        slack=np.zeros(1),
        stack=np.empty((MOST_DEPTH, 5)),
        work=np.zeros(1),
        stop=stop,
        most_work=float(most_work),
    )
