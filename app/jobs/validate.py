"""Measuring how often the intervals hold the optimum that the exact solver finds, and calibrating on those."""

import hashlib
import itertools
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from weberkit.engine.runtime.control import Control, Progress, ProgressCallback, silent
from weberkit.heuristics.methods import heuristic_for, name_of, require_method
from weberkit.heuristics.multistart import Heuristic, multi_start
from weberkit.jobs.phases.calibration import calibration_for
from weberkit.jobs.phases.interval import bracket
from weberkit.jobs.phases.preparation import prepare
from weberkit.jobs.phases.schedule import SOLVE, Schedule
from weberkit.jobs.phases.start import MAX_RUNS, SAMPLE_SIZE, check_statistics, start_job
from weberkit.jobs.solve_exact import solve_exact
from weberkit.kinds.problem_json import problem_to_dict
from weberkit.model import fields
from weberkit.model.check import Problem
from weberkit.model.errors import InputError, WorkerError
from weberkit.model.solution import sign_of
from weberkit.stats import optimum_interval
from weberkit.stats.calibration import OWN, Calibration, calibrate, for_facilities, leave_one_out
from weberkit.stats.calibration_files import document_of
from weberkit.stats.coverage import Trial, judge, summarise
from weberkit.stats.interval import CALIBRATED
from weberkit.stats.sample import FEWEST, SAME, best_of
from weberkit.version import __version__
from weberkit.writing.atomic import require_writable, write_text

if TYPE_CHECKING:
    import pandas as pd

EXACT_GAP = SAME  # the tolerance within which a value counts as the optimum
_SAVE_SECONDS = 2  # between checkpoints


class _Design(NamedTuple):
    """One combination of the options that a study compares."""

    size: int  # minima in a sample
    runs: int  # that give so many minima
    options: dict[str, Any]  # of the interval


def _designs(size: Any, sampling: Any, estimator: Any, interval: Any, statistics: dict[str, Any]) -> list[_Design]:
    """Check and return every combination of these options, each of which is one value or a list."""
    designs = []
    for n, scheme, fit, method in itertools.product(*map(_as_list, (size, sampling, estimator, interval))):
        options = {"sampling": scheme, "estimator": fit, "method": method, **statistics}
        minima = fields.whole("size", n, least=FEWEST)
        designs.append(_Design(minima, minima * check_statistics(options), options))
    return designs


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | range) else [value]


