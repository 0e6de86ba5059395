"""The random moves of the search under planners' rules. Each changes a plan in place; a descent follows."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.geometry import distance, frame_at, point_at, step_from, tangent
from weberkit.engine.jit.decorators import inline, inner, on_demand
from weberkit.engine.primitives import END, below, drawn_from, fill, sort_by, uniform
from weberkit.engine.rules.instance import NOWHERE, Rules, far_part, length_from
from weberkit.engine.rules.plan import VIOLATION, Plan, State, is_taken, open_count, place, reprice
from weberkit.heuristics.rules.descent import Descent
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE


class MoveParams(NamedTuple):
    """The odds of each move, given that those above it were not taken or do not apply."""

    recombine: float = 0.05  # take over a region of another good plan
    ruin: float = 0.45  # with whole customers and capacities: allocate a region anew, and move no facility
    recount: float = 0.3  # open or close a facility, where the count is free
    close: float = 0.5  # of those, the share that close one
    swap: float = 0.3  # swap places with a facility that differs
    reach_out: float = 0.45  # with free locations and a longest distance: take in a customer, or let some go
    let_go: float = 0.5  # of those, the share that let go, under a service level
    shift: float = 0.6  # onto a customer nearby; otherwise jump to one anywhere
    shift_twice: float = 0.4  # a neighbour too
    to_dear: float = 0.7  # a jump goes to a customer drawn by its cost and penalty, not to any
    any_site: float = 0.15  # where candidates differ, to any of them
    spare_draws: int = 4  # the facility that jumps or closes ships the least of up to so many
    neighbours: int = 3  # the facilities nearest to a customer that count as such
    near_draws: float = 0.4  # per facility: a customer nearby is the nearest of at least so many random ones
    more_near_draws: float = 0.8  # and of up to so many more
    nearness: float = 3.0  # the power of a random share that picks a candidate from a customer's list
    most_recombined: float = 0.5  # of the facilities
    most_ruined: int = 4  # facilities in a region whose customers are allocated anew
    most_ruined_customers: int = 60
    least_radius: float = 0.6  # in reaches, when letting customers go


_PARAMS = MoveParams()
_JUST_WITHIN = 0.999  # of the reach
_ODDS_WORK, _RUIN_WORK, _SORT_WORK = 4.0, 2.0, 40.0  # reference nanoseconds per customer, customer and facility


class Mover(NamedTuple):
    """The odds, the donor plans and the scratch from which moves are drawn."""

    differ: bool  # the new facilities do
    donor_open: np.ndarray  # this and the next three: [any] other good plans' fields
    donor_site: Ints
    donor_at: Floats
    donor_home: Ints
    cumulative_cost: Floats  # [J]: the cost and penalty by customer, in the current plan
    load: Floats  # [I]: what each facility ships, in that plan
    key: Floats  # [I]: this and the next two are scratch
    ours: Ints
    theirs: Ints


def new_mover(rules: Rules, differ: bool, slots: int, donors: list[Plan]) -> Mover:
    customers = len(rules.amount)
    return Mover(
        differ=differ,
        donor_open=np.array([donor.is_open for donor in donors], bool).reshape(-1, slots),
        donor_site=np.array([donor.site for donor in donors], np.int64).reshape(-1, slots),
        donor_at=np.array([donor.at for donor in donors], float).reshape(-1, slots, 3),
        donor_home=np.array([donor.home for donor in donors], np.int64).reshape(-1, customers),
        cumulative_cost=np.empty(customers),
        load=np.zeros(slots),
        key=np.empty(slots),
        ours=np.empty(slots, np.int64),
        theirs=np.empty(slots, np.int64),
    )


@inner
def update_odds(rules: Rules, plan: Plan, state: State, mover: Mover) -> None:
    """Overwrite ``cumulative_cost`` and ``load`` for the plan that the state belongs to."""
    is_short = state.far[0] > rules.far_limit
    total = 0.0
    for j in range(len(mover.cumulative_cost)):
        total += state.customer_cost[j]
        if is_short and plan.home[j] != NOWHERE:
            far = far_part(rules, rules.amount[j], state.length[plan.home[j], j])
            total += state.penalty[0] * far / state.far[0]
        mover.cumulative_cost[j] = total
    for i in range(len(mover.load)):
        mover.load[i], n = 0.0, state.first[i]
        while n != END:
            mover.load[i] += state.amount[n]
            n = state.following[n]
    state.work[0] += _ODDS_WORK * len(mover.cumulative_cost)


@inline
def _may_move(rules: Rules, state: State, i: int) -> bool:
    return not rules.is_existing[state.row[i]]


@inner
def _any_facility(rules: Rules, plan: Plan, descent: Descent, is_open: bool) -> int:
    """Draw a slot for a new facility that is open or closed, as asked; NOWHERE if there is none."""
    count = 0
    for i in range(len(plan.is_open)):
        count += plan.is_open[i] == is_open and _may_move(rules, descent.state, i)
    left = below(descent.stream, count)
    for i in range(len(plan.is_open)):
        left -= plan.is_open[i] == is_open and _may_move(rules, descent.state, i)
        if left < 0:
            return i
    return NOWHERE


@inline
def _spare_facility(rules: Rules, plan: Plan, descent: Descent, mover: Mover, i: int) -> int:
    """Of facility i and a few others, the one that ships least."""
    for _ in range(below(descent.stream, _PARAMS.spare_draws)):
        other = _any_facility(rules, plan, descent, plan.is_open[i])
        i = other if mover.load[other] < mover.load[i] else i
    return i


@inner
def _nearby_customer(plan: Plan, descent: Descent, i: int, beyond: float) -> int:
    """The nearest to facility i of a few random customers that are further than ``beyond``, or any."""
    lengths = descent.state.length[i]
    best, shortest = below(descent.stream, len(lengths)), math.inf
    draws = _PARAMS.near_draws + _PARAMS.more_near_draws * uniform(descent.stream)
    for _ in range(1 + int(draws * open_count(plan))):
        j = below(descent.stream, len(lengths))
        if beyond < lengths[j] < shortest:
            best, shortest = j, lengths[j]
    return best


@inner
def put_near(rules: Rules, plan: Plan, descent: Descent, i: int, j: int) -> None:
    """Open slot i on customer j, or on a free candidate: mostly one of its nearest. Does nothing if none is free."""
    stream, candidates = descent.stream, len(rules.site_points) - rules.first_candidate
    if not rules.has_sites:
        place(plan, descent.state, i, NOWHERE, point_at(rules.points, j))
        return
    differ = len(rules.site_capacity) > 0 or len(rules.site_cost) > 0
    listed = 0 if differ and uniform(stream) < _PARAMS.any_site else rules.near.shape[1]
    skipped, first = int(listed * uniform(stream) ** _PARAMS.nearness), below(stream, candidates)
    for n in range(skipped, listed + candidates):
        site = rules.near[j, n] if n < listed else rules.first_candidate + (first + n) % candidates
        if not is_taken(plan, site):
            place(plan, descent.state, i, site, point_at(rules.site_points, site))
            return


@inner
def _nearest_first(rules: Rules, is_open: np.ndarray, site: Ints, at: Floats, j: int, key: Floats, order: Ints) -> int:
    """Overwrite ``order`` with a plan's open facilities, the nearest to customer j first. Returns their number."""
    count = 0
    for i in range(len(is_open)):
        if is_open[i]:
            key[i], order[count] = length_from(rules, site[i], point_at(at, i), j), i
            count += 1
    sort_by(key, order, count)
    return count


