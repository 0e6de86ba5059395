"""How often the intervals hold the optimum or the best known value, on instances unseen in tuning.

``python benchmarks/section_coverage.py`` draws the tuning set, on which the default was chosen.
"""

import json
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from common import WORK, Tables, table

import weberkit as wk
from weberkit.heuristics import MCALA, multi_start
from weberkit.stats import optimum_interval
from weberkit.stats.coverage import Trial, judge
from weberkit.stats.limits import METHODS

TUNING, REPORT = range(100, 105), range(200, 207)
# Each class: its generator, and the seconds of the independent solve that seeks a better value.
CLASSES: dict[str, tuple[Callable[[int], Any], float]] = {
    "3x9": (lambda seed: wk.generate_weber(3, 9, seed=seed), 3),
    "5x15": (lambda seed: wk.generate_weber(5, 15, seed=seed), 4),
    "5x30": (lambda seed: wk.generate_weber(5, 30, seed=seed), 4),
    "5x30x3": (lambda seed: wk.generate_weber(5, 30, 3, seed=seed), 6),
    "10x50": (lambda seed: wk.generate_weber(10, 50, seed=seed), 8),
    "10x100 flat": (lambda seed: wk.generate_weber(10, 100, flat=True, seed=seed), 8),
    "20x150": (lambda seed: wk.generate_weber(20, 150, seed=seed), 25),
    "network 10x10": (lambda seed: wk.generate_network(10, 10, seed=seed), 3),
    "siting 20": (lambda seed: wk.generate_siting(20, seed=seed), 3),
}


def measure(name: str, seed: int) -> dict[str, Any]:
    """One default solve, a longer one with another seed, and samples of plain MCALA."""
    make, seconds = CLASSES[name]
    problem = make(seed)
    result, longer = wk.solve(problem), wk.solve(problem, seed=1, time_limit=seconds, gap=1e-5)
    better, tighter = (min, max) if problem.sense == "min" else (max, min)
    weak = multi_start(problem, MCALA(), 3000).values if problem.kind == "weber" else np.empty(0)
    assert result.interval is not None
    return {
        "class": name,
        "maximize": problem.sense == "max",
        "sample": result.sample.tolist(),
        "objective": result.objective,
        "interval": [result.interval.low, result.interval.high, result.interval.verdict],
        "best": better(result.objective, longer.objective),
        "bound": tighter(result.bound, longer.bound),
        "mcala": weak.tolist(),
    }


def collect(seeds: range, name: str) -> list[dict[str, Any]]:
    cases = [measure(size, seed) for size in CLASSES for seed in seeds]
    (WORK / f"{name}.json").write_text(json.dumps(cases))
    return cases


def _trial(case: dict[str, Any], values: Any, **options: Any) -> Trial:
    interval = optimum_interval(values, maximize=case["maximize"], **options)
    best = max(values) if case["maximize"] else min(values)
    return judge(interval, best, case["best"], case["bound"], case["maximize"])


def _count(flags: list[bool]) -> str:
    return f"{sum(flags)} of {len(flags)}" if len(flags) < 100 else f"{np.mean(flags):.1%} of {len(flags)}"


def _default_row(name: str, cases: list[dict[str, Any]]) -> list[str]:
    def holds(case: dict[str, Any]) -> bool:
        return case["interval"][0] * (1 - 1e-6) <= case["best"] <= case["interval"][1] * (1 + 1e-6)

    supported = [case for case in cases if case["interval"][2] == "supported"]
    raw = [_trial(case, case["sample"]) for case in cases]
    return [
        name,
        _count([case["interval"][2] == "supported" for case in cases]),
        _count([holds(case) for case in supported]),
        _count([trial.holds_best_known for trial in raw]),
        _count([trial.holds_best_known for trial in raw if not trial.hit]),
        f"{np.median([(case['interval'][1] - case['interval'][0]) / case['best'] for case in cases]):.2%}",
        _count([abs(case["bound"] / case["best"] - 1) <= 1e-4 for case in cases]),
    ]


def _comparison(cases: list[dict[str, Any]]) -> Iterator[list[str]]:
    weak = [(case, values) for case in cases for values in np.reshape(case["mcala"], (-1, 30))[:10]]
    for heuristic, samples in (("search", [(case, case["sample"]) for case in cases]), ("MCALA", weak)):
        for method in METHODS:
            trials = [_trial(case, values, method=method) for case, values in samples]
            given = [trial for trial in trials if trial.width is not None]
            missed = [trial for trial in given if not trial.hit]
            width = f"{np.median([trial.width for trial in missed]):.1%}" if missed else "-"
            holds = (_count([trial.holds_best_known for trial in group]) for group in (given, missed))
            yield [heuristic, method, f"{1 - len(given) / len(trials):.0%}", *holds, width]


def _weak_rows(cases: list[dict[str, Any]]) -> Iterator[list[str]]:
    for name in CLASSES:
        row = [name]
        for runs, sampling in ((30, "mcroberts"), (300, "los-lardinois"), (3000, "mcroberts")):
            own = [
                (case, values)
                for case in cases
                if case["class"] == name
                for values in np.reshape(case["mcala"], (-1, runs))[:25]
            ]
            trials = [_trial(case, values, sampling=sampling) for case, values in own]
            row.append(_count([trial.verdict == "supported" and not trial.holds_best_known for trial in trials]))
        if own:
            yield row


def run() -> Tables:
    cases = collect(REPORT, "report")
    groups = [*((name, [case for case in cases if case["class"] == name]) for name in CLASSES), ("all", cases)]
    header = (
        "class | supported | supported, and holds | raw interval holds | raw, where the sample missed"
        " | median width | best value proven to 0.01%"
    )
    return {
        "coverage": table(header, (_default_row(*group) for group in groups)),
        "comparison": table(
            "sample | interval | withheld | holds | holds, where the sample missed | median width there",
            _comparison(cases),
        ),
        "weak": table("class | 30 runs | best of 10, 30 times | 3,000 runs", _weak_rows(cases)),
    }


if __name__ == "__main__":
    WORK.mkdir(exist_ok=True)
    collect(TUNING, "tuning")
