"""Plots of results. Each takes an optional Matplotlib ``ax`` and returns the axes that it drew on."""

from weberkit.report.charts import plot_bounds, plot_coverage, plot_loads, plot_sample, plot_service, plot_sweep
from weberkit.report.maps import plot_map

__all__ = ["plot_bounds", "plot_coverage", "plot_loads", "plot_map", "plot_sample", "plot_service", "plot_sweep"]
