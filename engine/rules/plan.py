"""A plan under planners' rules, and the state that is kept up to date while one is changed."""

from typing import NamedTuple

import numpy as np

from weberkit.engine.geometry import Point, point_at, put_point
from weberkit.engine.jit.decorators import inline, inner
from weberkit.engine.primitives import END, copy, copy_rows, fill
from weberkit.engine.rules.instance import (
    NOWHERE,
    Rules,
    assessed,
    capacity_on,
    far_part,
    fixed_cost_on,
    length_from,
    violation_by,
    weight_of,
)
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import SLACK

COST, VIOLATION = range(2)  # in a plan's score

_PRICE_WORK, _EVALUATE_WORK, _COPY_WORK = 2.5, 5.0, 0.5  # reference nanoseconds per customer


class Plan(NamedTuple):
    """The facilities in I slots, each customer's facility, and the plan's cost and violation."""

    is_open: np.ndarray  # [I]
    site: Ints  # [I], with candidates
    at: Floats  # [I][3]; NaN if there is only a table of distances
    fingerprint: Floats  # [I]: of the deliveries that a facility's place is best for, or NaN
    home: Ints  # [J]: the facility of a whole customer, or NOWHERE
    score: Floats  # [2]


class State(NamedTuple):
    """The distances, deliveries and loads of the plan that was last allocated.

    Deliveries are linked into a list for each slot, and a last list has those that no facility has room for. A delivery
    to a whole customer has the customer's number.
    """

    row: Ints  # [I]: of the problem
    penalty: Floats  # [1]: the cost that a unit of violation counts as

    costed_at: Floats  # [I][3]: the point that the next two are for; with candidates, the site. NaN if they are stale
    length: Floats  # [I][J]
    value: Floats  # [I][J]: the cost and the penalty of a whole customer
    is_repriced: np.ndarray  # [I]: since the last allocation
    is_changed: np.ndarray  # [I]: customers may gain by coming or going

    first: Ints  # [I + 1]
    following: Ints  # this and the next four: per delivery
    customer: Ints
    commodity: Ints
    amount: Floats
    weight: Floats  # its cost per length
    load: Floats  # [I][K]
    far: Floats  # [1]: the amount that is delivered from beyond the reach
    customer_cost: Floats  # [J]: each customer's cost and penalty

    work: Floats  # [1]: effort so far, in reference nanoseconds
    stop: Ints  # [1]: the control's flag


def empty_plan(rules: Rules, slots: int) -> Plan:
    """Make a plan in which only the existing facilities are open."""
    plan = Plan(
        is_open=np.zeros(slots, bool),
        site=np.full(slots, NOWHERE),
        at=np.zeros((slots, 3)),
        fingerprint=np.full(slots, np.nan),
        home=np.full(len(rules.amount), NOWHERE),
        score=np.full(2, np.inf),
    )
    held = np.flatnonzero(rules.is_existing)
    plan.is_open[held] = True
    plan.site[held] = np.arange(len(held))
    plan.at[held] = rules.site_points[: len(held)]
    return plan


def new_state(rules: Rules, slots: int, deliveries: int, stop: Ints) -> State:
    customers, commodities = rules.demand.shape
    return State(
        row=np.minimum(np.arange(slots), len(rules.capacity) - 1),
        penalty=np.ones(1),
        costed_at=np.full((slots, 3), np.nan),
        length=np.empty((slots, customers)),
        value=np.empty((slots, 0 if rules.splits else customers)),
        is_repriced=np.zeros(slots, bool),
        is_changed=np.ones(slots, bool),
        first=np.full(slots + 1, END),
        following=np.empty(deliveries, np.int64),
        customer=np.arange(deliveries),
        commodity=np.zeros(deliveries, np.int64),
        amount=np.zeros(deliveries) if rules.splits else rules.amount.copy(),
        weight=np.empty(deliveries),
        load=np.zeros((slots, commodities)),
        far=np.zeros(1),
        customer_cost=np.zeros(customers),
        work=np.zeros(1),
        stop=stop,
    )


@inner
def copy_plan(target: Plan, source: Plan, state: State) -> None:
    """Overwrite ``target`` with ``source``."""
    copy(target.is_open, source.is_open)
    copy(target.site, source.site)
    copy_rows(target.at, source.at)
    copy(target.fingerprint, source.fingerprint)
    copy(target.home, source.home)
    copy(target.score, source.score)
    state.work[0] += _COPY_WORK * len(source.home)


