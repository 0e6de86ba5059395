"""The exact methods for each kind of problem. Nothing else in this layer asks which kind it has."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from weberkit.engine.jit.background import compiling_beside
from weberkit.engine.runtime.control import Control
from weberkit.exact.bilevel.solver import bilevel, one_descent
from weberkit.exact.candidates.branch_and_bound import choose_candidates, choose_under_rules
from weberkit.exact.candidates.first_bound import second_nearest_bound
from weberkit.exact.dual_ascent.first_bound import first_bound, first_prices
from weberkit.exact.free_locations import solve_network, solve_weber
from weberkit.exact.lagrangian.network import delivery_bound
from weberkit.exact.presolve.feasibility import Groundwork, lay_groundwork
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
    """``run(tree, **options)`` improves a tree."""

    run: Callable[..., None]
    start: Callable[[Any], Solution] | None = None  # makes its first solution; by default the search does
    options: tuple[str, ...] = ()
    warm_up: str | None = None  # a module that compiles it, where that takes long
    quick_branching: float = 0.0  # the work past which `solve` branches no further, if it has no time limit


_FLOW_OPTIONS = ("partition", "rule", "heuristic_backtracking")
_METHODS = {
    "weber": {
        "auto": Method(solve_weber, quick_branching=4e7),
        "rlt": Method(
            partial(partition_flows, use_rlt=True), start=slicing_start, options=(*_FLOW_OPTIONS, "tangents")
        ),
        "plsb": Method(partial(partition_flows, use_rlt=False), start=slicing_start, options=_FLOW_OPTIONS),
    },
    "candidates": {"auto": Method(choose_candidates, quick_branching=1e9)},
    "candidates and rules": {"auto": Method(choose_under_rules, quick_branching=1e9)},
    "rules": {"auto": Method(solve_weber, quick_branching=3e8)},
    "network": {
        "auto": Method(solve_network, quick_branching=1e8),
        "bilevel": Method(bilevel, start=one_descent, options=("grid", "grid_step")),
    },
    "siting": {
        "auto": Method(enumerate_sites, quick_branching=3e8),
        "paper": Method(outer_approximation, start=procedure_lb),
    },
}


_FIRST_BOUNDS: dict[str, Callable[[Any, int], float]] = {
    "weber": first_bound,
    "rules": first_bound,
    "candidates": second_nearest_bound,
    "candidates and rules": second_nearest_bound,
    "network": delivery_bound,
}
_SEARCH_WARM_UPS = {
    "weber": "weberkit.heuristics.weber.warm"
}  # compiled meanwhile, where the first bound takes as long


def floor_for(problem: Problem, workers: int) -> float:
    """A quick bound that needs no plan, as the ``floor`` of a tree. Siting has its ``trivial_bound``."""
    if problem.form not in _FIRST_BOUNDS:
        return -math.inf
    with compiling_beside(_SEARCH_WARM_UPS.get(problem.form), Control.current()):
        return _FIRST_BOUNDS[problem.form](problem, workers)


def method_names(problem: Problem) -> list[str]:
    return list(_METHODS[problem.form])


def method_for(problem: Problem, name: str, options: dict[str, Any] | None = None) -> Method:
    methods = _METHODS[problem.form]
    rule = "" if problem.form == problem.kind else f" with {problem.special_rule}"
    method = methods[one_of(f"for a {problem.kind} problem{rule}, method", name, list(methods))]
    for option in options or {}:
        if option not in method.options:
            raise InputError(f"method {name} has no option {option}; it has {', '.join(method.options) or 'none'}")
    return method


def groundwork_for(problem: Problem, seed: int, control: Control, least_seconds: float) -> Groundwork:
    """What must be settled before any run: a first plan under planners' rules, and the count if it is the fewest."""
    if isinstance(problem, WeberProblem):
        return lay_groundwork(problem, seed, control, least_seconds)
    return Groundwork(problem)


def guided(problem: Problem, search: Search, workers: int) -> Search:
    """The search, with prices to guide its moves where they help."""
    if not (isinstance(problem, WeberProblem) and isinstance(search, WeberSearch)):
        return search
    if search.by_regions or not can_use_prices(problem) or (found := first_prices(problem, workers)) is None:
        return search
    return replace(search, bias=bias_from_prices(problem, *found))


def compiling(method: Method | None, control: Control) -> AbstractContextManager[None]:
    """On a first run, compile the method while the heuristic in this block compiles."""
    return compiling_beside(None if method is None else method.warm_up, control)
