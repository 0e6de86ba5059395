"""The linear program RLT(Omega), equation (7.15), with its cut-set and tangent inequalities."""

import math

import numpy as np

from weberkit.engine.location.cutting_planes import weber_point
from weberkit.engine.lp.programs import Program, solve_lp
from weberkit.engine.runtime.control import Control
from weberkit.exact.rlt.logical_tests import components
from weberkit.exact.rlt.polytope import Polytope
from weberkit.heuristics.weber.hull import hull_corners
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import bounding_box, distances
from weberkit.model.tolerances import DUST, SLACK, TINY
from weberkit.model.weber import WeberProblem

MOST_TANGENTS = 30  # per distance: they are taken at customers, and at every few if there are more


def _gradients(offsets: Floats, norm: float) -> Floats:
    """Subgradients of the norm, so that ``gradient @ v <= |v|`` for every v.

    By Hölder's inequality that holds for any vector whose dual norm is at most 1, so each is scaled to that.
    """
    largest = np.abs(offsets).max(axis=-1, keepdims=True)
    direction = np.sign(offsets) * (np.abs(offsets) / np.where(largest > 0, largest, 1)) ** (norm - 1)
    dual = distances(direction, 0 * direction, math.inf if norm == 1 else norm / (norm - 1))[..., None]
    return direction / np.where(dual > 0, dual, 1)


