"""The map of customers, facilities and flows."""

import json
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from weberkit.findings import Findings
from weberkit.kinds import kind_of
from weberkit.model import Problem
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.report.layout import Places, facility_names, places_of
from weberkit.report.style import FAINT, INK, axes, colours, label

_MANY = 2_000  # more marks than this are drawn as a bitmap, and more links are thinned to the largest


def positions(problem: Problem, result: Findings, xy: Floats) -> Floats:
    """Where points are drawn. The globe is cut along the widest stretch of longitude without a customer."""
    if not result.geographic:
        return xy
    lon = np.unique((np.concatenate([problem.xy[:, 0], result.locations[:, 0]]) + 180) % 360 - 180)
    gaps = np.diff(lon, append=lon[0] + 360)
    widest = len(lon) - 1 if gaps[-1] + 20 > gaps.max() else gaps.argmax()
    west = lon[widest] + gaps[widest] / 2 - 360 * (widest == len(lon) - 1)
    return np.column_stack([(xy[:, 0] - west) % 360 + west, xy[:, 1]])


def _draw_outlines(ax: Axes) -> None:
    (left, right), (bottom, top), lines = ax.get_xlim(), ax.get_ylim(), []
    for steps in json.loads((Path(__file__).parents[1] / "data" / "outlines.json").read_bytes()):
        line = np.cumsum(np.reshape(steps, (-1, 2)), axis=0) / 100
        low, high = line.min(axis=0), line.max(axis=0)
        if low[1] < top and high[1] > bottom:
            lines += [
                line + np.array([turn, 0]) for turn in (-360, 0, 360) if low[0] + turn < right and high[0] + turn > left
            ]
    ax.add_collection(LineCollection(lines, colors=FAINT, linewidths=0.6, zorder=0, gid="outlines"), autolim=False)


def _draw_side(ax: Axes, side: Places, points: Floats, sites: Floats, geographic: bool) -> None:
    supplier, crowded = side.role == "supplier", len(points) > _MANY
    shown = np.argsort(-side.flow)[:_MANY]
    start, end = sites[side.facility[shown]], points[side.place[shown]]
    if geographic:  # a link that would cross the whole map leaves it at the near edge
        start[:, 0] += 360 * np.round((end[:, 0] - start[:, 0]) / 360)
    widths = 0.3 + 2 * np.sqrt(side.flow[shown] / side.flow.max(initial=1e-300))
    tint, dashes = colours(side.facility[shown]), "--" if supplier else "-"
    links = LineCollection(list(np.stack([start, end], axis=1)), colors=tint, linewidths=widths, linestyles=dashes)
    links.set(alpha=0.12 if crowded else 0.45, rasterized=crowded, zorder=1)
    ax.add_collection(links, autolim=False)
    main = side.main_facility
    area = (1 if crowded else 8) + (40 if crowded else 110) * side.amount / (side.amount.max() or 1)
    fill = np.where(main[:, None] < 0, [0.7, 0.7, 0.7, 1], colours(main))
    ax.scatter(
        points[:, 0],
        points[:, 1],
        s=area,
        c=fill,
        marker="^" if supplier else "o",
        linewidths=0,
        rasterized=crowded,
        zorder=2,
    )
    ax.scatter([], [], c="grey", marker="^" if supplier else "o", label=side.role)


def plot_map(problem: Problem, result: Findings, ax: Axes | None = None) -> Axes:
    """Customers, facilities and flows; over country outlines for latitude and longitude."""
    if not (problem.has_places and result.has_places):
        raise InputError("a map needs the coordinates of the customers and of the sites")
    ax, sites = axes(ax), positions(problem, result, result.locations)
    for side in places_of(problem, result):
        _draw_side(ax, side, positions(problem, result, side.xy), sites, bool(result.geographic))
    if len(others := kind_of(problem).candidate_places(problem)):
        x, y = positions(problem, result, others).T
        marks = ax.scatter(x, y, s=40, c=INK, marker="+", linewidths=0.8, zorder=3, label="candidate")
        marks.set_rasterized(len(others) > _MANY)
    ax.scatter(sites[:, 0], sites[:, 1], s=90, c=colours(np.arange(len(sites))), marker="s", edgecolors=INK, zorder=4)
    ax.scatter([], [], c="white", edgecolors=INK, marker="s", label="facility")
    for name, (x, y) in zip(facility_names(result), sites, strict=True):
        if len(sites) <= 25:
            text = label(name if len(sites) <= 10 and len(name) <= 20 else name.split(" (")[0], 24)
            plate = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.8}
            ax.annotate(text, (x, y), (8, 7), textcoords="offset points", fontsize=8, bbox=plate, in_layout=False)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    if result.geographic:
        low, high = ax.dataLim.get_points()
        stretch, middle = 1 / max(np.cos(np.radians((low[1] + high[1]) / 2)), 0.2), (low + high) / 2
        half = np.maximum(0.55 * (high - low), 0.05)
        half = np.maximum(half, [1.5 * half[1] * stretch, 0.4 * half[0] / stretch]).clip(max=185)
        ax.set(xlim=middle[0] + [-half[0], half[0]], ylim=np.clip(middle[1] + [-half[1], half[1]], -91, 91))
        ax.set(aspect=stretch, xlabel="longitude", ylabel="latitude")
        ax.xaxis.set_major_formatter(lambda lon, _: f"{(lon + 180) % 360 - 180:g}")
        _draw_outlines(ax)
    else:
        ax.set_aspect("equal", adjustable="datalim")
        ax.set(xlabel="x", ylabel="y")
    return ax
