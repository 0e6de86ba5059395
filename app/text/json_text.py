"""The layout of the JSON that is written and printed."""

import json
from collections.abc import Mapping
from typing import Any


class Rendered(str):
    """A value that is JSON already."""


def to_json(data: Mapping[str, Any]) -> str:
    """Return a mapping as JSON text with one key on each line."""
    values = (value if isinstance(value, Rendered) else json.dumps(value, allow_nan=False) for value in data.values())
    lines = (f" {json.dumps(key)}: {value}" for key, value in zip(data, values, strict=True))
    return "{\n" + ",\n".join(lines) + "\n}\n"
