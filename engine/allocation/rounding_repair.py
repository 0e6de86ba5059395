"""Making flows keep each constraint to its own size, however far apart the sizes are.

A simplex method is accurate to a share of the largest amount, which can be all of the smallest. So an
LP finds a small change that removes the worst error, with that error as its unit, and this is
repeated (iterative refinement). Each round gains some seven digits.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from weberkit.engine.lp.programs import Arrays, optimal_point
from weberkit.model.fields import Floats
from weberkit.model.tolerances import PLAN

_MOST_ROUNDS = 12  # enough for amounts that are 60 orders apart
_FURTHEST = 1e9  # a limit further off than this many times the error is out of a round's reach
_LP_NOISE = 1e-9  # a change or a remainder below this share of the error is the LP's rounding
_NEW_ARC = 5.0  # in changes to an arc in use: what a change costs on one that is not
_PER_LOG_COST = 10.0  # and what it costs more for each factor e in the arc's own cost

# A row that is off by more than PLAN of its size is brought within one of these: the second if the first fails.
EXACT = 0.01 * PLAN
STRAINED = 0.99 * PLAN

# For when no flows are found, and no LP shows that a demand must go short.
UNSETTLED = "no flows within the limits were found, and none ruled out; the limits may be too tight to tell by rounding"


@dataclass(frozen=True)
class Rows:
    """``matrix @ flows`` must equal ``side`` where ``equal`` is set, and must not exceed it elsewhere.

    ``size`` is what a row's error is measured against. Where it is 0, the row's positive terms are.
    """

    matrix: Any
    side: Floats
    equal: np.ndarray
    size: Floats


def repaired(rows: Rows, flows: Floats, unit_cost: Floats, aim: float) -> Floats | None:
    """Find flows near the given ones that keep the rows. Returns None if there are none."""
    for _ in range(_MOST_ROUNDS):
        size = np.where(rows.size > 0, rows.size, rows.matrix.maximum(0) @ flows)
        excess = rows.matrix @ flows - rows.side
        error = np.where(rows.equal, np.abs(excess), excess)
        broken = error > PLAN * size
        if not broken.any():
            return flows

        unit = error[broken].max()
        leeway = np.maximum(aim * size, np.where(broken, 0.0, error))  # a sound row may stay as it is
        low = np.where(rows.equal, -leeway - excess, -np.inf)
        change = _least_change(rows.matrix, low / unit, (leeway - excess) / unit, flows / unit, unit_cost)
        if change is None:
            return None
        changed = flows + unit * change
        flows = np.where((change != 0) & (changed < _LP_NOISE * unit), 0.0, changed)
    return None


def _least_change(matrix: Any, low: Floats, high: Floats, flows: Floats, unit_cost: Floats) -> Floats | None:
    """A change with ``low <= matrix @ change <= high`` that leaves no flow negative. It prefers cheap arcs in use."""
    from scipy.sparse import hstack

    if len(flows) == 0:
        return None
    cheapest = unit_cost[unit_cost > 0].min(initial=np.inf)
    dearness = np.log(np.maximum(unit_cost, cheapest)) - np.log(cheapest) if cheapest < np.inf else 0.0
    rise_cost = 1.0 + _NEW_ARC * (flows == 0) + _PER_LOG_COST * dearness
    program = Arrays(
        low=np.zeros(2 * len(flows)),
        high=np.append(np.full(len(flows), np.inf), np.minimum(flows, _FURTHEST)),
        cost=np.append(rise_cost, np.ones(len(flows))),
        row_low=np.where(low < -_FURTHEST, -np.inf, low),
        row_high=np.where(high > _FURTHEST, np.inf, high),
        matrix=hstack([matrix, -matrix], format="csr"),
    )
    point = optimal_point(program)
    if point is None:
        return None
    rise, fall = np.split(point, 2)
    return np.where(np.abs(rise - fall) > _LP_NOISE, rise - fall, 0.0)


def most_deprived(rows: Rows) -> int | None:
    """The equality row that gets the least share of its side when the sum of those shares is at its highest.

    Each flow and each row is scaled by its own size, so that a small customer counts as much as a large one.
    None if no row is seen to go short.
    """
    from scipy.sparse import diags

    wanted = np.flatnonzero(rows.equal & (rows.side > 0))
    if rows.matrix.shape[1] == 0:
        return int(wanted[0])
    per_side = np.divide(1.0, rows.side, out=np.zeros(len(rows.side)), where=rows.side > 0)
    largest_flow = 1 / (diags(per_side) @ rows.matrix).max(axis=0).toarray().ravel()
    matrix = rows.matrix @ diags(largest_flow)
    size = np.where(rows.side > 0, rows.side, matrix.maximum(0).max(axis=1).toarray().ravel())
    matrix = (diags(1 / np.where(size > 0, size, 1.0)) @ matrix).tocsr()
    program = Arrays(
        low=np.zeros(len(largest_flow)),
        high=np.ones(len(largest_flow)),
        cost=-np.asarray(matrix[wanted].sum(axis=0)).ravel(),
        row_low=np.full(len(size), -np.inf),
        row_high=1.0 * (rows.side > 0),
        matrix=matrix,
    )
    point = optimal_point(program)
    if point is None:
        return None
    served = matrix[wanted] @ point
    return int(wanted[served.argmin()]) if served.min() < 1 - PLAN else None
