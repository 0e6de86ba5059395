"""A network problem as compiled code reads it. There are T types and N points: suppliers, then customers."""

from typing import NamedTuple

import numpy as np

from weberkit.engine.allocation.instance import WIDE_RATES
from weberkit.engine.runtime.memo import kept_on_problem
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import embed
from weberkit.model.network import NetworkProblem
from weberkit.model.tolerances import DUST

_ARC_PER_CHORD = np.pi / 2  # at most


class Network(NamedTuple):
    """A network problem, with amounts in units of the mean demand and costs in those of the dearest link.

    Matrices are in C order, as Numba would compile everything again for another.
    """

    norm: float  # 2, or SPHERE; distances are then in radians
    points: Floats  # [N][3]
    suppliers: int
    floor: float  # on the distance that is billed
    amount: Floats  # [N]: availability or demand
    available: Ints  # [T]: how many may be built
    capacity: Floats  # [T]
    fixed_cost: Floats  # [T]
    conversion: Floats  # [T]
    price: Floats  # [T][N]: per unit
    rate: Floats  # [T][N]: per unit and distance
    charge: Floats  # [T][N]: per used link
    limit: Floats  # [T][N]: the most that a link can carry, but above 0
    allowed: np.ndarray  # [T][N]
    wide_rates: bool  # some rates are far above others
    volume: float


@kept_on_problem
def network_of(problem: NetworkProblem) -> Network:
    """The problem's arrays for compiled code, scaled for the simplex."""
    problem.require_feasible()
    volume, rates = float(problem.demand.mean()) or 1.0, problem.link_rate * problem.radius
    points, floor = embed(problem.points, problem.metric), problem.min_distance / problem.radius
    span = max(np.ptp(points, axis=0).sum() * (_ARC_PER_CHORD if problem.geographic else 1.0), floor)
    dearest = problem.link_price + rates * span + problem.link_charge / volume
    money = float(dearest.max() * volume / min(1.0, problem.conversion.min())) or 1.0
    return Network(
        norm=problem.metric,
        points=points,
        suppliers=problem.suppliers,
        floor=floor,
        amount=problem.amounts / volume,
        available=problem.count.astype(np.int64),
        capacity=np.minimum(problem.usable_capacity, problem.demand.sum()) / volume,
        fixed_cost=problem.fixed_cost / money,
        conversion=problem.conversion.copy(),
        price=np.ascontiguousarray(problem.link_price * volume / money),
        rate=np.ascontiguousarray(rates * volume / money),
        charge=np.ascontiguousarray(problem.link_charge / money),
        limit=np.ascontiguousarray(np.maximum(problem.link_limit / volume, DUST)),
        allowed=problem.link_allowed.copy(),
        wide_rates=bool(rates.max() > WIDE_RATES * rates.min(where=rates > 0, initial=np.inf)),
        volume=volume,
    )