@on_demand
def _ruin(rules: Rules, plan: Plan, descent: Descent, mover: Mover, j: int) -> None:
    """Take customers off the few facilities nearest to customer j, for the descent to insert. Uses ``key``."""
    stream, state = descent.stream, descent.state
    opened = _nearest_first(rules, plan.is_open, plan.site, plan.at, j, mover.key, mover.ours)
    ruined = min(opened, 2 + below(stream, _PARAMS.most_ruined - 1))
    most = _PARAMS.most_ruined_customers * opened / (ruined * len(plan.home))
    fill(mover.key, 0.0)
    for i in mover.ours[:ruined]:
        mover.key[i] = min(1.0, most) * uniform(stream)
        state.is_changed[i] = True
    for other in range(len(plan.home)):
        home = plan.home[other]
        if home != NOWHERE and mover.key[home] > 0.0 and uniform(stream) < mover.key[home]:
            plan.home[other] = NOWHERE
    state.work[0] += _RUIN_WORK * len(plan.home) + opened * (rules.distance_work + _SORT_WORK)


@on_demand
def _recombine(rules: Rules, plan: Plan, descent: Descent, mover: Mover) -> None:
    """Put our new facilities around a random customer in the places of a donor's, and give them its customers."""
    stream, state = descent.stream, descent.state
    d, j = below(stream, len(mover.donor_open)), below(stream, len(plan.home))
    site, at = mover.donor_site[d], mover.donor_at[d]
    ours = _nearest_first(rules, plan.is_open, plan.site, plan.at, j, mover.key, mover.ours)
    theirs = _nearest_first(rules, mover.donor_open[d], site, at, j, mover.key, mover.theirs)
    count = min(ours, theirs, 2 + int(_PARAMS.most_recombined * ours * uniform(stream) ** 2))
    heir = mover.key  # for each of the donor's facilities, the one of ours that takes its customers
    fill(heir, NOWHERE)
    for i in mover.ours[:count]:
        plan.is_open[i] = not _may_move(rules, state, i)
    n = 0
    for given in mover.theirs[:count]:
        while n < count and plan.is_open[mover.ours[n]]:
            n += 1
        if not _may_move(rules, state, given):
            heir[given] = given
        elif n < count and not (rules.has_sites and is_taken(plan, site[given])):
            heir[given] = mover.ours[n]
            place(plan, state, mover.ours[n], site[given], point_at(at, given))
    for other in range(len(plan.home)):
        home, given = plan.home[other], mover.donor_home[d, other]
        if given != NOWHERE and heir[given] != NOWHERE:
            plan.home[other] = int(heir[given])
            state.is_changed[plan.home[other]] = True
        elif home != NOWHERE and math.isnan(plan.fingerprint[home]):
            plan.home[other] = NOWHERE
        if home != NOWHERE and home != plan.home[other]:
            state.is_changed[home] = True
    for i in mover.ours[:count]:
        if not plan.is_open[i]:
            put_near(rules, plan, descent, i, j)


