"""Repairing Weber flows that are not quite feasible, or saying why the limits cannot meet the demand."""

from collections.abc import Iterator

import numpy as np

from weberkit.engine.allocation.glop import AllocationLP
from weberkit.engine.allocation.rounding_repair import EXACT, STRAINED, UNSETTLED, Rows, most_deprived, repaired
from weberkit.model.errors import InfeasibleError, NoPlanError
from weberkit.model.fields import Floats, Ints
from weberkit.model.solution import FLOW, Records, records
from weberkit.model.weber import WeberProblem

_CLEAR = 1e-6  # GLOP cannot be trusted on a smaller shortfall, as a share of the total demand


def feasible_flows(problem: WeberProblem, locations: Floats, flows: Records) -> Records:
    """These flows, changed as little as the constraints allow. Raises :class:`InfeasibleError` if none do.

    Arcs are numbered as the entries of an [I][J][K] array.
    """
    used = np.ravel_multi_index((flows["facility"], flows["customer"], flows["commodity"]), problem.shape)
    is_open = _can_carry(problem, used)
    used, amounts = used[is_open], flows["amount"][is_open]
    for free, aim in _attempts(problem, used, amounts):
        arcs = np.union1d(used, free)
        start = np.zeros(len(arcs))
        start[np.searchsorted(arcs, used)] = amounts
        found = _repair_part(problem, locations, arcs, start, np.isin(arcs, free), aim)
        if found is not None:
            return records(FLOW, *np.unravel_index(arcs[found > 0], problem.shape), found[found > 0])
    raise _shortfall(problem, _rows(problem, _open_arcs(problem, np.ones(len(problem.xy), bool))))


def _attempts(problem: WeberProblem, used: Ints, amounts: Floats) -> Iterator[tuple[Ints, float]]:
    """Yield ever larger sets of arcs that may change, each with its aim. The first is nearly always enough."""
    facilities, customers, commodities = problem.shape
    i, j, k = np.unravel_index(used, problem.shape)
    largest_part = np.zeros((customers, commodities))
    np.maximum.at(largest_part, (j, k), amounts)
    largest_load = np.zeros((facilities, commodities))
    np.maximum.at(largest_load, (i, k), amounts)

    # Split customers join the facilities up, and a facility's largest flow can absorb its rounding.
    loose = (largest_part != problem.demand).any(axis=1)
    loose[j[amounts == largest_load[i, k]]] = True
    yield used[loose[j]], EXACT
    if not loose.all():
        yield _open_arcs(problem, loose), EXACT
    everything = _open_arcs(problem, np.ones(customers, bool))
    yield everything, EXACT
    yield everything, STRAINED


def _open_arcs(problem: WeberProblem, customers: np.ndarray) -> Ints:
    arcs = np.flatnonzero(np.broadcast_to(customers[:, None], problem.shape))
    return arcs[_can_carry(problem, arcs)]


def _can_carry(problem: WeberProblem, arcs: Ints) -> np.ndarray:
    i, j, k = np.unravel_index(arcs, problem.shape)
    can = problem.allowed[i, j, k] & (problem.demand[j, k] > 0) & (problem.capacity[i, k] > 0)
    return can if problem.usable_links is None else can & (problem.usable_links[i, j] > 0)


def _repair_part(
    problem: WeberProblem, locations: Floats, arcs: Ints, amounts: Floats, free: np.ndarray, aim: float
) -> Floats | None:
    """Repair the amounts on the ``free`` arcs. Returns the amounts on all ``arcs``, or None if that fails."""
    rows = _rows(problem, arcs)
    side = rows.side - rows.matrix @ np.where(free, 0.0, amounts)
    matrix = rows.matrix[:, free].tocsr()
    # Rows that are kept and that no free arc touches would only slow the LP down.
    needed = (matrix.getnnz(axis=1) > 0) | (side < 0) | (rows.equal & (side > 0))
    part = Rows(matrix=matrix[needed], side=side[needed], equal=rows.equal[needed], size=rows.size[needed])

    i, j, k = np.unravel_index(arcs[free], problem.shape)
    unit_cost = problem.rates[i, j, k] * problem.distance(locations[i], problem.xy[j])
    changed = repaired(part, amounts[free], unit_cost, aim)
    if changed is None:
        return None
    amounts = amounts.copy()
    amounts[free] = changed
    return amounts


def _rows(problem: WeberProblem, arcs: Ints) -> Rows:
    """Build the constraints on these arcs: demands, then capacities, then the link capacities that they use."""
    from scipy.sparse import csc_matrix

    _, customers, commodities = problem.shape
    i, j, k = np.unravel_index(arcs, problem.shape)
    sides = [problem.demand.ravel(), problem.usable_capacity.ravel()]
    row_of_arc = [j * commodities + k, problem.demand.size + i * commodities + k]
    if problem.usable_links is not None:
        links, link_of_arc = np.unique(i * customers + j, return_inverse=True)
        sides.append(np.minimum(problem.usable_links.ravel()[links], 2 * problem.demand.sum()))
        row_of_arc.append(problem.demand.size + problem.capacity.size + link_of_arc)

    side, row = np.concatenate(sides), np.concatenate(row_of_arc)
    column = np.tile(np.arange(len(arcs)), len(row_of_arc))
    matrix = csc_matrix((np.ones(len(row)), (row, column)), shape=(len(side), len(arcs)))
    return Rows(matrix=matrix, side=side, equal=np.arange(len(side)) < problem.demand.size, size=side)


def _shortfall(problem: WeberProblem, rows: Rows) -> InfeasibleError | NoPlanError:
    """Make the error that says why no flows are feasible. ``rows`` are those of all arcs, the demands first."""
    limits = "link and facility capacities together" if len(problem.binding_links) else "the facilities' capacities"
    if problem.forbids_pairs:
        limits += ", on the pairs that unit_cost allows,"
    flows, total = AllocationLP(problem, allow_unmet=True).solve(-np.ones(problem.shape)), problem.demand.sum()
    row = most_deprived(rows)
    if flows is not None and flows.sum() < (1 - _CLEAR) * total:
        message = f"{limits} carry at most {flows.sum():.12g} of a total demand of {total:.12g}"
    elif row is not None:
        message = f"{limits} cannot meet every demand"
    else:
        return NoPlanError(UNSETTLED)
    if row is not None:
        j, k = divmod(row, problem.shape[2])
        message += f"; {problem.customer_label(j)} is one that goes short of {problem.commodity_label(k)}"
    return InfeasibleError(message)
