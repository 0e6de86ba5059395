"""The keywords of ``read``: checked, and sorted by the table that they are about."""

import difflib
import os
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from weberkit.model import fields
from weberkit.model.errors import InputError, KeywordError
from weberkit.reading.distances.pair_columns import PairColumns
from weberkit.reading.tables.cell_parsing import to_number
from weberkit.reading.tables.user_choices import PLACE_FLAGS, Choices

_SITES, _CANDIDATES, _SUPPLIERS = "sites_", "candidates_", "suppliers_"
_STARTS = ("", _SITES, _CANDIDATES, _SUPPLIERS)  # of the keywords for each table of places
_OF_A_TABLE = (*PLACE_FLAGS, "name", "sheet")
_OF_DISTANCES = ("distances_sheet", "distances_from", "distances_to", "distances_column")
_OTHER_TEXTS = ("decimal", "encoding", "demand_sheet", "key", "currency", "suppliers_price", "types_sheet")
_TEXTS = (*(start + name for start in _STARTS for name in _OF_A_TABLE), *_OTHER_TEXTS, *_OF_DISTANCES)
_AMOUNTS = ("demand", "sites_capacity", "candidates_capacity", "suppliers_availability")
_LISTS = (*_AMOUNTS, *(start + "where" for start in _STARTS))
_SWITCHES = ("skip_bad_rows", "single_source")
TABLES = ("sites", "candidates", "demand_file", "distances", "suppliers", "types")
_NUMBERS_OR_COLUMNS = ("rate", "fixed_cost", "inbound_rate", "outbound_rate")
_NUMBERS_OF_NETWORKS = ("variable_cost", "conversion", "inbound_fixed_cost", "outbound_fixed_cost", "min_distance")
AT_CUSTOMERS = "customers"
PLAIN_RULES = ("circuity", "max_distance", "service_level", "single_source")  # called as the problem's arguments are
OF_SITING = ("min_size", "theta", "alpha", "beta", "gamma", "self_distance")  # and so are these
OF_THE_PROBLEM = (
    *("facilities", "capacity", "norm", "unit"),
    *(*PLAIN_RULES, *_NUMBERS_OR_COLUMNS, *_NUMBERS_OF_NETWORKS, *OF_SITING),
)
_KEYWORDS = (*_TEXTS, *_LISTS, *_SWITCHES, *TABLES, *OF_THE_PROBLEM)


def _beginning(*starts: str) -> set[str]:
    return {name for name in _KEYWORDS if name.startswith(starts)}


ONLY_WEBER = {"norm", "max_distance", "service_level", "single_source", *_beginning("sites", "candidates", "distances")}
ONLY_NETWORK = {"inbound_rate", "outbound_rate", *_NUMBERS_OF_NETWORKS, *_beginning("suppliers", "types")}
OF_COSTS = {"facilities", "capacity", "rate", "fixed_cost", "currency"}  # for both of those, but not for siting


def _text(name: str, value: Any) -> str:
    """A column may be given as a number: the label that a data frame has for it, or else its place from 1."""
    if isinstance(value, str):
        return value
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    raise InputError(f"{name} must be text or a whole number, not {value!r:.40}")


def _checked(name: str, value: Any) -> Any:
    if name in _TEXTS:
        return _text(name, value)
    if name in _LISTS:
        is_list = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
        return [_text(name, item) for item in (value if is_list else [value])]
    if name in _NUMBERS_OR_COLUMNS:
        number = to_number(value, ".") if isinstance(value, str) else value
        return value if number is None else fields.number(name, number)
    if name in _NUMBERS_OF_NETWORKS:
        return fields.number(name, value, positive=name == "conversion")
    if name == "service_level" and isinstance(value, str):
        number = to_number(value.removesuffix("%"), ".")
        return fields.number(name, value if number is None else number / (100 if value.endswith("%") else 1))
    return fields.switch(name, value) if name in _SWITCHES else value


