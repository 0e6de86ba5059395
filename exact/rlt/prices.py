"""The search for the prices that give a node its best Lagrangian bound, by generating plans for the mixture."""

import math
from typing import NamedTuple

from weberkit.engine.jit.decorators import inner, integer, kernel
from weberkit.engine.jit.references import referenced
from weberkit.engine.primitives import copy
from weberkit.exact.lagrangian.dual_function import downhill, lagrangian, search_region, value_at
from weberkit.exact.lagrangian.groups import Facilities, Scratch
from weberkit.exact.rlt.mixture import (
    Mixture,
    add_plan,
    clear,
    confine_prices,
    first_plan,
    is_trading,
    optimise,
    start_basis,
)
from weberkit.model.fields import Floats
from weberkit.model.tolerances import SLACK

OWNER, X, Y, LEVEL, COST, FLOWS = range(6)  # columns of a table of plans; the flows take the rest


class PriceParams(NamedTuple):
    radius: float = 0.1  # of the prices' first range, in mean costs per unit
    widening: float = 2.0  # of that range, whenever it holds the prices back
    precision: float = 0.1  # to which a node is solved, as a share of its distance from the cutoff
    pivot_share: float = 0.01  # of that precision: a plan that gains less is not worth a pivot
    descent_steps: int = 3  # from each site in the mixture, before any search of the whole region
    rounds: int = 300  # the most for one node. It needs some twenty
    rounds_per_search: int = 50  # the most without a search, so that a node that is cut short has a bound


_PARAMS = PriceParams()


class Trial(NamedTuple):
    """Space for the prices that are being tried."""

    prices: Floats  # [N]
    flows: Floats  # [N]: of one plan
    values: Floats  # [I]: a bound on each facility's value


@inner
def _add_best_plan(
    facilities: Facilities, i: int, mixture: Mixture, trial: Trial, scratch: Scratch, x: float, y: float
) -> None:
    """Add facility i's best flows from a site."""
    cost, count = value_at(facilities, i, trial.prices, scratch, len(trial.prices), (x, y), math.inf)
    copy(trial.flows, facilities.least[i])
    for j in scratch.active[:count]:
        trial.flows[j] += scratch.flow[j]
        cost += trial.prices[j] * trial.flows[j]
    add_plan(mixture, i, x, y, trial.flows, cost)


@inner
def _inherit(facilities: Facilities, mixture: Mixture, trial: Trial, scratch: Scratch, plans: Floats) -> None:
    """Start the mixture from the parent's plans. One that breaks the node's limits gets new flows from its site."""
    clear(mixture)
    for i in range(len(trial.values)):
        main, most = integer(0), -math.inf
        for n in range(len(plans)):
            if plans[n, OWNER] == i and plans[n, LEVEL] > most:
                main, most = n, plans[n, LEVEL]
        _add_best_plan(facilities, i, mixture, trial, scratch, plans[main, X], plans[main, Y])
    start_basis(mixture)

    for n in range(len(plans)):
        i, flows = int(plans[n, OWNER]), plans[n, FLOWS:]
        fits = plans[n, COST] < math.inf
        for j in range(len(flows)):
            extra, leeway = flows[j] - facilities.least[i, j], SLACK * mixture.size[j]
            fits &= -leeway <= extra <= facilities.limit[i, j] + leeway
        if fits:
            add_plan(mixture, i, plans[n, X], plans[n, Y], flows, plans[n, COST])
        else:
            _add_best_plan(facilities, i, mixture, trial, scratch, plans[n, X], plans[n, Y])


