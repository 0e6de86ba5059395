"""Results as plots, pages and tables for papers.

Each plot takes an optional Matplotlib ``ax`` and returns the axes that it drew on.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from weberkit.report.charts import plot_bounds, plot_coverage, plot_loads, plot_sample, plot_service, plot_sweep
    from weberkit.report.maps import plot_map

__all__ = ["plot_bounds", "plot_coverage", "plot_loads", "plot_map", "plot_sample", "plot_service", "plot_sweep"]


def __getattr__(name: str) -> Any:
    """Import the plots on first use, so that a module of this room can be imported without Matplotlib."""
    if name in __all__:
        from weberkit.report import charts, maps

        return getattr(maps if name == "plot_map" else charts, name)
    raise AttributeError(f"module 'weberkit.report' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
