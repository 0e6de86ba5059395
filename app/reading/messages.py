"""How the readers report: notes to the log, warnings, and errors that name the file."""

import logging
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from weberkit.model.errors import InputError, InputWarning

LOG = logging.getLogger("weberkit")


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def abridged(items: Sequence[str], most: int, separator: str = ", ") -> str:
    """Join the first items for a message, with dots for any others."""
    return separator.join([*items[:most], "..."] if len(items) > most else items)


@contextmanager
def naming_file(source: object) -> Iterator[None]:
    """Put the file's name in front of input errors."""
    try:
        yield
    except InputError as error:
        if not isinstance(source, str | os.PathLike):
            raise
        raise InputError(f"{os.fspath(source)}: {error}") from None


def optional_module(name: str, extra: str, purpose: str) -> Any:
    """Import a library from one of weberkit's extras, or say how to install it."""
    try:
        return import_module(name)
    except ImportError:
        raise InputError(f"{purpose} needs the extra {extra!r}, or: pip install {name}") from None


def is_failure(error: BaseException) -> bool:
    """Tell whether a library failed, as against an interruption. A panic in one written in Rust is no ``Exception``."""
    is_panic = type(error).__name__ == "PanicException"
    return is_panic or (isinstance(error, Exception) and not isinstance(error, MemoryError | InputError))


@contextmanager
def failing_as(message: str) -> Iterator[None]:
    """Give any failure of a library on a damaged file as an input error, with this in front of the library's words."""
    try:
        yield
    except BaseException as error:
        if not is_failure(error):
            raise
        raise InputError(f"{message}: {error}") from None
