"""The random moves of the network search. Each changes a plan's facilities in place; a descent follows."""

from typing import NamedTuple

from weberkit.engine.geometry import Point, between, point_at, put_point
from weberkit.engine.jit.decorators import inner
from weberkit.engine.network_flow.instance import Network
from weberkit.engine.primitives import Stream, below, sum_of, uniform
from weberkit.heuristics.network.plan import Plan, drop
from weberkit.model.tolerances import SLACK


class MoveParams(NamedTuple):
    """One draw from 0 to 1 picks the first move whose number is above it. Above them all, a facility closes."""

    move_two: float = 0.12
    move_one: float = 0.45
    open_one: float = 0.6
    swap: float = 0.66
    displace: float = 0.7  # take another's place, which moves anywhere
    merge_two: float = 0.8  # close two, and open one of any type in the place of the first
    retype: float = 0.9

    on_a_point: float = 0.6  # a new spot is a supplier or a customer, not between two


_PARAMS = MoveParams()


@inner
def _open(network: Network, plan: Plan, stream: Stream, at: Point) -> bool:
    """Build one more facility, of a random type that is not used up. False if there is none, or no room."""
    if plan.size[0] == len(plan.types):
        return False
    first = below(stream, len(network.available))
    for step in range(len(network.available)):
        t, used = (first + step) % len(network.available), 0
        for f in range(plan.size[0]):
            used += plan.types[f] == t
        if used < network.available[t]:
            plan.types[plan.size[0]] = t
            put_point(plan.locations, plan.size[0], at)
            plan.size[0] += 1
            return True
    return False


@inner
def _any_spot(network: Network, stream: Stream) -> Point:
    """A random point of the network, or a spot between two."""
    start = point_at(network.points, below(stream, len(network.points)))
    end = point_at(network.points, below(stream, len(network.points)))
    part = 0.0 if uniform(stream) < _PARAMS.on_a_point else uniform(stream)
    return between(network.norm, start, end, part)


@inner
def _capacity_short(network: Network, plan: Plan) -> bool:
    """Whether the plan's facilities together are too small for the demand."""
    room = 0.0
    for f in range(plan.size[0]):
        room += network.capacity[plan.types[f]]
    return room < sum_of(network.amount[network.suppliers :]) * (1.0 - SLACK)


@inner
def perturb(network: Network, plan: Plan, stream: Stream) -> None:
    """Apply one random move, and then open facilities until there is enough capacity."""
    f = below(stream, plan.size[0])
    other = below(stream, plan.size[0])
    draw, here = uniform(stream), point_at(plan.locations, f)
    if draw < _PARAMS.move_one:
        put_point(plan.locations, f, _any_spot(network, stream))
        if draw < _PARAMS.move_two:
            put_point(plan.locations, other, _any_spot(network, stream))
    elif draw < _PARAMS.open_one:
        _open(network, plan, stream, _any_spot(network, stream))
    elif draw < _PARAMS.displace:
        put_point(plan.locations, f, point_at(plan.locations, other))
        put_point(plan.locations, other, here if draw < _PARAMS.swap else _any_spot(network, stream))
    else:
        drop(plan, f)
        if draw < _PARAMS.merge_two and plan.size[0] > 0:
            drop(plan, below(stream, plan.size[0]))
        if draw < _PARAMS.retype:
            _open(network, plan, stream, here)
    while _capacity_short(network, plan) and _open(network, plan, stream, _any_spot(network, stream)):
        pass