def validate(
    problems: Problem | Sequence[Problem] | Mapping[str, Problem],
    *,
    repeats: int = 20,
    method: str | Heuristic | Sequence[str | Heuristic] = "search",
    size: int | Sequence[int] = SAMPLE_SIZE,
    sampling: str | Sequence[str] = "mcroberts",
    estimator: str | Sequence[str] = "mle",
    interval: str | Sequence[str] = "calibrated",
    exact_time_limit: float = 60.0,
    seed: int = 0,
    workers: int = -1,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: ProgressCallback | None = None,
    **statistics: Any,
) -> "pd.DataFrame":
    """Draw ``repeats`` independent samples per problem and heuristic, and judge their intervals.

    ``method``, ``size``, ``sampling``, ``estimator`` and ``interval`` each take one value or a list; the
    table has a row per problem and combination. ``size`` is the number of minima in a sample. A method
    may be your own callable from (problem, rng) to a Solution. ``statistics`` takes confidence_level,
    group_size, bootstrap and calibration.

    ``attrs["calibration"]`` has each heuristic's own calibration on these problems, as its file would. Pass that as
    ``calibration=`` to :func:`solve`; 19 problems guarantee a level of 95%. It rests on the proven bounds, so a problem
    that is not solved to the end widens it. With ``calibration="own"``, each problem is judged by the others.

    ``coverage`` is that of the raw interval, and ``coverage_after_cut`` that of the one cut at the proven
    bound. With a ``checkpoint`` file, a study that was interrupted goes on where it stopped. Ctrl-C
    returns the rows so far, with ``attrs["interrupted"]`` set.
    """
    import pandas as pd

    named = dict(problems) if isinstance(problems, Mapping) else {str(n): p for n, p in enumerate(_as_list(problems))}
    heuristics, repeats = _as_list(method), fields.whole("repeats", repeats)
    if not named or len({name_of(item) for item in heuristics}) < max(1, len(heuristics)):
        raise InputError("validate needs at least one problem, and heuristics with distinct names")
    for problem in named.values():
        control = start_job(problem, None, seed, workers, progress)
        for heuristic in heuristics:
            require_method(problem, heuristic)
    fields.number("exact_time_limit", exact_time_limit, positive=True)
    asked = statistics.pop("calibration", None)
    if asked is not None and CALIBRATED not in _as_list(interval):
        raise InputError(f"a calibration is for the interval {CALIBRATED}")
    if asked == OWN and len(named) == 1:
        raise InputError(f"the calibration {OWN} judges each problem by the others, so it needs several; 20 give 95%")
    usual = {"method": CALIBRATED, "calibration": None if asked == OWN else asked}
    for heuristic in heuristics:  # refuse a file before any work is done
        calibration_for(problem, heuristic, usual)
    designs = _designs(size, sampling, estimator, interval, statistics)
    runs = max(design.runs for design in designs)
    fields.within_limit("repeats x runs", repeats * runs, MAX_RUNS)
    study = _Study(checkpoint, control, seed, workers, len(named) * len(heuristics) * repeats)
    solved: list[_SolvedProblem] = []
    with control.running(catch_interrupt=True):
        for name, problem in named.items():
            key = hashlib.sha256(json.dumps([__version__, problem_to_dict(problem)]).encode()).hexdigest()[:20]
            prepared = prepare(problem, Schedule(SOLVE, control, proves=False), seed, workers)
            counted = prepared.presolved.with_first_plan()
            exact = study.optimum(key, counted, exact_time_limit)
            samples = {name_of(item): study.samples(key, counted, item, runs, repeats) for item in heuristics}
            if exact is not None:
                solved.append(_SolvedProblem(name, key, counted, exact[0], exact[1], int(exact[2]), samples))

    rows, made = [], {name: _calibrations(solved, name) for name in map(name_of, heuristics)}
    for one, heuristic in itertools.product(solved, heuristics):
        _, on_others = made[name_of(heuristic)]
        calibration = on_others.get(one.key) if asked == OWN else calibration_for(one.problem, heuristic, usual)
        if one.samples[name_of(heuristic)] and (calibration is not None or asked != OWN):
            rows += [_row(one, name_of(heuristic), design, calibration) for design in designs]
    frame = pd.DataFrame(rows)
    frame.attrs["interrupted"] = control.interrupted
    frame.attrs["calibration"] = document_of(own for own, _ in made.values() if own is not None)
    return frame


class _SolvedProblem(NamedTuple):
    """A problem with what the exact solver found, and with each heuristic's samples."""

    name: str
    key: str  # the same for equal problems
    problem: Problem
    objective: float
    bound: float
    facilities: int
    samples: dict[str, list[list[float]]]


def _calibrations(solved: Sequence[_SolvedProblem], heuristic: str) -> tuple[Calibration | None, dict[str, Any]]:
    """Return the heuristic's calibration, and by each problem's key the one on the other problems, or None.

    A problem's samples are independent, and so make one long sample. A problem that is given twice counts once.
    """
    drawn = {one.key: one for one in solved if one.samples[heuristic]}
    if not drawn:
        return None, {}
    own = calibrate(
        [np.ravel(one.samples[heuristic]) for one in drawn.values()],
        [one.bound for one in drawn.values()],
        [one.problem.sense == "max" for one in drawn.values()],
        heuristic=heuristic,
    )
    return own, {key: leave_one_out(own, n) for n, key in enumerate(drawn)}


