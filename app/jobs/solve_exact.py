"""``solve_exact``: a first solution, then an exact method until it meets the gap or a limit."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from weberkit.engine.runtime.control import Progress, ProgressCallback
from weberkit.exact.methods import solvers_for
from weberkit.exact.tree import Tree
from weberkit.heuristics.methods import refiner_for, search_for
from weberkit.heuristics.multistart import Runs, multi_start
from weberkit.heuristics.refining import Refiner, settled
from weberkit.jobs.phases.baseline import baseline_for
from weberkit.jobs.phases.preparation import Prepared, prepare
from weberkit.jobs.phases.result import result_of, with_water_warnings
from weberkit.jobs.phases.schedule import EXACT, Schedule
from weberkit.jobs.phases.start import running_job, start_job
from weberkit.jobs.phases.turns import Turns
from weberkit.jobs.solve import solve
from weberkit.model import fields
from weberkit.model.check import Problem
from weberkit.model.solution import Solution, sign_of
from weberkit.results.result import Result

_RUNS = 8  # of the search, whose best is the first incumbent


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
    solvers_for(problem).method(problem, method, options)  # refuse a method before any work is done
    gap = fields.share("gap", gap)
    nodes = math.inf if node_limit is None else fields.whole("node_limit", node_limit)
    schedule = Schedule(EXACT, control, time_limit)

    with running_job(problem, control):
        alone = baseline_for(problem, schedule, solve, seed) if fields.switch("baseline", baseline) else None
        prepared = prepare(problem, schedule, seed, workers, method=method, options=options)
        runs, refiner = _first_solutions(prepared, schedule)

        turns = Turns(prepared, schedule, runs, refiner, gap=gap, node_limit=nodes)
        tree = turns.tree
        assert tree is not None
        control.report(Progress("nodes", objective=tree.incumbent.objective, solution=tree.incumbent))
        turns.run(**options)

        result = result_of(
            problem,
            tree.incumbent,
            tree,
            control,
            prepared.presolved.count_bound,
            turns.outlook(),
            method=method,
            seed=int(seed),
            time_limit=time_limit,
            history=tuple(tree.history),
            baseline=alone,
        )
        result = with_water_warnings(problem, result)

    if result.status == "optimal" or result.bound is None or control.interrupted or tree.gap_is_met:
        return result
    return replace(result, notes=(*result.notes, _why_open(tree)))


def _first_solutions(prepared: Prepared, schedule: Schedule) -> tuple[Runs, Refiner | None]:
    """The method's own start; or a few runs of the search, with what searches on if they disagree."""
    problem, seed, workers = prepared.problem, prepared.seed, prepared.workers
    if prepared.method.start is not None:
        with schedule.control.breakable():
            start = prepared.method.start(problem)
            if start.objective != 0 and not schedule.control.stopped:
                start = _costless_plan(problem, schedule, seed) or start
        runs = Runs(sign_of(problem.sense))
        runs.keep(start, 0)
        return runs, None
    search = prepared.search(schedule)
    runs = multi_start(problem, search, _RUNS, seed=seed, workers=workers, control=schedule.for_sample())
    return runs, refiner_for(problem, search, seed, workers) if runs.elite and not settled(runs) else None


def _costless_plan(problem: Problem, schedule: Schedule, seed: int) -> Solution | None:
    """A plan that costs nothing, if one short run of the search finds it.

    No other plan is then within any gap, and a bound of 0 gives a paper's method nothing to find it by.
    """
    if problem.trivial_bound != 0:
        return None
    solution = search_for(problem, schedule.short_run_seconds)(problem, np.random.default_rng(seed))
    return solution if solution.objective == 0 else None


def _why_open(tree: Tree) -> str:
    if tree.nodes >= tree.node_limit:
        return "The node limit came first."
    if tree.out_of_time:
        return "The time limit came first."
    return "This method can close the gap no further on this problem."
