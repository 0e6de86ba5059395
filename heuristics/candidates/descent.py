"""Swapping, opening and closing sites while that gains.

One pass over the customers near a candidate finds the best site to close in exchange, as in Whitaker's fast
interchange. Only candidates near an earlier change are tried again.
"""

import math
from typing import NamedTuple

import numpy as np

from weberkit.engine.candidates.blocks import clearance
from weberkit.engine.candidates.instance import ANY_COUNT, Choice, clearance_to, length_to
from weberkit.engine.geometry import point_at
from weberkit.engine.jit.decorators import inner
from weberkit.heuristics.candidates.plan import NOWHERE, Plan, close_site, evaluate, open_site
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import DUST

_SITE_WORK = 2.0  # reference nanoseconds per open site, in choosing the one to close
_MOST_MISTAKES = 3  # changes that gain nothing after all. Rounding then hides whatever is left


class Scratch(NamedTuple):
    relief: Floats  # [S]: how much of an open site's loss the candidate would make up
    is_due: np.ndarray  # per block of sites: its candidates are still to be tried
    stop: Ints  # [1]: the control's flag


def new_scratch(choice: Choice, stop: Ints) -> Scratch:
    return Scratch(relief=np.zeros(len(choice.fixed_cost)), is_due=np.zeros(len(choice.sites.radius), bool), stop=stop)


@inner
def best_exchange(choice: Choice, plan: Plan, scratch: Scratch, site: int) -> tuple[float, int]:
    """The change in cost if ``site`` opens, and the site that then closes, or NOWHERE. Overwrites ``relief``."""
    customers, point, relief = choice.customers, point_at(choice.sites.points, site), scratch.relief
    for other in plan.opened[: plan.size[0]]:
        relief[other] = 0.0
    gain, measured = 0.0, len(plan.reach)
    for b in range(len(plan.reach)):
        if clearance_to(choice, site, point, b) >= plan.reach[b]:
            continue
        for j in range(customers.start[b], customers.start[b + 1]):
            length = length_to(choice, site, point, j)
            if length < plan.to_second[j]:
                gain += choice.weight[j] * max(plan.to_home[j] - length, 0.0)
                relief[plan.home[j]] += choice.weight[j] * (plan.to_second[j] - max(length, plan.to_home[j]))
        measured += customers.start[b + 1] - customers.start[b]
    plan.work[0] += measured * choice.distance_work + _SITE_WORK * plan.size[0]

    least, closing = 0.0 if choice.facilities == ANY_COUNT else math.inf, NOWHERE
    for other in plan.opened[: plan.size[0]]:
        change = plan.loss[other] - relief[other] - choice.fixed_cost[other]
        if change < least and not choice.is_existing[other]:
            least, closing = change, other
    return choice.fixed_cost[site] - gain + least, closing


@inner
def _make_due(choice: Choice, scratch: Scratch, site: int, radius: float) -> None:
    """Mark the candidates within ``radius`` of a site as still to be tried."""
    point = point_at(choice.sites.points, site)
    for b in range(len(scratch.is_due)):
        scratch.is_due[b] |= clearance(choice.norm, choice.sites, b, point) <= radius


@inner
def exchange(choice: Choice, plan: Plan, scratch: Scratch, opening: int, closing: int) -> None:
    """Open one site and close another; either may be NOWHERE. Marks the candidates around both."""
    if opening != NOWHERE:
        _make_due(choice, scratch, opening, open_site(choice, plan, opening))
    if closing != NOWHERE:
        _make_due(choice, scratch, closing, close_site(choice, plan, closing))
    evaluate(choice, plan)


@inner
def _best_closing(choice: Choice, plan: Plan) -> int:
    """The site whose closing alone gains most, if the count is free; else NOWHERE."""
    least, closing = -DUST * plan.cost[0], NOWHERE
    if choice.facilities == ANY_COUNT and plan.size[0] > 1:
        for site in plan.opened[: plan.size[0]]:
            change = plan.loss[site] - choice.fixed_cost[site]
            if change < least and not choice.is_existing[site]:
                least, closing = change, site
    return closing


@inner
def descend(choice: Choice, plan: Plan, scratch: Scratch, barred: int, work_limit: float) -> None:
    """Improve ``plan`` until no candidate is due. The site ``barred`` stays closed. Overwrites ``scratch``."""
    blocks, b = len(scratch.is_due), 0
    quiet = mistakes = 0
    while quiet < blocks and mistakes < _MOST_MISTAKES:
        if scratch.stop[0] != 0 or plan.work[0] > work_limit:
            return
        b = (b + 1) % blocks
        quiet += 1
        if not scratch.is_due[b]:
            continue
        scratch.is_due[b] = False
        best, opening, closing = -DUST * plan.cost[0], NOWHERE, _best_closing(choice, plan)
        if closing == NOWHERE:
            for site in range(choice.sites.start[b], choice.sites.start[b + 1]):
                if not plan.is_open[site] and site != barred:
                    change, other = best_exchange(choice, plan, scratch, site)
                    if change < best:
                        best, opening, closing = change, site, other
        if opening != NOWHERE or closing != NOWHERE:
            before = plan.cost[0]
            exchange(choice, plan, scratch, opening, closing)
            scratch.is_due[b] = True
            mistakes += not plan.cost[0] < before
            quiet = 0
