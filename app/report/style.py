"""Colours and axes that all plots share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.ticker import FuncFormatter, MaxNLocator

from weberkit.report.wording import figure, printable

INK, FOUND, PROVEN, LIKELY, FAINT = "#1f2933", "#1f2933", "#1b7f5c", "#d9822b", "#c3cad3"
_PALETTE = to_rgba_array(
    ["#2f6fb7", "#e08a1e", "#2e9e6b", "#c8463d", "#8661c1", "#8c6239", "#d66bb0", "#1aa6b7", "#9aa021", "#5b6875"]
)


def colours(facilities: Any) -> np.ndarray:
    return _PALETTE[np.asarray(facilities) % len(_PALETTE)]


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
