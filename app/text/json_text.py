"""The layout of the JSON that is written and printed."""

import json
from collections.abc import Iterable, Mapping
from typing import Any


class Rendered(str):
    """A value that is JSON already."""


def _dumps(value: Any) -> str:
    return value if isinstance(value, Rendered) else json.dumps(value, allow_nan=False)


def _members(data: Mapping[str, Any]) -> list[str]:
    return [f"{json.dumps(key)}: {_dumps(value)}" for key, value in data.items()]


def inline_object(data: Mapping[str, Any]) -> Rendered:
    """Return a mapping, some of whose values may be :class:`Rendered`, as JSON on one line."""
    return Rendered("{" + ", ".join(_members(data)) + "}")


def inline_list(items: Iterable[str]) -> Rendered:
    """Return items that are JSON already as a list on one line."""
    return Rendered("[" + ", ".join(items) + "]")


def to_json(data: Mapping[str, Any]) -> str:
    """Return a mapping as JSON text with one key on each line."""
    return "{\n " + ",\n ".join(_members(data)) + "\n}\n"
