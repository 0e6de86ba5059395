"""Reading a file's bytes within the limit on their size, unpacking them, and parsing JSON."""

import bz2
import gzip
import io
import json
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from weberkit.model.errors import InputError

MAX_BYTES = 500_000_000
UNPACKING_ERRORS = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}
_PIECE = 1 << 22  # bytes that are read at once


def as_path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be a path, not {type(value).__name__}")
    return Path(value)


def _only_member(data: bytes) -> IO[bytes] | None:
    """Return the one file in a zip archive; None if the archive is a workbook, or looks like a broken one."""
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
    """Return a stream of the contents, if the data are compressed."""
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
    """Read a stream of unknown size to its end and close it, calling ``check`` with the size so far."""
    contents = io.BytesIO()
    with stream:
        while piece := stream.read(_PIECE):
            contents.write(piece)
            check(contents.tell())
    return contents.getvalue()


def read_bytes(path: Path) -> bytes:
    """Return the file's contents, unpacked if it is gzip, bzip2, xz or a zip archive of one file."""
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
