"""Prices for problems too large for a master LP.

Each round maximises a smoothed L(prices) over a pool of trial sites with L-BFGS, within a box around the
best prices so far. The search over boxes then proves a bound there, and its best points join the pool.
Under a service level, the toll is one more price, after those of the rows. Customers may be split here.
"""

import math
from dataclasses import dataclass

import numpy as np

from weberkit.engine.control import silent
from weberkit.exact.pricing.arrays import VALUE, Facilities, new_scratch
from weberkit.exact.pricing.pool import Pool, best_of, list_site, new_pool, site_values, weighted_flows
from weberkit.exact.pricing.regions import lagrangian, search_region
from weberkit.exact.pricing.relaxation import Group
from weberkit.exact.pricing.weber import WeberRelaxation
from weberkit.exact.tree import Tree
from weberkit.heuristics.weber.coarsen import coarsened
from weberkit.heuristics.weber.descent import descend_from
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE, embed
from weberkit.model.weber import WeberProblem


@dataclass(frozen=True)
class SiteCount:
    """A number of sites for a group."""

    fixed: int
    per_member: int

    def of(self, members: float) -> int:
        return self.fixed + self.per_member * int(members)


@dataclass(frozen=True)
class AscentParams:
    """Prices are in units of the incumbent's mean cost per unit, and values in those of a facility's mean cost.

    Smoothing and precision shrink with the gap that is left. None of these can make a bound false.
    """

    first_radius: float = 0.3  # of the box around the best prices
    radius_after_stand_in: float = 0.1
    widest_radius: float = 3.0
    growth: float = 1.4  # of the radius, after a round that raised the bound
    shrinkage: float = 0.6  # of the radius after one that did not, and of the gap after an idle one
    idle_share: float = 0.98  # a round that leaves more of the gap is idle
    most_idle: int = 8
    widest_gap: float = 0.3

    ramp: float = 0.5  # the width that smooths the knapsacks, times the root of the gap
    heat: float = 0.04  # of the soft minimum over sites, times the gap
    first_tolerance: float = 0.02  # of the search over boxes
    tolerance: float = 0.05  # later, times the gap
    good_site: float = 4  # a site within this times the gap of the best joins the pool
    cell: float = 0.2  # of a typical distance: of the sites in one such cell, the best joins

    steps: int = 60  # of L-BFGS in a round
    entries: int = 6_000_000  # in the pool's lists; this sets the memory, and the time of a step
    entries_per_row: int = 8  # if that is more
    remembered: int = 100_000  # of the points that a search tries
    tried_first: SiteCount = SiteCount(4, 4)  # to give the search a good value to beat
    joining: SiteCount = SiteCount(10, 20)  # from one search
    kept: SiteCount = SiteCount(50, 150)  # from round to round

    stand_in_gap: float = 2e-3
    stand_in_time: float = 0.5  # this and the next: shares of the tree's limits
    stand_in_work: float = 0.6


_PARAMS = AscentParams()
_LEAST_AMOUNT = 1e-6  # for scaling the steps of a row with next to no demand

# Reference nanoseconds of Python: per row for a group's arrays; and per entry, per row and in all for a step.
_GROUP_WORK, _ENTRY_WORK, _ROW_WORK, _STEP_WORK = 20.0, 5.0, 250.0, 1e5


@dataclass(frozen=True)
class _Smoothing:
    radius: float  # of the box around the best prices
    width: float  # of the ramp that smooths the knapsacks
    heat: float  # of the soft minimum over sites


