"""A compiled primal simplex for small LPs that are solved thousands of times a second.

It minimises ``cost @ x`` over ``A x = rhs, x >= 0`` with ``rhs >= 0``, and keeps the inverse of its
basis, so new costs and new columns need only a few pivots. The first columns are the identity
(slacks, or artificials at a high cost), which is always a feasible start. No proof rests on its
accuracy: solutions are checked, and bounds are recomputed from the multipliers.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.model.compiled import inline, inner, integer
from weberkit.model.fields import Floats, Ints
from weberkit.model.primitives import fill

COLUMNS, PIVOTS, CURSOR = 0, 1, 2
_SMALLEST_PIVOT = 1e-8


class Tableau(NamedTuple):
    """Sparse columns and a basis. ``counters`` holds COLUMNS, PIVOTS since inversion, and the CURSOR."""

    start: Ints
    row: Ints
    entry: Floats
    cost: Floats
    rhs: Floats
    basis: Ints
    level: Floats
    dual: Floats
    inverse: Floats
    direction: Floats
    wanted: Ints
    counters: Ints


def new_tableau(rows: int, columns: int, entries: int) -> Tableau:
    """Room for that many columns and entries besides the identity."""
    columns, entries = columns + rows, entries + rows
    return Tableau(
        np.empty(columns + 1, np.int64),
        np.empty(entries, np.int64),
        np.empty(entries),
        np.zeros(columns),
        np.zeros(rows),
        np.empty(rows, np.int64),
        np.empty(rows),
        np.empty(rows),
        np.empty((rows, rows)),
        np.empty(rows),
        np.empty(rows, np.int64),
        np.zeros(3, np.int64),
    )


@inner
def restart(lp: Tableau) -> None:
    """Go back to the identity basis."""
    for r in range(len(lp.rhs)):
        fill(lp.inverse[r], 0.0)
        lp.inverse[r, r], lp.basis[r], lp.level[r] = 1.0, r, lp.rhs[r]
    lp.counters[PIVOTS] = 0


@inner
def clear(lp: Tableau) -> None:
    """Drop every column but the identity. Set ``rhs`` first."""
    rows = len(lp.rhs)
    for r in range(rows):
        lp.start[r], lp.row[r], lp.entry[r] = r, r, 1.0
    lp.start[rows], lp.counters[COLUMNS], lp.counters[CURSOR] = rows, rows, 0
    restart(lp)


@inline
def add_column(lp: Tableau, cost: float) -> int:
    """Append an empty column, which :func:`add_entry` then fills."""
    column = lp.counters[COLUMNS]
    lp.cost[column], lp.start[column + 1] = cost, lp.start[column]
    lp.counters[COLUMNS] += 1
    return column


@inline
def add_entry(lp: Tableau, row: int, entry: float) -> None:
    end = lp.counters[COLUMNS]
    lp.row[lp.start[end]], lp.entry[lp.start[end]] = row, entry
    lp.start[end] += 1


@inline
def reduced_cost(lp: Tableau, column: int) -> float:
    value = lp.cost[column]
    for at in range(lp.start[column], lp.start[column + 1]):
        value -= lp.dual[np.uint64(lp.row[np.uint64(at)])] * lp.entry[np.uint64(at)]
    return value


@inner
def set_direction(lp: Tableau, column: int) -> None:
    """How fast each basic variable falls as ``column`` rises."""
    fill(lp.direction, 0.0)
    for at in range(lp.start[column], lp.start[column + 1]):
        row, entry = np.uint64(lp.row[at]), lp.entry[at]
        for r in range(len(lp.rhs)):
            lp.direction[r] += lp.inverse[r, row] * entry


@inner
def leaving_row(lp: Tableau) -> int:
    """The ratio test; among near ties, the largest pivot. -1 if the direction is unbounded."""
    shortest, leaving = math.inf, -1
    for r in range(len(lp.rhs)):
        if lp.direction[r] > _SMALLEST_PIVOT:
            shortest = min(shortest, (max(lp.level[r], 0.0) + 1e-13) / lp.direction[r])
    largest = _SMALLEST_PIVOT
    for r in range(len(lp.rhs)):
        if lp.direction[r] > largest and lp.level[r] <= shortest * lp.direction[r]:
            largest, leaving = lp.direction[r], r
    return leaving


@inner
def exchange(lp: Tableau, column: int, leaving: int) -> int:
    """Pivot along the current direction. Returns the number of rows that changed."""
    rows, pivot_row, touched = len(lp.rhs), lp.inverse[leaving], 1
    scale = 1.0 / lp.direction[leaving]
    step = max(lp.level[leaving], 0.0) * scale
    for c in range(rows):
        pivot_row[c] *= scale
    for r in range(rows):
        factor = lp.direction[r]
        if r != leaving and abs(factor) > 1e-14:
            touched += 1
            lp.level[r] -= factor * step
            target = lp.inverse[r]
            for c in range(rows):
                target[c] -= factor * pivot_row[c]
    lp.basis[leaving], lp.level[leaving] = column, step
    lp.counters[PIVOTS] += 1
    return touched


@inner
def _invert(lp: Tableau) -> None:
    """Rebuild the inverse to shed rounding errors; start afresh if the basis has gone bad."""
    rows = len(lp.rhs)
    fill(lp.wanted, -1)
    for r in range(rows):
        if lp.basis[r] < rows:
            lp.wanted[lp.basis[r]] = lp.basis[r]
    free = 0
    for r in range(rows):
        if lp.basis[r] >= rows:
            while lp.wanted[free] >= 0:
                free += 1
            lp.wanted[free] = lp.basis[r]
    restart(lp)
    for column in lp.wanted:
        if column >= rows:
            set_direction(lp, column)
            leaving, largest = integer(-1), 1e-11
            for r in range(rows):
                if lp.basis[r] == r and lp.wanted[r] != r and abs(lp.direction[r]) > largest:
                    leaving, largest = r, abs(lp.direction[r])
            if leaving >= 0:
                exchange(lp, column, leaving)
    lp.counters[PIVOTS] = 0
    for r in range(rows):
        lp.level[r] = 0.0
        for c in range(rows):
            lp.level[r] += lp.inverse[r, c] * lp.rhs[c]
        if not lp.level[r] > -1e-7:
            restart(lp)
            return


@inner
def set_duals(lp: Tableau) -> None:
    fill(lp.dual, 0.0)
    for r in range(len(lp.rhs)):
        cost, source = lp.cost[lp.basis[r]], lp.inverse[r]
        if cost != 0.0:
            for c in range(len(lp.rhs)):
                lp.dual[c] += cost * source[c]


@inner
def _entering_column(lp: Tableau, tolerance: float, block: int) -> tuple[int, float, int]:
    """The best column of the next block that has a good one: (column or -1, reduced cost, scanned)."""
    columns = lp.counters[COLUMNS]
    column, best, lowest, scanned, due = lp.counters[CURSOR] % columns, -1, -tolerance, 0, block
    while scanned < columns and (best < 0 or scanned < due):
        if scanned >= due:
            due += block
        value = reduced_cost(lp, column)
        if value < lowest:
            best, lowest = column, value
        column, scanned = (column + 1 if column + 1 < columns else 0), scanned + 1
    lp.counters[CURSOR] = column
    return best, lowest, scanned


@inner
def optimise(lp: Tableau, tolerance: float) -> float:
    """Pivot to the optimum; data should be scaled near 1. Returns the work done, in nanoseconds."""
    rows, columns = len(lp.rhs), lp.counters[COLUMNS]
    density = lp.start[columns] / columns
    work = 0.2 * rows * rows
    set_duals(lp)
    for done in range(50 * rows + 1000):
        if lp.counters[PIVOTS] > 20 * rows + 500:
            _invert(lp)
            set_duals(lp)
        # An odd, changing block length breaks up cycles on degenerate vertices.
        column, gain, scanned = _entering_column(lp, tolerance, 40 + columns // 12 + done % 7)
        work += scanned * (2.0 + density)
        if column < 0:
            break
        set_direction(lp, column)
        leaving = leaving_row(lp)
        if leaving < 0:
            break
        work += rows * (5.0 + density + 0.25 * exchange(lp, column, leaving))
        source = lp.inverse[leaving]
        for c in range(rows):
            lp.dual[c] += gain * source[c]
    return work
