"""Calibrate a heuristic on 19 instances that the exact solver closes, and bound the optimum of one more with that."""

import numpy as np

import weberkit as wk
from weberkit.heuristics import descend_from


def best_of_ten(problem: wk.WeberProblem, rng: np.random.Generator) -> wk.Solution:
    starts = (rng.permutation(problem.xy)[: len(problem.capacity)] for _ in range(10))
    return min((descend_from(problem, start) for start in starts), key=lambda solution: solution.objective)


def instance(seed: int) -> wk.WeberProblem:
    return wk.generate_weber(10, 400, flat=True, spare=None, seed=seed)


if __name__ == "__main__":
    solved = {f"seed {seed}": instance(seed) for seed in range(100, 119)}
    study = wk.validate(solved, method=best_of_ten, repeats=1, exact_time_limit=3, workers=1)
    calibration = wk.stats.read_calibration(study.attrs["calibration"])
    wk.write("calibration.json", calibration)

    result = wk.solve(instance(3), method=best_of_ten, calibration=calibration, bound=False, workers=1)
    print(result.summary())
