"""Charts of one result, of a sweep and of a validation study."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from weberkit.kinds import kind_of
from weberkit.model import Problem
from weberkit.model.solution import sign_of
from weberkit.report.style import (
    FAINT,
    FOUND,
    INK,
    LIKELY,
    MOST_LABELS,
    PALETTE,
    PROVEN,
    axes,
    colours,
    label,
    plain_numbers,
)
from weberkit.report.validation import DESIGN
from weberkit.results.data import ResultData, facility_names, is_existing, new_first
from weberkit.results.links import Links, customer_links, share_within
from weberkit.results.sweep import Results, cheapest_count, marks_of, solved_of
from weberkit.text.numbers import figure, share_of
from weberkit.text.units import quantity, spelled_out

_PALE = 0.4  # the opacity of an existing site's bar


def _objective(result: ResultData) -> str:
    name = "cost" if result.sense == "min" else "attracted demand"
    return f"{name} ({label(result.units.objective)})" if result.units.objective else name


def _distance(result: ResultData, whence: str = "") -> str:
    unit = result.units.distance
    return quantity(unit) + whence + (f" ({label(spelled_out(unit))})" if unit else "")


def has_distances(result: ResultData) -> bool:
    """Return whether :func:`plot_service` has anything to show. A result of an earlier release is assumed to."""
    return bool(result.loads.any()) and (result.service is None or result.service.longest > 0)


def plot_bounds(result: ResultData, ax: Axes | None = None) -> Axes:
    """Plot the best value, the statistical interval and the proven bound on one axis."""
    ax, interval = axes(ax), result.interval
    ranges: list[tuple[str, list[float], str]] = []
    if result.bound is not None:
        ranges.append(("proven range", [result.bound, result.objective], PROVEN))
    if interval is not None and interval.ends is not None:
        name = "estimate\n(doubtful)" if interval.verdict == "doubtful" else "estimate"
        ranges.append((name, list(interval.ends), LIKELY))
    for row, (_, ends, colour) in enumerate(ranges):
        ax.plot(ends, [row, row], "|-", color=colour, linewidth=4, markersize=14, markeredgewidth=2)
    ax.plot([result.objective], [len(ranges)], "o", color=FOUND)
    ax.axvline(result.objective, color=FAINT, zorder=0)
    ax.set_yticks(range(len(ranges) + 1), [*(name for name, _, _ in ranges), "best found"])
    low, high = ax.dataLim.intervalx
    room = 0.2 * (high - low) or 1e-6 * abs(high) or 1.0
    ax.set(xlim=(low - room, high + room), ylim=(-0.6, len(ranges) + 0.6), xlabel=_objective(result))
    outward = math.floor if result.sense == "min" else math.ceil
    ends = sorted({low, high})
    ax.set_xticks(ends, [figure(end, outward if end == result.bound else round) for end in ends])
    return ax


def plot_sample(result: ResultData, ax: Axes | None = None) -> Axes:
    """Plot the distribution of the runs' values, with the fitted Weibull distribution."""
    ax, values = axes(ax), np.sort(result.sample)
    if len(values) == 0:
        ax.text(0.5, 0.5, "no sample was drawn", ha="center", transform=ax.transAxes)
        return ax
    size = abs(result.objective) or 1.0
    off = 100 * np.abs(values - result.objective) / size
    ax.ecdf(off, color=INK, label=f"{len(values):,} runs")
    ax.set_xlim(-0.05 * max(off.max(), 0.01), 1.1 * max(off.max(), 0.01))
    if fit := (result.raw_interval and result.raw_interval.fit):
        sign, grid = sign_of(result.sense), np.linspace(-0.2 * off.max(), 1.1 * off.max(), 300)
        below = fit.cdf(result.objective + sign * grid * size / 100)
        name = "Weibull fit (degenerate)" if fit.flaw else "Weibull fit"
        ax.plot(grid, below if sign > 0 else 1 - below, color=LIKELY, label=name)
        ax.set_xlim(grid[0], grid[-1])
    elif np.ptp(off) < 1e-5:
        remark = "every run reached the same value,\nso there is nothing to fit"
        ax.text(0.5, 0.55, remark, ha="center", transform=ax.transAxes)
    ax.set(xlabel="% worse than the best found", ylabel="share of runs", ylim=(-0.02, 1.02))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(frameon=False, loc="lower right")
    return ax


def plot_loads(problem: Problem, result: ResultData, ax: Axes | None = None) -> Axes:
    """Plot what each facility ships, inside its capacity. Existing sites come last, and are paler."""
    ax, rows, order = axes(ax), np.arange(len(result.locations)), new_first(result)
    limits = kind_of(problem).capacities(problem, result.solution)[order]
    tint = colours(order)
    tint[is_existing(result)[order], 3] = _PALE
    ax.barh(rows, result.loads[order], color=tint)
    if (limited := np.isfinite(limits)).any():
        ax.barh(rows[limited], limits[limited], fill=False, edgecolor=INK, linewidth=0.7)
    if len(rows) <= MOST_LABELS:
        names = facility_names(result)
        ax.set_yticks(rows, [label(names[i], 28) for i in order], fontsize=8 if len(rows) > 12 else None)
    ax.invert_yaxis()
    unit = f" ({label(result.units.demand)})" if result.units.demand else ""
    ax.set_xlabel(f"load{unit}, and capacity in outline" if limited.any() else f"load{unit}")
    plain_numbers(ax.xaxis, 3)
    return ax


