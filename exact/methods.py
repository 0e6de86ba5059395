"""The parts that fit each form of problem. Nothing else in this layer asks which kind it has."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from weberkit.engine.runtime.control import Control
from weberkit.exact import warm_ups
from weberkit.exact.bilevel.solver import bilevel, one_descent
from weberkit.exact.candidates.branch_and_bound import choose_candidates, choose_under_rules
from weberkit.exact.candidates.first_bound import second_nearest_bound
from weberkit.exact.dual_ascent.first_bound import first_bound, first_prices
from weberkit.exact.free_locations import ASCENT_ROWS, solve_network, solve_weber
from weberkit.exact.lagrangian.network import delivery_bound
from weberkit.exact.presolve.feasibility import Presolved, presolve_weber
from weberkit.exact.rlt.branch_and_bound import partition_flows
from weberkit.exact.rlt.heuristic import slicing_start
from weberkit.exact.siting.enumeration import enumerate_sites
from weberkit.exact.siting.outer_approximation import outer_approximation
from weberkit.heuristics.annealing import Search
from weberkit.heuristics.siting.procedure_lb import procedure_lb
from weberkit.heuristics.weber.lagrangian_moves import bias_from_prices, can_use_prices
from weberkit.heuristics.weber.search import WeberSearch
from weberkit.model.check import Problem
from weberkit.model.errors import InputError
from weberkit.model.fields import one_of
from weberkit.model.solution import Solution
from weberkit.model.weber import WeberProblem


@dataclass(frozen=True)
class Method:
    """An exact method: ``run(tree, **options)`` improves a tree."""

    run: Callable[..., None]
    start: Callable[[Any], Solution] | None = None  # makes its first solution; by default the search does
    options: tuple[str, ...] = ()
    usual_branching: float = 0.0  # the work for which `solve` branches in any case, if it has no time limit


def _with_weber_prices(problem: WeberProblem, search: WeberSearch, workers: int) -> Search:
    if search.by_regions or not can_use_prices(problem) or (found := first_prices(problem, workers)) is None:
        return search
    return replace(search, bias=bias_from_prices(problem, *found))


@dataclass(frozen=True)
class Solvers:
    """What this layer has for one form of problem."""

    methods: dict[str, Method]
    # From the problem and the workers: a quick bound that needs no plan, as the ``floor`` of a tree.
    first_bound: Callable[[Any, int], float] = lambda problem, workers: -math.inf
    # From those and the search: the search, with prices for its moves to follow where they help.
    with_prices: Callable[[Any, Any, int], Search] = lambda problem, search, workers: search
    # What a second process compiles on a first use: for few rows, and for more.
    warm_ups: tuple[Callable[[], None], ...] = ()
    warm_ups_if_large: tuple[Callable[[], None], ...] | None = None

    def method(self, problem: Problem, name: str, options: dict[str, Any] | None = None) -> Method:
        """The method of that name, which must take these options."""
        rule = "" if problem.form == problem.kind else f" with {problem.special_rule}"
        method = self.methods[one_of(f"for a {problem.kind} problem{rule}, method", name, list(self.methods))]
        for option in options or {}:
            if option not in method.options:
                raise InputError(f"method {name} has no option {option}; it has {', '.join(method.options) or 'none'}")
        return method


_FLOW_OPTIONS = ("partition", "rule", "heuristic_backtracking")
_SOLVERS = {
    "weber": Solvers(
        {
            "auto": Method(solve_weber, usual_branching=4e7),
            "rlt": Method(partial(partition_flows, use_rlt=True), slicing_start, (*_FLOW_OPTIONS, "tangents")),
            "plsb": Method(partial(partition_flows, use_rlt=False), slicing_start, _FLOW_OPTIONS),
        },
        first_bound,
        _with_weber_prices,
        warm_ups=(warm_ups.weber_moves, warm_ups.weber_columns),
        warm_ups_if_large=(warm_ups.weber_moves, warm_ups.dual_ascent),
    ),
    "rules": Solvers(
        {"auto": Method(solve_weber, usual_branching=3e8)},
        first_bound,
        warm_ups=(warm_ups.weber_columns,),
        warm_ups_if_large=(warm_ups.dual_ascent, warm_ups.weber_columns),
    ),
    "candidates": Solvers(
        {"auto": Method(choose_candidates, usual_branching=1e9)},
        second_nearest_bound,
        warm_ups=(warm_ups.candidates,),
    ),
    "candidates and rules": Solvers(
        {"auto": Method(choose_under_rules, usual_branching=1e9)},
        second_nearest_bound,
        warm_ups=(warm_ups.candidates_under_rules,),
    ),
    "network": Solvers(
        {
            "auto": Method(solve_network, usual_branching=1e8),
            "bilevel": Method(bilevel, one_descent, ("grid", "grid_step")),
        },
        delivery_bound,
        warm_ups=(warm_ups.network_columns,),
    ),
    "siting": Solvers(
        {
            "auto": Method(enumerate_sites, usual_branching=3e8),
            "paper": Method(outer_approximation, procedure_lb),
        }
    ),
}


def solvers_for(problem: Problem) -> Solvers:
    return _SOLVERS[problem.form]


def presolve(problem: Problem, seed: int, control: Control, patient: Control, *, advice: bool = True) -> Presolved:
    """What must be settled before any run; see :func:`presolve_weber`. Other kinds need nothing."""
    if isinstance(problem, WeberProblem):
        return presolve_weber(problem, seed, control, patient, advice=advice)
    return Presolved(problem)


def warm_ups_for(problem: Problem) -> tuple[Callable[[], None], ...]:
    """Functions that compile what a solve of this problem needs late."""
    solvers = solvers_for(problem)
    if problem.demand.size > ASCENT_ROWS and solvers.warm_ups_if_large is not None:
        return solvers.warm_ups_if_large
    return solvers.warm_ups
