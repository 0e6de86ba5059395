"""Long samples of weberkit's own heuristics on seeded problems, each beside the best plan of a far longer search.

The built-in calibrations are fitted on one range of seeds, and judged on another. Each sample is kept in ``work/own``.
"""

import json
import sys
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np
from answers import customers_of
from common import ROOT, WORK
from joblib import Parallel, delayed

import weberkit as wk
from corpus.sample import Sample
from weberkit.engine.runtime.control import Control
from weberkit.exact.methods import presolve
from weberkit.heuristics import multi_start
from weberkit.heuristics.methods import heuristic_for
from weberkit.model.tolerances import TIE

MOST_RUNS = 100_000
REFERENCE_RUNS = 4  # of the search at full length, which then searches on. Its effort is counted, not timed
UNSEEN = 100_000  # the first seed of the problems that no calibration sees


def _between(rng: np.random.Generator, least: int, most: int) -> int:
    """Each order of size is as likely."""
    return round(np.exp(rng.uniform(np.log(least), np.log(most))))


def _free(rng: np.random.Generator, least: int, most: int, most_each: int = 14) -> wk.WeberProblem:
    """As `generate` makes them, with a rate for each pair; or as planners have them, with one rate."""
    facilities = _between(rng, least, most)
    customers = facilities * _between(rng, 3, most_each)
    spare = rng.choice(np.array([0.0, 0.0, 0.1, 0.25, None]))
    if rng.random() < 0.3:
        data = customers_of(rng, customers)
        capacity = None if spare is None else (1.02 + spare) * data["demand"].sum() / facilities
        return wk.WeberProblem(**data, facilities=facilities, capacity=capacity)
    commodities = int(rng.choice([1, 1, 1, 2, 3])) if facilities * customers < 400 else 1
    settings = {"seed": int(rng.integers(2**31)), "norm": rng.choice([2] * 8 + [1, 1.5]), "spare": spare}
    return wk.generate_weber(facilities, customers, commodities, flat=rng.random() < 0.25, **settings)


def _with_candidates(rng: np.random.Generator) -> wk.WeberProblem:
    facilities = _between(rng, 5, 200)
    return wk.WeberProblem(
        **customers_of(rng, facilities * _between(rng, 4, 15)), facilities=facilities, candidates="customers"
    )


def _under_rules(rng: np.random.Generator, form: str) -> wk.WeberProblem:
    sys.path.insert(0, str(ROOT / "tests"))
    from hunt.cases import case_for

    problems = (case_for(int(seed), "ordinary").problem for seed in rng.integers(2**31, size=1000))
    return next(problem for problem in problems if problem.form == form and not problem.wants_fewest)


def _network(rng: np.random.Generator) -> wk.NetworkProblem:
    return wk.generate_network(_between(rng, 3, 25), _between(rng, 5, 45), seed=int(rng.integers(2**31)))


def _siting(rng: np.random.Generator) -> wk.SitingProblem:
    centers = _between(rng, 15, 120)
    return wk.generate_siting(centers, seed=int(rng.integers(2**31)), min_size=centers * rng.uniform(3, 10))


# The calibration's name: (the method, a problem's maker, the seconds for a sample, problems to fit on, and to judge on)
GROUPS: dict[str, tuple[str, Callable[[np.random.Generator], Any], float, int, int]] = {
    "mcala": ("mcala", lambda rng: _free(rng, *((3, 16) if rng.random() < 0.88 else (16, 60))), 4.0, 150, 160),
    "da": ("da", lambda rng: _free(rng, 3, 7, most_each=4), 4.0, 30, 12),  # a run takes seconds beyond that
    "search, weber": ("search", lambda rng: _free(rng, 4, 60), 1.5, 40, 15),
    "search, candidates": ("search", _with_candidates, 1.5, 40, 15),
    "search, rules": ("search", lambda rng: _under_rules(rng, "rules"), 1.5, 40, 15),
    "search, candidates and rules": ("search", lambda rng: _under_rules(rng, "candidates and rules"), 1.5, 40, 15),
    "search, network": ("search", _network, 1.5, 40, 15),
    "search, siting": ("search", _siting, 1.5, 40, 15),
}
_LIMITS = (0.01, 0.05, 0.2, 1.0)  # for which a search's runs are sized. Longer runs mostly agree, and tell less
_LEAST_RUNS = {"mcala": 300, "da": 5, "search": 30}
_ENOUGH_AT_OPTIMUM = 10_000  # runs; once they have reached the reference, no interval from more can miss it
_ALL_RUNS_SHARE = 3  # a sample goes on to MOST_RUNS if that takes at most so many times its seconds


def _sample(group: str, seed: int) -> Sample:
    method, make, seconds, *_ = GROUPS[group]
    rng = np.random.default_rng([list(GROUPS).index(group), seed])
    problem = make(rng)
    with Control().running() as control:
        problem = presolve(problem, 0, control, control).with_first_plan()
    heuristic = heuristic_for(problem, method, rng.choice(_LIMITS))
    reference = wk.solve(problem, runs=REFERENCE_RUNS, workers=1, bound=False, baseline=False, seed=1)

    began = time.process_time()
    runs = multi_start(problem, heuristic, _LEAST_RUNS[method], seed=seed, workers=1)
    while (done := len(runs.values)) < MOST_RUNS:
        per_run = (time.process_time() - began) / done
        affordable = MOST_RUNS if per_run * MOST_RUNS < _ALL_RUNS_SHARE * seconds else int(seconds / per_run)
        has_arrived = done >= _ENOUGH_AT_OPTIMUM and runs.best().objective <= reference.objective * (1 + TIE)
        if affordable < 1.2 * done or (has_arrived and problem.sense == "min"):
            break
        more = range(done, min(affordable, 10 * done, MOST_RUNS, max(_ENOUGH_AT_OPTIMUM, 2 * done)))
        multi_start(problem, heuristic, more, seed=seed, workers=1, earlier=runs)
    best = (max if problem.sense == "max" else min)(reference.objective, runs.best().objective)
    instance = f"{len(reference.locations)} facilities, seed {seed}: {problem.describe()}"
    return Sample(group, group, instance, best, runs.values.tolist(), maximize=problem.sense == "max")


def facilities_of(sample: Sample) -> int:
    return int(sample.instance.split()[0])


def _kept(group: str, seed: int) -> None:
    path = _path(group, seed)
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            path.write_text(json.dumps(asdict(_sample(group, seed))))
        except wk.NoPlanError:
            path.write_text("null")


def _path(group: str, seed: int) -> Any:
    return WORK / "own" / f"{group}-{seed}.json"


def samples(*, for_calibration: bool) -> list[Sample]:
    """Those that are not yet in the work folder are drawn."""
    wanted = [
        (group, seed)
        for group, (*_, fitted, judged) in GROUPS.items()
        for seed in (range(fitted) if for_calibration else range(UNSEEN, UNSEEN + judged))
    ]
    Parallel(-1, batch_size=1)(delayed(_kept)(*key) for key in wanted if not _path(*key).exists())
    records = (json.loads(_path(*key).read_text()) for key in wanted)
    return [Sample(**record) for record in records if record is not None]
