"""The random moves of the Weber search. Each changes locations; a descent follows."""

import math
from typing import NamedTuple

from weberkit.heuristics.descent import Descent
from weberkit.model.allocation import NEAREST, Instance, rate_of
from weberkit.model.compiled import inline, inner, integer
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import distance, point_at, put_point, squared_chord
from weberkit.model.primitives import Stream, below, fill, sort_by, uniform


class Mover(NamedTuple):
    """What moves are drawn from."""

    stream: Stream
    free: Ints  # the facilities that may move
    classes: Ints
    alike: bool  # all of them are interchangeable, so swaps are pointless
    donors: Floats  # other good solutions' points
    burden: Floats  # cumulative cost by customer, in the current solution
    loss: Floats  # per facility: what closing it would cost, where that is cheap to know
    key: Floats
    ours: Ints
    theirs: Ints


@inner
def survey(instance: Instance, state: Descent, mover: Mover, locations: Floats) -> None:
    """Note where the solution that was just accepted is dear, and which facilities it can spare."""
    flows = state.flows
    fill(mover.burden, 0.0)
    fill(mover.loss, 0.0)
    for n in range(flows.size[0]):
        i, j, k = flows.arc[n, 0], flows.arc[n, 1], flows.arc[n, 2]
        customer = point_at(instance.points, j)
        own = rate_of(instance, i, j, k) * distance(instance.norm, point_at(locations, i), customer)
        mover.burden[j] += flows.amount[n] * own
        if instance.mode == NEAREST:
            second, shortest = i, math.inf
            for other in range(len(locations)):
                chord = squared_chord(point_at(locations, other), customer)
                if chord < shortest and other != i and rate_of(instance, other, j, k) < math.inf:
                    second, shortest = other, chord
            length = distance(instance.norm, point_at(locations, second), customer)
            mover.loss[i] += flows.amount[n] * (rate_of(instance, second, j, k) * length - own)
    for j in range(1, len(mover.burden)):
        mover.burden[j] += mover.burden[j - 1]
    flows.work[0] += flows.size[0] * (instance.distance_work + 1.5 * len(locations) * (instance.mode == NEAREST))


@inline
def _any_facility(mover: Mover) -> int:
    return mover.free[below(mover.stream, len(mover.free))]


@inner
def _dear_customer(mover: Mover) -> int:
    mark, low, high = uniform(mover.stream) * mover.burden[-1], 0, len(mover.burden) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if mover.burden[middle] <= mark else (low, middle)
    return low


@inner
def _spare_facility(mover: Mover) -> int:
    best = _any_facility(mover)
    for _ in range(below(mover.stream, 8)):
        other = _any_facility(mover)
        if mover.loss[other] < mover.loss[best]:
            best = other
    return best


@inner
def _near(mover: Mover, points: Floats, centre: tuple[float, float, float], draws: int) -> int:
    """The nearest to ``centre`` of a few random points, not counting one right on it."""
    best, shortest = 0, math.inf
    for _ in range(draws):
        n = below(mover.stream, len(points))
        chord = squared_chord(point_at(points, n), centre)
        if 0.0 < chord < shortest:
            best, shortest = n, chord
    return best


@inner
def _of_like_size(instance: Instance, mover: Mover, i: int) -> int:
    """Of a few random facilities, the one whose capacity is closest to this one's."""
    best, closest = i, math.inf
    for _ in range(2 + len(mover.free) // 4):
        other, difference = _any_facility(mover), 0.0
        for k in range(len(instance.capacity)):
            difference += abs(instance.capacity[k, other] - instance.capacity[k, i])
        if difference < closest and mover.classes[other] != mover.classes[i]:
            best, closest = other, difference
    return best


@inner
def _swap(instance: Instance, state: Descent, mover: Mover, locations: Floats, i: int) -> int:
    """Trade places with a facility of another class: one of like size, a near one, or any. Returns it."""
    for _ in range(8):
        draw = uniform(mover.stream)
        if draw < 0.5:
            other = _of_like_size(instance, mover, i)
        else:
            other = _near(mover, locations, point_at(locations, i), 1 + (draw < 0.8) * (len(locations) // 3))
        if mover.classes[other] != mover.classes[i] and not state.is_fixed[other]:
            here = point_at(locations, i)
            put_point(locations, i, point_at(locations, other))
            put_point(locations, other, here)
            return other
    return i


@inner
def _nearest_first(mover: Mover, points: Floats, centre: tuple[float, float, float], order: Ints) -> None:
    for n in range(len(mover.free)):
        i = order[n] = mover.free[n]
        mover.key[i] = squared_chord(point_at(points, i), centre)
    sort_by(mover.key, order, len(mover.free))


@inner
def _recombine(instance: Instance, mover: Mover, locations: Floats) -> None:
    """Take over a donor's facilities around a random customer. Those displaced fill the gaps left."""
    donor = mover.donors[below(mover.stream, len(mover.donors))]
    centre = point_at(instance.points, below(mover.stream, len(instance.points)))
    count = 1 + below(mover.stream, (len(mover.free) + 1) // 2)
    _nearest_first(mover, locations, centre, mover.ours)
    _nearest_first(mover, donor, centre, mover.theirs)
    fill(mover.key, 0.0)
    for n in range(count):
        mover.key[mover.ours[n]] += 1.0
        mover.key[mover.theirs[n]] += 2.0
    displaced = 0
    for i in mover.theirs[:count]:
        if mover.key[i] == 2.0:
            while mover.key[mover.ours[displaced]] != 1.0:
                displaced += 1
            put_point(locations, mover.ours[displaced], point_at(locations, i))
            displaced += 1
        put_point(locations, i, point_at(donor, i))


@inner
def perturb(instance: Instance, state: Descent, mover: Mover, locations: Floats) -> None:
    """Apply one random move."""
    stream, points = mover.stream, instance.points
    if len(mover.donors) > 0 and uniform(stream) < 0.15:
        _recombine(instance, mover, locations)
        return
    i = _any_facility(mover)
    if not mover.alike and uniform(stream) < 0.6:
        i = _swap(instance, state, mover, locations, i)
        while uniform(stream) < 0.35:
            i = _swap(instance, state, mover, locations, i)
        if uniform(stream) < 0.8:
            return
    if uniform(stream) < 0.35:
        for _ in range(1 + below(stream, 2)):
            here = point_at(locations, i)
            put_point(locations, i, point_at(points, _near(mover, points, here, 1 + len(locations))))
            other = _near(mover, locations, here, len(locations))
            i = i if state.is_fixed[other] else other
        return
    for _ in range(1 + integer(uniform(stream) < 0.2)):
        j = _dear_customer(mover) if uniform(stream) < 0.7 else below(stream, len(points))
        put_point(locations, i if not mover.alike else _spare_facility(mover), point_at(points, j))
        i = _any_facility(mover)
