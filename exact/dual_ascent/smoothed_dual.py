"""The smoothed L over a pool of sites, and the steps that maximise it.

Two things make L smooth. Flows rise along a ramp, not in a step. And a group's members are spread over its sites,
at a cost in the square of how far the weights move from those of the last round (the method of multipliers).
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, kernel
from weberkit.engine.primitives import copy, dot, fill
from weberkit.engine.runtime.thread_pool import parallel_map
from weberkit.exact.dual_ascent.lbfgs import Lbfgs, advance, new_lbfgs
from weberkit.exact.dual_ascent.site_pool import Pool, add_flows, list_value
from weberkit.exact.lagrangian.group_arrays import Groups
from weberkit.model.fields import Floats, Ints

# The stages of a maximisation. Those that read the pool can be done shard by shard, side by side.
VALUES, WEIGHTS, FLOWS, STEP, BACK_TO_BEST, SHARP_VALUES = range(6)
_BY_SHARD = (VALUES, FLOWS, SHARP_VALUES)

_SHARP = 30.0  # ramps this many times as steep give values that are nearly exact
_SHARD_ENTRIES, _MOST_SHARDS = 100_000, 8  # a thread takes at least so many entries at a time
_LEAST_AMOUNT = 1e-6  # for scaling the steps of a row with next to no demand
_SITES_PER_ROW = 3.0  # about so many sites with a weight serve a row
_MOST_STEPS = 50  # to find a group's threshold
_ENTRY_WORK, _LIST_WORK, _ROW_WORK = 1.0, 20.0, 15.0  # reference nanoseconds


class SmoothedDual(NamedTuple):
    """There are P prices and S sites. A ``step`` is from the prices at which the pool was made."""

    pool: Pool
    shard_start: Ints  # [shards + 1]: each one's first site
    group_start: Ints  # [G + 1]: the same
    members: Floats  # [G]
    optional: np.ndarray  # [G]
    fixed_cost: Floats  # [S]
    last_weight: Floats  # [S]
    proximal_weight: float  # what it costs to move a member between sites
    sides: Floats  # [P]
    scale: Floats  # [P]: of the variables, so that all bend alike
    step: Floats  # for each of the pool's rows
    value: Floats  # [S]
    weight: Floats  # [S]
    served: Floats  # [shards][the pool's rows]
    work: Floats  # [shards]
    is_at_top: np.ndarray  # [1]
    stop: Ints


def new_smoothed_dual(
    groups: Groups, group: Ints, weight: Floats, pool: Pool, width: Floats, proximal_weight: float, stop: Ints
) -> SmoothedDual:
    """The dual over sites of this ``group`` [S] and last ``weight`` [S], with ramps of this ``width`` [P].

    The shards do not depend on the workers, and so neither does the order of any sum.
    """
    count, sides = len(group), groups.sides
    shards = min(max(len(pool.row) // _SHARD_ENTRIES, 1), _MOST_SHARDS)
    shard_start = np.searchsorted(pool.start[: -1 : groups.commodities], len(pool.row) * np.arange(shards) // shards)
    amounts = np.maximum(np.abs(sides), _LEAST_AMOUNT)
    bend = amounts / width + _SITES_PER_ROW * amounts**2 / proximal_weight
    rows = len(groups.rhs) * (1 + groups.has_service_level)
    return SmoothedDual(
        pool=pool,
        shard_start=np.append(shard_start, count),
        group_start=np.searchsorted(group, np.arange(len(groups.members) + 1)),
        members=groups.members,
        optional=groups.optional,
        fixed_cost=groups.fixed_cost[group],
        last_weight=weight,
        proximal_weight=proximal_weight,
        sides=sides,
        scale=1 / np.sqrt(bend),
        step=np.zeros(rows),
        value=np.empty(count),
        weight=np.empty(count),
        served=np.empty((shards, rows)),
        work=np.zeros(shards),
        is_at_top=np.zeros(1, bool),
        stop=stop,
    )


@inline
def _set_values(dual: SmoothedDual, shard: int, sharpness: float) -> None:
    commodities, work = len(dual.pool.capacity) // max(len(dual.value), 1), 0.0
    for s in range(dual.shard_start[shard], dual.shard_start[shard + 1]):
        total = dual.fixed_cost[s]
        for at in range(s * commodities, (s + 1) * commodities):
            value, passes = list_value(dual.pool, at, dual.step, sharpness)
            total += value
            work += passes * (_LIST_WORK + _ENTRY_WORK * (dual.pool.start[at + 1] - dual.pool.start[at]))
        dual.value[s] = total
    dual.work[shard] += work


@inline
def _set_weights(dual: SmoothedDual) -> None:
    """The weights that place each group's members at the least cost: a projection onto the simplex, by a threshold.

    Newton's method finds the threshold from below (Michelot's).
    """
    unprojected = dual.weight
    for s in range(len(unprojected)):
        unprojected[s] = dual.last_weight[s] - dual.value[s] / dual.proximal_weight
    for g in range(len(dual.members)):
        own, threshold = unprojected[dual.group_start[g] : dual.group_start[g + 1]], -math.inf
        for _ in range(_MOST_STEPS):
            total, count = -dual.members[g], 0
            for s in range(len(own)):
                total += own[s] if own[s] > threshold else 0.0
                count += own[s] > threshold
            if count == 0 or not total / count > threshold:
                break
            threshold = total / count
        if dual.optional[g]:
            threshold = max(threshold, 0.0)
        for s in range(len(own)):
            own[s] = max(0.0, own[s] - threshold)


@inline
def _set_flows(dual: SmoothedDual, shard: int) -> None:
    commodities, work = len(dual.pool.capacity) // max(len(dual.value), 1), 0.0
    fill(dual.served[shard], 0.0)
    for s in range(dual.shard_start[shard], dual.shard_start[shard + 1]):
        if dual.weight[s] > 0.0:
            for at in range(s * commodities, (s + 1) * commodities):
                add_flows(dual.pool, at, dual.step, dual.weight[s], dual.served[shard])
                work += _LIST_WORK + _ENTRY_WORK * (dual.pool.start[at + 1] - dual.pool.start[at])
    dual.work[shard] += work


@inline
def _dual_value(dual: SmoothedDual, lbfgs: Lbfgs) -> float:
    """The smoothed L at the trial point, less a constant. Overwrites its gradient, in which far rows count twice."""
    gradient, has_service_level = lbfgs.trial_gradient, dual.sides[-1] < 0.0
    rows, total = len(gradient) - has_service_level, dot(dual.weight, dual.value)
    copy(gradient, dual.sides)
    for shard in range(len(dual.served)):
        served = dual.served[shard]
        for r in range(rows):
            gradient[r] -= served[r]
        for r in range(rows * has_service_level):
            gradient[r] -= served[rows + r]
            gradient[rows] += served[rows + r]
    for r in range(len(gradient)):
        total += dual.sides[r] * dual.scale[r] * lbfgs.trial[r]
        gradient[r] *= dual.scale[r]
    for s in range(len(dual.weight)):
        total += 0.5 * dual.proximal_weight * (dual.weight[s] - dual.last_weight[s]) ** 2
    return total


@inline
def _set_step(dual: SmoothedDual, point: Floats) -> None:
    rows = len(point) - (dual.sides[-1] < 0.0)
    for r in range(rows):
        dual.step[r] = dual.scale[r] * point[r]
    for r in range(rows, len(dual.step)):
        dual.step[r] = dual.step[r - rows] - dual.scale[rows] * point[rows]


@kernel
def _run_stages(dual: SmoothedDual, lbfgs: Lbfgs, stages: Ints, shard: int) -> None:
    """Overwrite the last fields of the dual, and ``lbfgs``, stage by stage. At the top it skips the steps left."""
    for stage in stages:
        if dual.stop[0] != 0:
            return
        if stage == BACK_TO_BEST:
            dual.is_at_top[0] = False
            _set_step(dual, lbfgs.point)
        elif dual.is_at_top[0]:
            continue
        elif stage == WEIGHTS:
            _set_weights(dual)
        elif stage == FLOWS:
            _set_flows(dual, shard)
        elif stage == STEP:
            dual.is_at_top[0] = not advance(lbfgs, _dual_value(dual, lbfgs))
            _set_step(dual, lbfgs.trial)
            dual.work[0] += _ROW_WORK * (len(dual.step) + len(dual.weight))
        else:
            _set_values(dual, shard, _SHARP if stage == SHARP_VALUES else 1.0)


def maximise(dual: SmoothedDual, low: Floats, high: Floats, steps: int, workers: int) -> Floats | None:
    """The best change of the prices within a box. None if stopped, or if the data are beyond the pool's precision.

    It leaves the dual with the best point's weights, and with its sites' nearly exact values.
    """
    lbfgs, shards = new_lbfgs(low / dual.scale, high / dual.scale), range(len(dual.served))
    stages = np.array([VALUES, WEIGHTS, FLOWS, STEP] * steps + [BACK_TO_BEST, VALUES, WEIGHTS, SHARP_VALUES])
    for part in [stages] if len(shards) == 1 else stages[:, None]:
        parallel_map(partial(_run_stages, dual, lbfgs, part), shards if part[0] in _BY_SHARD else [0], workers)
    if dual.stop[0] or not all(np.isfinite(part).all() for part in (dual.value, dual.weight, lbfgs.point)):
        return None
    return dual.scale * lbfgs.point
