"""The projected location bound with a price on each demand."""

import math

import numpy as np

from weberkit.exact.column_generation.boxstep import Generated, Targets, generate_columns
from weberkit.exact.column_generation.branch_and_price import finest_precision
from weberkit.exact.lagrangian.group_arrays import Groups
from weberkit.exact.lagrangian.relaxation import Columns, left_over, units_of
from weberkit.exact.rlt.polytope import Polytope
from weberkit.exact.tree import Tree
from weberkit.model.fields import Floats
from weberkit.model.geometry import bounding_box, embed
from weberkit.model.weber import WeberProblem

_LEAST_SPARE = 1e5  # times the polytope's noise. The price of less spare capacity would be a price on rounding
_NODE_WORK = 2e9  # in reference nanoseconds, after which a node is divided however rough its bound is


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
        self._volume, self._money = units_of(polytope.demand[:-1], tree.value)
        self._is_priced = np.ones(demands)  # 0 for a customer that is left out
        self._is_priced[-1] = polytope.demand[-1] > _LEAST_SPARE * polytope.noise
        self._root = Groups(
            norm=problem.metric,
            points=embed(np.vstack([problem.xy, problem.xy[:1]]), problem.metric),
            rhs=self._is_priced * polytope.demand / self._volume,
            slope=np.ascontiguousarray(polytope.cost * self._volume / self._money),
            base=np.zeros((count, demands)),
            least=np.zeros((count, demands)),
            limit=np.zeros((count, demands)),
            link=np.empty((count, 0)),
            tariff=np.arange(count),
            capacity=np.zeros((count, 1)),
            fixed_cost=np.zeros(count),
            conversion=np.ones(count),
            box=np.tile(bounding_box(problem.xy), (count, 1)),
            members=np.ones(count),
            optional=np.zeros(count, bool),
        )

    def start(self, locations: Floats) -> Generated:
        """The mean cost per unit as every price, and an idle facility at each location."""
        count, demands = self._polytope.cost.shape
        columns = Columns(np.arange(count), np.array(locations), np.ones(count), np.zeros((count, demands)))
        return Generated(bound=0.0, prices=np.ones(demands), columns=columns, lp_value=math.inf, work=0.0)

    def solve(self, bound: float, low: Floats, high: Floats, parent: Generated) -> tuple[float, Generated]:
        """A bound on the plans whose flows are within the limits. ``bound`` must hold for them already.

        The spare flows of a plan add up to the spare capacity only within the polytope's noise, so the bound gives up
        the price of that.
        """
        tree, volume, money = self._tree, self._volume, self._money
        low, high = self._is_priced * low, self._is_priced * high
        groups = self._root._replace(
            least=low / volume,
            limit=left_over(high, low) / volume,
            capacity=left_over(self._polytope.supply, low.sum(axis=1))[:, None] / volume,
            has_lower_limits=bool(low.any()),
        )
        targets = Targets(bound / money, tree.cutoff / money, finest_precision(tree) / money, _NODE_WORK)
        found = generate_columns(groups, parent.prices, parent.columns, targets, tree.control.flag, math.inf)
        tree.work += found.work
        price_of_noise = self._is_priced[-1] * abs(found.prices[-1]) * self._polytope.noise / volume
        return float((found.bound - price_of_noise) * money), found

    def flows(self, columns: Columns) -> Floats:
        """The flows of the master's solution."""
        levels = (columns.group == np.arange(len(self._polytope.supply))[:, None]) * columns.level
        return levels @ columns.share * self._polytope.demand

    def sites(self, columns: Columns, otherwise: Floats) -> Floats:
        """The location of each facility's main column, if it has any."""
        sites, by_level = otherwise.copy(), np.argsort(columns.level)
        sites[columns.group[by_level]] = columns.xy[by_level]
        return sites
