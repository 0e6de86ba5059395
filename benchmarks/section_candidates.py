"""TSPLIB p-medians, beside their published optima."""

from collections.abc import Iterator
from typing import Any

from common import DATA, Tables, records, table, weberkit

FOLDER = DATA / "public" / "discrete" / "tsplib"
LARGE = 10_000  # points that get twice the time
ROWS = (
    *(("rl1304", 10), ("rl1304", 50), ("fl1400", 100), ("u1432", 300), ("fl3795", 10), ("d2103", 200)),
    *(("pcb3038", 20), ("pcb3038", 500), ("fl3795", 100), ("usa13509", 100), ("usa13509", 1000)),
)


def _rows() -> Iterator[list[Any]]:
    published = {(row["instance"], int(row["p"])): row for row in records(FOLDER / "optima.csv")}
    for name, count in ROWS:
        points, value = (int(published[name, count][key]) for key in ("n", "value_floor_distances"))
        limit = 60 if points > LARGE else 30
        flags = "--facilities", count, "--candidates", "customers", "--time-limit", limit
        found = weberkit("solve", FOLDER / f"{name}.tsp", *flags)
        is_optimum = published[name, count]["status"] == "optimal"
        agrees = found["bound"] < value + points and (found["objective"] >= value or not is_optimum)
        figures = f"{found['objective']:,.1f}", f"{found['gap']:.3%}", f"{found['wall']:.1f} s"
        yield [name, count, *figures, f"{found['memory']:.0f} MB", f"{value:,}", "yes" if agrees else "NO"]


def run() -> Tables:
    header = "instance | facilities | objective | proven gap | wall clock | peak memory | published | agrees"
    return {"candidates": table(header, _rows())}
