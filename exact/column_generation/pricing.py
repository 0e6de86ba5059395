"""Columns for the master: those of a parent node, and new ones that gain at the master's prices."""

import math
from typing import NamedTuple

from weberkit.engine.geometry import Frame, point_at, squared_chord
from weberkit.engine.jit.decorators import inline, inner
from weberkit.engine.lp.simplex import TOLERANCE
from weberkit.engine.primitives import fill
from weberkit.exact.column_generation.master import VALUE, Master, add_facility, remember_site
from weberkit.exact.lagrangian.active_rows import lay_planes, load_rows
from weberkit.exact.lagrangian.box_search import rank, search_boxes
from weberkit.exact.lagrangian.dual_function import dual_value
from weberkit.exact.lagrangian.flows import best_flows
from weberkit.exact.lagrangian.group_arrays import BOTTOM, LEFT, RIGHT, TOP, Groups, X, Y
from weberkit.exact.lagrangian.relaxation import Columns
from weberkit.exact.lagrangian.subproblem import HEIGHT, Subproblem
from weberkit.exact.lagrangian.tangent_planes import REACH_LEEWAY, box_in, frame_of, plane_at_point
from weberkit.model.fields import Floats
from weberkit.model.geometry import SPHERE
from weberkit.model.tolerances import DUST

Location = tuple[float, float]


class PricingParams(NamedTuple):
    """None of these can make a bound false."""

    least_gain: float = 0.25  # of the tolerance, for a column from the proven search
    same_site: float = 2e-3  # of the box's width and height: of two sites this close, one is dropped
    steps: int = 3  # downhill from each site in a round
    slow_step: float = 0.2  # a site stops if a step gains less than this share of what it lacks
    overshoot: float = 1.5  # Weiszfeld's step may be stretched by any factor below 2


_PARAMS = PricingParams()
_SHORTEST_PARALLEL = 1e-9  # keeps a step east finite at a pole
_FIRST_CHOICE = -1e300  # a site's value that puts it before any that pricing finds
_ROW_WORK = 2.0  # reference nanoseconds, to turn flows into a column and a step


@inline
def _into_box(box: Floats, x: float, y: float) -> Location:
    return min(max(x, box[LEFT]), box[RIGHT]), min(max(y, box[BOTTOM]), box[TOP])


@inline
def _tangent_to(groups: Groups, frame: Frame, r: int) -> tuple[float, float, float]:
    """The billed distance to the point of row r, and its gradient.

    It is rounded as for the facility's value. At a huge rate, a column could else cost more than it was priced at.
    """
    n = r if r < len(groups.points) else r % len(groups.points)  # a division is slow
    return plane_at_point(groups.norm, groups.floor, frame, point_at(groups.points, n))


@inner
def _value_at(sub: Subproblem, g: int, xy: Location, enough: float, slack: float) -> float:
    """The value of a member of group g at a location, if that is below ``enough``.

    The group's rows must have been loaded. Overwrites ``sub.flows.amount`` with all its flows, demanded ones included.
    """
    groups, flows, point = sub.groups, sub.flows.amount, (xy[X], xy[Y], xy[X], xy[Y])
    lay_planes(sub, sub.counts, point, False)
    fill(flows, 0.0)
    value, _, _ = best_flows(sub, sub.counts, (HEIGHT, 0.0, 0.0), enough, slack)
    least = groups.least[groups.tariff[g]]
    for r in range(len(flows)):
        flow = least[r] + flows[r]
        flows[r] = flow if flow > DUST * groups.rhs[r] > 0.0 else 0.0
    sub.work[0] += _ROW_WORK * len(flows)
    return value


@inner
def _cost_of(groups: Groups, g: int, xy: Location, flows: Floats) -> tuple[float, float]:
    """What a member of group g at this location costs with these ``flows`` [R], and their amount from afar."""
    frame, tariff = frame_of(groups.norm, xy[X], xy[Y]), groups.tariff[g]
    cost, far = groups.fixed_cost[g], 0.0
    for r in range(len(flows)):
        if flows[r] > 0.0:
            length, _, _ = _tangent_to(groups, frame, r)
            cost += flows[r] * (groups.base[tariff, r] + groups.slope[tariff, r] * length)
            far += flows[r] * (length > groups.reach * REACH_LEEWAY * REACH_LEEWAY)
    return cost, far


@inner
def _weiszfeld_step(groups: Groups, g: int, xy: Location, flows: Floats) -> Location:
    """A location in the group's box from which these ``flows`` [R] cost less."""
    frame, slope = frame_of(groups.norm, xy[X], xy[Y]), groups.slope[groups.tariff[g]]
    east = north = stiffness = held = 0.0
    for r in range(len(flows)):
        if flows[r] > 0.0:
            weight = flows[r] * slope[r]
            length, own_east, own_north = _tangent_to(groups, frame, r)
            east += weight * own_east
            north += weight * own_north
            if length > 0.0:
                stiffness += weight / length
            else:
                held += weight
    force = math.sqrt(east * east + north * north)
    if not held < force < math.inf:
        return xy
    step = _PARAMS.overshoot * (1.0 - held / force) / stiffness
    parallel = max(math.cos(xy[Y]), _SHORTEST_PARALLEL) if groups.norm == SPHERE else 1.0  # the length of a unit of x
    return _into_box(groups.box[g], xy[X] - step * east / parallel, xy[Y] - step * north)


