"""The exact methods for each kind of problem: where each starts, and what it runs."""

import math
import os
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from weberkit.exact.bilevel import bilevel
from weberkit.exact.pricing.solver import branch_and_price
from weberkit.exact.rlt.heuristic import slicing_start
from weberkit.exact.rlt.solver import partition_flows
from weberkit.exact.siting_paper import outer_approximation
from weberkit.exact.siting_sets import enumerate_sites
from weberkit.heuristics.network_search import NetworkSearch
from weberkit.heuristics.siting_search import procedure_lb
from weberkit.model.check import Problem
from weberkit.model.compiled import compiling_beside
from weberkit.model.control import Control
from weberkit.model.errors import InputError
from weberkit.model.fields import one_of
from weberkit.model.network import NetworkProblem
from weberkit.model.solution import Solution


@dataclass(frozen=True)
class Method:
    """``run(tree, **options)`` improves a tree. Without a ``start`` of its own it begins from the search."""

    run: Callable[..., None]
    start: Callable[[Any], Solution] | None = None
    options: tuple[str, ...] = ()


def _one_descent(problem: NetworkProblem) -> Solution:
    return NetworkSearch(0, math.inf)(problem, np.random.default_rng(0))


_FLOW_OPTIONS = ("partition", "rule", "heuristic_backtracking")
_METHODS = {
    "weber": {
        "auto": Method(branch_and_price),
        "rlt": Method(partial(partition_flows, use_rlt=True), slicing_start, (*_FLOW_OPTIONS, "tangents")),
        "plsb": Method(partial(partition_flows, use_rlt=False), slicing_start, _FLOW_OPTIONS),
    },
    "network": {"auto": Method(branch_and_price), "bilevel": Method(bilevel, _one_descent, ("grid", "grid_step"))},
    "siting": {"auto": Method(enumerate_sites), "paper": Method(outer_approximation, procedure_lb)},
}


def method_for(problem: Problem, name: str, options: dict[str, Any] | None = None) -> Method:
    methods = _METHODS[problem.kind]
    method = methods[one_of(f"for a {problem.kind} problem, method", name, list(methods))]
    for option in options or {}:
        if option not in method.options:
            raise InputError(f"method {name} has no option {option}; it has {', '.join(method.options) or 'none'}")
    return method


def compiling_bound(problem: Problem, wanted: bool, control: Control) -> AbstractContextManager[None]:
    """On a first run, compile the default bound while the heuristic in this block compiles."""
    if wanted and problem.kind != "siting" and (os.cpu_count() or 1) > 1:
        return compiling_beside("weberkit.exact.pricing.warm", control)
    return nullcontext()
