"""The one result type."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from weberkit.model.check import Check, Problem, check_solution
from weberkit.model.fields import Floats, Ints, frozen
from weberkit.model.solution import Records, Solution, sign_of
from weberkit.stats import Interval
from weberkit.version import __version__


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A checked solution, a proven bound, and a statistical interval. ``print`` it for a summary.

    Attributes
    ----------
    problem : str
        The kind: ``weber``, ``network`` or ``siting``.
    status : str
        ``optimal`` only if :attr:`gap` is within the gap asked for; else ``feasible``.
    bound : float or None
        Proven: no solution is better than this.
    interval : Interval or None
        Statistical, and cut at the bound. Where it is None, ``notes`` says why.
    raw_interval : Interval or None
        What the sample alone gave, even if it was withheld.
    sample : ndarray
        The value of each independent run.
    history : tuple of dict
        The bounds per iteration of the bilevel method.
    """

    problem: str
    sense: str
    status: str
    solution: Solution
    bound: float | None = None
    interval: Interval | None = None
    raw_interval: Interval | None = None
    sample: Floats = field(default_factory=lambda: np.empty(0))
    method: str = ""
    seed: int = 0
    time_limit: float | None = None
    seconds: float = 0.0
    nodes: int = 0
    history: tuple[Mapping[str, float], ...] = ()
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    description: str = ""
    geographic: str | None = None
    facility_names: tuple[str, ...] = ()
    version: str = __version__

    def __post_init__(self) -> None:
        frozen(self.sample)

    @property
    def objective(self) -> float:
        return self.solution.objective

    @property
    def gap(self) -> float | None:
        """``abs(objective - bound) / abs(objective)``, or None without a bound."""
        return None if self.bound is None else relative_gap(self.objective, self.bound)

    @property
    def runs(self) -> int:
        return len(self.sample)

    @property
    def locations(self) -> Floats:
        """[x, y], or [longitude, latitude], per facility."""
        return self.solution.locations

    @property
    def flows(self) -> Records:
        """A record per positive flow: ``facility``, ``customer``, ``commodity`` (not in networks), ``amount``."""
        return self.solution.flows

    @property
    def types(self) -> Ints | None:
        return self.solution.types

    @property
    def inbound(self) -> Records | None:
        return self.solution.inbound

    @property
    def sizes(self) -> Floats | None:
        return self.solution.sizes

    @property
    def loads(self) -> Floats:
        """What each facility ships in all."""
        return np.bincount(self.flows["facility"], self.flows["amount"], len(self.locations)).astype(float)

    def __str__(self) -> str:
        from weberkit.summary import summary

        return summary(self)

    def __repr__(self) -> str:
        return f"<Result: {self.problem}, {self.status}, objective {self.objective:.10g}, bound {self.bound}>"


def relative_gap(objective: float, bound: float) -> float:
    return abs(objective - bound) / abs(objective) if objective else 0.0


def check(problem: Problem, result: Result | Solution) -> Check:
    """Recompute feasibility and the objective. The answer is true if there is no fault.

    A result's bound cannot be proven again here, but one that crosses its solution is a fault.
    """
    if isinstance(result, Solution):
        return check_solution(problem, result)
    if result.problem != problem.kind:
        return Check(None, (f"the result is for a {result.problem} problem, not a {problem.kind} problem",))
    found, sign = check_solution(problem, result.solution), sign_of(problem.sense)
    if result.bound is not None and sign * (result.bound - result.objective) > 1e-7 * abs(result.objective):
        return Check(found.objective, (*found.faults, f"the bound {result.bound:.12g} crosses the objective"))
    return found
