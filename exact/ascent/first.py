"""A bound before there is a plan: one scan, at prices that are guessed."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from weberkit.engine.control import Control
from weberkit.engine.geometry import flatten
from weberkit.exact.ascent.fleet import Fleet, fleet_of, merged, with_best_tariff
from weberkit.exact.ascent.proof import prove
from weberkit.exact.ascent.rounds import aims_for
from weberkit.exact.ascent.scan import Aims
from weberkit.exact.ascent.start import start_from
from weberkit.exact.ascent.tiles import tiles_of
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
    fleet = fleet_of(relaxation)
    if not problem.is_fixed.all():
        fleet, _ = merged(with_best_tariff(fleet), 1)
    tiles, bound = tiles_of(fleet), 0.0
    for prices, aims in _guesses(problem, relaxation, fleet):
        prices = np.append(prices, [0.0] * fleet.has_toll)
        bound = prove(fleet, tiles, prices, aims, Control.current().flag, workers).bound * relaxation.money
        if bound > 0 or Control.current().stopped:
            break
    return min(max(bound, 0.0), relaxation.bound_on_the_rest)


def _guesses(problem: WeberProblem, relaxation: WeberRelaxation, fleet: Fleet) -> Iterator[tuple[Floats, Aims]]:
    """Prices, with what to scan for. Each facility may gain less and less, until the prices outweigh that."""
    rows, everywhere = len(fleet.rhs), np.ones(len(fleet.members), bool)
    exactly = Aims(level=fleet.fixed_cost, cuts=~everywhere, tolerance=_EXACT * rows, margin=0.0, cell=0.0)
    if problem.is_fixed.all():
        yield relaxation.prices, exactly
    elif len(problem.capacity) == 1 and not problem.chooses_count:
        # At prices above every cost the facility serves everyone, wherever it is. Its value is then its cost.
        left, bottom, right, top = fleet.box[0]
        yield fleet.slope[0] * (math.pi if problem.geographic else right - left + top - bottom), exactly
    start = start_from(relaxation.deliveries, len(relaxation.site_xy), rows)
    for share in (_CAUTION**tries for tries in range(_TRIES)):
        levels = np.where(fleet.optional, 0.0, fleet.fixed_cost - share * start.gain)
        yield start.prices, aims_for(fleet, levels, share * _ROUGHNESS, start.unit)._replace(cuts=everywhere)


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
