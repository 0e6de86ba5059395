"""Discrete approximation: the best choice among random candidate sites, then MCALA."""

from dataclasses import dataclass, replace

import numpy as np

from weberkit.engine.lp.programs import Program, solve_lp, solve_milp
from weberkit.engine.runtime.control import Control
from weberkit.heuristics.weber.descent import descend_from
from weberkit.heuristics.weber.hull import points_in_hull
from weberkit.heuristics.weber.search import WeberSearch
from weberkit.model.fields import Floats, Ints, within_limit
from weberkit.model.solution import Solution
from weberkit.model.weber import WeberProblem

UNFINISHED = "the MILP was not solved to the end"
_MOST_ARCS = 100_000
_CANDIDATES_PER_CUSTOMER = 3  # as in the paper
_WARM_START_WORK = 1e7  # reference nanoseconds
_MILP_GAP = 1e-4
_WHOLE = 1 - 1e-6  # a binary of the LP above this is 1, as it is to SCIP


@dataclass(frozen=True)
class DiscreteApproximation:
    """The MILP over 3J random points in the hull (Akyüz, Öncan and Altınel, section 2.2.2).

    A short search gives the warm start. Two limits keep a run short and repeatable: ``node_limit``, and
    ``max_flows`` on the number of flow variables, past which each facility keeps only the candidates
    nearest to its warm start. A run that meets either says so in its ``note``.
    """

    node_limit: int = 100
    max_flows: int = 5_000

    releases_gil = True

    def __call__(self, problem: WeberProblem, rng: np.random.Generator) -> Solution:
        facilities, customers, commodities = problem.shape
        arcs = facilities * customers * commodities
        within_limit("for method da, facilities x customers x commodities", arcs, _MOST_ARCS)
        candidates = points_in_hull(problem, rng, _CANDIDATES_PER_CUSTOMER * customers)
        warm = WeberSearch(moves=facilities, work=_WARM_START_WORK)(problem, rng)
        if Control.current().stopped:
            return replace(warm, note=UNFINISHED)
        kept = min(len(candidates), max(2, self.max_flows // arcs))
        nearest = np.argsort(problem.distance(warm.locations[:, None], candidates[None]), axis=1)[:, :kept]
        sites = np.where(problem.is_fixed[:, None, None], problem.fixed[:, None], candidates[nearest])
        choice, finished = self._choose(problem, sites, warm)
        solution = descend_from(problem, sites[np.arange(facilities), choice])
        return solution if finished and kept == len(candidates) else replace(solution, note=UNFINISHED)

    def _choose(self, problem: WeberProblem, sites: Floats, warm: Solution) -> tuple[Ints, bool]:
        """Which of its ``sites`` each facility takes, and whether the MILP was solved to the end."""
        control = Control.current()
        program, chosen, flow = build_milp(problem, sites)
        relaxed = solve_lp(program, control).x
        if relaxed is not None and relaxed[chosen].max(axis=1).min() > _WHOLE:
            return relaxed[chosen].argmax(axis=1), True
        hint = np.zeros(program.size)
        hint[chosen[:, 0]] = 1
        i, j, k = warm.flows["facility"], warm.flows["customer"], warm.flows["commodity"]
        hint[flow[i, 0, j, k]] = warm.flows["amount"] / problem.demand.mean()
        answer = solve_milp(program, control, gap=_MILP_GAP, node_limit=self.node_limit, hint=hint)
        return (hint if answer.x is None else answer.x)[chosen].argmax(axis=1), answer.finished


def build_milp(problem: WeberProblem, sites: Floats) -> tuple[Program, Ints, Ints]:
    """The MILP that puts facility i on one of ``sites[i]``, with its y[i, l] and w[i, l, j, k]."""
    facilities, customers, commodities = problem.shape
    volume = problem.demand.mean() or 1.0
    demand = problem.demand / volume
    capacity = problem.usable_capacity / volume
    most = np.minimum(capacity[:, None, None], demand) * problem.allowed[:, None]
    cost = problem.rates[:, None] * problem.distance(sites[:, :, None], problem.xy)[..., None]
    program = Program()
    chosen = program.variables(np.zeros(sites.shape[:2]), 1, integer=True)
    flow = program.variables(0, most, cost / (cost.mean() or 1.0))
    program.rows(np.ones(facilities), 1, (1, chosen))
    program.rows(demand, demand, (1, flow.reshape(-1, customers, commodities).transpose(1, 2, 0)))
    shipped = (1, flow.transpose(0, 1, 3, 2)), (-capacity[:, None], chosen[..., None])
    program.rows(-np.inf, np.zeros((*chosen.shape, commodities)), *shipped)
    program.rows(-np.inf, np.zeros(flow.shape), (1, flow), (-most, chosen[..., None, None]))
    if problem.usable_links is not None:
        i, j = problem.binding_links.T
        limit = problem.usable_links[i, j, None] / volume
        program.rows(-np.inf, np.zeros(chosen[i].shape), (1, flow[i, :, j]), (-limit, chosen[i]))
    return program, chosen, flow
