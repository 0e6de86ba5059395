"""Results as text, plots and pages. Each plot takes an optional Matplotlib ``ax`` and returns the axes it drew on."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from weberkit.report.charts import plot_bounds, plot_coverage, plot_loads, plot_sample, plot_service, plot_sweep
    from weberkit.report.maps import plot_map

__all__ = ["plot_bounds", "plot_coverage", "plot_loads", "plot_map", "plot_sample", "plot_service", "plot_sweep"]


def __getattr__(name: str) -> Any:
    """The plots load on first use, so that printing a result needs no Matplotlib."""
    if name in __all__:
        return getattr(import_module("weberkit.report.maps" if name == "plot_map" else "weberkit.report.charts"), name)
    raise AttributeError(f"module 'weberkit.report' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
