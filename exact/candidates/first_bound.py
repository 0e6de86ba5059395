"""A bound with candidates before there is a plan."""

import numpy as np

from weberkit.exact.candidates.neighbours import site_tree
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE, embed
from weberkit.model.tolerances import ARC_ROUNDING, CHECK, UNDERFLOW
from weberkit.model.weber import WeberProblem


def _nearest_two(problem: WeberProblem) -> tuple[Ints, Floats]:
    """Each customer's nearest site, and [J][2]: no more than the distances to that one and to any other, or inf."""
    if problem.distances is not None:
        table = np.vstack([problem.distances, np.full(len(problem.xy), np.inf)])
        return table.argmin(axis=0), problem.radius * np.partition(table, 1, axis=0)[:2].T
    # A chord is shorter than its arc, and the longer side of a rectangle than its diagonal in any norm.
    norm = 2.0 if problem.metric == SPHERE else problem.metric if problem.metric in (1.0, 2.0) else np.inf
    lengths, sites = site_tree(problem).query(embed(problem.xy, problem.metric), 2, p=norm)
    rounding = ARC_ROUNDING if problem.geographic else UNDERFLOW
    return sites[:, 0], problem.radius * np.maximum(lengths - rounding, 0.0)


def second_nearest_bound(problem: WeberProblem, workers: int = 1) -> float:
    """Each unit travels at least as far as from its second nearest site, unless its nearest is open.

    So a plan costs at least those deliveries at the lowest rates, plus for each open site its fixed cost less what it
    saves the customers to whom it is nearest. The least sum over the sets of sites that may open is a bound, under
    every rule. The margin is that of a check, which is far above the rounding of these sums.
    """
    nearest, lengths = _nearest_two(problem)
    weight = (problem.demand * problem.lowest_rates).sum(axis=1)
    first = weight * np.where(np.isfinite(lengths[:, 0]), lengths[:, 0], 0.0)
    second = np.maximum(first, weight * np.where(np.isfinite(lengths[:, 1]), lengths[:, 1], 0.0))

    existing, is_new, own = problem.existing_count, ~problem.is_fixed, problem.candidates
    assert own is not None
    savings = np.bincount(nearest, second - first, len(problem.site_xy))[existing:]
    fixed_cost = problem.fixed_cost[is_new].min(initial=np.inf) if own.fixed_cost is None else own.fixed_cost
    each = np.broadcast_to(fixed_cost, savings.shape)
    values = each - savings
    count = max(int((values < 0).sum()), int(existing == 0)) if problem.chooses_count else int(is_new.sum())
    chosen = np.argsort(values)[:count]

    paid = problem.fixed_cost[problem.is_fixed].sum() + each[chosen].sum()
    is_open = np.isin(nearest, np.append(np.arange(existing), existing + chosen))
    return max(0.0, float(paid + np.where(is_open, first, second).sum()) * (1 - CHECK))
