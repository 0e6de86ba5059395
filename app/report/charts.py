"""Charts of one result, of a sweep and of a validation study."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from weberkit.findings import Findings
from weberkit.kinds import kind_of
from weberkit.model import Problem
from weberkit.model.solution import sign_of
from weberkit.model.tolerances import CHECK
from weberkit.report.layout import facility_names, places_of
from weberkit.report.style import FAINT, FOUND, INK, LIKELY, PROVEN, axes, colours, label, plain_numbers
from weberkit.report.wording import figure


def _objective(result: Findings) -> str:
    return "cost" if result.sense == "min" else "attracted demand"


def plot_bounds(result: Findings, ax: Axes | None = None) -> Axes:
    """The best value, the statistical interval and the proven bound on one axis."""
    ax, interval = axes(ax), result.interval
    ax.plot([result.objective], [2], "o", color=FOUND)
    ax.axvline(result.objective, color=FAINT, zorder=0)
    if interval is not None and interval.low is not None and interval.high is not None:
        ax.plot(
            [interval.low, interval.high], [1, 1], "|-", color=LIKELY, linewidth=4, markersize=14, markeredgewidth=2
        )
    if result.bound is not None:
        ax.plot(
            [result.bound, result.objective], [0, 0], "|-", color=PROVEN, linewidth=4, markersize=14, markeredgewidth=2
        )
    rows = [
        "proven range" if result.bound is not None else "no bound",
        f"estimate ({interval.verdict})" if interval else "no estimate",
    ]
    ax.set_yticks([0, 1, 2], [*rows, "best found"])
    low, high = ax.dataLim.intervalx
    room = 0.2 * (high - low) or 1e-6 * abs(high) or 1.0
    ax.set(xlim=(low - room, high + room), ylim=(-0.6, 2.6), xlabel=_objective(result))
    ends = sorted({low, high})
    ax.set_xticks(ends, [figure(end) for end in ends])
    return ax


def plot_sample(result: Findings, ax: Axes | None = None) -> Axes:
    """The distribution of the runs' values, with the fitted Weibull distribution."""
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
        ax.plot(
            grid, below if sign > 0 else 1 - below, color=LIKELY, label=f"Weibull fit{' (degenerate)' * bool(fit.flaw)}"
        )
        ax.set_xlim(grid[0], grid[-1])
    elif np.ptp(off) < 1e-5:
        ax.text(
            0.5,
            0.55,
            "every run reached the same value,\nso there is nothing to fit",
            ha="center",
            transform=ax.transAxes,
        )
    ax.set(xlabel="% worse than the best found", ylabel="share of runs", ylim=(-0.02, 1.02))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(frameon=False, loc="lower right")
    return ax


def plot_loads(problem: Problem, result: Findings, ax: Axes | None = None) -> Axes:
    """What each facility ships, inside its capacity."""
    ax, rows, limits = axes(ax), np.arange(len(result.locations)), kind_of(problem).capacities(problem, result.solution)
    ax.barh(rows, result.loads, color=colours(rows))
    if (limited := np.isfinite(limits)).any():
        ax.barh(rows[limited], limits[limited], fill=False, edgecolor=INK, linewidth=0.7)
    if len(rows) <= 25:
        ax.set_yticks(
            rows, [label(name, 22) for name in facility_names(result)], fontsize=8 if len(rows) > 12 else None
        )
    ax.invert_yaxis()
    ax.set_xlabel("load, and capacity in outline" if limited.any() else "load")
    plain_numbers(ax.xaxis, 3)
    return ax


def service_levels(problem: Problem, result: Findings, limits: Any) -> np.ndarray:
    """The share of served demand that is within each of these distances of its facility."""
    side = places_of(problem, result)[0]
    order = np.argsort(side.distance)
    served = np.concatenate([[0], np.cumsum(side.flow[order])])
    return served[np.searchsorted(side.distance[order], limits, side="right")] / (served[-1] or 1)


def plot_service(problem: Problem, result: Findings, ax: Axes | None = None) -> Axes:
    """The share of served demand within each distance, with its value at round distances."""
    ax, longest = axes(ax), places_of(problem, result)[0].distance.max(initial=0) or 1.0
    grid, marks = np.linspace(0, longest, 400), np.array(MaxNLocator(6).tick_values(0, longest))[1:-1]
    ax.plot(grid, service_levels(problem, result, grid), color=INK)
    for mark, share in zip(marks, service_levels(problem, result, marks), strict=True):
        ax.plot(mark, share, "o", color=INK, markersize=4)
        ax.annotate(f"{np.floor(100 * share):.0f}%", (mark, share), (4, -12), textcoords="offset points", fontsize=9)
    kind = kind_of(problem)
    if (limit := kind.service_distance(problem)) is not None and limit <= 1.5 * longest:
        share = service_levels(problem, result, limit * (1 + CHECK))
        ax.axvline(
            limit, color=PROVEN, linestyle="--", label=f"{np.floor(1e3 * share + 1e-6) / 10:g}% within {figure(limit)}"
        )
        ax.legend(frameon=False, loc="lower right")
    unit = f" ({result.geographic})" if result.geographic and kind.goes_by_coordinates(problem) else ""
    ax.set(xlabel=f"distance from the facility{unit}", ylabel="share of served demand", ylim=(0, 1.03), xlim=(0, None))
    ax.set_xticks([0, *marks])
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return ax


def plot_sweep(results: Mapping[int, Findings | None], ax: Axes | None = None) -> Axes:
    """Cost and proven bound against the number of facilities."""
    ax, solved = axes(ax), {count: result for count, result in results.items() if result}
    ax.plot(list(solved), [result.objective for result in solved.values()], "o-", color=FOUND, label="best found")
    bounds = [np.nan if result.bound is None else result.bound for result in solved.values()]
    ax.plot(list(solved), bounds, "_--", color=PROVEN, markersize=14, label="proven bound")
    ax.set(xlabel="facilities", ylabel="cost", ylim=(0, None))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    plain_numbers(ax.yaxis, 5)
    ax.legend(frameon=False)
    return ax


def plot_coverage(frame: Any, ax: Axes | None = None, level: float = 0.95) -> Axes:
    """Coverage with its binomial interval, for each row of :func:`weberkit.validate`."""
    ax, rows = axes(ax), np.arange(len(frame))
    keys = [
        key for key in ("problem", "heuristic", "sampling", "size", "estimator", "interval") if frame[key].nunique() > 1
    ]
    names = [", ".join(label(str(cell)) for cell in row) for row in frame[keys or ["problem"]].itertuples(index=False)]
    share = {
        key: frame[key].astype(float) for key in ("coverage", "coverage_low", "coverage_high", "coverage_when_missed")
    }
    ax.hlines(rows, share["coverage_low"], share["coverage_high"], color=INK)
    ax.plot(share["coverage"], rows, "o", color=INK, label="all samples")
    ax.plot(share["coverage_when_missed"], rows, "x", color=LIKELY, label="samples that missed the optimum")
    ax.axvline(level, color=PROVEN, linestyle="--", label="nominal")
    ax.set_yticks(rows, names)
    ax.set(xlim=(-0.02, 1.02), ylim=(len(frame) - 0.5, -0.5), xlabel="intervals that hold the optimum")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=8)
    return ax
