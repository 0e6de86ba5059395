"""The projected location bound with a price on each demand."""

from dataclasses import dataclass

import numpy as np

from weberkit.exact.lagrangian.groups import Facilities, Limits, new_scratch
from weberkit.exact.rlt.mixture import new_mixture
from weberkit.exact.rlt.polytope import Polytope
from weberkit.exact.rlt.prices import COST, FLOWS, LEVEL, OWNER, Trial, X, Y, seek_prices
from weberkit.exact.tree import Tree
from weberkit.model.fields import Floats
from weberkit.model.geometry import bounding_box, embed
from weberkit.model.tolerances import EPSILON, SLACK
from weberkit.model.weber import WeberProblem

_LEAST_MONEY = 1e-140  # in a smaller unit, scaled costs could overflow
_SUM_ROUNDING = 64 * EPSILON  # of NumPy's pairwise sums
_FINEST = 0.05  # no node is solved more closely than this share of the gap
_LEAST_SPARE = 1e5  # times the polytope's noise. The price of less spare capacity would be a price on rounding


@dataclass(frozen=True)
class Priced:
    """A node's prices, and the table of the plans that its mixture uses. Its children start from both."""

    prices: Floats
    plans: Floats


class Lagrangian:
    """With a price on each demand, each facility chooses a site and flows within the node's limits on its own.

    For any plan of the node, adding price x (demand - flows) for each customer changes nothing. What results is the
    priced demands plus each facility's cost less the price of its flows, and none of those is below its least value.
    So the bound holds for any prices. At prices of 0 it is the projected location bound (7.3). At the best prices it
    is that of the convex hull of each facility's plans, which the products of (7.15) approach from outside.

    The customers' bounding box holds an optimum in every norm. The spare capacity is a customer whose rates are 0.
    If there is next to none, that customer is left out. The bound still holds, as supplies are only upper limits here.
    """

    def __init__(self, tree: Tree[WeberProblem], polytope: Polytope) -> None:
        problem, (count, demands) = tree.problem, polytope.cost.shape
        self._tree, self._polytope = tree, polytope
        self._volume = float(polytope.demand[:-1].mean())
        self._money = max(tree.value / (demands - 1), _LEAST_MONEY)
        self._is_priced = np.ones(demands)  # 0 for a customer that is left out
        self._is_priced[-1] = polytope.demand[-1] > _LEAST_SPARE * polytope.noise
        self._facilities = Facilities(
            norm=problem.metric,
            floor=0.0,
            suppliers=0,
            points=embed(np.vstack([problem.xy, problem.xy[:1]]), problem.metric),
            rhs=self._is_priced * polytope.demand / self._volume,
            slope=np.ascontiguousarray(polytope.cost * self._volume / self._money),
            base=np.zeros((count, demands)),
            least=np.zeros((count, demands)),
            limit=np.zeros((count, demands)),
            link=np.empty((count, 0)),
            capacity=np.zeros((count, 1)),
            fixed_cost=np.zeros(count),
            conversion=np.ones(count),
            box=np.tile(bounding_box(problem.xy), (count, 1)),
            members=np.ones(count),
            optional=np.zeros(count, bool),
            **Limits()._asdict(),
        )
        self._mixture = new_mixture(self._facilities.rhs, count)
        self._trial = Trial(prices=np.zeros(demands), flows=np.zeros(demands), values=np.zeros(count))
        self._scratch = new_scratch(demands, 1, tree.control.flag)
        self._plans = np.zeros((count + demands, FLOWS + demands))

    def start(self, locations: Floats) -> Priced:
        """The mean cost per unit as every price, and a site for each facility."""
        count, demands = self._polytope.cost.shape
        plans = np.zeros((count, FLOWS + demands))
        plans[:, OWNER], plans[:, [X, Y]], plans[:, COST] = np.arange(count), locations, np.inf
        return Priced(np.ones(demands), plans)

    def solve(self, low: Floats, high: Floats, parent: Priced) -> tuple[float, Priced]:
        """A bound on the plans whose flows are within the limits.

        What the least flows leave of each limit is rounded up. The spare flows of a plan add up to the spare capacity
        only within the polytope's noise, so the bound gives up the price of that.
        """
        tree, facilities, volume, money = self._tree, self._facilities, self._volume, self._money
        low, high = self._is_priced * low, self._is_priced * high
        taken = low * (1 - _SUM_ROUNDING)
        facilities.least[:] = low / volume
        facilities.limit[:] = (high - taken) / volume
        facilities.capacity[:, 0] = np.maximum(self._polytope.supply - taken.sum(axis=1), 0.0) / volume

        prices, scratch = parent.prices.copy(), self._scratch
        cutoff, finest = tree.cutoff / money, max(_FINEST * tree.gap, SLACK) * tree.value / money
        scratch.work[0] = tree.work
        bound, count = seek_prices(
            facilities, self._mixture, self._trial, scratch, prices, parent.plans, self._plans, cutoff, finest
        )
        tree.work = scratch.work[0]
        bound -= self._is_priced[-1] * abs(prices[-1]) * self._polytope.noise / volume
        return float(bound * money), Priced(prices, self._plans[:count].copy())

    def _weights(self, priced: Priced) -> Floats:
        """[facility][plan]: the levels."""
        plans = priced.plans
        return (plans[:, OWNER] == np.arange(len(self._polytope.supply))[:, None]) * plans[:, LEVEL]

    def flows(self, priced: Priced) -> Floats:
        """The mixture's flows."""
        return self._weights(priced) @ priced.plans[:, FLOWS:] * self._volume

    def sites(self, priced: Priced) -> Floats:
        """The site of each facility's main plan."""
        return priced.plans[self._weights(priced).argmax(axis=1), X : Y + 1]
