"""Colours and axes that all plots share, and their rendering."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_svg import FigureCanvasSVG, RendererSVG
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, MaxNLocator

from weberkit.engine.runtime.warning_filters import ignoring
from weberkit.text.numbers import figure
from weberkit.text.plain import printable

INK, FOUND, PROVEN, LIKELY, FAINT = "#1f2933", "#1f2933", "#1b7f5c", "#d9822b", "#c3cad3"
LAKE = "#e4eef7"
PALETTE = ("#2f6fb7", "#e08a1e", "#2e9e6b", "#c8463d", "#8661c1", "#8c6239", "#d66bb0", "#1aa6b7", "#9aa021", "#5b6875")

MOST_LABELS = 25  # a plot names no more facilities than this

_LETTERS = 10  # their largest size in points, whatever the host has set: the pictures have no room for more

_DOTS_PER_INCH, _POINTS_PER_INCH = 150, 72


def colours(facilities: Any) -> np.ndarray:
    return to_rgba_array(PALETTE)[np.asarray(facilities) % len(PALETTE)]


def label(name: str, longest: int = 30) -> str:
    """Return a user's name as plot text: short, and never read as mathematics."""
    name = printable(name)
    return (name if len(name) <= longest else name[: longest - 1] + "…").replace("$", r"\$")


def axes(ax: Axes | None) -> Axes:
    """Return these axes, or new ones, without their top and right spines."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plain_numbers(axis: Any, ticks: int = 4) -> None:
    axis.set_major_locator(MaxNLocator(ticks))
    axis.set_major_formatter(FuncFormatter(lambda value, _: figure(value, digits=9)))


class _TextAsText(RendererSVG):
    """Leaves the letters to the browser. The setting ``svg.fonttype`` would do so for the host's figures too."""

    def _draw_text_as_path(self, *arguments: Any, **options: Any) -> None:
        self._draw_text_as_text(*arguments, **options)  # type: ignore[attr-defined]


def _svg(picture: Figure) -> bytes:
    text, (width, height) = io.StringIO(), picture.get_size_inches()
    FigureCanvasSVG(picture)
    picture.set_dpi(_POINTS_PER_INCH)
    no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    size = width * _POINTS_PER_INCH, height * _POINTS_PER_INCH
    renderer = _TextAsText(*size, text, image_dpi=_DOTS_PER_INCH, metadata=no_metadata)
    picture.draw(MixedModeRenderer(picture, width, height, _DOTS_PER_INCH, renderer))  # type: ignore[arg-type]
    renderer.finalize()
    return text.getvalue().encode()


def render(draw: Callable[[Axes], object], size: tuple[float, float], kind: str = "svg") -> bytes:
    """Draw a picture of so many inches, as ``svg`` or ``png``. It changes none of Matplotlib's settings."""
    with ignoring("Glyph |Matplotlib currently does not support"):  # a browser has the fonts
        picture = Figure(figsize=size, layout="constrained")
        ax = picture.subplots()
        ax.tick_params(labelsize=_LETTERS)
        draw(ax)
        for text in picture.findobj(Text):
            text.set(fontsize=min(text.get_fontproperties().get_size(), _LETTERS), usetex=False)
        if kind == "svg":
            return _svg(picture)
        picture.savefig(data := io.BytesIO(), format="png", dpi=_DOTS_PER_INCH)
        return data.getvalue()
