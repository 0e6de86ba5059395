"""The location step under planners' rules: each facility goes to the best candidate or point for its deliveries."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.geometry import Point, distance, point_at, put_point
from weberkit.engine.jit.decorators import inline, inner, integer
from weberkit.engine.location.targets import Pull, new_pull, pull_cost
from weberkit.engine.location.weber_point import locate
from weberkit.engine.location.within_reach import furthest_of, tethered
from weberkit.engine.primitives import fill_cheapest
from weberkit.engine.rules.instance import (
    NOWHERE,
    Rules,
    assessed,
    far_part,
    fixed_cost_on,
    length_from,
    violation_by,
)
from weberkit.engine.rules.plan import END, Ledger, Plan, is_optional, is_taken, open_count, overload_of, place
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import DUST, PLAN

_HASH_FACTOR, _HASH_MASK = 2654435761, 0xFFFFFFF  # Knuth's multiplier, and 28 bits
_FEW_CANDIDATES = 30  # so many are all tried. Of more, those that are near to this many of the nearest customers:
_GUIDES = 8
_USUAL_GRASP = 1 + 1e-5  # a point from a proof may lie a hair beyond the reach of the customers that it is for
_MOST_LET_GO = 5  # customers in one step
_MOVE_WORK, _NEWTON_PASSES, _CUT_WORK, _LIST_WORK = 150.0, 8.0, 90.0, 3.5  # the last three: per delivery or per cut


class Moving(NamedTuple):
    """Scratch for the location step."""

    pull: Pull
    members: Ints  # per delivery: those of one facility
    amounts: Floats  # of the targets in the pull
    ones: Floats  # per delivery
    tried: Ints  # [S]: the last turn in which each site was tried
    turn: Ints  # [1]
    grasp: Floats  # [I]: under a service level, customers within this many reaches are to be near. Used once


def new_moving(rules: Rules, slots: int, deliveries: int) -> Moving:
    return Moving(
        pull=new_pull(deliveries, rules.norm),
        members=np.empty(deliveries, np.int64),
        amounts=np.empty(deliveries),
        ones=np.ones(deliveries),
        tried=np.zeros(len(rules.site_points), np.int64),
        turn=np.zeros(1, np.int64),
        grasp=np.full(slots, _USUAL_GRASP),
    )


@inline
def _list_members(ledger: Ledger, moving: Moving, i: int) -> tuple[int, float]:
    """Overwrite ``members`` with the deliveries of facility i. Returns their number and their fingerprint."""
    count, fingerprint, n = integer(0), 0.0, ledger.first[i]
    while n != END:
        moving.members[count] = n
        count += 1
        item = ledger.customer[n] + 1
        code = float((item * item * _HASH_FACTOR + item) & _HASH_MASK)
        fingerprint += code * ledger.amount[n]
        n = ledger.following[n]
    return count, fingerprint


@inline
def _value_on(rules: Rules, ledger: Ledger, members: Ints, i: int, site: int, enough: float) -> tuple[float, float]:
    """The cost and penalty of facility i and its deliveries on a site, unless past ``enough``; and its far amount."""
    penalty, row, at, far = ledger.penalty[0], ledger.row[i], point_at(rules.site_points, site), 0.0
    value = fixed_cost_on(rules, row, site)
    if rules.binds:
        value += penalty * overload_of(rules, ledger.load[i], row, site)
    for n in members:
        if value >= enough:
            break
        length = length_from(rules, site, at, ledger.customer[n])
        cost, violation = assessed(rules, ledger.weight[n], length)
        value += cost + penalty * violation
        far += far_part(rules, ledger.amount[n], length)
    ledger.work[0] += len(members) * (rules.distance_work + _LIST_WORK)
    return value, far


@inner
def _move_among_sites(rules: Rules, plan: Plan, ledger: Ledger, moving: Moving, i: int, count: int) -> bool:
    """Put facility i on the best free candidate near it. Returns whether it moved. Overwrites ``moving``."""
    members, pull, penalty = moving.members[:count], moving.pull, ledger.penalty[0]
    least, own_far = _value_on(rules, ledger, members, i, plan.site[i], math.inf)
    others_far = ledger.far[0] - own_far
    least = (least + penalty * violation_by(rules, ledger.far[0] - rules.far_limit)) * (1.0 - DUST)

    candidates, per_guide = len(moving.tried) - rules.first_candidate, rules.near.shape[1]
    tries = candidates
    if candidates > _FEW_CANDIDATES:
        for m in range(count):
            pull.key[m], pull.order[m] = ledger.length[i, ledger.customer[members[m]]], m
        tries = per_guide * fill_cheapest(pull.key, moving.ones, pull.order, count, float(_GUIDES))[0]
    moving.turn[0] += 1
    best = NOWHERE
    for t in range(tries):
        site = rules.first_candidate + t
        if candidates > _FEW_CANDIDATES:
            site = rules.near[ledger.customer[members[pull.order[t // per_guide]]], t % per_guide]
        if moving.tried[site] == moving.turn[0]:
            continue
        moving.tried[site] = moving.turn[0]
        value, far = _value_on(rules, ledger, members, i, site, least)
        value += penalty * violation_by(rules, others_far + far - rules.far_limit)
        if value < least and not is_taken(plan, site):
            best, least, own_far = site, value, far
    if best != NOWHERE:
        ledger.far[0] = others_far + own_far
        place(plan, ledger, i, best, point_at(rules.site_points, best))
    return best != NOWHERE


@inner
def _gather(rules: Rules, ledger: Ledger, moving: Moving, count: int, at: Point, radius: float) -> int:
    """Overwrite ``pull`` with the members. Those within ``radius`` of the point come first; returns their number."""
    pull, held, others = moving.pull, integer(0), count
    for n in moving.members[:count]:
        target = point_at(rules.points, ledger.customer[n])
        if rules.is_strict or distance(rules.norm, at, target) <= radius:
            slot, held = held, held + 1
        else:
            slot = others = others - 1
        put_point(pull.targets, slot, target)
        moving.amounts[slot] = ledger.amount[n]
        pull.weight[slot] = ledger.weight[n] if ledger.weight[n] < math.inf else 0.0
    return held


@inner
def _best_point(rules: Rules, ledger: Ledger, pull: Pull, count: int, held: int, at: Point, precision: float) -> Point:
    """For the pull, within reach of those that are held; or as near to that as can be.

    It aims just inside the reach, so that rounding leaves no delivery longer than that. But in norm 1 two circles that
    just touch may share a whole stretch, and it takes some of the slack to move along that.
    """
    aim = rules.reach * (1.0 - PLAN)
    cheapest, _ = locate(pull, count, at, precision * precision)
    ledger.work[0] += _MOVE_WORK + count * _NEWTON_PASSES * rules.distance_work
    if rules.reach == math.inf or furthest_of(pull, held, cheapest)[0] <= aim:
        return cheapest
    for limit in (aim, 0.5 * (rules.reach + rules.near_limit)):
        at, cuts = tethered(pull, count, held, at, limit, precision)
        ledger.work[0] += cuts * (_CUT_WORK + count * rules.distance_work)
        if rules.norm != 1.0 or not aim < furthest_of(pull, held, at)[0] <= rules.near_limit:
            break
    return at


@inner
def _let_one_go(rules: Rules, moving: Moving, held: int, at: Point) -> bool:
    """Of the held customers that are out of reach, put the smallest last among the held. False if there is none."""
    pull, amounts, smallest = moving.pull, moving.amounts, NOWHERE
    for n in range(held):
        is_far = distance(rules.norm, at, point_at(pull.targets, n)) > rules.near_limit
        if is_far and (smallest == NOWHERE or amounts[n] < amounts[smallest]):
            smallest = n
    if smallest != NOWHERE:
        last, target = held - 1, point_at(pull.targets, smallest)
        put_point(pull.targets, smallest, point_at(pull.targets, last))
        put_point(pull.targets, last, target)
        pull.weight[smallest], pull.weight[last] = pull.weight[last], pull.weight[smallest]
        amounts[smallest], amounts[last] = amounts[last], amounts[smallest]
    return smallest != NOWHERE


@inner
def _move_freely(
    rules: Rules, plan: Plan, ledger: Ledger, moving: Moving, i: int, count: int, precision: float
) -> bool:
    """Put facility i at its best point, from which the customers in its grasp are near. Returns whether it moved.

    Under a service level, it lets small ones go if it has grasped at too many.
    """
    pull, start = moving.pull, point_at(plan.at, i)
    at, held = start, _gather(rules, ledger, moving, count, start, rules.near_limit * moving.grasp[i])
    for _ in range(_MOST_LET_GO):
        at = _best_point(rules, ledger, pull, count, held, at, precision)
        if rules.is_strict or not _let_one_go(rules, moving, held, at):
            break
        held -= 1

    longest, before = furthest_of(pull, held, at)[0], furthest_of(pull, held, start)[0]
    is_nearer = before > max(longest, rules.reach)
    if at == start or not (is_nearer or pull_cost(pull, count, at) < pull_cost(pull, count, start)):
        return False
    place(plan, ledger, i, NOWHERE, at)
    return True


@inner
def relocate(rules: Rules, plan: Plan, ledger: Ledger, moving: Moving, precision: float) -> bool:
    """Move each new facility whose deliveries have changed, and close an idle one that may. Returns whether any did.

    ``precision`` is a share of a distance. Overwrites ``moving``.
    """
    moved = False
    for i in range(len(plan.is_open)):
        if not plan.is_open[i] or rules.is_existing[ledger.row[i]]:
            continue
        count, fingerprint = _list_members(ledger, moving, i)
        if count == 0 and is_optional(rules, ledger, i) and open_count(plan) > 1:
            plan.is_open[i], moved = False, True
        elif not abs(fingerprint - plan.settled[i]) <= DUST * fingerprint:
            if rules.has_sites:
                moved |= _move_among_sites(rules, plan, ledger, moving, i, count)
            else:
                moved |= _move_freely(rules, plan, ledger, moving, i, count, precision)
            plan.settled[i] = fingerprint
        moving.grasp[i] = _USUAL_GRASP
    ledger.work[0] += _LIST_WORK * len(plan.home)
    return moved
