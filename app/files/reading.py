"""``read``: a problem from any kind of file, or from a data frame."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from weberkit.files import arguments
from weberkit.files.formats.grid import Grid
from weberkit.files.formats.sources import Document, load, load_table, on_sheet
from weberkit.files.problems import problem_from_dict
from weberkit.files.tables.choices import Choices
from weberkit.files.tables.customers import Customers, Elsewhere, read_customers
from weberkit.files.tables.sites import NO_SITES, Sites, read_sites, sites_table
from weberkit.files.text import LOG, about, caution, without_collection
from weberkit.model import Problem, WeberProblem, fields
from weberkit.model.errors import InputError
from weberkit.model.origin import Origin
from weberkit.model.weber import MAX_FACILITIES, meeting_demand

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
    """Read a problem from JSON, or from a table of customers in a file or a data frame; ``"demo"`` gives 100 cities.

    The columns that were used are logged to the ``weberkit`` logger. Assumptions and doubts raise an
    :class:`InputWarning`. Every flag of the command line is a keyword here, with ``_`` for ``-``.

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
    sites : path or data frame
        A table of facilities: names, capacities and, for existing sites, coordinates.
    sheet, sites_sheet : str
        Sheets of a workbook. ``sites_sheet`` alone reads the facilities from ``source`` itself.
    **columns
        ``x``, ``y``, ``lon``, ``lat``, ``point``, ``name`` and ``demand`` (a list for several commodities) name
        columns. ``where`` picks rows, as in ``["region!=north", "demand>0"]``. With ``sites_`` in front they are
        for the facilities, whose amount is ``sites_capacity``. ``demand_sheet`` or ``demand_file`` is joined on
        ``key``. ``skip_bad_rows``, ``point_order`` and ``decimal`` are as on the command line.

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
        return _from_tables(source, found, options)


def _whole_problem(document: Document, options: Mapping[str, Any]) -> Problem:
    if isinstance(document.data, list):
        raise InputError("a JSON list is not supported; give a problem's object, GeoJSON, or a table such as CSV")
    problem = problem_from_dict(document.data)
    for name in options:
        if name in (*arguments.OF_THE_PROBLEM, "sites"):
            raise InputError(f"a JSON problem is complete, so --{name} does not apply; edit the file")
        if name != "encoding":
            caution(f"a JSON problem has no table, so {arguments.flag_of(name)} was not used")
    return problem


def _from_tables(source: Any, grids: list[Grid], options: dict[str, Any]) -> WeberProblem:
    choices = arguments.customer_choices(options)
    elsewhere = _elsewhere(source, grids, options)
    with about(source):
        customers = read_customers(grids, choices, elsewhere)
    sites = _sites(source, grids, options, choices, customers)
    with about(source):
        problem = _weber_problem(customers, sites, options)
    return problem.with_origin(Origin(arguments.recorded(options, source), customers.skipped + sites.skipped))


def _elsewhere(source: Any, grids: list[Grid], options: Mapping[str, Any]) -> Elsewhere:
    orders = None
    if "demand_file" in options or "demand_sheet" in options:
        with about(options.get("demand_file", source)):
            book = load_table(options["demand_file"], options.get("encoding")) if "demand_file" in options else grids
            if book is grids and grids[0].sheet is None:
                raise InputError("only a workbook has sheets; for a table in another file, give --demand-file")
            orders = on_sheet(book, options.get("demand_sheet"))
    has_own_sites = "sites" in options or "sites_sheet" in options
    return Elsewhere(
        sites_sheet=None if "sites" in options else options.get("sites_sheet"),
        sites_where=() if has_own_sites else tuple(options.get("sites_where", ())),
        has_own_sites=has_own_sites,
        orders=orders,
        key=options.get("key"),
        wants_globe="unit" in options,
    )


def _sites(
    source: Any, grids: list[Grid], options: Mapping[str, Any], inherited: Choices, customers: Customers
) -> Sites:
    """From a table of their own, from another sheet, or from among the customers' rows."""
    choices = arguments.site_choices(options)
    with about(options.get("sites", source)):
        if customers.depots:
            choices = replace(choices, where=customers.depots, name=choices.name or inherited.name)
            return read_sites(customers.table, choices, inherited, customers)
        if "sites" in options:
            grids = load_table(options["sites"], options.get("encoding"))
        elif "sites_sheet" not in options:
            if stray := [name for name in options if name.startswith("sites_")]:
                raise InputError(f"{arguments.flag_of(stray[0])} needs --sites, --sites-sheet or --sites-where")
            return NO_SITES
        elif grids[0].sheet is None:
            raise InputError("only a workbook has sheets; for facilities in another file, give --sites")
        return read_sites(sites_table(grids, choices, inherited), choices, inherited, customers)


def _count(sites: Sites, facilities: Any) -> int:
    if facilities is None and not sites.names:
        raise InputError("say how many facilities to place with --facilities N")
    count = len(sites.names) if facilities is None else fields.whole("facilities", facilities)
    fields.within_limit("the number of facilities", count, MAX_FACILITIES)
    if count < len(sites.names):
        raise InputError(
            f"--facilities counts the facilities that were read too, so it must be at least {len(sites.names)}"
        )
    return count


def _weber_problem(customers: Customers, sites: Sites, options: Mapping[str, Any]) -> WeberProblem:
    if "unit" in options and not customers.is_geographic:
        raise InputError("--unit applies to latitude and longitude; name those columns with --lat and --lon")
    count = _count(sites, options.get("facilities"))
    unnamed = count - len(sites.names)
    demand = np.ones((len(customers.xy), 1)) if customers.demand is None else customers.demand
    commodities = demand.shape[1]

    given = options.get("capacity", np.inf)
    default = fields.shaped("capacity", fields.numbers("capacity", given, unlimited=True), *{(), (1,), (commodities,)})
    own = np.vstack([sites.capacity, np.full((unnamed, sites.capacity.shape[1]), np.nan)])
    limits = np.where(np.isnan(own), default, own) * np.ones(commodities)
    rounding = customers.rounding + max(sites.rounding, fields.rounding_of(getattr(given, "dtype", None)))

    return WeberProblem(
        xy=customers.xy,
        demand=demand,
        capacity=meeting_demand(limits, demand, rounding),
        norm=options.get("norm", customers.table.grid.norm or 2.0),
        geographic=options.get("unit", "km") if customers.is_geographic else None,
        fixed=np.vstack([sites.fixed, np.full((unnamed, 2), np.nan)]),
        customer_names=customers.names,
        facility_names=[*sites.names, *[""] * unnamed] if sites.names else None,
        commodity_names=customers.demand_headers if commodities > 1 else None,
    )
