"""The LP that suggests a node's prices: the cheapest mixture of each facility's plans that meets the demands.

A plan is a site with flows from it. There are N rows for the demands, in shares of each, and then one row for each of
the I facilities, whose plans' levels add up to 1. The first 2N columns buy or sell a share of a demand, and so keep its
price within a range. No bound rests on anything here.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, inner
from weberkit.engine.primitives import add_multiple, fill
from weberkit.model.fields import Floats, Ints

_PLANS_PER_ROW = 5  # that are kept; the oldest outside the basis makes way
_PIVOTS_PER_ROW = 10  # in one solve, which ends any cycling
_LEAST_PIVOT = 1e-7  # entries are shares, so this is relative
_OVERDRAFT = 1e-9  # a level may fall so far below 0, for the sake of a larger pivot (Harris)
_TRADED = 1e-6  # a share that is bought or sold counts from here on
_ENTRY_WORK = 0.7  # reference nanoseconds per product


class Mixture(NamedTuple):
    """The LP with its basis, in R = N + I rows and up to C columns."""

    size: Floats  # [N]: the amount that is a share of 1
    wanted: Floats  # [R]: the right-hand side
    entries: Floats  # [C][R]
    cost: Floats  # [C]
    owner: Ints  # [C]: a plan's facility
    site: Floats  # [C][2]
    is_basic: np.ndarray  # [C]
    plans: Ints  # [1]: how many have been added, with those that made way
    basis: Ints  # [R]
    inverse: Floats  # [R][R]
    level: Floats  # [R]: of the columns in the basis
    dual: Floats  # [R]
    direction: Floats  # [R]: scratch for a pivot


def new_mixture(demand: Floats, facilities: int) -> Mixture:
    demands, rows = len(demand), len(demand) + facilities
    columns = 2 * demands + _PLANS_PER_ROW * rows
    entries = np.zeros((columns, rows))
    entries[:demands, :demands] = np.eye(demands)
    entries[demands : 2 * demands, :demands] = -np.eye(demands)
    return Mixture(
        size=np.where(demand > 0, demand, 1.0),
        wanted=np.append(demand > 0, np.ones(facilities)),
        entries=entries,
        cost=np.zeros(columns),
        owner=np.zeros(columns, np.int64),
        site=np.zeros((columns, 2)),
        is_basic=np.zeros(columns, bool),
        plans=np.zeros(1, np.int64),
        basis=np.zeros(rows, np.int64),
        inverse=np.zeros((rows, rows)),
        level=np.zeros(rows),
        dual=np.zeros(rows),
        direction=np.zeros(rows),
    )


@inline
def first_plan(mixture: Mixture) -> int:
    return 2 * len(mixture.size)


@inner
def clear(mixture: Mixture) -> None:
    """Forget all plans, and the basis."""
    mixture.plans[0] = 0
    for column in range(len(mixture.is_basic)):
        mixture.is_basic[column] = False


@inner
def add_plan(mixture: Mixture, i: int, x: float, y: float, flows: Floats, cost: float) -> None:
    """Add a plan of facility i, in the next place that is not in the basis."""
    places = len(mixture.cost) - first_plan(mixture)
    while mixture.is_basic[first_plan(mixture) + mixture.plans[0] % places]:
        mixture.plans[0] += 1
    column = first_plan(mixture) + mixture.plans[0] % places
    mixture.plans[0] += 1

    entries = mixture.entries[column]
    fill(entries, 0.0)
    for j in range(len(flows)):
        entries[j] = flows[j] / mixture.size[j]
    entries[len(flows) + i] = 1.0
    mixture.cost[column], mixture.owner[column] = cost, i
    mixture.site[column, 0], mixture.site[column, 1] = x, y


@inner
def start_basis(mixture: Mixture) -> None:
    """Take the first I plans, which must be one of each facility in order, and trade what they leave of each demand."""
    demands, rows = len(mixture.size), len(mixture.basis)
    for row in range(rows):
        fill(mixture.inverse[row], 0.0)
    for row in range(demands, rows):
        mixture.basis[row] = first_plan(mixture) + row - demands
        mixture.inverse[row, row] = mixture.level[row] = 1.0
    for j in range(demands):
        missing = mixture.wanted[j]
        for row in range(demands, rows):
            missing -= mixture.entries[mixture.basis[row], j]
        sign = 1.0 if missing >= 0.0 else -1.0
        mixture.basis[j] = j if missing >= 0.0 else demands + j
        mixture.level[j], mixture.inverse[j, j] = abs(missing), sign
        for row in range(demands, rows):
            mixture.inverse[j, row] = -sign * mixture.entries[mixture.basis[row], j]
    for column in mixture.basis:
        mixture.is_basic[column] = True


@inner
def confine_prices(mixture: Mixture, centre: Floats, radius: float) -> None:
    """Keep each price per unit within ``radius`` of ``centre``."""
    for j in range(len(centre)):
        mixture.cost[j] = (centre[j] + radius) * mixture.size[j]
        mixture.cost[len(centre) + j] = -(centre[j] - radius) * mixture.size[j]


@inner
def is_trading(mixture: Mixture) -> bool:
    """Whether the plans miss a demand, so that its price is held back by its range."""
    traded = 0.0
    for row in range(len(mixture.basis)):
        if mixture.basis[row] < first_plan(mixture):
            traded = max(traded, mixture.level[row])
    return traded > _TRADED


@inline
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for n in range(len(a)):
        total += a[n] * b[n]
    return total


@inline
def _entering(mixture: Mixture, columns: int) -> tuple[int, float]:
    """The column with the least reduced cost, and that cost."""
    demands = len(mixture.size)
    best, lowest = 0, math.inf
    for column in range(columns):
        if mixture.is_basic[column]:
            continue
        if column < demands:
            worth = mixture.dual[column]
        elif column < 2 * demands:
            worth = -mixture.dual[column - demands]
        else:
            worth = _dot(mixture.dual, mixture.entries[column])
        if mixture.cost[column] - worth < lowest:
            best, lowest = column, mixture.cost[column] - worth
    return best, lowest


@inline
def _leaving(mixture: Mixture) -> int:
    """Of the rows that ``direction`` empties about first, the one with the largest pivot; -1 if there is none."""
    direction, longest = mixture.direction, math.inf
    for row in range(len(direction)):
        if direction[row] > _LEAST_PIVOT:
            longest = min(longest, (mixture.level[row] + _OVERDRAFT) / direction[row])
    leaving, largest = -1, _LEAST_PIVOT
    for row in range(len(direction)):
        if direction[row] > largest and mixture.level[row] <= longest * direction[row]:
            leaving, largest = row, direction[row]
    return leaving


@inline
def _pivot(mixture: Mixture, column: int, leaving: int) -> None:
    direction, pivot_row = mixture.direction, mixture.inverse[leaving]
    step, scale = mixture.level[leaving] / direction[leaving], 1.0 / direction[leaving]
    for n in range(len(pivot_row)):
        pivot_row[n] *= scale
    for row in range(len(direction)):
        if row != leaving and direction[row] != 0.0:
            add_multiple(mixture.inverse[row], -direction[row], pivot_row)
            mixture.level[row] = max(0.0, mixture.level[row] - step * direction[row])
    mixture.level[leaving] = step
    mixture.is_basic[mixture.basis[leaving]] = False
    mixture.is_basic[column] = True
    mixture.basis[leaving] = column


@inner
def optimise(mixture: Mixture, tolerance: float, stop: Ints, work: Floats) -> float:
    """The primal simplex method from the present basis, until no column gains ``tolerance``. Returns the cost."""
    rows = len(mixture.basis)
    columns = min(len(mixture.cost), first_plan(mixture) + mixture.plans[0])
    fill(mixture.dual, 0.0)
    for row in range(rows):
        add_multiple(mixture.dual, mixture.cost[mixture.basis[row]], mixture.inverse[row])
    for _ in range(_PIVOTS_PER_ROW * rows):
        column, reduced = _entering(mixture, columns)
        if stop[0] != 0 or reduced >= -tolerance:
            break
        for row in range(rows):
            mixture.direction[row] = _dot(mixture.inverse[row], mixture.entries[column])
        leaving = _leaving(mixture)
        if leaving < 0:
            break
        _pivot(mixture, column, leaving)
        add_multiple(mixture.dual, reduced, mixture.inverse[leaving])
        work[0] += _ENTRY_WORK * rows * (columns + 2 * rows)
    return _dot(mixture.dual, mixture.wanted)
