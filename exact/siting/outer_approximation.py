"""The branch-and-bound of Fernandes, Júdice, Sherali and Antunes. Equation numbers are theirs.

Sizes are in units of ``min_size``. A node is left only on its bound, never for being near a solution.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from weberkit.engine.lp.programs import Program, solve_lp
from weberkit.engine.siting_equilibrium import most_sites, new_market, siting_solution
from weberkit.exact.tree import Tree
from weberkit.heuristics.siting.procedure_lb import procedure_lb, thin_out
from weberkit.model.fields import Floats, within_limit
from weberkit.model.siting import SitingProblem
from weberkit.model.tolerances import BOUND_MARGIN, CHECK

_BELOW_INCUMBENT = 1 - 10 * CHECK  # the optimum has at least this share of a value that passed its check
_MOST_CENTERS = 300
_LOW, _HIGH = range(2)


@dataclass(frozen=True)
class BranchingParams:
    """When to branch on a site's y, and when on a center's phi, by how far phi * psi is from 1."""

    fractional: float = 1e-3  # a y this far from whole is always branched on
    whole: float = 1e-9  # one this near never is
    near_curve: float = 0.1  # with whole y and no larger error, the LP's sizes are tried as a solution
    on_curve: float = 1e-10
    least_part: float = 0.05  # of the range of log phi, on each side of a cut
    most_part: float = 0.95


_PARAMS = BranchingParams()


@dataclass(frozen=True)
class _Node:
    """Omega: limits on y per site and on phi per center; and the LP's z, y, phi and psi once it is solved."""

    y: Floats  # [low or high][site]
    phi: Floats  # [low or high][center]
    point: tuple[Floats, ...] = ()


def _with(limits: Floats, side: int, index: int, value: float) -> Floats:
    changed = limits.copy()
    changed[side, index] = value
    return changed


