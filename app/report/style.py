"""Colours and axes that all plots share, and their rendering."""

import io
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from weberkit.report.wording import figure, printable

INK, FOUND, PROVEN, LIKELY, FAINT = "#1f2933", "#1f2933", "#1b7f5c", "#d9822b", "#c3cad3"
PALETTE = ("#2f6fb7", "#e08a1e", "#2e9e6b", "#c8463d", "#8661c1", "#8c6239", "#d66bb0", "#1aa6b7", "#9aa021", "#5b6875")


def colours(facilities: Any) -> np.ndarray:
    return to_rgba_array(PALETTE)[np.asarray(facilities) % len(PALETTE)]


def label(name: str, longest: int = 30) -> str:
    """A user's name as plot text: short, and never read as mathematics."""
    name = printable(name)
    return (name if len(name) <= longest else name[: longest - 1] + "…").replace("$", r"\$")


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plain_numbers(axis: Any, ticks: int = 4) -> None:
    axis.set_major_locator(MaxNLocator(ticks))
    axis.set_major_formatter(FuncFormatter(lambda value, _: figure(value, digits=9)))


def render(draw: Callable[[Axes], object], size: tuple[float, float], kind: str = "svg") -> bytes:
    """A picture of so many inches."""
    with matplotlib.rc_context({"svg.fonttype": "none", "font.size": 10}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(Glyph|Matplotlib currently does not support)")  # a browser has the fonts
        picture, data = Figure(figsize=size, layout="constrained"), io.BytesIO()
        draw(picture.subplots())
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type")) if kind == "svg" else None
        picture.savefig(data, format=kind, dpi=150, metadata=metadata)
    return data.getvalue()
