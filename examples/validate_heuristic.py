"""Do a heuristic's intervals hold the optimum? Measure it against the exact solver."""

import numpy as np

import weberkit as wk
from weberkit.heuristics import descend_from


def from_customers(problem: wk.WeberProblem, rng: np.random.Generator) -> wk.Solution:
    """Your heuristic: any callable from a problem and a generator to a solution."""
    return descend_from(problem, rng.permutation(problem.xy)[: len(problem.capacity)])


if __name__ == "__main__":
    problems = {f"5x20, seed {seed}": wk.generate_weber(5, 20, seed=seed) for seed in (1, 2)}
    table = wk.validate(problems, method=from_customers, interval=["calibrated", "jackknife"], repeats=20)
    print(table[["problem", "interval", "coverage", "coverage_when_missed", "width", "doubtful"]])
