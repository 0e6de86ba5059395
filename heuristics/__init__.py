"""Randomised heuristics, and the multi-start driver that runs them or your own."""

from weberkit.engine.runtime.control import Control
from weberkit.heuristics.multistart import Heuristic, multi_start
from weberkit.heuristics.siting.procedure_lb import procedure_lb
from weberkit.heuristics.weber.descent import descend_from
from weberkit.heuristics.weber.discrete_approximation import DiscreteApproximation
from weberkit.heuristics.weber.mcala import MCALA

__all__ = ["MCALA", "Control", "DiscreteApproximation", "Heuristic", "descend_from", "multi_start", "procedure_lb"]
