"""First prices, from deliveries that need not keep to any limit."""

from dataclasses import dataclass

import numpy as np

from weberkit.exact.lagrangian.weber import WeberRelaxation
from weberkit.model.fields import Floats
from weberkit.model.tolerances import TINY

# Among evenly spread customers the cost falls with the root of the number of facilities. So one more is worth this
# share of what one costs in transport.
_WORTH = 0.5
_WIDEST_SCALE = 1e12  # from the mean cost per unit, either way. The pool is in single precision
_STEPS = 6  # of Newton's method, which comes from above


@dataclass(frozen=True)
class InitialPrices:
    """In the relaxation's units."""

    prices: Floats  # [R]
    scale: Floats  # [R]: about how much a unit's cost differs between the row's nearest facilities
    gain: float  # of each facility on its own deliveries, at these prices
    unit: float  # the mean cost of transport for one facility


def initial_prices(relaxation: WeberRelaxation, *, at_lowest_rates: bool) -> InitialPrices:
    """Raise the prices around each facility of the incumbent to one level, at which it gains what it is worth.

    At its own cost a customer gains at every nearer place. At one price for all, no place is better than the middle.
    """
    facility, row, amount, unit_cost = relaxation.deliveries(at_lowest_rates=at_lowest_rates)
    facilities, rows = len(relaxation.site_xy), relaxation.problem.demand.size
    loads = np.maximum(np.bincount(facility, amount, facilities), TINY)
    costs = np.bincount(facility, amount * unit_cost, facilities)
    unit = float(costs.mean()) or rows / facilities
    gain = _WORTH * unit

    level = ((costs + gain) / loads)[facility]
    for _ in range(_STEPS):
        below = amount * (unit_cost <= level)
        below_loads = np.maximum(np.bincount(facility, below, facilities), TINY)
        level = ((np.bincount(facility, below * unit_cost, facilities) + gain) / below_loads)[facility]
    prices, scale = np.zeros(rows), np.ones(rows)
    prices[row] = np.maximum(unit_cost, level)
    scale[row] = 0.5 * (unit_cost + (costs + unit)[facility] / loads[facility])
    scale = np.clip(scale, 1 / _WIDEST_SCALE, _WIDEST_SCALE)
    return InitialPrices(prices=prices, scale=scale, gain=gain, unit=unit)
