"""The allocation subproblem on GLOP: for large coupled problems, and to explain infeasible ones."""

import numpy as np

from weberkit.engine.lp.programs import Program, WarmLP
from weberkit.model.fields import Floats
from weberkit.model.tolerances import DUST
from weberkit.model.weber import WeberProblem


def arc_costs(problem: WeberProblem, locations: Floats) -> Floats:
    """[I][J][K]: the cost per unit from the given locations; 0 where forbidden."""
    lengths = problem.distance(locations[:, None], problem.xy[None])
    return problem.rates * lengths[:, :, None]


class AllocationLP:
    """Flows under all constraints of a Weber problem, re-solved from the last basis."""

    def __init__(self, problem: WeberProblem, *, allow_unmet: bool = False) -> None:
        self._shape, self._volume = problem.shape, problem.demand.mean() or 1.0
        demand = problem.demand / self._volume
        program = Program()
        flow = program.variables(np.zeros(problem.shape), demand * problem.allowed)
        program.rows(0.0 if allow_unmet else demand, demand, (1.0, flow.transpose(1, 2, 0)))
        program.rows(-np.inf, problem.usable_capacity / self._volume, (1.0, flow.transpose(0, 2, 1)))
        if problem.usable_links is not None:
            i, j = problem.binding_links.T
            program.rows(-np.inf, problem.usable_links[i, j] / self._volume, (1.0, flow[i, j]))
        self._lp = WarmLP(program)

    def solve(self, costs: Floats) -> Floats | None:
        """[I][J][K]: the cheapest flows, or None if there are none."""
        flows = self._lp.solve(costs / (np.abs(costs).max() or 1.0))
        if flows is None:
            return None
        return np.where(flows > DUST, flows, 0.0).reshape(self._shape) * self._volume

    def limit(self, low: Floats, high: Floats) -> None:
        """Keep each flow between these."""
        self._lp.set_bounds(low / self._volume, high / self._volume)
