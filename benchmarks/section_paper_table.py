"""The design of Table 1 of Akyüz, Öncan and Altınel: Golden-Alt intervals from maximum likelihood."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from common import Tables, table

import weberkit as wk
from weberkit.heuristics import MCALA, DiscreteApproximation, multi_start
from weberkit.stats import optimum_interval

SMALL = ((3, 5, 2), (4, 5, 2), (4, 4, 2), (3, 4, 3), (3, 6, 2))  # small enough for 400 MILPs each
LARGER = ((4, 10, 2), (5, 15, 2), (5, 20, 3), (6, 25, 2), (8, 30, 2))
PAPER = {  # width %, gap % and covering intervals, for N = 20, 30, 40
    ("MCALA", "mcroberts"): ("29.3, 2.0, 30", "28.8, 3.2, 30", "34.8, 6.2, 30"),
    ("MCALA", "los-lardinois"): ("21.7, 1.1, 26", "21.6, 1.9, 26", "23.1, 2.2, 23"),
    ("DA", "mcroberts"): ("21.5, 1.6, 27", "22.2, 1.3, 25", "24.6, 2.3, 24"),
    ("DA", "los-lardinois"): ("25.1, 1.7, 20", "27.7, 1.1, 18", "27.2, 0.8, 18"),
}


def _draw(sizes: tuple[tuple[int, int, int], ...], heuristics: dict[str, Any]) -> list[dict[str, Any]]:
    cases = []
    for seed in range(30):
        problem = wk.generate_weber(*sizes[seed % len(sizes)], seed=seed)
        case = {name: multi_start(problem, heuristic, 400).values for name, heuristic in heuristics.items()}
        cases.append({**case, "best": min(wk.solve_exact(problem, time_limit=2).objective, *map(min, case.values()))})
    return cases


def _cells(cases: list[dict[str, Any]], heuristic: str, sampling: str, size: int) -> list[str]:
    if heuristic not in cases[0]:
        return ["-", "-"]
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


def _rows() -> Iterator[list[Any]]:
    small, larger = (
        _draw(SMALL, {"MCALA": MCALA(), "DA": DiscreteApproximation(node_limit=20)}),
        _draw(LARGER, {"MCALA": MCALA()}),
    )
    for (heuristic, sampling), published in PAPER.items():
        for size, theirs in zip((20, 30, 40), published, strict=True):
            yield [
                heuristic,
                sampling,
                size,
                theirs,
                *_cells(small, heuristic, sampling, size),
                *_cells(larger, heuristic, sampling, size),
            ]


def run() -> Tables:
    return {"paper": table("heuristic | sampling | N | paper | small: given | small | larger: given | larger", _rows())}
