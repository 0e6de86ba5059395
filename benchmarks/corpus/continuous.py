"""SciPy's global optimisers on test functions whose optima are known. Many are 0 or negative."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize

from corpus.sample import Sample, draw


@dataclass(frozen=True)
class Function:
    """A function of x [dimension][any] on a cube of that half width, and its least value per dimension."""

    value: Callable[[np.ndarray], np.ndarray]
    reach: float
    least: float = 0.0


def _rastrigin(x: np.ndarray) -> np.ndarray:
    return (x**2 + 10 - 10 * np.cos(2 * np.pi * x)).sum(axis=0)


def _ackley(x: np.ndarray) -> np.ndarray:
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt((x**2).mean(axis=0))) - np.exp(np.cos(2 * np.pi * x).mean(axis=0))


def _griewank(x: np.ndarray) -> np.ndarray:
    return 1 + (x**2).sum(axis=0) / 4000 - np.cos(x.T / np.sqrt(np.arange(1, len(x) + 1))).T.prod(axis=0)


def _rosenbrock(x: np.ndarray) -> np.ndarray:
    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum(axis=0)


FUNCTIONS = {
    "Rastrigin": Function(_rastrigin, 5.12),
    "Ackley": Function(_ackley, 30),
    "Griewank": Function(_griewank, 100),
    "Rosenbrock": Function(_rosenbrock, 3),
    "Schwefel": Function(lambda x: -(x * np.sin(np.sqrt(np.abs(x)))).sum(axis=0), 500, -418.9828872724338),
    "Styblinski-Tang": Function(lambda x: (x**4 - 16 * x**2 + 5 * x).sum(axis=0) / 2, 5, -39.16616570377142),
}
DIMENSIONS = (3, 6, 10, 16)
DECIMALS = 6  # as a table of results would give them; a run within this of the optimum has reached it


def _evolution(function: Function, bounds: np.ndarray, rng: np.random.Generator) -> float:
    settings = {"maxiter": 30, "popsize": 5, "polish": False, "vectorized": True, "updating": "deferred"}
    return optimize.differential_evolution(function.value, bounds, seed=rng, **settings).fun


def _annealing(function: Function, bounds: np.ndarray, rng: np.random.Generator) -> float:
    return optimize.dual_annealing(function.value, bounds, seed=rng, maxfun=250, no_local_search=True).fun


def _hopping(function: Function, bounds: np.ndarray, rng: np.random.Generator) -> float:
    def with_gradient(x: np.ndarray) -> tuple[float, np.ndarray]:
        step = 1e-8 * function.reach
        values = function.value(x[:, None] + step * np.eye(len(x), len(x) + 1, 1))
        return values[0], (values[1:] - values[0]) / step

    local = {"method": "L-BFGS-B", "jac": True, "bounds": bounds, "options": {"maxfun": 30}}
    start, step = rng.uniform(*bounds.T), 0.4 * function.reach
    return optimize.basinhopping(with_gradient, start, niter=3, stepsize=step, minimizer_kwargs=local, seed=rng).fun


OPTIMISERS = {"differential evolution": _evolution, "dual annealing": _annealing, "basin hopping": _hopping}


def _samples(optimiser: str, name: str, dimension: int) -> list[Sample]:
    function = FUNCTIONS[name]
    bounds = np.tile([-function.reach, function.reach], (dimension, 1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        values = draw(lambda rng: round(OPTIMISERS[optimiser](function, bounds, rng), DECIMALS), dimension)
    optimum = round(function.least * dimension, DECIMALS)
    return [Sample(optimiser, optimiser, f"{name}, {dimension} dimensions", optimum, values)]


JOBS = [partial(_samples, optimiser, name, n) for optimiser in OPTIMISERS for name in FUNCTIONS for n in DIMENSIONS]
