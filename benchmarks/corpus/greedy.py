"""Textbook greedy rules with noise on their scores. They are biased: runs agree, and often on a wrong value."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import LinearConstraint, linear_sum_assignment, milp

from corpus.sample import Sample, draw

NOISES = (0.03, 0.15)  # the deviation of the logarithm of each score
SIZES = (30, 60)
SEEDS = range(5)
RUNS = 1000  # they are quick, and show what becomes of a biased heuristic's interval in a long sample

Noise = Callable[[int], np.ndarray]  # that many random factors
Instance = tuple[Callable[[Noise], float], float]  # one run, and the optimum


def _binary_optimum(cost: np.ndarray, rows: LinearConstraint) -> float:
    found = milp(cost, constraints=rows, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0})
    return float(cost @ found.x.round())


def _domination(size: int, rng: np.random.Generator) -> Instance:
    """The cheapest nodes that touch all others: take the most new neighbours per cost."""
    near = np.triu(rng.random((size, size)) < 5 / size) | np.eye(size, dtype=bool)
    near, cost = near | near.T, rng.integers(3, 20, size)

    def run(noise: Noise) -> float:
        waiting, total = np.ones(size, bool), 0
        while waiting.any():
            node = (near[:, waiting].sum(axis=1) / cost * noise(size)).argmax()
            waiting &= ~near[node]
            total += cost[node]
        return total

    return run, _binary_optimum(cost, LinearConstraint(near, 1))


def _packing(size: int, rng: np.random.Generator) -> Instance:
    """Best fit, largest first, on the pieces of bins that were exactly full."""
    bins = size // 2
    items = np.concatenate([rng.multinomial(500, rng.dirichlet(np.full(rng.integers(2, 5), 6.0))) for _ in range(bins)])

    def run(noise: Noise) -> float:
        room = np.full(len(items), 500)
        for item in items[np.argsort(-items * noise(len(items)))]:
            room[np.where(room >= item, room, np.inf).argmin()] -= item
        return (room < 500).sum()

    return run, bins


def _matching(size: int, rng: np.random.Generator) -> Instance:
    """An assignment: take the most valuable pair that is still free."""
    size //= 3
    value = rng.integers(1, 100, (size, size))

    def run(noise: Noise) -> float:
        score, total = value * noise(size * size).reshape(size, size), 0
        for _ in range(size):
            row, column = np.unravel_index(score.argmax(), score.shape)
            total += value[row, column]
            score[row], score[:, column] = 0, 0
        return total

    return run, float(value[linear_sum_assignment(value, maximize=True)].sum())


def _knapsacks(size: int, rng: np.random.Generator) -> Instance:
    """A knapsack with three capacities: take the most value per weight that fits."""
    weight = rng.integers(1, 100, (3, size))
    value, capacity = weight.sum(axis=0) // 3 + rng.integers(1, 50, size), weight.sum(axis=1) // 3

    def run(noise: Noise) -> float:
        room, total = capacity.copy(), 0
        for item in np.argsort(-value / weight.sum(axis=0) * noise(size)):
            if (weight[:, item] <= room).all():
                room -= weight[:, item]
                total += value[item]
        return total

    return run, -_binary_optimum(-value, LinearConstraint(weight, ub=capacity))


# name: (instance maker, whether it maximises)
RULES = {
    "greedy domination": (_domination, False),
    "greedy bin packing": (_packing, False),
    "greedy matching": (_matching, True),
    "greedy knapsack": (_knapsacks, True),
}


def _samples(name: str, size: int, seed: int) -> list[Sample]:
    make, maximize = RULES[name]
    run, optimum = make(size, np.random.default_rng([size, seed]))

    def noisy(deviation: float, rng: np.random.Generator) -> float:
        return run(lambda count: rng.lognormal(0, deviation, count))

    return [
        Sample(
            name,
            f"{name}, noise {noise}",
            f"size {size}, seed {seed}",
            optimum,
            draw(partial(noisy, noise), seed, RUNS),
            maximize,
        )
        for noise in NOISES
    ]


JOBS = [partial(_samples, name, size, seed) for name in RULES for size in SIZES for seed in SEEDS]
