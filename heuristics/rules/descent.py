"""Alternating allocation and location under planners' rules, on the cost plus a penalty for violations."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inner, integer
from weberkit.engine.primitives import Stream, stream_from
from weberkit.engine.rules.instance import Rules
from weberkit.engine.rules.moving import Moving, new_moving, relocate
from weberkit.engine.rules.plan import END, Ledger, Plan, new_ledger, reprice, tally, weighed
from weberkit.engine.rules.shares import Sharing, allocate_shares, most_shares, new_sharing
from weberkit.engine.rules.whole import Packing, allocate_whole, new_packing
from weberkit.model.fields import Floats, Ints

_MOST_STEPS = 200
_STEPS_TO_COME = 3.0  # what a descent still gains is taken to be at most this many times its last step


class Descent(NamedTuple):
    ledger: Ledger
    packing: Packing
    sharing: Sharing
    moving: Moving
    stream: Stream


class Shares(NamedTuple):
    """A copy of a plan's deliveries. A plan of whole customers has them in ``home`` instead."""

    arc: Ints  # [any][3]: slot, customer, commodity
    amount: Floats
    size: Ints  # [1]


def new_descent(rules: Rules, slots: int, rng: np.random.Generator, stop: Ints) -> tuple[Descent, Shares]:
    deliveries = 2 * most_shares(rules, slots) if rules.splits else len(rules.amount)  # a mix of two allocations
    descent = Descent(
        ledger=new_ledger(rules, slots, deliveries, stop),
        packing=new_packing(rules, slots),
        sharing=new_sharing(rules, slots),
        moving=new_moving(rules, slots, deliveries),
        stream=stream_from(rng),
    )
    return descent, Shares(np.empty((deliveries, 3), np.int64), np.empty(deliveries), np.zeros(1, np.int64))


@inner
def keep_shares(rules: Rules, ledger: Ledger, shares: Shares) -> None:
    """Overwrite ``shares`` with the ledger's deliveries, if customers are split."""
    size = integer(0)
    for i in range(len(ledger.row) if rules.splits else 0):
        n = ledger.first[i]
        while n != END:
            shares.arc[size, 0], shares.arc[size, 1], shares.arc[size, 2] = i, ledger.customer[n], ledger.commodity[n]
            shares.amount[size] = ledger.amount[n]
            size += 1
            n = ledger.following[n]
    shares.size[0] = size


@inner
def descend(rules: Rules, plan: Plan, descent: Descent, precision: float, target: float) -> float:
    """Alternate until a step gains nothing. Returns the cost plus the penalty; the ledger then belongs to the plan.

    It gives up early once its steps are too short to get below ``target``. ``precision`` is a share of a distance.
    """
    ledger, value = descent.ledger, math.inf
    for step in range(_MOST_STEPS + 1):
        reprice(rules, plan, ledger)
        if rules.splits:
            allocate_shares(rules, plan, ledger, descent.sharing)
        else:
            allocate_whole(rules, plan, ledger, descent.packing, descent.stream)
        tally(rules, plan, ledger)
        previous, value = value, weighed(plan, ledger)
        gain = previous - value
        if gain <= precision * precision * value or value - _STEPS_TO_COME * gain > target:
            break
        if step == _MOST_STEPS or (ledger.stop[0] != 0 and step > 0):
            break
        if not relocate(rules, plan, ledger, descent.moving, precision):
            break
    return value
