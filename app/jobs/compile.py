"""Compiling every solver ahead of its first use, by solving a tiny problem of each sort.

Some parts are compiled only when a run reaches them, so each must be reached here. A test sees to that.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from weberkit.engine.jit.background import compiling_in_background
from weberkit.engine.runtime.control import silent
from weberkit.exact.methods import solvers_for
from weberkit.heuristics import MCALA, descend_from
from weberkit.heuristics.methods import search_for
from weberkit.jobs.solve import solve
from weberkit.jobs.solve_exact import solve_exact
from weberkit.model import (
    FacilityType,
    NetworkProblem,
    Problem,
    WeberProblem,
    generate_network,
    generate_siting,
    generate_weber,
)

_ASCENT_CUSTOMERS = 300  # enough for the bound to be found by the ascent
_THINNED_CUSTOMERS = 2_100  # and for an allocation to start from a sample
_GUIDED_FACILITIES = 8  # enough for prices to guide the search
_NODES_TO_SINGLE_SOURCE = 30  # after which the bound keeps that rule
_SECONDS = 0.5


def _points(count: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(0, 50, (count, 2))


def _network_on_globe() -> NetworkProblem:
    types = [FacilityType(count=2, capacity=2)]
    return NetworkProblem(
        supplier_xy=[[0, 0]],
        availability=[3],
        price=[0],
        xy=_points(3),
        demand=np.ones(3),
        facility_types=types,
        min_distance=1,
        geographic="km",
    )


def _priced_problems() -> list[Problem]:
    """Those whose bound comes from branch-and-price. The first two are small enough for the papers' methods."""
    return [
        generate_weber(2, 5),
        generate_network(2, 2),
        generate_weber(3, 6, 2, links=True),
        generate_weber(2, 4, norm=1.5),
        generate_weber(2, 4, norm=1),
        generate_weber(_GUIDED_FACILITIES, 70),
        WeberProblem(_points(3), facilities=2, capacity=2, unit_cost=np.array([[1, 1, 1e12], [1, 1, 1]])),
        generate_weber(2, _ASCENT_CUSTOMERS, spare=None, flat=True),
        generate_weber(2, _THINNED_CUSTOMERS, flat=True),
        WeberProblem(_points(5), facilities=2, geographic="km"),
        _network_on_globe(),
    ]


def _other_problems() -> list[Problem]:
    return [generate_siting(5), WeberProblem(_points(9), facilities=2, candidates="customers")]


def _problems_under_rules() -> list[Problem]:
    return [
        WeberProblem(_points(9), facilities=2, capacity=5, candidates="customers"),
        *(WeberProblem(_points(5), facilities=2, max_distance=60, norm=norm) for norm in (1, 1.5)),
        WeberProblem(_points(5), [3, 3, 3, 2, 2], facilities=2, capacity=7, single_source=True),
    ]


def _recombine() -> None:
    rng = np.random.default_rng(0)
    for problem in (generate_weber(2, 5), _problems_under_rules()[1]):
        search = search_for(problem)
        replace(search, parents=(search(problem, rng),))(problem, rng)


def _descend() -> None:
    problem = generate_weber(2, 5)
    descend_from(problem, problem.xy[:2])
    MCALA().values_of(problem, [np.random.default_rng(0)])


def _prove_single_source() -> None:
    solve_exact(_problems_under_rules()[-1], gap=0, node_limit=_NODES_TO_SINGLE_SOURCE, workers=1, progress=silent)


def _steps() -> list[Callable[[], object]]:
    priced, others = _priced_problems(), _other_problems()
    steps: list[Callable[[], object]] = [
        partial(solve, problem, runs=1, workers=1, time_limit=_SECONDS, progress=silent)
        for problem in priced + others + _problems_under_rules()
    ]
    steps += [
        partial(solve_exact, problem, method=method, node_limit=3, workers=1, progress=silent)
        for problem in priced[:2] + others
        for method in solvers_for(problem).methods
    ]
    return [_recombine, _descend, *steps, _prove_single_source]


def compile_backwards() -> None:
    """The task of the second process, which so meets the first about halfway."""
    for step in reversed(_steps()):
        step()


def compile_all() -> None:
    """Compile every solver. What is in the cache already is only loaded."""
    with compiling_in_background([f"{__name__}:{compile_backwards.__name__}"]):
        for step in _steps():
            step()
