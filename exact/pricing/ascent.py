"""Multipliers for problems too large for a master LP.

Each round maximises a smoothed L(m) over a pool of trial sites with L-BFGS, within a box around the
best multipliers so far. The search over rectangles then proves a bound there, and its best points
join the pool.
"""

import math
from dataclasses import dataclass

import numpy as np

from weberkit.exact.pricing.arrays import new_scratch
from weberkit.exact.pricing.pool import Pool, best_of, list_site, new_pool, site_values, weighted_flows
from weberkit.exact.pricing.regions import lagrangian, search_region
from weberkit.exact.pricing.relaxation import WeberRelaxation
from weberkit.exact.tree import Tree
from weberkit.heuristics.coarsen import coarsened
from weberkit.heuristics.descent import descend_from
from weberkit.model.control import silent
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE, embed
from weberkit.model.weber import WeberProblem

_ENTRIES = 6_000_000  # in the pool's lists; this sets the memory, and the time of a step
_STEPS = 60  # of L-BFGS in a round


@dataclass
class _Settings:
    radius: float  # of the box around the best multipliers
    width: float  # of the ramp that smooths the knapsacks
    heat: float  # of the soft minimum over sites


class _Ascent:
    def __init__(self, tree: Tree, relaxation: WeberRelaxation) -> None:
        self.tree, self.relaxation = tree, relaxation
        first = relaxation.facilities(relaxation.root[:1])
        self.rhs, self.norm, self.commodities = first.rhs, first.norm, first.capacity.shape[1]
        self.counts = np.array([group.count for group in relaxation.root], float)
        self.totals = first._replace(members=self.counts, optional=np.zeros(len(self.counts), bool))
        self.scratch = new_scratch(len(first.points), self.commodities, tree.control.flag, 100_000)
        group, xy = relaxation.sites
        self.sites = [xy[group == g] for g in range(len(self.counts))]
        self.share = self.rhs.size / self.counts.sum()  # what a facility costs, on average
        self.reach = float(1 / first.slope.mean()) if first.slope.any() else 1.0  # a typical distance

    def charge(self, work: float = 0.0) -> None:
        self.tree.work += self.scratch.work[0] + work
        self.scratch.work[0] = 0.0

    def prove(self, prices: Floats, tolerance: float, margin: float) -> float:
        """The proven bound at these prices. Good points that the search met join the sites.

        This is the only source of the ascent's bounds. It searches each group's whole region on the true
        problem, so neither the pool, the smoothing nor a stand-in enters the proof.
        """
        bounds = np.full(len(self.counts), -math.inf)
        for g, group in enumerate(self.relaxation.root):
            arrays, scratch = self.relaxation.facilities([group]), self.scratch
            known = best_of(arrays, prices, scratch, self.sites[g][: 4 * group.count + 4])
            scratch.tried[0] = 0
            bounds[g] = search_region(arrays, 0, prices, scratch, known, tolerance)[0]
            seen = scratch.seen[: int(scratch.tried[0])]
            seen = seen[np.argsort(seen[:, 2])]
            seen = seen[seen[:, 2] < known + margin]
            cells = np.floor(
                embed(seen[:, :2] * (180 / math.pi if self.norm == SPHERE else 1), self.norm) / (0.2 * self.reach)
            )
            distinct = np.sort(np.unique(cells, axis=0, return_index=True)[1])
            self.sites[g] = np.vstack([seen[distinct[: 20 * group.count + 10], :2], self.sites[g]])
            self.charge(20.0 * len(prices))
            if self.tree.control.stopped and g + 1 < len(bounds):
                return -math.inf
        return lagrangian(self.totals, prices, bounds)

    def build_pool(self, centre: Floats, margin: float) -> tuple[Pool, Ints]:
        """The pool, and each group's first site in it. Sites that do not fit are dropped."""
        lists = sum(map(len, self.sites)) * self.commodities
        entries = max(_ENTRIES, 8 * len(centre))
        pool = new_pool(lists, entries)
        first, raised = [0], centre + margin
        for g, group in enumerate(self.relaxation.root):
            arrays, site = self.relaxation.facilities([group]), first[-1]
            quota = entries * self.counts[: g + 1].sum() / self.counts.sum()
            for xy in self.sites[g]:
                full = pool.start[site * self.commodities] > quota and site > first[-1]
                if (
                    full
                    or self.scratch.stop[0]
                    or list_site(arrays, raised, self.scratch, pool, site, xy, margin) == -math.inf
                ):
                    break
                site += 1
            self.sites[g] = self.sites[g][: site - first[-1]]
            first.append(site)
        self.charge()
        return pool, np.array(first)

    def climb(self, centre: Floats, settings: _Settings) -> Floats | None:
        """The maximum of the smoothed function in the box. Sorts the sites by their weight there."""
        from scipy.optimize import Bounds, minimize

        pool, first = self.build_pool(centre, settings.radius + 0.5 * settings.width)
        sizes = np.diff(first)
        if not sizes.all():
            return None
        scale = 1 / np.sqrt(np.maximum(self.rhs, 1e-6))
        values, served, weights = (np.empty(first[-1] * self.commodities), np.empty(len(centre)), np.ones(first[-1]))

        def negated(step: Floats) -> tuple[float, Floats]:
            prices = centre + scale * step
            site_values(pool, prices, settings.width, values)
            by_site = values.reshape(-1, self.commodities).sum(axis=1)
            least = np.minimum.reduceat(by_site, first[:-1])
            odds = np.exp((np.repeat(least, sizes) - by_site) / settings.heat)
            total = np.add.reduceat(odds, first[:-1])
            weights[:] = odds * np.repeat(self.counts / total, sizes)
            weighted_flows(pool, prices, settings.width, np.repeat(weights, self.commodities), served)
            self.charge(5.0 * pool.start[len(values)] + 250.0 * len(prices) + 1e5)
            return -(prices * self.rhs).sum() - self.counts @ (least - settings.heat * np.log(total)), scale * (
                served - self.rhs
            )

        def watch(intermediate_result: object) -> None:
            if self.tree.exhausted:
                raise StopIteration

        box = Bounds(-np.minimum(settings.radius, centre) / scale, settings.radius / scale)
        options = {"maxfun": 2 * _STEPS, "maxiter": _STEPS, "ftol": 0, "gtol": 0}
        step = minimize(negated, 0 * centre, jac=True, method="L-BFGS-B", bounds=box, options=options, callback=watch).x
        for g, count in enumerate(self.counts):
            order = np.argsort(-weights[first[g] : first[g + 1]])
            self.sites[g] = self.sites[g][order[: int(150 * count) + 50]]
        return centre + scale * step


