"""``read``: a problem from any kind of file, or from a data frame."""

import gc
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from weberkit.kinds.problem_json import problem_from_dict
from weberkit.model import Problem
from weberkit.model.errors import InputError
from weberkit.reading import keywords
from weberkit.reading.declarations.options import OPTIONS, PROBLEM_OPTIONS
from weberkit.reading.declarations.specs import WHERE, Kind, flag_of
from weberkit.reading.declarations.tables import CUSTOMERS, DISTANCES, ORDER_LINES
from weberkit.reading.demos import demo_named, with_defaults
from weberkit.reading.formats.limits import limit_of_source
from weberkit.reading.formats.load import Document, load
from weberkit.reading.formats.routing_json import is_routing_matrix
from weberkit.reading.messages import LOG, naming_file, warn
from weberkit.reading.problems.inputs import Inputs
from weberkit.reading.problems.network import network_from_tables
from weberkit.reading.problems.siting import siting_from_table
from weberkit.reading.problems.weber import weber_from_tables
from weberkit.reading.tables.user_choices import shell_quoted

_FROM_TABLES: dict[Kind, Callable[[Inputs], Problem]] = {
    Kind.WEBER: weber_from_tables,
    Kind.NETWORK: network_from_tables,
    Kind.SITING: siting_from_table,
}


