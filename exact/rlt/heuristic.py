"""Upper bounds (section 7.2.3): the slicing start, and alternation within a node's bounds."""

import numpy as np

from weberkit.engine.allocation.glop import AllocationLP, arc_costs
from weberkit.engine.location.cutting_planes import weber_point
from weberkit.exact.rlt.polytope import Polytope, polytope_of
from weberkit.heuristics.weber.descent import descend_from
from weberkit.model.fields import Floats
from weberkit.model.geometry import bounding_box
from weberkit.model.solution import Solution
from weberkit.model.tolerances import TINY
from weberkit.model.weber import WeberProblem

_LEAST_GAIN = 1e-3  # the share of the cost at which the alternation stops
_MOST_STEPS = 1000


def _sliced(problem: WeberProblem, polytope: Polytope, axis: int) -> Floats:
    """Match supplies to the demand in equal slices, deal out customers in order, and take centres of gravity."""
    along, demand, count = problem.xy[:, axis], polytope.demand[:-1], len(polytope.supply)
    in_slice = np.histogram(along, count, weights=demand)[0]
    owner = np.empty(count, np.int64)
    owner[np.argsort(in_slice, kind="stable")] = np.argsort(polytope.supply, kind="stable")
    ends = np.cumsum(polytope.supply[owner]) * demand.sum() / max(polytope.supply.sum(), TINY)
    order, locations = np.argsort(along, kind="stable"), np.empty((count, 2))
    for i, start, end in zip(owner, [0, *ends[:-1]], ends, strict=True):
        weight = np.diff(np.clip(np.cumsum(demand[order]), start, end), prepend=start) * polytope.cost[i, order]
        locations[i] = np.average(problem.xy[order], axis=0, weights=weight if weight.any() else None)
    return locations


def slicing_start(problem: WeberProblem) -> Solution:
    """The better of the alternating heuristic's results from vertical and from horizontal slices."""
    polytope = polytope_of(problem)
    starts = (descend_from(problem, _sliced(problem, polytope, axis)) for axis in (0, 1))
    return min(starts, key=lambda solution: solution.objective)


class Alternation:
    """The location and transportation problems, with flows in the polytope's units."""

    def __init__(self, problem: WeberProblem, polytope: Polytope) -> None:
        self._problem, self._polytope = problem, polytope
        self._lp, self._box = AllocationLP(problem), bounding_box(problem.xy)

    def restrict(self, low: Floats, high: Floats) -> None:
        self._lp.limit(low[:, :-1] * self._polytope.unit, high[:, :-1] * self._polytope.unit)

    def locate(self, flows: Floats) -> tuple[Floats, float, float]:
        """The best locations for any weights, their cost, and a proven lower bound on it."""
        problem = self._problem
        weights = (flows * self._polytope.cost)[:, :-1]
        found = [weber_point(problem.xy, weight, problem.norm, self._box) for weight in weights]
        points, costs, bounds = zip(*found, strict=True)
        return np.array(points), sum(costs), sum(bounds)

    def allocate(self, locations: Floats) -> Floats | None:
        amounts = self._lp.solve(arc_costs(self._problem, locations))
        return None if amounts is None else self.with_spare(amounts[:, :, 0])

    def with_spare(self, amounts: Floats) -> Floats:
        flows = amounts / self._polytope.unit
        return np.column_stack([flows, self._polytope.supply - flows.sum(axis=1)])

    def alternate(self, locations: Floats) -> tuple[Floats, Floats, float] | None:
        """Alternate until a step gains little. Returns the locations, the flows and the cost, if there are flows."""
        previous = np.inf
        for _ in range(_MOST_STEPS):
            if (flows := self.allocate(locations)) is None:
                return None
            locations, cost, _ = self.locate(flows)
            if previous - cost <= _LEAST_GAIN * cost:
                return locations, flows, cost
            previous = cost
        return None
