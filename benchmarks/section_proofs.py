"""``weberkit exact``: the default beside the papers' methods and SCIP."""

from collections.abc import Iterator
from typing import Any

import peers
from common import Tables, instance, table, weberkit

import weberkit as wk

LIMIT = 20
SMALL = ("3x9", "4x8-l1.647", "4x10-l1", "5x15", "10x10", "5x30", "3x8x2")
RLT_SIZES = ((3, 9), (4, 8), (5, 10), (2, 30))
OTHERS = (
    ("weber-10x50", "auto", 1e-2, 600),
    ("weber-5x30x3", "auto", 1e-2, 600),
    ("network-2x2-paper", "auto", 5e-3, 45),
    ("network-2x2-paper", "bilevel", 5e-3, 300),
    *((f"network-{size}", "auto", 1e-2, 600) for size in ("3x3", "5x5", "10x10", "20x20", "40x40")),
    *((f"siting-{size}", "auto", 1e-4, 45) for size in (10, 20, 30)),
    *((f"siting-{size}", "paper", 1e-2, 120) for size in (10, 20, 30)),
)


def _cell(gap: float, seconds: float) -> str:
    return f"{seconds:.1f} s" if gap <= 1.001e-3 else f"gap {gap:.1%}"


def _side_by_side() -> Iterator[list[str]]:
    for size in SMALL:
        problem, row = wk.read(instance(f"weber-{size}")), [f"weber-{size}"]
        for method in ("auto", "rlt", "plsb"):
            if method != "auto" and problem.demand.shape[1] > 1:
                row.append("refuses")
                continue
            result = weberkit("exact", instance(f"weber-{size}"), "--method", method, "--time-limit", LIMIT)
            row.append(_cell(result["gap"], result["wall"]))
        yield [*row, _cell(*peers.scip_gap(problem, LIMIT, 1e-3))]


def _others() -> Iterator[list[Any]]:
    for name, method, gap, limit in OTHERS:
        result = weberkit("exact", instance(name), "--method", method, "--gap", gap, "--time-limit", limit)
        if result["history"]:
            print([round(step["lower_bound"], 3) for step in result["history"]])
        yield [
            name,
            method,
            f"{gap:.2%}",
            f"{result['objective']:,.3f}",
            f"{result['gap']:.3%}",
            result["nodes"],
            f"{result['wall']:.1f} s",
        ]


def _generated() -> Iterator[list[str]]:
    for method, facilities, customers in (("auto", 5, 15), ("auto", 5, 30), *(("rlt", *size) for size in RLT_SIZES)):
        problems = (wk.generate_weber(facilities, customers, seed=seed) for seed in (1, 2, 3, 4))
        results = [wk.solve_exact(problem, method=method, time_limit=120) for problem in problems]
        yield [method, f"{facilities}x{customers}", *(_cell(result.gap or 0, result.seconds) for result in results)]


def _square() -> Iterator[list[str]]:
    results = (wk.solve_exact(wk.generate_weber(10, 10, seed=seed), time_limit=45) for seed in range(1, 11))
    yield [_cell(result.gap or 0, result.seconds) for result in results]


def run() -> Tables:
    return {
        "exact": table("instance | auto | rlt | plsb | SCIP on the MINLP", _side_by_side()),
        "proofs": table("instance | method | gap asked | objective | gap proven | nodes | wall clock", _others()),
        "generated": table("method | size | seed 1 | seed 2 | seed 3 | seed 4", _generated()),
        "square": table("seed 1 | " + " | ".join(map(str, range(2, 11))), _square()),
    }
