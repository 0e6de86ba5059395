"""The arrays in which one facility's subproblem is solved. Compiled code allocates nothing, so they are made here."""

from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline
from weberkit.engine.knapsack import Knapsack, new_knapsack
from weberkit.exact.lagrangian.group_arrays import Groups
from weberkit.model.fields import Floats, Ints

# The columns of ``Subproblem.rows``. The first say what a row is, and move together when rows are dropped. PRICE is
# the row's price less its base cost.
AT_X, AT_Y, AT_Z, SLOPE, LIMIT, PRICE, ROW = range(7)
# The others have its reduced cost, which is cost less price per unit: at the centre of the box; and a plane under that,
# as its height at the centre and its rise from there to the eastern and to the northern edge.
AT_CENTRE, HEIGHT, EAST, NORTH = range(7, 11)
_COLUMNS = 11

Place = tuple[int, float, float]  # the column of the reduced costs, and how many times EAST and NORTH are added
CENTRE = (AT_CENTRE, 0.0, 0.0)

FREED, AT_POINT = range(2)  # columns of ``Flows.via``

_MOST_DEPTH = 256  # of the search over boxes: 128 halvings of each side, where a double has 53 bits


class Flows(NamedTuple):
    """One facility's flows, and scratch for finding them."""

    active: Ints  # [N]: the points that gain come first
    reduced: Floats  # [R]: cost less price, per unit
    amount: Floats  # [R]: above the least that a branch demands
    order: Ints  # [R]: rows being sorted
    label: Floats  # [K]: the length of a shortest path
    via: Ints  # [K][2]: its last step
    point_cost: Floats  # [K]: one point's reduced costs
    point_limit: Floats  # [K]: and its limits
    knapsack: Knapsack  # for single sourcing
    work: Floats  # the subproblem's


class BoxStack(NamedTuple):
    """The boxes that wait to be searched."""

    box: Floats  # [depth][4]
    counts: Ints  # [depth][K]: the rows in play for each
    noted_at: Ints  # [depth]: where its best location is noted


class Found(NamedTuple):
    """Room for S good locations that a search has met."""

    xy: Floats  # [S][2]
    value: Floats  # [S]
    order: Ints  # [S]: scratch
    filled: Ints  # [1]


class SearchSettings(NamedTuple):
    """For a search over boxes, in the relaxation's money. None of these can make a bound false."""

    margin: float = 0.0  # locations up to this much above the first threshold are noted
    cell: float = np.inf  # of a box across which the flows' cost changes by less, only the best location is noted
    boxes_per_doubling: int = 200_000  # the tolerance doubles after each so many, which ends the search on any plateau
    work_per_doubling: float = np.inf  # or after so much work, if that comes sooner
    most_work: float = np.inf  # past which the search is given up


class Subproblem(NamedTuple):
    """One facility at given prices. Where kernels take ``counts`` [K], the rows in play are the first so many."""

    groups: Groups
    prices: Floats  # [P]
    settings: SearchSettings
    group: Ints  # [1]: the facility's
    counts: Ints  # [K]: of the rows that were loaded
    rows: Floats  # [K][column][N]. A column lies in one piece, so that loops run on vector instructions
    capacity_price: Floats  # [K]: the last good multiplier of each capacity
    value: Floats  # [K]: what each commodity added to the last value
    flows: Flows
    stack: BoxStack
    found: Found
    work: Floats  # [1]: effort so far, in reference nanoseconds. Terms are multiples of 0.5, so sums are exact
    stop: Ints  # [1]: the control's flag


def new_subproblem(
    groups: Groups,
    prices: Floats,
    settings: SearchSettings,
    stop: Ints,
    *,
    locations: int = 1,
    with_flows: bool = True,
) -> Subproblem:
    """With room to note so many ``locations``. Separable groups can be bounded without room for their flows."""
    points, commodities, work = len(groups.points), groups.commodities, np.zeros(1)
    room = points if with_flows else 0
    flows = Flows(
        active=np.empty(room, np.int64),
        reduced=np.empty(room * commodities),
        amount=np.empty(room * commodities),
        order=np.empty(room * commodities, np.int64),
        label=np.empty(commodities),
        via=np.empty((commodities, 2), np.int64),
        point_cost=np.empty(commodities),
        point_limit=np.empty(commodities),
        knapsack=new_knapsack(room, commodities),
        work=work,
    )
    return Subproblem(
        groups=groups,
        prices=prices,
        settings=settings,
        group=np.zeros(1, np.int64),
        counts=np.zeros(commodities, np.int64),
        rows=np.empty((commodities, _COLUMNS, points)),
        capacity_price=np.zeros(commodities),
        value=np.zeros(commodities),
        flows=flows,
        stack=BoxStack(
            box=np.empty((_MOST_DEPTH, 4)),
            counts=np.empty((_MOST_DEPTH, commodities), np.int64),
            noted_at=np.empty(_MOST_DEPTH, np.int64),
        ),
        found=Found(
            xy=np.empty((locations, 2)),
            value=np.empty(locations),
            order=np.empty(locations, np.int64),
            filled=np.zeros(1, np.int64),
        ),
        work=work,
        stop=stop,
    )


@inline
def is_separable(groups: Groups) -> bool:
    """Whether a facility's best flows at a given location are just a continuous knapsack for each commodity."""
    has_links = groups.link.shape[1] > 0
    return not (groups.suppliers > 0 or groups.is_single_source or groups.has_lower_limits or has_links)
