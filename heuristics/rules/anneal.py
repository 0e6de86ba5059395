"""One run of the search under planners' rules: a first plan, then random moves and descents under annealing.

Plans that break a rule are passed through at a penalty, which rises while the search is among them and falls while
it is not.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.allocation.flows import Flows, in_use
from weberkit.engine.jit.decorators import inline, inner, kernel
from weberkit.engine.primitives import drawn_from, fill
from weberkit.engine.rules.instance import NOWHERE, Rules, rules_of
from weberkit.engine.rules.plan import (
    COST,
    VIOLATION,
    Plan,
    State,
    copy_plan,
    empty_plan,
    is_optional,
    open_count,
    penalised_cost,
    reprice,
    set_penalty,
)
from weberkit.engine.rules.solutions import plan_of, solution_of
from weberkit.heuristics.annealing import CoolingSchedule, progress_of, tolerated_loss
from weberkit.heuristics.rules.descent import Descent, descend, keep_flows, new_descent
from weberkit.heuristics.rules.moves import Mover, new_mover, perturb, put_near, update_odds
from weberkit.model.check import check_solution
from weberkit.model.fields import Floats
from weberkit.model.solution import Solution
from weberkit.model.weber import WeberProblem


class AnnealParams(NamedTuple):
    temperature_if_infeasible: float = 0.15  # a further loss, in units of violation, until a plan is feasible

    first_penalty: float = 3.0  # in mean costs of one customer
    period: int = 40  # moves between changes of the penalty
    most_infeasible: float = 0.3  # the share of them after which the current plan may break a rule
    rise: float = 1.5
    fall: float = 0.85
    least_penalty: float = 0.02  # as a multiple of the first
    most_penalty: float = 1e6  # as a multiple of the dearest facility and delivery

    precision: float = 1e-4  # of a free location during the search, as a share of a distance
    last_precision: float = 1e-11
    failed_openings: int = 4  # in a row, that end the first plan where the count is free
    tries_per_slot: int = 20  # each of which may open another slot instead


_PARAMS = AnnealParams()
_UNREACHED = 1e3  # in units of length: how far a customer counts as that no facility has a route to
_TINIEST_SCALE = 1e-200  # of a cost, so that a penalty on it is not 0


class Options(NamedTuple):
    """How a run begins and ends, besides its schedule."""

    least: int = 1  # facilities in the first plan
    adds: bool = False  # more are added to it for as long as that gains, where the count is free
    stops_when_feasible: bool = False


class Attempt(NamedTuple):
    """The best plan of a run, which may break the rules, and the run's work."""

    solution: Solution
    is_feasible: bool
    work: float


@inline
def _note_facility(rules: Rules, plan: Plan, state: State, i: int, separation: Floats) -> None:
    """Lower each customer's distance from the open facilities to that from facility i."""
    reprice(rules, plan, state)
    for j in range(len(separation) if plan.is_open[i] else 0):
        separation[j] = min(separation[j], state.length[i, j])


@inner
def _spread_out(rules: Rules, plan: Plan, descent: Descent, mover: Mover, least: int) -> None:
    """Open the slots that must be, and ``least`` in all, at customers drawn by their distance from the others.

    Their amounts count too, unless there is a longest distance. Overwrites the state's ``customer_cost`` and the
    mover's ``cumulative_cost``.
    """
    state, separation = descent.state, descent.state.customer_cost
    fill(separation, _UNREACHED * rules.length_unit)
    for i in range(len(plan.is_open)):
        _note_facility(rules, plan, state, i, separation)
    for i in range(len(plan.is_open)):
        if plan.is_open[i] or (is_optional(rules, state, i) and open_count(plan) >= least):
            continue
        total = 0.0
        for j in range(len(separation)):
            total += separation[j] * (1.0 * (rules.amount[j] > 0.0) if rules.reach < math.inf else rules.amount[j])
            mover.cumulative_cost[j] = total
        put_near(rules, plan, descent, i, drawn_from(descent.stream, mover.cumulative_cost))
        _note_facility(rules, plan, state, i, separation)


@inner
def _add_facilities(rules: Rules, plan: Plan, trial: Plan, descent: Descent, mover: Mover) -> None:
    """Open further slots for as long as that gains. Overwrites ``trial``."""
    state, failures = descent.state, 0
    for i in range(len(plan.is_open)):
        for _ in range(_PARAMS.tries_per_slot):
            if plan.is_open[i] or failures >= _PARAMS.failed_openings or state.stop[0] != 0:
                break
            copy_plan(trial, plan, state)
            put_near(rules, trial, descent, i, drawn_from(descent.stream, mover.cumulative_cost))
            failures += 1
            to_beat = penalised_cost(plan, state)
            if descend(rules, trial, descent, _PARAMS.precision, to_beat) < to_beat:
                failures = 0 if open_count(trial) > open_count(plan) else failures
                copy_plan(plan, trial, state)
                update_odds(rules, plan, state, mover)