def read(
    source: Any = None,
    *,
    facilities: int | str | None = None,
    capacity: ArrayLike | None = None,
    norm: float | None = None,
    unit: str | None = None,
    sites: Any = None,
    sites_sheet: str | Sequence[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    **columns: Any,
) -> Problem:
    """Read a problem from JSON, or from a table of customers in a file or a data frame.

    With ``suppliers`` a table makes a network, with ``min_size`` a siting problem, and else a Weber problem.
    ``"demo"``, ``"demo-network"`` and ``"demo-siting"`` give one of each. Without a ``source``, the rows of
    ``distances`` are the sites, and its columns are customers with a demand of 1.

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
    unit : str
        What distances are called, in the plane or with ``distances``. Great circles are in "km" (default) or "mi".
    sites : path or data frame
        A table of facilities: names, capacities and, for existing sites, coordinates.
    sheet, sites_sheet : str
        Sheets of a workbook. ``sites_sheet`` alone reads the facilities from ``source`` itself. It may be a list of
        sheets, which are joined by the facilities' names.
    **columns
        ``x``, ``y``, ``lon``, ``lat``, ``point``, ``name`` and ``demand`` (a list for several commodities) name
        columns. ``where`` picks rows, as in ``["region!=north", "demand>0"]``. With ``sites_`` in front they are
        for the facilities, whose amount is ``sites_capacity``. ``demand_sheet`` or ``demand_file`` is joined on
        ``key``. ``skip_bad_rows``, ``point_order`` and ``decimal`` are as on the command line, and so are the rules
        ``rate``, ``circuity``, ``fixed_cost``, ``max_distance``, ``service_level``, ``single_source``, ``distances``
        and ``candidates``, whose table's keywords begin with ``candidates_``. A network also takes ``suppliers`` and
        ``types`` (paths or data frames), ``variable_cost``, ``conversion``, ``inbound_rate``, ``outbound_rate``,
        ``inbound_fixed_cost``, ``outbound_fixed_cost`` and ``min_distance``; a siting problem ``theta``, ``alpha``,
        ``beta``, ``gamma`` and ``self_distance``. ``currency`` names the money in summaries.

    Examples
    --------
    >>> read("demo", facilities=3, where="population>2000000").shape[0]
    3
    """
    named = {"facilities": facilities, "capacity": capacity, "norm": norm, "unit": unit, "sites": sites}
    named |= {"sites_sheet": sites_sheet, "sheet": sheet, "encoding": encoding}
    return _read(source, keywords.checked_options(named | columns), {})


def read_again(source: Any, stored: Mapping[str, Any], given: Mapping[str, Any]) -> Problem:
    """Read a table with the options that a result has ``stored``, but for those ``given``. JSON needs none.

    If the result had no table of customers, ``source`` is its table of distances.
    """
    options = keywords.checked_options(given)
    if source is None and keywords.NO_SOURCE not in stored:
        raise InputError("the result was not read from distances alone; give its problem's file, then the result")
    if keywords.NO_SOURCE in stored and DISTANCES.keyword not in options:
        source, options = None, options | {DISTANCES.keyword: source}
    return _read(source, options, stored)


def _from_distances(given: dict[str, Any], stored: Mapping[str, Any]) -> Problem:
    """Read the problem that a table of distances states without a table of customers."""
    if DISTANCES.keyword not in given:
        raise InputError("read needs a source, or distances alone")
    source = given[DISTANCES.keyword]
    options = keywords.checked_options(keywords.overridden(stored, given, source))
    if "sheet" in options:
        raise InputError("--sheet is for a table of customers; for the distances, give --distances-sheet")
    for option in (WHERE, *CUSTOMERS.options(), *ORDER_LINES.options()):
        if option.name in options:
            raise InputError(f"{flag_of(option.name)} needs a table of customers, and there is only --distances")
    if isinstance(rate := options.get("rate"), str):
        raise InputError(f"--rate {shell_quoted(rate)} is no number; as a column it needs a table of customers")
    return weber_from_tables(Inputs(source, [], _kind(options), options, options))


def _read(source: Any, given: dict[str, Any], stored: Mapping[str, Any]) -> Problem:
    if (demo := demo_named(source)) is not None:
        LOG.info(demo.description)
    with _without_garbage_collection():
        if source is None:
            return _from_distances(given, stored)
        with naming_file(source):
            encoding, limit = given.get("encoding") or stored.get("encoding"), limit_of_source({**stored, **given})
            found = load(source if demo is None else demo.table, encoding, limit=limit)
            if isinstance(found, Document):
                return _whole_problem(found, given)
        given = keywords.checked_options(keywords.overridden(stored, given, source))
        options = given if demo is None else with_defaults(demo, given)
        kind = _kind(options)
        return _FROM_TABLES[kind](Inputs(source, found, kind, options, given))


def _kind(options: Mapping[str, Any]) -> Kind:
    """Return the kind of problem that the options ask for, and refuse those of another kind."""

    def require(kinds: Kind, reason: str) -> None:
        for name in options:
            if not OPTIONS[name].kinds & kinds:
                raise InputError(f"{flag_of(name)} {reason}")

    if "min_size" in options:
        require(Kind.SITING, "does not apply to a siting problem, which --min-size asks for")
        return Kind.SITING
    require(Kind.WITH_COSTS, "is for a siting problem; give --min-size too")
    if {"suppliers", "suppliers_sheet", "suppliers_where"} & set(options):
        require(Kind.NETWORK, "does not apply to a network, which --suppliers asks for")
        return Kind.NETWORK
    require(Kind.WEBER, "is for a network; give --suppliers FILE or --suppliers-sheet too")
    return Kind.WEBER


def _whole_problem(document: Document, options: Mapping[str, Any]) -> Problem:
    if isinstance(document.data, list):
        raise InputError("a JSON list is not supported; give a problem's object, GeoJSON, or a table such as CSV")
    if is_routing_matrix(document.data):
        raise InputError("this is a routing engine's matrix; give it after --distances")
    problem = problem_from_dict(document.data)
    stated = {*(option.name for option in PROBLEM_OPTIONS), *keywords.FILE_KEYWORDS} - {ORDER_LINES.keyword}
    for name in options:
        if name in stated:
            raise InputError(f"a JSON problem is complete, so {flag_of(name)} does not apply; edit the file")
        if name not in ("encoding", "currency"):
            warn(f"a JSON problem has no table, so {flag_of(name)} was not used")
    return problem.with_origin(replace(problem.origin, currency=options.get("currency", problem.origin.currency)))


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Turn the garbage collector off for a while.

    A large table is millions of lists and no garbage. Looking for some would double the time to read it.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
