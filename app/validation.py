"""Measuring how often the intervals hold the optimum that the exact solver finds."""

import hashlib
import itertools
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from weberkit.bracketing import bracket
from weberkit.budget import Budget
from weberkit.engine.control import Control, Progress, ProgressCallback, silent
from weberkit.files.atomic import require_writable, write_text
from weberkit.files.problems import problem_to_dict
from weberkit.heuristics.methods import heuristic_for, name_of
from weberkit.heuristics.multistart import Heuristic, multi_start
from weberkit.job import MAX_RUNS, SAMPLE_SIZE, check_statistics, start_job
from weberkit.model import fields
from weberkit.model.check import Problem
from weberkit.model.errors import InputError, WorkerError
from weberkit.model.solution import sign_of
from weberkit.proving import solve_exact
from weberkit.stats import optimum_interval
from weberkit.stats.coverage import SAME, Trial, judge, summarise
from weberkit.stats.interval import FEWEST
from weberkit.version import __version__

if TYPE_CHECKING:
    import pandas as pd

EXACT_GAP = SAME  # the tolerance within which a value counts as the optimum
_SAVE_SECONDS = 2  # between checkpoints


class _Notebook:
    """What a study has computed so far, kept in a file if one is given. Keys say how each entry was made."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self.path, self.entries = None if path is None else Path(path), dict[str, Any]()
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


def _several(value: Any) -> list[Any]:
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
    group_size and bootstrap.

    ``coverage`` is that of the raw interval, and ``coverage_after_cut`` that of the one cut at the proven
    bound. With a ``checkpoint`` file, a study that was interrupted goes on where it stopped. Ctrl-C
    returns the rows so far, with ``attrs["interrupted"]`` set.
    """
    import pandas as pd

    named = dict(problems) if isinstance(problems, Mapping) else {str(n): p for n, p in enumerate(_several(problems))}
    heuristics, repeats = _several(method), fields.whole("repeats", repeats)
    if not named or len({name_of(item) for item in heuristics}) < max(1, len(heuristics)):
        raise InputError("validate needs at least one problem, and heuristics with distinct names")
    for problem in named.values():
        control = start_job(problem, None, seed, workers, progress)
        for heuristic in heuristics:
            heuristic_for(problem, heuristic)
    fields.number("exact_time_limit", exact_time_limit, positive=True)
    designs = []
    for n, scheme, fit, kind in itertools.product(*map(_several, (size, sampling, estimator, interval))):
        options = {"sampling": scheme, "estimator": fit, "method": kind, **statistics}
        designs.append((fields.whole("size", n, least=FEWEST), check_statistics(options), options))
    runs = max(n * group for n, group, _ in designs)
    fields.within_limit("repeats x runs", repeats * runs, MAX_RUNS)
    study = _Study(_Notebook(checkpoint), control, seed, workers, len(named) * len(heuristics) * repeats)
    rows = []
    with control.running(catch_interrupt=True):
        for name, problem in named.items():
            key = hashlib.sha256(json.dumps([__version__, problem_to_dict(problem)]).encode()).hexdigest()[:20]
            counted = Budget(control, None).lay_groundwork(problem, seed, None).problem
            exact = study.optimum(key, counted, exact_time_limit)
            samples = {name_of(item): study.samples(key, counted, item, runs, repeats) for item in heuristics}
            if exact is not None:
                rows += _rows(name, problem, exact, samples, designs)
    frame = pd.DataFrame(rows)
    frame.attrs["interrupted"] = control.interrupted
    return frame


class _Study:
    def __init__(self, notebook: _Notebook, control: Control, seed: int, workers: int, total: int) -> None:
        self.notebook, self.control, self.seed, self.workers = notebook, control, seed, workers
        self.done, self.total, self.saved = 0, total, 0.0

    def optimum(self, key: str, problem: Problem, time_limit: float) -> list[float] | None:
        """[best value, proven bound], or None after an interruption."""
        key = f"{key} exact {time_limit:g}"
        if key not in self.notebook.entries and not self.control.interrupted:
            result = solve_exact(problem, gap=EXACT_GAP, time_limit=time_limit, workers=self.workers, baseline=False)
            if not result.interrupted:
                self.notebook.entries[key] = [
                    result.objective,
                    problem.trivial_bound if result.bound is None else result.bound,
                ]
                self.notebook.save()
        return self.notebook.entries.get(key)

    def samples(
        self, key: str, problem: Problem, method: str | Heuristic, runs: int, repeats: int
    ) -> list[list[float]]:
        heuristic = heuristic_for(problem, method)
        stream = self.seed, int(key, 16)
        values = self.notebook.entries.setdefault(f"{key} {name_of(method)} seed {self.seed}", [])
        before, failure = self.done, None
        while len(values) < runs * repeats and not (self.control.interrupted or failure):
            self.control.report(Progress("samples", before + len(values) // runs, self.total))
            wanted, quiet = (range(len(values), (len(values) // runs + 1) * runs), self.control.phase(progress=silent))
            drawn = multi_start(problem, heuristic, wanted, seed=stream, workers=self.workers, control=quiet)
            values += drawn.values_from(wanted.start)
            failure = drawn.failure
            if self.control.elapsed > self.saved + _SAVE_SECONDS:
                self.notebook.save()
                self.saved = self.control.elapsed
        self.notebook.save()
        self.done = before + repeats
        if failure:
            kept = "the checkpoint has the finished runs" if self.notebook.path else "a checkpoint would let it resume"
            raise WorkerError(f"{failure}; {kept}")
        return [values[n * runs : (n + 1) * runs] for n in range(min(repeats, len(values) // runs))]


def _rows(
    name: str,
    problem: Problem,
    exact: list[float],
    samples: dict[str, list[list[float]]],
    designs: list[tuple[int, int, dict[str, Any]]],
) -> list[dict[str, Any]]:
    maximize, sign = problem.sense == "max", sign_of(problem.sense)
    seen = [value for drawn in samples.values() for sample in drawn for value in sample]
    optimum, bound, rows = sign * min(sign * value for value in [exact[0], *seen]), exact[1], []
    for (heuristic, drawn), (size, group, options) in itertools.product(samples.items(), designs):
        raw: list[Trial] = []
        cut: list[Trial] = []
        for sample in drawn:
            values = np.array(sample[: size * group])
            best = float(values.max() if maximize else values.min())
            found = optimum_interval(values, maximize=maximize, **options)
            raw.append(judge(found, best, optimum, bound, maximize))
            shown = found if found.low is None else bracket(found, best, bound, sign, best)
            cut.append(judge(shown, best, optimum, bound, maximize))
        if drawn:
            after = summarise(cut)
            rows.append(
                {"problem": name, "kind": problem.kind, "heuristic": heuristic, "sampling": options["sampling"]}
                | {"size": size, "estimator": options["estimator"], "interval": options["method"]}
                | {"optimum": optimum, "bound": bound}
                | summarise(raw)
                | {"coverage_after_cut": after["coverage"], "width_after_cut": after["width"]}
            )
    return rows