class _Ascent:
    def __init__(self, tree: Tree, relaxation: WeberRelaxation) -> None:
        self.tree, self.relaxation = tree, relaxation
        first = self.facilities_of(relaxation.root[0])
        self.rhs, self.norm, self.commodities = first.rhs, first.norm, first.capacity.shape[1]
        self.members = np.array([group.count for group in relaxation.root], float)
        self.is_optional = np.array([group.optional for group in relaxation.root])
        self.all_groups = first._replace(members=self.members, optional=self.is_optional)
        self.has_toll = first.allowance > 0
        self.sides = np.append(self.rhs, [-first.allowance] * self.has_toll)
        self.fixed_cost = relaxation.problem.fixed_cost[[group.model for group in relaxation.root]] / relaxation.money
        self.scratch = new_scratch(len(first.points), self.commodities, tree.control.flag, _PARAMS.remembered)
        self.sites = [relaxation.site_xy[relaxation.site_group == g] for g in range(len(self.members))]
        self.facility_cost = self.rhs.size / len(relaxation.site_xy)  # on average
        self.typical_distance = float(1 / first.slope.mean()) if first.slope.any() else 1.0

    def facilities_of(self, group: Group) -> Facilities:
        return self.relaxation.facilities([group])._replace(is_whole=False)

    def of_rows(self, prices: Floats) -> Floats:
        """The rows' prices. The toll among them is set in all ``Facilities``, which share it."""
        if self.has_toll:
            self.all_groups.toll[0] = prices[-1]
        return prices[: len(self.rhs)]

    def count_work(self, python_work: float = 0.0) -> None:
        self.tree.work += self.scratch.work[0] + python_work
        self.scratch.work[0] = 0.0

    def prove(self, prices: Floats, tolerance: float, margin: float) -> float:
        """The proven bound at these prices. Points that the search met within ``margin`` of the best join the sites.

        This is the only source of the ascent's bounds. It searches each group's whole region on the true
        problem, so neither the pool, the smoothing nor a stand-in enters the proof.
        """
        prices, bounds = self.of_rows(prices), np.full(len(self.members), -math.inf)
        for g, group in enumerate(self.relaxation.root):
            if self.tree.control.stopped:
                return -math.inf
            facilities = self.facilities_of(group)
            known = best_of(facilities, prices, self.scratch, self.sites[g][: _PARAMS.tried_first.of(group.count)])
            known = min(known, margin) if group.optional else known
            self.scratch.tried[0] = 0
            bounds[g], *_ = search_region(facilities, 0, prices, self.scratch, known, tolerance)
            joining = self.sites_seen_below(known + margin)[: _PARAMS.joining.of(group.count)]
            self.sites[g] = np.vstack([joining, self.sites[g]])
            self.count_work(_GROUP_WORK * len(prices))
        return lagrangian(self.all_groups, prices, bounds)

    def sites_seen_below(self, value: float) -> Floats:
        """The points below that value which the last search tried: best first, and one for each cell."""
        seen = self.scratch.seen[: self.scratch.tried[0]]
        seen = seen[np.argsort(seen[:, VALUE])]
        xy = seen[seen[:, VALUE] < value, :VALUE]
        points = embed(xy * (180 / math.pi if self.norm == SPHERE else 1), self.norm)
        cells = np.floor(points / (_PARAMS.cell * self.typical_distance))
        return xy[np.sort(np.unique(cells, axis=0, return_index=True)[1])]

    def build_pool(self, centre: Floats, margin: float) -> tuple[Pool, Ints]:
        """The pool, and each group's first site in it. Sites that do not fit their group's quota are dropped."""
        entries = max(_PARAMS.entries, _PARAMS.entries_per_row * len(centre))
        pool = new_pool(sum(map(len, self.sites)) * self.commodities, entries)
        first, raised = [0], self.of_rows(centre) + margin
        for g, group in enumerate(self.relaxation.root):
            facilities, site = self.facilities_of(group), first[-1]
            quota = entries * self.members[: g + 1].sum() / self.members.sum()
            for xy in self.sites[g]:
                over_quota = pool.start[site * self.commodities] > quota and site > first[-1]
                if over_quota or self.scratch.stop[0]:
                    break
                if not list_site(facilities, raised, self.scratch, pool, site, xy, margin):
                    break
                site += 1
            self.sites[g] = self.sites[g][: site - first[-1]]
            first.append(site)
        self.count_work()
        return pool, np.array(first)

    def smoothed(self, pool: Pool, first: Ints, prices: Floats, smoothing: _Smoothing) -> tuple[float, Floats, Floats]:
        """The smoothed L(prices), the flows that it gives each row, and the members that it puts on each site."""
        in_pool = np.append(prices[:-1], prices[:-1] - prices[-1]) if self.has_toll else prices
        sizes, values, served = np.diff(first), np.empty(first[-1] * self.commodities), np.empty(len(in_pool))
        site_values(pool, in_pool, smoothing.width, values)
        by_site = values.reshape(-1, self.commodities).sum(axis=1) + np.repeat(self.fixed_cost, sizes)
        unbuilt = np.where(self.is_optional, 0.0, np.inf)  # one more site, at which a member may stay
        least = np.minimum(np.minimum.reduceat(by_site, first[:-1]), unbuilt)
        odds = np.exp((np.repeat(least, sizes) - by_site) / smoothing.heat)
        total = np.add.reduceat(odds, first[:-1]) + np.exp((least - unbuilt) / smoothing.heat)
        weights = odds * np.repeat(self.members / total, sizes)
        weighted_flows(pool, in_pool, smoothing.width, np.repeat(weights, self.commodities), served)
        if self.has_toll:
            near, far = served.reshape(2, -1)
            served = np.append(near + far, -far.sum())
        self.count_work(_ENTRY_WORK * pool.start[len(values)] + _ROW_WORK * len(prices) + _STEP_WORK)
        soft_least = least - smoothing.heat * np.log(total)
        return (prices * self.sides).sum() + self.members @ soft_least, served, weights

    def climb(self, centre: Floats, smoothing: _Smoothing) -> Floats | None:
        """The maximum of the smoothed function in the box, or None if a group has no site. Keeps the heavy sites."""
        from scipy.optimize import Bounds, minimize

        pool, first = self.build_pool(centre, smoothing.radius + 0.5 * smoothing.width)
        if not np.diff(first).all():
            return None
        scale = 1 / np.sqrt(np.maximum(np.abs(self.sides), _LEAST_AMOUNT))  # so that rows of all sizes bend alike
        weights = np.ones(first[-1])

        def negated(step: Floats) -> tuple[float, Floats]:
            value, served, weights[:] = self.smoothed(pool, first, centre + scale * step, smoothing)
            return -value, scale * (served - self.sides)

        def watch(intermediate_result: object) -> None:
            if self.tree.exhausted:
                raise StopIteration

        box = Bounds(-np.minimum(smoothing.radius, centre) / scale, smoothing.radius / scale)
        options = {"maxfun": 2 * _PARAMS.steps, "maxiter": _PARAMS.steps, "ftol": 0, "gtol": 0}
        step = minimize(negated, 0 * centre, jac=True, method="L-BFGS-B", bounds=box, options=options, callback=watch).x
        for g, members in enumerate(self.members):
            heaviest_first = np.argsort(-weights[first[g] : first[g + 1]])
            self.sites[g] = self.sites[g][heaviest_first[: _PARAMS.kept.of(members)]]
        return centre + scale * step

    def run(self, centre: Floats, radius: float) -> tuple[float, Floats]:
        """Climb and prove in turn. Returns the best bound, in the problem's money, and its prices."""
        tree, money, unit = self.tree, self.relaxation.money, self.facility_cost
        upper, idle = tree.value / money, 0
        centre = np.append(centre, [0.0] * self.has_toll)
        best = self.prove(centre, _PARAMS.first_tolerance * unit, unit)
        while not tree.exhausted and best * money < tree.cutoff and idle < _PARAMS.most_idle:
            tree.report(max(0.0, best * money))
            left = upper - best
            gap = min(_PARAMS.widest_gap, left / upper) * _PARAMS.shrinkage**idle
            smoothing = _Smoothing(radius=radius, width=_PARAMS.ramp * math.sqrt(gap), heat=_PARAMS.heat * gap * unit)
            prices = self.climb(centre, smoothing)
            if prices is None:
                break
            bound = self.prove(prices, _PARAMS.tolerance * gap * unit, _PARAMS.good_site * gap * unit)
            if bound > best:
                best, centre = bound, prices
                radius = min(_PARAMS.widest_radius, radius * _PARAMS.growth)
            else:
                radius *= _PARAMS.shrinkage
            idle = idle + 1 if upper - best > _PARAMS.idle_share * left else max(0, idle - 1)
        return max(0.0, best * money), centre[: len(self.rhs)]

    def start_on_stand_in(self, small: WeberProblem) -> Floats:
        """Take sites, and return prices, from the problem with merged customers, where rounds are far cheaper."""
        from scipy.spatial import KDTree

        tree, problem = self.tree, self.relaxation.problem
        incumbent = descend_from(small, tree.incumbent.locations)
        if incumbent.objective <= 0:
            return self.relaxation.prices
        control = tree.control.phase(_PARAMS.stand_in_time, progress=silent)
        part = Tree(small, incumbent, _PARAMS.stand_in_gap, control, work_limit=_PARAMS.stand_in_work * tree.work_limit)
        rough = _Ascent(part, WeberRelaxation(small, incumbent))
        _, prices = rough.run(rough.relaxation.prices, _PARAMS.first_radius)
        tree.work += part.work
        if tree.control.stopped:
            return self.relaxation.prices
        self.sites = [sites[: _PARAMS.joining.of(n)] for sites, n in zip(rough.sites, rough.members, strict=True)]
        _, nearest = KDTree(embed(small.xy, small.metric)).query(embed(problem.xy, problem.metric))
        return prices.reshape(-1, len(small.xy))[:, nearest].ravel() * incumbent.objective / tree.value


def ascend(tree: Tree, relaxation: WeberRelaxation) -> tuple[float, Floats]:
    """The best proven bound found, and its prices. Ends at the tree's gap or limits, or on a plateau."""
    import scipy.optimize  # noqa: F401  (loads its BLAS, so that the limit below covers it)
    from threadpoolctl import threadpool_limits

    ascent = _Ascent(tree, relaxation)
    with threadpool_limits(1):
        small = coarsened(relaxation.problem)
        if small is relaxation.problem:
            return ascent.run(relaxation.prices, _PARAMS.first_radius)
        return ascent.run(ascent.start_on_stand_in(small), _PARAMS.radius_after_stand_in)
