"""Allocating whole customers: those without a facility are inserted, then any move or trade that gains is made.

Where capacities cannot bind this finds the best allocation. Otherwise it is a local search, which may overload a
facility at a penalty.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, inner, integer
from weberkit.engine.primitives import Stream, sort_by, uniform
from weberkit.engine.rules.instance import NOWHERE, Rules, capacity_on, far_part, violation_by, weight_of
from weberkit.engine.rules.plan import END, Ledger, Plan, clear_deliveries, link
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import DUST, SLACK

_NOBODY = integer(-1)
_MOST_PASSES = 50  # a few are usual; rounding could make moves go round in circles
_LARGEST_FIRST = 0.5  # the chance that large customers tend to be inserted first; else the order is random
_LINK_WORK, _SCAN_WORK, _TRADE_WORK = 6.0, 1.8, 8.0  # reference nanoseconds per customer, pair and trade


class Packing(NamedTuple):
    """Scratch for an allocation."""

    room: Floats  # [I][K]: what is left of each capacity
    overload: Floats  # [I]: the penalty where that is negative
    opened: Ints  # [I]: a list of the open facilities
    changed: Ints  # [I]: and of those that a pass looks at
    is_due: np.ndarray  # [I]: it is in that list
    waiting: Ints  # [J]: the customers to insert
    key: Floats  # [J]: their order


def new_packing(rules: Rules, slots: int) -> Packing:
    customers, commodities = rules.demand.shape
    return Packing(
        room=np.zeros((slots, commodities)),
        overload=np.zeros(slots),
        opened=np.empty(slots, np.int64),
        changed=np.empty(slots, np.int64),
        is_due=np.zeros(slots, bool),
        waiting=np.empty(customers, np.int64),
        key=np.empty(customers),
    )


@inline
def _overload(rules: Rules, ledger: Ledger, packing: Packing, i: int, coming: int, going: int) -> float:
    """The penalty on facility i if one customer came and one went. Either may be _NOBODY."""
    excess = 0.0
    for k in range(packing.room.shape[1]):
        added = rules.demand[coming, k] if coming != _NOBODY else 0.0
        freed = rules.demand[going, k] if going != _NOBODY else 0.0
        excess += max(0.0, added - freed - packing.room[i, k])
    return ledger.penalty[0] * violation_by(rules, excess)


@inline
def _far(rules: Rules, ledger: Ledger, i: int, j: int) -> float:
    return 0.0 if rules.is_strict else far_part(rules, rules.amount[j], ledger.length[i, j])


@inline
def _service_change(rules: Rules, ledger: Ledger, more_far: float) -> float:
    """What the penalty on the service level changes by."""
    if more_far == 0.0:
        return 0.0
    excess = ledger.far[0] - rules.far_limit
    return ledger.penalty[0] * (violation_by(rules, excess + more_far) - violation_by(rules, excess))


@inline
def _book(rules: Rules, ledger: Ledger, packing: Packing, i: int, j: int, sign: float) -> None:
    """Count customer j towards the load of facility i and the far amount, or with a ``sign`` of -1 take it off."""
    ledger.far[0] += sign * _far(rules, ledger, i, j)
    if rules.binds:
        for k in range(packing.room.shape[1]):
            packing.room[i, k] -= sign * rules.demand[j, k]
        packing.overload[i] = _overload(rules, ledger, packing, i, _NOBODY, _NOBODY)


@inline
def _attach(rules: Rules, plan: Plan, ledger: Ledger, packing: Packing, i: int, j: int) -> None:
    plan.home[j] = i
    ledger.weight[j] = weight_of(rules, ledger.row[i], j)
    link(ledger, j, i)
    _book(rules, ledger, packing, i, j, 1.0)


@inline
def _move(rules: Rules, plan: Plan, ledger: Ledger, packing: Packing, i: int, j: int) -> None:
    """Give customer j to facility i. Without capacities the lists are left stale, as no trade needs them."""
    home = plan.home[j]
    if home != NOWHERE:
        _book(rules, ledger, packing, home, j, -1.0)
    if home != NOWHERE and rules.binds:
        ledger.is_changed[home] = True
        if ledger.first[home] == j:
            ledger.first[home] = ledger.following[j]
        else:
            before = ledger.first[home]
            while ledger.following[before] != j:
                before = ledger.following[before]
            ledger.following[before] = ledger.following[j]
    ledger.is_changed[i] |= rules.binds
    _attach(rules, plan, ledger, packing, i, j)


@inner
def _list_homes(rules: Rules, plan: Plan, ledger: Ledger, packing: Packing) -> tuple[int, int]:
    """Overwrite the ledger's lists and ``packing``. Returns the numbers of open facilities and waiting customers."""
    clear_deliveries(ledger)
    opened, waiting = integer(0), integer(0)
    for i in range(len(plan.is_open)):
        if plan.is_open[i]:
            packing.opened[opened] = i
            opened += 1
            packing.overload[i] = 0.0
            for k in range(packing.room.shape[1]):
                packing.room[i, k] = capacity_on(rules, ledger.row[i], plan.site[i], k) * (1.0 + SLACK)
    for j in range(len(plan.home)):
        if rules.amount[j] <= 0.0:
            plan.home[j] = NOWHERE
        elif plan.home[j] != NOWHERE and plan.is_open[plan.home[j]]:
            _attach(rules, plan, ledger, packing, plan.home[j], j)
        else:
            plan.home[j] = NOWHERE
            packing.waiting[waiting] = j
            waiting += 1
    ledger.work[0] += _LINK_WORK * len(plan.home)
    return opened, waiting