@inner
def _keep_if_best(rules: Rules, best: Plan, flows: Flows, plan: Plan, descent: Descent) -> None:
    """Copy ``plan``, to which the state must belong, into ``best`` if it violates less, or as much for less."""
    if (plan.score[VIOLATION], plan.score[COST]) < (best.score[VIOLATION], best.score[COST]):
        copy_plan(best, plan, descent.state)
        keep_flows(rules, descent.state, flows)


@inner
def _descend_fully(
    rules: Rules, best: Plan, flows: Flows, plan: Plan, descent: Descent, penalty: float, fine: bool
) -> None:
    """Descend from a plan at this penalty, looking at all of it, and keep the result if it is the best."""
    set_penalty(rules, descent.state, penalty)
    fill(descent.state.is_changed, True)
    fill(plan.fingerprint, math.nan)
    descend(rules, plan, descent, _PARAMS.last_precision if fine else _PARAMS.precision, math.inf)
    _keep_if_best(rules, best, flows, plan, descent)


@kernel
def _anneal(
    rules: Rules,
    plans: tuple[Plan, Plan, Plan],
    flows: Flows,
    descent: Descent,
    mover: Mover,
    schedule: CoolingSchedule,
    options: Options,
) -> None:
    """Complete the second of the ``plans`` to a first plan, and search on from it.

    The first, which must be empty, gets the best plan, and ``flows`` its deliveries. Overwrites all else.
    """
    best, current, trial = plans
    state, strictest = descent.state, _PARAMS.most_penalty * rules.dearest_step
    _spread_out(rules, current, descent, mover, options.least)
    _descend_fully(rules, best, flows, current, descent, strictest, False)
    update_odds(rules, current, state, mover)
    if options.adds:
        _add_facilities(rules, current, trial, descent, mover)
        _descend_fully(rules, best, flows, current, descent, strictest, False)

    scale = max(current.score[COST], _TINIEST_SCALE * strictest)
    first_penalty = _PARAMS.first_penalty * scale / len(current.home)
    set_penalty(rules, state, first_penalty)
    infeasible, begun = 0, state.work[0]
    for move in range(schedule.moves):
        progress = progress_of(schedule, move, state.work[0] - begun)
        has_plan = best.score[VIOLATION] == 0.0
        if progress >= 1.0 or (has_plan and (options.stops_when_feasible or best.score[COST] == 0.0)):
            break
        copy_plan(trial, current, state)
        perturb(rules, trial, descent, mover)
        temperature = schedule.temperature * current.score[COST] / open_count(current)
        temperature += 0.0 if has_plan else _PARAMS.temperature_if_infeasible * state.penalty[0]
        target = penalised_cost(current, state) + tolerated_loss(descent.stream, temperature, progress)
        value = descend(rules, trial, descent, _PARAMS.precision, target)
        _keep_if_best(rules, best, flows, trial, descent)
        if value < target:
            copy_plan(current, trial, state)
            update_odds(rules, current, state, mover)

        infeasible += current.score[VIOLATION] > 0.0
        if (move + 1) % _PARAMS.period == 0:
            penalty = state.penalty[0]
            penalty *= _PARAMS.rise if infeasible > _PARAMS.most_infeasible * _PARAMS.period else _PARAMS.fall
            set_penalty(rules, state, min(max(penalty, _PARAMS.least_penalty * first_penalty), strictest))
            infeasible = 0
    if state.stop[0] == 0:
        copy_plan(trial, best, state)
        _descend_fully(rules, best, flows, trial, descent, strictest, True)


def anneal(
    problem: WeberProblem,
    start: Solution | None,
    donors: tuple[Solution, ...],
    slots: int,
    schedule: CoolingSchedule,
    options: Options,
    rng: np.random.Generator,
) -> Attempt:
    """Search from ``start``, or from the existing sites alone, with room for ``slots`` facilities."""
    rules = rules_of(problem)
    best, trial = empty_plan(rules, slots), empty_plan(rules, slots)
    current = empty_plan(rules, slots) if start is None else plan_of(problem, rules, start, slots)
    descent, flows = new_descent(rules, slots, rng, schedule.stop)
    donor_plans = [plan_of(problem, rules, donor, slots) for donor in donors]
    mover = new_mover(rules, not problem.has_like_new_facilities, slots, donor_plans)
    _anneal(rules, (best, current, trial), flows, descent, mover, schedule, options)

    if rules.splits:
        arcs, amounts = in_use(flows)
    else:
        j, k = np.nonzero(problem.demand * (best.home != NOWHERE)[:, None])
        arcs, amounts = np.column_stack([best.home[j], j, k]), problem.demand[j, k]
    solution = solution_of(problem, rules, best, arcs, amounts)
    is_feasible = best.score[VIOLATION] == 0 and check_solution(problem, solution).ok
    return Attempt(solution, is_feasible, float(descent.state.work[0]))
