"""Column generation: the best prices for one node, and the mix of columns that goes with them.

Each round solves the master LP and looks for columns that gain at its prices: by a quick local search, and when
that finds none, by the proven one. Only the latter gives a bound. The box around the prices moves and
grows until the LP no longer leans on it.
"""

import math
from typing import NamedTuple

from weberkit.engine.jit.decorators import inline, inner, kernel
from weberkit.engine.lp.simplex import COLUMNS, optimise
from weberkit.engine.primitives import copy, fill, sum_of
from weberkit.exact.column_generation.master import Master, add_facility, centre_on, purge, read_solution, remember_site
from weberkit.exact.lagrangian.dual_function import downhill, lagrangian, search_region, value_at
from weberkit.exact.lagrangian.groups import BOTTOM, LEFT, RIGHT, TOP, VALUE, Facilities, Scratch, X, Y
from weberkit.model.fields import Floats


class GenerationParams(NamedTuple):
    """Prices are in units of the incumbent's mean cost per unit. None of these can make a bound false."""

    first_radius: float = 0.1  # of the box around the prices
    growth: float = 1.4  # of the radius, at each move of the box
    widest_radius: float = 1e6
    moves_per_proof: int = 6  # while the box binds, prove a bound only so often
    most_rounds: int = 20_000

    of_distance_to_cutoff: float = 0.1  # the precision that is needed, as a share of the LP's distance from there
    of_open_gap: float = 0.1  # the precision that will do for now, as a share of the bound's distance from the LP
    close_enough: float = 0.25  # stop with the bound this near the LP, as a share of the LP's distance from the cutoff
    least_gain: float = 0.25  # of the tolerance, for a column from the proven search

    same_site: float = 2e-3  # of the box's width and height: of two sites this close, one is dropped
    steps: int = 3  # downhill from each site in a round
    slow_step: float = 0.2  # a site stops if a step gains less than this share of what it lacks


_PARAMS = GenerationParams()


class Targets(NamedTuple):
    """What a node is solved for, in the relaxation's money."""

    bound: float  # known so far
    cutoff: float  # a bound that reaches this is enough
    finest: float  # no more precision is needed
    work_limit: float
    is_final: bool = False  # the node will not be divided, so it is solved as finely as that allows


@inline
def _has_twin(master: Master, g: int, s: int, close: float) -> bool:
    """Whether an earlier site of group g is within ``close`` of site s."""
    sites = master.sites
    for other in range(master.first_site[g], s):
        apart = abs(sites[other, X] - sites[s, X]) + abs(sites[other, Y] - sites[s, Y])
        if sites[other, VALUE] < math.inf and apart <= close:
            return True
    return False


@inline
def _walk_site(facilities: Facilities, master: Master, scratch: Scratch, g: int, s: int, tolerance: float) -> bool:
    """Move site s a few steps downhill. If it gains on the way, add its column there and return True."""
    site, level = master.sites[s], master.lp.dual[len(facilities.rhs) + g]
    for _ in range(_PARAMS.steps):
        x, y = site[X], site[Y]
        value, count = value_at(facilities, g, master.prices, scratch, len(facilities.points), (x, y), level)
        gain = site[VALUE] - value
        site[VALUE] = value
        site[X], site[Y] = downhill(facilities, g, scratch, count, x, y)
        if value < level - tolerance:
            add_facility(facilities, master, scratch, g, count, x, y)
            return True
        if 0.0 <= gain < _PARAMS.slow_step * (value - level):
            break
    return False


@inner
def _price_locally(facilities: Facilities, master: Master, scratch: Scratch, tolerance: float) -> int:
    """Walk each of ``master.sites`` a little downhill, and add the columns that gain. Returns their number."""
    added = 0
    for g in range(len(facilities.members)):
        box = facilities.box[g]
        close = _PARAMS.same_site * (box[RIGHT] - box[LEFT] + box[TOP] - box[BOTTOM])
        for s in range(master.first_site[g], master.first_site[g + 1]):
            if _has_twin(master, g, s, close):
                master.sites[s, VALUE] = math.inf
            if master.sites[s, VALUE] < math.inf:
                added += _walk_site(facilities, master, scratch, g, s, tolerance)
    return added


