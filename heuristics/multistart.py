"""The one multi-start driver: independent runs of any heuristic, in parallel on joblib."""

import itertools
import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from weberkit.engine.runtime.control import Control, Progress
from weberkit.heuristics.dask_workers import BATCHES_PER_WORKER
from weberkit.model.check import verified
from weberkit.model.errors import InputError, WorkerError
from weberkit.model.fields import Floats
from weberkit.model.solution import Solution, sign_of

_ELITE = 6  # solutions kept to search on from
_MANY_FLOWS, _SMALL_ELITE = 200_000, 2  # fewer, where each takes many megabytes
_BATCH_SECONDS = 0.1  # long enough to hide joblib's overhead, short enough to stop soon
_QUICKEST_RUN = 1e-5  # in seconds, for sizing batches
_WORTH_ONE_CALL = 30  # runs in a batch
_GRACE_SECONDS = 0.5  # for the runs under way when the job stops


class Heuristic(Protocol):
    """One randomised run: a callable from a problem and a generator to a solution.

    It must draw all its randomness from ``rng``. Runs go to worker processes, or to threads if the
    callable has a true attribute ``releases_gil``.
    """

    def __call__(self, problem: Any, rng: np.random.Generator) -> Solution: ...


@dataclass(frozen=True, order=True)
class _Kept:
    value: float  # lower is better
    run: int
    solution: Solution = field(compare=False)


@dataclass
class Runs:
    """The values and the best solutions of some runs. ``failure`` says why they ended, if a worker was lost."""

    sign: int
    finished: dict[int, float] = field(default_factory=dict)
    notes: Counter[str] = field(default_factory=Counter)
    failure: str | None = None
    _best: dict[str, _Kept] = field(default_factory=dict)

    @property
    def values(self) -> Floats:
        """The sample, in the order of the runs."""
        return np.array(self.values_from(0))

    def values_from(self, first: int) -> list[float]:
        """The values from that run up to the first that did not finish. Keeping later ones would favour quick runs."""
        return [self.finished[n] for n in itertools.takewhile(self.finished.__contains__, itertools.count(first))]

    @property
    def elite(self) -> tuple[Solution, ...]:
        """The best few solutions with distinct values, best first. Runs that were cut short count here."""
        return tuple(kept.solution for kept in sorted(self._best.values()))

    def best(self) -> Solution:
        """The best solution. If there is none, raises what ended the runs: a lost worker, or else Ctrl-C."""
        if self.failure and not self._best:
            raise WorkerError(f"{self.failure}; no run had finished")
        if not self._best:
            raise KeyboardInterrupt
        return self.elite[0]

    def keep(self, solution: Solution, run: int) -> None:
        """Let the solution into the elite."""
        kept, key = _Kept(self.sign * solution.objective, run, solution), _key(solution.objective)
        self._best[key] = min(self._best.get(key, kept), kept)
        if len(self._best) > (_ELITE if len(solution.flows) <= _MANY_FLOWS else _SMALL_ELITE):
            del self._best[max(self._best, key=lambda key: self._best[key])]

    def absorb(self, other: "Runs") -> None:
        self.finished |= other.finished
        self.notes += other.notes
        self.failure = self.failure or other.failure
        for kept in other._best.values():
            self.keep(kept.solution, kept.run)


def _is_own(heuristic: Heuristic) -> bool:
    return type(heuristic).__module__.startswith("weberkit.")


def _generator(seed: tuple[int, ...], index: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))


def _key(value: float) -> str:
    """The text under which the elite keeps a value. Those that agree to seven digits count as one."""
    return f"{value:.6e}"


def _values_at_once(problem: Any, heuristic: Any, seed: tuple[int, ...], indices: range) -> dict[int, float]:
    """The values of the runs that cannot join the elite, if the heuristic can make many runs in one compiled call.

    Threads then seldom wait for Python's lock. The other runs are made again, for their solutions.
    """
    if len(indices) < _WORTH_ONE_CALL or not hasattr(heuristic, "values_of"):
        return {}
    values = heuristic.values_of(problem, [_generator(seed, index) for index in indices])
    if values is None:
        return {}
    known = {n: value for n, value in zip(indices, values.tolist(), strict=True) if not math.isnan(value)}
    keys: set[str] = set()
    for index in sorted(known, key=lambda index: sign_of(problem.sense) * known[index]):
        if len(keys) < _ELITE and _key(known[index]) not in keys:
            keys.add(_key(known.pop(index)))
    return {} if Control.current().stopped else known


