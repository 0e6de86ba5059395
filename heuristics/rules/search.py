"""Iterated search under planners' rules: a random move, a descent, and annealing to accept it.

Plans that break a rule are passed through at a penalty, which rises while the search is among them and falls while
it is not. Only a plan that breaks none is returned.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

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
from weberkit.engine.runtime.control import Control
from weberkit.heuristics.annealing import Search, tolerated_loss
from weberkit.heuristics.rules.descent import Descent, Flows, descend, keep_flows, new_descent
from weberkit.heuristics.rules.moves import Mover, new_mover, perturb, put_near, update_odds
from weberkit.model.check import check_solution
from weberkit.model.errors import NoPlanError
from weberkit.model.feasibility import fewest_by_capacity
from weberkit.model.fields import Floats
from weberkit.model.solution import Solution
from weberkit.model.weber import MAX_FACILITIES, WeberProblem


class RuleSearchParams(NamedTuple):
    moves: int = 100  # in any run
    moves_per_facility: int = 60
    moves_per_pair: int = 8  # of facilities
    moves_per_customer_pair: float = 1.0  # more, where customers are whole and capacities bind
    moves_if_free: float = 0.25  # of those, with free locations: a move costs more, and the bound needs the time
    temperature: float = 0.05  # the loss that is tolerated_loss at first, in mean costs of one facility
    temperature_if_infeasible: float = 0.15  # and in units of violation, until a plan is feasible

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
    first_slots: int = 8  # for new facilities where the count is free; they grow while more than
    most_in_use: float = 0.75  # this share of them is in use
    growth: float = 1.5


_PARAMS = RuleSearchParams()
_UNREACHED = 1e3  # in units of length: how far a customer counts as that no facility has a route to
_TINIEST_SCALE = 1e-200  # of a cost, so that a penalty on it is not 0


class Schedule(NamedTuple):
    """How far one call of the search goes."""

    moves: int
    work_limit: float
    temperature: float
    stops_when_feasible: bool  # with the first feasible plan
    adds: bool  # facilities to the first plan, where the count is free


@inline
def _note_facility(rules: Rules, plan: Plan, state: State, i: int, separation: Floats) -> None:
    """Lower each customer's distance from the open facilities to that from facility i."""
    reprice(rules, plan, state)
    for j in range(len(separation) if plan.is_open[i] else 0):
        separation[j] = min(separation[j], state.length[i, j])


@inner
def _spread_out(rules: Rules, plan: Plan, descent: Descent, mover: Mover, least: int) -> None:
    """Open the slots that must be, and ``least`` in all, at customers drawn by their distance from the others.

    Their amounts count too, unless there is a longest distance. Overwrites both ``customer_cost``.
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
            if descend(rules, trial, descent, _PARAMS.precision, penalised_cost(plan, state)) < penalised_cost(
                plan, state
            ):
                failures = 0 if open_count(trial) > open_count(plan) else failures
                copy_plan(plan, trial, state)
                update_odds(rules, plan, state, mover)


@inner
def _keep_if_best(rules: Rules, best: Plan, flows: Flows, plan: Plan, descent: Descent) -> None:
    """The best plan is the cheapest of those with the least violation. The state must belong to ``plan``."""
    if (plan.score[VIOLATION], plan.score[COST]) < (best.score[VIOLATION], best.score[COST]):
        copy_plan(best, plan, descent.state)
        keep_flows(rules, descent.state, flows)


@inner
def _settle(rules: Rules, best: Plan, flows: Flows, plan: Plan, descent: Descent, penalty: float, fine: bool) -> None:
    """Descend from a plan at this penalty, looking at all of it, and keep the result if it is the best."""
    set_penalty(rules, descent.state, penalty)
    fill(descent.state.is_changed, True)
    fill(plan.settled, math.nan)
    descend(rules, plan, descent, _PARAMS.last_precision if fine else _PARAMS.precision, math.inf)
    _keep_if_best(rules, best, flows, plan, descent)


@kernel
def _anneal(
    rules: Rules,
    plans: tuple[Plan, Plan, Plan],
    flows: Flows,
    descent: Descent,
    mover: Mover,
    least: int,
    schedule: Schedule,
) -> None:
    """Complete the second of the ``plans`` to ``least`` facilities, and search on from it.

    The first, which must be empty, gets the best plan, and ``flows`` its deliveries. Overwrites all else.
    """
    best, current, trial = plans
    state, strictest = descent.state, _PARAMS.most_penalty * rules.dearest_step
    _spread_out(rules, current, descent, mover, least)
    _settle(rules, best, flows, current, descent, strictest, False)
    update_odds(rules, current, state, mover)
    if schedule.adds:
        _add_facilities(rules, current, trial, descent, mover)
        _settle(rules, best, flows, current, descent, strictest, False)

    scale = max(current.score[COST], _TINIEST_SCALE * strictest)
    first_penalty = _PARAMS.first_penalty * scale / len(current.home)
    set_penalty(rules, state, first_penalty)
    infeasible, begun = 0, state.work[0]
    for move in range(schedule.moves):
        progress = max(move / schedule.moves, (state.work[0] - begun) / schedule.work_limit)
        has_plan = best.score[VIOLATION] == 0.0
        if (
            progress >= 1.0
            or state.stop[0] != 0
            or (has_plan and (schedule.stops_when_feasible or best.score[COST] == 0.0))
        ):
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
        _settle(rules, best, flows, trial, descent, strictest, True)


class Attempt(NamedTuple):
    """The best plan of a run, which may break the rules, and the run's work."""

    solution: Solution
    is_feasible: bool
    work: float


