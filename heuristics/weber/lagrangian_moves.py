"""Moves that are biased by Lagrangian prices, for facilities that have their own rates or capacities.

Such a facility suits a few places, which blind moves seldom find. At the prices of a good bound, its reduced cost at
each place says how badly it fits there, and good plans have every facility where that cost is near its least.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.geometry import point_at, put_point, squared_chord
from weberkit.engine.jit.decorators import inline, inner, on_demand
from weberkit.engine.primitives import Stream, below, drawn_from, uniform
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import embed
from weberkit.model.tolerances import TINY
from weberkit.model.weber import WeberProblem


class BiasParams(NamedTuple):
    sites: int = 400  # customers at which the values are taken, at most
    most_entries: int = 20_000_000  # facilities x sites x demands
    fewest_facilities: int = 8  # with fewer, blind moves do as well
    fewest_customers: int = 40
    temperature: float = 0.07  # a place that is worse by this share of a facility's mean cost is e times less likely
    temperature_at_same_rates: float = 0.02  # there the bound is tighter, and places differ less
    stride: float = 0.9  # so is one this much further, in the customers' spread over the root of the facilities

    jump: float = 0.3  # the odds that one facility is drawn a new place; otherwise they move in a chain
    longest_chain: int = 4
    foresight: float = 0.3  # in a long chain, how much it counts whether the one displaced suits the gap
    last_moves_on: float = 0.5  # the odds that the last of a chain picks its own place near the gap


_PARAMS = BiasParams()
_MOST_EXPONENT = 100.0  # keeps the odds, and their products, within the range of doubles


class PriceBias(NamedTuple):
    """The odds of each facility on each of S sites. Without sites, moves are not biased."""

    sites: Floats  # [S][3]
    reduced_cost: Floats  # [I][S]: above the facility's least, over a temperature. The odds are exp(-this)
    stride: float


NO_BIAS = PriceBias(sites=np.empty((0, 3)), reduced_cost=np.empty((0, 0)), stride=1.0)


class EjectionChain(NamedTuple):
    """Scratch for biased moves."""

    nearest_site: Ints  # [I]: the site nearest to each facility of the current solution
    members: Ints  # [longest chain]
    odds: Floats  # [the larger of I and S], cumulative


def new_chain(bias: PriceBias, facilities: int) -> EjectionChain:
    return EjectionChain(
        nearest_site=np.zeros(facilities, np.int64),
        members=np.empty(_PARAMS.longest_chain, np.int64),
        odds=np.empty(max(facilities, len(bias.sites))),
    )


def can_use_prices(problem: WeberProblem) -> bool:
    """Whether biased moves are likely to help, and their odds are cheap enough to compute."""
    facilities, customers, _ = problem.shape
    is_small = facilities * min(customers, _PARAMS.sites) * problem.demand.size <= _PARAMS.most_entries
    free = np.count_nonzero(~problem.is_fixed)
    is_large = free >= _PARAMS.fewest_facilities and customers >= _PARAMS.fewest_customers
    return bool(is_small and is_large and not problem.has_like_new_facilities)


def bias_from_prices(problem: WeberProblem, prices: Floats, transport: float) -> PriceBias:
    """Compute the odds from the ``prices`` [J][K] of the demands, and a rough total cost of ``transport``."""
    facilities, customers, commodities = problem.shape
    xy = problem.xy[:: math.ceil(customers / _PARAMS.sites)]
    lengths, values = problem.distance(xy[:, None], problem.xy), np.zeros((facilities, len(xy)))
    for i, k in np.ndindex(facilities, commodities):  # a continuous knapsack at each site
        reduced = np.minimum(lengths * problem.rates[i, :, k] - prices[:, k], 0.0) * problem.allowed[i, :, k]
        order = np.argsort(reduced, axis=1)
        filled = np.minimum(np.cumsum(problem.demand[order, k], axis=1), problem.capacity[i, k])
        values[i] += (np.diff(filled, prepend=0.0) * np.take_along_axis(reduced, order, axis=1)).sum(axis=1)
    temperature = _PARAMS.temperature if problem.unit_cost.shape[0] > 1 else _PARAMS.temperature_at_same_rates
    reduced_cost = (values - values.min(axis=1, keepdims=True)) / (temperature * transport / facilities)
    sites = embed(xy, problem.metric)
    stride = _PARAMS.stride * math.sqrt(sites.var(axis=0).sum() / facilities)
    return PriceBias(sites=sites, reduced_cost=np.minimum(reduced_cost, _MOST_EXPONENT), stride=max(stride, TINY))


def draw_places(bias: PriceBias, rng: np.random.Generator) -> Floats:
    """Draw a site for each facility by its odds. Returns their points [I][3]."""
    return bias.sites[(bias.reduced_cost - rng.gumbel(size=bias.reduced_cost.shape)).argmin(axis=1)]


@inner
def find_nearest_sites(bias: PriceBias, chain: EjectionChain, locations: Floats) -> None:
    """Overwrite ``chain.nearest_site`` with the site nearest to each facility."""
    for i in range(len(locations)):
        shortest = math.inf
        for s in range(len(bias.sites)):
            chord = squared_chord(point_at(locations, i), point_at(bias.sites, s))
            if chord < shortest:
                chain.nearest_site[i], shortest = s, chord


@inner
def _move_by_odds(
    bias: PriceBias, chain: EjectionChain, stream: Stream, locations: Floats, i: int, locality: float
) -> None:
    """Move facility i to a site that is drawn by its odds; with a ``locality`` of 1, also by its nearness."""
    total = 0.0
    for s in range(len(bias.sites)):
        strides = math.sqrt(squared_chord(point_at(locations, i), point_at(bias.sites, s))) / bias.stride
        total += math.exp(-bias.reduced_cost[i, s] - locality * min(strides, _MOST_EXPONENT))
        chain.odds[s] = total
    put_point(locations, i, point_at(bias.sites, drawn_from(stream, chain.odds[: len(bias.sites)])))


@inline
def _next_in_chain(
    bias: PriceBias, chain: EjectionChain, stream: Stream, free: Ints, length: int, foresight: float
) -> int:
    """Draw the next facility to eject: one whose place suits the last better, and which would suit the gap."""
    reduced_cost, last, gap, total = (
        bias.reduced_cost,
        chain.members[length - 1],
        chain.nearest_site[chain.members[0]],
        0.0,
    )
    for n in range(len(free)):
        other, is_new = free[n], True
        for earlier in chain.members[:length]:
            is_new &= other != earlier
        place = chain.nearest_site[other]
        saving = reduced_cost[other, place] - reduced_cost[last, place]
        total += is_new * math.exp(saving - foresight * reduced_cost[other, gap])
        chain.odds[n] = total
    return free[drawn_from(stream, chain.odds[: len(free)])]


@on_demand
def biased_move(bias: PriceBias, chain: EjectionChain, stream: Stream, free: Ints, locations: Floats) -> None:
    """Let one facility jump, or each in an ejection chain take the place of the next, and the last the first's."""
    first = chain.members[0] = free[below(stream, len(free))]
    if uniform(stream) < _PARAMS.jump:
        _move_by_odds(bias, chain, stream, locations, first, 0.0)
        return
    gap, last = point_at(locations, first), first
    length = 2 + below(stream, _PARAMS.longest_chain - 1)
    for n in range(1, length):
        chain.members[n] = _next_in_chain(bias, chain, stream, free, n, 1.0 if n == length - 1 else _PARAMS.foresight)
        put_point(locations, last, point_at(locations, chain.members[n]))
        last = chain.members[n]
    put_point(locations, last, gap)
    if uniform(stream) < _PARAMS.last_moves_on:
        _move_by_odds(bias, chain, stream, locations, last, 1.0)
