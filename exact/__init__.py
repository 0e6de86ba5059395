"""Proven bounds and exact solvers. Call them through :func:`weberkit.solve_exact`."""

from weberkit.heuristics.siting.procedure_lb import procedure_lb

__all__ = ["procedure_lb"]
