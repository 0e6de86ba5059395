"""``weberkit solve`` against the best known values, and beside k-means and the p-median."""

import time
from collections.abc import Iterator
from typing import Any

import peers
from common import DATA, TSPLIB, Tables, above, best_known, instance, records, table, weberkit

import weberkit as wk

LONG = ("weber-10x50", "weber-10x100-flat", "weber-20x150", "weber-5x30x3")


def _cells(result: dict[str, Any], reference: float) -> list[str]:
    return [above(result["objective"], reference), f"{result['gap']:.2%}", f"{result['wall']:.1f} s"]


def _references() -> Iterator[list[Any]]:
    for name, reference in best_known().items():
        limit = 30 if name in LONG else {"weber": 8, "network": 20, "siting": 5}[name.split("-")[0]]
        result = weberkit("solve", instance(name), "--time-limit", limit)
        yield [name, f"{limit} s", f"{result['objective']:,.3f}", *_cells(result, reference)]


def _p654() -> Iterator[list[Any]]:
    xy = wk.read(TSPLIB / "p654.tsp", facilities=1).xy
    for row in records(TSPLIB / "p654-best-known.csv"):
        count, reference = int(row["m"]), float(row["best_known"])
        result = weberkit("solve", TSPLIB / "p654.tsp", "--facilities", count, "--time-limit", 30)
        yield [count, *_cells(result, reference), above(peers.k_means(xy, count), reference)]


def _p_median() -> Iterator[list[Any]]:
    for name, count in (("eil51.tsp", 5), ("X-n101-k25.vrp", 10)):
        xy = wk.read(TSPLIB / name, facilities=1).xy
        problem = wk.WeberProblem(xy, facilities=count)
        wk.solve(problem, runs=1)
        peers.p_median(xy[:5], 2)
        result, began = wk.solve(problem), time.perf_counter()
        discrete = above(peers.p_median(xy, count), result.objective), f"{time.perf_counter() - began:.1f} s"
        ours = f"{result.objective:,.2f}", f"{result.gap:.2%}", f"{result.seconds:.1f} s"
        yield [name, count, *ours, *discrete, above(peers.k_means(xy, count), result.objective)]


def _lp_optima() -> str:
    folder, misses = DATA / "public" / "lp-optima", []
    for row in records(folder / "optima.csv"):
        problem = wk.read(
            folder / f"{row['instance']}.csv", facilities=int(row["facilities"]), norm=float(row["lp_norm"])
        )
        misses.append(wk.solve(problem).objective / float(row["objective"]) - 1)
    return f"The worst relative excess over {len(misses)} proven optima in norms 1.5 and 3 is {max(misses):.0e}."


def run() -> Tables:
    median = "points | facilities | weberkit | proven gap | time | spopt p-median | time | k-means"
    return {
        "quality": table("instance | limit | objective | against best known | proven gap | wall clock", _references()),
        "p654": table("facilities | against Taillard | proven gap | wall clock | k-means, 100 starts", _p654()),
        "median": table(median, _p_median()) + "\n\n" + _lp_optima(),
    }
