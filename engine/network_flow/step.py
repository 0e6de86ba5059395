"""Good flows through given facilities, with fixed costs on the links.

The LP has a row for each of the N points, then two for each of the F facilities: output <= conversion * input,
and its capacity. After the identity it has a column for each link, in the order [F][N]. A facility may waste
input, which no optimum gains by; the solution is trimmed of any waste.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.geometry import distance, point_at
from weberkit.engine.jit.decorators import inner
from weberkit.engine.lp.simplex import (
    COLUMNS,
    NONE,
    TOLERANCE,
    UNMET_COST,
    Tableau,
    add_column,
    add_entry,
    clear,
    exchange,
    leaving_row,
    new_tableau,
    optimise,
    reduced_cost,
    set_direction,
    set_duals,
)
from weberkit.engine.network_flow.instance import Network
from weberkit.engine.primitives import copy, fill
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import PLAN, UNMET

_EMPTY = PLAN  # a link with less flow is not in use
_LEAST_GAIN = 10 * TOLERANCE  # of a pivot on the true cost
_NEVER = 1e5  # the fixed charge on leaving demand unmet: more than all links and flows of a plan can cost
_DEAREST_SHARE = 0.01 * UNMET_COST  # of a charge, per unit: a small customer must still be worth serving
_HEADROOM = 1e3  # a link that costs this many times the dearest one in use is as good as closed
_WORTH_A_PASS = 0.1  # costs are scaled up only if their unit shrinks to this share
_DISCOUNT = 1e5  # on all costs, where a unit of demand costs more than UNMET_COST to meet
_MOST_PASSES = 5
_MOST_PIVOTS = 20  # on the true cost, per row. Only rounding, by making them go round, could take as many
_ROWS_PER_FACILITY, _ENTRIES_PER_LINK = 2, 3
_LINK_WORK, _TRIAL_PIVOT_WORK = 8.0, 5.0  # reference nanoseconds per link priced, and per row of a pivot tried


class NetworkFlows(NamedTuple):
    """The LP and the flows that it gives."""

    lp: Tableau
    unit: Floats  # per column: the cost per unit
    charge: Floats  # per column: the cost of using it at all
    spread: Floats  # per column: the cost per unit with a share of that charge
    amount: Floats  # [F][N]
    work: Floats  # [1]: effort so far, in reference nanoseconds


def new_network_flows(network: Network, facilities: int, stop: Ints) -> NetworkFlows:
    """Make the LP and the flows, with room for that many facilities."""
    points = len(network.points)
    links = points * facilities
    lp = new_tableau(points + _ROWS_PER_FACILITY * facilities, links, _ENTRIES_PER_LINK * links, stop)
    return NetworkFlows(
        lp=lp,
        unit=np.zeros(len(lp.cost)),
        charge=np.zeros(len(lp.cost)),
        spread=np.zeros(len(lp.cost)),
        amount=np.zeros((facilities, points)),
        work=np.zeros(1),
    )


@inner
def lay_out(network: Network, flows: NetworkFlows, types: Ints) -> None:
    """Overwrite ``flows.lp`` and ``flows.charge`` for facilities of these ``types`` [F]."""
    lp, points = flows.lp, len(network.points)
    fill(lp.rhs, 0.0)
    for n in range(points):
        lp.rhs[n] = network.amount[n]
        lp.cost[n] = flows.unit[n] = 0.0 if n < network.suppliers else UNMET_COST
        flows.charge[n] = 0.0 if n < network.suppliers else _NEVER
    for f in range(len(types)):
        lp.rhs[points + _ROWS_PER_FACILITY * f + 1] = network.capacity[types[f]]
    clear(lp)
    for f in range(len(types)):
        t, balance_row = types[f], points + _ROWS_PER_FACILITY * f
        for n in range(points):
            column = add_column(lp, 0.0)
            flows.charge[column] = network.charge[t, n]
            if not network.allowed[t, n]:
                continue  # an empty column never enters the basis
            add_entry(lp, n, 1.0)
            add_entry(lp, balance_row, -network.conversion[t] if n < network.suppliers else 1.0)
            if n >= network.suppliers:
                add_entry(lp, balance_row + 1, 1.0)


@inner
def _pivot_on_true_cost(flows: NetworkFlows) -> None:
    """Move ``flows.lp`` to neighbouring vertices while that lowers the cost with its fixed charges."""
    lp = flows.lp
    rows, columns = len(lp.rhs), lp.counters[COLUMNS]
    copy(lp.cost, flows.unit[:columns])
    set_duals(lp)
    column = quiet = pivots = 0
    while quiet < columns and pivots < _MOST_PIVOTS * rows and lp.stop[0] == 0:
        column = (column + 1) % columns
        quiet += 1
        set_direction(lp, column)
        leaving = leaving_row(lp)
        flows.work[0] += _TRIAL_PIVOT_WORK * rows
        if leaving == NONE or lp.level[leaving] <= _EMPTY or lp.basis[leaving] == column:
            continue
        step = lp.level[leaving] / lp.direction[leaving]
        change = step * reduced_cost(lp, column) + flows.charge[column]
        for r in range(rows):
            opened = int(lp.level[r] - step * lp.direction[r] > _EMPTY) - int(lp.level[r] > _EMPTY)
            change += opened * flows.charge[lp.basis[r]]
        if change < -_LEAST_GAIN:
            exchange(lp, column, leaving)
            set_duals(lp)
            quiet = 0
            pivots += 1


@inner
def _is_served(network: Network, lp: Tableau) -> bool:
    """Whether the basis meets every demand."""
    for r in range(len(lp.rhs)):
        column = lp.basis[r]
        is_shortfall = network.suppliers <= column < len(network.points)
        if is_shortfall and lp.level[r] > UNMET * lp.rhs[column] + _EMPTY:
            return False
    return True


@inner
def _optimise_spread(network: Network, flows: NetworkFlows) -> bool:
    """Solve ``flows.lp`` on the spread costs. False if demand is left unmet.

    The costs are scaled until the answer can be trusted: down while demand is unmet, since meeting it may
    cost more than UNMET_COST, and up while dear links that are not in use blur those that are.
    """
    lp, unit, ceiling = flows.lp, 1.0, math.inf
    rows, columns = len(lp.rhs), lp.counters[COLUMNS]
    for attempt in range(_MOST_PASSES):
        for column in range(rows, columns):
            lp.cost[column] = min(flows.spread[column], ceiling) / unit
        flows.work[0] += optimise(lp, math.inf)
        if not _is_served(network, lp):
            if unit > _DISCOUNT:
                return False
            unit = max(unit, 1.0) * _DISCOUNT
            continue
        in_use = 0.0
        for r in range(rows):
            if lp.level[r] > _EMPTY:
                in_use = max(in_use, flows.spread[lp.basis[r]])
        blurred = network.wide_rates and unit <= 1.0 and 0.0 < _HEADROOM * in_use < _WORTH_A_PASS * unit
        if not blurred or attempt + 2 >= _MOST_PASSES:  # the last two passes are kept for discounts
            return True
        unit = ceiling = _HEADROOM * in_use
    return False


@inner
def find_flows(network: Network, flows: NetworkFlows, types: Ints, locations: Floats, thorough: bool) -> bool:
    """Overwrite ``flows.amount`` with flows through ``locations`` [F][3]. False if demand is left unmet.

    A link's fixed charge is spread over its present flow, or over its limit if it has none. If ``thorough``,
    pivots on the true cost follow. :func:`lay_out` must have been called for these ``types``.
    """
    lp, points = flows.lp, len(network.points)
    rows = len(lp.rhs)
    for f in range(len(types)):
        for n in range(points):
            column, t, carried = rows + f * points + n, types[f], flows.amount[f, n]
            length = max(network.floor, distance(network.norm, point_at(locations, f), point_at(network.points, n)))
            flows.unit[column] = network.price[t, n] + network.rate[t, n] * length
            share = network.charge[t, n] / (carried if carried > 0.0 else network.limit[t, n])
            flows.spread[column] = flows.unit[column] + min(share, _DEAREST_SHARE)
        fill(flows.amount[f], 0.0)
    flows.work[0] += _LINK_WORK * points * len(types)
    if not _optimise_spread(network, flows):
        return False
    if thorough:
        _pivot_on_true_cost(flows)
    for r in range(rows):
        link = lp.basis[r] - rows
        if link >= 0 and lp.level[r] > _EMPTY:
            flows.amount[link // points, link % points] = lp.level[r]
    return True
