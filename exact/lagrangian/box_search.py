"""The search over the boxes of one tile."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.geometry import Box
from weberkit.engine.jit.decorators import inline, inner, integer
from weberkit.engine.primitives import copy
from weberkit.exact.lagrangian.active_rows import AT_CENTRE, HEIGHT, Table, drop_idle, lay_planes
from weberkit.exact.lagrangian.dual_function import SURPRISE, box_in, halves
from weberkit.exact.lagrangian.dual_knapsack import bound_box, cut_prices, pull_at_centre, value_at_centre
from weberkit.exact.lagrangian.groups import BOTTOM, LEFT, MOST_DEPTH, RIGHT, TOP, X, Y
from weberkit.exact.lagrangian.tangent_planes import centre_of
from weberkit.model.fields import Floats, Ints

_NO_SITE = -1
_PRECISION = 0.2  # of a value, as a share of the tolerance
_MOST_DOUBLINGS = 48  # of the tolerance, which then is above any value. Only NaN keeps a scan going for so long
_BOX_WORK = 120.0  # reference nanoseconds, beside those for its rows


class Aims(NamedTuple):
    """What the scans are for, in the relaxation's money. None of these can make a bound false."""

    level: Floats  # [G]: a value that some place has, or should have. It is no more than the fixed cost
    cuts: np.ndarray  # [G]: a place below the level has its prices cut. Otherwise it lowers the level
    tolerance: float  # a box is done with once no corner is this much below the level
    margin: float  # places within this of the level are noted
    cell: float  # of a box across which the flows' cost changes by less than this, the best place alone
    patience: int = 200_000  # the tolerance doubles after each so many boxes, which ends the scan on any plateau
    patient_work: float = math.inf  # or after so much work, if that comes sooner


class Trail(NamedTuple):
    """The boxes that wait, and the S places that can be noted."""

    boxes: Floats  # [depth][4]
    counts: Ints  # [depth][K]: the rows in play for each
    site: Ints  # [depth]: where its best place is noted, once it lies within a cell
    xy: Floats  # [S][2]
    value: Floats  # [S]
    order: Ints  # [S]: scratch
    noted: Ints  # [1]


def new_trail(commodities: int, most_sites: int) -> Trail:
    return Trail(
        boxes=np.empty((MOST_DEPTH, 4)),
        counts=np.empty((MOST_DEPTH, commodities), np.int64),
        site=np.empty(MOST_DEPTH, np.int64),
        xy=np.empty((most_sites, 2)),
        value=np.empty(most_sites),
        order=np.empty(most_sites, np.int64),
        noted=np.zeros(1, np.int64),
    )


@inline
def _stack(trail: Trail, depth: int, box: Box, counts: Ints, site: int) -> None:
    entry = trail.boxes[depth]
    entry[LEFT], entry[BOTTOM], entry[RIGHT], entry[TOP] = box
    copy(trail.counts[depth], counts)
    trail.site[depth] = site


@inline
def _note(trail: Trail, site: int, box: Box, value: float) -> int:
    """Note the centre under that site, or under a new one, and return it. When they run out, the last is used again."""
    if site == _NO_SITE and trail.noted[0] < len(trail.value):
        trail.value[trail.noted[0]] = math.inf
        trail.noted[0] += 1
    site = trail.noted[0] - 1 if site == _NO_SITE else site
    if value < trail.value[site]:
        trail.xy[site, X], trail.xy[site, Y] = centre_of(box)
        trail.value[site] = value
    return site


@inline
def _lay_box(table: Table, counts: Ints, box: Box, smallest: bool) -> None:
    """Lay the planes. In a ``smallest`` box they stand for the centre too: a huge rate gains only right on a point."""
    for k in range(len(counts)):
        lay_planes(table, k, integer(0), counts[k], box, smallest)
        if smallest:
            copy(table.cells[k, AT_CENTRE], table.cells[k, HEIGHT, : counts[k]])
    table.work[0] += _BOX_WORK


@inner
def scan(table: Table, tile: Floats, aims: Aims, g: int, trail: Trail) -> tuple[float, float]:
    """A proven lower bound on the value of a facility of group g anywhere in the tile, at the table's last prices.

    Each box is either halved or enters the bound with the least of its corners. Prices only fall, and a lower price
    lowers no value. So what was proven of a box, or of a row that was dropped, still holds at the end.

    The search is depth first, so that a box inherits its parent's rows. If it is stopped or given up, the bound is
    -inf. Also returns the level as it ends.
    Overwrites the table, whose rows stay among the first ``table.counts``, and ``trail``.
    """
    level, tolerance = aims.level[g], aims.tolerance
    trail.noted[0] = 0
    _stack(trail, integer(0), box_in(tile), table.counts, integer(_NO_SITE))
    bound, depth = math.inf, 1
    doublings, boxes, work_before = 0, 0, table.work[0]  # the last two: since the last doubling
    while depth > 0:
        if table.stop[0] != 0 or doublings > _MOST_DOUBLINGS:
            return -math.inf, level
        depth -= 1
        boxes += 1
        if boxes == aims.patience or table.work[0] - work_before > aims.patient_work:
            tolerance *= 2.0
            doublings, boxes, work_before = doublings + 1, 0, table.work[0]
        precision = _PRECISION * tolerance
        box, counts, site = box_in(trail.boxes[depth]), trail.counts[depth], trail.site[depth]
        lower, upper, by_width = halves(table.norm, box)
        smallest = lower == box or upper == box or depth + 3 > len(trail.boxes)

        _lay_box(table, counts, box, smallest)
        value = value_at_centre(table, counts, precision)
        if value < aims.level[g] + aims.margin:
            if site != _NO_SITE or pull_at_centre(table, counts) < aims.cell:
                site = _note(trail, site, box, value)
            elif smallest or value < aims.level[g]:
                _note(trail, site, box, value)
        if value < level and not aims.cuts[g]:
            level, tolerance = value, max(tolerance, SURPRISE * (aims.level[g] - value))
        elif value < level - precision:
            cut_prices(table, counts, level)
            _lay_box(table, counts, box, smallest)

        least, east, north = bound_box(table, counts, level - tolerance, precision, smallest)
        if smallest or least >= level - tolerance:
            bound = min(bound, least)
            continue
        for k in range(len(counts)):
            counts[k] = drop_idle(table, k, integer(0), counts[k])
        upper_first = (east if by_width else north) > 0.0  # the half with the low corner
        _stack(trail, depth, lower if upper_first else upper, counts, site)
        _stack(trail, depth + 1, upper if upper_first else lower, counts, site)
        depth += 2
    return bound, level
