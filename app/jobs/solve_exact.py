"""``solve_exact``: a first solution, then an exact method until it meets the gap or a limit."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from weberkit.engine.runtime.control import Progress, ProgressCallback
from weberkit.exact.methods import Method, compiling, method_for
from weberkit.exact.tree import Tree
from weberkit.heuristics.methods import refiner_for, search_for
from weberkit.heuristics.multistart import Runs, multi_start
from weberkit.heuristics.refining import Refiner
from weberkit.heuristics.sampling import settled
from weberkit.jobs.phases.arguments import result_of, start_job
from weberkit.jobs.phases.baseline import baseline_for
from weberkit.jobs.phases.schedule import Budget
from weberkit.jobs.phases.turns import Turns
from weberkit.jobs.solve import solve
from weberkit.model import fields
from weberkit.model.check import Problem, verified
from weberkit.model.solution import Solution, sign_of
from weberkit.results.result import Result


def solve_exact(
    problem: Problem,
    *,
    method: str = "auto",
    gap: float = 1e-3,
    time_limit: float | None = None,
    node_limit: int | None = None,
    seed: int = 0,
    workers: int = -1,
    progress: ProgressCallback | None = None,
    baseline: bool = True,
    **options: Any,
) -> Result:
    """Solve to a proven relative ``gap``.

    At a time limit, a node limit or Ctrl-C it returns the incumbent with a valid bound, and the status
    ``feasible``.

    Parameters
    ----------
    method : str
        ``auto``; or a paper's method: ``rlt`` or ``plsb`` (Weber), ``bilevel`` (network), ``paper`` (siting).
    seed, workers : int
        For the search that gives ``auto`` its solutions. Its bound uses the workers too.
    baseline : bool
        As for :func:`solve`.
    **options
        rlt and plsb: ``partition``, ``rule``, ``heuristic_backtracking``; rlt: ``tangents``;
        bilevel: ``grid``, ``grid_step``.
    """
    control = start_job(problem, time_limit, seed, workers, progress)
    solver = method_for(problem, method, options)  # refuse a method before any work is done
    gap = fields.share("gap", gap)
    nodes = math.inf if node_limit is None else fields.whole("node_limit", node_limit)
    budget = Budget(control, time_limit)

    with control.running(catch_interrupt=True):
        alone = baseline_for(problem, control, solve, seed) if fields.switch("baseline", baseline) else None
        groundwork = budget.lay_groundwork(problem, seed, solver)
        solver = method_for(groundwork.problem, method, options)
        with compiling(solver, control):
            floor = budget.first_bound(groundwork.problem, workers)
            runs, refiner = _first_solutions(groundwork.problem, solver, budget, seed, workers)
        start, proving = verified(problem, runs.best()), budget.for_exact_proof()
        tree = Tree(groundwork.problem, start, gap, proving, node_limit=nodes, workers=workers, floor=floor)
        turns = Turns(runs, refiner, tree, proving, budget.exact_patience)
        control.report(Progress("nodes", objective=start.objective, solution=start))
        tree.grow(solver.run, **options)
        turns.finish()
        record = {"method": method, "seed": int(seed), "time_limit": time_limit, "history": tuple(tree.history)}
        record["baseline"] = alone
        result = result_of(problem, tree.incumbent, tree, control, groundwork.count_bound, turns.outlook(), **record)

    if result.status == "optimal" or result.bound is None or control.interrupted or tree.gap_is_met:
        return result
    return replace(result, notes=(*result.notes, _why_open(tree)))


def _first_solutions(
    problem: Problem, solver: Method, budget: Budget, seed: int, workers: int
) -> tuple[Runs, Refiner | None]:
    """The method's own start; or a few runs of the search, with what searches on if they disagree."""
    if solver.start is not None:
        with budget.control.breakable():
            start = solver.start(problem)
            if start.objective != 0 and not budget.control.stopped:
                start = _free_plan(problem, budget, seed) or start
        runs = Runs(sign_of(problem.sense))
        runs.keep(start, 0)
        return runs, None
    search = budget.guided(problem, search_for(problem, budget.exact_run_seconds), workers)
    runs = multi_start(
        problem, search, budget.exact_runs, seed=seed, workers=workers, control=budget.for_exact_sample()
    )
    return runs, refiner_for(problem, search, seed, workers) if runs.elite and not settled(runs) else None


def _free_plan(problem: Problem, budget: Budget, seed: int) -> Solution | None:
    """A plan that costs nothing, if one short run of the search finds it.

    No other plan is then within any gap, and a bound of 0 gives a paper's method nothing to find it by.
    """
    if problem.trivial_bound != 0:
        return None
    solution = search_for(problem, budget.free_plan_seconds)(problem, np.random.default_rng(seed))
    return solution if solution.objective == 0 else None


def _why_open(tree: Tree) -> str:
    if tree.nodes >= tree.node_limit:
        return "The node limit came first."
    if tree.out_of_time:
        return "The time limit came first."
    return "This method can close the gap no further on this problem."
