"""Compiling every solver ahead of its first use, by solving a tiny problem of each sort."""

import numpy as np

from weberkit.engine.control import Control, silent
from weberkit.engine.warming import compiling_beside
from weberkit.exact.methods import PRICING_WARM_UP, method_names
from weberkit.model import Problem, WeberProblem, generate_network, generate_siting, generate_weber
from weberkit.proving import solve_exact
from weberkit.solving import solve

_ASCENT_CUSTOMERS = 300  # enough for the bound to be found by first-order steps
_THINNED_CUSTOMERS = 2_100  # and for an allocation to start from a sample
_SECONDS = 0.5


def compile_all() -> None:
    """What is in the cache already is only loaded."""
    small: list[Problem] = [generate_weber(2, 5), generate_network(2, 2), generate_siting(5)]
    rng = np.random.default_rng(0)
    others: list[Problem] = [
        generate_weber(2, 4, 2, links=True),
        generate_weber(2, 4, norm=1.5),
        WeberProblem(rng.uniform(0, 50, (9, 2)), facilities=2, candidates="customers"),
        generate_weber(2, _ASCENT_CUSTOMERS, spare=None, flat=True),
        generate_weber(2, _THINNED_CUSTOMERS, flat=True),
        WeberProblem(rng.uniform(0, 50, (5, 2)), facilities=2, geographic="km"),
    ]
    with compiling_beside(PRICING_WARM_UP, Control()):
        for problem in small + others:
            solve(problem, runs=1, workers=1, progress=silent, bound=False, time_limit=_SECONDS)
    for problem in small + others:
        solve(problem, runs=1, workers=1, progress=silent, time_limit=_SECONDS)
    for problem in small:
        for method in method_names(problem):
            solve_exact(problem, method=method, node_limit=3, workers=1, progress=silent)
