"""The master LP of one node: which mix of known columns serves every row at the least cost.

A column is one facility's location and flows. The LP has a row for each of the R prices, scaled to a side
of 1, then one for each of the G groups, and under a service level a last one for the amount from afar.
Its first columns are the identity, then R with an entry of -1. Those artificial columns hold the prices
in a box around a centre (the boxstep method).
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.geometry import point_at, tangent
from weberkit.engine.jit.decorators import inline, inner, integer, kernel
from weberkit.engine.lp.simplex import (
    COLUMNS,
    TOLERANCE,
    Tableau,
    add_column,
    add_entry,
    clear,
    new_tableau,
    reduced_cost,
)
from weberkit.engine.primitives import copy, fill
from weberkit.exact.lagrangian.dual_function import into_box
from weberkit.exact.lagrangian.groups import VALUE, Facilities, Scratch, X, Y
from weberkit.exact.lagrangian.tangent_planes import LENIENCE, frame_of
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import DUST, SLACK, TINY


class MasterParams(NamedTuple):
    sites: int = 7  # from which local pricing starts, in each group
    sites_per_member: int = 3
    columns: int = 100  # of room, beside those inherited
    columns_per_row: int = 4
    columns_per_site: int = 3
    purge_above: float = 0.7  # of the mean reduced cost: dearer columns go when the room is used up
    idle_penalty: float = 1e3  # per row, on a facility that ships nothing though a branch demands a flow


_PARAMS = MasterParams()
_ARTIFICIAL = -1  # the group of such a column
_GOLDEN = 0.6180339887  # its multiples spread evenly between 0 and 1
_LEAST_ARTIFICIAL = 1e-6  # a lower level in all is the spread of the sides, or rounding
_FIRST_CHOICE = -1e300  # a site's value that puts it before any that pricing finds


class Columns(NamedTuple):
    """C columns kept from a node."""

    group: Ints  # [C]
    xy: Floats  # [C][2]
    level: Floats  # [C]: in the LP's solution
    share: Floats  # [C][R]: the flow on a row over the row's amount


class Master(NamedTuple):
    lp: Tableau
    group: Ints  # per column
    xy: Floats  # per column
    level: Floats  # per column: the solution at the end, and scratch until then
    sites: Floats  # [site][3]: where local pricing starts. A value of inf marks an empty place
    first_site: Ints  # [G + 1]
    prices: Floats  # [R]
    bounds: Floats  # [G]: on the value of each group's members at those prices


def new_master(facilities: Facilities, inherited: int, stop: Ints) -> Master:
    rows, groups = len(facilities.rhs), len(facilities.members)
    sites = _PARAMS.sites + _PARAMS.sites_per_member * facilities.members.astype(np.int64)
    room = _PARAMS.columns_per_row * rows + inherited + _PARAMS.columns_per_site * sites.sum() + _PARAMS.columns
    lp = new_tableau(rows + groups + (facilities.allowance > 0), room, room * (rows + 2), stop)
    columns = len(lp.cost)
    return Master(
        lp=lp,
        group=np.full(columns, _ARTIFICIAL),
        xy=np.empty((columns, 2)),
        level=np.zeros(columns),
        sites=np.empty((sites.sum(), 3)),
        first_site=np.concatenate([[0], np.cumsum(sites)]),
        prices=np.empty(rows),
        bounds=np.empty(groups),
    )


@inline
def _far_unit(facilities: Facilities) -> float:
    """In which the LP counts the amount from afar."""
    return max(facilities.allowance, 1.0)


@inner
def add_facility(
    facilities: Facilities, master: Master, scratch: Scratch, g: int, count: int, x: float, y: float
) -> None:
    """Append a column for a member of group g at (x, y), with the ``flow`` and ``length`` of the active points."""
    lp, cost = master.lp, facilities.fixed_cost[g]
    column, far = add_column(lp, 0.0), 0.0
    for n in scratch.active[:count]:
        for r in range(n, len(facilities.rhs), len(facilities.points)):
            flow = facilities.least[g, r] + scratch.flow[r]
            if flow > DUST * facilities.rhs[r] > 0.0:
                add_entry(lp, r, flow / facilities.rhs[r])
                cost += flow * (facilities.base[g, r] + facilities.slope[g, r] * scratch.length[n])
                far += flow * scratch.is_far[n]
    add_entry(lp, len(facilities.rhs) + g, 1.0)
    if far > 0.0 and facilities.allowance > 0.0:
        add_entry(lp, len(lp.rhs) - 1, far / _far_unit(facilities))
    elif far > 0.0:
        cost += far * _PARAMS.idle_penalty * len(facilities.rhs)  # only a branch can have demanded this
    lp.cost[column] = cost
    master.group[column] = g
    master.xy[column, X], master.xy[column, Y] = x, y


@inner
def purge(master: Master) -> None:
    """Drop the columns that are neither basic nor among the cheaper ones, and close up. Overwrites ``level``."""
    lp, marks = master.lp, master.level
    first = len(lp.rhs) + len(master.prices)  # after the artificial ones
    total, count = 0.0, SLACK
    for column in range(first, lp.counters[COLUMNS]):
        marks[column] = max(reduced_cost(lp, column), TINY)
        total += marks[column]
        count += 1.0
    for r in range(len(lp.basis)):
        marks[lp.basis[r]] = -1.0 - r  # a negative mark says where in the basis a column is

    kept, begin = first, lp.start[first]
    for column in range(first, lp.counters[COLUMNS]):
        end, mark = lp.start[column + 1], marks[column]
        is_cheap = mark < _PARAMS.purge_above * total / count and kept < first + len(lp.basis)
        if mark < 0.0:
            lp.basis[int(-1.0 - mark)] = kept
        if mark < 0.0 or is_cheap:
            copy(lp.row[lp.start[kept] :], lp.row[begin:end])
            copy(lp.entry[lp.start[kept] :], lp.entry[begin:end])
            lp.start[kept + 1] = lp.start[kept] + end - begin
            lp.cost[kept] = lp.cost[column]
            master.group[kept] = master.group[column]
            copy(master.xy[kept], master.xy[column])
            kept += 1
        begin = end
    lp.counters[COLUMNS] = kept


@inner
def remember_site(master: Master, g: int, x: float, y: float, value: float) -> None:
    """Overwrite the worst of group g's ``sites``."""
    worst = master.first_site[g]
    for s in range(master.first_site[g], master.first_site[g + 1]):
        if master.sites[s, VALUE] > master.sites[worst, VALUE]:
            worst = s
    master.sites[worst, X], master.sites[worst, Y], master.sites[worst, VALUE] = x, y, value


