"""LPs and MILPs on OR-Tools, given as arrays. Everything here minimises."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from weberkit.engine.lp.stoppable import completes
from weberkit.engine.runtime.control import Control
from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import EPSILON

_DATA_ROUNDINGS = 200  # operations behind one number of an LP, and levels of a pairwise sum, with room to spare
_GLOP_ITERATIONS = 20  # per row and column. On a badly scaled LP it can go round for ever
_BRIEF = 6_000  # entries of an LP that is over before a thread would be worth starting
# Nothing can interrupt a brief LP, and on a degenerate one GLOP can stall for many seconds. This is about a quarter
# of a second, ten times what such an LP needs. A bound can do without an LP that takes longer.
_BRIEF_EFFORT = " max_deterministic_time: 0.1"
_FIRST_PRIORITY = 100_000  # above all of SCIP's branching rules
_DUAL_SIMPLEX = "use_dual_simplex: true use_preprocessing: false"
_PERTURBED_DUAL_SIMPLEX = _DUAL_SIMPLEX + " perturb_costs_in_dual_simplex: true"  # else many equal costs stall it
# These MILPs have tight relaxations. SCIP's cuts, presolving and LP heuristics made them up to 60 times slower.
_SLOW_HEURISTICS = (
    "adaptivediving alns clique coefdiving completesol conflictdiving crossover distributiondiving "
    "farkasdiving feaspump fracdiving gins guideddiving intshifting linesearchdiving locks lpface "
    "objpscostdiving oneopt pscostdiving rens rins rootsoldiving shiftandpropagate vbounds veclendiving"
)


class Program:
    """A linear program that is built a block of variables or rows at a time."""

    def __init__(self) -> None:
        self.size = self.height = 0
        self._variables: list[Floats] = []
        self._sides: list[Floats] = []
        self._entries: list[tuple[Any, Any, Any]] = []
        self.integers: list[int] = []

    def variables(self, low: ArrayLike, high: ArrayLike, cost: ArrayLike = 0.0, *, integer: bool = False) -> Ints:
        """Add variables in the shape that the arguments broadcast to, and return their indices."""
        block = np.array(np.broadcast_arrays(low, high, cost), float)
        index = self.size + np.arange(block[0].size).reshape(block.shape[1:])
        self._variables.append(block.reshape(3, -1))
        self.size += index.size
        if integer:
            self.integers += index.ravel().tolist()
        return index

    def rows(self, low: ArrayLike, high: ArrayLike, *terms: tuple[ArrayLike, ArrayLike]) -> Ints:
        """Add rows ``low <= sum of coefficient * variable <= high``, one per element of the arguments.

        Each term is (coefficients, variables). A term with one axis more than the sides is summed
        over its last axis; the sides must then have the full shape of the block.
        """
        sides = np.array(np.broadcast_arrays(low, high), float)
        index = self.height + np.arange(sides[0].size).reshape(sides.shape[1:])
        self._sides.append(sides.reshape(2, -1))
        self.height += index.size
        for coefficients, variables in terms:
            summed = max(np.ndim(coefficients), np.ndim(variables)) > index.ndim
            self.add(index[..., None] if summed else index, coefficients, variables)
        return index

    def add(self, rows: ArrayLike, coefficients: ArrayLike, variables: ArrayLike) -> None:
        """Add terms to rows that exist."""
        row, coefficient, variable = np.broadcast_arrays(rows, coefficients, variables)
        self._entries.append((row.ravel(), variable.ravel(), coefficient.ravel()))

    def arrays(self) -> "Arrays":
        from scipy.sparse import csr_matrix

        row, column, entry = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = csr_matrix((entry.astype(float), (row, column)), shape=(self.height, self.size))
        matrix.eliminate_zeros()
        low, high, cost = np.hstack(self._variables)
        row_low, row_high = np.hstack(self._sides)
        return Arrays(low=low, high=high, cost=cost, row_low=row_low, row_high=row_high, matrix=matrix)


@dataclass(frozen=True)
class Arrays:
    """``min cost @ x`` over ``low <= x <= high`` and ``row_low <= matrix @ x <= row_high``."""

    low: Floats
    high: Floats
    cost: Floats
    row_low: Floats
    row_high: Floats
    matrix: Any

    def model(self) -> Any:
        from ortools.linear_solver.python import model_builder_helper

        model: Any = model_builder_helper.ModelBuilderHelper()
        model.fill_model_from_sparse_data(self.low, self.high, self.cost, self.row_low, self.row_high, self.matrix)
        return model

    def dual_bound(self, duals: Floats, cost: Floats) -> float:
        """A lower bound on ``cost @ x`` that holds for any ``duals``, however inexact. Variables must be bounded.

        For every x, ``cost @ x = duals @ (matrix @ x) + reduced @ x``. Each term on the right is least at one
        end of its row's or its variable's range. The margin is taken on the sizes of the terms before they
        cancel, so the bound also holds if each entry, side and cost was itself rounded.
        """
        side = np.where(duals > 0, self.row_low, self.row_high)
        duals = np.where(np.isfinite(side), duals, 0.0)
        side = np.where(np.isfinite(side), side, 0.0)
        with np.errstate(over="ignore", invalid="ignore"):
            reduced = cost - self.matrix.T @ duals
            total = (duals * side).sum() + np.minimum(reduced * self.low, reduced * self.high).sum()
            largest = np.maximum(np.abs(self.low), np.abs(self.high))
            size = np.abs(duals) @ (np.abs(side) + abs(self.matrix) @ largest) + np.abs(cost) @ largest
            longest_sum = self.matrix.getnnz(axis=0).max(initial=0)
            bound = float(total - (_DATA_ROUNDINGS + longest_sum) * EPSILON * size)
        return bound if math.isfinite(bound) else -math.inf


@dataclass(frozen=True)
class Answer:
    """A point if one was found, a lower bound (inf if infeasible), and whether the solver finished."""

    x: Floats | None
    bound: float
    finished: bool
    duals: Floats | None = None  # of an LP's rows, beside its point


def _iteration_limit(rows_and_columns: int) -> str:
    return f" max_number_of_iterations: {_GLOP_ITERATIONS * rows_and_columns}"


def _glop(arrays: Arrays, parameters: str, control: Control) -> tuple[Floats, Floats] | None:
    """The optimal point and the duals; None if GLOP finds none, or is stopped."""
    from ortools.linear_solver.python import model_builder_helper

    size = sum(arrays.matrix.shape)
    model = arrays.model()
    solver: Any = model_builder_helper.ModelSolverHelper("glop")
    solver.set_solver_specific_parameters(parameters + _iteration_limit(size))
    if arrays.matrix.nnz <= _BRIEF:
        solver.solve(model)
    elif not completes(lambda: solver.solve(model), solver.interrupt_solve, control):
        return None
    return (solver.variable_values(), solver.dual_values()) if solver.status().name == "OPTIMAL" else None


def _loaded(backend: str, model: Any) -> Any:
    """The model in OR-Tools' older interface, which keeps a basis and can interrupt SCIP."""
    from ortools.linear_solver import pywraplp
    from ortools.linear_solver.python import model_builder_helper

    solver = pywraplp.Solver.CreateSolver(backend)
    solver.LoadModelFromProto(model_builder_helper.to_mpmodel_proto(model))
    return solver


