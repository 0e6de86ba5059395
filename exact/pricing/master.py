"""Column generation: the best multipliers for one node, and the mix of columns that goes with them.

A column is one facility's location and flows. Artificial columns hold the multipliers in a box
around a centre (the boxstep method), which moves until they are no longer used.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.exact.pricing.arrays import Facilities, Scratch
from weberkit.exact.pricing.planes import frame_of
from weberkit.exact.pricing.regions import downhill, lagrangian, search_region, value_at
from weberkit.model.compiled import inner, integer, kernel
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import point_at, tangent
from weberkit.model.primitives import copy, fill
from weberkit.model.simplex import COLUMNS, Tableau, add_column, add_entry, clear, new_tableau, optimise, reduced_cost

_SITES = 10  # per group: the points from which local pricing starts
_X, _Y, _VALUE = 0, 1, 2


class Columns(NamedTuple):
    """Columns kept from a node. ``share`` is the flow on a row over the row's right-hand side."""

    group: Ints
    xy: Floats
    level: Floats
    share: np.ndarray


class Master(NamedTuple):
    """The LP has a row for each price, then one per group. Its first columns are the artificial ones."""

    lp: Tableau
    group: Ints  # this and the next two: per column
    xy: Floats
    level: Floats
    sites: Floats  # [site][x, y, value]
    first_site: Ints  # per group
    prices: Floats
    bounds: Floats


def new_master(facilities: Facilities, inherited: int) -> Master:
    prices, count = len(facilities.rhs), len(facilities.members)
    first_site = np.concatenate([[0], np.cumsum(_SITES - 3 + 3 * facilities.members.astype(np.int64))])
    room = 4 * prices + inherited + 3 * first_site[-1] + 100
    lp = new_tableau(prices + count, room, room * (prices + 1))
    columns = len(lp.cost)
    per_column = np.full(columns, -1), np.empty((columns, 2)), np.zeros(columns)
    return Master(lp, *per_column, np.empty((first_site[-1], 3)), first_site, np.empty(prices), np.empty(count))


@inner
def _add(facilities: Facilities, master: Master, scratch: Scratch, g: int, count: int, x: float, y: float) -> None:
    """Append the flows on the active points as a column."""
    lp, cost = master.lp, facilities.fixed_cost[g]
    column = add_column(lp, 0.0)
    for n in scratch.active[:count]:
        for r in range(n, len(facilities.rhs), len(facilities.points)):
            flow = facilities.least[g, r] + scratch.flow[r]
            if flow > 1e-12 * facilities.rhs[r] > 0.0:
                add_entry(lp, r, flow / facilities.rhs[r])
                cost += flow * (facilities.base[g, r] + facilities.slope[g, r] * scratch.length[n])
    add_entry(lp, len(facilities.rhs) + g, 1.0)
    lp.cost[column], master.group[column], master.xy[column, 0], master.xy[column, 1] = cost, g, x, y


@inner
def _purge(master: Master, first: int) -> None:
    """Drop the columns whose reduced cost is above the mean of the positive ones."""
    lp, total, count = master.lp, 0.0, 1e-9
    for column in range(first, lp.counters[COLUMNS]):
        master.level[column] = max(reduced_cost(lp, column), 1e-300)
        total, count = total + master.level[column], count + 1.0
    for r in range(len(lp.basis)):
        master.level[lp.basis[r]] = -1.0 - r
    kept, begin = first, lp.start[first]
    for column in range(first, lp.counters[COLUMNS]):
        end, mark = lp.start[column + 1], master.level[column]
        if mark < 0.0 or (mark < 0.7 * total / count and kept < first + len(lp.basis)):
            if mark < 0.0:
                lp.basis[int(-1.0 - mark)] = kept
            copy(lp.row[lp.start[kept] :], lp.row[begin:end])
            copy(lp.entry[lp.start[kept] :], lp.entry[begin:end])
            lp.start[kept + 1], lp.cost[kept], master.group[kept] = (
                lp.start[kept] + end - begin,
                lp.cost[column],
                master.group[column],
            )
            copy(master.xy[kept], master.xy[column])
            kept += 1
        begin = end
    lp.counters[COLUMNS] = kept


