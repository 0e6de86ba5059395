"""The end of every solve: the checked plan and its bound, as a result."""

from dataclasses import replace
from typing import Any

from weberkit.engine.runtime.control import Control
from weberkit.exact.tree import Tree
from weberkit.kinds import kind_of
from weberkit.model.bounds import closes_gap
from weberkit.model.check import Problem, verified
from weberkit.model.solution import Solution
from weberkit.results.links import service_of
from weberkit.results.result import Result
from weberkit.results.water import water_warnings


def result_of(
    problem: Problem,
    solution: Solution,
    tree: Tree | None,
    control: Control,
    count_bound: int | None = None,
    outlook: dict[str, float] | None = None,
    **record: Any,
) -> Result:
    """The solution after its check, with the tree's bound unless a solution refutes it. ``record`` adds fields.

    Where the fewest facilities were asked for, it is optimal only if it has as few as ``count_bound``.
    """
    solution = verified(problem, solution)
    bound = None if tree is None else tree.proven(solution)
    optimal = tree is not None and closes_gap(solution.objective, bound, tree.gap)
    optimal &= count_bound in (None, len(solution.locations))
    notes = ["Interrupted: this is the best result so far."] if control.interrupted else []
    if tree is not None and bound is None:
        notes.append(
            f"The bound was withdrawn: the solver's value of {tree.bound:.10g} crosses a checked plan, which is a "
            "fault in weberkit. This plan has passed its check. Please report the problem."
        )
    return Result(
        problem=problem.kind,
        sense=problem.sense,
        status="optimal" if optimal else "feasible",
        solution=solution,
        bound=bound,
        count_bound=count_bound,
        outlook={} if optimal or bound is None or control.interrupted else outlook or {},
        seconds=control.elapsed,
        nodes=tree.nodes if tree else 0,
        interrupted=control.interrupted,
        target_gap=None if tree is None else tree.gap,
        notes=tuple(notes),
        description=problem.describe(),
        geographic=problem.geographic,
        facility_names=kind_of(problem).facility_names(problem, solution),
        existing=kind_of(problem).existing_facilities(problem),
        costs=kind_of(problem).costs(problem, solution),
        units=kind_of(problem).units(problem),
        service=service_of(problem, solution),
        solved_problem=problem,
        read_options=problem.origin.options,
        skipped_rows=problem.origin.skipped_rows,
        **record,
    )


def with_water_warnings(problem: Problem, result: Result) -> Result:
    """The final result, with a note on each facility that stands in the water."""
    return replace(result, notes=(*result.notes, *water_warnings(problem, result)))
