"""A bound before there is a plan: one scan, at prices that are guessed."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from weberkit.engine.control import Control
from weberkit.engine.geometry import flatten
from weberkit.exact.ascent.fleet import Fleet, fleet_of, merged
from weberkit.exact.ascent.proof import prove, tiles_of
from weberkit.exact.ascent.rounds import aim_for
from weberkit.exact.ascent.scan import Aim
from weberkit.exact.ascent.start import start_from
from weberkit.exact.pricing.weber import WeberRelaxation
from weberkit.heuristics.weber.clusters import clusters_of
from weberkit.model.fields import Floats
from weberkit.model.geometry import embed
from weberkit.model.solution import FLOW, Solution, records
from weberkit.model.weber import WeberProblem

_ROUGHNESS = 0.2
_EXACT = 1e-7  # the tolerance for one facility, as a share of its cost
_TRIES, _CAUTION = 6, 0.2  # while the bound is 0, each try lets a facility gain this share of what the last did


def first_bound(problem: WeberProblem, workers: int) -> float:
    """Quick at any size, and exact for one facility or for existing sites alone. It is 0 if the job stops first."""
    weight = problem.demand.sum(axis=1)
    if not weight.any():
        return 0.0
    plan = _guessed_plan(problem, weight)
    if not 0 < plan.objective < math.inf:
        return 0.0
    relaxation = WeberRelaxation(problem, plan)
    fleet = merged(fleet_of(relaxation), 1)
    tiles, toll, bound = tiles_of(fleet), float(fleet.shared.toll[0]), 0.0
    for prices, aims in _guesses(problem, relaxation, fleet):
        bound = prove(fleet, tiles, prices, toll, aims, Control.current().flag, workers).bound * relaxation.money
        if bound > 0 or Control.current().stopped:
            break
    return min(max(bound, 0.0), relaxation.bound_on_the_rest)


def _guesses(problem: WeberProblem, relaxation: WeberRelaxation, fleet: Fleet) -> Iterator[tuple[Floats, list[Aim]]]:
    """Prices, with what to scan for. Each facility may gain less and less, until the prices outweigh that."""
    rows = len(fleet.shared.rhs)
    exactly = [Aim(kind.fixed_cost, _EXACT * rows, cuts=False, margin=0.0, cell=0.0) for kind in fleet.kinds]
    if problem.is_fixed.all():
        yield relaxation.prices, exactly
    elif len(problem.capacity) == 1 and not problem.chooses_count:
        # At prices above every cost the facility serves everyone, wherever it is. Its value is then its cost.
        left, bottom, right, top = fleet.kinds[0].box
        yield fleet.kinds[0].slope * (math.pi if problem.geographic else right - left + top - bottom), exactly
    start = start_from(relaxation.deliveries, len(relaxation.site_xy), rows)
    for share in _CAUTION ** np.arange(_TRIES):
        levels = [0.0 if kind.optional else kind.fixed_cost - share * start.gain for kind in fleet.kinds]
        aims = [
            aim_for(kind, level, share * _ROUGHNESS, start.unit)
            for kind, level in zip(fleet.kinds, levels, strict=True)
        ]
        yield start.prices, [aim._replace(cuts=True) for aim in aims]


def _guessed_plan(problem: WeberProblem, weight: Floats) -> Solution:
    """Each facility serves a cluster, whatever the limits say. It only sets the scale and the prices."""
    points, existing = embed(problem.xy, problem.metric), int(problem.is_fixed.sum())
    count = len(problem.capacity)
    if problem.chooses_count:  # the transport falls with the root of the count, as the fixed costs rise with the count
        transport = _plan_for(problem, points, weight, 1).objective
        count = existing + 1 + int(min((0.5 * transport / problem.fixed_cost[-1]) ** (2 / 3), len(points)))
    return _plan_for(problem, points, weight, count)


def _plan_for(problem: WeberProblem, points: Floats, weight: Floats, count: int) -> Solution:
    rows = problem.rows_of(count)
    label, centres = clusters_of(points, weight, min(count, max(1, len(points) // 2)))
    locations = np.resize(flatten(centres, problem.metric), (count, 2))
    locations = np.where(problem.is_fixed.all(), problem.fixed[rows], locations)
    j, k = np.nonzero(problem.demand)
    plan = Solution(0.0, locations, records(FLOW, label[j], j, k, problem.demand[j, k]))
    transport = (problem.demand[j, k] * problem.rates[rows[label[j]], j, k] * problem.lengths_of(plan)).sum()
    return replace(plan, objective=float(transport + problem.fixed_cost[rows].sum()))
