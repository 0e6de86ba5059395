"""A set of open sites, with each customer's nearest two. Opening or closing one touches only the blocks near it."""

from typing import NamedTuple

import numpy as np

from weberkit.engine.candidates.instance import Choice, clearance_to, length_to
from weberkit.engine.geometry import point_at
from weberkit.engine.jit.decorators import inline, inner, kernel
from weberkit.engine.primitives import copy
from weberkit.model.fields import Floats, Ints

NOWHERE = -1
_EVALUATE_WORK, _COPY_WORK = 2.0, 2.0  # reference nanoseconds per customer


class Plan(NamedTuple):
    """The open ones of S sites, and the nearest two for each of J customers in B blocks."""

    size: Ints  # [1]
    opened: Ints  # [S]: the first ``size[0]`` are the open sites
    is_open: np.ndarray  # [S]
    home: Ints  # [J]: the nearest open site, or NOWHERE
    second: Ints  # [J]: the next nearest, or NOWHERE
    to_home: Floats  # [J]: the distances to those; ``far`` where there is none
    to_second: Floats  # [J]
    reach: Floats  # [B]: the longest ``to_second``. A site beyond it changes nothing for the block
    loss: Floats  # [S]: what closing an open site alone would add to the transport cost
    cost: Floats  # [1]
    work: Floats  # [1]: effort so far, in reference nanoseconds. Plans of one run share it


def empty_plan(choice: Choice, work: Floats) -> Plan:
    customers, sites = len(choice.weight), len(choice.fixed_cost)
    return Plan(
        size=np.zeros(1, np.int64),
        opened=np.empty(sites, np.int64),
        is_open=np.zeros(sites, bool),
        home=np.full(customers, NOWHERE),
        second=np.full(customers, NOWHERE),
        to_home=np.full(customers, choice.far),
        to_second=np.full(customers, choice.far),
        reach=np.full(len(choice.customers.radius), choice.far),
        loss=np.zeros(sites),
        cost=np.zeros(1),
        work=work,
    )


@inner
def copy_plan(target: Plan, source: Plan) -> None:
    """Overwrite ``target`` with ``source``."""
    target.size[0], target.cost[0] = source.size[0], source.cost[0]
    copy(target.opened, source.opened[: source.size[0]])
    copy(target.is_open, source.is_open)
    copy(target.home, source.home)
    copy(target.second, source.second)
    copy(target.to_home, source.to_home)
    copy(target.to_second, source.to_second)
    copy(target.reach, source.reach)
    copy(target.loss, source.loss)
    source.work[0] += _COPY_WORK * len(source.home)


@inline
def _offer(plan: Plan, j: int, site: int, length: float) -> None:
    """Make the site customer j's nearest or second nearest, if it is that near."""
    if length < plan.to_home[j]:
        plan.second[j], plan.to_second[j] = plan.home[j], plan.to_home[j]
        plan.home[j], plan.to_home[j] = site, length
    elif length < plan.to_second[j]:
        plan.second[j], plan.to_second[j] = site, length


@inner
def open_site(choice: Choice, plan: Plan, site: int) -> float:
    """Open a site, and return the distance to the furthest customer affected. :func:`evaluate` must follow."""
    customers, point = choice.customers, point_at(choice.sites.points, site)
    plan.opened[plan.size[0]] = site
    plan.size[0] += 1
    plan.is_open[site] = True
    furthest, measured = 0.0, len(plan.reach)
    for b in range(len(plan.reach)):
        if clearance_to(choice, site, point, b) > plan.reach[b]:
            continue
        plan.reach[b] = 0.0
        for j in range(customers.start[b], customers.start[b + 1]):
            length = length_to(choice, site, point, j)
            if length < plan.to_second[j]:
                furthest = max(furthest, length)
                _offer(plan, j, site, length)
            plan.reach[b] = max(plan.reach[b], plan.to_second[j])
        measured += customers.start[b + 1] - customers.start[b]
    plan.work[0] += measured * choice.distance_work
    return furthest


@inner
def close_site(choice: Choice, plan: Plan, site: int) -> float:
    """Close a site, and return the distance to the furthest customer affected. :func:`evaluate` must follow."""
    customers, point = choice.customers, point_at(choice.sites.points, site)
    plan.size[0] -= 1
    plan.is_open[site] = False
    for n in range(plan.size[0]):
        if plan.opened[n] == site:
            plan.opened[n] = plan.opened[plan.size[0]]
    furthest, measured = 0.0, len(plan.reach)
    for b in range(len(plan.reach)):
        if clearance_to(choice, site, point, b) > plan.reach[b]:
            continue
        for j in range(customers.start[b], customers.start[b + 1]):
            if site != plan.home[j] and site != plan.second[j]:
                continue
            furthest = max(furthest, plan.to_home[j] if site == plan.home[j] else plan.to_second[j])
            plan.home[j] = plan.second[j] = NOWHERE
            plan.to_home[j] = plan.to_second[j] = choice.far
            for other in plan.opened[: plan.size[0]]:
                _offer(plan, j, other, length_to(choice, other, point_at(choice.sites.points, other), j))
            plan.reach[b] = max(plan.reach[b], plan.to_second[j])
            measured += plan.size[0]
    plan.work[0] += measured * choice.distance_work
    return furthest


@inner
def evaluate(choice: Choice, plan: Plan) -> None:
    """Overwrite ``loss`` and ``cost``. Summing them afresh lets no rounding pile up. A site must be open."""
    cost = 0.0
    for site in plan.opened[: plan.size[0]]:
        plan.loss[site] = 0.0
        cost += choice.fixed_cost[site]
    for j in range(len(choice.weight)):
        cost += choice.weight[j] * plan.to_home[j]
        plan.loss[plan.home[j]] += choice.weight[j] * (plan.to_second[j] - plan.to_home[j])
    plan.cost[0] = cost
    plan.work[0] += _EVALUATE_WORK * len(choice.weight)


@kernel
def _open_all(choice: Choice, plan: Plan, sites: Ints) -> None:
    """Add the ``sites`` to ``plan``."""
    for site in sites:
        open_site(choice, plan, site)


def distances_to_nearest(choice: Choice, sites: Ints) -> tuple[Floats, Floats]:
    """Each customer's distances to the nearest of these sites, and to the second nearest."""
    plan = empty_plan(choice, np.zeros(1))
    _open_all(choice, plan, sites)
    return plan.to_home, plan.to_second
