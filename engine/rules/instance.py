"""A Weber problem under planners' rules, as compiled code reads it."""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.allocation.instance import distance_work_of, span_of
from weberkit.engine.geometry import Point, distance, point_at
from weberkit.engine.jit.decorators import inline
from weberkit.engine.runtime.memo import kept_on_problem
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import embed, nearest_points
from weberkit.model.tolerances import SLACK
from weberkit.model.weber import WeberProblem

NOWHERE = -1  # for a site or a facility

# Violations, in units of about one customer that is badly served.
ANY_VIOLATION = 0.1  # what the least of them counts, so that a tiny one is not worth keeping
NO_ROUTE = 4.0  # more than any distance counts
_FURTHEST = 3.0  # what a delivery counts that is longer without end

_NEAR_CANDIDATES = 8  # that are listed for each customer


class Rules(NamedTuple):
    """A Weber problem with its rules. Lengths are in the geometry's unit or the table's, and rates per that unit."""

    norm: float
    points: Floats  # [J][3]
    demand: Floats  # [J][K]
    amount: Floats  # [J]: of all commodities
    mean_amount: float
    rate: Floats  # [R or 1][J or 1][K or 1]; inf where forbidden
    weight: Floats  # [R or 1][J]: the cost per length of a whole customer; inf where some of it is forbidden
    dearest: float  # no unit costs more on any route
    dearest_step: float  # the most that one more facility and a mean delivery cost
    capacity: Floats  # [R][K], finite
    fixed_cost: Floats  # [R]
    is_existing: np.ndarray  # [R]
    chooses_count: bool  # the slots of the last row may then stay closed

    has_sites: bool  # else new facilities may stand anywhere
    first_candidate: int  # the sites before it are the existing ones
    site_points: Floats  # [S][3]
    table: Floats  # [S][J], or [0][0] if distances come from the points
    site_capacity: Floats  # [S][K], or [0][K] if the rows say
    site_cost: Floats  # [S], or [0] if the rows say
    near: Ints  # [J][any]: sites of the nearest candidates

    reach: float  # the longest distance, or inf
    near_limit: float  # a delivery up to this length keeps it
    length_unit: float  # in which an excess over it is counted
    is_strict: bool  # no delivery may be longer. Otherwise:
    allowance: float  # the amount that may be
    far_limit: float  # an amount up to this keeps that

    binds: bool  # capacities can
    splits: bool  # customers are allocated in shares
    distance_work: float


@inline
def length_from(rules: Rules, site: int, at: Point, j: int) -> float:
    """The distance to customer j from a facility on that site, or at that point; inf if there is no route."""
    if len(rules.table) > 0:
        return rules.table[np.uint64(site), np.uint64(j)]
    return distance(rules.norm, at, point_at(rules.points, j))


@inline
def rate_of(rules: Rules, row: int, j: int, k: int) -> float:
    rate = rules.rate
    return rate[row if rate.shape[0] > 1 else 0, j if rate.shape[1] > 1 else 0, k if rate.shape[2] > 1 else 0]


@inline
def weight_of(rules: Rules, row: int, j: int) -> float:
    return rules.weight[row if len(rules.weight) > 1 else 0, j]


@inline
def assessed(rules: Rules, weight: float, length: float) -> tuple[float, float]:
    """The cost and the violation of a delivery. The violation rises with the length, which leads a search back."""
    if not weight + length < math.inf:
        return 0.0, NO_ROUTE
    if rules.is_strict and length > rules.near_limit:
        excess = length - rules.reach
        return weight * length, ANY_VIOLATION + _FURTHEST * excess / (excess + _FURTHEST * rules.length_unit)
    return weight * length, 0.0


@inline
def far_part(rules: Rules, amount: float, length: float) -> float:
    """The amount that a delivery counts against the service level: all of it if it is too long, else 0."""
    return amount if not rules.is_strict and length > rules.near_limit else 0.0