@dataclass(frozen=True)
class RuleSearch(Search):
    """The search for Weber problems under planners' rules. It also recombines with all its ``parents``.

    A run that finds no feasible plan starts again from the ``fallback``.
    """

    stops_when_feasible: bool = False  # with the first feasible plan
    fallback: Solution | None = None

    def __call__(self, problem: WeberProblem, rng: np.random.Generator) -> Solution:
        found = self.attempt(problem, self.parents[0] if self.parents else None, rng)
        if found.is_feasible:
            return found.solution
        if self.fallback is None:
            raise NoPlanError("the search found no plan that keeps the rules; there may be one all the same")
        found = self.attempt(problem, self.fallback, rng)
        return found.solution if found.is_feasible else self.fallback

    def attempt(
        self, problem: WeberProblem, start: Solution | None, rng: np.random.Generator, *, is_cold: bool = False
    ) -> Attempt:
        """Search from the start's facilities, which may be too few, and from its flows if it has any.

        A cold search accepts no loss.
        """
        slots, work = len(problem.capacity), 0.0
        if problem.chooses_count:
            start, slots, work = self._with_enough_slots(problem, start, rng)
        temperature = _PARAMS.temperature * (
            rng.random() ** 2 if self.parents else 1.0
        )  # mostly stay close to a good start
        schedule = Schedule(
            self.moves, self.work, 0.0 if is_cold else temperature, self.stops_when_feasible, adds=False
        )
        found = _run(problem, start, self.parents, slots, schedule, rng)
        return found._replace(work=found.work + work)

    def _with_enough_slots(
        self, problem: WeberProblem, start: Solution | None, rng: np.random.Generator
    ) -> tuple[Solution, int, float]:
        """Where the count is free: a start with about the right number of facilities, room for more, and the work."""
        existing, work = len(problem.capacity) - 1, 0.0
        most = MAX_FACILITIES if problem.candidates is None else existing + len(problem.candidates.xy)
        known = [len(plan.locations) for plan in (start, *self.parents) if plan is not None]
        count = max(known) if known else existing + fewest_by_capacity(problem)
        while True:
            slots = int(min(most, existing + max(_PARAMS.first_slots, _PARAMS.growth * (count - existing))))
            if start is not None and known:
                return start, slots, work
            found = _run(
                problem, start, (), slots, Schedule(0, self.work, 0.0, stops_when_feasible=False, adds=True), rng
            )
            start, count, work = found.solution, len(found.solution.locations), work + found.work
            if (
                count - existing <= _PARAMS.most_in_use * (slots - existing)
                or slots == most
                or Control.current().stopped
            ):
                return start, slots, work


def _run(
    problem: WeberProblem,
    start: Solution | None,
    donors: tuple[Solution, ...],
    slots: int,
    schedule: Schedule,
    rng: np.random.Generator,
) -> Attempt:
    rules = rules_of(problem)
    best, trial = empty_plan(rules, slots), empty_plan(rules, slots)
    current = empty_plan(rules, slots) if start is None else plan_of(problem, rules, start, slots)
    descent, flows = new_descent(rules, slots, rng, Control.current().flag)
    mover = new_mover(
        rules, not problem.has_like_new_facilities, slots, [plan_of(problem, rules, donor, slots) for donor in donors]
    )
    least = rules.first_candidate + int(fewest_by_capacity(problem)) if problem.chooses_count else 1
    _anneal(rules, (best, current, trial), flows, descent, mover, max(1, least), schedule)

    if rules.splits:
        arcs, amounts = flows.arc[: flows.size[0]], flows.amount[: flows.size[0]]
    else:
        j, k = np.nonzero(problem.demand * (best.home != NOWHERE)[:, None])
        arcs, amounts = np.column_stack([best.home[j], j, k]), problem.demand[j, k]
    solution = solution_of(problem, rules, best, arcs, amounts)
    is_feasible = best.score[VIOLATION] == 0 and check_solution(problem, solution).ok
    return Attempt(solution, is_feasible, float(descent.state.work[0]))


def rule_search(problem: WeberProblem, work: float, first_plan: Solution | None = None) -> RuleSearch:
    """The search that fits this problem. Where the count is free, it is sized for that of the first plan."""
    plan = first_plan or problem.known_plan
    count = len(problem.capacity) if plan is None else len(plan.locations)
    moves = _PARAMS.moves + _PARAMS.moves_per_facility * count + _PARAMS.moves_per_pair * count**2
    if problem.single_source and problem.capacitated:
        share = _PARAMS.moves_if_free if problem.candidates is None else 1.0
        moves += int(share * _PARAMS.moves_per_customer_pair * len(problem.xy) ** 2)
    elif problem.candidates is not None:  # no more than there are swaps
        moves = min(moves, _PARAMS.moves + count * max(1, len(problem.site_xy) - count))
    return RuleSearch(moves=moves, work=work, fallback=plan)
