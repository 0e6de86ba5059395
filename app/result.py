"""The one result type."""

from dataclasses import dataclass

from weberkit.findings import Findings
from weberkit.report.summary import summary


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
    costs : dict
        Under planners' rules, the objective's parts: ``transport`` and ``fixed``.
    count_bound : int or None
        Proven, where the fewest facilities were asked for: no plan has fewer. ``bound`` and ``interval`` are then for
        plans with as many as this one, and the status is ``optimal`` only if that is the fewest.
    outlook : dict
        Where a gap remains, an estimate: by what share of the objective twice the time would improve the ``plan``,
        and the ``bound``.
    read_options : dict
        The keywords with which :func:`read` made the problem from a table.
    skipped_rows : tuple
        The ``file``, ``sheet``, ``row`` and ``reason`` of each row that ``skip_bad_rows`` left out.
    """

    def __str__(self) -> str:
        return summary(self)

    def __repr__(self) -> str:
        return f"<Result: {self.problem}, {self.status}, objective {self.objective:.10g}, bound {self.bound}>"
