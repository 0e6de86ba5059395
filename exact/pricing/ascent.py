"""Multipliers for problems too large for a master LP.

Each round maximises a smoothed L(m) over a pool of trial sites with L-BFGS, within a box around the
best multipliers so far. The search over rectangles then proves a bound there, and its best points
join the pool.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weberkit.exact.pricing.knapsack import Facilities, Scratch, new_scratch
from weberkit.exact.pricing.regions import lagrangian, search_region, value_at
from weberkit.exact.pricing.relaxation import WeberRelaxation
from weberkit.exact.tree import Tree
from weberkit.model.compiled import inner, kernel
from weberkit.model.fields import Floats, Ints
from weberkit.model.geometry import SPHERE, embed
from weberkit.model.primitives import fill

_ENTRIES = 6_000_000  # in the pool's lists; this sets the memory, and the time of a step
_STEPS = 60  # of L-BFGS in a round


class Pool(NamedTuple):
    """For each site and commodity, the rows that could gain there: their unit costs and limits."""

    start: Ints
    row: np.ndarray
    cost: np.ndarray
    limit: np.ndarray
    capacity: Floats  # this and the next: per list
    scarcity: Floats  # the price of that capacity


def new_pool(lists: int, entries: int) -> Pool:
    per_entry = np.empty(entries, np.int32), np.empty(entries, np.float32), np.empty(entries, np.float32)
    return Pool(np.zeros(lists + 1, np.int64), *per_entry, np.empty(lists), np.empty(lists))


@kernel
def list_site(
    groups: Facilities, prices: Floats, work: Scratch, pool: Pool, site: int, xy: Floats, margin: float
) -> float:
    """Append the site's lists for prices up to ``margin`` below these. Returns -inf if the pool is full."""
    points, commodities = len(groups.points), len(work.label)
    value, count = value_at(groups, np.int64(0), prices, work, points, (xy[0], xy[1]), -math.inf)
    for k in range(commodities):
        at, end, used, critical = site * commodities + k, pool.start[site * commodities + k], 0.0, -math.inf
        for n in work.active[:count]:
            if work.flow[k * points + n] > 0.0:
                used, critical = used + work.flow[k * points + n], max(critical, work.reduced[k * points + n])
        scarcity = -critical - margin if used >= groups.capacity[0, k] * (1 - 1e-9) > 0.0 else 0.0
        pool.capacity[at], pool.scarcity[at] = groups.capacity[0, k], max(scarcity, 0.0)
        for n in work.active[:count]:
            r = k * points + n
            if work.reduced[r] + max(scarcity - margin, 0.0) < 0.0:
                if end == len(pool.row):
                    return -math.inf
                pool.row[end], pool.cost[end], pool.limit[end] = (
                    r,
                    work.reduced[r] + prices[r],
                    groups.limit[0, r],
                )
                end += 1
        pool.start[at + 1] = end
    return value


@inner
def _smooth_knapsack(pool: Pool, at: int, prices: Floats, width: float) -> float:
    """A list's value when flows ramp up over ``width`` of reduced cost. Newton's method finds its scarcity."""
    scarcity, low, high, value = pool.scarcity[at], -1.0, math.inf, 0.0
    for _ in range(30):
        used = ramp = value = 0.0
        for e in range(pool.start[at], pool.start[at + 1]):
            entry = np.uint64(e)
            depth = 0.5 - (pool.cost[entry] - prices[np.uint64(pool.row[entry])] + scarcity) / width
            part = min(1.0, max(0.0, depth))
            used += pool.limit[entry] * part
            ramp += pool.limit[entry] * (part == depth)
            value -= pool.limit[entry] * part * (depth - 0.5 * part)
        pool.scarcity[at], excess = scarcity, used - pool.capacity[at]
        if (scarcity == 0.0 and excess <= 0.0) or abs(excess) <= 1e-4 * used:
            break
        low, high = (scarcity, high) if excess > 0.0 else (low, scarcity)
        scarcity += width * (excess / ramp if ramp > 0.0 else math.copysign(2.0, excess))
        scarcity = max(0.0, scarcity if low < scarcity < high else 0.5 * (low + high))
    return value * width - (pool.scarcity[at] * pool.capacity[at] if pool.scarcity[at] > 0.0 else 0.0)


@kernel
def _site_values(pool: Pool, prices: Floats, width: float, values: Floats) -> None:
    for at in range(len(values)):
        values[at] = _smooth_knapsack(pool, at, prices, width)