@inline
def _insert(rules: Rules, plan: Plan, ledger: Ledger, packing: Packing, opened: Ints, j: int) -> None:
    """Give a waiting customer to the facility at which it adds least."""
    best, least = opened[0], math.inf
    for i in opened:
        if ledger.value[i, j] < least:
            added = ledger.value[i, j] + _service_change(rules, ledger, _far(rules, ledger, i, j))
            if rules.binds:
                added += _overload(rules, ledger, packing, i, j, _NOBODY) - packing.overload[i]
            if added < least:
                best, least = i, added
    _move(rules, plan, ledger, packing, best, j)
    ledger.work[0] += _SCAN_WORK * len(opened)


@inline
def _best_trade(rules: Rules, plan: Plan, ledger: Ledger, packing: Packing, i: int, j: int) -> tuple[float, int]:
    """The change if customer j goes to facility i, and who of those there best takes its place; perhaps _NOBODY."""
    home, value = plan.home[j], ledger.value
    change = value[i, j] - value[home, j] - packing.overload[home] - packing.overload[i]
    more_far = _far(rules, ledger, i, j) - _far(rules, ledger, home, j)
    least, partner = change + _service_change(rules, ledger, more_far), _NOBODY
    if not rules.binds:
        return least, partner
    least += _overload(rules, ledger, packing, i, j, _NOBODY) + _overload(rules, ledger, packing, home, _NOBODY, j)
    other, tried = ledger.first[i], 0
    while other != END:
        traded = change + value[home, other] - value[i, other]
        also_far = _far(rules, ledger, home, other) - _far(rules, ledger, i, other)
        traded += _service_change(rules, ledger, more_far + also_far)
        if traded < min(least, 0.0):
            traded += _overload(rules, ledger, packing, i, j, other) + _overload(rules, ledger, packing, home, other, j)
            if traded < least:
                least, partner = traded, other
        other = ledger.following[other]
        tried += 1
    ledger.work[0] += _TRADE_WORK * tried
    return least, partner


@inner
def _improve(rules: Rules, plan: Plan, ledger: Ledger, packing: Packing, opened: Ints, changed: Ints) -> None:
    """One pass. A customer tries every facility if its own is due, and else those that are.

    A trade gains only if one of the two would gain by leaving for a facility with room, so only such are tried.
    """
    scanned = 0
    for j in range(len(plan.home)):
        home = plan.home[j]
        if home == NOWHERE:
            continue
        if ledger.stop[0] != 0 and rules.binds:
            return
        here = ledger.value[home, j] - _service_change(rules, ledger, -_far(rules, ledger, home, j))
        if packing.overload[home] > 0.0:
            here += packing.overload[home] - _overload(rules, ledger, packing, home, _NOBODY, j)
        rivals = opened if packing.is_due[home] else changed
        least, best, partner = -DUST * here, NOWHERE, _NOBODY
        for i in rivals:
            if ledger.value[i, j] < here and i != home:
                change, other = _best_trade(rules, plan, ledger, packing, i, j)
                if change < least:
                    least, best, partner = change, i, other
        scanned += len(rivals)
        if best != NOWHERE:
            _move(rules, plan, ledger, packing, best, j)
        if partner != _NOBODY:
            _move(rules, plan, ledger, packing, home, partner)
    ledger.work[0] += _SCAN_WORK * scanned + _LINK_WORK * len(plan.home)


@inner
def allocate_whole(rules: Rules, plan: Plan, ledger: Ledger, packing: Packing, stream: Stream) -> None:
    """Give each customer a facility, of which one must be open. Clears ``is_changed``, and overwrites the lists."""
    count, waiting = _list_homes(rules, plan, ledger, packing)
    opened = packing.opened[:count]
    if rules.binds:
        by_size = uniform(stream) < _LARGEST_FIRST
        for j in packing.waiting[:waiting]:
            packing.key[j] = -(1.0 + uniform(stream)) * (rules.amount[j] if by_size else 1.0)
        sort_by(packing.key, packing.waiting, waiting)
    for j in packing.waiting[:waiting]:
        _insert(rules, plan, ledger, packing, opened, j)

    for _ in range(_MOST_PASSES):
        changed = integer(0)
        for i in opened:
            packing.is_due[i], ledger.is_changed[i] = ledger.is_changed[i], False
            packing.changed[changed] = i
            changed += packing.is_due[i]
        if changed == 0:
            break
        _improve(rules, plan, ledger, packing, opened, packing.changed[:changed])
    if not rules.binds:
        _list_homes(rules, plan, ledger, packing)
