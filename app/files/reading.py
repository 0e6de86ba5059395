"""``read``: a problem from any kind of file, or from a DataFrame."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from weberkit.files.customers import Choices, customers_from_grids, facilities_from_grids
from weberkit.files.grid import grid_from_frame, grid_from_text, grids_from, grids_from_workbook, is_workbook
from weberkit.files.problems import problem_from_dict
from weberkit.files.text import LOG, about, decode, parse_json, read_bytes
from weberkit.files.tsplib import customers_from_tsplib, looks_like_tsplib
from weberkit.model import Problem, WeberProblem, fields
from weberkit.model.errors import InputError
from weberkit.model.weber import MAX_FACILITIES

_DEMO = Path(__file__).parents[1] / "data" / "cities.csv"
_DEMO_FACILITIES = 6


def read(
    source: Any,
    *,
    facilities: int | None = None,
    capacity: ArrayLike | None = None,
    norm: float | None = None,
    unit: str | None = None,
    sites: Any = None,
    sites_sheet: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    **columns: Any,
) -> Problem:
    """Read a problem from JSON, TSPLIB, VRPLIB, CSV, a workbook or a DataFrame; ``"demo"`` gives 100 cities.

    The columns that were used are logged to the ``weberkit`` logger. Assumptions raise an
    :class:`InputWarning`.

    Parameters
    ----------
    facilities : int
        How many facilities in all, those in ``sites`` included.
    capacity : number, or one per commodity
        For each facility that has none in ``sites``. By default there is no limit.
    norm : float
        The p of the l_p distance, for x and y.
    unit : {"km", "mi"}
        For latitude and longitude.
    sites : path or DataFrame
        A table of facilities: names, capacities and, for existing sites, coordinates.
    sheet, sites_sheet : str
        Sheets of a workbook. ``sites_sheet`` alone reads the facilities from ``source`` itself.
    **columns
        ``x``, ``y``, ``lon``, ``lat``, ``name`` and ``demand`` (a list for several commodities) name columns.
        ``where="Type=Demand"`` picks rows, and ``decimal`` is "." or ",".
    """
    columns = {key: value for key, value in columns.items() if value is not None}
    if isinstance(columns.get("demand"), str):
        columns["demand"] = [columns["demand"]]
    choices = Choices(**columns)
    if isinstance(source, str | os.PathLike) and os.fspath(source) == "demo" and not Path(source).is_file():
        LOG.info("The demo has 100 European cities from GeoNames (geonames.org, CC BY 4.0).")
        source, facilities = _DEMO, _DEMO_FACILITIES if facilities is None and sites is None else facilities
    with about(source):
        found = _load(source, choices, sheet, encoding)
        if not isinstance(found, dict):
            given = {"facilities": facilities, "capacity": capacity, "norm": norm, "unit": unit, "sites": sites}
            if extra := [key for key, value in given.items() if value is not None]:
                raise InputError(f"a JSON problem is complete, so --{extra[0]} does not apply; edit the file")
            return found
        if unit is not None and not found["geographic"]:
            raise InputError("--unit applies to latitude and longitude; name those columns with --lat and --lon")
        found |= {key: value for key, value in (("norm", norm), ("geographic", unit)) if value is not None}
    table: tuple[Sequence[str], Any, Any] = [], np.empty((0, 1)), np.empty((0, 2))
    if sites is not None or sites_sheet is not None:
        with about(sites := source if sites is None else sites):
            table = facilities_from_grids(grids_from(sites, sites_sheet, encoding), choices, found)
    with about(source):
        return _complete(found, table, facilities, capacity)


def _load(source: Any, choices: Choices, sheet: str | None, encoding: str | None) -> Problem | dict[str, Any]:
    """A whole problem, or the customers' part of a Weber problem."""
    if hasattr(source, "columns"):
        return customers_from_grids([grid_from_frame(source)], choices)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"read takes a path or a DataFrame, not {type(source).__name__}")
    data = read_bytes(Path(source))
    if is_workbook(data):
        return customers_from_grids(grids_from_workbook(data, sheet), choices)
    text = decode(data, encoding)
    if text.lstrip().startswith("{") or Path(source).suffix.lower() == ".json":
        return problem_from_dict(parse_json(text))
    if looks_like_tsplib(text):
        return customers_from_tsplib(text)
    return customers_from_grids([grid_from_text(text)], choices)


def _complete(
    customers: dict[str, Any], table: tuple[Sequence[str], Any, Any], facilities: int | None, capacity: ArrayLike | None
) -> WeberProblem:
    names, own_capacity, own_fixed = table
    if facilities is None and not names:
        raise InputError("say how many facilities to place with --facilities N")
    count = len(names) if facilities is None else fields.whole("facilities", facilities)
    fields.within_limit("the number of facilities", count, MAX_FACILITIES)
    if count < len(names):
        raise InputError(f"--facilities counts those in the facilities table too, so it must be at least {len(names)}")
    commodities = len(customers.get("commodity_names") or [0])
    default = fields.numbers("capacity", np.inf if capacity is None else capacity, unlimited=True)
    limits = np.ones((count, commodities)) * fields.shaped(
        "capacity", default, *dict.fromkeys([(), (1,), (commodities,)])
    )
    limits[: len(names)] = np.where(np.isnan(own_capacity), limits[: len(names)], own_capacity)
    fixed = np.vstack([own_fixed, np.full((count - len(names), 2), np.nan)])
    labels = [*names, *[""] * (count - len(names))] if names else None
    return WeberProblem(capacity=limits, fixed=fixed, facility_names=labels, **customers)
