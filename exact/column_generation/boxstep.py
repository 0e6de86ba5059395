"""Column generation by the boxstep method: the best prices for one node, and the mix of columns that goes with them.

Each round solves the master LP and looks for columns that gain at its prices: by a quick local search, and when
that finds none, by the proven one. Only the latter gives a bound. The box around the prices moves and
grows until the LP no longer leans on it.
"""

import math
from typing import NamedTuple

from weberkit.engine.jit.decorators import inline, kernel
from weberkit.engine.lp.simplex import COLUMNS, optimise
from weberkit.engine.primitives import copy, sum_of
from weberkit.exact.column_generation.master import (
    Master,
    centre_on,
    columns_in_use,
    lay_out_rows,
    new_master,
    purge,
    read_solution,
)
from weberkit.exact.column_generation.pricing import inherit_columns, price_exactly, price_locally
from weberkit.exact.lagrangian.group_arrays import Groups
from weberkit.exact.lagrangian.relaxation import Columns
from weberkit.exact.lagrangian.subproblem import SearchSettings, Subproblem, new_subproblem
from weberkit.model.fields import Floats, Ints


class BoxstepParams(NamedTuple):
    """Prices are in units of the incumbent's mean cost per unit. None of these can make a bound false."""

    first_radius: float = 0.1  # of the box around the prices
    growth: float = 1.4  # of the radius, at each move of the box
    widest_radius: float = 1e6
    moves_per_proof: int = 6  # while the box binds, prove a bound only so often
    most_rounds: int = 20_000
    locations: int = 4  # that a search over boxes notes, in case the best does not hold its promise
    work_per_doubling: float = 1e9  # of a search over boxes, in reference nanoseconds; few take so long in all

    of_distance_to_cutoff: float = 0.1  # the precision that is needed, as a share of the LP's distance from there
    of_open_gap: float = 0.1  # the precision that will do for now, as a share of the bound's distance from the LP
    close_enough: float = 0.25  # stop with the bound this near the LP, as a share of the LP's distance from the cutoff


_PARAMS = BoxstepParams()


class Targets(NamedTuple):
    """What a node is solved for, in the relaxation's money."""

    bound: float  # known so far
    cutoff: float  # a bound that reaches this is enough
    finest: float  # no more precision is needed
    work_limit: float
    is_final: bool = False  # the node will not be divided, so it is solved as finely as that allows


class Generated(NamedTuple):
    """What column generation has made of a node, in the relaxation's money."""

    bound: float  # ``Targets.bound``, or a value of :func:`dual_value`
    prices: Floats  # [P]: the best that it found
    columns: Columns  # of the master's solution
    lp_value: float
    work: float


@inline
def _precisions(targets: Targets, value: float, bound: float) -> tuple[float, float]:
    """How precise pricing must be in the end, and for now. It is coarse while the LP or the bound is far off."""
    distance = 0.0 if targets.is_final else abs(targets.cutoff - value)
    needed = max(targets.finest, _PARAMS.of_distance_to_cutoff * distance)
    return needed, max(needed, _PARAMS.of_open_gap * (min(value, targets.cutoff) - bound))


@kernel
def _boxstep(sub: Subproblem, master: Master, columns: Columns, centre: Floats, targets: Targets) -> float:
    """Set a new master up from inherited ``columns``, raise the node's bound, and return it.

    ``centre`` [P] holds the first prices, and is overwritten with the best. Also overwrites the subproblem.
    """
    groups = sub.groups
    lay_out_rows(groups, master.lp)
    inherit_columns(sub, master, columns)
    bound, best_here = targets.bound, -math.inf
    radius, moves = _PARAMS.first_radius, 0
    centre_on(groups, master, centre, radius)
    for _ in range(_PARAMS.most_rounds):
        sub.work[0] += optimise(master.lp, sub.settings.most_work - sub.work[0])
        value, box_binds = read_solution(groups, master, sub.prices)
        if sub.stop[0] != 0 or sub.work[0] > targets.work_limit:
            break
        if master.lp.counters[COLUMNS] + len(master.sites) + len(master.bounds) > len(master.lp.cost):
            purge(groups, master)  # so that one more round's columns will fit
        needed, precision = _precisions(targets, value, bound)
        tolerance = precision / sum_of(groups.members)
        if price_locally(sub, master, tolerance) > 0:
            continue

        added = 0
        if not box_binds or value > targets.cutoff or (moves + 1) % _PARAMS.moves_per_proof == 0:
            proven, added = price_exactly(sub, master, tolerance)
            if proven > best_here:
                best_here, bound = proven, max(bound, proven)
                copy(centre, sub.prices)
            exhausted = added == 0 and (precision == needed or proven < best_here)
            close_enough = value - best_here < _PARAMS.close_enough * (targets.cutoff - value) and not targets.is_final
            if bound >= targets.cutoff or ((exhausted or close_enough) and not box_binds):
                break

        if box_binds and (added == 0 or value <= targets.cutoff):
            moves += 1
            radius = min(_PARAMS.growth * radius, _PARAMS.widest_radius)
            centre_on(groups, master, sub.prices, radius)
    return bound


def generate_columns(
    groups: Groups, prices: Floats, columns: Columns, targets: Targets, stop: Ints, most_work: float
) -> Generated:
    """Bound a node, starting from its parent's ``prices`` [P] and ``columns``.

    No round begins past ``targets.work_limit``, and one that passes ``most_work`` is broken off.
    """
    settings = SearchSettings(work_per_doubling=_PARAMS.work_per_doubling, most_work=float(most_work))
    sub = new_subproblem(groups, prices.copy(), settings, stop, locations=_PARAMS.locations)
    master, centre = new_master(groups, len(columns.group), stop), prices.copy()
    bound = _boxstep(sub, master, columns, centre, targets)
    lp_value = float(master.lp.level @ master.lp.cost[master.lp.basis])
    return Generated(bound, centre, columns_in_use(groups, master), lp_value, float(sub.work[0]))
