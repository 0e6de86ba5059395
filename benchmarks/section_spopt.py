"""The time to the optimum of a p-median, beside spopt on HiGHS."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import WORK, Tables, above, table, timed
from discrete import capacitated_median

FACILITIES = 30
PATIENCE = 120  # seconds for spopt

# Each program prints its value and its seconds, without those of its imports.
_SPOPT = """import json, sys, time, numpy as np, pulp
from spopt.locate import PMedian
rows, count = np.load(sys.argv[1]), int(sys.argv[2])
xy, demand = rows[:, :2], rows[:, 2]
began = time.perf_counter()
model = PMedian.from_cost_matrix(np.hypot(*(a[:, None] - a for a in xy.T)), demand, count)
model.problem.solve(pulp.HiGHS(msg=False, timeLimit=float(sys.argv[3])))
is_solved = model.problem.sol_status == pulp.LpSolutionOptimal
print(json.dumps([pulp.value(model.problem.objective) if is_solved else None, time.perf_counter() - began]))"""
_OURS = """import json, sys, time, numpy as np, weberkit as wk
rows, count, seen = np.load(sys.argv[1]), int(sys.argv[2]), []
xy, demand = rows[:, :2], rows[:, 2]
wk.solve(wk.WeberProblem(xy[:9], facilities=2, candidates="customers"))
began = time.perf_counter()
note = lambda progress: seen.append((progress.objective, time.perf_counter() - began))
problem = wk.WeberProblem(xy, demand, facilities=count, candidates="customers")
result = wk.solve_exact(problem, gap=1e-4, progress=note)
found = min(seconds for value, seconds in seen if value and value <= result.objective * (1 + 1e-9))
print(json.dumps([result.objective, found, time.perf_counter() - began]))"""


def _with_highs() -> dict[str, str]:
    """An environment that has highspy. It is kept apart, or PuLP would load it beside OR-Tools in other sections."""
    folder = WORK / "highs"
    if not folder.is_dir():
        subprocess.run(
            [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", folder, "highspy"], check=True
        )
    return {**os.environ, "PYTHONPATH": str(folder)}


def _rows() -> Iterator[list[Any]]:
    points = capacitated_median("SJC4a")
    np.save(WORK / "points.npy", np.column_stack([points.xy, points.demand]))
    arguments = WORK / "points.npy", FACILITIES, PATIENCE
    output, _, our_memory = timed([sys.executable, "-c", _OURS, *arguments])
    value, found, proven = json.loads(output)
    output, _, memory = timed([sys.executable, "-c", _SPOPT, *arguments], _with_highs())
    theirs, seconds = json.loads(output.splitlines()[-1])
    verdict = "unsolved" if theirs is None else above(theirs, value)
    ours = f"{found:.2f} s", f"{proven:.2f} s", f"{our_memory:.0f} MB"
    ratio = f"{'over ' * (theirs is None)}{seconds / found:.0f}; {seconds / proven:.0f}"
    yield [f"{FACILITIES} of {len(points.xy)}", *ours, verdict, f"{seconds:.0f} s", f"{memory:.0f} MB", ratio]


def run() -> Tables:
    header = "sites | value found | proven to 0.01% | memory | spopt's excess | its time | its memory | times as fast"
    return {"spopt": table(header, _rows())}
