"""One run of the search for Weber problems: on the whole plan or by regions, and on merged customers if need be."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from weberkit.engine.allocation.instance import instance_of
from weberkit.engine.runtime.control import Control
from weberkit.engine.runtime.memo import kept_on_problem
from weberkit.heuristics.annealing import Search
from weberkit.heuristics.weber.aggregation import aggregated
from weberkit.heuristics.weber.anneal import anneal
from weberkit.heuristics.weber.clustering import clusters_of
from weberkit.heuristics.weber.descent import descend_from, end_locations, start_points
from weberkit.heuristics.weber.lagrangian_moves import NO_BIAS, PriceBias, draw_places
from weberkit.heuristics.weber.moves import new_mover
from weberkit.heuristics.weber.popmusic import RegionalSearch
from weberkit.model.fields import Floats
from weberkit.model.geometry import embed, flatten
from weberkit.model.solution import Solution
from weberkit.model.weber import WeberProblem


class WeberSearchParams(NamedTuple):
    moves: int = 50  # in any run
    moves_per_facility: int = 60  # that is free to move
    moves_per_pair_and_class: int = 8  # one for each pair of them, and this many more for each class past the first
    run_share: float = 0.4  # of the usual work of a run; searching on from the best gains more than longer runs do
    regional_run_share: float = 0.15
    regional: int = 40  # with so many free facilities, runs search by regions
    regional_with_own_rates: int = 100  # where a facility may belong anywhere, whatever its neighbours are
    matched: float = 0.25  # the odds that a run with unequal capacities starts from a plan without any
    matching_share: float = 0.4  # of its work, for that plan
    aggregated_share: float = 0.6  # of the work, for the search where it runs on merged customers
    last_descent_share: float = 0.4  # and for the descent on all customers that follows


_PARAMS = WeberSearchParams()
_FAR = 1e100  # a squared distance beyond any other


@dataclass(frozen=True)
class WeberSearch(Search):
    """The search for Weber problems. It also recombines with all its ``parents``."""

    by_regions: bool = False
    bias: PriceBias = NO_BIAS

    def __call__(self, problem: WeberProblem, rng: np.random.Generator) -> Solution:
        searched = aggregated(problem)
        is_aggregated = searched is not problem
        if self.parents:
            locations = self.parents[0].locations
        elif len(self.bias.sites):
            locations = flatten(draw_places(self.bias, rng), problem.metric)
        else:
            locations = _clustered(searched, rng) if self.by_regions else _spread_out(searched, rng)
        work_limit = _PARAMS.aggregated_share * self.work if is_aggregated else self.work
        if not self.parents and _differ_in_capacity_alone(searched) and rng.random() < _PARAMS.matched:
            locations = self._matched(searched, _PARAMS.matching_share * work_limit, rng)
            work_limit *= 1 - _PARAMS.matching_share
        if self.by_regions:
            regional = RegionalSearch(searched, locations, rng)
            regional.run(work_limit)
            if not is_aggregated:
                return regional.solution()
            locations = regional.locations
        elif not (problem.is_fixed.all() or Control.current().stopped):
            locations = self._search(searched, locations, work_limit, rng)
        return descend_from(problem, locations, _PARAMS.last_descent_share * self.work if is_aggregated else math.inf)

    def _matched(self, problem: WeberProblem, work: float, rng: np.random.Generator) -> Floats:
        """Search without capacities, then put the largest facility where the load is largest, and so on."""
        count = len(problem.capacity)
        unlimited = replace(self, work=work, bias=NO_BIAS)(_without_capacities(problem), rng)
        loads = np.bincount(unlimited.flows["facility"], unlimited.flows["amount"], count)
        free, locations = np.flatnonzero(~problem.is_fixed), unlimited.locations.copy()
        by_capacity = free[np.argsort(problem.capacity[free].sum(axis=1), kind="stable")]
        locations[by_capacity] = unlimited.locations[free[np.argsort(loads[free], kind="stable")]]
        return locations

    def _search(self, problem: WeberProblem, start: Floats, work_limit: float, rng: np.random.Generator) -> Floats:
        embedded = [embed(parent.locations, problem.metric) for parent in self.parents]
        donors = np.array(embedded).reshape(-1, len(start), 3)
        mover = new_mover(problem.classes, problem.is_fixed, len(problem.xy), donors, rng, self.bias)
        points = start_points(problem, start)
        found = anneal(instance_of(problem), mover, points, self.moves, work_limit, self.temperature_share(rng))
        return end_locations(problem, found.points)


def weber_search(problem: WeberProblem, work: float) -> WeberSearch:
    """The search with enough moves to try every swap a few times."""
    classes = problem.classes[~problem.is_fixed]
    free, more_classes = len(classes), len(np.unique(classes)) - 1
    swaps = free**2 * (1 + _PARAMS.moves_per_pair_and_class * more_classes)
    least = _PARAMS.regional if len(problem.unit_cost) == 1 else _PARAMS.regional_with_own_rates
    by_regions = free >= least and len(problem.binding_links) == 0
    return WeberSearch(
        moves=_PARAMS.moves + _PARAMS.moves_per_facility * free + swaps,
        work=work * (_PARAMS.regional_run_share if by_regions else _PARAMS.run_share),
        by_regions=by_regions,
    )


def _differ_in_capacity_alone(problem: WeberProblem) -> bool:
    free = problem.capacity[~problem.is_fixed]
    has_same_rates = len(problem.unit_cost) == 1 and len(problem.binding_links) == 0
    return has_same_rates and problem.capacitated and bool((free != free[:1]).any())


@kept_on_problem
def _without_capacities(problem: WeberProblem) -> WeberProblem:
    return WeberProblem(
        xy=problem.xy,
        demand=problem.demand,
        facilities=len(problem.capacity),
        unit_cost=problem.given_unit_cost,
        norm=problem.norm,
        geographic=problem.geographic,
        fixed=problem.fixed,
    )


def _clustered(problem: WeberProblem, rng: np.random.Generator) -> Floats:
    """The centres of clusters for randomly weighted demands. They are about as dense as the best facilities are."""
    count, weight = len(problem.capacity), problem.demand.sum(axis=1) * rng.exponential(size=len(problem.xy))
    centres = clusters_of(instance_of(problem).points, weight, count).centre if weight.any() else np.empty((0, 3))
    if len(centres) < count:
        return _spread_out(problem, rng)
    return rng.permutation(flatten(centres, problem.metric))


def _spread_out(problem: WeberProblem, rng: np.random.Generator) -> Floats:
    """Draw customers in turn, by demand times distance from those drawn before, much as k-means++ does."""
    weight, points = problem.demand.sum(axis=1), instance_of(problem).points
    separation, chosen = np.full(len(weight), _FAR), []
    marks, control = rng.random(len(problem.capacity)), Control.current()
    for n, mark in enumerate(marks):
        odds = np.cumsum(weight * np.sqrt(separation))
        if control.stopped:  # draw the rest at once
            chosen += np.minimum(odds.searchsorted(marks[n:] * odds[-1]), len(odds) - 1).tolist()
            break
        chosen.append(min(odds.searchsorted(mark * odds[-1]), len(odds) - 1))
        offset = points - points[chosen[-1]]
        separation = np.minimum(separation, np.einsum("ij,ij->i", offset, offset))
    return problem.xy[rng.permutation(chosen)]
