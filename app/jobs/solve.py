"""``solve``: sample; prove and refine in turns; estimate."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from weberkit.engine.runtime.control import Control, ProgressCallback
from weberkit.exact.methods import Method, compiling, method_for
from weberkit.exact.tree import Tree
from weberkit.heuristics.annealing import Search
from weberkit.heuristics.methods import heuristic_for, name_of, refiner_for
from weberkit.heuristics.multistart import Heuristic, Runs, multi_start
from weberkit.heuristics.refining import Refiner
from weberkit.heuristics.sampling import draw_sample, settled
from weberkit.jobs.phases.arguments import result_of, sample_size, start_job
from weberkit.jobs.phases.baseline import baseline_for
from weberkit.jobs.phases.calibration import calibration_for
from weberkit.jobs.phases.interval import estimate
from weberkit.jobs.phases.schedule import Budget
from weberkit.jobs.phases.turns import FROM_THE_TREE, RestOfSample, Turns
from weberkit.model import fields
from weberkit.model.check import Problem, verified
from weberkit.model.errors import WorkerError
from weberkit.model.solution import Solution, sign_of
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
        Its other options: confidence_level, estimator, sampling, group_size, distinct, bootstrap, calibration. Without
        a calibration, a built-in heuristic has a built-in one, and your own a borrowed one.
    """
    control = start_job(problem, time_limit, seed, workers, progress)
    gap = fields.share("gap", gap)
    statistics["method"] = interval
    count = sample_size(runs, statistics)
    budget = Budget(control, time_limit, fills=runs is None and time_limit is not None)
    heuristic_for(problem, method)  # refuse a method before any work is done
    calibration = calibration_for(problem, method, statistics)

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
                count=count,
                sample=Runs(sign_of(problem.sense)),
            )
            rest_of_sample = phases.start_sample(floor)
        turns = phases.improve(gap, floor, rest_of_sample)
        sample, tree = phases.sample, turns.tree
        record = {"method": name_of(method), "seed": int(seed), "time_limit": time_limit, "sample": sample.values}
        record |= {"baseline": alone, "known_plan": _better_than(sample, tree)}
        result = result_of(problem, sample.best(), tree, control, groundwork.count_bound, turns.outlook(), **record)
        try:
            with control.breakable():  # a bootstrap can take long
                result = estimate(result, sample, tree, count, statistics | {"calibration": calibration})
        except KeyboardInterrupt:
            result = replace(result, interrupted=True)

    if sample.failure:
        raise WorkerError(
            f"{sample.failure}; the best plan is kept, and the first {result.runs} runs as the sample", result
        )
    return replace(result, seconds=control.elapsed)


def _better_than(sample: Runs, tree: Tree | None) -> Solution | None:
    """The tree's plan, if it beats the heuristic's by more than rounding."""
    best = sample.sign * sample.best().objective
    return verified(tree.problem, tree.incumbent) if tree is not None and tree.value < best - TIE * abs(best) else None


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
    count: int
    sample: Runs

    @property
    def search(self) -> Search | None:
        """The heuristic if it is the default one. Any other's result shows what that heuristic found, and no more."""
        return self.heuristic if self.method == "search" and isinstance(self.heuristic, Search) else None

    def start_sample(self, floor: float) -> RestOfSample | None:
        """Independent runs of the heuristic. If most must wait for the root's pricing, returns what makes those."""
        budget = self.budget
        control = budget.for_sample(proof_follows=self.prover is not None, refining_may_follow=self.search is not None)
        if self.search is not None and self.prover is not None and budget.time_limit is not None:
            first = min(self.count, budget.first_runs(self.workers))
            options: dict[str, Any] = {"seed": self.seed, "workers": self.workers, "control": control}
            multi_start(self.problem, self.heuristic, first, earlier=self.sample, **options)
            if not control.stopped and budget.prices_root_first(floor, self.sample.best().objective):
                return partial(self._resume_sample, control.remaining)
        self._draw(control)
        return None

    def _resume_sample(self, seconds: float, control: Control) -> Refiner | None:
        """For the seconds that it had left when it gave way, as far as the root has spared them."""
        self._draw(control.phase(limit=seconds))
        return self._refiner()

    def _draw(self, control: Control) -> None:
        draw_sample(
            self.problem,
            self.heuristic,
            self.count,
            self.budget.most_runs(self.method, self.count),
            seed=self.seed,
            workers=self.workers,
            control=control,
            spare=self.budget.for_more_runs(control, refining_may_follow=self.search is not None),
            runs=self.sample,
        )

    def _refiner(self) -> Refiner | None:
        """What searches on, if the runs disagree, or if time has left the first with none to agree with."""
        is_alone = len(self.sample.values) == 1 < self.count
        if self.search is None or (settled(self.sample) and not is_alone):
            return None
        return refiner_for(self.problem, self.search, self.seed, self.workers)

    def improve(self, gap: float, floor: float, rest_of_sample: RestOfSample | None) -> Turns:
        """The default exact solver from the best run, in turns with more search."""
        budget, control, sample, tree = self.budget, self.budget.for_turns(), self.sample, None
        start = sample.best()
        if self.prover is not None:
            tree = Tree(self.problem, verified(self.problem, start), gap, control, workers=self.workers, floor=floor)
            tree.work_limit, tree.branching_work = budget.proof_work(self.prover)
        refiner = self._refiner() if rest_of_sample is None else None
        turns = Turns(
            sample, refiner, tree, control, budget.patience, budget.refining_work(self.problem), rest_of_sample
        )
        if self.prover is not None and tree is not None and not (tree.exhausted or sample.failure):
            tree.grow(self.prover.run)
        turns.finish()
        if self.search is not None and tree is not None:
            sample.keep(tree.incumbent, FROM_THE_TREE)
        return turns
