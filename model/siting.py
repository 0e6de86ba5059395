"""Siting and sizing of facilities whose demand depends on distance and size."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from weberkit.model import fields
from weberkit.model.errors import InfeasibleError, InputError
from weberkit.model.fields import Floats, Ints
from weberkit.model.problem import BaseProblem
from weberkit.model.tolerances import BOUND_MARGIN, DUST, SLACK

MAX_CENTERS = 2_000
_LARGEST_POWER = 1e100  # of a distance, either way: products of three stay within the range of doubles


class SitingProblem(BaseProblem):
    r"""Open sites among the centers to attract the most demand (Fernandes, Júdice, Sherali, Antunes).

    Maximises :math:`\sum z_k`, where each open site has a size of at least ``min_size`` that solves

    .. math:: z_k = \theta \sum_j u_j (1 - \alpha d_{jk}^\beta) z_k d_{jk}^{-\gamma} / \sum_i z_i d_{ji}^{-\gamma}

    ``demand`` is u. ``self_distance`` stands for a distance of zero. ``alpha`` defaults to the longest
    distance to the power ``-beta``. With ``geographic`` set to ``"km"`` or ``"mi"``, ``xy`` is longitude and
    latitude, and distances are great circles. Roads are ``circuity`` times as long.
    """

    kind = "siting"
    sense = "max"

    min_size: float
    theta: float
    alpha: float
    beta: float
    gamma: float
    self_distance: float
    distinct: Ints  # the first center on each spot
    reach: Floats  # [site][center]: the size that a center adds to a site without rivals
    appeal: Floats  # [site][center]: distance to the power -gamma, scaled per center

    def __init__(
        self,
        xy: ArrayLike,
        demand: ArrayLike,
        *,
        min_size: float,
        theta: float = 1.0,
        beta: float = 1.0,
        gamma: float = 1.0,
        self_distance: float = 1.0,
        alpha: float | None = None,
        customer_names: Sequence[str] | None = None,
        geographic: str | None = None,
        circuity: float = 1.0,
    ) -> None:
        points = fields.coordinates("centers.xy", xy)
        fields.within_limit("the number of centers", len(points), MAX_CENTERS)
        self._set(
            xy=points,
            demand=fields.shaped("centers.demand", fields.numbers("centers.demand", demand), (len(points),)),
            min_size=fields.number("min_size", min_size, positive=True),
            theta=fields.number("theta", theta, positive=True),
            beta=fields.number("beta", beta, positive=True),
            gamma=fields.number("gamma", gamma, positive=True),
            self_distance=fields.number("self_distance", self_distance, positive=True),
            customer_names=fields.labels("centers.name", customer_names, len(points)),
            geographic=fields.distance_unit(geographic),
            circuity=fields.number("circuity", circuity, least=1),
        )
        if self.geographic:
            fields.require_degrees("centers.xy", points)
        apart = self.distance(points[:, None], points[None])
        self._set(distinct=fields.frozen(np.unique((apart == 0).argmax(axis=0))))
        apart[apart == 0] = self.self_distance
        with np.errstate(all="ignore"):
            most, appeal = float(apart.max() ** -self.beta), (apart / apart.min(axis=0)) ** -self.gamma
        if not (1 / _LARGEST_POWER < most < _LARGEST_POWER and appeal.min() > 1 / _LARGEST_POWER):
            raise InputError("beta or gamma is too large for these distances: their powers leave the number range")
        decay = most if alpha is None else fields.number("alpha", alpha)
        if decay > most * (1 + SLACK):
            raise InputError(f"alpha must be at most {most:.6g}, or demand at the longest distance is negative")
        reach = self.theta * self.demand * np.maximum(0, 1 - decay * apart**self.beta)
        self._set(alpha=decay, reach=fields.frozen(reach), appeal=fields.frozen(appeal))

    def describe(self) -> str:
        return f"{len(self.xy)} centers, minimum size {self.min_size:g}"

    @property
    def trivial_bound(self) -> float:
        """No center gives more than theta times its demand."""
        return float(self.theta * self.demand.sum()) * (1 + BOUND_MARGIN)

    @cached_property
    def candidates(self) -> Ints:
        """Sites that can reach ``min_size``. Of sites on one spot the first serves for all."""
        return self.distinct[self.reach.sum(axis=1)[self.distinct] >= self.min_size * (1 - DUST)]

    def require_feasible(self) -> None:
        """Raise :class:`InfeasibleError` if no site reaches ``min_size``, even without rivals."""
        if len(self.candidates) == 0:
            alone = self.reach.sum(axis=1)
            best = fields.called("center", self.customer_names, int(alone.argmax()))
            raise InfeasibleError(
                f"no site reaches min_size {self.min_size:.12g}: the best, {best}, "
                f"attracts a total of {alone.max():.6g} without rivals"
            )