def _run_batch(
    problem: Any, heuristic: Heuristic, seed: tuple[int, ...], indices: range, control: Control
) -> tuple[Runs, float]:
    runs, started = Runs(sign_of(problem.sense)), time.perf_counter()
    own = _is_own(heuristic)
    with control.running():
        known = _values_at_once(problem, heuristic, seed, indices) if own else {}
        runs.finished |= known
        for index in indices:
            if index in known:
                continue
            if control.stopped and index > 0:  # the very first run always gives a solution
                break
            solution = heuristic(problem, _generator(seed, index))
            if not isinstance(solution, Solution):
                raise InputError(f"a heuristic must return a Solution, not {type(solution).__name__}")
            solution = solution if own else verified(problem, solution)
            runs.keep(solution, index)
            if not control.stopped:  # else it may have been cut short
                runs.finished[index] = solution.objective
                runs.notes.update([solution.note] if solution.note else [])
    return runs, (time.perf_counter() - started) / len(indices)


def multi_start(
    problem: Any,
    heuristic: Heuristic,
    runs: int | range,
    *,
    seed: int | tuple[int, ...] = 0,
    workers: int = -1,
    control: Control | None = None,
    earlier: Runs | None = None,
) -> Runs:
    """Run a heuristic that many times, or for those run numbers, until ``control`` stops it.

    Run n draws from the stream spawned from ``seed`` with key n, so workers and batches change
    nothing. Inside ``joblib.parallel_config`` the runs go to that backend, such as a Dask cluster.
    Of the problem, this needs only its ``sense``, unless a user's solutions are to be checked.
    The runs are added to the ``earlier`` ones, if those are given.

    Examples
    --------
    >>> from weberkit.heuristics import MCALA
    >>> from weberkit.model import generate_weber
    >>> len(multi_start(generate_weber(3, 10), MCALA(), 20).values)
    20
    """
    from weberkit.heuristics.workers import workers_for

    control = control or Control()
    indices = range(runs) if isinstance(runs, int) else runs
    entropy = seed if isinstance(seed, tuple) else (seed,)
    result, seconds_per_run = earlier or Runs(sign_of(problem.sense)), _BATCH_SECONDS
    # The very first run always gives a solution, unless only the sample is wanted.
    is_first_owed = indices.start == 0 and len(indices) > 0 and not getattr(heuristic, "gives_values_only", False)
    is_own, uncounted = _is_own(heuristic), indices.start - len(result.finished)

    def batches(count: int) -> Iterator[tuple[Any, ...]]:
        left = indices
        while left and (not control.stopped or left.start == 0):
            size = max(1, min(int(_BATCH_SECONDS / seconds_per_run), len(left) // (BATCHES_PER_WORKER * count)))
            yield heuristic, entropy, left[:size], control
            left = left[size:]

    def may_leave() -> bool:
        """Whether to give up the runs under way. Those on other machines or processes do not see a Ctrl-C."""
        can_do_without = bool(result.elite) or not is_first_owed or (control.interrupted and not is_own)
        can_make_one = is_own and not pool.shares_memory
        return control.overdue > _GRACE_SECONDS and (can_do_without or can_make_one)

    def take(batch: Runs) -> None:
        result.absorb(batch)
        best = result.elite[0] if result.elite else None
        done = uncounted + len(result.finished)
        control.report(Progress("runs", done, indices.stop, best.objective if best else None, solution=best))

    try:
        with control.running(), control.breakable():
            pool = workers_for(workers, getattr(heuristic, "releases_gil", False))
            for batch, seconds in pool.results(_run_batch, problem, batches(pool.count), may_leave):
                seconds_per_run = max(seconds, _QUICKEST_RUN)
                take(batch)
            if is_first_owed and is_own and not result.elite:
                take(_run_batch(problem, heuristic, entropy, indices[:1], control)[0])
    except WorkerError as error:
        result.failure = None if control.interrupted else str(error)
    except KeyboardInterrupt:
        if not control.interrupted:  # no job has asked to catch it
            raise
    return result
