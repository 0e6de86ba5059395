"""The one place where a file's bytes become text, and where JSON is parsed and written."""

import codecs
import json
import logging
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from weberkit.model.errors import InputError, InputWarning

MAX_BYTES = 500_000_000
LOG = logging.getLogger("weberkit")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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


def read_bytes(path: Path) -> bytes:
    try:
        if (size := path.stat().st_size) > MAX_BYTES:
            raise InputError(f"too large: the file has {size:,} bytes, and the limit is {MAX_BYTES:,}")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > min(len(data), 400) / 4 > 5 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess_encoding(data: bytes) -> str:
    """Western European if that gives single accented letters; a few names are too little for statistics."""
    from charset_normalizer import from_bytes

    lines = b"\n".join([line for line in data.splitlines() if not line.isascii()][:500])
    mixed = lines.decode(errors="replace")
    if sum(not char.isascii() for char in mixed) > 3 * mixed.count("\ufffd"):
        return "utf-8"  # with a few stray bytes
    western = lines.decode("cp1252", errors="replace")
    if not re.search(r"[^\0-\x7f]{3}|[^\0-\x7f\xa0\xc0-\xff°€\u2013-\u201e]|[a-z][À-Þ]", western):
        return "cp1252"
    best = from_bytes(lines).best()
    return "cp1252" if best is None else best.encoding


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with plain line ends and no byte-order mark. A guessed encoding gets a warning."""
    encoding = encoding or _marked_encoding(data)
    if encoding is None and b"\0" in data.rstrip(b"\0")[:4096]:
        raise InputError("this is not a text file, nor a workbook")
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(f"the file is not valid {encoding}: {error}") from None
        encoding = _guess_encoding(data)
        caution(f"the file is not valid UTF-8; it was read as {encoding}. If names look wrong, give --encoding.")
        text = data.decode(encoding, errors="replace")
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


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


def to_json(data: Mapping[str, Any]) -> str:
    """One key per line."""
    lines = (f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in data.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"