def _values(solver: Any) -> Floats:
    from ortools.linear_solver import linear_solver_pb2

    response = linear_solver_pb2.MPSolutionResponse()
    solver.FillSolutionResponseProto(response)
    return np.array(response.variable_value)


def _effort(arrays: Arrays) -> str:
    return _BRIEF_EFFORT if arrays.matrix.nnz <= _BRIEF else ""


def solve_lp(program: Program, control: Control) -> Answer:
    """Solve on GLOP. The bound, and infeasibility too, is proven from the duals."""
    arrays = program.arrays()
    for parameters in (_DUAL_SIMPLEX + _effort(arrays), _effort(arrays)):
        if (found := _glop(arrays, parameters, control)) is not None:
            point, duals = found
            return Answer(point, arrays.dual_bound(duals, arrays.cost), True, duals)
        if control.stopped:
            break
        if _proven_infeasible(arrays, control):
            return Answer(None, math.inf, True)
    return Answer(None, -math.inf, False)


def optimal_point(arrays: Arrays) -> Floats | None:
    """The optimum by GLOP, with no time limit and no proof; None if it finds none."""
    for parameters in (_PERTURBED_DUAL_SIMPLEX, ""):
        if (found := _glop(arrays, parameters, Control())) is not None:
            return found[0]
    return None


