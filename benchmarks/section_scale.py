"""Time and memory against the number of customers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from common import DATA, WORK, Tables, table, weberkit

import weberkit as wk


def _cells(result: dict[str, Any]) -> list[Any]:
    return [result["runs"], f"{result['gap']:.2%}", f"{result['wall']:.1f} s", f"{result['memory']:.0f} MB"]


def _rows() -> Iterator[list[Any]]:
    path = WORK / "scale.json"
    for spare, kind in ((None, "20, no capacities"), (0.1, "20, capacitated")):
        for customers in (100, 1_000, 10_000, 100_000):
            wk.write(path, wk.generate_weber(20, customers, flat=True, spare=spare, seed=1))
            yield [f"{customers:,}", kind, "none", *_cells(weberkit("solve", path))]
    million = wk.generate_weber(10, 1_000_000, flat=True, spare=None, seed=1)
    np.savetxt(
        WORK / "million.csv", np.hstack([million.xy, million.demand]), "%.2f,%.2f,%d", header="x,y,demand", comments=""
    )
    yield [
        "1,000,000",
        "10, no capacities",
        "none",
        *_cells(weberkit("solve", WORK / "million.csv", "--facilities", 10)),
    ]
    world = DATA / "public" / "tables" / "world_cities_population.csv"
    result = weberkit("solve", world, "--facilities", 20, "--time-limit", 60, "--output", WORK / "world")
    yield ["47,653 cities, with report", "20, on the globe", "60 s", *_cells(result)]


def run() -> Tables:
    return {"scale": table("customers | facilities | limit | runs | proven gap | wall clock | peak memory", _rows())}
