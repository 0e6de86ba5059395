"""Silencing one warning of a library, without disturbing the host's filters."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


@contextmanager
def ignoring(message: str) -> Iterator[None]:
    """Within this, the user warnings that begin with this pattern are not shown.

    It adds one filter and takes that away. ``catch_warnings`` would put back the whole list as it was, and so undo
    whatever another thread or a callback has set meanwhile.
    """
    filters: Any = warnings.filters
    entry = ("ignore", re.compile(message), UserWarning, None, 0)
    filters.insert(0, entry)
    try:
        yield
    finally:
        with suppress(ValueError):  # the host has reset them
            filters.remove(entry)
