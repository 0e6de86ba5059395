"""The map of customers, facilities and flows, as a picture."""

import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from weberkit.kinds import kind_of
from weberkit.kinds.base import Places
from weberkit.model import Problem
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import TINY
from weberkit.report.style import FAINT, INK, LAKE, MOST_LABELS, axes, colours, label
from weberkit.results.data import ResultData, can_be_mapped, facility_names, is_existing
from weberkit.results.degrees import is_on_globe, unprojected
from weberkit.results.links import Links, links_of
from weberkit.results.water import lines_of

_MANY = 2_000  # more marks than this are drawn as a bitmap, and more links are thinned to the largest
_FEW = 10  # facilities, whose names have room even in a crowd
_USUAL_CUT = 20  # degrees by which another gap must be wider than that at the antimeridian, for the cut to go there
_MOST_STRETCH = 5.0
_GREY = (0.7, 0.7, 0.7, 1.0)


def western_edge(problem: Problem, xy: Floats) -> float | None:
    """Return the longitude at which to cut the globe: in the widest stretch without one of these points.

    A plane that is not tied to the globe has none.
    """
    if not is_on_globe(problem):
        return None
    lon = np.unique((unprojected(problem, xy)[:, 0] + 180) % 360 - 180)
    gaps = np.diff(lon, append=lon[0] + 360)
    widest = len(lon) - 1 if gaps[-1] + _USUAL_CUT > gaps.max() else gaps.argmax()
    return float(lon[widest] + gaps[widest] / 2 - 360 * (widest == len(lon) - 1))


def unwrapped(problem: Problem, xy: Floats, west: float | None) -> Floats:
    """Return the points in degrees, with longitudes from ``west`` eastwards; as they are if that is None."""
    xy = unprojected(problem, xy)
    return xy if west is None else np.column_stack([(xy[:, 0] - west) % 360 + west, xy[:, 1]])


def stretch_at(latitude: float) -> float:
    """Return how many times as long a degree north is as one east."""
    return float(1 / max(np.cos(np.radians(latitude)), 1 / _MOST_STRETCH))


def _lines_in_view(ax: Axes, layer: str) -> list[Floats]:
    (left, right), (bottom, top), lines = ax.get_xlim(), ax.get_ylim(), []
    for line in lines_of(layer):
        low, high = line.min(axis=0), line.max(axis=0)
        if low[1] < top and high[1] > bottom:
            turns = [turn for turn in (-360, 0, 360) if low[0] + turn < right and high[0] + turn > left]
            lines += [line + np.array([turn, 0]) for turn in turns]
    return lines


def _draw_outlines(ax: Axes) -> None:
    """Draw the large lakes, and over them the coasts and borders."""
    if lakes := _lines_in_view(ax, "lakes"):
        shores = Path.make_compound_path(*map(Path, lakes))  # one path, so that islands are holes
        ax.add_artist(PathPatch(shores, facecolor=LAKE, edgecolor=FAINT, linewidth=0.6, zorder=0, gid="lakes"))
    lines = LineCollection(_lines_in_view(ax, "outlines"), colors=FAINT, linewidths=0.6, zorder=0, gid="outlines")
    ax.add_collection(lines, autolim=False)


def _draw_links(ax: Axes, side: Links, points: Floats, sites: Floats, geographic: bool) -> None:
    crowded, shown = len(points) > _MANY, np.argsort(-side.flow)[:_MANY]
    start, end = sites[side.facility[shown]], points[side.place[shown]]
    if geographic:  # a link that would cross the whole map leaves it at the near edge
        start[:, 0] += 360 * np.round((end[:, 0] - start[:, 0]) / 360)
    widths = 0.3 + 2 * np.sqrt(side.flow[shown] / side.flow.max(initial=TINY))
    tint, dashes = colours(side.facility[shown]), "--" if side.role == "supplier" else "-"
    links = LineCollection(list(np.stack([start, end], axis=1)), colors=tint, linewidths=widths, linestyles=dashes)
    links.set(alpha=0.12 if crowded else 0.45, rasterized=crowded, zorder=1)
    ax.add_collection(links, autolim=False)


