"""The keywords of ``read``: checking them, and storing them in a result."""

import difflib
import os
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from weberkit.model import fields
from weberkit.model.errors import InputError, KeywordError
from weberkit.reading.declarations.options import OPTIONS
from weberkit.reading.declarations.specs import Takes, flag_of
from weberkit.reading.declarations.tables import AT_CUSTOMERS, SIDE_TABLES, TABLES
from weberkit.reading.tables.cell_parsing import to_number
from weberkit.reading.tables.user_choices import PLACE_KEYWORDS

FILE_KEYWORDS = tuple(table.keyword for table in SIDE_TABLES)
NO_SOURCE = "source"  # is stored as null among the options if there was no table of customers


def _text(name: str, value: Any) -> str:
    """Return an option's value as text. A whole number stands for a data frame's label, or a column's place from 1."""
    if isinstance(value, str):
        return value
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    raise InputError(f"{name} must be text or a whole number, not {value!r:.40}")


def _checked(name: str, value: Any) -> Any:
    match takes := OPTIONS[name].takes:
        case Takes.TEXT:
            return _text(name, value)
        case Takes.TEXTS:
            is_list = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
            return [_text(name, item) for item in (value if is_list else [value])]
        case Takes.SWITCH:
            return fields.switch(name, value)
        case Takes.NUMBER | Takes.POSITIVE_NUMBER:
            return fields.number(name, value, positive=takes is Takes.POSITIVE_NUMBER)
        case Takes.NUMBER_OR_COLUMN:
            number = to_number(value, ".") if isinstance(value, str) else value
            return value if number is None else fields.number(name, number)
        case Takes.SHARE if isinstance(value, str):
            number = to_number(value.removesuffix("%"), ".")
            return fields.number(name, value if number is None else number / (100 if value.endswith("%") else 1))
    return value


def checked_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that were given, with columns as text and whatever repeats as a list."""
    options = dict(options)
    if "unit_cost" in options:  # the problem's own name for it
        options["rate"] = options.pop("unit_cost")
    for name in options:
        if name not in OPTIONS:
            close = difflib.get_close_matches(name, OPTIONS, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"it has {', '.join(sorted(OPTIONS))}"
            raise KeywordError(f"read has no argument {name!r}; {hint}")
    found = {name: _checked(name, value) for name, value in options.items() if value is not None}
    return {
        name: value for name, value in found.items() if OPTIONS[name].takes not in (Takes.TEXTS, Takes.SWITCH) or value
    }


def is_at_customers(candidates: Any) -> bool:
    return isinstance(candidates, str) and candidates == AT_CUSTOMERS


def _seen_from(source: Any, table: Any) -> str | None:
    """Return a table's path, if relative then from the customers' folder, so that it holds wherever a check is run."""
    if not isinstance(table, str | os.PathLike):
        return None
    if is_at_customers(table) or os.path.isabs(table) or not isinstance(source, str | os.PathLike):
        return os.fspath(table)
    try:
        return os.path.relpath(table, os.path.dirname(source) or os.curdir)
    except ValueError:  # on another drive
        return os.path.abspath(table)


def recorded(options: Mapping[str, Any], source: Any) -> dict[str, Any]:
    """Return the options as a result stores them. A table in memory cannot be named, and stands as null."""
    found: dict[str, Any] = {}
    for name, value in options.items():
        if name in FILE_KEYWORDS:
            found[name] = _seen_from(source, value)
        elif name == "capacity":
            found[name] = [None if np.isinf(limit) else limit for limit in np.ravel(value).astype(float).tolist()]
        else:
            found[name] = value.item() if isinstance(value, np.generic | np.ndarray) else value
    return found


def overridden(stored: Mapping[str, Any], given: Mapping[str, Any], source: Any) -> dict[str, Any]:
    """Return the options that a result stored, with the checked ``given`` ones in their place.

    Flags for coordinates replace each other.
    """
    found = {name: value for name, value in stored.items() if name != NO_SOURCE}
    for group in ([table.prefix + name for name in PLACE_KEYWORDS] for table in TABLES):
        if any(name in given for name in group):
            found = {name: value for name, value in found.items() if name not in group}
    if isinstance(found.get("capacity"), list):
        found["capacity"] = [np.inf if limit is None else limit for limit in found["capacity"]]
    for name in FILE_KEYWORDS:
        if name not in given and isinstance(found.get(name), str) and not is_at_customers(found[name]):
            beside = os.path.join(os.path.dirname(source), found[name])
            found[name] = beside if os.path.exists(beside) or not os.path.exists(found[name]) else found[name]
    found |= given
    for name in FILE_KEYWORDS:
        if name in found and found[name] is None:
            raise InputError(f"the result was read with a table in memory as {name}; give {flag_of(name)} FILE")
    return found
