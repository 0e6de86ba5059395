"""A result's tables, with names and without rounding dust. Files, workbooks and data frames are all made from these."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from weberkit.kinds import kind_of
from weberkit.model import Problem, check_solution
from weberkit.model.errors import InputError
from weberkit.model.fields import LARGEST_WHOLE, Floats, Ints
from weberkit.results.data import ResultData, facility_names, new_first, statuses
from weberkit.results.degrees import DEGREES_SCALE, is_projected, unprojected
from weberkit.results.links import Links, links_of, service_of
from weberkit.text.rounding import without_dust

Rows = Iterable[Sequence[Any]]  # the header first

Columns = Mapping[str, np.ndarray | Sequence[Any]]  # NaN or None is an empty cell

_SAME_COST, _NO_COST = 1e-4, 1e-6  # a share and an amount, far looser than a check: a faulty result may be written


def matches_problem(problem: Problem, result: ResultData) -> bool:
    """Return whether the result is for this problem: it has its description, and its plan's cost is right there."""
    if result.solved_problem is problem:
        return True
    if result.problem != problem.kind or result.description not in ("", problem.describe()):
        return False
    cost = check_solution(problem, result.solution).objective
    return cost is not None and abs(cost - result.objective) <= _SAME_COST * abs(cost) + _NO_COST


def require_matching_problem(problem: Problem, result: ResultData) -> None:
    if matches_problem(problem, result):
        return
    if result.description in ("", problem.describe()):
        raise InputError("the result is for another problem: in this one, its plan does not cost what it says")
    raise InputError(f"the result is for another problem: {result.description}, not {problem.describe()}")


def clean_coordinates(problem: Problem, xy: Floats) -> Floats:
    """Return coordinates rounded to what the problem's extent makes meaningful."""
    extent = DEGREES_SCALE if problem.geographic else np.nan_to_num(np.ptp(problem.xy, axis=0).max())
    return without_dust(xy, extent)


def customers_by_facility(result: ResultData) -> Ints:
    count = len(result.locations)
    pairs = np.unique(result.flows["customer"] * count + result.flows["facility"])
    return np.bincount(pairs % max(1, count), minlength=count)


def facility_table(problem: Problem, result: ResultData) -> Columns:
    kind, count = kind_of(problem), len(result.locations)
    axes = ("longitude", "latitude") if result.geographic else ("x", "y")
    limits, loads = kind.capacities(problem, result.solution), without_dust(result.loads)
    service = result.service or service_of(problem, result.solution)
    distances = (service.average_by_facility, service.longest_by_facility) if service else np.zeros((2, count))
    longitude, latitude = unprojected(problem, result.locations).T
    return {
        "facility": np.arange(count),
        "name": facility_names(result),
        **dict(zip(axes, clean_coordinates(problem, result.locations).T, strict=True)),
        "load": loads,
        "capacity": without_dust(np.where(np.isinf(limits), np.nan, limits)),
        **kind.facility_columns(problem, result.solution),
        "customers": customers_by_facility(result),
        "average_distance": np.where(loads > 0, distances[0], np.nan),
        "longest_distance": np.where(loads > 0, distances[1], np.nan),
        **({"status": statuses(result)} if result.existing else {}),
        **({"longitude": longitude, "latitude": latitude} if is_projected(problem) else {}),
    }


def link_table(problem: Problem, result: ResultData, side: Links) -> Columns:
    return {
        "facility": side.facility,
        "facility_name": np.array(facility_names(result), object)[side.facility],
        side.role: side.place,
        f"{side.role}_name": np.array(side.labels, object)[side.place],
        **kind_of(problem).flow_columns(problem, result.solution),
        "amount": side.flow,
        "distance": side.distance,
    }


def _reordered(column: np.ndarray | Sequence[Any], order: Ints) -> np.ndarray | Sequence[Any]:
    return column[order] if isinstance(column, np.ndarray) else [column[i] for i in order]


def tables_of(problem: Problem, result: ResultData) -> dict[str, Columns]:
    """Return the tables ``facilities``, ``flows`` and, for a network, ``inbound``. New facilities come first."""
    order = new_first(result)
    facilities = {name: _reordered(column, order) for name, column in facility_table(problem, result).items()}
    links = (link_table(problem, result, side) for side in links_of(problem, result.solution))
    return {"facilities": facilities, **dict(zip(("flows", "inbound"), links, strict=False))}


def _cells(column: np.ndarray | Sequence[Any]) -> Sequence[Any]:
    """Return a column as Python's own values, with whole numbers bare and None for an empty cell."""
    if not isinstance(column, np.ndarray):
        return column
    if column.dtype.kind != "f":
        return column.tolist()
    cells = column.astype(object)
    is_whole = (np.rint(column) == column) & (np.abs(column) < LARGEST_WHOLE)
    cells[is_whole] = column[is_whole].astype(np.int64)
    cells[np.isnan(column)] = None
    return cells.tolist()


def rows_of(table: Columns) -> Iterator[Sequence[Any]]:
    """Yield the table's header, and then its rows."""
    yield list(table)
    yield from zip(*map(_cells, table.values()), strict=True)
