"""Necessary conditions for a Weber problem to have a plan, and bounds on its number of facilities."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from weberkit.model.errors import InfeasibleError
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import nearest_points
from weberkit.model.tolerances import CHECK, RULE_LEEWAY, SLACK
from weberkit.model.weber_data import WeberData

_MOST_NAMED = 8  # customers in one message
_PAIRS_AT_ONCE = 1_000_000
_ADVICE_DIGITS = 6
_MOST_TRIED = 6_000  # customers, for a set that lies far apart


def require_feasible(problem: WeberData) -> None:
    """Raise :class:`InfeasibleError` if totals fall short, or one customer cannot be served. Solvers find the rest."""
    _require_candidates(problem)
    _require_total_capacity(problem)
    if problem.link_capacity is not None:
        _require_links(problem, problem.link_capacity)
    if problem.forbids_pairs:
        _require_allowed_facilities(problem)
    if problem.single_source:
        _require_room_for_each(problem)
    if problem.candidates is not None or problem.is_fixed.all():
        _require_sites_in_reach(problem)


def named(problem: WeberData, customers: Sequence[int], detail: Callable[[int], str] = lambda j: "") -> str:
    """List the first few customers for a message, each followed by its ``detail``."""
    shown = ", ".join(problem.customer_label(j) + detail(j) for j in customers[:_MOST_NAMED])
    return shown + (f", and {len(customers) - _MOST_NAMED:,} more" if len(customers) > _MOST_NAMED else "")


def rounded_up(value: float) -> str:
    """Format an amount with a few digits, rounded up so that the advice to use it is sound."""
    nearest = float(f"{value:.{_ADVICE_DIGITS}g}")
    last_digit = 10.0 ** (math.floor(math.log10(value or 1.0)) + 1 - _ADVICE_DIGITS)
    return f"{nearest if nearest >= value * (1 - SLACK / 2) else nearest + last_digit:.12g}"


def _require_candidates(problem: WeberData) -> None:
    new = problem.stated_count - problem.existing_count
    if problem.candidates is not None and new > len(problem.candidates.xy):
        raise InfeasibleError(f"{new} new facilities need a candidate each, but there are {len(problem.candidates.xy)}")


def _new_capacities(problem: WeberData) -> Floats | None:
    """Return [L][K], the most that a first, second, ... new facility on a candidate adds; None unless all are alike."""
    new = np.flatnonzero(~problem.is_fixed)
    if problem.candidates is None or len(new) == 0:
        return None
    if problem.candidates.capacity is not None:
        return np.sort(problem.candidates.capacity, axis=0)[::-1]
    is_alike = (problem.capacity[new] == problem.capacity[new[0]]).all()
    return np.tile(problem.capacity[new[0]], (len(problem.candidates.xy), 1)) if is_alike else None


def fewest_by_capacity(problem: WeberData) -> float:
    """Return the fewest new facilities that have room for the total demand, or inf. They must be alike."""
    need = problem.demand.sum(axis=0) * (1 - SLACK) - problem.capacity[problem.is_fixed].sum(axis=0)
    if not (need > 0).any():
        return 0
    if (each := _new_capacities(problem)) is not None:
        is_enough = (np.cumsum(each, axis=0) >= need).all(axis=1)
        return int(is_enough.argmax()) + 1 if is_enough.any() else math.inf
    with np.errstate(divide="ignore"):
        counts = need[need > 0] / problem.capacity[problem.template_row, need > 0]
    return max(1.0, float(np.ceil(counts.max())))


def fewest_by_distance(problem: WeberData) -> int:
    """Return a lower bound on the number of new facilities that the longest distance calls for.

    It counts customers that no existing site reaches, and no two of which one facility can reach.
    """
    if problem.distances is not None or not problem.limits_distance or problem.service_level < 1:
        return 0
    reach, xy = problem.widened_reach(CHECK), problem.xy[problem.demand.any(axis=1)]
    xy = xy[:: 1 + len(xy) // _MOST_TRIED]
    for site in problem.fixed[problem.is_fixed]:
        xy = xy[problem.distance(site, xy) > reach]
    xy, count = xy[np.argsort(xy[:, 0], kind="stable")], 0
    while len(xy):
        xy, count = xy[problem.distance(xy[0], xy) > 2 * reach], count + 1
    return count


def most_useful(problem: WeberData) -> int:
    """Return a number of like new facilities beyond which more gain nothing.

    That is one on each candidate, or else as many as give each customer its own.
    """
    if problem.candidates is not None:
        return len(problem.candidates.xy)
    capacity = problem.capacity[problem.template_row]
    loads = np.divide(problem.demand, capacity, out=np.zeros(problem.demand.shape), where=capacity > 0)
    return max(1, int(np.maximum(np.ceil(loads), problem.demand > 0).max(axis=1).sum()))


def _most_capacity(problem: WeberData) -> Floats:
    """Return [K], the largest total capacity that the facilities of a plan can have."""
    held, new = problem.capacity[problem.is_fixed].sum(axis=0), problem.capacity[~problem.is_fixed]
    if (each := _new_capacities(problem)) is not None:
        return held + each[: len(each) if problem.chooses_count else len(new)].sum(axis=0)
    if problem.chooses_count:
        return np.where(problem.capacity[problem.template_row] > 0, np.inf, held)
    return problem.capacity.sum(axis=0)


def _require_total_capacity(problem: WeberData) -> None:
    for k, (need, have) in enumerate(zip(problem.demand.sum(axis=0), _most_capacity(problem), strict=True)):
        if have >= need * (1 - SLACK):
            continue
        at_most = "" if problem.candidates is None else "at most "
        commodity = problem.commodity_label(k)
        message = f"{commodity}: total demand is {need:.12g}, but total capacity is {at_most}{have:.12g}"
        can_add = problem.has_like_new_facilities and not problem.is_fixed.all()
        if can_add and (new := fewest_by_capacity(problem)) < math.inf:
            message += f"; it takes {int(new) + problem.existing_count:,} facilities to have enough"
        raise InfeasibleError(message)


def _require_links(problem: WeberData, link_capacity: Floats) -> None:
    needs, links = problem.demand.sum(axis=1), link_capacity.sum(axis=0)
    for j in np.flatnonzero(links < needs * (1 - SLACK)).tolist():
        raise InfeasibleError(
            f"{problem.customer_label(j)} needs {needs[j]:.12g} in all, but its links carry at most {links[j]:.12g}"
        )


def _require_allowed_facilities(problem: WeberData) -> None:
    is_known = problem.is_fixed | (problem.candidates is None and not problem.chooses_count)
    capacity = np.where(is_known[:, None], problem.capacity, np.inf)
    within_reach = np.where(problem.allowed, capacity[:, None], 0.0).sum(axis=0)
    for j, k in np.argwhere(within_reach < problem.demand * (1 - SLACK)).tolist():
        need = f"{problem.customer_label(j)} needs {problem.demand[j, k]:.12g} of {problem.commodity_label(k)}"
        if not problem.allowed[:, j, k].any():
            raise InfeasibleError(f"{need}, but unit_cost forbids every facility")
        raise InfeasibleError(
            f"{need}, but the facilities that unit_cost allows have a capacity of {within_reach[j, k]:.12g}"
        )


def _require_room_for_each(problem: WeberData) -> None:
    demand, fits = problem.demand, np.zeros(len(problem.xy), bool)
    for capacity in np.unique(problem.possible_capacities, axis=0)[::-1]:
        fits |= (demand <= capacity * (1 + RULE_LEEWAY)).all(axis=1)
        if fits.all():
            return

    def amounts(values: Floats) -> str:
        return " and ".join(map(rounded_up, values.tolist()))

    large = sorted(np.flatnonzero(~fits).tolist(), key=lambda j: -demand[j].sum())
    raise InfeasibleError(
        f"with a single source, no facility is large enough for "
        f"{named(problem, large, lambda j: ' with ' + amounts(demand[j]))}; "
        f"a capacity of {amounts(demand[large].max(axis=0))} would hold any one of them"
    )


def _shortest_routes(problem: WeberData, customers: Ints, sites: Ints) -> Floats:
    """Return each of these customers' distance from the nearest of these sites."""
    step = max(1, _PAIRS_AT_ONCE // len(sites))
    parts = (customers[first : first + step] for first in range(0, len(customers), step))
    return np.concatenate([[], *(problem.site_distances(sites[:, None], part).min(axis=0) for part in parts)])


def _require_sites_in_reach(problem: WeberData) -> None:
    """Raise :class:`InfeasibleError` if too much demand is out of reach even with every site open."""
    if problem.distances is None and not problem.limits_distance:
        return
    sites = np.arange(len(problem.fixed) if problem.is_fixed.all() else len(problem.site_xy))
    amount = problem.demand.sum(axis=1)
    doubtful = np.flatnonzero(amount)
    if problem.distances is None:
        near = nearest_points(problem.site_xy[sites], problem.xy[doubtful], problem.metric, 1)[:, 0]
        doubtful = doubtful[problem.site_distances(near, doubtful) > problem.reach]
    shortest = np.zeros(len(amount))
    shortest[doubtful] = _shortest_routes(problem, doubtful, sites)
    if len(cut_off := np.flatnonzero(np.isinf(shortest))):
        raise InfeasibleError(f"distances has no route from any site to {named(problem, cut_off.tolist())}")

    furthest_first = np.argsort(-shortest, kind="stable")
    far = furthest_first[shortest[furthest_first] > problem.widened_reach(RULE_LEEWAY)]
    allowance = 0.0 if problem.service_level == 1 else problem.widened_allowance
    if amount[far].sum() <= allowance:
        return
    enough = shortest[far[np.cumsum(amount[far]) > allowance][0]]
    message = (
        f"no site is within {problem.reach:.12g} of "
        f"{named(problem, far.tolist(), lambda j: f' at {rounded_up(shortest[j])}')}; "
    )
    if problem.service_level < 1:
        level = math.floor(1e4 * (1 - amount[far].sum() / amount.sum())) / 1e4
        message += f"the sites reach a service level of {level:g}, and for {problem.service_level:g} "
    raise InfeasibleError(f"{message}the distance must be at least {rounded_up(enough)}")
