"""A MILP that every plan satisfies, whatever it costs, and whose objective is the number of new facilities.

An *option* is an existing site, or a place for new facilities of one class: a candidate or a covering set.
Every limit is widened and every small coefficient dropped, by far more than SCIP's tolerances. So SCIP's rounding
cannot cut off a plan, and its bound or its verdict of infeasibility holds for the problem.
"""

import math
from dataclasses import dataclass

import numpy as np

from weberkit.engine.lp.programs import Program, solve_lp, solve_milp
from weberkit.engine.runtime.control import Control
from weberkit.exact.presolve.covering_sets import CoveringSets
from weberkit.model.candidates import NO_CANDIDATE
from weberkit.model.fields import Floats, Ints
from weberkit.model.solution import FLOW, Solution, records
from weberkit.model.tolerances import RULE_LEEWAY
from weberkit.model.weber import WeberProblem

_WIDER = 1 + 1e-5  # ten times SCIP's tolerance
_SMALLEST, _LARGEST = 1e-4, 1e3  # coefficients, of a row whose side is 1
_WHOLE = 1e-4  # a bound this little above a whole number is that number
_MOST_PAIRS = 30_000_000  # of an option and a customer
_MOST_ENTRIES, _MOST_SHARES = 1_500_000, 60_000  # in the program without capacities, and in the one with them


@dataclass(frozen=True)
class Options:
    row: Ints  # of the problem
    candidate: Ints | None
    xy: Floats
    most: Ints  # facilities on each
    is_near: np.ndarray  # [option][J]
    has_route: np.ndarray  # [option][J]


@dataclass(frozen=True)
class Cover:
    """No plan has fewer new facilities than ``least``; inf if there is none. ``start`` may be near to one."""

    least: float
    start: Solution | None = None
    count: int = 0  # the new facilities that the start needs


def options_of(problem: WeberProblem, sets: CoveringSets | None) -> Options | None:
    """Free facilities need ``sets``, for all customers. None if there would be too many options."""
    held = np.flatnonzero(problem.is_fixed)
    models, counts = np.unique(problem.classes[~problem.is_fixed], return_counts=True)
    places = len(problem.site_xy) - len(held) if sets is None else len(sets.xy)
    if (len(held) + places * len(models)) * len(problem.xy) > _MOST_PAIRS:
        return None
    place = np.concatenate([np.arange(len(held)), len(held) + np.tile(np.arange(places), len(models))])
    row = np.concatenate([held, np.repeat(models, places)])
    lengths = problem.site_distances(np.arange(len(problem.site_xy))[:, None], np.arange(len(problem.xy)))
    has_route, is_near = np.isfinite(lengths), lengths <= problem.widened_reach(RULE_LEEWAY)
    if sets is None:
        candidate = np.where(place < len(held), NO_CANDIDATE, place - len(held))
        is_near &= has_route
        return Options(row, candidate, problem.site_xy[place], np.ones_like(row), is_near[place], has_route[place])
    is_near = np.vstack([is_near, sets.reaches])[place]
    most = np.concatenate([np.ones_like(held), np.repeat(counts, places)])
    return Options(row, None, np.vstack([problem.site_xy, sets.xy])[place], most, is_near, np.ones_like(is_near))


def _counted(program: Program, problem: WeberProblem, options: Options, most: Ints) -> Ints:
    """Add the number of facilities on each option: no more than its class has, and one on a candidate."""
    is_held = problem.is_fixed[options.row]
    built = program.variables(is_held, most, ~is_held, integer=True)
    classes, of_class = np.unique(options.row, return_inverse=True)
    members = np.where(problem.is_fixed[classes], 1, np.bincount(problem.classes)[problem.classes[classes]])
    program.add(program.rows(-np.inf, members)[of_class], 1.0, built)
    if options.candidate is not None and not problem.has_like_new_facilities:
        candidates, on = np.unique(options.candidate[~is_held], return_inverse=True)
        program.add(program.rows(-np.inf, np.ones(len(candidates)))[on], 1.0, built[~is_held])
    return built


def _coarse(coefficients: Floats) -> Floats:
    """Of a row with an upper limit, which lowering them only loosens."""
    return np.where(coefficients < _SMALLEST, 0.0, np.minimum(coefficients, _LARGEST))


def _keep_service_level(program: Program, problem: WeberProblem, amounts: Floats, far: Ints) -> None:
    allowance = problem.widened_allowance
    program.add(program.rows(-np.inf, _WIDER), _coarse(amounts / allowance), far)


def _may_serve(problem: WeberProblem, options: Options) -> np.ndarray:
    """[option][J][P], where a part is one commodity's demand, or with a single source all of a customer's."""
    is_wanted = problem.demand > 0
    is_in_range = options.is_near if problem.service_level == 1 else options.has_route
    may = is_in_range[:, :, None] & problem.allowed[options.row]
    capacity = problem.capacities_on(options.row, options.candidate)[:, None]
    if problem.single_source:
        may &= problem.demand <= capacity * (1 + RULE_LEEWAY)
        return ((may | ~is_wanted).all(axis=2) & is_wanted.any(axis=1))[:, :, None]
    return may & is_wanted & (capacity > 0)


def _parts(problem: WeberProblem) -> Floats:
    return problem.demand.sum(axis=1, keepdims=True) if problem.single_source else problem.demand


