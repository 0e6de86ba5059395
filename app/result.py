"""The one result type."""

from dataclasses import dataclass

from weberkit.findings import Findings, relative_gap
from weberkit.model.check import Check, Problem, check_solution
from weberkit.model.solution import Solution, crosses
from weberkit.model.tolerances import CHECK
from weberkit.report.summary import summary

# A result that does not say which gap was asked for, as none of version 0.1.0 does, may be optimal within this.
_WIDEST_UNSTATED_GAP = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Result(Findings):
    """A checked solution, a proven bound, and a statistical interval. ``print`` it for a summary.

    Attributes
    ----------
    problem : str
        The kind: ``weber``, ``network`` or ``siting``.
    status : str
        ``optimal`` only if :attr:`gap` is within the gap asked for; else ``feasible``.
    bound : float or None
        Proven: no solution is better than this. None if none was asked for, or if a checked solution
        refuted it; ``notes`` then says so.
    target_gap : float or None
        The gap that was asked for.
    interval : Interval or None
        Statistical, and cut at the bound. Where it is None, ``notes`` says why.
    raw_interval : Interval or None
        What the sample alone gave, even if it was withheld.
    sample : ndarray
        The value of each independent run.
    history : tuple of dict
        The bounds per iteration of the bilevel method.
    """

    def __str__(self) -> str:
        return summary(self)

    def __repr__(self) -> str:
        return f"<Result: {self.problem}, {self.status}, objective {self.objective:.10g}, bound {self.bound}>"


def check(problem: Problem, result: Result | Solution) -> Check:
    """Recompute feasibility and the objective. The answer is true if there is no fault.

    A result's bound cannot be proven again here. But one that crosses its solution is a fault, and so is
    the status ``optimal`` without a bound within the gap that was asked for.
    """
    if isinstance(result, Solution):
        return check_solution(problem, result)
    if result.problem != problem.kind:
        return Check(None, (f"the result is for a {result.problem} problem, not a {problem.kind} problem",))
    found = check_solution(problem, result.solution)
    objective = result.objective if found.objective is None else found.objective
    return Check(found.objective, (*found.faults, *_faults_of_proof(result, objective, problem.sense)))


def _faults_of_proof(result: Result, objective: float, sense: str) -> list[str]:
    if result.bound is not None and crosses(result.bound, objective, sense):
        return [f"the bound {result.bound:.12g} crosses the objective"]
    if result.status != "optimal":
        return []
    if result.bound is None:
        return ["the status is optimal, but there is no bound"]
    gap = relative_gap(objective, result.bound)
    allowed = _WIDEST_UNSTATED_GAP if result.target_gap is None else result.target_gap
    if gap > allowed + CHECK:
        return [f"the status is optimal, but the gap to the bound is {100 * gap:.4g}%, above {100 * allowed:.4g}%"]
    return []