@inline
def _lay_out_rows(facilities: Facilities, lp: Tableau) -> None:
    """Overwrite ``lp`` with the sides and the artificial columns."""
    rows = len(facilities.rhs)
    for r in range(rows):  # a tiny spread of the sides prevents stalling
        lp.rhs[r] = 1.0 - SLACK * (r * _GOLDEN % 1.0) if facilities.rhs[r] > 0.0 else 0.0
    for g in range(len(facilities.members)):
        # The group's own identity column is a facility that ships nothing, which a branch may forbid.
        lp.rhs[rows + g] = facilities.members[g]
        lp.cost[rows + g] = 0.0 if facilities.optional[g] else facilities.fixed_cost[g]
        for r in range(rows):
            lp.cost[rows + g] += _PARAMS.idle_penalty * rows * (facilities.least[g, r] > 0.0)
    if facilities.allowance > 0.0:
        lp.rhs[-1] = facilities.allowance / _far_unit(facilities)
    clear(lp)
    for r in range(rows):
        add_column(lp, 0.0)
        add_entry(lp, r, -1.0)


@inline
def _load_column(
    facilities: Facilities, scratch: Scratch, g: int, share: Floats, x: float, y: float
) -> tuple[int, bool]:
    """Overwrite ``flow``, ``length``, ``is_far`` and ``active`` with a column's ``share`` [R], served from (x, y).

    Returns the number of points that it uses, and whether group g's limits allow it.
    """
    frame, count, allowed = frame_of(facilities.norm, x, y), integer(0), True
    for at in range(len(facilities.points)):
        n, used = scratch.active[at], False
        for r in range(n, len(share), len(facilities.points)):
            scratch.flow[r] = share[r] * facilities.rhs[r] - facilities.least[g, r]
            allowed &= -TOLERANCE <= scratch.flow[r] <= facilities.limit[g, r] + TOLERANCE
            used |= share[r] > 0.0
        if used:
            length, _, _ = tangent(facilities.norm, frame, point_at(facilities.points, n))
            scratch.length[n] = max(facilities.floor, length)
            scratch.is_far[n] = length > facilities.reach * LENIENCE * LENIENCE
            allowed &= facilities.allowance > 0.0 or not scratch.is_far[n]
            scratch.active[at] = scratch.active[count]
            scratch.active[count] = n
            count += 1
    return count, allowed