@inner
def _remember(master: Master, g: int, x: float, y: float, value: float) -> None:
    """Put a site in the place of the group's worst."""
    worst = master.first_site[g]
    for s in range(master.first_site[g], master.first_site[g + 1]):
        if master.sites[s, _VALUE] > master.sites[worst, _VALUE]:
            worst = s
    master.sites[worst, _X], master.sites[worst, _Y], master.sites[worst, _VALUE] = x, y, value


@kernel
def set_up(facilities: Facilities, master: Master, scratch: Scratch, columns: Columns) -> None:
    """Lay out the LP, with the inherited columns moved into their groups' boxes."""
    lp, rows = master.lp, len(facilities.rhs)
    for r in range(rows):  # a tiny spread of the sides prevents stalling
        lp.rhs[r] = 1.0 - 1e-9 * (r * 0.6180339887 % 1.0) if facilities.rhs[r] > 0.0 else 0.0
    for g in range(len(facilities.members)):
        # The group's own identity column is a facility that ships nothing, which a branch may forbid.
        lp.rhs[rows + g] = facilities.members[g]
        lp.cost[rows + g] = 0.0 if facilities.optional[g] else facilities.fixed_cost[g]
        for r in range(rows):
            lp.cost[rows + g] += 1e3 * rows * (facilities.least[g, r] > 0.0)
    clear(lp)
    for r in range(rows):
        add_column(lp, 0.0)
        add_entry(lp, r, -1.0)
    fill(master.sites[:, _VALUE], math.inf)
    for c in range(len(columns.group)):
        g, count, allowed = columns.group[c], integer(0), True
        box = facilities.box[g]
        x, y = min(max(columns.xy[c, 0], box[0]), box[2]), min(max(columns.xy[c, 1], box[1]), box[3])
        frame = frame_of(facilities.norm, x, y)
        for at in range(len(facilities.points)):
            n, used = scratch.active[at], False
            for r in range(n, rows, len(facilities.points)):
                scratch.flow[r] = columns.share[c, r] * facilities.rhs[r] - facilities.least[g, r]
                allowed &= -1e-10 <= scratch.flow[r] <= facilities.limit[g, r] + 1e-10
                used |= columns.share[c, r] > 0.0
            if used:
                scratch.length[n] = max(
                    facilities.floor, tangent(facilities.norm, frame, point_at(facilities.points, n))[0]
                )
                scratch.active[at], scratch.active[count] = scratch.active[count], n
                count += 1
        if allowed:
            _add(facilities, master, scratch, g, count, x, y)
        _remember(master, g, x, y, -1e300 * min(1.0, columns.level[c]))


@inner
def _centre_on(facilities: Facilities, master: Master, centre: Floats, radius: float) -> None:
    lp, rows = master.lp, len(facilities.rhs)
    for r in range(rows):
        high = min(centre[r] + radius, 0.0) if r < facilities.suppliers else centre[r] + radius
        lp.cost[r], lp.cost[len(lp.rhs) + r] = high * facilities.rhs[r], (radius - centre[r]) * facilities.rhs[r]


@inner
def _read_solution(facilities: Facilities, master: Master) -> tuple[float, bool]:
    """Set the prices. Returns the LP's value, and whether it leans on artificial columns."""
    lp, rows, value, artificial = master.lp, len(facilities.rhs), 0.0, 0.0
    for r in range(rows):
        price = lp.dual[r] / facilities.rhs[r] if facilities.rhs[r] > 0.0 else 0.0
        master.prices[r] = min(price, 0.0) if r < facilities.suppliers else price
    for r in range(len(lp.rhs)):
        column = lp.basis[r]
        value += lp.cost[column] * lp.level[r]
        slack = column < facilities.suppliers and lp.cost[column] == 0.0
        if (column < rows and not slack) or 0 <= column - len(lp.rhs) < rows:
            artificial += lp.level[r]
    return value, artificial > 1e-6