@inline
def _swap(plan: Plan, state: State, i: int, other: int) -> None:
    """Let two facilities trade places and customers."""
    site, at = plan.site[i], point_at(plan.at, i)
    place(plan, state, i, plan.site[other], point_at(plan.at, other))
    place(plan, state, other, site, at)
    for j in range(len(plan.home)):
        if plan.home[j] == i or plan.home[j] == other:
            plan.home[j] = i + other - plan.home[j]


@inner
def _reach_out(rules: Rules, plan: Plan, descent: Descent, mover: Mover, i: int) -> int:
    """Move a facility until a customer is just within reach, or have it let its furthest go. Returns a customer."""
    stream, state = descent.stream, descent.state
    j = _nearby_customer(plan, descent, i, rules.near_limit)
    if plan.score[VIOLATION] > 0.0 and uniform(stream) < _PARAMS.to_dear:
        j = drawn_from(stream, mover.cumulative_cost)
        opened = _nearest_first(rules, plan.is_open, plan.site, plan.at, j, mover.key, mover.ours)
        near = mover.ours[below(stream, min(opened, _PARAMS.neighbours))]
        i = near if _may_move(rules, state, near) else i
    at = point_at(plan.at, i)
    if not rules.is_strict and uniform(stream) < _PARAMS.let_go:
        descent.locator.cover_radius[i] = _PARAMS.least_radius + (1.0 - _PARAMS.least_radius) * uniform(stream)
        plan.fingerprint[i] = math.nan
        return j
    frame = frame_at(rules.norm, point_at(rules.points, j))
    length, east, north = tangent(rules.norm, frame, at)
    unit = distance(rules.norm, (0.0, 0.0, 0.0), (east, north, 0.0)) if rules.norm != SPHERE else 1.0
    if length > rules.reach and unit > 0.0:
        back = -_JUST_WITHIN * rules.reach / unit
        place(plan, state, i, NOWHERE, step_from(rules.norm, frame, back * east, back * north))
        descent.locator.cover_radius[i] = 1.0 + (1.0 - _PARAMS.least_radius) * uniform(stream) ** 2
    return j