@inner
def _descend_from_sites(
    facilities: Facilities, mixture: Mixture, trial: Trial, scratch: Scratch, least_gain: float
) -> float:
    """Add the plans that gain near the sites in use. Returns the facilities' total gain; ``values`` gets their best."""
    demands = len(trial.prices)
    copy(trial.values, mixture.dual[demands:])
    gain = 0.0
    for column in mixture.basis:
        if column < first_plan(mixture) or scratch.stop[0] != 0:
            continue
        i, x, y = mixture.owner[column], mixture.site[column, 0], mixture.site[column, 1]
        lowest, best_x, best_y = math.inf, x, y
        for _ in range(_PARAMS.descent_steps):
            value, count = value_at(facilities, i, trial.prices, scratch, demands, (x, y), math.inf)
            if value > lowest - least_gain:
                break
            lowest, best_x, best_y = value, x, y
            x, y = downhill(facilities, i, scratch, count, x, y)
        if lowest < mixture.dual[demands + i] - least_gain:
            _add_best_plan(facilities, i, mixture, trial, scratch, best_x, best_y)
        gain += max(0.0, trial.values[i] - lowest)
        trial.values[i] = min(trial.values[i], lowest)
    return gain


@inner
def _prove(facilities: Facilities, mixture: Mixture, trial: Trial, scratch: Scratch, tolerance: float) -> float:
    """The Lagrangian bound at the trial prices, by a search of each facility's region. Adds the plans that it finds."""
    for i in range(len(trial.values)):
        known = trial.values[i]
        trial.values[i], value, x, y = search_region(facilities, i, trial.prices, scratch, known, tolerance)
        if value < known:
            _add_best_plan(facilities, i, mixture, trial, scratch, x, y)
    return lagrangian(facilities, trial.prices, trial.values)


@inner
def _list_plans(mixture: Mixture, plans: Floats) -> int:
    """Overwrite the first rows of a table with the plans in the basis. Returns their number."""
    count = 0
    for row, column in enumerate(mixture.basis):
        if column >= first_plan(mixture):
            plan = plans[count]
            plan[OWNER], plan[LEVEL], plan[COST] = mixture.owner[column], mixture.level[row], mixture.cost[column]
            plan[X], plan[Y] = mixture.site[column, 0], mixture.site[column, 1]
            for j in range(len(mixture.size)):
                plan[FLOWS + j] = mixture.entries[column, j] * mixture.size[j]
            count += 1
    return count


@kernel
def seek_prices(
    facilities: Facilities,
    mixture: Mixture,
    trial: Trial,
    scratch: Scratch,
    prices: Floats,
    inherited: Floats,
    plans: Floats,
    cutoff: float,
    finest: float,
) -> tuple[float, int]:
    """Raise a node's bound until it reaches ``cutoff``, or is near the best that any prices give.

    It starts from ``prices`` [N] and the table of ``inherited`` plans, and solves to ``finest`` at most. Returns the
    bound, which is always one that :func:`_prove` gave, or -inf; and the number of rows that it wrote into ``plans``.
    Overwrites ``prices`` with those of the bound, and all of ``mixture``, ``trial`` and ``scratch``.
    """
    mix, tried = referenced(mixture), referenced(trial)
    copy(trial.prices, prices)
    _inherit(facilities, mix, tried, scratch, inherited)
    bound, radius, precision = -math.inf, _PARAMS.radius, finest
    confine_prices(mix, prices, radius)
    for done in range(1, _PARAMS.rounds + 1):
        cost = optimise(mix, _PARAMS.pivot_share * precision, scratch.stop, scratch.work)
        if scratch.stop[0] != 0 or not math.isfinite(cost):
            break
        for j in range(len(prices)):
            trial.prices[j] = mixture.dual[j] / mixture.size[j]
        precision = max(finest, _PARAMS.precision * abs(cutoff - cost))
        gain = _descend_from_sites(facilities, mix, tried, scratch, _PARAMS.pivot_share * precision)

        is_settled = gain <= 0.5 * precision
        is_held_back = is_trading(mix)
        may_end = cost - gain > cutoff + precision or (is_settled and not is_held_back)
        if may_end or done % _PARAMS.rounds_per_search == 0:
            proven = _prove(facilities, mix, tried, scratch, 0.5 * precision / len(trial.values))
            if proven > bound:
                bound = proven
                copy(prices, trial.prices)
            if bound >= cutoff or (cost - bound <= precision and not is_held_back):
                break
        if is_settled and is_held_back:
            radius *= _PARAMS.widening
            confine_prices(mix, trial.prices, radius)
    return bound, _list_plans(mix, plans)