class _Study:
    """Solves and samples the problems. What it has computed is kept in the checkpoint file, if there is one."""

    def __init__(
        self, path: str | os.PathLike[str] | None, control: Control, seed: int, workers: int, total: int
    ) -> None:
        self.control, self.seed, self.workers = control, seed, workers
        self.done, self.total, self.saved = 0, total, 0.0
        self.path = None if path is None else Path(path)
        self.entries: dict[str, Any] = {}  # the keys say how each was made
        if self.path is not None:
            require_writable(self.path.parent)
            if self.path.exists():
                try:
                    self.entries = dict(json.loads(self.path.read_bytes())["weberkit_validation"])
                except (OSError, ValueError, KeyError, TypeError):
                    raise InputError(f"{path} exists and is no checkpoint of validate; name another file") from None

    def save(self) -> None:
        if self.path is not None:
            write_text(self.path, json.dumps({"weberkit_validation": self.entries}))

    def optimum(self, key: str, problem: Problem, time_limit: float) -> list[float] | None:
        """Return [best value, proven bound, facilities] from the exact solver, or None after an interruption."""
        key = f"{key} optimum {time_limit:g}"
        if key not in self.entries and not self.control.interrupted:
            result = solve_exact(problem, gap=EXACT_GAP, time_limit=time_limit, workers=self.workers, baseline=False)
            if not result.interrupted:
                bound = problem.trivial_bound if result.bound is None else result.bound
                self.entries[key] = [result.objective, bound, len(result.locations)]
                self.save()
        return self.entries.get(key)

    def samples(
        self, key: str, problem: Problem, method: str | Heuristic, runs: int, repeats: int
    ) -> list[list[float]]:
        """Return ``repeats`` samples of ``runs`` values each, or fewer samples after an interruption."""
        heuristic = heuristic_for(problem, method)
        stream = self.seed, int(key, 16)
        values = self.entries.setdefault(f"{key} {name_of(method)} seed {self.seed}", [])
        before, failure = self.done, None
        while len(values) < runs * repeats and not (self.control.interrupted or failure):
            self.control.report(Progress("samples", before + len(values) // runs, self.total))
            wanted = range(len(values), (len(values) // runs + 1) * runs)
            quiet = self.control.phase(progress=silent)
            drawn = multi_start(problem, heuristic, wanted, seed=stream, workers=self.workers, control=quiet)
            values += drawn.values_from(wanted.start)
            failure = drawn.failure
            if self.control.elapsed > self.saved + _SAVE_SECONDS:
                self.save()
                self.saved = self.control.elapsed
        self.save()
        self.done = before + repeats
        if failure:
            kept = "the checkpoint has the finished runs" if self.path else "a checkpoint would let it resume"
            raise WorkerError(f"{failure}; {kept}")
        return [values[n * runs : (n + 1) * runs] for n in range(min(repeats, len(values) // runs))]


def _row(one: _SolvedProblem, heuristic: str, design: _Design, calibration: Calibration | None) -> dict[str, Any]:
    """Return the table's row for one problem, heuristic and design, over all their samples."""
    size, runs, options = design
    maximize, sign = one.problem.sense == "max", sign_of(one.problem.sense)
    seen = [value for drawn in one.samples.values() for sample in drawn for value in sample]
    optimum = best_of(np.array([one.objective, *seen]), maximize)
    is_calibrated = options["method"] == CALIBRATED
    calibration = for_facilities(calibration, one.facilities) if calibration and is_calibrated else None
    raw: list[Trial] = []
    cut: list[Trial] = []
    for sample in one.samples[heuristic]:
        values = np.array(sample[:runs])
        best = best_of(values, maximize)
        found = optimum_interval(values, maximize=maximize, calibration=calibration, **options)
        raw.append(judge(found, best, optimum, one.bound, maximize))
        shown = found if found.low is None else bracket(found, best, one.bound, sign, best)
        cut.append(judge(shown, best, optimum, one.bound, maximize))
    after = summarise(cut)
    return (
        {"problem": one.name, "kind": one.problem.kind, "heuristic": heuristic, "sampling": options["sampling"]}
        | {"size": size, "estimator": options["estimator"], "interval": options["method"]}
        | {"optimum": optimum, "bound": one.bound}
        | summarise(raw)
        | {"coverage_after_cut": after["coverage"], "width_after_cut": after["width"]}
        | {"basis": found.basis, "confidence_level": found.confidence_level}
    )