class _Solver:
    def __init__(self, tree: Tree, problem: SitingProblem) -> None:
        self.tree, self.problem, self.sites = tree, problem, problem.candidates
        self.unit = problem.min_size * (1 - BOUND_MARGIN)  # a size that is the least but for rounding stays in
        reach = problem.reach[self.sites] / self.unit
        self.a = problem.appeal[self.sites].T  # [center][site], (13)
        self.b = reach * self.a.T  # [site][center]
        self.most = np.maximum(reach.sum(axis=1), 1.0) * (1 + BOUND_MARGIN)  # (11)
        self.ascending = np.argsort(self.a, axis=1)
        self.market = new_market(problem, len(self.sites))

    def root(self) -> _Node:
        """(21): no size exceeds ``most``, and the optimum is at least the best single site."""
        phi = np.array([1 / (self.a @ self.most), _BELOW_INCUMBENT**-1 / (self.most.max() * self.a.min(axis=1))])
        return _Node(np.array([0 * self.most, 0 * self.most + 1]), phi)

    def extreme_attraction(self, node: _Node, total: float, order: np.ndarray) -> Floats:
        """Psi when sizes that sum to ``total`` go to the sites in this order: (46) and (47)."""
        low, room = node.y[_LOW], node.y[_HIGH] * self.most - node.y[_LOW]
        filled = np.minimum(np.cumsum(room[order], axis=1), max(0.0, total - low.sum()))
        return self.a @ low + (np.take_along_axis(self.a, order, 1) * np.diff(filled, prepend=0)).sum(axis=1)

    def solve(self, bound: float, node: _Node) -> None:
        """Tighten a node (48), solve its LP (55), and queue it.

        If the node holds the optimum, its sizes add up to between the incumbent's value and the node's bound.
        That limits each center's attraction psi, and phi = 1 / psi. A node left with no room for them is dropped.
        """
        tree, unit = self.tree, self.unit
        if not node.y[_HIGH].any():
            return
        most = self.extreme_attraction(node, -bound / unit * (1 + BOUND_MARGIN), self.ascending[:, ::-1])
        least = self.extreme_attraction(node, -tree.value / unit * _BELOW_INCUMBENT, self.ascending)
        low = np.maximum(node.phi[_LOW], (1 - BOUND_MARGIN) / most)
        high = np.minimum(node.phi[_HIGH], (1 + BOUND_MARGIN) / least)
        if (low > high).any():
            return
        program, variables = self.relaxation(node.y, low, high)
        answer = solve_lp(program, tree.control)
        tree.nodes += 1
        bound = max(bound, answer.bound * unit)
        point: tuple[Floats, ...]
        if answer.x is None:  # unless it is proven infeasible, a point that makes the rule halve the node
            point = node.y[_HIGH] * self.most, node.y.mean(axis=0), np.sqrt(low * high), 1 / low
        else:
            point = tuple(answer.x[v] for v in variables)
        tree.push(bound, _Node(node.y, np.array([low, high]), point))

    def relaxation(self, limits: Floats, low: Floats, high: Floats) -> tuple[Program, tuple[np.ndarray, ...]]:
        """The LP, with its z, y, phi and psi. Every equilibrium within the limits satisfies each row.

        An open site has ``b @ phi = 1``. The curve phi * psi = 1 lies under its chord and above its tangents.
        """
        program, zeros = Program(), 0 * self.most
        z, y = program.variables(limits[_LOW], limits[_HIGH] * self.most, -1), program.variables(*limits)
        phi, psi = program.variables(low, high), program.variables(1 / high, 1 / low)
        program.rows(zeros, math.inf, (1, z), (-1, y))  # (36)
        program.rows(-math.inf, zeros, (1, z), (-self.most, y))
        least, most = self.b @ low, self.b @ high  # (49), (50)
        program.rows(least, math.inf, (self.b, phi), (least - 1, y))  # (37), (38)
        program.rows(-math.inf, most, (self.b, phi), (most - 1, y))
        program.rows(0 * low, 0, (self.a, z), (-1, psi))  # (39)
        program.rows(0, most_sites(self.problem), (1, y))  # (43)
        program.rows(-math.inf, 0 * low + 1, (1 / (low + high), phi), (low * high / (low + high), psi))  # (51)
        touch = np.array([low, np.sqrt(low * high), high])
        program.rows(0 * touch + 2, math.inf, (1 / touch, phi), (touch, psi))  # (52) to (54)
        return program, (z, y, phi, psi)

    def expand(self, bound: float, node: _Node) -> None:
        if not node.point:
            self.solve(bound, node)
            return
        z, y, phi, psi = node.point
        k, error = int(np.abs(y - 0.5).argmin()), np.abs(phi * psi - 1)
        fractional, j = min(y[k], 1 - y[k]), int(error.argmax())
        if fractional < _PARAMS.fractional and error[j] <= _PARAMS.near_curve:
            self.try_near(z, y > 0.5)
        if fractional >= _PARAMS.fractional or (fractional > _PARAMS.whole and error[j] < fractional):
            children = [replace(node, y=_with(node.y, side, k, 1 - side)) for side in (_HIGH, _LOW)]
        elif error[j] > _PARAMS.on_curve and bound < self.tree.cutoff:
            low, high = node.phi[:, j]
            least, most = _PARAMS.least_part, _PARAMS.most_part
            cut = float(np.clip(phi[j], low**most * high**least, low**least * high**most))
            children = [replace(node, phi=_with(node.phi, side, j, cut)) for side in (_HIGH, _LOW)]
        else:
            self.tree.close(bound)
            return
        for child in children:
            self.solve(bound, child)

    def try_near(self, z: Floats, is_open: np.ndarray) -> None:
        """Procedure LB on the LP's sites, and the equilibrium nearest to its sizes."""
        sites = self.sites[is_open]
        self.tree.offer(procedure_lb(self.problem, sites))
        self.market.size[: len(sites)] = np.maximum(z[is_open], 1) * self.problem.min_size
        count, total = thin_out(self.market, sites, len(sites)) if len(sites) else (0, 0.0)
        if total > 0:
            self.tree.offer(siting_solution(self.problem, sites[:count], self.market.size[:count]))


def outer_approximation(tree: Tree[SitingProblem]) -> None:
    """Lower the tree's bound until it meets its gap or a limit."""
    problem = tree.problem
    within_limit("for method paper, the number of centers", len(problem.xy), _MOST_CENTERS)
    solver = _Solver(tree, problem)
    tree.search(-problem.trivial_bound, solver.root(), solver.expand)  # (45)
