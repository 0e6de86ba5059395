r"""The value of each option under planners' rules, at given prices.

A *part* is what has one price: a customer's demand for one commodity, or with a single source all of its demand.
Let part r cost :math:`c_{or}` from option o, and have the price :math:`\pi_r \ge 0`. Under a service level each unit
from beyond the reach also pays :math:`\mu \ge 0`; without one it is not allowed. An option's value is

.. math:: f_o + \min_x \sum_r x_r (c_{or} + \mu_{or} - \pi_r)

over the shares x that fit its capacities: from 0 to 1, or with a single source 0 or 1. Here
:math:`\mu_{or}` is what the part pays for being far. Only parts that gain matter.

Rounding: costs are lowered and prices raised by ``margin``, which covers the sums over all parts.
"""

from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, inner, kernel
from weberkit.engine.knapsack import Knapsack, solve_knapsack
from weberkit.engine.primitives import fill, fill_cheapest
from weberkit.exact.candidates.neighbours import Neighbours
from weberkit.model.fields import Floats, Ints

_ROUTE_WORK, _PART_WORK, _OPTION_WORK = 6.0, 8.0, 40.0  # reference nanoseconds


class Options(NamedTuple):
    """O options, J customers with P parts each, and K commodities."""

    site: Ints  # [O]
    tariff: Ints  # [O]: its row of ``weight``
    fixed_cost: Floats  # [O]
    capacity: Floats  # [O][K], finite, and widened by the rules' leeway
    weight: Floats  # [any][J][P]: a part's cost per distance; inf where it is forbidden or has no demand
    least_weight: Floats  # [J][P]
    amount: Floats  # [J][P]
    demand: Floats  # [J][K]
    is_single_source: bool
    reach: float  # widened likewise
    is_strict: bool
    margin: float


class SiteLists(NamedTuple):
    """For each site, the customers that may gain there."""

    start: Ints  # [S + 1]
    customer: np.ndarray  # per listed pair
    length: Floats  # per listed pair
    listed: Ints  # [J]: how many of a customer's neighbours are among them
    members: Ints  # [J]: scratch; the customer of each item in the knapsack
    is_far: np.ndarray  # [J]: likewise
    knapsack: Knapsack
    work: Floats  # [1]


@kernel
def list_by_site(options: Options, neighbours: Neighbours, prices: Floats, source: Ints, lists: SiteLists) -> None:
    """Overwrite ``lists`` for ``prices`` [J][P]. A customer whose ``source`` is decided is left out."""
    start, least_weight, raised = lists.start, options.least_weight, 1.0 + options.margin
    fill(start, 0)
    for j in range(len(prices)):
        radius = 0.0  # beyond it no part gains
        for p in range(prices.shape[1] if source[j] < 0 else 0):
            if prices[j, p] > 0.0:
                radius = max(radius, prices[j, p] / least_weight[j, p] * raised)
        listed = 0
        while listed < neighbours.site.shape[1] and neighbours.length[j, listed] < radius:
            if options.is_strict and neighbours.length[j, listed] > options.reach:
                break
            start[neighbours.site[j, listed]] += 1
            listed += 1
        lists.listed[j] = listed
    for site in range(1, len(start)):
        start[site] += start[site - 1]
    for j in range(len(prices)):  # each site's list is filled from its end
        for m in range(lists.listed[j]):
            site = neighbours.site[j, m]
            start[site] -= 1
            lists.customer[start[site]], lists.length[start[site]] = j, neighbours.length[j, m]
    lists.work[0] += _ROUTE_WORK * (start[-1] + len(prices))


@inline
def _list_items(options: Options, lists: SiteLists, prices: Floats, far_price: float, o: int, p: int) -> int:
    """Make part p of each customer that gains at option o an item of the knapsack. Returns their number."""
    site, weight, amount, gains = (
        options.site[o],
        options.weight[options.tariff[o]],
        options.amount,
        lists.knapsack.gain,
    )
    raised, count = 1.0 + options.margin, 0
    for n in range(lists.start[site], lists.start[site + 1]):
        j, length = lists.customer[n], lists.length[n]
        is_far = length > options.reach
        gain = prices[j, p] * raised - weight[j, p] * length - (far_price * amount[j, p] if is_far else 0.0)
        gains[count], lists.members[count], lists.is_far[count] = gain, j, is_far
        count += gain > 0.0
    lists.work[0] += _OPTION_WORK + _PART_WORK * (lists.start[site + 1] - lists.start[site])
    return count


@inner
def _pack_parts(options: Options, lists: SiteLists, room: Floats, p: int, count: int) -> float:
    """The most that the knapsack's items gain within ``room`` [K]. Overwrites ``bulk`` with the share of each."""
    knapsack, members, total, fits = lists.knapsack, lists.members, 0.0, True
    for k in range(len(room)) if options.is_single_source else range(p, p + 1):
        wanted = 0.0
        for n in range(count):
            wanted += options.demand[members[n], k]
        fits &= wanted <= room[k]
    if fits:
        for n in range(count):
            total += knapsack.gain[n]
            knapsack.bulk[n] = 1.0
        return total

    if options.is_single_source:
        for k in range(len(room)):
            knapsack.room[k] = room[k]
            for n in range(count):
                knapsack.size[n, k] = options.demand[members[n], k]
        total, work = solve_knapsack(knapsack, count, floor=0.0, slack=0.0, effort=0.0)
        lists.work[0] += work
        for n in range(count):
            knapsack.bulk[n] = knapsack.is_taken[n]
        return total

    for n in range(count):
        knapsack.bulk[n], knapsack.order[n] = options.amount[members[n], p], n
        knapsack.key[n] = -knapsack.gain[n] / knapsack.bulk[n]
    whole, rest = fill_cheapest(knapsack.key, knapsack.bulk, knapsack.order, count, room[p])
    for place in range(count):
        n = knapsack.order[place]
        knapsack.bulk[n] = 1.0 if place < whole else rest / knapsack.bulk[n] if place == whole else 0.0
        total += knapsack.bulk[n] * knapsack.gain[n]
    lists.work[0] += 2.0 * _PART_WORK * count
    return total


@kernel
def value_options(
    options: Options,
    lists: SiteLists,
    prices: Floats,
    far_price: float,
    room: Floats,
    wanted: Ints,
    values: Floats,
    served: Floats,
) -> float:
    """Overwrite ``values`` [O] for the ``wanted`` options, whose capacities left are ``room`` [O][K].

    Overwrites ``served`` [J][P] with the shares that they take together, and returns the amount of those from afar.
    """
    far = 0.0
    for j in range(len(served)):
        fill(served[j], 0.0)
    for o in wanted:
        gain = 0.0
        for p in range(prices.shape[1]):
            count = _list_items(options, lists, prices, far_price, o, p)
            gain += _pack_parts(options, lists, room[o], p, count)
            for n in range(count):
                j, share = lists.members[n], lists.knapsack.bulk[n]
                served[j, p] += share
                far += share * options.amount[j, p] * lists.is_far[n]
        values[o] = options.fixed_cost[o] * (1.0 - options.margin) - gain * (1.0 + options.margin)
    return far
