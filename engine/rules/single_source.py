"""Single-source allocation: customers without a facility are inserted, then any shift or swap that gains is made.

Where capacities cannot bind this finds the best allocation. Otherwise it is a local search, which may overload a
facility at a penalty.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, inner, on_demand
from weberkit.engine.primitives import END, Stream, sort_by, uniform
from weberkit.engine.rules.instance import NOWHERE, Rules, capacity_on, far_part, violation_by, weight_of
from weberkit.engine.rules.plan import Plan, State, clear_deliveries, link
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import DUST, SLACK

_NOBODY = -1
_MOST_PASSES = 50  # a few are usual; rounding could make moves go round in circles
_LARGEST_FIRST = 0.5  # the chance that large customers tend to be inserted first; else the order is random
_LINK_WORK, _SCAN_WORK, _SWAP_WORK = 6.0, 1.8, 8.0  # reference nanoseconds per customer, pair and swap


class Assignment(NamedTuple):
    """Scratch for a single-source allocation."""

    room: Floats  # [I][K]: what is left of each capacity
    overload: Floats  # [I]: the penalty where that is negative
    opened: Ints  # [I]: a list of the open facilities
    changed: Ints  # [I]: and of those that a pass looks at
    is_due: np.ndarray  # [I]: it is in that list
    waiting: Ints  # [J]: the customers to insert
    key: Floats  # [J]: their order


def new_assignment(rules: Rules, slots: int) -> Assignment:
    customers, commodities = rules.demand.shape
    return Assignment(
        room=np.zeros((slots, commodities)),
        overload=np.zeros(slots),
        opened=np.empty(slots, np.int64),
        changed=np.empty(slots, np.int64),
        is_due=np.zeros(slots, bool),
        waiting=np.empty(customers, np.int64),
        key=np.empty(customers),
    )


@inline
def _overload(rules: Rules, state: State, assignment: Assignment, i: int, coming: int, going: int) -> float:
    """The penalty on facility i if one customer came and one went. Either may be _NOBODY."""
    excess = 0.0
    for k in range(assignment.room.shape[1]):
        added = rules.demand[coming, k] if coming != _NOBODY else 0.0
        freed = rules.demand[going, k] if going != _NOBODY else 0.0
        excess += max(0.0, added - freed - assignment.room[i, k])
    return state.penalty[0] * violation_by(rules, excess)


@inline
def _far(rules: Rules, state: State, i: int, j: int) -> float:
    return 0.0 if rules.is_strict else far_part(rules, rules.amount[j], state.length[i, j])


@inline
def _service_change(rules: Rules, state: State, more_far: float) -> float:
    """What the penalty on the service level changes by."""
    if more_far == 0.0:
        return 0.0
    excess = state.far[0] - rules.far_limit
    return state.penalty[0] * (violation_by(rules, excess + more_far) - violation_by(rules, excess))


@inline
def _book(rules: Rules, state: State, assignment: Assignment, i: int, j: int, sign: float) -> None:
    """Count customer j towards the load of facility i and the far amount, or with a ``sign`` of -1 take it off."""
    state.far[0] += sign * _far(rules, state, i, j)
    if rules.binds:
        for k in range(assignment.room.shape[1]):
            assignment.room[i, k] -= sign * rules.demand[j, k]
        assignment.overload[i] = _overload(rules, state, assignment, i, _NOBODY, _NOBODY)


@inline
def _attach(rules: Rules, plan: Plan, state: State, assignment: Assignment, i: int, j: int) -> None:
    plan.home[j] = i
    state.weight[j] = weight_of(rules, state.row[i], j)
    link(state, j, i)
    _book(rules, state, assignment, i, j, 1.0)


@inline
def _move(rules: Rules, plan: Plan, state: State, assignment: Assignment, i: int, j: int) -> None:
    """Give customer j to facility i. Without capacities the lists are left stale, as no swap needs them."""
    home = plan.home[j]
    if home != NOWHERE:
        _book(rules, state, assignment, home, j, -1.0)
    if home != NOWHERE and rules.binds:
        state.is_changed[home] = True
        if state.first[home] == j:
            state.first[home] = state.following[j]
        else:
            before = state.first[home]
            while state.following[before] != j:
                before = state.following[before]
            state.following[before] = state.following[j]
    state.is_changed[i] |= rules.binds
    _attach(rules, plan, state, assignment, i, j)


@inner
def _list_homes(rules: Rules, plan: Plan, state: State, assignment: Assignment) -> tuple[int, int]:
    """Overwrite the state's lists and ``assignment``. Returns the numbers of open facilities and waiting customers."""
    clear_deliveries(state)
    opened, waiting = 0, 0
    for i in range(len(plan.is_open)):
        if plan.is_open[i]:
            assignment.opened[opened] = i
            opened += 1
            assignment.overload[i] = 0.0
            for k in range(assignment.room.shape[1]):
                assignment.room[i, k] = capacity_on(rules, state.row[i], plan.site[i], k) * (1.0 + SLACK)
    for j in range(len(plan.home)):
        if rules.amount[j] <= 0.0:
            plan.home[j] = NOWHERE
        elif plan.home[j] != NOWHERE and plan.is_open[plan.home[j]]:
            _attach(rules, plan, state, assignment, plan.home[j], j)
        else:
            plan.home[j] = NOWHERE
            assignment.waiting[waiting] = j
            waiting += 1
    state.work[0] += _LINK_WORK * len(plan.home)
    return opened, waiting