def _proven_infeasible(arrays: Arrays, control: Control) -> bool:
    """Farkas: with no costs any feasible point has the value 0, so a bound above 0 shows that there is none.

    The duals of the least total violation give such a bound.
    """
    from scipy.sparse import hstack, identity

    extra, eye = np.ones(2 * len(arrays.row_low)), identity(len(arrays.row_low))
    elastic = replace(
        arrays,
        low=np.concatenate([arrays.low, 0 * extra]),
        high=np.concatenate([arrays.high, np.inf * extra]),
        cost=np.concatenate([0 * arrays.cost, extra]),
        matrix=hstack([arrays.matrix, eye, -eye], format="csr"),
    )
    found = _glop(elastic, _DUAL_SIMPLEX + _effort(elastic), control)
    return found is not None and arrays.dual_bound(found[1], 0 * arrays.cost) > 0


def solve_milp(
    program: Program,
    control: Control,
    *,
    gap: float,
    node_limit: int = -1,
    hint: Floats | None = None,
    is_loose: bool = False,
) -> Answer:
    """Solve on SCIP, from ``hint``. The bound is SCIP's dual bound, within its tolerances.

    A program that ``is_loose`` has a weak relaxation, and gets SCIP's cuts, presolving and heuristics. Only such a one
    can be reported as infeasible.
    """
    unsolved = Answer(None, -math.inf, False)
    if control.stopped:
        return unsolved
    model = program.arrays().model()
    for variable in program.integers:
        model.set_var_integrality(variable, True)
    for variable, value in enumerate([] if hint is None else hint.tolist()):
        model.add_hint(variable, value)
    settings = {
        "limits/gap": gap,
        "limits/totalnodes": node_limit,
        "misc/catchctrlc": "FALSE",
    }
    if not is_loose:
        settings |= {
            "separating/maxroundsroot": 0,
            "separating/maxrounds": 0,
            "presolving/maxrounds": 0,
            "presolving/maxrestarts": 0,
            "branching/pscost/priority": _FIRST_PRIORITY,
            **{f"heuristics/{name}/freq": -1 for name in _SLOW_HEURISTICS.split()},
        }
    solver = _loaded("SCIP", model)
    solver.SetSolverSpecificParametersAsString("\n".join(f"{key} = {value}" for key, value in settings.items()))
    if control.stopped:
        return unsolved
    if math.isfinite(control.remaining):
        solver.SetTimeLimit(max(1, int(1000 * control.remaining)))  # in milliseconds; 0 would be no limit
    status = []
    if not completes(lambda: status.append(solver.Solve()), solver.InterruptSolve, control):
        return unsolved
    if is_loose and status[0] == solver.INFEASIBLE:
        return Answer(None, math.inf, True)
    if status[0] not in (solver.OPTIMAL, solver.FEASIBLE):
        return unsolved
    return Answer(_values(solver), solver.Objective().BestBound(), status[0] == solver.OPTIMAL)


class WarmLP:
    """An LP on GLOP that keeps its basis while costs and variable bounds change."""

    def __init__(self, program: Program) -> None:
        arrays = program.arrays()
        self._solver = _loaded("GLOP", arrays.model())
        self._is_brief = arrays.matrix.nnz <= _BRIEF
        self._is_lost = False  # to a thread that did not return
        self._solver.SetSolverSpecificParametersAsString(
            "use_preprocessing: false" + _iteration_limit(program.size + program.height)
        )
        self._variables = self._solver.variables()

    def set_bounds(self, low: Floats, high: Floats) -> None:
        """New bounds on the first variables."""
        if self._is_lost:
            return
        for variable, least, most in zip(self._variables, low.ravel().tolist(), high.ravel().tolist(), strict=False):
            variable.SetBounds(least, most)

    def solve(self, cost: Floats) -> Floats | None:
        """The optimum under new costs on the first variables; None if GLOP finds none, or the job stops it."""
        if self._is_lost:
            return None
        solver, objective = self._solver, self._solver.Objective()
        for variable, value in zip(self._variables, cost.ravel().tolist(), strict=False):
            objective.SetCoefficient(variable, value)
        status = [solver.Solve()] if self._is_brief else []
        if not self._is_brief:
            self._is_lost = not completes(
                lambda: status.append(solver.Solve()), solver.InterruptSolve, Control.current()
            )
        return _values(solver) if not self._is_lost and status == [solver.OPTIMAL] else None