@inner
def _jump(rules: Rules, plan: Plan, descent: Descent, mover: Mover, i: int) -> int:
    """Open slot i at a customer anywhere, without those that it had. Returns that customer."""
    stream = descent.stream
    to_dear = uniform(stream) < _PARAMS.to_dear
    j = drawn_from(stream, mover.cumulative_cost) if to_dear else below(stream, len(plan.home))
    put_near(rules, plan, descent, i, j)
    for other in range(len(plan.home)):
        if plan.home[other] == i:
            plan.home[other] = NOWHERE
    return j


@inner
def _shift(rules: Rules, plan: Plan, descent: Descent, mover: Mover, i: int) -> int:
    """Move facility i onto a customer nearby, and sometimes a neighbour too. Returns that customer."""
    j = _nearby_customer(plan, descent, i, 0.0)
    opened = _nearest_first(rules, plan.is_open, plan.site, plan.at, j, mover.key, mover.ours)
    neighbour = mover.ours[below(descent.stream, min(opened, _PARAMS.neighbours))]
    if neighbour != i and _may_move(rules, descent.state, neighbour) and uniform(descent.stream) < _PARAMS.shift_twice:
        put_near(rules, plan, descent, neighbour, _nearby_customer(plan, descent, neighbour, 0.0))
    put_near(rules, plan, descent, i, j)
    return j


@inner
def _recount(rules: Rules, plan: Plan, descent: Descent, mover: Mover, i: int) -> int:
    """Close facility i or a lighter one, or open another. Returns a customer near the change."""
    if i != NOWHERE and open_count(plan) > 1 and uniform(descent.stream) < _PARAMS.close:
        i = _spare_facility(rules, plan, descent, mover, i)
        plan.is_open[i] = False
        return _nearby_customer(plan, descent, i, 0.0)
    closed = _any_facility(rules, plan, descent, False)
    return below(descent.stream, len(plan.home)) if closed == NOWHERE else _jump(rules, plan, descent, mover, closed)


@inner
def _move_facilities(rules: Rules, plan: Plan, descent: Descent, mover: Mover) -> int:
    """Apply a random move that opens, closes or relocates facilities. Returns a customer near the change."""
    stream, i = descent.stream, _any_facility(rules, plan, descent, True)
    if rules.chooses_count and (i == NOWHERE or uniform(stream) < _PARAMS.recount):
        return _recount(rules, plan, descent, mover, i)
    if i == NOWHERE:
        return below(stream, len(plan.home))
    if mover.differ and uniform(stream) < _PARAMS.swap:
        _swap(plan, descent.state, i, _any_facility(rules, plan, descent, True))
        return _nearby_customer(plan, descent, i, 0.0)
    if not rules.has_sites and rules.reach < math.inf and uniform(stream) < _PARAMS.reach_out:
        return _reach_out(rules, plan, descent, mover, i)
    if uniform(stream) < _PARAMS.shift:
        return _shift(rules, plan, descent, mover, i)
    return _jump(rules, plan, descent, mover, _spare_facility(rules, plan, descent, mover, i))


@inner
def perturb(rules: Rules, plan: Plan, descent: Descent, mover: Mover) -> None:
    """Apply one random move."""
    stream, is_packed = descent.stream, rules.binds and not rules.splits
    reprice(rules, plan, descent.state)
    if len(mover.donor_open) > 0 and uniform(stream) < _PARAMS.recombine:
        _recombine(rules, plan, descent, mover)
    elif is_packed and uniform(stream) < _PARAMS.ruin:
        _ruin(rules, plan, descent, mover, below(stream, len(plan.home)))
    else:
        j = _move_facilities(rules, plan, descent, mover)
        if is_packed:
            _ruin(rules, plan, descent, mover, j)
