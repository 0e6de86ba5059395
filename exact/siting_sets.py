"""The default exact solver for siting: a tree over sets of sites.

A node is a set of open sites with the list of sites that may still join. No center gives more than
its best reach among the open sites. That bound is submodular, which bounds whole subtrees.
"""

import numpy as np

from weberkit.exact.siting_boxes import (
    CLOSED,
    COUNT,
    FACTOR,
    HIGH,
    LOW,
    VALUE,
    WORK,
    Boxes,
    bound_set,
    lower_highs,
    new_boxes,
)
from weberkit.exact.tree import Tree
from weberkit.model.compiled import inner, integer, kernel
from weberkit.model.equilibrium import Market, most_sites, new_market, siting_solution
from weberkit.model.fields import Floats, Ints
from weberkit.model.primitives import copy, fill, sort_by
from weberkit.model.siting import SitingProblem

_MARGIN = 1 + 1e-11


@inner
def _viable(market: Market, boxes: Boxes, sites: Ints) -> bool:
    """False if these sites cannot all reach the minimum size, whatever else is open. Sets the first box."""
    box = boxes.stack[0]
    for n in range(len(sites)):
        box[LOW, n], box[HIGH, n] = market.min_size, market.reach[sites[n]].sum() * _MARGIN
    alive = True
    for _ in range(3):
        alive = alive and lower_highs(market, boxes, sites, box)
    return alive


@kernel
def _branch(market: Market, boxes: Boxes, sites: Ints, allowed: Ints, bounds: Floats, work: Floats) -> int:
    """Put each allowed site in the last place of ``sites``, and settle that set.

    Returns n: ``allowed[:n]`` are the sites that can join, and ``bounds[c]`` bounds the larger sets with
    ``allowed[c]`` and later ones only. Returns -1 if it was stopped.

    A site adds no more reach to a larger set than to this one, so a set with m more sites has at most the m
    largest gains. It also needs ``min_size`` for each site; where no m allows that, the bound is 0.
    """
    covered, loss, reachable = work[0], work[1], work[2]
    fill(covered, 0.0)
    for site in sites[:-1]:
        for j in range(len(covered)):
            covered[j] = max(covered[j], market.reach[site, j])
    base, count = covered.sum(), integer(0)
    for site in allowed:
        sites[-1], loss[site] = site, 0.0
        if boxes.stop[0] != 0:
            return -1
        if _viable(market, boxes, sites):
            for j in range(len(covered)):
                loss[site] -= max(0.0, market.reach[site, j] - covered[j])
            allowed[count] = site
            count += 1
            alone = (base - loss[site]) * _MARGIN
            if alone > boxes.state[VALUE] * boxes.state[FACTOR]:
                bound_set(market, boxes, sites, alone)
            else:
                boxes.state[CLOSED] = max(boxes.state[CLOSED], alone)
    sort_by(loss, allowed, count)
    copy(reachable, covered)
    for c in range(count - 1, -1, -1):
        for j in range(len(covered)):
            reachable[j] = max(reachable[j], market.reach[allowed[c], j])
        ceiling, total, bounds[c] = reachable.sum(), base - loss[allowed[c]], 0.0
        for more in range(1, min(count - c, len(market.size) - len(sites) + 1)):
            total -= loss[allowed[c + more]]
            if min(total, ceiling) * _MARGIN >= (len(sites) + more) * market.min_size:
                bounds[c] = min(total, ceiling) * _MARGIN
    return count


def enumerate_sites(tree: Tree) -> None:
    """Lower the tree's bound until it meets its gap or a limit."""
    problem = tree.problem
    assert isinstance(problem, SitingProblem)
    market = new_market(problem, most_sites(problem))
    boxes, work = new_boxes(market, tree.control.flag), np.empty((3, len(problem.xy)))

    def expand(bound: float, node: tuple[tuple[int, ...], Ints]) -> None:
        chosen, allowed, bounds = node[0], node[1].copy(), np.empty(len(node[1]))
        boxes.state[:] = -tree.value, 0, tree.cutoff / tree.value, 0, 0
        count = _branch(market, boxes, np.array([*chosen, 0]), allowed, bounds, work)
        tree.nodes, tree.work = tree.nodes + 1, tree.work + boxes.state[WORK] + 3e4
        if found := int(boxes.state[COUNT]):
            tree.offer(siting_solution(problem, boxes.best_sites[:found], boxes.best_size[:found]))
        tree.close(bound if count < 0 else max(bound, -boxes.state[CLOSED]))
        for c, child in enumerate(bounds[: max(count, 0)].tolist()):
            tree.push(max(bound, -child), ((*chosen, int(allowed[c])), allowed[c + 1 : count]))

    candidates = problem.candidates
    tree.search(-problem.reach[candidates].max(axis=0).sum() * _MARGIN, ((), candidates), expand)
