"""Many facilities, short limits, and what more time brings."""

from collections.abc import Iterator
from typing import Any

from common import DATA, Tables, instance, solved, table, weberkit
from discrete import FOLDER, capacitated_free

import weberkit as wk


def _cells(result: dict[str, Any]) -> list[str]:
    return [f"{result['objective']:,.0f}", f"{result['gap']:.2%}", f"{result['wall']:.1f} s"]


def _rows() -> Iterator[list[Any]]:
    for name, count in (("usa13509", 1000), ("pcb3038", 500)):
        result = weberkit("solve", FOLDER / "tsplib" / f"{name}.tsp", "--facilities", count, "--time-limit", 60)
        yield [f"{name}, {count:,} facilities", "60 s", *_cells(result)]
    for name in ("p3038_600", "fnl4461_0250"):
        yield [
            f"{name}, with its demands and capacity",
            "60 s",
            *_cells(solved(capacitated_free(name), "--time-limit", 60)),
        ]
    unequal = wk.generate_weber(50, 10_000, flat=True, spare=0.1, seed=1)
    yield ["50 x 10,000, unequal capacities", "60 s", *_cells(solved(unequal, "--time-limit", 60))]
    for seed in (1, 2):
        yield [
            f"20 x 150, seed {seed}",
            "30 s",
            *_cells(solved(wk.generate_weber(20, 150, seed=seed), "--time-limit", 30)),
        ]
    yield ["weber-5x30x3", "30 s", *_cells(weberkit("solve", instance("weber-5x30x3"), "--time-limit", 30))]
    yield ["the demo, capacity 15,000,000", "none", *_cells(weberkit("solve", "demo", "--capacity", 15_000_000))]


def _sweep() -> Iterator[list[str]]:
    customers = DATA / "public" / "tables" / "cimren_customers.csv"
    found = weberkit("solve", customers, "--facilities", "1-8", "--time-limit", 5)
    yield [*(f"{entry['result']['gap']:.3%}" for entry in found["sweep"]), f"{found['wall']:.1f} s"]


def _more_time() -> Iterator[list[str]]:
    """Each limit is twice the last, so that the next row shows what became of a forecast."""
    problem = wk.generate_weber(30, 300, flat=True, spare=0.1, seed=7103)
    for limit in (None, 11.25, 22.5, 45):
        result = solved(problem, *(() if limit is None else ("--time-limit", limit)))
        forecast = result["gap"] - sum(result.get("outlook", {}).values())
        yield ["none" if limit is None else f"{limit:g} s", *_cells(result), f"{forecast:.2%}"]


def run() -> Tables:
    return {
        "tight": table("problem | limit | objective | proven gap | wall clock", _rows()),
        "short sweep": table("1 facility | 2 | 3 | 4 | 5 | 6 | 7 | 8 | wall clock", _sweep()),
        "more time": table(
            "limit | objective | proven gap | wall clock | gap foreseen for twice the time", _more_time()
        ),
    }
