"""The design of Table 1 of Akyüz, Öncan and Altınel: Golden-Alt intervals from maximum likelihood."""

import json
from typing import Any

import numpy as np
from common import WORK, Tables, table
from joblib import Parallel, delayed

import weberkit as wk
from weberkit.heuristics import MCALA, DiscreteApproximation, multi_start
from weberkit.stats import optimum_interval

INSTANCES, RUNS = 30, 400
LARGER = ((4, 10, 2), (5, 15, 2), (5, 20, 3), (6, 25, 2), (8, 30, 2))
PAPER = {  # width %, gap % and covering intervals, for N = 20, 30, 40
    ("MCALA", "mcroberts"): ("29.3, 2.0, 30", "28.8, 3.2, 30", "34.8, 6.2, 30"),
    ("MCALA", "los-lardinois"): ("21.7, 1.1, 26", "21.6, 1.9, 26", "23.1, 2.2, 23"),
    ("DA", "mcroberts"): ("21.5, 1.6, 27", "22.2, 1.3, 25", "24.6, 2.3, 24"),
    ("DA", "los-lardinois"): ("25.1, 1.7, 20", "27.7, 1.1, 18", "27.2, 0.8, 18"),
}


def _case(name: str, size: tuple[int, int, int], seed: int, approximation: DiscreteApproximation) -> dict[str, Any]:
    """Both heuristics' runs on one instance. They are kept in the work folder, so a stopped study resumes."""
    path = WORK / f"paper-{name}-{seed}.json"
    if not path.exists():
        problem = wk.generate_weber(*size, seed=seed)
        heuristics: dict[str, Any] = {"MCALA": MCALA(), "DA": approximation}
        case = {key: multi_start(problem, run, RUNS, workers=1).values.tolist() for key, run in heuristics.items()}
        best = min(wk.solve(problem, bound=False, runs=4, workers=1).objective, *map(min, case.values()))
        path.write_text(json.dumps({**case, "best": best}))
    return json.loads(path.read_text())


def _cells(cases: list[dict[str, Any]], heuristic: str, sampling: str, size: int) -> list[str]:
    runs, given = size * (10 if sampling == "los-lardinois" else 1), []
    for case in cases:
        interval = optimum_interval(case[heuristic][:runs], method="golden-alt", sampling=sampling)
        if interval.low is not None and interval.high is not None:
            given.append((interval.low, interval.high, case["best"]))
    if not given:
        return ["0", "-"]
    low, high, best = np.transpose(given)
    width, gap = np.median((high - low) / best), np.median(abs(best - low) / best)
    return [str(len(given)), f"{100 * width:.1f}, {100 * gap:.1f}, {np.sum(low <= best * (1 + 1e-6))}"]


def study(name: str, sizes: tuple[tuple[int, int, int], ...], approximation: DiscreteApproximation) -> Tables:
    jobs = (delayed(_case)(name, sizes[seed % len(sizes)], seed, approximation) for seed in range(INSTANCES))
    cases = Parallel(-1, batch_size=1)(jobs)
    rows = (
        [heuristic, sampling, size, theirs, *_cells(cases, heuristic, sampling, size)]
        for (heuristic, sampling), published in PAPER.items()
        for size, theirs in zip((20, 30, 40), published, strict=True)
    )
    return {f"paper-{name}": table("heuristic | sampling | N | paper | given | ours", rows)}


def run() -> Tables:
    """The larger instances. To afford 12,000 MILPs, each gets one node and few candidates."""
    return study("larger", LARGER, DiscreteApproximation(node_limit=1, max_flows=1000))
