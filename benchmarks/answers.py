"""Short solves of hard problems, each beside a published optimum or a far longer search.

``calibrate.py`` fits the interval of ``solve`` on one set, and the section ``answers`` judges it on the other.
The sets share no instance and no published set of points. Each solve is kept in ``work/answers``.
"""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from common import TSPLIB, WORK, records
from discrete import FOLDER, capacitated_median, capacitated_optima, floored_distances
from joblib import Parallel, delayed

import weberkit as wk
from weberkit.heuristics.sampling import SamplingParams
from weberkit.model.tolerances import TIE

LIMITS, LONG_LIMIT = (1.5, 2.0, 3.0), 16.0  # on one core. The long search has no bound to share its time with
CALIBRATION_SEEDS, UNSEEN_SEEDS = (*range(70), *range(1000, 1140)), range(2000, 2145)


def _points(rng: np.random.Generator, count: int) -> np.ndarray:
    """Evenly spread, or in towns of all sizes."""
    if rng.random() < 0.5:
        return rng.uniform(0, 50, (count, 2))
    towns, town = rng.uniform(0, 50, (25, 2)), rng.choice(25, count, p=rng.dirichlet(np.ones(25)))
    return towns[town] + rng.normal(size=(count, 2)) * rng.uniform(1, 5, 25)[town, None]


def customers_of(rng: np.random.Generator, count: int) -> dict[str, Any]:
    demand = rng.integers(1, 41, count) if rng.random() < 0.7 else np.ceil(rng.lognormal(2, 1, count).clip(0, 60))
    return {"xy": _points(rng, count), "demand": demand, "geographic": "km" if rng.random() < 0.25 else None}


def _equal(rng: np.random.Generator, facilities: int, each: int, spare: float | None, **rules: Any) -> wk.WeberProblem:
    data = customers_of(rng, facilities * each)
    capacity = None if spare is None else max(60.0, (1 + spare) * data["demand"].sum() / facilities)
    return wk.WeberProblem(**data, capacity=capacity, facilities=facilities, **rules)


def _unequal(rng: np.random.Generator, facilities: int, each: int) -> wk.WeberProblem:
    data = customers_of(rng, facilities * each)
    total = data["demand"].sum() * rng.choice([1.0, 1.05, 1.1, 1.2])
    return wk.WeberProblem(**data, capacity=total * rng.dirichlet(np.full(facilities, 3.0)))


def _generated(seed: int) -> tuple[str, Any]:
    rng = np.random.default_rng([17, seed])

    def between(least: int, most: int) -> int:
        return int(rng.integers(least, most + 1))

    families: dict[str, Callable[[], Any]] = {
        "no capacities": lambda: _equal(rng, between(30, 250), between(6, 20), None),
        "equal capacities": lambda: _equal(rng, between(20, 150), between(5, 15), rng.choice([0.02, 0.1, 0.25])),
        "unequal capacities": lambda: _unequal(rng, between(12, 35), between(6, 15)),
        "unequal capacities, 40 or more": lambda: _unequal(rng, between(40, 70), between(6, 20)),
        "own rates": lambda: wk.generate_weber(between(12, 22), between(80, 170), seed=seed),
        "commodities": lambda: wk.generate_weber(between(8, 12), between(30, 60), 2, seed=seed, links=False),
        "few customers each": lambda: wk.generate_weber(between(12, 18), between(18, 36), seed=seed),
        "candidates, single source": lambda: _equal(
            rng, between(15, 40), between(8, 12), 0.1, candidates="customers", single_source=True
        ),
        "free, single source": lambda: _equal(rng, between(10, 25), between(8, 12), 0.08, single_source=True),
        "network": lambda: wk.generate_network(between(15, 30), between(20, 45), seed=seed),
    }
    family = list(families)[seed % len(families)]
    return family, families[family]()


def _median(name: str, count: int) -> wk.WeberProblem:
    xy = wk.read(FOLDER / "tsplib" / f"{name}.tsp", facilities=1).xy
    return wk.WeberProblem(facilities=count, distances=floored_distances(xy))


def _published(for_calibration: bool) -> list[tuple[str, str, Callable[[], Any], float]]:
    """Each one's name, family, maker and optimum."""
    points = ("rl1304", "u1432", "fl1400", "d2103", "pcb3038") if for_calibration else ("fl3795",)
    found = [
        (
            f"{name}-{row['p']}",
            "published p-median",
            partial(_median, name, int(row["p"])),
            float(row["value_floor_distances"]),
        )
        for row in records(FOLDER / "tsplib" / "optima.csv")
        if (name := row["instance"]) in points and row["status"] == "optimal"
    ]
    if not for_calibration:
        return found
    optima = capacitated_optima("cpmp1") | capacitated_optima("SJC") | capacitated_optima("u724")
    found += [
        (name, "published, single source", partial(capacitated_median, name), value) for name, value in optima.items()
    ]
    for row in records(TSPLIB / "p654-best-known.csv"):
        make = partial(wk.read, TSPLIB / "p654.tsp", facilities=int(row["m"]))
        found.append((f"p654-{row['m']}", "published, free", make, float(row["best_known"])))
    return found


def _solve(name: str, family: str, problem: Any, optimum: float | None) -> dict[str, Any] | None:
    """None if the runs agree, or are too few for an interval."""
    limit = LIMITS[sum(name.encode()) % len(LIMITS)] * (1 if optimum is None else 2)
    try:
        result = wk.solve(problem, time_limit=limit, workers=1)
    except wk.NoPlanError:
        return None
    agreeing = np.abs(result.sample - result.sample.min(initial=np.inf)) <= TIE * result.objective
    if result.raw_interval is None or agreeing.mean() >= SamplingParams().agreement:
        return None
    if optimum is None and result.status == "optimal":
        optimum = result.bound  # the hardest that it can be to cover
    elif optimum is None:
        optimum = wk.solve(problem, time_limit=LONG_LIMIT, workers=1, seed=1, bound=False).objective
    return {
        "name": name,
        "family": family,
        "sample": result.sample.tolist(),
        "objective": result.objective,
        "bound": result.bound,
        "outlook": dict(result.outlook),
        "facilities": len(result.locations),
        "optimum": min(optimum, result.objective),
    }


def _kept(name: str, make: Callable[[], tuple[str, Any]], optimum: float | None) -> dict[str, Any] | None:
    path = WORK / "answers" / f"{name}.json"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(_solve(name, *make(), optimum)))
    return json.loads(path.read_text())


def _with_family(family: str, make: Callable[[], Any]) -> tuple[str, Any]:
    return family, make()


def answers(*, for_calibration: bool) -> list[dict[str, Any]]:
    """The solves of one set on which the runs disagree."""
    seeds = CALIBRATION_SEEDS if for_calibration else UNSEEN_SEEDS
    jobs = [delayed(_kept)(f"generated-{seed}", partial(_generated, seed), None) for seed in seeds]
    for name, family, make, optimum in _published(for_calibration):
        jobs.append(delayed(_kept)(name, partial(_with_family, family, make), optimum))
    return [answer for answer in Parallel(-1, batch_size=1)(jobs) if answer is not None]
