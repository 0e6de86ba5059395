"""Before there is a plan: a bound from prices that are guessed, and good prices to guide the search."""

import math
from dataclasses import replace

import numpy as np

from weberkit.engine.runtime.control import Control, silent
from weberkit.exact.dual_ascent.aggregation import Fleet, fleet_of, merged, with_best_tariff
from weberkit.exact.dual_ascent.initial_prices import Start, start_from
from weberkit.exact.dual_ascent.root import ascend
from weberkit.exact.dual_ascent.rounds import aims_for
from weberkit.exact.dual_ascent.scan import prove
from weberkit.exact.dual_ascent.tiles import tiles_of
from weberkit.exact.lagrangian.box_search import Aims
from weberkit.exact.lagrangian.weber import WeberRelaxation
from weberkit.exact.tree import Tree
from weberkit.heuristics.weber.clustering import clusters_of
from weberkit.model.fields import Floats
from weberkit.model.geometry import embed, flatten
from weberkit.model.solution import FLOW, Solution, records
from weberkit.model.weber import WeberProblem

_ROUGHNESS = 0.2
_EXACT = 1e-7  # the tolerance for one facility, as a share of its cost
_DEARER, _PRICES_SHARE, _PRICES_WORK = 10.0, 2e-4, 1e9  # for first prices; they end near a roughness of 0.003
_PATIENCE = 10_000  # boxes of a tile, where a rough scan takes a few thousand
_RETRY_WORK, _RETRY_WORK_PER_ROW = 1e7, 1e3  # past this no further try begins, as the search needs the time
_TRIES, _CAUTION = 6, 0.2  # while the bound is 0, each try lets a facility gain this share of what the last did


def first_bound(problem: WeberProblem, workers: int) -> float:
    """Quick at any size, and exact for one facility or for existing sites alone. It is 0 if the job stops first."""
    weight = problem.demand.sum(axis=1)
    if not weight.any():  # the fixed costs are all there is, and a plan has at least one facility
        return float(problem.fixed_cost[: max(1, len(problem.capacity) - problem.chooses_count)].sum())
    plan = _guessed_plan(problem, weight)
    if not 0 < plan.objective < math.inf:
        return 0.0
    relaxation = WeberRelaxation(problem, plan)
    fleet = fleet_of(relaxation)
    if problem.is_fixed.all():
        bound = _exactly(fleet, relaxation.prices, workers)
    elif len(problem.capacity) == 1 and not problem.chooses_count:
        # With all customers within r of the guess, take prices of 3 r. From within 2 r the facility serves everyone,
        # and from further away it pays r or more for each. So its least value is its least cost.
        longest = 3 * problem.lengths_of(plan).max() / problem.radius
        bound = _exactly(fleet, fleet.slope[0] * longest, workers)
    else:
        bound = 0.0
    if not bound > 0:
        bound = _roughly(merged(with_best_tariff(fleet), 1)[0], _start(relaxation), workers)
    return min(max(bound * relaxation.money, 0.0), relaxation.bound_on_the_rest)


def first_prices(problem: WeberProblem, workers: int) -> tuple[Floats, float] | None:
    """[J][K]: good prices for a problem without rules, and their bound less the fixed costs. None if that is 0."""
    weight = problem.demand.sum(axis=1)
    if not weight.any() or not 0 < (plan := _guessed_plan(problem, weight)).objective < math.inf:
        return None
    relaxation = WeberRelaxation(problem, plan)
    # The guess may cost less than any plan, and the ascent would end there.
    unbeaten = replace(plan, objective=_DEARER * plan.objective)
    tree = Tree(
        problem, unbeaten, 0.0, Control.current().phase(progress=silent), work_limit=_PRICES_WORK, workers=workers
    )
    root = ascend(tree, relaxation, start=_start(relaxation), last_share=_PRICES_SHARE)
    transport = root.bound - problem.fixed_cost.sum()
    return (root.prices.reshape(-1, len(problem.xy)).T * relaxation.price_unit, transport) if transport > 0 else None


def _start(relaxation: WeberRelaxation) -> Start:
    deliveries = relaxation.deliveries(at_lowest_rates=True)
    return start_from(deliveries, len(relaxation.site_xy), relaxation.problem.demand.size)


def _exactly(fleet: Fleet, prices: Floats, workers: int) -> float:
    """L at these prices [R]. At most one facility is free, and each scan starts from the last one's level."""
    tiles, prices, stop = tiles_of(fleet), np.append(prices, [0.0] * fleet.has_toll), Control.current().flag
    level, bound = fleet.fixed_cost, -math.inf
    for _ in range(1 if fleet.is_fixed.all() else _TRIES):
        tolerance = _EXACT * (bound if bound > 0 else len(fleet.rhs))
        aims = Aims(level=level, cuts=np.zeros(len(level), bool), tolerance=tolerance, margin=0.0, cell=0.0)
        proof = prove(fleet, tiles, prices, aims, stop, workers)
        bound = max(bound, proof.bound)
        if stop[0] or (level - proof.levels < tolerance).all():
            break
        level = proof.levels
    return bound


def _roughly(fleet: Fleet, start: Start, workers: int) -> float:
    """Prices are cut so that each facility gains less and less, until the prices outweigh those gains."""
    tiles, prices, stop = tiles_of(fleet), np.append(start.prices, [0.0] * fleet.has_toll), Control.current().flag
    work_left = _RETRY_WORK + _RETRY_WORK_PER_ROW * len(prices)
    for share in (_CAUTION**tries for tries in range(_TRIES)):
        levels = np.where(fleet.optional, 0.0, fleet.fixed_cost - share * start.gain)
        aims = aims_for(fleet, levels, share * _ROUGHNESS, start.unit)
        proof = prove(
            fleet, tiles, prices, aims._replace(cuts=np.ones(len(levels), bool), patience=_PATIENCE), stop, workers
        )
        work_left -= proof.work
        if proof.bound > 0 or stop[0] or work_left < 0:
            return proof.bound
    return 0.0


def _guessed_plan(problem: WeberProblem, weight: Floats) -> Solution:
    """Each facility serves a cluster at the lowest rates, whatever the limits say. It only suggests prices."""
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
    transport = (problem.demand[j, k] * problem.lowest_rates[j, k] * problem.lengths_of(plan)).sum()
    return replace(plan, objective=float(transport + problem.fixed_cost[rows].sum()))
