"""The allocation subproblem of a network: flows through given facilities, with fixed link costs."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.model.compiled import inner
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import distance, embed, point_at
from weberkit.model.network import NetworkProblem
from weberkit.model.primitives import fill
from weberkit.model.simplex import (
    COLUMNS,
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

_UNMET_COST = 1e4  # in units of the dearest way to serve a unit
_EMPTY = 1e-11
_NEVER = 1e5  # the fixed charge on leaving demand unmet: more than all links and flows of a plan can cost
_TOLERANCE = 1e-10  # of the simplex method, in units of the dearest link
_WIDE_RATES = 1e3  # rates this far apart can blur the cheap links
_HEADROOM = 1e3  # a link that costs this many times the dearest one in use is as good as closed
_DISCOUNT = 1e5  # on all costs, where a unit of demand costs more than _UNMET_COST to meet
_MOST_PASSES = 5


class Network(NamedTuple):
    """A network problem as compiled code reads it. Amounts are in ``volume``, costs in ``money``."""

    points: Floats
    suppliers: int
    floor: float
    amount: Floats
    available: Ints
    capacity: Floats
    fixed_cost: Floats
    conversion: Floats
    price: Floats  # this and the rest: [type][point]
    rate: Floats
    charge: Floats
    limit: Floats
    allowed: np.ndarray
    wide_rates: bool  # some rates are far above others
    volume: float
    money: float


class Routing(NamedTuple):
    """An LP with a column for each facility and point, and the flows that it gives."""

    lp: Tableau
    unit: Floats  # this and the next two: per column
    charge: Floats
    spread: Floats  # the unit cost with a share of the charge
    amount: Floats  # [facility][point]
    work: Floats


def network_of(problem: NetworkProblem) -> Network:
    problem.require_feasible()
    volume = float(problem.demand.mean()) or 1.0
    span = max(np.ptp(problem.points, axis=0).sum(), problem.min_distance)
    limit, rates = problem.link_limit, problem.link_rate
    dearest = problem.link_price + problem.link_rate * span + problem.link_charge / volume
    money = float(dearest.max() * volume / min(1.0, problem.conversion.min())) or 1.0
    return Network(
        embed(problem.points, 2.0),
        problem.suppliers,
        problem.min_distance,
        problem.amounts / volume,
        problem.count.astype(np.int64),
        np.minimum(problem.capacity, problem.demand.sum()) / volume,
        problem.fixed_cost / money,
        problem.conversion.copy(),
        problem.link_price * volume / money,
        problem.link_rate * volume / money,
        problem.link_charge / money,
        np.maximum(limit / volume, 1e-12),
        problem.link_allowed.copy(),
        bool(rates.max() > _WIDE_RATES * rates.min(where=rates > 0, initial=np.inf)),
        volume,
        money,
    )


def new_routing(network: Network, facilities: int) -> Routing:
    points = len(network.points)
    lp = new_tableau(points + 2 * facilities, points * facilities, 3 * points * facilities)
    return Routing(lp, *np.zeros((3, len(lp.cost))), np.zeros((facilities, points)), np.zeros(1))


@inner
def lay_out(network: Network, routing: Routing, types: Ints) -> None:
    """Build the LP. Rows: one per point, then output <= conversion * input and capacity per facility.

    A facility may waste input, which no optimum gains by; :func:`network_solution` trims any waste.
    """
    lp, points = routing.lp, len(network.points)
    fill(lp.rhs, 0.0)
    for n in range(points):
        lp.rhs[n] = network.amount[n]
        lp.cost[n] = routing.unit[n] = 0.0 if n < network.suppliers else _UNMET_COST
        routing.charge[n] = 0.0 if n < network.suppliers else _NEVER
    for f in range(len(types)):
        lp.rhs[points + 2 * f + 1] = network.capacity[types[f]]
    clear(lp)
    for f in range(len(types)):
        for n in range(points):
            routing.charge[add_column(lp, 0.0)] = network.charge[types[f], n]
            if not network.allowed[types[f], n]:
                continue  # an empty column never enters the basis
            add_entry(lp, n, 1.0)
            add_entry(lp, points + 2 * f, -network.conversion[types[f]] if n < network.suppliers else 1.0)
            if n >= network.suppliers:
                add_entry(lp, points + 2 * f + 1, 1.0)


@inner
def _pivot_on_true_cost(routing: Routing) -> None:
    """Move to neighbouring vertices while that lowers the cost with its fixed charges."""
    lp = routing.lp
    rows, columns = len(lp.rhs), lp.counters[COLUMNS]
    for column in range(columns):
        lp.cost[column] = routing.unit[column]
    set_duals(lp)
    column = quiet = 0
    while quiet < columns:
        column, quiet = (column + 1) % columns, quiet + 1
        set_direction(lp, column)
        leaving = leaving_row(lp)
        routing.work[0] += 5.0 * rows
        if leaving < 0 or lp.level[leaving] <= _EMPTY or lp.basis[leaving] == column:
            continue
        step = lp.level[leaving] / lp.direction[leaving]
        change = step * reduced_cost(lp, column) + routing.charge[column]
        for r in range(rows):
            opened = int(lp.level[r] - step * lp.direction[r] > _EMPTY) - int(lp.level[r] > _EMPTY)
            change += opened * routing.charge[lp.basis[r]]
        if change < -1e-9:
            exchange(lp, column, leaving)
            set_duals(lp)
            quiet = 0


@inner
def _is_served(network: Network, lp: Tableau) -> bool:
    for r in range(len(lp.rhs)):
        column = lp.basis[r]
        if network.suppliers <= column < len(network.points) and lp.level[r] > 1e-8 * lp.rhs[column] + _EMPTY:
            return False
    return True


@inner
def _optimise_spread(network: Network, routing: Routing) -> bool:
    """Solve the LP on the spread costs. False if demand is left unmet.

    The costs are scaled until the answer can be trusted: down while demand is unmet, since meeting it may
    cost more than _UNMET_COST, and up while dear links that are not in use blur those that are.
    """
    lp, unit, ceiling = routing.lp, 1.0, math.inf
    rows, columns = len(lp.rhs), lp.counters[COLUMNS]
    for attempt in range(_MOST_PASSES):
        for column in range(rows, columns):
            lp.cost[column] = min(routing.spread[column], ceiling) / unit
        routing.work[0] += optimise(lp, _TOLERANCE)
        if not _is_served(network, lp):
            if unit > _DISCOUNT:
                return False
            unit = max(unit, 1.0) * _DISCOUNT
            continue
        in_use = 0.0
        for r in range(rows):
            if lp.level[r] > _EMPTY:
                in_use = max(in_use, routing.spread[lp.basis[r]])
        blurred = network.wide_rates and unit <= 1.0 and 0.0 < _HEADROOM * in_use < 0.1 * unit
        if not blurred or attempt + 2 >= _MOST_PASSES:
            return True
        unit = ceiling = _HEADROOM * in_use
    return False


@inner
def route(network: Network, routing: Routing, types: Ints, locations: Floats, thorough: bool) -> bool:
    """Set ``routing.amount``; False if demand is left unmet.

    A link's fixed charge is spread over its present flow, or over its limit if it has none.
    """
    lp, points = routing.lp, len(network.points)
    rows = len(lp.rhs)
    for f in range(len(types)):
        for n in range(points):
            column, t, carried = rows + f * points + n, types[f], routing.amount[f, n]
            length = max(network.floor, distance(2.0, point_at(locations, f), point_at(network.points, n)))
            routing.unit[column] = network.price[t, n] + network.rate[t, n] * length
            share = network.charge[t, n] / (carried if carried > 0.0 else network.limit[t, n])
            routing.spread[column] = routing.unit[column] + min(share, 0.01 * _UNMET_COST)
        fill(routing.amount[f], 0.0)
    routing.work[0] += 8.0 * points * len(types)
    if not _optimise_spread(network, routing):
        return False
    if thorough:
        _pivot_on_true_cost(routing)
    for r in range(rows):
        column = lp.basis[r]
        if column >= rows and lp.level[r] > _EMPTY:
            routing.amount[(column - rows) // points, (column - rows) % points] = lp.level[r]
    return True