def _draw_places(ax: Axes, group: Places, points: Floats, facility: Ints) -> None:
    """Draw each place in the colour of its facility, or in grey for -1."""
    crowded, marker = len(points) > _MANY, "^" if group.role == "supplier" else "o"
    largest = group.amount.max(where=np.isfinite(group.amount), initial=0.0) or 1.0
    area = (1 if crowded else 8) + (40 if crowded else 110) * np.minimum(group.amount / largest, 1.0)
    fill = np.where(facility[:, None] < 0, _GREY, colours(facility))
    ax.scatter(points[:, 0], points[:, 1], s=area, c=fill, marker=marker, linewidths=0, rasterized=crowded, zorder=2)
    ax.scatter([], [], c="grey", marker=marker, label=group.role)


def _draw_facilities(ax: Axes, sites: Floats, exists: np.ndarray) -> None:
    """Draw new facilities as filled squares, and existing sites as smaller, hollow ones below them."""
    (x, y), tint = sites.T, colours(np.arange(len(sites)))
    if not exists.all():
        ax.scatter(x[~exists], y[~exists], s=90, c=tint[~exists], marker="s", edgecolors=INK, zorder=4)
        ax.scatter([], [], c="grey", edgecolors=INK, marker="s", label="new facility" if exists.any() else "facility")
    if exists.any():
        ax.scatter(x[exists], y[exists], s=45, c="white", marker="s", edgecolors=tint[exists], linewidths=2, zorder=3.5)
        ax.scatter([], [], c="white", edgecolors="grey", linewidths=2, marker="s", label="existing site")


def _name_facilities(ax: Axes, sites: Floats, exists: np.ndarray, names: Sequence[str]) -> None:
    """Name all facilities if there is room, or else the new ones if they are few."""
    named = np.flatnonzero(~exists | (len(sites) <= MOST_LABELS)).tolist()
    if len(sites) > MOST_LABELS and len(named) > _FEW:
        return
    plate = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.8}
    for i in named:
        text = label(names[i] if len(named) <= _FEW and len(names[i]) <= 20 else names[i].split(" (")[0], 28)
        note = ax.annotate(text, tuple(sites[i]), (8, 7), textcoords="offset points", fontsize=8, bbox=plate)
        note.set(in_layout=False, fontweight="bold" if exists.any() and not exists[i] else "normal")


def _frame_the_globe(ax: Axes) -> None:
    low, high = ax.dataLim.get_points()
    stretch, middle = stretch_at((low[1] + high[1]) / 2), (low + high) / 2
    half = np.maximum(0.55 * (high - low), 0.05)
    half = np.maximum(half, [1.5 * half[1] * stretch, 0.4 * half[0] / stretch]).clip(max=185)
    ax.set(xlim=middle[0] + [-half[0], half[0]], ylim=np.clip(middle[1] + [-half[1], half[1]], -91, 91))
    ax.set(aspect=stretch, xlabel="longitude", ylabel="latitude")
    ax.xaxis.set_major_formatter(lambda lon, _: f"{(lon + 180) % 360 - 180:g}")
    _draw_outlines(ax)


def plot_map(problem: Problem, result: ResultData | None = None, ax: Axes | None = None) -> Axes:
    """Plot customers, facilities and flows, or the problem's places alone; over countries and lakes on the globe."""
    if not can_be_mapped(problem, result):
        raise InputError("a map needs the coordinates of the customers and of the sites")
    ax, kind = axes(ax), kind_of(problem)
    groups, others = kind.places(problem), kind.candidate_places(problem)
    sites = kind.existing_places(problem) if result is None else result.locations
    west = western_edge(problem, np.vstack([sites, *(group.xy for group in groups)]))
    sites = unwrapped(problem, sites, west)

    sides = [] if result is None else links_of(problem, result.solution)
    for group, side in itertools.zip_longest(groups, sides):
        points = unwrapped(problem, group.xy, west)
        if side is not None:
            _draw_links(ax, side, points, sites, west is not None)
        _draw_places(ax, group, points, np.full(len(points), -1) if side is None else side.main_facility)
    if len(others):
        x, y = unwrapped(problem, others, west).T
        marks = ax.scatter(x, y, s=40, c=INK, marker="+", linewidths=0.8, zorder=3)
        marks.set(label="candidate", rasterized=len(others) > _MANY)
    exists = np.ones(len(sites), bool) if result is None else is_existing(result)
    _draw_facilities(ax, sites, exists)
    if result is not None:
        _name_facilities(ax, sites, exists, facility_names(result))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)

    if west is None:
        ax.set_aspect("equal", adjustable="datalim")
        ax.set(xlabel="x", ylabel="y")
    else:
        _frame_the_globe(ax)
    return ax
