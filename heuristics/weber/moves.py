"""The random moves of the Weber search. Each changes ``locations`` [I][3] in place; a descent follows."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.allocation.flows import arc_of
from weberkit.engine.allocation.instance import NEAREST, Instance, rate_of
from weberkit.engine.geometry import Point, distance, point_at, put_point, squared_chord
from weberkit.engine.jit.decorators import inline, inner, on_demand
from weberkit.engine.primitives import Stream, below, drawn_from, fill, sort_by, stream_from, uniform
from weberkit.heuristics.weber.descent import Descent
from weberkit.heuristics.weber.lagrangian_moves import (
    NO_BIAS,
    EjectionChain,
    PriceBias,
    biased_move,
    find_nearest_sites,
    new_chain,
)
from weberkit.model.fields import Floats, Ints


class MoveParams(NamedTuple):
    """The odds of each move, given that those above it were not taken, and how hard each looks for a partner."""

    recombine: float = 0.15  # take over part of another good solution, if there is one
    biased: float = 0.8  # follow the prices, if there are any
    swap: float = 0.6  # trade places, if the facilities differ
    swap_again: float = 0.35  # carry the chain on
    swap_alone: float = 0.8  # and make no other move
    shift: float = 0.35  # move one or two neighbours onto near customers; otherwise jump
    jump_twice: float = 0.2
    jump_to_dear: float = 0.7  # to a customer drawn by its cost, not to any

    like_size: float = 0.5  # a swap's partner has a like capacity
    like_size_or_near: float = 0.8  # or stands near; otherwise it is any
    swap_tries: int = 8  # to find one of another class
    size_draws: int = 4  # the like one is the best of this part of the facilities
    near_draws: int = 3  # and the near one of this part
    spare_draws: int = 8  # the one that jumps is the least missed of up to so many


_PARAMS = MoveParams()
_CHORD_WORK = 1.5  # reference nanoseconds
_OURS, _THEIRS = 1.0, 2.0  # marks on the facilities in a region, which add up


class Mover(NamedTuple):
    """The odds, the donor solutions and the scratch from which moves are drawn."""

    stream: Stream
    is_fixed: np.ndarray  # [I]
    free: Ints  # the facilities that may move
    classes: Ints  # [I]
    alike: bool  # all of them are interchangeable, so swaps are pointless
    donors: Floats  # [any][I][3]: other good solutions' points
    bias: PriceBias
    chain: EjectionChain
    cumulative_cost: Floats  # [J]: the cost by customer, in the current solution
    loss: Floats  # [I]: what closing each facility would cost, where that is cheap to know
    key: Floats  # [I]: this and the next two are scratch for recombining
    ours: Ints
    theirs: Ints


def new_mover(
    classes: Ints,
    is_fixed: np.ndarray,
    customers: int,
    donors: Floats,
    rng: np.random.Generator,
    bias: PriceBias = NO_BIAS,
) -> Mover:
    facilities, free = len(classes), np.flatnonzero(~is_fixed)
    return Mover(
        stream=stream_from(rng),
        is_fixed=is_fixed.copy(),
        free=free,
        classes=classes,
        alike=bool((classes[free] == classes[free[0]]).all()),
        donors=donors,
        bias=bias,
        chain=new_chain(bias, facilities),
        cumulative_cost=np.empty(customers),
        loss=np.empty(facilities),
        key=np.empty(facilities),
        ours=np.empty(facilities, np.int64),
        theirs=np.empty(facilities, np.int64),
    )


@inline
def _second_cost(instance: Instance, locations: Floats, i: int, j: int, k: int) -> float:
    """What a unit would cost customer j from the nearest facility other than i."""
    customer = point_at(instance.points, j)
    second, shortest = i, math.inf
    for other in range(len(locations)):
        chord = squared_chord(point_at(locations, other), customer)
        if chord < shortest and other != i and rate_of(instance, other, j, k) < math.inf:
            second, shortest = other, chord
    return rate_of(instance, second, j, k) * distance(instance.norm, point_at(locations, second), customer)


@inner
def update_odds(instance: Instance, state: Descent, mover: Mover, locations: Floats) -> None:
    """Overwrite ``cumulative_cost``, ``loss`` and the chain's homes for the solution that was just accepted."""
    allocation = state.allocation
    fill(mover.cumulative_cost, 0.0)
    fill(mover.loss, 0.0)
    for n in range(allocation.flows.size[0]):
        i, j, k = arc_of(allocation.flows, n)
        own = rate_of(instance, i, j, k) * distance(instance.norm, point_at(locations, i), point_at(instance.points, j))
        mover.cumulative_cost[j] += allocation.flows.amount[n] * own
        if instance.mode == NEAREST:
            mover.loss[i] += allocation.flows.amount[n] * (_second_cost(instance, locations, i, j, k) - own)
    for j in range(1, len(mover.cumulative_cost)):
        mover.cumulative_cost[j] += mover.cumulative_cost[j - 1]
    find_nearest_sites(mover.bias, mover.chain, locations)
    chords = len(locations) * (instance.mode == NEAREST)
    allocation.work[0] += allocation.flows.size[0] * (instance.distance_work + _CHORD_WORK * chords)


@inline
def _any_facility(mover: Mover) -> int:
    return mover.free[below(mover.stream, len(mover.free))]