@kernel
def _served(pool: Pool, prices: Floats, width: float, weights: Floats, served: Floats) -> None:
    fill(served, 0.0)
    for at in range(len(weights)):
        if weights[at] > 1e-7:
            for e in range(pool.start[at], pool.start[at + 1]):
                r = pool.row[e]
                depth = 0.5 - (pool.cost[e] - prices[r] + pool.scarcity[at]) / width
                served[r] += weights[at] * pool.limit[e] * min(1.0, max(0.0, depth))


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
        self.totals = first._replace(count=self.counts, optional=0 * self.counts)
        self.work = new_scratch(len(first.points), self.commodities, tree.control.flag, 100_000)
        group, xy = relaxation.sites
        self.sites = [xy[group == g] for g in range(len(self.counts))]
        self.share = self.rhs.size / self.counts.sum()  # what a facility costs, on average
        self.reach = float(1 / first.slope.mean()) if first.slope.any() else 1.0  # a typical distance

    def charge(self, work: float = 0.0) -> None:
        self.tree.work += self.work.tally[0] + work
        self.work.tally[0] = 0.0

    def prove(self, prices: Floats, tolerance: float, margin: float) -> float:
        """The proven bound at these prices. Good points that the search met join the sites."""
        bounds = np.full(len(self.counts), -math.inf)
        for g, group in enumerate(self.relaxation.root):
            arrays, work = self.relaxation.facilities([group]), self.work
            known = best_of(arrays, prices, work, self.sites[g][: 4 * group.count + 4])
            work.tally[1] = 0
            bounds[g] = search_region(arrays, 0, prices, work, known, tolerance)[0]
            seen = work.seen[: int(work.tally[1])]
            seen = seen[np.argsort(seen[:, 2])]
            seen = seen[seen[:, 2] < known + margin]
            cells = np.floor(
                embed(seen[:, :2] * (180 / math.pi if self.norm == SPHERE else 1), self.norm)
                / (0.2 * self.reach)
            )
            distinct = np.sort(np.unique(cells, axis=0, return_index=True)[1])
            self.sites[g] = np.vstack([seen[distinct[: 20 * group.count + 10], :2], self.sites[g]])
            self.charge(20.0 * len(prices))
            if self.tree.exhausted and g + 1 < len(bounds):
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
                    or self.work.stop[0]
                    or list_site(arrays, raised, self.work, pool, site, xy, margin) == -math.inf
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
        values, served, weights = (
            np.empty(first[-1] * self.commodities),
            np.empty(len(centre)),
            np.ones(first[-1]),
        )

        def negated(step: Floats) -> tuple[float, Floats]:
            prices = centre + scale * step
            _site_values(pool, prices, settings.width, values)
            by_site = values.reshape(-1, self.commodities).sum(axis=1)
            least = np.minimum.reduceat(by_site, first[:-1])
            odds = np.exp((np.repeat(least, sizes) - by_site) / settings.heat)
            total = np.add.reduceat(odds, first[:-1])
            weights[:] = odds * np.repeat(self.counts / total, sizes)
            _served(pool, prices, settings.width, np.repeat(weights, self.commodities), served)
            self.charge(5.0 * pool.start[len(values)] + 250.0 * len(prices) + 1e5)
            return -(prices * self.rhs).sum() - self.counts @ (
                least - settings.heat * np.log(total)
            ), scale * (served - self.rhs)

        def watch(intermediate_result: object) -> None:
            if self.tree.exhausted:
                raise StopIteration

        box = Bounds(-np.minimum(settings.radius, centre) / scale, settings.radius / scale)
        options = {"maxfun": 2 * _STEPS, "maxiter": _STEPS, "ftol": 0, "gtol": 0}
        step = minimize(
            negated, 0 * centre, jac=True, method="L-BFGS-B", bounds=box, options=options, callback=watch
        ).x
        for g, count in enumerate(self.counts):
            order = np.argsort(-weights[first[g] : first[g + 1]])
            self.sites[g] = self.sites[g][order[: int(150 * count) + 50]]
        return centre + scale * step


@kernel
def best_of(groups: Facilities, prices: Floats, work: Scratch, sites: Floats) -> float:
    best = math.inf
    for s in range(len(sites)):
        best = min(
            best,
            value_at(groups, np.int64(0), prices, work, len(groups.points), (sites[s, 0], sites[s, 1]), best)[
                0
            ],
        )
    return best


def ascend(tree: Tree, relaxation: WeberRelaxation) -> tuple[float, Floats]:
    """The best proven bound found, and its multipliers. Ends at the tree's gap or limits, or on a plateau."""
    from threadpoolctl import threadpool_limits

    ascent, money = _Ascent(tree, relaxation), relaxation.money
    centre, upper = relaxation.prices, tree.value / money
    best = ascent.prove(centre, 0.05 * ascent.share, ascent.share)
    radius, record, idle = 0.3, [best], 0
    with threadpool_limits(1):
        while not tree.exhausted and best * money < tree.cutoff and idle < 8:
            tree.report(max(0.0, best * money))
            gap = min(0.3, (upper - best) / upper) * 0.6**idle
            settings = _Settings(radius, 0.5 * math.sqrt(gap), 0.04 * gap * ascent.share)
            prices = ascent.climb(centre, settings)
            if prices is None:
                break
            bound = ascent.prove(prices, 0.05 * gap * ascent.share, 4 * gap * ascent.share)
            import os

            if os.environ.get("DBG"):
                print(
                    f"{tree.control.elapsed:.2f} w{tree.work / 1e9:.2f} gap {100 * (1 - bound / upper):.4f} r {radius:.3f} idle {idle} sites {sum(map(len, ascent.sites))}"
                )
            if bound > best:
                best, centre, radius = bound, prices, min(3.0, radius * 1.4)
            else:
                radius *= 0.6
            record.append(best)
            idle = idle + 1 if upper - best > 0.98 * (upper - record[-2]) else max(0, idle - 1)
    return max(0.0, best * money), centre
