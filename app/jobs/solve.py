"""``solve``: prepare; sample; prove and refine in turns; estimate."""

from dataclasses import replace
from typing import Any

from weberkit.engine.runtime.control import ProgressCallback
from weberkit.exact.tree import Tree
from weberkit.heuristics.methods import name_of, require_method
from weberkit.heuristics.multistart import Heuristic, Runs
from weberkit.jobs.phases.baseline import baseline_for
from weberkit.jobs.phases.calibration import calibration_for
from weberkit.jobs.phases.interval import with_interval
from weberkit.jobs.phases.preparation import prepare
from weberkit.jobs.phases.result import result_of, with_water_warnings
from weberkit.jobs.phases.sampling import Sampling
from weberkit.jobs.phases.schedule import SOLVE, Schedule
from weberkit.jobs.phases.start import running_job, sample_size, start_job
from weberkit.jobs.phases.turns import FROM_THE_TREE, Turns
from weberkit.model import fields
from weberkit.model.check import Problem, verified
from weberkit.model.errors import WorkerError
from weberkit.model.solution import Solution
from weberkit.model.tolerances import TIE
from weberkit.results.result import Result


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
    interval: str = "calibrated",
    progress: ProgressCallback | None = None,
    baseline: bool = True,
    advice: bool = True,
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
        Called with a :class:`Progress` now and then. In a notebook, a long solve shows a line by default.
    baseline : bool
        Whether to solve for the existing sites alone too, where there are some, and so give the saving.
    advice : bool
        Whether the error for too few facilities says how many would be enough. Finding that out may take 5 s.
    **statistics
        Its other options: confidence_level, estimator, sampling, group_size, distinct, bootstrap, calibration. Without
        a calibration, a built-in heuristic has a built-in one, and your own a borrowed one.
    """
    control = start_job(problem, time_limit, seed, workers, progress)
    gap = fields.share("gap", gap)
    statistics["method"] = interval
    count = sample_size(runs, statistics)
    require_method(problem, method)
    statistics["calibration"] = calibration_for(problem, method, statistics)
    fills = runs is None and time_limit is not None
    schedule = Schedule(SOLVE, control, time_limit, fills=fills, proves=bool(bound), refines=method == "search")

    with running_job(problem, control):
        alone = baseline_for(problem, schedule, solve, seed) if fields.switch("baseline", baseline) else None
        prepared = prepare(problem, schedule, seed, workers, advice=fields.switch("advice", advice))

        sampling = Sampling(prepared, schedule, method, count)
        rest_of_sample = sampling.start()
        sample, refiner = sampling.runs, sampling.refiner() if rest_of_sample is None else None

        turns = Turns(prepared, schedule, sample, refiner, gap=gap, rest_of_sample=rest_of_sample)
        turns.run()
        if schedule.refines and turns.tree is not None:  # another method's result shows what it found, and no more
            sample.keep(turns.tree.incumbent, FROM_THE_TREE)

        result = result_of(
            problem,
            sample.best(),
            turns.tree,
            control,
            prepared.presolved.count_bound,
            turns.outlook(),
            method=name_of(method),
            seed=int(seed),
            time_limit=time_limit,
            sample=sample.values,
            baseline=alone,
            known_plan=_better_than(sample, turns.tree),
        )
        result = with_water_warnings(problem, result)
        result = with_interval(result, sample, turns.tree, count, statistics, control)

    if sample.failure:
        raise WorkerError(
            f"{sample.failure}; the best plan is kept, and the first {result.runs} runs as the sample", result
        )
    return replace(result, seconds=control.elapsed)


def _better_than(sample: Runs, tree: Tree | None) -> Solution | None:
    """The tree's plan, if it beats the heuristic's by more than rounding."""
    best = sample.sign * sample.best().objective
    return verified(tree.problem, tree.incumbent) if tree is not None and tree.value < best - TIE * abs(best) else None