def _without_loads(problem: WeberProblem, options: Options) -> tuple[Program, Ints] | None:
    """Each part needs a facility that may serve it, and a near one unless it counts as far."""
    may, amounts = _may_serve(problem, options), _parts(problem)
    near = may & options.is_near[:, :, None]
    is_everywhere = (may | (amounts == 0)).all()
    if np.count_nonzero(near if is_everywhere else may) > _MOST_ENTRIES:
        return None
    program = Program()
    built = _counted(program, problem, options, np.ones_like(options.most))
    rows = program.rows(amounts > 0, np.inf)
    b, j, p = np.nonzero(near)
    program.add(rows[j, p], 1.0, built[b])
    if problem.service_level < 1:
        far = program.variables(0, amounts > 0)
        program.add(rows, 1.0, far)
        _keep_service_level(program, problem, amounts, far)
    if problem.service_level < 1 and not is_everywhere:
        b, j, p = np.nonzero(may)
        program.add(program.rows(amounts > 0, np.inf)[j, p], 1.0, built[b])
    return program, built


def _one_facility_each(options: Options) -> Options:
    """Single-source customers do not fit a pooled capacity as they fit each facility's own."""
    copies = np.repeat(np.arange(len(options.row)), options.most)
    candidate = None if options.candidate is None else options.candidate[copies]
    parts = (options.xy[copies], np.ones_like(copies), options.is_near[copies], options.has_route[copies])
    return Options(options.row[copies], candidate, *parts)


def _with_loads(problem: WeberProblem, options: Options, may: np.ndarray) -> tuple[Program, Ints, Ints]:
    """Each part is shared out, within the capacities of the facilities that are built."""
    program, amounts = Program(), _parts(problem)
    built = _counted(program, problem, options, options.most)
    b, j, p = np.nonzero(may)
    share = program.variables(np.zeros(len(b)), 1, integer=problem.single_source)
    program.add(program.rows(amounts > 0, amounts > 0)[j, p], 1.0, share)
    program.rows(-np.inf, np.zeros(len(b)), (1.0, share), (-1.0, built[b]))

    capacity = np.minimum(problem.capacities_on(options.row, options.candidate), problem.demand.sum(axis=0))
    is_load = problem.single_source | (p[:, None] == np.arange(problem.shape[2]))
    loads = np.divide(problem.demand[j], capacity[b], out=0 * capacity[b], where=is_load & (capacity[b] > 0))
    rows = program.rows(-np.inf, np.zeros(capacity.shape), (-_WIDER, built[:, None]))
    program.add(rows[b], _coarse(loads), share[:, None])
    if problem.service_level < 1:
        _keep_service_level(program, problem, amounts[j, p] * ~options.is_near[b, j], share)
    return program, built, share


def _start(problem: WeberProblem, options: Options, built: Floats, arcs: tuple[Ints, Ints, Floats] | None) -> Solution:
    """The facilities of the MILP's answer. Others that the problem has stay without a candidate, or join the first."""
    chosen = np.repeat(np.arange(len(built)), np.round(built).astype(np.int64))
    count, slot_of = len(problem.capacity), np.zeros(len(built), np.int64)
    locations = np.where(problem.is_fixed[:, None], problem.fixed, problem.xy[0])
    sites = None if options.candidate is None else np.full(count, NO_CANDIDATE)
    for row in np.unique(options.row[chosen]):
        own = chosen[options.row[chosen] == row]
        slots = [row] if problem.is_fixed[row] else np.flatnonzero(problem.classes == row)[: len(own)]
        locations[slots], slot_of[own] = options.xy[own], slots
        if sites is not None and options.candidate is not None:
            sites[slots] = options.candidate[own]
    if arcs is None:
        return Solution(0.0, locations, np.empty(0, FLOW), sites=sites)
    b, j, share = arcs
    return Solution(0.0, locations, records(FLOW, slot_of[b], j, 0 * j, share)[share > _SMALLEST], sites=sites)


def solve_cover(problem: WeberProblem, options: Options, control: Control, nodes: int, *, with_loads: bool) -> Cover:
    """The fewest of the problem's new facilities that do. The bound is 0 where the program would be too large."""
    arcs = None
    if with_loads:
        may = _may_serve(problem, options)
        if problem.single_source and options.most @ may.sum(axis=(1, 2)) <= _MOST_SHARES:
            options = _one_facility_each(options)
            may = _may_serve(problem, options)
        if np.count_nonzero(may) > _MOST_SHARES:
            return Cover(0)
        program, built, share = _with_loads(problem, options, may)
    elif (found := _without_loads(problem, options)) is not None:
        program, built = found
    else:
        return Cover(0)

    relaxed = 0.0 if with_loads else solve_lp(program, control).bound  # SCIP gives none before it has an answer
    if relaxed == math.inf:
        return Cover(relaxed)
    answer = solve_milp(program, control, gap=0.0, node_limit=nodes, is_loose=True)
    least = float(np.ceil(max(answer.bound, relaxed, 0.0) - _WHOLE))
    if answer.x is None:
        return Cover(least)
    if with_loads:
        b, j, _ = np.nonzero(may)
        arcs = b, j, answer.x[share]
    count = round(answer.x[built][~problem.is_fixed[options.row]].sum())
    return Cover(least, _start(problem, options, answer.x[built], arcs), count)
