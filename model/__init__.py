"""Problems, solutions and their checks, the rules for proven bounds, and generators of random problems."""

from weberkit.model.candidates import Candidates
from weberkit.model.check import Check, Problem, check_solution
from weberkit.model.generate import generate_network, generate_siting, generate_weber
from weberkit.model.network import FacilityType, LinkCost, NetworkProblem
from weberkit.model.siting import SitingProblem
from weberkit.model.solution import Solution
from weberkit.model.weber import WeberProblem

__all__ = [
    "Candidates",
    "Check",
    "FacilityType",
    "LinkCost",
    "NetworkProblem",
    "Problem",
    "SitingProblem",
    "Solution",
    "WeberProblem",
    "check_solution",
    "generate_network",
    "generate_siting",
    "generate_weber",
]