@inline
def violation_by(rules: Rules, excess: float) -> float:
    """The violation of an amount beyond a capacity, or beyond what the service level allows from afar."""
    return ANY_VIOLATION + excess / rules.mean_amount if excess > 0.0 else 0.0


@inline
def capacity_on(rules: Rules, row: int, site: int, k: int) -> float:
    return rules.site_capacity[site, k] if len(rules.site_capacity) > 0 else rules.capacity[row, k]


@inline
def fixed_cost_on(rules: Rules, row: int, site: int) -> float:
    return rules.site_cost[site] if len(rules.site_cost) > 0 else rules.fixed_cost[row]


def _near_candidates(problem: WeberProblem, existing: int) -> Ints:
    """List the sites of each customer's few nearest candidates, the nearest first."""
    count = min(_NEAR_CANDIDATES, len(problem.site_xy) - existing)
    if count == 0:
        return np.empty((len(problem.xy), 0), np.int64)
    if problem.distances is None:
        return existing + nearest_points(problem.site_xy[existing:], problem.xy, problem.metric, count)
    table = problem.distances[existing:].T
    nearest = np.argpartition(table, count - 1, axis=1)[:, :count]
    return existing + np.take_along_axis(nearest, np.take_along_axis(table, nearest, 1).argsort(axis=1), 1)


@kept_on_problem
def rules_of(problem: WeberProblem) -> Rules:
    """The problem for compiled code, in copies: Numba would compile anew for an array that is read-only or strided."""
    problem.require_feasible()
    demand, totals, held = problem.demand, problem.demand.sum(axis=0), problem.is_fixed
    existing, candidates = int(np.count_nonzero(held)), problem.candidates
    rate_rows = 1 if problem.has_one_tariff else len(held)
    weight = problem.radius * (problem.rates[:rate_rows] * demand).sum(axis=2)
    weight[(~problem.allowed[:rate_rows] & (demand > 0)).any(axis=2)] = np.inf
    rate = problem.radius * problem.unit_cost[:rate_rows]

    site_capacity, site_cost = np.empty((0, len(totals))), np.empty(0)
    if candidates is not None and candidates.capacity is not None:
        site_capacity = np.minimum(np.vstack([problem.capacity[held], candidates.capacity]), totals)
    if candidates is not None and candidates.fixed_cost is not None:
        site_cost = np.concatenate([problem.fixed_cost[held], candidates.fixed_cost])

    span, reach = span_of(problem), problem.reach / problem.radius
    dearest = float(rate.max(where=rate < np.inf, initial=0.0) * span) or 1.0
    mean_amount = float(totals.sum()) / len(demand) or 1.0
    return Rules(
        norm=problem.metric,
        points=embed(problem.xy, problem.metric),
        demand=demand.copy(),
        amount=demand.sum(axis=1),
        mean_amount=mean_amount,
        rate=rate.copy(),
        weight=weight.copy(),
        dearest=dearest,
        dearest_step=dearest * mean_amount + float(np.append(site_cost, problem.fixed_cost).max()),
        capacity=np.minimum(problem.capacity, totals),
        fixed_cost=problem.fixed_cost.copy(),
        is_existing=held.copy(),
        chooses_count=problem.chooses_count,
        has_sites=candidates is not None,
        first_candidate=existing,
        site_points=embed(problem.site_xy, problem.metric),
        table=np.empty((0, 0)) if problem.distances is None else problem.distances.copy(),
        site_capacity=site_capacity,
        site_cost=site_cost,
        near=_near_candidates(problem, existing).copy(),
        reach=reach,
        near_limit=problem.widened_reach(SLACK) / problem.radius,
        length_unit=min(reach, span) or span or 1.0,
        is_strict=problem.service_level == 1,
        allowance=problem.far_allowance,
        far_limit=problem.far_allowance + SLACK * float(totals.sum()),
        binds=problem.capacitated,
        splits=not problem.single_source and (problem.capacitated or not problem.has_one_tariff),
        distance_work=distance_work_of(problem),
    )
