"""``read``: a problem from any kind of file, or from a data frame."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from weberkit.files import arguments
from weberkit.files.assembling import problem_from_tables
from weberkit.files.formats.sources import Document, load
from weberkit.files.problems import problem_from_dict
from weberkit.files.text import LOG, about, caution, without_collection
from weberkit.model import Problem
from weberkit.model.errors import InputError

_DEMO = Path(__file__).parents[1] / "data" / "cities.csv"
_DEMO_FACILITIES = 6


def read(
    source: Any,
    *,
    facilities: int | str | None = None,
    capacity: ArrayLike | None = None,
    norm: float | None = None,
    unit: str | None = None,
    sites: Any = None,
    sites_sheet: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    **columns: Any,
) -> Problem:
    """Read a problem from JSON, or from a table of customers in a file or a data frame; ``"demo"`` gives 100 cities.

    The columns that were used are logged to the ``weberkit`` logger. Assumptions and doubts raise an
    :class:`InputWarning`. Every flag of the command line is a keyword here, with ``_`` for ``-``.

    Parameters
    ----------
    facilities : int or "auto"
        How many facilities in all, those in ``sites`` included; or the cheapest number, or without fixed costs the
        fewest.
    capacity : number, or one per commodity
        For each facility that has none in ``sites``. By default there is no limit.
    norm : float
        The p of the l_p distance, for x and y.
    unit : {"km", "mi"}
        For latitude and longitude.
    sites : path or data frame
        A table of facilities: names, capacities and, for existing sites, coordinates.
    sheet, sites_sheet : str
        Sheets of a workbook. ``sites_sheet`` alone reads the facilities from ``source`` itself.
    **columns
        ``x``, ``y``, ``lon``, ``lat``, ``point``, ``name`` and ``demand`` (a list for several commodities) name
        columns. ``where`` picks rows, as in ``["region!=north", "demand>0"]``. With ``sites_`` in front they are
        for the facilities, whose amount is ``sites_capacity``. ``demand_sheet`` or ``demand_file`` is joined on
        ``key``. ``skip_bad_rows``, ``point_order`` and ``decimal`` are as on the command line, and so are the rules
        ``rate``, ``circuity``, ``fixed_cost``, ``max_distance``, ``service_level``, ``single_source``, ``distances``
        and ``candidates``, whose table's keywords begin with ``candidates_``.

    Examples
    --------
    >>> read("demo", facilities=3, where="population>2000000").shape[0]
    3
    """
    named = {"facilities": facilities, "capacity": capacity, "norm": norm, "unit": unit, "sites": sites}
    named |= {"sites_sheet": sites_sheet, "sheet": sheet, "encoding": encoding}
    return _read(source, arguments.checked_options(named | columns), {})


def read_again(source: Any, stored: Mapping[str, Any], given: Mapping[str, Any]) -> Problem:
    """Read a table with the options that a result has ``stored``, but for those ``given``. JSON needs none."""
    return _read(source, arguments.checked_options(given), stored)


def _read(source: Any, given: dict[str, Any], stored: Mapping[str, Any]) -> Problem:
    is_demo = isinstance(source, str | os.PathLike) and os.fspath(source) == "demo" and not Path(source).is_file()
    if is_demo:
        LOG.info("The demo has 100 European cities from GeoNames (geonames.org, CC BY 4.0).")
    with without_collection():
        with about(source):
            found = load(_DEMO if is_demo else source, given.get("encoding") or stored.get("encoding"))
            if isinstance(found, Document):
                return _whole_problem(found, given)
        options = arguments.checked_options(arguments.overridden(stored, given, source))
        if is_demo and "sites" not in options:
            options.setdefault("facilities", _DEMO_FACILITIES)
        return problem_from_tables(source, found, options)


def _whole_problem(document: Document, options: Mapping[str, Any]) -> Problem:
    if isinstance(document.data, list):
        raise InputError("a JSON list is not supported; give a problem's object, GeoJSON, or a table such as CSV")
    problem = problem_from_dict(document.data)
    for name in options:
        if name in (*arguments.OF_THE_PROBLEM, "sites", "candidates", "distances"):
            raise InputError(f"a JSON problem is complete, so {arguments.flag_of(name)} does not apply; edit the file")
        if name != "encoding":
            caution(f"a JSON problem has no table, so {arguments.flag_of(name)} was not used")
    return problem