@inline
def inherit_columns(sub: Subproblem, master: Master, columns: Columns) -> None:
    """Move each column into its group's box, and add it if it keeps the group's limits. Its location becomes a site."""
    groups, flows = sub.groups, sub.flows.amount
    for c in range(len(columns.group)):
        g, is_allowed = columns.group[c], True
        least, limit = groups.least[groups.tariff[g]], groups.limit[groups.tariff[g]]
        for r in range(len(flows)):
            flows[r] = columns.share[c, r] * groups.rhs[r]
            is_allowed &= -TOLERANCE <= flows[r] - least[r] <= limit[r] + TOLERANCE
        xy = _into_box(groups.box[g], columns.xy[c, X], columns.xy[c, Y])
        cost, far = _cost_of(groups, g, xy, flows)
        if is_allowed and (far == 0.0 or groups.allowance > 0.0):
            add_facility(groups, master, g, xy, flows, cost, far)
        remember_site(master, g, xy[X], xy[Y], _FIRST_CHOICE * min(1.0, columns.level[c]))


@inner
def _try_column(sub: Subproblem, master: Master, g: int, xy: Location, least_gain: float) -> float:
    """The value at a location, whose column is added if it gains ``least_gain``. Leaves its flows in ``sub``."""
    groups, flows = sub.groups, sub.flows.amount
    threshold = master.lp.dual[len(groups.rhs) + g]
    value = _value_at(sub, g, xy, threshold, least_gain)
    if value < threshold - least_gain:
        cost, far = _cost_of(groups, g, xy, flows)
        add_facility(groups, master, g, xy, flows, cost, far)
    return value


@inline
def _has_twin(master: Master, g: int, s: int, close: float) -> bool:
    """Whether an earlier site of group g is within ``close`` of site s."""
    sites = master.sites
    for other in range(master.first_site[g], s):
        gap = abs(sites[other, X] - sites[s, X]) + abs(sites[other, Y] - sites[s, Y])
        if sites[other, VALUE] < math.inf and gap <= close:
            return True
    return False


@inline
def _walk_site(sub: Subproblem, master: Master, g: int, s: int, tolerance: float) -> bool:
    """Move site s a few steps downhill. If it gains on the way, add its column there and return True."""
    site, threshold = master.sites[s], master.lp.dual[len(sub.groups.rhs) + g]
    for _ in range(_PARAMS.steps):
        xy = site[X], site[Y]
        value = _try_column(sub, master, g, xy, tolerance)
        gain = site[VALUE] - value
        site[VALUE] = value
        site[X], site[Y] = _weiszfeld_step(sub.groups, g, xy, sub.flows.amount)
        if value < threshold - tolerance:
            return True
        if 0.0 <= gain < _PARAMS.slow_step * (value - threshold):
            break
    return False


@inline
def price_locally(sub: Subproblem, master: Master, tolerance: float) -> int:
    """Walk each of ``master.sites`` a little downhill, and add the columns that gain. Returns their number."""
    added = 0
    for g in range(len(sub.groups.members)):
        box = box_in(sub.groups.box[g])
        load_rows(sub, g, box)
        close = _PARAMS.same_site * (box[RIGHT] - box[LEFT] + box[TOP] - box[BOTTOM])
        for s in range(master.first_site[g], master.first_site[g + 1]):
            if _has_twin(master, g, s, close):
                master.sites[s, VALUE] = math.inf
            if master.sites[s, VALUE] < math.inf:
                added += _walk_site(sub, master, g, s, tolerance)
    return added


@inline
def _nearest_point(groups: Groups, g: int, xy: Location) -> Location:
    """The place of the point that is nearest to a location, moved into the group's box."""
    here, nearest = frame_of(groups.norm, xy[X], xy[Y])[:3], point_at(groups.points, 0)
    for n in range(len(groups.points)):
        if squared_chord(here, point_at(groups.points, n)) < squared_chord(here, nearest):
            nearest = point_at(groups.points, n)
    x, y, z = nearest
    if groups.norm == SPHERE:
        x, y = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
    return _into_box(groups.box[g], x, y)


@inline
def _add_best_found(sub: Subproblem, master: Master, g: int, least_gain: float) -> bool:
    """Add the column of the best location that a search has found and that does gain. False if there is none."""
    found, wanted = sub.found, master.lp.dual[len(sub.groups.rhs) + g] - least_gain
    rank(found)
    for index in found.order[: found.filled[0]]:
        xy = found.xy[index, X], found.xy[index, Y]
        value = _try_column(sub, master, g, xy, least_gain)
        if not value < wanted:  # at a huge rate, a point gains only with the facility right on it
            xy = _nearest_point(sub.groups, g, xy)
            value = _try_column(sub, master, g, xy, least_gain)
        if value < wanted:
            remember_site(master, g, xy[X], xy[Y], value)
            return True
    return False


@inline
def price_exactly(sub: Subproblem, master: Master, tolerance: float) -> tuple[float, int]:
    """The proven bound at ``sub.prices``, and the number of columns added. Overwrites ``master.bounds``."""
    groups, added, least_gain = sub.groups, 0, _PARAMS.least_gain * tolerance
    for g in range(len(groups.members)):
        threshold = master.lp.dual[len(groups.rhs) + g]
        master.bounds[g], lowest = search_boxes(sub, g, box_in(groups.box[g]), threshold, tolerance, False)
        if lowest < threshold - least_gain:
            added += _add_best_found(sub, master, g, least_gain)
    return dual_value(groups, sub.prices, master.bounds), added
