"""Run as a module, this compiles into the cache what every Weber search needs, by a run on three points."""

import numpy as np

from weberkit.heuristics.weber.search import weber_search
from weberkit.model.weber import WeberProblem

if __name__ == "__main__":
    problem = WeberProblem([[0, 0], [0, 2], [9, 0]], facilities=2)
    weber_search(problem, work=1e6)(problem, np.random.default_rng(0))
