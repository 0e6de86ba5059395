"""``solve``: sample; prove and refine in turns; estimate."""

import math
from dataclasses import dataclass, replace
from typing import Any

from weberkit.baseline import baseline_for
from weberkit.bracketing import estimate
from weberkit.budget import Budget
from weberkit.engine.control import ProgressCallback
from weberkit.exact.methods import Method, compiling, method_for
from weberkit.exact.tree import Tree
from weberkit.heuristics.annealing import Search
from weberkit.heuristics.methods import heuristic_for, name_of, refiner_for
from weberkit.heuristics.multistart import Heuristic, Runs
from weberkit.heuristics.sampling import draw_sample, settled
from weberkit.job import result_of, sample_size, start_job
from weberkit.model import fields
from weberkit.model.check import Problem, verified
from weberkit.model.errors import WorkerError
from weberkit.result import Result
from weberkit.turns import FROM_THE_TREE, Turns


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
    **statistics
        Its other options: confidence_level, estimator, sampling, group_size, distinct, bootstrap.
    """
    control = start_job(problem, time_limit, seed, workers, progress)
    gap = fields.share("gap", gap)
    statistics["method"] = interval
    count = sample_size(runs, statistics)
    budget = Budget(control, time_limit, fills=runs is None and time_limit is not None)
    heuristic_for(problem, method)  # refuse a method before any work is done

    with control.running(catch_interrupt=True):
        alone = baseline_for(problem, control, solve, seed) if fields.switch("baseline", baseline) else None
        groundwork = budget.lay_groundwork(problem, seed, method_for(problem, "auto") if bound else None)
        prover = method_for(groundwork.problem, "auto") if bound else None
        with compiling(prover, control):
            floor = -math.inf if prover is None else budget.first_bound(groundwork.problem, workers)
            phases = _Phases(
                problem=groundwork.problem,
                method=method,
                heuristic=_heuristic(groundwork.problem, method, budget, workers),
                prover=prover,
                budget=budget,
                seed=seed,
                workers=workers,
            )
            sample = phases.sample(count)
        turns = phases.improve(sample, gap, floor)
        tree = turns.tree
        record = {"method": name_of(method), "seed": int(seed), "time_limit": time_limit, "sample": sample.values}
        record["baseline"] = alone
        result = result_of(problem, sample.best(), tree, control, groundwork.count_bound, turns.outlook(), **record)
        try:
            with control.breakable():  # a bootstrap can take long
                result = estimate(result, sample, tree, count, statistics)
        except KeyboardInterrupt:
            result = replace(result, interrupted=True)

    if sample.failure:
        raise WorkerError(
            f"{sample.failure}; the best plan is kept, and the first {result.runs} runs as the sample", result
        )
    return replace(result, seconds=control.elapsed)


def _heuristic(problem: Problem, method: str | Heuristic, budget: Budget, workers: int) -> Heuristic:
    heuristic = heuristic_for(problem, method, budget.time_limit)
    if method == "search" and isinstance(heuristic, Search):
        return budget.guided(problem, heuristic, workers)
    return heuristic


@dataclass(frozen=True)
class _Phases:
    problem: Problem
    method: str | Heuristic
    heuristic: Heuristic
    prover: Method | None
    budget: Budget
    seed: int
    workers: int

    @property
    def search(self) -> Search | None:
        """The heuristic if it is the default one. Any other's result shows what that heuristic found, and no more."""
        return self.heuristic if self.method == "search" and isinstance(self.heuristic, Search) else None

    def sample(self, count: int) -> Runs:
        """Independent runs of the heuristic."""
        control = self.budget.for_sample(
            proof_follows=self.prover is not None, refining_may_follow=self.search is not None
        )
        spare = self.budget.for_more_runs(control, refining_may_follow=self.search is not None)
        most = self.budget.most_runs(self.method, count)
        return draw_sample(
            self.problem,
            self.heuristic,
            count,
            most,
            seed=self.seed,
            workers=self.workers,
            control=control,
            spare=spare,
        )

    def improve(self, sample: Runs, gap: float, floor: float) -> Turns:
        """The default exact solver from the best run, in turns with more search if the runs disagree."""
        budget, control, tree, refiner = self.budget, self.budget.for_turns(), None, None
        start = sample.best()
        if self.search is not None and not settled(sample):
            refiner = refiner_for(self.problem, self.search, self.seed, self.workers)
        if self.prover is not None:
            tree = Tree(self.problem, verified(self.problem, start), gap, control, workers=self.workers, floor=floor)
            tree.work_limit, tree.branching_work = budget.proof_work(self.prover)
        turns = Turns(sample, refiner, tree, control, budget.patience, budget.refining_work(self.problem))
        if self.prover is not None and tree is not None and not (tree.exhausted or sample.failure):
            tree.grow(self.prover.run)
        turns.finish()
        if self.search is not None and tree is not None:
            sample.keep(tree.incumbent, FROM_THE_TREE)
        return turns
