r"""The Lagrangian bound for a choice among sites, with a price on each customer.

Let customer j cost :math:`c_{sj}` from site s, which costs :math:`f_s` to open. For any prices :math:`\pi`, a plan
that opens the set O and serves j from s(j) costs

.. math:: \sum_{s \in O} f_s + \sum_j c_{s(j) j}
          \ge \sum_j \pi_j + \sum_{s \in O} \Big(f_s + \sum_j \min(0, c_{sj} - \pi_j)\Big),

since the right side counts :math:`c_{s(j)j} - \pi_j` or less for each customer. The bracket is the site's *value*.
So the sum of the prices plus the least sum of values over the sets O that are allowed is a bound.

Rounding: each value is computed with its costs lowered, and its prices raised, by a share that covers the errors of
the distances and of sums over all customers and sites. The sum of the prices is lowered by that share.
"""

from dataclasses import dataclass

import numpy as np

from weberkit.engine.candidates.instance import ANY_COUNT, Choice, clearance_to, length_to
from weberkit.engine.compiled import inline, kernel
from weberkit.engine.geometry import Point, point_at
from weberkit.engine.primitives import fill
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE
from weberkit.model.tolerances import ARC_ROUNDING, BOUND_MARGIN, EPSILON, UNDERFLOW

CLOSED, FREE, OPEN = range(3)  # a site's state in a node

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


@dataclass(frozen=True)
class Priced:
    """The bound at some prices, with what it came from."""

    bound: float
    sites: Ints  # those that are not closed
    values: Floats  # of those
    is_chosen: np.ndarray  # of those: it is in the best set
    shortfall: Floats  # [J]: 1 less the chosen sites that serve the customer; a supergradient
    work: float


def _chosen(values: Floats, is_open: np.ndarray, count: int) -> np.ndarray:
    """The set with the least sum of values that has the open sites, and ``count`` in all."""
    if count == ANY_COUNT:
        return is_open | (values < 0)
    is_chosen = np.zeros(len(values), bool)
    is_chosen[np.argpartition(np.where(is_open, -np.inf, values), count - 1)[:count]] = True
    return is_chosen


def priced(choice: Choice, radius: Floats, state: np.ndarray, stop: Ints) -> Priced | None:
    """The bound on the plans that keep to ``state`` [S], at the prices weight x ``radius``. None if stopped.

    The state must allow the count: no more sites open, and no fewer that are not closed.
    """
    margin = BOUND_MARGIN + EPSILON * (len(radius) + len(state))
    raised = radius * (1 + margin)
    reach = np.maximum.reduceat(raised, choice.customers.start[:-1])
    sites = np.flatnonzero(state != CLOSED)
    savings, covers = np.empty(len(sites)), np.empty(len(radius))
    work = sweep_sites(choice, raised, reach, sites, savings, covers, stop)
    if work < 0:
        return None
    values = choice.fixed_cost[sites] * (1 - margin) - savings * (1 + margin)
    is_chosen = _chosen(values, state[sites] == OPEN, choice.facilities)
    bound = (choice.weight * radius).sum() * (1 - margin) + values[is_chosen].sum()
    work += sweep_sites(choice, raised, reach, sites[is_chosen], savings, covers, stop)
    return Priced(float(bound), sites, values, is_chosen, 1.0 - covers, work)


def flipped_bounds(found: Priced, state: np.ndarray, count: int) -> Floats:
    """For each free site of ``found.sites``, the bound on the plans that treat it otherwise than the best set does.

    With a fixed count, a site that leaves makes room for the best free one outside, and one that joins displaces
    the worst free one inside. Where there is none, no such plan exists, and the bound is inf.
    """
    if count == ANY_COUNT:
        return found.bound + np.abs(found.values)
    is_free = state[found.sites] == FREE
    best_outside = found.values.min(where=is_free & ~found.is_chosen, initial=np.inf)
    worst_inside = found.values.max(where=is_free & found.is_chosen, initial=-np.inf)
    rise = np.where(found.is_chosen, best_outside - found.values, found.values - worst_inside)
    return found.bound + rise * (1 - BOUND_MARGIN)
