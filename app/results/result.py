"""The one result type."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from weberkit.model.check import Problem
from weberkit.results.data import ResultData
from weberkit.results.frames import data_frame
from weberkit.results.summary import summary

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Result(ResultData):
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
        The objective's parts. Under planners' rules: ``transport`` and ``fixed``. In a network: ``supply``,
        ``inbound``, ``processing``, ``outbound``, ``links`` and ``fixed``.
    units
        Words for the ``objective``, the ``demand`` and a ``distance``.
    service
        The ``average`` and the ``longest`` distance, the share ``within`` the service distance, and more.
    baseline
        Where new facilities join existing sites: the ``objective``, ``bound`` and ``service`` of those alone.
    existing : tuple of int
        The facilities that are existing sites, by their places in ``locations``.
    solved_problem
        The problem; None for a result that was read without it.
    known_plan : Solution or None
        With another ``method`` than the search: a better, checked plan that the bound's tree has come upon. The optimum
        is proven to lie between its objective and ``bound``.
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

    def summary(self, *, statistics: bool = False) -> str:
        """Return what ``print`` shows. ``statistics`` gives the interval and its tests in full, even beside a proof."""
        return summary(self, statistics=statistics)

    def facility_frame(self, problem: Problem | None = None, *, geo: bool = False) -> "pd.DataFrame":
        """Return the facilities with names, loads and distances; with ``geo``, as a GeoDataFrame of points.

        ``problem`` is needed only for a result that was read without it.
        """
        return data_frame(self, problem, geo)

    def flow_frame(self, problem: Problem | None = None, *, geo: bool = False) -> "pd.DataFrame":
        """Return the flows to the customers with names and distances; with ``geo``, as a GeoDataFrame of lines."""
        return data_frame(self, problem, geo, "customer")

    def inbound_frame(self, problem: Problem | None = None, *, geo: bool = False) -> "pd.DataFrame":
        """Return a network's flows from its suppliers, as :meth:`flow_frame` does those to the customers."""
        return data_frame(self, problem, geo, "supplier")

    def __str__(self) -> str:
        return summary(self)

    def __repr__(self) -> str:
        return f"<Result: {self.problem}, {self.status}, objective {self.objective:.10g}, bound {self.bound}>"
