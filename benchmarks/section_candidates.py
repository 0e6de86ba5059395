"""TSPLIB p-medians, beside their published optima. Those are for distances that are rounded down."""

import time
from collections.abc import Iterator
from typing import Any

from common import Tables, above, records, table, weberkit
from discrete import FOLDER, floored_distances

import weberkit as wk

ROWS = (
    *(("rl1304", 10), ("fl1400", 100), ("u1432", 300), ("d2103", 200)),
    *(("pcb3038", 500), ("fl3795", 100)),
)
LARGE_ROWS = (("usa13509", 100), ("usa13509", 1000))
LIMIT, LARGE_LIMIT = 60, 120


def _published(name: str, count: int) -> int:
    rows = records(FOLDER / "tsplib" / "optima.csv")
    return next(int(row["value_floor_distances"]) for row in rows if (row["instance"], int(row["p"])) == (name, count))


def _by_table() -> Iterator[list[Any]]:
    for name, count in ROWS:
        xy, value = wk.read(FOLDER / "tsplib" / f"{name}.tsp", facilities=1).xy, _published(name, count)
        began = time.perf_counter()
        result = wk.solve(wk.WeberProblem(facilities=count, distances=floored_distances(xy)), time_limit=LIMIT)
        assert result.bound is not None and result.bound <= value
        yield [name, count, above(result.objective, value), f"{result.gap:.3%}", f"{time.perf_counter() - began:.1f} s"]


def _by_coordinates() -> Iterator[list[Any]]:
    for name, count in LARGE_ROWS:
        flags = "--facilities", count, "--candidates", "customers", "--time-limit", LARGE_LIMIT
        found = weberkit("solve", FOLDER / "tsplib" / f"{name}.tsp", *flags)
        figures = f"{found['gap']:.3%}", f"{found['wall']:.1f} s", f"{found['memory']:.0f} MB"
        yield [name, count, above(found["objective"], _published(name, count)), *figures]


def run() -> Tables:
    header = "instance | facilities | above the published value | proven gap | wall clock"
    return {
        "candidates": table(header, _by_table()),
        "large candidates": table(f"{header} | peak memory", _by_coordinates()),
    }