@inner
def _price_locally(facilities: Facilities, master: Master, scratch: Scratch, tolerance: float) -> int:
    """Walk each site a little downhill, and add the columns that gain. Returns their number."""
    added, sites = 0, master.sites
    for g in range(len(facilities.members)):
        box, level = facilities.box[g], master.lp.dual[len(facilities.rhs) + g]
        close = 2e-3 * (box[2] - box[0] + box[3] - box[1])
        for s in range(master.first_site[g], master.first_site[g + 1]):
            x, y = sites[s, _X], sites[s, _Y]
            for other in range(master.first_site[g], s):
                if sites[other, _VALUE] < math.inf and abs(sites[other, _X] - x) + abs(sites[other, _Y] - y) <= close:
                    sites[s, _VALUE] = math.inf
            for _ in range(3 if sites[s, _VALUE] < math.inf else 0):
                value, count = value_at(facilities, g, master.prices, scratch, len(facilities.points), (x, y), level)
                gain, sites[s, _VALUE] = sites[s, _VALUE] - value, value
                gains = value < level - tolerance
                if gains:
                    _add(facilities, master, scratch, g, count, x, y)
                    added += 1
                sites[s, _X], sites[s, _Y] = x, y = downhill(facilities, g, scratch, count, x, y)
                if gains or 0.0 <= gain < 0.2 * (value - level):
                    break
    return added


@inner
def _price_exactly(facilities: Facilities, master: Master, scratch: Scratch, tolerance: float) -> tuple[float, int]:
    """The proven bound at the present prices, and the number of columns added."""
    added = 0
    for g in range(len(facilities.members)):
        level = master.lp.dual[len(facilities.rhs) + g]
        master.bounds[g], value, x, y = search_region(facilities, g, master.prices, scratch, level, tolerance)
        if value < level - 0.25 * tolerance:
            _, count = value_at(facilities, g, master.prices, scratch, len(facilities.points), (x, y), math.inf)
            _add(facilities, master, scratch, g, count, x, y)
            _remember(master, g, x, y, value)
            added += 1
    return lagrangian(facilities, master.prices, master.bounds), added


@kernel
def generate_columns(
    facilities: Facilities, master: Master, scratch: Scratch, centre: Floats, targets: tuple[float, float, float, float]
) -> float:
    """Raise a node's bound, and return it. ``centre`` ends as its prices, ``master.level`` as the LP's solution.

    ``targets`` holds the bound so far, the cutoff, the finest precision needed, and the work limit.
    """
    bound, cutoff, finest, work_limit = targets
    lp, first = master.lp, len(master.lp.rhs) + len(facilities.rhs)
    radius, moves, own = 0.1, 0, -math.inf
    _centre_on(facilities, master, centre, radius)
    for _ in range(20_000):
        scratch.work[0] += optimise(lp, 1e-10)
        value, artificial = _read_solution(facilities, master)
        if scratch.stop[0] != 0 or scratch.work[0] > work_limit:
            break
        if lp.counters[COLUMNS] + len(master.sites) + len(facilities.members) > len(lp.cost):
            _purge(master, first)
        # Price coarsely while the LP's value is far from the cutoff, or the bound is far from both.
        needed = max(finest, 0.03 * abs(cutoff - value))
        precision = max(needed, 0.01 * (min(value, cutoff) - bound))
        tolerance = precision / facilities.members.sum()
        if _price_locally(facilities, master, scratch, tolerance) > 0:
            continue
        added = 0
        if not artificial or value > cutoff or moves % 6 == 5:
            proven, added = _price_exactly(facilities, master, scratch, tolerance)
            if proven > own:
                own, bound = proven, max(bound, proven)
                copy(centre, master.prices)
            converged = (added == 0 and (precision == needed or proven < own)) or value - own < 0.1 * (cutoff - value)
            if bound >= cutoff or (converged and not artificial):
                break
        if artificial and (added == 0 or value <= cutoff):
            moves, radius = moves + 1, min(1.4 * radius, 1e6)
            _centre_on(facilities, master, master.prices, radius)
    fill(master.level, 0.0)
    for r in range(len(lp.rhs)):
        master.level[lp.basis[r]] = lp.level[r]
    return bound


def columns_in_use(master: Master) -> Columns:
    """The basic columns, but for artificial ones."""
    lp, rows = master.lp, len(master.prices)
    chosen = np.sort(lp.basis[master.group[lp.basis] >= 0])
    sizes = lp.start[chosen + 1] - lp.start[chosen]
    at = np.repeat(lp.start[chosen] - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
    share = np.zeros((len(chosen), len(lp.rhs)))
    share[np.repeat(np.arange(len(chosen)), sizes), lp.row[at]] = lp.entry[at]
    return Columns(master.group[chosen], master.xy[chosen], master.level[chosen], share[:, :rows].copy())
