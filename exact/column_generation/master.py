"""The restricted master LP of one node: which mix of known columns serves every row at the least cost.

A column is one facility's location and flows. The LP has a row for each of the R amounts, scaled to a side
of 1, then one for each of the G groups, and under a service level a last one for the amount from afar.
Its first columns are the identity, then R with an entry of -1. Those artificial columns hold the prices
in a box around a centre (the boxstep method).
"""

from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, inner
from weberkit.engine.lp.simplex import COLUMNS, Tableau, add_column, add_entry, clear, new_tableau, reduced_cost
from weberkit.engine.primitives import copy
from weberkit.exact.lagrangian.group_arrays import Groups, X, Y
from weberkit.exact.lagrangian.relaxation import Columns
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import SLACK, TINY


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
VALUE = 2  # the column of a site after X and Y


class Master(NamedTuple):
    lp: Tableau
    group: Ints  # per column
    xy: Floats  # per column
    mark: Floats  # per column: scratch
    sites: Floats  # [site][3]: where local pricing starts. A value of inf marks an empty place
    first_site: Ints  # [G + 1]
    bounds: Floats  # [G]: on the value of each group's members at the LP's prices


def new_master(groups: Groups, inherited: int, stop: Ints) -> Master:
    rows, count = len(groups.rhs), len(groups.members)
    sites = _PARAMS.sites + _PARAMS.sites_per_member * groups.members.astype(np.int64)
    room = _PARAMS.columns_per_row * rows + inherited + _PARAMS.columns_per_site * sites.sum() + _PARAMS.columns
    lp = new_tableau(rows + count + groups.has_service_level, room, room * (rows + 2), stop)
    columns = len(lp.cost)
    return Master(
        lp=lp,
        group=np.full(columns, _ARTIFICIAL),
        xy=np.empty((columns, 2)),
        mark=np.empty(columns),
        sites=np.full((sites.sum(), 3), np.inf),
        first_site=np.concatenate([[0], np.cumsum(sites)]),
        bounds=np.empty(count),
    )


@inline
def _far_unit(groups: Groups) -> float:
    """The unit in which the LP counts the amount from afar."""
    return max(groups.allowance, 1.0)


@inner
def add_facility(
    groups: Groups, master: Master, g: int, xy: tuple[float, float], flows: Floats, cost: float, far: float
) -> None:
    """Append a column for a member of group g, with these ``flows`` [R], of which so much comes from afar."""
    lp, rows = master.lp, len(groups.rhs)
    column = add_column(lp, cost)
    for r in range(rows):
        if flows[r] > 0.0:
            add_entry(lp, r, flows[r] / groups.rhs[r])
    add_entry(lp, rows + g, 1.0)
    if far > 0.0 and groups.allowance > 0.0:
        add_entry(lp, len(lp.rhs) - 1, far / _far_unit(groups))
    elif far > 0.0:
        lp.cost[column] += far * _PARAMS.idle_penalty * rows  # only a branch can have demanded this
    master.group[column] = g
    master.xy[column, X], master.xy[column, Y] = xy


@inner
def purge(groups: Groups, master: Master) -> None:
    """Drop the columns that are neither basic nor among the cheaper ones, and close up."""
    lp, marks = master.lp, master.mark
    first = len(lp.rhs) + len(groups.rhs)  # after the artificial ones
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
def lay_out_rows(groups: Groups, lp: Tableau) -> None:
    """Overwrite ``lp`` with the sides and the artificial columns."""
    rows = len(groups.rhs)
    for r in range(rows):  # a tiny spread of the sides prevents stalling
        lp.rhs[r] = 1.0 - SLACK * (r * _GOLDEN % 1.0) if groups.rhs[r] > 0.0 else 0.0
    for g in range(len(groups.members)):
        # The group's own identity column is a facility that ships nothing, which a branch may forbid.
        lp.rhs[rows + g] = groups.members[g]
        lp.cost[rows + g] = 0.0 if groups.optional[g] else groups.fixed_cost[g]
        for r in range(rows):
            lp.cost[rows + g] += _PARAMS.idle_penalty * rows * (groups.least[groups.tariff[g], r] > 0.0)
    if groups.allowance > 0.0:
        lp.rhs[-1] = groups.allowance / _far_unit(groups)
    clear(lp)
    for r in range(rows):
        add_column(lp, 0.0)
        add_entry(lp, r, -1.0)


@inner
def centre_on(groups: Groups, master: Master, centre: Floats, radius: float) -> None:
    """Overwrite the artificial columns' costs, to hold each price within ``radius`` of ``centre`` [R]."""
    lp = master.lp
    for r in range(len(groups.rhs)):
        highest = min(centre[r] + radius, 0.0) if r < groups.suppliers else centre[r] + radius
        lp.cost[r] = highest * groups.rhs[r]
        lp.cost[len(lp.rhs) + r] = (radius - centre[r]) * groups.rhs[r]


@inner
def read_solution(groups: Groups, master: Master, prices: Floats) -> tuple[float, bool]:
    """Overwrite ``prices`` from the duals. Returns the LP's value, and whether it leans on artificial columns.

    The prices of supplies and of a service level are cut at 0, as the bound requires.
    """
    lp, rows = master.lp, len(groups.rhs)
    for r in range(rows):
        price = lp.dual[r] / groups.rhs[r] if groups.rhs[r] > 0.0 else 0.0
        prices[r] = min(price, 0.0) if r < groups.suppliers else price
    if groups.allowance > 0.0:
        prices[-1] = max(0.0, -lp.dual[-1] / _far_unit(groups))
    value = artificial = 0.0
    for r in range(len(lp.rhs)):
        column = lp.basis[r]
        value += lp.cost[column] * lp.level[r]
        is_unused_supply = column < groups.suppliers and lp.cost[column] == 0.0
        if (column < rows and not is_unused_supply) or 0 <= column - len(lp.rhs) < rows:
            artificial += lp.level[r]
    return value, artificial > _LEAST_ARTIFICIAL


def columns_in_use(groups: Groups, master: Master) -> Columns:
    """The basic columns, but for artificial ones."""
    lp, rows = master.lp, len(groups.rhs)
    levels = np.zeros(len(lp.cost))
    levels[lp.basis] = lp.level
    chosen = np.sort(lp.basis[master.group[lp.basis] != _ARTIFICIAL])
    sizes = lp.start[chosen + 1] - lp.start[chosen]
    entries = np.repeat(lp.start[chosen] - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
    share = np.zeros((len(chosen), len(lp.rhs)))
    share[np.repeat(np.arange(len(chosen)), sizes), lp.row[entries]] = lp.entry[entries]
    return Columns(group=master.group[chosen], xy=master.xy[chosen], level=levels[chosen], share=share[:, :rows].copy())
