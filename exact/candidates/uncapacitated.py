r"""The Lagrangian bound for a choice among sites, with a price on each customer.

Let customer j cost :math:`c_{sj}` from site s, which costs :math:`f_s` to open. For any prices :math:`\pi`, a plan
that opens the set O and serves j from s(j) costs

.. math:: \sum_{s \in O} f_s + \sum_j c_{s(j) j}
          \ge \sum_j \pi_j + \sum_{s \in O} \Big(f_s + \sum_j \min(0, c_{sj} - \pi_j)\Big),

since the right side counts :math:`c_{s(j)j} - \pi_j` or less for each customer. The bracket is the site's *value*.
So the sum of the prices plus the least sum of values over the sets O that are allowed is a bound.

It needs no list of neighbours, so unlike :mod:`with_rules` it stays strong where few facilities serve many customers;
see the benchmark ``choices``.

Rounding: each value is computed with its costs lowered, and its prices raised, by a share that covers the errors of
the distances and of sums over all customers and sites. The sum of the prices is lowered by that share.
"""

from dataclasses import dataclass

import numpy as np

from weberkit.engine.candidates.instance import ANY_COUNT, Choice, clearance_to, length_to, selection_of
from weberkit.engine.geometry import Point, point_at
from weberkit.engine.jit.decorators import inline, kernel
from weberkit.engine.primitives import fill
from weberkit.exact.candidates.decisions import CLOSED, FREE, OPEN, UNDECIDED, Decisions, Priced, best_set
from weberkit.exact.candidates.relaxation import Leaf
from weberkit.exact.prices import admissible
from weberkit.heuristics.candidates.plan import distances_to_nearest
from weberkit.heuristics.candidates.search import CandidateSearch
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE
from weberkit.model.solution import Solution
from weberkit.model.tolerances import ARC_ROUNDING, BOUND_MARGIN, EPSILON, UNDERFLOW
from weberkit.model.weber import WeberProblem


@dataclass(frozen=True)
class UncapacitatedParams:
    """None of these can make a bound false."""

    first_lead: float = 0.3  # the first prices lie so far from the nearest open site to the next
    least_scale: float = 1e-3  # of a step, as a share of the mean cost per weight
    descent_work: float = 1e8  # for the descent from a rounded plan, which may take ten times that
    descent_per_pair: float = 2.0  # what one is taken to cost, in reference nanoseconds per customer and site


_PARAMS = UncapacitatedParams()
_NEARLY_OPPOSITE, _OPPOSITE_ROUNDING = 3.0, 1e-7  # in radians: near the antipode an arc has half its digits
_PAIR_WORK = 1.0  # reference nanoseconds per pair, beside its distance


@inline
def _least_distance(choice: Choice, site: int, point: Point, j: int) -> float:
    """Not above the true distance, but for a few roundings."""
    length = length_to(choice, site, point, j)
    if choice.norm != SPHERE:
        return length if length > UNDERFLOW else 0.0
    return max(0.0, length - (_OPPOSITE_ROUNDING if length > _NEARLY_OPPOSITE else ARC_ROUNDING))


@kernel
def sweep_sites(
    choice: Choice, radius: Floats, reach: Floats, sites: Ints, savings: Floats, covers: Floats, stop: Ints
) -> float:
    """Visit each of the ``sites`` with each customer within its ``radius`` [J]. Returns the work; -1 if stopped.

    ``reach`` has each block's longest radius. Overwrites ``savings``, per site, with the sum of weight x (radius -
    distance), and ``covers`` [J] with the number of sites that each customer was visited with.
    """
    customers, measured = choice.customers, len(sites) * len(reach)
    fill(covers, 0.0)
    for n in range(len(sites)):
        if stop[0] != 0:
            return -1.0
        point, total = point_at(choice.sites.points, sites[n]), 0.0
        for b in range(len(reach)):
            if clearance_to(choice, sites[n], point, b) >= reach[b]:
                continue
            for j in range(customers.start[b], customers.start[b + 1]):
                room = radius[j] - _least_distance(choice, sites[n], point, j)
                total += choice.weight[j] * max(room, 0.0)
                covers[j] += room > 0.0
            measured += customers.start[b + 1] - customers.start[b]
        savings[n] = total
    return measured * (choice.distance_work + _PAIR_WORK)


class UncapacitatedRelaxation:
    """Its prices are radii: a customer's price over its weight. All sites are one group."""

    branches_on_count = False

    def __init__(self, problem: WeberProblem, incumbent: Solution) -> None:
        self.problem, selection = problem, selection_of(problem)
        self.choice = choice = selection.choice
        self._rng = np.random.default_rng(0)
        sites = len(choice.fixed_cost)
        least, most = (1, sites) if choice.facilities == ANY_COUNT else (choice.facilities, choice.facilities)
        state = np.where(choice.is_existing, OPEN, FREE).astype(np.int8)
        source = np.full(len(choice.weight), UNDECIDED)
        self.root = Decisions(state, np.array([0, sites]), np.array([least]), np.array([most]), source)

        # At the optimum a price lies between the costs from the nearest two open sites.
        to_nearest, to_second = distances_to_nearest(choice, selection.sites_of(incumbent))
        typical = incumbent.objective / (choice.weight.sum() or 1.0)
        lead = np.where(to_second < choice.far, to_second - to_nearest, typical)
        self.prices: Floats = to_nearest + _PARAMS.first_lead * lead
        self.ceiling: Floats = np.full(len(lead), np.inf)
        self.weight = choice.weight
        self.scale = np.maximum(to_nearest + lead, _PARAMS.least_scale * typical)

    def priced(self, prices: Floats, decisions: Decisions, stop: Ints) -> Priced | None:
        choice, prices = self.choice, admissible(prices)
        margin = BOUND_MARGIN + EPSILON * (len(prices) + len(decisions.state))
        raised = prices * (1 + margin)
        reach = np.maximum.reduceat(raised, choice.customers.start[:-1])
        sites = np.flatnonzero(decisions.state != CLOSED)
        savings, covers = np.empty(len(sites)), np.empty(len(prices))
        work = sweep_sites(choice, raised, reach, sites, savings, covers, stop)
        if work < 0:
            return None
        values = np.full(len(decisions.state), np.inf)
        values[sites] = choice.fixed_cost[sites] * (1 - margin) - savings * (1 + margin)
        chosen = best_set(values, decisions)
        bound = (choice.weight * prices).sum() * (1 - margin) + values[chosen].sum()
        work += sweep_sites(choice, raised, reach, chosen, savings, covers, stop)
        return Priced(float(bound), values, chosen, 1.0 - covers, work)

    def settled(self, decisions: Decisions) -> Decisions | None:
        return decisions.with_counts_settled()

    def leaf(self, decisions: Decisions) -> Leaf:
        """Prices equal to the one plan's own costs give its cost as the bound."""
        to_nearest, _ = distances_to_nearest(self.choice, np.flatnonzero(decisions.state == OPEN))
        found = self.priced(to_nearest, decisions, np.zeros(1, np.int64))
        assert found is not None
        return Leaf(found.bound, found.work)

    def plan_from(self, options: Ints, source: Ints | None) -> tuple[Solution | None, float]:
        solution = CandidateSearch(moves=0, work=_PARAMS.descent_work).improve(self.problem, options, self._rng)
        return solution, _PARAMS.descent_per_pair * len(self.choice.weight) * len(self.choice.fixed_cost)