class Relaxation:
    """The LP has the flows, the sites, alpha for each distance, gamma for flow x alpha, and flow x site.

    Take a vertex within the node's limits, with each facility at its best point in the customers' hull. With
    these true values every row holds, as each is a valid inequality or a product of two. So the LP's optimum,
    which is proven from its duals, is no more than that vertex's cost.

    Coordinates are scaled to a unit diagonal (Remark 7.5), flows to a mean demand of 1.
    """

    def __init__(self, problem: WeberProblem, polytope: Polytope, tangents: bool) -> None:
        self._polytope = polytope
        self._length = float(np.hypot(*np.ptp(problem.xy, axis=0))) or 1.0
        self._volume, self._rate = polytope.demand[:-1].mean(), polytope.cost[:, :-1].mean()
        self._xy = xy = (problem.xy - problem.xy.min(axis=0)) / self._length
        corners = hull_corners(xy)
        edges = np.roll(corners, -1, axis=0) - corners
        normals = np.column_stack([edges[:, 1], -edges[:, 0]]) / np.maximum(np.hypot(*edges.T), TINY)[:, None]
        if len(corners) == 2:
            normals = np.vstack([normals, edges])
        self._facets = (normals, (xy @ normals.T).max(axis=0) + DUST)  # (7.7); the hull holds an optimum in every norm
        self._longest = distances(xy[:, None], xy, problem.norm).max(axis=1) * (1 + SLACK)  # (7.8a)
        compass = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y], float)
        self._supports = _gradients(compass, problem.norm)  # (7.11b), (7.11c), (7.25)
        self._tangents = (
            _gradients(xy - xy[:, None], problem.norm)[:, :: math.ceil(len(xy) / MOST_TANGENTS)] if tangents else None
        )
        self._unit_weights = weber_point(xy, np.ones(len(xy)), problem.norm, bounding_box(xy))[2]  # (7.9)

    def solve(
        self, low: Floats, high: Floats, cuts: list[tuple[Floats, float]], control: Control
    ) -> tuple[float, Floats | None]:
        """(bound, flows). Each cut is some flows, with a lower bound on their location problem."""
        polytope, volume, count = self._polytope, self._volume, len(low)
        money, cost = volume * self._rate * self._length, polytope.cost[:, :-1] / self._rate
        program = Program()
        flow = program.variables(low / volume, high / volume)
        site = program.variables(np.zeros((count, 2)), self._xy.max(axis=0))
        alpha = program.variables(0 * cost, self._longest)
        gamma = program.variables(0, high[:, :-1] / volume * self._longest, cost)
        moment = program.variables(0, high[:, :, None] / volume * self._xy.max(axis=0))  # theta and phi
        for total, variables in ((polytope.supply, flow), (polytope.demand, flow.T)):
            program.rows((total - polytope.noise) / volume, (total + polytope.noise) / volume, (1, variables))
        program.rows(0 * site, 0, (1, moment.transpose(0, 2, 1)), (-polytope.supply[:, None] / volume, site))  # (7.15f)
        self._add_products(program, low / volume, high / volume, (flow, site, alpha, gamma, moment))
        program.rows(np.full(count, self._unit_weights), math.inf, (1, alpha))  # (7.15g), per facility
        for flows, least in cuts:  # (7.15h), (7.15i)
            program.rows(least / money, math.inf, ((cost * flows[:, :-1] / volume).ravel(), alpha.ravel()))
        if self._tangents is not None:  # (7.26)
            heights = -(self._tangents * self._xy[:, None]).sum(axis=2)
            sides = np.broadcast_to(heights, (count, *heights.shape))
            program.rows(sides, math.inf, (1, alpha[:, :, None]), (-self._tangents[None], site[:, None, None]))
        if polytope.forests:
            self._add_cut_sets(program, low, high, flow)
        answer = solve_lp(program, control)
        return answer.bound * money, None if answer.x is None else answer.x[flow] * volume

    def _add_products(self, program: Program, low: Floats, high: Floats, variables: tuple[Ints, ...]) -> None:
        """(7.15b) to (7.15e): each inequality ``p * alpha + q @ site + r >= 0`` times both bound factors.

        A fixed flow's products are null (Remark 7.3); it gets the inequalities themselves.
        """
        flow, site, alpha, gamma, moment = variables
        normals, sides = self._facets
        real = np.arange(low.shape[1]) < len(self._xy)
        families = (  # (p, q, r, customers): alpha >= 0, alpha <= longest, the norm's supports, the hull's facets
            (np.ones(1), np.zeros((1, 2)), np.zeros((len(real), 1)), real),
            (-np.ones(1), np.zeros((1, 2)), np.append(self._longest, 0)[:, None], real),
            (np.ones(len(self._supports)), -self._supports, np.vstack([self._xy, [0, 0]]) @ self._supports.T, real),
            (0 * sides, -normals, np.tile(sides, (len(real), 1)), real | True),
        )
        free = high > low
        for p, q, r, columns in families:
            # A factor is sign * flow + constant: flow - low, or high - flow, or just 1 for a fixed flow.
            factors = [(1, -low, free), (-1, high, free)]
            if p[0] > 0 and q.any():  # the others are the bounds of alpha, or rows of their own below
                factors.append((0, np.ones(low.shape), ~free))
            for sign, constants, arcs in factors:
                i, j = np.nonzero(arcs & columns)
                own, constant = np.minimum(j, len(self._xy) - 1), constants[i, j, None]
                program.rows(
                    -constant * r[j],
                    math.inf,
                    (sign * p, gamma[i, own, None]),
                    (sign * q[None], moment[i, j, None]),
                    (sign * r[j], flow[i, j, None]),
                    (constant * p, alpha[i, own, None]),
                    (constant[:, :, None] * q, site[i, None]),
                )
        program.rows(-math.inf, np.tile(sides, (len(site), 1)), (normals[None], site[:, None]))
        i, j = np.nonzero(~free & (low > 0))
        program.rows(np.zeros((len(i), 2)), 0, (1, moment[i, j]), (-low[i, j, None], site[i]))
        i, j = np.nonzero((~free & (low > 0))[:, :-1])
        program.rows(0 * i, 0, (1, gamma[i, j]), (-low[i, j], alpha[i, j]))

    def _add_cut_sets(self, program: Program, low: Floats, high: Floats, flow: Ints) -> None:
        """(7.16): at most one arc joins two components of the forest, as two would close a cycle."""
        labels = components(low, self._polytope.noise)
        assert labels is not None
        i, j = np.nonzero((labels[0][:, None] != labels[1]) & (high > 0))
        ends = np.sort([labels[0][i], labels[1][j]], axis=0)
        pairs, cut = np.unique(ends[0] * sum(low.shape) + ends[1], return_inverse=True)
        largest = np.zeros(len(pairs))
        np.maximum.at(largest, cut, high[i, j] / self._volume)
        program.add(program.rows(-math.inf, largest)[cut], 1, flow[i, j])
