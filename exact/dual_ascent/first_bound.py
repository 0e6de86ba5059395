"""Before there is a plan: a bound from prices that are guessed, and good prices to guide the search."""

import math
from dataclasses import dataclass, replace

import numpy as np

from weberkit.engine.runtime.control import Control, silent
from weberkit.exact.dual_ascent.initial_prices import InitialPrices, initial_prices
from weberkit.exact.dual_ascent.relaxed_groups import merged, separable_root, with_best_tariff
from weberkit.exact.dual_ascent.root import Sequel, ascend
from weberkit.exact.dual_ascent.rounds import targets_for
from weberkit.exact.dual_ascent.scan import ScanTargets, scan
from weberkit.exact.dual_ascent.tiles import tiles_of
from weberkit.exact.lagrangian.group_arrays import Groups
from weberkit.exact.lagrangian.subproblem import SearchSettings
from weberkit.exact.lagrangian.weber import WeberRelaxation
from weberkit.exact.tree import Tree
from weberkit.heuristics.weber.clustering import clusters_of
from weberkit.model.fields import Floats
from weberkit.model.geometry import embed, flatten
from weberkit.model.solution import FLOW, Solution, records
from weberkit.model.weber import WeberProblem


@dataclass(frozen=True)
class FirstBoundParams:
    """Work is in reference nanoseconds."""

    exact: float = 1e-7  # the tolerance for one facility, as a share of its cost
    tolerance: float = 0.2  # for several
    boxes_per_doubling: int = 10_000  # on a tile, where a coarse scan takes a few thousand
    tries: int = 6
    caution: float = 0.2  # while the bound is 0, each try lets a facility gain this share of what the last did
    retry_work: float = 1e7  # past this no further try begins, as the search needs the time
    retry_work_per_row: float = 1e3
    prices_work: float = 1e9  # for first prices
    above_guess: float = 10.0  # their ascent aims at this many times the guess, which may cost less than any plan


_PARAMS = FirstBoundParams()


def first_bound(problem: WeberProblem, workers: int) -> float:
    """A bound that is quick at any size, and exact for one facility or for existing sites alone. 0 if it is stopped."""
    if not problem.demand.any():  # the fixed costs are all there is, and a plan has at least one facility
        return float(problem.fixed_cost[: problem.least_count].sum())
    if (plan := _guessed_plan(problem)) is None:
        return 0.0
    relaxation = WeberRelaxation(problem, plan)
    groups, bound = separable_root(relaxation), 0.0
    if problem.is_fixed.all():
        bound = _exact_bound(groups, relaxation.prices, workers)
    elif len(problem.capacity) == 1 and not problem.chooses_count:
        # With all customers within r of the guess, take prices of 3 r. From within 2 r the facility serves everyone,
        # and from further away it pays r or more for each. So its least value is its least cost.
        longest = 3 * problem.lengths_of(plan).max() / problem.radius
        bound = _exact_bound(groups, groups.slope[0] * longest, workers)
    if not bound > 0:
        groups, _ = merged(with_best_tariff(groups), 1)
        bound = _coarse_bound(groups, initial_prices(relaxation, at_lowest_rates=True), workers)
    return min(max(bound * relaxation.money, 0.0), relaxation.bound_on_the_rest)


def first_prices(problem: WeberProblem, workers: int) -> tuple[Floats, float] | None:
    """[J][K]: good prices for a problem without rules, and their bound less the fixed costs. None if that is 0."""
    if (plan := _guessed_plan(problem)) is None:
        return None
    relaxation, control = WeberRelaxation(problem, plan), Control.current().phase(progress=silent)
    unbeaten = replace(plan, objective=_PARAMS.above_guess * plan.objective)
    tree = Tree(problem, unbeaten, 0.0, control, work_limit=_PARAMS.prices_work, workers=workers)
    root = ascend(tree, relaxation, Sequel.SEARCH)
    transport = root.bound - problem.fixed_cost.sum()
    return (root.prices.reshape(-1, len(problem.xy)).T * relaxation.price_unit, transport) if transport > 0 else None


def _exact_bound(groups: Groups, prices: Floats, workers: int) -> float:
    """L at these prices [R]. At most one facility is free, and each scan starts from the last one's threshold."""
    tiles, prices, stop = tiles_of(groups), groups.with_service_entry(prices), Control.current().flag
    threshold, bound = groups.fixed_cost, -math.inf
    for _ in range(1 if groups.is_fixed.all() else _PARAMS.tries):
        tolerance = _PARAMS.exact * (bound if bound > 0 else len(groups.rhs))
        targets = ScanTargets(threshold, np.zeros(len(threshold), bool), tolerance, SearchSettings(cell=0.0))
        scanned = scan(groups, tiles, prices, targets, stop, workers)
        bound = max(bound, scanned.bound)
        if stop[0] or (threshold - scanned.thresholds < tolerance).all():
            break
        threshold = scanned.thresholds
    return bound


def _coarse_bound(groups: Groups, start: InitialPrices, workers: int) -> float:
    """Scans lower the prices so that each facility gains less and less, until the prices outweigh those gains."""
    tiles, prices, stop = tiles_of(groups), groups.with_service_entry(start.prices), Control.current().flag
    work_left = _PARAMS.retry_work + _PARAMS.retry_work_per_row * len(prices)
    for share in (_PARAMS.caution**tries for tries in range(_PARAMS.tries)):
        thresholds = np.where(groups.optional, 0.0, groups.fixed_cost - share * start.gain)
        targets = targets_for(groups, thresholds, share * _PARAMS.tolerance, start.unit)
        settings = targets.settings._replace(boxes_per_doubling=_PARAMS.boxes_per_doubling)
        targets = targets._replace(lowers_prices=np.ones(len(thresholds), bool), settings=settings)
        scanned = scan(groups, tiles, prices, targets, stop, workers)
        work_left -= scanned.work
        if scanned.bound > 0 or stop[0] or work_left < 0:
            return scanned.bound
    return 0.0


def _guessed_plan(problem: WeberProblem) -> Solution | None:
    """Each facility serves a cluster at the lowest rates, whatever the limits say. None if that suggests no prices."""
    if not (weight := problem.demand.sum(axis=1)).any():
        return None
    points, count = embed(problem.xy, problem.metric), len(problem.capacity)
    if problem.chooses_count:  # the transport falls with the root of the count, as the fixed costs rise with the count
        transport = _plan_for(problem, points, weight, 1).objective
        more = (0.5 * transport / problem.fixed_cost[problem.template_row]) ** (2 / 3)
        count = problem.existing_count + 1 + int(min(more, len(points)))
    plan = _plan_for(problem, points, weight, count)
    return plan if 0 < plan.objective < math.inf else None


def _plan_for(problem: WeberProblem, points: Floats, weight: Floats, count: int) -> Solution:
    rows = problem.rows_of(count)
    label, centres = clusters_of(points, weight, min(count, max(1, len(points) // 2)))
    locations = np.resize(flatten(centres, problem.metric), (count, 2))
    locations = np.where(problem.is_fixed.all(), problem.fixed[rows], locations)
    j, k = np.nonzero(problem.demand)
    plan = Solution(0.0, locations, records(FLOW, label[j], j, k, problem.demand[j, k]))
    transport = (problem.demand[j, k] * problem.lowest_rates[j, k] * problem.lengths_of(plan)).sum()
    return replace(plan, objective=float(transport + problem.fixed_cost[rows].sum()))
