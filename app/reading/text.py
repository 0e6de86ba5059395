"""What every reader shares: a file's bytes, JSON, warnings, and the file's name in errors."""

import bz2
import gc
import gzip
import io
import json
import logging
import lzma
import os
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import IO, Any

from weberkit.model.errors import InputError, InputWarning

MAX_BYTES = 500_000_000
LOG = logging.getLogger("weberkit")
UNPACKING_ERRORS = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}
_PIECE = 1 << 22  # bytes that are read at once


def caution(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def about(source: object) -> Iterator[None]:
    """Put the file's name in front of input errors."""
    try:
        yield
    except InputError as error:
        if not isinstance(source, str | os.PathLike):
            raise
        raise InputError(f"{os.fspath(source)}: {error}") from None


@contextmanager
def without_collection() -> Iterator[None]:
    """A large table is millions of lists and no garbage. Looking for some would double the time to read it."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def optional_module(name: str, extra: str, purpose: str) -> Any:
    """A library from one of weberkit's extras."""
    try:
        return import_module(name)
    except ImportError:
        raise InputError(f"{purpose} needs the extra {extra!r}, or: pip install {name}") from None


def is_failure(error: BaseException) -> bool:
    """Whether a library failed, as against an interruption. A panic in one written in Rust is no ``Exception``."""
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


def as_path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be a path, not {type(value).__name__}")
    return Path(value)


def _only_member(data: bytes) -> IO[bytes] | None:
    """The one file in a zip archive; None if the archive is a workbook, or looks like a broken one."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX/")]
    if _WORKBOOK_PARTS & set(names):
        return None
    if len(names) != 1:
        raise InputError(f"the archive holds {len(names)} files; unpack it, and name the one to read")
    check_unpacked(archive.getinfo(names[0]).file_size)
    return archive.open(names[0])


def _unpacking(data: bytes) -> Any:
    """A stream of the contents, if the data are compressed."""
    if data.startswith(b"\x1f\x8b"):
        return gzip.open(io.BytesIO(data))
    if re.match(rb"BZh\d1AY&SY", data):
        return bz2.open(io.BytesIO(data))
    if data.startswith(b"\xfd7zXZ\0"):
        return lzma.open(io.BytesIO(data))
    return _only_member(data) if data.startswith(b"PK\x03\x04") else None


def check_bytes(size: int, what: str = "the file") -> None:
    """Refuse a file, or what it unpacks to, if that has or has so far too many bytes."""
    if size > MAX_BYTES:
        raise InputError(f"too large: {what} passes the limit of {MAX_BYTES:,} bytes")


def check_unpacked(size: int) -> None:
    check_bytes(size, "unpacked, the file")


def _contents(stream: IO[bytes], check: Callable[[int], None]) -> bytes:
    """All of a stream whose size is not known. It is closed."""
    contents = io.BytesIO()
    with stream:
        while piece := stream.read(_PIECE):
            contents.write(piece)
            check(contents.tell())
    return contents.getvalue()


def read_bytes(path: Path) -> bytes:
    """The file's contents, unpacked if it is gzip, bzip2, xz or a zip archive of one file."""
    try:
        check_bytes(path.stat().st_size)
        data = _contents(path.open("rb"), check_bytes)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    try:
        stream = _unpacking(data)
        return data if stream is None else _contents(stream, check_unpacked)
    except UNPACKING_ERRORS as error:
        raise InputError(f"cannot unpack the file: {error}") from None


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        raise InputError(f"the key {next(key for key in keys if keys.count(key) > 1)!r} appears twice")
    return found


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_no_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise InputError("not valid JSON: it is nested too deeply") from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"not valid JSON: {error}") from None


class Rendered(str):
    """A value that is JSON already."""


def to_json(data: Mapping[str, Any]) -> str:
    """One key per line."""
    values = (value if isinstance(value, Rendered) else json.dumps(value, allow_nan=False) for value in data.values())
    lines = (f" {json.dumps(key)}: {value}" for key, value in zip(data, values, strict=True))
    return "{\n" + ",\n".join(lines) + "\n}\n"
