"""The allocation LP of a node in which every site is decided. Its bound, or its infeasibility, is proven from duals."""

import math
from dataclasses import replace

import numpy as np

from weberkit.engine.lp.programs import Program, solve_lp
from weberkit.engine.runtime.control import Control
from weberkit.exact.candidates.decisions import OPEN, UNDECIDED, Decisions
from weberkit.exact.candidates.knapsacks import Options
from weberkit.exact.candidates.neighbours import least_distances
from weberkit.exact.candidates.relaxation import Leaf
from weberkit.model.fields import Floats, Ints
from weberkit.model.weber import WeberProblem

_DEAREST = 1e6  # in costs of the first incumbent. Cutting a dearer part's cost to this only lowers the bound
_WHOLE = 1 - 1e-9  # a share above this is all of a customer
_LP_WORK, _ARC_WORK = 1.5e6, 5e3  # reference nanoseconds


def _arcs(problem: WeberProblem, options: Options, decisions: Decisions) -> tuple[Ints, Ints, Ints, Floats]:
    """The option, the customer, the part and the distance of every delivery that the node allows."""
    opened = np.flatnonzero(decisions.state == OPEN)
    lengths = least_distances(problem, options.site[opened, None], np.arange(len(problem.xy)))
    is_allowed = np.isfinite(lengths) & ~(options.is_strict & (lengths > options.reach))
    if options.is_single_source:
        is_allowed &= (options.demand <= options.capacity[opened, None]).all(axis=2)
        is_allowed &= (decisions.source == UNDECIDED) | (decisions.source == opened[:, None])
    n, j, p = np.nonzero(is_allowed[:, :, None] & np.isfinite(options.weight[options.tariff[opened]]))
    return opened[n], j, p, lengths[n, j]


def room_left(options: Options, source: Ints) -> Floats:
    """[O][K]: the capacities, less the demands of the customers whose ``source`` is decided."""
    room, j = options.capacity.copy(), np.flatnonzero(source != UNDECIDED)
    np.subtract.at(room, source[j], options.demand[j])
    return np.maximum(room, 0.0)


def _children(options: Options, decisions: Decisions, customer: int, allowed: Ints) -> list[Decisions]:
    """One of the ``allowed`` options serves all of the customer, and it must have room for that."""
    has_room = (options.demand[customer] <= room_left(options, decisions.source)[allowed]).all(axis=1)
    is_customer = np.arange(len(decisions.source)) == customer
    return [replace(decisions, source=np.where(is_customer, option, decisions.source)) for option in allowed[has_room]]


def solve_leaf(
    problem: WeberProblem, options: Options, decisions: Decisions, allowance: float, money: float, control: Control
) -> Leaf:
    """The variables are the shares of the parts. Each row and the cost are scaled to about 1."""
    o, j, p, lengths = _arcs(problem, options, decisions)
    is_served = np.zeros(options.amount.shape, bool)
    is_served[j, p] = True
    if (is_served != (options.amount > 0)).any():
        return Leaf(math.inf, _LP_WORK)
    fixed_cost = options.fixed_cost[decisions.state == OPEN].sum()
    if len(o) == 0:
        return Leaf(fixed_cost * (1 - options.margin), _LP_WORK)

    program = Program()
    cost = np.minimum(options.weight[options.tariff[o], j, p] * lengths, _DEAREST * money) / money
    share = program.variables(0, 1, cost)
    program.add(program.rows(is_served, is_served)[j, p], 1.0, share)
    is_load = options.is_single_source | (p[:, None] == np.arange(options.demand.shape[1]))
    capacity = np.where(options.capacity > 0, options.capacity, options.demand.sum(axis=0) + (options.capacity == 0))
    loads = is_load * options.demand[j] / capacity[o]
    program.add(program.rows(-np.inf, options.capacity > 0)[o], loads, share[:, None])
    if not options.is_strict:
        total = options.amount.sum()
        far = options.amount[j, p] / total * (lengths > options.reach)
        program.add(program.rows(-np.inf, allowance / total), far, share)

    answer, work = solve_lp(program, control), _LP_WORK + _ARC_WORK * len(o)
    bound = (fixed_cost + money * max(answer.bound, 0.0)) * (1 - options.margin)
    if not options.is_single_source or bound == math.inf:
        return Leaf(bound, work)

    shares = np.zeros(len(o)) if answer.x is None else answer.x
    source, largest = np.full(len(is_served), UNDECIDED), np.zeros(len(is_served))
    order = np.argsort(shares, kind="stable")
    source[j[order]], largest[j[order]] = o[order], shares[order]
    is_split = is_served[:, 0] & (largest < _WHOLE) & (decisions.source == UNDECIDED)
    split = int(np.argmax(np.where(is_split, options.amount[:, 0], -1.0)))
    return Leaf(bound, work, source, _children(options, decisions, split, o[j == split]) if is_split.any() else None)
