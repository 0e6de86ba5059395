"""A bound for a heuristic from another field, in one call: 2-opt on a tour."""

import numpy as np

import weberkit as wk


def two_opt(distance: np.ndarray, rng: np.random.Generator) -> float:
    """The length of a random tour once no reversal of a stretch shortens it."""
    tour = rng.permutation(len(distance))
    while True:
        following = np.roll(tour, -1)
        legs = distance[tour, following]
        change = distance[np.ix_(tour, tour)] + distance[np.ix_(following, following)] - legs[:, None] - legs
        a, b = np.unravel_index(np.triu(change, 2).argmin(), change.shape)
        if b < a + 2 or change[a, b] > -1e-9:
            return float(legs.sum())
        tour[a + 1 : b + 1] = tour[a + 1 : b + 1][::-1]


if __name__ == "__main__":
    cities = np.random.default_rng(1).uniform(0, 100, (30, 2))
    distance = np.linalg.norm(cities[:, None] - cities, axis=2)
    print(wk.estimate_optimum(lambda rng: two_opt(distance, rng), runs=100, seed=1))