@inline
def _insert(rules: Rules, plan: Plan, state: State, assignment: Assignment, opened: Ints, j: int) -> None:
    """Give a waiting customer to the facility at which it adds least."""
    best, least = opened[0], math.inf
    for i in opened:
        if state.value[i, j] < least:
            added = state.value[i, j] + _service_change(rules, state, _far(rules, state, i, j))
            if rules.binds:
                added += _overload(rules, state, assignment, i, j, _NOBODY) - assignment.overload[i]
            if added < least:
                best, least = i, added
    _move(rules, plan, state, assignment, best, j)
    state.work[0] += _SCAN_WORK * len(opened)


@inline
def _best_swap(rules: Rules, plan: Plan, state: State, assignment: Assignment, i: int, j: int) -> tuple[float, int]:
    """The change in cost if customer j goes to facility i, and the best one to swap it with, or _NOBODY."""
    home, value = plan.home[j], state.value
    change = value[i, j] - value[home, j] - assignment.overload[home] - assignment.overload[i]
    more_far = _far(rules, state, i, j) - _far(rules, state, home, j)
    least, partner = change + _service_change(rules, state, more_far), _NOBODY
    if not rules.binds:
        return least, partner
    least += _overload(rules, state, assignment, i, j, _NOBODY) + _overload(rules, state, assignment, home, _NOBODY, j)
    other, tried = state.first[i], 0
    while other != END:
        swapped = change + value[home, other] - value[i, other]
        also_far = _far(rules, state, home, other) - _far(rules, state, i, other)
        swapped += _service_change(rules, state, more_far + also_far)
        if swapped < min(least, 0.0):
            there = _overload(rules, state, assignment, i, j, other)
            swapped += there + _overload(rules, state, assignment, home, other, j)
            if swapped < least:
                least, partner = swapped, other
        other = state.following[other]
        tried += 1
    state.work[0] += _SWAP_WORK * tried
    return least, partner


@inner
def _improve(rules: Rules, plan: Plan, state: State, assignment: Assignment, opened: Ints, changed: Ints) -> None:
    """Make one pass of shifts and swaps. A customer tries all facilities if its own is due, else those that are.

    A swap gains only if one of the two would gain by leaving for a facility with room, so only such are tried.
    """
    scanned = 0
    for j in range(len(plan.home)):
        home = plan.home[j]
        if home == NOWHERE:
            continue
        if state.stop[0] != 0 and rules.binds:
            return
        here = state.value[home, j] - _service_change(rules, state, -_far(rules, state, home, j))
        if assignment.overload[home] > 0.0:
            here += assignment.overload[home] - _overload(rules, state, assignment, home, _NOBODY, j)
        rivals = opened if assignment.is_due[home] else changed
        least, best, partner = -DUST * here, NOWHERE, _NOBODY
        for i in rivals:
            if state.value[i, j] < here and i != home:
                change, other = _best_swap(rules, plan, state, assignment, i, j)
                if change < least:
                    least, best, partner = change, i, other
        scanned += len(rivals)
        if best != NOWHERE:
            _move(rules, plan, state, assignment, best, j)
        if partner != _NOBODY:
            _move(rules, plan, state, assignment, home, partner)
    state.work[0] += _SCAN_WORK * scanned + _LINK_WORK * len(plan.home)


@on_demand
def allocate_single_source(rules: Rules, plan: Plan, state: State, assignment: Assignment, stream: Stream) -> None:
    """Give each customer a facility, of which one must be open. Clears ``is_changed``, and overwrites the lists."""
    count, waiting = _list_homes(rules, plan, state, assignment)
    opened = assignment.opened[:count]
    if rules.binds:
        by_size = uniform(stream) < _LARGEST_FIRST
        for j in assignment.waiting[:waiting]:
            assignment.key[j] = -(1.0 + uniform(stream)) * (rules.amount[j] if by_size else 1.0)
        sort_by(assignment.key, assignment.waiting, waiting)
    for j in assignment.waiting[:waiting]:
        _insert(rules, plan, state, assignment, opened, j)

    for _ in range(_MOST_PASSES):
        changed = 0
        for i in opened:
            assignment.is_due[i], state.is_changed[i] = state.is_changed[i], False
            assignment.changed[changed] = i
            changed += assignment.is_due[i]
        if changed == 0:
            break
        _improve(rules, plan, state, assignment, opened, assignment.changed[:changed])
    if not rules.binds:
        _list_homes(rules, plan, state, assignment)
