"""Saying why a Weber problem's limits cannot meet its demand, though their totals could."""

import numpy as np

from weberkit.engine.allocation.flow_repair import UNSETTLED, Rows, most_deprived
from weberkit.engine.allocation.glop import AllocationLP
from weberkit.model.errors import InfeasibleError, NoPlanError
from weberkit.model.weber import WeberProblem

_CLEAR = 1e-6  # GLOP cannot be trusted on a smaller shortfall, as a share of the total demand


def shortfall(problem: WeberProblem, rows: Rows) -> InfeasibleError | NoPlanError:
    """The error to raise. ``rows`` are the constraints on all arcs, with the demands first."""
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
