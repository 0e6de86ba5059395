"""Iterated search for networks: it moves, opens, closes and retypes facilities."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weberkit.heuristics.annealing import tolerated
from weberkit.model.compiled import inner, integer, kernel
from weberkit.model.control import Control
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import embed, point_at, put_point
from weberkit.model.location import Pull, locate, new_pull, pull_cost
from weberkit.model.network import NetworkProblem
from weberkit.model.network_flow import Network, Routing, lay_out, network_of, new_routing, route
from weberkit.model.network_mending import feasible_network
from weberkit.model.primitives import Stream, below, copy, copy_rows, fill, stream_from, uniform
from weberkit.model.solution import Solution


class Plan(NamedTuple):
    """The first ``size[0]`` rows are built facilities."""

    size: Ints
    types: Ints
    locations: Floats
    amount: Floats


@inner
def _copy_plan(target: Plan, source: Plan) -> None:
    target.size[0] = source.size[0]
    copy(target.types, source.types)
    copy_rows(target.locations, source.locations)
    copy_rows(target.amount, source.amount[: source.size[0]])


@inner
def _relocate(network: Network, routing: Routing, pull: Pull, plan: Plan, precision: float) -> float:
    """Move each facility to its best point, and return the whole cost. Idle ones cost nothing."""
    total = 0.0
    for f in range(plan.size[0]):
        t, count, busy = plan.types[f], integer(0), False
        for n in range(len(network.points)):
            amount = routing.amount[f, n]
            if amount > 0.0:
                busy = True
                total += network.charge[t, n] + network.price[t, n] * amount
                put_point(pull.targets, count, point_at(network.points, n))
                pull.weight[count] = network.rate[t, n] * amount
                count += pull.weight[count] > 0.0
        # Without the floor the step is many times faster, and differs only next to a point.
        step = (
            pull if precision < 1e-8 else Pull(2.0, 0.0, pull.targets, pull.weight, pull.key, pull.order, pull.polygon)
        )
        at, _ = locate(step, count, point_at(plan.locations, f), precision)
        put_point(plan.locations, f, at)
        total += pull_cost(pull, count, at) + busy * network.fixed_cost[t]
        routing.work[0] += 200.0 + count * (250.0 if precision < 1e-8 else 30.0)
    return total


@inner
def _drop(plan: Plan, f: int) -> None:
    last = plan.size[0] = plan.size[0] - 1
    plan.types[f] = plan.types[last]
    put_point(plan.locations, f, point_at(plan.locations, last))
    copy(plan.amount[f], plan.amount[last])


@kernel
def _descend(network: Network, routing: Routing, pull: Pull, plan: Plan, target: float) -> float:
    """Alternate flows and locations: coarsely, then with care if ``target`` is near. inf if infeasible."""
    types, best, thorough = plan.types[: plan.size[0]], math.inf, False
    lay_out(network, routing, types)
    for f in range(len(types)):
        fill(routing.amount[f], 0.0)
    for _ in range(100):
        if not route(network, routing, types, plan.locations, thorough):
            break
        cost = _relocate(network, routing, pull, plan, 1e-10 if thorough else 1e-6)
        gain = best - cost
        if gain > 0.0:
            best = cost
            copy_rows(plan.amount, routing.amount[: len(types)])
        if gain <= (1e-9 if thorough else 1e-4) * cost or cost - 3.0 * gain > 1.01 * target:
            if thorough or best > 1.005 * target:
                break
            thorough = True
    if best == math.inf:
        return best
    copy_rows(routing.amount, plan.amount[: len(types)])
    best = _relocate(network, routing, pull, plan, 1e-10) if thorough else best
    for f in range(len(types) - 1, -1, -1):
        if plan.amount[f].sum() == 0.0:
            _drop(plan, f)
    return best


@inner
def _open(network: Network, plan: Plan, stream: Stream, at: tuple[float, float, float]) -> bool:
    """Build one more facility, of a random type that is not used up."""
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
def _any_spot(network: Network, stream: Stream) -> tuple[float, float, float]:
    a, b = below(stream, len(network.points)), below(stream, len(network.points))
    part = 0.0 if uniform(stream) < 0.6 else uniform(stream)
    x, y, _ = point_at(network.points, a)
    return x + part * (network.points[b, 0] - x), y + part * (network.points[b, 1] - y), 0.0


@inner
def _capacity_short(network: Network, plan: Plan) -> bool:
    room = 0.0
    for f in range(plan.size[0]):
        room += network.capacity[plan.types[f]]
    return room < network.amount[network.suppliers :].sum() * (1.0 - 1e-9)


@inner
def _perturb(network: Network, plan: Plan, stream: Stream) -> None:
    f, other, draw = below(stream, plan.size[0]), below(stream, plan.size[0]), uniform(stream)
    here = point_at(plan.locations, f)
    if draw < 0.45:
        put_point(plan.locations, f, _any_spot(network, stream))
        if draw < 0.12:
            put_point(plan.locations, other, _any_spot(network, stream))
    elif draw < 0.6:
        _open(network, plan, stream, _any_spot(network, stream))
    elif draw < 0.7:
        put_point(plan.locations, f, point_at(plan.locations, other))
        put_point(plan.locations, other, here if draw < 0.66 else _any_spot(network, stream))
    else:
        _drop(plan, f)
        if draw < 0.8 and plan.size[0] > 0:
            _drop(plan, below(stream, plan.size[0]))
        if draw < 0.9:
            _open(network, plan, stream, here)
    while _capacity_short(network, plan) and _open(network, plan, stream, _any_spot(network, stream)):
        pass


@kernel
def _anneal(
    network: Network,
    routing: Routing,
    pull: Pull,
    plans: tuple[Plan, Plan, Plan],
    stream: Stream,
    moves: int,
    work: float,
    stop: Ints,
) -> bool:
    """Improve ``plans[0]``. False if its facilities cannot meet the demand."""
    best, current, trial = plans
    lowest = cost = _descend(network, routing, pull, best, math.inf)
    if cost == math.inf:
        return False
    _copy_plan(current, best)
    for move in range(moves):
        progress = max(move / moves, routing.work[0] / work)
        if progress >= 1.0 or stop[0] != 0 or current.size[0] == 0:
            break
        _copy_plan(trial, current)
        _perturb(network, trial, stream)
        target = cost + tolerated(stream, 0.01 * lowest, progress)
        value = _descend(network, routing, pull, trial, target)
        if value < target:
            _copy_plan(current, trial)
            cost = value
            if cost < lowest:
                _copy_plan(best, trial)
                lowest = cost
    return True


@dataclass(frozen=True)
class NetworkSearch:
    """One run of at most ``moves`` moves and ``work`` reference nanoseconds, from the first parent if any."""

    moves: int
    work: float
    parents: tuple[Solution, ...] = ()

    releases_gil = True

    def __call__(self, problem: NetworkProblem, rng: np.random.Generator) -> Solution:
        parent = self.parents[0] if self.parents else None
        if parent is not None and parent.types is not None:
            return self.improve(problem, parent.types, parent.locations, rng) or parent
        order = rng.permutation(np.repeat(np.arange(len(problem.count)), problem.count))
        size = _enough_facilities(problem, order)
        while True:
            types, locations = order[:size], problem.points[rng.integers(len(problem.points), size=size)]
            if (solution := self.improve(problem, types, locations, rng)) is not None:
                return solution
            if size == len(order):  # only mending may call the problem infeasible
                return feasible_network(problem, types, locations, np.zeros((size, len(problem.points))))
            size = min(2 * size + 1, len(order))  # forbidden links call for more than the totals do

    def improve(
        self, problem: NetworkProblem, types: Ints, locations: Floats, rng: np.random.Generator
    ) -> Solution | None:
        """Search from these facilities. None if they cannot meet the demand."""
        network, points = network_of(problem), len(problem.points)
        room = int(min(problem.count.sum(), len(types) + (max(6, len(types)) if self.moves else 0)))
        best, current, trial = (
            Plan(np.array([len(types)]), np.zeros(room, np.int64), np.zeros((room, 3)), np.zeros((room, points)))
            for _ in range(3)
        )
        best.types[: len(types)], best.locations[: len(types)] = types, embed(locations, 2.0)
        tools = new_routing(network, room), new_pull(points, 2.0, problem.min_distance)
        plans = best, current, trial
        if not _anneal(network, *tools, plans, stream_from(rng), self.moves, self.work, Control.current().flag):
            return None
        size = best.size[0]
        return feasible_network(
            problem, best.types[:size], best.locations[:size, :2], best.amount[:size] * network.volume
        )


def _enough_facilities(problem: NetworkProblem, order: Ints) -> int:
    """How many of the facilities with these types it takes, from the first, to make all the product."""
    for size in range(len(order)):
        if problem.most_product(np.bincount(order[:size], minlength=len(problem.count))) >= problem.demand.sum():
            return size
    return len(order)
