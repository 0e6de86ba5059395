"""``solve`` and ``solve_exact``: the heuristics, the proven bound and the interval put together."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from weberkit.exact.methods import compiling_bound, method_for
from weberkit.exact.tree import Tree
from weberkit.heuristics import plan
from weberkit.heuristics.multistart import Heuristic, Runs, multi_start
from weberkit.model import fields
from weberkit.model.check import Problem, verified
from weberkit.model.control import Control, ProgressCallback
from weberkit.model.errors import InputError, WorkerError
from weberkit.model.network import NetworkProblem
from weberkit.model.siting import SitingProblem
from weberkit.model.solution import Solution, sign_of
from weberkit.result import Result, relative_gap
from weberkit.stats import Interval, SampleError, optimum_interval
from weberkit.stats.interval import check_options

SAMPLE_SIZE = 30
MAX_RUNS = 10_000_000
_ROOT_WORK = 6e9  # this and the next limit the bound where no time limit does, in reference nanoseconds
_BRANCHING_WORK = {"weber": 4e7, "network": 1e8, "siting": 3e8}


def solve(
    problem: Problem,
    *,
    method: str | Heuristic = "search",
    runs: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int = -1,
    bound: bool = True,
    gap: float = 1e-4,
    interval: str = "spacing",
    progress: ProgressCallback | None = None,
    **statistics: Any,
) -> Result:
    """Find a good solution, a proven bound, and an interval for the optimum.

    Ctrl-C returns the best result so far, with ``interrupted`` set.

    Parameters
    ----------
    method : {"search", "mcala", "da"} or callable
        The heuristic whose runs make the sample. A callable takes (problem, rng) to a Solution.
    runs : int, optional
        The size of the sample. By default 30, or more within a time limit if they disagree.
    time_limit : float, optional
        Seconds for the whole job, compilation aside. It also sets the length of each run.
    seed, workers : int
        One seed and number of runs give one result for any number of workers (-1: every core),
        unless the time limit cuts in.
    bound : bool
        Whether to compute the proven bound.
    gap : float
        The proven gap at which the bound stops and the status is ``optimal``.
    interval : str
        The ``method`` of :func:`weberkit.stats.optimum_interval`.
    progress : callable, optional
        Called with a :class:`Progress` now and then.
    **statistics
        Its other options: confidence_level, estimator, sampling, group_size, distinct, bootstrap.
    """
    control = start_job(problem, time_limit, seed, workers, progress)
    gap, statistics = fields.share("gap", gap), {**statistics, "method": interval}
    count = SAMPLE_SIZE * check_options(**statistics) if runs is None else fields.whole("runs", runs)
    fields.within_limit("runs", count, MAX_RUNS)
    heuristic = plan.heuristic_for(problem, method, time_limit)
    most = plan.most_runs(method, count) if runs is None and time_limit is not None else count
    search = heuristic if method == "search" and isinstance(heuristic, plan.Search) else None
    with control.running(catch_interrupt=True):
        sampling = control.phase(0.58 if bound else 0.8 if search else 0.95)
        with compiling_bound(problem, bound, control):
            sample = plan.draw_sample(problem, heuristic, count, most, seed, workers, sampling)
        if not sample.elite:
            raise WorkerError(f"{sample.failure}; no run had finished")
        tree, unsettled = None, search is not None and not plan.settled(sample)
        if bound:
            proving = control.phase(0.6 if unsettled else 0.9)
            tree = Tree(problem, verified(problem, sample.elite[0]), gap, proving)
            if time_limit is None:
                tree.work_limit, tree.branching_work = _ROOT_WORK, _BRANCHING_WORK[problem.kind]
            with tree.control.running():
                if not (tree.exhausted or sample.failure):
                    method_for(problem, "auto").run(tree)
            if search:  # any other heuristic's result shows what that heuristic found
                sample.keep(tree.incumbent, -1)
        if search and unsettled and not (tree and tree.gap_is_met):
            patience = 12 if runs is None and time_limit is not None else 3
            plan.intensify(problem, search, sample, patience, seed, workers, control.phase(0.85))
    name = plan.name_of(method)
    result = _result(
        problem,
        sample.elite[0],
        tree,
        control,
        method=name,
        seed=int(seed),
        time_limit=time_limit,
        sample=sample.values,
    )
    result = _with_interval(result, sample, tree, count, statistics)
    if sample.failure:
        raise WorkerError(f"{sample.failure}; the {len(sample.finished)} finished runs are kept", result)
    return replace(result, seconds=control.elapsed)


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
        For the search that gives ``auto`` its first solution.
    **options
        rlt and plsb: ``partition``, ``rule``, ``heuristic_backtracking``; rlt: ``tangents``;
        bilevel: ``grid``, ``grid_step``.
    """
    control = start_job(problem, time_limit, seed, workers, progress)
    solver, gap = method_for(problem, method, options), fields.share("gap", gap)
    nodes = math.inf if node_limit is None else fields.whole("node_limit", node_limit)
    with control.running(catch_interrupt=True):
        if solver.start is not None:
            start = solver.start(problem)
        else:
            search = plan.search_for(problem, min(time_limit or math.inf, 2 * plan.DEFAULT_SECONDS))
            with compiling_bound(problem, True, control):
                runs = multi_start(problem, search, 8, seed=seed, workers=workers, control=control.phase(0.3))
            if not runs.elite:
                raise WorkerError(f"{runs.failure}; no run had finished")
            if not plan.settled(runs):
                plan.intensify(problem, search, runs, 3, seed, workers, control.phase(0.15))
            start = runs.elite[0]
        tree = Tree(problem, verified(problem, start), gap, control.phase(0.98), nodes)
        with tree.control.running():
            solver.run(tree, **options)
    result = _result(
        problem,
        tree.incumbent,
        tree,
        control,
        method=method,
        seed=int(seed),
        time_limit=time_limit,
        history=tuple(tree.history),
    )
    if result.status != "optimal" and result.bound is not None and not control.interrupted:
        limit = "node limit" if tree.nodes >= nodes else "time limit" if tree.out_of_time else None
        cause = f"The {limit} came first." if limit else "This method can close the gap no further on this problem."
        result = replace(result, notes=(*result.notes, cause))
    return result


