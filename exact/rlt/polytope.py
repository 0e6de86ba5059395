"""The transportation polytope of a problem."""

from dataclasses import dataclass

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, within_limit
from weberkit.model.tolerances import EPSILON, PLAN
from weberkit.model.weber import WeberProblem

_MOST_ARCS = 2_000
_UNITS = (1.0, 0.1, 0.01, 0.001)
_DECIMAL_ROUNDING = 8 * EPSILON  # how far a short decimal, or a sum of a few, is from its double
_LARGEST_WHOLE = 0.1 / PLAN  # in a larger total, a plan could be a whole unit off and still count as feasible


@dataclass(frozen=True)
class Polytope:
    """Balanced supplies and demands in multiples of ``unit``. A last, costless column takes spare capacity.

    A facility's least cost is a minimum of functions that are linear in its flows. So the whole cost is concave
    in the flows, some vertex is optimal, and a search need only keep the vertices.

    ``whole``: all vertices are whole numbers. ``forests``: their positive flows form no cycle.
    """

    supply: Floats
    demand: Floats
    cost: Floats
    upper: Floats
    unit: float
    whole: bool
    forests: bool

    @property
    def noise(self) -> float:
        """More than the rounding in any sum of flows. Every test on sums is slackened by it."""
        return 0.0 if self.whole else PLAN * float(self.demand.sum())


def polytope_of(problem: WeberProblem) -> Polytope:
    facilities, customers, commodities = problem.shape
    for refused, need in (
        (commodities > 1, "one commodity"),
        (problem.geographic, "the plane, not latitude and longitude"),
        (problem.special_rule, f"a problem without {problem.special_rule}"),
        (problem.is_fixed.any(), "every facility free to move"),
    ):
        if refused:
            raise InputError(f"methods rlt and plsb need {need}; method auto takes this problem")
    within_limit("for methods rlt and plsb, facilities x customers", facilities * customers, _MOST_ARCS)
    demand = problem.demand[:, 0]
    supply = problem.usable_capacity[:, 0]
    upper = np.minimum(supply[:, None], demand) * problem.allowed[:, :, 0]
    if problem.usable_links is not None:
        upper = np.minimum(upper, problem.usable_links)
    data = np.concatenate([supply, demand, upper.ravel()])
    unit = next((u for u in _UNITS if np.allclose(data / u, np.round(data / u), _DECIMAL_ROUNDING, 0)), 0.0)
    whole = unit > 0 and data.sum() / unit < _LARGEST_WHOLE
    if whole:
        supply, demand, upper = (np.round(part / unit) for part in (supply, demand, upper))
    else:
        unit = 1.0
    cost = problem.rates[:, :, 0] * problem.radius * unit
    spare = max(0.0, supply.sum() - demand.sum())
    cost, upper = np.column_stack([cost, 0 * supply]), np.column_stack([upper, np.minimum(supply, spare)])
    return Polytope(
        supply=supply,
        demand=np.append(demand, spare),
        cost=cost,
        upper=upper,
        unit=unit,
        whole=whole,
        forests=len(problem.binding_links) == 0,
    )
