"""Thirty runs of a heuristic on each of three instances, written as the table of an experiment: runs.csv."""

import numpy as np
import pandas as pd

import weberkit as wk
from weberkit.heuristics import descend_from

INSTANCES = {
    "small": wk.generate_weber(4, 30, flat=True, spare=None, seed=1),
    "medium": wk.generate_weber(6, 80, flat=True, spare=None, seed=2),
    "large": wk.generate_weber(10, 400, flat=True, spare=None, seed=3),
}


def best_of_ten(problem: wk.WeberProblem, rng: np.random.Generator) -> wk.Solution:
    """The best of ten descents from random customers."""
    starts = (rng.permutation(problem.xy)[: len(problem.capacity)] for _ in range(10))
    return min((descend_from(problem, start) for start in starts), key=lambda solution: solution.objective)


if __name__ == "__main__":
    tables = []
    for name, problem in INSTANCES.items():
        runs = wk.solve(problem, method=best_of_ten, runs=30, bound=False, workers=1).sample
        optimum = None if name == "large" else round(wk.solve_exact(problem, gap=1e-6).objective, 3)
        tables.append(pd.DataFrame({"instance": name, "value": runs.round(3), "optimum": optimum}))
    pd.concat(tables).to_csv("runs.csv", index=False)
    print(f"Wrote {30 * len(tables)} runs to runs.csv")