def service_levels(customers: Links, limits: Any) -> np.ndarray:
    """Return the share of served demand that is within each of these distances of its facility."""
    order = np.argsort(customers.distance)
    served = np.concatenate([[0], np.cumsum(customers.flow[order])])
    return served[np.searchsorted(customers.distance[order], limits, side="right")] / (served[-1] or 1)


def plot_service(problem: Problem, result: ResultData, ax: Axes | None = None) -> Axes:
    """Plot the share of served demand within each distance, with its value at round distances."""
    ax, customers = axes(ax), customer_links(problem, result.solution)
    longest = customers.distance.max(initial=0) or 1.0
    grid = np.linspace(0, longest, 400)
    marks = np.array(MaxNLocator(6).tick_values(0, longest))[1:-1]
    ax.plot(grid, service_levels(customers, grid), color=INK)
    for mark, share in zip(marks, service_levels(customers, marks), strict=True):
        ax.plot(mark, share, "o", color=INK, markersize=4)
        ax.annotate(f"{np.floor(100 * share):.0f}%", (mark, share), (4, -12), textcoords="offset points", fontsize=9)
    limit = problem.max_distance
    if limit is not None and limit <= 1.5 * longest and result.loads.any():
        share = share_of(share_within(customers, limit))
        ax.axvline(limit, color=PROVEN, linestyle="--", label=f"{share} within {figure(limit)}")
        ax.legend(frameon=False, loc="lower right")
    ax.set(
        xlabel=_distance(result, " from the facility"), ylabel="share of served demand", ylim=(0, 1.03), xlim=(0, None)
    )
    ax.set_xticks([0, *marks])
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return ax


def _by_count(ax: Axes, name: str) -> Axes:
    ax.set(xlabel="facilities", ylabel=name, ylim=(0, None))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    plain_numbers(ax.yaxis, 5)
    ax.legend(frameon=False)
    return ax


def plot_sweep(results: Results, ax: Axes | None = None) -> Axes:
    """Plot cost and proven bound against the number of facilities, with the cheapest count and the baseline."""
    ax, solved = axes(ax), solved_of(results)
    ax.plot(list(solved), [result.objective for result in solved.values()], "o-", color=FOUND, label="best found")
    if proven := {count: result.bound for count, result in solved.items() if result.bound is not None}:
        ax.plot(list(proven), list(proven.values()), "_--", color=PROVEN, markersize=14, label="proven bound")
    if (count := cheapest_count(results)) is not None:
        ring: dict[str, Any] = {"markersize": 14, "markerfacecolor": "none", "markeredgewidth": 2}
        ax.plot(count, solved[count].objective, "o", color=LIKELY, label=marks_of(results)[count], **ring)
    first = next(iter(solved.values()), None)
    if first is not None and first.baseline is not None and first.baseline.objective is not None:
        ax.axhline(first.baseline.objective, color=FAINT, label="existing sites alone", zorder=0)
    ax.set_ymargin(0.3)
    return _by_count(ax, "cost" if first is None else _objective(first))


def plot_sweep_distances(results: Results, ax: Axes | None = None) -> Axes:
    """Plot the average and the longest distance against the number of facilities."""
    ax, solved = axes(ax), solved_of(results)
    services = {count: result.service for count, result in solved.items() if result.service is not None}
    counts = list(services)
    ax.plot(counts, [service.longest for service in services.values()], "o--", color=PALETTE[0], label="longest")
    ax.plot(counts, [service.average for service in services.values()], "o-", color=FOUND, label="average")
    return _by_count(ax, _distance(next(iter(solved.values()))))


def plot_coverage(frame: Any, ax: Axes | None = None, level: float = 0.95) -> Axes:
    """Plot the coverage with its binomial interval, for each row of :func:`weberkit.validate`."""
    ax, rows = axes(ax), np.arange(len(frame))
    keys = [key for key in ("problem", *DESIGN) if frame[key].nunique() > 1]
    names = [", ".join(label(str(cell)) for cell in row) for row in frame[keys or ["problem"]].itertuples(index=False)]
    share = frame[["coverage", "coverage_low", "coverage_high", "coverage_when_missed"]].astype(float)
    ax.hlines(rows, share["coverage_low"], share["coverage_high"], color=INK)
    ax.plot(share["coverage"], rows, "o", color=INK, label="all samples")
    ax.plot(share["coverage_when_missed"], rows, "x", color=LIKELY, label="samples that missed the optimum")
    ax.axvline(level, color=PROVEN, linestyle="--", label="nominal")
    ax.set_yticks(rows, names)
    ax.set(xlim=(-0.02, 1.02), ylim=(len(frame) - 0.5, -0.5), xlabel="intervals that hold the optimum")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=8)
    return ax