@inner
def _price_exactly(facilities: Facilities, master: Master, scratch: Scratch, tolerance: float) -> tuple[float, int]:
    """The proven bound at ``master.prices``, and the number of columns added. Overwrites ``master.bounds``."""
    added = 0
    for g in range(len(facilities.members)):
        level = master.lp.dual[len(facilities.rhs) + g]
        master.bounds[g], value, x, y = search_region(facilities, g, master.prices, scratch, level, tolerance)
        if value < level - _PARAMS.least_gain * tolerance:
            _, count = value_at(facilities, g, master.prices, scratch, len(facilities.points), (x, y), math.inf)
            add_facility(facilities, master, scratch, g, count, x, y)
            remember_site(master, g, x, y, value)
            added += 1
    return lagrangian(facilities, master.prices, master.bounds), added


@inline
def _make_room(master: Master) -> None:
    """See that one more round's columns will fit."""
    if master.lp.counters[COLUMNS] + len(master.sites) + len(master.bounds) > len(master.lp.cost):
        purge(master)


@inline
def _precisions(targets: Targets, value: float, bound: float) -> tuple[float, float]:
    """How precise pricing must be in the end, and for now. It is coarse while the LP or the bound is far off."""
    distance = 0.0 if targets.is_final else abs(targets.cutoff - value)
    needed = max(targets.finest, _PARAMS.of_distance_to_cutoff * distance)
    return needed, max(needed, _PARAMS.of_open_gap * (min(value, targets.cutoff) - bound))


@inline
def _keep_solution(master: Master) -> None:
    """Overwrite ``level`` with the LP's solution."""
    fill(master.level, 0.0)
    for r in range(len(master.lp.rhs)):
        master.level[master.lp.basis[r]] = master.lp.level[r]


@kernel
def generate_columns(
    facilities: Facilities, master: Master, scratch: Scratch, centre: Floats, targets: Targets
) -> float:
    """Raise a node's bound, and return it. The result is ``targets.bound`` or a value of :func:`lagrangian`.

    ``centre`` [R] holds the first prices, and is overwritten with the best. Also overwrites ``scratch``
    and ``master``, whose ``level`` ends as the LP's solution.
    """
    bound, best_here = targets.bound, -math.inf
    radius, moves = _PARAMS.first_radius, 0
    centre_on(facilities, master, centre, radius)
    for _ in range(_PARAMS.most_rounds):
        scratch.work[0] += optimise(master.lp, scratch.most_work - scratch.work[0])
        value, box_binds = read_solution(facilities, master)
        if scratch.stop[0] != 0 or scratch.work[0] > targets.work_limit:
            break
        _make_room(master)
        needed, precision = _precisions(targets, value, bound)
        tolerance = precision / sum_of(facilities.members)
        scratch.slack[0] = tolerance
        if _price_locally(facilities, master, scratch, tolerance) > 0:
            continue

        added = 0
        if not box_binds or value > targets.cutoff or (moves + 1) % _PARAMS.moves_per_proof == 0:
            proven, added = _price_exactly(facilities, master, scratch, tolerance)
            if proven > best_here:
                best_here, bound = proven, max(bound, proven)
                copy(centre, master.prices)
            exhausted = added == 0 and (precision == needed or proven < best_here)
            close_enough = value - best_here < _PARAMS.close_enough * (targets.cutoff - value) and not targets.is_final
            if bound >= targets.cutoff or ((exhausted or close_enough) and not box_binds):
                break

        if box_binds and (added == 0 or value <= targets.cutoff):
            moves += 1
            radius = min(_PARAMS.growth * radius, _PARAMS.widest_radius)
            centre_on(facilities, master, master.prices, radius)
    _keep_solution(master)
    return bound
