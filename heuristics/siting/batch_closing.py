"""Procedure LB for very many sites, where closing one at a time, each with a Newton step, would take hours.

Here sites close in batches, on sizes that are only roughly settled, and BLAS does the matrix products.
"""

from dataclasses import dataclass

import numpy as np

from weberkit.engine.runtime.control import Control
from weberkit.engine.siting_equilibrium import LONGEST_STEP, SETTLED
from weberkit.model.fields import Floats, Ints
from weberkit.model.siting import SitingProblem
from weberkit.model.tolerances import TINY


@dataclass(frozen=True)
class BatchParams:
    many_sites: float = 1e8  # sites cubed times centers, past which closing them one by one takes about a second
    stages: tuple[int, ...] = (64, 16, 4, 1)  # the start is divided by these, so that there is soon a solution
    rough_steps: int = 10  # between two closings
    closing: float = 0.2  # the share of the sites that are too small which close at once
    newton_steps: int = 12


_PARAMS = BatchParams()


def needs_batches(problem: SitingProblem, sites: int) -> bool:
    return sites**3 * len(problem.xy) > _PARAMS.many_sites


def _newton(draw: Floats, appeal: Floats, size: Floats, min_size: float, control: Control) -> tuple[Floats, bool]:
    """Take Newton steps. Returns the sizes, and whether they are an equilibrium. Ends early if one is too small."""
    for _ in range(_PARAMS.newton_steps):
        attraction = size @ appeal
        rate = draw @ (1 / attraction) + TINY
        error = np.log(rate)
        if np.abs(error).max() < SETTLED:
            return size, True
        if control.stopped:
            break
        slope = (draw / attraction**2) @ appeal.T * size / rate[:, None]
        try:
            step = np.linalg.solve(slope, error)
        except np.linalg.LinAlgError:
            break
        size = size * np.exp(np.clip(step, -LONGEST_STEP, LONGEST_STEP))
        if size.min() < min_size / 2:
            break
    return size, False


def _thinned(problem: SitingProblem, sites: Ints, control: Control) -> tuple[Ints, Floats] | None:
    """Close small sites until the rest are a solution. Returns (sites, sizes), or None if time runs out."""
    appeal = problem.appeal[sites]
    draw = problem.reach[sites] * appeal
    size: Floats = np.ones(len(sites))
    while not control.stopped:
        for _ in range(_PARAMS.rough_steps):
            size = size * (draw @ (1 / (size @ appeal))) + TINY
        if size.min() >= problem.min_size:
            size, is_settled = _newton(draw, appeal, size, problem.min_size, control)
            if is_settled and size.min() >= problem.min_size:
                return sites, size
        if len(sites) == 1:
            break
        closing = max(1, int(_PARAMS.closing * np.count_nonzero(size < problem.min_size)))
        staying = np.sort(np.argsort(size)[closing:])
        sites, size, appeal, draw = sites[staying], size[staying], appeal[staying], draw[staying]
    return None


def close_in_batches(problem: SitingProblem, start: Ints, control: Control) -> tuple[Ints, Floats]:
    """The best solution among the first few sites of ``start``, more of them, and all. At worst, the first alone."""
    sites, sizes = start[:1], problem.reach[start[:1]].sum(axis=1)
    for divisor in _PARAMS.stages:
        found = _thinned(problem, start[: max(1, len(start) // divisor)], control)
        if found is not None and found[1].sum() > sizes.sum():
            sites, sizes = found
    return sites, sizes
