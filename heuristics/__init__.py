"""Randomised heuristics, and the multi-start driver that runs them or your own."""

from weberkit.heuristics.descent import descend_from
from weberkit.heuristics.discrete import DiscreteApproximation
from weberkit.heuristics.mcala import MCALA
from weberkit.heuristics.multistart import Heuristic, multi_start
from weberkit.heuristics.siting_search import procedure_lb

__all__ = ["MCALA", "DiscreteApproximation", "Heuristic", "descend_from", "multi_start", "procedure_lb"]
