"""Saying why there is no plan, or why none was found."""

import math

import numpy as np

from weberkit.heuristics.rules.search import Attempt
from weberkit.model.feasibility import named, rounded_up
from weberkit.model.solution import Solution
from weberkit.model.tolerances import CHECK
from weberkit.model.weber import WeberProblem

UNDECIDED = "no plan that keeps the rules was found, and none ruled out; a time limit, or a longer one, may decide it"


def rules_in_words(problem: WeberProblem) -> str:
    """The rules in force, in words that follow "no plan keeps"."""
    share = "every delivery" if problem.service_level == 1 else f"{100 * problem.service_level:.10g}% of the demand"
    rules = {
        f"{share} within {problem.reach:.12g}": problem.limits_distance,
        "to the capacities": problem.capacitated,
        "to a single source": problem.needs_packing,
        "to the routes that there are": problem.distances is not None and np.isinf(problem.distances).any(),
        "to the pairs that unit_cost allows": problem.forbids_pairs,
    }
    return " and ".join(rule for rule, applies in rules.items() if applies) or "to the rules"


def advice_on_count(plan: Solution | None, least: float) -> str:
    """How many facilities would be enough, given a ``plan`` with more, and the ``least`` that any plan has."""
    if least == math.inf:
        return ". No number of facilities would be enough"
    if plan is None:
        return ""
    count = len(plan.locations)
    return f". {count:,} facilities would be enough" + (", and no fewer" if count == least else "")


def account_of(problem: WeberProblem, miss: Attempt | None) -> str:
    """Who is out of reach or goes short in an attempt, and what would let that very plan do."""
    if miss is None:
        return ""
    plan = miss.solution
    j, amounts, lengths = plan.flows["customer"], plan.flows["amount"], problem.lengths_of(plan)
    opening = f". In one attempt with {len(plan.locations):,}"
    loads = np.zeros((len(plan.locations), problem.shape[2]))
    np.add.at(loads, (plan.flows["facility"], plan.flows["commodity"]), amounts)
    overloaded = np.nonzero(loads > problem.capacities_of(plan) * (1 + CHECK))[0]
    is_short = np.bincount(j, amounts, len(problem.xy)) < problem.demand.sum(axis=1) * (1 - CHECK)
    is_short[j[np.isinf(lengths)]] = True
    if is_short.any():
        return f"{opening}, nothing reaches {named(problem, np.flatnonzero(is_short).tolist())}"
    if len(overloaded):
        affected = np.unique(j[np.isin(plan.flows["facility"], overloaded)])
        largest = affected[np.argsort(-problem.demand[affected].sum(axis=1), kind="stable")].tolist()
        enough = " and ".join(map(rounded_up, loads.max(axis=0).tolist()))
        return f"{opening}, there is too little room for {named(problem, largest)}; its largest load is {enough}"

    furthest_first = np.argsort(-lengths, kind="stable")
    far = furthest_first[lengths[furthest_first] > problem.reach]
    beyond = far[np.cumsum(amounts[far]) > problem.far_allowance]
    if len(beyond) == 0:
        return ""
    out_of_reach = named(problem, list(dict.fromkeys(j[far].tolist())))
    return f"{opening}, out of reach are {out_of_reach}; a distance of {rounded_up(lengths[beyond[0]])} would do for it"