def checked_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those that were given, with columns as text and whatever repeats as a list."""
    if "unit_cost" in options:  # the problem's own name for it
        options = {
            **{name: value for name, value in options.items() if name != "unit_cost"},
            "rate": options["unit_cost"],
        }
    for name in options:
        if name not in _KEYWORDS:
            close = difflib.get_close_matches(name, _KEYWORDS, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"it has {', '.join(sorted(_KEYWORDS))}"
            raise KeywordError(f"read has no argument {name!r}; {hint}")
    found = {name: _checked(name, value) for name, value in options.items() if value is not None}
    return {name: value for name, value in found.items() if name not in (*_LISTS, *_SWITCHES) or value}


def _choices(options: Mapping[str, Any], start: str, amounts: str) -> Choices:
    return Choices(
        **{name: options.get(start + name) for name in _OF_A_TABLE},
        amounts=tuple(options.get(amounts, ())),
        where=tuple(options.get(start + "where", ())),
        decimal=options.get("decimal"),
        skip_bad_rows=bool(options.get("skip_bad_rows")),
        prefix="--" + start.replace("_", "-"),
    )


def customer_choices(options: Mapping[str, Any]) -> Choices:
    return _choices(options, "", "demand")


def site_choices(options: Mapping[str, Any]) -> Choices:
    return _choices(options, _SITES, "sites_capacity")


def candidate_choices(options: Mapping[str, Any]) -> Choices:
    return _choices(options, _CANDIDATES, "candidates_capacity")


def supplier_choices(options: Mapping[str, Any]) -> Choices:
    return _choices(options, _SUPPLIERS, "suppliers_availability")


def type_choices(options: Mapping[str, Any]) -> Choices:
    return _choices(options, "types_", "")


def distance_choices(options: Mapping[str, Any]) -> Choices:
    return _choices(options, "distances_", "")


def pair_columns(options: Mapping[str, Any]) -> PairColumns:
    return PairColumns(options.get("distances_from"), options.get("distances_to"), options.get("distances_column"))


def is_at_customers(candidates: Any) -> bool:
    return isinstance(candidates, str) and candidates == AT_CUSTOMERS


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def _seen_from(source: Any, table: Any) -> str | None:
    """A relative path is kept as from the customers' folder, so that it holds wherever the check is run."""
    if not isinstance(table, str | os.PathLike):
        return None
    if is_at_customers(table) or os.path.isabs(table) or not isinstance(source, str | os.PathLike):
        return os.fspath(table)
    try:
        return os.path.relpath(table, os.path.dirname(source) or os.curdir)
    except ValueError:  # on another drive
        return os.path.abspath(table)


def recorded(options: Mapping[str, Any], source: Any) -> dict[str, Any]:
    """The options as a result stores them. A table in memory cannot be named, and stands as null."""
    found: dict[str, Any] = {}
    for name, value in options.items():
        if name in TABLES:
            found[name] = _seen_from(source, value)
        elif name == "capacity":
            found[name] = [None if np.isinf(limit) else limit for limit in np.ravel(value).astype(float).tolist()]
        else:
            found[name] = value.item() if isinstance(value, np.generic | np.ndarray) else value
    return found


def overridden(stored: Mapping[str, Any], given: Mapping[str, Any], source: Any) -> dict[str, Any]:
    """The options that a result stored, but for those given now. Flags for coordinates replace each other.

    ``given`` has been through :func:`checked_options`.
    """
    found = dict(stored)
    for group in ([start + name for name in PLACE_FLAGS] for start in _STARTS):
        if any(name in given for name in group):
            found = {name: value for name, value in found.items() if name not in group}
    if isinstance(found.get("capacity"), list):
        found["capacity"] = [np.inf if limit is None else limit for limit in found["capacity"]]
    for name in TABLES:
        if isinstance(found.get(name), str) and not is_at_customers(found[name]):
            beside = os.path.join(os.path.dirname(source), found[name])
            found[name] = beside if os.path.exists(beside) or not os.path.exists(found[name]) else found[name]
    found |= given
    for name in TABLES:
        if name in found and found[name] is None:
            raise InputError(f"the result was read with a table in memory as {name}; give {flag_of(name)} FILE")
    return found
