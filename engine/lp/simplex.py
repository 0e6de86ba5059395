"""A compiled primal simplex for small LPs that are solved thousands of times a second.

It minimises ``cost @ x`` over ``A x = rhs, x >= 0`` with ``rhs >= 0``, and keeps the inverse of its
basis, so new costs and new columns need only a few pivots. The first columns are the identity
(slacks, or artificials at a high cost), which is always a feasible start. No proof rests on its
accuracy: solutions are checked, and bounds are recomputed from the prices.

Data should be scaled so that the dearest cost and the mean side are near 1. The tolerances assume it.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, inner, on_demand
from weberkit.engine.primitives import add_multiple, fill
from weberkit.model.fields import Floats, Ints

COLUMNS, PIVOTS, CURSOR = range(3)  # slots of ``counters``: in use; since the last inversion; where pricing goes on
NONE = -1  # for a row or a column

UNMET_COST = 1e4  # for an artificial column: above any detour, and low enough to leave the duals twelve digits
TOLERANCE = 1e-10  # a reduced cost within this of 0 is the duals' rounding
_SMALLEST_PIVOT = 1e-8  # a smaller one would cost the inverse half of its digits
_SMALLEST_IN_INVERSION = 1e-11  # below this, a column depends on those before it
_RATIO_TIE = 1e-13  # a level may go this far below 0 if that allows a larger pivot
_NEGLIGIBLE = 1e-14  # an entry of a direction that is 0 but for rounding
_WORST_LEVEL = -1e-7  # a basis that gives a lower one has gone bad


class Pace(NamedTuple):
    """How long the simplex goes on, and how much it looks at. Each pair is a fixed part and one per row or column."""

    most_pivots: int = 1000  # in one call
    most_pivots_per_row: int = 50
    inversion_after: int = 500  # pivots
    inversion_after_per_row: int = 20
    block: int = 40  # columns that are priced before the best one so far is taken
    blocks: int = 12  # and that part of all columns
    block_cycle: int = 7  # an odd, changing block length breaks up cycles on degenerate vertices
    brief_work: float = 1e7  # a call goes on so long even if the job has stopped, which is enough for a small LP
    brief_rows: int = 200  # and so does an inversion of this many


_PACE = Pace()

# Reference nanoseconds: per entry of the inverse for the duals, per column priced, and per row and entry of a pivot.
_DUAL_WORK, _PRICING_WORK, _ROW_WORK, _UPDATE_WORK = 0.2, 2.0, 5.0, 0.25


class Tableau(NamedTuple):
    """Sparse columns and a basis, for R rows and up to C columns."""

    start: Ints  # [C + 1]: where each column begins in the next two
    row: Ints
    entry: Floats
    cost: Floats  # [C]
    rhs: Floats  # [R]
    basis: Ints  # [R]: the basic columns
    level: Floats  # [R]: their values
    dual: Floats  # [R]
    inverse: Floats  # [R][R]
    direction: Floats  # [R]: the inverse times the entering column
    wanted: Ints  # [R]: scratch for an inversion
    counters: Ints
    stop: Ints  # [1]: the control's flag


def new_tableau(rows: int, columns: int, entries: int, stop: Ints) -> Tableau:
    """Room for that many columns and entries besides the identity."""
    columns, entries = columns + rows, entries + rows
    return Tableau(
        start=np.empty(columns + 1, np.int64),
        row=np.empty(entries, np.int64),
        entry=np.empty(entries),
        cost=np.zeros(columns),
        rhs=np.zeros(rows),
        basis=np.empty(rows, np.int64),
        level=np.empty(rows),
        dual=np.empty(rows),
        inverse=np.empty((rows, rows)),
        direction=np.empty(rows),
        wanted=np.empty(rows, np.int64),
        counters=np.zeros(3, np.int64),
        stop=stop,
    )


@inner
def _restart(lp: Tableau) -> None:
    """Go back to the identity basis. Overwrites ``basis``, ``level`` and ``inverse``."""
    for r in range(len(lp.rhs)):
        fill(lp.inverse[r], 0.0)
        lp.inverse[r, r] = 1.0
        lp.basis[r] = r
        lp.level[r] = lp.rhs[r]
    lp.counters[PIVOTS] = 0


@inner
def clear(lp: Tableau) -> None:
    """Drop every column but the identity, and make that the basis. Set ``rhs`` first."""
    rows = len(lp.rhs)
    for r in range(rows):
        lp.start[r], lp.row[r], lp.entry[r] = r, r, 1.0
    lp.start[rows] = rows
    lp.counters[COLUMNS] = rows
    lp.counters[CURSOR] = 0
    _restart(lp)


@inline
def add_column(lp: Tableau, cost: float) -> int:
    """Append an empty column, which :func:`add_entry` then fills. Returns its number."""
    column = lp.counters[COLUMNS]
    lp.cost[column] = cost
    lp.start[column + 1] = lp.start[column]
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
    for at in range(lp.start[column], lp.start[column + 1]):  # unsigned indices need no test for < 0
        value -= lp.dual[np.uint64(lp.row[np.uint64(at)])] * lp.entry[np.uint64(at)]
    return value


@inner
def set_direction(lp: Tableau, column: int) -> None:
    """Overwrite ``direction`` with how fast each basic variable falls as ``column`` rises."""
    fill(lp.direction, 0.0)
    for at in range(lp.start[column], lp.start[column + 1]):
        row, entry = np.uint64(lp.row[at]), lp.entry[at]
        for r in range(len(lp.rhs)):
            lp.direction[r] += lp.inverse[r, row] * entry


@inner
def leaving_row(lp: Tableau) -> int:
    """The ratio test on ``direction``; among near ties, the largest pivot. NONE if the direction is unbounded."""
    shortest = math.inf
    for r in range(len(lp.rhs)):
        if lp.direction[r] > _SMALLEST_PIVOT:
            shortest = min(shortest, (max(lp.level[r], 0.0) + _RATIO_TIE) / lp.direction[r])
    largest, leaving = _SMALLEST_PIVOT, NONE
    for r in range(len(lp.rhs)):
        if lp.direction[r] > largest and lp.level[r] <= shortest * lp.direction[r]:
            largest, leaving = lp.direction[r], r
    return leaving


@inner
def exchange(lp: Tableau, column: int, leaving: int) -> int:
    """Pivot along ``direction``, changing ``basis``, ``level`` and ``inverse``. Returns the number of rows changed."""
    rows, pivot_row, touched = len(lp.rhs), lp.inverse[leaving], 1
    scale = 1.0 / lp.direction[leaving]
    step = max(lp.level[leaving], 0.0) * scale
    for c in range(rows):
        pivot_row[c] *= scale
    for r in range(rows):
        factor = lp.direction[r]
        if r != leaving and abs(factor) > _NEGLIGIBLE:
            touched += 1
            lp.level[r] -= factor * step
            add_multiple(lp.inverse[r], -factor, pivot_row)
    lp.basis[leaving], lp.level[leaving] = column, step
    lp.counters[PIVOTS] += 1
    return touched


@inline
def _list_wanted(lp: Tableau) -> None:
    """Copy the basis to ``wanted``, with each identity column in its own row."""
    rows = len(lp.rhs)
    fill(lp.wanted, NONE)
    for r in range(rows):
        if lp.basis[r] < rows:
            lp.wanted[lp.basis[r]] = lp.basis[r]
    free = 0
    for r in range(rows):
        if lp.basis[r] >= rows:
            while lp.wanted[free] != NONE:
                free += 1
            lp.wanted[free] = lp.basis[r]


@inner
def _invert(lp: Tableau) -> None:
    """Rebuild ``inverse`` and ``level`` to shed rounding errors; start afresh if the basis has gone bad."""
    rows = len(lp.rhs)
    _list_wanted(lp)
    _restart(lp)
    for column in lp.wanted:
        if lp.stop[0] != 0 and rows > _PACE.brief_rows:
            _restart(lp)
            return
        if column >= rows:
            set_direction(lp, column)
            leaving, largest = NONE, _SMALLEST_IN_INVERSION
            for r in range(rows):
                if lp.basis[r] == r and lp.wanted[r] != r and abs(lp.direction[r]) > largest:
                    leaving, largest = r, abs(lp.direction[r])
            if leaving != NONE:
                exchange(lp, column, leaving)
    lp.counters[PIVOTS] = 0
    for r in range(rows):
        lp.level[r] = 0.0
        for c in range(rows):
            lp.level[r] += lp.inverse[r, c] * lp.rhs[c]
        if not lp.level[r] > _WORST_LEVEL:
            _restart(lp)
            return


@inner
def set_duals(lp: Tableau) -> None:
    """Overwrite ``dual`` with the basic costs times the inverse."""
    fill(lp.dual, 0.0)
    for r in range(len(lp.rhs)):
        cost = lp.cost[lp.basis[r]]
        if cost != 0.0:
            add_multiple(lp.dual, cost, lp.inverse[r])


@inner
def _entering_column(lp: Tableau, block: int) -> tuple[int, float, int]:
    """The best column of the next block that has a good one: (column or NONE, reduced cost, columns scanned).

    Moves the CURSOR past that block.
    """
    columns = lp.counters[COLUMNS]
    column = lp.counters[CURSOR] % columns
    best, lowest = NONE, -TOLERANCE
    scanned, due = 0, block
    while scanned < columns and (best == NONE or scanned < due):
        if scanned >= due:
            due += block
        value = reduced_cost(lp, column)
        if value < lowest:
            best, lowest = column, value
        column = column + 1 if column + 1 < columns else 0
        scanned += 1
    lp.counters[CURSOR] = column
    return best, lowest, scanned


@on_demand
def optimise(lp: Tableau, most_work: float) -> float:
    """Pivot to the optimum, or until stopped or past ``most_work``.

    Overwrites the basis, its levels and the duals; returns the work.
    """
    rows, columns = len(lp.rhs), lp.counters[COLUMNS]
    density = lp.start[columns] / columns
    work = _DUAL_WORK * rows * rows
    set_duals(lp)
    for done in range(_PACE.most_pivots_per_row * rows + _PACE.most_pivots):
        if (lp.stop[0] != 0 or work > most_work) and work > _PACE.brief_work:
            break
        if lp.counters[PIVOTS] > _PACE.inversion_after_per_row * rows + _PACE.inversion_after:
            _invert(lp)
            set_duals(lp)
        block = _PACE.block + columns // _PACE.blocks + done % _PACE.block_cycle
        column, gain, scanned = _entering_column(lp, block)
        work += scanned * (_PRICING_WORK + density)
        if column == NONE:
            break
        set_direction(lp, column)
        leaving = leaving_row(lp)
        if leaving == NONE:
            break
        touched = exchange(lp, column, leaving)
        work += rows * (_ROW_WORK + density + _UPDATE_WORK * touched)
        add_multiple(lp.dual, gain, lp.inverse[leaving])
    return work
