"""Converting between a solution and a plan under planners' rules."""

import numpy as np

from weberkit.engine.geometry import snap_to_targets
from weberkit.engine.rules.instance import Rules
from weberkit.engine.rules.plan import Plan, empty_plan
from weberkit.model.candidates import NO_CANDIDATE
from weberkit.model.check import weber_solution
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import embed, flatten
from weberkit.model.solution import FLOW, Solution, records
from weberkit.model.weber import WeberProblem


def plan_of(problem: WeberProblem, rules: Rules, solution: Solution, slots: int) -> Plan:
    """Make a plan of the solution's facilities, with each customer at the one that sends it most.

    It need have no flows, and a new facility without a candidate stays closed.
    """
    plan, count = empty_plan(rules, slots), len(solution.locations)
    plan.is_open[:count] = True
    plan.at[:count] = embed(solution.locations, problem.metric)
    if solution.sites is not None:
        rows = problem.rows_of(count)
        plan.site[:count] = problem.sites_on(rows, solution.sites)
        plan.is_open[:count] = problem.is_fixed[rows] | (solution.sites != NO_CANDIDATE)
    flows = solution.flows[np.argsort(solution.flows["amount"], kind="stable")]
    plan.home[flows["customer"]] = flows["facility"]
    return plan


def solution_of(problem: WeberProblem, rules: Rules, plan: Plan, arcs: Ints, amounts: Floats) -> Solution:
    """The plan's open facilities, with ``arcs`` [any][3] of (slot, customer, commodity). Arcs may repeat."""
    slots = np.flatnonzero(plan.is_open)
    rows = problem.rows_of(len(slots))
    is_new = ~problem.is_fixed[rows]
    if rules.has_sites and problem.has_like_new_facilities:
        slots[is_new] = slots[is_new][np.argsort(plan.site[slots[is_new]])]
    facility_in = np.empty(len(plan.is_open), np.int64)
    facility_in[slots] = np.arange(len(slots))

    shape = (*problem.demand.shape, len(slots))
    numbers = np.ravel_multi_index((arcs[:, 1], arcs[:, 2], facility_in[arcs[:, 0]]), shape)
    distinct, position = np.unique(numbers, return_inverse=True)
    j, k, i = np.unravel_index(distinct, shape)
    amounts = np.bincount(position, amounts, len(distinct)).astype(float)
    received = np.bincount(distinct // len(slots), amounts)[distinct // len(slots)]
    flows = records(FLOW, i, j, k, amounts / received * problem.demand[j, k])  # the shares' rounding goes

    if rules.has_sites:
        sites = np.where(is_new, plan.site[slots] - rules.first_candidate, NO_CANDIDATE)
        return weber_solution(problem, problem.site_xy[plan.site[slots]], flows, sites)
    locations = np.where(is_new[:, None], flatten(plan.at[slots], problem.metric), problem.fixed[rows])
    if problem.geographic:
        snap_to_targets(locations, plan.at[slots], i[is_new[i]], problem.xy[j[is_new[i]]])
    return weber_solution(problem, locations, flows)
