"""A Weber problem as compiled code reads it."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline
from weberkit.engine.runtime.memo import kept_on_problem
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE, embed
from weberkit.model.weber import WeberProblem

NEAREST, TRANSPORT, COUPLED = range(3)  # how flows are allocated
NO_LINK = -1
MAX_COUPLED_ROWS = 2_000  # the compiled simplex keeps a dense inverse, which grows with the square of this
WIDE_RATES = 1e3  # rates this far apart can blur the cheap arcs

_DISTANCE_WORK = {2.0: 3.0, 1.0: 2.0, SPHERE: 18.0}  # by norm
POWER_WORK = 40.0  # any other norm takes two powers
_LOOKUP_WORK = 1.5  # of a distance from a table


class Instance(NamedTuple):
    """A Weber problem with I facilities, J customers and K commodities. An extra customer takes spare capacity."""

    mode: int
    norm: float
    points: Floats  # [J][3]
    demand: Floats  # [K][J + 1]
    capacity: Floats  # [K][I], finite
    rate: Floats  # [K or 1][J or 1][I]; inf where forbidden
    link_row: Ints  # [J][I]: the number of a link that can bind, else NO_LINK. [0][I] unless COUPLED
    link_limit: Floats  # by that number
    dearest: float  # no arc costs more per unit; in a transportation problem, a forbidden one costs this
    wide_rates: bool  # some rates are far above others
    volume: float  # the mean demand
    by_chord: bool  # the nearest facility in space is the cheapest
    distance_work: float  # of one distance


@inline
def rate_of(instance: Instance, i: int, j: int, k: int) -> float:
    rate = instance.rate
    return rate[k if rate.shape[0] > 1 else 0, j if rate.shape[1] > 1 else 0, i]


def distance_work_of(problem: WeberProblem) -> float:
    """The work of finding one distance, in reference nanoseconds."""
    return _DISTANCE_WORK.get(problem.metric, POWER_WORK) if problem.distances is None else _LOOKUP_WORK


def span_of(problem: WeberProblem) -> float:
    """A length that no route exceeds, in the unit of the geometry or of the table of distances."""
    if problem.distances is not None:
        return float(problem.distances.max(where=problem.distances < np.inf, initial=0.0))
    return math.pi if problem.geographic else float(np.ptp(np.vstack([problem.xy, problem.site_xy]), axis=0).sum())


def fits_compiled(problem: WeberProblem) -> bool:
    """Whether the link capacities, if any, make an LP small enough for the compiled simplex."""
    facilities, customers, commodities = problem.shape
    links = len(problem.binding_links)
    return links == 0 or (facilities + customers) * commodities + links <= MAX_COUPLED_ROWS


@kept_on_problem
def instance_of(problem: WeberProblem) -> Instance:
    """The problem's arrays for compiled code. Link capacities are left out unless :func:`fits_compiled`."""
    if problem.form != problem.kind:
        raise InputError(f"this method cannot keep to {problem.special_rule}; method search can")
    problem.require_feasible()
    facilities = len(problem.capacity)
    capacity = problem.usable_capacity
    spare = np.maximum(0.0, capacity.sum(axis=0) - problem.demand.sum(axis=0))
    link_row, link_limit = _number_links(problem)
    mode = COUPLED if len(link_limit) else TRANSPORT if problem.capacitated else NEAREST

    rate = problem.radius * problem.unit_cost.T * np.ones(facilities)
    highest_rate = rate.max(where=rate < np.inf, initial=0.0)
    lowest_rate = rate.min(where=rate > 0, initial=np.inf)
    same_for_all = not problem.forbids_pairs and bool((rate == rate[..., :1]).all())
    dearest = float(highest_rate * span_of(problem)) or 1.0
    if mode == TRANSPORT and problem.forbids_pairs:
        dearest *= detour_factor(facilities)
    return Instance(
        mode=mode,
        norm=problem.metric,
        points=embed(problem.xy, problem.metric),
        demand=np.ascontiguousarray(np.vstack([problem.demand, spare]).T),
        capacity=capacity.T.copy(),
        rate=np.ascontiguousarray(rate),
        link_row=link_row,
        link_limit=link_limit,
        dearest=dearest,
        wide_rates=bool(highest_rate > WIDE_RATES * lowest_rate),
        volume=float(problem.demand.mean()) or 1.0,
        by_chord=problem.metric in (2.0, SPHERE) and same_for_all,
        distance_work=distance_work_of(problem),
    )


def _number_links(problem: WeberProblem) -> tuple[Ints, Floats]:
    """Number the link capacities that can bind. Returns the fields ``link_row`` and ``link_limit``."""
    facilities, customers, _ = problem.shape
    if problem.usable_links is None or len(problem.binding_links) == 0 or not fits_compiled(problem):
        return np.full((0, facilities), NO_LINK), np.empty(0)
    i, j = problem.binding_links.T
    link_row = np.full((customers, facilities), NO_LINK)
    link_row[j, i] = np.arange(len(i))
    return link_row, problem.usable_links[i, j]


def detour_factor(facilities: int) -> float:
    """No optimum uses an arc that costs this many times as much as those of a feasible allocation.

    A unit can be taken off it along a cycle that meets each facility at most once.
    """
    return 2.0 * (facilities + 1)
