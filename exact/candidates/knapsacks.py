r"""The value of each option under planners' rules, at given prices.

A *part* is what has one price: a customer's demand for one commodity, or with a single source all of its demand.
Let part r cost :math:`c_{or}` from option o, and have the price :math:`\pi_r \ge 0`. Under a service level each unit
from beyond the reach also pays a toll :math:`\mu \ge 0`; without one it is not allowed. An option's value is

.. math:: f_o + \min_x \sum_r x_r (c_{or} + \text{toll} - \pi_r)

over the shares x that fit its capacities: from 0 to 1, or with a single source 0 or 1. Only parts that gain matter.

Rounding: costs are lowered and prices raised by ``margin``, which covers the sums over all parts.
"""

from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, inner, integer, kernel
from weberkit.engine.jit.references import referenced
from weberkit.engine.knapsack import Knapsack, solve_knapsack
from weberkit.engine.primitives import fill, fill_cheapest
from weberkit.exact.candidates.neighbours import Routes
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
    is_whole: bool
    reach: float  # widened likewise
    is_strict: bool
    margin: float


class Offers(NamedTuple):
    """For each site, the customers that may gain there."""

    start: Ints  # [S + 1]
    customer: np.ndarray  # per route
    length: Floats  # per route
    listed: Ints  # [J]: how many of a customer's routes are among them
    members: Ints  # [J]: scratch; the customer of each item in the sack
    is_far: np.ndarray  # [J]: likewise
    sack: Knapsack
    work: Floats  # [1]


@kernel
def list_offers(options: Options, routes: Routes, prices: Floats, home: Ints, offers: Offers) -> None:
    """Overwrite ``offers`` for ``prices`` [J][P]. A customer whose ``home`` is decided is left out."""
    start, least_weight, raised = offers.start, options.least_weight, 1.0 + options.margin
    fill(start, 0)
    for j in range(len(prices)):
        radius = 0.0  # beyond it no part gains
        for p in range(prices.shape[1] if home[j] < 0 else 0):
            if prices[j, p] > 0.0:
                radius = max(radius, prices[j, p] / least_weight[j, p] * raised)
        listed = 0
        while listed < routes.site.shape[1] and routes.length[j, listed] < radius:
            if options.is_strict and routes.length[j, listed] > options.reach:
                break
            start[routes.site[j, listed]] += 1
            listed += 1
        offers.listed[j] = listed
    for site in range(1, len(start)):
        start[site] += start[site - 1]
    for j in range(len(prices)):  # each site's list is filled from its end
        for m in range(offers.listed[j]):
            site = routes.site[j, m]
            start[site] -= 1
            offers.customer[start[site]], offers.length[start[site]] = j, routes.length[j, m]
    offers.work[0] += _ROUTE_WORK * (start[-1] + len(prices))


@inline
def _fill_sack(options: Options, offers: Offers, prices: Floats, toll: float, o: int, p: int) -> int:
    """Overwrite the sack's gains with those of part p of the customers that gain at option o. Returns their number."""
    site, weight, amount, gains = options.site[o], options.weight[options.tariff[o]], options.amount, offers.sack.gain
    raised, count = 1.0 + options.margin, integer(0)
    for n in range(offers.start[site], offers.start[site + 1]):
        j, length = offers.customer[n], offers.length[n]
        is_far = length > options.reach
        gain = prices[j, p] * raised - weight[j, p] * length - (toll * amount[j, p] if is_far else 0.0)
        gains[count], offers.members[count], offers.is_far[count] = gain, j, is_far
        count += gain > 0.0
    offers.work[0] += _OPTION_WORK + _PART_WORK * (offers.start[site + 1] - offers.start[site])
    return count


@inner
def _pack_parts(options: Options, offers: Offers, room: Floats, p: int, count: int) -> float:
    """The most that the sack's items gain within ``room`` [K]. Overwrites ``bulk`` with the share of each."""
    sack, members, total, fits = offers.sack, offers.members, 0.0, True
    for k in range(len(room)) if options.is_whole else range(p, p + 1):
        wanted = 0.0
        for n in range(count):
            wanted += options.demand[members[n], k]
        fits &= wanted <= room[k]
    if fits:
        for n in range(count):
            total += sack.gain[n]
            sack.bulk[n] = 1.0
        return total

    if options.is_whole:
        for k in range(len(room)):
            sack.room[k] = room[k]
            for n in range(count):
                sack.size[n, k] = options.demand[members[n], k]
        total, work = solve_knapsack(sack, count, floor=0.0, slack=0.0, effort=0.0)
        offers.work[0] += work
        for n in range(count):
            sack.bulk[n] = sack.is_taken[n]
        return total

    for n in range(count):
        sack.bulk[n], sack.order[n] = options.amount[members[n], p], n
        sack.key[n] = -sack.gain[n] / sack.bulk[n]
    whole, rest = fill_cheapest(sack.key, sack.bulk, sack.order, count, room[p])
    for place in range(count):
        n = sack.order[place]
        sack.bulk[n] = 1.0 if place < whole else rest / sack.bulk[n] if place == whole else 0.0
        total += sack.bulk[n] * sack.gain[n]
    offers.work[0] += 2.0 * _PART_WORK * count
    return total


@kernel
def value_options(
    given: Options,
    listed: Offers,
    prices: Floats,
    toll: float,
    room: Floats,
    wanted: Ints,
    values: Floats,
    served: Floats,
) -> float:
    """Overwrite ``values`` [O] for the ``wanted`` options, whose capacities left are ``room`` [O][K].

    Overwrites ``served`` [J][P] with the shares that they take together, and returns the amount of those from afar.
    """
    options, offers, far = referenced(given), referenced(listed), 0.0
    for j in range(len(served)):
        fill(served[j], 0.0)
    for o in wanted:
        gain = 0.0
        for p in range(prices.shape[1]):
            count = _fill_sack(options, offers, prices, toll, o, p)
            gain += _pack_parts(options, offers, room[o], p, count)
            for n in range(count):
                j, share = offers.members[n], offers.sack.bulk[n]
                served[j, p] += share
                far += share * options.amount[j, p] * offers.is_far[n]
        values[o] = options.fixed_cost[o] * (1.0 - options.margin) - gain * (1.0 + options.margin)
    return far