def _climb_rounds(tree: Tree, ascent: _Ascent, centre: Floats, radius: float) -> tuple[float, Floats]:
    money = ascent.relaxation.money
    upper, idle = tree.value / money, 0
    best = ascent.prove(centre, 0.02 * ascent.share, ascent.share)
    while not tree.exhausted and best * money < tree.cutoff and idle < 8:
        tree.report(max(0.0, best * money))
        left = upper - best
        gap = min(0.3, left / upper) * 0.6**idle
        prices = ascent.climb(centre, _Settings(radius, 0.5 * math.sqrt(gap), 0.04 * gap * ascent.share))
        if prices is None:
            break
        bound = ascent.prove(prices, 0.05 * gap * ascent.share, 4 * gap * ascent.share)
        if bound > best:
            best, centre, radius = bound, prices, min(3.0, radius * 1.4)
        else:
            radius *= 0.6
        idle = idle + 1 if upper - best > 0.98 * left else max(0, idle - 1)
    return max(0.0, best * money), centre


def _start_on_stand_in(tree: Tree, ascent: _Ascent, problem: WeberProblem, small: WeberProblem) -> Floats:
    """Multipliers and sites from the problem with merged customers, where rounds are far cheaper."""
    from scipy.spatial import KDTree

    incumbent = descend_from(small, tree.incumbent.locations)
    if incumbent.objective <= 0:
        return ascent.relaxation.prices
    part = Tree(small, incumbent, 2e-3, tree.control.phase(0.5, progress=silent), work_limit=0.6 * tree.work_limit)
    rough = _Ascent(part, WeberRelaxation(small, incumbent))
    prices = _climb_rounds(part, rough, rough.relaxation.prices, 0.3)[1].reshape(-1, len(small.xy))
    tree.work += part.work
    ascent.sites = [sites[: 20 * int(count) + 10] for sites, count in zip(rough.sites, rough.counts, strict=True)]
    nearest = KDTree(embed(small.xy, small.metric)).query(embed(problem.xy, problem.metric))[1]
    return prices[:, nearest].ravel() * incumbent.objective / tree.value


def ascend(tree: Tree, relaxation: WeberRelaxation) -> tuple[float, Floats]:
    """The best proven bound found, and its multipliers. Ends at the tree's gap or limits, or on a plateau."""
    import scipy.optimize  # noqa: F401  (loads its BLAS, so that the limit below covers it)
    from threadpoolctl import threadpool_limits

    problem, ascent = relaxation.problem, _Ascent(tree, relaxation)
    with threadpool_limits(1):
        if (small := coarsened(problem)) is problem:
            return _climb_rounds(tree, ascent, relaxation.prices, 0.3)
        return _climb_rounds(tree, ascent, _start_on_stand_in(tree, ascent, problem, small), 0.1)