@inner
def _spare_facility(mover: Mover) -> int:
    """Of a few random facilities, the one that would be missed least."""
    best = _any_facility(mover)
    for _ in range(below(mover.stream, _PARAMS.spare_draws)):
        other = _any_facility(mover)
        if mover.loss[other] < mover.loss[best]:
            best = other
    return best


@inner
def _near(mover: Mover, points: Floats, centre: Point, draws: int) -> int:
    """The nearest to ``centre`` of a few random ``points`` [any][3], not counting one right on it."""
    best, shortest = 0, math.inf
    for _ in range(draws):
        n = below(mover.stream, len(points))
        chord = squared_chord(point_at(points, n), centre)
        if 0.0 < chord < shortest:
            best, shortest = n, chord
    return best


@inner
def _of_like_size(instance: Instance, mover: Mover, i: int) -> int:
    """Of a few random facilities of other classes, the one whose capacity is closest to this one's."""
    best, closest = i, math.inf
    for _ in range(2 + len(mover.free) // _PARAMS.size_draws):
        other, difference = _any_facility(mover), 0.0
        for k in range(len(instance.capacity)):
            difference += abs(instance.capacity[k, other] - instance.capacity[k, i])
        if difference < closest and mover.classes[other] != mover.classes[i]:
            best, closest = other, difference
    return best


@on_demand
def _swap(instance: Instance, mover: Mover, locations: Floats, i: int) -> int:
    """Trade places with a facility of another class: one of like size, a near one, or any. Returns it."""
    here = point_at(locations, i)
    for _ in range(_PARAMS.swap_tries):
        draw = uniform(mover.stream)
        if draw < _PARAMS.like_size:
            other = _of_like_size(instance, mover, i)
        else:
            draws = len(locations) // _PARAMS.near_draws if draw < _PARAMS.like_size_or_near else 0
            other = _near(mover, locations, here, 1 + draws)
        if mover.classes[other] != mover.classes[i] and not mover.is_fixed[other]:
            put_point(locations, i, point_at(locations, other))
            put_point(locations, other, here)
            return other
    return i


@inner
def _nearest_first(mover: Mover, points: Floats, centre: Point, order: Ints) -> None:
    """Overwrite ``order`` with the free facilities, by how near their ``points`` are to ``centre``. Uses ``key``."""
    for n in range(len(mover.free)):
        i = order[n] = mover.free[n]
        mover.key[i] = squared_chord(point_at(points, i), centre)
    sort_by(mover.key, order, len(mover.free))


@on_demand
def _recombine(instance: Instance, mover: Mover, locations: Floats) -> None:
    """Take over a donor's facilities around a random customer. Those displaced fill the gaps left."""
    donor = mover.donors[below(mover.stream, len(mover.donors))]
    centre = point_at(instance.points, below(mover.stream, len(instance.points)))
    count = 1 + below(mover.stream, (len(mover.free) + 1) // 2)
    _nearest_first(mover, locations, centre, mover.ours)
    _nearest_first(mover, donor, centre, mover.theirs)
    marks = mover.key
    fill(marks, 0.0)
    for n in range(count):
        marks[mover.ours[n]] += _OURS
        marks[mover.theirs[n]] += _THEIRS
    displaced = 0
    for i in mover.theirs[:count]:
        if marks[i] == _THEIRS:  # it comes from outside the region, and leaves a gap there
            while marks[mover.ours[displaced]] != _OURS:
                displaced += 1
            put_point(locations, mover.ours[displaced], point_at(locations, i))
            displaced += 1
        put_point(locations, i, point_at(donor, i))


@inline
def _shift(instance: Instance, mover: Mover, locations: Floats, i: int) -> None:
    """Move facility i onto a customer near it, and half the time a neighbour too."""
    for _ in range(1 + below(mover.stream, 2)):
        here = point_at(locations, i)
        customer = _near(mover, instance.points, here, 1 + len(locations))
        put_point(locations, i, point_at(instance.points, customer))
        neighbour = _near(mover, locations, here, len(locations))
        if not mover.is_fixed[neighbour]:
            i = neighbour


@inline
def _jump(instance: Instance, mover: Mover, locations: Floats, i: int) -> None:
    """Move a facility onto a customer anywhere: facility i, or a spare one if all are alike."""
    stream = mover.stream
    for _ in range(2 if uniform(stream) < _PARAMS.jump_twice else 1):
        to_dear = uniform(stream) < _PARAMS.jump_to_dear
        j = drawn_from(stream, mover.cumulative_cost) if to_dear else below(stream, len(instance.points))
        put_point(locations, _spare_facility(mover) if mover.alike else i, point_at(instance.points, j))
        i = _any_facility(mover)


@inner
def perturb(instance: Instance, mover: Mover, locations: Floats) -> None:
    """Apply one random move."""
    stream = mover.stream
    if len(mover.donors) > 0 and uniform(stream) < _PARAMS.recombine:
        _recombine(instance, mover, locations)
        return
    if len(mover.bias.sites) > 0 and uniform(stream) < _PARAMS.biased:
        biased_move(mover.bias, mover.chain, stream, mover.free, locations)
        return
    i = _any_facility(mover)
    if not mover.alike and uniform(stream) < _PARAMS.swap:
        i = _swap(instance, mover, locations, i)
        while uniform(stream) < _PARAMS.swap_again:
            i = _swap(instance, mover, locations, i)
        if uniform(stream) < _PARAMS.swap_alone:
            return
    if uniform(stream) < _PARAMS.shift:
        _shift(instance, mover, locations, i)
    else:
        _jump(instance, mover, locations, i)
