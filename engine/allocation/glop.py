"""The allocation subproblem on GLOP: for large coupled problems, and to explain infeasible ones."""

import numpy as np

from weberkit.engine.lp import Program, WarmLP
from weberkit.model.errors import InfeasibleError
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
        if problem.link_capacity is not None:
            i, j = problem.binding_links.T
            program.rows(-np.inf, problem.link_capacity[i, j] / self._volume, (1.0, flow[i, j]))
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


def shortfall(problem: WeberProblem) -> InfeasibleError:
    """The error for a problem whose limits together cannot meet the demand, though its totals could."""
    flows = AllocationLP(problem, allow_unmet=True).solve(-np.ones(problem.shape))
    served = 0 * problem.demand if flows is None else flows.sum(axis=0)
    missing = 1 - np.divide(served, problem.demand, out=np.ones(served.shape), where=problem.demand > 0)
    j, k = np.unravel_index(np.argmax(missing), served.shape)
    limits = "link and facility capacities together" if len(problem.binding_links) else "the facilities' capacities"
    if problem.forbids_pairs:
        limits += ", on the pairs that unit_cost allows,"
    return InfeasibleError(
        f"{limits} carry at most {served.sum():.12g} of a total demand of "
        f"{problem.demand.sum():.12g}; at best {problem.customer_label(int(j))} then gets "
        f"{served[j, k]:.12g} of its {problem.demand[j, k]:.12g} of commodity {k}"
    )