def start_job(
    problem: Problem, time_limit: float | None, seed: int, workers: int, progress: ProgressCallback | None
) -> Control:
    """Check what every job is given, and start its clock."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a problem, not {type(problem).__name__}; weberkit.read() makes one from a file or table"
        )
    for name, value in (("seed", seed), ("workers", workers)):
        if not isinstance(value, int | np.integer):
            raise InputError(f"{name} must be an integer; got {value!r}")
    fields.whole("seed", seed, least=0)
    if fields.whole("workers", workers, least=-1) == 0 or workers > 1024:
        raise InputError(f"workers must be from 1 to 1024, or -1 for every core; got {workers}")
    problem.require_feasible()
    limit = None if time_limit is None else fields.number("time_limit", time_limit, positive=True)
    return Control.current().phase(limit=limit, progress=progress) if Control.in_job() else Control(limit, progress)


def _result(problem: Problem, solution: Solution, tree: Tree | None, control: Control, **record: Any) -> Result:
    solution = verified(problem, solution)
    bound = None if tree is None else tree.proven(solution)
    optimal = tree is not None and bound is not None and relative_gap(solution.objective, bound) <= tree.gap
    notes = ["Interrupted: this is the best result so far."] if control.interrupted else []
    if tree is not None and bound is None:
        notes.append(
            f"The bound was withdrawn: the solver's value of {tree.bound:.10g} crosses a checked plan, which is a "
            "fault in weberkit. This plan has passed its check. Please report the problem."
        )
    return Result(
        problem.kind,
        problem.sense,
        "optimal" if optimal else "feasible",
        solution,
        bound,
        seconds=control.elapsed,
        nodes=tree.nodes if tree else 0,
        interrupted=control.interrupted,
        notes=tuple(notes),
        target_gap=None if tree is None else tree.gap,
        description=problem.describe(),
        geographic=getattr(problem, "geographic", None),
        facility_names=_facility_names(problem, solution),
        **record,
    )


def _facility_names(problem: Problem, solution: Solution) -> tuple[str, ...]:
    """The user's names; else a number, with the nearest named customer."""
    if isinstance(problem, SitingProblem):
        sites = np.flatnonzero(np.asarray(solution.sizes))
        return tuple(problem.customer_names[k] if problem.customer_names else f"center {k}" for k in sites)
    if isinstance(problem, NetworkProblem):
        return tuple(f"{i} (type {t})" for i, t in enumerate(np.asarray(solution.types)))
    names = []
    for i, location in enumerate(solution.locations):
        name = problem.facility_names[i] if problem.facility_names else ""
        if not name and problem.customer_names:
            own = solution.flows["customer"][solution.flows["facility"] == i]
            near = problem.customer_names[own[problem.distance(location, problem.xy[own]).argmin()]] if len(own) else ""
            name = near and f"{i} (near {near})"
        names.append(name or str(i))
    return tuple(names)


def _with_interval(result: Result, sample: Runs, tree: Tree | None, wanted: int, statistics: dict[str, Any]) -> Result:
    notes = [*result.notes, *(f"In {n} of {len(sample.finished)} runs {note}." for note, n in sample.notes.items())]
    try:
        raw = optimum_interval(result.sample, maximize=result.sense == "max", **statistics)
    except SampleError as error:
        late = result.runs < wanted and not result.interrupted and not sample.failure
        cause = f"only {result.runs} runs finished within the time limit; {error}" if late else error
        return replace(result, notes=(*notes, f"No interval: {cause}."))
    if raw.verdict == "withheld":
        return replace(result, raw_interval=raw, notes=(*notes, f"No interval: {'; '.join(raw.reasons)}."))
    sign = sign_of(result.sense)
    known = sign * min(sign * result.objective, tree.value if tree else math.inf)
    return replace(
        result,
        interval=cut_interval(raw, known, result.bound, sign, result.objective),
        raw_interval=raw,
        notes=tuple(notes),
    )


def cut_interval(raw: Interval, known: float, bound: float | None, sign: int, objective: float) -> Interval:
    """The interval from the proven bound up to the objective. A ``known`` solution beyond it refutes it."""
    assert raw.low is not None and raw.high is not None
    far, proven = min(sign * raw.low, sign * raw.high), -math.inf if bound is None else sign * bound
    if sign * known < far - 1e-7 * abs(known):
        refuted = f"a later solution with the value {known:.10g} lies beyond the sample's interval, which refutes it"
        raw = replace(raw, verdict="doubtful", reasons=(refuted, *raw.reasons))
        far = sign * known if bound is None else proven
    far = min(max(far, proven, 0.0 if sign > 0 else -math.inf), sign * objective)
    low, high = sorted((sign * far, objective))
    if low == high and not raw.reasons:
        raw = replace(raw, reasons=("the interval has no width because the solution meets the proven bound",))
    return replace(raw, low=low, high=high)
