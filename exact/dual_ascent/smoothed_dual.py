"""The smoothed L over a pool, and the steps up it.

Two things make L smooth. Flows rise along a ramp, not in a step. And a group's members are spread over its sites,
at a cost in the square of how far the weights move from those of the last climb (the method of multipliers).
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, kernel
from weberkit.engine.jit.references import referenced
from weberkit.engine.primitives import copy, fill
from weberkit.exact.dual_ascent.lbfgs import Newton, advance, dot
from weberkit.exact.dual_ascent.site_pool import Pool, add_flows, list_value
from weberkit.model.fields import Floats, Ints

# The stages of a climb. Those that read the pool can be done shard by shard, side by side.
VALUES, WEIGHTS, FLOWS, STEP, BACK_TO_BEST, SHARP_VALUES = range(6)
BY_SHARD = (VALUES, FLOWS, SHARP_VALUES)

_SHARP = 30.0  # ramps this many times as steep give values that are nearly exact
_MOST_STEPS = 50  # to find a group's threshold
_ENTRY_WORK, _LIST_WORK, _ROW_WORK = 1.0, 20.0, 15.0  # reference nanoseconds


class Hill(NamedTuple):
    """There are P prices and S sites. A ``step`` is from the prices at which the pool was made."""

    pool: Pool
    shard_start: Ints  # [shards + 1]: each one's first site
    group_start: Ints  # [G + 1]: the same
    members: Floats  # [G]
    optional: np.ndarray  # [G]
    fixed_cost: Floats  # [S]
    last_weight: Floats  # [S]
    stiffness: float  # what it costs to move a member between sites
    sides: Floats  # [P]
    scale: Floats  # [P]: of the variables, so that all bend alike
    step: Floats  # for each of the pool's rows
    value: Floats  # [S]
    weight: Floats  # [S]
    served: Floats  # [shards][the pool's rows]
    work: Floats  # [shards]
    is_at_top: np.ndarray  # [1]
    stop: Ints


def stages_for(steps: int) -> Ints:
    """They leave the hill with the best point's weights, and with its sites' nearly exact values."""
    return np.array([VALUES, WEIGHTS, FLOWS, STEP] * steps + [BACK_TO_BEST, VALUES, WEIGHTS, SHARP_VALUES])


@inline
def _set_values(hill: Hill, shard: int, sharpness: float) -> None:
    commodities, work = len(hill.pool.capacity) // max(len(hill.value), 1), 0.0
    for s in range(hill.shard_start[shard], hill.shard_start[shard + 1]):
        total = hill.fixed_cost[s]
        for at in range(s * commodities, (s + 1) * commodities):
            value, passes = list_value(hill.pool, at, hill.step, sharpness)
            total += value
            work += passes * (_LIST_WORK + _ENTRY_WORK * (hill.pool.start[at + 1] - hill.pool.start[at]))
        hill.value[s] = total
    hill.work[shard] += work


@inline
def _set_weights(hill: Hill) -> None:
    """The weights that place each group's members at the least cost: what each site would like, less a threshold.

    Newton's method finds the threshold from below (Michelot's).
    """
    wishes = hill.weight
    for s in range(len(wishes)):
        wishes[s] = hill.last_weight[s] - hill.value[s] / hill.stiffness
    for g in range(len(hill.members)):
        own, threshold = wishes[hill.group_start[g] : hill.group_start[g + 1]], -math.inf
        for _ in range(_MOST_STEPS):
            total, count = -hill.members[g], 0
            for s in range(len(own)):
                total += own[s] if own[s] > threshold else 0.0
                count += own[s] > threshold
            if count == 0 or not total / count > threshold:
                break
            threshold = total / count
        if hill.optional[g]:
            threshold = max(threshold, 0.0)
        for s in range(len(own)):
            own[s] = max(0.0, own[s] - threshold)


@inline
def _set_flows(hill: Hill, shard: int) -> None:
    commodities, work = len(hill.pool.capacity) // max(len(hill.value), 1), 0.0
    fill(hill.served[shard], 0.0)
    for s in range(hill.shard_start[shard], hill.shard_start[shard + 1]):
        if hill.weight[s] > 0.0:
            for at in range(s * commodities, (s + 1) * commodities):
                add_flows(hill.pool, at, hill.step, hill.weight[s], hill.served[shard])
                work += _LIST_WORK + _ENTRY_WORK * (hill.pool.start[at + 1] - hill.pool.start[at])
    hill.work[shard] += work


@inline
def _height(hill: Hill, newton: Newton) -> float:
    """At the trial point, less a constant. Overwrites its gradient. Far rows count for their row, and for the toll."""
    gradient, has_toll = newton.trial_gradient, hill.sides[-1] < 0.0
    rows, height = len(gradient) - has_toll, dot(hill.weight, hill.value)
    copy(gradient, hill.sides)
    for shard in range(len(hill.served)):
        served = hill.served[shard]
        for r in range(rows):
            gradient[r] -= served[r]
        for r in range(rows * has_toll):
            gradient[r] -= served[rows + r]
            gradient[rows] += served[rows + r]
    for r in range(len(gradient)):
        height += hill.sides[r] * hill.scale[r] * newton.trial[r]
        gradient[r] *= hill.scale[r]
    for s in range(len(hill.weight)):
        height += 0.5 * hill.stiffness * (hill.weight[s] - hill.last_weight[s]) ** 2
    return height


@inline
def _set_step(hill: Hill, point: Floats) -> None:
    rows = len(point) - (hill.sides[-1] < 0.0)
    for r in range(rows):
        hill.step[r] = hill.scale[r] * point[r]
    for r in range(rows, len(hill.step)):
        hill.step[r] = hill.step[r - rows] - hill.scale[rows] * point[rows]


@kernel
def run_stages(whole_hill: Hill, whole_newton: Newton, stages: Ints, shard: int) -> None:
    """Overwrite the last fields of the hill, and ``newton``, stage by stage. At the top it skips the steps left."""
    hill, newton = referenced(whole_hill), referenced(whole_newton)
    for stage in stages:
        if hill.stop[0] != 0:
            return
        if stage == BACK_TO_BEST:
            hill.is_at_top[0] = False
            _set_step(hill, newton.point)
        elif hill.is_at_top[0]:
            continue
        elif stage == WEIGHTS:
            _set_weights(hill)
        elif stage == FLOWS:
            _set_flows(hill, shard)
        elif stage == STEP:
            hill.is_at_top[0] = not advance(newton, _height(hill, newton))
            _set_step(hill, newton.trial)
            hill.work[0] += _ROW_WORK * (len(hill.step) + len(hill.weight))
        else:
            _set_values(hill, shard, _SHARP if stage == SHARP_VALUES else 1.0)