@kernel
def set_up(facilities: Facilities, master: Master, scratch: Scratch, columns: Columns) -> None:
    """Overwrite a new master with its LP and its sites, from inherited columns moved into their groups' boxes."""
    _lay_out_rows(facilities, master.lp)
    fill(master.sites[:, VALUE], math.inf)
    for c in range(len(columns.group)):
        g = columns.group[c]
        x, y = into_box(facilities.box[g], columns.xy[c, X], columns.xy[c, Y])
        count, allowed = _load_column(facilities, scratch, g, columns.share[c], x, y)
        if allowed:
            add_facility(facilities, master, scratch, g, count, x, y)
        remember_site(master, g, x, y, _FIRST_CHOICE * min(1.0, columns.level[c]))


@inner
def centre_on(facilities: Facilities, master: Master, centre: Floats, radius: float) -> None:
    """Overwrite the artificial columns' costs, to hold each price within ``radius`` of ``centre`` [R]."""
    lp = master.lp
    for r in range(len(facilities.rhs)):
        highest = min(centre[r] + radius, 0.0) if r < facilities.suppliers else centre[r] + radius
        lp.cost[r] = highest * facilities.rhs[r]
        lp.cost[len(lp.rhs) + r] = (radius - centre[r]) * facilities.rhs[r]


@inner
def read_solution(facilities: Facilities, master: Master) -> tuple[float, bool]:
    """Overwrite ``prices`` from the duals. Returns the LP's value, and whether it leans on artificial columns.

    The prices of supplies are cut at 0, as the bound requires, and so is a service level's toll, which it also sets.
    """
    lp, rows = master.lp, len(facilities.rhs)
    for r in range(rows):
        price = lp.dual[r] / facilities.rhs[r] if facilities.rhs[r] > 0.0 else 0.0
        master.prices[r] = min(price, 0.0) if r < facilities.suppliers else price
    if facilities.allowance > 0.0:
        facilities.toll[0] = max(0.0, -lp.dual[-1] / _far_unit(facilities))
    value = artificial = 0.0
    for r in range(len(lp.rhs)):
        column = lp.basis[r]
        value += lp.cost[column] * lp.level[r]
        is_unused_supply = column < facilities.suppliers and lp.cost[column] == 0.0
        if (column < rows and not is_unused_supply) or 0 <= column - len(lp.rhs) < rows:
            artificial += lp.level[r]
    return value, artificial > _LEAST_ARTIFICIAL


def columns_in_use(master: Master) -> Columns:
    """The basic columns, but for artificial ones."""
    lp, rows = master.lp, len(master.prices)
    chosen = np.sort(lp.basis[master.group[lp.basis] != _ARTIFICIAL])
    sizes = lp.start[chosen + 1] - lp.start[chosen]
    entries = np.repeat(lp.start[chosen] - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
    share = np.zeros((len(chosen), len(lp.rhs)))
    share[np.repeat(np.arange(len(chosen)), sizes), lp.row[entries]] = lp.entry[entries]
    return Columns(
        group=master.group[chosen], xy=master.xy[chosen], level=master.level[chosen], share=share[:, :rows].copy()
    )
