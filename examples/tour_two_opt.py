"""A bound for a heuristic from another field, with weberkit.stats alone: 2-opt on a tour."""

import numpy as np

from weberkit.stats import optimum_interval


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


rng = np.random.default_rng(1)
cities = rng.uniform(0, 100, (30, 2))
distance = np.linalg.norm(cities[:, None] - cities, axis=2)
interval = optimum_interval([two_opt(distance, rng) for _ in range(100)])
print(f"The shortest tour is probably between {interval.low:.1f} and {interval.high:.1f}: {interval.verdict}")
print(*interval.reasons, sep="\n")
