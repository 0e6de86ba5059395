"""The location step under planners' rules: each facility goes to the best candidate or point for its deliveries."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.geometry import Point, distance, point_at, put_point
from weberkit.engine.jit.decorators import inline, inner, on_demand
from weberkit.engine.location.distance_constrained import furthest_of, locate_within_reach
from weberkit.engine.location.targets import Targets, new_targets, weighted_distance
from weberkit.engine.location.weber_point import locate
from weberkit.engine.primitives import END, fill_cheapest, hash_code
from weberkit.engine.rules.instance import (
    NOWHERE,
    Rules,
    assessed,
    far_part,
    fixed_cost_on,
    length_from,
    violation_by,
)
from weberkit.engine.rules.plan import Plan, State, is_optional, is_taken, open_count, overload_of, place
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import DUST, PLAN

_FEW_CANDIDATES = 30  # so many are all tried. Of more, those that are near to this many of the nearest customers:
_NEAREST_CUSTOMERS = 8
_USUAL_RADIUS = 1 + 1e-5  # a point from a proof may lie a hair beyond the reach of the customers that it is for
_MOST_LET_GO = 5  # customers in one step
_MOVE_WORK, _NEWTON_PASSES, _CUT_WORK, _LIST_WORK = 150.0, 8.0, 90.0, 3.5  # the last three: per delivery or per cut


class Locator(NamedTuple):
    """Scratch for the location step."""

    targets: Targets
    members: Ints  # per delivery: those of one facility
    amounts: Floats  # of the targets in ``targets``
    ones: Floats  # per delivery
    tried: Ints  # [S]: the last turn in which each site was tried
    turn: Ints  # [1]
    cover_radius: Floats  # [I]: under a service level, customers within this many reaches are to be near. Used once


def new_locator(rules: Rules, slots: int, deliveries: int) -> Locator:
    return Locator(
        targets=new_targets(deliveries, rules.norm),
        members=np.empty(deliveries, np.int64),
        amounts=np.empty(deliveries),
        ones=np.ones(deliveries),
        tried=np.zeros(len(rules.site_points), np.int64),
        turn=np.zeros(1, np.int64),
        cover_radius=np.full(slots, _USUAL_RADIUS),
    )


@inline
def _list_members(state: State, locator: Locator, i: int) -> tuple[int, float]:
    """Overwrite ``members`` with the deliveries of facility i. Returns their number and their fingerprint."""
    count, fingerprint, n = 0, 0.0, state.first[i]
    while n != END:
        locator.members[count] = n
        count += 1
        fingerprint += hash_code(state.customer[n] + 1) * state.amount[n]
        n = state.following[n]
    return count, fingerprint


@inline
def _value_on(rules: Rules, state: State, members: Ints, i: int, site: int, enough: float) -> tuple[float, float]:
    """Price facility i on a site: (its cost and penalty, its far amount). Stops once past ``enough``."""
    penalty, row, at, far = state.penalty[0], state.row[i], point_at(rules.site_points, site), 0.0
    value = fixed_cost_on(rules, row, site)
    if rules.binds:
        value += penalty * overload_of(rules, state.load[i], row, site)
    for n in members:
        if value >= enough:
            break
        length = length_from(rules, site, at, state.customer[n])
        cost, violation = assessed(rules, state.weight[n], length)
        value += cost + penalty * violation
        far += far_part(rules, state.amount[n], length)
    state.work[0] += len(members) * (rules.distance_work + _LIST_WORK)
    return value, far


@on_demand
def _move_among_sites(rules: Rules, plan: Plan, state: State, locator: Locator, i: int, count: int) -> bool:
    """Put facility i on the best free candidate near it. Returns whether it moved. Overwrites ``locator``."""
    members, targets, penalty = locator.members[:count], locator.targets, state.penalty[0]
    least, own_far = _value_on(rules, state, members, i, plan.site[i], math.inf)
    others_far = state.far[0] - own_far
    least = (least + penalty * violation_by(rules, state.far[0] - rules.far_limit)) * (1.0 - DUST)

    candidates, per_customer = len(locator.tried) - rules.first_candidate, rules.near.shape[1]
    tries = candidates
    if candidates > _FEW_CANDIDATES:
        for m in range(count):
            targets.key[m], targets.order[m] = state.length[i, state.customer[members[m]]], m
        nearest, _ = fill_cheapest(targets.key, locator.ones, targets.order, count, float(_NEAREST_CUSTOMERS))
        tries = per_customer * nearest
    locator.turn[0] += 1
    best = NOWHERE
    for t in range(tries):
        site = rules.first_candidate + t
        if candidates > _FEW_CANDIDATES:
            site = rules.near[state.customer[members[targets.order[t // per_customer]]], t % per_customer]
        if locator.tried[site] == locator.turn[0]:
            continue
        locator.tried[site] = locator.turn[0]
        value, far = _value_on(rules, state, members, i, site, least)
        value += penalty * violation_by(rules, others_far + far - rules.far_limit)
        if value < least and not is_taken(plan, site):
            best, least, own_far = site, value, far
    if best != NOWHERE:
        state.far[0] = others_far + own_far
        place(plan, state, i, best, point_at(rules.site_points, best))
    return best != NOWHERE


@inner
def _gather(rules: Rules, state: State, locator: Locator, count: int, at: Point, radius: float) -> int:
    """Overwrite ``targets`` with the members. Those within ``radius`` of the point come first; returns their number."""
    targets, held, others = locator.targets, 0, count
    for n in locator.members[:count]:
        target = point_at(rules.points, state.customer[n])
        if rules.is_strict or distance(rules.norm, at, target) <= radius:
            slot, held = held, held + 1
        else:
            slot = others = others - 1
        put_point(targets.points, slot, target)
        locator.amounts[slot] = state.amount[n]
        targets.weight[slot] = state.weight[n] if state.weight[n] < math.inf else 0.0
    return held


@inner
def _best_point(
    rules: Rules, state: State, targets: Targets, count: int, held: int, at: Point, precision: float
) -> Point:
    """Find the best point for the targets that is within reach of the first ``held``, or else nearest to that.

    It aims just inside the reach, so that rounding leaves no delivery longer than that. But in norm 1 two circles that
    just touch may share a whole stretch, and it takes some of the slack to move along that.
    """
    aim = rules.reach * (1.0 - PLAN)
    cheapest, _ = locate(targets, count, at, precision * precision)
    state.work[0] += _MOVE_WORK + count * _NEWTON_PASSES * rules.distance_work
    if rules.reach == math.inf or furthest_of(targets, held, cheapest)[0] <= aim:
        return cheapest
    for limit in (aim, 0.5 * (rules.reach + rules.near_limit)):
        at, cuts = locate_within_reach(targets, count, held, at, limit, precision)
        state.work[0] += cuts * (_CUT_WORK + count * rules.distance_work)
        if rules.norm != 1.0 or not aim < furthest_of(targets, held, at)[0] <= rules.near_limit:
            break
    return at


@inner
def _let_one_go(rules: Rules, locator: Locator, held: int, at: Point) -> bool:
    """Of the held customers that are out of reach, put the smallest last among the held. False if there is none."""
    targets, amounts, smallest = locator.targets, locator.amounts, NOWHERE
    for n in range(held):
        is_far = distance(rules.norm, at, point_at(targets.points, n)) > rules.near_limit
        if is_far and (smallest == NOWHERE or amounts[n] < amounts[smallest]):
            smallest = n
    if smallest != NOWHERE:
        last, target = held - 1, point_at(targets.points, smallest)
        put_point(targets.points, smallest, point_at(targets.points, last))
        put_point(targets.points, last, target)
        targets.weight[smallest], targets.weight[last] = targets.weight[last], targets.weight[smallest]
        amounts[smallest], amounts[last] = amounts[last], amounts[smallest]
    return smallest != NOWHERE


@on_demand
def _move_freely(
    rules: Rules, plan: Plan, state: State, locator: Locator, i: int, count: int, precision: float
) -> bool:
    """Put facility i at the best point that reaches its customers within ``cover_radius``. Returns whether it moved.

    Under a service level, it lets small ones go if it cannot reach them all.
    """
    targets, start = locator.targets, point_at(plan.at, i)
    at, held = start, _gather(rules, state, locator, count, start, rules.near_limit * locator.cover_radius[i])
    for _ in range(_MOST_LET_GO):
        at = _best_point(rules, state, targets, count, held, at, precision)
        if rules.is_strict or not _let_one_go(rules, locator, held, at):
            break
        held -= 1

    longest, before = furthest_of(targets, held, at)[0], furthest_of(targets, held, start)[0]
    is_nearer = before > max(longest, rules.reach)
    if at == start:
        return False
    if not (is_nearer or weighted_distance(targets, count, at) < weighted_distance(targets, count, start)):
        return False
    place(plan, state, i, NOWHERE, at)
    return True


@inner
def relocate(rules: Rules, plan: Plan, state: State, locator: Locator, precision: float) -> bool:
    """Move each new facility whose deliveries have changed, and close an idle one that may. Returns whether any did.

    ``precision`` is a share of a distance. Overwrites ``locator``.
    """
    moved = False
    for i in range(len(plan.is_open)):
        if not plan.is_open[i] or rules.is_existing[state.row[i]]:
            continue
        count, fingerprint = _list_members(state, locator, i)
        if count == 0 and is_optional(rules, state, i) and open_count(plan) > 1:
            plan.is_open[i], moved = False, True
        elif not abs(fingerprint - plan.fingerprint[i]) <= DUST * fingerprint:
            if rules.has_sites:
                moved |= _move_among_sites(rules, plan, state, locator, i, count)
            else:
                moved |= _move_freely(rules, plan, state, locator, i, count, precision)
            plan.fingerprint[i] = fingerprint
        locator.cover_radius[i] = _USUAL_RADIUS
    state.work[0] += _LIST_WORK * len(plan.home)
    return moved