@inline
def penalised_cost(plan: Plan, state: State) -> float:
    return plan.score[COST] + state.penalty[0] * plan.score[VIOLATION]


@inline
def is_optional(rules: Rules, state: State, i: int) -> bool:
    return rules.chooses_count and not rules.is_existing[state.row[i]]


@inline
def place(plan: Plan, state: State, i: int, site: int, at: Point) -> None:
    """Open slot i on a site or at a point."""
    plan.is_open[i], plan.site[i], plan.fingerprint[i] = True, site, np.nan
    put_point(plan.at, i, at)
    state.is_changed[i] = True


@inline
def open_count(plan: Plan) -> int:
    count = 0
    for is_open in plan.is_open:
        count += is_open
    return count


@inline
def is_taken(plan: Plan, site: int) -> bool:
    taken = False
    for i in range(len(plan.site)):
        taken |= plan.is_open[i] and plan.site[i] == site
    return taken


@inner
def reprice(rules: Rules, plan: Plan, state: State) -> None:
    """Bring ``length`` and ``value`` up to date for the open facilities, and mark those in ``is_repriced``."""
    for i in range(len(plan.is_open)):
        site, at = plan.site[i], point_at(plan.at, i)
        key = (float(site), 0.0, 0.0) if rules.has_sites else at
        if not plan.is_open[i] or key == point_at(state.costed_at, i):
            continue
        put_point(state.costed_at, i, key)
        state.is_repriced[i] = True
        lengths, values, row = state.length[i], state.value[i], state.row[i]
        for j in range(len(lengths)):
            lengths[j] = length_from(rules, site, at, j)
        for j in range(len(values)):
            cost, violation = assessed(rules, weight_of(rules, row, j), lengths[j])
            values[j] = cost + state.penalty[0] * violation
        state.work[0] += len(lengths) * (rules.distance_work + _PRICE_WORK)


@inline
def set_penalty(rules: Rules, state: State, penalty: float) -> None:
    state.penalty[0] = penalty
    if not rules.splits:
        fill(state.costed_at[:, 0], np.nan)


@inline
def clear_deliveries(state: State) -> None:
    fill(state.first, END)
    for i in range(len(state.load)):
        fill(state.load[i], 0.0)
    state.far[0] = 0.0


@inline
def link(state: State, n: int, i: int) -> None:
    """Put delivery n into the list of slot i."""
    state.following[n] = state.first[i]
    state.first[i] = n


@inline
def overload_of(rules: Rules, load: Floats, row: int, site: int) -> float:
    """The violation of a facility's capacity by its ``load`` [K]."""
    excess = 0.0
    for k in range(len(load)):
        excess += max(0.0, load[k] - capacity_on(rules, row, site, k) * (1.0 + SLACK))
    return violation_by(rules, excess)


@inner
def evaluate(rules: Rules, plan: Plan, state: State) -> None:
    """Overwrite ``score``, ``load``, ``far`` and ``customer_cost``. Summing them afresh lets no rounding pile up."""
    total = violation = far = 0.0
    fill(state.customer_cost, 0.0)
    for i in range(len(plan.is_open)):
        if not plan.is_open[i]:
            continue
        load, n = state.load[i], state.first[i]
        fill(load, 0.0)
        while n != END:
            j, amount = state.customer[n], state.amount[n]
            cost, own = assessed(rules, state.weight[n], state.length[i, j])
            total += cost
            violation += own
            far += far_part(rules, amount, state.length[i, j])
            state.customer_cost[j] += cost + state.penalty[0] * own
            if rules.splits:
                load[state.commodity[n]] += amount
            elif rules.binds:
                for k in range(len(load)):
                    load[k] += rules.demand[j, k]
            n = state.following[n]
        total += fixed_cost_on(rules, state.row[i], plan.site[i])
        violation += overload_of(rules, load, state.row[i], plan.site[i])

    unserved, n = 0.0, state.first[-1]
    while n != END:
        unserved += state.amount[n]
        state.customer_cost[state.customer[n]] += state.penalty[0] * state.amount[n] / rules.mean_amount
        n = state.following[n]
    state.far[0] = far
    plan.score[COST] = total
    plan.score[VIOLATION] = violation + violation_by(rules, unserved) + violation_by(rules, far - rules.far_limit)
    state.work[0] += _EVALUATE_WORK * len(state.customer_cost)
