"""Free locations under planners' rules, for 100 customers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from common import Tables, solved, table

import weberkit as wk

LIMIT = 20
SWEPT = 2  # counts on either side of the one that `auto` takes


def _layouts() -> Iterator[tuple[str, dict[str, Any], float]]:
    """A name, the customers, and a distance at which about eight facilities reach them all."""
    rng = np.random.default_rng(1)
    yield "uniform", {"xy": rng.uniform(0, 100, (100, 2)), "demand": rng.integers(1, 30, 100)}, 20
    xy = rng.uniform(0, 100, (12, 2))[rng.integers(12, size=100)] + rng.normal(0, 5, (100, 2))
    yield "clustered", {"xy": xy, "demand": np.ceil(rng.lognormal(2, 0.8, 100))}, 15
    demo = wk.read("demo")
    yield "demo", {"xy": demo.xy, "demand": demo.demand[:, 0], "geographic": "km"}, 450


def _rule_sets(total: float, reach: float) -> dict[str, dict[str, Any]]:
    cost, capacity = 0.05 * total * reach, total / 7.5
    return {
        "fewest within D": {"facilities": "auto", "max_distance": reach},
        "fewest within D / 2": {"facilities": "auto", "max_distance": reach / 2},
        "fixed costs": {"facilities": "auto", "fixed_cost": cost},
        "8, 90% within 0.9 D": {"facilities": 8, "max_distance": 0.9 * reach, "service_level": 0.9},
        "8, single source": {"facilities": 8, "capacity": capacity, "single_source": True},
        "all of these": {
            **{"facilities": "auto", "fixed_cost": cost, "capacity": capacity, "single_source": True},
            **{"max_distance": 0.9 * reach, "service_level": 0.9},
        },
    }


def _against_a_sweep(customers: dict[str, Any], rules: dict[str, Any], found: dict[str, Any]) -> str:
    count = len(found["locations"])
    problem = wk.WeberProblem(**customers, **rules | {"facilities": count + SWEPT})
    swept = wk.sweep(problem, range(count - SWEPT, count + SWEPT + 1), bound=False)
    best = min(result.objective for result in swept.values() if result)
    return "as cheap as a sweep" if found["objective"] <= best * (1 + 1e-7) else "DEARER than a sweep"


def _rows() -> Iterator[list[Any]]:
    for layout, customers, reach in _layouts():
        for name, rules in _rule_sets(customers["demand"].sum(), reach).items():
            found = solved(wk.WeberProblem(**customers, **rules), "--time-limit", LIMIT)
            remark = _against_a_sweep(customers, rules, found) if name == "fixed costs" else ""
            if "count_bound" in found:
                remark = f"at least {found['count_bound']}"
            yield [layout, name, len(found["locations"]), remark, f"{found['gap']:.3%}", f"{found['wall']:.1f} s"]


def run() -> Tables:
    return {"rules": table("customers | rules | facilities | of that count | proven gap | wall clock", _rows())}
