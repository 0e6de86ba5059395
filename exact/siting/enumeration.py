"""The default exact solver for siting: a tree over sets of sites.

A node is a set of open sites with the list of sites that may still join. No center gives more than
its best reach among the open sites. That bound is submodular, which bounds whole subtrees.
"""

from typing import NamedTuple

import numpy as np

from weberkit.engine.jit.decorators import inline, inner, kernel
from weberkit.engine.primitives import copy, fill, sort_by, sum_of
from weberkit.engine.siting_equilibrium import Market, most_sites, new_market, siting_solution
from weberkit.exact.siting.interval_bounds import (
    CLOSED,
    COUNT,
    FACTOR,
    HIGH,
    LOW,
    MOST_WORK,
    PARAMS,
    SAFETY,
    VALUE,
    WORK,
    Boxes,
    bound_set,
    lower_highs,
    new_boxes,
)
from weberkit.exact.tree import Tree
from weberkit.model.fields import Floats, Ints
from weberkit.model.siting import SitingProblem

_MARGIN = 1 + SAFETY
_NODE_WORK = 3e4  # the Python around one node, in reference nanoseconds
STOPPED = -1


class Reaches(NamedTuple):
    """Scratch for one node, each [J]."""

    covered: Floats  # per center: its best reach among the chosen sites
    loss: Floats  # per site: what it would add to those, negated so that the best sort first
    reachable: Floats  # per center: its best reach if later sites join too


def new_reaches(centers: int) -> Reaches:
    return Reaches(covered=np.empty(centers), loss=np.empty(centers), reachable=np.empty(centers))


@inner
def _viable(market: Market, boxes: Boxes, sites: Ints) -> bool:
    """False if these sites cannot all reach the minimum size, whatever else is open. Overwrites the first box."""
    box = boxes.stack[0]
    for n in range(len(sites)):
        box[LOW, n] = market.min_size
        box[HIGH, n] = sum_of(market.reach[sites[n]]) * _MARGIN
    alive = True
    for _ in range(PARAMS.passes):
        alive = alive and lower_highs(market, boxes, sites, box)
    return alive


@inline
def _settle_each(market: Market, boxes: Boxes, sites: Ints, allowed: Ints, reaches: Reaches) -> int:
    """Bound each set of the chosen sites and one more. Moves those that can join to the front of ``allowed``.

    Returns their number, or STOPPED. Overwrites ``loss``.
    """
    covered, loss = reaches.covered, reaches.loss
    base, count = sum_of(covered), 0
    for site in allowed:
        if boxes.stop[0] != 0:
            return STOPPED
        sites[-1], loss[site] = site, 0.0
        if not _viable(market, boxes, sites):
            continue
        for j in range(len(covered)):
            loss[site] -= max(0.0, market.reach[site, j] - covered[j])
        allowed[count] = site
        count += 1
        bound = (base - loss[site]) * _MARGIN
        if bound > boxes.state[VALUE] * boxes.state[FACTOR]:
            bound_set(market, boxes, sites, bound)
        else:
            boxes.state[CLOSED] = max(boxes.state[CLOSED], bound)
    return count


@inline
def _bound_larger_sets(market: Market, size: int, allowed: Ints, bounds: Floats, reaches: Reaches) -> None:
    """Overwrite ``bounds[c]`` with a bound on the sets of more than ``size`` sites, with ``allowed[c]`` and later ones.

    A site adds no more reach to a larger set than to the chosen one, and ``allowed`` has the best first. So a
    set with m more sites has at most the next m gains. It also needs ``min_size`` for each site; where no m
    allows that, the bound is 0.
    """
    base, loss, reachable = sum_of(reaches.covered), reaches.loss, reaches.reachable
    copy(reachable, reaches.covered)
    for c in range(len(allowed) - 1, -1, -1):
        for j in range(len(reachable)):
            reachable[j] = max(reachable[j], market.reach[allowed[c], j])
        ceiling, total = sum_of(reachable), base - loss[allowed[c]]
        bounds[c] = 0.0
        for more in range(1, min(len(allowed) - c, len(market.size) - size + 1)):
            total -= loss[allowed[c + more]]
            bound = min(total, ceiling) * _MARGIN
            if bound >= (size + more) * market.min_size:
                bounds[c] = bound


@kernel
def branch(market: Market, boxes: Boxes, sites: Ints, allowed: Ints, bounds: Floats, reaches: Reaches) -> int:
    """Put each ``allowed`` site in the last place of ``sites``, settle that set, and bound the larger ones.

    Returns n, or STOPPED. It overwrites ``allowed[:n]`` with the sites that can join and ``bounds[:n]`` with
    their subtrees' bounds, and also ``boxes`` and ``reaches``.
    """
    covered = reaches.covered
    fill(covered, 0.0)
    for site in sites[:-1]:
        for j in range(len(covered)):
            covered[j] = max(covered[j], market.reach[site, j])
    count = _settle_each(market, boxes, sites, allowed, reaches)
    if count != STOPPED:
        sort_by(reaches.loss, allowed, count)
        _bound_larger_sets(market, len(sites), allowed[:count], bounds, reaches)
    return count


class _Node(NamedTuple):
    chosen: tuple[int, ...]
    allowed: Ints


def enumerate_sites(tree: Tree[SitingProblem]) -> None:
    """Lower the tree's bound until it meets its gap or a limit. The tree minimises, so values are negated for it."""
    problem = tree.problem
    market = new_market(problem, most_sites(problem))
    boxes, reaches = new_boxes(market, tree.control.flag), new_reaches(len(problem.xy))

    def expand(bound: float, node: _Node) -> None:
        allowed, bounds = node.allowed.copy(), np.empty(len(node.allowed))
        boxes.state[:] = 0
        boxes.state[VALUE] = -tree.value
        boxes.state[FACTOR] = tree.cutoff / tree.value
        boxes.state[MOST_WORK] = tree.work_limit - tree.work
        count = branch(market, boxes, np.array([*node.chosen, 0]), allowed, bounds, reaches)
        tree.nodes += 1
        tree.work = tree.work + boxes.state[WORK] + _NODE_WORK
        if found := int(boxes.state[COUNT]):
            tree.offer(siting_solution(problem, boxes.best_sites[:found], boxes.best_size[:found]))
        if count == STOPPED:
            tree.close(bound)
            return
        tree.close(max(bound, -boxes.state[CLOSED]))
        for c, child in enumerate(bounds[:count].tolist()):
            tree.push(max(bound, -child), _Node((*node.chosen, int(allowed[c])), allowed[c + 1 : count]))

    candidates = problem.candidates
    tree.search(-problem.reach[candidates].max(axis=0).sum() * _MARGIN, _Node((), candidates), expand)
